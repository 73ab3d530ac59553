package cell

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/clock"
)

// A Radio is one gNB or eNB that plays several cells in turn: it is stopped, and started with the settings of the next.
type Radio struct {
	control Control
	turn    clock.Mutex
	playing *part // nil if none is known to be on
	stopped bool  // the radio is known to be off
}

// Turns lists the kinds of control that can stop a radio, and start it with other settings.
var Turns = []string{kindProcess, kindCommand, kindHTTP, kindPrompt}

// NewRadio returns a radio with a control of one of the kinds in [Turns].
func NewRadio(c Control) *Radio {
	c.logged = new(bool)
	return &Radio{control: c}
}

// A Part is a cell as a radio is to play it.
type Part struct {
	// Values replaces each placeholder, such as {tac}, in the control's on, off and run.
	Values *strings.Replacer
	// File, unless it is empty, is given Settings before each start.
	File     string
	Settings []byte
}

type part struct {
	Cell
	Part
	radio *Radio
}

// Open is the package's [Open] for a cell of the radio.
func (r *Radio) Open(ctx context.Context, name string, p Part, prompt func(ctx context.Context, text string) error) (Cell, error) {
	c := r.control
	for _, words := range []*[]string{&c.On, &c.Off, &c.Run} {
		*words = slices.Clone(*words)
		for i, word := range *words {
			(*words)[i] = p.Values.Replace(word)
		}
	}
	if c.Kind == kindPrompt && len(c.On) == 0 {
		c.On = []string{p.Values.Replace("Start the radio as cell {cell}: PLMN {plmn}, TAC {tac}.")}
	}
	if c.Kind == kindPrompt && len(c.Off) == 0 {
		c.Off = []string{"Stop the radio."}
	}
	own, err := Open(ctx, name, c, prompt)
	if err != nil {
		return nil, err
	}
	return &part{own, p, r}, nil
}

func (p *part) Set(ctx context.Context, on bool) error {
	r := p.radio
	if err := r.turn.Lock(ctx); err != nil {
		return err
	}
	defer r.turn.Unlock()
	switch {
	case !on && r.playing != p && (r.stopped || r.playing != nil):
		return nil
	case !on:
		return r.stop(ctx, p)
	case r.playing != p && !r.stopped: // whatever it plays, it is not this cell
		if err := r.stop(ctx, p); err != nil {
			return err
		}
	}
	if p.File != "" {
		if err := os.WriteFile(p.File, p.Settings, 0o644); err != nil {
			return fmt.Errorf("cannot write the radio's settings: %w", err)
		}
	}
	r.playing, r.stopped = p, false
	return p.Cell.Set(ctx, true)
}

func (r *Radio) stop(ctx context.Context, by *part) error {
	if r.playing != nil {
		by = r.playing
	}
	if err := by.Cell.Set(ctx, false); err != nil {
		return err
	}
	r.playing, r.stopped = nil, true
	return nil
}
