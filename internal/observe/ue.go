package observe

import (
	"bytes"
	"cmp"
	"slices"
	"time"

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
	// Verified counts the MACs that were checked and found right, and Unverified all others.
	Verified   int       `json:"verified"`
	Unverified int       `json:"unverified"`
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
}

// Finding is a breach of a standing rule.
type Finding struct {
	Rule   string    `json:"rule"`
	Clause string    `json:"clause"`
	Frame  int       `json:"frame"`
	Text   string    `json:"text"`
	Waived bool      `json:"waived,omitempty"`
	At     time.Time `json:"-"`

	// It falls if the UE is later seen to heed a message like the one in this frame.
	unless orderKey
	order  int
}

type orderKey struct {
	nas.Type
	cause int
}

func orderOf(e *record.Entry) orderKey {
	if field := e.Msg.CauseField(); field != "" {
		return orderKey{e.Msg.Type, e.Msg.Int(field)}
	}
	return orderKey{Type: e.Msg.Type}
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

func (u *UE) see(e *record.Entry) {
	e.Index, u.next = u.next, u.next+1
	for _, f := range u.checker.See(u.origin, e) {
		if len(u.Findings) == maxFindings {
			break
		}
		found := Finding{Rule: f.Rule.Name, Clause: f.Rule.Clause, Frame: e.Frame, At: e.At, Text: e.Name() + ": " + f.Text}
		if f.Unless != nil {
			if found.unless, found.order = orderOf(f.Unless), f.Unless.Frame; u.orders == nil {
				u.orders = map[orderKey]int{}
			}
			u.orders[found.unless] = max(u.orders[found.unless], found.order)
		}
		u.Findings = append(u.Findings, found)
	}
	if e.Msg != nil && u.orders != nil && u.orders[orderOf(e)] != 0 && !slices.ContainsFunc(u.Findings, func(f Finding) bool { return f.Frame == e.Frame }) {
		u.orders[orderOf(e)] = e.Frame
	}
}

func (u *UE) gap(why string) {
	u.see(&record.Entry{Kind: record.Gap, Text: why})
	u.doubted = true
}

func (u *UE) fail(frame int, text string, mendedBy []nas.Type) {
	u.Failure = &Failure{Frame: frame, Text: text, mendedBy: mendedBy}
	if mendedBy == nil {
		u.Failure.mendedBy = registrationAccepts
	}
}

// close drops the findings that one lost message would explain, in a UE that has since been seen to do better.
func (u *UE) close(waived map[string][]string) {
	all := slices.Clone(u.Findings)
	u.Findings = slices.DeleteFunc(u.Findings, func(f Finding) bool {
		return f.order != 0 && !slices.ContainsFunc(all, func(g Finding) bool { return g.unless == f.unless && g.order == u.orders[f.unless] })
	})
	for i, f := range u.Findings {
		u.Findings[i].Waived = slices.Contains(waived[""], f.Rule) || u.origin.IMSI != "" && slices.Contains(waived[u.origin.IMSI], f.Rule)
	}
	u.Identity = cmp.Or(u.Identity, "unknown")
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
	if holes := o.holes[m.conn.association]; holes != u.holes && !u.origin.Deciphered {
		u.holes = holes
		u.gap("the capture has missed packets")
	}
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
		u = o.learn(u, m)
	}
	u.Messages++
	if u.see(e); o.Keep > 0 && len(u.Kept) < maxKept {
		u.Kept, o.Keep = append(u.Kept, new(*e)), o.Keep-1
	}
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
