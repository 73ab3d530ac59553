package observe

import (
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/record"
)

// A connKey is one name of a connection: the node's or the core's. The top bit of id marks S1AP.
type connKey struct{ association, id uint64 }

type conn struct {
	record.Connection
	ue          *UE
	keys        [2]connKey // by the node's identity, and by the core's
	association uint64
}

// connOf finds the connection of a message. It makes one for a message with NAS, as the capture may start in its midst.
func (o *observer) connOf(h *heard) *conn {
	m, eps, mark := &h.carrier, h.Protocol == capture.S1AP, uint64(0)
	if eps {
		mark = 1 << 63
	}
	keys := [2]connKey{{h.Association, m.UE.RAN | mark}, {h.Association, m.UE.Core | mark}}
	opens := m.Kind == ran.InitialUEMessage
	// The core's name comes first: a capture without addresses may hold several nodes, which use the same identities.
	if m.UE.HasCore && !opens {
		if c := o.byCore[keys[1]]; c != nil && (c.keys[0] == keys[0] || !m.UE.HasRAN) {
			return c
		}
	}
	if !m.UE.HasRAN {
		return nil
	}
	c := o.conns[keys[0]]
	if opens || len(h.nas) > 0 && (c == nil || m.UE.HasCore && o.byCore[c.keys[1]] == c) {
		if c != nil && (c.ue == nil || c.ue.conn != c) {
			o.forget(c)
		}
		if len(h.nas) == 0 || m.Kind == ran.NASNonDelivery {
			delete(o.conns, keys[0])
			return nil
		}
		c = &conn{association: h.Association, keys: [2]connKey{keys[0]}}
		c.Connection = record.Connection{EPS: eps, TAI: m.TAI, Establishment: m.Establishment, STMSI: m.Core, HasSTMSI: m.HasTMSI}
		o.conns[keys[0]] = c
	}
	if c != nil && m.UE.HasCore {
		if o.byCore[c.keys[1]] == c {
			delete(o.byCore, c.keys[1])
		}
		c.keys[1], o.byCore[keys[1]] = keys[1], c
	}
	return c
}

func (o *observer) forget(c *conn) {
	for i, byID := range []map[connKey]*conn{o.conns, o.byCore} {
		if byID[c.keys[i]] == c {
			delete(byID, c.keys[i])
		}
	}
}

// follow notes what a message says of a UE's connection.
func (o *observer) follow(c *conn, h *heard) {
	switch u, m := c.ue, &h.carrier; m.Kind {
	case ran.ContextSetupFailure:
		u.fail(h.Frame, fmt.Sprintf("the node could not set up the UE context, cause %s", m.Cause), nil)
	case ran.ContextSetupResponse, ran.BearerSetupResponse:
		// OAI lists a slot that it has freed as session 0.
		if i := slices.IndexFunc(m.Failed, func(b ran.Bearer) bool { return b.ID != 0 }); i >= 0 {
			u.fail(h.Frame, fmt.Sprintf("the node refused the bearer of session %d, cause %s", m.Failed[i].ID, m.Failed[i].Cause), sessionAccepts)
		}
	case ran.ContextReleaseRequest:
		end := record.RadioLost
		if m.Cause == ran.CauseInactivity {
			end = record.Inactive
		}
		u.see(&record.Entry{Kind: record.Released, At: h.Time, Frame: h.Frame, Conn: &c.Connection, End: end, Text: string(m.Cause)})
	case ran.ContextReleaseComplete:
		o.forget(c)
	}
}
