package report

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/uebench/uebench/internal/event"
)

const (
	// maxConsoleBacklog bounds the output that waits for a stalled reader, in bytes.
	maxConsoleBacklog = 4 << 20
	// frameEvery is how often a terminal's live view is drawn.
	frameEvery = 100 * time.Millisecond
	// pipeWidth is the width of tables where there is no terminal to ask.
	pipeWidth = 120
)

// ConsoleOptions adjusts a [Console].
type ConsoleOptions struct {
	// Verbose shows every step, message and AT line as well.
	Verbose bool
	// Live shows messages with their IEs, notes and findings, for steps that are typed. With Verbose, it adds the rest.
	Live bool
	// Dir is the results folder, which the summary points to.
	Dir string
	// Earlier is what [Resume] returned. The summary counts its cases too.
	Earlier *Results
}

// Console shows a run as it goes: plain lines in a pipe, and a live view on a
// terminal. A note that concerns no device is always shown.
type Console struct {
	out     io.Writer
	options ConsoleOptions
	// size returns a terminal's columns and rows, and is nil for a pipe.
	size   func() (int, int)
	colour bool
	wake   chan struct{}
	done   chan struct{}

	// outMu orders writes to out, and is taken before mu.
	outMu sync.Mutex
	drawn int // lines of the live view on the screen
	frame string
	spare []byte
	err   error

	mu       sync.Mutex
	room     sync.Cond // signalled when text has been taken
	text     []byte    // waits to be written
	dropped  int       // lines of progress that did not fit into text
	width    int
	pauses   int
	closed   bool
	score    score
	progress progress
	// earlyNotes counts the devices' notes from before the run starts.
	earlyNotes int
	// spaced says that the last line was empty.
	spaced bool
}

// NewConsole starts a console. It finds out whether w is a terminal, and respects NO_COLOR.
func NewConsole(w io.Writer, options ConsoleOptions) *Console {
	var size func() (int, int)
	if file, ok := w.(*os.File); ok && !options.Live && term.IsTerminal(int(file.Fd())) && enableEscapes(file) {
		size = func() (int, int) {
			if columns, rows, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 && rows > 0 {
				return columns, rows
			}
			return 80, 24
		}
	}
	return newConsole(w, options, size)
}

func newConsole(w io.Writer, options ConsoleOptions, size func() (int, int)) *Console {
	c := &Console{out: w, options: options, size: size, width: pipeWidth, wake: make(chan struct{}, 1), done: make(chan struct{})}
	c.room.L = &c.mu
	if size != nil {
		c.colour = os.Getenv("NO_COLOR") == ""
		c.width, _ = size()
	}
	if r := options.Earlier; r != nil {
		c.score = score{simulated: r.Simulated, started: r.Started, elapsed: time.Duration(r.Seconds * float64(time.Second))}
		for _, ended := range r.Cases {
			c.score.outcomes = append(c.score.outcomes, outcome{Case: ended})
		}
	}
	go c.background()
	return c
}

// Emit is an [event.Sink]. A reader that stalls does not hold up a real bench.
func (c *Console) Emit(e event.Event) {
	if !e.Whole() {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	// A simulated bench outruns any reader, and loses nothing by waiting.
	for c.score.simulated && len(c.text) >= maxConsoleBacklog && c.pauses == 0 && !c.closed {
		c.room.Wait()
	}
	if c.closed {
		return
	}
	before := len(c.text)
	c.score.add(e, span{})
	if e.Kind == event.RunStart {
		c.progress.plan(c.score.results())
	}
	c.progress.add(e, time.Now())
	c.print(e)
	if before >= maxConsoleBacklog && len(c.text) > before && !milestone(e) {
		c.text = c.text[:before]
		c.dropped++
	}
	if len(c.text) > before && (c.size == nil || len(c.text) >= batchBytes) {
		nudge(c.wake)
	}
}

// Follow has a console that has not seen the start of the run show the case that began with this event.
func (c *Console) Follow(start event.Event) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.progress.plan(&Results{})
	c.progress.add(start, time.Now())
}

// Print adds lines of text, in their turn among the events.
func (c *Console) Print(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for line := range strings.Lines(text) {
		c.printf("%s", printable(strings.TrimSuffix(line, "\n")))
	}
	nudge(c.wake)
}

// Busy sets what the devices of a lab are doing, whose events come only as each case ends.
func (c *Console) Busy(lines []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.progress.busy = lines
}

// Pause clears the live view and holds all output back, so that a prompt can
// use the terminal, until resume is called. Pauses may overlap.
func (c *Console) Pause() (resume func()) {
	c.draw(true)
	return sync.OnceFunc(func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.pauses--
		nudge(c.wake)
	})
}

// Close prints the summary, and returns the first failure to write.
func (c *Console) Close() error {
	c.mu.Lock()
	if !c.closed && c.score.begun {
		c.printSummary(c.score.results())
	}
	c.closed = true
	c.room.Broadcast()
	c.mu.Unlock()
	nudge(c.wake)
	<-c.done
	return c.err
}

func (c *Console) background() {
	defer close(c.done)
	frames := time.NewTicker(frameEvery)
	defer frames.Stop()
	for closed := false; !closed; closed = c.draw(false) {
		select {
		case <-c.wake:
		case <-frames.C:
		}
	}
}

// draw writes the waiting text with the live view below it, or begins a pause
// in place of that view. It reports whether the console is closed.
func (c *Console) draw(pause bool) (closed bool) {
	c.outMu.Lock()
	defer c.outMu.Unlock()
	c.mu.Lock()
	closed = c.closed
	held := c.pauses > 0 && !closed
	if pause {
		c.pauses++
	}
	if held {
		c.mu.Unlock()
		return false
	}
	if c.dropped > 0 {
		c.printf("(the output was not read for a while: %s left out, see %s)", plural(c.dropped, "event"), JournalFile)
		c.dropped = 0
	}
	if c.size == nil && !c.options.Verbose && !c.options.Live {
		c.printLongWaits(time.Now())
	}
	var view []string
	if c.size != nil && !pause && !closed && c.score.begun && !c.score.over {
		var rows int
		c.width, rows = c.size()
		view = c.liveView(time.Now(), rows)
	}
	text := c.text
	c.text = c.spare[:0]
	c.room.Broadcast()
	c.mu.Unlock()
	c.spare = text

	frame := ""
	for _, line := range view {
		// Without wrapping, a line takes one row however wide its characters are.
		frame += "\x1b[?7l" + line + "\x1b[?7h\n"
	}
	if len(text) == 0 && frame == c.frame {
		return closed
	}
	if c.drawn > 0 {
		text = append(fmt.Appendf(nil, "\r\x1b[%dA\x1b[J", c.drawn), text...)
	}
	c.drawn, c.frame = len(view), frame
	if _, err := c.out.Write(append(text, frame...)); err != nil && c.err == nil {
		c.err = err
	}
	return closed
}
