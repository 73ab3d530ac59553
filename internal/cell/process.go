package cell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/creack/pty"

	"github.com/uebench/uebench/internal/child"
)

const (
	// stopGrace is how long a program has to release its radio before it is killed.
	stopGrace = 8 * time.Second
	// earlyExit is how long a program with no ready text must live in order to count as started.
	earlyExit = 300 * time.Millisecond
	// drainTakes is how long to wait for the last output of a program that has ended.
	drainTakes = time.Second
	// maxReplies is how many answers of a console are kept until they are read.
	maxReplies = 16
)

// banners holds how a known node opens its output, and what it prints once its radio has started.
// Each of these sets up with the core before that, and stays set up if its radio hangs.
var banners = []struct {
	opening *regexp.Regexp
	ready   string
}{
	{regexp.MustCompile(`--== (OCUDU|srsRAN) gNB |Software Radio Systems LTE eNodeB`), consoleReady},
	{regexp.MustCompile(`CMDLINE: \S*nr-softmodem`), "TYPE <CTRL-C> TO TERMINATE"},
}

// process is a gNB or eNB that we start: the cell is on while it runs.
type process struct {
	Control
	// isReply, if set, picks the lines that go to replies.
	isReply func(line string) bool
	death   error // of the last start, if that ended by itself

	// These belong to the present start; running is nil without one.
	running *child.Process
	stdin   *os.File
	output  *os.File
	lines   *child.Lines
	replies chan string
	drained chan struct{} // closed when all output is read
	// owed is the text of [banners] that the program has yet to print.
	owed *atomic.Pointer[string]
}

// program gives the path by which the program is found from our own folder.
func (c Control) program(name string) string {
	if c.Dir != "" && !filepath.IsAbs(name) && filepath.Base(name) != name {
		if path, err := filepath.Abs(filepath.Join(c.Dir, name)); err == nil {
			return path
		}
	}
	return name
}

func (p *process) set(ctx context.Context, on bool) error {
	if !on {
		return p.close()
	}
	return p.ensure(ctx, p.Ready)
}

// ensure starts the program, unless it runs, and waits for a line with the text ready.
func (p *process) ensure(ctx context.Context, ready string) error {
	if p.running != nil && !p.running.Ended(0) {
		return nil
	}
	if err := p.close(); err != nil {
		return err
	}
	up := make(chan struct{}, 1)
	if err := p.start(ready, up); err != nil {
		return err
	}
	var survived <-chan time.Time
	if ready == "" {
		survived = time.After(earlyExit)
	}
	select {
	case <-up:
		return nil
	case <-survived:
		return nil
	case <-p.running.Done():
		return p.ended()
	case <-ctx.Done():
		err := fmt.Errorf("%s did not print %q: %w%s", p.name(), ready, context.Cause(ctx), p.lastWords())
		if stopErr := p.close(); stopErr != nil {
			return fmt.Errorf("%w; %w", err, stopErr)
		}
		return err
	}
}

func (p *process) start(ready string, up chan<- struct{}) (err error) {
	var ours, theirs []*os.File
	defer func() {
		if err != nil {
			theirs = append(theirs, ours...)
		}
		for _, f := range theirs {
			_ = f.Close()
		}
	}()
	if info, err := os.Stat(p.Dir); p.Dir != "" && (err != nil || !info.IsDir()) {
		return fmt.Errorf("dir %s is not a folder", p.Dir)
	}
	var log *os.File
	if p.Log != "" {
		mode := os.O_TRUNC
		if *p.logged {
			mode = os.O_APPEND
		}
		if log, err = os.OpenFile(p.Log, os.O_WRONLY|os.O_CREATE|mode, 0o600); err != nil {
			return fmt.Errorf("cannot write the log: %w", err)
		}
		ours, *p.logged = append(ours, log), true
	}
	// Standard input stays open: at its end, a console ends or spins.
	itsInput, stdin, err := os.Pipe()
	if err != nil {
		return err
	}
	ours, theirs = append(ours, stdin), append(theirs, itsInput)
	// A C program holds back its output until a buffer is full, unless that goes to a terminal.
	output, itsOutput, err := pty.Open()
	if err != nil {
		if output, itsOutput, err = os.Pipe(); err != nil {
			return err
		}
	}
	ours, theirs = append(ours, output), append(theirs, itsOutput)

	cmd := exec.Command(p.program(p.Run[0]), p.Run[1:]...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = p.Dir, itsInput, itsOutput, itsOutput
	if p.running, err = child.Start(cmd); err != nil {
		return err
	}
	replies, drained, isReply := make(chan string, maxReplies), make(chan struct{}), p.isReply
	owed, known := new(atomic.Pointer[string]), ready != ""
	lines := &child.Lines{Watch: func(line string) {
		if text := owed.Load(); text != nil && strings.Contains(line, *text) {
			owed.Store(nil)
		}
		for _, b := range banners {
			if !known && b.opening.MatchString(line) {
				known = true
				owed.Store(&b.ready)
			}
		}
		if ready != "" && strings.Contains(line, ready) {
			offer(up, struct{}{})
		}
		if isReply != nil && isReply(line) {
			offer(replies, line)
		}
	}}
	p.stdin, p.output, p.lines, p.replies, p.drained, p.owed = stdin, output, lines, replies, drained, owed
	go func() {
		defer close(drained)
		var sink io.Writer = lines
		if log != nil {
			defer log.Close()
			sink = io.MultiWriter(lines, lossy{log})
		}
		_, _ = io.Copy(sink, output)
	}()
	return nil
}

func offer[T any](to chan<- T, v T) {
	select {
	case to <- v:
	default:
	}
}

// lossy ignores errors, so that a full disk does not block the gNB on its output.
type lossy struct{ io.Writer }

func (l lossy) Write(p []byte) (int, error) {
	_, _ = l.Writer.Write(p)
	return len(p), nil
}

func (p *process) name() string { return filepath.Base(p.Run[0]) }

func (p *process) lastWords() string {
	lines := p.lines.LastWords()
	if len(lines) == 0 {
		return ""
	}
	for i, line := range lines {
		lines[i] = p.quote(line)
	}
	return ", after printing " + strings.Join(lines, " ")
}

func (p *process) starting() error {
	if p.running == nil {
		return nil
	}
	if text := p.owed.Load(); text != nil {
		return fmt.Errorf("%s has not printed %q%s", p.name(), strings.TrimSpace(*text), p.lastWords())
	}
	return nil
}

// ended is the error for a program that ended by itself.
func (p *process) ended() error {
	exit := p.running.Exit()
	p.release()
	p.death = errors.New(p.name() + " ended with " + exit + p.lastWords())
	return p.death
}

func (p *process) close() error {
	if p.death = nil; p.running == nil {
		return nil
	}
	if p.running.Stop(stopGrace); !p.running.Ended(0) {
		return fmt.Errorf("%s (process %d) cannot be stopped: run it as the user that runs uebench, not through sudo", p.name(), p.running.PID())
	}
	p.release()
	return nil
}

func (p *process) release() {
	select {
	case <-p.drained:
	case <-time.After(drainTakes):
	}
	_, _ = p.stdin.Close(), p.output.Close()
	p.running = nil
}
