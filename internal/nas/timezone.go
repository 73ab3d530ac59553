package nas

import (
	"fmt"
	"time"
)

// zone is an offset from UTC in seconds. It is sent in quarters of an hour
// (TS 24.008 10.5.3.8).
type zone int

const (
	quarterHour = 15 * 60
	maxQuarters = 79
	westOfUTC   = 0x08
	zoneLayout  = "-07:00"
	timeLayout  = "2006-01-02T15:04:05" + zoneLayout
)

func (z zone) location() *time.Location { return time.FixedZone("", int(z)) }

func (z zone) String() string { return time.Time{}.In(z.location()).Format(zoneLayout) }

func parseZone(text string) (zone, error) {
	t, err := time.Parse(zoneLayout, text)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a time zone: write +01:00 or -05:30", text)
	}
	_, offset := t.Zone()
	return zone(offset), nil
}

// swappedDecimal gives two decimal digits with the tens in the lower half.
func swappedDecimal(n int) byte { return byte(n%10<<4 | n/10) }

func fromSwappedDecimal(octet byte) (int, error) {
	if octet>>4 > 9 || octet&0xf > 9 {
		return 0, fmt.Errorf("octet %02x is not two decimal digits", octet)
	}
	return int(octet&0xf*10 + octet>>4), nil
}

func encodeZone(z zone) ([]byte, error) {
	quarters := int(max(z, -z)) / quarterHour
	if z%quarterHour != 0 || quarters > maxQuarters {
		return nil, fmt.Errorf("time zone %s is not a number of quarter hours up to %d", z, maxQuarters)
	}
	if z < 0 {
		return []byte{swappedDecimal(quarters) | westOfUTC}, nil
	}
	return []byte{swappedDecimal(quarters)}, nil
}

func decodeZone(b []byte) (zone, error) {
	quarters, err := fromSwappedDecimal(b[0] &^ westOfUTC)
	if b[0]&westOfUTC != 0 {
		quarters = -quarters
	}
	return zone(quarters * quarterHour), err
}

func formatTime(t time.Time) string { return t.Format(timeLayout) }

func parseTime(text string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return t, fmt.Errorf("%.40q is not a time: write 2030-12-31T13:38:52+01:00", text)
	}
	return t, nil
}

// encodeTime gives the universal time, then the local zone (TS 24.008 10.5.3.9).
func encodeTime(t time.Time) ([]byte, error) {
	_, offset := t.Zone()
	if t = t.UTC(); t.Year()/100 != 20 {
		return nil, fmt.Errorf("year %d is outside 2000 to 2099", t.Year())
	}
	var b []byte
	for _, n := range []int{t.Year() % 100, int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second()} {
		b = append(b, swappedDecimal(n))
	}
	z, err := encodeZone(zone(offset))
	return append(b, z...), err
}

func decodeTime(b []byte) (time.Time, error) {
	t, err := time.Parse("20060102150405", "20"+unpackBCD(b[:6]))
	if err != nil {
		return t, fmt.Errorf("%x is no date and time", b[:6])
	}
	z, err := decodeZone(b[6:])
	return t.In(z.location()), err
}
