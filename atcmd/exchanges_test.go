package atcmd

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/testenv"
)

// exchange is one command and its reply, as collected from logs, manuals and vendors' parsers.
type exchange struct {
	ID, Send, Then   string
	ReplyChunks      []string `json:"reply_chunks"`
	PreviousTimedOut string   `json:"previous_timed_out"`
	Expect           struct {
		Final              string
		Lines, URCs, Stale []string
		CME                *int
		Refused            bool
		DeviceReset        bool                     `json:"device_reset"`
		NSSAIError         bool                     `json:"nssai_error"`
		AllowedNSSAI       []labelledSlice          `json:"allowed_nssai"`
		SNSSAIByCID        map[string]labelledSlice `json:"snssai_by_cid"`
		NSSAI              *struct {
			Default         []labelledSlice `json:"default_configured"`
			Rejected        []labelledSlice `json:"rejected_3gpp"`
			RejectedNon3GPP []labelledSlice `json:"rejected_non3gpp"`
			PLMNs           []struct {
				PLMN           string
				Configured     []labelledSlice
				Allowed        []labelledSlice `json:"allowed_3gpp"`
				AllowedNon3GPP []labelledSlice `json:"allowed_non3gpp"`
			}
		}
	}
}

type labelledSlice struct {
	SST   int
	SD    string
	Cause *int
}

func (s labelledSlice) String() string {
	text := strings.TrimSuffix(fmt.Sprintf("%02x.%s", s.SST, s.SD), ".")
	if s.Cause != nil {
		text += fmt.Sprint("#", *s.Cause)
	}
	return text
}

func TestCollectedExchanges(t *testing.T) {
	data, err := os.ReadFile(testenv.Input(t, "at-exchanges.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	count := 0
	for line := range bytes.Lines(data) {
		var e exchange
		if err := json.Unmarshal(line, &e); err != nil {
			t.Fatal(err)
		}
		count++
		for name, cut := range map[string]func([]byte) [][]byte{
			"as read":      func(b []byte) [][]byte { return [][]byte{b} },
			"byte by byte": func(b []byte) [][]byte { return slices.Collect(slices.Chunk(b, 1)) },
		} {
			t.Run(e.ID+"/"+name, func(t *testing.T) {
				clock.Simulate(t.Context(), time.Unix(0, 0), func(ctx context.Context) { e.check(ctx, t, cut) })
			})
		}
	}
	if count < 60 {
		t.Errorf("only %d exchanges were read", count)
	}
}

func (e exchange) play(t *testing.T, port io.ReadWriteCloser, cut func([]byte) [][]byte) {
	in := bufio.NewReader(port)
	for _, want := range []string{e.PreviousTimedOut, e.Send} {
		if want == "" {
			continue
		}
		if got, _ := in.ReadString('\r'); got != want {
			t.Errorf("the device got %q, want %q", got, want)
		}
	}
	for _, chunk := range e.ReplyChunks {
		var latin1 []byte
		for _, r := range chunk {
			latin1 = append(latin1, byte(r))
		}
		for _, b := range cut(latin1) {
			_, _ = port.Write(b)
		}
	}
	if e.Then == "disconnect" {
		port.Close()
	}
	if more, _ := io.ReadAll(in); len(more) > 0 {
		t.Errorf("the device also got %q", more)
	}
}

func (e exchange) check(ctx context.Context, t *testing.T, cut func([]byte) [][]byte) {
	host, device := clock.Pipe(ctx)
	clock.Go(ctx, func() { e.play(t, device, cut) })
	ch := NewChannel(ctx, host, Config{Banners: []string{"RDY"}})
	defer ch.Close()
	if e.PreviousTimedOut != "" {
		if _, err := ch.Do(ctx, strings.TrimSpace(e.PreviousTimedOut), time.Second); !errors.Is(err, ErrTimeout) {
			t.Fatalf("the earlier command gave %v", err)
		}
	}
	var reply Reply
	var err, wantErr error
	if e.Send != "" {
		reply, err = ch.Do(ctx, strings.TrimSpace(e.Send), time.Minute)
	}
	_ = clock.Sleep(ctx, time.Second)

	want := e.Expect
	switch {
	case want.DeviceReset:
		wantErr = ErrRestarted
	case e.Then == "disconnect":
		wantErr = ErrPortLost
	case want.Final == "" && e.Send != "":
		wantErr = ErrTimeout
	}
	if !errors.Is(err, wantErr) {
		t.Errorf("error %v, want %v", err, wantErr)
	}
	same(t, "final", reply.Final, want.Final)
	same(t, "lines", reply.Lines, want.Lines)
	same(t, "urcs", append(reply.URCs, ch.Unsolicited()...), want.URCs)
	same(t, "stale", reply.Stale, want.Stale)
	same(t, "refused", reply.Err() != nil, want.Refused || want.Final != "OK")
	if want.CME != nil {
		refusal, _ := errors.AsType[*Error](reply.Err())
		same(t, "cme", refusal.CME, *want.CME)
	}
	e.checkValues(t, reply.Lines)
}

func (e exchange) checkValues(t *testing.T, lines []string) {
	want := e.Expect
	if want.NSSAI != nil || want.NSSAIError {
		n, err := ParseNSSAI(lines)
		if same(t, "malformed", err != nil, want.NSSAIError); want.NSSAIError {
			return
		}
		same(t, "default configured", n.DefaultConfigured, want.NSSAI.Default)
		same(t, "rejected", n.Rejected, want.NSSAI.Rejected)
		same(t, "rejected, non-3GPP", n.RejectedNon3GPP, want.NSSAI.RejectedNon3GPP)
		var got, wanted []any
		for _, p := range n.PLMNs {
			got = append(got, p.PLMN, p.Configured, p.Allowed, p.AllowedNon3GPP)
		}
		for _, p := range want.NSSAI.PLMNs {
			wanted = append(wanted, p.PLMN, p.Configured, p.Allowed, p.AllowedNon3GPP)
		}
		same(t, "PLMNs", got, wanted)
	}
	if want.AllowedNSSAI != nil {
		r, err := ParseRegistration(lines)
		same(t, "error", err, nil)
		same(t, "allowed", r.Allowed, want.AllowedNSSAI)
	}
	if want.SNSSAIByCID != nil {
		contexts, err := ParseContexts(lines)
		same(t, "error", err, nil)
		same(t, "contexts", len(contexts), len(lines))
		got := map[string]SNSSAI{}
		for _, c := range contexts {
			if c.SNSSAI != nil {
				got[fmt.Sprint(c.CID)] = *c.SNSSAI
			}
		}
		same(t, "slices", got, want.SNSSAIByCID)
	}
}

// same compares two values as they print.
func same(t *testing.T, what string, got, want any) {
	t.Helper()
	if g, w := fmt.Sprintf("%q", got), fmt.Sprintf("%q", want); g != w {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
