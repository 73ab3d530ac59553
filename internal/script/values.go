package script

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/notation"
	"github.com/uebench/uebench/internal/yamlfile"
)

// Field is an IE, or a part of one, with a value or a pattern as text.
type Field struct {
	Pos         yamlfile.Pos
	Name, Value string

	typed string // if Value is another spelling of it
}

// Fields keep the order of the file, as a part of an IE must be set after the whole.
type Fields []Field

// UnmarshalNode implements yamlfile.Unmarshaler.
func (f *Fields) UnmarshalNode(n *yamlfile.Node) error {
	var values map[string][]string
	if err := n.Decode(&values); err != nil {
		return err
	}
	for _, key := range n.Keys {
		*f = append(*f, Field{Pos: key.Pos, Name: fieldName(key.Text), Value: strings.Join(values[key.Text], ",")})
	}
	return nil
}

// fieldName takes the name of an IE as a table prints it, too.
func fieldName(text string) string { return strings.Join(strings.Fields(strings.ToLower(text)), "-") }

// Octets are bytes written in hex.
type Octets []byte

// UnmarshalText implements encoding.TextUnmarshaler.
func (o *Octets) UnmarshalText(text []byte) (err error) {
	*o, err = notation.Octets(string(text))
	return err
}

// Power is true for a serving cell.
type Power bool

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Power) UnmarshalText(text []byte) error {
	word := strings.TrimSuffix(notation.Word(string(text)), " cell")
	if word != "serving" && word != "off" && word != "non-suitable off" && word != `non-suitable "off"` {
		return fmt.Errorf("a cell is \"serving\" or \"off\", not %q", text)
	}
	*p = word == "serving"
	return nil
}

func (p Power) String() string {
	if p {
		return "serving"
	}
	return "off"
}

// Condition is one term of an if.
type Condition struct {
	Not       bool
	Name, Arg string
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *Condition) UnmarshalText(text []byte) error {
	rest, not := strings.CutPrefix(string(text), "not ")
	c.Not = not
	c.Name, c.Arg, _ = strings.Cut(rest, " ")
	if b, ok := notation.Bool(rest); ok {
		c.Name, c.Not = always, not == b
		return nil
	}
	if valid := slices.Concat(names(States), CapabilityNames()); !slices.Contains(valid, c.Name) {
		return fmt.Errorf("unknown condition %q; %s", c.Name, yamlfile.Suggest(c.Name, valid))
	}
	if c.Arg == "" {
		return nil
	}
	if c.Name != "session" {
		return fmt.Errorf("the condition %s takes nothing after it; write several conditions as a list", c.Name)
	}
	_, err := nas.ParseSNSSAI(c.Arg)
	return err
}

// always is the name of a condition that is known at load time.
const always = "true"

func (c Condition) String() string {
	text := strings.TrimSpace(c.Name + " " + c.Arg)
	if c.Not {
		return "not " + text
	}
	return text
}

// Span is a length of time, or the rest of a timer.
type Span struct {
	Timer    string
	Duration time.Duration
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Span) UnmarshalText(text []byte) (err error) {
	if s.Duration, err = notation.Duration(string(text)); err != nil && strings.HasPrefix(timerName(string(text)), "T") {
		s.Timer, err = timerName(string(text)), nil
	}
	return err
}

func (s Span) String() string {
	if s.Timer != "" {
		return s.Timer
	}
	return Seconds(s.Duration)
}

// Start is a timer that a step starts.
type Start struct {
	Name        string
	Value       time.Duration
	Deactivated bool
	fromMessage bool
}

var ueTimer = regexp.MustCompile(`^T3\d{3}`)

// timerName reads t3585 as T3585.
func timerName(text string) string {
	if len(text) > 1 && text[0] == 't' && text[1] >= '0' && text[1] <= '9' {
		return "T" + text[1:]
	}
	return text
}

// InUE reports whether the timer runs in the UE, and so has a tolerance. Others are the SS's own.
func (s Start) InUE() bool { return ueTimer.MatchString(s.Name) }

func (s Start) String() string {
	if s.Deactivated {
		return s.Name + " (deactivated)"
	}
	return fmt.Sprintf("%s (%s)", s.Name, Seconds(s.Value))
}

// Starts is the value of the key start.
type Starts []Start

// UnmarshalNode implements yamlfile.Unmarshaler.
func (s *Starts) UnmarshalNode(n *yamlfile.Node) error {
	if n.Kind == yamlfile.Scalar {
		*s = Starts{{Name: timerName(n.Text), fromMessage: true}}
		return nil
	}
	var values map[string]time.Duration
	if err := n.Decode(&values); err != nil {
		return err
	}
	for _, key := range n.Keys {
		*s = append(*s, Start{Name: timerName(key.Text), Value: values[key.Text]})
	}
	return nil
}

// Action is the value of the key ue.
type Action struct{ drivers.Request }

// UnmarshalNode implements yamlfile.Unmarshaler.
func (a *Action) UnmarshalNode(n *yamlfile.Node) error {
	name, given := n, &yamlfile.Node{Pos: n.Pos, Kind: yamlfile.Map}
	if n.Kind != yamlfile.Scalar {
		if len(n.Keys) != 1 {
			return n.Errorf("ue takes one action, such as switch-on or {request-session: {dnn: internet}}")
		}
		name, given = n.Keys[0], n.Items[0]
	}
	name = name.Lowered()
	valid, ok := Actions[drivers.Action(name.Text)]
	if !ok {
		return name.Errorf("unknown action %q; %s", name.Text, yamlfile.Suggest(name.Text, names(Actions)))
	}
	for _, key := range given.Keys {
		if !slices.Contains(valid, strings.ToLower(key.Text)) {
			return key.UnknownKey(valid)
		}
	}
	var args struct {
		DNN       string            `yaml:"dnn"`
		SNSSAI    string            `yaml:"s-nssai"`
		FiveQI    uint8             `yaml:"5qi"`
		Emergency bool              `yaml:"emergency"`
		Text      string            `yaml:"text"`
		Unawaited bool              `yaml:"unawaited"`
		Command   string            `yaml:"command"`
		Params    map[string]string `yaml:"params"`
	}
	if err := given.Decode(&args); err != nil {
		return err
	}
	a.Request = drivers.Request{Action: drivers.Action(name.Text), DNN: args.DNN, Command: args.Command, Params: args.Params}
	for name, value := range map[string]any{"5qi": args.FiveQI, drivers.Emergency: args.Emergency, drivers.Text: args.Text, drivers.Unawaited: args.Unawaited} {
		if !reflect.ValueOf(value).IsZero() {
			a.Params = merged(a.Params, map[string]string{name: fmt.Sprint(value)})
		}
	}
	if args.Emergency && args.DNN+args.SNSSAI != "" {
		return given.Errorf("an emergency session has no DNN and no slice (TS 24.501 6.4.1.2); remove them")
	}
	if notation.Presence(args.DNN) == notation.Absent {
		a.DNN = ""
	} else if args.DNN != "" {
		if err := nas.New(nas.ULNASTransport).SetText("dnn", args.DNN); err != nil {
			return given.Errorf("%w", err)
		}
	}
	if slices.Contains(valid, "command") && args.Command == "" {
		return given.Errorf("%s needs a command; write {%[1]s: {command: ...}}", name.Text)
	}
	if args.SNSSAI != "" && notation.Presence(args.SNSSAI) != notation.Absent {
		list, err := nas.ParseNSSAI(args.SNSSAI)
		if err != nil {
			return given.Errorf("s-nssai: %w", err)
		}
		a.SNSSAI = list.String()
	}
	return nil
}

// Report is what the device must say of its NSSAI, or in reply to a command. An entry of Rejected may end in "#cause".
type Report struct {
	PLMN          string            `yaml:"plmn" doc:"The PLMN whose lists are meant; the bench's unless given."`
	Rejected      []string          `yaml:"rejected" doc:"S-NSSAIs that must be in the rejected NSSAI, each with an optional #cause."`
	NotRejected   nas.NSSAI         `yaml:"not-rejected" doc:"S-NSSAIs that must not be in the rejected NSSAI."`
	Allowed       nas.NSSAI         `yaml:"allowed" doc:"S-NSSAIs that must be in the allowed NSSAI."`
	NotAllowed    nas.NSSAI         `yaml:"not-allowed" doc:"S-NSSAIs that must not be in the allowed NSSAI."`
	Configured    nas.NSSAI         `yaml:"configured" doc:"S-NSSAIs that must be in the configured NSSAI."`
	NotConfigured nas.NSSAI         `yaml:"not-configured" doc:"S-NSSAIs that must not be in the configured NSSAI."`
	AT            string            `yaml:"at" doc:"An AT command whose reply is checked, in place of the NSSAI."`
	MMI           string            `yaml:"mmi" doc:"An MMI command whose reply is checked, in place of an AT command. A plugin or a program gives it."`
	Params        map[string]string `yaml:"params" doc:"The parameters of the MMI command."`
	Line          string            `yaml:"line" doc:"A regular expression that a line of that reply must match."`
}

// Request is what the device is asked.
func (r *Report) Request() drivers.Request {
	switch {
	case r.AT != "":
		return drivers.Request{Action: drivers.SendAT, Command: r.AT}
	case r.MMI != "":
		return drivers.Request{Action: drivers.MMI, Command: r.MMI, Params: r.Params}
	}
	return drivers.Request{Action: drivers.ReadNSSAI, PLMN: r.PLMN}
}

// Group returns the index of a group of Line, which is given by its number or its name, or -1.
func (r *Report) Group(name string) int {
	line := regexp.MustCompile(r.Line) // Validate has tried it
	if i, err := strconv.Atoi(name); err == nil && i >= 0 && i <= line.NumSubexp() {
		return i
	}
	return line.SubexpIndex(name)
}

// Validate is called by yamlfile.
func (r *Report) Validate() error {
	lists := len(r.Rejected) + len(slices.Concat(r.NotRejected, r.Allowed, r.NotAllowed, r.Configured, r.NotConfigured))
	if r.Params != nil && r.MMI == "" {
		return errors.New("params are those of an MMI command; add mmi, or remove them")
	}
	if r.AT+r.MMI+r.Line != "" {
		if (r.AT == "") == (r.MMI == "") || r.Line == "" || lists > 0 {
			return errors.New("line goes with either at or mmi, and with no list; write {at: \"AT+CCLK?\", line: ...} or {mmi: NAME, line: ...}")
		}
		_, err := regexp.Compile(r.Line)
		if r.AT == "" {
			return err
		}
		return cmp.Or(atcmd.CheckCommand(r.AT), err)
	}
	if lists == 0 {
		return fmt.Errorf("reports checks nothing; name a list, such as {rejected: [\"01\"]}")
	}
	for _, entry := range r.Rejected {
		if _, _, err := ParseRejected(entry); err != nil {
			return err
		}
	}
	return nil
}

// ParseRejected reads an entry of Report.Rejected. The cause is -1 where any will do.
func ParseRejected(entry string) (slice nas.SNSSAI, cause int, err error) {
	if !strings.Contains(entry, "#") {
		slice, err = nas.ParseSNSSAI(entry)
		return slice, -1, err
	}
	list, err := nas.ParseRejectedNSSAI(entry)
	if err != nil {
		return slice, 0, err
	}
	if len(list) != 1 {
		return slice, 0, fmt.Errorf("%q holds several S-NSSAIs; write them as a list", entry)
	}
	return list[0].SNSSAI, int(list[0].Cause), nil
}
