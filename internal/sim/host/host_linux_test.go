package host_test

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/sim/host"
)

const imsi = "001010123456063"

func config() sim.Config {
	return sim.Config{
		Cells:    []sim.Cell{{Name: "nr-a"}},
		Handsets: []sim.Handset{{Name: "ue", IMSI: imsi, Home: nas.PLMN{MCC: "001", MNC: "01"}}},
		Dial:     func(context.Context, ran.Protocol) (ran.Conn, error) { return nil, errors.New("no core") },
	}
}

func start(t *testing.T) *host.Host {
	t.Helper()
	h, err := host.Start(t.Context(), config(), "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(h.Close)
	return h
}

func post(t *testing.T, method, url string, header ...string) (status int, body string) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	if len(header) == 2 {
		req.Header.Set(header[0], header[1])
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	text, _ := io.ReadAll(resp.Body)
	return resp.StatusCode, string(text)
}

// readIMSI opens the port as a host would, and leaves it open.
func readIMSI(t *testing.T, name string) io.ReadWriteCloser {
	t.Helper()
	port, err := drivers.OpenSerial(name, 115200)
	if err != nil {
		t.Fatal(err)
	}
	defer time.AfterFunc(30*time.Second, func() { port.Close() }).Stop()
	if _, err := io.WriteString(port, "AT+CIMI\r"); err != nil {
		t.Fatal(err)
	}
	var reply string
	for buffer := make([]byte, 256); !strings.HasSuffix(reply, imsi+"\r\n\r\nOK\r\n"); {
		n, err := port.Read(buffer)
		if err != nil {
			t.Fatalf("after %q: %v", reply, err)
		}
		reply += string(buffer[:n])
	}
	return port
}

func TestPortServesOneHostAfterAnother(t *testing.T) {
	h := start(t)
	for range 3 {
		readIMSI(t, h.Port("ue")).Close()
	}
	h.Close()
	if _, err := os.Stat(h.Dir); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("after Close, the folder gives %v", err)
	}
}

func TestPortGoesAndReturnsWithTheSupply(t *testing.T) {
	h := start(t)
	port := readIMSI(t, h.Port("ue"))
	defer port.Close()
	post(t, http.MethodPost, h.SwitchURL(host.Supply, "ue", false))
	_, _ = io.Copy(io.Discard, port) // ends with the hang-up
	if _, err := os.Lstat(h.Port("ue")); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("without supply, the link gives %v", err)
	}
	post(t, http.MethodPost, h.SwitchURL(host.Supply, "ue", true))
	for start := time.Now(); time.Since(start) < 30*time.Second; time.Sleep(20 * time.Millisecond) {
		if _, err := os.Stat(h.Port("ue")); err == nil {
			break
		}
	}
	readIMSI(t, h.Port("ue")).Close()
}

func TestControlPort(t *testing.T) {
	h := start(t)
	for _, c := range []struct {
		method, path string
		header       []string
		status       int
		says         string
	}{
		{"POST", "/cells/nr-a/on", nil, 204, ""},
		{"POST", "/nodes/nr-a/off", nil, 204, ""},
		{"POST", "/cells/nr-x/on", nil, 404, "nr-a"},
		{"POST", "/supplies/nobody/on", nil, 404, "no simulated handset"},
		{"POST", "/cells/nr-a/dim", nil, 404, "on or off"},
		{"GET", "/cells/nr-a/off", nil, 404, "POST to"},
		{"POST", "/cells/nr-a/off", []string{"Origin", "http://example.org"}, 403, "another origin"},
	} {
		if status, body := post(t, c.method, h.URL+c.path, c.header...); status != c.status || !strings.Contains(body, c.says) {
			t.Errorf("%s %s: %d %s, want %d with %q", c.method, c.path, status, body, c.status, c.says)
		}
	}
}
