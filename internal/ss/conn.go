package ss

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/upf"
)

// A conn is what NAS knows of a signalling connection. It is the connection's [access.Handler].
type conn struct {
	*access.Conn
	ue     *UE
	opened time.Time

	verified bool   // the UE has proved its identity with a MAC
	secured  bool   // secure exchange of NAS messages is established (TS 24.501 4.4.2.5)
	keyCount uint32 // the uplink COUNT from which KgNB or KeNB comes
	// unanswered is true while the UE waits on a 5GMM or EMM request. When its timer
	// runs out it lets go of the connection, which the node takes for a radio failure.
	unanswered bool
	// requests are the kinds of 5GMM or EMM request that have had neither accept nor reject.
	requests []nas.Type
	// answerDue is when the UE's answer to our last message is overdue; zero if none is owed.
	answerDue time.Time
	// refused is true while the UE's last answer to a challenge is a failure, after which it may leave without
	// a word (TS 24.501 5.4.1.3.7 g). sought is true if our last message asks whether it has.
	refused, sought bool
	spare           *session // see keepLast
}

// linkOwner is a UE as its link sees it.
type linkOwner struct{ ue *UE }

func (o linkOwner) Connected(c *access.Conn) access.Handler {
	u := o.ue
	u.conn, u.lost, u.tai = &conn{Conn: c, ue: u}, nil, c.TAI
	return u.conn
}

func (o linkOwner) Record(e record.Entry) {
	e.Registered = o.ue.registered
	o.ue.record.Add(e)
}

func (o linkOwner) Broke(err error) { o.ue.breakDown(err) }

func (c *conn) BearerUp(id uint8, addr netip.Addr, teid uint32) {
	if s := c.ue.sessionOf(id, c.EPS); s != nil {
		peer := upf.Peer{Addr: addr, TEID: teid}
		if !c.EPS {
			peer.QFI = s.qfi
		}
		s.plane.SetPeer(peer)
	}
}

func (c *conn) Standing(at time.Time) access.Standing {
	u := c.ue
	return access.Standing{
		Sought: c.sought, MayLeave: (c.unanswered || !u.registered) && at.After(c.answerDue),
	}
}

func (c *conn) Lost(e record.Entry, err error) {
	e.Registered, c.ue.lost = c.ue.registered, err
	c.ue.post(&Uplink{Entry: &e})
}

func (c *conn) Detached() {
	c.ue.conn = nil
	c.dropSpare()
	for _, s := range c.ue.sessions {
		s.plane.SetPeer(upf.Peer{})
	}
}

// noteSent keeps a radio failure that swallows the answer to a message from being taken for the UE's own leaving.
func (c *conn) noteSent(d *draft) {
	c.sought = (c.refused || d.author == record.Prober) && d.Message.Type == nas.IdentityRequest
	if d.Protection == "" && d.irregular == "" && d.binding {
		c.answerDue = clock.Now(c.ue.n.ctx).Add(answerLimit)
	}
}

// context returns the UE's current security context in the system of the connection, or nil.
func (c *conn) context() *security.Context { return c.ue.contexts[system(c.EPS)] }

// secure sets up the UE context at the node.
func (c *conn) secure(ctx context.Context, r access.Request) error {
	u, sec := c.ue, c.context()
	if sec == nil || !c.verified {
		return stepErrorf("AS security needs a NAS security context, and the UE has shown none")
	}
	if c.EPS && len(r.Bearers) == 0 {
		return stepErrorf("the UE has no EPS bearer with which to set up a context")
	}
	c.unanswered = false
	c.secured = c.secured || c.EPS // TS 24.301 4.4.2.3: by the bearer set-up that answers a SERVICE REQUEST
	s := access.Security{Key: sec.RadioKey(c.keyCount), Allowed: c.allowed(), NR: u.securityCaps, EUTRA: u.securityCaps[min(2, len(u.securityCaps)):]}
	if u.inEPS {
		s.EUTRA = u.s1Caps
	}
	return blameless(c.Secure(ctx, s, r))
}

// allowed is the UE's allowed NSSAI as far as the node supports it; NGAP needs at least one slice.
func (c *conn) allowed() nas.NSSAI {
	supported, usual := c.Slices(), c.ue.n.cfg.Slices
	for _, list := range []nas.NSSAI{c.ue.allowed, usual} {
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
	return usual
}

// defaultSlice is the slice of a session for which the UE names none.
func (c *conn) defaultSlice() nas.SNSSAI {
	if len(c.ue.allowed) == 1 {
		return c.ue.allowed[0]
	}
	return c.allowed()[0]
}

func (c *conn) bearers(sessions []*session) (list []access.Bearer) {
	for _, s := range sessions {
		list = append(list, access.Bearer{ID: s.id(c.EPS), Slice: s.slice, QFI: s.qfi, QoS: s.qos, TEID: s.plane.TEID, Background: s.background})
	}
	return list
}

// connection returns the UE's connection, or says why there is none.
func (u *UE) connection() (*conn, error) {
	switch {
	case u.conn != nil:
		return u.conn, nil
	case u.lost != nil:
		return nil, u.lost
	}
	return nil, access.Transient{Err: errors.New("the UE has no connection; page it first, or wait for it to connect")}
}

// Release ends the UE's connection, if it has one.
func (u *UE) Release(ctx context.Context) error {
	u.link.Lock()
	defer u.link.Unlock()
	return u.link.Release(ctx, u.registered)
}

// Secure sets up the UE context at the node, unless it has one. In EPS that takes the bearers too.
func (u *UE) Secure(ctx context.Context) error {
	u.link.Lock()
	defer u.link.Unlock()
	c, err := u.connection()
	if err != nil || c.HasContext() {
		return err
	}
	var r access.Request
	if c.EPS {
		r.Bearers = c.bearers(u.activeSessions())
	}
	return c.secure(ctx, r)
}

// Page pages the UE in its serving cells, four times or until it connects.
// If it has a new GUTI, it is then paged once more with the old (TS 24.501 5.5.1.2.8).
func (u *UE) Page() error {
	u.link.Lock()
	defer u.link.Unlock()
	identities := []nas.GUTI{u.guti, u.guti, u.guti, u.guti}
	if u.former != nil {
		identities = append(identities, *u.former)
	}
	return u.link.Page(u.inEPS, identities)
}

// RadioDown says why a cell that should be serving the UE has no node, or returns nil.
func (u *UE) RadioDown() error { return u.link.RadioDown() }

// SendEcho sends the UE an ICMP echo request or reply on the session that the steps
// last dealt with. The answer to a request, or a reply that the test loop returns,
// comes as an [Uplink] of the kind PacketBack.
func (u *UE) SendEcho(reply bool, sequence uint16) error {
	u.link.Lock()
	defer u.link.Unlock()
	if _, err := u.connection(); err != nil {
		return err
	}
	s := u.subject()
	if s == nil || !s.hasBearer() {
		return transientf("the UE has no session with a bearer, so no IP packet can be sent")
	}
	u.current = s
	return s.plane.SendTest(reply, sequence)
}
