package judge

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
)

// maxUEsReached is the cause that only the extended rejected NSSAI carries (TS 24.501 9.11.3.75).
const maxUEsReached = 3

// Report judges what the device says of its NSSAI. listed includes this report.
func (s *Scene) Report(step *script.Step, nssai *atcmd.NSSAI, plmn string, listed Lists, at time.Time) (detail string, miss *Miss) {
	got, want := stored{NSSAI: nssai}, step.Reports
	if i := slices.IndexFunc(got.PLMNs, func(p atcmd.PLMNSlices) bool { return p.PLMN == plmn }); i >= 0 {
		got.plmn = &got.PLMNs[i]
	} else if listed.allowed && listed.configured && len(want.Allowed)+len(want.Configured) == 0 {
		got.plmn = &atcmd.PLMNSlices{HasAllowed: true, HasConfigured: true} // a PLMN with no slices has no line
	}
	// Some devices leave out a list that is empty, but others a list that they never report.
	switch {
	case len(want.Rejected)+len(want.NotRejected) > 0 && !listed.rejected:
		return "", Unsure("the device's reply has no field for the rejected NSSAI")
	case len(want.Allowed)+len(want.NotAllowed) > 0 && (got.plmn == nil || !got.plmn.HasAllowed):
		return "", Unsure("the device's reply has no field for the allowed NSSAI of PLMN %s", plmn)
	case len(want.Configured)+len(want.NotConfigured) > 0 && (got.plmn == nil || !got.plmn.HasConfigured):
		return "", Unsure("the device's reply has no field for the configured NSSAI of PLMN %s", plmn)
	}
	wrong := got.against(want)
	switch t := s.Timer(step.During); {
	case len(wrong) == 0:
		return "the device reports " + got.String(), nil
	case t.Runs() && at.After(t.Earliest()):
		m := Unsure("the device's reply came %s, when that timer may have expired; the device may have held its AT port", t.Place(at))
		m.Transient = true
		return "", m
	case !got.HasExtendedRejected && len(got.Rejected) == 0 && slices.ContainsFunc(want.Rejected, needsExtended):
		return "", Unsure("the device's reply has no field for the extended rejected NSSAI, and its rejected NSSAI is empty")
	}
	m := s.fail(Misreport, step, nil, "the device reports %s, %s, so %s; expected %v", got, s.When(at), strings.Join(wrong, " and "), want)
	m.Expected, m.Received = want.String(), strings.ReplaceAll(got.String(), ", ", "\n")
	for _, e := range step.Explain {
		if e.Reports != nil && len(got.against(e.Reports)) == 0 {
			m.Reason += "; " + e.Text
		}
	}
	return "", m
}

func needsExtended(entry string) bool {
	_, cause, _ := script.ParseRejected(entry)
	return cause == maxUEsReached || cause < 0
}

// stored is a device's NSSAI, with the lists of the bench's PLMN if it gave any.
type stored struct {
	*atcmd.NSSAI
	plmn *atcmd.PLMNSlices
}

func toNAS(s atcmd.SNSSAI) nas.SNSSAI { return nas.SNSSAI{SST: s.SST, SD: s.SD, HasSD: s.HasSD} }

func toNSSAI(list []atcmd.SNSSAI) (out nas.NSSAI) {
	for _, s := range list {
		out = append(out, toNAS(s))
	}
	return out
}

// rejects reports whether a slice is rejected, with this cause unless that is negative.
func (st stored) rejects(slice nas.SNSSAI, cause int) bool {
	return slices.ContainsFunc(st.Rejected, func(r atcmd.RejectedSNSSAI) bool {
		return toNAS(r.SNSSAI).Equal(slice.Unmapped()) && (cause < 0 || int(r.Cause) == cause)
	})
}

// against lists the ways in which the NSSAI is not as wanted.
func (st stored) against(want *script.Report) (wrong []string) {
	for _, entry := range want.Rejected {
		if slice, cause, _ := script.ParseRejected(entry); !st.rejects(slice, cause) {
			wrong = append(wrong, "S-NSSAI "+entry+" is not rejected")
		}
	}
	for _, slice := range want.NotRejected {
		if st.rejects(slice, -1) {
			wrong = append(wrong, fmt.Sprintf("S-NSSAI %v is still rejected", slice))
		}
	}
	if st.plmn == nil {
		return wrong
	}
	for _, l := range []struct {
		name         string
		got, in, out nas.NSSAI
	}{
		{"allowed", toNSSAI(st.plmn.Allowed), want.Allowed, want.NotAllowed},
		{"configured", toNSSAI(st.plmn.Configured), want.Configured, want.NotConfigured},
	} {
		for _, slice := range l.in {
			if !l.got.Contains(slice.Unmapped()) {
				wrong = append(wrong, fmt.Sprintf("S-NSSAI %v is not %s", slice, l.name))
			}
		}
		for _, slice := range l.out {
			if l.got.Contains(slice.Unmapped()) {
				wrong = append(wrong, fmt.Sprintf("S-NSSAI %v is still %s", slice, l.name))
			}
		}
	}
	return wrong
}

func (st stored) String() string {
	text := fmt.Sprintf("rejected NSSAI %v", st.Rejected)
	if st.plmn != nil {
		text += fmt.Sprintf(", allowed NSSAI %v, configured NSSAI %v", st.plmn.Allowed, st.plmn.Configured)
	}
	return text
}

// Lists holds which lists of its NSSAI a device has shown that it reports.
type Lists struct{ rejected, allowed, configured bool }

// Add takes note of a report.
func (l *Lists) Add(nssai *atcmd.NSSAI) {
	l.rejected = l.rejected || nssai.HasRejected || len(nssai.Rejected) > 0
	for _, p := range nssai.PLMNs {
		l.allowed, l.configured = l.allowed || p.HasAllowed, l.configured || p.HasConfigured
	}
}

// Reply judges the device's reply to the command of a step. If that is right, it returns what the step saves of it.
func (s *Scene) Reply(step *script.Step, lines []string, at time.Time) (map[string]string, *Miss) {
	pattern := regexp.MustCompile(step.Reports.Line) // the case has been validated
	if i := slices.IndexFunc(lines, pattern.MatchString); i >= 0 {
		saved, groups := map[string]string{}, pattern.FindStringSubmatch(lines[i])
		for name, group := range step.Save {
			saved[name] = groups[step.Reports.Group(group)]
		}
		return saved, nil
	}
	m := s.fail(Misreport, step, nil, "the device replies %q, %s; expected %v", lines, s.When(at), step.Reports)
	m.Expected, m.Received = step.Reports.String(), strings.Join(lines, "\n")
	return nil, m
}
