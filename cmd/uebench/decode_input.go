package main

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/capture"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ran"
)

// maxHexLine holds the largest message with a space after each octet, and other columns.
const maxHexLine = 4 * nas.MaxSize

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
		for p, err := range capture.Scan(in) {
			if err != nil {
				yield(foundNAS{}, err)
				return
			}
			// uebench's own captures hold each message twice: as it was sent, and deciphered.
			if p.Own && p.Protocol != capture.NAS {
				continue
			}
			for _, found := range nasInPDU(p) {
				if !yield(found, nil) {
					return
				}
			}
		}
	}
}

func nasInPDU(p capture.PDU) (all []foundNAS) {
	found := foundNAS{Frame: p.Frame}
	if p.Protocol == capture.NAS {
		if found.pdu = p.Bytes; p.Uplink {
			found.directions = []nas.Direction{nas.Uplink}
		}
		return []foundNAS{found}
	}
	m, err := p.Overhear()
	if m != nil {
		pdus, dir := capture.Carried(m)
		for _, pdu := range pdus {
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

// nasInText skips blank lines, comments, and a first line of column names.
func nasInText(in io.Reader) iter.Seq2[foundNAS, error] {
	return func(yield func(foundNAS, error) bool) {
		lines := bufio.NewScanner(in)
		lines.Buffer(nil, maxHexLine)
		number, started := 1, false
		for ; lines.Scan(); number++ {
			line := strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\ufeff"))
			if line == "" || line[0] == '#' {
				continue
			}
			columns := strings.Split(line, "\t")
			last := len(columns) - 1
			pdu, err := parseOctets(columns[last])
			heading := !started && errors.Is(err, errNotHex) && (last > 0 || strings.EqualFold(line, "hex"))
			if started = true; heading {
				continue
			}
			if err != nil {
				yield(foundNAS{}, fmt.Errorf("line %d: %w", number, err))
				return
			}
			if !yield(foundNAS{Line: number, Label: strings.Join(columns[:last], ", "), pdu: pdu}, nil) {
				return
			}
		}
		if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
			yield(foundNAS{}, fmt.Errorf("line %d is longer than %d characters: put one message on each line", number, maxHexLine))
		} else if err != nil {
			yield(foundNAS{}, err)
		}
	}
}

var (
	errNotHex    = errors.New("is not a message in hex: give a pcap or pcapng capture, or one message in hex on each line")
	errOddDigits = errors.New("an odd number of hex digits: each octet takes two")

	octetSeparators = strings.NewReplacer("0x", "", "0X", "", " ", "", ":", "", ",", "", "\n", "", "\r", "")
)

// parseOctets reads hex as logs and Wireshark print it.
func parseOctets(text string) ([]byte, error) {
	b, err := hex.DecodeString(octetSeparators.Replace(text))
	switch {
	case errors.Is(err, hex.ErrLength):
		return nil, fmt.Errorf("%.40q has %w", text, errOddDigits)
	case err != nil:
		return nil, fmt.Errorf("%.40q %w", text, errNotHex)
	}
	return b, nil
}
