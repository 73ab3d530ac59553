package runner

import (
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// How soon after a message the end of a connection may mean that the radio lost it. A node
// can take long to notice, but a UE with a reason to leave does so after T3540 (10 s) at the earliest.
const (
	lossLimit        = 30 * time.Second
	lossLimitLeaving = 8 * time.Second
)

// disturbance is what has happened beside the steps, and may make a lawful UE depart from them.
type disturbance struct {
	sent     moment    // a step's message, for as long as its connection lasts and no check has held since
	lost     string    // why that message, or the answer to it, may not have arrived
	packet   bool      // the UE was sent an IP packet to act on, and no check has held since
	updated  bool      // the policy has accepted a registration update since a step last sent a message
	linkLost time.Time // when the node last lost a UE that had no reason to leave
}

// watchLink notes the end of a connection, which shows in the node's report or in the UE's next connection.
func (x *execution) watchLink(in *ss.Uplink) {
	d, leaving := &x.disturbance, in.Waited > 0 || !in.Registered
	if r := in.Release; r != nil && !byTimer(in) {
		if leaving = in.Leaving || x.st.off; !leaving {
			d.linkLost = in.At
		}
	} else if r == nil && !in.Initial {
		return
	}
	sent, since := d.sent, in.At.Sub(d.sent.at)
	d.sent = moment{}
	switch {
	case sent.what == "", x.silent, x.st.off, in.Release != nil && byTimer(in):
	case since >= 0 && (since < lossLimitLeaving || since < lossLimit && !leaving):
		d.lost = fmt.Sprintf("the radio link broke within %s of %s, so that message or its answer may have been lost", script.Seconds(since), sent.what)
	}
}

// excuseDisturbed takes the blame off a UE that did not meet what the steps describe.
func (x *execution) excuseDisturbed(o *outcome) {
	if o.verdict != event.Fail {
		return
	}
	why := x.disturbance.lost
	if o.step != nil && o.step.Verb == script.Forbid && len(o.step.Types) == 0 {
		why = "" // a case that forbids any connection has demanded the end of the last
	}
	if x.disturbance.updated && o.step != nil && o.step.IsCheck() && slices.Contains(o.step.Types, nas.ServiceRequest) {
		why = "the SS had accepted a registration update outside the case, which resets the service request attempts (TS 24.501 5.6.1.1)"
	}
	if why != "" {
		o.verdict, o.reason = event.Inconclusive, o.reason+"; but "+why
	}
}
