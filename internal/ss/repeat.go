package ss

import (
	"bytes"
	"context"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// maxRepeats is how often the network repeats a message.
const maxRepeats = 4

// A command is a step's message that the UE owes an answer.
type command struct {
	draft   *draft
	plain   []byte
	due     time.Time
	repeats int
}

func (u *UE) expectAnswer(d *draft, plain []byte) {
	u.owed = nil
	t := d.Message.Type
	// An accept without a new identity, and a command that asks for no acknowledgement, have no answer.
	silent := t == nas.RegistrationAccept && !d.Has("5g-guti") || t == nas.TrackingAreaUpdateAccept && !d.Has("guti") ||
		t == nas.ConfigurationUpdateCommand && d.Int("configuration-update-indication.ack") == 0
	if d.timer > 0 && !silent && d.Protection != "bad-mac" && d.irregular == "" {
		u.owed = &command{draft: d, plain: plain, due: clock.Now(u.n.ctx).Add(d.timer)}
	}
}

// RepeatDue returns when the last message of a step is to be repeated, or zero if it is not.
func (u *UE) RepeatDue() time.Time {
	u.link.Lock()
	defer u.link.Unlock()
	if c := u.owed; c != nil && c.draft.conn == u.conn && c.repeats < maxRepeats {
		return c.due
	}
	return time.Time{}
}

// Repeat sends that message again. The node has done its part the first time.
func (u *UE) Repeat(ctx context.Context) error {
	u.link.Lock()
	defer u.link.Unlock()
	c := u.owed
	if c == nil || c.draft.conn != u.conn {
		return nil
	}
	d := *c.draft
	d.author, d.change, d.bearers = record.Repeater, 0, nil
	if d.header == nas.IntegrityNew && u.offer != nil {
		d.sec = u.offer.context()
		u.offer.base.DL++
	}
	c.due, c.repeats = clock.Now(u.n.ctx).Add(d.timer), c.repeats+1
	u.duplicates = duplicates{conn: d.conn, due: c.repeats}
	return d.transmit(ctx, c.plain)
}

// duplicates are the answers that a UE owes if it has got a command as well as its repetitions.
type duplicates struct {
	conn  *conn
	first []byte // its first answer
	due   int
}

// has reports whether a message is one. To take it for the answer to the next command would put every later step out by one.
func (e *duplicates) has(in *Uplink) bool {
	switch {
	case e.due == 0 || in.conn != e.conn || in.Is(requests...) || in.Is(record.Openers...):
	case e.first == nil:
		e.first = in.Plain
	case bytes.Equal(e.first, in.Plain):
		e.due--
		return true
	default:
		e.due = 0
	}
	return false
}
