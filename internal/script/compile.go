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
	unseen *unseen
}

// scope is what a list of steps inherits from the steps around it.
type scope struct {
	vars    map[string]string
	label   string // of the case's step
	part    string
	calls   []string
	dir     string // the folder of the steps' file, from that of the case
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

func (k *compiler) compile() error {
	var found yamlfile.Mistakes
	k.unseen = &unseen{}
	part := func(n *yamlfile.Node, inBody bool) []*Step {
		if k.weight > MaxSteps {
			return nil
		}
		steps, err := k.list(n, scope{vars: k.file.Vars, repeat: 1, inBody: inBody})
		found.Add(err)
		return steps
	}
	k.c.Preamble, k.c.Body, k.c.Postamble = part(k.file.Preamble, false), part(k.file.Steps, true), part(k.file.Postamble, false)
	if err := found.Err(); err != nil {
		return err // the step that is to decide a purpose may be among the faulty
	}
	generic := &Step{Verb: Call, Spec: Spec{Pos: k.file.root.Pos, Call: postambleName, Label: postambleName}}
	if err := k.inline(generic, scope{label: postambleName, repeat: 1}); err != nil {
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
	var found yamlfile.Mistakes
	for _, tp := range k.c.PurposeNumbers() {
		if !decided[tp] {
			found.Add(pos.Errorf("no step of edition %s decides purpose %d; add \"tp: %[2]d\" to its check", k.c.Edition, tp))
		}
	}
	return found.Err()
}

func (k *compiler) list(n *yamlfile.Node, in scope) ([]*Step, error) {
	if n == nil {
		return nil, nil
	}
	if n.Kind != yamlfile.List {
		k.unseen.add(n)
		return nil, n.Errorf("steps are a list; start each with \"- \"")
	}
	var steps []*Step
	var found yamlfile.Mistakes
	for _, item := range n.Items {
		more, err := k.step(item, in, false)
		if steps = append(steps, more...); err == nil {
			continue
		}
		k.unseen.add(item)
		if found.Add(err); found.Full() || k.weight > MaxSteps {
			break
		}
	}
	return steps, found.Err()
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

	if s.Repeat > MaxRepeat || s.Repeat < 0 {
		return nil, s.Pos.Errorf("repeat is %d; the limit is %d", s.Repeat, MaxRepeat)
	}
	inner, misplaced := k.place(s, in)
	if verb := verbs[s.Verb]; verb.nests {
		err = verb.compile(k, s, inner, guard)
	} else {
		err = k.check(s, in, guard)
	}
	if err == nil {
		err = k.startTimers(s)
	} else {
		k.unseen.add(n)
	}
	var inElse, inEarly error
	if in.label, in.part = inner.label, inner.part; k.weight <= MaxSteps {
		s.Else, inElse = k.list(s.ElseRaw, in)
		s.Early, inEarly = k.list(s.EarlyRaw, in)
	}
	err = yamlfile.Join(misplaced, err, inElse, inEarly)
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
	var found yamlfile.Mistakes
	if s.Label == "" && in.inBody && s.Verb != Alt && s.Verb != Group {
		found.Add(s.Pos.Errorf("this step has no label; add \"step:\", so that a report can name it"))
		in.label = "?" // the steps within are not to blame
	}
	for _, tp := range slices.Concat(s.TP, slices.Collect(maps.Values(s.Faults))) {
		if _, ok := k.c.Purposes[tp]; (!ok || !in.inBody) && (k.unseen == nil || !k.unseen.purposes) {
			found.Add(s.Pos.Errorf("purpose %d is not among the purposes of edition %s, or this step is outside the body", tp, k.c.Edition))
		}
	}
	if len(s.TP) == 0 && (s.IsCheck() || verbs[s.Verb].nests) && s.Verb != Timeout {
		s.TP = in.tp
	}
	if _, ok := Capabilities[s.Assumes]; !ok && s.Assumes != "" {
		found.Add(s.Pos.Errorf("unknown capability %q; %s", s.Assumes, yamlfile.Suggest(s.Assumes, CapabilityNames())))
	}
	s.Setup = s.Setup || in.setup
	s.Cleared, s.Added = cmp.Or(s.Cleared, in.cleared), cmp.Or(s.Added, in.added)
	in.added = s.Added
	in.tp, in.setup, in.cleared = s.TP, s.Setup, s.Cleared
	s.Repeat = max(s.Repeat, 1)
	in.repeat = min(in.repeat*s.Repeat, MaxSteps+1)
	return in, found.Err()
}

func (k *compiler) alternatives(s *Step, in scope) error {
	var found yamlfile.Mistakes
	timeouts := 0
	for _, n := range s.AltRaw.Items {
		if found.Full() || k.weight > MaxSteps {
			break
		}
		if n.Kind != yamlfile.List || len(n.Items) == 0 {
			found.Add(n.Errorf("an alternative is a list of steps; start its first with \"- - \""))
			continue
		}
		rest, within := *n, in
		rest.Items = n.Items[1:]
		branch, err := k.step(n.Items[0], in, true)
		switch {
		case err != nil:
			k.unseen.add(n.Items[0])
			within.label = "?"
		case len(branch) == 0:
			continue
		default:
			guard := branch[0]
			if len(branch) > 1 || len(guard.If) > 0 || guard.Optional || !slices.Contains([]Verb{Expect, Forbid, Timeout}, guard.Verb) {
				err = guard.Pos.Errorf("an alternative must start with a plain expect, forbid or timeout")
			}
			if guard.Verb == Timeout {
				timeouts++
			}
			within.label, within.part = guard.Label, guard.Part
		}
		steps, inRest := k.list(&rest, within)
		found.Add(err, inRest)
		s.Branches = append(s.Branches, append(branch, steps...))
	}
	if err := found.Err(); err != nil {
		return err
	}
	awaits := slices.ContainsFunc(s.Branches, func(b []*Step) bool { return b[0].Verb == Expect })
	if len(s.Branches) < 2 || timeouts > 1 || timeouts == 0 && !awaits {
		return s.Pos.Errorf("alt needs two or more alternatives: an expect or a timeout among them, and at most one timeout")
	}
	return nil
}
