package handset

import (
	"bytes"
	"errors"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/sim/quirk"
)

const (
	causeCapabilityMismatch = 23
	causeModeRejected       = 24

	lastAlgorithm        = 3
	horizontalDerivation = 0x01 // in the additional 5G security information (9.11.3.12)
)

// securityCapability offers ciphering 0 to 3 and integrity 1 to 3, for 5GS and then for EPS (9.11.3.54).
var securityCapability = []byte{0xf0, 0x70, 0xf0, 0x70}

type algorithms struct{ ciphering, integrity uint8 }

// algorithmsOf reads the octet of 9.11.3.34 or TS 24.301 9.9.3.23.
func algorithmsOf(octet byte) algorithms { return algorithms{octet >> 4 & 0x0f, octet & 0x0f} }

// usable refuses null integrity, which is for emergencies only (5.4.2.3).
func (a algorithms) usable() bool {
	return a.ciphering <= lastAlgorithm && a.integrity >= 1 && a.integrity <= lastAlgorithm
}

func init() { handle(nas.SecurityModeCommand, (*UE).onSecurityModeCommand) }

// onSecurityModeCommand follows 5.4.2.3 and 5.4.2.5.
func (u *UE) onSecurityModeCommand(m downlink) {
	next, err := u.verifyCommand(m, m.octet("ngksi"))
	u.t3516.Stop()
	cause := 0
	switch {
	case errors.Is(err, security.ErrReplay):
		return
	case !bytes.Equal(m.Bytes("replayed-ue-security-capabilities"), securityCapability) && !u.has(quirk.AcceptWrongCapabilities):
		cause = causeCapabilityMismatch
	case err != nil, m.octet("additional-5g-security-information")&horizontalDerivation != 0:
		cause = causeModeRejected
	}
	if cause != 0 {
		u.send(nas.New(nas.SecurityModeReject).Set("5gmm-cause", cause))
		return
	}
	if eps := algorithmsOf(m.octet("selected-eps-nas-security-algorithms")); eps.usable() {
		u.store.epsAlgorithms = &eps
	}
	u.takeEAPResult(m)
	complete := nas.New(nas.SecurityModeComplete)
	if p := u.procedure; p != nil && (p.withheld || m.Int("additional-5g-security-information.rinmr") == 1) {
		p.withheld = false
		complete.Set("nas-message-container", encode(p.request))
	}
	u.completeSecurityMode(m, next, complete)
}

var errNoContext = errors.New("the command names no context or algorithm that can be used")

// verifyCommand checks a command with a copy of the context that it names, and returns that copy.
func (u *UE) verifyCommand(m downlink, keySet byte) (*security.Context, error) {
	selected := algorithmsOf(m.octet("selected-nas-security-algorithms"))
	if m.envelope.Header != nas.IntegrityNew || !selected.usable() {
		return nil, errNoContext
	}
	for _, c := range []*security.Context{u.partial, u.credentials().security, u.mapped} {
		if c != nil && c.KSI == keySet&7 && c.Mapped == (keySet&8 != 0) {
			next := *c
			next.SetAlgorithms(selected.ciphering, selected.integrity)
			_, _, err := next.Open(m.envelope, nas.Downlink)
			return &next, err
		}
	}
	return nil, errNoContext
}

func (u *UE) completeSecurityMode(m downlink, next *security.Context, complete *nas.Message) {
	if u.partial != nil && u.partial.Key == next.Key {
		u.partial = nil
	}
	if old := u.credentials().security; old != nil && u.has(quirk.KeepIntegrityAlgorithm) {
		next.SetAlgorithms(next.Ciphering, old.Integrity)
	} else if old != nil && u.has(quirk.KeepCipheringAlgorithm) {
		next.SetAlgorithms(old.Ciphering, next.Integrity)
	}
	u.credentials().security, u.mapped = next, nil
	u.conn.secure, u.conn.keyCount = true, next.UL
	u.t3516.Stop()
	if m.octet("imeisv-request")&7 == 1 {
		complete.Set("imeisv", u.imeisv())
	}
	u.sendWith(complete, nas.CipheredNew)
}
