// Package observe follows each UE through a capture from any core, and holds what it
// sends against the standing rules. Its memory grows with the UEs, and not with the file.
package observe

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"runtime/metrics"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

const (
	// MaxUEs is the most UEs that one capture may show.
	MaxUEs = 200_000
	// maxHeld is the most memory that they may take, in octets. Only messages of an absurd size come near it.
	maxHeld = 2 << 30
)

// Options say what is known beside the capture.
type Options struct {
	// USIMs holds the keys of subscribers, by IMSI.
	USIMs    map[string]security.USIM
	HomeKeys []security.HomeKey
	// Waived names the rules whose findings are marked so, for every UE and by IMSI.
	Waived map[string][]string
	// Keep is how many messages in all are kept, for sequence charts.
	Keep int
}

// Result is what a capture shows.
type Result struct {
	UEs []*UE `json:"ues"`
	// Skipped counts the messages that could not be read, and Ciphered those of them for want of keys.
	Skipped  int `json:"skipped"`
	Ciphered int `json:"ciphered"`
	// Gaps counts the places at which the capture has missed messages.
	Gaps int `json:"gaps"`
}

// An observer reads one capture.
type observer struct {
	Options
	result Result
	// heapLimit is the live heap at which reading ends, and taken counts the octets since the last look at that.
	heapLimit uint64
	taken     int
	conns     map[connKey]*conn
	byCore    map[connKey]*conn
	byTMSI    map[tmsiKey]*UE
	byIMSI    map[string]*UE
	// holes counts the gaps of each association.
	holes  map[uint64]int
	merged int            // of result.UEs, those that have turned out to be others
	log    *conn          // of a module's own log
	logged [2]capture.PDU // its last message each way

	// at is the message at hand, which may be waiting for its twin, and twin the last that came before its message.
	at      arrival
	waiting bool
	twin    []byte
	pairs   [2]pairing
}

// Check reads a capture. With an error comes what was found up to there.
func Check(ctx context.Context, in io.Reader, options Options) (*Result, error) {
	o := newObserver(options)
	err := hear(ctx, in, o.take)
	o.close()
	return &o.result, err
}

func newObserver(options Options) *observer {
	return &observer{
		Options: options, heapLimit: liveHeap() + maxHeld, result: Result{UEs: []*UE{}},
		conns: map[connKey]*conn{}, byCore: map[connKey]*conn{}, byTMSI: map[tmsiKey]*UE{}, byIMSI: map[string]*UE{}, holes: map[uint64]int{},
	}
}

func (o *observer) close() {
	o.flush()
	o.result.UEs = slices.DeleteFunc(o.result.UEs, func(u *UE) bool { return u.merged || u.Messages == 0 })
	excuseNamesakes(o.result.UEs)
	for _, u := range o.result.UEs {
		o.catchUp(u)
		u.close(o.Waived)
	}
}

func (o *observer) take(h *heard) error {
	switch {
	case h.Protocol == capture.NAS && h.Own:
		o.takeTwin(&h.PDU)
	case h.Protocol == capture.NAS:
		o.takeLogged(&h.PDU)
	default:
		o.flush()
		o.takeCarrier(h)
	}
	if len(o.result.UEs)-o.merged > MaxUEs {
		return fmt.Errorf("by frame %d the capture shows over %d UEs, which is the limit; cut it down with editcap", h.Frame, MaxUEs)
	}
	if o.taken += len(h.Bytes); o.taken > 1<<20 {
		if o.taken = 0; liveHeap() > o.heapLimit {
			return fmt.Errorf("by frame %d the UEs of the capture take over %d GiB of memory, which is the limit; cut it down with editcap", h.Frame, maxHeld>>30)
		}
	}
	return nil
}

// liveHeap is what the last garbage collection found in use.
func liveHeap() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func (o *observer) takeCarrier(h *heard) {
	if h.Gap || h.kind == "" {
		o.hole(h.Association)
	}
	switch h.kind {
	case "":
		o.result.Skipped++
		return
	case ran.Paging:
		if u := o.byTMSI[keyOf(h.link.STMSI)]; u != nil {
			u.see(&record.Entry{Kind: record.Paged, At: h.Time, Frame: h.Frame, Identity: h.link.STMSI})
		}
		return
	}
	c := o.connOf(h)
	if c == nil {
		return
	}
	if u := c.ue; u != nil && (h.damaged && len(h.nas) == 0 || h.kind == ran.NASNonDelivery) {
		u.gap("a message did not get through")
	}
	if h.kind == ran.NASNonDelivery {
		return
	}
	for i := range h.nas {
		o.arrive(&h.PDU, c, &h.nas[i])
	}
	if c.ue != nil {
		o.follow(c, h)
	}
}

// takeLogged reads a message of a module's own log, which shows neither directions nor connections.
func (o *observer) takeLogged(p *capture.PDU) {
	e, err := nas.ParseEnvelope(p.Bytes)
	pdu, dir, initial := p.Bytes, nas.Downlink, false
	var decoded *nas.Message
	if err == nil {
		var fits []nas.Direction
		if decoded, fits, _ = nas.DecodeEitherWay(e.Payload, []nas.Direction{nas.Uplink, nas.Downlink}); p.Uplink || len(fits) == 1 && fits[0] == nas.Uplink {
			dir = nas.Uplink
		}
	}
	if e.Header.IsCiphered() && capture.LooksCiphered(e, decoded) {
		return // the log has it in plain as well
	}
	if last := &o.logged[dir]; err == nil && bytes.Equal(last.Bytes, e.Payload) && p.Time.Sub(last.Time) < time.Second {
		return // with its security header, and without
	}
	o.logged[dir] = capture.PDU{Time: p.Time, Bytes: e.Payload}
	if o.log == nil {
		o.log = &conn{ue: o.newUE(record.Origin{Deciphered: true})}
	}
	if decoded != nil {
		eps := decoded.Type.Protocol() == nas.EMM || decoded.Type.Protocol() == nas.ESM
		if initial = slices.Contains(record.Openers, decoded.Type) && dir == nas.Uplink; initial || eps != o.log.EPS {
			o.log = &conn{ue: o.log.ue, Connection: record.Connection{EPS: eps}}
		}
		pdu = e.Payload
	}
	var m message
	m.fill(pdu, dir, initial)
	o.arrive(p, o.log, &m)
}
