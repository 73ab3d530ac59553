package observe

import (
	"fmt"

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
	// awaited counts the network's unanswered requests, by exchange.
	awaited [len(exchanges)]uint8
	asked   []byte // the last of them
	secured bool   // the network has sent a ciphered message
}

// connOf finds the connection of a message. It makes one for a message with NAS, as the capture may start in its midst.
func (o *observer) connOf(h *heard) *conn {
	var mark uint64
	if h.Protocol == capture.S1AP {
		mark = 1 << 63
	}
	keys := [2]connKey{{h.Association, h.ue.RAN | mark}, {h.Association, h.ue.Core | mark}}
	opens := h.kind == ran.InitialUEMessage
	// The core's name comes first: a capture without addresses may hold several nodes, which use the same identities.
	if h.ue.HasCore && !opens {
		if c := o.byCore[keys[1]]; c != nil && (c.keys[0] == keys[0] || !h.ue.HasRAN) {
			return c
		}
	}
	if !h.ue.HasRAN {
		return nil
	}
	c := o.conns[keys[0]]
	if opens || len(h.nas) > 0 && (c == nil || h.ue.HasCore && o.byCore[c.keys[1]] == c) {
		if c != nil && (c.ue == nil || c.ue.conn != c) {
			o.forget(c)
		}
		if len(h.nas) == 0 || h.kind == ran.NASNonDelivery {
			delete(o.conns, keys[0])
			return nil
		}
		c = &conn{Connection: h.link, association: h.Association, keys: [2]connKey{keys[0]}}
		o.conns[keys[0]] = c
	}
	if c != nil && h.ue.HasCore {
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
	switch u := c.ue; h.kind {
	case ran.ContextSetupFailure:
		u.fail(h.Frame, fmt.Sprintf("the node could not set up the UE context, cause %s", h.cause), nil)
	case ran.ContextSetupResponse, ran.BearerSetupResponse:
		if h.refused != 0 {
			u.fail(h.Frame, fmt.Sprintf("the node refused the bearer of session %d, cause %s", h.refused, h.cause), sessionAccepts)
		}
	case ran.ContextReleaseRequest:
		end := record.RadioLost
		if h.cause == ran.CauseInactivity {
			end = record.Inactive
		}
		u.see(&record.Entry{Kind: record.Released, At: h.Time, Frame: h.Frame, Conn: &c.Connection, End: end, Text: string(h.cause)})
	case ran.ContextReleaseComplete:
		o.forget(c)
	}
}
