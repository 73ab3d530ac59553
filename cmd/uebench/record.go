package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/drivers/recording"
)

// recorder serves the flag --record.
type recorder struct {
	path   string
	file   *os.File
	writer *recording.Writer
}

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
	return nil
}

func (r *recorder) event(device string, e drivers.Event) {
	if r.writer != nil {
		r.writer.Event(device, e)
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
	if err := cmp.Or(r.writer.Err(), r.file.Close()); err != nil && *result == nil {
		*result = exitWith(exitBroken, fmt.Errorf("the recording is incomplete: %w", err))
	}
}
