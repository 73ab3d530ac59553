package ngap

import (
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/per"
)

// The items of the lists of PDU sessions (clause 9.2.1), and the transfers that
// they carry between the SMF and the node (clause 9.3.4).

type transferIE = pdu.IE[ran.Bearer]

func sessionID(c *per.Coder, b *ran.Bearer) { per.Int(c, &b.ID, 0, 255) }

// bareItem only names a session.
func bareItem(c *per.Coder, b *ran.Bearer) { c.Sequence(func() { sessionID(c, b) }) }

// item names a session and carries a transfer.
func item(transfer func(*per.Coder, *ran.Bearer)) func(*per.Coder, *ran.Bearer) {
	return func(c *per.Coder, b *ran.Bearer) {
		c.Sequence(func() {
			sessionID(c, b)
			c.Open(func(c *per.Coder) { transfer(c, b) })
		})
	}
}

// spareItem is item for a transfer that the SS can do without. OAI leaves some of them empty.
func spareItem(transfer func(*per.Coder, *ran.Bearer)) func(*per.Coder, *ran.Bearer) {
	return item(func(c *per.Coder, b *ran.Bearer) { c.Spare(func() { transfer(c, b) }) })
}

func setupItem(c *per.Coder, b *ran.Bearer) {
	hasNAS := len(b.NAS) > 0
	c.Sequence(func() {
		sessionID(c, b)
		if hasNAS {
			c.Bytes(&b.NAS)
		}
		slice(c, &b.Slice)
		c.Detail(func(c *per.Coder) { setupRequest.Code(c, b) })
	}, &hasNAS)
}

func modifyItem(c *per.Coder, b *ran.Bearer) {
	hasNAS := len(b.NAS) > 0
	c.Sequence(func() {
		sessionID(c, b)
		if hasNAS {
			c.Bytes(&b.NAS)
		}
		c.Detail(func(c *per.Coder) { modifyRequest.Code(c, b) })
	}, &hasNAS)
}

var setupRequest = pdu.Holds(
	sessionRates.Optional(reject),
	transferIE{ID: 139, Name: "UL-NGU-UP-TNLInformation", Code: func(c *per.Coder, b *ran.Bearer) { tunnel(c, &b.Tunnel) }}.Mandatory(reject),
	transferIE{ID: 134, Name: "PDUSessionType", Code: sessionType}.Mandatory(reject),
	transferIE{ID: 136, Name: "QosFlowSetupRequestList", Code: flowList(flowToSetUp)}.Mandatory(reject),
)

// modifyRequest has no rates, as those of a session never change. OAI drops a request that has them.
var modifyRequest = pdu.Holds(
	transferIE{
		ID: 135, Name: "QosFlowAddOrModifyRequestList", Code: flowList(flowToModify),
		Has: func(b *ran.Bearer) bool { return len(b.Flows) > 0 },
	}.Optional(reject),
)

// sessionRates must come with a non-GBR flow (clause 8.2.1.4).
var sessionRates = transferIE{ID: 130, Name: "PDUSessionAggregateMaximumBitRate", Code: func(c *per.Coder, _ *ran.Bearer) {
	r := pdu.DefaultRates
	rates(c, &r)
}}

// sessionTypes has the NAS value of ipv4, ipv6, ipv4v6, ethernet and unstructured. NAS has the last two the other way round.
var sessionTypes = []uint8{1, 2, 3, 5, 4}

func sessionType(c *per.Coder, b *ran.Bearer) {
	index := slices.Index(sessionTypes, max(b.Type, 1))
	c.Index(&index, len(sessionTypes))
	switch {
	case index < 0 || index >= len(sessionTypes):
		c.Fail(fmt.Errorf("the type of session %d is unknown", b.ID))
	case c.Got():
		b.Type = sessionTypes[index]
	}
}

// tunnel is the UP transport layer information of clause 9.3.2.2.
func tunnel(c *per.Coder, t *ran.Tunnel) {
	if rootChoice(c, new(int), 1) {
		c.Sequence(func() { pdu.Tunnel(c, t) })
	}
}

// setupResponse gives the node's end of the tunnel and the flows that it accepted.
func setupResponse(c *per.Coder, b *ran.Bearer) {
	c.Sequence(func() {
		c.Sequence(func() {
			tunnel(c, &b.Tunnel)
			c.Spare(func() { flowList(associatedFlow)(c, b) })
		})
		c.Enough()
	}, new(bool), new(bool), new(bool))
}

func modifyResponse(c *per.Coder, b *ran.Bearer) {
	hasDownlink, hasUplink, hasFlows := b.Tunnel.Addr.IsValid(), false, len(b.Flows) > 0
	c.Sequence(func() {
		if hasDownlink {
			tunnel(c, &b.Tunnel)
		}
		if hasUplink {
			tunnel(c, new(ran.Tunnel))
		}
		if hasFlows {
			flowList(bareFlow)(c, b)
		}
		c.Enough()
	}, &hasDownlink, &hasUplink, &hasFlows, new(bool), new(bool))
}

// unsuccessful is the transfer of a setup or modification that failed.
func unsuccessful(c *per.Coder, b *ran.Bearer) {
	c.Sequence(func() {
		codeCause(c, &b.Cause)
		c.Enough()
	}, new(bool))
}

func releaseCommand(c *per.Coder, b *ran.Bearer) { c.Sequence(func() { codeCause(c, &b.Cause) }) }

func releaseResponse(c *per.Coder, _ *ran.Bearer) { c.Sequence(c.Enough) }
