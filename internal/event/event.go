// Package event defines the one stream of facts that a run produces. The
// console, every result file and the web page are made from it alone, and
// events.jsonl stores it, so its JSON keys are part of the result format.
package event

import (
	"encoding/hex"
	"time"
)

// Format is the version of events.jsonl and results.json.
const Format = 1

// Kind says which fields of an [Event] are filled.
type Kind string

// The kinds of event.
const (
	RunStart  Kind = "run-start"  // Run
	CaseStart Kind = "case-start" // Case, with no verdict yet
	StepStart Kind = "step-start" // Step, with no verdict yet
	StepEnd   Kind = "step"       // Step
	Wait      Kind = "wait"       // Text; Seconds, the longest that it may take
	Window    Kind = "window"     // a silent window has ended: Text; Seconds, how long it was
	Timer     Kind = "timer"      // a timer starts: Text, its name; Seconds, its value
	NAS       Kind = "nas"        // Uplink; Text, the message's name; Bytes, the plain message
	NGAP      Kind = "ngap"       // Uplink; Text, the message's name; Bytes, with any key zeroed
	S1AP      Kind = "s1ap"       // as NGAP
	GTPU      Kind = "gtpu"       // Uplink; Text; Bytes
	AT        Kind = "at"         // Uplink, if from the device; Text, the line
	Action    Kind = "action"     // the agent is asked to act: Text
	Note      Kind = "note"       // Text
	Found     Kind = "finding"    // Finding
	Decided   Kind = "verdict"    // Case, without its steps, as the body ends and before the postamble
	CaseEnd   Kind = "case-end"   // Case
	RunEnd    Kind = "run-end"    // Text, why the run was cut short, if it was
)

// Event is one fact of a run.
type Event struct {
	// Time is on the bench's clock.
	Time time.Time `json:"time"`
	Kind Kind      `json:"kind"`
	// Device is empty for what concerns the whole bench. A device runs one case
	// at a time, so its events belong to the case that it last started.
	Device  string   `json:"device,omitempty"`
	Uplink  bool     `json:"uplink,omitempty"`
	Text    string   `json:"text,omitempty"`
	Seconds float64  `json:"seconds,omitempty"`
	Bytes   Hex      `json:"bytes,omitempty"`
	Run     *Run     `json:"run,omitempty"`
	Case    *Case    `json:"case,omitempty"`
	Step    *Step    `json:"step,omitempty"`
	Finding *Finding `json:"finding,omitempty"`
}

// Whole reports whether an event has the part that its kind promises.
func (e Event) Whole() bool {
	switch e.Kind {
	case RunStart:
		return e.Run != nil
	case CaseStart, Decided, CaseEnd:
		return e.Case != nil
	case StepStart, StepEnd:
		return e.Step != nil
	case Found:
		return e.Finding != nil
	}
	return e.Kind != ""
}

// Sink receives events. It is called from many tasks, and must not wait on the clock.
type Sink func(Event)

// Hex is bytes that JSON shows in hexadecimal.
type Hex []byte

// MarshalText implements encoding.TextMarshaler.
func (h Hex) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}
