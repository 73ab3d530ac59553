package nas

import "strings"

// The messages that control a UE's test functions. They travel under NAS
// security like any other message, in 5GS and in EPS.
const (
	ActivateTestMode           Type = "ACTIVATE TEST MODE"
	ActivateTestModeComplete   Type = "ACTIVATE TEST MODE COMPLETE"
	DeactivateTestMode         Type = "DEACTIVATE TEST MODE"
	DeactivateTestModeComplete Type = "DEACTIVATE TEST MODE COMPLETE"
	CloseUETestLoop            Type = "CLOSE UE TEST LOOP"
	CloseUETestLoopComplete    Type = "CLOSE UE TEST LOOP COMPLETE"
	OpenUETestLoop             Type = "OPEN UE TEST LOOP"
	OpenUETestLoopComplete     Type = "OPEN UE TEST LOOP COMPLETE"
	NSSAIDeleteRequest         Type = "NSSAI DELETE REQUEST"
	NSSAIDeleteResponse        Type = "NSSAI DELETE RESPONSE"
)

const testModeSpec = "TS 38.509"

var testModeTables = []*table{
	define(CloseUETestLoop, Test, 0x80, fromNetwork, testModeSpec,
		row{0, v, "UE test loop mode", loopMode},
		row{0, v, "IP PDU delay", loopDelay},
	),
	define(CloseUETestLoopComplete, Test, 0x81, fromUE, testModeSpec),
	define(OpenUETestLoop, Test, 0x82, fromNetwork, testModeSpec),
	define(OpenUETestLoopComplete, Test, 0x83, fromUE, testModeSpec),
	define(ActivateTestMode, Test, 0x84, fromNetwork, testModeSpec,
		row{0, v, "UE test loop mode", loopMode},
	),
	define(ActivateTestModeComplete, Test, 0x85, fromUE, testModeSpec),
	define(DeactivateTestMode, Test, 0x86, fromNetwork, testModeSpec),
	define(DeactivateTestModeComplete, Test, 0x87, fromUE, testModeSpec),
	define(NSSAIDeleteRequest, Test, 0xa6, fromNetwork, testModeSpec,
		row{0, v, "Delete NSSAI type", deleteType},
		row{0, v, "PLMN", deletePLMN},
		row{0, v, "Access type", deleteAccess},
	),
	define(NSSAIDeleteResponse, Test, 0xa7, fromUE, testModeSpec),
}

const (
	loopModeB        = 1
	deleteConfigured = 1
	deleteAllowed    = 2
	allPLMNs         = "all"
)

var (
	loopMode  = named(8, "a|mode-a", "b|mode-b")
	loopDelay = &kind{size: 1, number: &part{width: 8}, when: func(mode byte) bool { return mode == loopModeB }} // seconds

	deleteType   = named(8, "default-configured", "configured", "allowed")
	deleteAccess = &kind{
		size: 1, number: &part{width: 8, names: []string{"3gpp", "non-3gpp", "both"}},
		when: func(what byte) bool { return what == deleteAllowed },
	}
	// Three zero octets stand for every PLMN, and so does the zero PLMN.
	deletePLMN = &kind{
		size: 3, form: "a PLMN, as in 00101, or all",
		when: func(what byte) bool { return what == deleteConfigured || what == deleteAllowed },
		codec: &typed[PLMN]{
			decode: func(b []byte) (PLMN, error) {
				if bigEndian(b) == 0 {
					return PLMN{}, nil
				}
				return PLMNFromBytes(b)
			},
			encode: func(p PLMN) ([]byte, error) {
				if p == (PLMN{}) {
					return make([]byte, 3), nil
				}
				return encodePLMN(p)
			},
			parse: func(text string) (PLMN, error) {
				if strings.EqualFold(text, allPLMNs) || text == "000000" {
					return PLMN{}, nil
				}
				return ParsePLMN(text)
			},
			format: func(p PLMN) string {
				if p == (PLMN{}) {
					return allPLMNs
				}
				return p.String()
			},
		},
	}
)
