package cell

import (
	"bufio"
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// serveTCP takes one client at a time on loopback.
func serveTCP(t *testing.T, serve func(in *bufio.Reader, out io.Writer)) string {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var server sync.WaitGroup
	server.Go(func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			serve(bufio.NewReader(conn), conn)
			conn.Close()
		}
	})
	t.Cleanup(func() { l.Close(); server.Wait() })
	return l.Addr().String()
}

// serveLines answers each line an octet at a time.
func serveLines(t *testing.T, h *heard, greeting string, answer func(line string) string) string {
	t.Helper()
	return serveTCP(t, func(in *bufio.Reader, out io.Writer) {
		for say := greeting; ; {
			for _, c := range []byte(say) {
				_, _ = out.Write([]byte{c})
			}
			line, err := in.ReadString('\n')
			if err != nil {
				return
			}
			h.add(line)
			say = answer(strings.TrimSpace(line))
		}
	})
}

func serveHTTP(t *testing.T, handler http.HandlerFunc) string {
	s := httptest.NewServer(handler)
	t.Cleanup(s.Close)
	return s.Listener.Addr().String()
}

func TestOAI(t *testing.T) {
	var h heard
	running := true
	address := serveLines(t, &h, "", func(line string) (reply string) {
		switch {
		case line == "o1 start_modem" && running:
			reply = "FAILURE: cannot start, nr-softmodem already running\n"
		case line == "o1 stop_modem" && !running:
			reply = "FAILURE: cannot stop, nr-softmodem not running\n"
		case strings.HasPrefix(line, "o1 "):
			running, reply = !running, "OK\n"
		case strings.HasPrefix(line, "channelmod modify 7"):
			reply = "ERROR, 7: no such model\n"
		default:
			reply = "path loss: changed\n"
		}
		return reply + "softmodem_gnb> "
	})
	set(t, open(t, "kind: oai, address: %q", address), true, false, false, true)
	set(t, open(t, "kind: oai-rfsim, address: %q, channel: [0, 1], on: 0, off: -120.5", address), false)
	h.is(t, "o1 start_modem\n", "o1 stop_modem\n", "o1 stop_modem\n", "o1 start_modem\n", "channelmod modify 0 ploss -120.5\n", "channelmod modify 1 ploss -120.5\n")
	fails(t, open(t, "kind: oai-rfsim, address: %q, channel: 7, on: 0, off: -1", address).Set(t.Context(), true), "no such model")

	for reply, want := range map[string]string{
		"Error: \n  o1 stop_modem\n is not a softmodem command\n": "--telnetsrv.shrmod o1",
		"FAILURE: Timeout waiting for MAC response\n":             "MAC response",
	} {
		address := serveLines(t, &h, "", func(string) string { return reply + "softmodem_gnb> " })
		fails(t, open(t, "kind: oai, address: %q", address).Set(t.Context(), false), want)
	}
}

func TestAmarisoft(t *testing.T) {
	type message = map[string]any
	var h heard
	serve := func(password string) string {
		return serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
			if r.Header.Get("Origin") == "" {
				http.Error(w, "no origin", http.StatusBadRequest)
				return
			}
			conn, err := websocket.Accept(w, r, nil)
			if err != nil {
				return
			}
			defer conn.Close(websocket.StatusNormalClosure, "")
			say := func(m message) { _ = wsjson.Write(r.Context(), conn, m) }
			allowed := password == ""
			if allowed {
				say(message{"message": "ready", "type": "ENB", "name": "lab"})
			} else {
				say(message{"message": "authenticate", "type": "ENB", "name": "lab", "challenge": "c1"})
			}
			mac := hmac.New(sha256.New, []byte("ENB:"+password+":lab"))
			mac.Write([]byte("c1"))
			for m := (message{}); wsjson.Read(r.Context(), conn, &m) == nil; m = (message{}) {
				reply := message{"message": m["message"], "message_id": m["message_id"]}
				switch {
				case m["res"] == fmt.Sprintf("%x", mac.Sum(nil)):
					allowed, reply["ready"] = true, true
				case !allowed:
					reply["error"] = "Authentication failed"
				case m["cell_id"] == 9.0:
					reply["error"] = "cell not found"
				default:
					h.add(fmt.Sprint(m["message"], " ", m["cell_id"], " ", m["gain"]))
				}
				say(message{"message": "an event"})
				say(reply)
			}
		})
	}
	free, locked := serve(""), serve(secret)
	set(t, open(t, "kind: amarisoft, address: %q", free), false, true)
	set(t, open(t, "kind: amarisoft, address: %q, password: %s, channel: [2, 3], off: -90", locked, secret), false)
	h.is(t, "cell_gain 1 -200", "cell_gain 1 0", "cell_gain 2 -90", "cell_gain 3 -90")
	fails(t, open(t, "kind: amarisoft, address: %q, channel: 9", free).Set(t.Context(), true), `cell id 9: "cell not found"`)
	fails(t, open(t, "kind: amarisoft, address: %q", locked).Set(t.Context(), true), "add the key password")
	fails(t, open(t, "kind: amarisoft, address: %q, password: s3cr", locked).Set(t.Context(), true), "refused the password")
}

func TestMiniCircuits(t *testing.T) {
	answer := func(command string) string {
		switch {
		case strings.HasSuffix(command, "120"):
			return "2"
		case strings.Contains(command, "CHAN:5"), strings.Contains(command, "PWD=s3cr;"):
			return "0"
		}
		return "1"
	}
	var web, tel heard
	overHTTP := serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
		web.add(r.Method + " " + r.RequestURI)
		fmt.Fprint(w, answer(r.RequestURI))
	})
	overTelnet := "telnet://" + serveLines(t, &tel, "\n", func(line string) string { return answer(line) + "\r\n" })
	for _, address := range []string{overHTTP, overTelnet} {
		set(t, open(t, "kind: mini-circuits, address: %q, off: 90", address), false, true)
		set(t, open(t, "kind: mini-circuits, address: %q, off: 94.75, channel: [1, 2], password: %s", address, secret), false)
	}
	web.is(t, "GET /SETATT=90", "GET /SETATT=0", "GET /PWD=s3cr%2Fet;:CHAN:1:SETATT:94.75", "GET /PWD=s3cr%2Fet;:CHAN:2:SETATT:94.75")
	tel.is(t, "SETATT=90\r\n", "SETATT=0\r\n", "PWD=s3cr/et;\r\n", "CHAN:1:SETATT:94.75\r\n", "CHAN:2:SETATT:94.75\r\n")
	for _, address := range []string{overHTTP, overTelnet} {
		for keys, want := range map[string]string{"off: 120": "more than the attenuator has", "off: 9, channel: 5": "check channel", "off: 9, password: s3cr": "password"} {
			fails(t, open(t, "kind: mini-circuits, address: %q, %s", address, keys).Set(t.Context(), false), want)
		}
	}
}

// adauraSays is a two-channel attenuator that stops at 95 dB.
func adauraSays(command string) string {
	var channel int
	var db float64
	if _, err := fmt.Sscanf(strings.ToLower(command), "set %d %g", &channel, &db); err != nil || channel > 2 {
		return "Invalid command\r\n"
	}
	return fmt.Sprintf("Channel %d successfully set to %.2f\r\n", channel, min(db, 95))
}

func TestAdaura(t *testing.T) {
	var web, tel heard
	overHTTP := serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user != "admin" || password != secret {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		web.add(r.RequestURI)
		fmt.Fprint(w, strings.TrimSpace(adauraSays(strings.ReplaceAll(r.URL.RawQuery, "+", " "))))
	})
	// The greeting offers to echo, as telnet servers do.
	overTelnet := "telnet://" + serveLines(t, &tel, "\xff\xfb\x01Login: ", func(line string) string {
		switch {
		case strings.HasSuffix(line, "admin"):
			return "Password: "
		case line == secret:
			return "Welcome\r\n"
		case line == "s3cr":
			return "Login: "
		}
		return line + "\r\n" + adauraSays(line)
	})
	for _, address := range []string{overHTTP, overTelnet} {
		set(t, open(t, "kind: adaura, address: %q, password: %s, channel: [1, 2], off: 95", address, secret), false)
	}
	web.is(t, "/execute.php?SET+1+95", "/execute.php?SET+2+95")
	tel.is(t, "\xff\xfe\x01admin\n", secret+"\n", "set 1 95\n", "set 2 95\n")
	for _, address := range []string{overHTTP, overTelnet} {
		for keys, want := range map[string]string{
			"off: 120, password: " + secret:           "set to 95.00",
			"off: 9, channel: 3, password: " + secret: "Invalid command",
			"off: 9, password: s3cr":                  "password",
			"off: 9":                                  "password",
		} {
			fails(t, open(t, "kind: adaura, address: %q, %s", address, keys).Set(t.Context(), false), want)
		}
	}
}

func TestHTTP(t *testing.T) {
	var h heard
	address := serveHTTP(t, func(w http.ResponseWriter, r *http.Request) {
		h.add(r.Method + " " + r.URL.Path)
		switch r.URL.Path {
		case "/on", "/off":
			w.WriteHeader(http.StatusNoContent)
		case "/moved":
			http.Redirect(w, r, "/on", http.StatusTemporaryRedirect)
		default:
			http.Error(w, "no cell at\n"+r.RequestURI, http.StatusNotFound)
		}
	})
	set(t, open(t, `kind: http, on: "http://%s/on", off: "http://%[1]s/off"`, address), false, true, true)
	wrong := open(t, `kind: http, on: "http://%s/moved", off: "http://me:s3cr@%[1]s/x?token=s3cr"`, address)
	fails(t, wrong.Set(t.Context(), true), "307")
	fails(t, wrong.Set(t.Context(), false), `404 Not Found: "no cell at /x?(hidden)"`)
	h.is(t, "POST /off", "POST /on", "POST /on", "POST /moved", "POST /x")
}

func TestBrokenEquipment(t *testing.T) {
	for _, keys := range []string{
		"kind: oai, address: %q",
		"kind: amarisoft, address: %q, password: " + secret,
		"kind: mini-circuits, off: 90, address: %q, password: " + secret,
		`kind: mini-circuits, off: 90, address: "telnet://%s", password: ` + secret,
		`kind: adaura, off: 90, address: "telnet://%s", password: ` + secret,
		`kind: http, on: "http://me:s3cr@%s/?s3cr", off: "http://%[1]s/"`,
	} {
		mute := serveTCP(t, func(in *bufio.Reader, _ io.Writer) { _, _ = io.Copy(io.Discard, in) })
		fails(t, open(t, "timeout: 50ms, "+keys, mute).Set(t.Context(), true), "the timeout of 50ms is over")

		hangsUp := serveTCP(t, func(*bufio.Reader, io.Writer) {})
		fails(t, open(t, keys, hangsUp).Set(t.Context(), true), hangsUp)

		babbles := serveTCP(t, func(_ *bufio.Reader, out io.Writer) {
			for err := error(nil); err == nil; {
				_, err = out.Write(bytes.Repeat([]byte("x"), 4096))
			}
		})
		if err := open(t, keys, babbles).Set(t.Context(), true); err == nil || strings.Contains(err.Error(), "timeout") || len(err.Error()) > 1000 {
			t.Errorf("%s: endless output gives %.200v", keys, err)
		}

		echoes := serveTCP(t, func(in *bufio.Reader, out io.Writer) { _, _ = io.Copy(out, in) })
		fails(t, open(t, "timeout: 50ms, "+keys, echoes).Set(t.Context(), true), "cannot switch cell nr-a on")
	}
}

func TestInterruptions(t *testing.T) {
	var interrupt func()
	asked := make(chan struct{})
	address := serveTCP(t, func(in *bufio.Reader, _ io.Writer) {
		asked <- struct{}{}
		_, _ = io.Copy(io.Discard, in)
	})
	cell := open(t, "kind: oai, address: %q, timeout: 1h", address)
	try := func(ctx context.Context) error {
		result := make(chan error)
		go func() { result <- cell.Set(ctx, false) }()
		<-asked
		interrupt()
		return <-result
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupt = cancel
	if err := try(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("after Ctrl-C: %v", err)
	}
	interrupt = func() { _ = cell.Close() }
	fails(t, try(t.Context()), "its control is closed")
}

func TestTelnetCommands(t *testing.T) {
	text, refusals := new(telnet).filter([]byte("a\xff\xfd\x18b\xff\xfa\x18\xff\xff\x01\xff\xf0c\xff\xfc\xff\xff\xffd\r\x00\xff\xf1"))
	if string(text) != "abc\xffd\r" || string(refusals) != "\xff\xfc\x18" {
		t.Errorf("got %q, and the answer %q", text, refusals)
	}
}

func FuzzTelnet(f *testing.F) {
	f.Add([]byte("\xff\xfb\x01Login: \xff\xfa\x18\x01\xff\xf0"), uint8(2))
	f.Fuzz(func(t *testing.T, stream []byte, cut uint8) {
		text, refusals := new(telnet).filter(stream)
		var split telnet
		at := min(int(cut), len(stream))
		text1, refusals1 := split.filter(stream[:at])
		text2, refusals2 := split.filter(stream[at:])
		if !bytes.Equal(text, append(text1, text2...)) || !bytes.Equal(refusals, append(refusals1, refusals2...)) {
			t.Errorf("a cut at %d changes the result", at)
		}
	})
}
