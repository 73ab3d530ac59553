package observe

import (
	"bytes"
	"cmp"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/rules"
)

// The most findings that are kept of one UE, and the most messages.
const (
	maxFindings = 50
	maxKept     = 400
)

// UE is what a capture shows of one UE.
type UE struct {
	// Identity is its IMSI if that shows, and else the first name that it used.
	Identity string `json:"identity"`
	IMEISV   string `json:"imeisv,omitempty"`
	Messages int    `json:"messages"`
	Skipped  int    `json:"skipped"`
	// Verified counts the MACs that were checked and found right, Unverified all others, and Keyless those of them for which there were no keys.
	Verified   int       `json:"verified"`
	Unverified int       `json:"unverified"`
	Keyless    int       `json:"keyless"`
	Findings   []Finding `json:"findings"`
	// Failure is the last registration or session that failed, if any did.
	Failure *Failure `json:"failure,omitempty"`
	// Kept holds its first messages, if the options ask for any.
	Kept []*record.Entry `json:"-"`

	origin  record.Origin
	checker rules.Checker
	next    int
	conn    *conn
	holes   int // of its connection's association, when it was last heard
	tmsis   [2]tmsiKey
	merged  bool
	keys
	// last is the latest message each way, and sequence the number that follows its own, plus one.
	last     [2][]byte
	sequence [2]int
	// orders holds the frame of the last message of each kind that a finding may hang on.
	orders map[orderKey]int
	// refusal is the last message with a cause that it was sent, and frames are those of its first and last message.
	refusal orderKey
	frames  [2]int
}

// Failure says why a registration or a session failed.
type Failure struct {
	Frame int    `json:"frame"`
	Text  string `json:"text"`
	// Mended is the frame of a later success of the same kind, if there is one.
	Mended int `json:"mended,omitempty"`

	mendedBy []nas.Type
}

var (
	sessionAccepts      = []nas.Type{nas.PDUSessionEstablishmentAccept, nas.ActivateDefaultEPSBearerContextRequest}
	registrationAccepts = []nas.Type{nas.RegistrationAccept, nas.AttachAccept, nas.TrackingAreaUpdateAccept, nas.ServiceAccept}
	sessionFailures     = []nas.Type{nas.PDUSessionEstablishmentReject, nas.PDNConnectivityReject, nas.ActivateDefaultEPSBearerContextReject, nas.DLNASTransport}
	failures            = []nas.Type{
		nas.RegistrationReject, nas.ServiceReject, nas.AuthenticationReject, nas.AuthenticationFailure, nas.SecurityModeReject,
		nas.AttachReject, nas.TrackingAreaUpdateReject, nas.EPSServiceReject, nas.EPSAuthenticationReject, nas.EPSAuthenticationFailure, nas.EPSSecurityModeReject,
	}
)

func (o *observer) newUE(origin record.Origin) *UE {
	u := &UE{origin: origin, Findings: []Finding{}}
	o.result.UEs = append(o.result.UEs, u)
	return u
}

func (u *UE) fail(frame int, text string, mendedBy []nas.Type) {
	u.Failure = &Failure{Frame: frame, Text: text, mendedBy: mendedBy}
	if mendedBy == nil {
		u.Failure.mendedBy = registrationAccepts
	}
}

// read puts a message into its UE's record.
func (o *observer) read(m *arrival) {
	if m.conn.ue == nil {
		o.identify(m)
	}
	u := m.conn.ue
	if bytes.Equal(u.last[m.dir], m.PDU) && !m.Initial && len(m.PDU) > 6 && m.PDU[1]&0x0f != 0 && m.PDU[0] == 0x7e {
		return // a protected message is never sent twice, so the capture has it twice
	}
	u.last[m.dir] = m.PDU
	o.catchUp(u)
	e := &m.Entry
	if u.open(m); e.Outer == nil {
		u.Skipped, o.result.Skipped = u.Skipped+1, o.result.Skipped+1
		if e.Sealed {
			o.result.Ciphered++
		} else {
			u.gap("a message cannot be read")
		}
	}
	if e.Msg != nil {
		u.pair(m)
		u = o.learn(u, m)
	}
	u.frames = [2]int{cmp.Or(u.frames[0], m.Frame), m.Frame}
	if u.Messages++; m.dir == nas.Downlink && (e.Header != nas.Plain || u.origin.Deciphered) {
		u.confirm()
	}
	if o.Keep > 0 && len(u.Kept) < maxKept {
		u.Kept, o.Keep = append(u.Kept, new(*e)), o.Keep-1
	}
	if m.guessed {
		e.Seal()
	}
	u.see(e)
}

// learn takes from a message the UE's names, and what has failed. It returns the UE, which may have turned out to be a known one.
func (o *observer) learn(u *UE, m *arrival) *UE {
	e := &m.Entry
	if m.dir == nas.Uplink {
		id := record.IdentityIn(e.Msg)
		if e.IMSI = o.imsiOf(id); u.Identity == "" && id.Kind != nas.NoIdentity {
			u.Identity = id.String()
		}
		// A SUCI that differs from a known one is another USIM's, or a name that the network has given twice.
		if e.IMSI != "" && u.origin.IMSI != "" && e.IMSI != u.origin.IMSI && !u.proven {
			delete(o.byIMSI, u.origin.IMSI)
			u.origin.IMSI = ""
			u.gap("another USIM")
		}
		o.reveal(u, e.IMSI)
		u = m.conn.ue
	}
	for _, field := range []string{"5g-guti", "guti", "imeisv"} {
		if !e.Msg.Holds(field) {
			continue
		}
		if id, _ := nas.Get[nas.Identity](e.Msg, field); id.Kind == nas.IdentityGUTI {
			o.name(u, id.GUTI)
		} else if id.Kind == nas.IdentityIMEISV {
			u.IMEISV = id.Digits
		}
	}
	if m.dir == nas.Downlink && e.Msg.CauseField() != "" {
		u.refusal = orderOf(e)
	}
	cause := func() string {
		if field := e.Msg.CauseField(); field != "" {
			return " with the cause " + e.Msg.Show(field)
		}
		return ""
	}
	switch f := u.Failure; {
	case e.Is(failures...):
		u.fail(m.Frame, map[nas.Direction]string{nas.Uplink: "the UE sent ", nas.Downlink: "the network sent "}[m.dir]+e.Name()+cause(), nil)
	case e.Is(nas.DLNASTransport) && cause() != "":
		u.fail(m.Frame, "the AMF returned a session request"+cause(), sessionAccepts)
	case e.Is(sessionFailures...) && cause() != "":
		u.fail(m.Frame, e.Name()+cause(), sessionAccepts)
	case f != nil && f.Mended == 0 && e.Is(f.mendedBy...):
		f.Mended = m.Frame
	}
	if imsi := o.authenticate(u, e); imsi != "" {
		o.reveal(u, imsi)
	}
	return m.conn.ue
}
