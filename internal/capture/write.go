package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/uebench/uebench/internal/event"
)

const (
	// neighbourhood is how many events apart a NAS message and the S1AP message that carries it may be.
	neighbourhood = 32
	// maxFrame is the longest message that is written; Wireshark refuses a file with a frame over 256 KiB.
	maxFrame = 128 << 10
	// maxText is the longest line of text that is written.
	maxText = 4096

	testModeOctet = 0x0f
	// firstNRTestMessage starts the message types of TS 38.509, which Wireshark 4.0 leaves unnamed.
	firstNRTestMessage = 0xa0

	legend = "The addresses stand for roles: 192.0.2.1 is the UE, .2 the gNB or eNB, .3 the core, .4 the bench. " +
		"View > Name Resolution > Resolve Network Addresses shows their names. " +
		"NAS frames are the deciphered contents of the NGAP and S1AP frames next to them."
)

// carriesPDU finds the AT lines whose argument Wireshark decodes further, and flags if it cannot.
var carriesPDU = regexp.MustCompile(`(?i)\+(CSIM|CGLA|CRSM|CMG|CMT)`)

// Writer turns the events of one case into a pcapng. It is not safe for use by several tasks.
type Writer struct {
	out io.Writer
	ng  *pcapgo.NgWriter
	// window holds the last events, of which the first written are already in the file.
	window  []event.Event
	written int
	err     error
}

// NewWriter returns a writer to w. The file is whole after [Writer.Flush].
func NewWriter(w io.Writer) *Writer { return &Writer{out: w} }

// Write adds the frame of e, if its kind has one. After an error, every call returns that error.
func (w *Writer) Write(e event.Event) error {
	if text := narrate(e); text != "" {
		e = event.Event{Time: e.Time, Kind: event.Note, Text: text}
	}
	e.Bytes = bytes.Clone(e.Bytes)
	w.window = append(w.window, e)
	return w.drain(neighbourhood)
}

// Flush writes all that is held back. More events may follow.
func (w *Writer) Flush() error {
	if w.drain(0) == nil {
		w.err = w.ng.Flush()
	}
	return w.err
}

func (w *Writer) drain(keep int) error {
	if w.ng == nil && w.err == nil {
		w.err = w.start()
	}
	for ; len(w.window)-w.written > keep; w.written++ {
		e := w.window[w.written]
		if f, ok := w.frameOf(e); ok && w.err == nil {
			data := f.encode()
			info := gopacket.CaptureInfo{Timestamp: e.Time, CaptureLength: len(data), Length: len(data)}
			if e.Time.Unix() < 0 {
				info.Timestamp = time.Unix(0, 0)
			}
			w.err = w.ng.WritePacketWithOptions(info, data, pcapgo.NgPacketOptions{Comments: f.comments})
		}
	}
	if old := w.written - neighbourhood; old > 0 {
		w.window, w.written = w.window[old:], neighbourhood
	}
	return w.err
}

func (w *Writer) start() (err error) {
	w.ng, err = pcapgo.NewNgWriterInterface(w.out,
		pcapgo.NgInterface{Name: "uebench", LinkType: linkExported, TimestampResolution: 9},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "uebench", Comment: legend}})
	if err != nil {
		return err
	}
	if err := w.ng.Flush(); err != nil {
		return err
	}
	_, err = w.out.Write(nameBlock())
	return err
}

// nameBlock is a Name Resolution Block, which the library cannot write.
func nameBlock() []byte {
	const blockType, ipv4Record = 4, 1
	order := binary.LittleEndian
	var body []byte
	for _, n := range []struct {
		host
		name string
	}{{hostUE, "UE"}, {hostRAN, "RAN"}, {hostCore, "core"}, {hostBench, "bench"}} {
		record := append(n.host[:], n.name+"\x00"...)
		body = order.AppendUint16(order.AppendUint16(body, ipv4Record), uint16(len(record)))
		body = append(append(body, record...), make([]byte, -len(record)&3)...)
	}
	body = order.AppendUint32(body, 0) // no more records
	size := uint32(len(body) + 12)
	return order.AppendUint32(append(order.AppendUint32(order.AppendUint32(nil, blockType), size), body...), size)
}

func (w *Writer) frameOf(e event.Event) (f exported, ok bool) {
	f = exported{from: hostCore, to: hostRAN, uplink: e.Uplink, data: e.Bytes}
	switch e.Kind {
	case event.NGAP:
		f.dissector = dissectNGAP
	case event.S1AP:
		f.dissector = dissectS1AP
		f.replace(hideEPSCiphertext(e.Bytes, w.window), "The start of the ciphered NAS is changed, or Wireshark would take it for plain text.")
	case event.GTPU:
		f.dissector = dissectGTP
	case event.NAS:
		f.to = hostUE
		f.plainNAS(e.Text)
	case event.AT:
		f.from, f.to = hostBench, hostUE
		f.dissector, f.data = dissectAT, []byte(printable(e.Text))
		if carriesPDU.Match(f.data) {
			f.dissector, f.data = dissectText, append([]byte("AT: "), f.data...)
		}
	case event.Note:
		// Without the dash, Wireshark would take the start of some lines for a syslog priority.
		f = exported{dissector: dissectText, from: hostBench, to: hostBench, data: []byte("-- " + printable(e.Text))}
	default:
		return f, false
	}
	if f.uplink {
		f.from, f.to = f.to, f.from
	}
	if len(f.data) > maxFrame {
		return w.frameOf(event.Event{Kind: event.Note, Text: fmt.Sprintf("%s of %d octets is too long for this capture", e.Text, len(f.data))})
	}
	return f, len(f.data) > 0
}

func (f *exported) plainNAS(name string) {
	switch {
	case len(f.data) == 0:
	case f.data[0] == testModeOctet:
		f.dissector, f.column = dissectTestMode, "NAS-TEST"
		if len(f.data) > 1 && f.data[1] >= firstNRTestMessage {
			f.column += " " + printable(name)
		}
	case f.data[0]&0x0f == 0x0e:
		f.dissector = dissect5GS
		f.replace(wrapCipheredContainer(f.data), "A blank security header is added, or Wireshark would take the ciphered NAS message container for plain text.")
	default:
		f.dissector = dissectPlainEPS
	}
}

// narrate gives the line of an event that is no message.
func narrate(e event.Event) string {
	switch {
	case e.Kind == event.CaseStart && e.Case != nil:
		return fmt.Sprintf("case %s@%s on %s: %s", e.Case.ID, e.Case.Edition, e.Case.Device, e.Case.Title)
	case e.Kind == event.CaseEnd && e.Case != nil:
		return withDetail(fmt.Sprintf("case %s: %s", e.Case.ID, e.Case.Verdict), e.Case.Reason)
	case e.Kind == event.StepStart && e.Step != nil:
		return withDetail(label(e.Step), e.Step.Text)
	case e.Kind == event.StepEnd && e.Step != nil && e.Step.Verdict != event.Done:
		return withDetail(label(e.Step)+" "+string(e.Step.Verdict), e.Step.Detail)
	case e.Kind == event.Action:
		return "action: " + e.Text
	case e.Kind == event.Timer:
		return fmt.Sprintf("timer %s starts: %g s", e.Text, e.Seconds)
	case e.Kind == event.Window:
		return fmt.Sprintf("window of %g s ends: %s", e.Seconds, e.Text)
	}
	return ""
}

func label(s *event.Step) string {
	text := "step"
	if s.Phase != event.Body && s.Phase != "" {
		text = string(s.Phase)
	}
	if s.Step != "" && s.Step != text {
		text += " " + s.Step
	}
	if s.Part != "" {
		text += " (" + s.Part + ")"
	}
	return text
}

func withDetail(head, detail string) string {
	if detail == "" {
		return head
	}
	return head + ": " + detail
}

// printable keeps to the ASCII that Wireshark's text decoders accept.
func printable(text string) string {
	var b strings.Builder
	for _, c := range []byte(strings.TrimRight(text, "\r\n")) {
		switch {
		case b.Len() >= maxText:
			return b.String() + "..."
		case c < ' ' || c > '~':
			fmt.Fprintf(&b, `\x%02x`, c)
		default:
			b.WriteByte(c)
		}
	}
	return b.String()
}
