package verdicts

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"net"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/observe"
)

// messagesOf leaves the events that make a frame with a message.
func messagesOf(events []event.Event) []event.Event {
	return slices.DeleteFunc(slices.Clone(events), func(e event.Event) bool {
		return e.Kind != event.NGAP && e.Kind != event.S1AP && e.Kind != event.NAS
	})
}

// without empties so many events from one on, which the writers of captures then leave out.
func without(events []event.Event, from, count int) []event.Event {
	events = slices.Clone(events)
	for i := range events[from:min(from+count, len(events))] {
		events[from+i].Bytes = nil
	}
	return events
}

// Each stretch of frames is taken out in turn. Without SCTP's numbers, a long gap may leave no trace.
func TestNoGapMakesAFinding(t *testing.T) {
	t.Parallel()
	keys := simulatedKeys(t)
	sctp := func(t testing.TB, events []event.Event) []byte { return overSCTP(t, events) }
	for tr := range lawfulTrials(1) {
		for _, c := range load(t, "all") {
			null := tr
			null.edit = func(b *bench.Bench) { b.Network.Ciphering = 0 }
			whole, plain := messagesOf(tr.events(t, c)), onTheWire(null.events(t, c))
			if r, _ := observed(t, written(t, whole), observe.Options{}); r.Gaps > 0 {
				t.Errorf("%s, %s: the whole capture has %d gaps", c.ID, tr, r.Gaps)
			}
			for name, way := range map[string]struct {
				events []event.Event
				write  func(testing.TB, []event.Event) []byte
				counts []int
				observe.Options
			}{
				"uebench's own":        {events: whole, write: written, counts: []int{2}},
				"bare, null ciphering": {events: plain, write: written, counts: []int{1}},
				"SCTP, null ciphering": {events: plain, write: sctp, counts: []int{1, 12}},
				"SCTP, with keys":      {onTheWire(whole), sctp, []int{1, 5}, keys},
			} {
				for _, count := range way.counts {
					for from := range way.events {
						if _, found := observed(t, way.write(t, without(way.events, from, count)), way.Options); len(found) > 0 {
							t.Errorf("%s, %s, %s, without %d from %d on: %+v", c.ID, tr, name, count, from, found[0])
						}
					}
				}
			}
		}
	}
}

// overSCTP gives what tcpdump sees at a core, with each list of events on an association of its own.
// An event without octets is one that it has missed. There are no SACKs.
func overSCTP(t testing.TB, nodes ...[]event.Event) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	err := w.WriteFileHeader(1<<18, layers.LinkTypeEthernet)
	for node, events := range nodes {
		var tsn [2]uint32
		for _, e := range events {
			from, ppid := map[bool]int{true: 1}[e.Uplink], map[event.Kind]layers.SCTPPayloadProtocol{event.NGAP: 60, event.S1AP: 18}[e.Kind]
			hosts, ports := [2]net.IP{{192, 0, 2, 1}, {198, 51, 100, byte(node + 1)}}, [2]layers.SCTPPort{38412, layers.SCTPPort(50000 + node)}
			if tsn[from]++; e.Bytes == nil {
				continue // the capture has missed it
			}
			err = errors.Join(err, put(w, e,
				&layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: make([]byte, 6), EthernetType: layers.EthernetTypeIPv4},
				&layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolSCTP, SrcIP: hosts[from], DstIP: hosts[1-from]},
				&layers.SCTP{SrcPort: ports[from], DstPort: ports[1-from], VerificationTag: uint32(2*node + from + 1)},
				gopacket.Payload(slices.Concat(
					[]byte{0, 3}, binary.BigEndian.AppendUint16(nil, uint16(16+len(e.Bytes))), binary.BigEndian.AppendUint32(nil, tsn[from]),
					[]byte{0, 1, 0, 0}, binary.BigEndian.AppendUint32(nil, uint32(ppid)), e.Bytes, make([]byte, -len(e.Bytes)&3)))))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// Captures of several devices, merged by time, may have one's deciphered frame beside another's message.
func TestMergedCapturesMixNoUEsUp(t *testing.T) {
	devices := map[string][]event.Event{}
	for _, e := range messagesOf(trial{devices: 2}.events(t, load(t, "smoke", "9.1.3.1", "10.1.3.2")...)) {
		devices[e.Device] = append(devices[e.Device], e)
	}
	for seed := range uint64(300) {
		random, rest := rand.New(rand.NewPCG(seed, 0)), [2][]event.Event{devices["sim-1"], devices["sim-2"]}
		var merged []event.Event
		for len(rest[0]) > 0 && len(rest[1]) > 0 {
			i := random.IntN(2)
			if rest[1-i][0].Time.Before(rest[i][0].Time) {
				i = 1 - i
			}
			merged, rest[i] = append(merged, rest[i][0]), rest[i][1:]
		}
		r, findings := observed(t, written(t, merged), observe.Options{Keep: len(merged)})
		if len(findings) > 0 || len(r.UEs) < 2 {
			t.Fatalf("seed %d: %d UEs, %+v", seed, len(r.UEs), findings)
		}
		for _, u := range r.UEs {
			for _, e := range u.Kept {
				device := devices[merged[e.Frame-1].Device]
				if e.Plain != nil && !slices.ContainsFunc(device, func(sent event.Event) bool { return bytes.Equal(sent.Bytes, e.Plain) }) {
					t.Fatalf("seed %d: frame %d is read as another device's %s", seed, e.Frame, e.Name())
				}
			}
		}
	}
}

// put writes a frame at the time of an event.
func put(w *pcapgo.Writer, e event.Event, parts ...gopacket.SerializableLayer) error {
	frame := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true}, parts...); err != nil {
		return err
	}
	return w.WritePacket(gopacket.CaptureInfo{Timestamp: e.Time, CaptureLength: len(frame.Bytes()), Length: len(frame.Bytes())}, frame.Bytes())
}
