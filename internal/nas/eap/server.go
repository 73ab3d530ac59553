package eap

import (
	"crypto/subtle"
	"errors"
	"fmt"

	"github.com/uebench/uebench/internal/nas/security"
)

// ErrRES says that the peer's AT_RES is not the expected one.
var ErrRES = errors.New("wrong AT_RES")

// Server is the network's side of one challenge. It keeps no state: the caller
// chooses the identifiers and the order, so that a test can depart from the usual.
// The exchange ends with Packet{Code: Success} or Failure and the ID of the last response.
type Server struct {
	Vector security.Vector
	// Network is the serving network name, and IMSI the subscriber's digits.
	Network, IMSI string
}

// Keys gives the keys of this challenge.
func (s Server) Keys() Keys { return DeriveKeys(s.Vector, s.Network, s.IMSI) }

// Challenge makes EAP-Request/AKA'-Challenge. With resultInd it offers a notification of the result.
func (s Server) Challenge(id uint8, resultInd bool) Packet {
	p := AKA(Request, id, Challenge, AtRAND.With(s.Vector.RAND[:]), AtAUTN.With(s.Vector.AUTN[:]),
		AtKDF.WithNumber(DefaultKDF), AtKDFInput.With([]byte(s.Network)))
	if resultInd {
		p = p.Set(AtResultInd.With(nil))
	}
	return s.Keys().Sign(p)
}

// Notify makes EAP-Request/AKA'-Notification, with AT_MAC if the code is one for after the challenge.
func (s Server) Notify(id uint8, code uint16) Packet {
	p := AKA(Request, id, Notification, AtNotification.WithNumber(code))
	if code&notifyBeforeAuthentication != 0 {
		return p
	}
	return s.Keys().Sign(p)
}

// Check returns nil if response is the right and positive answer to request,
// which may be any that this package makes. A refusal is an error that names it;
// to go on from a Synchronization-Failure, give its AT_AUTS to [security.USIM.Resync].
func (s Server) Check(request, response Packet) error {
	want := Packet{Code: Response, Type: request.Type, Subtype: request.Subtype}
	switch {
	case response.Code != Response || response.Type != want.Type || response.Subtype != want.Subtype:
		return fmt.Errorf("%v came in place of %v", response, want)
	case response.ID != request.ID:
		return fmt.Errorf("%v has the identifier %d, and the request had %d", response, response.ID, request.ID)
	}
	if err := response.wellFormed(); err != nil {
		return err
	}
	switch {
	case request.Is(Request, Identity) && !response.Has(AtIdentity):
		return fmt.Errorf("%v has no AT_IDENTITY", response)
	case request.Is(Request, Challenge):
		res, ok := response.Get(AtRES)
		if !ok {
			return fmt.Errorf("%w: %v has none", ErrRES, response)
		}
		if subtle.ConstantTimeCompare(res, s.Vector.RES) != 1 {
			return fmt.Errorf("%w: %d octets came, which differ from the %d that the USIM's settings give", ErrRES, len(res), len(s.Vector.RES))
		}
	case !request.Has(AtMAC):
		return nil
	}
	return s.Keys().Verify(response)
}
