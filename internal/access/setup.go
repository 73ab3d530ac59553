package access

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/ran"
)

func (nd *node) setUp(m *ran.Message) {
	n := nd.n
	nd.lose("set up anew")
	nd.described.Store(&description{m.NodeName, m.NodeID, m.Areas})
	cells, cause, why := nd.cellsAmong(m.Areas)
	if why != "" {
		nd.refuse(ran.SetupFailure, cause, why)
		return
	}
	// A node that restarts can be back before its old association has timed out.
	for _, old := range locked(n, func() []*node {
		return slices.DeleteFunc(slices.Clone(n.nodes), func(old *node) bool {
			return old.dialect != nd.dialect || old.described.Load().id != m.NodeID || !slices.Equal(old.cells, cells)
		})
	}) {
		old.lose("restarted")
		_ = old.association.Close()
	}
	// The answer goes first: whoever finds the node seated may page through it.
	nd.tell(&ran.Message{Kind: ran.SetupResponse, NodeName: "uebench", PLMN: cells[0].TAI.PLMN, Core: GUAMI(cells[0].TAI.PLMN), Slices: n.cfg.Slices})
	nd.seat(cells)
}

func (nd *node) reconfigure(m *ran.Message) {
	d := *nd.described.Load()
	if len(m.Areas) > 0 {
		cells, cause, why := nd.cellsAmong(m.Areas)
		if why != "" {
			nd.refuse(ran.ConfigurationFailure, cause, why)
			return
		}
		d.areas = m.Areas
		nd.seat(cells)
	}
	d.name = cmp.Or(m.NodeName, d.name)
	nd.described.Store(&d)
	nd.tell(&ran.Message{Kind: ran.ConfigurationAck})
}

// seat gives a node its cells. One that was started by other hands may have come up in any state.
func (nd *node) seat(cells []*cell) {
	n := nd.n
	defer n.nodesChanged.Notify()
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, c := range cells {
		c.known = c.known && (c.Stops || c.loss == nil && c.failure == nil)
		c.loss, c.failure, c.starts = nil, nil, 0
	}
	nd.cells = cells
	n.refusals = slices.DeleteFunc(n.refusals, func(r refusal) bool { return r.dialect == nd.dialect && r.id == nd.described.Load().id })
}

// cellsAmong finds the bench's cells among the node's areas, or says with both sides' values why there is none.
func (nd *node) cellsAmong(areas []ran.Area) (cells []*cell, cause ran.Cause, why string) {
	n, id := nd.n, nd.described.Load().id
	var theirs, ours []string
	for _, a := range areas {
		theirs = append(theirs, fmt.Sprintf("PLMN %v with TAC %d", a.TAI.PLMN, a.TAI.TAC))
	}
	for _, c := range n.cells {
		if c.EUTRA != nd.eps() {
			continue
		}
		ours = append(ours, c.describe())
		i := slices.IndexFunc(areas, func(a ran.Area) bool { return a.TAI == c.TAI })
		if i < 0 || c.NodeID != nil && *c.NodeID != id {
			continue
		}
		if !nd.eps() && !slices.ContainsFunc(areas[i].Slices, n.cfg.Slices.Contains) {
			return nil, ran.CauseSliceUnknown, fmt.Sprintf("it has the slices %v and the bench has %v (both in hex); change the gNB, or network.slices in the bench file",
				areas[i].Slices, n.cfg.Slices)
		}
		cells = append(cells, c)
	}
	if cells == nil {
		why = fmt.Sprintf("it has %s (node id %d) and the bench has %s; change the %s, or network.plmn and cells in the bench file",
			strings.Join(theirs, ", "), id, cmp.Or(strings.Join(ours, ", "), "no such cell"), nd.noun)
	}
	return cells, ran.CauseUnknownPLMN, why
}

func (nd *node) refuse(kind ran.Kind, cause ran.Cause, why string) {
	nd.noteRefusal(why)
	nd.tell(&ran.Message{Kind: kind, Cause: cause})
	nd.n.nodesChanged.Notify()
}

// A refusal is why a node could not set up.
type refusal struct {
	*dialect
	id        uint32
	why, text string
}

// noteRefusal keeps a refusal for SetCell, and tells the user once, however often the node tries again.
func (nd *node) noteRefusal(why string) {
	const kept = 8
	n, r := nd.n, refusal{nd.dialect, nd.described.Load().id, why, fmt.Sprintf("%v was refused: %s", nd, why)}
	n.mu.Lock()
	n.refused++
	known := slices.ContainsFunc(n.refusals, func(old refusal) bool { return old.dialect == nd.dialect && old.why == why })
	if !known {
		n.refusals = append(n.refusals[max(len(n.refusals)-kept+1, 0):], r)
	}
	n.mu.Unlock()
	if !known {
		nd.note(r.text)
	}
}

// refusedNodes is called with the network locked.
func (n *Network) refusedNodes(d *dialect) string {
	var texts []string
	for _, r := range n.refusals {
		if r.dialect == d {
			texts = append(texts, r.text)
		}
	}
	return strings.Join(texts, "; and ")
}
