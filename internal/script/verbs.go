package script

import (
	"strings"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/yamlfile"
)

// A new verb takes a key in [Spec] and an entry in [verbs] here, and an entry in the runner's table of verbs.

// Verb is the key that says what a step does.
type Verb string

// The verbs. A step with none only starts or stops timers, or says that nothing is done.
const (
	Mark    Verb = ""
	Act     Verb = "ue"
	Send    Verb = "send"
	Expect  Verb = "expect"
	Forbid  Verb = "forbid"
	Reports Verb = "reports"
	Wait    Verb = "wait"
	Timeout Verb = "timeout"
	Radio   Verb = "radio"
	Cells   Verb = "cells"
	IP      Verb = "ip"
	Call    Verb = "call"
	Group   Verb = "steps"
	Alt     Verb = "alt"
	Cannot  Verb = "cannot"
	GiveUp  Verb = "give-up"
	Hold    Verb = "hold"
)

// commonKeys go with every verb.
var commonKeys = []string{"step", "text", "note", "edition", "if", "else", "start", "stop", "doubt", "faults", "added"}

// A verb is all that the language knows of one kind of step.
type verb struct {
	// keys go with it, besides the common ones.
	keys []string
	// compile checks what only this verb has, and makes the steps within. guard is true of the first step of an alternative.
	compile  func(k *compiler, s *Step, in scope, guard bool) error
	describe func(*Step) string
	// decides reports whether the step can decide a test purpose.
	decides func(*Step) bool
	// nests is true if the step only leads to others, which inherit its purposes.
	nests bool
}

var verbs map[Verb]verb

// The table is filled here, as compiling the steps within a step looks it up again.
func init() {
	yes := func(*Step) bool { return true }
	verbs = map[Verb]verb{
		Mark: {},
		Act:  {keys: []string{"after"}, describe: describeAct},
		Send: {keys: []string{"with", "protection", "variant", "append", "omit", "save"}, compile: (*compiler).checkSend, describe: describeSend},
		Expect: {
			keys:    []string{"with", "tp", "within", "not-before", "optional", "connection", "cell", "protection", "chooses", "unciphered", "retransmission", "ignore", "save", "explain", "setup", "cleared", "assumes"},
			compile: (*compiler).checkMessage, describe: describeExpect, decides: func(s *Step) bool { return !s.Optional },
		},
		Forbid: {
			keys:    []string{"with", "tp", "for", "during", "connection", "cell", "retransmission", "ignore", "explain", "cleared", "assumes"},
			compile: (*compiler).checkMessage, describe: describeForbid, decides: yes,
		},
		Reports: {
			keys:    []string{"tp", "during", "save", "explain", "setup", "cleared"},
			compile: checkReports, describe: func(s *Step) string { return "the device reports " + s.Reports.String() }, decides: yes,
		},
		Wait:    {keys: []string{"ignore", "early"}, describe: describeWait},
		Timeout: {keys: []string{"tp"}, compile: checkTimeout, describe: func(s *Step) string { return "nothing comes within " + s.Timeout.String() }, decides: yes},
		Radio: {keys: []string{"ignore"}, describe: describeRadio, compile: func(_ *compiler, s *Step, _ scope, _ bool) error {
			return oneOf(s.Pos, "radio action", s.Radio, names(RadioActions))
		}},
		Hold:  {compile: checkHold, describe: describeHold},
		Cells: {compile: checkCells, describe: describeCells},
		IP: {
			keys: []string{"tp", "setup", "cleared"}, describe: func(s *Step) string { return IPActions[s.IP] }, decides: func(s *Step) bool { return s.IP != "send" },
			compile: func(_ *compiler, s *Step, _ scope, _ bool) error {
				return oneOf(s.Pos, "ip action", s.IP, names(IPActions))
			},
		},
		Call: {
			keys: []string{"from", "to", "args", "using", "tp", "repeat", "setup", "cleared"}, nests: true, describe: describeCall,
			compile: func(k *compiler, s *Step, in scope, _ bool) error { return k.inline(s, in) },
		},
		Group: {keys: []string{"repeat", "tp", "setup", "cleared"}, nests: true, describe: describeGroup, compile: func(k *compiler, s *Step, in scope, _ bool) (err error) {
			s.Steps, err = k.list(s.StepsRaw, in)
			return err
		}},
		Alt: {
			keys: []string{"setup", "cleared"}, nests: true, describe: func(*Step) string { return "one of" },
			compile: func(k *compiler, s *Step, in scope, _ bool) error { return k.alternatives(s, in) },
		},
		Cannot: {keys: []string{"tp"}, describe: func(s *Step) string { return "not performed: " + s.Cannot }, decides: yes},
		GiveUp: {describe: func(s *Step) string { return "give up: " + s.GiveUp }},
	}
}

func checkHold(_ *compiler, s *Step, _ scope, _ bool) (err error) {
	if len(s.Hold) != 1 || !strings.EqualFold(s.Hold[0], "none") {
		s.Types, err = lookupAll(s.verbPos, s.Hold, nas.Uplink)
	}
	return err
}

func describeHold(s *Step) string {
	if len(s.Types) == 0 {
		return "hold no message"
	}
	return "hold any " + s.Messages()
}

// IsCheck reports whether the step can decide a test purpose.
func (s *Step) IsCheck() bool {
	decides := verbs[s.Verb].decides
	return decides != nil && decides(s)
}

// Spec is a step as it is written.
type Spec struct {
	Pos yamlfile.Pos

	Label   string         `yaml:"step" doc:"The label of the step in the specification's table."`
	Text    string         `yaml:"text" doc:"What the step does, in place of the generated description."`
	Note    string         `yaml:"note" doc:"A departure from the source; shown by show and in the report."`
	Edition string         `yaml:"edition" case:"any" doc:"The step belongs to this edition only."`
	If      []Condition    `yaml:"if" case:"any" doc:"Capabilities or states that must all hold, each with an optional \"not\"."`
	ElseRaw *yamlfile.Node `yaml:"else" doc:"Steps for when the condition does not hold."`
	TP      []int          `yaml:"tp" doc:"The test purposes that this check decides."`
	Setup   bool           `yaml:"setup" doc:"The step only prepares the UE: a miss is inconclusive, not a fail."`
	Cleared string         `yaml:"cleared" doc:"What the last switch-off must have cleared for this check to hold; if only the radio went off, a missing message, a forbidden one or a wrong report is inconclusive."`
	Assumes string         `yaml:"assumes" case:"any" doc:"A capability without which a lawful UE could miss this check; the miss is then inconclusive."`
	Added   string         `yaml:"added" doc:"What the conformance suite does in place of this check; a fail then says that a certified UE can have the fault."`
	Doubt   string         `yaml:"doubt" doc:"Why no later step can fail the UE once this one has run; added to the reason."`
	Start   Starts         `yaml:"start" doc:"Timers that start here: name and value, or a name alone for the value in the sent message."`
	Stop    []string       `yaml:"stop" doc:"Timers that stop here."`
	Faults  map[string]int `yaml:"faults" case:"any" doc:"Faults of the simulated handset that must fail this step, each with its purpose."`

	Action *Action `yaml:"ue" doc:"An action for the agent, such as switch-on or {request-session: {dnn: x}}."`
	After  *Span   `yaml:"after" doc:"Wait this long, or for this timer to be over, and skip the action if the UE acts by itself."`

	Send       string            `yaml:"send" doc:"A NAS message for the SS to send, or \"hex:\" and the octets of a plain one."`
	Expect     []string          `yaml:"expect" doc:"A NAS message that the UE must send; of a list, any one."`
	Forbid     []string          `yaml:"forbid" doc:"NAS messages that the UE must not send, \"connection\" for any new connection, or \"leaving\" for the end of the one that it has."`
	With       Fields            `yaml:"with" doc:"IEs that differ from the defaults, or that must match."`
	Protection string            `yaml:"protection" case:"any" doc:"The security header to send, or to demand."`
	Variant    []string          `yaml:"variant" case:"any" doc:"A way of building the message that depends on the keys."`
	Append     Octets            `yaml:"append" doc:"Octets, in hex, to send after the last IE."`
	Omit       []string          `yaml:"omit" doc:"IEs to leave out of the message, mandatory or not."`
	Save       map[string]string `yaml:"save" doc:"Keeps the value of an IE as $name for later steps: {name: ie}. With reports, keeps a group of line, by its number or name."`

	Within         time.Duration  `yaml:"within" doc:"How long the message may take."`
	NotBefore      string         `yaml:"not-before" doc:"A timer before whose earliest expiry the message is a fail."`
	Optional       bool           `yaml:"optional" doc:"The message need not come."`
	For            time.Duration  `yaml:"for" doc:"The length of the silent window."`
	During         string         `yaml:"during" doc:"A timer at whose earliest expiry the silent window ends, or a report stops counting."`
	Connection     string         `yaml:"connection" case:"any" doc:"new or same: whether the message opens a connection."`
	Cell           string         `yaml:"cell" case:"any" doc:"The cell through which the message comes."`
	Chooses        []string       `yaml:"chooses" case:"any" doc:"s-nssai, dnn or access-point-name: the UE's choice of it is what the check tests, so a request with another fails instead of being outside the case."`
	Retransmission bool           `yaml:"retransmission" doc:"A repeat of an unanswered request counts for this step."`
	Unciphered     bool           `yaml:"unciphered" doc:"A message that lacks the ciphering that is due, but has a valid MAC, is noted instead of failed."`
	Ignore         []string       `yaml:"ignore" doc:"Messages that are logged and left unanswered unless they match."`
	ExplainRaw     *yamlfile.Node `yaml:"explain" doc:"Checks (expect or reports) with a text, which is added to a failure that they match."`

	Reports  *Report          `yaml:"reports" doc:"What the device must report of its NSSAI, or in reply to an AT or MMI command."`
	Wait     *Span            `yaml:"wait" doc:"Wait this long, or for this timer to be over."`
	EarlyRaw *yamlfile.Node   `yaml:"early" doc:"Steps for when the next message comes before the awaited timer can have expired; the case is inconclusive after them."`
	Timeout  *Span            `yaml:"timeout" doc:"First step of the alternative that is taken when nothing comes in this time."`
	Radio    string           `yaml:"radio" case:"any" doc:"release, page or secure."`
	Cells    map[string]Power `yaml:"cells" case:"any" doc:"Cells to switch: serving or off."`
	IP       string           `yaml:"ip" case:"any" doc:"send, ping or loop."`
	Hold     []string         `yaml:"hold" doc:"Messages that the network leaves for later steps to answer, in place of those of an earlier hold; or none."`
	Cannot   string           `yaml:"cannot" doc:"Why the bench cannot perform this step; its purposes stay inconclusive."`
	GiveUp   string           `yaml:"give-up" doc:"Ends the case as inconclusive, with this reason."`

	Call     string            `yaml:"call" doc:"A procedure to run: its name, or the path of its file from the folder of this one."`
	From     string            `yaml:"from" doc:"The first step of the procedure to run."`
	To       string            `yaml:"to" doc:"The last step of the procedure to run."`
	Args     map[string]string `yaml:"args" doc:"Values for the procedure's params."`
	Using    map[string]Fields `yaml:"using" doc:"IEs for the procedure's messages, by message name."`
	StepsRaw *yamlfile.Node    `yaml:"steps" doc:"A group of steps."`
	Repeat   int               `yaml:"repeat" doc:"How many times the group or procedure runs."`
	AltRaw   *yamlfile.Node    `yaml:"alt" doc:"Alternatives, each a list of steps that starts with expect, forbid or timeout."`
}
