package rules

import (
	"testing"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

func TestSessionIdentity(t *testing.T) {
	r, checker := record.New(record.Origin{}), Checker{}
	for _, c := range []struct{ outer, findings int }{{6, 1}, {5, 0}} {
		r.Add(record.Entry{Kind: record.Uplink, Message: record.Message{
			Outer: nas.New(nas.ULNASTransport).Set("pdu-session-id", c.outer),
			Msg:   nas.New(nas.PDUSessionReleaseComplete).Set("pdu-session-id", 5),
		}})
		if got := checker.Check(r.All()); len(got) != c.findings {
			t.Errorf("session %d around session 5: got %v", c.outer, got)
		}
	}
}
