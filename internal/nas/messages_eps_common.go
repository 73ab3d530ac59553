package nas

// The EMM messages of security, service request, transport and status
// (TS 24.301 8.2).
const (
	EPSAuthenticationFailure      Type = "EPS AUTHENTICATION FAILURE"
	EPSAuthenticationReject       Type = "EPS AUTHENTICATION REJECT"
	EPSAuthenticationRequest      Type = "EPS AUTHENTICATION REQUEST"
	EPSAuthenticationResponse     Type = "EPS AUTHENTICATION RESPONSE"
	CSServiceNotification         Type = "CS SERVICE NOTIFICATION"
	DownlinkNASTransport          Type = "DOWNLINK NAS TRANSPORT"
	EMMInformation                Type = "EMM INFORMATION"
	EMMStatus                     Type = "EMM STATUS"
	ExtendedServiceRequest        Type = "EXTENDED SERVICE REQUEST"
	EPSIdentityRequest            Type = "EPS IDENTITY REQUEST"
	EPSIdentityResponse           Type = "EPS IDENTITY RESPONSE"
	EPSSecurityModeCommand        Type = "EPS SECURITY MODE COMMAND"
	EPSSecurityModeComplete       Type = "EPS SECURITY MODE COMPLETE"
	EPSSecurityModeReject         Type = "EPS SECURITY MODE REJECT"
	EPSServiceReject              Type = "EPS SERVICE REJECT"
	EPSServiceRequest             Type = "EPS SERVICE REQUEST"
	UplinkNASTransport            Type = "UPLINK NAS TRANSPORT"
	DownlinkGenericNASTransport   Type = "DOWNLINK GENERIC NAS TRANSPORT"
	UplinkGenericNASTransport     Type = "UPLINK GENERIC NAS TRANSPORT"
	EPSControlPlaneServiceRequest Type = "EPS CONTROL PLANE SERVICE REQUEST"
	EPSServiceAccept              Type = "EPS SERVICE ACCEPT"
)

var epsCommonTables = []*table{
	define(EPSAuthenticationFailure, EMM, 0x5c, fromUE, "8.2.5",
		row{0, v, "EMM cause", emmCause},
		row{0x30, tlv, "Authentication failure parameter", octets(14)},
	),
	define(EPSAuthenticationReject, EMM, 0x54, fromNetwork, "8.2.6"),
	define(EPSAuthenticationRequest, EMM, 0x52, fromNetwork, "8.2.7",
		row{0, half, "NAS key set identifier", keySetIdentifier},
		spareHalf,
		row{0, v, "Authentication parameter RAND", octets(16)},
		row{0, lv, "Authentication parameter AUTN", octets(16)},
	),
	define(EPSAuthenticationResponse, EMM, 0x53, fromUE, "8.2.8",
		row{0, lv, "Authentication response parameter", opaque},
	),
	define(CSServiceNotification, EMM, 0x64, fromNetwork, "8.2.9",
		row{0, v, "Paging identity", octets(1)},
		row{0x60, tlv, "CLI", opaque},
		row{0x61, tv, "SS code", octets(1)},
		row{0x62, tv, "LCS indicator", octets(1)},
		row{0x63, tlv, "LCS client identity", opaque},
	),
	define(DownlinkNASTransport, EMM, 0x62, fromNetwork, "8.2.12",
		row{0, lv, "NAS message container", opaque},
	),
	define(EMMInformation, EMM, 0x61, fromNetwork, "8.2.13",
		row{0x43, tlv, "Full name for network", networkName},
		row{0x45, tlv, "Short name for network", networkName},
		row{0x46, tv, "Local time zone", timeZone},
		row{0x47, tv, "Universal time and local time zone", timeAndZone},
		row{0x49, tlv, "Network daylight saving time", daylightSaving},
	),
	define(EMMStatus, EMM, 0x60, fromBoth, "8.2.14",
		row{0, v, "EMM cause", emmCause},
	),
	define(ExtendedServiceRequest, EMM, 0x4c, fromUE, "8.2.15",
		row{0, half, "Service type", epsServiceType},
		row{0, half, "NAS key set identifier", keySetIdentifier},
		row{0, lv, "M-TMSI", legacyIdentity},
		row{0xb0, tvHalf, "CSFB response", halfOctet},
		row{0x57, tlv, "EPS bearer context status", sessions},
		row{0xd0, tvHalf, "Device properties", halfOctet},
		row{0x29, tlv, "UE request type", opaque},
		row{0x28, tlv, "Paging restriction", opaque},
	),
	define(EPSIdentityRequest, EMM, 0x55, fromNetwork, "8.2.18",
		row{0, half, "Identity type", epsIdentityType},
		spareHalf,
	),
	define(EPSIdentityResponse, EMM, 0x56, fromUE, "8.2.19",
		row{0, lv, "Mobile identity", legacyIdentity},
	),
	define(EPSSecurityModeCommand, EMM, 0x5d, fromNetwork, "8.2.20",
		row{0, v, "Selected NAS security algorithms", epsAlgorithms},
		row{0, half, "NAS key set identifier", keySetIdentifier},
		spareHalf,
		row{0, lv, "Replayed UE security capabilities", epsSecurityCapability},
		row{0xc0, tvHalf, "IMEISV request", imeisvRequest},
		row{0x55, tv, "Replayed nonceUE", octets(4)},
		row{0x56, tv, "NonceMME", octets(4)},
		row{0x4f, tlv, "HashMME", opaque},
		row{0x6f, tlv, "Replayed UE additional security capability", additionalSecurityCapability},
		row{0x37, tlv, "UE radio capability ID request", opaque},
		row{0xd0, tvHalf, "UE coarse location information request", halfOctet},
	),
	define(EPSSecurityModeComplete, EMM, 0x5e, fromUE, "8.2.21",
		row{0x23, tlv, "IMEISV", legacyIdentity},
		row{0x79, tlvE, "Replayed NAS message container", emmContainer},
		row{0x66, tlv, "UE radio capability ID", opaque},
		row{0x67, tlv, "UE coarse location information", opaque},
	),
	define(EPSSecurityModeReject, EMM, 0x5f, fromUE, "8.2.22",
		row{0, v, "EMM cause", emmCause},
	),
	define(EPSServiceReject, EMM, 0x4e, fromNetwork, "8.2.24",
		row{0, v, "EMM cause", emmCause},
		row{0x5b, tv, "T3442 value", timer2},
		row{0x5f, tlv, "T3346 value", timer2},
		row{0x6b, tlv, "T3448 value", timer2},
		row{0x1c, tlv, "Lower bound timer value", timer3},
		row{0x1d, tlv, "Forbidden TAIs for roaming", epsTAIList},
		row{0x1e, tlv, "Forbidden TAIs for regional provision of service", epsTAIList},
	),
	define(EPSServiceRequest, EMM, 0, fromUE, "8.2.25",
		row{0, v, "KSI and sequence number", ksiAndSequence},
		row{0, v, "Short MAC", octets(2)},
	),
	define(UplinkNASTransport, EMM, 0x63, fromUE, "8.2.30",
		row{0, lv, "NAS message container", opaque},
	),
	define(DownlinkGenericNASTransport, EMM, 0x68, fromNetwork, "8.2.31",
		row{0, v, "Generic message container type", number},
		row{0, lvE, "Generic message container", opaque},
		row{0x65, tlv, "Additional information", opaque},
	),
	define(UplinkGenericNASTransport, EMM, 0x69, fromUE, "8.2.32",
		row{0, v, "Generic message container type", number},
		row{0, lvE, "Generic message container", opaque},
		row{0x65, tlv, "Additional information", opaque},
	),
	define(EPSControlPlaneServiceRequest, EMM, 0x4d, fromUE, "8.2.33",
		row{0, half, "Control plane service type", epsControlPlaneServiceType},
		row{0, half, "NAS key set identifier", keySetIdentifier},
		row{0x78, tlvE, "ESM message container", esmContainer},
		row{0x67, tlv, "NAS message container", opaque},
		row{0x57, tlv, "EPS bearer context status", sessions},
		row{0xd0, tvHalf, "Device properties", halfOctet},
		row{0x29, tlv, "UE request type", opaque},
		row{0x28, tlv, "Paging restriction", opaque},
	),
	define(EPSServiceAccept, EMM, 0x4f, fromNetwork, "8.2.34",
		row{0x57, tlv, "EPS bearer context status", sessions},
		row{0x6b, tlv, "T3448 value", timer2},
		row{0x37, tlv, "EPS additional request result", opaque},
		row{0x1d, tlv, "Forbidden TAIs for roaming", epsTAIList},
		row{0x1e, tlv, "Forbidden TAIs for regional provision of service", epsTAIList},
	),
}
