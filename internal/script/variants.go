package script

import "github.com/uebench/uebench/internal/nas"

// Variants are the values of the key variant: what a send step can ask of the SS
// that no fixed IE value can say, because it depends on the keys.
var Variants = map[nas.Type]map[string]string{
	nas.AuthenticationRequest: {
		"wrong-mac":         "the MAC in AUTN is wrong",
		"no-separation-bit": "the separation bit in the AMF field of AUTN is 0",
		"stale-sqn":         "the USIM must ask for resynchronisation",
	},
}
