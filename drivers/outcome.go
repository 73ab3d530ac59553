package drivers

import (
	"cmp"
	"errors"

	"github.com/uebench/uebench/internal/child"
)

// Outcome is both results of [Driver.Do] as one JSON object. The agent's HTTP
// API, plugins and the programs of the command driver all answer with it.
type Outcome struct {
	Result
	// Error is empty if the action succeeded.
	Error string `json:"error,omitempty"`
	// Kind is "refused", "unsupported" or "invalid" for those errors. Any other kind means that the bench broke.
	Kind string `json:"kind,omitempty"`
	// Off is true if the action failed because the device is switched off.
	Off bool `json:"off,omitempty"`
}

var outcomeKinds = []struct {
	name string
	err  error
}{{"refused", ErrRefused}, {"unsupported", ErrUnsupported}, {"invalid", ErrInvalid}}

// NewOutcome packs the results of Do.
func NewOutcome(res Result, err error) Outcome {
	if err == nil {
		return Outcome{Result: res}
	}
	for _, k := range outcomeKinds {
		if errors.Is(err, k.err) {
			return Outcome{Result: res, Error: err.Error(), Kind: k.name}
		}
	}
	return Outcome{Result: res, Error: err.Error(), Kind: "broken", Off: errors.Is(err, ErrOff)}
}

// Err returns the error that the outcome carries, or nil.
func (o Outcome) Err() error {
	if o.Error == "" && o.Kind == "" {
		return nil
	}
	err := &carriedError{text: child.Printable(cmp.Or(o.Error, o.Kind))}
	if o.Off {
		err.kind = ErrOff
	}
	for _, k := range outcomeKinds {
		if o.Kind == k.name {
			err.kind = k.err
		}
	}
	return err
}

// Check returns the outcome's error. Without one, it verifies that the result holds what
// the action is for, since a missing NSSAI must not be taken for an empty one.
func (o Outcome) Check(action Action) error {
	switch err := o.Err(); {
	case err != nil:
		return err
	case action == ReadNSSAI && o.NSSAI == nil:
		return errors.New(`the result of read-nssai lacks "nssai"`)
	case action == ReadStatus && o.Status == nil:
		return errors.New(`the result of status lacks "status"`)
	case action == SendAT && o.Reply == nil:
		return errors.New(`the result of at lacks "reply"`)
	}
	return o.Power.checkDeclared()
}

type carriedError struct {
	text string
	kind error
}

func (e *carriedError) Error() string { return e.text }
func (e *carriedError) Unwrap() error { return e.kind }
