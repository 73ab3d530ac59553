package report

import (
	"fmt"
	"time"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/event"
)

// captureFile streams the pcapng of one case into a draft, and keeps its first failure for the end.
type captureFile struct {
	dir    string
	draft  *draft // nil if it could not be made
	writer *capture.Writer
	err    error
}

func newCaptureFile(dir string, serial int, start time.Time, simulated bool) *captureFile {
	c := &captureFile{dir: dir}
	if c.draft, c.err = newDraft(dir, fmt.Sprint(serial, captureSuffix), 8<<10); c.err == nil {
		c.writer = capture.NewWriter(c.draft)
	}
	if simulated {
		c.add(event.Event{Time: start, Kind: event.Note, Text: simulatedNotice})
	}
	return c
}

func (c *captureFile) add(e event.Event) {
	if c.err == nil {
		c.err = c.writer.Write(e)
	}
}

func (c *captureFile) publish(name string) error {
	if c.err == nil {
		c.err = c.writer.Flush()
	}
	if c.err != nil {
		c.discard()
		return writeError(c.dir, name, c.err)
	}
	return writeError(c.dir, name, c.draft.publish(name))
}

func (c *captureFile) discard() {
	if c.draft != nil {
		c.draft.discard()
	}
}
