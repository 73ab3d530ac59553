package live

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
	"github.com/uebench/uebench/internal/yamlfile"
)

const overview = `Type a step as in a case, without its braces, or several in [ ]:
  ue: switch-on                     the UE registers by itself
  send: IDENTITY REQUEST, with: {identity-type: imei}
  expect: IDENTITY RESPONSE
  hold: PDU SESSION ESTABLISHMENT REQUEST     leave these for me to answer; hold: none ends it
  [{radio: release}, {radio: page}, {expect: SERVICE REQUEST}]
Other lines:
  AT+CIMI                           an AT command
  state                             what the network knows of the UE
  help WORD                         about a verb, a key, a message, an action or a procedure
At a terminal, Tab completes a word, Ctrl-C interrupts a step, and:
  save FILE                         write the steps so far as a case
  quit                              or Ctrl-D; in a paused case, continue
The verbs are `

// Help explains a word of the case language or, with none, the prompt.
func Help(word string) (string, error) {
	keys, meanings := script.Vocabulary()
	procedures, _ := script.Procedures()
	word = strings.Trim(word, ": ")
	key := strings.ToLower(word)
	switch {
	case word == "":
		return overview + strings.Join(slices.Sorted(maps.Keys(keys)), ", ") + ".", nil
	case keys[key] != nil:
		lines := []string{key + ": " + meanings[key]}
		if values := valuesOf(key, frame{}); len(values) > 0 && len(values) < 40 {
			lines = append(lines, "Its values: "+strings.Join(values, ", "))
		}
		for _, further := range keys[key] {
			if typeable(further) {
				lines = append(lines, fmt.Sprintf("  %-15s %s", further, meanings[further]))
			}
		}
		return strings.Join(lines, "\n"), nil
	case meanings[key] != "":
		return key + ": " + meanings[key], nil
	case procedures[word].Steps != nil:
		p := procedures[word]
		return fmt.Sprintf("call: %s\n%s\nIts args: %s", word, p.Title, cmp.Or(strings.Join(slices.Sorted(maps.Keys(p.Params)), ", "), "none")), nil
	}
	if args, ok := script.Actions[drivers.Action(key)]; ok {
		return fmt.Sprintf("ue: {%s: {...}} takes %s", key, cmp.Or(strings.Join(args, ", "), "nothing; write ue: "+key)), nil
	}
	for _, dir := range []nas.Direction{nas.Downlink, nas.Uplink} {
		if t, ok := nas.Lookup(word, dir); ok {
			return describe(t), nil
		}
	}
	known := slices.Concat(slices.Sorted(maps.Keys(meanings)), messages(nas.Downlink), messages(nas.Uplink))
	return "", fmt.Errorf("there is no help on %.60q; %s", word, yamlfile.Suggest(word, known))
}

func describe(t nas.Type) string {
	lines := []string{fmt.Sprintf("%s (%s)", t, t.Clause())}
	for _, f := range t.Describe() {
		presence := f.Presence
		if slices.Contains(ss.Defaults(t), f.Name) {
			presence = "has a default"
		}
		lines = append(lines, fmt.Sprintf("  %-44s %-14s %s", f.Name, presence, f.Form))
	}
	for _, variant := range slices.Sorted(maps.Keys(ss.Variants(t))) {
		lines = append(lines, fmt.Sprintf("  variant: %-20s %s", variant, ss.Variants(t)[variant]))
	}
	return strings.Join(lines, "\n")
}

// typeable leaves out the keys that only a case file has a use for.
func typeable(key string) bool {
	return !slices.Contains([]string{"step", "tp", "faults", "edition", "added", "doubt", "note", "text", "explain", "setup", "cleared", "assumes"}, key)
}

func messages(dir nas.Direction) (names []string) {
	for _, t := range nas.Types(dir) {
		names = append(names, string(t))
	}
	slices.Sort(names)
	return names
}
