// Package radio simulates gNBs, eNBs and the air between them and the handsets.
// Towards the core a node speaks NGAP or S1AP, and GTP-U, in real bytes. Towards
// a handset there is no RRC on the wire, only its effects and its delays.
//
// Unless it says otherwise, everything here must be called on the loop.
package radio

import (
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/loop"
)

// Delay is the usual time that a message takes over the air, one way.
const Delay = 20 * time.Millisecond

// Cell describes a cell, and the gNB or eNB of its own that serves it.
type Cell struct {
	Name   string
	EUTRA  bool
	TAI    nas.TAI
	ID     uint64    // the NR or E-UTRAN cell identity
	Slices nas.NSSAI // of an NR cell; empty means SST 1
	On     bool

	// Down is true if its node has not been started.
	Down bool
	Habits
}

// Terminal is a handset as the radio sees it.
type Terminal interface {
	// CellsChanged tells that a cell has begun or ceased to serve.
	CellsChanged()
	// Paged tells that a node pages an S-TMSI with the TMSI that the terminal listens for.
	Paged(by *Node, stmsi nas.GUTI)
	// Secure starts AS security, and reports whether the terminal has the same KgNB or KeNB.
	Secure(key [32]byte) bool
	// BearersAdded tells that the connection has new radio bearers.
	BearersAdded()
	// Downlink delivers a NAS message.
	Downlink(pdu []byte)
	// Packet delivers an IP packet.
	Packet(bearer uint8, ip []byte)
	// Released tells that the network has ended the connection, or that the cell is gone.
	Released()
}

// Air joins nodes and terminals.
type Air struct {
	// Delay is the time that a message takes, one way.
	Delay     time.Duration
	loop      *loop.Loop
	nodes     []*Node
	terminals []Terminal
	listeners map[uint32][]Terminal // by TMSI, so that paging visits no other terminal
}

// NewAir returns air with nothing in it.
func NewAir(l *loop.Loop) *Air {
	return &Air{Delay: Delay, loop: l, listeners: map[uint32][]Terminal{}}
}

// Nodes returns all nodes in the order in which they were added.
func (a *Air) Nodes() []*Node { return a.nodes }

// Join adds a terminal.
func (a *Air) Join(t Terminal) { a.terminals = append(a.terminals, t) }

// Listen passes the pagings of a TMSI to t until stop is called.
func (a *Air) Listen(t Terminal, tmsi uint32) (stop func()) {
	a.listeners[tmsi] = append(a.listeners[tmsi], t)
	return func() {
		a.listeners[tmsi] = slices.DeleteFunc(a.listeners[tmsi], func(o Terminal) bool { return o == t })
		if len(a.listeners[tmsi]) == 0 {
			delete(a.listeners, tmsi)
		}
	}
}

func (a *Air) page(by *Node, stmsi nas.GUTI) {
	a.loop.After(a.Delay, func() {
		for _, t := range slices.Clone(a.listeners[stmsi.TMSI]) {
			t.Paged(by, stmsi)
		}
	})
}

func (a *Air) cellsChanged() {
	for _, t := range a.terminals {
		t.CellsChanged()
	}
}
