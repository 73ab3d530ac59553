package event

import "slices"

// Verdict is the judgement of a step, a test purpose, a case or a run.
type Verdict string

// The verdicts.
const (
	Pass          Verdict = "pass"
	Fail          Verdict = "fail"
	Inconclusive  Verdict = "inconclusive"
	Error         Verdict = "error"
	NotApplicable Verdict = "not applicable"
	NotRun        Verdict = "not run" // a purpose that the case did not reach, or a case that the run did not
	Done          Verdict = "done"    // a step that checks nothing
	Skipped       Verdict = "skipped" // a trigger that the UE did not need
)

// ByGravity lists the verdicts with which a case may end, the gravest first.
var ByGravity = []Verdict{Fail, Error, Inconclusive, NotRun, Pass, NotApplicable}

// Gravity is the place of a verdict in [ByGravity], or -1.
func (v Verdict) Gravity() int { return slices.Index(ByGravity, v) }

// Phase is a part of a case.
type Phase string

// The phases, in order. Only the body can fail a UE.
const (
	Preamble  Phase = "preamble"
	Body      Phase = "body"
	Postamble Phase = "postamble"
)

// Run describes a run as it starts. It holds no secret.
type Run struct {
	Format    int    `json:"format"`
	Version   string `json:"version"`
	Simulated bool   `json:"simulated"`
	// Bench holds the settings that a reader of the report needs, by name.
	Bench   map[string]string `json:"bench,omitempty"`
	Devices []Device          `json:"devices"`
	Plan    []Planned         `json:"plan"`
	// Station is the host that ran the cases, and Labels are the user's own.
	Station string            `json:"station,omitempty"`
	Labels  map[string]string `json:"labels,omitempty"`
	// Flags are those of the command line that a resumed run must share. It is nil if they were not recorded.
	Flags map[string][]string `json:"flags,omitzero"`
	// Lab is set if the run was spread over a lab.
	Lab *Lab `json:"lab,omitempty"`
}

// Lab says where the jobs of a run are queued.
type Lab struct {
	URL      string `json:"url"`
	Campaign string `json:"campaign"`
}

// Device is a handset under test, as it describes itself.
type Device struct {
	Name     string `json:"name"`
	Maker    string `json:"maker,omitempty"`
	Model    string `json:"model,omitempty"`
	Firmware string `json:"firmware,omitempty"`
	// In a lab, a Device stands for all that are of one Kind. Units names those present at the start, as bench/device.
	Kind  string   `json:"kind,omitempty"`
	Units []string `json:"units,omitempty"`
}

// Planned is a case that the run is to execute.
type Planned struct {
	ID      string `json:"id"`
	Edition string `json:"edition"`
	// Path is the case file, if the case is not one of the catalogue.
	Path string `json:"path,omitempty"`
	// Device is empty if any device may take the case.
	Device string `json:"device,omitempty"`
	// Attempt counts the runs of this case on this device, from 1.
	Attempt int `json:"attempt"`
	// Estimate is about how many seconds the case takes when it passes.
	Estimate float64 `json:"estimate"`
}

// Case is one execution of a test case on one device.
type Case struct {
	ID         string  `json:"id"`
	Edition    string  `json:"edition"`
	Title      string  `json:"title"`
	Path       string  `json:"path,omitempty"`
	Device     string  `json:"device"`
	Attempt    int     `json:"attempt"`
	Verdict    Verdict `json:"verdict,omitempty"`
	Seconds    float64 `json:"seconds"`
	FailedStep string  `json:"failed_step,omitempty"`
	Reason     string  `json:"reason,omitempty"`
	// Doubt names the doubt that kept the case from a fail, if one did.
	Doubt string `json:"doubt,omitempty"`
	// Tries is set if the case had to run more than once. Steps are those of the last try.
	Tries int `json:"tries,omitempty"`
	// Follows is the source of this edition of the case.
	Follows string `json:"follows,omitempty"`
	// Bench and Unit name the bench of a lab, and its device, that ran the case. Device is then the kind of device.
	Bench string `json:"bench,omitempty"`
	Unit  string `json:"bench_device,omitempty"`
	// Purposes and PurposeTexts go by the number of the test purpose.
	Purposes     map[string]Verdict `json:"purposes"`
	PurposeTexts map[string]string  `json:"purpose_texts,omitempty"`
	// PurposeClauses gives the clause that demands each purpose, such as "TS 24.501 6.4.1.4.2".
	PurposeClauses map[string]string `json:"purpose_clauses,omitempty"`
	// Notes are the limits of this verdict: what NGAP cannot show, how the device was switched off.
	Notes []string `json:"notes,omitempty"`
	// Findings are the breaches of standing rules, waived or not.
	Findings []Finding `json:"findings,omitempty"`
	// IMEISV is the one that the UE gave in SECURITY MODE COMPLETE.
	IMEISV string `json:"imeisv,omitempty"`
	// Pcap is the name of the capture, filled in by whoever writes it.
	Pcap string `json:"pcap,omitempty"`
	// Steps are final: a silent window that the device never confirmed differs from its earlier event.
	Steps []Step `json:"steps"`
}

// Finding is a breach of a standing rule.
type Finding struct {
	Rule   string `json:"rule"`
	Clause string `json:"clause"`
	// At is in seconds from the start of the case.
	At   float64 `json:"at"`
	Text string  `json:"text"`
	// Waived is true if the bench file, or a step, keeps the rule out of the verdict.
	Waived bool `json:"waived"`
}

// Step is one executed step.
type Step struct {
	// Step is the label in the case's table. The steps of a generic procedure
	// carry the label of the step that calls it, and their own in Part.
	Step  string `json:"step"`
	Part  string `json:"part,omitempty"`
	Phase Phase  `json:"phase"`
	// At is when the step ended, in seconds from the start of the case.
	At      float64 `json:"at"`
	Verdict Verdict `json:"verdict,omitempty"`
	TP      []int   `json:"tp,omitempty"`
	// Text says what the step does, and Detail what happened.
	Text   string `json:"text"`
	Detail string `json:"detail"`
	// Expected and Received are set on a check that did not hold, one line per message or IE.
	Expected string `json:"expected,omitempty"`
	Received string `json:"received,omitempty"`
	// Note is a departure from the source of the case.
	Note string `json:"note,omitempty"`
}
