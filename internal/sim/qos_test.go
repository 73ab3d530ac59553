package sim_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
)

const (
	matchAll    = " filter(id=1 bidirectional match-all)"
	dns         = " filter(id=1 uplink remote-port=53)"
	defaultRule = "id=1 create default precedence=255 qfi=1" + matchAll
	secondRule  = "id=2 create precedence=2 qfi=1" + dns
	thirdRule   = "id=3 create precedence=3 qfi=1" + dns
	firstFlow   = "qfi=1 create 5qi=9"
	allRates    = " gfbr-uplink=1Mbps gfbr-downlink=1Mbps mfbr-uplink=2Mbps mfbr-downlink=2Mbps"
)

// qosCase names an item of the clause, and gives the two IEs and what the handset sends in return.
type qosCase struct{ item, rules, flows, want string }

// sessionAnswers gives the last words of each 5GSM message that comes, with its cause and what it asks for.
func (c *core) sessionAnswers() string {
	var all []string
	for m := c.uplink(time.Second); m != nil; m = c.uplink(time.Second) {
		m = c.inner(m, "payload-container")
		words := []string{strings.NewReplacer(
			"PDU SESSION ", "", "MODIFICATION COMPLETE", "complete", "MODIFICATION COMMAND REJECT", "reject", "MODIFICATION REQUEST", "modify", "RELEASE REQUEST", "release",
		).Replace(string(m.Type))}
		for _, field := range m.Present() {
			words = append(words, m.Text(field))
		}
		all = append(all, strings.Join(words, " "))
	}
	return strings.Join(all, ", ")
}

func (c *core) modify(rules, flows string) string {
	c.send(nas.PDUSessionModificationCommand, "pdu-session-id", "1",
		"authorized-qos-rules", cmp.Or(rules, "absent"), "authorized-qos-flow-descriptions", cmp.Or(flows, "absent"))
	return c.sessionAnswers()
}

// TS 24.501 6.3.2.4. The session has the default rule, the second rule and the first flow.
func TestQoSErrorsInAModification(t *testing.T) {
	for _, tc := range []qosCase{
		{"sound", "id=3 create precedence=3 qfi=2" + dns, "qfi=2 create 5qi=1" + allRates, "complete"},
		{"a1", "id=1 modify precedence=255 qfi=1", "", "reject 83"},
		{"a2", "id=2 modify default precedence=2 qfi=1", "", "reject 83"},
		{"a3", "id=3 create default precedence=3 qfi=1" + dns, "", "reject 83"},
		{"a4", "id=1 delete", "", "release 83"},
		{"a5", "id=3 create precedence=2 qfi=1" + dns, "", "complete, modify 83 id=2 delete"},
		{"a5 default", "id=2 modify precedence=255", "", "release 83"},
		{"a5 both new", thirdRule + "; id=4 create precedence=3 qfi=1" + dns, "", "reject 83"},
		{"a6", "id=2 delete-filters filter(id=1)", "", "complete, modify 83 id=2 delete"},
		{"a6 default", "id=1 delete-filters default filter(id=1)", "", "release 83"},
		{"a7", secondRule, "", "complete"},
		{"a7 default", defaultRule, "", "reject 83"},
		{"a8", "id=9 add-filters" + dns, "", "reject 83"},
		{"a11", "id=9 delete", "", "complete"},
		{"a12", "", "qfi=1 create 5qi=8", "complete"},
		{"a13", "", "qfi=9 modify 5qi=8", "reject 83"},
		{"a14", "", "qfi=9 delete", "complete"},
		{"a17", "id=1 add-filters default filter(id=2 uplink match-all)", "", "reject 83"},
		{"a18", "id=2 replace-filters" + matchAll, "", "reject 83"},
		{"b1", "id=3 create precedence=3 qfi=1", "", "reject 84"},
		{"b2", "id=2 delete" + dns, "", "reject 84"},
		{"b3", "id=2 delete-filters filter(id=9)", "", "complete"},
		{"b5 count", "hex:03000622310101ff01", "", "reject 84"},
		{"b5 no precedence", "id=3 create" + dns, "", "reject 84"},
		{"b5 rule 0", "id=0 create precedence=3 qfi=1" + dns, "", "reject 84"},
		{"b5 flow 0", "", "qfi=0 create 5qi=9", "reject 84"},
		{"b5 flow cut short", "", "hex:022042010109", "reject 84"},
		{"b5 no maximum rate", "", "qfi=9 create mfbr-uplink=0kbps mfbr-downlink=0kbps", "reject 84"},
		{"b7 alone", "id=3 create precedence=3 qfi=2" + dns, "", "reject 84"},
		{"b7", thirdRule + "; id=4 create precedence=4 qfi=2" + dns, "", "complete, modify 84 id=4 delete"},
		{"b7 default", "id=2 delete", "qfi=1 delete", "complete, release 84"},
		{"b8 alone", "", "qfi=2 create 5qi=1", "reject 84"},
		{"b8", "id=3 create precedence=3 qfi=2" + dns, "qfi=2 create 5qi=1; qfi=9 create 5qi=9", "complete, modify 84 id=3 delete qfi=2 delete"},
		{"b8 default", "", "qfi=1 modify 5qi=1", "release 84"},
		{"modify keeps the 5QI", "", "qfi=1 modify averaging-window=1s", "complete"},
		{"replace drops the 5QI", "", "qfi=1 replace averaging-window=1s", "release 84"},
		{"c1 range", "id=2 add-filters filter(id=2 uplink local-port=9-1)", "", "reject 44"},
		{"c1 families", "id=2 add-filters filter(id=2 uplink local-address=::1 remote-address=10.0.0.1)", "", "reject 44"},
		{"d1", "id=2 add-filters" + dns + dns, "", "reject 45"},
		{"d1 stored", "id=2 add-filters" + dns, "", "complete"},
		{"d2 reserved", "hex:030006213101020301", "", "reject 45"},
		{"d2 twice", "id=2 add-filters filter(id=2 uplink local-port=1 local-port=2-3)", "", "reject 45"},
		{"d2 match-all and more", "id=1 replace-filters default filter(id=1 uplink match-all protocol=6)", "", "reject 45"},
	} {
		simulate(t, func(c *core) {
			c.register()
			if got := c.modify(secondRule, "") + ", " + c.modify(tc.rules, tc.flows); got != "complete, "+tc.want {
				t.Errorf("%s: got %s, want complete, %s", tc.item, got, tc.want)
			}
		})
	}
}

func TestRejectedModificationChangesNothing(t *testing.T) {
	simulate(t, func(c *core) {
		c.register()
		if got := c.modify(secondRule, "qfi=9 modify 5qi=8") + ", " + c.modify("id=2 modify precedence=7", ""); got != "reject 83, reject 83" {
			t.Errorf("got %s", got)
		}
	})
}

// TS 24.501 6.4.1.3. A rule that starts with a semicolon follows the default rule.
func TestQoSErrorsInAnAccept(t *testing.T) {
	for _, tc := range []qosCase{
		{"sound", ";" + secondRule, firstFlow, ""},
		{"a1", "; id=2 create default precedence=2 qfi=1" + dns, firstFlow, "release 83"},
		{"a2", secondRule, firstFlow, "release 83"},
		{"a3", "; id=2 create precedence=255 qfi=1" + dns, firstFlow, "release 83"},
		{"a4", "; id=2 modify precedence=2 qfi=1", firstFlow, "modify 83 id=2 delete"},
		{"a4 default", "id=1 modify default precedence=2 qfi=1", firstFlow, "release 83"},
		{"a6", ";" + secondRule + ";" + secondRule, firstFlow, ""},
		{"a6 default", "; id=1 create precedence=2 qfi=1" + dns, firstFlow, "release 83"},
		{"a8", defaultRule, firstFlow + "; qfi=9 delete", "modify 83 qfi=9 delete"},
		{"a8a", defaultRule, firstFlow + ";" + firstFlow, ""},
		{"a11", "; id=2 create precedence=2 qfi=1" + matchAll, firstFlow, "release 83"},
		{"b1", "; id=2 create precedence=2 qfi=1", firstFlow, "modify 84 id=2 delete"},
		{"b1 default", "id=1 create default precedence=2 qfi=1", firstFlow, "release 84"},
		{"b3", "hex:01000631310101ff01 02000921", firstFlow, "modify 84 id=2 delete"},
		{"b3 default", "hex:01000632310101ff01", firstFlow, "release 84"},
		{"b3 flow", defaultRule, firstFlow + "; qfi=9 create", "modify 84 qfi=9 delete"},
		{"b3 default flow", defaultRule, "hex:012042010109", "release 84"},
		{"b4", "; id=2 create precedence=2 qfi=2" + dns, firstFlow, "modify 84 id=2 delete"},
		{"b4 default", defaultRule, "absent", "release 84"},
		{"b5", "; id=2 create precedence=2 qfi=9" + dns, firstFlow + "; qfi=9 create 5qi=82", "modify 84 id=2 delete qfi=9 delete"},
		{"b5 default", defaultRule, "qfi=1 create 5qi=1", "release 84"},
		{"c1", "; id=2 create precedence=2 qfi=1 filter(id=1 uplink local-port=9-1)", firstFlow, "modify 44 id=2 delete"},
		{"c1 default", "id=1 create default precedence=2 qfi=1 filter(id=1 uplink local-port=9-1)", firstFlow, "release 44"},
		{"d1", ";" + secondRule + dns, firstFlow, "modify 45 id=2 delete"},
		{"d2 default", "hex:01000631310102ff01", firstFlow, "release 45"},
	} {
		simulate(t, func(c *core) {
			establishing(c)
			if strings.HasPrefix(tc.rules, ";") {
				tc.rules = defaultRule + tc.rules
			}
			c.send(nas.PDUSessionEstablishmentAccept, "pdu-session-id", "2", "pti", "2", "selected-pdu-session-type", "ipv4", "selected-ssc-mode", "1",
				"session-ambr", "downlink=1Mbps uplink=1Mbps", "authorized-qos-rules", tc.rules, "authorized-qos-flow-descriptions", tc.flows)
			result := "OK"
			if strings.HasPrefix(tc.want, "release") {
				result = "ERROR"
			}
			if got, want := fmt.Sprint(c.sessionAnswers(), "|", c.result(time.Second)), tc.want+"|"+result; got != want {
				t.Errorf("%s: got %s, want %s", tc.item, got, want)
			}
		})
	}
}
