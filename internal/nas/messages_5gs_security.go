package nas

// The 5GMM messages of authentication, identification and security mode control
// (TS 24.501 8.2).
const (
	AuthenticationRequest                      Type = "AUTHENTICATION REQUEST"
	AuthenticationResponse                     Type = "AUTHENTICATION RESPONSE"
	AuthenticationResult                       Type = "AUTHENTICATION RESULT"
	AuthenticationFailure                      Type = "AUTHENTICATION FAILURE"
	AuthenticationReject                       Type = "AUTHENTICATION REJECT"
	IdentityRequest                            Type = "IDENTITY REQUEST"
	IdentityResponse                           Type = "IDENTITY RESPONSE"
	SecurityModeCommand                        Type = "SECURITY MODE COMMAND"
	SecurityModeComplete                       Type = "SECURITY MODE COMPLETE"
	SecurityModeReject                         Type = "SECURITY MODE REJECT"
	NetworkSliceSpecificAuthenticationCommand  Type = "NETWORK SLICE-SPECIFIC AUTHENTICATION COMMAND"
	NetworkSliceSpecificAuthenticationComplete Type = "NETWORK SLICE-SPECIFIC AUTHENTICATION COMPLETE"
	NetworkSliceSpecificAuthenticationResult   Type = "NETWORK SLICE-SPECIFIC AUTHENTICATION RESULT"
	RelayKeyRequest                            Type = "RELAY KEY REQUEST"
	RelayKeyAccept                             Type = "RELAY KEY ACCEPT"
	RelayKeyReject                             Type = "RELAY KEY REJECT"
	RelayAuthenticationRequest                 Type = "RELAY AUTHENTICATION REQUEST"
	RelayAuthenticationResponse                Type = "RELAY AUTHENTICATION RESPONSE"
)

var securityTables = []*table{
	define(AuthenticationRequest, MM, 0x56, fromNetwork, "8.2.1",
		row{0, half, "ngKSI", keySetIdentifier},
		spareHalf,
		row{0, lv, "ABBA", octets(2)},
		row{0x21, tv, "Authentication parameter RAND", octets(16)},
		row{0x20, tlv, "Authentication parameter AUTN", octets(16)},
		row{0x78, tlvE, "EAP message", eapMessage},
	),
	define(AuthenticationResponse, MM, 0x57, fromUE, "8.2.2",
		row{0x2d, tlv, "Authentication response parameter", opaque},
		row{0x78, tlvE, "EAP message", eapMessage},
	),
	define(AuthenticationResult, MM, 0x5a, fromNetwork, "8.2.3",
		row{0, half, "ngKSI", keySetIdentifier},
		spareHalf,
		row{0, lvE, "EAP message", eapMessage},
		row{0x38, tlv, "ABBA", octets(2)},
		row{0x55, tlv, "AUN3 device security key", opaque},
	),
	define(AuthenticationFailure, MM, 0x59, fromUE, "8.2.4",
		row{0, v, "5GMM cause", mmCause},
		row{0x30, tlv, "Authentication failure parameter", octets(14)},
	),
	define(AuthenticationReject, MM, 0x58, fromNetwork, "8.2.5",
		row{0x78, tlvE, "EAP message", eapMessage},
	),
	define(IdentityRequest, MM, 0x5b, fromNetwork, "8.2.21",
		row{0, half, "Identity type", identityType},
		spareHalf,
	),
	define(IdentityResponse, MM, 0x5c, fromUE, "8.2.22",
		row{0, lvE, "Mobile identity", mobileIdentity},
	),
	define(SecurityModeCommand, MM, 0x5d, fromNetwork, "8.2.25",
		row{0, v, "Selected NAS security algorithms", algorithms},
		row{0, half, "ngKSI", keySetIdentifier},
		spareHalf,
		row{0, lv, "Replayed UE security capabilities", securityCapability},
		row{0xe0, tvHalf, "IMEISV request", imeisvRequest},
		row{0x57, tv, "Selected EPS NAS security algorithms", epsAlgorithms},
		row{0x36, tlv, "Additional 5G security information", securityInformation},
		row{0x78, tlvE, "EAP message", eapMessage},
		row{0x38, tlv, "ABBA", octets(2)},
		row{0x19, tlv, "Replayed S1 UE security capabilities", epsSecurityCapability},
		row{0x55, tlv, "AUN3 device security key", opaque},
	),
	define(SecurityModeComplete, MM, 0x5e, fromUE, "8.2.26",
		row{0x77, tlvE, "IMEISV", mobileIdentity},
		row{0x71, tlvE, "NAS message container", mmContainer},
		row{0x78, tlvE, "non-IMEISV PEI", mobileIdentity},
	),
	define(SecurityModeReject, MM, 0x5f, fromUE, "8.2.27",
		row{0, v, "5GMM cause", mmCause},
	),
	define(NetworkSliceSpecificAuthenticationCommand, MM, 0x50, fromNetwork, "8.2.31",
		row{0, lv, "S-NSSAI", snssai},
		row{0, lvE, "EAP message", eapMessage},
	),
	define(NetworkSliceSpecificAuthenticationComplete, MM, 0x51, fromUE, "8.2.32",
		row{0, lv, "S-NSSAI", snssai},
		row{0, lvE, "EAP message", eapMessage},
	),
	define(NetworkSliceSpecificAuthenticationResult, MM, 0x52, fromNetwork, "8.2.33",
		row{0, lv, "S-NSSAI", snssai},
		row{0, lvE, "EAP message", eapMessage},
	),
	define(RelayKeyRequest, MM, 0x69, fromUE, "8.2.34",
		row{0, v, "PRTI", number},
		row{0, lvE, "Relay key request parameters", opaque},
	),
	define(RelayKeyAccept, MM, 0x6a, fromNetwork, "8.2.35",
		row{0, v, "PRTI", number},
		row{0, lvE, "Relay key response parameters", opaque},
		row{0x78, tlvE, "EAP message", eapMessage},
	),
	define(RelayKeyReject, MM, 0x6b, fromNetwork, "8.2.36",
		row{0, v, "PRTI", number},
		row{0x78, tlvE, "EAP message", eapMessage},
	),
	define(RelayAuthenticationRequest, MM, 0x6c, fromNetwork, "8.2.37",
		row{0, v, "PRTI", number},
		row{0, lvE, "EAP message", eapMessage},
	),
	define(RelayAuthenticationResponse, MM, 0x6d, fromUE, "8.2.38",
		row{0, v, "PRTI", number},
		row{0, lvE, "EAP message", eapMessage},
	),
}
