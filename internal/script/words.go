package script

import (
	"maps"
	"slices"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/nas"
)

// HomeCell is the cell that is serving between cases, and at the start of most.
const HomeCell = "nr-a"

// CellRoles are the names by which a case knows its cells: NGC Cell A and so on in TS 38.508-1 6.3.2.2.
var CellRoles = []string{HomeCell, "nr-b", "nr-c", "nr-d", "eutra-a", "nr-e", "nr-f", "nr-g", "nr-h"}

// visited gives the PLMN of each role that is not in the home network, unless the bench says otherwise (TS 38.508-1 6.3.2.2).
var visited = map[string]nas.PLMN{"nr-e": {MCC: "002", MNC: "101"}, "nr-f": {MCC: "003", MNC: "101"}, "nr-g": {MCC: "004", MNC: "101"}, "nr-h": {MCC: "002", MNC: "101"}}

// NetworkOf returns the usual PLMN of a role, or zero for the home network. Roles with the same one must share a PLMN.
func NetworkOf(role string) nas.PLMN { return visited[role] }

// Capabilities are what a case can need of a device, or ask about in a condition.
var Capabilities = map[string]string{
	"nsac":              "network slice admission control (the ER-NSSAI bit of the 5GMM capability)",
	"s1-mode":           "S1 mode (the S1 mode bit of the 5GMM capability)",
	"nea1":              "the ciphering algorithm 128-5G-EA1",
	"nea2":              "the ciphering algorithm 128-5G-EA2",
	"nea3":              "the ciphering algorithm 128-5G-EA3",
	"nia1":              "the integrity algorithm 128-5G-IA1",
	"nia2":              "the integrity algorithm 128-5G-IA2",
	"nia3":              "the integrity algorithm 128-5G-IA3",
	"test-mode":         "the test-mode messages of TS 38.509",
	"n1-mode":           "5GS (N1 mode)",
	"eap-aka":           "EAP-AKA' authentication",
	"session-eap":       "EAP-AKA' with the USIM for a PDU session, which a device has only if the bench file says so",
	"radio-off-clears":  "a radio-off that clears all that a switch-off does, which a device has only if the bench file says so",
	"no-retry-policy":   "no back-off or retry of its own for a session request, which a device has only if the bench file says so",
	"returns-from-idle": "a way back from idle mode: a gNB that passes on the first message of a UE that has keys",
	"no-plmn-search":    "no PLMN selection of its own after a failure that allows one, which a device has only if the bench file says so",
	"nssaa":             "network slice-specific authentication (the NSSAA bit of the 5GMM capability)",
	"racs":              "UE radio capability IDs (the RACS bit of the 5GMM capability)",
	"nssrg":             "groups of slices that may be used together (the NSSRG bit of the 5GMM capability)",
	"sms":               "SMS over NAS (it asks for that when it registers)",
	"mico":              "MICO mode and AT+CMICO, which a device has only if the bench file says so",
	"nitz":              "the network's name and time zone in the replies to AT+COPS? and AT+CCLK?, which a device has only if the bench file says so",
	"manufacturer-id":   "a UE radio capability ID from its maker, which a device has only if the bench file says so",
	"sms-chaining":      "several short messages in one go after AT+CMMS (TS 24.011 5.4), which a device has only if the bench file says so",
	"stores-identity":   "storage that keeps the 5G-GUTI and security context while switched off",
}

// DeclaredOnly lists the capabilities that no message shows, and that are not safe to assume.
var DeclaredOnly = []string{"session-eap", "radio-off-clears", "no-retry-policy", "no-plmn-search", "mico", "nitz", "manufacturer-id", "sms-chaining"}

// CapabilityNames lists the keys of Capabilities.
func CapabilityNames() []string { return slices.Sorted(maps.Keys(Capabilities)) }

// States are what a condition can ask about the run.
var States = map[string]string{
	"connected":        "the UE has a signalling connection",
	"switched-off":     "the UE is switched off",
	"registered":       "the UE is registered, or attached",
	"in-eps":           "the UE last signalled through an eNB",
	"session":          "the UE has a session other than a background one; \"session 01\": one that it requested for this slice",
	"n26":              "the UE supports S1 mode and the case uses an E-UTRA cell",
	"test-mode-active": "the SS has activated test mode",
	"power-cut":        "the UE was last switched off in a way that owes no de-registration",
	"esm-information":  "the UE's last PDN CONNECTIVITY REQUEST asked to send its APN ciphered",
}

// Variables are the values that the SS supplies as $name.
var Variables = map[string]string{
	"plmn":        "the bench's PLMN",
	"plmn-octets": "the bench's PLMN as its three octets, in hex",
	"imsi":        "the device's IMSI",
	"guti":        "the GUTI that the UE was last given",
	"new-guti":    "a GUTI that differs from $guti",
	"tai":         "the TAI of the cell through which the UE last signalled",
	"ngksi":       "the key set identifier of the current security context",
	"psi":         "the PDU session ID of the session that the steps last dealt with",
}

func init() {
	for _, role := range CellRoles {
		Variables["tai-"+role] = "the TAI of the cell " + role
		if visited[role] != (nas.PLMN{}) {
			Variables["plmn-"+role] = "the PLMN of the cell " + role
		}
	}
}

// RadioActions are the values of the key radio.
var RadioActions = map[string]string{
	"release": "release the connection (UE context release; the gNB sends RRCRelease)",
	"page":    "page the UE",
	"secure":  "set up the UE context in the gNB or eNB, which starts AS security",
}

// IPActions are the values of the key ip.
var IPActions = map[string]string{
	"send": "send one IP packet (an ICMP echo reply) to the UE",
	"loop": "send the UE an IP packet, and expect its closed test loop to return it on that session",
	"ping": "ping the UE on its session, and expect an answer",
}

// Protections are the values of the key protection.
var Protections = map[string]string{
	"plain":     "no security header",
	"integrity": "integrity protected, not ciphered",
	"ciphered":  "integrity protected and ciphered",
	"bad-mac":   "protected as usual, with a wrong MAC (send only)",
	"replayed":  "the last such message again, octet for octet (send only)",
}

// Actions are the values of the key ue, each with the arguments that it takes.
var Actions = map[drivers.Action][]string{
	drivers.SwitchOn:       nil,
	drivers.SwitchOff:      nil,
	drivers.PowerCycle:     nil,
	drivers.Register:       nil,
	drivers.Deregister:     nil,
	drivers.RequestSession: {"dnn", "s-nssai", "emergency"},
	drivers.ModifySession:  {"dnn", "s-nssai", "5qi"},
	drivers.ReleaseSession: {"dnn", "s-nssai"},
	drivers.SetNSSAI:       {"s-nssai"},
	drivers.SendAT:         {"command", "text", "unawaited"},
	drivers.MMI:            {"command", "params"},
}

func names[K ~string, V any](m map[K]V) []string {
	list := make([]string, 0, len(m))
	for k := range m {
		list = append(list, string(k))
	}
	slices.Sort(list)
	return list
}
