package drivers

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
)

// The keyboard must be quiet for so many pauses before a question is shown.
// One long pause would not do: a busy host may not run the reader during it.
const (
	quietPauses = 5
	quietPause  = 15 * time.Millisecond
)

var (
	errNoTerminal     = errors.New("there is no terminal on which to ask the operator; run uebench in one, or give this action to another driver")
	errTerminalClosed = errors.New("the operator's terminal was closed")
)

// TerminalPrompter asks on out and reads the answer from in, one question at a time.
// If in is no terminal, every prompt fails at once. From the first prompt on, it reads in until that is closed.
func TerminalPrompter(in *os.File, out io.Writer) Prompter {
	return &terminal{in: in, out: out, lines: make(chan string, 1)}
}

type terminal struct {
	in      *os.File
	out     io.Writer
	asking  clock.Mutex
	reading sync.Once
	lines   chan string // closed at the end of the input
}

func (t *terminal) Prompt(ctx context.Context, text string) (err error) {
	if t.in == nil || !term.IsTerminal(int(t.in.Fd())) {
		return errNoTerminal
	}
	clock.Outside(ctx, func(wall context.Context) { err = t.ask(wall, text) })
	return err
}

func (t *terminal) ask(wall context.Context, text string) error {
	if err := t.asking.Lock(wall); err != nil {
		return err
	}
	defer t.asking.Unlock()
	t.reading.Do(func() { go t.read() })

	// An Enter that was pressed earlier must not confirm what nobody has done.
	quiet, pauses := time.After(quietPause), 0
	for {
		select {
		case <-quiet:
			if pauses++; pauses < quietPauses {
				quiet = time.After(quietPause)
				continue
			}
			quiet = nil
			fmt.Fprintf(t.out, "\n>>> %s\n    Press Enter when done, or n and Enter to decline: ", child.Printable(text))
		case <-wall.Done():
			fmt.Fprintln(t.out, "\n    No longer wanted.")
			return context.Cause(wall)
		case line, open := <-t.lines:
			switch {
			case !open:
				return errTerminalClosed
			case quiet != nil:
				pauses = 0
			case line == "" || line == "y" || line == "yes":
				return nil
			case line == "n" || line == "no":
				return fmt.Errorf("%w: the operator declined", ErrRefused)
			default:
				fmt.Fprint(t.out, "    Press Enter alone, or n and Enter: ")
			}
		}
	}
}

func (t *terminal) read() {
	defer close(t.lines)
	for s := bufio.NewScanner(t.in); s.Scan(); {
		select {
		case t.lines <- strings.ToLower(strings.TrimSpace(s.Text())):
		default: // nobody is asking
		}
	}
}
