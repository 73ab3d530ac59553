package script

import (
	"encoding/hex"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
)

// Slices are those of a bench. A case names its slices 01 to 04, and these are roles that the bench's play.
type Slices nas.NSSAI

// A Cast says which slice plays each role that the bench does not have as it is.
type Cast map[uint8]nas.SNSSAI

func (c Cast) String() string {
	var list []string
	for _, role := range slices.Sorted(maps.Keys(c)) {
		list = append(list, fmt.Sprintf("%02x by %v", role, c[role]))
	}
	return strings.Join(list, ", ")
}

// Cast finds a slice for each role in a case: itself if the bench has it, and else the first that is free.
func (bench Slices) Cast(c *Case) (Cast, error) {
	free := slices.DeleteFunc(slices.Clone(bench), func(s nas.SNSSAI) bool {
		return slices.ContainsFunc(c.roles, func(role uint8) bool { return s.Equal(nas.SNSSAI{SST: role}) })
	})
	cast := Cast{}
	for _, role := range c.roles {
		switch {
		case nas.NSSAI(bench).Contains(nas.SNSSAI{SST: role}):
		case len(free) == 0:
			return nil, fmt.Errorf("the case needs %d slices and the bench has %d (%v), so none is left for the case's slice %02x; add one to the gNB and to network.slices",
				len(c.roles), len(bench), nas.NSSAI(bench), role)
		default:
			cast[role], free = free[0], free[1:]
		}
	}
	return cast, nil
}

// roleText finds a role in a list or a pattern of slices. What follows # or / is a cause or a time.
var roleText = regexp.MustCompile(`(?i)(^|[:, ])0?([1-4])(?:\.ffffff)?\b([^.;]|$)`)

// sliceContainer finds a role in the PCO container that names the slice of a PDN connection.
var sliceContainer = regexp.MustCompile(`(?i)(001b=)0([1-4])(\$plmn)`)

// recast returns the steps with every role in them replaced by what play makes of it, unless that is nil.
func recast(steps []*Step, play func(role uint8) *nas.SNSSAI) []*Step {
	replace := func(pattern *regexp.Regexp, text string, write func(nas.SNSSAI) string) string {
		var out string
		for {
			m := pattern.FindStringSubmatchIndex(text)
			if m == nil || strings.HasPrefix(text, "hex:") {
				return out + text
			}
			if s := play(text[m[4]] - '0'); s != nil {
				out += text[:m[3]] + write(*s)
			} else {
				out += text[:m[6]]
			}
			text = text[m[6]:]
		}
	}
	inText := func(text string) string { return replace(roleText, text, nas.SNSSAI.String) }
	inList := func(list nas.NSSAI) nas.NSSAI {
		out, _ := nas.ParseNSSAI(inText(list.String()))
		return out
	}
	var copies []*Step
	for _, step := range steps {
		s := *step
		s.With, s.If = slices.Clone(s.With), slices.Clone(s.If)
		for i, f := range s.With {
			if holder, name, _ := findField(step, f); !strings.Contains(name, ".") && holder.HoldsSlices(name) {
				s.With[i].Value = inText(f.Value)
			} else if strings.HasSuffix(f.Name, "configuration-options") {
				s.With[i].Value = replace(sliceContainer, f.Value, func(s nas.SNSSAI) string { return hex.EncodeToString(s.Bytes()) })
			}
		}
		for i := range s.If {
			s.If[i].Arg = inText(s.If[i].Arg)
		}
		if s.Action != nil {
			s.Action = &Action{s.Action.Request}
			s.Action.SNSSAI = inText(s.Action.SNSSAI)
		}
		if r := s.Reports; r != nil {
			s.Reports = new(*r)
			s.Reports.Rejected, s.Reports.NotRejected = nil, inList(r.NotRejected)
			s.Reports.Allowed, s.Reports.NotAllowed = inList(r.Allowed), inList(r.NotAllowed)
			s.Reports.Configured, s.Reports.NotConfigured = inList(r.Configured), inList(r.NotConfigured)
			for _, entry := range r.Rejected {
				s.Reports.Rejected = append(s.Reports.Rejected, inText(entry))
			}
		}
		s.Steps, s.Else, s.Explain, s.Early, s.Branches = recast(s.Steps, play), recast(s.Else, play), recast(s.Explain, play), recast(s.Early, play), nil
		for _, branch := range step.Branches {
			s.Branches = append(s.Branches, recast(branch, play))
		}
		copies = append(copies, &s)
	}
	return copies
}

// findRoles notes the roles that the steps name.
func (c *Case) findRoles() {
	recast(slices.Concat(c.Preamble, c.Body), func(role uint8) *nas.SNSSAI {
		if at, known := slices.BinarySearch(c.roles, role); !known {
			c.roles = slices.Insert(c.roles, at, role)
		}
		return nil
	})
}

// On returns the case with its slices played by a cast.
func (c *Case) On(cast Cast) *Case {
	if len(cast) == 0 {
		return c
	}
	play := func(role uint8) *nas.SNSSAI {
		if s, ok := cast[role]; ok {
			return &s
		}
		return nil
	}
	played := *c
	played.Preamble, played.Body, played.Postamble = recast(c.Preamble, play), recast(c.Body, play), recast(c.Postamble, play)
	return &played
}
