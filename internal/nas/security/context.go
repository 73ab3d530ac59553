package security

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/nas"
)

// ErrReplay says that a MAC is right, but for a COUNT that is already past.
var ErrReplay = errors.New("NAS COUNT used before")

const (
	// countLimit is where the 24 bits of a NAS COUNT wrap around.
	countLimit = 1 << 24
	// A message carries the low 8 bits of its COUNT, an EPS SERVICE REQUEST the low 5.
	sequenceSpan      = 1 << 8
	shortSequenceSpan = 1 << 5

	serviceRequestOctet = 0xc7 // security header type 12, EMM
	serviceRequestSize  = 4
)

// Context is a 5G or EPS NAS security context, at either end. A copy is
// independent of its original. It is not safe for use by several tasks.
type Context struct {
	EPS    bool
	KSI    uint8
	Mapped bool
	// Key is KAMF or KASME.
	Key                  [32]byte `json:"-"`
	Ciphering, Integrity uint8
	// UL and DL are the COUNTs of the next message in each direction.
	UL, DL uint32
}

// NewContext returns a native context whose COUNTs are zero.
func NewContext(eps bool, ksi uint8, key [32]byte, ciphering, integrity uint8) *Context {
	return &Context{EPS: eps, KSI: ksi, Key: key, Ciphering: ciphering, Integrity: integrity}
}

// Format prints all but the key.
func (c Context) Format(f fmt.State, _ rune) {
	ksi, family, kind := "ngKSI", 'N', "native"
	if c.EPS {
		ksi, family = "eKSI", 'E'
	}
	if c.Mapped {
		kind = "mapped"
	}
	fmt.Fprintf(f, "%s %d (%s), %cEA%d, %cIA%d, next COUNT %d up and %d down", ksi, c.KSI, kind, family, c.Ciphering, family, c.Integrity, c.UL, c.DL)
}

// SetAlgorithms changes the algorithms, and with them the NAS keys. The COUNTs go on.
func (c *Context) SetAlgorithms(ciphering, integrity uint8) {
	c.Ciphering, c.Integrity = ciphering, integrity
}

func (c *Context) next(dir nas.Direction) *uint32 {
	if dir == nas.Downlink {
		return &c.DL
	}
	return &c.UL
}

// usable refuses to let a COUNT wrap around, which only null integrity allows (TS 24.501 4.4.3.5).
func (c *Context) usable(count uint32) error {
	if count >= countLimit && c.Integrity != nullAlgorithm {
		return errors.New("the NAS COUNT is used up: a new authentication is needed")
	}
	return nil
}

// Protect wraps a plain message in the security header h, with the next COUNT
// of dir. With [nas.Plain] it returns a copy of the message and uses no COUNT.
func (c *Context) Protect(plain []byte, h nas.Header, dir nas.Direction) ([]byte, error) {
	return c.protect(nas.Envelope{EPS: c.EPS, Header: h, Payload: plain}, dir)
}

// ProtectTAU protects the TRACKING AREA UPDATE REQUEST or ATTACH REQUEST of a UE
// that comes from N1 mode: an EPS header around a 5G MAC (TS 33.501 8.5.2).
func (c *Context) ProtectTAU(plain []byte) ([]byte, error) {
	return c.protect(nas.Envelope{EPS: true, Header: nas.Integrity, Payload: plain}, nas.Uplink)
}

func (c *Context) protect(e nas.Envelope, dir nas.Direction) (pdu []byte, err error) {
	switch {
	case e.Header == nas.Plain:
		return slices.Clone(e.Payload), nil
	case e.Header > nas.CipheredNew:
		return nil, fmt.Errorf("security header type %d cannot wrap a message", uint8(e.Header))
	}
	count := *c.next(dir)
	if err := c.usable(count); err != nil {
		return nil, err
	}
	if e.Header.IsCiphered() {
		if e.Payload, err = c.Cipher(e.Payload, count, dir); err != nil {
			return nil, err
		}
	}
	e.Sequence = uint8(count)
	if e.MAC, err = c.mac(e.Sequence, e.Payload, count, dir); err != nil {
		return nil, err
	}
	*c.next(dir) = count + 1
	return e.Bytes(), nil
}

// Open checks and deciphers a protected message, and moves the COUNT of dir past
// it. After [ErrMAC] or [ErrReplay] the context is as it was, and plain and count
// are the best guess, good for naming the message in a report. A 5G context also
// opens what [Context.ProtectTAU] makes.
func (c *Context) Open(e nas.Envelope, dir nas.Direction) (plain []byte, count uint32, err error) {
	switch e.Header {
	case nas.Plain:
		return slices.Clone(e.Payload), 0, fmt.Errorf("%w: the message is not integrity protected", ErrMAC)
	case nas.ServiceRequestHeader:
		count, err = c.OpenServiceRequest(e.Payload)
		return slices.Clone(e.Payload), count, err
	}
	trial := *c
	count, err = trial.accept(dir, uint32(e.Sequence), sequenceSpan, e.MAC[:], e.Sequence, e.Payload)
	plain = slices.Clone(e.Payload)
	if e.Header.IsCiphered() {
		var cipherErr error
		if plain, cipherErr = c.Cipher(e.Payload, count, dir); cipherErr != nil {
			return nil, count, cipherErr
		}
	}
	*c = trial
	return plain, count, err
}

// accept estimates a COUNT from its low bits (TS 24.501 4.4.3.1) and takes it if
// got is the end of the MAC over head and rest.
func (c *Context) accept(dir nas.Direction, low, span uint32, got []byte, head byte, rest []byte) (uint32, error) {
	next := *c.next(dir)
	count := next + (low-next)%span
	// Null integrity has neither a check nor replay protection (TS 33.501 6.4.3.2, TS 24.501 4.4.4.1).
	if c.Integrity == nullAlgorithm {
		*c.next(dir) = count + 1
		return count, nil
	}
	if err := c.usable(count); err != nil {
		return count, err
	}
	fits := func(mac [4]byte) bool { return subtle.ConstantTimeCompare(mac[len(mac)-len(got):], got) == 1 }
	want, err := c.mac(head, rest, count, dir)
	if err != nil {
		return count, err
	}
	if fits(want) {
		*c.next(dir) = count + 1
		return count, nil
	}
	if count >= span {
		past := count - span
		old, err := c.mac(head, rest, past, dir)
		if err != nil {
			return count, err
		}
		if fits(old) {
			return past, fmt.Errorf("%w: %d came when the next was %d", ErrReplay, past, next)
		}
		if next-past < count-next {
			count, want = past, old
		}
	}
	return count, fmt.Errorf("%w: %x came, and NAS COUNT %d gives %x", ErrMAC, got, count, want[len(want)-len(got):])
}

// ServiceRequest makes an EPS SERVICE REQUEST with the next uplink COUNT (TS 24.301 8.2.25, 9.9.3.28).
func (c *Context) ServiceRequest() ([]byte, error) {
	if !c.EPS {
		return nil, errors.New("an EPS SERVICE REQUEST needs an EPS security context")
	}
	if err := c.usable(c.UL); err != nil {
		return nil, err
	}
	ksiAndSequence := c.KSI<<5 | uint8(c.UL%shortSequenceSpan)
	mac, err := c.mac(serviceRequestOctet, []byte{ksiAndSequence}, c.UL, nas.Uplink)
	if err != nil {
		return nil, err
	}
	c.UL++
	return []byte{serviceRequestOctet, ksiAndSequence, mac[2], mac[3]}, nil
}

// OpenServiceRequest checks an EPS SERVICE REQUEST as [Context.Open] checks other
// messages. One that names another key set is [ErrMAC].
func (c *Context) OpenServiceRequest(pdu []byte) (count uint32, err error) {
	switch {
	case len(pdu) < serviceRequestSize || pdu[0]&^0x30 != serviceRequestOctet: // types 13 to 15 are read as 12
		return 0, errors.New("not an EPS SERVICE REQUEST")
	case !c.EPS:
		return 0, fmt.Errorf("%w: an EPS SERVICE REQUEST came, but the security context is a 5G one", ErrMAC)
	case pdu[1]>>5 != c.KSI:
		return 0, fmt.Errorf("%w: the EPS SERVICE REQUEST names eKSI %d, and the context has %d", ErrMAC, pdu[1]>>5, c.KSI)
	}
	return c.accept(nas.Uplink, uint32(pdu[1])%shortSequenceSpan, shortSequenceSpan, pdu[2:4], pdu[0], pdu[1:2])
}
