package script

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/yamlfile"
)

// The limits on what is typed.
const (
	MaxLine = 1 << 18 // bytes: a message of the greatest length, in hex
	// MaxTyped is the most steps that can be saved as a case.
	MaxTyped = 1000
)

// A Transcript compiles steps as they are typed, and makes a case of those that it is told to keep.
type Transcript struct {
	// byHand is true within a case, whose labels and purposes the steps leave alone.
	byHand bool
	known
	text      bytes.Buffer // the steps so far, as a list in YAML
	sentences []string     // of its purposes
	kept      int
}

// known is what earlier steps mean for later ones.
type known struct {
	c               Case
	timers, saved   map[string]bool
	label, purposes int // the last numbers given out
}

// A Typed is one step as it was typed.
type Typed struct {
	// Case holds it as its body. That is empty, or holds the steps of its else, if its condition is false already.
	*Case
	// Purpose is the number of the purpose that its checks decide, or 0.
	Purpose int
	Label   string

	node  *yamlfile.Node
	after known
}

// NewTranscript starts a transcript in which one cell is serving.
func NewTranscript(edition, serving string) *Transcript {
	return &Transcript{known: known{c: Case{ID: "live", Edition: edition, Cells: []string{serving}}, timers: map[string]bool{}, saved: map[string]bool{}}}
}

// Transcript starts one for steps that are typed in the midst of the case. They may name its timers and saved values.
func (c *Case) Transcript() *Transcript {
	t := NewTranscript(c.Edition, c.Cells[0])
	t.byHand, t.c.Cells, t.c.Switched, t.c.Judges, t.c.roles = true, c.Cells, c.Switched, c.Judges, c.roles
	Walk(slices.Concat(c.Preamble, c.Body), func(s *Step) {
		for _, start := range s.Start {
			t.timers[start.Name] = true
		}
		for name := range s.Save {
			t.saved[name] = true
		}
	})
	return t
}

// typedFile stands for the file in the place of an error, and is then taken out.
const typedFile = "(typed)"

var typedPlace = regexp.MustCompile(regexp.QuoteMeta(typedFile) + `(:\d+)?: `)

// Compile reads a step without its braces, or a list of steps in brackets. It changes nothing.
func (t *Transcript) Compile(line string) (list []*Typed, err error) {
	defer func() {
		if err != nil {
			list, err = nil, errors.New(typedPlace.ReplaceAllString(err.Error(), ""))
		}
	}()
	if len(line) > MaxLine {
		return nil, fmt.Errorf("the line is longer than %d KiB; put so many steps into a case file", MaxLine>>10)
	}
	if line = strings.TrimPrefix(strings.TrimSpace(line), "- "); !strings.HasPrefix(line, "[") && !strings.HasPrefix(line, "{") {
		if word, _, _ := strings.Cut(line, " "); !strings.Contains(line, ":") {
			return nil, fmt.Errorf("%.40q is no step; write a verb, a colon and a value, as in \"wait: 5s\" (%s)", word, yamlfile.Suggest(word, names(verbs)[1:]))
		}
		line = "{" + line + "\n}"
	}
	root, err := yamlfile.Parse(typedFile, []byte(line))
	if err != nil {
		return nil, err
	}
	items := root.Items
	if root.Kind != yamlfile.List {
		items = []*yamlfile.Node{root}
	}
	before, weight := t.known, 0
	for _, n := range items {
		typed, err := t.compile(n, before, &weight)
		if err != nil {
			return nil, err
		}
		list, before = append(list, typed), typed.after
	}
	return list, nil
}

func (t *Transcript) compile(n *yamlfile.Node, k known, weight *int) (*Typed, error) {
	k.label++
	k.c.Cells, k.c.Switched, k.c.roles = slices.Clone(k.c.Cells), slices.Clone(k.c.Switched), slices.Clone(k.c.roles)
	k.timers, k.saved = maps.Clone(k.timers), maps.Clone(k.saved)
	typed := &Typed{Case: new(k.c), Label: strconv.Itoa(k.label), node: withoutPurposes(n)}
	in := scope{repeat: 1, inBody: true, label: typed.Label}
	if t.byHand {
		in.label = "hand-" + typed.Label
	} else {
		in.tp, typed.Purposes = []int{k.purposes + 1}, map[int]string{k.purposes + 1: ""}
	}
	c := newCompiler(&File{root: n}, typed.Case)
	c.timers, c.saved, c.weight = k.timers, k.saved, *weight
	var err error
	if typed.Body, err = c.list(&yamlfile.Node{Pos: n.Pos, Kind: yamlfile.List, Items: []*yamlfile.Node{typed.node}}, in); err != nil {
		return nil, err
	}
	if len(k.timers)+len(k.saved) > MaxTyped {
		return nil, fmt.Errorf("more than %d timers and values have names; use a name again", MaxTyped)
	}
	Walk(typed.Body, func(s *Step) {
		if s.IsCheck() && len(s.TP) > 0 {
			typed.Purpose = s.TP[0]
		}
	})
	typed.findRoles()
	k.c.Cells, k.c.Switched, k.c.roles, k.purposes = typed.Cells, typed.Switched, typed.roles, cmp.Or(typed.Purpose, k.purposes)
	typed.after, *weight = k, c.weight
	return typed, nil
}

// withoutPurposes takes out of a step, and the steps within, the keys that belong to the case from which it may have been pasted.
func withoutPurposes(n *yamlfile.Node) *yamlfile.Node {
	bare := *n
	bare.Keys, bare.Items = nil, nil
	for i, item := range n.Items {
		if n.Kind == yamlfile.List {
			bare.Items = append(bare.Items, withoutPurposes(item))
			continue
		}
		switch strings.ToLower(n.Keys[i].Text) {
		case "step", "tp", "faults":
			continue
		case "steps", "alt", "else", "early":
			item = withoutPurposes(item)
		}
		bare.Keys, bare.Items = append(bare.Keys, n.Keys[i]), append(bare.Items, item)
	}
	return &bare
}

// Says is the sentence of the step's purpose.
func (s *Typed) Says() string {
	return "Step " + s.Label + " holds: " + cmp.Or(s.Body[0].Describe(), "its checks") + "."
}

// Mark returns a function that takes back all that is added to the transcript from now on.
func (t *Transcript) Mark() (undo func()) {
	known, text, sentences, kept := t.known, t.text.Len(), len(t.sentences), t.kept
	return func() {
		t.text.Truncate(text)
		t.known, t.sentences, t.kept = known, t.sentences[:sentences], kept
	}
}

// Skip notes that a step has been tried, and is to be no part of the case.
func (t *Transcript) Skip(s *Typed) {
	t.label, t.purposes = s.after.label, s.after.purposes
	t.c = s.after.c // it may have switched a cell
}

// Keep adds a step that has run. Unless it has decided its purpose, the case does not get that.
func (t *Transcript) Keep(s *Typed, decided bool) {
	t.known = s.after
	if t.kept++; t.kept > MaxTyped {
		return
	}
	n := s.node
	if decided && s.Purpose != 0 {
		if !slices.Contains(verbs[Verb(verbOf(n))].keys, "tp") || n.Get("else") != nil {
			n = with(&yamlfile.Node{Kind: yamlfile.Map}, "steps", &yamlfile.Node{Kind: yamlfile.List, Items: []*yamlfile.Node{n}})
		}
		n = with(n, "tp", scalar(strconv.Itoa(s.Purpose)))
		t.sentences = append(t.sentences, fmt.Sprintf("  %d: %q\n", s.Purpose, s.Says()))
	}
	t.write(s.Label, n)
}

// Wait adds the time that has passed before the next step.
func (t *Transcript) Wait(d time.Duration) {
	if t.kept++; t.kept <= MaxTyped {
		t.write(fmt.Sprint("before-", t.label+1), with(&yamlfile.Node{Kind: yamlfile.Map}, "wait", scalar(strings.ReplaceAll(Seconds(d), " ", ""))))
	}
}

func (t *Transcript) write(label string, n *yamlfile.Node) {
	labelled := with(&yamlfile.Node{Kind: yamlfile.Map}, "step", scalar(label))
	labelled.Keys, labelled.Items = append(labelled.Keys, n.Keys...), append(labelled.Items, n.Items...)
	list := &yamlfile.Node{Kind: yamlfile.List, Items: []*yamlfile.Node{labelled}}
	_ = list.Print(&t.text, func(_, value *yamlfile.Node) string { return value.Text }) // a buffer takes all
}

func verbOf(n *yamlfile.Node) string {
	for _, key := range n.Keys {
		if _, ok := verbs[Verb(strings.ToLower(key.Text))]; ok {
			return strings.ToLower(key.Text)
		}
	}
	return ""
}

func scalar(text string) *yamlfile.Node { return &yamlfile.Node{Kind: yamlfile.Scalar, Text: text} }

func with(n *yamlfile.Node, key string, value *yamlfile.Node) *yamlfile.Node {
	more := *n
	more.Keys, more.Items = append(slices.Clip(n.Keys), scalar(key)), append(slices.Clip(n.Items), value)
	return &more
}

// File returns the steps so far as a case file that compiles.
func (t *Transcript) File(id string) ([]byte, error) {
	switch {
	case t.byHand:
		return nil, errors.New("only the steps of uebench live can be saved, and not those within a case")
	case t.kept == 0:
		return nil, errors.New("there is no step to save yet")
	case t.kept > MaxTyped:
		return nil, fmt.Errorf("there have been more than %d steps, which is too many to save; start uebench live again", MaxTyped)
	}
	purposes, steps := strings.Join(t.sentences, ""), t.text.String()
	if purposes == "" {
		purposes = "  1: The UE breaks no standing rule, and does not leave the network.\n"
		steps += "- {step: before-end, wait: 1s}\n- {step: end, forbid: [DEREGISTRATION REQUEST, DETACH REQUEST], for: 5s, tp: 1}\n"
	}
	text := fmt.Appendf(nil, "format: %d\nid: %q\ntitle: Saved from uebench live\n", Format, id)
	if t.c.Cells[0] != HomeCell {
		text = fmt.Appendf(text, "serving: %s\n", t.c.Cells[0])
	}
	text = fmt.Appendf(text, "open-network: true\npurposes:\n%ssteps:\n%s", purposes, steps)
	f, err := Parse(id, text)
	if err == nil {
		_, err = f.Compile(t.c.Edition)
	}
	return text, err
}

// Vocabulary gives each verb with the further keys that go with it, and each key with what it means.
func Vocabulary() (keys map[string][]string, meanings map[string]string) {
	keys, meanings = map[string][]string{}, map[string]string{}
	for name, v := range verbs {
		keys[string(name)] = slices.Concat(v.keys, commonKeys)
	}
	delete(keys, string(Mark))
	for _, f := range yamlfile.Fields(reflect.TypeFor[Spec]()) {
		meanings[f.Key] = f.Doc
	}
	return keys, meanings
}
