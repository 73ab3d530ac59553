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

// A message is a NAS PDU on its way into a record. Its entry is read as if it were not ciphered.
type message struct {
	record.Entry
	dir      nas.Direction
	envelope nas.Envelope // has no payload if the PDU is no NAS
	noise    bool         // under a header that says "ciphered", it does not look like plain text
	conn     *conn
	twin     []byte // its plain text, if the capture gives that
}

func (m *message) fill(p *capture.PDU, pdu []byte, dir nas.Direction, initial bool) {
	*m = message{}
	e := &m.Entry
	e.Kind, e.At, e.Frame, e.PDU, e.Initial, m.dir = record.Uplink+record.Kind(dir), p.Time, p.Frame, bytes.Clone(pdu), initial, dir
	var err error
	if m.envelope, err = nas.ParseEnvelope(e.PDU); err != nil {
		e.Unreadable = err.Error()
		return
	}
	e.Header, e.Count = m.envelope.Header, uint32(m.envelope.Sequence)
	e.Read(m.envelope.Payload, dir, nil)
	m.noise = e.Header.IsCiphered() && capture.LooksCiphered(m.envelope, e.Outer)
}

// heard is one message of a capture. Of NGAP and S1AP it keeps no octets but those in nas.
type heard struct {
	capture.PDU
	// carrier has no kind if it could not be read at all, and damaged is true if not all of it could.
	carrier ran.Message
	damaged bool
	nas     []message
}

func (h *heard) fill(p *capture.PDU, l *capture.Listener) {
	h.PDU, h.nas = *p, h.nas[:0]
	if p.Protocol == capture.NAS {
		h.Bytes = bytes.Clone(p.Bytes)
		return
	}
	m, err := l.Overhear(p)
	if h.carrier.Kind, h.damaged = "", err != nil; m == nil {
		return
	}
	h.carrier = *m
	for pdu, dir := range capture.Carried(m) {
		next(&h.nas).fill(p, pdu, dir, m.Kind == ran.InitialUEMessage)
	}
}

// next makes a list longer by one, and returns that element with whatever it last held.
func next[T any](list *[]T) *T {
	*list = slices.Grow(*list, 1)[:len(*list)+1]
	return &(*list)[len(*list)-1]
}

// A batch ends at either bound.
const (
	batchMessages = 128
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
	batch, octets := <-free, 0
	for p, errRead := range capture.Scan(in) {
		if err = errRead; err != nil {
			break
		}
		next(&batch).fill(&p, &listener)
		if octets += len(p.Bytes); len(batch) == batchMessages || octets > batchOctets {
			full <- batch
			if batch, octets, err = <-free, 0, context.Cause(ctx); err != nil {
				break
			}
		}
	}
	full <- batch
	close(full)
	taker.Wait()
	return cmp.Or(refusal, err)
}
