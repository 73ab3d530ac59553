package record

import (
	"slices"
	"testing"

	"github.com/uebench/uebench/internal/nas"
)

func TestAViewSeesItsStretchAlone(t *testing.T) {
	r := New(Origin{})
	request := Message{Outer: nas.New(nas.ULNASTransport), Msg: nas.New(nas.PDUSessionEstablishmentRequest)}
	first := r.Add(Entry{Kind: Uplink, Message: request})
	off := r.Add(Entry{Kind: SwitchedOff})
	second := r.Add(Entry{Kind: Uplink, Message: request})
	all := r.All()
	r.Add(Entry{Kind: Uplink, Message: request})

	for name, c := range map[string][2]*Entry{
		"the inner type":      {all.LastMessage(Uplink, nas.PDUSessionEstablishmentRequest), second},
		"the outer type":      {all.Before(off).LastMessage(Uplink, nas.ServiceRequest, nas.ULNASTransport), first},
		"the other direction": {all.LastMessage(Downlink, nas.ULNASTransport), nil},
		"two kinds":           {all.Before(second).Last(Uplink, SwitchedOff), off},
		"after":               {all.After(first).First(Uplink), second},
		"after nothing":       {all.After(all.Last(Paged)).First(SwitchedOff, Uplink), first},
		"an empty stretch":    {all.After(second).Before(first).Last(SwitchedOff), nil},
	} {
		if c[0] != c[1] {
			t.Errorf("%s: got %+v, want %+v", name, c[0], c[1])
		}
	}
	if got := slices.Collect(all.After(first).Backward()); !slices.Equal(got, []*Entry{second, off}) {
		t.Errorf("backward: got %v", got)
	}
}

func TestARecordStaysWithinItsBounds(t *testing.T) {
	for _, size := range []int{0, 1 << 16} {
		r, pdu := New(Origin{}), make([]byte, size)
		var last *Entry
		for range 3 * MaxEntries {
			last = r.Add(Entry{Kind: Uplink, Message: Message{PDU: pdu}})
		}
		all := r.All()
		if n := len(all.Of(Uplink)); n > MaxEntries || (n-1)*size > MaxBytes {
			t.Errorf("it holds %d entries of %d octets", n, size)
		}
		if last.Index != 3*MaxEntries-1 || all.Last(Uplink) != last || all.Whole() || !all.From(last.Index).Whole() {
			t.Errorf("it has lost track of where it begins, or of entry %d", last.Index)
		}
	}
}

func TestReadOpensContainers(t *testing.T) {
	encode := func(m *nas.Message) []byte {
		b, err := m.Encode()
		if err != nil {
			t.Fatal(err)
		}
		return b
	}
	request := nas.New(nas.ServiceRequest).Set("ngksi", 1).Set("service-type", 1).Set("5g-s-tmsi", nas.Identity{Kind: nas.IdentitySTMSI})
	whole := request.Clone().Set("uplink-data-status", nas.Sessions(2))
	pdu := encode(request.Set(containerField, encode(whole)))

	sealed, open := Message{Header: nas.Integrity}, Message{Header: nas.Integrity}
	sealed.Read(pdu, nas.Uplink, nil)
	open.Read(pdu, nas.Uplink, func(b []byte) ([]byte, error) { return b, nil })
	if !sealed.Partial || sealed.Msg != sealed.Outer {
		t.Errorf("without keys: %+v", sealed)
	}
	if open.Partial || !open.Msg.Has("uplink-data-status") || open.Outer.Has("uplink-data-status") {
		t.Errorf("with keys: %+v", open)
	}
	var noise Message
	if noise.Read([]byte{0x7e, 0, 0xff}, nas.Uplink, nil); noise.Unreadable == "" || noise.Is(nas.ServiceRequest) {
		t.Errorf("noise: %+v", noise)
	}
}

func TestALongRecordKeepsHowThingsStand(t *testing.T) {
	r := New(Origin{})
	r.Add(Entry{Kind: TimerSet, Text: "T3585"})
	timer := r.Add(Entry{Kind: TimerSet, Text: "T3585", Timer: &Timer{}})
	other, mark := r.Add(Entry{Kind: TimerSet, Text: "T3346"}), r.Add(Entry{Kind: Marked, Text: "a doubt"})
	r.Add(Entry{Kind: PhaseBegan, Text: "preamble"})
	phase := r.Add(Entry{Kind: PhaseBegan, Text: "body"})
	for range 5 * MaxEntries {
		r.Add(Entry{Kind: Paged})
	}
	v := r.All()
	if got := slices.Concat(v.Of(TimerSet), v.Of(Marked), v.Of(PhaseBegan)); !slices.Equal(got, []*Entry{timer, other, mark, phase}) {
		t.Errorf("it has kept %d entries: %+v", len(got), got)
	}
}
