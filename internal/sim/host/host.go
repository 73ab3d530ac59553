// Package host puts a simulated world where another process finds real equipment:
// each handset on a pseudo-terminal, each node on kernel SCTP and UDP, and the
// switches of cells, nodes and supplies on a loopback HTTP port. It runs on the wall clock.
package host

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"sync"

	"github.com/uebench/uebench/internal/httpguard"
	"github.com/uebench/uebench/internal/sim"
)

// Host is a world that other processes can reach.
type Host struct {
	*sim.World
	// Dir is a private folder that lasts until Close. It holds the handsets' ports.
	Dir string
	// URL is that of the control port.
	URL string

	ctx   context.Context
	stop  context.CancelCauseFunc
	tasks sync.WaitGroup
}

// Start powers the world, and returns once every port can be opened. control is a loopback HOST:PORT.
func Start(ctx context.Context, cfg sim.Config, control string) (_ *Host, err error) {
	h := &Host{}
	h.ctx, h.stop = context.WithCancelCause(ctx)
	defer func() {
		if err != nil {
			h.Close()
		}
	}()
	if h.Dir, err = os.MkdirTemp("", "uebench-sim-"); err != nil {
		return nil, fmt.Errorf("no folder for the ports: %w; set TMPDIR to one that you can write to", err)
	}
	if h.World, err = sim.Start(h.ctx, cfg); err != nil {
		return nil, err
	}
	for _, handset := range cfg.Handsets {
		p := &port{ue: h.UE(handset.Name), link: h.Port(handset.Name)}
		if err := p.appear(h.ctx); err != nil {
			return nil, err
		}
		h.run(func() error { return p.serve(h.ctx) })
	}
	guard, err := httpguard.New(httpguard.Config{})
	if err != nil {
		return nil, err
	}
	listener, url, err := guard.Listen(control)
	if err != nil {
		return nil, fmt.Errorf("control port: %w", err)
	}
	h.URL = url
	h.run(func() error { return guard.Serve(h.ctx, listener, h.switches()) })
	return h, nil
}

// run starts a task whose failure ends the host.
func (h *Host) run(task func() error) {
	h.tasks.Go(func() {
		if err := task(); err != nil {
			h.stop(err)
		}
	})
}

// Port returns the name of a handset's AT port: a link that is there whenever the port is.
func (h *Host) Port(handset string) string { return filepath.Join(h.Dir, handset) }

// Wait returns why the host has ended: the cause of Start's context, or a failure.
func (h *Host) Wait() error {
	<-h.ctx.Done()
	return context.Cause(h.ctx)
}

// Close stops the equipment and removes Dir.
func (h *Host) Close() {
	h.stop(nil)
	if h.World != nil {
		h.World.Close()
	}
	h.tasks.Wait()
	_ = os.RemoveAll(h.Dir) // what is left in the temporary folder harms nothing
}

// Switch is a kind of thing that the control port switches.
type Switch string

// The switches. A POST to URL/SWITCH/NAME/on or /off sets one.
const (
	Cell   Switch = "cells"    // the transmitter of a cell
	Node   Switch = "nodes"    // the gNB or eNB of a cell; off drops its association
	Supply Switch = "supplies" // the power of a handset
)

// SwitchURL returns where a POST switches the named thing.
func (h *Host) SwitchURL(s Switch, name string, on bool) string {
	state := "off"
	if on {
		state = "on"
	}
	return fmt.Sprintf("%s/%s/%s/%s", h.URL, s, name, state)
}

func (h *Host) switches() http.Handler {
	setters := map[Switch]func(name string, on bool) error{Cell: h.SetCell, Node: h.SetNode, Supply: h.setSupply}
	usage := func(w http.ResponseWriter, _ *http.Request) {
		httpguard.Error(w, http.StatusNotFound, "invalid", "POST to /cells/NAME/STATE, /nodes/NAME/STATE or /supplies/NAME/STATE, where STATE is on or off")
	}
	mux := http.NewServeMux()
	mux.HandleFunc("/", usage)
	mux.HandleFunc("POST /{switch}/{name}/{state}", func(w http.ResponseWriter, r *http.Request) {
		set, state := setters[Switch(r.PathValue("switch"))], r.PathValue("state")
		if set == nil || state != "on" && state != "off" {
			usage(w, r)
		} else if err := set(r.PathValue("name"), state == "on"); err != nil {
			httpguard.Error(w, http.StatusNotFound, "invalid", err.Error())
		} else {
			w.WriteHeader(http.StatusNoContent)
		}
	})
	return mux
}

func (h *Host) setSupply(name string, on bool) error {
	ue := h.UE(name)
	if ue == nil {
		return fmt.Errorf("no simulated handset is named %q; the bench file lists them", name)
	}
	ue.SetPower(on)
	return nil
}
