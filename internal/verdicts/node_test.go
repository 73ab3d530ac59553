package verdicts

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/s1ap"
	"github.com/uebench/uebench/internal/sim"
)

var testPLMN = nas.PLMN{MCC: "001", MNC: "01"}

func adjusted(f func(*sim.Config)) trial { return trial{Simulation: bench.Simulation{Adjust: f}} }

func TestANodeThatDoesNotFitIsRefusedWithBothSidesValues(t *testing.T) {
	for _, row := range []struct {
		id    string
		edit  func(*sim.Config)
		words []string
	}{
		{"smoke", func(w *sim.Config) { w.Cells[0].TAI.PLMN = nas.PLMN{MCC: "999", MNC: "70"} }, []string{"has PLMN 99970 with TAC 1", "bench has PLMN 00101 with TAC 1"}},
		{"smoke", func(w *sim.Config) { w.Cells[0].TAI.TAC = 77 }, []string{"has PLMN 00101 with TAC 77", "bench has PLMN 00101 with TAC 1"}},
		{"smoke", func(w *sim.Config) { w.Cells[0].Slices = nas.NSSAI{{SST: 1, SD: 17, HasSD: true}} }, []string{"slices 01.000011", "bench has 01:02:03:04", "network.slices"}},
		{"smoke-4g", func(w *sim.Config) { w.Cells[4].TAI.TAC = 77 }, []string{"eNB", "TAC 77", "bench has PLMN 00101 with TAC 5"}},
	} {
		want(t, row.words[0], adjusted(row.edit).run(t, load(t, row.id)...)[0], event.Error, "", append(row.words, "was refused")...)
	}
	noSD := func(w *sim.Config) { w.Cells[0].Slices = nas.NSSAI{{SST: 1, SD: 0xffffff, HasSD: true}} }
	wantPass(t, "SD ffffff", adjusted(noSD).run(t, load(t, "smoke")...)...)
}

// A rawNode is a gNB or eNB that a test speaks for.
type rawNode struct {
	ran.Conn
	t      *testing.T
	ctx    context.Context
	encode func(*ran.Message) ([]byte, error)
	decode func([]byte) (*ran.Message, error)
}

// ask returns the answer to m, or a message of no kind if none comes.
func (n rawNode) ask(m *ran.Message) *ran.Message {
	n.t.Helper()
	pdu, err := n.encode(m)
	if err == nil {
		err = n.Write(0, pdu)
	}
	if err != nil {
		n.t.Errorf("sending the %s: %v", m.Kind, err)
	}
	ctx, cancel := clock.WithTimeout(n.ctx, time.Second)
	defer cancel()
	if pdu, err = n.Read(ctx); err != nil {
		return &ran.Message{}
	}
	if m, err = n.decode(pdu); err != nil {
		n.t.Error(err)
		return &ran.Message{}
	}
	return m
}

func areas(tac uint32, sst uint8) []ran.Area {
	return []ran.Area{{TAI: nas.TAI{PLMN: testPLMN, TAC: tac}, Slices: nas.NSSAI{{SST: sst}}}}
}

func setupRequest(id, tac uint32, sst uint8) *ran.Message {
	return &ran.Message{Kind: ran.SetupRequest, NodeName: "raw", NodeID: id, PLMN: testPLMN, Areas: areas(tac, sst)}
}

// besideSmoke runs the smoke case, and meanwhile f with a way to dial the network.
func besideSmoke(t *testing.T, f func(ctx context.Context, dial func(ran.Protocol) rawNode)) (r event.Case, notes string) {
	t.Helper()
	var world *sim.Config
	finished := false
	tr := adjusted(func(w *sim.Config) { world = w })
	tr.watch = func(e event.Event) {
		if e.Kind == event.Note {
			notes += e.Text + "\n"
		}
	}
	tr.started = func(ctx context.Context, _ *bench.Rig) {
		clock.Go(ctx, func() {
			f(ctx, func(p ran.Protocol) rawNode {
				conn, err := world.Dial(ctx, p)
				if err != nil {
					t.Error(err)
				}
				if p == ran.S1AP {
					return rawNode{conn, t, ctx, s1ap.Encode, s1ap.Decode}
				}
				return rawNode{conn, t, ctx, ngap.Encode, ngap.Decode}
			})
			finished = ctx.Err() == nil
		})
	}
	r = tr.run(t, load(t, "smoke")...)[0]
	if !finished {
		t.Error("the case was over before the node had had its say")
	}
	return r, notes
}

func TestAnotherNodeIsServedAndChangesNoVerdict(t *testing.T) {
	stale := ran.UEIDs{Core: 999, RAN: 5, HasCore: true, HasRAN: true}
	for p, tac := range map[ran.Protocol]uint32{ran.NGAP: 2, ran.S1AP: 5} {
		tai := nas.TAI{PLMN: testPLMN, TAC: tac}
		r, notes := besideSmoke(t, func(_ context.Context, dial func(ran.Protocol) rawNode) {
			node := dial(p)
			for i, row := range []struct {
				send *ran.Message
				want ran.Kind
			}{
				{&ran.Message{Kind: ran.InitialUEMessage, UE: ran.UEIDs{RAN: 1, HasRAN: true}, NAS: []byte{0x7e}, TAI: tai, Establishment: "mo-Data"}, ran.ErrorIndication},
				{setupRequest(90, 77, 1), ran.SetupFailure},
				{setupRequest(90, tac, 1), ran.SetupResponse},
				{&ran.Message{Kind: ran.ConfigurationUpdate, NodeName: "renamed", Areas: areas(tac, 2)}, ran.ConfigurationAck},
				{&ran.Message{Kind: ran.ConfigurationUpdate, Areas: areas(77, 1)}, ran.ConfigurationFailure},
				{&ran.Message{Kind: ran.ErrorIndication, Cause: ran.CauseMisc}, ""},
				{&ran.Message{Kind: ran.UplinkNAS, UE: stale, NAS: []byte{0x7e}, TAI: tai}, ran.ErrorIndication},
				{&ran.Message{Kind: ran.ContextReleaseRequest, UE: stale, Cause: ran.CauseInactivity}, ran.ContextReleaseCommand},
				{&ran.Message{Kind: ran.Reset, Cause: ran.CauseMisc, ResetUEs: []ran.UEIDs{stale}}, ran.ResetAck},
				{&ran.Message{Kind: ran.Reset, Cause: ran.CauseMisc}, ran.ResetAck},
			} {
				if got := node.ask(row.send); got.Kind != row.want || !slices.Equal(got.ResetUEs, row.send.ResetUEs) {
					t.Errorf("%s, row %d: the %s got %+v, want %q", p, i, row.send.Kind, got, row.want)
				}
			}
		})
		if wantPass(t, string(p), r); !strings.Contains(notes, "renamed") || !strings.Contains(notes, "reports an error, cause misc/unspecified") {
			t.Errorf("%s: the notes lack the error indication of the renamed node:\n%s", p, notes)
		}
	}
}

func TestASliceIsRefusedWithItsOwnCause(t *testing.T) {
	besideSmoke(t, func(_ context.Context, dial func(ran.Protocol) rawNode) {
		if got := dial(ran.NGAP).ask(setupRequest(90, 2, 9)); got.Kind != ran.SetupFailure || got.Cause != ran.CauseSliceUnknown {
			t.Errorf("got the %s with cause %s", got.Kind, got.Cause)
		}
	})
}

// A host that loses its power closes nothing, so the old association is still there.
func TestANodeThatIsBackBeforeItWasMissedIsAnError(t *testing.T) {
	r, _ := besideSmoke(t, func(ctx context.Context, dial func(ran.Protocol) rawNode) {
		_ = clock.Sleep(ctx, 8*time.Second)
		dial(ran.NGAP).ask(setupRequest(1, 1, 1))
	})
	want(t, "a restart", r, event.Error, "2", "gNB", "restarted")
}

func TestTheCaseAfterARestartOfTheNodePasses(t *testing.T) {
	for id, cell := range map[string]string{"smoke": "nr-a", "smoke-4g": "eutra-a"} {
		var restart func()
		tr := trial{
			started: func(ctx context.Context, rig *bench.Rig) {
				restart = func() {
					clock.Go(ctx, func() {
						_ = rig.World.SetNode(cell, false)
						_ = clock.Sleep(ctx, 20*time.Second)
						_ = rig.World.SetNode(cell, true)
					})
				}
			},
			watch: func(e event.Event) {
				if restart != nil && strings.HasSuffix(e.Text, "SECURITY MODE COMMAND") {
					restart()
					restart = nil
				}
			},
		}
		results := tr.run(t, load(t, id)[0], load(t, id)[0])
		want(t, id, results[0], event.Error, "2", "closed its association")
		wantPass(t, "after the restart", results[1])
	}
}

// Each message takes the place of the gNB's answer to the initial context setup.
func TestWhatANodeSaysOfTheUEIsAnErrorThatNamesTheFix(t *testing.T) {
	for words, m := range map[string]ran.Message{
		"reset its UE contexts":      {Kind: ran.Reset, Cause: ran.CauseMisc},
		"misc/om-intervention":       {Kind: ran.Reset, Cause: "misc/om-intervention", ResetUEs: []ran.UEIDs{{}}},
		"reports an error for the":   {Kind: ran.ErrorIndication, Cause: ran.CauseMisc},
		"could not deliver":          {Kind: ran.NASNonDelivery, NAS: []byte{0x7e}, Cause: ran.CauseRadioLost},
		"an integrity algorithm":     {Kind: ran.ContextSetupFailure, Cause: ran.CauseUnspecified},
		"check the radio link":       {Kind: ran.ContextReleaseRequest, Cause: ran.CauseRadioLost},
		"did not answer the initial": {Kind: ran.CapabilityIndication},
	} {
		tr := editing(func(sent *ran.Message) []*ran.Message {
			if sent.Kind != ran.ContextSetupResponse {
				return []*ran.Message{sent}
			}
			if m.UE = sent.UE; m.ResetUEs != nil {
				m.ResetUEs[0] = sent.UE
			}
			return []*ran.Message{&m}
		})
		want(t, words, tr.run(t, load(t, "smoke")...)[0], event.Error, "2", words)
	}
}

func TestANodesOwnTimersAndRefusalsNameTheSetting(t *testing.T) {
	for _, row := range []struct {
		edit  func(*sim.Cell)
		step  string
		words []string
	}{
		{func(c *sim.Cell) { c.Inactivity = 20 * time.Second }, "4", []string{"user-inactivity", "cu_cp.inactivity_timer"}},
		{func(c *sim.Cell) { c.SessionTimeout = 3 * time.Second }, "2", []string{"cu_cp.request_pdu_session_timeout"}},
		{func(c *sim.Cell) { c.RefuseBearers = true }, "2", []string{"refused the bearer", "5QI or QCI 9"}},
		{func(c *sim.Cell) { c.Slices = nas.NSSAI{{SST: 1}} }, "2", []string{"refused the bearer", "add the slice 02"}},
	} {
		c := inline(t, `
id: held
title: A connection that the case needs
purposes: {1: The UE answers.}
preamble: [ue: switch-on, {call: registration, to: 15}]
steps:
  - {step: 1, ue: {request-session: {s-nssai: "02", dnn: held}}}
  - {step: 2, steps: [expect: PDU SESSION ESTABLISHMENT REQUEST, wait: 5s, send: PDU SESSION ESTABLISHMENT ACCEPT]}
  - {step: 3, wait: 30s}
  - {step: 4, send: IDENTITY REQUEST, with: {identity-type: imei}}
  - {step: 5, expect: IDENTITY RESPONSE, tp: 1}
`)
		tr := quirks("no-own-session")
		wantPass(t, "with a patient gNB", tr.run(t, c)...)
		tr.Adjust = func(w *sim.Config) { row.edit(&w.Cells[0]) }
		want(t, row.words[0], tr.run(t, c)[0], event.Error, row.step, row.words...)
	}
}

// OCUDU releases the UE that has an identity when it is named with another connection's.
func TestAnIdentityThatTheNodeGivesOutAgainIsNotReleased(t *testing.T) {
	besideSmoke(t, func(_ context.Context, dial func(ran.Protocol) rawNode) {
		node := dial(ran.NGAP)
		node.ask(setupRequest(90, 2, 1))
		guti := nas.Identity{Kind: nas.IdentityGUTI, GUTI: nas.GUTI{PLMN: testPLMN, TMSI: 7}}
		request, err := nas.New(nas.RegistrationRequest).Set("5gs-registration-type", 1).Set("ngksi", 7).Set("5gs-mobile-identity", guti).Encode()
		if err != nil {
			t.Error(err)
		}
		ids := ran.UEIDs{RAN: 1, HasRAN: true}
		initial := &ran.Message{Kind: ran.InitialUEMessage, UE: ids, NAS: request, TAI: areas(2, 1)[0].TAI, Establishment: "mo-Data"}
		first, second := node.ask(initial), node.ask(initial)
		release := node.ask(&ran.Message{Kind: ran.ContextReleaseRequest, UE: ids, Cause: ran.CauseRadioLost})
		if first.UE == second.UE || release.Kind != ran.ContextReleaseCommand || release.UE != second.UE {
			t.Errorf("after the connections %v and %v, the release names %v", first.UE, second.UE, release.UE)
		}
	})
}

func TestAnUnlistedUEChangesNoVerdict(t *testing.T) {
	for _, c := range load(t, "smoke", "smoke-4g", "10.1.8.1", "9.1.12.5") {
		told := false
		tr := adjusted(func(w *sim.Config) {
			stranger := w.Handsets[0]
			stranger.Name, stranger.IMSI = "stranger", "001019999999999"
			w.Handsets = append(w.Handsets, stranger)
		})
		tr.watch = func(e event.Event) {
			told = told || e.Device == "" && strings.Contains(e.Text, "001019999999999, which the bench file does not list")
		}
		alone, crowded := trial{}.run(t, c)[0], tr.run(t, c)[0]
		if wantPass(t, "beside a stranger", crowded); !told || len(alone.Steps) != len(crowded.Steps) {
			t.Errorf("%s: the stranger was named: %v; %d steps in place of %d", c.ID, told, len(crowded.Steps), len(alone.Steps))
		}
	}
}

func TestAMessageFromACellThatIsOffIsAnError(t *testing.T) {
	for preamble, check := range map[string]string{
		"call: state-0N-B": "ue: switch-on, {expect: REGISTRATION REQUEST, tp: 1}",
		"call: state-3N-A": "{send: IDENTITY REQUEST, with: {identity-type: imei}}, {expect: IDENTITY RESPONSE, tp: 1}",
	} {
		c := inline(t, `
id: leak
title: A cell that leaks
purposes: {1: The UE is heard.}
preamble: [`+preamble+`]
steps:
  - {step: 1, cells: {nr-a: off}}
  - {step: 2, steps: [`+check+`]}
`)
		// The bench's switch for nr-a acts on another transmitter than the one that the UE hears.
		tr := adjusted(func(w *sim.Config) {
			leak := w.Cells[0]
			leak.Name = "leak"
			w.Cells = append([]sim.Cell{leak}, w.Cells...)
		})
		want(t, preamble, tr.run(t, c)[0], event.Error, "2", "cell nr-a, which is switched off")
	}
}
