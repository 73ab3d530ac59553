package script

import "github.com/uebench/uebench/internal/nas"

// Variants are the values of the key variant: what a send step can ask of the SS
// that no fixed IE value can say, because it depends on the keys or on what the UE has sent.
var Variants = map[nas.Type]map[string]string{
	nas.AuthenticationRequest: {
		"wrong-mac":         "the MAC in AUTN is wrong",
		"no-separation-bit": "the separation bit in the AMF field of AUTN is 0",
		"stale-sqn":         "the USIM must ask for resynchronisation",
		"protected":         "ciphered if the UE has shown on this connection that it holds the network's keys, and else plain",
		"eap-challenge":     "an EAP-AKA' challenge in place of 5G AKA; the variants for AUTN go with it",
		"eap-other-network": "an EAP-AKA' challenge that is made for the serving network name of another PLMN",
		"eap-identity":      "an EAP-AKA' request for any identity",
		"eap-notification":  "the EAP-AKA' notification of a general failure, which has no AT_MAC",
	},
	nas.AuthenticationResult: {
		"eap-failure": "it carries EAP-Failure in place of EAP-Success",
	},
	nas.AuthenticationReject: {
		"eap-failure": "it carries EAP-Failure",
	},
	nas.SecurityModeCommand: {
		"wrong-capabilities": "the replayed 5GS algorithms are the inverse of those that the UE announced",
	},
}
