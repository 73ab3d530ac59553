package eap

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/nas/security"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(s)
	if err != nil {
		panic(err)
	}
	return b
}

func same(t *testing.T, what string, got []byte, want string) {
	t.Helper()
	if hex.EncodeToString(got) != want {
		t.Errorf("%s is %x, want %s", what, got, want)
	}
}

// Case 1 of RFC 5448 appendix C, and CK' and IK' of its case 2.
func TestKeysOfTheRFC(t *testing.T) {
	v := security.Vector{
		AUTN: [16]byte(unhex("bb52e91c747ac3ab2a5c23d15ee351d5")),
		CK:   [16]byte(unhex("5349fbe098649f948f5d2e973a81c00f")),
		IK:   [16]byte(unhex("9744871ad32bf9bbd1dd5ce54e3e2e5a")),
	}
	for network, want := range map[string]string{
		"WLAN": "0093962d0dd84aa5684b045c9edffa04" + "ccfc230ca74fcc96c0a5d61164f5a76c",
		"HRPD": "3820f0277fa5f77732b1fb1d90c1a0da" + "db94a0ab557ef6c9ab48619ca05b9a9f",
	} {
		ck, ik := v.PrimeKeys(network)
		same(t, "CK' and IK' for "+network, append(ck[:], ik[:]...), want)
	}
	k := DeriveKeys(v, "WLAN", "0555444333222111")
	same(t, "K_aut", k.aut[:], "0842ea722ff6835bfa2032499fc3ec23c2f0e388b4f07543ffc677f1696d71ea")
	same(t, "the first half of EMSK", k.kausf[:], "f861703cd775590e16c7679ea3874ada866311de290764d760cf76df647ea01c")
	if text := fmt.Sprintf("%[1]v %#[1]v %[1]x", k); text != "(hidden) (hidden) (hidden)" {
		t.Errorf("keys print as %s", text)
	}
}

var (
	usim = security.USIM{Algorithm: security.XOR, K: security.Key(unhex("000102030405060708090a0b0c0d0e0f"))}
	rand = [16]byte(unhex("a3de0c6d363e30c364a4078f1bf8d577"))
)

func pair() (Server, *Peer) {
	s := Server{usim.Generate(rand, 0, 0x8000), "5G:mnc001.mcc001.3gppnetwork.org", "001010123456063"}
	return s, &Peer{USIM: usim, Network: s.Network, IMSI: s.IMSI, SUCI: "type0.rid0.schid0.userid0123456063@realm", ResultInd: true}
}

// An exchange with eapol_test of wpa_supplicant 2.10 as the peer, which ended in success.
const (
	wpaSyncFailure = "0201001c3204000004046e323b36c56da3df0e6e333a36c418010001"
	wpaChallenge   = "010200703201000001050000a3de0c6d363e30c364a4078f1bf8d577020500006e323b36c46c8000a3df0e6e323bb6c4" +
		"180100011709002035473a6d6e633030312e6d63633030312e336770706e6574776f726b2e6f7267870100000b050000973df1ab3486a846dc893de13fba4038"
	wpaResponse     = "020200383201000003050080a3df0e6e323b36c46cad0d8417f5db7886010000870100000b050000ac1c7d3d336653c557aae700286e2a84"
	wpaNotification = "01030020320c00000c0180000b050000935d71912bd3ec4773f24202b06d7a13"
	wpaNotified     = "0203001c320c00000b05000069b8c6260928d263c72ee415cbc57619"
	wpaKAUSF        = "dc03aa43541ed39986be0f9ba8e1eeb2ed52446b0378eed99043370e8cfbf769"
)

func decode(t *testing.T, digits string) Packet {
	t.Helper()
	p, err := Decode(unhex(digits))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestServerAgainstWPASupplicant(t *testing.T) {
	s, _ := pair()
	auts, _ := decode(t, wpaSyncFailure).Get(AtAUTS)
	if sqn, err := usim.Resync(rand, auts); sqn != 0x101 {
		t.Errorf("SQN %#x, %v", sqn, err)
	}
	challenge, notification := s.Challenge(2, true), s.Notify(3, NotifySuccess)
	same(t, "challenge", challenge.Encode(), wpaChallenge)
	same(t, "notification", notification.Encode(), wpaNotification)
	response := decode(t, wpaResponse)
	if err := errors.Join(s.Check(challenge, response), s.Check(notification, decode(t, wpaNotified))); err != nil {
		t.Error(err)
	}
	key := s.Keys().KAUSF()
	same(t, "KAUSF", key[:], wpaKAUSF)
}

func TestPeerAnswersAsWPASupplicant(t *testing.T) {
	s, p := pair()
	asked := 0
	p.Fresh = func(uint64) (uint64, bool) { asked++; return 0x101, asked == 2 }
	got, err := p.Answer(s.Challenge(1, true).Encode())
	if same(t, "refusal", got.Encode(), wpaSyncFailure); !errors.Is(err, ErrSequence) {
		t.Error(err)
	}
	// wpa_supplicant adds an empty AT_CHECKCODE, which is optional. The second time, the card is not asked.
	want := s.Keys().Sign(decode(t, wpaResponse).Without(AtCheckcode))
	for range 2 {
		got, _ = p.Answer(unhex(wpaChallenge))
		same(t, "response", got.Encode(), hex.EncodeToString(want.Encode()))
	}
	got, _ = p.Answer(unhex(wpaNotification))
	same(t, "response to the notification", got.Encode(), wpaNotified)
	if got, err := p.Answer(unhex("03030004")); got.Code != 0 || err != nil {
		t.Errorf("EAP-Success is answered with %v, %v", got, err)
	}
	key, ok := p.KAUSF()
	if same(t, "KAUSF", key[:], wpaKAUSF); !ok {
		t.Error("no KAUSF after success")
	}
}

func TestPeerRefuses(t *testing.T) {
	s, _ := pair()
	good, sign := s.Challenge(7, false), s.Keys().Sign
	plus := func(a Attribute) Packet {
		p := good.Without(AtMAC)
		p.Attributes = append(p.Attributes, a)
		return sign(p)
	}
	with := func(v security.Vector, network string) Packet { return Server{v, network, s.IMSI}.Challenge(7, false) }
	for why, c := range map[string]struct {
		request Packet
		want    Subtype
	}{
		"wrong MAC in AUTN":      {with(security.USIM{}.Generate(rand, 0, 0x8000), s.Network), AuthenticationReject},
		"separation bit":         {with(usim.Generate(rand, 0, 0), s.Network), AuthenticationReject},
		"mnc002":                 {with(s.Vector, "5G:mnc002.mcc001.3gppnetwork.org"), AuthenticationReject},
		`network ""`:             {sign(good.Without(AtKDFInput)), AuthenticationReject},
		"values []":              {sign(good.Without(AtKDF)), AuthenticationReject},
		"values [2]":             {sign(good.Set(AtKDF.WithNumber(2))), AuthenticationReject},
		"values [1 1]":           {plus(AtKDF.WithNumber(1)), AuthenticationReject},
		"wrong MAC in AT_MAC":    {good.Set(AtResultInd.With(nil)), ClientError},
		"has no AT_MAC":          {good.Without(AtMAC), ClientError},
		"lacks AT_RAND":          {sign(good.Without(AtRAND)), ClientError},
		"AT_AUTN of":             {sign(good.Set(AtAUTN.With(rand[:12]))), ClientError},
		"AT_RAND twice":          {plus(AtRAND.With(rand[:])), ClientError},
		"attribute 99":           {plus(Attribute{Type: 99}), ClientError},
		"permanent identity":     {AKA(Request, 7, Identity, AtPermanentIDReq.With(nil)), ClientError},
		"subtype 13":             {AKA(Request, 7, 13), ClientError},
		"32768 is not allowed":   {s.Notify(7, NotifySuccess), ClientError},
		"49152 is not allowed":   {s.Notify(7, NotifySuccess|NotifyFailure), ClientError},
		"has no AT_NOTIFICATION": {AKA(Request, 7, Notification), ClientError},
	} {
		_, p := pair()
		got, err := p.Answer(c.request.Encode())
		if _, ok := p.KAUSF(); ok || !got.Is(Response, c.want) || got.ID != 7 || err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%s: got %v, %v", why, got, err)
		}
	}
	_, p := pair()
	if got, err := p.Answer(plus(Attribute{Type: 200}).Encode()); err != nil || s.Check(good, got) != nil {
		t.Errorf("an attribute that may be skipped: got %v, %v", got, err)
	}
	got, _ := p.Answer(unhex("0107000c3201000001000000"))
	same(t, "answer to an attribute of length 0", got.Encode(), "0207000c320e000016010000")
	got, _ = p.Answer(unhex("010700060d20"))
	same(t, "answer to EAP-TLS", got.Encode(), "020700060332")
}

func TestFailureEndsTheKeys(t *testing.T) {
	s, _ := pair()
	for _, last := range []Packet{{Code: Failure, ID: 1}, s.Notify(2, NotifyFailure), s.Notify(2, NotifyFailureAuthenticated)} {
		_, p := pair()
		if _, err := p.Answer(s.Challenge(1, false).Encode()); err != nil {
			t.Fatal(err)
		}
		got, err := p.Answer(last.Encode())
		if last.Code == Request {
			err = errors.Join(err, s.Check(last, got))
		}
		if _, ok := p.KAUSF(); ok || err != nil || got.Has(AtMAC) != last.Has(AtMAC) {
			t.Errorf("after %x: KAUSF kept %t, answer %x, %v", last.Encode(), ok, got.Encode(), err)
		}
	}
}

func TestIdentity(t *testing.T) {
	s, p := pair()
	plain, aka := Packet{Code: Request, ID: 1, Type: TypeIdentity}, AKA(Request, 2, Identity, AtAnyIDReq.With(nil))
	first, _ := p.Answer(plain.Encode())
	second, _ := p.Answer(aka.Encode())
	name, _ := decode(t, hex.EncodeToString(second.Encode())).Get(AtIdentity)
	if err := errors.Join(s.Check(plain, first), s.Check(aka, second)); err != nil || string(first.Data) != p.SUCI || string(name) != p.SUCI {
		t.Errorf("got %q and %q, %v", first.Data, name, err)
	}
	if s.Check(aka, second.Without(AtIdentity)) == nil {
		t.Error("an answer without AT_IDENTITY was accepted")
	}
}

func TestKDFNegotiation(t *testing.T) {
	s, _ := pair()
	offer := func(id uint8, kdfs ...uint16) []byte {
		c := s.Challenge(id, false).Without(AtKDF)
		for _, kdf := range kdfs {
			c.Attributes = append(c.Attributes, AtKDF.WithNumber(kdf))
		}
		return s.Keys().Sign(c).Encode()
	}
	for want, second := range map[Subtype][]byte{Challenge: offer(2, 1, 9, 1), ClientError: offer(2, 1, 9)} {
		_, p := pair()
		got, _ := p.Answer(offer(1, 9, 1))
		same(t, "choice", got.Encode(), "0201000c3201000018010001")
		if got, err := p.Answer(second); !got.Is(Response, want) || got.Has(AtRES) != (want == Challenge) {
			t.Errorf("got %v, %v; want subtype %d", got, err, want)
		}
	}
}

func TestServerRefuses(t *testing.T) {
	s, _ := pair()
	good, sign := decode(t, wpaResponse), s.Keys().Sign
	late := good
	late.ID = 1
	for why, response := range map[string]Packet{
		"AKA'-Synchronization-Failure came in place of EAP-Response/AKA'-Challenge": decode(t, wpaSyncFailure),
		"identifier 1":           sign(late),
		"wrong AT_RES: 8 octets": sign(good.Set(AtRES.With(s.Vector.RES[:8]))),
		"has none":               sign(good.Without(AtRES)),
		"wrong MAC in AT_MAC":    good.Without(AtResultInd),
		"has no AT_MAC":          good.Without(AtMAC),
		"wrong length":           sign(good.Set(Attribute{AtRES, unhex("0080aabb")})),
	} {
		if err := s.Check(s.Challenge(2, true), response); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("%s: %v", why, err)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for _, digits := range []string{"", "030100", "03010003", "03010005", "0301000500", "09010004", "01010004", "010100063201", "0101000c3201000001050000"} {
		if p, err := Decode(unhex(digits)); err == nil {
			t.Errorf("%s is read as %v", digits, p)
		}
	}
}

func FuzzPacket(f *testing.F) {
	for _, digits := range []string{wpaSyncFailure, wpaChallenge, wpaResponse, wpaNotification, "0101000501", "0401000400"} {
		f.Add(unhex(digits))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		s, peer := pair()
		if answer, _ := peer.Answer(b); answer.Code != 0 {
			if _, err := Decode(answer.Encode()); err != nil {
				t.Errorf("the peer's own answer: %v", err)
			}
		}
		p, err := Decode(b)
		if err != nil {
			return
		}
		if !bytes.HasPrefix(b, p.Encode()) {
			t.Errorf("%x comes back as %x", b, p.Encode())
		}
		if s.Check(s.Challenge(2, true), p) == nil && !bytes.Contains(b, s.Vector.RES) {
			t.Errorf("%x is accepted without the RES", b)
		}
	})
}
