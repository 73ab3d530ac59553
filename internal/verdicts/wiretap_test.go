package verdicts

import (
	"context"
	"net/netip"
	"time"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/s1ap"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/sim"
)

// A wiretap sits between the simulated nodes and the SS, to lose, delay or forge what passes.
type wiretap struct {
	// up and down see each message, and report whether it goes on as it is.
	up, down func(l *tappedLink, m *ran.Message) bool
	// started counts how often each step of the body has begun, and sent each NAS message of the SS.
	started map[string]int
	sent    map[nas.Type]int
}

type tappedLink struct {
	ran.Conn
	tap    *wiretap
	ctx    context.Context
	eps    bool
	encode func(*ran.Message) ([]byte, error)
	decode func([]byte) (*ran.Message, error)

	forged    []byte // for the node
	interrupt func()
}

// on returns the trial with the tap in place.
func (w *wiretap) on(tr trial) trial {
	var memory transport.Memory
	w.started, w.sent = map[string]int{}, map[nas.Type]int{}
	watch := tr.watch
	tr.watch = func(e event.Event) {
		switch {
		case e.Kind == event.StepStart && e.Step.Phase == event.Body:
			w.started[e.Step.Step]++
		case e.Kind == event.NAS && !e.Uplink:
			w.sent[nas.Type(e.Text)]++
		}
		if watch != nil {
			watch(e)
		}
	}
	tr.options = func(o *bench.Options) {
		o.Listen = func(p ran.Protocol, _ netip.AddrPort) (ran.Listener, error) { return memory.Listen(p), nil }
	}
	tr.Adjust = func(cfg *sim.Config) {
		cfg.Dial = func(ctx context.Context, p ran.Protocol) (ran.Conn, error) {
			conn, err := memory.Dial(ctx, p)
			if err != nil {
				return nil, err
			}
			if p == ran.S1AP {
				return &tappedLink{conn, w, ctx, true, s1ap.Encode, s1ap.Decode, nil, nil}, nil
			}
			return &tappedLink{conn, w, ctx, false, ngap.Encode, ngap.Decode, nil, nil}, nil
		}
	}
	return tr
}

func (l *tappedLink) Write(stream uint16, pdu []byte) error {
	if m, err := l.decode(pdu); err == nil && l.tap.up != nil && !l.tap.up(l, m) {
		return nil
	}
	return l.Conn.Write(stream, pdu)
}

func (l *tappedLink) Read(ctx context.Context) ([]byte, error) {
	for {
		if pdu := l.forged; pdu != nil {
			l.forged = nil
			return pdu, nil
		}
		// The SS may have nothing to say, so the wait is cut short to look for a forged message.
		wait, cancel := context.WithCancel(ctx)
		l.interrupt = cancel
		pdu, err := l.Conn.Read(wait)
		cancel()
		if err != nil && l.forged != nil {
			continue
		}
		if err != nil {
			return nil, err
		}
		if m, _ := l.decode(pdu); m == nil || l.tap.down == nil || l.tap.down(l, m) {
			return pdu, nil
		}
	}
}

// tell has a message reach the SS, as from the node.
func (l *tappedLink) tell(m *ran.Message) {
	if pdu, err := l.encode(m); err == nil {
		_ = l.Conn.Write(1, pdu)
	}
}

func (l *tappedLink) tellAfter(d time.Duration, m *ran.Message) {
	clock.AfterFunc(l.ctx, d, func() { l.tell(m) })
}

// loseRadio has the node report, as late as a real one does, that the UE is gone.
func (l *tappedLink) loseRadio(ue ran.UEIDs) {
	l.tellAfter(3*time.Second, &ran.Message{Kind: ran.ContextReleaseRequest, UE: ue, Cause: ran.CauseRadioLost})
}

// cutOff ends the connection for the node and the UE.
func (l *tappedLink) cutOff(ue ran.UEIDs) {
	l.forged, _ = l.encode(&ran.Message{Kind: ran.ContextReleaseCommand, UE: ue, Cause: ran.CauseRadioLost})
	l.interrupt()
}

// firstTime returns a function that is true for the first true condition only.
func firstTime() func(bool) bool {
	var done bool
	return func(condition bool) bool {
		first := condition && !done
		done = done || condition
		return first
	}
}
