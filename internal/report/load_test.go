package report

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/event"
)

func TestRebuildGivesTheSameFiles(t *testing.T) {
	dir, _ := store(t, oneDevice(event.Pass, event.Fail, event.NotApplicable))
	again := t.TempDir()
	writeFile(t, again, JournalFile, readFile(t, dir, JournalFile))
	if _, err := Rebuild(again, DetailedCases); err != nil {
		t.Fatal(err)
	}
	if got, want := fileNames(t, again), fileNames(t, dir); !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	for _, name := range fileNames(t, dir) {
		if readFile(t, dir, name) != readFile(t, again, name) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestRebuildShowsWhereACrashCame(t *testing.T) {
	dir := t.TempDir()
	journal := string(journalOf(t, oneDevice(event.Pass)[:afterWait+2])) + `{"time":"2026-`
	writeFile(t, dir, JournalFile, journal)
	results, err := Rebuild(dir, DetailedCases)
	if err != nil || results.ExitCode() != 3 || len(results.Cases) != 0 {
		t.Fatalf("got %+v, %v", results, err)
	}
	wantAll(t, readFile(t, dir, PageFile), "This run is incomplete", "has not ended", "no request for 60 s", "AT+CFUN=1")
	if got := fileNames(t, dir); len(got) != 4 || readFile(t, dir, JournalFile) != journal {
		t.Errorf("files: %v", got)
	}
}

func TestJournalNamesNoFileOutsideItsFolder(t *testing.T) {
	for _, name := range []string{"../outside.pcapng", JournalFile} {
		parent := t.TempDir()
		dir := filepath.Join(parent, "out")
		if err := os.Mkdir(dir, 0o777); err != nil {
			t.Fatal(err)
		}
		events := oneDevice(event.Pass)
		events[len(events)-2].Case.Pcap = name
		journal := string(journalOf(t, events))
		writeFile(t, dir, JournalFile, journal)
		if _, err := Rebuild(dir, DetailedCases); err != nil || len(fileNames(t, parent)) != 1 || readFile(t, dir, JournalFile) != journal {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestDamagedJournalDoesNotPass(t *testing.T) {
	journal := strings.Replace(string(journalOf(t, oneDevice(event.Pass))), `"kind":"at"`, "\x00\x00", 1)
	results, err := readJournal(strings.NewReader(journal))
	if err != nil || results.ExitCode() != 3 || len(results.Cases) != 1 || !strings.Contains(results.CutShort, "line 5") {
		t.Errorf("got %+v, %v", results, err)
	}
}

func TestLoadRefuses(t *testing.T) {
	for _, test := range []struct{ name, text, want string }{
		{"other.txt", "", "holds neither"},
		{JournalFile, "", "no run starts"},
		{JournalFile, "hello\n", "no run starts"},
		{JournalFile, `{"kind":"run-start","run":{"format":2}}`, "newer uebench"},
		{ResultsFile, `{"format":2}`, "newer uebench"},
		{ResultsFile, `{"cases":[]}`, `"format" is missing`},
		{ResultsFile, `[]`, "not the results"},
		{ResultsFile, `{"format":1,"cases":[{"verdict":"pass"}`, "not the results"},
	} {
		dir := t.TempDir()
		writeFile(t, dir, test.name, test.text)
		if _, err := Load(dir); err == nil || !strings.Contains(err.Error(), test.want) || !strings.Contains(err.Error(), dir) {
			t.Errorf("%s with %q: %v", test.name, test.text, err)
		}
	}
}

type endless byte

func (b endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(b)
	}
	return len(p), nil
}

func TestEndlessLineIsRefused(t *testing.T) {
	if _, err := readJournal(endless('x')); err == nil || !strings.Contains(err.Error(), "64 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestStoredVerdictCannotOverruleACase(t *testing.T) {
	results, err := readResults(strings.NewReader(`{"format":1,"verdict":"pass","cases":[{"id":"1","verdict":"fail"}]}`))
	if err != nil || results.ExitCode() != 1 {
		t.Errorf("got %+v, %v", results, err)
	}
}

// The folder testdata/format1 stands for what users have stored. Never change it.
func TestFormat1KeepsOpening(t *testing.T) {
	const stored = "testdata/format1"
	fromJournal, err := Load(stored)
	if err != nil {
		t.Fatal(err)
	}
	fromResults, err := Load(filepath.Join(stored, ResultsFile))
	if err != nil || !reflect.DeepEqual(fromJournal, fromResults) {
		t.Errorf("%v:\n%+v\n%+v", err, fromJournal, fromResults)
	}
	c := fromJournal.Cases[0]
	if !fromJournal.Simulated || fromJournal.ExitCode() != 1 || c.ID != "10.1.8.1" || c.FailedStep != "4" || c.Purposes["1"] != event.Fail {
		t.Errorf("got %+v", fromJournal)
	}
	dir := t.TempDir()
	writeFile(t, dir, JournalFile, readFile(t, stored, JournalFile))
	if _, err := Rebuild(dir, DetailedCases); err != nil {
		t.Fatal(err)
	}
	wantAll(t, readFile(t, dir, PageFile), "insufficient resources for specific slice")
	wantAll(t, readFile(t, dir, c.Pcap), "AT+CGACT")
}

func FuzzJournal(f *testing.F) {
	f.Add(journalOf(f, oneDevice(event.Fail)))
	f.Add([]byte(`{"kind":"run-start","run":{}}` + "\n" + `{"kind":"case-end","case":{"seconds":1e308,"verdict":"<img>","steps":[{"at":-1}]}}`))
	f.Fuzz(func(t *testing.T, journal []byte) {
		var events []event.Event
		sound, _, err := replay(bytes.NewReader(journal), func(e event.Event, _ span) { events = append(events, e) })
		if err != nil {
			return
		}
		if sound > int64(len(journal)) {
			t.Fatalf("%d of %d bytes are sound", sound, len(journal))
		}
		var page bytes.Buffer
		if RenderCase(&page, events) == nil {
			wantOnlyText(t, page.String())
		}
		wantNone(t, show(t, events, ConsoleOptions{Verbose: true}, nil), "\x1b")
		show(t, events, ConsoleOptions{}, terminalOf(10, 2))
	})
}

func FuzzResults(f *testing.F) {
	dir, _ := store(f, oneDevice(event.Pass, event.Fail))
	f.Add([]byte(readFile(f, dir, ResultsFile)))
	f.Fuzz(func(t *testing.T, file []byte) {
		results, err := readResults(bytes.NewReader(file))
		if err != nil {
			return
		}
		if results.ExitCode() != 1 && slices.ContainsFunc(results.Cases, func(c event.Case) bool { return c.Verdict == event.Fail }) {
			t.Error("a fail is hidden")
		}
		if c := Compare(results, results); len(c.Changes) > 0 || c.Print(io.Discard) != nil {
			t.Errorf("differs from itself: %+v", c.Changes)
		}
	})
}
