package nas

import (
	"encoding/hex"
	"fmt"
	"math/bits"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/notation"
)

// The forms of the values in a phrase.
var (
	anyOctets = &valueForm{
		parse:  func(text string) ([]byte, error) { return notation.Octets(strings.TrimPrefix(text, rawPrefix)) },
		format: func(b []byte) string { return rawPrefix + hex.EncodeToString(b) },
	}
	macForm = &valueForm{size: 6, parse: parseMAC, format: func(b []byte) string { return net.HardwareAddr(b).String() }}

	ipv4Form = &valueForm{size: 8, parse: parseMaskedIPv4, format: formatMaskedIPv4}
	ipv6Form = &valueForm{size: 17, parse: parseIPv6Prefix, format: func(b []byte) string {
		return fmt.Sprintf("%s/%d", netip.AddrFrom16([16]byte(b)), b[16])
	}}

	// priorityForm is the PCP and the DEI of a VLAN tag.
	priorityForm = &valueForm{size: 1, parse: parsePriority, format: func(b []byte) string { return fmt.Sprintf("%d/%d", b[0]>>1&7, b[0]&1) }}
	windowForm   = &valueForm{size: 2, parse: parseMilliseconds, format: func(b []byte) string { return fmt.Sprint(bigEndian(b), "ms") }}
)

// numberForm is a number of width bits, above shift spare ones, that is printed with a verb of fmt.
func numberForm(width, shift uint8, verb string) *valueForm {
	p := &part{width: width, shift: shift}
	return &valueForm{
		size: p.end(),
		parse: func(text string) ([]byte, error) {
			n, ok := notation.Number(text)
			if !ok || n < 0 || n > int64(p.limit()) {
				return nil, fmt.Errorf("%.40q is not valid: use a number from 0 to %d", text, p.limit())
			}
			return p.put(nil, 0, uint32(n)), nil
		},
		format: func(b []byte) string { return fmt.Sprintf(verb, p.get(b)) },
	}
}

func decimalForm(width uint8) *valueForm { return numberForm(width, 0, "%d") }

// pairForm is two values of one form, such as the ends of a range.
func pairForm(of *valueForm, separator, example string) *valueForm {
	return &valueForm{
		size: 2 * of.size,
		parse: func(text string) ([]byte, error) {
			left, right, _ := strings.Cut(text, separator)
			first, errFirst := of.parse(left)
			second, errSecond := of.parse(right)
			if errFirst != nil || errSecond != nil {
				return nil, fmt.Errorf("%.40q is not valid: write it as in %s", text, example)
			}
			return append(first, second...), nil
		},
		format: func(b []byte) string { return of.format(b[:of.size]) + separator + of.format(b[of.size:]) },
	}
}

func parseMAC(text string) ([]byte, error) {
	mac, err := net.ParseMAC(text)
	if err != nil || len(mac) != 6 {
		return nil, fmt.Errorf("%.40q is no MAC address: write it as in 02:00:00:00:00:01", text)
	}
	return mac, nil
}

func errAddress(text string) error {
	return fmt.Errorf("%.60q is no address: write it as in 10.0.0.1, 10.0.0.0/8, 10.0.0.1/255.0.0.255 or 2001:db8::/32", text)
}

// cutPrefixLength reads an address, and a prefix length that is the whole address unless given.
func cutPrefixLength(text string) (addr netip.Addr, length int, ok bool) {
	left, right, given := strings.Cut(text, "/")
	addr, err := netip.ParseAddr(left)
	if !given {
		right = strconv.Itoa(addr.BitLen())
	}
	n, errLength := strconv.ParseUint(right, 10, 8)
	return addr, int(n), err == nil && errLength == nil && addr.Zone() == "" && int(n) <= addr.BitLen()
}

func parseMaskedIPv4(text string) ([]byte, error) {
	addr, length, ok := cutPrefixLength(text)
	_, right, _ := strings.Cut(text, "/")
	switch mask, _ := netip.ParseAddr(right); {
	case addr.Is4() && ok:
		return append(addr.AsSlice(), net.CIDRMask(length, 32)...), nil
	case addr.Is4() && mask.Is4():
		return append(addr.AsSlice(), mask.AsSlice()...), nil
	}
	return nil, errAddress(text)
}

func formatMaskedIPv4(b []byte) string {
	addr, mask := netip.AddrFrom4([4]byte(b)), bigEndian(b[4:])
	if ones := bits.OnesCount32(mask); ones == bits.LeadingZeros32(^mask) {
		return fmt.Sprintf("%s/%d", addr, ones)
	}
	return fmt.Sprintf("%s/%s", addr, netip.AddrFrom4([4]byte(b[4:])))
}

func parseIPv6Prefix(text string) ([]byte, error) {
	addr, length, ok := cutPrefixLength(text)
	if !ok || !addr.Is6() {
		return nil, errAddress(text)
	}
	return append(addr.AsSlice(), byte(length)), nil
}

func parsePriority(text string) ([]byte, error) {
	left, right, _ := strings.Cut(text, "/")
	pcp, errPCP := strconv.ParseUint(left, 10, 3)
	dei, errDEI := strconv.ParseUint(right, 10, 1)
	if errPCP != nil || errDEI != nil {
		return nil, fmt.Errorf("%.40q is not valid: write a PCP up to 7 and a DEI of 0 or 1, as in 5/0", text)
	}
	return []byte{byte(pcp<<1 | dei)}, nil
}

func parseMilliseconds(text string) ([]byte, error) {
	d, err := notation.Duration(text)
	if err != nil || d%time.Millisecond != 0 || d.Milliseconds() > 0xffff {
		return nil, fmt.Errorf("%.40q is not valid: use whole milliseconds up to 65535ms, as in 2000ms or 2s", text)
	}
	return appendBigEndian(nil, uint32(d.Milliseconds()), 2), nil
}
