package observe

import (
	"time"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// An arrival is a NAS message in its place in the capture.
type arrival struct {
	record.Entry
	dir   nas.Direction
	noise bool
	// guessed is true if it is only likely that the message is not ciphered. No rule then sees it.
	guessed bool
	conn    *conn
	twin    []byte // its plain text, if the capture gives that
}

// arrive makes m the message at hand.
func (o *observer) arrive(p *capture.PDU, c *conn, m *message) {
	o.flush()
	if !m.decoded {
		m.decode()
	}
	a := &o.at
	a.Kind, a.At, a.Frame, a.Conn = record.Uplink+record.Kind(m.dir), p.Time, p.Frame, &c.Connection
	a.Message, a.guessed = m.Message, false
	a.dir, a.noise, a.conn, a.twin, o.waiting = m.dir, m.noise, c, nil, true
	switch {
	case !p.Own:
	case m.dir == nas.Uplink:
		o.pairs[m.dir].begin(p.Time)
		return
	case o.pairs[m.dir].end(p.Time):
		a.twin = o.twin
	}
	o.flush()
}

func (o *observer) flush() {
	if o.waiting {
		o.waiting = false
		o.read(&o.at)
	}
}

// uebench's own captures have each message deciphered in a frame of its own, its
// twin: after the message if that is from the UE, and else before it.

// A pairing matches the frames of one direction with their twins. Where the captures of several
// devices have been merged, two pairs may overlap, and then neither is sure.
type pairing struct {
	open     int // pairs that have begun and not ended
	overlaps bool
	last     time.Time
}

// twinsWithin is more than lies between a frame and its twin.
const twinsWithin = time.Second

// begin notes the first frame of a pair, and reports whether all earlier ones have ended.
func (p *pairing) begin(at time.Time) (clean bool) {
	if clean = p.open == 0; clean || at.Sub(p.last) > twinsWithin {
		*p = pairing{}
	}
	p.open, p.overlaps, p.last = p.open+1, p.open > 0, at
	return clean
}

// end notes the second frame of a pair, and reports whether it surely belongs to the last first one.
func (p *pairing) end(at time.Time) (sure bool) {
	sure = p.open == 1 && !p.overlaps && at.Sub(p.last) <= twinsWithin
	p.open = max(p.open-1, 0)
	return sure
}

func (o *observer) takeTwin(p *capture.PDU) {
	if p.Uplink && o.pairs[nas.Uplink].end(p.Time) {
		o.at.twin = p.Bytes
	}
	if o.flush(); p.Uplink {
		return
	}
	if o.twin = p.Bytes; !o.pairs[nas.Downlink].begin(p.Time) {
		o.hole(p.Association) // the message of the twin before may be missing
	}
}
