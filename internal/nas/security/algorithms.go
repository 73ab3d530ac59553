package security

import (
	"fmt"

	"github.com/free5gc/nas/ie"
	"github.com/free5gc/nas/message"

	"github.com/uebench/uebench/internal/nas"
)

const (
	// nullAlgorithm is NEA0, NIA0, EEA0 and EIA0.
	nullAlgorithm = 0
	// lastAlgorithm is ZUC; 1 is SNOW 3G and 2 is AES.
	lastAlgorithm = 3
	// maxMessage bounds the work on one message. The longest IE has 65535 octets.
	maxMessage = 1 << 17
)

// input is what the algorithms take beside the message (TS 33.501 D.2.1, D.3.1).
type input struct {
	algorithm uint8
	key       [16]byte
	count     uint32
	bearer    message.BearerType
	dir       nas.Direction
}

func (in input) library(kind string, size int) (*message.SecCtx, message.Direction, error) {
	if in.algorithm > lastAlgorithm {
		return nil, 0, fmt.Errorf("%s algorithm %d is not defined: use 0 to %d", kind, in.algorithm, lastAlgorithm)
	}
	if size > maxMessage {
		return nil, 0, fmt.Errorf("a NAS message of %d octets is longer than the limit of %d", size, maxMessage)
	}
	count := &message.Count{Count: in.count}
	dir := message.DirectionUplink
	if in.dir == nas.Downlink {
		dir = message.DirectionDownlink
	}
	return &message.SecCtx{
		Bearer: in.bearer, UplinkCount: count, DownlinkCount: count,
		CipheringAlg: ie.AlgCiphering(in.algorithm), KnasEnc: in.key,
		IntegrityAlg: ie.AlgIntegrity(in.algorithm), KnasInt: in.key,
	}, dir, nil
}

// cipher never returns b itself, as the library does for the null algorithm.
func (in input) cipher(b []byte) ([]byte, error) {
	lib, dir, err := in.library("ciphering", len(b))
	if err != nil {
		return nil, err
	}
	return lib.NASEncrypt(dir, append([]byte{}, b...))
}

// mac covers head, which is the sequence number of an ordinary message, and rest.
// The library panics on an empty message, and this signature cannot give it one.
func (in input) mac(head byte, rest []byte) ([4]byte, error) {
	lib, dir, err := in.library("integrity", len(rest))
	if err != nil {
		return [4]byte{}, err
	}
	mac, err := lib.NASMacCalculate(dir, append([]byte{head}, rest...))
	if err != nil {
		return [4]byte{}, err
	}
	return [4]byte(mac), nil
}

func (c *Context) input(purpose, algorithm uint8, count uint32, dir nas.Direction) input {
	// BEARER is 0 in EPS, and in 5GS the NAS connection identifier of 3GPP access (TS 33.501 6.4.2.2).
	bearer := message.Bearer3GPP
	if c.EPS {
		bearer = message.OnlyOneBearer
	}
	return input{algorithm, c.nasKey(purpose, algorithm), count, bearer, dir}
}

// Cipher ciphers or deciphers b, and leaves the COUNTs alone. For a NAS message
// container, count is that of the message around it (TS 24.501 4.4.6).
func (c *Context) Cipher(b []byte, count uint32, dir nas.Direction) ([]byte, error) {
	return c.input(forCiphering, c.Ciphering, count, dir).cipher(b)
}

func (c *Context) mac(head byte, rest []byte, count uint32, dir nas.Direction) ([4]byte, error) {
	return c.input(forIntegrity, c.Integrity, count, dir).mac(head, rest)
}
