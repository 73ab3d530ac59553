// Package ran describes the link between a core network and a gNB or eNB once,
// for both NGAP (TS 38.413) and S1AP (TS 36.413). Its sub-packages put a
// [Message] on the wire. Both ends use it: the SS and the simulated radio.
package ran

import (
	"net/netip"

	"github.com/uebench/uebench/internal/nas"
)

// Protocol is NGAP or S1AP.
type Protocol string

// The two protocols.
const (
	NGAP Protocol = "NGAP"
	S1AP Protocol = "S1AP"
)

// Kind names a message, by what it does in either protocol.
type Kind string

// The messages that the bench knows. A bearer is a PDU session resource or an E-RAB.
const (
	SetupRequest           Kind = "setup request"
	SetupResponse          Kind = "setup response"
	SetupFailure           Kind = "setup failure"
	ConfigurationUpdate    Kind = "configuration update" // from the node
	ConfigurationAck       Kind = "configuration update acknowledge"
	ConfigurationFailure   Kind = "configuration update failure"
	Reset                  Kind = "reset"
	ResetAck               Kind = "reset acknowledge"
	ErrorIndication        Kind = "error indication"
	Paging                 Kind = "paging"
	InitialUEMessage       Kind = "initial UE message"
	UplinkNAS              Kind = "uplink NAS transport"
	DownlinkNAS            Kind = "downlink NAS transport"
	NASNonDelivery         Kind = "NAS non delivery indication"
	ContextSetupRequest    Kind = "initial context setup request"
	ContextSetupResponse   Kind = "initial context setup response"
	ContextSetupFailure    Kind = "initial context setup failure"
	CapabilityIndication   Kind = "UE radio capability info indication"
	BearerSetupRequest     Kind = "bearer setup request"
	BearerSetupResponse    Kind = "bearer setup response"
	BearerModifyRequest    Kind = "bearer modify request"
	BearerModifyResponse   Kind = "bearer modify response"
	BearerReleaseCommand   Kind = "bearer release command"
	BearerReleaseResponse  Kind = "bearer release response"
	ContextReleaseRequest  Kind = "UE context release request"
	ContextReleaseCommand  Kind = "UE context release command"
	ContextReleaseComplete Kind = "UE context release complete"
	Other                  Kind = "other" // well formed, but of a procedure that the bench lacks
)

// Message holds what the bench needs of any message. Each kind uses the fields
// that its IEs fill; an encoder supplies the mandatory IEs that have no field here.
type Message struct {
	Kind Kind
	Name string // set by a decoder: the ASN.1 name, such as "NGSetupRequest"

	UE    UEIDs
	NAS   []byte // the NAS-PDU at the top level
	Cause Cause

	// Setup and configuration update.
	NodeName string    // of the gNB, eNB, AMF or MME
	NodeID   uint32    // gNB or eNB identity
	PLMN     nas.PLMN  // of the global node identity
	Areas    []Area    // supported by the node; in Paging, where to page
	Core     nas.GUTI  // GUAMI or GUMMEI; in Paging and InitialUEMessage, the S-TMSI
	HasTMSI  bool      // InitialUEMessage: Core holds an S-TMSI
	Slices   nas.NSSAI // supported by the core, or allowed for the UE
	IMSI     string    // S1AP Paging: gives the UE identity index
	ResetUEs []UEIDs   // Reset and its acknowledgement; empty means all

	// Where the UE is, and why it connected.
	TAI           nas.TAI
	CellID        uint64
	Establishment string // the RRC establishment cause, as the ASN.1 spells it

	// Initial context setup.
	Key      [32]byte // KgNB or KeNB
	Security SecurityCapabilities

	Bearers []Bearer // to set up, modify or release; in a response, those that succeeded
	Failed  []Bearer // in a response, those that did not, each with its cause
}

// UEIDs are the two names of a UE's connection.
type UEIDs struct {
	Core, RAN       uint64
	HasCore, HasRAN bool
}

// Area is a tracking area in one PLMN, with the slices that it supports.
type Area struct {
	TAI    nas.TAI
	Slices nas.NSSAI
}

// SecurityCapabilities are 16-bit maps of algorithms; the top bit is algorithm 1.
type SecurityCapabilities struct {
	NRCiphering, NRIntegrity, EUTRACiphering, EUTRAIntegrity uint16
}

// Bearer is a PDU session resource or an E-RAB.
type Bearer struct {
	ID     uint8 // PDU session identity or E-RAB identity
	NAS    []byte
	Slice  nas.SNSSAI
	Type   uint8  // PDU session type as in TS 24.501 9.11.4.11; zero means IPv4
	Tunnel Tunnel // the sender's end
	Flows  []Flow // an E-RAB has one, whose QoS is the QCI
	Cause  Cause
}

// Flow is a non-GBR QoS flow.
type Flow struct {
	ID, QoS uint8 // QFI and 5QI
}

// Tunnel is one end of a GTP-U tunnel.
type Tunnel struct {
	Addr netip.Addr
	TEID uint32
}

// Cause is a group and a value as the ASN.1 of NGAP spells them, such as
// "radioNetwork/user-inactivity". It is empty where a message has none.
type Cause string

// The causes that the bench sends or acts on. S1AP maps them to and from its own spelling.
const (
	CauseNormalRelease  Cause = "nas/normal-release"
	CauseDeregister     Cause = "nas/deregister"
	CauseUnspecified    Cause = "radioNetwork/unspecified"
	CauseInactivity     Cause = "radioNetwork/user-inactivity"
	CauseRadioLost      Cause = "radioNetwork/radio-connection-with-ue-lost"
	CauseUnknownUE      Cause = "radioNetwork/unknown-local-UE-NGAP-ID"
	CauseNoResources    Cause = "radioNetwork/radio-resources-not-available"
	CauseSliceUnknown   Cause = "radioNetwork/slice-not-supported"
	CauseRadioProcedure Cause = "radioNetwork/failure-in-radio-interface-procedure"
	CauseUnknownPLMN    Cause = "misc/unknown-PLMN-or-SNPN"
	CauseMisc           Cause = "misc/unspecified"
	CauseSyntax         Cause = "protocol/transfer-syntax-error"
)
