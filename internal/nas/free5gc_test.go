package nas

import (
	"bytes"
	"testing"

	"github.com/free5gc/nas/ie"
	"github.com/free5gc/nas/message"
)

// free5gc parses our messages into its own structures. What it writes from
// them must mean the same to us.
func TestFree5GCAgrees(t *testing.T) {
	agreed := 0
	for _, tab := range tables {
		if tab.protocol != MM && tab.protocol != SM {
			continue
		}
		for i, r := range tab.ready().rows {
			if r.format == spare || r.kind == opaque {
				continue
			}
			name := tab.names[i]
			ours := filled(t, tab, func(n string) bool { return n == name })
			b := throughFree5GC(mustEncode(t, ours))
			if b == nil {
				continue
			}
			theirs, err := Decode(b, directionOf(tab.name))
			switch {
			case err != nil:
				t.Errorf("%s with %s: %v", tab.name, name, err)
			case !theirs.Has(name): // it skips the IEs that it lacks
			case r.kind == optionsFromUE, r.kind == optionsFromNetwork: // and the containers that it lacks
				if !ours.Match(name, "includes "+theirs.Text(name)) {
					t.Errorf("%s: options %s came back as %s", tab.name, ours.Show(name), theirs.Show(name))
				}
			case !theirs.Match(name, ours.Text(name)) && !bytes.HasPrefix(theirs.Bytes(name), ours.Bytes(name)):
				t.Errorf("%s: %s went as %s and came back as %s", tab.name, name, ours.Show(name), theirs.Show(name))
			default:
				agreed++
			}
		}
	}
	t.Logf("%d IEs agree", agreed)
	if agreed < 208 {
		t.Error("that is fewer than free5gc implements")
	}
}

// throughFree5GC gives nil for a message with an IE that the library lacks.
func throughFree5GC(b []byte) []byte {
	m, err := message.Parse(b, nil)
	if err != nil {
		return nil
	}
	if b, err = m.MarshalBinary(); err != nil {
		return nil
	}
	return b
}

func TestFree5GCFindsERNSSAI(t *testing.T) {
	value := New(RegistrationRequest).Set("5gmm-capability.er-nssai", true).Bytes("5gmm-capability")
	var c ie.Capability5GMM
	if err := c.UnmarshalBinary(value); err != nil || !c.ER_NSSAI || !bytes.Equal(value, []byte{0, 0, 0x10}) {
		t.Errorf("%x is %+v, %v", value, c, err)
	}
}
