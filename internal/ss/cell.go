package ss

import (
	"context"
	"fmt"
	"slices"
	"strings"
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
	// Switch makes the cell serving or off. Without one, the cell is taken to be serving.
	Switch func(ctx context.Context, on bool) error
}

type cell struct {
	Cell
	switching clock.Mutex
	known     bool // on has been carried out
	wanted    bool // the cell is serving, or on its way there
}

// off reports whether the cell is surely off.
func (c *cell) off() bool { return c.known && !c.wanted }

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

func (n *Network) nodesOf(c *cell) []*node {
	var nodes []*node
	for _, nd := range n.nodes {
		if slices.Contains(nd.cells, c) {
			nodes = append(nodes, nd)
		}
	}
	return nodes
}

// SetCell makes a cell serving or off, unless it is already. For a serving cell it
// waits up to limit for the node to set up.
func (n *Network) SetCell(ctx context.Context, name string, on bool, limit time.Duration) error {
	c := n.cell(name)
	if err := n.switchCell(ctx, c, on); err != nil || !on {
		return err
	}
	d := dialects[ran.NGAP]
	if c.EUTRA {
		d = dialects[ran.S1AP]
	}
	var refused string
	ready, err := n.nodesChanged.WaitUntil(ctx, clock.Now(ctx).Add(limit), func() bool {
		n.mu.Lock()
		defer n.mu.Unlock()
		refused = n.refusedNodes(d)
		return len(n.nodesOf(c)) > 0
	})
	if ready || err != nil {
		return err
	}
	if refused != "" {
		return fmt.Errorf("cell %s has no %s: %s", name, d.noun, refused)
	}
	return fmt.Errorf("no %s set up for cell %s (%s) within %v; start it, and point its %s address at this host (network.listen in the bench file)",
		d.noun, name, c.describe(), limit, d.protocol)
}

func (n *Network) switchCell(ctx context.Context, c *cell, on bool) error {
	if err := c.switching.Lock(ctx); err != nil {
		return err
	}
	defer c.switching.Unlock()
	n.mu.Lock()
	on = on || c.Switch == nil
	settled := c.Switch == nil || c.known && c.wanted == on
	c.wanted, c.known = on, settled
	n.mu.Unlock()
	if settled {
		return nil
	}
	if err := c.Switch(ctx, on); err != nil {
		return fmt.Errorf("switching cell %s: %w", c.Name, err)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	c.known = true
	return nil
}

// A refusal is why a node could not set up.
type refusal struct {
	*dialect
	id        uint32
	why, text string
}

// noteRefusal keeps a refusal for SetCell, and tells the user once, however often the node tries again.
func (n *Network) noteRefusal(nd *node, why string) {
	const kept = 8
	if slices.ContainsFunc(n.refusals, func(r refusal) bool { return r.dialect == nd.dialect && r.why == why }) {
		return
	}
	r := refusal{nd.dialect, nd.id, why, fmt.Sprintf("%v was refused: %s", nd, why)}
	n.refusals = append(n.refusals[max(len(n.refusals)-kept+1, 0):], r)
	n.noteNode(nd, r.text)
}

func (n *Network) refusedNodes(d *dialect) string {
	var texts []string
	for _, r := range n.refusals {
		if r.dialect == d {
			texts = append(texts, r.text)
		}
	}
	return strings.Join(texts, "; and ")
}
