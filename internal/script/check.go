package script

import (
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/notation"
	"github.com/uebench/uebench/internal/ss"
	"github.com/uebench/uebench/internal/yamlfile"
)

// anyConnection is the value of forbid that stands for every initial message.
const anyConnection = "connection"

// SessionFields say which session a request is for.
var SessionFields = []string{"s-nssai", "dnn", "access-point-name"}

// check verifies a step that has no steps within.
func (k *compiler) check(s *Step, in scope, guard bool) (err error) {
	var found yamlfile.Mistakes
	timers := slices.Concat(s.Stop, []string{s.NotBefore, s.During})
	for _, span := range []*Span{s.After, s.Wait, s.Timeout} {
		if span != nil {
			timers = append(timers, span.Timer)
		}
	}
	for _, name := range timers {
		if name != "" && !k.timers[name] && !k.unseen.has(name) && !found.Full() {
			found.Add(s.Pos.Errorf("no earlier step starts the timer %q; add \"start:\" to one (%s)", name, yamlfile.Suggest(name, names(k.timers))))
		}
	}
	s.Ignored, err = lookupAll(s.Pos, s.Ignore, nas.Uplink)
	found.Add(err)
	if compile := verbs[s.Verb].compile; compile != nil {
		found.Add(compile(k, s, in, guard))
	}
	if len(s.TP) > 0 && !s.IsCheck() {
		found.Add(s.Pos.Errorf("this step cannot fail, so it cannot decide a purpose; move tp to a check"))
	}
	if s.ExplainRaw != nil {
		found.Add(k.explanations(s, in))
	}
	return found.Err()
}

func checkReports(k *compiler, s *Step, _ scope, _ bool) error {
	for _, name := range names(s.Save) {
		if s.Reports.Line == "" || s.Reports.Group(s.Save[name]) < 0 {
			return s.Pos.Errorf("save names the group %q, which line lacks; put that part of line in brackets, and write {%s: 1}", s.Save[name], name)
		}
		k.saved[name] = true
	}
	return nil
}

func checkTimeout(_ *compiler, s *Step, _ scope, guard bool) error {
	if !guard {
		return s.Pos.Errorf("timeout only starts an alternative; use wait")
	}
	return nil
}

func checkCells(k *compiler, s *Step, _ scope, _ bool) error {
	for _, name := range names(s.Cells) {
		if err := k.c.useCell(s.Pos, name); err != nil {
			return err
		}
		if bool(s.Cells[name]) != (name == k.c.Cells[0]) && !slices.Contains(k.c.Switched, name) {
			k.c.Switched = append(k.c.Switched, name)
		}
	}
	return nil
}

func (k *compiler) explanations(s *Step, in scope) error {
	in.using = nil
	for _, n := range s.ExplainRaw.Items {
		e, err := parseStep(n, in.vars)
		if err != nil {
			return err
		}
		if e.Text == "" || e.Verb != Expect && e.Verb != Reports && e.Verb != Mark {
			return e.Pos.Errorf("an entry of explain has a text, with expect or reports, or alone for a message that does not come")
		}
		if err := k.check(e, in, false); err != nil {
			return err
		}
		s.Explain = append(s.Explain, e)
	}
	return nil
}

func oneOf(pos yamlfile.Pos, what, word string, valid []string) error {
	if !slices.Contains(valid, word) {
		return pos.Errorf("unknown %s %q; %s", what, word, yamlfile.Suggest(word, valid))
	}
	return nil
}

// checkMessage verifies an expect or a forbid.
func (k *compiler) checkMessage(s *Step, in scope, guard bool) (err error) {
	messages := slices.Concat(s.Expect, s.Forbid)
	switch {
	case len(messages) == 0:
		return s.Pos.Errorf("%s names no message; name one", s.Verb)
	case len(s.Forbid) == 1 && strings.EqualFold(s.Forbid[0], anyConnection):
		messages, s.Connection = nil, "new"
	case len(s.Forbid) == 1 && strings.EqualFold(s.Forbid[0], "leaving") && !guard:
		messages, s.Stays = nil, true
	}
	var found yamlfile.Mistakes
	if s.Types, err = lookupAll(s.verbPos, messages, nas.Uplink); err == nil {
		applyUsing(s, nas.Uplink, in.using)
		if err = k.checkFields(s); err == nil {
			err = checkChoice(s)
		}
	}
	found.Add(err)
	switch {
	case s.Verb == Forbid && !guard && s.For == 0 && s.During == "":
		found.Add(s.Pos.Errorf("forbid needs a window; add \"for: 60s\" or \"during:\" with a timer"))
	case s.Verb == Forbid && guard && (s.For != 0 || s.During != ""):
		found.Add(s.Pos.Errorf("a forbid that starts an alternative lasts as long as the alt; remove for and during"))
	case s.Optional && s.Within == 0:
		found.Add(s.Pos.Errorf("an optional message needs a time to come in; add \"within: 5s\""))
	}
	if s.Protection == "bad-mac" || s.Protection == ss.Replayed {
		found.Add(s.Pos.Errorf("%s goes with send only", s.Protection))
	} else if s.Protection != "" {
		found.Add(oneOf(s.Pos, "protection", s.Protection, names(Protections)))
	}
	if s.Connection != "" {
		found.Add(oneOf(s.Pos, "connection", s.Connection, []string{"new", "same"}))
	}
	if s.Cell != "" {
		found.Add(k.c.useCell(s.Pos, s.Cell))
	}
	return found.Err()
}

// checkFields verifies what a step says under with and save.
func (k *compiler) checkFields(s *Step) error {
	var found yamlfile.Mistakes
	s.With = slices.Clone(s.With)
	for i := 0; i < len(s.With) && !found.Full(); i++ {
		found.Add(k.checkField(s, &s.With[i]))
	}
	for _, name := range names(s.Save) {
		if found.Full() {
			break
		}
		_, _, err := findField(s, Field{Pos: s.Pos, Name: s.Save[name]})
		found.Add(err)
		k.saved[name] = true
	}
	return found.Err()
}

func checkChoice(s *Step) error {
	for _, name := range s.Chooses {
		if err := oneOf(s.Pos, "choice", name, SessionFields); err != nil {
			return err
		}
		if !slices.ContainsFunc(s.With, func(f Field) bool { return strings.TrimPrefix(f.Name, OuterPrefix) == name }) {
			return s.Pos.Errorf("chooses names %s, and with does not say which is right; add it there", name)
		}
	}
	return nil
}

func lookupAll(pos yamlfile.Pos, messages []string, dir nas.Direction) ([]nas.Type, error) {
	var types []nas.Type
	for _, name := range messages {
		t, ok := nas.Lookup(name, dir)
		if ok {
			types = append(types, t)
			continue
		}
		if _, ok := nas.Lookup(name, nas.Uplink); ok {
			return nil, pos.Errorf("only the UE sends %s; use expect or forbid", name)
		}
		if _, ok := nas.Lookup(name, nas.Downlink); ok {
			return nil, pos.Errorf("only the network sends %s; use send", name)
		}
		var valid []string
		for _, t := range nas.Types(dir) {
			valid = append(valid, string(t))
		}
		return nil, pos.Errorf("unknown message %q; %s", name, yamlfile.Suggest(name, valid))
	}
	return types, nil
}

// OuterPrefix marks a field of the message around: the NAS TRANSPORT of a 5GSM
// message, or the cleartext part of an initial message.
const OuterPrefix = "outer."

// WholePrefix marks a field of the REGISTRATION REQUEST that a SECURITY MODE COMPLETE carries.
const WholePrefix = "whole."

// holders lists the messages in which a field of t is sought, in order.
func holders(t nas.Type, verb Verb) []nas.Type {
	switch {
	case !t.Protocol().Carried():
		return []nas.Type{t}
	case verb == Send:
		return []nas.Type{t, nas.DLNASTransport}
	}
	return []nas.Type{t, nas.ULNASTransport}
}

// findField returns the message that has the field, and the field's name there.
func findField(s *Step, f Field) (nas.Type, string, error) {
	name, outer := strings.CutPrefix(f.Name, OuterPrefix)
	var valid []string
	for _, t := range s.Types {
		in := holders(t, s.Verb)
		if outer {
			in = in[len(in)-1:]
		}
		name := name
		if inner, ok := strings.CutPrefix(name, WholePrefix); ok && t == nas.SecurityModeComplete {
			name, in = inner, []nas.Type{nas.RegistrationRequest}
		}
		for _, holder := range in {
			if holder.HasField(name) {
				return holder, name, nil
			}
			valid = append(valid, holder.Fields()...)
		}
	}
	return "", "", f.Pos.Errorf("%s has no IE %q; %s", s.Messages(), f.Name, yamlfile.Suggest(name, valid))
}

func (k *compiler) checkField(s *Step, f *Field) error {
	holder, name, err := findField(s, *f)
	if err != nil {
		return err
	}
	refs := variable.FindAllString(f.Value, -1)
	for _, ref := range refs {
		if _, ok := Variables[ref[1:]]; !ok && !k.saved[ref[1:]] && !k.unseen.has(ref[1:]) {
			valid := slices.Concat(names(Variables), names(k.saved), names(k.file.Vars))
			return f.Pos.Errorf("no value is called %s; %s", ref, yamlfile.Suggest(ref[1:], valid))
		}
	}
	switch {
	case len(refs) > 0: // known only when the step runs
	case s.Verb == Send:
		err = nas.New(holder).SetText(name, f.Value)
	default:
		err = holder.Check(name, f.Value)
	}
	if err != nil {
		return f.Pos.Errorf("%w", err)
	}
	// What reads a step later knows one spelling only.
	if _, marked := notation.Marked(f.Value); marked || notation.Presence(f.Value) != "" {
		f.typed, f.Value = f.Value, holder.Spell(name, f.Value)
	}
	return nil
}

func (k *compiler) startTimers(s *Step) error {
	for i := range s.Start {
		start := &s.Start[i]
		if !strings.HasPrefix(start.Name, "T") {
			return s.Pos.Errorf("the name of a timer starts with T, unlike %q", start.Name)
		}
		if start.fromMessage && !start.readFrom(s) {
			return s.Pos.Errorf("this step sends no value for %s; write {%[1]s: 60s}", start.Name)
		}
		k.timers[start.Name] = true
	}
	return nil
}

// readFrom takes the value of the timer from the IE that s sends for it.
func (t *Start) readFrom(s *Step) bool {
	if s.Verb != Send {
		return false
	}
	for _, f := range s.With {
		holder, name, _ := findField(s, f)
		if name != strings.ToLower(t.Name)+"-value" && name != "back-off-timer-value" && name != "extended-rejected-nssai" {
			continue
		}
		m := nas.New(holder)
		if m.SetText(name, f.Value) != nil || !m.Has(name) {
			continue
		}
		text := m.Text(name)
		if name == "extended-rejected-nssai" {
			list, _ := nas.Get[nas.RejectedNSSAI](m, name)
			i := slices.IndexFunc(list, func(r nas.RejectedSNSSAI) bool { return r.HasBackOff })
			if i < 0 {
				continue
			}
			text = list[i].BackOff.String()
		}
		d, err := notation.Duration(text)
		t.Value, t.Deactivated = d, text == "deactivated"
		return err == nil || t.Deactivated
	}
	return false
}
