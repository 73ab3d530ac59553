package live

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/script"
)

// maxKept bounds the steps, purposes and findings of a reply and of the result. The events have them all.
const maxKept = 300

// bounded adds to a list that keeps its first half and its latest.
func bounded[T any](list []T, item T) []T {
	if len(list) >= maxKept {
		list = slices.Delete(list, maxKept/2, maxKept/2+1)
	}
	return append(list, item)
}

// note takes the session's events.
func (p *prompt) note(e event.Event) {
	switch e.Kind {
	case event.StepEnd:
		p.reply.Steps = bounded(p.reply.Steps, *e.Step)
		// The step that decides the verdict is not to be pushed out by later ones.
		if p.result.FailedStep == "" || len(p.result.Steps) < maxKept || e.Step.Verdict == event.Fail && p.result.Verdict != event.Fail {
			p.result.Steps = bounded(p.result.Steps, *e.Step)
		}
	case event.Found:
		f := *e.Finding
		p.reply.Findings, p.result.Findings = bounded(p.reply.Findings, f), bounded(p.result.Findings, f)
		if !f.Waived {
			p.count(event.Fail, "", fmt.Sprintf("%s (rule %s, %s)", f.Text, f.Rule, f.Clause))
		}
	}
}

// graver reports whether a verdict takes the place of the one so far, which may be empty. No miss gives way to a pass.
func graver(v, sofar event.Verdict) bool {
	return sofar == "" || v != event.Pass && (sofar == event.Pass || v.Gravity() < sofar.Gravity())
}

// count takes a verdict into that of the session, and of the next reply. The first of the gravest gives the reason.
func (p *prompt) count(verdict event.Verdict, step, reason string) {
	if graver(verdict, p.reply.Verdict) {
		p.reply.Verdict, p.reply.Reason = verdict, reason
	}
	if verdict == event.NotApplicable {
		verdict = event.Inconclusive // the other steps did apply
	}
	if graver(verdict, p.result.Verdict) {
		if p.result.Verdict, p.result.FailedStep, p.result.Reason = verdict, step, reason; step != "" {
			p.result.Reason = "step " + step + ": " + reason
		}
	}
}

func (p *prompt) miss(m *judge.Miss) {
	if m != nil && m.Step != nil {
		p.count(m.Verdict, m.Step.Label, m.Reason)
	} else if m != nil {
		p.count(m.Verdict, "", m.Reason)
	}
}

// decide counts the outcome of a step.
func (p *prompt) decide(typed *script.Typed, m *judge.Miss, checked bool) {
	verdict := event.Pass
	if p.miss(m); m != nil {
		verdict = m.Verdict
	} else if checked {
		p.count(verdict, "", "")
	}
	if room := maxKept - len(p.result.Purposes); typed.Purpose != 0 && (checked || m != nil) && (room > maxKept/2 || room > 0 && m != nil) {
		key := strconv.Itoa(typed.Purpose)
		p.result.Purposes[key], p.result.PurposeTexts[key] = verdict, typed.Says()
	}
}

// conclude runs the postamble, if the device has been touched, and returns the result.
func (p *prompt) conclude(ctx context.Context, c *script.Case, begun bool) event.Case {
	var notes []string
	if begun {
		p.Enter(ctx, event.Postamble)
		list, err := c.Transcript().Compile("call: postamble")
		if err == nil {
			if _, m := p.Play(ctx, list[0].Body[0].Steps, nil, ""); m != nil {
				err = m
			}
		}
		if err = cmp.Or(err, p.Close(ctx)); err != nil {
			notes = append(notes, "The postamble did not finish: "+err.Error())
		}
	}
	r := p.result
	if r.Verdict == "" {
		r.Verdict, notes = event.Pass, append(notes, "No step was a check, so only the standing rules have judged the UE.")
	}
	r.Notes, r.IMEISV = slices.Concat(p.Result().Notes, notes), p.Result().IMEISV
	return r
}
