package sim_test

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

func octets(t testing.TB, digits string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func (c *core) sendOctets(h nas.Header, plain []byte) (pdu []byte) {
	c.Helper()
	if pdu = plain; h != nas.Plain {
		var err error
		pdu, err = c.sec.Protect(plain, h, nas.Downlink)
		c.must(err)
	}
	c.tell(&ran.Message{Kind: ran.DownlinkNAS, NAS: pdu})
	return pdu
}

// transported wraps the octets of a 5GSM message.
func transported(sm []byte) []byte {
	id := byte(1)
	if len(sm) > 1 {
		id = sm[1]
	}
	return append(append([]byte{0x7e, 0, 0x68, 1, byte(len(sm) >> 8), byte(len(sm))}, sm...), 0x12, id)
}

// answers gives the plain octets of what the handset sends next, less the transport of a 5GSM message.
func (c *core) answers() string {
	c.Helper()
	var all []string
	for m := c.uplink(time.Second); m != nil; m = c.uplink(time.Second) {
		if m.Type == nas.ULNASTransport {
			m = c.inner(m, "payload-container")
		}
		b, err := m.Encode()
		c.must(err)
		all = append(all, hex.EncodeToString(b))
	}
	return strings.Join(all, ",")
}

// reaction gives messages in hex, joined by commas, and the answers that they get in all.
type reaction struct{ name, downlink, uplink string }

// reacts tries each reaction on a handset of its own, once the state is reached.
func reacts(t *testing.T, h nas.Header, state func(*core), reactions []reaction) {
	for _, r := range reactions {
		t.Run(r.name, func(t *testing.T) {
			simulate(t, func(c *core) {
				state(c)
				for digits := range strings.SplitSeq(r.downlink, ",") {
					plain := octets(t, digits)
					if plain[0] == 0x2e && !c.eps {
						plain = transported(plain)
					}
					c.sendOctets(h, plain)
				}
				if got, want := c.answers(), strings.ReplaceAll(r.uplink, " ", ""); got != want {
					t.Errorf("the answers are %q, want %q", got, want)
				}
			}, quirks("spec-v18"))
		})
	}
}

// The states. In each but the first two, session 1 has been opened with PTI 1. A request under way has PTI 2.

func unsecured(c *core) { c.expect(nas.RegistrationRequest) }

func registering(c *core) {
	unsecured(c)
	c.secureUp()
}

func registered(c *core) { c.register() }

// establishing asks for session 2.
func establishing(c *core) {
	c.register()
	c.askSession("web", "")
	c.expect(nas.PDUSessionEstablishmentRequest, "pdu-session-id", "2", "pti", "2")
}

func asking(line string, request nas.Type) func(*core) {
	return func(c *core) {
		c.register()
		c.start(line)
		c.expect(request, "pti", "2")
	}
}

// inEPS has bearers 5 and 6, the latter opened with PTI 2. A request under way has PTI 3.
func inEPS(c *core) {
	c.register()
	c.moveToEPS()
	c.openPDN()
}

func connectingInEPS(c *core) {
	inEPS(c)
	c.at(`AT+CGDCONT=4,"IP","other"`, "OK")
	c.start("AT+CGACT=1,4")
	c.expect(nas.PDNConnectivityRequest, "pti", "3")
}

func attaching(c *core) {
	c.register()
	c.moveToEPS()
	c.page()
	c.expect(nas.EPSServiceRequest)
	c.send(nas.DetachRequestNetwork, "detach-type", "re-attach-required")
	c.expect(nas.DetachAcceptNetwork)
	c.release()
	c.check(c.inner(c.expect(nas.AttachRequest), "esm-message-container"), nas.PDNConnectivityRequest, "pti", "2")
}

func TestFaultyMobilityMessages(t *testing.T) {
	const acknowledged = "7e0055"
	reacts(t, nas.Ciphered, registered, []reaction{
		{"too short", "7e, 7e00", ""},
		{"other protocols", "ff0044, 075501, 5200cd24, 0904, 7e0200000000007e005b03", ""},
		{"faulty test messages", "0fff, 0f84", ""},
		{"unknown type", "7e00ff", "7e0064 61"},
		{"uplink type", "7e0043", "7e0064 61"},
		{"type not implemented", "7e006502", "7e0064 61"},
		{"answers to no request", "7e004e, 7e004d09, 7e004403, 7e0046", "7e006462,7e006462,7e006462,7e006462"},
		{"accept with a new GUTI", "7e0042 0101 77000b f200f110fe0041 00000001", "7e0064 62"},
		{"accept repeated", "7e0042 0101 77000b f200f110fe0041 c2345678", "7e0043"},
		{"the state comes before the IEs", "7e0044", "7e0064 62"},
		{"mandatory IE missing", "7e005b", "7e0064 60"},
		{"mandatory IE too short", "7e0056 02 0100", "7e0064 60"},
		{"mandatory IE reserved", "7e0047 00, 7e0056 07 020000, 7e0068 00 0001 00", "7e006460,7e006460,7e006460"},
		{"empty payload", "7e0068 01 0000 1201", "7e0064 60"},
		{"unknown IE to be understood", "7e0054 d1 0f0100, 7e0054 d1 7e000100", "7e006460,7e006460"},
		{"unknown IEs", "7e0054 2f0100 d1 6f0100", acknowledged},
		{"IE out of sequence", "7e0054 4600 d1", ""},
		{"IE repeated", "7e0054 d0 d1, 7e0054 d1 d0", acknowledged},
		{"optional IE cut short", "7e0054 d1 7700", acknowledged},
		{"conditional IE missing", "7e0068 01 0004 2e0100cb", "7e0064 64"},
		{"conditional IE unexpected", "7e0068 02 0002 0904 1201", "7e0064 64"},
		{"conditional IE reserved", "7e0068 01 0004 2e0100cb 1210", "7e0064 64"},
		{"payload of no use", "7e0068 03 0001 00, 7e0068 01 0003 7e0054 1201", ""},
		{"challenge without contents", "7e0056 02 020000", "7e0064 5f"},
		{"status", "7e0064 61", ""},
	})
	reacts(t, nas.Ciphered, registering, []reaction{
		{"not registered yet", "7e0054 d1, 2e0100cb", "7e006462,7e006462"},
		{"reserved result", "7e0042 0107", "7e0064 60"},
		{"IE to be understood in its place", "7e0042 0101 77000b f200f110fe0041 c2345678 7c000100", "7e0043,2e0101c1ffff917b000780000d00001000"},
		{"IE to be understood out of its place", "7e0042 0101 7d000100 7c000100", "7e0064 60"},
		{"GUTI malformed, so no completion", "7e0042 0101 770002 f200", "2e0101c1ffff917b000780000d00001000"},
	})
	reacts(t, nas.IntegrityNew, registered, []reaction{
		{"security mode command cut short", "7e005d 22 01", "7e0064 60"},
		{"new context for another message", "7e005b03", ""},
	})
}

func TestPlainMessages(t *testing.T) {
	reacts(t, nas.Plain, unsecured, []reaction{
		{"not on the list", "7e00ff, 7e004e, 7e0054d1, 7e005b03, 7e005b, 7e00444c, 2e0100cb, 0f8401", ""},
		{"on the list, but faulty", "7e0056 01, 7e0044", "7e006460,7e006460"},
		{"on the list, but unforeseen", "7e004d09", "7e0064 62"},
		{"unused identity type", "7e005b00", "7e005c 000d 0100f110f0ff00001032540636"},
	})
	reacts(t, nas.Plain, registered, []reaction{{"after secure exchange", "7e005b01, 7e0056 01, 7e0058, 7e00ff", ""}})
}

func TestReplayedMessagesAreDiscarded(t *testing.T) {
	for _, tc := range []struct {
		state  func(*core)
		header nas.Header
		plain  string
	}{
		{registered, nas.Ciphered, "7e0054d1"},
		{registered, nas.Ciphered, "7e00ff"},
		{registered, nas.IntegrityNew, "7e005d 22 01 04f070f070"},
		{inEPS, nas.Ciphered, "075502"},
	} {
		simulate(t, func(c *core) {
			tc.state(c)
			pdu := c.sendOctets(tc.header, octets(t, tc.plain))
			first := c.answers()
			c.sendOctets(nas.Plain, pdu)
			if again := c.answers(); first == "" || again != "" {
				t.Errorf("%s is answered with %q, and its replay with %q", tc.plain, first, again)
			}
		})
	}
}

func TestFaultySessionMessages(t *testing.T) {
	reacts(t, nas.Ciphered, registered, []reaction{
		{"too short", "2e, 2e0100", ""},
		{"reserved PTI", "2e01ffcb, 2e01ffff", ""},
		{"unassigned or reserved identity", "2e0000cb, 2e1000cb, 2eff07d3", ""},
		{"answers without a PTI", "2e0100c2, 2e0100c31a, 2e0100ca1a, 2e0700d21a", ""},
		{"PTI not in use", "2e0107c2, 2e0107c31a, 2e0107cb, 2e0107ca1a, 2e0107d324, 2e0107d21a", strings.Repeat(",2e0107d62f", 6)[1:]},
		{"the PTI comes before the identity", "2e0907cb", "2e0907d6 2f"},
		{"PTI where none belongs", "2e0107c5 0004 01010004, 2e0107c7, 2e0107d8 0000", strings.Repeat(",2e0107d651", 3)[1:]},
		{"inactive session", "2e0900cb, 2e0900d324, 2e0900c7, 2e0900ff", strings.Repeat(",2e0900d62b", 4)[1:]},
		{"unknown, uplink or unimplemented type", "2e0100ff, 2e0100cc, 2e0100d8 0000", strings.Repeat(",2e0100d661", 3)[1:]},
		{"mandatory IE missing or too short", "2e0100c5, 2e0100c5 0001 01", "2e0100d660,2e0100d660"},
		{"unknown IE to be understood", "2e0100cb 0100", "2e0100d6 60"},
		{"release without a cause", "2e0100d3, 2e0100cb", "2e0100d4 5960,2e0100d6 2b"},
		{"unknown IE", "2e0100cb 4f0100", "2e0100cc"},
		// Each has a rule that, if it counted, would be rejected.
		{"IE out of sequence", "2e0100cb 7b000180 7a0004 090001c0", "2e0100cc"},
		{"IE repeated", "2e0100cb 7a0004 09000140 7a0004 090001c0", "2e0100cc"},
		{"optional IE too short", "2e0100cb 7a0002 0900", "2e0100cc"},
	})
	reacts(t, nas.Ciphered, establishing, []reaction{
		{"accept without its IEs", "2e0202c2 11", "2e0203d1 5960"},
		{"accept with a short AMBR", "2e0202c2 11 0009 01000631310101ff09 03050004", "2e0203d1 5960"},
		{"accept with a reserved SSC mode", "2e0202c2 01 0009 01000631310101ff09 06050004050004", "2e0203d1 5960"},
		{"accept of an Ethernet session", "2e0202c2 15 0009 01000631310101ff09 06050004050004", "2e0202d6 5f"},
		{"reject without a cause", "2e0202c3", "2e0202d6 60"},
		{"answer to another request", "2e0202ca1a, 2e0102c31a", "2e0202d662,2e0102d662"},
		{"modification before the accept", "2e0200cb", "2e0200d6 62"},
		{"release before the accept", "2e0200d324, 2e0202c3", "2e0202d6 60"},
	})
	reacts(t, nas.Ciphered, asking("AT+CGCMOD=1", nas.PDUSessionModificationRequest), []reaction{
		{"accepted command repeated", "2e0102cb, 2e0102cb, 2e0102d324", "2e0102cc,2e0102cc,2e0102d62f"},
		{"rejected command repeated", "2e0102cb 7a0004 090001c0, 2e0102cb", "2e0102cd53,2e0102cd53"},
	})
	reacts(t, nas.Ciphered, asking("AT+CGACT=0,1", nas.PDUSessionReleaseRequest), []reaction{
		{"release repeated", "2e0102d324, 2e0102d324", "2e0102d4,2e0102d4"},
	})
}

func TestFaultyMessagesInEPS(t *testing.T) {
	reacts(t, nas.Ciphered, inEPS, []reaction{
		{"too short, or of 5GS", "07, 5200, 7e005b03, 2e0100cb", ""},
		{"unknown EMM type", "07ff", "0760 61"},
		{"answers to no request", "074900, 074403, 074e09, 0746", "076062,076062,076062,076062"},
		{"faulty EMM message", "0755, 0761 0100", "076060,076060"},
		{"unknown ESM type", "5200ff", "5200e8 61"},
		{"unknown type without a bearer or with a strange PTI", "0200ff, 9200ff, 5207ff, 52ffff", ""},
		{"stray rejects", "0200d11a, 0207d11a, 02ffd31a, 0207d51a, 0207d71a", ""},
		{"information request", "0200d9, 02ffd9, 0207d9", "0207e8 2f"},
		{"notification", "52ffdb0101, 5207db0101, 0200db0101, 9200db0101, 5200db0101", "52ffe851,5207e82f,0200e82b,9200e82b,5200e861"},
		{"default bearer", "7200c1, 72ffc1, 7207c1", "7200c351,7200c351,7200c32f"},
		{"default bearer repeated", "6202c1 0109 0403776562 05010a2d0002", "6200c2"},
		{"dedicated bearer", "72ffc5, 7207c5, 3200c5, 7200c5", "7200c751,7200c72f,3200c72b,7200e861"},
		{"modification", "52ffc9, 5207c9, 9200c9, 5200c9", "5200cb51,5200cb2f,9200cb2b,5200e861"},
		{"deactivation", "62ffcd24, 6207cd24, 9200cd24, 0200cd24", "62ffe82f,6207e82f,9200ce,0200ce"},
		{"deactivation without a cause", "6200cd, 6200c9", "6200ce,6200cb2b"},
		{"data for no bearer", "9200eb000100", "9200e8 2b"},
		{"status 43 ends the bearer", "6200e82b, 6200c9", "6200cb2b"},
	})
	reacts(t, nas.Ciphered, connectingInEPS, []reaction{
		{"default bearer with a reserved identity", "3203c1", "3200c3 2b"},
		{"default bearer without its IEs", "7203c1 0109", "7200c3 60"},
		{"reject with a bearer is ignored", "5203d11a, 0203d1", "0203e8 60"},
		{"answer to another request", "0203d31a", "0203e8 62"},
		{"information that was not withheld", "0203d9", "0203e8 2f"},
		{"status 81 ends the request, and 111 does not", "0203e86f, 0203d1, 0203e851, 0203d1", "0203e8 60"},
	})
	reacts(t, nas.Ciphered, attaching, []reaction{
		{"information request with a bearer", "5202d9", "5202e8 2b"},
		{"accept with too short a container", "0742 01 e0 060000f1100009 0001 52", "0760 60"},
		{"accept with a faulty bearer", "0742 01 e0 060000f1100009 0003 5202c1", "0745 91 0bf600f110fe0041c2345678"},
	})
}
