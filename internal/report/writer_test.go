package report

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/uebench/uebench/internal/event"
)

type junitFile struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Suites   []struct {
		Name  string      `xml:"name,attr"`
		Cases []junitCase `xml:"testcase"`
	} `xml:"testsuite"`
}

func readJUnit(t *testing.T, dir string) (junit junitFile) {
	t.Helper()
	if err := xml.Unmarshal([]byte(readFile(t, dir, JUnitFile)), &junit); err != nil {
		t.Fatal(err)
	}
	return junit
}

func TestVerdictOfRun(t *testing.T) {
	two := oneDevice(event.Pass, event.Pass)
	first := two[:1+len(caseEvents("", "", 0, ""))]
	for _, test := range []struct {
		name    string
		events  []event.Event
		verdict event.Verdict
		code    int
	}{
		{"passes", two, event.Pass, 0},
		{"not applicable beside a pass", oneDevice(event.NotApplicable, event.Pass), event.Pass, 0},
		{"nothing applicable", oneDevice(event.NotApplicable), event.NotApplicable, 3},
		{"no case", oneDevice(), event.Inconclusive, 3},
		{"a fail among others", oneDevice(event.Error, event.Fail, event.Pass), event.Fail, 1},
		{"an error", oneDevice(event.Inconclusive, event.Error), event.Error, 3},
		{"inconclusive", oneDevice(event.Pass, event.Inconclusive), event.Inconclusive, 3},
		{"a case that says not run", oneDevice(event.Pass, event.NotRun), event.Inconclusive, 3},
		{"a case with no verdict", oneDevice(event.Pass, ""), event.Inconclusive, 3},
		{"no end", two[:len(two)-1], event.Inconclusive, 3},
		{"cut short after the last case", append(slices.Clone(two[:len(two)-1]), runEnd("interrupted")), event.Inconclusive, 3},
		{"a planned case is missing", append(slices.Clone(first), runEnd("")), event.Inconclusive, 3},
	} {
		t.Run(test.name, func(t *testing.T) {
			dir, closed := store(t, test.events)
			if closed.Verdict != test.verdict || closed.ExitCode() != test.code {
				t.Errorf("got %s with code %d, want %s with %d", closed.Verdict, closed.ExitCode(), test.verdict, test.code)
			}
			for _, source := range []string{dir, filepath.Join(dir, ResultsFile)} {
				if loaded, err := Load(source); err != nil || !reflect.DeepEqual(loaded.Summary, closed.Summary) || loaded.Verdict != closed.Verdict {
					t.Errorf("Load(%s) = %+v, %v; want %+v", source, loaded, err, closed)
				}
			}
			junit := readJUnit(t, dir)
			if green := junit.Failures+junit.Errors == 0; green != (test.code == 0) && len(closed.Cases) > 0 && test.verdict != event.NotApplicable {
				t.Errorf("junit.xml has %d failures and %d errors", junit.Failures, junit.Errors)
			}
		})
	}
}

func TestResultsFileKeepsItsKeys(t *testing.T) {
	dir, _ := store(t, oneDevice(event.Fail))
	var file map[string]any
	if err := json.Unmarshal([]byte(readFile(t, dir, ResultsFile)), &file); err != nil {
		t.Fatal(err)
	}
	c := file["cases"].([]any)[0].(map[string]any)
	step := c["steps"].([]any)[2].(map[string]any)
	got := fmt.Sprintln(file["format"], file["simulated"], file["verdict"],
		c["id"], c["edition"], c["device"], c["verdict"], c["seconds"], c["failed_step"], c["reason"], c["purposes"], c["pcap"],
		step["step"], step["phase"], step["at"], step["verdict"], step["tp"], step["detail"])
	want := "1 true fail 1 draft ue fail 60 4 a request came into T3585 map[1:fail] 1.pcapng 4 body 60 fail [1] a request came\n"
	if got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestLaterPassHidesNoFail(t *testing.T) {
	dir, results := store(t, slices.Concat(
		[]event.Event{runStart([]string{"ue"}, []string{"1"}, 3)},
		caseEvents("1", "ue", 1, event.Fail), caseEvents("1", "ue", 2, event.Pass), caseEvents("1", "ue", 3, event.Pass),
		[]event.Event{runEnd("")}))
	if tally := results.Summary[0]; results.ExitCode() != 1 || tally.Verdict != event.Fail || tally.Counts.String() != "1 fail, 2 pass" {
		t.Errorf("code %d, summary %+v", results.ExitCode(), results.Summary)
	}
	cases := readJUnit(t, dir).Suites[0].Cases
	if cases[0].Name == cases[1].Name || !strings.Contains(cases[0].Failure.Text, "received: a request") {
		t.Errorf("junit.xml: %+v", cases)
	}
}

func TestShardedPlan(t *testing.T) {
	start := runStart([]string{"a", "b"}, nil, 0)
	for attempt := 1; attempt <= 3; attempt++ {
		start.Run.Plan = append(start.Run.Plan, event.Planned{ID: "1", Edition: "draft", Attempt: attempt})
	}
	_, results := store(t, slices.Concat([]event.Event{start},
		caseEvents("1", "a", 1, event.Pass), caseEvents("1", "b", 3, event.Pass), []event.Event{runEnd("")}))
	if len(results.NotRun) != 1 || results.NotRun[0].Attempt != 2 || results.ExitCode() != 3 {
		t.Errorf("not run: %v, code %d", results.NotRun, results.ExitCode())
	}
}

// What ended before a resume does not count against the plan that follows it.
func TestSecondCrashLosesNoCase(t *testing.T) {
	twice, rest := runStart([]string{"ue"}, []string{"1", "1"}, 1), runStart([]string{"ue"}, []string{"1"}, 1)
	_, results := store(t, slices.Concat([]event.Event{twice}, caseEvents("1", "ue", 1, event.Pass), []event.Event{rest}))
	if len(results.Cases) != 1 || len(results.NotRun) != 1 {
		t.Errorf("%d ended, not run: %v", len(results.Cases), results.NotRun)
	}
}

func TestCaptureNames(t *testing.T) {
	var names captureNames
	start := runStart([]string{"../UE", "../ue"}, []string{"9.1"}, 2)
	start.Run.Plan = append(start.Run.Plan, event.Planned{ID: "9.1", Edition: "v18"})
	names.plan(start.Run)
	for _, test := range []struct{ id, device, want string }{
		{"9.1", "../UE", "9.1@v18_..-UE_1.pcapng"},
		{"9.1", "../ue", "9.1@v18_..-ue_1+2.pcapng"},
		{"../nul", strings.Repeat("é", 200), "case-..-nul_" + strings.Repeat("-", maxNamePart) + "_1.pcapng"},
	} {
		if got := names.next(&event.Case{ID: test.id, Edition: "v18", Device: test.device, Attempt: 1}); got != test.want || !isCaptureName(got) {
			t.Errorf("got %q, want %q", got, test.want)
		}
	}
}

func TestCreateOverwritesNothing(t *testing.T) {
	for _, name := range []string{JournalFile, ResultsFile, JUnitFile, PageFile, "9.1.pcapng"} {
		dir := t.TempDir()
		writeFile(t, dir, name, "mine")
		if _, err := Create(dir); err == nil || !strings.Contains(err.Error(), "--out") || readFile(t, dir, name) != "mine" {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestUnusedFolderStaysFree(t *testing.T) {
	dir, _ := store(t, nil)
	if entries, _ := os.ReadDir(dir); len(entries) != 0 {
		t.Errorf("left %v", entries)
	}
}

func TestEndedCaseIsStoredAtOnce(t *testing.T) {
	dir := t.TempDir()
	w, err := Create(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	events := oneDevice(event.Fail)
	emitAll(w.Emit, events[:len(events)-1])
	if results, err := Load(dir); err != nil || results.Verdict != event.Fail {
		t.Errorf("got %+v, %v", results, err)
	}
	if _, _, err := Resume(dir); err == nil || !strings.Contains(err.Error(), "another uebench") {
		t.Errorf("a second writer got %v", err)
	}
}

// A crash may cut the journal at any byte.
func TestResumeAfterCrash(t *testing.T) {
	events := oneDevice(event.Fail, event.Pass)
	whole, want := store(t, events)
	journal := readFile(t, whole, JournalFile)
	firstEnd := strings.Index(journal, `"case-end"`)
	firstEnd += strings.IndexByte(journal[firstEnd:], '\n')
	for _, size := range []int{firstEnd, firstEnd + 1, firstEnd + 9, firstEnd + 900, len(journal) - 200} {
		dir := t.TempDir()
		writeFile(t, dir, JournalFile, journal[:size])
		writeFile(t, dir, draftPrefix+ResultsFile+draftSuffix, "{")
		w, earlier, err := Resume(dir)
		if err != nil {
			t.Fatal(err)
		}
		if len(earlier.Cases) != 1 || len(earlier.NotRun) != 1 || earlier.NotRun[0].ID != "2" {
			t.Fatalf("cut at %d: %+v", size, earlier)
		}
		emitAll(w.Emit, slices.Concat([]event.Event{runStart([]string{"ue"}, []string{"2"}, 1)}, caseEvents("2", "ue", 1, event.Pass), []event.Event{runEnd("")}))
		closed, err := w.Close()
		if err != nil {
			t.Fatal(err)
		}
		loaded, err := Load(dir)
		if err != nil || loaded.CutShort != "" || !reflect.DeepEqual(loaded.Cases, want.Cases) || !reflect.DeepEqual(closed.Cases, want.Cases) {
			t.Errorf("cut at %d: %+v, %v", size, loaded, err)
		}
		if got := fileNames(t, dir); !slices.Equal(got, fileNames(t, whole)) {
			t.Errorf("cut at %d: files %v", size, got)
		}
	}
}

func TestResumeRunsWhatWasNotReached(t *testing.T) {
	events := oneDevice(event.Pass, event.NotRun)
	dir, _ := store(t, events)
	w, earlier, err := Resume(dir)
	if err != nil || len(earlier.Cases) != 1 || len(earlier.NotRun) != 1 {
		t.Fatalf("got %+v, %v", earlier, err)
	}
	emitAll(w.Emit, slices.Concat([]event.Event{runStart([]string{"ue"}, []string{"2"}, 1)}, caseEvents("2", "ue", 1, event.Pass), []event.Event{runEnd("")}))
	if results, err := w.Close(); err != nil || results.ExitCode() != 0 {
		t.Errorf("got %+v, %v", results, err)
	}
}

func fileNames(t *testing.T, dir string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// smallDisk is a journal that cannot grow beyond a size.
type smallDisk struct {
	*os.File
	size int64
}

func (d smallDisk) WriteAt(data []byte, offset int64) (int, error) {
	n, err := d.File.WriteAt(data[:min(int64(len(data)), max(0, d.size-offset))], offset)
	if err == nil && n < len(data) {
		err = syscall.ENOSPC
	}
	return n, err
}

func TestFullDisk(t *testing.T) {
	dir := t.TempDir()
	file, err := os.Create(filepath.Join(dir, JournalFile))
	if err != nil {
		t.Fatal(err)
	}
	events := oneDevice(event.Pass, event.Pass, event.Pass)
	w := start(newFolder(dir, smallDisk{file, int64(len(journalOf(t, events)) / 2)}), 0)
	emitAll(w.Emit, events)
	if err := w.Err(); !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), JournalFile) {
		t.Errorf("Err() = %v", err)
	}
	if results, err := w.Close(); err == nil || len(results.Cases) != 3 {
		t.Errorf("Close() = %+v, %v", results, err)
	}
	if results, err := Rebuild(dir, DetailedCases); err != nil || len(results.Cases) != 1 || results.ExitCode() != 3 {
		t.Errorf("Rebuild() = %+v, %v", results, err)
	}
}

func TestManyDevicesAtOnce(t *testing.T) {
	const attempts = 40 // enough to fill the backlog
	var devices []string
	for i := range 16 {
		devices = append(devices, fmt.Sprint("ue-", i))
	}
	dir := t.TempDir()
	w, err := Create(dir)
	if err != nil {
		t.Fatal(err)
	}
	w.Emit(runStart(devices, []string{"1"}, attempts))
	var group sync.WaitGroup
	for _, device := range devices {
		group.Go(func() {
			for attempt := 1; attempt <= attempts; attempt++ {
				events := caseEvents("1", device, attempt, event.Pass)
				emitAll(w.Emit, events)
				clear(events[len(events)-1].Case.Purposes)
			}
		})
	}
	group.Wait()
	w.Emit(runEnd(""))
	results, err := w.Close()
	if err != nil || results.ExitCode() != 0 || len(results.Summary) != len(devices) || results.Cases[0].Purposes["1"] != event.Pass {
		t.Fatalf("got %+v, %v", results.Summary, err)
	}
	if junit := readJUnit(t, dir); len(junit.Suites) != len(devices) || junit.Tests != attempts*len(devices) {
		t.Errorf("junit.xml has %d suites and %d tests", len(junit.Suites), junit.Tests)
	}
}
