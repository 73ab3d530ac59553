package observe

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"slices"
	"sync"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// This file does what needs no knowledge of any UE, and so can run ahead on another processor.

// A message is a NAS PDU on its way into a record, read as if it were not ciphered.
type message struct {
	record.Message
	dir     nas.Direction
	decoded bool
	noise   bool // under a header that says "ciphered", it does not look like plain text
}

func (m *message) fill(pdu []byte, dir nas.Direction, initial bool) {
	*m = message{}
	m.PDU, m.Initial, m.dir = bytes.Clone(pdu), initial, dir
}

func (m *message) decode() {
	m.decoded = true
	e, err := nas.ParseEnvelope(m.PDU)
	if err != nil {
		m.Unreadable = err.Error()
		return
	}
	m.Header, m.Count = e.Header, uint32(e.Sequence)
	m.Read(e.Payload, m.dir, nil)
	m.noise = e.Header.IsCiphered() && capture.LooksCiphered(e, m.Outer)
}

// heard is one message of a capture. It is small, as it has to cross from one processor's cache to another's.
type heard struct {
	capture.PDU // whose Bytes are valid only if they are NAS
	// kind is empty if the NGAP or S1AP could not be read at all, and damaged is true if not all of it could.
	kind    ran.Kind
	damaged bool
	ue      ran.UEIDs
	nas     []message
	// cause is the message's own, or that of the session that the node has refused.
	cause   ran.Cause
	refused uint8
	// link is set only beside NAS, and by paging.
	link record.Connection
}

func (h *heard) fill(p *capture.PDU, l *capture.Listener) {
	h.PDU, h.nas = *p, h.nas[:0]
	if p.Protocol == capture.NAS {
		h.Bytes = bytes.Clone(p.Bytes)
		return
	}
	m, err := l.Overhear(p)
	if h.kind, h.damaged = "", err != nil; m == nil {
		return
	}
	h.kind, h.ue, h.cause, h.refused = m.Kind, m.UE, m.Cause, 0
	for i := range m.Failed {
		// OAI lists a slot that it has freed as session 0.
		if b := &m.Failed[i]; h.refused == 0 && m.Kind != ran.ContextSetupFailure {
			h.refused, h.cause = b.ID, b.Cause
		}
	}
	for pdu, dir := range capture.Carried(m) {
		next(&h.nas).fill(pdu, dir, m.Kind == ran.InitialUEMessage)
	}
	if len(h.nas) > 0 || m.Kind == ran.Paging {
		h.link = record.Connection{EPS: p.Protocol == capture.S1AP, TAI: m.TAI, Establishment: m.Establishment, STMSI: m.Core, HasSTMSI: m.HasTMSI}
	}
}

// next makes a list longer by one, and returns that element with whatever it last held.
func next[T any](list *[]T) *T {
	*list = slices.Grow(*list, 1)[:len(*list)+1]
	return &(*list)[len(*list)-1]
}

// A batch ends at either bound.
const (
	batchMessages = 256
	batchOctets   = 1 << 20
	batches       = 4
)

// hear gives take each message of a capture, in order and on a goroutine of its own, until take fails or ctx ends.
func hear(ctx context.Context, in io.Reader, take func(*heard) error) (err error) {
	full, free := make(chan []heard, batches), make(chan []heard, batches)
	for range batches {
		free <- nil
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var taker sync.WaitGroup
	var refusal error
	taker.Go(func() {
		for batch := range full {
			for i := 0; i < len(batch) && refusal == nil; i++ {
				if refusal = take(&batch[i]); refusal != nil {
					stop(refusal)
				}
			}
			free <- batch[:0]
		}
	})
	var listener capture.Listener
	batch, octets, ahead := <-free, 0, false
	for p, errRead := range capture.Scan(untilDone{ctx, in}) {
		if err = errRead; err != nil {
			break
		}
		h := next(&batch)
		h.fill(&p, &listener)
		// Whichever side is ahead decodes the NAS.
		for i := 0; i < len(h.nas) && ahead; i++ {
			h.nas[i].decode()
		}
		if octets += len(p.Bytes); len(batch) == batchMessages || octets > batchOctets {
			ahead = len(full) > 0
			full <- batch
			batch, octets = <-free, 0
		}
	}
	full <- batch
	close(full)
	taker.Wait()
	return cmp.Or(refusal, err)
}

// untilDone ends a file with its context, also in a stretch without signalling.
type untilDone struct {
	ctx context.Context
	io.Reader
}

func (r untilDone) Read(p []byte) (int, error) {
	if err := context.Cause(r.ctx); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}
