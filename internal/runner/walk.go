package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

// A walker takes a session through lists of steps, and looks ahead in them for what is awaited.
type walker struct {
	*Session
	// openEnded is true if more steps may follow the last.
	openEnded bool
	before    func(context.Context, *script.Step, *remaining) // each step; may be nil
}

// remaining is the steps that are still to come, innermost list first.
type remaining struct {
	steps []*script.Step
	outer *remaining
}

func (w walker) run(ctx context.Context, steps []*script.Step, outer *remaining) error {
	for i, s := range steps {
		if err := w.step(ctx, s, &remaining{steps[i+1:], outer}); err != nil {
			return err
		}
	}
	return nil
}

func (w walker) step(ctx context.Context, s *script.Step, next *remaining) error {
	if w.before != nil {
		w.before(ctx, s, next)
	}
	if !w.holds(s.If) {
		if w.scene.Phase() == event.Body && s.Part == "" && s.Label != "" && s.Else == nil && s.Describe() != "" {
			return w.finish(ctx, s, fmt.Sprintf("only if %v", s.If), errSkipped)
		}
		return w.run(ctx, s.Else, next)
	}
	switch s.Verb {
	case script.Alt:
		return w.alt(ctx, s, next)
	case script.Call, script.Group:
		return w.group(ctx, s, next)
	}
	detail, err := w.perform(ctx, s, func(pastTrigger bool) Awaited {
		c := w.ahead(next, pastTrigger)
		// What a trigger draws from the UE is for the next check. An AT command may wait for the network, which must then answer.
		c.Anything = c.Anything && (s.Verb == script.Cells || s.Verb == script.Act && s.After == nil && s.Action.Action != drivers.SendAT)
		return c
	})
	if errors.As(err, new(tooEarly)) {
		err = cmp.Or(w.run(ctx, s.Early, nil), err)
	}
	return w.finish(ctx, s, detail, err)
}

func (w walker) alt(ctx context.Context, s *script.Step, next *remaining) error {
	branch, err := w.Choose(ctx, s)
	if err != nil {
		return err
	}
	if err = w.run(ctx, s.Branches[branch][1:], next); err == nil {
		w.switchTimers(ctx, s)
	}
	return err
}

func (w walker) group(ctx context.Context, s *script.Step, next *remaining) (err error) {
	w.markDoubt(ctx, s)
	for i := 1; i <= s.Repeat && err == nil; i++ {
		after := next
		if i < s.Repeat {
			after = &remaining{s.Steps, next}
		}
		err = w.run(ctx, s.Steps, after)
	}
	if s.Part == "" && (s.Verb == script.Call || s.Text != "") {
		return w.finish(ctx, s, "", err)
	}
	if err == nil {
		w.switchTimers(ctx, s)
	}
	return err
}

// ahead is the [Lookahead] of a step, given those that follow it.
func (w walker) ahead(next *remaining, pastTrigger bool) (c Awaited) {
	for next != nil {
		if len(next.steps) == 0 {
			next = next.outer
			continue
		}
		s := next.steps[0]
		next = &remaining{next.steps[1:], next.outer}
		switch ahead := verbs[s.Verb].ahead; {
		case !w.holds(s.If):
			next = &remaining{s.Else, next}
		case s.Verb == script.Call, s.Verb == script.Group:
			next = &remaining{s.Steps, next}
		case s.Verb == script.Alt:
			c.Steps = append(c.Steps, guards(s)...)
			return c
		case ahead != nil && !ahead(w.Session, s, &c, pastTrigger):
			return c
		}
	}
	c.Anything = w.openEnded
	return c
}

func guards(alt *script.Step) []*script.Step {
	list := make([]*script.Step, len(alt.Branches))
	for i, branch := range alt.Branches {
		list[i] = branch[0]
	}
	return list
}
