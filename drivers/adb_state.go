package drivers

import (
	"cmp"
	"context"
	"regexp"
	"strings"

	"github.com/uebench/uebench/internal/child"
)

// phoneState is what `dumpsys telephony.registry` says, over all SIM slots. Text is empty where it says nothing.
type phoneState struct {
	radio, registration string
	data                string // the user's mobile data switch: "true" or "false"
	connected           bool   // the default data session is up
}

// The dump ends with a log of earlier states. Its lines begin with a time, so these do not match them.
var (
	serviceStateLine = regexp.MustCompile(`(?m)^\s*mServiceState=(.*)$`)
	serviceStateCode = regexp.MustCompile(`(?:^|m(?:Voice|Data)RegState=)([0-3])`)
	dataSwitchLine   = regexp.MustCompile(`(?m)^\s*mUserMobileDataState=\s*(true|false)`)
	dataUpLine       = regexp.MustCompile(`(?m)^\s*mDataConnectionState=2\b`)
)

func parsePhoneState(dump string) phoneState {
	s := phoneState{connected: dataUpLine.MatchString(dump)}
	var codes string // of android.telephony.ServiceState: 0 in service, 1 out of it, 2 emergency only, 3 power off
	var roaming bool
	for _, line := range serviceStateLine.FindAllStringSubmatch(dump, -1) {
		roaming = roaming || strings.Contains(line[1], "roamingType=INTERNATIONAL") || strings.Contains(line[1], "roamingType=DOMESTIC")
		for _, code := range serviceStateCode.FindAllStringSubmatch(line[1], 2) {
			codes += code[1]
		}
	}
	switch {
	case strings.Contains(codes, "0"):
		s.radio, s.registration = "on", "home"
		if roaming {
			s.registration = "roaming"
		}
	case strings.Contains(codes, "3"): // an empty slot may stay out of service while the radio is off
		s.radio, s.registration = "off", "not registered"
	case codes != "":
		s.radio, s.registration = "on", "not registered"
	}
	for _, m := range dataSwitchLine.FindAllStringSubmatch(dump, -1) {
		if s.data != "true" {
			s.data = m[1]
		}
	}
	return s
}

func (d *adbDriver) telephony(ctx context.Context) (phoneState, error) {
	dump, err := d.read(ctx, "dumpsys", "telephony.registry")
	return parsePhoneState(dump), err
}

// property returns the first value of a system property that has one per SIM slot, leaving out empty slots.
func (d *adbDriver) property(ctx context.Context, name string) (string, error) {
	text, err := d.read(ctx, "getprop", name)
	first, _, _ := strings.Cut(text, ",")
	for value := range strings.SplitSeq(text, ",") {
		if value != "" && value != "ABSENT" {
			return child.Printable(value), err
		}
	}
	return child.Printable(first), err
}

var phoneSIMStates = map[string]string{
	"READY": "ready", "LOADED": "ready", "ABSENT": "absent", "NOT_READY": "busy", "PIN_REQUIRED": "SIM PIN", "PUK_REQUIRED": "SIM PUK",
}

func (d *adbDriver) status(ctx context.Context) (*Status, error) {
	state, err := d.telephony(ctx)
	if err != nil {
		return nil, err
	}
	s := &Status{Radio: state.radio, Registration: state.registration}
	for _, p := range []struct {
		name string
		into *string
	}{{"ro.product.manufacturer", &s.Maker}, {"ro.product.model", &s.Model}, {"gsm.version.baseband", &s.Firmware}, {"gsm.sim.state", &s.SIM}} {
		if *p.into, err = d.property(ctx, p.name); err != nil {
			return nil, err
		}
	}
	if s.SIM == "UNKNOWN" {
		s.SIM = ""
	}
	s.SIM = cmp.Or(phoneSIMStates[s.SIM], s.SIM)
	return s, nil
}
