// Package recordtest makes small records from lines of text, for the tests of rules and doubts.
package recordtest

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// A recorder makes a record from lines of text:
//
//	capture                        there is no bench; it must come first
//	open [eps] [tai=] [tmsi=]      a new connection
//	> MESSAGE ie=value ...         from the UE; "<" for one to it
//	secured, gap, page, cells      the entry of that name
//	release [lost|inactive], trigger ACTION, wait DURATION
//	off [radio], down [radio|cut], on: the three steps of "cycle [radio|cut]"
//	served, held                   the policy has answered the last uplink message, or a check has taken it
//	packet, packet-back            an IP packet to the UE, and from it
//
// Besides its IEs a message takes header=, mac=, proof=, garbled=, imsi=, plain=HEX, by=step|policy|repeater
// and is=registered,repeat,waited,irregular. IEs of the
// message around it start with "outer.", and those of the one in a SECURITY MODE COMPLETE with "whole.".
// A word of [shorthands] stands for its text.
type recorder struct {
	*testing.T
	*record.Record
	now   time.Time
	conn  *record.Connection
	fresh bool // the connection has had no message
}

const testIMSI = "001010123456063"

var shorthands = map[string]string{
	"$suci": "suci:00101-0-0-0-0123456063", "$guti": "guti:00101-254-1-1-c2345678", "$tmsi": "s-tmsi:1-1-c2345678",
	"$other": "guti:00101-254-1-1-c2345679",

	"request":   "REGISTRATION REQUEST ue-security-capability=f070",
	"first":     "request header=plain 5gs-registration-type=initial ngksi=7 5gs-mobile-identity=$suci",
	"again":     "request header=integrity 5gs-registration-type=initial ngksi=1 5gs-mobile-identity=$guti 5gmm-capability=00 last-visited-registered-tai=00101-1",
	"update":    "again 5gs-registration-type=mobility",
	"periodic":  "REGISTRATION REQUEST header=integrity 5gs-registration-type=periodic ngksi=1 5gs-mobile-identity=$guti last-visited-registered-tai=00101-1",
	"service":   "SERVICE REQUEST header=integrity ngksi=1 service-type=signalling 5g-s-tmsi=$tmsi",
	"leave":     "DEREGISTRATION REQUEST de-registration-type=1 ngksi=1 5gs-mobile-identity=$guti",
	"challenge": "AUTHENTICATION REQUEST header=plain ngksi=1 abba=0000 authentication-parameter-rand=00112233445566778899aabbccddeeff",
	"response":  "AUTHENTICATION RESPONSE header=plain authentication-response-parameter=00112233445566778899aabbccddeeff",
	"command":   "SECURITY MODE COMMAND header=integrity-new selected-nas-security-algorithms=0x22 ngksi=1 replayed-ue-security-capabilities=f070",
	"complete":  "SECURITY MODE COMPLETE header=ciphered-new",
	"whole": "complete whole.5gs-registration-type=initial whole.ngksi=7 whole.5gs-mobile-identity=$suci" +
		" whole.ue-security-capability=f070 whole.5gmm-capability=00",
	"accept": "REGISTRATION ACCEPT 5gs-registration-result=1 tai-list=00101-1 allowed-nssai=01:02",
	"ask": "PDU SESSION ESTABLISHMENT REQUEST pdu-session-id=1 pti=1 integrity-protection-maximum-data-rate=ffff" +
		" pdu-session-type=ipv4 5gsm-capability=00 outer.request-type=initial",
	"grant": "PDU SESSION ESTABLISHMENT ACCEPT pdu-session-id=1 pti=1 selected-pdu-session-type=ipv4 selected-ssc-mode=1" +
		" authorized-qos-rules=01000631310101ff01 session-ambr=060001060001 s-nssai=01",
	"refuse": "PDU SESSION ESTABLISHMENT REJECT pdu-session-id=1 pti=1",
	"attach": "ATTACH REQUEST header=plain eps-attach-type=eps nas-key-set-identifier=7 eps-mobile-identity=imsi:" + testIMSI +
		" ue-network-capability=f070 esm-message-container=0201d011",

	"authenticated": "open\n> first\n< challenge\n> response",
	"registered":    "authenticated\n< command\n> whole\nsecured\n< accept 5g-guti=$guti\n> REGISTRATION COMPLETE",
	"idle":          "registered\nrelease",
	"session":       "registered\n> ask\n< grant",
	"attached": "open eps\n> attach\n< EPS SECURITY MODE COMMAND header=integrity-new selected-nas-security-algorithms=0x22 nas-key-set-identifier=1" +
		" replayed-ue-security-capabilities=f070\n> EPS SECURITY MODE COMPLETE header=ciphered-new\nsecured" +
		"\n< ATTACH ACCEPT eps-attach-result=eps t3412-value=deactivated tai-list=00101-1 guti=$guti" +
		" esm-message-container=5201c101090201610501c0a80001\n> ATTACH COMPLETE esm-message-container=5200c2",
	"detach": "DETACH REQUEST detach-type=1 nas-key-set-identifier=1 eps-mobile-identity=$guti",
}

var shorthand = strings.NewReplacer("=", "= ", "\n", " \n ")

func expand(text string) string {
	var words []string
	for _, word := range strings.Split(shorthand.Replace(text), " ") {
		if long, ok := shorthands[word]; ok && (word[0] == '$' || len(words) == 0 || !strings.HasSuffix(words[len(words)-1], "=")) {
			word = expand(long)
		}
		words = append(words, word)
	}
	return strings.ReplaceAll(strings.Join(words, " "), "= ", "=")
}

// Of returns the record that a text stands for.
func Of(t *testing.T, text string) *record.Record {
	t.Helper()
	text, capture := strings.CutPrefix(text, "capture\n")
	r := recorder{T: t, Record: record.New(record.Origin{IMSI: testIMSI, Bench: !capture}), now: time.Unix(1e9, 0)}
	for line := range strings.Lines(expand(text)) {
		if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
			r.line(words[0], words[1:])
		}
	}
	return r.Record
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (r *recorder) add(e record.Entry) {
	e.At = r.now
	r.Add(e)
}

func (r *recorder) line(verb string, words []string) {
	argument := strings.Join(words, " ")
	switch verb {
	case ">":
		r.message(nas.Uplink, words)
	case "<":
		r.message(nas.Downlink, words)
	case "open":
		r.open(words)
	case "wait":
		r.now = r.now.Add(must(time.ParseDuration(argument)))
	case "secured":
		r.add(record.Entry{Kind: record.Secured, Conn: r.conn})
	case "release":
		e := record.Entry{Kind: record.Released, Conn: r.conn, End: map[string]record.End{"lost": record.RadioLost, "inactive": record.Inactive}[argument]}
		if e.Registered = true; e.End.ByNode() {
			e.Advice = "the node ended the connection"
		}
		r.add(e)
	case "served", "held":
		r.add(record.Entry{Kind: map[string]record.Kind{"served": record.Served, "held": record.Taken}[verb], About: r.All().Last(record.Uplink)})
	case "off":
		r.add(record.Entry{Kind: record.SwitchingOff, Power: map[string]record.Power{"": record.Shutdown}[argument]})
	case "down":
		r.add(record.Entry{Kind: record.SwitchedOff, Power: map[string]record.Power{"": record.Shutdown, "radio": record.RadioOff, "cut": record.PowerCut}[argument]})
	case "cycle":
		r.line("off", nil)
		r.line("down", words)
		r.line("on", nil)
	case "trigger":
		r.add(record.Entry{Kind: record.Triggered, Trigger: record.Trigger{Action: argument}})
	case "cells":
		r.add(record.Entry{Kind: record.CellsChange})
		r.add(record.Entry{Kind: record.CellsChanged})
	default:
		kind := map[string]record.Kind{"on": record.SwitchedOn, "gap": record.Gap, "page": record.Paged, "packet": record.PacketSent, "packet-back": record.PacketBack}[verb]
		if kind == 0 {
			r.Fatalf("no line starts with %q", verb)
		}
		r.add(record.Entry{Kind: kind})
	}
}

func (r *recorder) open(words []string) {
	r.conn, r.fresh = &record.Connection{TAI: must(nas.ParseTAI("00101-1"))}, true
	for _, word := range words {
		switch key, value, _ := strings.Cut(word, "="); key {
		case "eps":
			r.conn.EPS = true
		case "tai":
			r.conn.TAI = must(nas.ParseTAI(value))
		case "cell":
			r.conn.Cell = value
		case "cause":
			r.conn.Establishment = value
		case "tmsi":
			r.conn.STMSI, r.conn.HasSTMSI = must(nas.ParseIdentity(value)).GUTI, true
		}
	}
}

var (
	headers = map[string]nas.Header{"plain": nas.Plain, "integrity": nas.Integrity, "": nas.Ciphered, "ciphered": nas.Ciphered, "integrity-new": nas.IntegrityNew, "ciphered-new": nas.CipheredNew}
	checks  = map[string]record.Check{"": record.Verified, "unchecked": record.Unchecked, "failed": record.Failed, "replayed": record.Replayed, "foreign": record.NoContext}
	// inClear lists the optional IEs that the recorder leaves outside the container of a protected initial message.
	inClear = "ue-security-capability additional-guti ue-status"
)

func (r *recorder) message(dir nas.Direction, words []string) {
	var name []string
	for len(words) > 0 && !strings.Contains(words[0], "=") {
		name, words = append(name, words[0]), words[1:]
	}
	t, ok := nas.Lookup(strings.Join(name, " "), dir)
	if !ok {
		r.Fatalf("no %v message is named %v", dir, name)
	}
	options, m, whole := map[string]string{}, nas.New(t), nas.New(nas.RegistrationRequest)
	var outer [][2]string
	for _, word := range words {
		key, value, _ := strings.Cut(word, "=")
		if field, ok := strings.CutPrefix(key, "outer."); ok {
			outer = append(outer, [2]string{field, value})
		} else if field, ok := strings.CutPrefix(key, "whole."); ok {
			whole.Set(field, value)
		} else if t.HasField(key) {
			m.Set(key, value)
		} else if strings.Contains("header mac proof garbled imsi plain by is", key) {
			options[key] = value
		} else {
			r.Fatalf("%s has no field %s", t, key)
		}
	}
	if len(whole.Present()) > 0 {
		m.Set("nas-message-container", whole)
	}
	e := record.Entry{Kind: record.Uplink + record.Kind(dir), Conn: r.conn}
	e.Header, e.Initial, e.IMSI, r.fresh = headers[options["header"]], r.fresh && dir == nas.Uplink, options["imsi"], false
	m = wrap(m, dir, e.Header)
	for _, f := range outer {
		m.Set(f[0], f[1])
	}
	plain := must(m.Encode())
	if options["plain"] != "" {
		plain = must(hex.DecodeString(options["plain"]))
	}
	var decipher func([]byte) ([]byte, error)
	if e.Header != nas.Plain {
		e.MAC = checks[options["mac"]]
	}
	if e.MAC == record.Verified {
		decipher = func(b []byte) ([]byte, error) { return b, nil }
	}
	e.Read(plain, dir, decipher)
	if e.Garbled = options["garbled"] != ""; options["proof"] != "" {
		e.Proof, e.Disproof = record.Failed, "it is wrong"
	}
	e.Irregular = strings.Contains(options["is"], "irregular")
	e.Author = map[string]record.Author{"step": record.Step, "policy": record.Policy, "repeater": record.Repeater}[options["by"]]
	if e.Registered, e.Repeat = strings.Contains(options["is"], "registered"), strings.Contains(options["is"], "repeat"); strings.Contains(options["is"], "waited") {
		e.Waited = 3 * time.Second
	}
	if request := r.All().LastMessage(record.Uplink, nas.PDUSessionEstablishmentRequest); request != nil && dir == nas.Downlink && options["by"] != "" {
		e.Origin = request.Outer
	}
	r.add(e)
}

// wrap puts a 5GSM message into a transport, and a protected initial message into its own container.
func wrap(m *nas.Message, dir nas.Direction, header nas.Header) *nas.Message {
	if m.Type.Protocol() == nas.SM {
		transport := nas.New([]nas.Type{nas.ULNASTransport, nas.DLNASTransport}[dir])
		return transport.Set("payload-container-type", 1).Set("payload-container", m).Set("pdu-session-id", m.Int("pdu-session-id"))
	}
	if header != nas.Integrity || m.Type != nas.RegistrationRequest && m.Type != nas.ServiceRequest {
		return m
	}
	outer := m.Clone()
	for _, f := range m.Type.Describe() {
		if f.Presence == "optional" && !strings.Contains(f.Name, ".") && m.Has(f.Name) && !strings.Contains(inClear, f.Name) {
			outer.Delete(f.Name)
			outer.Set("nas-message-container", m)
		}
	}
	return outer
}
