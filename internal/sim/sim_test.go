package sim_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/sim"
)

func TestBadConfigurations(t *testing.T) {
	for want, h := range map[string]sim.Handset{
		`unknown fault "ignor-t3585": did you mean "ignore-t3585"?`: {Faults: []string{"ignor-t3585"}},
		`unknown trait "slowboot": did you mean "slow-boot"?`:       {Traits: []string{"slowboot"}},
		`"timers-slow" and "timers-fast" contradict`:                {Traits: []string{"timers-slow", "timers-fast"}},
		"needs a home network key of protection scheme 2":           {IMSI: imsi, Home: home, Traits: []string{"suci-profile-b"}},
		"start with the home PLMN":                                  {IMSI: "999700000000001", Home: home},
	} {
		if _, err := sim.Start(t.Context(), sim.Config{Handsets: []sim.Handset{h}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestQuirkLists(t *testing.T) {
	all := slices.Concat(sim.Faults(), sim.Traits())
	byName := map[string]sim.Quirk{}
	for _, q := range all {
		byName[q.Name] = q
	}
	if len(byName) != len(all) {
		t.Errorf("%d quirks have %d names", len(all), len(byName))
	}
	for _, q := range all {
		for _, other := range q.Excludes {
			if !slices.Contains(byName[other].Excludes, q.Name) {
				t.Errorf("%s excludes %s, but not the other way round", q.Name, other)
			}
		}
	}
}

func rack(size int) option {
	return func(cfg *sim.Config) {
		for i := 1; i < size; i++ {
			h := cfg.Handsets[0]
			h.Name, h.IMSI = fmt.Sprint("ue-", i), fmt.Sprintf("00101%010d", i)
			cfg.Handsets = append(cfg.Handsets, h)
		}
	}
}

func TestRunsRepeat(t *testing.T) {
	trace := func() (lines []string) {
		simulate(t, func(c *core) {
			for range 16 * 6 {
				m := c.await(time.Hour, ran.InitialUEMessage)
				lines = append(lines, fmt.Sprintf("%v %d %x", clock.Now(c.ctx), m.UE.RAN, m.NAS))
			}
		}, rack(16))
		return lines
	}
	if !slices.Equal(trace(), trace()) {
		t.Error("two runs differ")
	}
}

// This one is for the race detector.
func TestWallClock(t *testing.T) {
	t.Parallel()
	drive(t.Context(), t, func(c *core) {
		var tasks clock.Group
		defer tasks.Wait(c.ctx)
		ctx, cancel := context.WithCancel(c.ctx)
		defer cancel()
		tasks.Go(ctx, func() {
			for on := true; clock.Sleep(ctx, time.Millisecond) == nil; on = !on {
				c.ue.SetEdition("v18")
				_ = c.world.SetCell("E", on)
			}
		})
		c.register()
	}, func(cfg *sim.Config) { cfg.Cells[1].TAI.PLMN.MNC = "02" })
}

// FuzzCommands holds the handset to a live AT port, whatever was written to it before.
func FuzzCommands(f *testing.F) {
	f.Add(`AT+CGDCONT=2,"IP","a.b",,,,,,,,,,,,,,0,"01.ffffff;02",0,;+CGACT=1`)
	f.Add("ATE0&FI;+CFUN=1,1\rAT+CGATT=0;+COPS=0\r\nAT+C5GNSSAI=0,\"01:02\";+C5GNSSAIRDP=3,\"00101\"")
	f.Add("AT+CGCMOD;+CGACT=0;+CFUN=0;+CGATT=1")
	f.Fuzz(func(t *testing.T, text string) {
		simulate(t, func(c *core) {
			c.register()
			c.start(text)
			c.sleep(10 * time.Minute)
			c.openPort()
			c.at("AT+CGMI", "uebench|OK")
		})
	})
}

// BenchmarkRack gives the cost per handset of booting and of five unanswered registrations.
func BenchmarkRack(b *testing.B) {
	for _, size := range []int{25, 256} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				simulate(b, func(c *core) { c.sleep(3 * time.Minute) }, rack(size))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*size), "ns/handset")
		})
	}
}
