package script

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/yamlfile"
)

// override is one entry of a call's using.
type override struct {
	name   string
	fields Fields
	used   bool
}

// procedure finds what a call names: one of the case's own, a generic one, or one in a file. dir is the folder of the file that has it.
func (k *compiler) procedure(s *Step, in scope) (proc ProcedureFile, name, dir string, err error) {
	if proc, ok := k.file.Procedures[s.Call]; ok {
		proc.Params = merged(k.file.Vars, proc.Params)
		return proc, s.Call, "", nil
	}
	if isPath(s.Call) {
		proc, name, err = k.procedureIn(s, in.dir)
		return proc, name, path.Dir(name), err
	}
	builtin, err := procedures()
	proc, ok := builtin[s.Call]
	if !ok && err == nil {
		err = s.Pos.Errorf("unknown procedure %q; %s", s.Call, yamlfile.Suggest(s.Call, slices.Concat(names(builtin), names(k.file.Procedures))))
	}
	return proc, s.Call, "", err
}

func (k *compiler) inline(s *Step, in scope) error {
	proc, name, dir, err := k.procedure(s, in)
	if err != nil {
		return err
	}
	chain := append(slices.Clone(in.calls), name)
	if slices.Contains(in.calls, name) {
		return s.Pos.Errorf("the procedure %s calls itself (%s); use repeat", name, strings.Join(chain, " > "))
	}
	if len(chain) > MaxCallDepth {
		return s.Pos.Errorf("procedures are nested more than %d deep; flatten them", MaxCallDepth)
	}
	if proc.Steps == nil {
		return s.Pos.Errorf("the procedure %s has no steps; add them", s.Call)
	}
	for _, name := range names(s.Args) {
		if _, ok := proc.Params[name]; !ok {
			return s.Pos.Errorf("%s has no param %q; %s", s.Call, name, yamlfile.Suggest(name, names(proc.Params)))
		}
	}
	chosen, err := stepRange(s, proc.Steps)
	if err != nil {
		return err
	}
	var own []*override
	for _, name := range names(s.Using) {
		own = append(own, &override{name: name, fields: s.Using[name]})
	}
	in.calls, in.part, in.dir, in.vars = chain, name, dir, merged(proc.Params, s.Args)
	in.using = slices.Concat(own, in.using) // the outermost call has the last word
	if s.Steps, err = k.list(chosen, in); err != nil {
		return err
	}
	for _, o := range own {
		if !o.used {
			return s.Pos.Errorf("using names %q, which these steps of %s neither send nor expect; check the name and the range", o.name, s.Call)
		}
	}
	return nil
}

func merged(base, over map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, base)
	maps.Copy(all, over)
	return all
}

// stepRange cuts a procedure to the steps from s.From to s.To. The label 5-6 answers to 5 and to 6.
func stepRange(s *Step, steps *yamlfile.Node) (*yamlfile.Node, error) {
	first, last := -1, -1
	var labels []string
	for i, item := range steps.Items {
		label := item.Get("step")
		if label == nil {
			continue
		}
		labels = append(labels, label.Text)
		start, end, _ := strings.Cut(label.Text, "-")
		if first < 0 && (s.From == label.Text || s.From == start) {
			first = i
		}
		if s.To != "" && (s.To == label.Text || s.To == end) {
			last = i
		}
	}
	if s.From == "" {
		first = 0
	}
	if s.To == "" {
		last = len(steps.Items) - 1
	}
	if first < 0 || last < first {
		return nil, s.Pos.Errorf("%s has no steps from %q to %q; its steps are %s", s.Call, s.From, s.To, strings.Join(labels, ", "))
	}
	cut := *steps
	cut.Items = steps.Items[first : last+1]
	return &cut, nil
}

// applyUsing adds the IEs that the calls around a step give for its messages.
func applyUsing(s *Step, dir nas.Direction, using []*override) {
	for _, o := range using {
		if t, ok := nas.Lookup(o.name, dir); ok && slices.Contains(s.Types, t) {
			o.used = true
			s.With = slices.DeleteFunc(s.With, func(old Field) bool {
				return slices.ContainsFunc(o.fields, func(f Field) bool { return f.Name == old.Name })
			})
			s.With = append(s.With, o.fields...)
		}
	}
}
