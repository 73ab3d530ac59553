package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

// foundNAS is a NAS PDU, and where it was found.
type foundNAS struct {
	Frame   int    `json:"frame,omitempty"`
	Line    int    `json:"line,omitempty"`
	Carrier string `json:"carrier,omitempty"` // the NGAP or S1AP message
	Label   string `json:"label,omitempty"`   // the other columns of the line

	pdu        []byte
	directions []nas.Direction // one, if the input tells it
	err        error           // the carrier did not decode, so there is no pdu
}

func (f foundNAS) place() string {
	switch {
	case f.Frame > 0:
		return fmt.Sprint("frame ", f.Frame)
	case f.Line > 0:
		return fmt.Sprint("line ", f.Line)
	}
	return ""
}

// How pcap (either byte order, micro- or nanoseconds), pcapng and gzip files start.
var captureMagic = []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\n\r\r\n", "\x1f\x8b"}

// readNAS gives the NAS PDUs of a capture or a text. An error ends the sequence.
func readNAS(in *bufio.Reader) iter.Seq2[foundNAS, error] {
	start, _ := in.Peek(4) // an error shows again in the first read
	if slices.ContainsFunc(captureMagic, func(magic string) bool { return strings.HasPrefix(string(start), magic) }) {
		return nasInCapture(in)
	}
	return nasInText(in)
}

func nasInCapture(in io.Reader) iter.Seq2[foundNAS, error] {
	return func(yield func(foundNAS, error) bool) {
		// uebench's own captures hold each message twice, as it was sent and deciphered, unless they
		// have been filtered. The first kind is held back for a while, to see whether the second comes.
		const mostHeld = 256
		var held []foundNAS
		var twice bool
		give := func(list []foundNAS) bool {
			held = nil
			return !slices.ContainsFunc(list, func(found foundNAS) bool { return !yield(found, nil) })
		}
		for p, err := range capture.Scan(in) {
			if err != nil {
				if give(held) {
					yield(foundNAS{}, err)
				}
				return
			}
			carrier := p.Own && p.Protocol != capture.NAS
			if p.Own && !carrier {
				held, twice = nil, true
			} else if carrier && twice {
				continue
			}
			p.Bytes = bytes.Clone(p.Bytes)
			if held = append(held, nasInPDU(p)...); (!carrier || len(held) >= mostHeld) && !give(held) {
				return
			}
		}
		give(held)
	}
}

// nasInOctets takes what somebody has pasted: NAS, or the NGAP or S1AP message around it, or a whole packet with that.
func nasInOctets(found foundNAS) []foundNAS {
	if _, _, err := nas.DecodeEitherWay(found.pdu, []nas.Direction{nas.Uplink, nas.Downlink}); err == nil || len(found.pdu) > 0 && found.pdu[0] == 0x7e {
		return []foundNAS{found}
	}
	for _, p := range capture.Guess(found.pdu) {
		var all []foundNAS
		for _, inner := range nasInPDU(p) {
			if inner.Line, inner.Label = found.Line, found.Label; inner.err == nil {
				all = append(all, inner)
			}
		}
		if all != nil {
			return all
		}
	}
	return []foundNAS{found}
}

func nasInPDU(p capture.PDU) (all []foundNAS) {
	found := foundNAS{Frame: p.Frame}
	if p.Protocol == capture.NAS {
		if found.pdu = p.Bytes; p.Uplink {
			found.directions = []nas.Direction{nas.Uplink}
		}
		return []foundNAS{found}
	}
	m, err := new(capture.Listener).Overhear(&p)
	if m != nil {
		for pdu, dir := range capture.Carried(m) {
			found.Carrier, found.directions, found.pdu = m.Name, []nas.Direction{dir}, pdu
			all = append(all, found)
		}
	}
	// A message that is damaged only in its other IEs has lost no NAS.
	if err != nil && all == nil && (m == nil || m.Kind == ran.InitialUEMessage || m.Kind == ran.UplinkNAS || m.Kind == ran.DownlinkNAS) {
		found.Carrier, found.err = p.Protocol, err
		return []foundNAS{found}
	}
	return all
}
