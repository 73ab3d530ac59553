// Package capture reads the signalling out of packet captures, and writes the
// events of a case as a pcapng that Wireshark opens with no settings. Reading
// takes bounded memory, whatever the file holds.
package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// The values of [PDU.Protocol].
const (
	NGAP = "NGAP"
	S1AP = "S1AP"
	NAS  = "NAS"
)

// PDU is one signalling message of a capture.
type PDU struct {
	// Frame counts from 1, as Wireshark does. A fragmented message has the frame that completes it.
	Frame    int
	Time     time.Time
	Protocol string
	Bytes    []byte
	// Uplink is set where the file says that the message went towards the core, as those of [Writer] do.
	Uplink bool
}

const (
	// maxFile is the most octets that are read, after gzip.
	maxFile = 1 << 30
	// maxStretch is the most octets from the end of one frame to the end of the next.
	maxStretch = 2 << 20
	// maxKept is about the most memory that the interfaces and host names of a pcapng may take.
	maxKept = 8 << 20
	// maxPDUs and maxSignalling bound the result.
	maxPDUs       = 200_000
	maxSignalling = 32 << 20

	cutAdvice = "cut it down with editcap, or with tshark -Y sctp -w"
)

// The link types that gopacket has no name for. srsRAN uses two of the private ones.
const (
	linkS1AP     layers.LinkType = 150
	linkNGAP     layers.LinkType = 152
	linkExported layers.LinkType = 252
)

var (
	gzipMagic   = []byte{0x1f, 0x8b}
	pcapngMagic = []byte{0x0a, 0x0d, 0x0d, 0x0a}

	errNotCapture = errors.New("not a pcap or pcapng file")
	errTooLarge   = errors.New("the capture is too large")
)

// frame is one record of a file.
type frame struct {
	gopacket.CaptureInfo
	link     layers.LinkType
	data     []byte
	comments []string
}

// Read returns the NGAP, S1AP and NAS messages of a pcap or pcapng file, which
// may be gzipped. Other traffic and SCTP retransmissions are left out. With an
// error come the messages that were read, so a file that is cut short is still of use.
func Read(r io.Reader) (pdus []PDU, err error) {
	var c collector
	defer func() {
		if p := recover(); p != nil {
			pdus, err = c.pdus, fmt.Errorf("the capture is damaged after frame %d: %v", c.number, p)
		}
	}()
	in := &meter{}
	next, err := open(r, in)
	if err != nil {
		return nil, err
	}
	for c.err == nil {
		in.mark = in.total
		f, err := next()
		switch {
		case errors.Is(err, io.EOF) && f.CaptureLength == 0:
			return c.pdus, c.finish()
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return c.pdus, fmt.Errorf("the capture is cut short after frame %d: stop the program that writes it before you copy it", c.number)
		case err != nil:
			return c.pdus, fmt.Errorf("after frame %d: %w", c.number, err)
		}
		c.frame(f)
	}
	return c.pdus, c.err
}

// open puts in between the file and the library, and returns a function that gives the next frame.
func open(r io.Reader, in *meter) (func() (frame, error), error) {
	file := bufio.NewReader(r)
	if head, _ := file.Peek(len(gzipMagic)); bytes.Equal(head, gzipMagic) {
		unzipped, err := gzip.NewReader(file)
		if err != nil {
			return nil, errNotCapture
		}
		file = bufio.NewReader(unzipped)
	}
	head, err := file.Peek(len(pcapngMagic))
	// The library would undo a second gzip out of the meter's sight.
	if errors.Is(err, io.EOF) || bytes.HasPrefix(head, gzipMagic) {
		return nil, errNotCapture
	} else if err != nil {
		return nil, err
	}
	in.r = file
	if !bytes.Equal(head, pcapngMagic) {
		old, err := pcapgo.NewReader(in)
		if err != nil {
			return nil, errNotCapture
		}
		return func() (frame, error) {
			data, info, err := old.ReadPacketData()
			return frame{info, old.LinkType(), data, nil}, err
		}, nil
	}
	ng, err := pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	if err != nil {
		return nil, fmt.Errorf("the pcapng header is damaged: %w", err)
	}
	var held kept
	return func() (frame, error) {
		data, info, options, err := ng.ReadPacketDataWithOptions()
		if err != nil {
			return frame{}, err
		}
		if held.update(ng); held.size > maxKept {
			return frame{}, fmt.Errorf("%w: its interfaces and host names take over %d MiB", errTooLarge, maxKept>>20)
		}
		link, _ := info.AncillaryData[0].(layers.LinkType)
		return frame{info, link, data, options.Comments}, nil
	}, nil
}

// kept adds up what the library holds on to from one frame to the next.
type kept struct{ interfaces, names, size int }

func (k *kept) update(ng *pcapgo.NgReader) {
	const perInterface, perName = 256, 64
	// A new section empties both lists.
	for k.interfaces = min(k.interfaces, ng.NInterfaces()); k.interfaces < ng.NInterfaces(); k.interfaces++ {
		i, _ := ng.Interface(k.interfaces)
		k.size += perInterface + len(i.Name) + len(i.Comment) + len(i.Description) + len(i.Filter) + len(i.OS)
	}
	for k.names = min(k.names, ng.NNames()); k.names < ng.NNames(); k.names++ {
		record, _ := ng.Name(k.names)
		k.size += perName
		for _, name := range record.Names {
			k.size += perName + len(name)
		}
	}
}

// meter bounds what the library reads, and so what it allocates.
type meter struct {
	r io.Reader
	// total is the octets read; mark is total at the last frame.
	total, mark int64
}

func (m *meter) Read(p []byte) (int, error) {
	switch {
	case m.total > maxFile:
		return 0, fmt.Errorf("%w, over %d MiB: %s", errTooLarge, maxFile>>20, cutAdvice)
	case m.total-m.mark > maxStretch:
		return 0, fmt.Errorf("%w: a frame, or the gap before it, is over %d MiB, so the file is likely damaged", errTooLarge, maxStretch>>20)
	}
	n, err := m.r.Read(p)
	m.total += int64(n)
	return n, err
}

// collector gathers the messages of one file.
type collector struct {
	pdus []PDU
	size int
	err  error

	number int // of the present frame
	time   time.Time
	sctp   reassembler

	understood bool            // some frame had a known link type
	unknown    layers.LinkType // the last that was not
	snapped    int             // the first frame whose signalling the snap length cut off
}

func (c *collector) frame(f frame) {
	c.number++
	c.time = f.Timestamp
	var found []PDU
	switch f.link {
	case linkNGAP:
		found = []PDU{{Protocol: NGAP, Bytes: f.data}}
	case linkS1AP:
		found = []PDU{{Protocol: S1AP, Bytes: f.data}}
	case linkExported:
		found = exportedPDU(f)
	default:
		first, ok := firstLayer(f)
		if !ok {
			c.unknown = f.link
			return
		}
		var cut bool
		if found, cut = c.sctp.frame(f.data, first); cut && f.CaptureLength < f.Length && c.snapped == 0 {
			c.snapped = c.number
		}
	}
	c.understood = true
	for _, p := range found {
		c.add(p)
	}
}

func (c *collector) add(p PDU) {
	if len(p.Bytes) == 0 {
		return
	}
	if c.size += len(p.Bytes); c.size > maxSignalling || len(c.pdus) == maxPDUs {
		c.err = fmt.Errorf("%w: by frame %d it holds over %d messages or %d MiB of signalling: %s", errTooLarge, c.number, maxPDUs, maxSignalling>>20, cutAdvice)
		return
	}
	// The copy lets go of the rest of the frame.
	p.Frame, p.Time, p.Bytes = c.number, c.time, bytes.Clone(p.Bytes)
	c.pdus = append(c.pdus, p)
}

func (c *collector) finish() error {
	switch {
	case c.number > 0 && !c.understood:
		return fmt.Errorf("link type %d is not supported: capture on Ethernet, Linux cooked or raw IP, or use link type 150 (S1AP), 152 (NGAP) or 252", uint16(c.unknown))
	case c.snapped > 0:
		return fmt.Errorf("the snap length cut off signalling, first in frame %d: capture again with -s 0", c.snapped)
	}
	return nil
}
