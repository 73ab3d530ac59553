package script

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

const head = "id: t\ntitle: t\npurposes: {1: t}\n"

// body wraps steps, which start on line 5, in a case that is otherwise right.
func body(steps ...string) string {
	return head + "steps:\n- " + strings.Join(append(steps, "{step: z, expect: SERVICE REQUEST, tp: 1}"), "\n- ") + "\n"
}

func compile(text, edition string) (*Case, error) {
	f, err := Parse("c.yaml", []byte(text))
	if err != nil {
		return nil, err
	}
	return f.Compile(edition)
}

func TestMistakesNameTheLineAndTheFix(t *testing.T) {
	deep := head + "steps: [{step: 1, call: p0}]\nprocedures:\n"
	wide := deep
	for i := range MaxCallDepth + 1 {
		deep += fmt.Sprintf("  p%d: {steps: [call: p%d]}\n", i, i+1)
	}
	for i := range 10 {
		wide += fmt.Sprintf("  p%d: {steps: [%s]}\n", i, strings.Repeat(fmt.Sprintf("call: p%d,", i+1), 10))
	}
	sweep := body("{step: 1, repeat: 1000, steps: [wait: 1s]}") + "for-each:\n"
	for i := range 300 {
		sweep += fmt.Sprintf("- name: n%d\n", i)
	}
	for text, want := range map[string]string{
		body("{step: 1, send: SERVICE REJCT}"):                                             `c.yaml:5: unknown message "SERVICE REJCT"; did you mean "SERVICE REJECT"?`,
		body("{step: 1, send: SERVICE REJECT, with: {5gmm-case: 9}}"):                      `c.yaml:5: SERVICE REJECT has no IE "5gmm-case"; did you mean "5gmm-cause"?`,
		body("{step: 1, sned: SERVICE REJECT}"):                                            `c.yaml:5: unknown key "sned"`,
		body("step: 1\n  send: SERVICE REJECT\n  with:\n    5gmm-cause: #69"):              "c.yaml:8: 5gmm-cause has no value",
		body("{step: 1, send: SERVICE REQUEST}"):                                           "only the UE sends",
		body("{step: 1, send: SERVICE REJECT, with: {5gmm-cause: present}}"):               "c.yaml:5:",
		body("{step: 1, send: SERVICE REJECT, with: {5gmm-cause: $cause}}"):                "no value is called $cause",
		body("{step: 1, send: SERVICE ACCEPT, tp: 1}"):                                     `"tp" does not go with`,
		body("{step: 1, send: SERVICE ACCEPT, radio: page}"):                               "a step does one thing",
		body("{step: 1, forbid: SERVICE REQUEST}"):                                         "forbid needs a window",
		body("{step: 1, forbid: SERVICE REQUEST, during: T3585}"):                          `no earlier step starts the timer "T3585"`,
		body("{step: 1, expect: SERVICE REQUEST, tp: 2}"):                                  "purpose 2 is not among",
		body("{step: 1, expect: SERVICE REQUEST, optional: true, within: 1s, tp: 1}"):      "cannot fail",
		body("{step: 1, send: SERVICE ACCEPT, start: T3585}"):                              "sends no value for T3585",
		body("{step: 1, ue: swich-on}"):                                                    `did you mean "switch-on"?`,
		body("{step: 1, ue: {request-session: {slice: 1}}}"):                               `unknown key "slice"`,
		body(`{step: 1, ue: {request-session: {s-nssai: "zz"}}}`):                          "s-nssai",
		body("{step: 1, call: registraton}"):                                               `did you mean "registration"?`,
		body("{step: 1, call: registration, from: 77}"):                                    "its steps are 2-4, 5-6",
		body("{step: 1, call: registration, args: {sesion: yes}}"):                         `did you mean "session"?`,
		body("{step: 1, call: connect, using: {REGISTRATION ACCEPT: {}}}"):                 "neither send nor expect",
		body("{step: 1, cells: {nr-z: off}}"):                                              `unknown cell "nr-z"`,
		body("{step: 1, if: conected, radio: release}"):                                    `did you mean "connected"?`,
		body("{step: 1, timeout: 5s}"):                                                     "only starts an alternative",
		body("{radio: release}"):                                                           "no label",
		body("{step: 1, repeat: 5000, steps: [wait: 1s]}"):                                 "the limit is 1000",
		body("{step: 1, repeat: 999, steps: [{repeat: 999, steps: [wait: 1s]}]}"):          "more than 20000 steps",
		head + "steps: [{step: 1, wait: 1s}]":                                              "no step of edition draft decides purpose 1",
		head + "steps: [{step: 1, call: p}]\nprocedures: {p: {steps: [call: p]}}":          "calls itself (p > p)",
		"format: 2\nnews: 1\n" + body():                                                    "use a later uebench",
		"needs: [nsak]\n" + body():                                                         `did you mean "nsac"?`,
		body(`{step: 1, send: "hex:7e0"}`):                                                 "is not hex",
		body(`{step: 1, send: "hex:"}`):                                                    "give from 1 to 9000",
		body("{step: 1, send: 7e00ff}"):                                                    "write \"hex:7e00ff\"",
		body(`{step: 1, send: "hex:7e", with: {a: b}}`):                                    "sent as they are",
		body("{step: 1, send: SERVICE REJECT, omit: 5gmm-case}"):                           "did you mean \"5gmm-cause\"?",
		body("{step: 1, send: PDU SESSION RELEASE COMMAND, omit: pti}"):                    "is in the header",
		body("{step: 1, send: PDU SESSION ESTABLISHMENT ACCEPT, omit: selected-ssc-mode}"): "shares an octet",
		body("{step: 1, send: SERVICE REJECT, protection: replayed, omit: 5gmm-cause}"):    "octet for octet",
		body("{step: 1, expect: SERVICE REQUEST, protection: replayed}"):                   "goes with send only",
		body("{step: 1, expect: PDU SESSION ESTABLISHMENT REQUEST, chooses: dnn}"):         "does not say which is right",
		body("{step: 1, reports: {mmi: X, line: a}, save: {x: 1}}"):                        "which line lacks",
		body("{step: 1, reports: {mmi: X}}"):                                               "line goes with",
		body("{step: 1, call: p.yaml}"):                                                    "only from a case file on disk",
		"for-each: []\n" + body():                                                          "give from 1 to 1000",
		"for-each: [{x: 1}]\n" + body():                                                    "has no name",
		"for-each: [3]\n" + body():                                                         "has a name and vars",
		"for-each: [name: a/b]\n" + body():                                                 "part of an id",
		"for-each: [name: a, name: A]\n" + body():                                          "given twice",
		"for-each: [{name: a, My_var: 1}]\n" + body():                                      "cannot name a var",
		sweep:                               "more than 200000 steps",
		deep:                                "nested more than 16 deep",
		wide + "  p10: {steps: [wait: 1s]}": "more than 20000 steps",
	} {
		_, err := compile(text, Draft)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%.200s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

func TestValuesStayAsTheyWereTyped(t *testing.T) {
	c, err := compile(strings.Replace(body(
		"{step: 01, ue: {request-session: {s-nssai: 01}}}",
		"{step: 9.10, send: PDU SESSION RELEASE COMMAND, with: {back-off-timer-value: 3 min}, start: T3585}",
	), "id: t", "id: 9.10", 1), V18)
	if err != nil {
		t.Fatal(err)
	}
	got := []any{c.ID, c.Body[0].Label, c.Body[0].Action.SNSSAI, c.Body[1].Label, c.Body[1].Start[0].Value}
	if want := []any{"9.10", "01", "01", "9.10", 3 * time.Minute}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestACallTakesARangeAndOverridesMessages(t *testing.T) {
	c, err := compile(body("{step: 7, call: registration, from: 10, to: 14, using: {REGISTRATION ACCEPT: {allowed-nssai: 02}}}"), Draft)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, s := range c.Body[0].Steps {
		got = append(got, s.Label+"|"+s.Part+"|"+s.Describe())
	}
	want := []string{"7|registration 10-13|start AS security", "7|registration 14|send REGISTRATION ACCEPT (Allowed NSSAI 02)"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSelect(t *testing.T) {
	for wanted, want := range map[string]string{
		"":                         "9.1.7.1@draft 9.1.12.5@draft 9.3.1.4@draft 10.1.3.2@draft 10.1.8.1@draft",
		"10.1.3.2@v18 10.1.3.2":    "10.1.3.2@v18 10.1.3.2@draft",
		"9.3 9.3.1.4":              "9.3.1.1@v18 9.3.1.2@v18 9.3.1.3@v18 9.3.1.4@draft",
		"10.1.8.11":                `unknown case "10.1.8.11"; did you mean "10.1.8.1"? (uebench list shows them all)`,
		"10.1.8.1@v19":             `unknown edition "v19"; did you mean "v18"?`,
		"nowhere/missing-file.yml": "nowhere/missing-file.yml: no such file; check the path",
	} {
		cases, err := Select(strings.Fields(wanted), Draft)
		var got []string
		for _, c := range cases {
			got = append(got, c.ID+"@"+c.Edition)
		}
		if err != nil {
			got = []string{err.Error()}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q gives %q, want %q", wanted, got, want)
		}
	}
}

func TestABuiltInFileIsNamedForItsCase(t *testing.T) {
	for _, b := range builtins() {
		if f, err := b.parse(); err != nil || f.ID != b.id || f.Default != b.isDefault {
			t.Errorf("cases/%s.yaml has another id, or spells default otherwise: %v", b.id, err)
		}
	}
}

func TestEveryBuiltInCaseNamesItsSource(t *testing.T) {
	cases, err := All()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		if c.Follows == "" && !strings.HasPrefix(c.ID, "smoke") {
			t.Errorf("%s@%s does not say what it follows", c.ID, c.Edition)
		}
	}
}

func FuzzCaseFile(f *testing.F) {
	files, err := Catalogue()
	if err != nil {
		f.Fatal(err)
	}
	for _, file := range files {
		f.Add(file.source)
	}
	f.Add([]byte("vars: {v: 1}\nfor-each: [{name: a, v: 7e}, {name: b}]\n" + body(`{step: 1, send: "hex:$v$v"}`, "{step: 2, send: 5GSM STATUS, omit: [5gsm-cause, outer.pdu-session-id]}",
		"{step: 3, send: SERVICE REJECT, protection: replayed}", "{step: 4, reports: {mmi: A, line: (b)}, save: {c: 1}}")))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := compile(string(data), Draft)
		if err != nil {
			if !strings.Contains(err.Error(), ".yaml") {
				t.Errorf("the error names no file: %v", err)
			}
			return
		}
		c.Estimate()
		Walk(c.Body, func(s *Step) { s.Describe() })
	})
}

func TestACopyTakesAsLongAsItsOriginalUntilItIsChanged(t *testing.T) {
	original, err := Select([]string{"10.1.8.1"}, V18)
	if err != nil {
		t.Fatal(err)
	}
	for source, same := range map[string]bool{string(original[0].Source): true, strings.ReplaceAll(string(original[0].Source), "3m", "6m"): false} {
		f, err := Parse("copy.yaml", []byte(source))
		if err != nil {
			t.Fatal(err)
		}
		if c, err := f.Compile(V18); err != nil || c.Estimate() == original[0].Estimate() != same {
			t.Errorf("unchanged: %v; %v against %v, %v", same, c.Estimate(), original[0].Estimate(), err)
		}
	}
}
