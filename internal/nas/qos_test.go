package nas

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

const (
	rulesField = "authorized-qos-rules"
	flowsField = "authorized-qos-flow-descriptions"
	ambrField  = "session-ambr"
)

func command(field string, value any) *Message {
	return New(PDUSessionModificationCommand).Set(field, value)
}

// filterOf gives a rule, its octets and tshark's lines for a filter with one component.
func filterOf(component, octets string, lines ...string) qosValue {
	size := len(strings.ReplaceAll(octets, " ", "")) / 2
	return qosValue{rulesField, "id=2 create precedence=9 qfi=3 filter(id=4 uplink " + component + ")",
		fmt.Sprintf("02 %04x 21 24 %02x %s 09 03", size+5, size, octets), lines}
}

type qosValue struct {
	field, text, octets string
	tshark              []string // each is in a line of tshark's output, in this order; nil if tshark 4.0 lacks the coding
}

var qosValues = []qosValue{
	{rulesField, "id=1 create default precedence=255 qfi=1 filter(id=1 bidirectional match-all)", "01 0006 31 31 01 01 ff 01", []string{
		"QoS rule identifier: 1", "Create new QoS rule", "is the default QoS rule", "Number of packet filters: 1", "Bidirectional",
		"Packet filter identifier: 1", "Match-all", "precedence: 255", "flow identifier: 1"}},
	{rulesField, "id=3 create precedence=3 qfi=1 filter(id=2 bidirectional remote-address=10.10.10.2/32)", "03000e213209100a0a0a02ffffffff0301", []string{
		"is not the default QoS rule", "10.10.10.2", "255.255.255.255", "precedence: 3"}},
	{rulesField, "id=1 replace-filters default precedence=2 qfi=1 filter(id=1 bidirectional match-all)", "010006913101010201", []string{"and replace"}},
	{rulesField, "id=200 delete; id=7 modify precedence=8 qfi=63", "c8 0001 40 07 0003 c0 08 3f", []string{
		"identifier: 200", "Delete existing QoS rule", "identifier: 7", "without modifying packet filters", "precedence: 8", "flow identifier: 63"}},
	{rulesField, "id=2 delete-filters precedence=5 qfi=2 filter(id=3) filter(id=15)", "02 0005 a2 03 0f 05 02", []string{
		"and delete packet filters", "Packet filter identifier: 3", "Packet filter identifier: 15"}},
	{rulesField, "id=2 add-filters precedence=5 qfi=2 filter(id=3 downlink protocol=6 local-port=80) filter(id=4 uplink protocol=17)",
		"02 000e 62 13 05 3006 400050 24 02 3011 05 02", []string{"and add packet filters", "Downlink only", "TCP", "80", "Uplink only", "UDP"}},
	{rulesField, "id=0 modify precedence=1 qfi=0 segregation", "00 0003 c0 01 40", []string{"identifier: 0", "precedence: 1"}},
	{rulesField, "id=2 modify precedence=1", "02 0002 c0 01", nil},
	filterOf("local-address=10.1.0.0/16", "11 0a010000 ffff0000", "IPv4 local address", "10.1.0.0", "255.255.0.0"),
	filterOf("remote-address=10.0.0.1/255.0.0.255", "10 0a000001 ff0000ff", "IPv4 remote address", "10.0.0.1", "255.0.0.255"),
	filterOf("remote-address=2001:db8::1/64", "21 20010db8000000000000000000000001 40", "IPv6 remote address", "2001:db8::1", "64"),
	filterOf("local-address=fe80::/10", "23 fe800000000000000000000000000000 0a", "IPv6 local address", "fe80::", "10"),
	filterOf("local-port=5060", "40 13c4", "Single local port", "5060"),
	filterOf("local-port=5000-5010", "41 1388 1392", "Local port range", "5000", "5010"),
	filterOf("remote-port=53", "50 0035", "Single remote port", "53"),
	filterOf("remote-port=1-65535", "51 0001 ffff", "Remote port range", ": 1", "65535"),
	filterOf("spi=0xfedcba98", "60 fedcba98", "Security parameter index", "0xfedcba98"),
	filterOf("traffic-class=0xb8/0xfc", "70 b8 fc", "Traffic class", "0xb8", "0xfc"),
	filterOf("flow-label=0xabcde", "80 0abcde", "Flow label", "abcde"),
	filterOf("destination-mac=02:00:00:00:00:01", "81 020000000001", "Destination MAC address", "02:00:00:00:00:01"),
	filterOf("source-mac=02:00:00:00:00:02", "82 020000000002", "Source MAC address", "02:00:00:00:00:02"),
	filterOf("c-tag-vid=4094", "83 0ffe", "C-TAG VID", "ffe"),
	filterOf("s-tag-vid=291", "84 0123", "S-TAG VID", "123"),
	filterOf("c-tag-pcp-dei=5/0", "85 0a", "C-TAG PCP/DEI", "5", "0"),
	filterOf("s-tag-pcp-dei=2/1", "86 05", "S-TAG PCP/DEI", "2", "1"),
	filterOf("ethertype=0x86dd", "87 86dd", "Ethertype", "IPv6"),
	filterOf("destination-mac=02:00:00:00:00:01-02:00:00:00:00:09", "88 020000000001 020000000009"),
	filterOf("source-mac=02:00:00:00:00:01-02:00:00:00:00:09", "89 020000000001 020000000009"),
	filterOf("ssrc=0x01020304 payload-type=96", "91 01020304 92 60"),

	{flowsField, "qfi=1 create 5qi=9 eps-bearer-identity=5", "01 20 42 010109 070150", []string{
		"flow identifier: 1", "Create new QoS flow", "E bit: 1", "Number of parameters: 2", "5QI: 9", "EPS bearer identity: 5"}},
	{flowsField, "qfi=63 create 5qi=1 gfbr-uplink=64kbps gfbr-downlink=3x16kbps mfbr-uplink=2Mbps mfbr-downlink=1Gbps averaging-window=2000ms",
		"3f 20 46 010101 0203010040 0303030003 0403060002 05030b0001 060207d0", []string{
			"flow identifier: 63", "GFBR uplink", "64 Kbps", "GFBR downlink", "48 Kbps", "MFBR uplink", "2 Mbps", "MFBR downlink", "1 Gbps", "Averaging window", "2000"}},
	{flowsField, "qfi=2 delete; qfi=3 modify 5qi=7; qfi=4 replace 5qi=8", "02 40 00 03 60 01 010107 04 60 41 010108", []string{
		"Delete existing", "E bit: 0", "Modify existing", "E bit: 0", "5QI: 7", "Modify existing", "E bit: 1", "5QI: 8"}},
	{flowsField, "qfi=2 create parameter-9=hex:0a0b parameter-0=hex:", "02 20 42 09020a0b 0000", nil},

	{ambrField, "downlink=4x256kbps uplink=100Mbps", "05 0004 06 0064", []string{"for downlink: 1024 Kbps", "for uplink: 100 Mbps"}},
	{ambrField, "downlink=65535x256Pbps uplink=3x4Tbps", "19 ffff 11 0003", []string{"multiples of 256 Pbps", "(65535)", "for uplink: 12 Tbps"}},
}

func TestQoSValuesBothWays(t *testing.T) {
	for _, v := range qosValues {
		octets := unhex(t, v.octets)
		if m := command(v.field, v.text); m.err != nil || !bytes.Equal(m.Bytes(v.field), octets) {
			t.Errorf("%s gives %x (%v), want %x", v.text, m.Bytes(v.field), m.err, octets)
		}
		if m := command(v.field, octets); m.Show(v.field) != v.text || !m.Match(v.field, v.text) || !m.Match(v.field, v.octets) {
			t.Errorf("%x is %s, want %s", octets, m.Show(v.field), v.text)
		}
	}
}

func TestTsharkReadsOurQoS(t *testing.T) {
	var messages []*Message
	for _, v := range qosValues {
		messages = append(messages, command(v.field, v.text))
	}
	for i, packet := range dissect(t, messages) {
		var lines string
		packet.nas().find(func(d dissected) bool {
			_, line, masked := strings.Cut(d.ShowName, " = ") // the bits before it would match any digit
			if !masked {
				line = d.ShowName
			}
			lines += line + "\n"
			return false
		})
		rest := strings.ToLower(lines)
		for _, want := range qosValues[i].tshark {
			var found bool
			if _, rest, found = strings.Cut(rest, strings.ToLower(want)); !found || packet.complaint() != "" {
				t.Errorf("%s: want %q in\n%s%s", qosValues[i].text, want, lines, packet.complaint())
				break
			}
		}
	}
}

func TestQoSSpellings(t *testing.T) {
	for _, c := range [][3]string{
		{rulesField, "QFI = 1, Precedence=0x03, filter (remote-address=10.10.10.2, id=2, bidirectional) create id=3;", "03000e213209100a0a0a02ffffffff0301"},
		{flowsField, "qfi=1 create averaging-window=2s", "012041060207d0"},
		{ambrField, "uplink=1024kbit/s downlink=100000kbps", "0261a8010400"},
		{ambrField, "downlink=1x1000kbps uplink=0Gbps", "0600010b0000"},
		// Octets, in every way that an IE without a value type takes them.
		{rulesField, "01000631310101FF01", "01000631310101ff01"},
		{rulesField, "01 00 06 31:31-01,01 0xff 01", "01000631310101ff01"},
		{rulesField, "'0100FF'H", "0100ff"},
		{rulesField, "hex:", ""},
		{rulesField, "ff", "ff"},
		{flowsField, "'0000 0001'B", "01"},
		{flowsField, "01 01 01", "010101"},
		{ambrField, "010001010001", "010001010001"},
		{ambrField, "0500", "0500"},
	} {
		m := command(c[0], c[1])
		if got := fmt.Sprintf("%x", m.Bytes(c[0])); got != c[2] || m.err != nil || !m.Match(c[0], c[1]) {
			t.Errorf("%s gives %s (%v), want %s", c[1], got, m.err, c[2])
		}
		if spelt := m.Type.Spell(c[0], c[1]); !m.Same(command(c[0], spelt), c[0]) {
			t.Errorf("%s is spelt %s, which has other octets", c[1], spelt)
		}
	}
}

func TestQoSMistakesNameTheFix(t *testing.T) {
	for _, c := range [][3]string{
		{rulesField, "create", "This IE takes rules joined by semicolons"},
		{rulesField, "qfi=1 create", "add id=2"},
		{rulesField, "id=1", "needs one operation: create, delete,"},
		{rulesField, "id=1 create delete", "needs one operation"},
		{rulesField, "id=1 delete id=2 delete", "put a semicolon"},
		{rulesField, "id=1 delete;; id=2 delete", "an entry is empty"},
		{rulesField, "id=256 delete", "from 0 to 255"},
		{rulesField, "id=1 create qfi=1", "add precedence="},
		{rulesField, "id=1 create segregation", "add qfi="},
		{rulesField, "id=1 create default=1", `"default=1" does not fit here: use id=, create,`},
		{rulesField, "id=1 create filter(id=1 uplink", "filter(...)"},
		{rulesField, "id=1 create)", "close each bracket"},
		{rulesField, "id=1 create filter(uplink match-all)", "add id=1"},
		{rulesField, "id=1 create filter(id=1 match-all)", "needs one direction"},
		{rulesField, "id=1 create filter(id=1 uplink)", "needs what it matches"},
		{rulesField, "id=1 delete-filters filter(id=1 uplink)", "write filter(id=1)"},
		{rulesField, "id=1 create filter(id=1 uplink remote-address=10.0.0.1/33)", "10.0.0.0/8"},
		{rulesField, "id=1 create filter(id=1 uplink remote-port=70000)", "53 or 5000-5010"},
		{rulesField, "id=1 create" + strings.Repeat(" filter(id=1 uplink match-all)", 16), "15 packet filters"},
		{flowsField, "create 5qi=9", "add qfi=1"},
		{flowsField, "qfi=1 create qci=9", "eps-bearer-identity=, parameter-N="},
		{flowsField, "qfi=1 create averaging-window=2m", "up to 65535ms"},
		{ambrField, "downlink=1Mbps", "has two rates"},
		{ambrField, "downlink=1 uplink=1", "as in 64kbps"},
		{ambrField, "downlink=65537kbps uplink=1kbps", "cannot be coded"},
		{ambrField, "downlink=2x3kbps uplink=1kbps", "cannot be coded"},
	} {
		for _, err := range []error{New(PDUSessionModificationCommand).SetText(c[0], c[1]), PDUSessionModificationCommand.Check(c[0], c[1])} {
			if err == nil || !strings.Contains(err.Error(), c[2]) {
				t.Errorf("%s: got %v, want %s", c[1], err, c[2])
			}
		}
	}
}

func TestQoSWithoutWordsIsShownAsOctets(t *testing.T) {
	for _, c := range [][3]string{
		{rulesField, "", "a QoS rule needs 4 octets"},
		{rulesField, "01000631", "the value needs 6 octets, 1 left"},
		{rulesField, "010001e0", "operation code 7 is reserved"},
		{rulesField, "01000422310101", "announces 2 packet filters, and has 1"},
		{rulesField, "01000632310101ff01", "ends within packet filter 2 of 2"},
		{rulesField, "01000630310101ff01", "5 octets follow its 0 packet filters"},
		{rulesField, "01000631310102ff01", "packet filter 1: component type 02 is reserved"},
		{rulesField, "01000631010101ff01", "direction 0 is reserved"},
		{rulesField, "01000631310150ff01", "remote-port needs 2 octets"},
		{flowsField, "018000", "operation code 4 is reserved"},
		{flowsField, "012000", "E bit"},
		{flowsField, "012042010109", "ends within parameter 2 of 2"},
		{flowsField, "01204101020909", "5qi has 2 octets"},
		{ambrField, "050004", "needs 6 octets"},
		// Sound, but words would lose a spare bit, a unit or an octet.
		{rulesField, "01000631310101ff81", ""},
		{flowsField, "012141010109", ""},
		{ambrField, "000004ff0004", ""},
		{ambrField, "05000405000400", ""},
	} {
		m := command(c[0], unhex(t, c[1]))
		if shown := m.Show(c[0]); m.Text(c[0]) != "hex:"+c[1] || !strings.Contains(shown, c[2]) || (m.Malformed() == nil) != (c[2] == "") {
			t.Errorf("%s is shown as %s, want %q", c[1], shown, c[2])
		}
	}
	rules := QoSRulesFromBytes(unhex(t, "02000621310102 0902 01000631310101ff01 030009 31"))
	if len(rules) != 3 || !errors.Is(rules[0].Fault, ErrPacketFilter) || rules[1].Fault != nil || rules[2].Fault == nil || !rules[2].Default {
		t.Errorf("the rules around a faulty one are read as %#v", rules)
	}
}

func TestQoSMatches(t *testing.T) {
	const first = "id=2 create precedence=9 qfi=3 filter(id=1 uplink protocol=17 remote-port=53) filter(id=2 downlink protocol=6)"
	m := command(rulesField, first+"; id=3 delete").Set(flowsField, "qfi=3 create 5qi=1 gfbr-uplink=1Mbps").Set(ambrField, "050004050004")
	for _, c := range []struct {
		field, want string
		matches     bool
	}{
		{rulesField, "id=3 delete; id=2 create precedence=9 qfi=3 filter(id=2 downlink protocol=6) filter(id=1 uplink remote-port=53 protocol=17)", true},
		{rulesField, first, false},
		{rulesField, "includes " + first, true},
		{rulesField, "includes delete", true},
		{rulesField, "includes create filter(remote-port=53); id=3", true},
		{rulesField, "includes id=3 create", false},
		{rulesField, "includes filter(protocol=6 remote-port=53)", false},
		{rulesField, "not includes default", true},
		{rulesField, "includes qfi=4 or qfi=3", true},
		{flowsField, "qfi=3 create gfbr-uplink=250x4kbps 5qi=1", true},
		{flowsField, "qfi=3 create 5qi=1", false},
		{flowsField, "includes 5qi=1", true},
		{flowsField, "includes 5qi=2", false},
		{ambrField, "downlink=1024kbps uplink=1024kbps", true},
		{ambrField, "010400010400", false},
		{ambrField, "includes uplink=1Mbps", false},
		{ambrField, "includes uplink=1024kbps", true},
		{ambrField + ".uplink-unit", "'00000101'B", true},
		{ambrField + ".downlink-count", "4", true},
	} {
		if err := m.Type.Check(c.field, c.want); err != nil || m.Match(c.field, c.want) != c.matches {
			t.Errorf("%s: matching is not %t (%v)", c.want, c.matches, err)
		}
	}
}

func TestQoSDefaultsAndSwap(t *testing.T) {
	m := command(rulesField, QoSRules{DefaultQoSRule(1)}).Set(flowsField, QoSFlows{NewQoSFlow(1, 9, 5), NewQoSFlow(3, 5, 0)}).
		Set(ambrField, SessionAMBR{BitRate{5, 4}, BitRate{5, 4}})
	if got := fmt.Sprintf("%x", mustEncode(t, m)); got != "2e0000cb2a060500040500047a000901000631310101ff0179000f012042010109070150032041010105" {
		t.Errorf("got %s", got)
	}
	for _, c := range [][3]string{
		{rulesField, "01000631310101ff01 020003c00143 030003c00102", "01000631310101ff03 020003c00141 030003c00102"},
		{rulesField, "01000140 020002c001 030003a20103", "01000140 020002c001 030003a20103"}, // no QFI, though each ends like one
		{rulesField, "01000631310102ff81 0200ff01", "01000631310102ff83 0200ff01"},
		{flowsField, "012041010101 c34000 024000 012041", "032041010101 c14000 024000 032041"},
	} {
		before := command(c[0], c[1])
		after := before.Clone()
		if after.SwapQFIs(1, 3); !after.Match(c[0], c[2]) || !before.Match(c[0], c[1]) {
			t.Errorf("%s becomes %x, and leaves its original as %x", c[1], after.Bytes(c[0]), before.Bytes(c[0]))
		}
	}
}

// randomValue gives octets that a form has words for.
func randomValue(r *rand.Rand, k *keyword) []byte {
	if k.form == nil {
		return nil
	}
	for {
		b := make([]byte, k.size())
		for i := range b {
			b[i] = byte(r.Uint32())
		}
		if value, err := k.form.parse(k.form.format(b)); err == nil {
			return value
		}
	}
}

func TestRandomQoSSurvivesOctetsAndWords(t *testing.T) {
	r := rand.New(rand.NewPCG(24, 501))
	n := func(limit int) uint8 { return uint8(r.IntN(limit)) }
	some := func(v vocabulary, count uint8) (l QoSParameters) {
		for range count {
			k := v[r.IntN(len(v))]
			l = append(l, QoSParameter{k.code, randomValue(r, k)})
		}
		return l
	}
	for range 300 {
		var rules QoSRules
		var flows QoSFlows
		for range 1 + n(3) {
			rule := QoSRule{ID: n(256), Operation: 1 + n(6), Default: n(2) == 0}
			if n(4) > 0 {
				rule.Precedence, rule.QFI, rule.HasPrecedence, rule.HasQFI, rule.Segregation = n(256), n(64), true, true, n(2) == 0
			}
			for range n(4) {
				f := PacketFilter{ID: n(16)}
				if rule.Operation != RuleDeleteFilters {
					f.Direction, f.Components = 1+n(3), some(filterComponents, 1+n(4))
				}
				rule.Filters = append(rule.Filters, f)
			}
			rules, flows = append(rules, rule), append(flows, QoSFlow{QFI: n(64), Operation: 1 + n(4), Parameters: some(flowParameters[:9], n(6))})
		}
		ambr := SessionAMBR{BitRate{1 + n(25), uint16(r.Uint32())}, BitRate{1 + n(25), uint16(r.Uint32())}}
		m, err := Decode(mustEncode(t, command(rulesField, rules).Set(flowsField, flows).Set(ambrField, ambr)), Downlink)
		if err != nil {
			t.Fatal(err)
		}
		for field, value := range map[string]fmt.Stringer{rulesField: rules, flowsField: flows, ambrField: ambr} {
			if m.Text(field) != value.String() || !m.Same(command(field, value.String()), field) {
				t.Fatalf("%s comes back as %s", value, m.Show(field))
			}
		}
		if got, ok := Get[SessionAMBR](m, ambrField); !ok || got != ambr {
			t.Fatalf("%v comes back as %v", ambr, got)
		}
	}
}

// FuzzQoS holds that the text of any octets gives those octets, as does swapping QFIs twice.
func FuzzQoS(f *testing.F) {
	for _, v := range qosValues {
		f.Add(unhex(f, v.octets), v.text)
	}
	f.Fuzz(func(t *testing.T, octets []byte, text string) {
		for _, field := range []string{rulesField, flowsField, ambrField} {
			for _, m := range []*Message{command(field, octets), command(field, text)} {
				if m.Match(field, "includes "+text); m.err != nil || !m.Has(field) {
					continue
				}
				checkFields(t, m, []string{field})
				again := command(field, m.Text(field))
				again.SwapQFIs(1, 2)
				if again.SwapQFIs(1, 2); !again.Same(m, field) {
					t.Fatalf("%x is written %s, and becomes %x", m.Bytes(field), m.Text(field), again.Bytes(field))
				}
			}
		}
	})
}
