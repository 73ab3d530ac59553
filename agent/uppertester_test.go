package agent

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/uebench/uebench/drivers"
)

type testRig struct {
	net.Conn
	t       *testing.T
	replies *bufio.Reader
}

// testerPort starts an agent with an upper-tester port and returns a way to connect to it.
func testerPort(t *testing.T, cfg ServerConfig) (*testAgent, func() testRig) {
	a := startAgent(t, t.Context(), cfg)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- a.ServeUpperTester(l, a.Name(), nil) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return a, func() testRig {
		conn, err := net.Dial("tcp", l.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = conn.Close() })
		return testRig{conn, t, bufio.NewReader(conn)}
	}
}

func (r testRig) exchange(request, want string) {
	r.t.Helper()
	_, _ = io.WriteString(r, request)
	if got, err := r.replies.ReadString('\n'); !strings.Contains(got, want) {
		r.t.Errorf("%.80s: got %s %v, want %s", request, got, err, want)
	}
}

func confirmed(cmd string) string { return `{"Cmd":{` + cmd + `},"CnfRequired":true}` }

func TestUpperTesterRunsACase(t *testing.T) {
	a, connect := testerPort(t, ServerConfig{})
	rig := connect()
	rig.exchange(`{"Cmd":{"TC_START":{"Name":"TC_10_1_8_1"}}}`+confirmed(`"MMI":{"Cmd":"POWER_OFF"}`), `{"Result":true}`)
	rig.exchange(`{"Cmd":{"MMI":{"Cmd":"SWITCH_ON"}},"CnfRequired":"NO_CNF_REQUIRED"}`+"\n"+confirmed(`"AT":"AT+CGMI<CR>"`),
		`{"Result":true,"ResultString":"<CR><LF>Maker<CR><LF>Inc<CR><LF><CR><LF>OK<CR><LF>"}`)
	rig.exchange(confirmed(`"AT":"AT+REFUSE<CR>"`), `{"Result":false,"ResultString":"<CR><LF>+CME ERROR: 3<CR><LF>"}`)
	// Neither of these ever ends, and the rig goes on.
	rig.exchange(`{"Cmd":{"AT":"AT+SLEEP=1h<CR>"}}{"Cmd":{"AT":"AT+SLEEP=2h<CR>"},"CnfRequired":"LOCAL_CNF_REQUIRED"}`, `{"Result":true}`)
	rig.exchange(confirmed(`"MMI":{"Cmd":"CHECK_PLMN","ParameterList":[{"Name":"PLMN","Value":"\";$(x)"}]}`), `{"Result":true}`)
	rig.exchange(confirmed(`"TC_END":{}`), `{"Result":true}`)

	var got []string
	for range 8 {
		req := <-a.started
		got = append(got, strings.TrimSpace(fmt.Sprint(req.Action, " ", req.Command, req.Params["PLMN"])))
	}
	order := strings.Join(got, "|")
	if want := `switch-off|switch-on|at AT+CGMI|at AT+REFUSE|at AT+SLEEP=1h|at AT+SLEEP=2h|mmi CHECK_PLMN";$(x)|restore`; order != want {
		t.Errorf("the device got\n%s, want\n%s", order, want)
	}

	holder := "held by the upper tester at " + rig.LocalAddr().String()
	connect().exchange(confirmed(`"AT":"AT<CR>"`), holder)
	a.expect("POST", puppetPath+"/actions", "", `{"action":"status"}`, 409, holder)
	_ = rig.Conn.(*net.TCPConn).CloseWrite()
	_, _ = io.ReadAll(rig)
	connect().exchange(confirmed(`"AT":"AT<CR>"`), `{"Result":true}`)
}

type agreeable struct{ asked chan string }

func (o agreeable) Prompt(_ context.Context, text string) error {
	o.asked <- text
	return nil
}

func TestUpperTesterUnservedMMI(t *testing.T) {
	request := confirmed(`"MMI":{"Cmd":"UNSUPPORTED"}`)
	_, connect := testerPort(t, ServerConfig{})
	connect().exchange(request, `{"Result":false,"ResultString":"no driver performs this action: MMI command \"UNSUPPORTED\""}`)

	operator := agreeable{make(chan string, 1)}
	_, connect = testerPort(t, ServerConfig{Operator: operator})
	connect().exchange(request, `{"Result":true}`)
	if text := <-operator.asked; !strings.Contains(text, `"UNSUPPORTED"`) {
		t.Errorf("the operator saw %q", text)
	}
}

func TestUpperTesterBadRequests(t *testing.T) {
	a, connect := testerPort(t, ServerConfig{})
	rig := connect()
	for request, want := range map[string]string{
		confirmed(`"AT":"AT<CR>AT+CFUN=0<CR>"`):  "more than one line",
		confirmed(`"AT":"AT\rAT+CFUN=0<CR>"`):    `"Result":false`,
		confirmed(`"AT":1`):                      "must be a string",
		confirmed(`"AT":"AT","MMI":{"Cmd":"X"}`): "exactly one",
		confirmed(`"MMI":{}`):                    "string Cmd",
		confirmed(`"SMS":{}`):                    `unknown Cmd \"SMS\"`,
		`{"Cmd":{"AT":"AT"},"CnfRequired":"x"}`:  "CnfRequired must",
		`[]`:                                     "is an object",
	} {
		rig.exchange(request, want)
	}
	for request, want := range map[string]string{
		"POST / HTTP/1.1\r\n\r\n" + confirmed(`"AT":"AT"`): "cannot read",
		`"` + strings.Repeat("x", maxTesterRequest-1):      "larger than 65536",
	} {
		rig := connect()
		rig.exchange(request, want)
		if rest, _ := io.ReadAll(rig.replies); len(rest) > 0 {
			t.Errorf("it went on: %s", rest)
		}
	}
	if len(a.started) > 0 {
		t.Errorf("the device got %+v", <-a.started)
	}
}

func TestUpperTesterLimits(t *testing.T) {
	_, connect := testerPort(t, ServerConfig{})
	rig := connect()
	const slow = `{"Cmd":{"AT":"AT+SLEEP=1h<CR>"},"CnfRequired":"LOCAL_CNF_REQUIRED"}`
	for range maxTesterPending {
		rig.exchange(slow, `{"Result":true}`)
	}
	rig.exchange(slow, "still await")
	for range maxTesterConnections - 1 {
		connect()
	}
	connect().exchange("", "limit of 16 connections")

	allow := []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	for peer, want := range map[string]bool{"[::1]:1": true, "[::ffff:192.0.2.7]:1": true, "198.51.100.1:1": false} {
		if peerAllowed(net.TCPAddrFromAddrPort(netip.MustParseAddrPort(peer)), allow) != want {
			t.Errorf("%s: want allowed = %v", peer, want)
		}
	}
}

func FuzzUpperTester(f *testing.F) {
	f.Add([]byte(`{"Cmd":{"AT":"AT+CGATT=1<CR>"}} {"Cmd":{"TC_START":{"Name":"x"}},"CnfRequired":"LOCAL_CNF_REQUIRED"}`))
	f.Add([]byte(confirmed(`"MMI":{"Cmd":"SNPN_MANUAL","ParameterList":[{"Name":"PLMN","Value":"00101"}]}`) + "1 x"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		if len(stream) >= maxTesterRequest {
			return
		}
		whole, bytewise := testerReader{source: bytes.NewReader(stream)}, testerReader{source: iotest.OneByteReader(bytes.NewReader(stream))}
		for {
			data, err := whole.next()
			if same, _ := bytewise.next(); !bytes.Equal(data, same) {
				t.Fatalf("read %q at once and %q byte by byte", data, same)
			}
			if err != nil {
				return
			}
			req, err := parseTesterRequest(data)
			if err == nil && (req.mark == "") == (req.action.Action == "") {
				t.Errorf("%s gave %+v", data, req)
			}
			if req.action.Action == drivers.SendAT && (strings.ContainsAny(req.action.Command, "\r\n") || strings.Contains(req.action.Command, "<CR>")) {
				t.Errorf("%s gave two lines", data)
			}
		}
	})
}

func TestRequestsThatTheSuiteSends(t *testing.T) {
	for request, want := range map[string]string{
		`{"AT":"AT+CMGW=16<CR>0001000A81<ctrl-Z>"}`: "at AT+CMGW=16 map[text:0001000A81]",
		`{"AT":"AT+CMGS=16\r0001000A81\u001a\r"}`:   "at AT+CMGS=16 map[text:0001000A81]",
		`{"MMI":{"Cmd":"POWER_OFF"}}`:               "switch-off  map[cut:yes]",
		`{"MMI":{"Cmd":"SWITCH_OFF"}}`:              "switch-off  map[]",
		`{"AT":"AT+CMGW=16<CR>00<CR>AT+CFUN=0"}`:    "  map[]",
	} {
		req, _ := parseTesterRequest([]byte(`{"Cmd":` + request + `}`))
		if got := fmt.Sprintf("%s %s %v", req.action.Action, req.action.Command, req.action.Params); got != want {
			t.Errorf("%s: %s", request, got)
		}
	}
}
