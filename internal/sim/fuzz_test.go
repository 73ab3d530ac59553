package sim_test

import (
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

// FuzzDownlink sends two messages of any octets, under any header, in either system and in the middle of a procedure.
func FuzzDownlink(f *testing.F) {
	paged := func(state func(*core)) func(*core) {
		return func(c *core) {
			state(c)
			c.release()
			c.page()
			c.await(soon, ran.InitialUEMessage)
		}
	}
	told := func(state func(*core), line string) func(*core) {
		return func(c *core) {
			state(c)
			c.start(line)
			c.await(soon, ran.InitialUEMessage)
		}
	}
	updatingInEPS := func(c *core) {
		inEPS(c)
		c.release()
		c.await(time.Hour, ran.InitialUEMessage)
	}
	states := []func(*core){
		unsecured, registering, registered, establishing, paged(registered), inEPS, connectingInEPS, attaching, paged(inEPS),
		told(registered, "AT+CGCMOD=1"), told(registered, "AT+CGACT=0,1"), told(registered, "AT+CGATT=0"), told(registered, "AT+CFUN=0;+CFUN=1"),
		told(inEPS, "AT+CGACT=0,1"), told(inEPS, "AT+CFUN=0;+CFUN=1"), updatingInEPS,
	}
	seeds := []string{
		"7e00420101", "7e00443e", "7e0047015816", "7e0054d3", "7e004d09", "7e005d220104f070f070", "7e00560202000078000801010008320100 00",
		"2e0100d327", "2e0202c2 11 0009 01000631310101ff01 06050004050004 790006 012041010109", "2e0102cb 7a0011 03000e213209100a0a0a02ffffffff0301 790003 024000",
		"0fa60200f11002", "0745025316", "074b0a", "5200cd27", "7203c1 0109 0403776562 05010a2d0002", "0742 01 e0 060000f1100009 0003 5202c1",
	}
	for state := range states {
		for i, seed := range seeds {
			f.Add(uint8(state), uint8(nas.Ciphered), octets(f, seed), octets(f, seeds[(i+state)%len(seeds)]))
		}
	}
	f.Fuzz(func(t *testing.T, state, header uint8, first, second []byte) {
		simulate(t, func(c *core) {
			states[int(state)%len(states)](c)
			h := nas.Header(header) % (nas.CipheredNew + 1)
			if c.sec == nil {
				h = nas.Plain
			}
			for _, plain := range [][]byte{first, second} {
				if plain = plain[:min(len(plain), 2000)]; len(plain) > 0 && plain[0] == 0x2e {
					plain = transported(plain)
				}
				if len(plain) > 0 {
					c.sendOctets(h, plain)
				}
			}
			c.sleep(3 * time.Minute)
			c.openPort()
			c.at("AT+CGMI", "uebench|OK")
		})
	})
}

// TestAnyMessageInAnyState sends each downlink message with all its IEs, filled with octets that mean little.
func TestAnyMessageInAnyState(t *testing.T) {
	for _, state := range []func(*core){registering, registered, establishing, inEPS, connectingInEPS, attaching} {
		for _, typ := range nas.Types(nas.Downlink) {
			simulate(t, func(c *core) {
				state(c)
				m := nas.New(typ)
				for _, f := range typ.Describe() {
					for size := 0; f.Presence != "part" && size <= 16; size++ {
						if m.SetText(f.Name, "hex:"+strings.Repeat("01", size)) == nil && size >= 6 {
							break
						}
					}
				}
				if typ.Protocol() == nas.SM && !c.eps {
					m.Set("pti", 0)
				}
				c.sendAs(nas.Ciphered, m)
				c.sleep(time.Minute)
				c.openPort()
				c.at("AT+CGMI", "uebench|OK")
			})
		}
	}
}
