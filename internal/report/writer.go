package report

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/filelock"
)

const (
	// batchBytes of events wake the background; at maxBacklog, Emit waits for it.
	batchBytes = 64 << 10
	maxBacklog = 2 << 20
	// flushEvery bounds what a crash takes from a case that is still running.
	flushEvery = 250 * time.Millisecond
	// syncEvery bounds what a power cut takes.
	syncEvery = time.Second
	// A derived file rests this many times as long as its last rewrite took,
	// which keeps the cost of all rewrites a fixed share of the run.
	restFactor = 20
	// The shortest rests. A quick simulated run writes each file only once.
	summaryRest = 200 * time.Millisecond
	pageRest    = time.Second
)

// Writer stores a run in a results folder.
type Writer struct {
	folder *folder // the background's, until it has stopped
	wake   chan struct{}
	done   chan struct{}

	// fileMu orders writes to the journal, and is taken before mu.
	fileMu  sync.Mutex
	written int64
	spare   []byte
	broken  bool // the journal ends in a torn line, so nothing may follow

	mu      sync.Mutex
	room    sync.Cond // signalled when the backlog has been taken
	unsaved []byte    // lines that the journal lacks
	size    int64     // of the journal with those lines
	backlog []record  // events that the folder lacks
	names   captureNames
	closed  bool
	err     error

	closeOnce sync.Once
	results   *Results
}

type record struct {
	event event.Event
	at    span
}

// Create starts a new results folder. It overwrites nothing.
func Create(dir string) (*Writer, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("cannot make the results folder: %w; choose another with --out", err)
	}
	inUse := func(name string) error {
		return fmt.Errorf("%s already holds results (%s): choose another folder with --out, or go on with that run with --resume", dir, printable(name))
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot read the results folder: %w; choose another with --out", err)
	}
	for _, entry := range entries {
		if name := entry.Name(); slices.Contains([]string{JournalFile, ResultsFile, JUnitFile, PageFile}, name) || isCaptureName(name) {
			return nil, inUse(name)
		}
	}
	journal, err := os.OpenFile(filepath.Join(dir, JournalFile), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, inUse(JournalFile)
	} else if err != nil {
		return nil, fmt.Errorf("%w; choose another folder with --out", writeError(dir, JournalFile, err))
	}
	filelock.Claim(journal)
	removeDrafts(dir)
	return start(newFolder(dir, journal), 0), nil
}

// Resume goes on in the folder of an earlier run, and returns what has ended
// there. It drops a torn last line, and every case that had not ended or had
// not run; NotRun lists them. The next run-start event replaces the header,
// and its plan holds only what is left to run.
func Resume(dir string) (*Writer, *Results, error) {
	journal, err := openJournal(dir, os.O_RDWR)
	if err != nil {
		return nil, nil, err
	}
	f := newFolder(dir, journal)
	size, err := f.replay(journal)
	if err == nil {
		f.abandon()
		size, err = mendTail(journal, size)
		err = cmp.Or(f.err, writeError(dir, JournalFile, err))
	}
	if err != nil {
		journal.Close()
		return nil, nil, err
	}
	earlier := f.score
	earlier.outcomes = slices.Clone(earlier.outcomes)
	earlier.dropNotRun()
	return start(f, size), earlier.results(), nil
}

// mendTail makes a journal end with its last event and a line feed, and returns its size.
func mendTail(journal *os.File, sound int64) (int64, error) {
	if err := journal.Truncate(sound); err != nil {
		return 0, err
	}
	last, err := span{sound - 1, sound}.read(journal)
	if err != nil || last[0] == '\n' {
		return sound, err
	}
	_, err = journal.WriteAt([]byte{'\n'}, sound)
	return sound + 1, err
}

func start(f *folder, size int64) *Writer {
	w := &Writer{folder: f, written: size, size: size, wake: make(chan struct{}, 1), done: make(chan struct{})}
	w.room.L = &w.mu
	for _, o := range f.score.outcomes {
		w.names.take(o.Pcap)
	}
	go w.background()
	return w
}

// Emit is an [event.Sink]. It keeps nothing that e points to. It waits for the
// disk only at the end of a case, or when the disk has fallen far behind.
func (w *Writer) Emit(e event.Event) {
	e = detach(e)
	if !e.Whole() {
		w.fail(fmt.Errorf("an event of kind %q lacks its content", e.Kind))
		return
	}
	if e.Kind == event.RunStart || e.Kind == event.CaseEnd {
		w.nameCapture(e)
	}
	line, err := json.Marshal(e)
	if err != nil {
		w.fail(writeError(w.folder.dir, JournalFile, err))
		return
	}
	if e.Case != nil {
		e.Case.Steps = nil
	}

	w.mu.Lock()
	for !w.closed && w.behind() >= maxBacklog {
		w.room.Wait()
	}
	if w.closed {
		w.mu.Unlock()
		return
	}
	at := span{w.size, w.size + int64(len(line)) + 1}
	w.size = at.to
	w.unsaved = append(append(w.unsaved, line...), '\n')
	w.backlog = append(w.backlog, record{e, at})
	full := w.behind() >= batchBytes
	w.mu.Unlock()

	if milestone(e) {
		w.flush()
	}
	if full || milestone(e) {
		nudge(w.wake)
	}
}

// milestone reports whether an event changes the results.
func milestone(e event.Event) bool {
	return e.Kind == event.RunStart || e.Kind == event.CaseEnd || e.Kind == event.RunEnd
}

func nudge(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

// detach copies what the background will read of an event, which its sender may go on to change.
func detach(e event.Event) event.Event {
	e.Bytes = slices.Clone(e.Bytes)
	if e.Run != nil {
		e.Run = new(*e.Run)
		e.Run.Labels = maps.Clone(e.Run.Labels)
		e.Run.Bench, e.Run.Devices, e.Run.Plan = maps.Clone(e.Run.Bench), slices.Clone(e.Run.Devices), slices.Clone(e.Run.Plan)
	}
	if e.Case != nil {
		e.Case = new(*e.Case)
		e.Case.Purposes, e.Case.PurposeTexts, e.Case.Notes = maps.Clone(e.Case.Purposes), maps.Clone(e.Case.PurposeTexts), slices.Clone(e.Case.Notes)
	}
	if e.Step != nil {
		e.Step = new(*e.Step)
		e.Step.TP = slices.Clone(e.Step.TP)
	}
	return e
}

func (w *Writer) nameCapture(e event.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if e.Kind == event.RunStart {
		w.names.plan(e.Run)
	} else if e.Case.Verdict != event.NotRun {
		e.Case.Pcap = w.names.next(e.Case)
	}
}

// behind is the size of the backlog in the journal. The caller holds mu.
func (w *Writer) behind() int64 {
	if len(w.backlog) == 0 {
		return 0
	}
	return w.size - w.backlog[0].at.from
}

// flush writes out the lines emitted so far, and reports whether the journal is whole.
func (w *Writer) flush() bool {
	w.fileMu.Lock()
	defer w.fileMu.Unlock()
	w.mu.Lock()
	data := w.unsaved
	w.unsaved = w.spare[:0]
	w.mu.Unlock()
	w.spare = data
	if len(data) > 0 && !w.broken {
		n, err := w.folder.journal.WriteAt(data, w.written)
		w.written += int64(n)
		w.broken = err != nil
		w.fail(writeError(w.folder.dir, JournalFile, err))
	}
	return !w.broken
}

func (w *Writer) fail(err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.err = cmp.Or(w.err, err)
}

// Err returns the first failure to write, such as a full disk.
func (w *Writer) Err() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.err
}

// chore is work that the background repeats as the results change, but not too often.
type chore struct {
	do    func() error
	rest  time.Duration
	next  time.Time
	stale bool
}

// background derives the other files from the journal, until Close.
func (w *Writer) background() {
	defer close(w.done)
	f := w.folder
	chores := []*chore{
		{rest: summaryRest, do: func() error { return f.writeSummaries(f.score.results()) }},
		{rest: syncEvery, do: func() error { return writeError(f.dir, JournalFile, f.journal.Sync()) }},
		{rest: pageRest, do: func() error { return f.writePage(f.score.results()) }},
	}
	for _, c := range chores {
		c.next = time.Now().Add(c.rest)
	}
	ticker := time.NewTicker(flushEvery)
	defer ticker.Stop()
	var batch []record
	for {
		select {
		case <-w.wake:
		case <-ticker.C:
		}
		w.mu.Lock()
		batch, w.backlog = w.backlog, batch[:0]
		closed := w.closed
		w.room.Broadcast()
		w.mu.Unlock()

		sound, changed := w.flush(), false
		for _, r := range batch {
			f.add(r.event, r.at)
			changed = changed || milestone(r.event)
		}
		clear(batch)
		w.fail(f.err)
		if closed {
			return
		}
		for _, c := range chores {
			c.stale = c.stale || changed
			if begin := time.Now(); sound && c.stale && !begin.Before(c.next) {
				w.fail(c.do())
				c.stale, c.next = false, time.Now().Add(max(c.rest, restFactor*time.Since(begin)))
			}
		}
	}
}

// Close completes the files. The results hold every verdict, also beside an
// error. A folder to which nothing was emitted is left free for another run.
func (w *Writer) Close() (*Results, error) {
	w.closeOnce.Do(func() {
		w.mu.Lock()
		w.closed = true
		w.mu.Unlock()
		nudge(w.wake)
		<-w.done

		f := w.folder
		w.results = f.score.results()
		if w.flush() && w.size > 0 {
			w.fail(f.finish(w.results))
			if w.results.Run.Lab != nil { // the lab is about to forget these results
				w.fail(writeError(f.dir, JournalFile, f.journal.Sync()))
			}
		}
		f.abandon()
		w.fail(writeError(f.dir, JournalFile, f.journal.Close()))
		if w.size == 0 {
			os.Remove(filepath.Join(f.dir, JournalFile))
		}
	})
	return w.results, w.Err()
}
