package security

import (
	"bytes"
	"fmt"
	"os"
	"testing"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/testenv"
)

// recording is all the authentication and protected NAS of a capture between other people's stacks.
type recording struct {
	file                          string
	challenge, response, radioKey string
	// messages are in order, each after the arrow of its direction: > is uplink.
	messages []string
}

// Amarisoft's UE and Open5GS.
var registration = recording{
	file:      "5g-registration.pcap",
	challenge: "7e00560102000021bcc68f24ae19b6d877f8c1b92837464020108928b2aa71538000fce0740fc16afd88",
	response:  "7e00572d10ccc22fdce0fcd6631969174233041c6c",
	radioKey:  "409bbbd4448125c8de88d058caec5f0ac5989a4b2df9b58a1cac43fb54f5c0f9",
	messages: []string{
		"<7e03e3845c75007e005d020102e0e0e1360102",
		">7e04ed55fe18007e005e7700090521436507000001f17100207e004179000d0100f110f0ff000019325476991001002e02e0e0180101530101",
		"<7e027f0da312017e0042010177000bf200f110020040c00003f254074000f1100000011502010121020100",
		">7e0279fb427b017e0043",
		">7e02b37f7b83027e00670100312e0101c1ffff93b17b00268080211001000010810600000000830600000000000100000300000a00000c00000d00001100120181250908696e7465726e6574",
		"<7e021ae973b1027e0054430f90004f00700065006e00350047005346804732406280422080490100",
		"<7e025288ef7e037e00680100892e0101c211000901000631310101ff01060b00010b00015932290501c0a864032201017900060120410101097b004f80802110020000108106080808088306080804040003102001486048600000000000000000888800031020014860486000000000000000008844000c04ac160015000d0408080808000d0408080404250908696e7465726e65741201",
	},
}

// srsUE and srsEPC.
var attach = recording{
	file:      "4g-attach-xor.pcap",
	challenge: "075200b7c72bb0e4ee7a9d23e2a01bf9c327ea1083a0bb1cf89f9001b7d60983b28f8ceb",
	response:  "075308b7d60983a0bb1cea",
	radioKey:  "162a1613b646932363aa096f57b7796082aa48a638e42e8379e1eab4391212eb",
	messages: []string{
		"<370c60412900075d010002f070",
		">4737cc71b900075e",
		"<27007e3635010742013e060000f1100007001d5201c10107070673727361706e0501ac100002270880000d04c0000235500bf600f11000011a899a0b431300f11000062305f4899a0b43",
		">2783dae8fe01074300035200c2",
		"<2758800eb5020761431882d3b7997e0fcbcb2069989c7e83a6f939bddc9e83a4412745078673f95c1a74024762211250913000",
		">175a317d91020745090bf600f11000011a899a0b43",
	},
}

var recordedK = Key(unhex("00112233445566778899aabbccddeeff"))

// replay makes every protected message again, and opens it, from the context alone.
func (r recording) replay(t *testing.T, c *Context) {
	t.Helper()
	sender, receiver := *c, *c
	for _, line := range r.messages {
		dir := nas.Downlink
		if line[0] == '>' {
			dir = nas.Uplink
		}
		e := envelope(t, unhex(line[1:]), nil)
		plain, count, err := receiver.Open(e, dir)
		if err != nil {
			t.Errorf("%s: %v", line, err)
		}
		same(t, "protected message", protect(t, &sender, plain, e.Header, dir).Bytes(), line[1:])
		if e.Header == nas.CipheredNew { // SECURITY MODE COMPLETE
			key := receiver.RadioKey(count)
			same(t, "radio key", key[:], r.radioKey)
		}
	}
	t.Run("the bytes are those of the file", func(t *testing.T) {
		file, err := os.ReadFile(testenv.Input(t, r.file))
		if err != nil {
			t.Fatal(err)
		}
		for _, line := range append([]string{"<" + r.challenge, ">" + r.response, "<" + r.radioKey}, r.messages...) {
			if !bytes.Contains(file, unhex(line[1:])) {
				t.Errorf("%s lacks %s", r.file, line)
			}
		}
	})
}

func TestRecordedRegistration(t *testing.T) {
	imsi, err := Reveal(nas.SUCI{PLMN: testPLMN, Output: unhex("1932547699")}, nil)
	if err != nil || imsi != "001019123456799" {
		t.Fatalf("IMSI %q, %v", imsi, err)
	}
	u := USIM{Algorithm: Milenage, K: recordedK, OPc: Key(unhex("63bfa50ee6523365ff14c1f45f88737d"))}
	v := u.Generate([16]byte(unhex(registration.challenge)[8:]), 0xa40, 0x8000)
	same(t, "challenge", unhex(fmt.Sprintf("7e00560102000021%x2010%x", v.RAND, v.AUTN)), registration.challenge)
	same(t, "response", append(unhex("7e00572d10"), v.RESStar(testPLMN)...), registration.response)
	registration.replay(t, NewContext(false, 1, KAMF(v.KAUSF(testPLMN), testPLMN, imsi, []byte{0, 0}), 0, 2))
}

func TestRecordedAttach(t *testing.T) {
	u := USIM{Algorithm: XOR, K: recordedK, RESLength: 8}
	v := u.Generate([16]byte(unhex(attach.challenge)[3:]), 0x1234, 0x9001)
	same(t, "challenge", unhex(fmt.Sprintf("075200%x10%x", v.RAND, v.AUTN)), attach.challenge)
	same(t, "response", append(unhex("075308"), v.RES...), attach.response)
	attach.replay(t, NewContext(true, 0, v.KASME(testPLMN), 0, 1))
}
