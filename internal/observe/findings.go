package observe

import (
	"cmp"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/rules"
)

// Finding is a breach of a standing rule.
type Finding struct {
	Rule   string    `json:"rule"`
	Clause string    `json:"clause"`
	Frame  int       `json:"frame"`
	Text   string    `json:"text"`
	Waived bool      `json:"waived,omitempty"`
	At     time.Time `json:"-"`

	// unsure is true of a finding that hangs on earlier messages, until the network's next one shows that the capture has them all.
	unsure bool
	// It falls if the UE is later seen to heed a message like the one in this frame.
	unless orderKey
	order  int
	// delay is true if one delayed message of the UE's own would explain it. It then stands only beside another such.
	delay bool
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

func (u *UE) see(e *record.Entry) {
	e.Index, u.next = u.next, u.next+1
	for _, f := range u.checker.See(u.origin, e) {
		if len(u.Findings) == maxFindings {
			break
		}
		found := Finding{Rule: f.Rule.Name, Clause: f.Rule.Clause, Frame: e.Frame, At: e.At, Text: e.Name() + ": " + f.Text}
		sameRule := func(alone rules.Finding) bool { return alone.Rule == f.Rule }
		found.unsure = e.MAC > record.Verified || !slices.ContainsFunc(new(rules.Checker).See(u.origin, e), sameRule)
		if found.delay = f.Unless.IsKind(record.Uplink); f.Unless.IsKind(record.Downlink) {
			if found.unless, found.order = orderOf(f.Unless), f.Unless.Frame; u.orders == nil {
				u.orders = map[orderKey]int{}
			}
			u.orders[found.unless] = max(u.orders[found.unless], found.order)
		}
		u.Findings = append(u.Findings, found)
	}
	if e.Kind == record.Gap || e.Sealed {
		u.excuse()
	}
	if e.Msg != nil && u.orders != nil && u.orders[orderOf(e)] != 0 && !slices.ContainsFunc(u.Findings, func(f Finding) bool { return f.Frame == e.Frame }) {
		u.orders[orderOf(e)] = e.Frame
	}
}

// excuse supposes that a UE has done better where the capture does not show it, unless it has broken the same order twice.
func (u *UE) excuse() {
	for key, frame := range u.orders {
		if !slices.ContainsFunc(u.Findings, func(f Finding) bool { return f.unless == key && f.order != frame }) {
			u.orders[key] = -1
		}
	}
}

// excuseNamesakes excuses each UE that may have gone on under a name that tells nothing, and then have heeded what it did not before.
func excuseNamesakes(ues []*UE) {
	heeded := map[orderKey]int{}
	for _, u := range ues {
		if u.origin.IMSI == "" && u.refusal.Type != "" && u.orders[u.refusal] == 0 {
			heeded[u.refusal] = max(heeded[u.refusal], u.frames[0])
		}
	}
	for _, u := range ues {
		for key := range u.orders {
			if heeded[key] > u.frames[1] {
				u.excuse()
			}
		}
	}
}

// close drops the findings that one lost message would explain, in a UE that has since been seen to do better.
func (u *UE) close(waived map[string][]string) {
	all := slices.Clone(u.Findings)
	u.Findings = slices.DeleteFunc(u.Findings, func(f Finding) bool {
		if f.delay {
			return !slices.ContainsFunc(all, func(g Finding) bool { return g.delay && g.Frame != f.Frame })
		}
		return f.order != 0 && !slices.ContainsFunc(all, func(g Finding) bool { return g.unless == f.unless && g.order == u.orders[f.unless] })
	})
	for i, f := range u.Findings {
		u.Findings[i].Waived = slices.Contains(waived[""], f.Rule) || u.origin.IMSI != "" && slices.Contains(waived[u.origin.IMSI], f.Rule)
	}
	u.Identity = cmp.Or(u.Identity, "unknown")
}
