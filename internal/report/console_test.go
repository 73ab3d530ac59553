package report

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/event"
)

func terminalOf(columns, rows int) func() (int, int) {
	return func() (int, int) { return columns, rows }
}

func show(t testing.TB, events []event.Event, options ConsoleOptions, size func() (int, int)) string {
	t.Helper()
	var out bytes.Buffer
	c := newConsole(&out, options, size)
	emitAll(c.Emit, events)
	if err := c.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.6000s", part, text)
		}
	}
}

func wantNone(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%q in:\n%.6000s", part, text)
		}
	}
}

func TestPipe(t *testing.T) {
	events := oneDevice(event.Pass, event.Fail)
	text := show(t, events, ConsoleOptions{Dir: "out"}, nil)
	wantAll(t, text, simulatedNotice, "ue: Acme M1, firmware 7.2", "preamble     done  (5) register",
		"TP1 fail  The UE stays silent.", "1@draft pass (60 s, simulated)\n", "expected: silence\n", "received: a request\n",
		"2@draft fail at step 4 (60 s, simulated): a request came into T3585\n", "Verdict: fail (2 cases: 1 fail, 1 pass;", PageFile)
	wantNone(t, text, "\x1b", "TP1 pass", "AT+CFUN", "REGISTRATION COMPLETE")
	wantAll(t, show(t, events, ConsoleOptions{Verbose: true}, nil), "agent -> UE", "AT+CFUN=1", "REGISTRATION COMPLETE", "T3585 starts with 3 min")

	events[0].Run.Simulated = false
	wantNone(t, strings.ToLower(show(t, events, ConsoleOptions{}, nil)), "simulated")
}

func TestPipeTellsOfALongWaitOnce(t *testing.T) {
	var out bytes.Buffer
	c := NewConsole(&out, ConsoleOptions{})
	emitAll(c.Emit, oneDevice(event.Pass)[:afterWait+2])
	c.mu.Lock()
	for _, after := range []time.Duration{longWait, 2 * longWait} {
		c.printLongWaits(c.progress.wallTime.Add(after))
	}
	c.mu.Unlock()
	c.Close()
	if n := strings.Count(out.String(), "silence (up to 60 s)"); n != 1 {
		t.Errorf("%d lines on the wait:\n%s", n, &out)
	}
}

func TestMismatchPairsTheSameIE(t *testing.T) {
	got := mismatch(&event.Step{Expected: "REQUEST\nDNN: a\nS-NSSAI: 01", Received: "COMPLETE\nSSC mode: 1\nDNN: b"})
	want := []mismatchRow{{"REQUEST", "COMPLETE"}, {"DNN: a", "DNN: b"}, {"S-NSSAI: 01", ""}, {"", "SSC mode: 1"}}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestTerminalFoldsWhatPassed(t *testing.T) {
	t.Setenv("NO_COLOR", "")
	wantAll(t, show(t, oneDevice(event.Pass), ConsoleOptions{}, terminalOf(80, 24)), "\x1b[32mpass")
	t.Setenv("NO_COLOR", "1")
	text := show(t, oneDevice(event.Pass), ConsoleOptions{}, terminalOf(80, 24))
	wantAll(t, text, "✓ 1@draft  pass  60 s         TP1✓  Slice back-off\n")
	wantNone(t, text, "\x1b[0m", "TP1 pass")
	wantAll(t, show(t, oneDevice(event.Fail), ConsoleOptions{}, terminalOf(80, 24)), "fail at step 4", "expected │ received\n", "silence  │ a request\n")
	wantAll(t, show(t, oneDevice(event.Fail), ConsoleOptions{}, terminalOf(40, 24)), "expected: silence\n")
}

func TestLiveView(t *testing.T) {
	t.Setenv("NO_COLOR", "1")
	c := newConsole(io.Discard, ConsoleOptions{}, terminalOf(80, 24))
	defer c.Close()
	emitAll(c.Emit, oneDevice(event.Pass, event.Pass)[:afterWait+2])
	c.mu.Lock()
	defer c.mu.Unlock()
	view := strings.Join(c.liveView(c.progress.wallTime.Add(18*time.Second), 24), "\n")
	wantAll(t, view, "step 4  no request for 60 s", "0:42  silence", "SIMULATED 0 of 2 cases done · about 1:42 left")
	if view := c.liveView(c.progress.wallTime, 3); len(view) > 2 {
		t.Errorf("%d lines on a screen of 3 rows", len(view))
	}
}

func TestPause(t *testing.T) {
	var out bytes.Buffer
	c := newConsole(&out, ConsoleOptions{}, terminalOf(80, 24))
	events := oneDevice(event.Pass)
	emitAll(c.Emit, events[:afterWait])
	c.draw(false)
	resume, other := c.Pause(), c.Pause()
	before := out.String()
	if !strings.HasSuffix(before, "\x1b[J") {
		t.Errorf("the live view stays: %q", before)
	}
	emitAll(c.Emit, events[afterWait:])
	resume()
	resume()
	c.draw(false)
	if out.String() != before {
		t.Errorf("wrote %q in a pause", out.String()[len(before):])
	}
	other()
	c.Close()
	wantAll(t, out.String()[len(before):], "TP1", "Verdict:")
}

func TestMatrixAndRepeats(t *testing.T) {
	events := slices.Concat([]event.Event{runStart([]string{"a", "b"}, []string{"1"}, 2)},
		caseEvents("1", "a", 1, event.Fail), caseEvents("1", "a", 2, event.Pass), caseEvents("1", "b", 1, event.Pass),
		[]event.Event{runEnd("interrupted")})
	wantAll(t, show(t, events, ConsoleOptions{}, nil), "[a] 1@draft #2 pass",
		"         a               b\n1@draft  1 fail, 1 pass  1 not run, 1 pass\n", "Cut short: interrupted", "Verdict: fail")
}

func TestResumedConsoleCountsEarlierCases(t *testing.T) {
	events := oneDevice(event.Fail, event.Pass)
	_, earlier := store(t, events[:afterWait+5])
	rest := slices.Concat([]event.Event{runStart([]string{"ue"}, []string{"2"}, 1)}, events[afterWait+5:])
	wantAll(t, show(t, rest, ConsoleOptions{Earlier: earlier}, nil), "resumed after 1", "Verdict: fail (2 cases: 1 fail, 1 pass;")
}

// hostileRun has a text in every place that a device or a user can fill.
func hostileRun(text string) []event.Event {
	events := slices.Concat([]event.Event{runStart([]string{text, "b"}, []string{text}, 1)}, caseEvents(text, text, 1, event.Fail),
		[]event.Event{{Kind: event.Note}, runEnd("")})
	events[0].Run.Devices[0].Firmware, events[0].Run.Bench[text], events[0].Run.Version = text, text, text
	for i := range events {
		e := &events[i]
		e.Text = text
		if s := e.Step; s != nil {
			s.Part, s.Text, s.Detail, s.Expected, s.Received, s.Note = text, text, text, text, text, text
		}
		if c := e.Case; c != nil {
			c.Title, c.Reason, c.Path, c.FailedStep, c.Notes, c.PurposeTexts["1"] = text, text, text, text, []string{text}, text
		}
	}
	return events
}

func TestControlCharactersStayOut(t *testing.T) {
	t.Setenv("NO_COLOR", "1")
	events := hostileRun("\x1b]0;x\a\r\u009b\x9b\u202e")
	for _, size := range []func() (int, int){nil, terminalOf(100, 24)} {
		for _, verbose := range []bool{false, true} {
			var out bytes.Buffer
			c := newConsole(&out, ConsoleOptions{Verbose: verbose}, size)
			for _, e := range events {
				c.Emit(e)
				c.draw(false)
			}
			c.Close()
			wantAll(t, out.String(), `\x1b]0;x\x07\x0d\u009b\x9b\u202e`)
			wantNone(t, out.String(), "\x1b]", "\a", "\x9b", "\u202e")
		}
	}
}

func TestStalledReaderDoesNotHoldUpARealBench(t *testing.T) {
	reader, writer := io.Pipe()
	c := NewConsole(writer, ConsoleOptions{})
	events := oneDevice(event.Fail)
	events[0].Run.Simulated = false
	c.Emit(events[0])
	for range 300 {
		c.Emit(event.Event{Kind: event.Note, Text: strings.Repeat("x", maxConsoleBacklog/100)})
	}
	emitAll(c.Emit, events[1:])
	go func() { writer.CloseWithError(c.Close()) }()
	text, _ := io.ReadAll(reader)
	wantAll(t, string(text[len(text)-2000:]), "1@draft fail at step 4", "left out")
}
