package report

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/uebench/uebench/internal/event"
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
	// err is the first failure to write a capture.
	err error
}

// Rebuild makes every file of a results folder again from its events.jsonl, which it leaves as it is.
func Rebuild(dir string) (*Results, error) {
	journal, err := openJournal(dir, os.O_RDONLY)
	if err != nil {
		return nil, err
	}
	defer journal.Close()
	f := &folder{dir: dir, journal: journal}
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
	if !claim(journal) {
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
}

// abandon forgets the cases that have not ended.
func (f *folder) abandon() {}

// finish writes all that is left to write. One file's failure does not keep the others back.
func (f *folder) finish(r *Results) error {
	return cmp.Or(f.err, f.writeSummaries(r), f.writePage(r))
}

func (f *folder) writePage(*Results) error { return nil }

func (f *folder) writeSummaries(r *Results) error {
	return cmp.Or(
		replaceFile(f.dir, ResultsFile, func(w *bufio.Writer) error { return f.writeResults(w, r) }),
		replaceFile(f.dir, JUnitFile, func(w *bufio.Writer) error { return f.writeJUnit(w, r) }),
	)
}

// writeResults streams results.json, with a line for each step.
func (f *folder) writeResults(w *bufio.Writer, r *Results) error {
	head := *r
	head.Cases = nil
	text, err := json.MarshalIndent(head, "", "  ")
	if err != nil {
		return err
	}
	_, _ = w.Write(bytes.TrimSuffix(text, []byte("\n}")))
	fmt.Fprint(w, ",\n  \"cases\": [")
	for i, o := range f.score.outcomes {
		var line struct {
			Case struct {
				event.Case
				Steps []json.RawMessage `json:"steps,omitempty"`
			} `json:"case"`
		}
		if err := o.end.decode(f.journal, &line); err != nil {
			return err
		}
		steps := line.Case.Steps
		line.Case.Steps = nil
		if line.Case.Purposes == nil {
			line.Case.Purposes = map[string]event.Verdict{}
		}
		if text, err = json.MarshalIndent(line.Case, "    ", "  "); err != nil {
			return err
		}
		fmt.Fprintf(w, "%s\n    %s,\n      \"steps\": [", comma(i), bytes.TrimSuffix(text, []byte("\n    }")))
		for j, step := range steps {
			fmt.Fprintf(w, "%s\n        %s", comma(j), []byte(step))
		}
		fmt.Fprint(w, "\n      ]\n    }")
	}
	fmt.Fprint(w, "\n  ]\n}\n")
	return nil
}

func comma(index int) string {
	if index == 0 {
		return ""
	}
	return ","
}

// fullCase reads an ended case with its steps.
func (f *folder) fullCase(o *outcome) (*event.Case, error) {
	e := event.Event{Case: &event.Case{}}
	err := o.end.decode(f.journal, &e)
	return e.Case, err
}
