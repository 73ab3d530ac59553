package ss

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// An irregular message is one that a UE need not act on: it is out of turn, must be discarded, lacks IEs, is
// given as octets, or is a replay. Sending it changes nothing in the network, and no timer repeats it.

// Replayed is the Protection of a message that is sent again, octet for octet.
const Replayed = "replayed"

// notCalledFor notes that the UE's state does not call for the message.
func (d *draft) notCalledFor(format string, args ...any) {
	d.irregular = cmp.Or(d.irregular, "sent out of turn, as "+fmt.Sprintf(format, args...))
}

// answerTo returns the UE's request that the message accepts or, if it has sent none of that type, an empty one.
func (d *draft) answerTo(request *nas.Message, t nas.Type) *nas.Message {
	if request == nil || request.Type != t {
		d.notCalledFor("the UE has sent no %s", t)
		return nas.New(t)
	}
	return request
}

// checkTurn finds an answer to no request. A command, which has a timer, needs none unless it has a PTI.
func (d *draft) checkTurn() {
	switch {
	case d.answers == "":
	case !d.concernsSession():
		if !slices.Contains(d.conn.requests, d.answers) {
			d.notCalledFor("no %s waits for its answer", d.answers)
		}
	case d.timer > 0:
		if pti := d.Int("pti"); pti != 0 && (!d.answering() || pti != d.session.request.Int("pti")) { // TS 24.501 7.3.1
			d.notCalledFor("no request of the UE has the PTI %d", pti)
		}
	case !d.answering():
		d.notCalledFor("no %s waits for its answer", d.answers)
	case d.Int("pti") != d.session.request.Int("pti"):
		d.notCalledFor("the UE's request has the PTI %d", d.session.request.Int("pti"))
	}
}

// checkProtection finds a message that the UE must discard (TS 24.501 4.4.4.2). A challenge and
// a security mode command are left out, as their procedures go on with whatever the UE answers.
func (d *draft) checkProtection() {
	if d.sent == nil || d.challenge != nil || d.offer != nil || d.early && !d.conn.secured {
		return
	}
	rejects := d.answers != "" && !d.concernsSession() && d.CauseField() != ""
	if header, _, err := d.protection(); err == nil && (d.Protection == "bad-mac" || header == nas.Plain && (d.conn.secured || !rejects)) {
		d.irregular = cmp.Or(d.irregular, "sent without valid protection")
	}
}

// checkOctets finds a message that is faulty as it has been encoded.
func (d *draft) checkOctets(plain []byte) {
	var sent record.Message
	if sent.Read(plain, nas.Downlink, nil); d.irregular == "" && len(d.Append) > 0 && sent.Faulty() {
		d.irregular, d.change, d.bearers = "sent with octets that a UE must refuse", 0, nil
	}
}

// hidesSession reports whether the message may hold one of a session, although the step has not said of which.
func (d *draft) hidesSession() bool {
	return d.author == record.Step && d.session == nil && (d.Octets != nil || d.Message.Type == nas.DLNASTransport)
}

// findOriginal takes from the record the message that is to be replayed: a step's, or else one of the traffic policy.
func (d *draft) findOriginal() error {
	last := func(authors ...record.Author) *record.Entry {
		return d.ue.record.All().LastWhere(record.Downlink, func(e *record.Entry) bool {
			if d.Octets != nil {
				return bytes.Equal(e.Plain, d.Octets)
			}
			return slices.Contains(authors, e.Author) && e.Headed(nas.Downlink, d.Downlink.Type)
		})
	}
	if d.original = cmp.Or(last(record.Step, record.Repeater), last(record.Policy)); d.original == nil {
		return stepErrorf("%s cannot be replayed, as the network has sent none; send it first, without protection: replayed", d.name())
	}
	d.Octets, d.Message = d.original.Plain, cmp.Or(d.original.Msg, d.Message)
	return nil
}

// spend uses up what even an irregular message takes: a UE that has acted on it would refuse the same SQN or COUNT again.
func (d *draft) spend() {
	if d.challenge != nil || d.outside != nil {
		d.ue.sqn += sqnStep
	}
	if d.offer != nil {
		d.offer.base.DL++
	}
}
