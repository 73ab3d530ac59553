// Package security holds the cryptography of 5GS and EPS NAS for both ends of
// the link: AKA with Milenage or the XOR test algorithm, the key hierarchy,
// message protection with its COUNTs, and the SUCI. No type here prints a key,
// and no error holds one.
package security

import (
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/free5gc/util/milenage"
	"github.com/uebench/uebench/internal/notation"
)

// ErrMAC says that a message authentication code is not the one that the keys give.
var ErrMAC = errors.New("wrong MAC")

// hidden is printed in place of a key.
const hidden = "(hidden)"

// Key is a secret of the USIM: K, OP or OPc.
type Key [16]byte

// String hides the key.
func (Key) String() string { return hidden }

// GoString hides the key.
func (Key) GoString() string { return hidden }

// Format hides the key from the verbs that ignore String, such as %d.
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// MarshalText hides the key.
func (Key) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// UnmarshalText reads 32 hexadecimal digits, with or without 0x and spaces, colons or hyphens between them.
func (k *Key) UnmarshalText(text []byte) error {
	digits := notation.Hex(string(text))
	b, err := hex.DecodeString(digits)
	switch {
	case errors.As(err, new(hex.InvalidByteError)):
		return errors.New("a key is 32 hexadecimal digits, and this one holds another character")
	case len(digits) != 2*len(k):
		return fmt.Errorf("a key is 32 hexadecimal digits, and this one has %d", len(digits))
	}
	*k = Key(b)
	return nil
}

// Algorithm is the set of functions f1 to f5* of a USIM. The empty value is Milenage.
type Algorithm string

// The algorithms.
const (
	Milenage Algorithm = "milenage" // TS 35.206
	XOR      Algorithm = "xor"      // the test algorithm of TS 34.108 8.1.2
)

// UnmarshalText reads the name of an algorithm, in any case.
func (a *Algorithm) UnmarshalText(text []byte) error {
	name := Algorithm(strings.ToLower(string(text)))
	if name != Milenage && name != XOR {
		// The text is not repeated: it may be a key on the wrong line.
		return errors.New("unknown USIM algorithm: use milenage or xor")
	}
	*a = name
	return nil
}

// USIM is what a card and its home network share.
type USIM struct {
	Algorithm Algorithm
	K, OPc    Key
	// RESLength is in octets. Zero is all that the algorithm gives: 8 for Milenage, 16 for XOR.
	RESLength int
}

// Validate reports a setting that no card can have.
func (u USIM) Validate() error {
	name, longest := Milenage, milenage.RES_LEN
	switch u.Algorithm {
	case XOR:
		name, longest = XOR, len(u.K)
	case Milenage, "":
	default:
		return errors.New("unknown USIM algorithm: use milenage or xor")
	}
	if u.RESLength != 0 && (u.RESLength < shortestRES || u.RESLength > longest) {
		return fmt.Errorf("a RES of %d octets is impossible with %s: use %d to %d", u.RESLength, name, shortestRES, longest)
	}
	return nil
}

// OPcFromOP derives a card's OPc from its operator's OP (TS 35.206 4.1).
func OPcFromOP(k, op Key) Key {
	opc, err := milenage.GenerateOPc(k[:], op[:])
	must(err)
	return Key(opc)
}

// Vector is an authentication vector (TS 33.102 6.3.2).
type Vector struct {
	RAND, AUTN [16]byte
	CK, IK     [16]byte `json:"-"`
	RES        []byte   `json:"-"`
}

// Format prints only what goes over the air in the challenge.
func (v Vector) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "RAND %x, AUTN %x", v.RAND, v.AUTN) }

const (
	sqnSize     = 6
	autsSize    = 14
	shortestRES = 4 // TS 33.102 6.3.7
)

// Generate makes the network's challenge. It takes the low 48 bits of sqn.
func (u USIM) Generate(rand [16]byte, sqn uint64, amf uint16) Vector {
	v := Vector{RAND: rand}
	field := binary.BigEndian.AppendUint16(nil, amf)
	if u.Algorithm == XOR {
		x := u.xdout(rand)
		v.RES = x
		v.CK = [16]byte(slices.Concat(x[1:], x[:1]))
		v.IK = [16]byte(slices.Concat(x[2:], x[:2]))
		v.AUTN = [16]byte(slices.Concat(xor(sqnBytes(sqn), x[3:]), field, xor(append(sqnBytes(sqn), field...), x)))
	} else {
		ik, ck, res, autn, err := milenage.GenerateAKAParameters(u.OPc[:], u.K[:], rand[:], sqnBytes(sqn), field)
		must(err)
		v.RES, v.CK, v.IK, v.AUTN = res, [16]byte(ck), [16]byte(ik), [16]byte(autn)
	}
	if u.RESLength > 0 && u.RESLength < len(v.RES) {
		v.RES = v.RES[:u.RESLength]
	}
	return v
}

// Verify checks a challenge as a card does (TS 33.102 6.3.3), or fails with
// [ErrMAC]. Whether sqn is fresh, and the separation bit of the AMF, are for the caller to judge.
func (u USIM) Verify(rand, autn [16]byte) (v Vector, sqn uint64, err error) {
	// With SQN 0, an AUTN starts with the bare anonymity key.
	ak := u.Generate(rand, 0, 0).AUTN
	sqn = sqnValue(xor(autn[:sqnSize], ak[:]))
	v = u.Generate(rand, sqn, binary.BigEndian.Uint16(autn[sqnSize:]))
	if subtle.ConstantTimeCompare(v.AUTN[:], autn[:]) != 1 {
		return Vector{}, 0, fmt.Errorf("%w in AUTN", ErrMAC)
	}
	return v, sqn, nil
}

// AUTS is the token with which a card reports its own sqn. MAC-S is made over
// an AMF of zero (TS 33.102 6.3.3); in the test algorithm, f1* is f1 and f5* is f5.
func (u USIM) AUTS(rand [16]byte, sqn uint64) []byte {
	if u.Algorithm == XOR {
		autn := u.Generate(rand, sqn, 0).AUTN
		return slices.Concat(autn[:sqnSize], autn[sqnSize+2:])
	}
	auts, err := milenage.GenerateAUTS(u.OPc[:], u.K[:], rand[:], sqnBytes(sqn))
	must(err)
	return auts
}

// Resync takes the card's SQN from its answer to the challenge rand
// (TS 33.102 6.3.5). A wrong MAC-S is [ErrMAC].
func (u USIM) Resync(rand [16]byte, auts []byte) (sqn uint64, err error) {
	if len(auts) != autsSize {
		return 0, fmt.Errorf("AUTS has %d octets, not %d", len(auts), autsSize)
	}
	sqn = sqnValue(xor(auts[:sqnSize], u.AUTS(rand, 0)))
	if subtle.ConstantTimeCompare(u.AUTS(rand, sqn), auts) != 1 {
		return 0, fmt.Errorf("%w in AUTS", ErrMAC)
	}
	return sqn, nil
}

// xdout is the block from which the test algorithm cuts all its results.
func (u USIM) xdout(rand [16]byte) []byte { return xor(u.K[:], rand[:]) }

// xor is as long as the shorter of its arguments.
func xor(a, b []byte) []byte {
	out := make([]byte, min(len(a), len(b)))
	subtle.XORBytes(out, a, b)
	return out
}

func sqnBytes(sqn uint64) []byte { return binary.BigEndian.AppendUint64(nil, sqn)[8-sqnSize:] }

func sqnValue(b []byte) uint64 { return binary.BigEndian.Uint64(append(make([]byte, 8-sqnSize), b...)) }

// must is for calls that fail only on an argument of the wrong length, which our array types rule out.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
