package eap

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/nas/security"
)

// ErrSequence says that a challenge was refused because its SQN is not fresh.
var ErrSequence = errors.New("the SQN of the challenge is not fresh")

// Peer is the UE's side (TS 24.501 5.4.1.2.2). It is not safe for use by several tasks.
type Peer struct {
	USIM security.USIM
	// Network is the name of the serving network that the UE has selected, and IMSI its own digits.
	Network, IMSI string
	// SUCI, as a NAI, answers a request for an identity.
	SUCI string
	// ResultInd takes up the server's offer to notify the result.
	ResultInd bool
	// Fresh judges the SQN of a genuine AUTN, and stores it if it is good. If not,
	// it returns the card's own. Nil takes every SQN.
	Fresh func(sqn uint64) (own uint64, ok bool)

	keys          Keys
	authenticated bool
	// offered is the list of key derivations of which the peer last asked for another than the first.
	offered []uint16
	// The last exchange, for a request that is sent again.
	request  []byte
	response Packet
	refusal  error
}

// KAUSF returns the key of the last challenge, if the peer accepted it and no failure has followed.
func (p *Peer) KAUSF() ([32]byte, bool) { return p.keys.kausf, p.authenticated }

// Answer returns the response to an EAP request; one that is sent again gets the
// same (RFC 3748 4.1). Where the response is a refusal, the error says why. The
// response has Code 0 if there is nothing to send: after EAP-Success, EAP-Failure,
// or octets that are no request.
func (p *Peer) Answer(b []byte) (Packet, error) {
	if p.request != nil && bytes.Equal(b, p.request) {
		return p.response, p.refusal
	}
	request, err := Decode(b)
	var response Packet
	switch {
	case err != nil && request.Code == Request && request.Type == TypeAKAPrime:
		response = clientError()
	case err != nil:
		return Packet{}, err
	case request.Code == Response:
		return Packet{}, fmt.Errorf("%v is not for a peer", request)
	case request.Code != Request:
		p.authenticated = p.authenticated && request.Code == Success
		p.request, p.offered = nil, nil
		return Packet{}, nil
	default:
		response, err = p.respond(request)
	}
	if err != nil {
		p.authenticated = false
	}
	response.ID = request.ID
	p.request, p.response, p.refusal = slices.Clone(b), response, err
	return response, err
}

func clientError() Packet {
	return AKA(Response, 0, ClientError, AtClientErrorCode.WithNumber(UnableToProcess))
}

func (p *Peer) respond(request Packet) (Packet, error) {
	switch request.Type {
	case TypeIdentity:
		return Packet{Code: Response, Type: TypeIdentity, Data: []byte(p.SUCI)}, nil
	case TypeNotification:
		return Packet{Code: Response, Type: TypeNotification}, nil
	case TypeAKAPrime:
	default:
		return Packet{Code: Response, Type: TypeNak, Data: []byte{byte(TypeAKAPrime)}}, fmt.Errorf("%v is not EAP-AKA'", request)
	}
	if err := request.wellFormed(); err != nil {
		return clientError(), err
	}
	switch request.Subtype {
	case Challenge:
		return p.challenge(request)
	case Notification:
		return p.notification(request)
	case Identity:
		// TS 33.501 F.2: the SUPI is never given away.
		if request.Has(AtPermanentIDReq) || !request.Has(AtAnyIDReq) && !request.Has(AtFullauthIDReq) {
			return clientError(), errors.New("the server asks for the permanent identity, or for none")
		}
		return AKA(Response, 0, Identity, AtIdentity.With([]byte(p.SUCI))), nil
	}
	return clientError(), fmt.Errorf("%v is not defined", request)
}

func (p *Peer) challenge(request Packet) (Packet, error) {
	p.authenticated = false
	reject := AKA(Response, 0, AuthenticationReject)
	rand, hasRAND := request.Get(AtRAND)
	autn, hasAUTN := request.Get(AtAUTN)
	if !hasRAND || !hasAUTN {
		return clientError(), errors.New("the challenge lacks AT_RAND or AT_AUTN")
	}

	// RFC 9048 3.2: the peer may ask once for a later choice, which the server then puts before its unchanged list.
	kdfs, offered := request.Numbers(AtKDF), p.offered
	p.offered = nil
	switch {
	case offered != nil:
		if !slices.Equal(kdfs, append([]uint16{DefaultKDF}, offered...)) {
			return clientError(), errors.New("the server changed its list of AT_KDF")
		}
	case !slices.Contains(kdfs, DefaultKDF) || len(slices.Compact(slices.Sorted(slices.Values(kdfs)))) < len(kdfs):
		return reject, fmt.Errorf("the AT_KDF values %v hold no %d, or one twice", kdfs, DefaultKDF)
	case kdfs[0] != DefaultKDF:
		p.offered = kdfs
		return AKA(Response, 0, Challenge, AtKDF.WithNumber(DefaultKDF)), nil
	}

	if network, _ := request.Get(AtKDFInput); len(network) == 0 || string(network) != p.Network {
		return reject, fmt.Errorf("AT_KDF_INPUT names the network %q, not %q", network, p.Network)
	}
	const amfOctet, separationBit = 6, 0x80
	if autn[amfOctet]&separationBit == 0 {
		return reject, errors.New("the separation bit of AUTN is 0")
	}
	v, sqn, err := p.USIM.Verify([16]byte(rand), [16]byte(autn))
	if err != nil {
		return reject, err
	}
	if p.Fresh != nil {
		if own, ok := p.Fresh(sqn); !ok {
			response := AKA(Response, 0, SynchronizationFailure, AtAUTS.With(p.USIM.AUTS(v.RAND, own)))
			for _, kdf := range kdfs {
				response.Attributes = append(response.Attributes, AtKDF.WithNumber(kdf))
			}
			return response, ErrSequence
		}
	}
	keys := DeriveKeys(v, p.Network, p.IMSI)
	if err := keys.Verify(request); err != nil {
		return clientError(), err
	}
	response := AKA(Response, request.ID, Challenge, AtRES.With(v.RES))
	if p.ResultInd && request.Has(AtResultInd) {
		response = response.Set(AtResultInd.With(nil))
	}
	p.keys, p.authenticated = keys, true
	return keys.Sign(response), nil
}

// notification follows RFC 4187 6.1: only a failure may be told without AT_MAC.
func (p *Peer) notification(request Packet) (Packet, error) {
	codes := request.Numbers(AtNotification)
	if len(codes) == 0 {
		return clientError(), errors.New("the notification has no AT_NOTIFICATION")
	}
	success, early := codes[0]&NotifySuccess != 0, codes[0]&notifyBeforeAuthentication != 0
	response := AKA(Response, request.ID, Notification)
	if early && success || !early && !p.authenticated {
		return clientError(), fmt.Errorf("notification %d is not allowed at this point", codes[0])
	}
	if !early {
		if err := p.keys.Verify(request); err != nil {
			return clientError(), err
		}
		response = p.keys.Sign(response)
	}
	p.authenticated = success
	return response, nil
}
