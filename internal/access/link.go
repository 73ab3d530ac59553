package access

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// Owner is the NAS side of a link. It is called with the link locked.
type Owner interface {
	// Connected tells of the UE's new connection, and returns what is to handle it.
	Connected(c *Conn) Handler
	// Record takes a fact that only the node's messages show.
	Record(e record.Entry)
	// Broke tells of a failure of the bench that no request is waiting for.
	Broke(err error)
}

// A Link is the way to one UE, through whichever of its cells it uses.
// Unless a method says otherwise, it and those of the link's connections are called with the link locked.
type Link struct {
	sync.Mutex
	n          *Network
	name, imsi string
	owner      Owner
	cells      []*cell
	changed    clock.Signal

	// Muted keeps the messages of a UE that floods the network out of the events.
	Muted  bool
	needed []*cell // whose loss is reported
	conn   *Conn
	paging *clock.Timer
}

// Link returns a new link to the UE that the named cells reach.
func (n *Network) Link(name, imsi string, cells []string, owner Owner) *Link {
	l := &Link{n: n, name: name, imsi: imsi, owner: owner}
	for _, name := range cells {
		l.cells = append(l.cells, n.cell(name))
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.links = append(n.links, l)
	return l
}

// Log emits an event of the UE. The link need not be locked.
func (l *Link) Log(e event.Event) {
	e.Device = l.name
	l.n.emit(e)
}

// Need has the loss of a node that serves a cell with one of these roles reported, until the next call.
func (l *Link) Need(roles []string) {
	l.needed = slices.DeleteFunc(slices.Clone(l.cells), func(c *cell) bool { return !slices.Contains(roles, c.Role) })
}

// NeedsEUTRA reports whether one of those cells is of an eNB.
func (l *Link) NeedsEUTRA() bool {
	return slices.ContainsFunc(l.needed, func(c *cell) bool { return c.EUTRA })
}

// Notify has [Link.Await] test its condition again. The link need not be locked.
func (l *Link) Notify() { l.changed.Notify() }

// Await waits until ready holds or the deadline, unless that is zero, has passed. A message that arrived by the
// deadline is in time, even if its turn comes later. The link is unlocked except while ready runs.
func (l *Link) Await(ctx context.Context, deadline time.Time, ready func() bool) (bool, error) {
	l.Unlock()
	defer l.Lock()
	test := func() bool {
		l.Lock()
		defer l.Unlock()
		return ready()
	}
	if ok, err := l.changed.WaitUntil(ctx, deadline, test); ok || err != nil {
		return ok, err
	}
	if err := l.n.catchUp(ctx, deadline); err != nil {
		return false, err
	}
	return test(), nil
}

// Release ends the UE's connection, if it has one, and waits for the node to confirm that.
func (l *Link) Release(ctx context.Context, registered bool) error {
	c := l.conn
	if c == nil {
		return nil
	}
	cause := ran.CauseNormalRelease
	if !registered {
		cause = ran.CauseDeregister
	}
	c.release(cause)
	// A node may never confirm, and a UE that has connected again must not wait for that.
	_, err := l.Await(ctx, clock.Now(ctx).Add(nodeLimit), func() bool { return c.gone || l.conn != nil })
	return err
}

// Page pages the UE in its serving cells of one system, by each identity in turn, until it connects.
func (l *Link) Page(eps bool, identities []nas.GUTI) error {
	const interval = 3 * time.Second
	l.StopPaging()
	if len(identities) == 0 || l.conn != nil {
		return nil
	}
	err := errors.New("no node serves a cell in which the UE could be paged")
	for _, c := range l.cells {
		if c.EUTRA != eps || !l.n.wanted(c) {
			continue
		}
		for _, nd := range locked(l.n, func() []*node { return l.n.nodesOf(c) }) {
			err = nd.write(l.Log, &ran.Message{Kind: ran.Paging, Core: identities[0], IMSI: l.imsi, Areas: []ran.Area{{TAI: c.TAI}}})
		}
	}
	if err == nil {
		l.owner.Record(record.Entry{Kind: record.Paged, At: clock.Now(l.n.ctx), Identity: identities[0]})
	}
	l.paging = clock.AfterFunc(l.n.ctx, interval, func() {
		l.Lock()
		defer l.Unlock()
		_ = l.Page(eps, identities[1:])
	})
	return err
}

// StopPaging ends what [Link.Page] has begun.
func (l *Link) StopPaging() { l.paging.Stop() }

// RadioDown says why a cell that should be serving the UE has no node, or returns nil. The link must not be locked.
func (l *Link) RadioDown() error {
	l.n.mu.Lock()
	cells := slices.DeleteFunc(slices.Clone(l.cells), func(c *cell) bool { return !c.wanted })
	var loss error
	for _, c := range cells {
		if c.loss != nil {
			loss = c.loss
		}
	}
	l.n.mu.Unlock()
	for _, c := range cells {
		if loss == nil && c.Death != nil {
			if death := c.Death(0); death != nil {
				loss = fmt.Errorf("cell %s has no %s: %w", c.Name, c.dialect().noun, death)
			}
		}
	}
	return loss
}

// loseCells tells the owner of a failure of the node, if it needs one of these cells. It locks the link.
func (l *Link) loseCells(nd *node, cells []*cell, err error) {
	l.Lock()
	defer l.Unlock()
	if slices.ContainsFunc(cells, func(c *cell) bool { return slices.Contains(l.needed, c) }) {
		l.owner.Broke(err)
		if c := l.conn; c != nil && c.node == nd && c.awaited != nil {
			c.failure = err
		}
	}
}
