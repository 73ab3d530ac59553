package script

import (
	"cmp"
	"maps"
	"slices"

	"github.com/uebench/uebench/internal/yamlfile"
)

// The limits on one case.
const (
	MaxCallDepth = 16
	MaxRepeat    = 1000
	MaxSteps     = 20_000 // with procedures inlined and repeats counted
)

// postambleName is the procedure that ends every case.
const postambleName = "postamble"

// compiler turns the steps of a file into those of a Case.
type compiler struct {
	file   *File
	c      *Case
	index  int
	weight int             // steps so far, repeats counted
	timers map[string]bool // started by an earlier step
	saved  map[string]bool // saved by an earlier step
}

// scope is what a list of steps inherits from the steps around it.
type scope struct {
	vars    map[string]string
	label   string // of the case's step
	part    string
	calls   []string
	using   []*override
	tp      []int
	setup   bool
	cleared string
	added   string
	repeat  int
	inBody  bool
}

func newCompiler(f *File, c *Case) *compiler {
	return &compiler{file: f, c: c, timers: map[string]bool{}, saved: map[string]bool{}}
}

func (k *compiler) compile() (err error) {
	top := scope{vars: k.file.Vars, repeat: 1}
	if k.c.Preamble, err = k.list(k.file.Preamble, top); err != nil {
		return err
	}
	body := top
	body.inBody = true
	if k.c.Body, err = k.list(k.file.Steps, body); err != nil {
		return err
	}
	if k.c.Postamble, err = k.list(k.file.Postamble, top); err != nil {
		return err
	}
	generic := &Step{Verb: Call, Spec: Spec{Pos: k.file.root.Pos, Call: postambleName, Label: postambleName}}
	top.label = postambleName
	if err := k.inline(generic, top); err != nil {
		return err
	}
	k.c.Postamble = append(k.c.Postamble, generic.Steps...)
	return k.checkPurposes()
}

func (k *compiler) checkPurposes() error {
	decided := map[int]bool{}
	Walk(k.c.Body, func(s *Step) {
		for _, tp := range s.TP {
			decided[tp] = decided[tp] || s.IsCheck()
		}
	})
	pos := k.file.root.Get("purposes").Pos
	if len(k.c.Purposes) == 0 {
		return pos.Errorf("edition %s has no test purpose; add one", k.c.Edition)
	}
	for _, tp := range k.c.PurposeNumbers() {
		if !decided[tp] {
			return pos.Errorf("no step of edition %s decides purpose %d; add \"tp: %[2]d\" to its check", k.c.Edition, tp)
		}
	}
	return nil
}

func (k *compiler) list(n *yamlfile.Node, in scope) ([]*Step, error) {
	if n == nil {
		return nil, nil
	}
	if n.Kind != yamlfile.List {
		return nil, n.Errorf("steps are a list; start each with \"- \"")
	}
	var steps []*Step
	for _, item := range n.Items {
		more, err := k.step(item, in, false)
		if err != nil {
			return nil, err
		}
		steps = append(steps, more...)
	}
	return steps, nil
}

// step compiles one step. It gives none for a step of another edition, and
// those of its else for a condition that is false already. A guard starts an alternative.
func (k *compiler) step(n *yamlfile.Node, in scope, guard bool) ([]*Step, error) {
	s, err := parseStep(n, in.vars)
	if err != nil {
		return nil, err
	}
	if s.Edition != "" {
		if err := checkEdition(s.Pos, s.Edition); err != nil || s.Edition != k.c.Edition {
			return nil, err
		}
	}
	if k.weight += in.repeat; k.weight > MaxSteps {
		return nil, s.Pos.Errorf("the case has more than %d steps, with calls and repeats counted; split it", MaxSteps)
	}
	if slices.Contains(s.If, Condition{Name: always, Not: true}) {
		return k.list(s.ElseRaw, in)
	}
	s.If = slices.DeleteFunc(s.If, func(c Condition) bool { return c.Name == always })

	inner, err := k.place(s, in)
	if err != nil {
		return nil, err
	}
	if verb := verbs[s.Verb]; verb.nests {
		err = verb.compile(k, s, inner, guard)
	} else {
		err = k.check(s, in, guard)
	}
	if err == nil {
		err = k.startTimers(s)
	}
	if err == nil {
		in.label, in.part = inner.label, inner.part
		s.Else, err = k.list(s.ElseRaw, in)
	}
	if err == nil {
		s.Early, err = k.list(s.EarlyRaw, in)
	}
	s.Last = k.index
	return []*Step{s}, err
}

// place gives the step its label, index and purposes, and returns the scope of the steps within.
func (k *compiler) place(s *Step, in scope) (scope, error) {
	k.index++
	s.Index = k.index
	switch {
	case len(in.calls) > 0:
		if s.Label != "" {
			in.part = in.calls[len(in.calls)-1] + " " + s.Label
		}
	case s.Label != "":
		in.label = s.Label
	case in.label == "" && !in.inBody:
		in.label = s.Call
	}
	s.Label, s.Part = in.label, in.part
	if s.Label == "" && in.inBody && s.Verb != Alt && s.Verb != Group {
		return in, s.Pos.Errorf("this step has no label; add \"step:\", so that a report can name it")
	}
	for _, tp := range slices.Concat(s.TP, slices.Collect(maps.Values(s.Faults))) {
		if _, ok := k.c.Purposes[tp]; !ok || !in.inBody {
			return in, s.Pos.Errorf("purpose %d is not among the purposes of edition %s, or this step is outside the body", tp, k.c.Edition)
		}
	}
	if len(s.TP) == 0 && (s.IsCheck() || verbs[s.Verb].nests) && s.Verb != Timeout {
		s.TP = in.tp
	}
	if _, ok := Capabilities[s.Assumes]; !ok && s.Assumes != "" {
		return in, s.Pos.Errorf("unknown capability %q; %s", s.Assumes, yamlfile.Suggest(s.Assumes, CapabilityNames()))
	}
	s.Setup = s.Setup || in.setup
	s.Cleared, s.Added = cmp.Or(s.Cleared, in.cleared), cmp.Or(s.Added, in.added)
	in.added = s.Added
	in.tp, in.setup, in.cleared = s.TP, s.Setup, s.Cleared
	if s.Repeat > MaxRepeat || s.Repeat < 0 {
		return in, s.Pos.Errorf("repeat is %d; the limit is %d", s.Repeat, MaxRepeat)
	}
	s.Repeat = max(s.Repeat, 1)
	in.repeat = min(in.repeat*s.Repeat, MaxSteps+1)
	return in, nil
}

func (k *compiler) alternatives(s *Step, in scope) error {
	timeouts := 0
	for _, n := range s.AltRaw.Items {
		if n.Kind != yamlfile.List || len(n.Items) == 0 {
			return n.Errorf("an alternative is a list of steps; start its first with \"- - \"")
		}
		branch, err := k.step(n.Items[0], in, true)
		if err != nil {
			return err
		}
		if len(branch) == 0 {
			continue
		}
		guard := branch[0]
		if len(branch) > 1 || len(guard.If) > 0 || guard.Optional || !slices.Contains([]Verb{Expect, Forbid, Timeout}, guard.Verb) {
			return guard.Pos.Errorf("an alternative must start with a plain expect, forbid or timeout")
		}
		if guard.Verb == Timeout {
			timeouts++
		}
		rest, within := *n, in
		rest.Items = n.Items[1:]
		within.label, within.part = guard.Label, guard.Part
		steps, err := k.list(&rest, within)
		if err != nil {
			return err
		}
		s.Branches = append(s.Branches, append(branch, steps...))
	}
	awaits := slices.ContainsFunc(s.Branches, func(b []*Step) bool { return b[0].Verb == Expect })
	if len(s.Branches) < 2 || timeouts > 1 || timeouts == 0 && !awaits {
		return s.Pos.Errorf("alt needs two or more alternatives: an expect or a timeout among them, and at most one timeout")
	}
	return nil
}
