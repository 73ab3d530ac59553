package observe

import (
	"bytes"
	"math"
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// A capture shows that it has missed a message by SCTP's numbers, by NAS sequence numbers, by a
// MAC of the network's that does not verify, or by an answer to a request that it does not have.

func (u *UE) gap(why string) {
	u.see(&record.Entry{Kind: record.Gap, Text: why})
	u.doubted = true
}

// missed is a gap that may lie some messages back, as one in the network's messages shows only when that sends again.
func (u *UE) missed(why string) {
	u.Findings = slices.DeleteFunc(u.Findings, func(f Finding) bool { return f.unsure })
	u.gap(why)
}

func (u *UE) confirm() {
	for i := range u.Findings {
		u.Findings[i].unsure = false
	}
}

// catchUp tells a UE of the gaps that its association has had since it last did.
func (o *observer) catchUp(u *UE) {
	if u.conn != nil && u.holes != o.holes[u.conn.association] {
		u.holes = o.holes[u.conn.association]
		u.missed("the capture has missed packets")
	}
}

// hole notes that the capture has missed a message of some UE on an association.
func (o *observer) hole(association uint64) {
	if o.result.Gaps++; len(o.holes) > MaxUEs {
		clear(o.holes)
	}
	o.holes[association]++
}

// count follows the sequence numbers of protected messages.
func (u *UE) count(m *arrival) {
	mask, number := 0xff, int(m.Count)
	switch {
	case m.Header == nas.ServiceRequestHeader:
		mask, number = 0x1f, int(m.PDU[1])
	case m.Header == nas.IntegrityNew && number == 0:
		u.sequence = [2]int{1, 1} // a new context counts from 0 both ways
	case m.Header == nas.IntegrityNew && u.sequence[m.dir] == 0:
		u.missed("a security mode command is not the first of its context")
	case m.Is(nas.SecurityModeReject, nas.EPSSecurityModeReject):
		u.sequence = [2]int{} // the former context goes on
	}
	due := u.sequence[m.dir] - 1
	switch ahead := (number - due) & mask; {
	case due < 0:
	case ahead == 0:
		number = due
	case ahead == mask, ahead > mask/2 && m.dir == nas.Uplink && u.current != nil:
		// It is sent again, or its MAC tells whether it is an old one.
	case m.dir == nas.Uplink:
		u.gap("a sequence number is missing")
	default:
		u.missed("a sequence number is missing")
	}
	if u.sequence[m.dir] = (number+1)&0xff + 1; mask != 0xff && number != due {
		u.sequence[m.dir] = 0
	}
}

// exchanges lists messages of the network, each with the answers that a UE sends to no other.
var exchanges = [...][]nas.Type{
	{nas.IdentityRequest, nas.IdentityResponse},
	{nas.AuthenticationRequest, nas.AuthenticationResponse, nas.AuthenticationFailure},
	{nas.SecurityModeCommand, nas.SecurityModeComplete, nas.SecurityModeReject},
	{nas.RegistrationAccept, nas.RegistrationComplete},
	{nas.ConfigurationUpdateCommand, nas.ConfigurationUpdateComplete},
	{nas.PDUSessionAuthenticationCommand, nas.PDUSessionAuthenticationComplete},
	{nas.PDUSessionModificationCommand, nas.PDUSessionModificationComplete, nas.PDUSessionModificationCommandReject},
	{nas.PDUSessionReleaseCommand, nas.PDUSessionReleaseComplete},
	{nas.EPSIdentityRequest, nas.EPSIdentityResponse},
	{nas.EPSAuthenticationRequest, nas.EPSAuthenticationResponse, nas.EPSAuthenticationFailure},
	{nas.EPSSecurityModeCommand, nas.EPSSecurityModeComplete, nas.EPSSecurityModeReject},
	{nas.AttachAccept, nas.AttachComplete},
	{nas.TrackingAreaUpdateAccept, nas.TrackingAreaUpdateComplete},
	{nas.GUTIReallocationCommand, nas.GUTIReallocationComplete},
	{nas.ESMInformationRequest, nas.ESMInformationResponse},
	{nas.ActivateDefaultEPSBearerContextRequest, nas.ActivateDefaultEPSBearerContextAccept, nas.ActivateDefaultEPSBearerContextReject},
}

var exchangeOf = func() map[nas.Type]int {
	rows := map[nas.Type]int{}
	for i, types := range exchanges {
		for _, t := range types {
			rows[t] = i
		}
	}
	return rows
}()

// pair sees a gap in an answer that has no request.
func (u *UE) pair(m *arrival) {
	m.conn.secured = m.conn.secured || m.dir == nas.Downlink && m.Header.IsCiphered()
	switch row, ok := exchangeOf[m.Msg.Type]; {
	case !ok:
	case m.dir == nas.Downlink && m.Header == nas.Plain && m.conn.secured: // the UE discards it (TS 24.501 4.4.4.2)
	case m.dir == nas.Downlink && m.conn.awaited[row] > 0 && bytes.Equal(m.Plain, m.conn.asked): // it is sent again
	case m.dir == nas.Downlink:
		m.conn.asked = m.Plain
		m.conn.awaited[row] = min(m.conn.awaited[row], math.MaxUint8-1) + 1
	case m.conn.awaited[row] > 0:
		m.conn.awaited[row]--
	default:
		u.missed("an answer has no request")
	}
}
