// Package capture reads the signalling out of packet captures, and writes the
// events of a case as a pcapng that Wireshark opens with no settings. Reading
// takes bounded memory, whatever the file holds.
package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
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
	// Bytes are valid until [Scan] goes on to the next message.
	Bytes []byte
	// Uplink is set where the file says that the message went towards the core, as those of [Writer] do.
	Uplink bool
	// Own marks a frame that [Writer] wrote, and Logged one of a module's own log.
	Own, Logged bool
	// Association is the same for all messages between one node and its core, or zero if the file does not tell.
	Association uint64
	// Gap says that the capture has missed a packet of the association just before.
	Gap bool
}

const (
	// maxFile is the most octets that are read, after gzip.
	maxFile = 16 << 30
	// maxStretch is the most octets from the end of one frame to the end of the next.
	maxStretch = 2 << 20
	// maxKept is about the most memory that the interfaces and host names of a pcapng may take.
	maxKept = 8 << 20

	cutAdvice = "cut it down with editcap, or with tshark -Y sctp -w"
)

// The link types that gopacket has no name for. srsRAN uses two of the private ones.
const (
	linkMACLTE   layers.LinkType = 147
	linkMACNR    layers.LinkType = 149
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

// Scan yields the NGAP, S1AP and NAS messages of a pcap or pcapng file, which may be gzipped. Other
// traffic and SCTP retransmissions are left out. An error comes last, so a file that is cut short is still of use.
func Scan(r io.Reader) iter.Seq2[PDU, error] {
	return func(yield func(PDU, error) bool) {
		var c collector
		in := &meter{}
		next, err := open(r, in)
		for err == nil {
			in.mark = in.total
			err = c.step(next)
			for _, p := range c.pdus {
				if !yield(p, nil) {
					return
				}
			}
		}
		if errors.Is(err, io.EOF) {
			err = c.finish()
		}
		if err != nil {
			yield(PDU{}, err)
		}
	}
}

// Read collects what [Scan] yields, and so is for small files.
func Read(r io.Reader) (pdus []PDU, err error) {
	for p, err := range Scan(r) {
		if err != nil {
			return pdus, err
		}
		p.Bytes = bytes.Clone(p.Bytes)
		pdus = append(pdus, p)
	}
	return pdus, nil
}

// step reads one frame, and leaves its messages in c.pdus. It returns [io.EOF] at the end of a whole file.
func (c *collector) step(next func(*frame) error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			c.pdus, err = nil, fmt.Errorf("the capture is damaged after frame %d: %v", c.number, p)
		}
	}()
	f := &c.last
	c.pdus = c.pdus[:0]
	switch err = next(f); {
	case err == nil:
	case errors.Is(err, io.EOF) && f.CaptureLength == 0:
		return io.EOF
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the capture is cut short after frame %d: stop the program that writes it before you copy it", c.number)
	default:
		return fmt.Errorf("after frame %d: %w", c.number, err)
	}
	c.number++
	c.frame(f)
	return nil
}

// add takes a message of the present frame.
func (c *collector) add(p PDU) {
	if p.Frame, p.Time = c.number, c.last.Timestamp; len(p.Bytes) > 0 {
		c.pdus, c.found = append(c.pdus, p), true
	}
}

// open puts in between the file and the library, and returns a function that gives the next frame.
func open(r io.Reader, in *meter) (func(*frame) error, error) {
	file := bufio.NewReaderSize(r, 64<<10)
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
		return func(f *frame) (err error) {
			f.link = old.LinkType()
			f.data, f.CaptureInfo, err = old.ZeroCopyReadPacketData()
			return err
		}, nil
	}
	ng, err := pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	if err != nil {
		return nil, fmt.Errorf("the pcapng header is damaged: %w", err)
	}
	var held kept
	return func(f *frame) (err error) {
		var options pcapgo.NgPacketOptions
		if f.data, f.CaptureInfo, options, err = ng.ZeroCopyReadPacketDataWithOptions(); err != nil {
			return err
		}
		if held.update(ng); held.size > maxKept {
			return fmt.Errorf("%w: its interfaces and host names take over %d MiB", errTooLarge, maxKept>>20)
		}
		f.link, _ = f.AncillaryData[0].(layers.LinkType)
		f.comments = options.Comments
		return nil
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
		return 0, fmt.Errorf("%w, over %d GiB: %s", errTooLarge, maxFile>>30, cutAdvice)
	case m.total-m.mark > maxStretch:
		return 0, fmt.Errorf("%w: a frame, or the gap before it, is over %d MiB, so the file is likely damaged", errTooLarge, maxStretch>>20)
	}
	n, err := m.r.Read(p)
	m.total += int64(n)
	return n, err
}

// collector finds the messages in the frames of one file.
type collector struct {
	number int // of the present frame
	last   frame
	pdus   []PDU // that it completes
	ip     defragmenter
	sctp   reassembler

	found, understood bool            // some frame had a message; some had a known link type
	unknown           layers.LinkType // the last that was not
	snapped           int             // the first frame whose signalling the snap length cut off
}

func (c *collector) frame(f *frame) {
	switch f.link {
	case linkNGAP:
		c.add(PDU{Protocol: NGAP, Bytes: f.data})
	case linkS1AP:
		c.add(PDU{Protocol: S1AP, Bytes: f.data})
	case linkExported:
		p := exportedPDU(f)
		if c.add(p); p.Bytes == nil && bytes.Contains(f.data[:min(len(f.data), 64)], []byte("mac-nr")) {
			c.unknown = linkMACNR
		}
	default:
		first, carriesIP := firstLayer(f)
		if !carriesIP {
			c.unknown = f.link
			return
		}
		c.datagram(c.ip.datagram(f.data, first))
	}
	c.understood = true
}

func (c *collector) datagram(g datagram) {
	if b := g.payload; g.protocol == layers.IPProtocolUDP && len(b) > udpHeader {
		onPort := func(port uint16) bool {
			return binary.BigEndian.Uint16(b) == port || binary.BigEndian.Uint16(b[2:]) == port
		}
		switch g.payload = b[udpHeader:]; {
		case onPort(gsmtapPort):
			c.add(gsmtap(g.payload))
		case onPort(sctpUDPPort):
			g.protocol = layers.IPProtocolSCTP
		case bytes.HasPrefix(g.payload, []byte("mac-nr")):
			c.unknown = linkMACNR
		case bytes.HasPrefix(g.payload, []byte("mac-lte")):
			c.unknown = linkMACLTE
		}
	}
	if g.protocol != layers.IPProtocolSCTP {
		return
	}
	if cut := c.sctp.packet(g, c.add); cut && c.last.CaptureLength < c.last.Length && c.snapped == 0 {
		c.snapped = c.number
	}
}

func (c *collector) finish() error {
	switch {
	case !c.found && (c.unknown == linkMACNR || c.unknown == linkMACLTE):
		return fmt.Errorf("this is a capture of the radio's MAC layer (%s, link type %d), which is not read: capture NGAP or S1AP between the node and the core instead, "+
			"with tcpdump -i any -w FILE sctp, or with pcap.ngap_enable in srsRAN and OCUDU", map[bool]string{true: "MAC-NR", false: "MAC-LTE"}[c.unknown == linkMACNR], uint16(c.unknown))
	case c.number > 0 && !c.understood:
		return fmt.Errorf("link type %d is not supported (%v): capture on Ethernet, Linux cooked or raw IP, or use link type 150 (S1AP), 152 (NGAP) or 252", uint16(c.unknown), c.unknown)
	case c.snapped > 0:
		return fmt.Errorf("the snap length cut off signalling, first in frame %d: capture again with -s 0", c.snapped)
	}
	return nil
}

// Guess gives what some octets may be that were copied out of a capture: a whole frame, or NGAP or S1AP alone.
func Guess(octets []byte) (pdus []PDU) {
	for _, link := range []layers.LinkType{layers.LinkTypeEthernet, layers.LinkTypeLinuxSLL, layers.LinkTypeLinuxSLL2, layers.LinkTypeRaw, linkNGAP, linkS1AP} {
		var c collector
		_ = c.step(func(f *frame) error { // what is no frame of this kind yields nothing
			*f = frame{link: link, data: octets}
			return nil
		})
		for _, p := range c.pdus {
			p.Frame = 0
			pdus = append(pdus, p)
		}
	}
	return pdus
}
