package access

import (
	"cmp"
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// Release ends the connection for the UE at once, and at the node as soon as that answers.
func (c *Conn) Release() { c.release(ran.CauseNormalRelease) }

func (c *Conn) release(cause ran.Cause) {
	if c.releasing || c.gone || c.reused {
		return
	}
	c.ended(record.Commanded, cause)
	c.releasing = true
	c.detach()
	_ = c.write(&ran.Message{Kind: ran.ContextReleaseCommand, Cause: cause})
	c.expireAfter(nodeLimit, c.drop)
}

func (c *Conn) releasedByNode(cause ran.Cause, at time.Time) {
	if c.handler != nil && !c.releasing {
		e := c.entry(record.Released, at)
		e.End, e.Text, e.Leaving = record.RadioLost, string(cause), c.handler.Standing(at).MayLeave || c.cellIsGoing()
		fix := "check the radio link and the device"
		switch {
		case cause == ran.CauseInactivity:
			e.End, fix = record.Inactive, "raise its inactivity timer (srsRAN and OCUDU: cu_cp.inactivity_timer; srsENB: expert.rrc_inactivity_timer)"
		case cause == ran.CauseUnspecified && !c.EPS && c.hadBearer: // so its session timer is not the cause
		case cause == ran.CauseUnspecified && !c.EPS:
			// srsRAN and OCUDU give this cause for their session timer, and for a failed re-establishment too.
			e.End, fix = record.Unclear, "check the radio link, or raise the time that it allows a UE without a session (srsRAN and OCUDU: cu_cp.request_pdu_session_timeout)"
		}
		err := fmt.Errorf("%v released the UE's connection, cause %s; %s", c.node, cause, fix)
		if e.End != record.Inactive {
			err = Transient{err}
		}
		c.failure, c.recorded, e.Advice = err, true, err.Error()
		c.handler.Lost(e, err)
	}
	c.releasing = false // answer even if a command of ours has crossed the request
	c.release(cmp.Or(cause, ran.CauseUnspecified))
}

// ended puts the end of the connection into the record, unless that has it.
func (c *Conn) ended(how record.End, cause ran.Cause) {
	if c.link != nil && !c.recorded {
		e := c.entry(record.Released, clock.Now(c.node.n.ctx))
		e.End, e.Text, c.recorded = how, string(cause), true
		c.link.owner.Record(e)
	}
}

func (c *Conn) expireAfter(d time.Duration, f func()) {
	c.expiry.Stop()
	c.expiry = clock.AfterFunc(c.node.n.ctx, d, func() { c.do(f) })
}

func (c *Conn) detach() {
	l := c.link
	if l == nil {
		return
	}
	if l.conn == c {
		l.conn = nil
		c.handler.Detached()
	}
	l.Notify()
}

// drop forgets the connection.
func (c *Conn) drop() {
	c.ended(record.NodeLost, "")
	c.gone = true
	c.expiry.Stop()
	nd := c.node
	nd.n.mu.Lock()
	delete(nd.conns, c.ids.Core)
	if nd.byRAN[c.ids.RAN] == c {
		delete(nd.byRAN, c.ids.RAN)
	}
	nd.n.mu.Unlock()
	c.detach()
}
