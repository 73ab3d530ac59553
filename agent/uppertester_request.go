package agent

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
)

// maxTesterRequest bounds one upper-tester request, in bytes.
const maxTesterRequest = 64 << 10

// confirmation is the CnfRequired of an upper-tester request in the test suite of TS 38.523-3.
type confirmation int

const (
	confirmNever   confirmation = iota
	confirmAnswer               // with the device's answer
	confirmLocally              // once the device has been told
)

// testerRequest is one request of a rig: an action, or the start or end of a test case.
type testerRequest struct {
	action  drivers.Request
	mark    string // "TC_START" or "TC_END"
	name    string // of the test case
	confirm confirmation
}

type testerReply struct {
	Result       bool   `json:"Result"`
	ResultString string `json:"ResultString,omitempty"`
}

var mmiActions = map[string]drivers.Action{
	"SWITCH_ON": drivers.SwitchOn, "POWER_ON": drivers.SwitchOn,
	"SWITCH_OFF": drivers.SwitchOff,
}

// parseTesterRequest reads one JSON object. With an error, confirm still says whether the rig awaits an answer.
func parseTesterRequest(data []byte) (testerRequest, error) {
	var outer struct{ Cmd, CnfRequired json.RawMessage }
	req := testerRequest{confirm: confirmAnswer}
	if json.Unmarshal(data, &outer) != nil {
		return req, errors.New("a request is an object with Cmd and CnfRequired")
	}
	switch string(outer.CnfRequired) {
	case "", "null", "false", `"NO_CNF_REQUIRED"`:
		req.confirm = confirmNever
	case "true", `"CNF_REQUIRED"`:
	case `"LOCAL_CNF_REQUIRED"`:
		req.confirm = confirmLocally
	default:
		return req, errors.New("CnfRequired must be true, false, CNF_REQUIRED, NO_CNF_REQUIRED or LOCAL_CNF_REQUIRED")
	}

	var choice map[string]json.RawMessage
	if json.Unmarshal(outer.Cmd, &choice) != nil || len(choice) != 1 {
		return req, errors.New("the Cmd of a request holds exactly one of AT, MMI, TC_START and TC_END")
	}
	var err error
	for kind, value := range choice {
		switch kind {
		case "AT":
			req.action, err = parseTesterAT(value)
		case "MMI":
			req.action, err = parseTesterMMI(value)
		case "TC_START", "TC_END":
			var testCase struct{ Name string }
			_ = json.Unmarshal(value, &testCase) // the name is only for the log
			req.mark, req.name = kind, testCase.Name
		default:
			err = fmt.Errorf("unknown Cmd %.40q; use AT, MMI, TC_START or TC_END", kind)
		}
	}
	return req, err
}

// withText finds a command of TS 27.005 with its text, which is written only if the device prompts for it.
var withText = regexp.MustCompile(`(?is)^(AT\+(?:CMGW|CMGS|CMGC|CNMA)\b[^\r;]*?)(?:<CR>|\r)(.+?)(?:<ctrl-?Z>|\x1a)?$`)

func parseTesterAT(value []byte) (drivers.Request, error) {
	var line string
	if json.Unmarshal(value, &line) != nil {
		return drivers.Request{}, errors.New("AT must be a string")
	}
	line = strings.TrimSuffix(strings.TrimSuffix(line, "<CR>"), "\r")
	req := drivers.Request{Action: drivers.SendAT, Command: line}
	if m := withText.FindStringSubmatch(line); m != nil {
		req.Command, req.Params = m[1], map[string]string{drivers.Text: m[2]}
	}
	if strings.Contains(req.Command+req.Params[drivers.Text], "<CR>") {
		return drivers.Request{}, errors.New("AT holds more than one line; send each as a request")
	}
	if err := cmp.Or(atcmd.CheckCommand(req.Command), atcmd.CheckCommand("AT"+req.Params[drivers.Text])); err != nil {
		return drivers.Request{}, err
	}
	return req, nil
}

func parseTesterMMI(value []byte) (drivers.Request, error) {
	var mmi struct {
		Cmd           string
		ParameterList []struct{ Name, Value string }
	}
	if json.Unmarshal(value, &mmi) != nil || mmi.Cmd == "" {
		return drivers.Request{}, errors.New("MMI holds a string Cmd and, optionally, a ParameterList of Name and Value strings")
	}
	if mmi.Cmd == "POWER_OFF" { // the suite then awaits no de-registration
		return drivers.Request{Action: drivers.SwitchOff, Params: map[string]string{drivers.Cut: "yes"}}, nil
	}
	if action, ok := mmiActions[mmi.Cmd]; ok {
		return drivers.Request{Action: action}, nil
	}
	req := drivers.Request{Action: drivers.MMI, Command: mmi.Cmd}
	for _, p := range mmi.ParameterList {
		if _, twice := req.Params[p.Name]; twice {
			return drivers.Request{}, fmt.Errorf("the parameter %.40q is given twice", p.Name)
		}
		if req.Params == nil {
			req.Params = map[string]string{}
		}
		req.Params[p.Name] = p.Value
	}
	return req, nil
}

// testerAnswer words the end of an action. An AT reply has each line between the literal marks <CR><LF>.
func testerAnswer(res drivers.Result, err error) testerReply {
	const end = "<CR><LF>"
	switch {
	case res.Reply != nil && res.Reply.Final != "":
		var text strings.Builder
		if len(res.Reply.Lines) > 0 {
			text.WriteString(end + strings.Join(res.Reply.Lines, end) + end)
		}
		text.WriteString(end + res.Reply.Final + end)
		return testerReply{err == nil && res.Reply.Err() == nil, text.String()}
	case err != nil:
		return testerReply{false, err.Error()}
	}
	return testerReply{Result: true}
}

// testerReader cuts a stream into JSON values. SCTP's messages need no framing of their own, as each is one value.
type testerReader struct {
	source io.Reader
	rest   []byte // read beyond the last value
}

var errTesterRequestSize = fmt.Errorf("a request is larger than %d bytes", maxTesterRequest)

func (r *testerReader) next() ([]byte, error) {
	rest := bytes.NewReader(r.rest)
	limited := &io.LimitedReader{R: io.MultiReader(rest, r.source), N: maxTesterRequest}
	dec := json.NewDecoder(limited)
	var value json.RawMessage
	if err := dec.Decode(&value); err != nil {
		if limited.N == 0 {
			return nil, errTesterRequestSize
		}
		return nil, err
	}
	var err error
	r.rest, err = io.ReadAll(io.MultiReader(dec.Buffered(), rest))
	return value, err
}
