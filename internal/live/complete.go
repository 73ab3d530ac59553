package live

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

// A frame is a pair of braces or brackets that is still open.
type frame struct {
	list bool
	// under is the key whose value it is, and key that of the entry being typed.
	under, key string
	// verb and message are those of the step in which it stands.
	verb, message string
}

// Complete returns the words that may take the place of line[start:].
func Complete(line string) (start int, words []string) {
	keys, _ := script.Vocabulary()
	if topic, ok := strings.CutPrefix(line, "help "); ok {
		return len("help "), matching(topic, slices.Concat(slices.Collect(maps.Keys(keys)), messages(nas.Uplink), messages(nas.Downlink)))
	}
	stack := []frame{{}}
	for i := range len(line) {
		f, word := &stack[len(stack)-1], strings.Trim(line[start:i], ` "'`)
		switch c := line[i]; {
		case c == ':' && f.key == "" && (i+1 == len(line) || line[i+1] == ' '):
			if f.key = strings.ToLower(word); keys[f.key] != nil && f.holdsSteps() {
				f.verb, f.message = f.key, ""
			}
		case c == '{' || c == '[':
			stack = append(stack, frame{list: c == '[', under: cmp.Or(f.key, f.under), verb: f.verb, message: f.message})
			if inner := &stack[len(stack)-1]; inner.holdsSteps() {
				inner.verb = ""
			}
		case c == ',' || c == '}' || c == ']':
			if f.key == f.verb && f.message == "" {
				f.message = word
			}
			if f.key = ""; c != ',' && len(stack) > 1 {
				stack = stack[:len(stack)-1]
			} else if f.list && f.holdsSteps() {
				f.verb = ""
			}
		default:
			continue
		}
		start = i + 1
	}
	for start < len(line) && line[start] == ' ' {
		start++
	}
	f := stack[len(stack)-1]
	switch {
	case f.key != "" && f.under == "with":
		words = namedValues(f)
	case f.key != "":
		words = valuesOf(f.key, f)
	case f.list && !f.holdsSteps():
		words = valuesOf(f.under, f)
	case f.under == "with":
		words = withColon(fieldsOf(f))
	case f.under == "ue":
		words = withColon(valuesOf("ue", f))
	case !f.holdsSteps():
		words = withColon(script.Actions[drivers.Action(f.under)])
	case f.verb != "":
		words = withColon(slices.DeleteFunc(keys[f.verb], func(key string) bool { return !typeable(key) }))
	default:
		if words = withColon(slices.Collect(maps.Keys(keys))); start == 0 {
			words = append(words, "help", "state", "save ", "quit")
		}
	}
	return start, matching(line[start:], words)
}

func (f frame) holdsSteps() bool {
	return slices.Contains([]string{"", "steps", "alt", "else"}, f.under)
}

func (f frame) messageType() (nas.Type, bool) {
	if f.verb == string(script.Send) {
		return nas.Lookup(f.message, nas.Downlink)
	}
	return nas.Lookup(f.message, nas.Uplink)
}

func fieldsOf(f frame) []string {
	t, ok := f.messageType()
	switch {
	case !ok:
		return nil
	case t.Protocol() == nas.SM && f.verb != string(script.Send):
		return append(t.Fields(), judge.SessionFields[:2]...)
	}
	return t.Fields()
}

func namedValues(f frame) (words []string) {
	if t, ok := f.messageType(); ok {
		for _, field := range t.Describe() {
			for _, value := range field.Values {
				if field.Name == f.key {
					words = append(words, value.Name)
				}
			}
		}
	}
	return append(words, "absent")
}

// valuesOf lists the values of a key of a step.
func valuesOf(key string, f frame) (words []string) {
	switch key {
	case "send":
		return messages(nas.Downlink)
	case "expect", "forbid", "ignore":
		return messages(nas.Uplink)
	case "hold":
		return append(messages(nas.Uplink), "none")
	case "omit":
		return fieldsOf(f)
	case "variant":
		t, _ := f.messageType()
		return slices.Sorted(maps.Keys(ss.Variants(t)))
	case "call":
		procedures, _ := script.Procedures()
		return slices.Sorted(maps.Keys(procedures))
	case "ue":
		for action := range script.Actions {
			words = append(words, string(action))
		}
		slices.Sort(words)
		return words
	}
	return slices.Sorted(maps.Keys(map[string]map[string]string{"radio": script.RadioActions, "ip": script.IPActions, "protection": script.Protections}[key]))
}

func withColon(keys []string) []string {
	words := make([]string, len(keys))
	for i, key := range keys {
		words[i] = key + ": "
	}
	return words
}

func matching(typed string, words []string) []string {
	found := []string{}
	for _, word := range words {
		if len(word) >= len(typed) && strings.EqualFold(word[:len(typed)], typed) {
			found = append(found, word)
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}
