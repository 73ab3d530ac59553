package nas

import (
	"bytes"
	"testing"
	"unicode"
)

// checkFields checks that each field can be read, that its text matches it,
// and that its text makes an equal field.
func checkFields(t *testing.T, m *Message, fields []string) {
	for _, field := range fields {
		if bytes.ContainsFunc([]byte(m.Show(field)), unicode.IsControl) {
			t.Fatalf("%s is shown as %q", field, m.Show(field))
		}
		m.Int(field)
		text, again := m.Text(field), New(m.Type)
		if err := again.SetText(field, text); err != nil || !m.Match(field, text) || !again.Match(field, text) {
			t.Fatalf("%s: %x has the text %q, which gives %x (%v)", field, m.Bytes(field), text, again.Bytes(field), err)
		}
	}
	m.Tree()
	m.Malformed()
}

func FuzzDecode(f *testing.F) {
	for _, tab := range tables {
		f.Add(mustEncode(f, filled(f, tab.ready(), everyIE)), tab.from.has(Uplink))
	}
	f.Add(nested(f, New(SecurityModeComplete), "nas-message-container", MaxNesting+1), true)
	f.Fuzz(func(t *testing.T, b []byte, uplink bool) {
		dir := Downlink
		if uplink {
			dir = Uplink
		}
		m, err := Decode(b, dir)
		if err != nil {
			return
		}
		if again := mustEncode(t, m); !bytes.Equal(again, b) {
			t.Fatalf("%x is encoded again as %x", b, again)
		}
		checkFields(t, m, m.Present())
	})
}

// FuzzField goes straight at the coding and the text form of each kind of IE.
func FuzzField(f *testing.F) {
	type target struct {
		typ   Type
		field string
	}
	var targets []target
	seen := map[*kind]bool{}
	for _, tab := range tables {
		for i, r := range tab.ready().rows {
			if _, special := samples[r.kind]; !seen[r.kind] && (special || r.kind.parts != nil) {
				seen[r.kind] = true
				f.Add(uint8(len(targets)), filled(f, tab, everyIE).Bytes(tab.names[i]), sample(r))
				targets = append(targets, target{tab.name, tab.names[i]})
			}
		}
	}
	f.Fuzz(func(t *testing.T, pick uint8, value []byte, text string) {
		at := targets[int(pick)%len(targets)]
		if m := New(at.typ).Set(at.field, value); m.err == nil {
			m.Match(at.field, text)
			checkFields(t, m, m.Present())
		}
		if m := New(at.typ); m.SetText(at.field, text) == nil {
			checkFields(t, m, m.Present())
		}
	})
}

// The two halves of a turn of the SS: a phone's session request, and a reject.

func BenchmarkDecode(b *testing.B) {
	pdu := unhex(b, "7e00670100342e0501c1ffff91280100551000b07b00238080211001000010810600000000830600000000000500000a00000d00001000001100120581250908696e7465726e6574")
	b.ReportAllocs()
	for b.Loop() {
		m, err := Decode(pdu, Uplink)
		if err == nil {
			_, err = m.Inner("payload-container", Uplink)
		}
		if err != nil || m.Text("dnn") != "internet" {
			b.Fatal(err)
		}
	}
}

func BenchmarkEncode(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		reject := New(PDUSessionEstablishmentReject).Set("pdu-session-id", 5).Set("pti", 1).Set("5gsm-cause", 69).Set("back-off-timer-value", Timer3(0xa3))
		m := New(DLNASTransport).Set("payload-container-type", 1).Set("payload-container", reject).Set("pdu-session-id", 5)
		if _, err := m.Encode(); err != nil {
			b.Fatal(err)
		}
	}
}
