package runner

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
)

// holds evaluates the conditions of an if.
func (x *Session) holds(conditions []script.Condition) bool {
	for _, c := range conditions {
		var is bool
		switch st := x.ue.State(); c.Name {
		case "connected":
			is = st.Connected
		case "switched-off":
			is = x.st.off
		case "registered":
			is = st.Registered
		case "in-eps":
			is = st.InEPS
		case "n26":
			is = st.N26
		case "test-mode-active":
			is = st.TestMode
		case "esm-information":
			is = st.ESMInformation
		case "power-cut":
			is = judge.LastPower(x.inbox.seen()).Abrupt()
		case "session":
			want, _ := nas.ParseSNSSAI(c.Arg)
			is = slices.ContainsFunc(st.Sessions, func(asked string) bool {
				got, err := nas.ParseSNSSAI(asked)
				return c.Arg == "" || err == nil && got.Equal(want)
			})
		default:
			is = x.st.Has(c.Name)
		}
		if is == c.Not {
			return false
		}
	}
	return true
}

// fill replaces each $name by a saved value, or by one of the SS.
func (x *Session) fill(text string) string {
	return script.Expand(text, func(name string) (string, bool) {
		if value, ok := x.saved[name]; ok {
			return value, true
		}
		for _, c := range x.st.Cells {
			if kind, ok := strings.CutSuffix(name, "-"+c.Role); ok && kind == "tai" {
				return c.TAI.String(), true
			} else if ok && kind == "plmn" {
				return c.TAI.PLMN.String(), true
			}
		}
		switch st, plmn := x.ue.State(), x.scene.PLMN; name {
		case "plmn":
			return plmn.String(), true
		case "plmn-octets":
			return fmt.Sprintf("%x", plmn.Bytes()), true
		case "imsi":
			return x.ue.IMSI, true
		case "tai":
			return st.TAI.String(), true
		case "guti":
			return nas.Identity{Kind: nas.IdentityGUTI, GUTI: st.GUTI}.String(), true
		case "new-guti":
			return nas.Identity{Kind: nas.IdentityGUTI, GUTI: st.NewGUTI}.String(), true
		case "ngksi":
			return strconv.Itoa(int(st.KSI)), true
		case "psi":
			return strconv.Itoa(int(st.PSI)), true
		}
		return "", false
	})
}

func (x *Session) save(s *script.Step, e *record.Entry) {
	for name, field := range s.Save {
		x.saved[name] = "absent"
		if m, field := judge.Holder(e, field); m != nil && m.Has(field) {
			x.saved[name] = m.Text(field)
		}
	}
}

func stepName(s *script.Step) string {
	if s.Part != "" || s.Label == "" {
		return ""
	}
	return " (step " + s.Label + ")"
}
