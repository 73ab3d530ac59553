package ss

import (
	"context"
	"errors"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// connection returns the UE's connection, or says why there is none.
func (u *UE) connection() (*conn, error) {
	switch {
	case u.conn != nil:
		return u.conn, nil
	case u.lost != nil:
		return nil, u.lost
	}
	return nil, Surprise{errors.New("the UE has no connection; page it first, or wait for it to connect")}
}

// Release ends the UE's connection, if it has one.
func (u *UE) Release(ctx context.Context) error {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	c := u.conn
	if c == nil {
		return nil
	}
	cause := ran.CauseNormalRelease
	if !u.registered {
		cause = ran.CauseDeregister
	}
	c.release(cause)
	// A node may never confirm, and a UE that has connected again must not wait for that.
	_, err := u.await(ctx, nodeLimit, func() bool { return c.gone || u.conn != nil })
	return err
}

// Secure sets up the UE context at the node, unless it has one. In EPS that takes the bearers too.
func (u *UE) Secure(ctx context.Context) error {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	c, err := u.connection()
	if err != nil || c.hasContext {
		return err
	}
	var sessions []*session
	if c.node.eps() {
		sessions = u.activeSessions()
	}
	return u.setUpContext(ctx, c, nil, u.bearers(c, sessions))
}

func (u *UE) setUpContext(ctx context.Context, c *conn, pdu []byte, bearers []ran.Bearer) error {
	sec := u.context(c)
	if sec == nil || !c.verified {
		return stepErrorf("AS security needs a NAS security context, and the UE has shown none")
	}
	if c.node.eps() && len(bearers) == 0 {
		return stepErrorf("the UE has no EPS bearer with which to set up a context")
	}
	c.hasContext, c.unanswered = true, false
	c.secured = c.secured || c.node.eps() // TS 24.301 4.4.2.3: by the bearer set-up that answers a SERVICE REQUEST
	return c.ask(ctx, &ran.Message{
		Kind: ran.ContextSetupRequest, NAS: pdu, Bearers: bearers, Core: core(c.tai.PLMN), PLMN: c.tai.PLMN,
		Slices: u.allowedAt(c), Key: sec.RadioKey(c.keyCount), Security: u.radioCapabilities(),
	})
}

// allowedAt is the UE's allowed NSSAI as far as the node supports it; NGAP needs at least one slice.
func (u *UE) allowedAt(c *conn) nas.NSSAI {
	supported := c.node.slicesIn(c.tai)
	for _, list := range []nas.NSSAI{u.allowed, u.n.cfg.Slices} {
		var both nas.NSSAI
		for _, s := range list {
			if supported.Contains(s.Unmapped()) {
				both = append(both, s.Unmapped())
			}
		}
		if len(both) > 0 {
			return both
		}
	}
	return u.n.cfg.Slices
}

// radioCapabilities moves the algorithm bits up by one, past the null algorithm (TS 38.413 9.3.1.86).
func (u *UE) radioCapabilities() ran.SecurityCapabilities {
	bits := func(b []byte, i int) uint16 {
		if i >= len(b) {
			return 0
		}
		return uint16(b[i]&0x70) << 9
	}
	caps := ran.SecurityCapabilities{
		NRCiphering: bits(u.securityCaps, 0), NRIntegrity: bits(u.securityCaps, 1),
		EUTRACiphering: bits(u.securityCaps, 2), EUTRAIntegrity: bits(u.securityCaps, 3),
	}
	if u.inEPS {
		caps.EUTRACiphering, caps.EUTRAIntegrity = bits(u.s1Caps, 0), bits(u.s1Caps, 1)
	}
	return caps
}

// Page pages the UE in its serving cells, a few times or until it connects.
func (u *UE) Page() error {
	u.n.mu.Lock()
	defer u.n.mu.Unlock()
	return u.page(0)
}

// pagings is how often a UE is paged. If it has a new GUTI, it is then paged once more with the old (TS 24.501 5.5.1.2.8).
const pagings = 4

func (u *UE) page(done int) error {
	const interval = 3 * time.Second
	u.paging.Stop()
	id := u.guti
	if done == pagings && u.former != nil {
		id = *u.former
	} else if done >= pagings {
		return nil
	}
	if u.conn != nil {
		return nil
	}
	err := errors.New("no node serves a cell in which the UE could be paged")
	for _, c := range u.cells {
		if !c.wanted || c.EUTRA != u.inEPS {
			continue
		}
		for _, nd := range u.n.nodesOf(c) {
			m := &ran.Message{Kind: ran.Paging, Core: id, IMSI: u.IMSI, Areas: []ran.Area{{TAI: c.TAI}}}
			err = u.n.write(nd, func(e event.Event) { u.n.emit(u, e) }, m)
		}
	}
	if err == nil {
		e := u.entry(record.Paged, nil)
		e.Identity = id
		u.record.Add(*e)
	}
	u.paging = clock.AfterFunc(u.n.ctx, interval, func() {
		u.n.mu.Lock()
		defer u.n.mu.Unlock()
		_ = u.page(done + 1)
	})
	return err
}
