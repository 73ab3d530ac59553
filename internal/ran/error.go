package ran

// MaxPDU is the largest NGAP or S1AP message that is read or written, in octets.
// The largest in real use carry a UE's radio capabilities, some tens of kilobytes.
const MaxPDU = 256 << 10

// The causes of a [SyntaxError], beside [CauseSyntax].
const (
	CauseRejectedIE Cause = "protocol/abstract-syntax-error-reject"
	CauseRepeatedIE Cause = "protocol/abstract-syntax-error-falsely-constructed-message"
)

// SyntaxError is what a decoder returns for a message that it cannot accept
// (clause 10 of TS 38.413 and TS 36.413). It holds what an answer needs.
type SyntaxError struct {
	Kind  Kind  // empty if not even that could be read
	UE    UEIDs // as far as they could be read
	Cause Cause
	Err   error
}

func (e *SyntaxError) Error() string { return e.Err.Error() }

func (e *SyntaxError) Unwrap() error { return e.Err }

// Answer returns the message that reports the error to its sender: the failure
// of the procedure if the node began one, else an error indication. It is nil for a
// faulty error indication, lest two nodes answer each other for ever (clause 10.5).
func (e *SyntaxError) Answer() *Message {
	switch {
	case e.Kind == ErrorIndication:
		return nil
	case e.Kind == SetupRequest && e.Cause != CauseSyntax:
		return &Message{Kind: SetupFailure, Cause: e.Cause}
	case e.Kind == ConfigurationUpdate && e.Cause != CauseSyntax:
		return &Message{Kind: ConfigurationFailure, Cause: e.Cause}
	}
	return &Message{Kind: ErrorIndication, UE: e.UE, Cause: e.Cause}
}
