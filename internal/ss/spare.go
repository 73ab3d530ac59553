package ss

import (
	"context"
	"slices"

	"github.com/uebench/uebench/internal/access"
)

// A connection may not lose its last data bearer and go on (TS 38.331 5.3.1.1). OCUDU would do that if it were
// asked to, and OAI would release the UE. So the bearer of the last session stays at the node as a spare, until
// a session with the same identity takes it over, another bearer is set up, or the connection ends.

// isLast reports whether a session has the only bearer of a 5GS connection.
func (c *conn) isLast(s *session) bool {
	return !c.EPS && s.hasBearer() && !slices.ContainsFunc(c.ue.sessions, func(other *session) bool { return other != s && other.hasBearer() })
}

// keepLast takes the bearer of a session that is ending as the spare, if it is the last.
func (c *conn) keepLast(s *session) {
	if c.isLast(s) {
		c.dropSpare()
		c.spare, s.plane = new(*s), nil
	}
}

// spareFor returns the spare, if it has the identity of a session.
func (c *conn) spareFor(s *session) *session {
	if c.spare != nil && c.spare.psi == s.psi {
		return c.spare
	}
	return nil
}

// removeSpare has the node remove the spare, once another bearer has been set up.
func (c *conn) removeSpare(ctx context.Context) error {
	if c.spare == nil || !slices.ContainsFunc(c.ue.sessions, (*session).hasBearer) {
		return nil
	}
	r := access.Request{Change: access.Remove, Bearers: c.bearers([]*session{c.spare})}
	c.dropSpare()
	return blameless(c.Change(ctx, r))
}

func (c *conn) dropSpare() {
	if c.spare != nil {
		c.spare.plane.Close()
		c.spare = nil
	}
}
