package report

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const (
	draftPrefix = ".uebench-"
	draftSuffix = ".tmp"
)

// draft is a file that gets its name only once it is complete.
type draft struct {
	*bufio.Writer
	file *os.File
}

// newDraft takes a tag that no other open draft of the folder has.
func newDraft(dir, tag string, buffer int) (*draft, error) {
	path := filepath.Join(dir, draftPrefix+tag+draftSuffix)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	return &draft{bufio.NewWriterSize(file, buffer), file}, nil
}

// publish gives the draft its name, in place of any file that has it.
func (d *draft) publish(name string) error {
	err := cmp.Or(d.Flush(), d.file.Close())
	if err == nil {
		err = os.Rename(d.file.Name(), filepath.Join(filepath.Dir(d.file.Name()), name))
	}
	if err != nil {
		os.Remove(d.file.Name())
	}
	return err
}

func (d *draft) discard() {
	d.file.Close()
	os.Remove(d.file.Name())
}

// replaceFile writes a file atomically. fill need not check its writes: the buffer remembers a failure.
func replaceFile(dir, name string, fill func(*bufio.Writer) error) error {
	d, err := newDraft(dir, name, 1<<16)
	if err != nil {
		return writeError(dir, name, err)
	}
	if err := fill(d.Writer); err != nil {
		d.discard()
		return writeError(dir, name, err)
	}
	return writeError(dir, name, d.publish(name))
}

// writeError names the file that the user knows, and not its draft.
func writeError(dir, name string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	} else if inner, ok := errors.AsType[*os.LinkError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot write %s: %w", filepath.Join(dir, name), err)
}

// removeDrafts clears away what a crash has left. A draft that stays is reported when its name is needed.
func removeDrafts(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), draftPrefix) && strings.HasSuffix(entry.Name(), draftSuffix) {
			os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
