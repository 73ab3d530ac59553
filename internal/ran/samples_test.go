package ran_test

import (
	"encoding/hex"
	"net/netip"
	"strings"
	"testing"

	"github.com/uebench/uebench/internal/ran/pdu"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/s1ap"
)

// codec lets one test serve both protocols.
type codec struct {
	name     string // tshark's
	encode   func(*ran.Message) ([]byte, error)
	decode   func([]byte) (*ran.Message, error)
	overhear func(*pdu.PDU, []byte) (*ran.Message, error)
	hideKey  func([]byte) []byte
	samples  []sample
}

// sample is a message as it decodes, with what tshark must show of it.
type sample struct {
	ran.Message
	shows string // field=value, separated by spaces; several values of a field are joined by commas
}

var (
	ng     = codec{"ngap", ngap.Encode, ngap.Decode, ngap.Overhear, ngap.HideKey, ngapSamples}
	s1     = codec{"s1ap", s1ap.Encode, s1ap.Decode, s1ap.Overhear, s1ap.HideKey, s1apSamples}
	codecs = []codec{ng, s1}
)

func (c codec) sample(kind ran.Kind) *ran.Message {
	for _, s := range c.samples {
		if s.Kind == kind {
			return &s.Message
		}
	}
	panic("no sample of " + kind)
}

func (c codec) mustEncode(t testing.TB, m *ran.Message) []byte {
	t.Helper()
	b, err := c.encode(m)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		panic(err)
	}
	return b
}

var (
	home    = nas.PLMN{MCC: "001", MNC: "01"}
	visited = nas.PLMN{MCC: "262", MNC: "03"}
	embb    = nas.SNSSAI{SST: 1}
	urllc   = nas.SNSSAI{SST: 2, SD: 0x0a0b0c, HasSD: true}
	key     = [32]byte(unhex("000102030405060708090a0b0c0d0e0f 101112131415161718191a1b1c1d1e1f"))
	v4      = ran.Tunnel{Addr: netip.MustParseAddr("192.0.2.1"), TEID: 0x01020304}
	v6      = ran.Tunnel{Addr: netip.MustParseAddr("2001:db8::7"), TEID: 0xfffffffe}

	ngUE    = ran.UEIDs{Core: 1<<40 - 1, RAN: 70000, HasCore: true, HasRAN: true}
	ngTAI   = nas.TAI{PLMN: home, TAC: 0x010203}
	amf     = nas.GUTI{PLMN: home, Region: 0xca, Set: 0x2a5, Pointer: 0x15}
	ngTMSI  = nas.GUTI{Set: 0x2a5, Pointer: 0x15, TMSI: 0xc0000001}
	ngNAS   = unhex("7e0043")   // REGISTRATION COMPLETE
	ngNAS2  = unhex("7e005b01") // IDENTITY REQUEST
	session = []ran.Bearer{
		{ID: 5, NAS: ngNAS2, Slice: urllc, Type: 1, Tunnel: v4, Flows: []ran.Flow{{ID: 1, QoS: 9}, {ID: 63, QoS: 5}}},
		{ID: 6, Slice: embb, Type: 5, Tunnel: v6, Flows: []ran.Flow{{ID: 2, QoS: 8}}},
	}
	sessionUp = []ran.Bearer{{ID: 5, Tunnel: v4, Flows: []ran.Flow{{ID: 1}, {ID: 63}}}}
	refused   = []ran.Bearer{{ID: 6, Cause: ran.CauseNoResources}}

	s1UE   = ran.UEIDs{Core: 1<<32 - 1, RAN: 70000, HasCore: true, HasRAN: true}
	s1TAI  = nas.TAI{PLMN: home, TAC: 0x0102}
	mme    = nas.GUTIFromEPS(home, 0x8001, 0xda, 0)
	s1TMSI = nas.GUTIFromEPS(nas.PLMN{}, 0, 0xda, 0xc0000001)
	s1NAS  = unhex("074a")   // TRACKING AREA UPDATE COMPLETE
	s1NAS2 = unhex("075501") // IDENTITY REQUEST
	erab   = ran.Bearer{ID: 5, NAS: s1NAS2, Tunnel: v4, Flows: []ran.Flow{{QoS: 9}}}
	erabUp = []ran.Bearer{{ID: 5, Tunnel: v4}}
)

const (
	ngIDs   = "AMF_UE_NGAP_ID=1099511627775 RAN_UE_NGAP_ID=70000 "
	s1IDs   = "MME_UE_S1AP_ID=4294967295 ENB_UE_S1AP_ID=70000 "
	keyText = "SecurityKey=000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f "
)

var ngapSamples = []sample{
	{ran.Message{Kind: ran.SetupRequest, Name: "NGSetupRequest", NodeName: "gnb-1", NodeID: 411, PLMN: home, Areas: []ran.Area{
		{TAI: ngTAI, Slices: nas.NSSAI{embb, urllc}},
		{TAI: nas.TAI{PLMN: visited, TAC: 0x010203}, Slices: nas.NSSAI{embb}},
		{TAI: nas.TAI{PLMN: home, TAC: 7}, Slices: nas.NSSAI{urllc}},
	}}, "gNB_ID=00066c RANNodeName=gnb-1 tAC=66051,7 pLMNIdentity=00f110,00f110,62f230,00f110 sST=01,02,01,02 sD=0a0b0c,0a0b0c PagingDRX=2"},
	{ran.Message{Kind: ran.SetupResponse, Name: "NGSetupResponse", NodeName: "amf", Core: amf, Slices: nas.NSSAI{embb, urllc}},
		"AMFName=amf aMFRegionID=ca aMFSetID=a940 aMFPointer=54 RelativeAMFCapacity=255 pLMNIdentity=00f110,00f110 sST=01,02"},
	{ran.Message{Kind: ran.SetupFailure, Name: "NGSetupFailure", Cause: ran.CauseUnknownPLMN}, "misc=4"},
	{ran.Message{Kind: ran.ConfigurationUpdate, Name: "RANConfigurationUpdate", NodeID: 1<<32 - 1, PLMN: home,
		Areas: []ran.Area{{TAI: ngTAI, Slices: nas.NSSAI{embb}}}}, "tAC=66051 gNB_ID=ffffffff"},
	{ran.Message{Kind: ran.ConfigurationAck, Name: "RANConfigurationUpdateAcknowledge"}, "procedureCode=35"},
	{ran.Message{Kind: ran.ConfigurationFailure, Name: "RANConfigurationUpdateFailure", Cause: ran.CauseSliceUnknown}, "radioNetwork=39"},
	{ran.Message{Kind: ran.Reset, Name: "NGReset", Cause: ran.CauseMisc}, "misc=5 nG_Interface=0"},
	{ran.Message{Kind: ran.Reset, Name: "NGReset", Cause: "transport/unspecified", ResetUEs: []ran.UEIDs{ngUE, {RAN: 3, HasRAN: true}}},
		"transport=1 AMF_UE_NGAP_ID=1099511627775 RAN_UE_NGAP_ID=70000,3"},
	{ran.Message{Kind: ran.ResetAck, Name: "NGResetAcknowledge", ResetUEs: []ran.UEIDs{{Core: 4, HasCore: true}}}, "AMF_UE_NGAP_ID=4 RAN_UE_NGAP_ID="},
	{ran.Message{Kind: ran.ErrorIndication, Name: "ErrorIndication", UE: ngUE, Cause: ran.CauseUnknownUE}, ngIDs + "radioNetwork=14"},
	{ran.Message{Kind: ran.ErrorIndication, Name: "ErrorIndication", Cause: ran.CauseSyntax}, "protocol=0 RAN_UE_NGAP_ID="},
	{ran.Message{Kind: ran.Paging, Name: "Paging", Core: ngTMSI, HasTMSI: true, Areas: []ran.Area{{TAI: ngTAI}}},
		"aMFSetID=a940 aMFPointer=54 fiveG_TMSI=3221225473 tAC=66051"},
	{ran.Message{Kind: ran.InitialUEMessage, Name: "InitialUEMessage", UE: ran.UEIDs{HasRAN: true}, NAS: ngNAS, TAI: ngTAI, CellID: 0x123456789,
		Establishment: "mo-ExceptionData", Core: ngTMSI, HasTMSI: true},
		"RAN_UE_NGAP_ID=0 NAS_PDU=7e0043 NRCellIdentity=0x0000000123456789 tAC=66051 RRCEstablishmentCause=11 fiveG_TMSI=3221225473"},
	{ran.Message{Kind: ran.UplinkNAS, Name: "UplinkNASTransport", UE: ngUE, NAS: ngNAS, TAI: ngTAI, CellID: 1}, ngIDs + "NAS_PDU=7e0043 tAC=66051"},
	{ran.Message{Kind: ran.DownlinkNAS, Name: "DownlinkNASTransport", UE: ngUE, NAS: ngNAS2}, ngIDs + "NAS_PDU=7e005b01"},
	{ran.Message{Kind: ran.NASNonDelivery, Name: "NASNonDeliveryIndication", UE: ngUE, NAS: ngNAS2, Cause: ran.CauseRadioLost},
		ngIDs + "NAS_PDU=7e005b01 radioNetwork=21"},
	{ran.Message{Kind: ran.ContextSetupRequest, Name: "InitialContextSetupRequest", UE: ngUE, NAS: ngNAS2, Core: amf, Slices: nas.NSSAI{embb},
		Key: key, Security: ran.SecurityCapabilities{NRCiphering: 0xe000, NRIntegrity: 0x6000, EUTRACiphering: 0xc000, EUTRAIntegrity: 0x4000},
		Bearers: session}, ngIDs + keyText + `uEAggregateMaximumBitRateDL=1000000000 nRencryptionAlgorithms=e000 nRintegrityProtectionAlgorithms=6000
		eUTRAencryptionAlgorithms=c000 eUTRAintegrityProtectionAlgorithms=4000 pDUSessionID=5,6 sST=02,01,01 nAS_PDU=7e005b01 NAS_PDU=7e005b01`},
	{ran.Message{Kind: ran.ContextSetupResponse, Name: "InitialContextSetupResponse", UE: ngUE, Bearers: sessionUp, Failed: refused},
		ngIDs + "pDUSessionID=5,6 TransportLayerAddressIPv4=192.0.2.1 gTP_TEID=01020304 qosFlowIdentifier=1,63 radioNetwork=22"},
	{ran.Message{Kind: ran.ContextSetupFailure, Name: "InitialContextSetupFailure", UE: ngUE, Cause: ran.CauseRadioProcedure, Failed: refused},
		ngIDs + "pDUSessionID=6 radioNetwork=22,24"},
	{ran.Message{Kind: ran.CapabilityIndication, Name: "UERadioCapabilityInfoIndication", UE: ngUE}, ngIDs + "UERadioCapability=001000"},
	{ran.Message{Kind: ran.BearerSetupRequest, Name: "PDUSessionResourceSetupRequest", UE: ngUE, Bearers: session}, ngIDs + `pDUSessionID=5,6
		pDUSessionNAS_PDU=7e005b01 TransportLayerAddressIPv4=192.0.2.1 TransportLayerAddressIPv6=2001:db8::7 gTP_TEID=01020304,fffffffe
		PDUSessionType=0,3 qosFlowIdentifier=1,63,2 fiveQI=9,5,8 priorityLevelARP=8,8,8 uEAggregateMaximumBitRateUL=1000000000
		pDUSessionAggregateMaximumBitRateDL=1000000000,1000000000`},
	{ran.Message{Kind: ran.BearerSetupResponse, Name: "PDUSessionResourceSetupResponse", UE: ngUE, Bearers: sessionUp, Failed: refused},
		ngIDs + "pDUSessionID=5,6 gTP_TEID=01020304 radioNetwork=22"},
	{ran.Message{Kind: ran.BearerModifyRequest, Name: "PDUSessionResourceModifyRequest", UE: ngUE,
		Bearers: []ran.Bearer{{ID: 5, NAS: ngNAS2, Flows: []ran.Flow{{ID: 3, QoS: 7}, {ID: 4}}}, {ID: 6}}},
		ngIDs + "pDUSessionID=5,6 nAS_PDU=7e005b01 qosFlowIdentifier=3,4 fiveQI=7"},
	{ran.Message{Kind: ran.BearerModifyResponse, Name: "PDUSessionResourceModifyResponse", UE: ngUE, Bearers: append([]ran.Bearer{{ID: 4}}, sessionUp...),
		Failed: refused}, ngIDs + "pDUSessionID=4,5,6 qosFlowIdentifier=1,63 radioNetwork=22"},
	{ran.Message{Kind: ran.BearerReleaseCommand, Name: "PDUSessionResourceReleaseCommand", UE: ngUE, NAS: ngNAS2,
		Bearers: []ran.Bearer{{ID: 5, Cause: ran.CauseNormalRelease}}}, ngIDs + "pDUSessionID=5 nas=0 NAS_PDU=7e005b01"},
	{ran.Message{Kind: ran.BearerReleaseResponse, Name: "PDUSessionResourceReleaseResponse", UE: ngUE, Bearers: []ran.Bearer{{ID: 5}}}, ngIDs + "pDUSessionID=5"},
	{ran.Message{Kind: ran.ContextReleaseRequest, Name: "UEContextReleaseRequest", UE: ngUE, Cause: ran.CauseInactivity, Bearers: []ran.Bearer{{ID: 5}}},
		ngIDs + "pDUSessionID=5 radioNetwork=20"},
	{ran.Message{Kind: ran.ContextReleaseCommand, Name: "UEContextReleaseCommand", UE: ngUE, Cause: ran.CauseDeregister},
		ngIDs + "nas=2"},
	{ran.Message{Kind: ran.ContextReleaseCommand, Name: "UEContextReleaseCommand", UE: ran.UEIDs{Core: 9, HasCore: true},
		Cause: "radioNetwork/release-due-to-pre-emption"}, "AMF_UE_NGAP_ID=9 RAN_UE_NGAP_ID= radioNetwork=46"},
	{ran.Message{Kind: ran.ContextReleaseComplete, Name: "UEContextReleaseComplete", UE: ngUE, TAI: ngTAI, CellID: 1, Bearers: []ran.Bearer{{ID: 5}}},
		ngIDs + "pDUSessionID=5 tAC=66051"},
}

// tshark lists a UE's identity twice where it stands inside another S1AP IE.
var s1apSamples = []sample{
	{ran.Message{Kind: ran.SetupRequest, Name: "S1SetupRequest", NodeName: "enb-1", NodeID: 411, PLMN: home,
		Areas: []ran.Area{{TAI: s1TAI}, {TAI: nas.TAI{PLMN: visited, TAC: 0x0102}}, {TAI: nas.TAI{PLMN: home, TAC: 7}}}},
		"macroENB_ID=0019b0 ENBname=enb-1 tAC=258,7 PLMNidentity=00f110,62f230,00f110 PagingDRX=2"},
	{ran.Message{Kind: ran.SetupRequest, Name: "S1SetupRequest", NodeID: 0x1234567, PLMN: home, Areas: []ran.Area{{TAI: s1TAI}}}, "homeENB_ID=12345670"},
	{ran.Message{Kind: ran.SetupResponse, Name: "S1SetupResponse", NodeName: "mme", Core: mme},
		"MMEname=mme PLMNidentity=00f110 MME_Group_ID=32769 MME_Code=218 RelativeMMECapacity=255"},
	{ran.Message{Kind: ran.SetupFailure, Name: "S1SetupFailure", Cause: ran.CauseUnknownPLMN}, "misc=5"},
	{ran.Message{Kind: ran.ConfigurationUpdate, Name: "ENBConfigurationUpdate", Areas: []ran.Area{{TAI: s1TAI}}}, "tAC=258"},
	{ran.Message{Kind: ran.ConfigurationAck, Name: "ENBConfigurationUpdateAcknowledge"}, "procedureCode=29"},
	{ran.Message{Kind: ran.ConfigurationFailure, Name: "ENBConfigurationUpdateFailure", Cause: ran.CauseMisc}, "misc=4"},
	{ran.Message{Kind: ran.Reset, Name: "Reset", Cause: ran.CauseMisc}, "misc=4 s1_Interface=0"},
	{ran.Message{Kind: ran.Reset, Name: "Reset", Cause: "transport/unspecified", ResetUEs: []ran.UEIDs{s1UE, {RAN: 3, HasRAN: true}}},
		"transport=1 MME_UE_S1AP_ID=4294967295,4294967295 ENB_UE_S1AP_ID=70000,70000,3,3"},
	{ran.Message{Kind: ran.ResetAck, Name: "ResetAcknowledge", ResetUEs: []ran.UEIDs{{Core: 4, HasCore: true}}}, "MME_UE_S1AP_ID=4,4 ENB_UE_S1AP_ID="},
	{ran.Message{Kind: ran.ErrorIndication, Name: "ErrorIndication", UE: s1UE, Cause: ran.CauseUnknownUE}, s1IDs + "radioNetwork=15"},
	{ran.Message{Kind: ran.Paging, Name: "Paging", Core: s1TMSI, HasTMSI: true, IMSI: "001010123456789", Areas: []ran.Area{{TAI: s1TAI}}},
		"UEIdentityIndexValue=4540 mMEC=218 m_TMSI=3221225473 CNDomain=0 tAC=258"},
	{ran.Message{Kind: ran.Paging, Name: "Paging", IMSI: "001010123456789", Areas: []ran.Area{{TAI: s1TAI}}}, "iMSI=00010121436587f9"},
	{ran.Message{Kind: ran.InitialUEMessage, Name: "InitialUEMessage", UE: ran.UEIDs{HasRAN: true}, NAS: s1NAS, TAI: s1TAI, CellID: 0x1234567,
		Establishment: "mo-VoiceCall", Core: s1TMSI, HasTMSI: true},
		"ENB_UE_S1AP_ID=0 NAS_PDU=074a CellIdentity=0x01234567 tAC=258 RRC_Establishment_Cause=6 mMEC=218 m_TMSI=3221225473"},
	{ran.Message{Kind: ran.InitialUEMessage, Name: "InitialUEMessage", UE: ran.UEIDs{RAN: 1, HasRAN: true}, NAS: s1NAS, TAI: s1TAI,
		Establishment: "mo-Signalling", Core: mme}, "RRC_Establishment_Cause=3 mME_Group_ID=32769 mME_Code=218"},
	{ran.Message{Kind: ran.UplinkNAS, Name: "UplinkNASTransport", UE: s1UE, NAS: s1NAS, TAI: s1TAI, CellID: 1}, s1IDs + "NAS_PDU=074a tAC=258"},
	{ran.Message{Kind: ran.DownlinkNAS, Name: "DownlinkNASTransport", UE: s1UE, NAS: s1NAS2}, s1IDs + "NAS_PDU=075501"},
	{ran.Message{Kind: ran.NASNonDelivery, Name: "NASNonDeliveryIndication", UE: s1UE, NAS: s1NAS2, Cause: ran.CauseRadioLost},
		s1IDs + "NAS_PDU=075501 radioNetwork=21"},
	{ran.Message{Kind: ran.ContextSetupRequest, Name: "InitialContextSetupRequest", UE: s1UE, Key: key,
		Security: ran.SecurityCapabilities{EUTRACiphering: 0xc000, EUTRAIntegrity: 0x4000},
		Bearers:  []ran.Bearer{erab, {ID: 15, Tunnel: v6, Flows: []ran.Flow{{QoS: 5}}}}},
		s1IDs + keyText + `uEaggregateMaximumBitRateDL=1000000000 encryptionAlgorithms=c000 integrityProtectionAlgorithms=4000 e_RAB_ID=5,15 qCI=9,5
		priorityLevel=8,8 transportLayerAddressIPv4=192.0.2.1 transportLayerAddressIPv6=2001:db8::7 gTP_TEID=01020304,fffffffe nAS_PDU=075501`},
	{ran.Message{Kind: ran.ContextSetupResponse, Name: "InitialContextSetupResponse", UE: s1UE, Bearers: erabUp, Failed: refused},
		s1IDs + "e_RAB_ID=5,6 transportLayerAddressIPv4=192.0.2.1 gTP_TEID=01020304 radioNetwork=25"},
	{ran.Message{Kind: ran.ContextSetupFailure, Name: "InitialContextSetupFailure", UE: s1UE, Cause: ran.CauseRadioProcedure}, s1IDs + "radioNetwork=26"},
	{ran.Message{Kind: ran.CapabilityIndication, Name: "UECapabilityInfoIndication", UE: s1UE}, s1IDs + "UERadioCapability=00100000"},
	{ran.Message{Kind: ran.BearerSetupRequest, Name: "E-RABSetupRequest", UE: s1UE, Bearers: []ran.Bearer{erab}},
		s1IDs + "e_RAB_ID=5 qCI=9 gTP_TEID=01020304 nAS_PDU=075501"},
	{ran.Message{Kind: ran.BearerSetupResponse, Name: "E-RABSetupResponse", UE: s1UE, Bearers: erabUp, Failed: refused},
		s1IDs + "e_RAB_ID=5,6 gTP_TEID=01020304 radioNetwork=25"},
	{ran.Message{Kind: ran.BearerReleaseCommand, Name: "E-RABReleaseCommand", UE: s1UE, NAS: s1NAS2,
		Bearers: []ran.Bearer{{ID: 5, Cause: ran.CauseDeregister}}}, s1IDs + "e_RAB_ID=5 nas=2 NAS_PDU=075501"},
	{ran.Message{Kind: ran.BearerReleaseResponse, Name: "E-RABReleaseResponse", UE: s1UE, Bearers: []ran.Bearer{{ID: 5}}, Failed: refused},
		s1IDs + "e_RAB_ID=5,6 radioNetwork=25"},
	{ran.Message{Kind: ran.ContextReleaseRequest, Name: "UEContextReleaseRequest", UE: s1UE, Cause: ran.CauseInactivity}, s1IDs + "radioNetwork=20"},
	{ran.Message{Kind: ran.ContextReleaseCommand, Name: "UEContextReleaseCommand", UE: s1UE, Cause: ran.CauseNormalRelease},
		"MME_UE_S1AP_ID=4294967295,4294967295 ENB_UE_S1AP_ID=70000,70000 nas=0"},
	{ran.Message{Kind: ran.ContextReleaseCommand, Name: "UEContextReleaseCommand", UE: ran.UEIDs{Core: 9, HasCore: true},
		Cause: "radioNetwork/release-due-to-pre-emption"}, "MME_UE_S1AP_ID=9,9 ENB_UE_S1AP_ID= radioNetwork=39"},
	{ran.Message{Kind: ran.ContextReleaseComplete, Name: "UEContextReleaseComplete", UE: s1UE}, s1IDs},
}
