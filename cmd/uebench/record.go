package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/drivers/recording"
	"github.com/uebench/uebench/internal/clock"
)

// recorder serves the flag --record.
type recorder struct {
	path   string
	file   *os.File
	writer *recording.Writer
	// The devices put their lines into queue, so that none waits for the disk while another's line is written.
	queue   *clock.Queue[func()]
	written sync.WaitGroup
	overrun atomic.Bool
}

// maxUnrecorded bounds the lines that wait for the disk.
const maxUnrecorded = 1 << 16

func (r *recorder) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&r.path, "record", "", "add the AT lines to this `file`, with identities and PINs masked, for a bug report")
}

func (r *recorder) start() (err error) {
	if r.path == "" {
		return nil
	}
	if r.file, err = os.OpenFile(r.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644); err != nil {
		return fmt.Errorf("cannot record: %w; give --record another path", err)
	}
	r.writer = recording.NewWriter(r.file)
	r.queue = clock.NewQueue[func()](maxUnrecorded)
	r.written.Go(func() {
		for write, err := r.queue.Get(context.Background()); err == nil; write, err = r.queue.Get(context.Background()) {
			write()
		}
	})
	return nil
}

func (r *recorder) event(device string, e drivers.Event) {
	if r.writer != nil && errors.Is(r.queue.Put(func() { r.writer.Event(device, e) }), clock.ErrFull) {
		r.overrun.Store(true)
	}
}

// line is event for a bare channel.
func (r *recorder) line(device string, sent bool, text string) {
	r.event(device, drivers.Event{Kind: map[bool]drivers.EventKind{true: drivers.EventSent, false: drivers.EventReceived}[sent], Text: text})
}

// stop adds a failure to record to the command's result.
func (r *recorder) stop(result *error) {
	if r.writer == nil {
		return
	}
	r.queue.Close()
	r.written.Wait()
	var overrun error
	if r.overrun.Load() {
		overrun = errors.New("the disk did not keep up")
	}
	if err := cmp.Or(r.writer.Err(), r.file.Close(), overrun); err != nil && *result == nil {
		*result = exitWith(exitBroken, fmt.Errorf("the recording is incomplete: %w", err))
	}
}
