package nas

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The messages of the SMS control protocol (TS 24.011 7.2), which a NAS transport carries as its payload.
const (
	CPData  Type = "CP-DATA"
	CPAck   Type = "CP-ACK"
	CPError Type = "CP-ERROR"
)

var (
	// transactionID has its flag set by the side that did not choose the value (TS 24.007 11.2.3.1.3).
	transactionID = packed(4, span("Value", 0, 3, 1), bit("Flag", 0, 4))

	relayMessage = &kind{size: 2, details: describeRelay, parts: []part{
		span("RP message type", 0, 3, 1, "rp-data-up", "rp-data-down", "rp-ack-up", "rp-ack-down", "rp-error-up", "rp-error-down", "rp-smma"),
		span("RP message reference", 1, 8, 1),
	}}
)

var smsTables = []*table{
	define(CPData, SMS, 0x01, fromBoth, "TS 24.011 7.2.1", row{0, lv, "CP-User data", relayMessage}),
	define(CPAck, SMS, 0x04, fromBoth, "TS 24.011 7.2.2"),
	define(CPError, SMS, 0x10, fromBoth, "TS 24.011 7.2.3", row{0, v, "CP-Cause", number}),
}

// The message types of the relay protocol (TS 24.011 8.2.2). Up is from the UE.
const (
	RPDataUp = iota
	RPDataDown
	RPAckUp
	RPAckDown
)

// RPData is the relay message that carries a TPDU (TS 24.011 7.3.1).
type RPData struct {
	Dir       Direction
	Reference uint8
	// Centre is the address of the service centre, from its type of number on.
	Centre []byte
	TPDU   []byte
}

// Bytes gives the CP-User data.
func (r RPData) Bytes() []byte {
	from, to := []byte{0}, append([]byte{byte(len(r.Centre))}, r.Centre...)
	if r.Dir == Downlink {
		from, to = to, from
	}
	return slices.Concat([]byte{byte(r.Dir), r.Reference}, from, to, []byte{byte(len(r.TPDU))}, r.TPDU)
}

// ParseRPData reads CP-User data.
func ParseRPData(b []byte) (r RPData, err error) {
	if len(b) < 2 || b[0]&7 > RPDataDown {
		return r, errors.New("it is no RP-DATA")
	}
	r.Dir, r.Reference, b = Direction(b[0]&7), b[1], b[2:]
	var from, to []byte
	for _, value := range []*[]byte{&from, &to, &r.TPDU} {
		if *value, b, err = cutLV(b, 1); err != nil {
			return r, fmt.Errorf("RP-DATA: %w", err)
		}
	}
	if r.Centre = to; r.Dir == Downlink {
		r.Centre = from
	}
	return r, nil
}

// Party gives the number to which an SMS-SUBMIT goes, or from which an SMS-DELIVER comes (TS 23.040 9.2.2).
// It is empty for any other TPDU.
func (r RPData) Party() string {
	const deliver, submit = 0, 1
	at, kind := 2, byte(submit)
	if r.Dir == Downlink {
		at, kind = 1, deliver
	}
	if len(r.TPDU) < at+2 || r.TPDU[0]&3 != kind || len(r.TPDU) < at+2+int(r.TPDU[at]+1)/2 {
		return ""
	}
	return strings.TrimRight(unpackBCD(r.TPDU[at+2:at+2+int(r.TPDU[at]+1)/2]), "f")
}

func describeRelay(b []byte) ([]Node, error) {
	if len(b) == 0 || b[0]&7 > RPDataDown {
		return nil, nil
	}
	r, err := ParseRPData(b)
	if err != nil {
		return nil, err
	}
	return []Node{
		detail("Service centre", unpackBCD(r.Centre[min(1, len(r.Centre)):])), detail("Other party", r.Party()), detail("TPDU", fmt.Sprintf("%x", r.TPDU)),
	}, nil
}
