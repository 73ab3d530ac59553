package report

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/event"
)

var epoch = time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC)

// A REGISTRATION COMPLETE, and a PDU SESSION ESTABLISHMENT REJECT with cause 69 and 3 min of back-off.
var (
	registrationComplete, _ = hex.DecodeString("7e0043")
	sessionReject, _        = hex.DecodeString("2e0101c3453701a3")
)

// runStart plans each case on each device, a number of times.
func runStart(devices, ids []string, attempts int) event.Event {
	run := &event.Run{Format: event.Format, Version: "1.0", Simulated: true, Bench: map[string]string{"plmn": "00101"}}
	for _, device := range devices {
		run.Devices = append(run.Devices, event.Device{Name: device, Maker: "Acme", Model: "M1", Firmware: "7.2"})
		for attempt := 1; attempt <= attempts; attempt++ {
			for _, id := range ids {
				run.Plan = append(run.Plan, event.Planned{ID: id, Edition: "draft", Device: device, Attempt: attempt, Estimate: 60})
			}
		}
	}
	return event.Event{Time: epoch, Kind: event.RunStart, Run: run}
}

func runEnd(why string) event.Event {
	return event.Event{Time: epoch.Add(time.Minute), Kind: event.RunEnd, Text: why}
}

// caseEvents is a short case whose silent window, step 4, gives the verdict.
func caseEvents(id, device string, attempt int, verdict event.Verdict) []event.Event {
	begun := event.Case{ID: id, Edition: "draft", Title: "Slice back-off", Device: device, Attempt: attempt,
		PurposeTexts: map[string]string{"1": "The UE stays silent."}}
	steps := []event.Step{
		{Step: "1", Part: "5", Phase: event.Preamble, At: 0.2, Verdict: event.Done, Text: "register"},
		{Step: "3", Phase: event.Body, At: 0.5, Verdict: event.Done, Text: "send the reject", Note: "The draft gives no value."},
		{Step: "4", Phase: event.Body, At: 60, Verdict: verdict, TP: []int{1}, Text: "no request for 60 s", Detail: "silent"},
	}
	ended := begun
	ended.Verdict, ended.Seconds, ended.Purposes, ended.Steps = verdict, 60, map[string]event.Verdict{"1": verdict}, steps
	ended.Notes = []string{"NGAP does not show RRC."}
	if verdict != event.Pass {
		ended.FailedStep, ended.Reason = "4", "a request came into T3585"
		steps[2].Detail, steps[2].Expected, steps[2].Received = "a request came", "silence\nslice 01", "a request\nslice 01"
	}
	events := []event.Event{
		{Kind: event.CaseStart, Case: &begun},
		{Kind: event.StepStart, Step: &event.Step{Step: "1", Part: "5", Phase: event.Preamble, Text: steps[0].Text}},
		{Kind: event.Action, Text: "switch on"},
		{Kind: event.AT, Text: "AT+CFUN=1"},
		{Kind: event.AT, Uplink: true, Text: "OK"},
		{Kind: event.NAS, Uplink: true, Text: "REGISTRATION COMPLETE", Bytes: registrationComplete},
		{Kind: event.StepEnd, Step: &steps[0]},
		{Kind: event.StepStart, Step: &event.Step{Step: "3", Phase: event.Body, Text: steps[1].Text}},
		{Kind: event.NAS, Text: "PDU SESSION ESTABLISHMENT REJECT", Bytes: sessionReject},
		{Kind: event.Timer, Text: "T3585", Seconds: 180},
		{Kind: event.StepEnd, Step: &steps[1]},
		{Kind: event.StepStart, Step: &event.Step{Step: "4", Phase: event.Body, Text: steps[2].Text}},
		{Kind: event.Wait, Text: "silence", Seconds: 60},
		{Kind: event.Window, Text: "no request", Seconds: 59},
		{Kind: event.StepEnd, Step: &steps[2]},
		{Kind: event.CaseEnd, Case: &ended},
	}
	for i := range events {
		events[i].Device, events[i].Time = device, epoch.Add(time.Duration(i)*40*time.Millisecond)
		if i > afterWait {
			events[i].Time = epoch.Add(time.Minute)
		}
	}
	return events
}

// afterWait is the index of the wait among caseEvents.
const afterWait = 12

// oneDevice is a whole run of cases "1", "2" and so on, with these verdicts.
func oneDevice(verdicts ...event.Verdict) []event.Event {
	var ids []string
	var events []event.Event
	for i, v := range verdicts {
		ids = append(ids, string(rune('1'+i)))
		events = append(events, caseEvents(ids[i], "ue", 1, v)...)
	}
	return append(append([]event.Event{runStart([]string{"ue"}, ids, 1)}, events...), runEnd(""))
}

func emitAll(sink event.Sink, events []event.Event) {
	for _, e := range events {
		sink(e)
	}
}

// store writes a results folder.
func store(t testing.TB, events []event.Event) (string, *Results) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "out")
	w, err := Create(dir)
	if err != nil {
		t.Fatal(err)
	}
	emitAll(w.Emit, events)
	results, err := w.Close()
	if err != nil {
		t.Fatal(err)
	}
	return dir, results
}

func journalOf(t testing.TB, events []event.Event) (journal []byte) {
	t.Helper()
	for _, e := range events {
		line, err := json.Marshal(e)
		if err != nil {
			t.Fatal(err)
		}
		journal = append(append(journal, line...), '\n')
	}
	return journal
}

func readFile(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func writeFile(t testing.TB, dir, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}
