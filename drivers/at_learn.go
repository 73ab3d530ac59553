package drivers

import (
	"context"
	"regexp"

	"github.com/uebench/uebench/atcmd"
)

// learnt is what a device has told of itself, and need not be asked again.
type learnt struct {
	// highest holds, by the name of a command, the highest value of its first parameter.
	highest map[string]int
	// sliceField is where the device shows a slice in +CGDCONT, if that is far from the standard's place.
	sliceField int
	imei       *string
}

// highest asks the test form of a command for the range of its first parameter.
func (d *AT) highest(ctx context.Context, ch *atcmd.Channel, name string, otherwise int) (int, error) {
	if n, known := d.learnt.highest[name]; known {
		return n, nil
	}
	lines, _, err := d.try(ctx, ch, "AT"+name+"=?")
	if err != nil {
		return 0, err
	}
	_, n, ok := atcmd.ParseRange(lines)
	if !ok || n < 1 {
		n = otherwise
	}
	if d.learnt.highest == nil {
		d.learnt.highest = map[string]int{}
	}
	d.learnt.highest[name] = n
	return n, nil
}

// lastCID is the device's own, unless the profile has another than the usual.
func (d *AT) lastCID(ctx context.Context, ch *atcmd.Channel) (int, error) {
	if d.profile.LastCID != usualLastCID {
		return d.profile.LastCID, nil
	}
	n, err := d.highest(ctx, ch, "+CGDCONT", usualLastCID)
	return min(n, maxCID), err
}

// sliceField is likewise.
func (d *AT) sliceField() int {
	if d.learnt.sliceField != 0 && d.profile.SliceField == atcmd.SliceField {
		return d.learnt.sliceField
	}
	return d.profile.SliceField
}

var imeiDigits = regexp.MustCompile(`\d{14,16}`)

func (d *AT) imei(ctx context.Context, ch *atcmd.Channel) (string, error) {
	if d.learnt.imei == nil {
		lines, _, err := d.try(ctx, ch, "AT+CGSN")
		if err != nil {
			return "", err
		}
		d.learnt.imei = new(imeiDigits.FindString(atcmd.ParseText(lines)))
	}
	return *d.learnt.imei, nil
}
