package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/sim"
)

const (
	// lookEvery is how often a port that is away is looked for.
	lookEvery = 100 * time.Millisecond
	// linger lets the handset's last words be read, which a terminal's hang-up would discard.
	linger = 100 * time.Millisecond
)

// A port shows the AT port of a handset as a pseudo-terminal. As with USB, the
// terminal is a new one each time that the port returns; the link keeps its name.
type port struct {
	ue   *sim.UE
	link string

	// Both are nil while the port is away.
	at, terminal io.ReadWriteCloser
}

// appear makes the terminal and its link, if the handset has its port.
func (p *port) appear(ctx context.Context) error {
	at, err := p.ue.OpenPort(ctx)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	terminal, name, err := openTerminal()
	if err != nil {
		return errors.Join(fmt.Errorf("no pseudo-terminal for %s: %w", p.link, err), at.Close())
	}
	if err := os.Symlink(name, p.link); err != nil {
		return errors.Join(err, terminal.Close(), at.Close())
	}
	p.at, p.terminal = at, terminal
	return nil
}

// serve follows the handset's port until ctx ends.
func (p *port) serve(ctx context.Context) error {
	for {
		if p.at != nil {
			p.relay(ctx)
		}
		if err := clock.Sleep(ctx, lookEvery); err != nil {
			return err
		}
		if err := p.appear(ctx); err != nil {
			return err
		}
	}
}

// relay copies both ways until the handset takes the port away, which is the only end that either copy has.
func (p *port) relay(ctx context.Context) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = io.Copy(p.at, p.terminal)
	}()
	_, _ = io.Copy(p.terminal, p.at)
	_ = os.Remove(p.link)
	_ = clock.Sleep(ctx, linger)
	_, _ = p.terminal.Close(), p.at.Close()
	<-done
	p.at, p.terminal = nil, nil
}
