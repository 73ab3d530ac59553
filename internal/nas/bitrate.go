package nas

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// BitRate is a count of a unit (TS 24.501 9.11.4.14). The units 1 to 5 are 1, 4, 16,
// 64 and 256 kbit/s, the next five the same in Mbit/s, and so on up to Pbit/s.
type BitRate struct {
	Unit  uint8
	Count uint16
}

const (
	ratePrefixes   = "kMGTP"
	unitsPerPrefix = 5
	lastRateUnit   = unitsPerPrefix * len(ratePrefixes)
)

var bitRatePattern = regexp.MustCompile(`^(?:(\d+)x)?(\d+)([kmgtp])(?:bps|bit/s)$`)

// ParseBitRate reads a rate, "100Mbps", or a count and its unit, "4x256kbps". A rate is
// coded in the unit that it is written in, or else in the smallest that holds it exactly.
func ParseBitRate(text string) (BitRate, error) {
	m := bitRatePattern.FindStringSubmatch(strings.ToLower(text))
	if m == nil {
		return BitRate{}, fmt.Errorf("%.40q is no bit rate: write it as in 64kbps, 100Mbps or 4x256kbps", text)
	}
	n, _ := strconv.ParseUint(m[2], 10, 64) // on overflow the largest, which no unit holds
	written := BitRate{uint8(unitsPerPrefix*strings.Index(strings.ToLower(ratePrefixes), m[3]) + 1), 1}
	for unit := written; int(unit.Unit) <= lastRateUnit; unit.Unit++ {
		step := unit.Kbps() / written.Kbps()
		if count, err := strconv.ParseUint(m[1], 10, 16); err == nil && step == n {
			return BitRate{unit.Unit, uint16(count)}, nil
		}
		if m[1] == "" && n%step == 0 && n/step <= math.MaxUint16 {
			return BitRate{unit.Unit, uint16(n / step)}, nil
		}
	}
	return BitRate{}, fmt.Errorf("%.40s cannot be coded: a bit rate is at most 65535 times 1, 4, 16, 64 or 256 kbps, Mbps, Gbps, Tbps or Pbps", text)
}

// scale gives the unit as a factor and the position of its prefix. A unit out of range counts as the nearest.
func (r BitRate) scale() (factor uint64, prefix int) {
	step := min(max(int(r.Unit), 1), lastRateUnit) - 1
	return 1 << (2 * (step % unitsPerPrefix)), step / unitsPerPrefix
}

// Kbps gives the rate in kbit/s, of which 1000 make a Mbit/s.
func (r BitRate) Kbps() uint64 {
	n, prefix := r.scale()
	for range prefix {
		n *= 1000
	}
	return n * uint64(r.Count)
}

func (r BitRate) String() string {
	factor, prefix := r.scale()
	if factor == 1 {
		return fmt.Sprintf("%d%cbps", r.Count, ratePrefixes[prefix])
	}
	return fmt.Sprintf("%dx%d%cbps", r.Count, factor, ratePrefixes[prefix])
}

// Words gives the rate without its coding.
func (r BitRate) Words() string {
	factor, prefix := r.scale()
	return fmt.Sprintf("%d %cbit/s", factor*uint64(r.Count), ratePrefixes[prefix])
}

// Bytes gives the unit and the count.
func (r BitRate) Bytes() []byte { return appendBigEndian([]byte{r.Unit}, uint32(r.Count), 2) }

func bitRateOf(b []byte) BitRate { return BitRate{b[0], uint16(bigEndian(b[1:3]))} }

var rateForm = &valueForm{
	size: 3,
	parse: func(text string) ([]byte, error) {
		r, err := ParseBitRate(text)
		return r.Bytes(), err
	},
	format:  func(b []byte) string { return bitRateOf(b).String() },
	meaning: func(b []byte) string { return fmt.Sprint(bitRateOf(b).Kbps()) },
}

// SessionAMBR is the value of the Session-AMBR IE (TS 24.501 9.11.4.14).
type SessionAMBR struct{ Downlink, Uplink BitRate }

var (
	downlinkRate = &keyword{name: "downlink", form: rateForm}
	uplinkRate   = &keyword{name: "uplink", form: rateForm}
	ambrKeywords = vocabulary{downlinkRate, uplinkRate}
)

// ParseSessionAMBR reads "downlink=100Mbps uplink=4x256kbps".
func ParseSessionAMBR(text string) (SessionAMBR, error) {
	p, err := ambrKeywords.parse(text)
	if err != nil {
		return SessionAMBR{}, err
	}
	down, up := p.value(downlinkRate), p.value(uplinkRate)
	if down == nil || up == nil {
		return SessionAMBR{}, errors.New("a session AMBR has two rates: write downlink=100Mbps uplink=50Mbps")
	}
	return SessionAMBR{bitRateOf(down), bitRateOf(up)}, nil
}

func (a SessionAMBR) phrase() phrase {
	return phrase{{keyword: downlinkRate, value: a.Downlink.Bytes()}, {keyword: uplinkRate, value: a.Uplink.Bytes()}}
}

func (a SessionAMBR) String() string { return a.phrase().String() }

// Bytes gives the value octets.
func (a SessionAMBR) Bytes() []byte { return append(a.Downlink.Bytes(), a.Uplink.Bytes()...) }

func decodeSessionAMBR(b []byte) (SessionAMBR, error) {
	if len(b) < 6 {
		return SessionAMBR{}, errShort("the pair of bit rates", 6, len(b))
	}
	return SessionAMBR{bitRateOf(b), bitRateOf(b[3:])}, nil
}

func describeAMBR(b []byte) ([]Node, error) {
	a, err := decodeSessionAMBR(b)
	return []Node{detail("Downlink", a.Downlink.Words()), detail("Uplink", a.Uplink.Words())}, err
}

// describeAPNAMBR follows TS 24.301 9.9.4.2, where each direction has up to
// three octets, each of which reaches further than the one before.
func describeAPNAMBR(value []byte) ([]Node, error) {
	if len(value) < 2 {
		return nil, errShort("the two bit rates", 2, len(value))
	}
	var b [6]byte
	copy(b[:], value)
	return []Node{detail("Downlink", apnRate(b[0], b[2], b[4])), detail("Uplink", apnRate(b[1], b[3], b[5]))}, nil
}

func apnRate(basic, extended, extended2 byte) string {
	var kbps int
	switch n, x := int(basic), int(min(extended, 250)); {
	case x > 186:
		kbps = 128_000 + (x-186)*2000
	case x > 74:
		kbps = 16_000 + (x-74)*1000
	case x > 0:
		kbps = 8600 + x*100
	case n == 255:
	case n >= 128:
		kbps = 576 + (n-128)*64
	case n >= 64:
		kbps = 64 + (n-64)*8
	default:
		kbps = n
	}
	if extended2 != 255 {
		kbps += int(extended2) * 256_000
	}
	return fmt.Sprint(kbps, " kbit/s")
}
