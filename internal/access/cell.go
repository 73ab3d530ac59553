package access

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

// Cell is a cell of the bench.
type Cell struct {
	Name   string
	Role   string // the name by which cases know it
	EUTRA  bool
	TAI    nas.TAI
	NodeID *uint32 // tells apart nodes that share a TAI
	// Radio names the gNB or eNB that plays this cell and others in turn, if there is one.
	Radio string
	// Switched is true if the cell has a control. Switch then makes it serving or off; without one, it is taken to be serving.
	Switched bool
	Switch   func(ctx context.Context, on bool) error
	// Stops is true if Switch stops the node for off, and starts it for on.
	Stops bool
	// Death is set if the bench runs the node's program. It waits so long for that to end by itself, and says why it did.
	Death func(wait time.Duration) error
	// Starting is set with Death. It says what the program has yet to print before it is on the air, or returns nil.
	Starting func() error
}

// ErrAbsent, in an error of [Cell.Switch], says that the node is not there to be told. It may be yet to start.
var ErrAbsent = errors.New("the node is absent")

// A SwitchError is a failure of a cell's control, rather than of its node.
type SwitchError struct{ error }

func (e SwitchError) Unwrap() error { return e.error }

type cell struct {
	Cell
	switching clock.Mutex
	known     bool      // wanted has been carried out
	offAt     time.Time // when it was last switched off
	wanted    bool      // the cell is serving, or on its way there

	loss error // how it lost its node while it was serving
	// A node that did not come is not waited for again: failure says why it did not, within patience.
	failure  error
	patience time.Duration
	starts   int // that have failed in a row
}

// maxStarts is how often a program that does not come up is started.
const maxStarts = 3

func (n *Network) wanted(c *cell) bool { return locked(n, func() bool { return c.wanted }) }

// off reports whether the cell is surely off. It is called with the network locked.
func (c *cell) off() bool { return c.known && !c.wanted }

func (c *cell) starting() error {
	if c.Starting == nil {
		return nil
	}
	return c.Starting()
}

func (c *cell) dialect() *dialect {
	if c.EUTRA {
		return dialects[ran.S1AP]
	}
	return dialects[ran.NGAP]
}

func (c *cell) describe() string {
	text := fmt.Sprintf("PLMN %v with TAC %d", c.TAI.PLMN, c.TAI.TAC)
	if c.NodeID != nil {
		text += fmt.Sprintf(" at node id %d", *c.NodeID)
	}
	return text
}

func (n *Network) cell(name string) *cell {
	return n.cells[slices.IndexFunc(n.cells, func(c *cell) bool { return c.Name == name })]
}

// nodesOf is called with the network locked.
func (n *Network) nodesOf(c *cell) []*node {
	var nodes []*node
	for _, nd := range n.nodes {
		if slices.Contains(nd.cells, c) {
			nodes = append(nodes, nd)
		}
	}
	return nodes
}

// deathOf says why the program of a node has ended, if the bench runs it and did not stop it.
func (n *Network) deathOf(nd *node) error {
	const lastWords = 2 * time.Second // from the end of its association to that of its process
	n.mu.Lock()
	i := slices.IndexFunc(nd.cells, func(c *cell) bool { return c.wanted && c.Death != nil })
	cells := nd.cells
	n.mu.Unlock()
	if i < 0 || n.ctx.Err() != nil {
		return nil //nolint:nilerr // a network that is closing loses no node
	}
	return cells[i].Death(lastWords)
}

// RetryNodes forgets which nodes did not come, so that each is waited for again.
func (n *Network) RetryNodes() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, c := range n.cells {
		c.patience, c.starts = 0, 0
	}
}

// SetCell makes a cell serving or off, unless it is already. For a serving cell it waits up to
// limit for the node to set up, and starts one that has died. It waits in vain only once.
func (n *Network) SetCell(ctx context.Context, name string, on bool, limit time.Duration) error {
	c := n.cell(name)
	if err := c.switching.Lock(ctx); err != nil {
		return err
	}
	defer c.switching.Unlock()
	if !on && c.Switch != nil {
		// A node that is not there sends nothing.
		if err := n.switchCell(ctx, c, false); !errors.Is(err, ErrAbsent) {
			return err
		}
		return nil
	}
	starting := c.starting()
	n.mu.Lock()
	lacking := len(n.nodesOf(c)) == 0 || starting != nil
	failure, restart := c.failure, lacking && c.wanted && (c.Stops && c.loss != nil || c.Death != nil && c.starts > 0)
	hopeless := lacking && failure != nil && (limit <= c.patience || c.starts >= maxStarts)
	c.known = c.known && (!lacking || c.Death == nil)
	n.mu.Unlock()
	if hopeless {
		return failure
	}
	if restart && c.Stops {
		if err := n.switchCell(ctx, c, false); err != nil {
			return err
		}
	}
	waited, err := n.bringUp(ctx, c, limit)
	if err != nil && ctx.Err() == nil {
		n.mu.Lock()
		defer n.mu.Unlock()
		if c.failure = err; waited {
			c.patience = limit
		} else if c.Death != nil {
			c.starts++
		}
	}
	return err
}

// RestartCell stops and starts the node of a cell that is serving, without breaking a case. It leaves one that is off.
func (n *Network) RestartCell(ctx context.Context, name string, limit time.Duration) error {
	n.mu.Lock()
	serving := n.cell(name).wanted
	n.mu.Unlock()
	if !serving {
		return nil
	}
	if err := n.SetCell(ctx, name, false, limit); err != nil {
		return err
	}
	return n.SetCell(ctx, name, true, limit)
}

// bringUp switches a cell on and waits for its node. waited tells that another try within the limit is no use.
func (n *Network) bringUp(ctx context.Context, c *cell, limit time.Duration) (waited bool, err error) {
	const look = 500 * time.Millisecond
	d, deadline := c.dialect(), clock.Now(ctx).Add(limit)
	n.mu.Lock()
	earlier := n.refused
	n.mu.Unlock()
	var refused string
	var anew bool
	setUp := func() bool {
		n.mu.Lock()
		defer n.mu.Unlock()
		refused, anew = n.refusedNodes(d), n.refused > earlier
		return err == nil && len(n.nodesOf(c)) > 0
	}
	refusal := func() error {
		return fmt.Errorf("cell %s has no %s: %s, and start it again", c.Name, d.noun, refused)
	}
	death := func() error {
		if c.Death != nil {
			if why := c.Death(0); why != nil {
				return fmt.Errorf("cell %s has no %s: %w", c.Name, d.noun, why)
			}
		}
		return nil
	}
	for told := false; ; told = true {
		if err = n.switchCell(ctx, c, true); err != nil && !errors.Is(err, ErrAbsent) {
			// A program can end before its control has seen it start, as OCUDU does at a refusal. The control is not at fault.
			if setUp(); anew && refused != "" && c.Death != nil {
				return true, refusal()
			}
			return !clock.Now(ctx).Before(deadline), cmp.Or(death(), err)
		}
		if err != nil && !told {
			n.note("%v; the bench listens now, and waits up to %v for it to start", err, limit)
		}
		until := deadline
		if soon := clock.Now(ctx).Add(look); (err != nil || c.Death != nil) && soon.Before(deadline) {
			until = soon
		}
		ready, interrupted := n.nodesChanged.WaitUntil(ctx, until, setUp)
		var starting error
		if ready {
			if starting = c.starting(); starting != nil {
				interrupted = clock.Sleep(ctx, until.Sub(clock.Now(ctx)))
			}
		}
		if ready && starting == nil || interrupted != nil {
			return false, interrupted
		}
		if dead := death(); dead != nil && refused == "" {
			return false, dead
		}
		switch over := !clock.Now(ctx).Before(deadline); {
		case starting != nil && over:
			return true, fmt.Errorf("the %s of cell %s has set up, but is not on the air within %v: %w; check its SDR and its log, or set ready in its control if it is up", d.noun, c.Name, limit, starting)
		case starting != nil:
		case refused != "" && (over || anew && c.Death != nil): // a program of ours would come again as it is
			return true, refusal()
		case over && err != nil:
			return true, err
		case over && c.Death != nil:
			return true, fmt.Errorf("the %s that the bench started for cell %s (%s) has not set up within %v; see its log, check that it reads the bench's settings, and raise timeouts.radio if it is only slow",
				d.noun, c.Name, c.describe(), limit)
		case over:
			return true, fmt.Errorf("no %s set up for cell %s (%s) within %v; start it while the bench listens, and point its %s address at this host (network.listen in the bench file)",
				d.noun, c.Name, c.describe(), limit, d.protocol)
		}
	}
}

// switchCell is called with the cell's turn held.
func (n *Network) switchCell(ctx context.Context, c *cell, on bool) error {
	n.mu.Lock()
	settled := c.Switch == nil || c.known && c.wanted == on
	c.wanted, c.known = on, settled
	for _, other := range n.cells {
		if on && other != c && c.Radio != "" && other.Radio == c.Radio {
			other.wanted = false // its radio leaves it now
		}
	}
	n.mu.Unlock()
	if settled {
		return nil
	}
	if err := c.Switch(ctx, on); err != nil {
		return SwitchError{fmt.Errorf("switching cell %s: %w", c.Name, err)}
	}
	n.mu.Lock()
	if !on {
		c.offAt = clock.Now(ctx)
	}
	c.known = true
	stopped := slices.DeleteFunc(n.nodesOf(c), func(nd *node) bool { return on || !c.Stops || len(nd.serving()) > 0 })
	n.mu.Unlock()
	// The end of a killed node's association can take long to show.
	for _, nd := range stopped {
		nd.lose("was stopped")
		_ = nd.association.Close()
	}
	return nil
}
