package atcmd

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

func TestNSSAITellsEmptyFromMissing(t *testing.T) {
	for _, c := range []struct {
		fields, rejected string
		plain, extended  bool
	}{
		{``, "[]", false, false},
		{`0,""`, "[]", false, false},
		{`0,,0,`, "[]", true, false},
		{`0,"",2,"01#1",0,""`, "[01#1]", true, false},
		{`0,"",0,"",0,"",0,""`, "[]", true, true},
		{`0,"",2,"03#1",2,"04#0",5,"01.FFFFFF#3:02;05#0",2,"06#3"`, "[03#1 01.ffffff#3 02;05#0]", true, true},
	} {
		n, err := ParseNSSAI([]string{"+C5GNSSAIRDP: " + c.fields})
		same(t, c.fields, []any{err, fmt.Sprint(n.Rejected), n.HasRejected, n.HasExtendedRejected}, []any{nil, c.rejected, c.plain, c.extended})
	}
	n, err := ParseNSSAI([]string{`+C5GNSSAIRDP: "00101",2,"01"`})
	same(t, "a PLMN line alone", []any{err, n.PLMNs[0].HasConfigured, n.PLMNs[0].HasAllowed}, []any{nil, true, false})
}

func TestMalformedNSSAIIsAnError(t *testing.T) {
	for _, reply := range []string{
		`+C5GNSSAIRDP: 4,"01.00`, `+C5GNSSAIRDP: 4`, `+C5GNSSAIRDP: "01"`, `+C5GNSSAIRDP: 4,"1.1"`, `+C5GNSSAIRDP: 0,"",2,"01"`,
		`+C5GNSSAIRDP: 0,"",2,"01#16"`, `+C5GNSSAIRDP: 2,"01"x`, `+C5GNSSAIRDP: "00101","01"`, `+C5GNSSAIRDP: 2,"01::02"`,
		"+C5GNSSAIRDP: 0,\n+C5GNSSAIRDP: 2,\"01\"", "+C5GNSSAIRDP: 0,\n\"00101\",2,\"01\"",
	} {
		if n, err := ParseNSSAI(strings.Split(reply, "\n")); err == nil {
			t.Errorf("%s was read as %+v", reply, n)
		}
	}
}

func TestCommands(t *testing.T) {
	slices, _ := ParseSlices("01:02.00000b;03")
	same(t, "set", SetDefaultNSSAI(slices), `AT+C5GNSSAI=6,"01:02.00000B;03"`)
	same(t, "delete", SetDefaultNSSAI(nil), `AT+C5GNSSAI=0,""`)
	define, _ := Context{CID: 6, Type: "IPV4V6", DNN: "internet", SNSSAI: &slices[0]}.Define(SliceField)
	same(t, "define", define, `AT+CGDCONT=6,"IPV4V6","internet",,,,,,,,,,,,,,0,"01"`)
}

func TestStatusReplies(t *testing.T) {
	for line, want := range map[string]string{
		"+C5GREG: 0": "unknown", "+C5GREG: 0,0": "not registered", `+CEREG: 4,5,"1","2",7,0,8`: "roaming", "+C5GREG: x": "",
	} {
		r, _ := ParseRegistration([]string{line})
		same(t, line, r.State, want)
	}
	for line, want := range map[string]string{
		`+CGMI: "Fibocom Wireless Inc."`: "Fibocom Wireless Inc.", "Revision: V1": "V1", "MPSS:2.0": "MPSS:2.0", `+CGMI: ""`: "",
	} {
		same(t, line, ParseText([]string{line}), want)
	}
	active, err := ParseActive([]string{"+CGACT: 1,0", "+CGACT: 5, 1"})
	same(t, "active", []any{active, err}, []any{[]int{5}, nil})
}

func FuzzReplies(f *testing.F) {
	f.Add("+C5GNSSAIRDP: 2,\"01\",2,\"02#0\",0,,5,\"01.ffffff;02#3\"\n+C5GNSSAIRDP: \"00101\",2,\"01\",2,01,2,\"03\"")
	f.Add("+CGDCONT: 4,\"IP\",\"a\",\"\",0,0,0,0,,,,,,,,0,\"01.00000B\"\n+CGACT: 4,1\n+CFUN: 1\n+C5GREG: 2,1,\"1\",\"1\",11,2,01")
	f.Fuzz(func(t *testing.T, reply string) {
		lines := strings.Split(reply, "\n")
		_, _ = ParseContexts(lines)
		_, _ = ParseActive(lines)
		_, _ = ParseRegistration(lines)
		_, _ = ParseFunctionality(lines)
		ParseText(lines)
		n, err := ParseNSSAI(lines)
		if err != nil {
			return
		}
		var back NSSAI
		data, _ := json.Marshal(n)
		if err := json.Unmarshal(data, &back); err != nil || !reflect.DeepEqual(n, back) {
			t.Errorf("%+v came back from JSON as %+v, %v", n, back, err)
		}
	})
}

// A definition that is accepted is one command, in which DNN and slice are the values that were given.
func FuzzDefine(f *testing.F) {
	f.Add("internet", "01;02.00000b")
	f.Add(`a";+CFUN=0;"`, "01")
	f.Fuzz(func(t *testing.T, dnn, slice string) {
		s, err := ParseSNSSAI(slice)
		if err != nil {
			return
		}
		command, err := Context{CID: 2, Type: "IP", DNN: dnn, SNSSAI: &s}.Define(SliceField)
		if err != nil {
			return
		}
		read, err := ParseContexts([]string{strings.Replace(command, "AT+CGDCONT=", "+CGDCONT:", 1)})
		if err != nil || CheckCommand(command) != nil || strings.Count(command, `"`) != 6 || read[0].DNN != dnn || *read[0].SNSSAI != s {
			t.Errorf("%q reads back as %+v, %v", command, read, err)
		}
	})
}
