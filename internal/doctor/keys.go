package doctor

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
)

// A reading is one way to understand the keys in the bench file.
type reading struct {
	usim bench.USIM
	// mistake and fix apply if this reading is the one that the card accepts. The first has none.
	mistake, fix string
}

// readings lists the keys as given, and then as the usual mistakes would have meant them.
func readings(u bench.USIM) []reading {
	all := []reading{{usim: u}}
	if u.Algorithm == security.XOR {
		return all // Milenage needs a second key
	}
	if u.OPc != nil {
		all = append(all, reading{bench.USIM{K: u.K, OP: u.OPc}, "the key given as opc is the card's OP, not its OPc", "in the bench file, rename opc to op"})
	} else {
		all = append(all, reading{bench.USIM{K: u.K, OPc: u.OP}, "the key given as op is the card's OPc, not its OP", "in the bench file, rename op to opc"})
	}
	second, swapped := "opc", bench.USIM{K: u.OPc, OPc: u.K}
	if u.OPc == nil {
		second, swapped = "op", bench.USIM{K: u.OP, OP: u.K}
	}
	return append(all,
		reading{bench.USIM{Algorithm: security.XOR, K: u.K}, "the card uses the XOR test algorithm, not Milenage", "in the bench file, set algorithm: xor and remove " + second},
		reading{swapped, "k and " + second + " are swapped", "exchange the two in the bench file"},
	)
}

// noReading is the finding for a card that accepts none of the readings.
func noReading(u bench.USIM) (text, fix string) {
	if u.Algorithm == security.XOR {
		return "the USIM rejects the challenge (MAC failure): K is wrong, or the card uses Milenage and not XOR",
			"check usim.k against the card's data sheet; if that gives an OPc or OP, add it and set algorithm: milenage"
	}
	return "the USIM rejects the challenge (MAC failure): K is wrong, or its OPc or OP is; OP for OPc, XOR and swapped keys were tried as well",
		"check the keys under usim against the data sheet of the card with this IMSI"
}

func fullRESLength(keys security.USIM) int {
	keys.RESLength = 0
	return len(keys.Generate([16]byte{}, 0, 0).RES)
}

// resLength returns the length of RES that gives the UE's response to a challenge, or 0 if none does.
func resLength(keys security.USIM, plmn nas.PLMN, request, response *nas.Message) int {
	const shortest = 4 // TS 33.102 6.3.7
	rand := [16]byte(request.Bytes("authentication-parameter-rand"))
	for keys.RESLength = fullRESLength(keys); keys.RESLength >= shortest; keys.RESLength-- {
		v := keys.Generate(rand, 0, 0) // RES, CK and IK do not depend on SQN
		want := v.RES
		if request.Type == nas.AuthenticationRequest {
			want = v.RESStar(plmn)
		}
		if bytes.Equal(response.Bytes("authentication-response-parameter"), want) {
			return keys.RESLength
		}
	}
	return 0
}

// judgeResponse reports on the keys, once the card has accepted a challenge made with those of r.
func (p *checkedDevice) judgeResponse(r reading, keys security.USIM, length int) {
	given := cmp.Or(p.USIM.RESLength, fullRESLength(keys))
	if r.mistake != "" {
		p.report(Failed, checkKeys, r.mistake, r.fix)
	}
	switch {
	case length == 0:
		p.report(Failed, checkKeys, "the USIM accepts the challenge, but its response fits no length of RES",
			"check that the card's f2, f3 and f4 are the standard ones, and that the cell broadcasts the bench's PLMN first")
	case length != given:
		p.report(Failed, checkKeys, fmt.Sprintf("the card gives a RES of %d octets, and the bench expects %d", length, given),
			fmt.Sprintf("set res-length: %d under usim in the bench file", length))
	case r.mistake == "":
		name := "Milenage"
		if keys.Algorithm == security.XOR {
			name = "the XOR test algorithm"
		}
		p.report(OK, checkKeys, "the USIM and the bench authenticate each other with "+name, "")
	}
}
