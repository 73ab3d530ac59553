package doctor

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim"
)

// Test set 1 of TS 35.208.
const (
	cardK   = "465b5ce8b199b49faa5f0a2ee238a6bc"
	cardOP  = "cdc202d5123e20f62b6d676ac72cb318"
	cardOPc = "cd63cb71954a9f4e48a5994e37a02baf"
)

func key(text string) (k security.Key) {
	if err := k.UnmarshalText([]byte(text)); err != nil {
		panic(err)
	}
	return k
}

var (
	milenageCard = security.USIM{K: key(cardK), OPc: key(cardOPc)}
	xorCard      = security.USIM{Algorithm: security.XOR, K: key(cardK)}
)

var someCases = sync.OnceValues(func() ([]*script.Case, error) {
	return script.Select([]string{"9.1.12.5", "9.3.1.4", "smoke", "smoke-4g"}, script.Draft)
})

// A visit is one examination of the simulated bench.
type visit struct {
	traits []string
	edit   func(*bench.Bench)
	adjust func(*sim.Config)
	// before and after see the first device, outside the checks.
	before, after func(context.Context, agent.Device)
	options       func(*Options)
}

func withKeys(card security.USIM, given bench.USIM, traits ...string) visit {
	return visit{
		traits: traits,
		edit:   func(b *bench.Bench) { b.Devices[0].USIM = given },
		adjust: func(cfg *sim.Config) { cfg.Handsets[0].USIM = card },
	}
}

type watchedDevice struct {
	agent.Device
	closing func()
}

func (d watchedDevice) Close() error {
	d.closing()
	return d.Device.Close()
}

func (v visit) examine(t *testing.T) *Report {
	t.Helper()
	b, err := bench.Simulated(1)
	if err != nil {
		t.Fatal(err)
	}
	if v.edit != nil {
		v.edit(b)
	}
	var options Options
	options.Simulation = &bench.Simulation{Traits: v.traits, Adjust: v.adjust}
	failures := 0
	options.Sink = func(e event.Event) {
		switch {
		case e.Kind == event.AT && e.Text == "AT+CFUN=1":
			failures = 0
		case e.Kind == event.NAS && strings.HasSuffix(e.Text, "AUTHENTICATION REQUEST"):
			if failures++; failures > 2 {
				t.Error("a third challenge since switch-on could bar the cell")
			}
		case e.Kind == event.NAS && !e.Uplink && strings.Contains(e.Text, "REJECT"):
			t.Errorf("the UE was sent %s", e.Text)
		}
	}
	options.OpenDevice = func(ctx context.Context, cfg agent.DeviceConfig, o agent.Options) (agent.Device, error) {
		device, err := agent.Open(ctx, cfg, o)
		if err == nil && v.before != nil {
			v.before(ctx, device)
		}
		if err == nil && v.after != nil {
			device = watchedDevice{device, func(d agent.Device) func() { return func() { v.after(ctx, d) } }(device)}
		}
		return device, err
	}
	if v.options != nil {
		v.options(&options)
	}
	cases, err := someCases()
	if err != nil {
		t.Fatal(err)
	}
	report, err := Examine(t.Context(), b, cases, options)
	if err != nil {
		t.Fatal(err)
	}
	text, _ := json.Marshal(report)
	for _, secret := range []string{cardK, cardOP, cardOPc, bench.TestK} {
		if strings.Contains(string(text), secret) {
			t.Errorf("the report holds a key: %s", text)
		}
	}
	return report
}

// complaints gives the failures and warnings, one to a line.
func complaints(r *Report) (lines []string) {
	for _, f := range r.Findings {
		if f.Status == Failed || f.Status == Warning {
			lines = append(lines, fmt.Sprintf("%s %s %s: %s => %s", f.Status, f.Subject, f.Check, f.Text, f.Fix))
		}
	}
	return lines
}

// wantOnly holds that there is one complaint, with these parts.
func wantOnly(t *testing.T, r *Report, parts ...string) {
	t.Helper()
	lines := complaints(r)
	if len(lines) != 1 || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(lines[0], part) }) {
		t.Fatalf("got %q, want one complaint with %q", lines, parts)
	}
	if r.OK != strings.HasPrefix(lines[0], string(Warning)) {
		t.Errorf("ok is %v after %s", r.OK, lines[0])
	}
}

func reasonOf(t *testing.T, r *Report, id string) string {
	t.Helper()
	i := slices.IndexFunc(r.Cases, func(c Case) bool { return c.ID == id })
	if i < 0 || r.Cases[i].Runnable != (r.Cases[i].Reason == "") || r.Cases[i].Seconds <= 0 {
		t.Fatalf("no sound entry for %s in %+v", id, r.Cases)
	}
	return r.Cases[i].Reason
}

func do(t *testing.T, req drivers.Request) func(context.Context, agent.Device) {
	return func(ctx context.Context, d agent.Device) {
		if _, err := d.Do(ctx, req); err != nil {
			t.Error(err)
		}
	}
}

func TestSoundBenches(t *testing.T) {
	k, opc := bench.Literal(cardK), bench.Literal(cardOPc)
	visits := map[string]visit{
		"plain":          {},
		"OPc":            withKeys(milenageCard, bench.USIM{K: k, OPc: opc}),
		"OP":             withKeys(milenageCard, bench.USIM{K: k, OP: bench.Literal(cardOP)}),
		"Milenage ahead": withKeys(milenageCard, bench.USIM{K: k, OPc: opc}, "sqn-ahead"),
	}
	for _, trait := range []string{"sqn-ahead", "foreign-guti", "suci-profile-a", "slow-boot", "port-vanishes-when-off", "six-field-nssai"} {
		visits[trait] = visit{traits: []string{trait}}
	}
	for name, v := range visits {
		t.Run(name, func(t *testing.T) {
			r := v.examine(t)
			authenticated := slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Check == checkKeys && f.Status == OK })
			if lines := complaints(r); len(lines) > 0 || !r.OK || !authenticated {
				t.Errorf("complaints %q among %+v", lines, r.Findings)
			}
			for _, c := range r.Cases {
				if !c.Runnable {
					t.Errorf("%s: %s", c.ID, c.Reason)
				}
			}
		})
	}
}

func TestFaultsAreNamed(t *testing.T) {
	k, op, opc, other := bench.Literal(cardK), bench.Literal(cardOP), bench.Literal(cardOPc), bench.Literal(bench.TestK)
	shortRES := xorCard
	shortRES.RESLength = 8
	oneCell := func(b *bench.Bench) { b.Cells = b.Cells[:1] }
	for name, c := range map[string]struct {
		visit
		want []string
	}{
		"no SIM": {visit{traits: []string{"no-sim"}}, []string{"fail sim-1 sim: no SIM", "=> put the test USIM"}},
		"wrong IMSI": {
			visit{adjust: func(cfg *sim.Config) { cfg.Handsets[0].IMSI = "001010000000007" }},
			[]string{"fail sim-1 imsi", "001010123456063", `=> write imsi: "001010000000007"`},
		},
		"wrong K":             {withKeys(milenageCard, bench.USIM{K: other, OPc: opc}), []string{"fail sim-1 keys", "K is wrong"}},
		"wrong K with XOR":    {withKeys(xorCard, bench.USIM{Algorithm: security.XOR, K: other}), []string{"K is wrong"}},
		"OP as OPc":           {withKeys(milenageCard, bench.USIM{K: k, OPc: op}), []string{"fail sim-1 keys", "is the card's OP,", "rename opc to op"}},
		"OP as OPc, SQN high": {withKeys(milenageCard, bench.USIM{K: k, OPc: op}, "sqn-ahead"), []string{"rename opc to op"}},
		"OPc as OP":           {withKeys(milenageCard, bench.USIM{K: k, OP: opc}), []string{"rename op to opc"}},
		"swapped keys":        {withKeys(milenageCard, bench.USIM{K: opc, OPc: k}), []string{"k and opc are swapped"}},
		"XOR as Milenage":     {withKeys(xorCard, bench.USIM{K: k, OPc: opc}), []string{"uses the XOR", "algorithm: xor"}},
		"Milenage as XOR":     {withKeys(milenageCard, bench.USIM{Algorithm: security.XOR, K: k}), []string{"uses Milenage", "algorithm: milenage"}},
		"short RES":           {withKeys(shortRES, bench.USIM{Algorithm: security.XOR, K: k}), []string{"RES of 8 octets", "res-length: 8"}},
		"long RES":            {withKeys(xorCard, bench.USIM{Algorithm: security.XOR, K: k, RESLength: 8}), []string{"res-length: 16"}},
		"endless resync":      {visit{traits: []string{"endless-resync"}}, []string{"twice in a row", "=> check the card's SQN"}},
		"wrong PLMN at the gNB": {
			visit{edit: oneCell, adjust: func(cfg *sim.Config) { cfg.Cells[0].TAI.PLMN = nas.PLMN{MCC: "999", MNC: "70"} }},
			[]string{"fail nr-a gnb", "it has PLMN 99970", "the bench has PLMN 00101", "=> change the gNB, or network.plmn"},
		},
		"no gNB": {
			visit{edit: oneCell, options: func(o *Options) {
				o.Listen = func(p ran.Protocol, _ netip.AddrPort) (ran.Listener, error) {
					return new(transport.Memory).Listen(p), nil
				}
			}},
			[]string{"no gNB set up", "=> start it"},
		},
		"cell control": {
			visit{edit: oneCell, adjust: func(cfg *sim.Config) { cfg.Cells[0].Name = "elsewhere" }},
			[]string{"fail nr-a cell-control"},
		},
		"unknown SUCI key": {
			visit{traits: []string{"suci-profile-a"}, adjust: func(cfg *sim.Config) {
				foreign, _ := security.NewHomeKey(9, security.ProfileA, []byte(bench.TestSUCIKey(9)))
				cfg.Handsets[0].HomeKeys = []security.HomeKey{foreign}
			}},
			[]string{"fail sim-1 radio", "SUCI cannot be read", "network.suci-keys"},
		},
		"simulated in secret": {visit{edit: func(b *bench.Bench) { b.Simulated = false }}, []string{"simulated: true"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := c.examine(t)
			r.Findings = slices.DeleteFunc(r.Findings, func(f Finding) bool { return f.Check == checkModemManager })
			wantOnly(t, r, c.want...)
			if reason := reasonOf(t, r, "smoke"); reason != Unfit {
				t.Errorf("smoke: %q", reason)
			}
		})
	}
}

// scriptedDevice has no radio, and answers every action.
type scriptedDevice struct{ unopened }

func (scriptedDevice) Do(context.Context, drivers.Request) (drivers.Result, error) {
	return drivers.Result{Status: &drivers.Status{SIM: "ready", IMSI: "001010123456063"}}, nil
}

func TestNoSCTP(t *testing.T) {
	r := visit{options: func(o *Options) {
		o.Simulation = nil
		o.Listen = func(ran.Protocol, netip.AddrPort) (ran.Listener, error) { return nil, transport.ErrNoSCTP }
		o.OpenDevice = func(context.Context, agent.DeviceConfig, agent.Options) (agent.Device, error) {
			return scriptedDevice{}, nil
		}
	}}.examine(t)
	wantOnly(t, r, "fail  sctp", "SCTP", "=> ", "modprobe sctp")
	if f := r.Findings[2]; f.Check != checkIMSI || f.Status != OK {
		t.Errorf("the device was not checked first: %+v", r.Findings)
	}
}

func TestNoNSSAICommand(t *testing.T) {
	r := visit{traits: []string{"no-nssai-command"}}.examine(t)
	wantOnly(t, r, "warning sim-1 at-commands", "no +C5GNSSAIRDP", "9.3.1.4")
	if reason := reasonOf(t, r, "9.3.1.4"); !strings.Contains(reason, "+C5GNSSAIRDP") || reasonOf(t, r, "smoke") != "" {
		t.Errorf("cases: %+v", r.Cases)
	}
}

func TestStoredSlice(t *testing.T) {
	r := visit{before: do(t, drivers.Request{Action: drivers.SendAT, Command: `AT+C5GNSSAI=5,"01:01.000002"`})}.examine(t)
	wantOnly(t, r, "warning sim-1 stored-slices", "holds 01.000002,", "AT+C5GNSSAI=0")
}

func TestAForbiddenPLMNIsRepairedOnlyOnRequest(t *testing.T) {
	for _, fix := range []bool{false, true} {
		var list string
		r := visit{
			before: func(ctx context.Context, d agent.Device) {
				for _, entry := range []string{`0,3,"62F210"`, `3,3,"00F110"`} {
					do(t, drivers.Request{Action: drivers.SendAT, Command: "AT+CRSM=214,28539,0," + entry})(ctx, d)
				}
			},
			after: func(ctx context.Context, d agent.Device) {
				read, _ := d.Do(ctx, drivers.Request{Action: drivers.SendAT, Command: "AT+CRSM=176,28539,0,0,12"})
				list = fmt.Sprint(read.Reply)
			},
			options: func(o *Options) { o.Fix = fix },
		}.examine(t)
		if r.OK != fix || strings.Contains(list, "00F110") == fix || !strings.Contains(list, "62F210") {
			t.Errorf("with fix %v, the list is %s, and the findings are %+v", fix, list, r.Findings)
		}
	}
}

func TestCasesThatCannotRun(t *testing.T) {
	r := visit{edit: func(b *bench.Bench) {
		b.Cells, b.Devices[0].Capabilities = b.Cells[:1], map[string]bool{"test-mode": false}
	}}.examine(t)
	for id, want := range map[string]string{"smoke-4g": "eutra-a", "9.1.12.5": "needs test-mode"} {
		if got := reasonOf(t, r, id); !strings.Contains(got, want) || !r.OK {
			t.Errorf("%s: %q, want %q", id, got, want)
		}
	}

	r = visit{adjust: func(cfg *sim.Config) { cfg.Cells[4].TAI.TAC = 99 }}.examine(t)
	wantOnly(t, r, "fail eutra-a gnb", "TAC 99")
	if reasonOf(t, r, "smoke") != "" || !strings.Contains(reasonOf(t, r, "smoke-4g"), "eutra-a does not work") {
		t.Errorf("cases: %+v", r.Cases)
	}
}

func TestKeysOnAnLTEBench(t *testing.T) {
	v := withKeys(milenageCard, bench.USIM{K: bench.Literal(cardK), OPc: bench.Literal(cardOP)})
	edit := v.edit
	v.edit = func(b *bench.Bench) {
		edit(b)
		b.Cells = b.Cells[4:5]
	}
	wantOnly(t, v.examine(t), "rename opc to op")
}

func TestOneFaultyDeviceStopsNoOther(t *testing.T) {
	r := visit{traits: []string{"sim-1:no-sim"}, edit: func(b *bench.Bench) {
		two, _ := bench.Simulated(2)
		*b = *two
	}}.examine(t)
	wantOnly(t, r, "fail sim-1 sim")
	if last := r.Cases[len(r.Cases)-1]; last.Device != "sim-2" || !last.Runnable {
		t.Errorf("%+v", last)
	}
}

func TestDeviceIsLeftAsFound(t *testing.T) {
	for radio, action := range map[string]drivers.Action{"on": drivers.SwitchOn, "off": drivers.SwitchOff} {
		for _, v := range []visit{{}, {traits: []string{"no-nssai-command"}}, withKeys(xorCard, bench.USIM{K: bench.Literal(cardOP), OP: bench.Literal(cardOP)})} {
			var seen []string
			look := func(ctx context.Context, d agent.Device) {
				status, err := d.Do(ctx, drivers.Request{Action: drivers.ReadStatus})
				contexts, err2 := d.Do(ctx, drivers.Request{Action: drivers.SendAT, Command: "AT+CGDCONT?;+C5GNSSAI?"})
				if err := errors.Join(err, err2); err != nil {
					t.Error(err)
					return
				}
				seen = append(seen, fmt.Sprint(status.Status.Radio, contexts.Reply.Lines))
			}
			v.after, v.before = look, func(ctx context.Context, d agent.Device) {
				do(t, drivers.Request{Action: action})(ctx, d)
				look(ctx, d)
			}
			if v.examine(t); len(seen) != 2 || seen[0] != seen[1] || !strings.HasPrefix(seen[0], radio) {
				t.Errorf("radio %s: before and after: %q", radio, seen)
			}
		}
	}
}

func TestFaultSplitsCauseAndFix(t *testing.T) {
	for text, want := range map[string][2]string{
		"a; b; do c":   {"a; b", "do c"},
		"a (b; see c)": {"a (b; see c)", "usual"},
		"a; do (b; c)": {"a", "do (b; c)"},
	} {
		if f := fault("", "", errors.New(text), "usual"); [2]string{f.Text, f.Fix} != want {
			t.Errorf("%q gives %+v", text, f)
		}
	}
}

func TestAProgramsWordsAreNoFix(t *testing.T) {
	const cause = `gnb ended, after printing "bad band (3; 7" "say \"x\"; or y"`
	for text, fix := range map[string]string{cause: "the usual", cause + "; mend it": "mend it"} {
		if f := fault(checkNode, "nr-a", errors.New(text), "the usual"); f.Text != cause || f.Fix != fix {
			t.Errorf("%s: got %q with the fix %q", text, f.Text, f.Fix)
		}
	}
}

func TestOnlyACaseThatAsksForASessionNeedsThatAction(t *testing.T) {
	cases, err := script.Select([]string{"9.1.6.2.1", "smoke"}, script.V18)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		needs := needsOf(c, func(string) (has, known bool) { return false, false })
		if slices.Contains(needs, need{action: drivers.RequestSession}) != (c.ID == "smoke") {
			t.Errorf("%s needs %v", c.ID, needs)
		}
	}
}
