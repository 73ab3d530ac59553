package observe

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/eap"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
)

// keys is what an onlooker can work out of a UE's security.
type keys struct {
	// current is in use; fresh comes from the last challenge; former was in use before a command that is not yet answered.
	current, fresh, former *security.Context
	// ciphers is true once a SECURITY MODE COMMAND has selected an algorithm other than the null one.
	ciphers bool
	// clear rises with each message that looks plain under a header that says "ciphered", and falls with each that does not.
	clear int
	// proven is true if the UE's keys have verified a message of the network, and doubted if the capture has had a gap since.
	proven, doubted bool
}

// The bounds of [keys.clear]. Cipher text looks like a sound EPS message once in some hundred times, so one such proves nothing.
const surelyClear, surelyCiphered = 2, -4

// authenticate derives keys from a challenge. It returns the IMSI of the USIM that the challenge was made for, if one was.
func (o *observer) authenticate(u *UE, e *record.Entry) (imsi string) {
	if !e.Is(nas.AuthenticationRequest, nas.EPSAuthenticationRequest) || len(o.USIMs) == 0 {
		return ""
	}
	m, eps, plmn := e.Msg, e.Is(nas.EPSAuthenticationRequest), e.Conn.TAI.PLMN
	rand, autn, network := m.Bytes("authentication-parameter-rand"), m.Bytes("authentication-parameter-autn"), []byte(nil)
	if !eps && m.Has("eap-message") {
		packet, _ := eap.Decode(m.Bytes("eap-message"))
		rand, _ = packet.Get(eap.AtRAND)
		autn, _ = packet.Get(eap.AtAUTN)
		network, _ = packet.Get(eap.AtKDFInput)
	}
	candidates := []string{u.origin.IMSI}
	if u.origin.IMSI == "" {
		candidates = slices.Sorted(maps.Keys(o.USIMs))
	}
	var vector security.Vector
	matches := 0
	for _, candidate := range candidates {
		if usim, ok := o.USIMs[candidate]; ok && len(rand) == 16 && len(autn) == 16 {
			if v, _, err := usim.Verify([16]byte(rand), [16]byte(autn)); err == nil {
				imsi, vector, matches = candidate, v, matches+1
			}
		}
	}
	// Cards that share their keys cannot be told apart.
	if matches != 1 {
		return ""
	}
	switch {
	case eps:
		u.fresh = security.NewContext(true, uint8(m.Int("nas-key-set-identifier.value")), vector.KASME(plmn), 0, 0)
	case network != nil:
		kausf := eap.DeriveKeys(vector, string(network), imsi).KAUSF()
		u.fresh = security.NewContext(false, uint8(m.Int("ngksi.value")), security.KAMF(kausf, plmn, imsi, m.Bytes("abba")), 0, 0)
	default:
		kamf := security.KAMF(vector.KAUSF(plmn), plmn, imsi, m.Bytes("abba"))
		u.fresh = security.NewContext(false, uint8(m.Int("ngksi.value")), kamf, 0, 0)
	}
	return imsi
}

// command takes the context that a SECURITY MODE COMMAND names into use, if the keys verify it.
func (u *UE) command(e nas.Envelope, m *nas.Message) {
	const selected = "selected-nas-security-algorithms"
	if !m.Holds(selected) {
		return
	}
	u.ciphers, u.clear = m.Int(selected+".ciphering") != 0, surelyClear
	candidates := []*security.Context{u.fresh, u.current}
	u.current, u.former = nil, cmp.Or(u.former, u.current)
	for _, c := range candidates {
		if c == nil || c.EPS != e.EPS {
			continue
		}
		next := *c
		next.SetAlgorithms(uint8(m.Int(selected+".ciphering")), uint8(m.Int(selected+".integrity")))
		if trial := next; trial.Integrity <= 3 && trial.Ciphering <= 3 {
			if _, _, err := trial.Open(e, nas.Downlink); err == nil {
				u.current = &next
				return
			}
		}
	}
}

// revert follows a UE that keeps its former context, as one does that rejects a command (TS 24.501 5.4.2.5).
func (u *UE) revert(e nas.Envelope) {
	if u.former == nil || e.Header == nas.Plain {
		return
	}
	trial := *u.former
	if _, _, err := trial.Open(e, nas.Uplink); err == nil && e.Header != nas.CipheredNew {
		u.current, u.ciphers, u.sequence = u.former, u.former.Ciphering != 0, [2]int{}
	}
	u.former = nil
}

// open reads a message again if the keys, or the capture, give its plain text, and seals it if it is ciphered and they do not.
func (u *UE) open(m *arrival) {
	envelope, err := nas.ParseEnvelope(m.PDU)
	if err != nil {
		return
	}
	if m.Header == nas.IntegrityNew {
		u.command(envelope, m.Outer)
	}
	if m.dir == nas.Uplink {
		u.revert(envelope)
	}
	var plain []byte
	if m.Header != nas.Plain {
		u.count(m)
		plain = u.verify(m, envelope)
	}
	switch {
	case plain != nil:
		if sec, count := u.current, m.Count; m.Partial || !bytes.Equal(plain, m.Plain) {
			m.Read(plain, m.dir, func(b []byte) ([]byte, error) { return sec.Cipher(b, count, nas.Uplink) })
		}
		if m.MAC == record.Failed && m.Header.IsCiphered() && u.ciphers && capture.LooksCiphered(nas.Envelope{EPS: envelope.EPS, Payload: plain}, m.Outer) {
			// Neither key fits, so the UE may have been given others where the capture does not show it.
			m.MAC, u.doubted = record.Unchecked, true
			m.Seal()
		}
		return
	case m.Header.IsCiphered():
		u.openWithoutKeys(m)
	}
	if m.Partial && !u.ciphers && m.Outer.Holds("nas-message-container") {
		// Under null ciphering the container is plain, which it shows by being the same message.
		if inner, err := m.Outer.Inner("nas-message-container", nas.Uplink); err == nil && inner.Type == m.Outer.Type {
			m.Msg, m.Partial = inner, false
		}
	}
}

func (u *UE) openWithoutKeys(m *arrival) {
	if m.noise {
		u.clear = max(u.clear-2, surelyCiphered)
	} else {
		u.clear = min(u.clear+1, surelyClear)
	}
	switch plain := !u.ciphers && !m.noise && u.clear > 0; {
	case plain && u.clear == surelyClear:
	case len(m.twin) == len(m.Plain):
		m.Read(m.twin, m.dir, nil)
	case plain:
		m.guessed = m.Outer.Protocol() != nas.MM // whose header is long enough to tell
	default:
		m.Seal()
	}
}

// verify checks the MAC, and returns the plain message if that can be relied on.
func (u *UE) verify(m *arrival, envelope nas.Envelope) (plain []byte) {
	e := &m.Entry
	sec, err := u.current, errors.ErrUnsupported
	count := e.Count
	switch {
	case sec == nil:
		u.Keyless++
	case envelope.Header == nas.ServiceRequestHeader:
		plain = envelope.Payload
		count, err = sec.OpenServiceRequest(m.PDU)
	default:
		plain, count, err = sec.Open(envelope, m.dir)
	}
	if err == nil {
		e.MAC, e.Count = record.Verified, count
		u.Verified, u.proven, u.doubted = u.Verified+1, true, false
		return plain
	}
	// The UE may have been given other keys where the capture does not show it.
	if u.Unverified++; sec == nil || u.doubted || m.Initial || m.dir == nas.Downlink || sec.EPS != m.conn.EPS {
		if sec != nil && !u.doubted && m.dir == nas.Downlink {
			u.missed("the network has other keys")
		}
		u.doubted = true
		return nil
	}
	if e.MAC = record.Failed; errors.Is(err, security.ErrReplay) {
		e.MAC, e.Count = record.Replayed, count
	}
	return plain
}
