package ngap

import (
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/pdu"
	"github.com/uebench/uebench/internal/ran/per"
)

// QoS flows. The bench sends only non-GBR flows with a standard 5QI; the rest is
// here to be passed over, so that captures of other cores can be read.

func flowList(flow func(*per.Coder, *ran.Flow)) func(*per.Coder, *ran.Bearer) {
	return func(c *per.Coder, b *ran.Bearer) { per.List(c, &b.Flows, 1, 64, flow) }
}

func flowID(c *per.Coder, f *ran.Flow) { per.ExtensibleInt(c, &f.ID, 0, 63) }

func bareFlow(c *per.Coder, f *ran.Flow) { c.Sequence(func() { flowID(c, f) }) }

func associatedFlow(c *per.Coder, f *ran.Flow) {
	var hasDirection bool
	c.Sequence(func() {
		flowID(c, f)
		skipEnumerated(c, hasDirection, 2)
	}, &hasDirection)
}

func flowToSetUp(c *per.Coder, f *ran.Flow) {
	var hasERAB bool
	c.Sequence(func() {
		flowID(c, f)
		flowParameters(c, f)
		skipInt(c, hasERAB, 0, 15)
	}, &hasERAB)
}

func flowToModify(c *per.Coder, f *ran.Flow) {
	hasParameters, hasERAB := f.QoS != 0, false
	c.Sequence(func() {
		flowID(c, f)
		if hasParameters {
			flowParameters(c, f)
		}
		skipInt(c, hasERAB, 0, 15)
	}, &hasParameters, &hasERAB)
}

// flowParameters is clause 9.3.1.12.
func flowParameters(c *per.Coder, f *ran.Flow) {
	var hasGBR, hasReflective, hasAdditional bool
	c.Sequence(func() {
		var form int
		if rootChoice(c, &form, 2) {
			[]func(*per.Coder, *ran.Flow){standardQoS, dynamicQoS}[form](c, f)
		}
		arp := pdu.DefaultARP
		c.Sequence(func() {
			per.Int(c, &arp.Level, 1, 15)
			c.Index(&arp.MayPreempt, 2)
			c.Index(&arp.Preemptee, 2)
		})
		if hasGBR {
			skipGBR(c)
		}
		skipEnumerated(c, hasReflective, 1)
		skipEnumerated(c, hasAdditional, 1)
	}, &hasGBR, &hasReflective, &hasAdditional)
}

// standardQoS is clause 9.3.1.28.
func standardQoS(c *per.Coder, f *ran.Flow) {
	var hasPriority, hasWindow, hasBurst bool
	c.Sequence(func() {
		per.ExtensibleInt(c, &f.QoS, 0, 255)
		skipInt(c, hasPriority, 1, 127)
		skipInt(c, hasWindow, 0, 4095)
		skipInt(c, hasBurst, 0, 4095)
	}, &hasPriority, &hasWindow, &hasBurst)
}

// dynamicQoS is clause 9.3.1.18.
func dynamicQoS(c *per.Coder, f *ran.Flow) {
	var has5QI, hasCritical, hasWindow, hasBurst bool
	c.Sequence(func() {
		skipInt(c, true, 1, 127)  // priority
		skipInt(c, true, 0, 1023) // delay budget
		c.Sequence(func() {       // error rate
			skipInt(c, true, 0, 9)
			skipInt(c, true, 0, 9)
		})
		if has5QI {
			per.ExtensibleInt(c, &f.QoS, 0, 255)
		}
		skipEnumerated(c, hasCritical, 2)
		skipInt(c, hasWindow, 0, 4095)
		skipInt(c, hasBurst, 0, 4095)
	}, &has5QI, &hasCritical, &hasWindow, &hasBurst)
}

// skipGBR passes over clause 9.3.1.10.
func skipGBR(c *per.Coder) {
	var hasNotification, hasLossDown, hasLossUp bool
	c.Sequence(func() {
		for range 4 {
			bitRate(c, new(uint64))
		}
		skipEnumerated(c, hasNotification, 1)
		skipInt(c, hasLossDown, 0, 1000)
		skipInt(c, hasLossUp, 0, 1000)
	}, &hasNotification, &hasLossDown, &hasLossUp)
}

func skipInt(c *per.Coder, present bool, lo, hi uint64) {
	if present {
		per.ExtensibleInt(c, new(uint64), lo, hi)
	}
}

func skipEnumerated(c *per.Coder, present bool, root int) {
	if present {
		c.Index(new(int), root)
	}
}
