package judge

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/record/recordtest"
	"github.com/uebench/uebench/internal/script"
)

// A sample is a miss of a step after a record, whose lines are parted by "; ". In it, {a|b} is a for the
// miss that stays a fail, and b for the one of which the doubt holds. "cannot" names a capability that
// the device lacks, "timer" names the one that the last message of a step has started, and "no" makes a probe fail.
type sample struct {
	kind         Kind
	step, record string
}

const (
	awaitRequest  = "expect: PDU SESSION ESTABLISHMENT REQUEST, tp: 1"
	forbidRequest = "forbid: PDU SESSION ESTABLISHMENT REQUEST, during: T3585, tp: 1"
	awaitUpdate   = "expect: REGISTRATION REQUEST, tp: 1"
	backOff       = "registered; > ask outer.s-nssai=01; held; < refuse 5gsm-cause=69 by=step; timer T3585; > IDENTITY RESPONSE mobile-identity=$suci; held; wait 60s; "
	asked         = "registered; held; trigger request-session; "
)

var samples = map[string]sample{
	"dropped":          {Missing, awaitRequest, asked + "{|release lost}"},
	"no-show":          {Missing, awaitUpdate, "{idle|}; on"},
	"stray-cell":       {Missing, awaitRequest, "open cell={nr-a|nr-b}; > update; trigger request-session"},
	"cut-off":          {Missing, awaitRequest, "{|cannot returns-from-idle}; idle; trigger request-session"},
	"radio-down":       {Silence, forbidRequest, backOff + "{release|release lost}"},
	"high-priority":    {Forbidden, forbidRequest, "open cause={mo-Signalling|highPriorityAccess}; > first; " + backOff + "> ask"},
	"assumption":       {Forbidden, forbidRequest + ", assumes: no-retry-policy", "{|cannot no-retry-policy}; " + backOff + "> ask"},
	"kept-state":       {Forbidden, forbidRequest + ", cleared: its list", "cannot radio-off-clears; cycle {|radio}; " + backOff + "> ask"},
	"inherited-bar":    {Missing, awaitRequest, "cannot radio-off-clears; cycle {|radio}; " + asked},
	"other-session":    {Missing, awaitRequest + ", with: {dnn: a}", asked + "{|> ask outer.dnn=b; served}"},
	"asked-already":    {Missing, awaitRequest + ", with: {dnn: a}", "registered; > ask outer.dnn={b|a}; served; trigger request-session"},
	"route-policy":     {Missing, awaitRequest + ", with: {s-nssai: Not present}", "registered; > ask {|outer.s-nssai=01}; held; trigger request-session"},
	"emergency":        {Forbidden, forbidRequest, backOff + "> ask {|outer.request-type=3}"},
	"left-network":     {Unexpected, awaitRequest, asked + "> {5GMM STATUS 5gmm-cause=111|leave} is=registered"},
	"lawful-status":    {Unexpected, awaitRequest, asked + "< accept {|is=irregular}; > 5GMM STATUS 5gmm-cause=98"},
	"lifted-back-off":  {Forbidden, forbidRequest, backOff + "> ask outer.s-nssai={02|01}; < PDU SESSION RELEASE COMMAND 5gsm-cause=36 by=policy; > ask"},
	"link-lost":        {Wrong, awaitRequest, asked + "< IDENTITY REQUEST identity-type=suci by=step; wait 1s; {held; release|release lost}; open; > ask"},
	"recovery":         {Unexpected, awaitRequest, asked + "release {|lost}; open; > update"},
	"attempts-reset":   {Forbidden, "forbid: SERVICE REQUEST, for: 9s, tp: 1", "idle; {|open; > update; < accept by=policy; }> IDENTITY RESPONSE mobile-identity=$suci; > service"},
	"timer-restarted":  {Early, awaitUpdate + ", not-before: T3512", "registered; < accept by=step; timer T3512; held; wait 9s; {|> service; served; }> periodic"},
	"repeated-command": {Wrong, awaitRequest, asked + "< IDENTITY REQUEST identity-type=suci by={policy|repeater}; > ask"},
	"node-timer":       {Forbidden, forbidRequest, backOff + "{no|}; > ask is=waited"},
	"no-user-plane":    {NoPacket, "ip: loop, tp: 1", "session; held; {packet-back|}; packet"},
	"no-life":          {Missing, awaitRequest, asked + "{|no}"},
	"declined":         {Missing, "expect: PDU SESSION ESTABLISHMENT REQUEST{, tp: 1|}", asked},
	"silent-loss":      {Wrong, awaitRequest, asked + "< IDENTITY REQUEST identity-type=suci by={policy|step}; > ask"},
	"own-traffic":      {Wrong, awaitRequest, "registered; wait 60s; {|> update; served; }trigger request-session; > ask"},
}

var alternatives = regexp.MustCompile(`\{([^{|}]*)\|([^{|}]*)\}`)

// stage returns the scene and the miss of one of the sample's two sides.
func (s sample) stage(t *testing.T, side string) (scene *Scene, m *Miss, probesFail bool) {
	t.Helper()
	f, err := script.Parse("case", []byte("{id: x, title: x, purposes: {1: x}, steps: [{step: 1, start: {T3585: 3m, T3512: 3m}, ip: ping, tp: 1}, {step: 2, "+
		alternatives.ReplaceAllString(s.step, side)+"}]}"))
	if err != nil {
		t.Fatal(err)
	}
	c, err := f.Compile(script.V18)
	if err != nil {
		t.Fatal(err)
	}
	var lines, lacks []string
	timer := ""
	for line := range strings.SplitSeq(alternatives.ReplaceAllString(s.record, side), "; ") {
		switch verb, argument, _ := strings.Cut(line, " "); verb {
		case "cannot":
			lacks = append(lacks, argument)
		case "timer":
			timer = argument
		case "no":
			probesFail = true
		default:
			lines = append(lines, line)
		}
	}
	scene = &Scene{
		Matcher: Matcher{Fill: func(text string) string { return text }}, Record: recordtest.Of(t, strings.Join(lines, "\n")), Cells: c.Cells,
		Has: func(name string) bool { return !slices.Contains(lacks, name) },
	}
	scene.Record.Add(record.Entry{Kind: record.PhaseBegan, Text: string(event.Body)})
	seen := scene.Record.All()
	if order := seen.LastWhere(record.Downlink, func(e *record.Entry) bool { return e.Author == record.Step }); timer != "" {
		scene.Record.Add(record.Entry{Kind: record.TimerSet, Text: timer, Timer: &record.Timer{Value: 3 * time.Minute, Started: order.At, Order: order}})
	}
	var about *record.Entry
	if s.kind&(Missing|Silence|NoPacket) == 0 {
		about = seen.Last(record.Uplink)
	}
	return scene, scene.fail(s.kind, c.Body[1], about, "it missed"), probesFail
}

func weigh(scene *Scene, m *Miss, probesFail bool) {
	for q := scene.Weigh(m); q != 0; q = scene.Weigh(m) {
		scene.Record.Add(record.Entry{Kind: record.Probed, Probe: record.Probe{Question: q, Yes: !probesFail}, Text: "the probe says so"})
	}
}

func TestEachDoubtHoldsOfOneRecordAndNotOfItsTwin(t *testing.T) {
	for _, d := range Doubts() {
		t.Run(d.Name, func(t *testing.T) {
			s, ok := samples[d.Name]
			if !ok {
				t.Fatal("the doubt has no sample")
			}
			scene, m, probesFail := s.stage(t, "$2")
			if weigh(scene, m, probesFail); m.Doubt != d.Name || m.Verdict != d.Verdict {
				t.Errorf("with the doubt: %s by %q: %s", m.Verdict, m.Doubt, m.Reason)
			}
			scene, m, probesFail = s.stage(t, "$1")
			if weigh(scene, m, probesFail); m.Doubt != "" || m.Verdict != event.Fail {
				t.Errorf("without it: %s by %q: %s", m.Verdict, m.Doubt, m.Reason)
			}
		})
	}
}

func TestAFailThatChanceWouldExplainStandsWhenItRecurs(t *testing.T) {
	scene, first, _ := samples["silent-loss"].stage(t, "$2")
	if weigh(scene, first, false); !scene.Again(first) {
		t.Fatalf("no second try after %s", first.Reason)
	}
	scene, second, _ := samples["silent-loss"].stage(t, "$2")
	scene.Earlier = []*Miss{first}
	if weigh(scene, second, false); second.Verdict != event.Fail || scene.Again(second) {
		t.Errorf("%s: %s", second.Verdict, second.Reason)
	}
}

func TestOnlyTheBodyFails(t *testing.T) {
	scene, m, _ := samples["emergency"].stage(t, "$1")
	m.Phase = event.Preamble
	if weigh(scene, m, false); m.Verdict != event.Inconclusive {
		t.Errorf("%s: %s", m.Verdict, m.Reason)
	}
}
