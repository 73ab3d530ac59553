package ss

import (
	"context"
	"fmt"
	"strconv"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// caseNumber is the number to which cases send short messages. One to any other is the UE's own affair.
const caseNumber = "1111111111"

const (
	tiField, relayField = "ti", "cp-user-data"
	tiFlag              = 8
)

var (
	serviceCentre = []byte{0x81, 0x22, 0x22, 0x22, 0x22, 0x22}
	// smsDeliver is "uebench" in the default alphabet, from the case number, stamped 1 January 2030 (TS 23.040 9.2.2.1).
	smsDeliver = []byte{
		0x04, 10, 0x81, 0x11, 0x11, 0x11, 0x11, 0x11, 0, 0, 0x03, 0x10, 0x10, 0, 0, 0, 0,
		7, 0xf5, 0xb2, 0xb8, 0xec, 0x1e, 0xa3, 0x01,
	}
)

// messaging is the state of the SMS control and relay protocols (TS 24.011 5 and 6).
type messaging struct {
	// ti and reference are those of the transaction that the steps last dealt with, ti as the network sends it.
	ti, reference uint8
	delivered     uint8
	// ownTransactions has a bit for each TI with which the UE has last sent something of its own.
	ownTransactions uint16
}

func shortMessageReceived(u *UE, in *Uplink) {
	ti := uint16(1) << in.Msg.Int(tiField)
	if in.Is(nas.CPData) && in.Msg.Int(tiField)&tiFlag == 0 {
		u.sms.ownTransactions |= ti
		// One that cannot be read is for a step to judge.
		if r, err := nas.ParseRPData(in.Msg.Bytes(relayField)); r.Party() == caseNumber || err != nil && in.Msg.Int(relayField+".rp-message-type") != rpMemoryAvailable {
			u.sms.ownTransactions &^= ti
		}
	}
	in.OutsideCase = u.sms.ownTransactions&ti != 0
}

// rpMemoryAvailable is the type of RP-SMMA.
const rpMemoryAvailable = 6

// take makes the transaction of a message the one that the steps deal with.
func (s *messaging) take(m *nas.Message) {
	if s.ti = uint8(m.Int(tiField)) ^ tiFlag; m.Type == nas.CPData {
		s.reference = uint8(m.Int(relayField + ".rp-message-reference"))
	}
}

func buildTransaction(d *draft) error {
	d.give(tiField, d.ue.sms.ti)
	return nil
}

// delivering returns the state in which the next short message for the UE is sent.
func (s messaging) delivering() messaging {
	s.ti, s.reference, s.delivered = s.delivered%7, s.delivered, s.delivered+1
	return s
}

// buildShortMessage builds the RP-ACK for the UE's last message or, in a new transaction, an SMS-DELIVER.
func buildShortMessage(d *draft) error {
	s := d.ue.sms
	relay := []byte{nas.RPAckDown, s.reference}
	if d.variant("sms-deliver") {
		s = s.delivering()
		relay = nas.RPData{Dir: nas.Downlink, Reference: s.reference, Centre: serviceCentre, TPDU: smsDeliver}.Bytes()
	}
	d.give(relayField, relay)
	d.give(tiField, s.ti)
	return nil
}

func shortMessageSent(d *draft) {
	if d.variant("sms-deliver") {
		d.ue.sms = d.ue.sms.delivering()
	}
}

// serveShortMessage acknowledges a message that the UE has sent outside the steps. It goes no further.
func (u *UE) serveShortMessage(ctx context.Context, in *Uplink) (string, error) {
	if in.conn != u.conn {
		return connectionGone, nil
	}
	u.sms.ownTransactions |= 1 << in.Msg.Int(tiField)
	ti := Field{Name: tiField, Value: strconv.Itoa(in.Msg.Int(tiField) ^ tiFlag)}
	ack := Field{Name: relayField, Value: fmt.Sprintf("hex:%02x%02x", nas.RPAckDown, in.Msg.Int(relayField+".rp-message-reference"))}
	_, err := u.send(ctx, Downlink{Type: nas.CPAck, With: []Field{ti}, author: record.Policy}, nil)
	if err == nil {
		_, err = u.send(ctx, Downlink{Type: nas.CPData, With: []Field{ti, ack}, author: record.Policy}, nil)
	}
	return "acknowledged", err
}
