package script

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/nas"
)

// Seconds writes a time as the specifications do: "180 s", "0.6 s".
func Seconds(d time.Duration) string {
	unit := 100 * time.Millisecond
	if d < unit {
		unit = time.Millisecond
	}
	return strconv.FormatFloat(d.Round(unit).Seconds(), 'f', -1, 64) + " s"
}

// Messages names the messages of a step.
func (s *Step) Messages() string {
	if s.Stays {
		return "a local release of the connection"
	}
	if s.Octets != nil {
		const shown = 32
		if len(s.Octets) > shown {
			return fmt.Sprintf("the %d octets %x...", len(s.Octets), s.Octets[:shown])
		}
		return fmt.Sprintf("the octets %x", s.Octets)
	}
	if len(s.Types) == 0 {
		return "a new connection"
	}
	list := make([]string, len(s.Types))
	for i, t := range s.Types {
		list[i] = string(t)
	}
	return strings.Join(list, " or ")
}

// FieldTitle returns the specification's words for one of the step's fields.
func (s *Step) FieldTitle(field string) string {
	holder, _, err := findField(s, Field{Name: field})
	if err != nil {
		return field
	}
	return FieldTitle(holder, field)
}

// FieldTitle returns the specification's words for a field, as a case file names it, of the message that holds it.
func FieldTitle(holder nas.Type, field string) string {
	name, outer := strings.CutPrefix(field, OuterPrefix)
	name, whole := strings.CutPrefix(name, WholePrefix)
	title := strings.TrimSuffix(holder.FieldTitle(name), ": Value")
	switch {
	case outer:
		return "outer " + title
	case whole:
		return "inner " + title
	}
	return title
}

// Pattern describes the messages of a step with their IEs, which fill expands.
func (s *Step) Pattern(fill func(string) string) string {
	var parts []string
	for _, f := range s.With {
		value := fill(f.Value)
		if holder, name, err := findField(s, f); err == nil {
			value = holder.Words(name, value)
		}
		parts = append(parts, s.FieldTitle(f.Name)+" "+value)
	}
	for _, name := range s.Omit {
		parts = append(parts, "without "+s.FieldTitle(name))
	}
	parts = append(parts, s.Variant...)
	if s.Protection != "" {
		parts = append(parts, s.Protection)
	}
	text := s.Messages()
	if len(parts) > 0 {
		text += " (" + strings.Join(parts, ", ") + ")"
	}
	if s.Connection != "" && len(s.Types) > 0 {
		text += map[string]string{"new": " on a new connection", "same": " on the same connection"}[s.Connection]
	}
	if s.Cell != "" {
		text += " in cell " + s.Cell
	}
	return text
}

// Describe says what the step does.
func (s *Step) Describe() string {
	if s.Text != "" {
		return s.Text
	}
	var parts []string
	if describe := verbs[s.Verb].describe; describe != nil {
		if text := describe(s); text != "" {
			parts = append(parts, text)
		}
	}
	for _, t := range s.Start {
		parts = append(parts, "start "+t.String())
	}
	for _, name := range s.Stop {
		parts = append(parts, "stop "+name)
	}
	return strings.Join(parts, "; ")
}

func asWritten(text string) string { return text }

func describeAct(s *Step) string {
	if s.After != nil {
		return fmt.Sprintf("after %v, unless the UE acts by itself: %s", s.After, DescribeAction(s.Action.Request))
	}
	return DescribeAction(s.Action.Request)
}

func describeSend(s *Step) string { return "send " + s.Pattern(asWritten) }

func describeExpect(s *Step) string {
	text := "expect " + s.Pattern(asWritten)
	if s.Optional {
		text = "allow " + s.Pattern(asWritten)
	}
	if s.NotBefore != "" {
		text += ", not before " + s.NotBefore + " expires"
	}
	if s.Within > 0 {
		text += ", within " + Seconds(s.Within)
	}
	return text
}

func describeForbid(s *Step) string {
	text := "forbid " + s.Pattern(asWritten)
	if s.For > 0 {
		text += " for " + Seconds(s.For)
	}
	if s.During != "" {
		text += " while " + s.During + " runs"
	}
	return text
}

func describeWait(s *Step) string {
	if s.Wait.Timer != "" {
		return "wait until " + s.Wait.Timer + " is over"
	}
	return "wait " + s.Wait.String()
}

func describeRadio(s *Step) string {
	return map[string]string{"release": "release the connection", "page": "page the UE", "secure": "start AS security"}[s.Radio]
}

func describeCells(s *Step) string {
	var list []string
	for _, name := range names(s.Cells) {
		list = append(list, fmt.Sprintf("cell %s is %v", name, s.Cells[name]))
	}
	return strings.Join(list, ", ")
}

func describeGroup(s *Step) string {
	if s.Repeat > 1 {
		return fmt.Sprintf("%d times", s.Repeat)
	}
	return ""
}

func describeCall(s *Step) string {
	text := "procedure " + s.Call
	if s.From != "" {
		text += " from step " + s.From
	}
	if s.To != "" {
		text += " to step " + s.To
	}
	if s.Repeat > 1 {
		text += fmt.Sprintf(", %d times", s.Repeat)
	}
	return text
}

// DescribeAction says what the agent is asked to do.
func DescribeAction(r drivers.Request) string {
	switch r.Action {
	case drivers.RequestSession, drivers.ModifySession, drivers.ReleaseSession:
		if r.Params[drivers.Emergency] != "" {
			return "have the UE request an emergency session"
		}
		verb, _, _ := strings.Cut(string(r.Action), "-")
		text := "have the UE " + verb + " a session " + DescribeSession(r.SNSSAI, r.DNN)
		if fiveQI := r.Params["5qi"]; fiveQI != "" {
			text += ", to 5QI " + fiveQI
		}
		return text
	case drivers.SwitchOn:
		return "switch the UE on"
	case drivers.SwitchOff:
		return "switch the UE off"
	case drivers.PowerCycle:
		return "switch the UE off and on"
	case drivers.Register, drivers.Deregister:
		return "have the UE " + string(r.Action)
	}
	return strings.TrimSpace(string(r.Action) + " " + r.SNSSAI + atcmd.Redact(r.Command))
}

// DescribeSession names a session by its slice and DNN, either of which may be empty.
func DescribeSession(slice, dnn string) string {
	switch {
	case slice == "" && dnn == "":
		return "without S-NSSAI or DNN"
	case slice == "":
		return "for DNN " + dnn + " without S-NSSAI"
	case dnn == "":
		return "for slice " + slice + " without DNN"
	}
	return "for slice " + slice + " and DNN " + dnn
}

func (r *Report) String() string {
	if r.Line != "" {
		return fmt.Sprintf("a line that matches %s in reply to %s", r.Line, atcmd.Redact(r.AT)+r.MMI)
	}
	var parts []string
	if len(r.Rejected) > 0 {
		parts = append(parts, strings.Join(r.Rejected, ":")+" as rejected")
	}
	for _, l := range []struct {
		list nas.NSSAI
		as   string
	}{
		{r.NotRejected, "not rejected"}, {r.Allowed, "allowed"}, {r.NotAllowed, "not allowed"},
		{r.Configured, "configured"}, {r.NotConfigured, "not configured"},
	} {
		if len(l.list) > 0 {
			parts = append(parts, l.list.String()+" as "+l.as)
		}
	}
	return "S-NSSAI " + strings.Join(parts, " and ")
}
