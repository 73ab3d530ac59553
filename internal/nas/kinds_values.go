package nas

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/notation"
)

// The kinds of IE that have a value type.
var (
	snssai = &kind{form: "an S-NSSAI in hex, as in 01 or 01.00000b", codec: &typed[SNSSAI]{
		decode: SNSSAIFromBytes, encode: func(s SNSSAI) ([]byte, error) { return s.Bytes(), nil },
		parse: ParseSNSSAI, format: SNSSAI.String, equal: SNSSAI.Equal,
	}}
	nssai = &kind{form: "S-NSSAIs, as in 01:02.00000b", codec: asSet(&typed[NSSAI]{
		decode: decodeNSSAI, encode: encodeNSSAI, parse: ParseNSSAI, format: NSSAI.String,
	}, SNSSAI.Equal, SNSSAI.Equal)}
	rejectedNSSAI         = rejectedKind("S-NSSAIs with causes, as in 01#0:02#1", decodeRejected, encodeRejected)
	extendedRejectedNSSAI = rejectedKind("S-NSSAIs with causes and back-off, as in 01#3/2m:02#0", decodeExtendedRejected, encodeExtendedRejected)

	timer2 = timerKind(ParseTimer2)
	timer3 = timerKind(ParseTimer3)

	plmn = &kind{size: 3, form: "a PLMN, as in 00101", codec: &typed[PLMN]{
		decode: PLMNFromBytes, encode: encodePLMN, parse: ParsePLMN, format: PLMN.String,
	}}
	plmnList = &kind{form: "PLMNs, as in 00102,00103", codec: asSet(&typed[[]PLMN]{
		decode: decodePLMNs, encode: encodePLMNs,
		parse:  func(text string) ([]PLMN, error) { return parseList(text, ",", ParsePLMN) },
		format: func(l []PLMN) string { return joinList(l, ",") },
	}, identical, identical)}
	tai, taiList       = taiKinds(tac5GS)
	epsTAI, epsTAIList = taiKinds(tacEPS)
	serviceAreaList    = &kind{form: "allowed or non-allowed, and TAIs, as in allowed:00101-1,00101-2", codec: &typed[ServiceArea]{
		decode: decodeServiceArea, encode: encodeServiceArea, parse: ParseServiceArea, format: ServiceArea.String,
	}}

	identityTypes  = []string{none + "|no-identity", "suci", "5g-guti|guti", "imei", "5g-s-tmsi|s-tmsi", "imeisv", "mac-address", "eui-64"}
	mobileIdentity = identityKind(identities5GS, "guti:00101-254-1-1-c2345678, suci:00101-0-0-0-0123456789 or imeisv:DIGITS", identityTypes...)
	stmsi          = identityKind(identities5GS, "s-tmsi:1-1-c2345678", identityTypes...)
	epsIdentity    = identityKind(identitiesEPS, "guti:00101-254-1-1-c2345678 or imsi:DIGITS", []string{1: "imsi", 3: "imei", 6: "guti"}...)
	legacyIdentity = identityKind(identitiesLegacy, "imsi:DIGITS, imeisv:DIGITS or tmsi:c2345678", none+"|no-identity", "imsi", "imei", "imeisv", "tmsi")

	sessions = &kind{size: 2, form: "identities, as in 1,5, or none", codec: &typed[Sessions]{
		decode: decodeSessions, encode: encodeSessions, parse: ParseSessions, format: Sessions.String,
		includes: func(have, want Sessions) bool { return have&want == want },
	}}
	optionsFromUE      = optionsKind(longFromUE)
	optionsFromNetwork = optionsKind(longFromNetwork)
	mappedBearers      = &kind{form: "ebi/operation/qci, as in 5/create/9", details: describeMappedBearers, codec: asSet(&typed[MappedBearers]{
		decode: decodeMappedBearers, encode: encodeMappedBearers, parse: ParseMappedBearers, format: MappedBearers.String,
	}, MappedBearer.same, MappedBearer.same)}

	qosRules = &kind{
		form:    "rules joined by semicolons, as in id=2 create precedence=9 qfi=1 filter(id=1 uplink remote-port=53); or octets in hex",
		details: describeQoSRules, codec: phraseCodec(ruleKeywords, QoSRules.phrases, decodeQoSRules, QoSRules.Encode, ParseQoSRules), phrased: true,
	}
	qosFlows = &kind{
		form:    "flows joined by semicolons, as in qfi=2 create 5qi=9; or octets in hex",
		details: describeQoSFlows, codec: phraseCodec(flowKeywords, QoSFlows.phrases, decodeQoSFlows, QoSFlows.Encode, ParseQoSFlows), phrased: true,
	}
	sessionAMBR = &kind{
		size: 6, form: "two bit rates, as in downlink=100Mbps uplink=4x256kbps; or octets in hex", details: describeAMBR, phrased: true,
		parts: []part{
			span("Downlink unit", 0, 8, 1), {title: "Downlink count", octet: 1, width: 16},
			span("Uplink unit", 3, 8, 1), {title: "Uplink count", octet: 4, width: 16},
		},
		codec: phraseCodec(ambrKeywords, func(a SessionAMBR) []phrase { return []phrase{a.phrase()} },
			decodeSessionAMBR, func(a SessionAMBR) ([]byte, error) { return a.Bytes(), nil }, ParseSessionAMBR),
	}

	dnn = &kind{form: "a name, as in internet", codec: &typed[string]{
		decode: decodeDNN, encode: encodeDNN, parse: parseString, format: strings.Clone, equal: notation.SameDNN,
	}}
	networkName = &kind{form: "text", codec: &typed[string]{
		decode: decodeNetworkName, encode: encodeNetworkName, parse: parseString, format: strings.Clone,
	}}
	pduAddress = addressKind(sessionTypes)
	pdnAddress = addressKind(pdnTypes)

	timeZone = &kind{size: 1, form: "an offset from UTC, as in +01:00", codec: &typed[zone]{
		decode: decodeZone, encode: encodeZone, parse: parseZone, format: zone.String,
	}}
	timeAndZone = &kind{size: 7, form: "a local time with its offset, as in 2030-12-31T13:38:52+01:00", codec: &typed[time.Time]{
		decode: decodeTime, encode: encodeTime, parse: parseTime, format: formatTime,
	}}
)

func parseString(text string) (string, error) { return text, nil }

func rejectedKind(form string, decode func([]byte) (RejectedNSSAI, error), encode func(RejectedNSSAI) ([]byte, error)) *kind {
	// "includes 01#3" does not ask about the back-off.
	covers := func(have, want RejectedSNSSAI) bool {
		have.HasBackOff = have.HasBackOff && want.HasBackOff
		return have.same(want)
	}
	return &kind{form: form, codec: asSet(&typed[RejectedNSSAI]{
		decode: decode, encode: encode, parse: ParseRejectedNSSAI, format: RejectedNSSAI.String,
	}, RejectedSNSSAI.same, covers)}
}

func timerKind[T interface {
	~uint8
	String() string
}](parse func(string) (T, error)) *kind {
	return &kind{size: 1, form: "a duration, as in 120s or 3m, or deactivated", codec: &typed[T]{
		decode: func(b []byte) (T, error) {
			if len(b) == 0 {
				return 0, errShort("a timer", 1, 0)
			}
			return T(b[0]), nil
		},
		encode: func(t T) ([]byte, error) { return []byte{byte(t)}, nil },
		parse:  parse, format: T.String,
	}}
}

func encodePLMN(p PLMN) ([]byte, error) { return p.appendTo(nil), p.check() }

func encodePLMNs(l []PLMN) (b []byte, err error) {
	for _, p := range l {
		if err := p.check(); err != nil {
			return nil, err
		}
		b = p.appendTo(b)
	}
	return b, nil
}

func decodePLMNs(b []byte) (l []PLMN, err error) {
	for octets := range slices.Chunk(b, 3) {
		p, err := PLMNFromBytes(octets)
		if err != nil {
			return nil, err
		}
		l = append(l, p)
	}
	return l, nil
}

func taiKinds(size tacSize) (one, list *kind) {
	one = &kind{size: 3 + int(size), form: "a PLMN and a decimal TAC, as in 00101-1", codec: &typed[TAI]{
		decode: size.decode, encode: size.encode, parse: ParseTAI, format: TAI.String,
	}}
	return one, &kind{form: "TAIs, as in 00101-1,00101-2", codec: asSet(&typed[TAIList]{
		decode: size.decodeList, encode: size.encodeList, parse: ParseTAIList, format: TAIList.String,
	}, identical, identical)}
}

func identityKind(codes identityCodes, examples string, types ...string) *kind {
	return &kind{form: "an identity, as in " + examples, parts: []part{span("Type", 0, 3, 1, types...)}, codec: &typed[Identity]{
		decode: codes.decode, encode: codes.encode, parse: ParseIdentity, format: Identity.String,
	}}
}

func optionsKind(long longContainers) *kind {
	same := func(have, want Container) bool { return have.ID == want.ID && bytes.Equal(have.Data, want.Data) }
	// "includes 001a" does not ask about the contents.
	covers := func(have, want Container) bool { return have.ID == want.ID && len(want.Data) == 0 || same(have, want) }
	return &kind{form: "containers in hex, as in 001b=0200f110,000d=", codec: asSet(&typed[PCO]{
		decode: long.decode, encode: long.encode, parse: ParsePCO, format: PCO.String,
	}, same, covers)}
}

func addressKind(types []string) *kind {
	return &kind{
		form:  "an IPv4 address, an IPv6 interface identifier, or both, as in 10.45.0.2,::1",
		parts: []part{span("Type", 0, 3, 1, types...)},
		codec: &typed[address]{decode: decodeAddress, encode: encodeAddress, parse: parseAddress, format: address.String},
	}
}
