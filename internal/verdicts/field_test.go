package verdicts

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/ss"
)

func TestASliceFromAnEarlierNetworkIsReplaced(t *testing.T) {
	c := inline(t, `{id: stale, title: x, purposes: {1: x}, preamble: [call: state-1N-A], steps: [
		{step: 1, reports: {not-configured: "01.000002", configured: "01"}, tp: 1}]}`)
	tr := quirks("stale-slice")
	told := false
	tr.watch = func(e event.Event) {
		told = told || strings.Contains(e.Text, "01.000002 and the bench has 01:02:03:04")
	}
	if wantPass(t, "stale-slice", tr.run(t, c)...); !told {
		t.Error("no note names both lists")
	}
}

func TestTheIMSSessionGets5QI5AndItsOwnContext(t *testing.T) {
	var qos []uint8
	var defined []string
	tr := quirks("ims-session")
	tr.watch = func(e event.Event) {
		if e.Kind == event.AT && !e.Uplink && strings.HasPrefix(e.Text, "AT+CGDCONT=") {
			defined = append(defined, e.Text[len("AT+CGDCONT="):][:1])
		}
		if e.Kind != event.NGAP {
			return
		}
		if m, err := ngap.Decode(e.Bytes); err == nil && m.Kind == ran.BearerSetupRequest {
			qos = append(qos, m.Bearers[0].Flows[0].QoS)
		}
	}
	wantPass(t, "ims-session", tr.run(t, load(t, "smoke")...)...)
	if slices.Sort(qos); !slices.Equal(qos, []uint8{5, 9, 9}) {
		t.Errorf("the bearers have the 5QIs %v", qos)
	}
	// The handset holds the contexts 1 and 2 by itself.
	if len(defined) == 0 || slices.Contains(defined, "1") || slices.Contains(defined, "2") {
		t.Errorf("the agent wrote to the contexts %v", defined)
	}
}

func TestHandsetsAsTheyAreFoundInTheField(t *testing.T) {
	noVoice := func(b *bench.Bench) { b.Network.Voice = false }
	for _, row := range []struct {
		trait, id string
		edit      func(*bench.Bench)
		verdict   event.Verdict
		step      string
		words     []string
	}{
		{"no-nsac", "10.1.8.1", nil, event.Pass, "", nil},
		{"no-nsac", "9.1.12.5", nil, event.NotApplicable, "", []string{"nsac", "does not announce"}},
		{"no-nsac", "10.1.3.2", nil, event.Pass, "", nil},
		{"", "9.3.1.4", declare("s1-mode", false), event.NotApplicable, "", []string{"s1-mode", "bench file"}},
		{"no-nsac", "9.1.12.4", declare("nsac", true), event.Fail, "6", nil},
		{"", "9.3.1.4", func(b *bench.Bench) { b.Cells = b.Cells[:1] }, event.NotApplicable, "", []string{"eutra-a"}},
		{"endless-resync", "10.1.8.1", nil, event.Inconclusive, "", []string{"twice", "resynchronise"}},
		{"never-camps", "10.1.8.1", nil, event.Inconclusive, "", []string{"did not show up", "00101"}},
		{"never-camps", "smoke", nil, event.Inconclusive, "2", []string{"did not show up", "00101"}},
		{"leaves-without-voice", "10.1.8.1", noVoice, event.Inconclusive, "", []string{"network.voice"}},
		{"leaves-without-voice", "10.1.8.1", nil, event.Pass, "", nil},
		{"no-nssai-command", "9.3.1.4", nil, event.Inconclusive, "20", []string{"does not report its NSSAI"}},
		{"attach-instead-of-tau", "9.3.1.4", nil, event.Pass, "", []string{"ATTACH REQUEST in place of"}},
		{"attach-instead-of-tau", "9.3.1.4@v18", nil, event.Inconclusive, "20", []string{"ATTACH REQUEST in place of"}},
		{"ims-session", "10.1.3.2", func(b *bench.Bench) { b.Traffic.IMS = ss.Reject }, event.Pass, "", nil},
		{"ims-session", "10.1.8.1", func(b *bench.Bench) { b.Traffic.IMS = ss.Ignore }, event.Pass, "", nil},
		{"", "10.1.8.1", func(b *bench.Bench) { b.Timeouts.Reply = time.Second; b.Network.Ciphering, b.Network.Integrity = 3, 1 }, event.Pass, "", nil},
	} {
		tr := quirks(strings.Fields(row.trait)...)
		tr.edit = row.edit
		want(t, row.trait+" in "+row.id, tr.run(t, load(t, row.id)...)[0], row.verdict, row.step, row.words...)
	}
}

func declare(capability string, has bool) func(*bench.Bench) {
	return func(b *bench.Bench) { b.Devices[0].Capabilities = map[string]bool{capability: has} }
}

// srsRAN drops an unanswered connection without a word, which makes a lawful UE retry before T3517.
func TestAGNBsTimerIsNotTakenForAShortT3517(t *testing.T) {
	for _, name := range []string{"9.1.7.1@draft", "9.1.7.1@v18"} {
		for _, timer := range []time.Duration{3 * time.Second, 7 * time.Second, 12 * time.Second} {
			tr := quirks("rel15-service-reject")
			tr.Adjust = func(w *sim.Config) { w.Cells[0].SessionTimeout = timer }
			want(t, fmt.Sprint(name, " with ", timer), tr.run(t, load(t, name)...)[0], event.Error, "9", "request_pdu_session_timeout")
		}
	}
}

func TestKeysThatDoNotFitAreNamed(t *testing.T) {
	c := load(t, "10.1.8.1")[0]
	tr := trial{Simulation: bench.Simulation{Adjust: func(w *sim.Config) { w.Handsets[0].USIM.K[0] ^= 1 }}}
	want(t, "wrong K", tr.run(t, c)[0], event.Inconclusive, "", "usim.k")

	tr = quirks("suci-profile-a")
	tr.Adjust = func(w *sim.Config) {
		w.Handsets[0].HomeKeys = slices.Clone(w.Handsets[0].HomeKeys)
		w.Handsets[0].HomeKeys[0].ID = 9
	}
	want(t, "unknown SUCI key", tr.run(t, c)[0], event.Inconclusive, "", "scheme 1", "9", "network.suci-keys")
}

func TestAnIPv4v6RequestIsGrantedAsIPv4WithCause50(t *testing.T) {
	c := inline(t, `{id: v6, title: x, purposes: {1: x}, preamble: [call: state-3N-A], steps: [
		{step: 1, ue: {request-session: {dnn: x}}},
		{step: 2, expect: PDU SESSION ESTABLISHMENT REQUEST, with: {pdu-session-type: ipv4v6}, tp: 1},
		{step: 3, send: PDU SESSION ESTABLISHMENT ACCEPT, save: {cause: 5gsm-cause, type: selected-pdu-session-type}},
		{step: 4, send: 5GSM STATUS, with: {5gsm-cause: $cause}},
		{step: 5, ip: ping}]}`)
	r := quirks("ipv4v6").run(t, c)[0]
	wantPass(t, "ipv4v6", r)
	if i := slices.IndexFunc(r.Steps, func(s event.Step) bool { return s.Step == "4" }); i < 0 || !strings.Contains(r.Steps[i].Detail, "50") {
		t.Errorf("the accept had no cause 50: %+v", r.Steps)
	}
}
