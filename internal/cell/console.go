package cell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"syscall"
	"time"
)

// consoleReady ends the start-up banner of srsRAN's gNB, OCUDU and srsENB alike.
const consoleReady = " started ==="

// refusalTakes is how long to listen for a complaint of srsENB, which says nothing on success.
const refusalTakes = 300 * time.Millisecond

var (
	gainSet     = regexp.MustCompile(`(?i)tx gain set to`)
	gainRefused = regexp.MustCompile(`(?i)gain was not successful|radio control is not supported|invalid (tx gain|port id|gain value|command)|usage: cell_gain|available commands`)
)

// console sets the gain through the standard input of a gNB or eNB, since none of them has a command for off.
type console struct {
	Control
	process process
	// fifo stays open between commands: its end would end the console.
	fifo *os.File
}

func (c *console) set(ctx context.Context, on bool) error {
	verb := "tx_gain"
	if c.Kind == kindSRSENB {
		verb = "cell_gain"
	}
	var commands []string
	for _, channel := range c.channels() {
		commands = append(commands, fmt.Sprintf("%s %d %s", verb, channel, c.level(on)))
	}
	if c.Kind == kindSRSENB || c.FIFO != "" {
		commands = []string{strings.Join(commands, ";")}
	}
	send := c.toProcess
	if c.FIFO != "" {
		send = c.toFIFO
	}
	for _, command := range commands {
		if c.Kind != kindSRSENB && c.FIFO != "" {
			// This console deletes line ends, so only a semicolon parts a command from one that it has yet to read.
			command = ";" + command
		}
		if err := send(ctx, command); err != nil {
			return err
		}
	}
	return nil
}

func writeLine(ctx context.Context, f *os.File, command string) error {
	// Where a pipe has no deadline, the write is not limited; it blocks only once the pipe is full.
	_ = f.SetWriteDeadline(time.Time{})
	defer context.AfterFunc(ctx, func() { _ = f.SetWriteDeadline(time.Now()) })()
	_, err := f.WriteString(command + "\n")
	return err
}

func (c *console) toProcess(ctx context.Context, command string) error {
	p := &c.process
	p.isReply = func(line string) bool { return gainSet.MatchString(line) || gainRefused.MatchString(line) }
	if err := p.ensure(ctx, cmp.Or(c.Ready, consoleReady)); err != nil {
		return err
	}
	for len(p.replies) > 0 { // late answers to earlier commands
		<-p.replies
	}
	if err := writeLine(ctx, p.stdin, command); err != nil {
		if p.running.Ended(drainTakes) {
			return p.ended()
		}
		return fmt.Errorf("%s does not read its console: %w", p.name(), err)
	}
	var noComplaint <-chan time.Time
	if c.Kind == kindSRSENB {
		noComplaint = time.After(refusalTakes)
	}
	select {
	case <-noComplaint:
		return nil
	case line := <-p.replies:
		if gainSet.MatchString(line) {
			return nil
		}
		return fmt.Errorf("%s answered %q with %s", p.name(), command, c.quote(line))
	case <-p.running.Done():
		return p.ended()
	case <-ctx.Done():
		return fmt.Errorf("%s did not confirm %q: %w%s", p.name(), command, context.Cause(ctx), p.lastWords())
	}
}

func (c *console) toFIFO(ctx context.Context, command string) error {
	// If the pipe has lost its reader, the gNB may be back on a new one of the same name.
	if c.fifo != nil && writeLine(ctx, c.fifo, command) == nil {
		return nil
	}
	_ = c.close()
	if info, err := os.Stat(c.FIFO); err != nil || info.Mode()&fs.ModeNamedPipe == 0 {
		return fmt.Errorf("%s is not a named pipe: make it with mkfifo, and start the gNB or eNB with <> %[1]s", c.FIFO)
	}
	f, err := os.OpenFile(c.FIFO, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	if errors.Is(err, syscall.ENXIO) {
		return absent{fmt.Errorf("nothing reads %s: start the gNB or eNB with <> %[1]s", c.FIFO)}
	} else if err != nil {
		return err
	}
	c.fifo = f
	if err := writeLine(ctx, f, command); err != nil {
		return fmt.Errorf("the gNB or eNB does not read its console: %w", err)
	}
	return nil
}

func (c *console) close() error {
	if f := c.fifo; f != nil {
		c.fifo = nil
		return f.Close()
	}
	return c.process.close()
}
