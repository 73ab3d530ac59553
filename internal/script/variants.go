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
		"discarded-keys":     "it names the keys of an authentication that no SECURITY MODE COMMAND followed",
		"mapped-keys":        "it takes into use the context that is mapped from EPS (TS 33.501 8.6.2)",
	},
	nas.NetworkSliceSpecificAuthenticationResult: {
		"eap-failure": "it carries EAP-Failure in place of EAP-Success",
	},
	nas.CPData: {
		"sms-deliver": "a short message for the UE, in a new transaction, in place of the RP-ACK for the UE's last one",
	},
}

// Defaults names the mandatory IEs that the SS fills in. A step must give any other.
var Defaults = map[nas.Type][]string{
	nas.RegistrationAccept:                        {"5gs-registration-result"},
	nas.DeregistrationRequestNetwork:              {"de-registration-type"},
	nas.AuthenticationRequest:                     {"ngksi", "abba"},
	nas.AuthenticationResult:                      {"ngksi", "eap-message"},
	nas.SecurityModeCommand:                       {"selected-nas-security-algorithms", "ngksi", "replayed-ue-security-capabilities"},
	nas.NetworkSliceSpecificAuthenticationCommand: {"eap-message"},
	nas.NetworkSliceSpecificAuthenticationResult:  {"eap-message"},
	nas.CPData:                                 {"cp-user-data"},
	nas.DLNASTransport:                         {"payload-container-type", "payload-container"},
	nas.PDUSessionEstablishmentAccept:          {"selected-pdu-session-type", "selected-ssc-mode", "authorized-qos-rules", "session-ambr"},
	nas.PDUSessionAuthenticationCommand:        {"eap-message"},
	nas.PDUSessionReleaseCommand:               {"5gsm-cause"},
	nas.AttachAccept:                           {"eps-attach-result", "t3412-value", "tai-list", "esm-message-container"},
	nas.TrackingAreaUpdateAccept:               {"eps-update-result"},
	nas.EPSAuthenticationRequest:               {"nas-key-set-identifier", "authentication-parameter-rand", "authentication-parameter-autn"},
	nas.EPSSecurityModeCommand:                 {"selected-nas-security-algorithms", "nas-key-set-identifier", "replayed-ue-security-capabilities"},
	nas.ActivateDefaultEPSBearerContextRequest: {"eps-qos", "access-point-name", "pdn-address"},
	nas.DeactivateEPSBearerContextRequest:      {"esm-cause"},
	nas.ActivateTestMode:                       {"ue-test-loop-mode"},
}
