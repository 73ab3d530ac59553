package report

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/filelock"
)

// journalFile is the part of an *os.File that a journal needs.
type journalFile interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Sync() error
}

// folder derives the files of a results folder from the events of its journal.
// It remembers where things are in the journal, and reads them again to write them.
type folder struct {
	dir     string
	journal journalFile
	score   score
	// running goes by device, and begun counts the cases that have started.
	running  map[string]*recording
	begun    int
	detailed selection
	// err is the first failure to write a capture.
	err error
}

func newFolder(dir string, journal journalFile) *folder {
	return &folder{dir: dir, journal: journal, running: map[string]*recording{}, detailed: selection{limit: DetailedCases}}
}

// Rebuild makes every file of a results folder again from its events.jsonl,
// which it leaves as it is. The page shows up to detailed cases in full. If
// there are results beside an error, it is one of writing.
func Rebuild(dir string, detailed int) (*Results, error) {
	journal, err := openJournal(dir, os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	defer journal.Close()
	f := newFolder(dir, journal)
	defer f.abandon()
	f.detailed.limit = detailed
	if _, err := f.replay(journal); err != nil {
		return nil, err
	}
	results := f.score.results()
	return results, f.finish(results)
}

func openJournal(dir string, mode int) (*os.File, error) {
	journal, err := os.OpenFile(filepath.Join(dir, JournalFile), mode, 0)
	if info, statErr := os.Stat(dir); errors.Is(err, fs.ErrNotExist) || statErr == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s holds no %s: name the --out folder of a run", dir, JournalFile)
	} else if err != nil {
		return nil, err
	}
	if !filelock.Claim(journal) {
		journal.Close()
		return nil, fmt.Errorf("another uebench is writing to %s: wait until it ends", dir)
	}
	removeDrafts(dir)
	return journal, nil
}

// replay takes in a whole journal, and returns the size of its sound part.
func (f *folder) replay(journal *os.File) (sound int64, err error) {
	sound, f.score.damage, err = replay(journal, f.add)
	if err == nil && !f.score.begun {
		err = errNoRun
	}
	if err != nil {
		f.abandon()
		return 0, fmt.Errorf("%s: %w", journal.Name(), err)
	}
	return sound, nil
}

func (f *folder) add(e event.Event, at span) {
	f.score.add(e, at)
	device := deviceOf(e)
	switch {
	case e.Kind == event.RunStart:
		f.abandon()
	case e.Kind == event.CaseStart:
		f.begin(device, e).add(e, at)
	case e.Kind == event.CaseEnd:
		f.end(device, e, at)
	case device == "":
		for _, r := range f.running {
			r.add(e, at)
		}
	case f.running[device] != nil:
		f.running[device].add(e, at)
	}
}

// recording follows a case that is running.
type recording struct {
	*trace
	capture *captureFile
}

func (r *recording) add(e event.Event, at span) {
	r.trace.add(at)
	r.capture.add(e)
}

func (f *folder) begin(device string, e event.Event) *recording {
	if r := f.running[device]; r != nil {
		r.capture.discard()
	}
	f.begun++
	f.running[device] = &recording{&trace{serial: f.begun}, newCaptureFile(f.dir, f.begun, e.Time, f.score.simulated)}
	return f.running[device]
}

func (f *folder) end(device string, e event.Event, at span) {
	r := f.running[device]
	if r == nil {
		r = f.begin(device, e)
	}
	delete(f.running, device)
	r.end = at
	if e.Case.Verdict != event.NotRun {
		f.detailed.offer(r.trace, e.Case)
	}
	if isCaptureName(e.Case.Pcap) {
		r.capture.add(e)
		f.err = cmp.Or(f.err, r.capture.publish(e.Case.Pcap))
	} else {
		r.capture.discard()
	}
}

// abandon forgets the cases that have not ended.
func (f *folder) abandon() {
	for _, r := range f.running {
		r.capture.discard()
	}
	clear(f.running)
}

// finish writes all that is left to write. One file's failure does not keep the others back.
func (f *folder) finish(r *Results) error {
	return cmp.Or(f.err, f.writeSummaries(r), f.writePage(r))
}

func (f *folder) writeSummaries(r *Results) error {
	return cmp.Or(
		replaceFile(f.dir, ResultsFile, func(w *bufio.Writer) error { return f.writeResults(w, r) }),
		replaceFile(f.dir, JUnitFile, func(w *bufio.Writer) error { return f.writeJUnit(w, r) }),
	)
}

// fullCase reads an ended case with its steps.
func (f *folder) fullCase(o *outcome) (*event.Case, error) {
	e := event.Event{Case: &event.Case{}}
	err := o.end.decode(f.journal, &e)
	return e.Case, err
}
