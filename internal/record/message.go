package record

import (
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/nas"
)

// Message is a NAS message, and what its receiver could tell of it.
type Message struct {
	PDU    []byte // as it was on the wire
	Header nas.Header
	// Count is the NAS COUNT if MAC is [Verified] or [Replayed], and else only the sequence number.
	Count uint32
	MAC   Check
	// Initial is true of the message that opened its connection.
	Initial bool

	// Plain is the message without its security header, deciphered if that was possible.
	Plain []byte
	// Outer is the message that was sent, or nil if Plain could not be decoded.
	Outer *nas.Message
	// Msg is the innermost message: the 5GSM or SMS message of a transport, the whole
	// message in the container of an initial one, or else Outer. It is nil if that could not be decoded.
	Msg *nas.Message
	// Whole is the initial message that a SECURITY MODE COMPLETE carries.
	Whole *nas.Message
	// ESM is the message in the ESM message container of an EMM message.
	ESM *nas.Message
	// Partial is true of an initial message that shows only its cleartext IEs.
	Partial bool
	// Unreadable says why the message, or one within it, could not be decoded.
	Unreadable string
	// Sealed is true if that is for want of keys, and Garbled if right keys gave noise.
	Sealed, Garbled bool

	// Proof is the check of a RES, an AUTS or an EAP response, and Disproof says what is wrong with it.
	Proof    Check
	Disproof string
	// IMSI is the one that a SUCI in the message conceals, if it could be revealed.
	IMSI string
}

// Check is the outcome of a cryptographic check.
type Check uint8

// The outcomes. The last two are for a MAC alone.
const (
	Unchecked Check = iota // there is nothing to check, or the observer lacks the subscriber's keys
	Verified
	Failed
	Replayed  // the MAC is right, but for a COUNT that has been used
	NoContext // the network is known to hold no security context for the UE
)

// Is reports whether the innermost message is of one of the types.
func (m *Message) Is(types ...nas.Type) bool {
	return m.Msg != nil && slices.Contains(types, m.Msg.Type)
}

// Headed reports whether the message, or the one that it carries, starts as one of the types does, even if the rest cannot be decoded.
func (m *Message) Headed(dir nas.Direction, types ...nas.Type) bool {
	starts := func(plain []byte) bool {
		h, _ := nas.ReadHeading(plain, dir)
		return slices.Contains(types, h.Type)
	}
	return starts(m.Plain) || m.Outer.Holds("payload-container") && starts(m.Outer.Bytes("payload-container"))
}

// Faulty reports whether the message cannot be decoded, has a wrong mandatory IE, or has an unknown one that must be understood (TS 24.007 11.2.5).
func (m *Message) Faulty() bool {
	return m.Msg == nil || slices.ContainsFunc(m.Msg.IEs(), func(ie nas.IE) bool {
		return !ie.Optional && ie.Fault != nil || ie.Name == "" && (ie.IEI&0xf0 == 0 || ie.IEI&0xfe == 0x7e)
	})
}

// Statuses lists the messages that report a fault in one from the other side (TS 24.501 and TS 24.301, clause 7).
var Statuses = []nas.Type{nas.MMStatus, nas.SMStatus, nas.EMMStatus, nas.ESMStatus}

// Name is that of the innermost message that could be decoded.
func (m *Message) Name() string {
	switch {
	case m.Msg != nil:
		return string(m.Msg.Type)
	case m.Outer != nil:
		return string(m.Outer.Type)
	}
	return "a message"
}

// Fields yields the name of each field that the message holds, as a case writes it, with the message that holds it and its name there.
// Those of the message around come last, after "outer.", but for the slice and DNN of a session. Parts are left out unless asked for.
func (m *Message) Fields(parts bool, yield func(name string, holder *nas.Message, field string)) {
	for i, holder := range slices.Compact([]*nas.Message{m.Msg, m.Outer}) {
		if holder == nil {
			continue
		}
		for _, field := range holder.Type.Fields() {
			if !holder.Has(field) || !parts && strings.Contains(field, ".") {
				continue
			}
			if i == 0 || m.Msg == nil || !m.Msg.Type.HasField(field) && (field == "dnn" || field == "s-nssai") {
				yield(field, holder, field)
			} else if parts || !m.Msg.Holds(field) && !strings.Contains(field, "container") {
				yield("outer."+field, holder, field)
			}
		}
	}
}

// Openers lists the messages with which a UE may open a connection.
var Openers = []nas.Type{
	nas.RegistrationRequest, nas.ServiceRequest, nas.DeregistrationRequestUE,
	nas.AttachRequest, nas.TrackingAreaUpdateRequest, nas.EPSServiceRequest, nas.DetachRequestUE,
}

// Read decodes a plain message and those within it, and fills the fields from Plain to Unreadable. It keeps plain.
// Header must be set. decipher opens the NAS message container of an initial message; it is nil without keys.
func (m *Message) Read(plain []byte, dir nas.Direction, decipher func([]byte) ([]byte, error)) {
	var err error
	m.Plain, m.Whole, m.ESM, m.Partial, m.Unreadable = plain, nil, nil, false, ""
	if m.Outer, err = nas.DecodeInPlace(plain, dir); err == nil {
		m.Msg = m.Outer
		err = m.unwrap(dir, decipher)
	}
	if err != nil {
		m.Msg, m.Unreadable = nil, err.Error()
	}
}

// Seal marks the message as ciphered, and takes back what Read has made of it.
func (m *Message) Seal() {
	*m = Message{PDU: m.PDU, Header: m.Header, Count: m.Count, MAC: m.MAC, Initial: m.Initial, Sealed: true, Unreadable: "it is ciphered"}
}

const (
	containerField = "nas-message-container"
	esmField       = "esm-message-container"
)

func (m *Message) unwrap(dir nas.Direction, decipher func([]byte) ([]byte, error)) (err error) {
	switch t := m.Outer.Type; {
	case (t == nas.ULNASTransport || t == nas.DLNASTransport) && m.Outer.Int("payload-container-type") == nas.SM.PayloadType():
		if t == nas.DLNASTransport && m.Outer.Has("5gmm-cause") {
			return nil // it returns the UE's own message (TS 24.501 5.4.5.3.2)
		}
		m.Msg, err = m.Outer.Inner("payload-container", dir)
	case t == nas.ULNASTransport || t == nas.DLNASTransport:
		if sms, err := m.Outer.Inner("payload-container", dir); err == nil {
			m.Msg = sms
		}
	case t == nas.RegistrationRequest || t == nas.ServiceRequest || t == nas.DeregistrationRequestUE:
		return m.openContainer(decipher)
	case t == nas.SecurityModeComplete && m.Outer.Has(containerField):
		whole, err := m.Outer.Inner(containerField, dir)
		if err != nil || !slices.Contains(Openers, whole.Type) {
			m.Unreadable = "its NAS message container holds no initial message"
		} else {
			m.Whole = whole
		}
	case t.Protocol().Carried():
		return fmt.Errorf("a %s message came with no NAS transport around it", t.Protocol())
	case m.Outer.Holds(esmField):
		if esm, err := m.Outer.Inner(esmField, dir); err == nil {
			m.ESM = esm
		}
	}
	return err
}

// openContainer replaces the cleartext part of an initial message by the whole (TS 24.501 4.4.6).
func (m *Message) openContainer(decipher func([]byte) ([]byte, error)) error {
	has := m.Outer.Holds(containerField)
	if !has || decipher == nil {
		m.Partial = has || m.Header == nas.Plain && m.Is(nas.RegistrationRequest)
		return nil
	}
	plain, err := decipher(m.Outer.Bytes(containerField))
	if err != nil {
		return err
	}
	whole, err := nas.Decode(plain, nas.Uplink)
	if (err != nil || whole.Type != m.Outer.Type) && m.Header.IsCiphered() {
		// Within a ciphered message the container need not be ciphered again.
		whole, err = nas.Decode(m.Outer.Bytes(containerField), nas.Uplink)
	}
	if err != nil || whole.Type != m.Outer.Type {
		return fmt.Errorf("the NAS message container of %s does not decipher to that message", m.Outer.Type)
	}
	m.Msg = whole
	return nil
}

// types lists the messages that m is or holds.
func (m *Message) types() []nas.Type {
	var list []nas.Type
	for _, part := range [...]*nas.Message{m.Outer, m.Msg, m.ESM} {
		if part != nil && !slices.Contains(list, part.Type) {
			list = append(list, part.Type)
		}
	}
	return list
}

// Cleartext lists the IEs that an initial message shows even without a security context (TS 24.501 4.4.6).
var Cleartext = []string{
	"5gs-registration-type", "ngksi", "5gs-mobile-identity", "ue-security-capability", "additional-guti", "ue-status",
	"eps-nas-message-container", "nid", "ue-determined-plmn-with-disaster-condition", "de-registration-type", "service-type", "5g-s-tmsi",
}

// The values of the 5GS registration type (TS 24.501 9.11.3.7).
const (
	InitialRegistration    = 1
	MobilityUpdate         = 2
	PeriodicUpdate         = 3
	EmergencyRegistration  = 4
	disasterMobilityUpdate = 6
)

// IsUpdate reports whether a request keeps up a registration, rather than starts one.
func IsUpdate(m *nas.Message) bool {
	if m.Type != nas.RegistrationRequest {
		return m.Type == nas.TrackingAreaUpdateRequest
	}
	kind := m.Int("5gs-registration-type.value")
	return kind == MobilityUpdate || kind == PeriodicUpdate || kind == disasterMobilityUpdate
}

// IsEmergency reports whether a request is for emergency services.
func IsEmergency(m *Message) bool {
	switch {
	case m.Is(nas.RegistrationRequest):
		return m.Msg.Int("5gs-registration-type.value") == EmergencyRegistration
	case m.Is(nas.ServiceRequest):
		return m.Msg.Int("service-type") == 3 || m.Msg.Int("service-type") == 4
	case m.Is(nas.AttachRequest):
		return m.Msg.Int("eps-attach-type")&7 == 6
	case m.Is(nas.PDNConnectivityRequest):
		return m.Msg.Int("request-type") == 4
	}
	return m.Is(nas.PDUSessionEstablishmentRequest) && (m.Outer.Int("request-type") == 3 || m.Outer.Int("request-type") == 4)
}

// IdentityFields are the IEs in which a request or an IDENTITY RESPONSE names the UE.
var IdentityFields = []string{"5gs-mobile-identity", "5g-s-tmsi", "eps-mobile-identity", "old-guti", "mobile-identity"}

// IdentityField returns the one of [IdentityFields] that m holds, or "". m may be nil.
func IdentityField(m *nas.Message) string {
	if i := slices.IndexFunc(IdentityFields, m.Holds); i >= 0 {
		return IdentityFields[i]
	}
	return ""
}

// IdentityIn returns the identity by which a message names the UE, if it has one that can be read.
func IdentityIn(m *nas.Message) (id nas.Identity) {
	if field := IdentityField(m); field != "" {
		id, _ = nas.Get[nas.Identity](m, field)
	}
	return id
}
