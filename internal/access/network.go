// Package access is the core's side of the gNBs and eNBs: their associations, the bench's
// cells, and the connections of UEs. NGAP and S1AP end here. For each UE it offers a [Link]
// that carries NAS, secures, sets up bearers, pages, releases, and reports what the node says.
//
// There are two kinds of lock. That of a link guards one UE's connections, and its owner
// keeps the UE's NAS context under it too. That of the network guards the tables of nodes and
// cells. It may be taken with a link locked, and nothing is sent, logged or called under it.
package access

import (
	"context"
	"fmt"
	"net/netip"
	"sync"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

// The limits of one network.
const (
	MaxNodes       = 256  // associations at once
	MaxConnections = 4096 // UE contexts at one node
)

// Config describes the network to its nodes.
type Config struct {
	Slices nas.NSSAI
	// UserPlane is the GTP-U address that nodes are given.
	UserPlane netip.Addr
	Cells     []Cell
	// Watch, unless it is nil, is told of messages that have had to wait.
	Watch *clock.Watch
}

// Identifier is given each NAS message of a connection that has no link yet, the initial one first.
// It answers with [Conn.Bind], [Conn.TurnAway], or a question to the UE.
type Identifier func(c *Conn, pdu []byte, initial bool)

// Network holds the nodes and cells of a bench.
type Network struct {
	cfg      Config
	ctx      context.Context // bounds the network's own tasks, and carries the clock
	stop     context.CancelFunc
	tasks    clock.Group
	sink     event.Sink
	identify Identifier
	cells    []*cell
	// nodesChanged is notified when a node sets up or goes.
	nodesChanged clock.Signal

	// mu guards what follows, and the state of nodes and cells.
	mu       sync.Mutex
	nodes    []*node
	links    []*Link
	lastID   uint32    // of a connection
	refusals []refusal // the latest, each for another reason
	refused  int       // counts them all
	stranger string    // the last UE that was turned away
}

// New returns a network that has no nodes until [Network.Serve] is called.
func New(ctx context.Context, cfg Config, sink event.Sink) *Network {
	n := &Network{cfg: cfg, sink: sink}
	n.ctx, n.stop = context.WithCancel(ctx)
	for _, c := range cfg.Cells {
		n.cells = append(n.cells, &cell{Cell: c})
	}
	return n
}

// Serve accepts nodes from the listeners, which the network owns from now on.
func (n *Network) Serve(listeners map[ran.Protocol]ran.Listener, identify Identifier) {
	n.identify = identify
	for _, p := range []ran.Protocol{ran.NGAP, ran.S1AP} {
		if l := listeners[p]; l != nil {
			n.tasks.Go(n.ctx, func() { n.accept(p, l) })
		}
	}
}

// Close ends every association, and returns when the network's tasks have.
func (n *Network) Close() {
	n.stop()
	n.tasks.Wait(n.ctx)
}

func (n *Network) emit(e event.Event) {
	if e.Time.IsZero() {
		e.Time = clock.Now(n.ctx)
	}
	n.sink(e)
}

func (n *Network) note(format string, args ...any) {
	n.emit(event.Event{Kind: event.Note, Text: fmt.Sprintf(format, args...)})
}

// locked returns what f reads of the state that the network's lock guards.
func locked[T any](n *Network, f func() T) T {
	n.mu.Lock()
	defer n.mu.Unlock()
	return f()
}

// GUAMI is that of TS 38.508-1 table 4.7.1-7, which maps to the GUMMEI.
func GUAMI(plmn nas.PLMN) nas.GUTI {
	return nas.GUTI{PLMN: plmn, Region: 254, Set: 1, Pointer: 1}
}

// Stranger says which UE the network last turned away, if any.
func (n *Network) Stranger() string { return locked(n, func() string { return n.stranger }) }

// Transient marks an error whose cause was a matter of the moment, so that another try may not meet it.
type Transient struct{ Err error }

func (t Transient) Error() string { return t.Err.Error() }

func (t Transient) Unwrap() error { return t.Err }

func transientf(format string, args ...any) error { return Transient{fmt.Errorf(format, args...)} }
