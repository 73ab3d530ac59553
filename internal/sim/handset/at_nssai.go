package handset

import (
	"fmt"
	"strings"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// What +C5GNSSAIRDP is asked for; each type includes the ones before (TS 27.007 10.1.63).
const (
	withRejected   = 1
	withConfigured = 2
	withAllowed    = 3

	noSlices = `0,""` // also the lists for non-3GPP access, which the handset lacks
)

func init() {
	command("+C5GNSSAI", atCommand{
		test: "(0-144),(0-303)",
		set:  (*UE).setDefaultNSSAI,
		read: func(u *UE, c *call) { c.answer("%s", sliceFields(u.store.nssai.defaultConfigured)) },
	})
	command("+C5GNSSAIRDP", atCommand{test: "(0-3)", set: (*UE).readNSSAI})
}

// sliceFields gives the length of a list in octets, and the list.
func sliceFields(list nas.NSSAI) string {
	octets, texts := 0, []string(nil)
	for _, s := range list {
		octets, texts = octets+1+len(s.Bytes()), append(texts, s.String())
	}
	return fmt.Sprintf(`%d,"%s"`, octets, strings.Join(texts, ":"))
}

func (u *UE) rejectedFields(match func(*rejection) bool) string {
	octets, texts := 0, []string(nil)
	for _, r := range u.rejections {
		if match(r) {
			octets, texts = octets+1+len(r.Bytes()), append(texts, fmt.Sprintf("%s#%d", r.SNSSAI, r.Cause))
		}
	}
	return fmt.Sprintf(`%d,"%s"`, octets, strings.Join(texts, ":"))
}

// setDefaultNSSAI follows TS 27.007 10.1.62. The length is not checked, since vendors count it differently.
func (u *UE) setDefaultNSSAI(c *call) {
	list, err := nas.ParseNSSAI(c.text(1))
	if err != nil || len(list) > maxConfiguredSlices {
		c.fail(errParameters)
		return
	}
	u.store.nssai.defaultConfigured = list
	c.ok()
}

func (u *UE) readNSSAI(c *call) {
	if u.has(quirk.NoNSSAICommand) {
		c.fail(errSyntax)
		return
	}
	kind := c.number(0, withAllowed, 0)
	plmn, err := nas.ParsePLMN(c.text(1))
	if kind < 0 || c.text(1) != "" && err != nil {
		c.fail(errParameters)
		return
	}
	asked := func(p nas.PLMN) bool { return c.text(1) == "" || p == plmn }

	fields := []string{sliceFields(u.store.nssai.defaultConfigured)}
	switch {
	case kind < withRejected:
	case u.has(quirk.SixFieldNSSAI):
		fields = append(fields, u.rejectedFields(func(r *rejection) bool { return asked(r.plmn) }), noSlices)
	default:
		fields = append(fields,
			u.rejectedFields(func(r *rejection) bool { return asked(r.plmn) && !r.extended }), noSlices,
			u.rejectedFields(func(r *rejection) bool { return asked(r.plmn) && r.extended }), noSlices)
	}
	c.reply("%s", strings.Join(fields, ","))

	for _, n := range u.store.nssai.networks {
		switch {
		case kind < withConfigured || !asked(n.plmn) || len(n.configured)+len(n.allowed) == 0:
		case kind == withConfigured:
			c.reply(`"%s",%s`, n.plmn, sliceFields(n.configured))
		default:
			c.reply(`"%s",%s,%s,%s`, n.plmn, sliceFields(n.configured), sliceFields(n.allowed), noSlices)
		}
	}
	c.ok()
}
