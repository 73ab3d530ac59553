package record

import (
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/nas"
)

// Kind says what an [Entry] is, and so which of its fields are filled.
type Kind uint8

// The kinds that a capture shows as well as a bench.
const (
	Uplink   Kind = iota + 1 // a NAS message from the UE: Conn, Message
	Downlink                 // a NAS message to it: Conn, Message, Author
	Secured                  // the node has confirmed a UE context, and so AS security: Conn
	Released                 // a connection has ended: Conn, End, and the NGAP or S1AP cause in Text
	Paged                    // Identity
	Gap                      // messages may be missing here: Text, why; Conn, if only that one is concerned
)

// The kinds that only a bench knows of.
const (
	Triggered    Kind = iota + Gap + 1 // the agent is asked to act, other than on the power: Trigger
	SwitchingOff                       // the agent is asked to switch the UE off: Power, if it is known to be a true switch-off
	SwitchedOff                        // it has: Power
	SwitchedOn                         // the agent is asked to switch the UE on
	CellsChange                        // cells begin to be switched: Text
	CellsChanged                       // that is over
	PacketSent                         // a step sends an IP packet for the UE to act on
	PacketBack                         // the UE has answered or returned one
	Probed                             // the bench has sought a sign of life, or of its own health: Probe, Text
	Served                             // the traffic policy has answered a request: About
	Taken                              // a check has taken a message: About

	// These say how things stand, so the record does not forget the last of each: see [Entry.subject].
	Stalled    // the bench has stood still, and cannot vouch for any time: Text, how
	Caused     // what follows is timed from here, or from About if that is set: Text, what happened
	TimerSet   // Text names a timer that starts, or with no Timer stops
	Marked     // no later step can fail the UE: Text, why
	PhaseBegan // Text
	kinds
)

// An Entry is one thing that was seen. It must not be changed once it is in a record.
type Entry struct {
	// Index counts the entries of the record from 0. [Record.Add] sets it.
	Index int
	At    time.Time
	// Frame is the number of the packet in a capture, and 0 on a bench.
	Frame int
	Kind  Kind
	Conn  *Connection
	Message
	Standing

	Author   Author
	End      End
	Identity nas.GUTI // only its 5G-S-TMSI or S-TMSI is set for sure
	Trigger  Trigger
	Power    Power
	Probe    Probe
	About    *Entry
	Timer    *Timer
	Text     string
}

// A Timer is one of the bench's own, or its estimate of one in the UE.
type Timer struct {
	Value       time.Duration
	Deactivated bool
	Started     time.Time
	// Cause names what started it, and Order is that message if the network sent it.
	Cause string
	Order *Entry
}

// subject tells apart the entries that say how things stand: a later one with the same subject takes the place of an earlier.
func (e *Entry) subject() (s subject, ok bool) {
	if s.Kind = e.Kind; e.Kind == TimerSet || e.Kind == Marked {
		s.name = e.Text
	}
	return s, e.Kind >= Stalled
}

type subject struct {
	Kind
	name string
}

// IsKind reports whether there is an entry, and it is of one of the kinds.
func (e *Entry) IsKind(kinds ...Kind) bool { return e != nil && slices.Contains(kinds, e.Kind) }

// Standing is what the bench's network made of a message, or of the end of a connection. A capture leaves it empty.
type Standing struct {
	// Registered is the UE's state just before the entry.
	Registered bool
	// Origin is the UL NAS TRANSPORT that asked for the session that the message concerns.
	Origin *nas.Message
	// Irregular marks a downlink message that the UE need not act on: one that is out of turn, malformed or replayed.
	Irregular bool
	// Repeat marks a retransmission of a session request that has had no answer.
	Repeat bool
	// OutsideCase marks a message of a background session, or the answer to something that no step sent.
	OutsideCase bool
	// WrongIPVersion marks a request for a type of session that the bench cannot carry, by a UE that has been given another.
	WrongIPVersion bool
	// Motive names what has changed in a mobility update from within the registration area, and so may be its reason.
	Motive string
	// Waited is, for an initial message, how long ago the UE opened a connection on which it never got its answer.
	Waited time.Duration
	// Leaving is true if the UE had a reason to leave the connection: an unanswered request, or no registration.
	Leaving bool
	// Advice says in a sentence how the node ended the connection, and which setting to change.
	Advice string
}

// A Connection is one signalling connection. Its entries share the pointer, and the first is its initial message.
type Connection struct {
	EPS bool
	TAI nas.TAI
	// Cell is the role of the bench's cell, and empty in a capture.
	Cell string
	// Establishment is the RRC establishment cause, as the ASN.1 spells it.
	Establishment string
	// STMSI is the 5G-S-TMSI or S-TMSI that the UE gave the node, if HasSTMSI.
	STMSI    nas.GUTI
	HasSTMSI bool
}

// PLMN is that of the cell, and zero for no connection.
func (c *Connection) PLMN() nas.PLMN {
	if c == nil {
		return nas.PLMN{}
	}
	return c.TAI.PLMN
}

// HighPriority reports whether the UE opened the connection by high priority access (TS 24.501 table 4.5.6.1).
func (c *Connection) HighPriority() bool {
	return c != nil && strings.HasSuffix(c.Establishment, "PriorityAccess")
}

// Author says why the network sent a message. A capture does not tell.
type Author uint8

// The authors.
const (
	Network  Author = iota // unknown, or the SS by itself
	Step                   // a step of the case
	Policy                 // the traffic policy
	Prober                 // the bench, only to hear from the UE
	Repeater               // the SS, as its timer for an earlier message ran out
)

// End says how a connection ended.
type End uint8

// The ends. All from [Inactive] on are the node's idea.
const (
	Commanded  End = iota // the core released it
	Superseded            // the UE opened another
	Inactive              // a timer of the node ran out
	RadioLost             // the node lost the UE, or failed in a radio procedure
	Unclear               // the cause does not tell a timer of the node from a radio failure
	NodeLost              // the node went away, or reset its contexts
)

// ByNode reports whether the gNB or eNB ended the connection.
func (e End) ByNode() bool { return e >= Inactive }

// Trigger is what a device was asked to do.
type Trigger struct {
	// Action is the agent's name for it, such as "request-session".
	Action     string
	Slice, DNN string // as a case writes them
}

// Power says how a UE was switched off.
type Power uint8

// The ways to switch off.
const (
	PowerUnknown Power = iota // by a driver that does not say
	RadioOff                  // the UE may keep all that a real switch-off would clear
	Shutdown                  // the switch-off that the specifications mean
	Reset                     // the UE owes no de-registration, and may not have stored its keys
	PowerCut                  // as Reset
)

// Abrupt reports whether the UE had no time to de-register or to store anything.
func (p Power) Abrupt() bool { return p == Reset || p == PowerCut }

// Probe is a question that the bench has put, and its answer.
type Probe struct {
	Question Question
	Yes      bool
}

// Question is what a probe is to find out.
type Question uint8

// The questions.
const (
	Alive        Question = iota + 1 // does the UE show life?
	LoopWorks                        // does its test loop return a packet?
	NodeHasTimer                     // does the node end a connection that gets no answer?
	Stranger                         // has the network turned a UE away?
)
