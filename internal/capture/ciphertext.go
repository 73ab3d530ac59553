package capture

import (
	"bytes"
	"encoding/hex"
	"slices"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran/s1ap"
)

// In two places Wireshark takes ciphered NAS for plain text, and then shows a
// message that nobody sent or flags it as malformed. There the frame departs from
// the message just enough to prevent that. Its comments say so and hold the true
// bytes, which Read gives back.

// maxReplaced is the longest message that fits a pcapng comment in hex.
const maxReplaced = 32000

// replace shows data in place of the message, unless data is nil.
func (f *exported) replace(data []byte, why string) {
	if data != nil && len(f.data) <= maxReplaced {
		f.comments = append(f.comments, why, trueBytes+hex.EncodeToString(f.data))
		f.data = data
	}
}

// hideEPSCiphertext returns a changed copy of an S1AP message, or nil if it needs
// no change. Wireshark guesses null ciphering from a MAC of zero, or from a first
// octet that looks like a protocol discriminator, which one ciphered message in 14
// has. The guess is right if a neighbouring event has the same octets as plain text.
func hideEPSCiphertext(pdu []byte, neighbours []event.Event) (changed []byte) {
	m, err := s1ap.Decode(pdu)
	if err != nil {
		return nil
	}
	carried := [][]byte{m.NAS}
	for _, b := range m.Bearers {
		carried = append(carried, b.NAS)
	}
	for _, message := range carried {
		e, err := nas.ParseEnvelope(message)
		if err != nil || !e.Header.IsCiphered() {
			continue
		}
		first, noMAC := e.Payload[0], e.MAC == [4]byte{}
		looksPlain := noMAC || first == 0x07 || first == testModeOctet || first&0x0f == 0x02
		isPlain := slices.ContainsFunc(neighbours, func(n event.Event) bool { return n.Kind == event.NAS && bytes.Equal(n.Bytes, e.Payload) })
		at := bytes.Index(pdu, message)
		if !looksPlain || isPlain || at < 0 {
			continue
		}
		if changed == nil {
			changed = bytes.Clone(pdu)
		}
		if noMAC {
			e.MAC[0] = 0xff
		}
		e.Payload = append([]byte{0xff}, e.Payload[1:]...)
		copy(changed[at:], e.Bytes())
	}
	return changed
}

// wrapCipheredContainer puts a security header around an initial 5GMM message whose
// container is still ciphered (TS 24.501 4.4.6), and returns nil for any other.
// Wireshark leaves a container alone only under such a header.
func wrapCipheredContainer(plain []byte) []byte {
	const container = "nas-message-container"
	m, err := nas.Decode(plain, nas.Uplink)
	if err != nil || !m.Holds(container) {
		return nil
	}
	if _, err := m.Inner(container, nas.Uplink); err == nil {
		return nil
	}
	return nas.Envelope{Header: nas.Integrity, Payload: plain}.Bytes()
}
