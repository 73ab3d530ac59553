package access

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/transport"
)

// A program stands in for a gNB that the bench starts. It sets up at once, and is on the air after radioTakes.
type program struct {
	tac        uint32
	radioTakes time.Duration
	// ends, if set, is the error with which its control sees it end.
	ends error
}

func (p program) start(t *testing.T, then func(ctx context.Context, n *Network, err error)) {
	clock.Simulate(t.Context(), time.Now(), func(ctx context.Context) {
		var memory transport.Memory
		plmn, slices, started := nas.PLMN{MCC: "001", MNC: "01"}, nas.NSSAI{{SST: 1}}, clock.Now(ctx)
		n := New(ctx, Config{Slices: slices, Cells: []Cell{{
			Name: "nr-a", TAI: nas.TAI{PLMN: plmn, TAC: 1}, Switched: true, Stops: true,
			Switch: func(ctx context.Context, _ bool) error {
				conn, dialErr := memory.Dial(ctx, ran.NGAP)
				pdu, err := ngap.Encode(&ran.Message{Kind: ran.SetupRequest, PLMN: plmn, Areas: []ran.Area{{TAI: nas.TAI{PLMN: plmn, TAC: p.tac}, Slices: slices}}})
				if err := errors.Join(dialErr, err); err != nil {
					return err
				}
				err = conn.Write(0, pdu)
				_, readErr := conn.Read(ctx)
				return errors.Join(err, readErr, p.ends)
			},
			Death: func(time.Duration) error { return p.ends },
			Starting: func() error {
				if clock.Now(ctx).Sub(started) < p.radioTakes {
					return errors.New("gnb is loading")
				}
				return nil
			},
		}}}, func(event.Event) {})
		defer n.Close()
		n.Serve(map[ran.Protocol]ran.Listener{ran.NGAP: memory.Listen(ran.NGAP)}, nil)
		err := n.SetCell(ctx, "nr-a", true, time.Minute)
		if took := clock.Now(ctx).Sub(started); err == nil && (took < p.radioTakes || took > p.radioTakes+time.Second) {
			t.Errorf("the cell was serving after %v, and its radio took %v", took, p.radioTakes)
		}
		then(ctx, n, err)
	})
}

func TestACellServesOnceItsRadioHasStarted(t *testing.T) {
	program{tac: 1, radioTakes: 20 * time.Second}.start(t, func(_ context.Context, _ *Network, err error) {
		if err != nil {
			t.Error(err)
		}
	})
}

func TestAHungRadioIsNamedAndAwaitedOnce(t *testing.T) {
	program{tac: 1, radioTakes: time.Hour}.start(t, func(ctx context.Context, n *Network, err error) {
		before := clock.Now(ctx)
		for _, err := range []error{err, n.SetCell(ctx, "nr-a", true, time.Minute)} {
			if err == nil || !strings.Contains(err.Error(), "has set up, but is not on the air within 1m0s: gnb is loading") {
				t.Errorf("got %v", err)
			}
		}
		if clock.Now(ctx).After(before) {
			t.Error("it was awaited again")
		}
	})
}

func TestARefusalOutranksTheEndThatItCauses(t *testing.T) {
	program{tac: 9, ends: errors.New("gnb ended")}.start(t, func(_ context.Context, _ *Network, err error) {
		if err == nil || !strings.Contains(err.Error(), "TAC 9") || errors.As(err, new(SwitchError)) {
			t.Errorf("got %v", err)
		}
	})
}
