package s1ap

import (
	"fmt"

	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/per"
)

// The lists of E-RABs (clauses 9.1.3 and 9.1.4).

func bearerID(c *per.Coder, b *ran.Bearer) {
	if per.ExtensibleInt(c, &b.ID, 0, 15); b.ID > 15 {
		c.Fail(fmt.Errorf("E-RAB %d has no EPS bearer identity", b.ID))
	}
}

// toSetUp is a list of E-RABs to set up. NAS is optional in that of an initial context only.
func toSetUp(id uint16, name string, itemID uint16, nasOptional bool) ie {
	return ie{ID: id, Name: name, Code: func(c *per.Coder, v *pdu.Values) {
		per.List(c, &v.Bearers, 1, 256, func(c *per.Coder, b *ran.Bearer) {
			hasNAS := len(b.NAS) > 0
			var optional []*bool
			if nasOptional {
				optional = append(optional, &hasNAS)
			} else if !hasNAS && !c.Reading() {
				c.Fail(fmt.Errorf("E-RAB %d needs a NAS message", b.ID))
			}
			pdu.Single(c, itemID, reject, func(c *per.Coder) {
				c.Sequence(func() {
					bearerID(c, b)
					qos(c, b, &v.Retention[int(b.ID)%len(v.Retention)])
					pdu.Tunnel(c, &b.Tunnel)
					if hasNAS || !nasOptional {
						c.Bytes(&b.NAS)
					}
				}, optional...)
			})
		})
	}}
}

// qos is clause 9.2.1.15. The rates of a GBR bearer, which the bench never sets up, are passed over.
func qos(c *per.Coder, b *ran.Bearer, arp *pdu.ARP) {
	if c.Reading() {
		b.Flows = make([]ran.Flow, 1)
	}
	if len(b.Flows) == 0 {
		c.Fail(fmt.Errorf("E-RAB %d has no flow to give its QCI", b.ID))
		return
	}
	var hasGBR bool
	c.Sequence(func() {
		per.Int(c, &b.Flows[0].QoS, 0, 255)
		c.Sequence(func() {
			per.Int(c, &arp.Level, 0, 15)
			per.Int(c, &arp.MayPreempt, 0, 1)
			per.Int(c, &arp.Preemptee, 0, 1)
		})
		if hasGBR {
			c.Sequence(func() {
				for range 4 {
					bitRate(c, new(uint64))
				}
			})
		}
	}, &hasGBR)
}

// item makes the item of a list, which starts with the E-RAB's identity.
func item(id uint16, rest func(*per.Coder, *ran.Bearer)) func(*per.Coder, *ran.Bearer) {
	return func(c *per.Coder, b *ran.Bearer) {
		pdu.Single(c, id, ignore, func(c *per.Coder) {
			c.Sequence(func() {
				bearerID(c, b)
				rest(c, b)
			})
		})
	}
}

// setUpItem gives the eNB's end of the tunnel.
func setUpItem(id uint16) func(*per.Coder, *ran.Bearer) {
	return item(id, func(c *per.Coder, b *ran.Bearer) { pdu.Tunnel(c, &b.Tunnel) })
}

var (
	itemWithCause = item(35, func(c *per.Coder, b *ran.Bearer) { c.Spare(func() { codeCause(c, &b.Cause) }) })
	releasedItem  = item(15, func(*per.Coder, *ran.Bearer) {})
)

// toModify is the list of E-RABs to modify. The bench sends none, but a capture may hold one.
var toModify = ie{ID: 30, Name: "E-RABToBeModifiedListBearerModReq", Code: func(c *per.Coder, v *pdu.Values) {
	per.List(c, &v.Bearers, 1, 256, func(c *per.Coder, b *ran.Bearer) {
		pdu.Single(c, 36, reject, func(c *per.Coder) {
			c.Sequence(func() {
				bearerID(c, b)
				qos(c, b, &v.Retention[int(b.ID)%len(v.Retention)])
				c.Bytes(&b.NAS)
			})
		})
	})
}}
