package script

import (
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/yamlfile"
)

// Step is a step that is ready to run.
type Step struct {
	Spec
	Verb Verb
	// Part names the step within the procedure that the case calls under Label.
	Part string
	// Types are the messages of Send, Expect or Forbid; none in a Forbid means any new connection.
	Types   []nas.Type
	Ignored []nas.Type
	// Octets are what a Send without Types sends.
	Octets []byte
	// Stays is true of a Forbid that is about the UE's leaving its connection.
	Stays bool

	Steps    []*Step   // of a Group or Call
	Branches [][]*Step // of an Alt
	Else     []*Step
	Explain  []*Step
	Early    []*Step

	// Index is the place of the step in the case, in reading order. Last is that of its last inner step.
	Index, Last int

	verbPos yamlfile.Pos
}

// Walk calls f for each step and, after it, for the steps within.
func Walk(steps []*Step, f func(*Step)) {
	for _, s := range steps {
		f(s)
		Walk(s.Steps, f)
		for _, branch := range s.Branches {
			Walk(branch, f)
		}
		Walk(s.Else, f)
		Walk(s.Early, f)
	}
}

// Remark is what a reader should know of how the step departs from its source.
func (s *Step) Remark() string {
	if s.Added == "" {
		return s.Note
	}
	return strings.TrimSpace("Added: " + s.Added + ". " + s.Note)
}
