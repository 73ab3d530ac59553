package radio

import (
	"bytes"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/ran"
)

// Habits are those of real nodes. The zero value has none.
type Habits struct {
	Inactivity     time.Duration // asks to release a connection that has been quiet for this long
	SessionTimeout time.Duration // asks to release a connection that has no bearer this long after its start
	RefuseBearers  bool          // fails every bearer for lack of radio resources
	StartTakes     time.Duration // from a start to its first dial

	OAIAnswers  bool // leaves the transfer of a release response empty, and then lists the freed slot as a failed session 0
	DialsOnce   bool // does not dial again before it is restarted
	NoPaging    bool
	VagueCauses bool // gives the cause "unspecified" for a radio failure
	QFIPerUE    bool // cannot tell apart two flows of a UE with the same QFI
}

// emptyTransfer takes the one octet out of the transfer with which a response for one released session ends.
func emptyTransfer(pdu []byte) []byte {
	const tail = 9 // the identity, criticality and length of the list, and its one item
	if len(pdu) < tail+4 || len(pdu) > 127 || !bytes.HasPrefix(pdu[len(pdu)-tail:], []byte{0, 0x46, 0x40, 5}) {
		return pdu
	}
	pdu = slices.Clone(pdu[:len(pdu)-1])
	pdu[3], pdu[len(pdu)-5], pdu[len(pdu)-1] = pdu[3]-1, 4, 0
	return pdu
}

// inItsWay makes a message of a link what the node's habits make of it.
func (l *Link) inItsWay(m *ran.Message) {
	switch n := l.node; {
	case n.EUTRA:
	case n.VagueCauses && m.Kind == ran.ContextReleaseRequest && m.Cause == ran.CauseRadioLost:
		m.Cause = ran.CauseUnspecified
	case n.OAIAnswers && m.Kind == ran.BearerReleaseResponse:
		l.freedSlot = true
	case m.Kind == ran.BearerSetupResponse && l.freedSlot:
		m.Failed = append(m.Failed, ran.Bearer{Cause: ran.CauseUnspecified})
	}
}

// Trouble is something that a radio does to a connection now and then.
type Trouble uint8

// The troubles.
const (
	LoseDownlink Trouble = 1 << iota // the next NAS message to the terminal is lost in a re-establishment
	LoseUplink                       // the next from it is
	StallUplink                      // the next from it, and all behind it, wait for a grant
)

// stallTime is more than the network waits before it repeats a 5GMM message.
const stallTime = 7 * time.Second

// Suffer makes a trouble happen on the link.
func (l *Link) Suffer(t Trouble) { l.troubles |= t }

func (l *Link) suffers(t Trouble) bool {
	// Without AS security there is no re-establishment.
	if l.troubles&t == 0 || !l.secured && t != StallUplink {
		return false
	}
	l.troubles &^= t
	return true
}

// Slow holds back what the link's node sends to the core, each message by lag, for some time.
func (l *Link) Slow(lag, length time.Duration) {
	l.node.lag, l.node.slowUntil = lag, l.node.loop.Now().Add(length)
}
