package handset

import "github.com/uebench/uebench/internal/nas"

type messaging struct {
	smsAllowed bool
	outbox     [][]byte
}

func (u *UE) hasMessages() bool { return len(u.outbox) > 0 && !u.eutra }

func (u *UE) sendMessages() {
	for ; u.hasMessages(); u.outbox = u.outbox[1:] {
		u.send(nas.New(nas.ULNASTransport).Set("payload-container-type", 2).Set("payload-container", u.outbox[0]))
	}
}

func (u *UE) sendOwnSMS() bool {
	if !u.atLeisure() || !u.smsAllowed || u.eutra {
		return false
	}
	u.outbox = append(u.outbox, []byte{0x09, 0x01, 0x11, 0, 1, 0, 2, 0x81, 0x21, 0x0a, 1, 0, 2, 0x81, 0x21, 0, 0, 2, 0xe8, 0x34})
	return true
}
