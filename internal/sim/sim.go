// Package sim is a world of simulated handsets, gNBs and eNBs. It is reached as
// real equipment is: by AT commands on a byte stream, and by NGAP, S1AP and GTP-U
// bytes. It is written from the specifications and knows no test case. On the
// discrete-event clock the same inputs give the same events at the same times.
package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/sim/handset"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
	"github.com/uebench/uebench/internal/sim/radio"
	"github.com/uebench/uebench/internal/yamlfile"
)

type (
	// Cell describes a cell and its node.
	Cell = radio.Cell
	// Handset describes a handset and its USIM.
	Handset = handset.Config
	// UE is a running handset.
	UE = handset.UE
	// Quirk is a fault, a breakdown or a trait.
	Quirk = quirk.Quirk
)

// Faults lists the faults and breakdowns that a handset can be given.
func Faults() []Quirk { return quirk.List(quirk.Fault, quirk.Breakdown) }

// Traits lists the traits that a handset can be given.
func Traits() []Quirk { return quirk.List(quirk.Trait) }

// Events lists the lawful events that can be planned for a handset.
func Events() []handset.Event { return handset.Events() }

// Config describes a world.
type Config struct {
	Cells    []Cell
	Handsets []Handset
	// Delay is the time that a message takes over the air, if it is not the usual.
	Delay time.Duration
	// Dial opens an association to the core. A node that has none dials every second.
	Dial func(ctx context.Context, p ran.Protocol) (ran.Conn, error)
	// UserPlane opens the GTP-U socket of the cell with that index. If it is nil, no packet passes.
	UserPlane func(cell int) (ran.PacketConn, error)
}

// World is running equipment. Its methods, and those of its handsets, are safe from several tasks.
type World struct {
	ctx   context.Context
	stop  context.CancelFunc
	tasks clock.Group
	loop  *loop.Loop
	air   *radio.Air
	ues   map[string]*UE
	order []*UE
}

// Start powers the nodes and the handsets. They run until Close, or until ctx ends.
func Start(ctx context.Context, cfg Config) (*World, error) {
	if cfg.Dial == nil && len(cfg.Cells) > 0 {
		return nil, errors.New("the simulated cells have no way to a core: set Dial")
	}
	ctx, stop := context.WithCancel(ctx)
	w := &World{ctx: ctx, stop: stop, loop: loop.New(ctx), ues: map[string]*UE{}}
	w.air = radio.NewAir(w.loop)
	w.air.Delay = cmp.Or(cfg.Delay, radio.Delay)
	if err := w.build(cfg); err != nil {
		w.Close()
		return nil, err
	}
	w.tasks.Go(ctx, w.loop.Run)
	for _, n := range w.air.Nodes() {
		w.tasks.Go(ctx, func() { n.ServeCore(ctx, cfg.Dial) })
		w.tasks.Go(ctx, func() { n.ServeUserPlane(ctx) })
	}
	return w, nil
}

func (w *World) build(cfg Config) error {
	for _, h := range cfg.Handsets {
		if w.ues[h.Name] != nil {
			return fmt.Errorf("two simulated handsets are named %q: rename one", h.Name)
		}
		ue, err := handset.New(w.ctx, w.loop, w.air, h)
		if err != nil {
			return fmt.Errorf("simulated handset %s: %w", h.Name, err)
		}
		w.ues[h.Name], w.order = ue, append(w.order, ue)
	}
	for i, c := range cfg.Cells {
		if _, err := w.node(c.Name); err == nil {
			return fmt.Errorf("two simulated cells are named %q: rename one", c.Name)
		}
		var plane ran.PacketConn
		if cfg.UserPlane != nil {
			var err error
			if plane, err = cfg.UserPlane(i); err != nil {
				return fmt.Errorf("user plane of simulated cell %s: %w", c.Name, err)
			}
		}
		has := func(q *quirk.Quirk) bool { return slices.ContainsFunc(w.order, func(ue *UE) bool { return ue.Has(q) }) }
		c.OAIAnswers, c.DialsOnce, c.NoPaging = has(quirk.OAIAnswers), has(quirk.OAISingleDial), has(quirk.OAINoPaging)
		c.VagueCauses, c.QFIPerUE = has(quirk.OCUDUCauses), has(quirk.OCUDUQFI)
		w.air.AddNode(c, plane)
	}
	return nil
}

// Close stops everything, closes the ports and associations, and waits for the world's tasks.
func (w *World) Close() {
	w.stop()
	for _, ue := range w.order {
		ue.Unplug()
	}
	w.loop.Do(func() {
		for _, n := range w.air.Nodes() {
			n.Close()
		}
	})
	w.tasks.Wait(w.ctx)
}

// UE returns the handset of that name, or nil.
func (w *World) UE(name string) *UE { return w.ues[name] }

// SetCell switches a cell on or off. Its node keeps the association.
func (w *World) SetCell(name string, on bool) error {
	n, err := w.node(name)
	if err == nil {
		w.loop.Do(func() { n.SetOn(on) })
	}
	return err
}

// SetNode stops the node of a cell, as if its process were killed, or starts it again.
func (w *World) SetNode(cell string, up bool) error {
	n, err := w.node(cell)
	if err == nil {
		w.loop.Do(func() { n.SetUp(up) })
	}
	return err
}

func (w *World) node(cell string) (*radio.Node, error) {
	var names []string
	for _, n := range w.air.Nodes() {
		if n.Name == cell {
			return n, nil
		}
		names = append(names, n.Name)
	}
	return nil, fmt.Errorf("no simulated cell is named %q: %s", cell, yamlfile.Suggest(cell, names))
}
