// Package ss is the system simulator: an AMF, SMF, UPF and MME behind stock gNBs
// and eNBs. It keeps each UE's context, protects and checks NAS messages, and
// supplies the default contents of TS 38.508-1. It starts no procedure by itself:
// a caller takes a UE's messages with [UE.Next], and answers with [UE.Send] or,
// for traffic that a case does not address, with [UE.Serve].
package ss

import (
	"context"
	"fmt"
	"net/netip"
	"sync"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
)

// The limits of one network.
const (
	MaxNodes       = 256     // associations at once
	MaxConnections = 4096    // UE contexts at one node
	MaxUnread      = 1024    // messages of one UE that no step has taken
	MaxNASBytes    = 1 << 16 // of one message
)

// Config describes the network.
type Config struct {
	PLMN   nas.PLMN
	Slices nas.NSSAI // the default allowed NSSAI
	// Ciphering and Integrity are the NAS algorithms, by number.
	Ciphering, Integrity uint8
	Voice                bool         // announce IMS voice over PS
	Pool                 netip.Prefix // of UE addresses; its first address is the gateway's
	DNS                  netip.Addr
	MTU                  uint16
	// UserPlane is the GTP-U address that nodes are given.
	UserPlane netip.Addr
	HomeKeys  []security.HomeKey
	Cells     []Cell
	Policy    Policy
}

// Network is a running system simulator.
type Network struct {
	cfg   Config
	ctx   context.Context // bounds the network's own tasks, and carries the clock
	stop  context.CancelFunc
	tasks clock.Group
	sink  event.Sink
	gtp   ran.PacketConn
	// nodesChanged is notified when a node sets up or goes.
	nodesChanged clock.Signal

	// mu guards what follows, and all state of nodes, connections, cells and UEs.
	mu       sync.Mutex
	nodes    []*node
	cells    []*cell
	ues      []*UE
	byIMSI   map[string]*UE
	byTMSI   map[uint32]*UE
	byTEID   map[uint32]*session
	lastID   uint32 // of a connection
	lastTEID uint32
	refusals []refusal // the latest, each for another reason
	refused  int       // counts them all
	stranger string    // the last UE that was turned away
}

// Start serves the listeners and the GTP-U socket, which the network owns from now on.
func Start(ctx context.Context, cfg Config, listeners map[ran.Protocol]ran.Listener, gtp ran.PacketConn, sink event.Sink) *Network {
	n := &Network{cfg: cfg, sink: sink, gtp: gtp, byIMSI: map[string]*UE{}, byTMSI: map[uint32]*UE{}, byTEID: map[uint32]*session{}}
	n.ctx, n.stop = context.WithCancel(ctx)
	for _, c := range cfg.Cells {
		n.cells = append(n.cells, &cell{Cell: c})
	}
	for _, p := range []ran.Protocol{ran.NGAP, ran.S1AP} {
		if l := listeners[p]; l != nil {
			n.tasks.Go(n.ctx, func() { n.accept(p, l) })
		}
	}
	n.tasks.Go(n.ctx, n.serveUserPlane)
	return n
}

// Close ends every association, and returns when the network's tasks have.
func (n *Network) Close() {
	n.stop()
	n.tasks.Wait(n.ctx)
}

func (n *Network) emit(u *UE, e event.Event) {
	if e.Time.IsZero() {
		e.Time = clock.Now(n.ctx)
	}
	if u != nil {
		e.Device = u.Name
	}
	n.sink(e)
}

func (n *Network) note(u *UE, format string, args ...any) {
	n.emit(u, event.Event{Kind: event.Note, Text: fmt.Sprintf(format, args...)})
}

// core is the GUAMI of TS 38.508-1 table 4.7.1-7, which maps to the GUMMEI.
func core(plmn nas.PLMN) nas.GUTI {
	return nas.GUTI{PLMN: plmn, Region: 254, Set: 1, Pointer: 1}
}

// Stranger says which UE the network last turned away, if any.
func (n *Network) Stranger() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.stranger
}

// PLMN returns the identity of the network.
func (n *Network) PLMN() nas.PLMN { return n.cfg.PLMN }

// StepError says that a step cannot be performed validly, although the bench works.
type StepError string

func (e StepError) Error() string { return string(e) }

func stepErrorf(format string, args ...any) error { return StepError(fmt.Sprintf(format, args...)) }

// A Surprise is an error whose cause was a matter of the moment, so that another try may not meet it.
type Surprise struct{ error }

func (s Surprise) Unwrap() error { return s.error }

func surprisef(format string, args ...any) error { return Surprise{stepErrorf(format, args...)} }
