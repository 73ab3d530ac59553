package verdicts

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
)

const language = "testdata/language/"

// connected wraps steps in a case that starts in state 3N-A.
func connected(t *testing.T, steps ...string) *script.Case {
	t.Helper()
	return inline(t, "id: t\ntitle: t\npurposes: {1: t}\npreamble: [call: state-3N-A]\nsteps:\n- "+strings.Join(steps, "\n- "))
}

func wantEnd(t *testing.T, r event.Case, verdict event.Verdict, words string) {
	t.Helper()
	if r.Verdict != verdict || !strings.Contains(r.Reason, words) {
		t.Errorf("got %s: %s\nwant %s: %s", r.Verdict, r.Reason, verdict, words)
	}
}

func TestTwentyRejectCausesFromOneFile(t *testing.T) {
	results := trial{}.run(t, load(t, language+"causes.yaml")...)
	wantPass(t, "sweep", results...)
	if last := results[len(results)-1]; len(results) != 20 || last.ID != "reject/c90" || !strings.HasSuffix(last.Title, "cause 90") || last.PurposeClauses["1"] != "TS 24.501 5.5.1.2.7" {
		t.Errorf("%d cases ran, the last being %s, %s, %v", len(results), last.ID, last.Title, last.PurposeClauses)
	}
	cases, err := script.SelectWith([]string{language + "causes.yaml/illegal-ue"}, script.Draft, map[string]string{"cause": "20"})
	if err != nil {
		t.Fatal(err)
	}
	wantEnd(t, trial{}.run(t, cases...)[0], event.Fail, "REGISTRATION REQUEST came")
}

func TestFaultyMessagesGetTheirStatus(t *testing.T) {
	var sent []string
	results := trial{watch: func(e event.Event) {
		if e.Kind == event.NAS && !e.Uplink {
			sent = append(sent, fmt.Sprintf("%x", e.Bytes))
		}
	}}.run(t, load(t, language+"status.yaml")...)
	wantPass(t, "status", results...)
	// Each goes once, as no timer repeats it.
	if got, want := strings.Join(sent, " "), " 7e00ff 7e005b 7e0047 7e00680100042e0100d61201 7e005b03 7e005b03"; !strings.Contains(got, want) {
		t.Errorf("the network sent %s\nwant%s", got, want)
	}
}

func TestAFaultyMessageIsNoOrder(t *testing.T) {
	wantPass(t, "no order", trial{}.run(t, load(t, language+"no-order.yaml")...)...)
}

func TestWhatEndsACaseWithAnIrregularMessage(t *testing.T) {
	const silence = "{step: 9, forbid: IDENTITY RESPONSE, for: 5s, tp: 1}"
	results := trial{}.run(t,
		connected(t, `{step: 1, send: "hex:7e00ff"}`, silence),
		connected(t, `{step: 1, send: "hex:7e00ff"}`, "{step: 2, forbid: 5GMM STATUS, for: 5s, tp: 1}"),
		connected(t, "{step: 1, send: CONFIGURATION UPDATE COMMAND, protection: replayed}", silence),
		inline(t, "{id: t, title: t, purposes: {1: t}, preamble: [ue: switch-on, expect: REGISTRATION REQUEST], steps: [{step: 1, send: PDU SESSION RELEASE COMMAND}, "+silence+"]}"),
	)
	wantEnd(t, results[0], event.Inconclusive, `add "ignore: 5GMM STATUS"`)
	wantEnd(t, results[1], event.Fail, "5GMM STATUS came")
	wantEnd(t, results[2], event.Inconclusive, "the network has sent none; send it first")
	wantEnd(t, results[3], event.Inconclusive, "with: {pdu-session-id: 5}")
}

// leastWith gives a value to each mandatory IE of a message for which the SS has none.
func leastWith(message nas.Type) (with []string) {
	for _, ie := range message.Fields() {
		if !message.Mandatory(ie) || slices.Contains(ss.Defaults(message), ie) {
			continue
		}
		for _, value := range []string{"1", "hex:01", "hex:0101", "hex:010101", "hex:01010101", "hex:0101010101", "$guti"} {
			if value == "$guti" || nas.New(message).SetText(ie, value) == nil {
				with = append(with, fmt.Sprintf("%s: %q", ie, value))
				break
			}
		}
	}
	return with
}

func TestAnyMessageInAnyState(t *testing.T) {
	states := []struct {
		name, cell, preamble string
		keys, session        bool
	}{
		{"connected", "nr-a", "expect: REGISTRATION REQUEST", false, false},
		{"secured", "nr-a", "{call: registration, to: 9}", true, false},
		{"registered", "nr-a", "{call: registration, to: 15}", true, false},
		{"session", "nr-a", "{call: registration, to: 19Ba1, args: {session: yes}}", true, true},
		{"eps-connected", "eutra-a", "expect: ATTACH REQUEST", false, true},
		{"eps-secured", "eutra-a", "{call: attach, to: 5}", true, true},
		{"attached", "eutra-a", "call: attach", true, true},
	}
	// These have IEs that are mandatory only after others.
	given := map[nas.Type][]string{
		nas.DLNASTransport:  {"payload-container-type: 1", `payload-container: "hex:2e0100ff"`},
		nas.CloseUETestLoop: {"ue-test-loop-mode: 1", "ip-pdu-delay: 0"}, nas.NSSAIDeleteRequest: {"delete-nssai-type: 0"},
	}
	var answers []string
	for _, message := range nas.Types(nas.Uplink) {
		// The traffic policy serves what the UE asks of a session, and the case lets all else pass.
		if name := string(message); !strings.HasSuffix(name, " REQUEST") && message != nas.ULNASTransport || slices.Contains(record.Openers, message) {
			answers = append(answers, name)
		}
	}
	var cases []*script.Case
	for _, message := range nas.Types(nas.Downlink) {
		for _, state := range states {
			p, with, more := message.Protocol(), given[message], ""
			if with == nil {
				with = leastWith(message)
			}
			switch {
			case p != nas.Test && (p == nas.EMM || p == nas.ESM) != (state.cell == "eutra-a"):
				continue
			case p == nas.SM && !state.session:
				with = append(with, "pdu-session-id: 9")
			case !state.keys && (message == nas.SecurityModeCommand || message == nas.EPSSecurityModeCommand):
				more = ", protection: plain"
			}
			cases = append(cases, inline(t, fmt.Sprintf(`{id: %q, title: t, serving: %s, purposes: {1: t}, preamble: [ue: switch-on, %s], steps: [
				{step: 1, send: %q, with: {%s}%s}, {step: 2, wait: 30s, ignore: [%s]}, {step: 3, cannot: all is well, tp: 1}]}`,
				strings.ReplaceAll(string(message), " ", "-")+"."+state.name, state.cell, state.preamble, message, strings.Join(with, ", "), more, strings.Join(answers, ", "))))
		}
	}
	results := trial{}.run(t, cases...)
	if len(results) < 200 {
		t.Errorf("only %d cases ran", len(results))
	}
	for _, r := range results {
		if len(r.Findings) > 0 || !strings.Contains(r.Reason, "all is well") {
			t.Errorf("%s is %s: %s %v", r.ID, r.Verdict, r.Reason, r.Findings)
		}
	}
}

func TestACheckMayTestTheChoiceOfASlice(t *testing.T) {
	ask := func(dnn, check string) *script.Case {
		return connected(t, "{step: 1, ue: {request-session: {dnn: "+dnn+", s-nssai: 01}}}", "{step: 2, expect: PDU SESSION ESTABLISHMENT REQUEST, tp: 1, "+check+"}")
	}
	results := trial{}.run(t,
		ask("lab", "with: {dnn: lab, s-nssai: 01}, chooses: s-nssai"),
		ask("lab", "with: {dnn: lab, s-nssai: 02}, chooses: s-nssai"),
		ask("lab", "with: {dnn: lab, s-nssai: 02}"),
		ask("other", "with: {dnn: lab, s-nssai: 02}, chooses: s-nssai"),
	)
	wantPass(t, "the right choice", results[0])
	wantEnd(t, results[1], event.Fail, "expected S-NSSAI 02")
	wantEnd(t, results[2], event.Inconclusive, "instead")
	wantEnd(t, results[3], event.Inconclusive, "instead")
}

// A meter answers the MMI command ECHO with its parameter, and SILENT with nothing.
type meter struct{ agent.Device }

func (d meter) Do(ctx context.Context, req drivers.Request) (drivers.Result, error) {
	switch {
	case req.Action != drivers.MMI:
		return d.Device.Do(ctx, req)
	case req.Command == "SILENT":
		return drivers.Result{Detail: "the operator confirmed"}, nil
	}
	return drivers.Result{Reply: &atcmd.Reply{Lines: []string{"ready", "value=" + req.Params["say"]}}}, nil
}

func TestADriversReplyDecidesAPurpose(t *testing.T) {
	open := func(ctx context.Context, cfg agent.DeviceConfig, options agent.Options) (agent.Device, error) {
		d, err := agent.Open(ctx, cfg, options)
		return meter{d}, err
	}
	results := trial{options: func(o *bench.Options) { o.OpenDevice = open }}.run(t,
		connected(t, `{step: 1, reports: {mmi: ECHO, params: {say: "3"}, line: 'value=(?P<n>\d+)'}, save: {kind: n}, tp: 1}`,
			"{step: 2, send: IDENTITY REQUEST, with: {identity-type: $kind}}", "{step: 3, expect: IDENTITY RESPONSE, with: {mobile-identity.type: imei}}"),
		connected(t, `{step: 1, reports: {mmi: ECHO, params: {say: 4G}, line: 5G}, tp: 1}`),
		connected(t, `{step: 1, reports: {mmi: SILENT, line: confirmed}, tp: 1}`),
	)
	wantPass(t, "a right reply", results[0])
	wantEnd(t, results[1], event.Fail, "value=4G")
	wantEnd(t, results[2], event.Inconclusive, "no reply")
}
