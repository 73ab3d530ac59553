package nas

import (
	"fmt"
	"net/netip"
)

// address is a PDU address (TS 24.501 9.11.4.10) or a PDN address (TS 24.301
// 9.9.4.9). Of an IPv6 address NAS carries only the interface identifier.
type address struct{ v4, v6 netip.Addr }

// The type of an address is a bit for each family.
const (
	hasIPv4 = 1
	hasIPv6 = 2
)

func (a address) first() netip.Addr {
	if a.v4.IsValid() {
		return a.v4
	}
	return a.v6
}

func (a address) String() string {
	if a.v4.IsValid() && a.v6.IsValid() {
		return a.v4.String() + "," + a.v6.String()
	}
	return a.first().String()
}

func interfaceID(low []byte) netip.Addr {
	var ip [16]byte
	copy(ip[8:], low)
	return netip.AddrFrom16(ip)
}

func parseAddress(text string) (a address, err error) {
	ips, err := parseList(text, ",", netip.ParseAddr)
	for _, ip := range ips {
		if ip.Is4() {
			a.v4 = ip
		} else {
			a.v6 = interfaceID(ip.AsSlice()[8:])
		}
	}
	if both := a.v4.IsValid() && a.v6.IsValid(); err != nil || len(ips) != 1 && (len(ips) != 2 || !both) {
		return a, fmt.Errorf("%.60q is not an address: write 10.45.0.2, ::1 or 10.45.0.2,::1", text)
	}
	return a, nil
}

func encodeAddress(a address) ([]byte, error) {
	b := make([]byte, 1, 13)
	if a.v6.IsValid() {
		b[0] |= hasIPv6
		b = append(b, a.v6.AsSlice()[8:]...)
	}
	if a.v4.IsValid() {
		b[0] |= hasIPv4
		b = append(b, a.v4.AsSlice()...)
	}
	return b, nil
}

func decodeAddress(b []byte) (a address, err error) {
	if len(b) == 0 {
		return a, errShort("an address", 5, 0)
	}
	families, b := b[0]&7, b[1:]
	if families == 0 || families > hasIPv4|hasIPv6 {
		return a, errOpaque
	}
	if need := 4 * int(families); len(b) < need {
		return a, errShort("the address", need, len(b))
	}
	if families&hasIPv6 != 0 {
		a.v6, b = interfaceID(b[:8]), b[8:]
	}
	if families&hasIPv4 != 0 {
		a.v4 = netip.AddrFrom4([4]byte(b))
	}
	return a, nil
}
