// Package child runs other programs so that none is left behind: each gets a
// process group of its own, is killed with all that it started, and on Linux
// dies with this process. No shell is involved. All waits are on the wall clock.
package child

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

const (
	// MaxOutput is how much a program may print in one [Run].
	MaxOutput = 1 << 20
	// pipeGrace is how long to wait for a pipe that a daemon inherited from its ended parent.
	pipeGrace = time.Second
)

// Process is a started program.
type Process struct {
	cmd  *exec.Cmd
	done chan struct{}
	err  error // set before done is closed
}

// Start starts cmd. When the program ends, so does whatever it started.
func Start(cmd *exec.Cmd) (*Process, error) { return start(cmd, true) }

func start(cmd *exec.Cmd, sweep bool) (*Process, error) {
	isolate(cmd)
	cmd.WaitDelay = pipeGrace
	p := &Process{cmd: cmd, done: make(chan struct{})}
	started := make(chan error)
	go func() {
		// Linux sends the parent-death signal when the starting thread ends, so keep that thread.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err != nil {
			return
		}
		if err := cmd.Wait(); !errors.Is(err, exec.ErrWaitDelay) {
			p.err = err
		}
		if sweep {
			sweepGroup(cmd.Process)
		}
		close(p.done)
	}()
	switch err := <-started; {
	case errors.Is(err, exec.ErrNotFound), errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("cannot start %s: no such program or interpreter; install it or give its full path", cmd.Args[0])
	case err != nil:
		return nil, fmt.Errorf("cannot start %s: %w", cmd.Args[0], err)
	}
	return p, nil
}

// PID returns the id of the process.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Done is closed once the program has ended.
func (p *Process) Done() <-chan struct{} { return p.done }

// Ended waits up to d for the program to end, and reports whether it has.
func (p *Process) Ended(d time.Duration) bool {
	select {
	case <-p.done:
		return true
	default:
	}
	select {
	case <-p.done:
		return true
	case <-time.After(d):
		return false
	}
}

// Wait waits for the program and returns how it ended.
func (p *Process) Wait() error {
	<-p.done
	return p.err
}

// Exit waits for the program and says how it ended: "exit status 0", "signal: killed".
func (p *Process) Exit() string {
	<-p.done
	return p.cmd.ProcessState.String()
}

// Kill ends the program and its group at once. It reports whether the program is
// gone, which it is not if it took on another user's rights or hangs in the kernel.
func (p *Process) Kill() bool {
	if !p.Ended(0) {
		killGroup(p.cmd.Process)
	}
	return p.Ended(3 * pipeGrace)
}

// Stop asks the program to end, and kills it after grace. It reports whether the program ended unforced.
func (p *Process) Stop(grace time.Duration) bool {
	if p.Ended(0) || terminate(p.cmd.Process) && p.Ended(grace) {
		return true
	}
	p.Kill()
	return false
}

// Run runs a program to its end and returns its standard output, even with an error.
// An error names the program but not its arguments, which may hold a password.
func Run(ctx context.Context, limit time.Duration, args []string, stdin []byte) ([]byte, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	name := filepath.Base(args[0])
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer time.AfterFunc(limit, func() { cancel(fmt.Errorf("%s did not end within %v", name, limit)) }).Stop()

	stdout := &cappedBuffer{full: func() { cancel(fmt.Errorf("%s printed more than %d bytes", name, MaxOutput)) }}
	stderr := &Lines{}
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(stdin), stdout, stderr
	// No sweep: the program may rightly leave a daemon, as adb does.
	p, err := start(cmd, false)
	if err != nil {
		return nil, err
	}
	select {
	case <-p.done:
	case <-ctx.Done():
		p.Kill()
		return nil, context.Cause(ctx)
	}
	switch {
	case stdout.over:
		return nil, context.Cause(ctx)
	case p.err == nil:
		return stdout.data, nil
	}
	said := stderr.Summary()
	if said == "" {
		last := &Lines{}
		_, _ = last.Write(stdout.data)
		said = last.Summary()
	}
	return stdout.data, errors.New(strings.TrimSuffix(fmt.Sprintf("%s ended with %v: %s", name, p.err, said), ": "))
}

type cappedBuffer struct {
	data []byte
	over bool
	full func()
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if b.over = b.over || len(b.data)+len(p) > MaxOutput; b.over {
		b.full()
	} else {
		b.data = append(b.data, p...)
	}
	return len(p), nil
}
