package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/uebench/uebench/atcmd"
)

const testPLMN = "00101"

func (d *AT) readStatus(ctx context.Context) (Result, error) {
	ch, err := d.channel(ctx)
	if err != nil {
		return Result{}, err
	}
	s := d.identity
	if s.Radio, err = d.readRadio(ctx, ch); err != nil {
		return Result{}, err
	}
	if s.SIM, err = d.readSIM(ctx, ch); err != nil {
		return Result{}, err
	}
	if s.SIM == "ready" {
		lines, _, err := d.try(ctx, ch, "AT+CIMI")
		if err != nil {
			return Result{}, err
		}
		s.IMSI = atcmd.ParseText(lines)
	}
	if s.Registration, err = d.readRegistration(ctx, ch); err != nil {
		return Result{}, err
	}
	return Result{Detail: "the device answers", Status: &s}, nil
}

// readRadio returns "on", "off", or "" if the device does not say.
func (d *AT) readRadio(ctx context.Context, ch *atcmd.Channel) (string, error) {
	lines, _, err := d.try(ctx, ch, "AT+CFUN?")
	switch level, malformed := atcmd.ParseFunctionality(lines); {
	case malformed != nil:
		return "", err
	case level == 1:
		return "on", err
	}
	return "off", err
}

// readSIM returns the value of [Status.SIM].
func (d *AT) readSIM(ctx context.Context, ch *atcmd.Channel) (string, error) {
	reply, err := d.ask(ctx, ch, "AT+CPIN?")
	if refusal, ok := errors.AsType[*atcmd.Error](err); ok {
		return map[int]string{10: "absent", 11: "SIM PIN", 12: "SIM PUK", 14: "busy"}[refusal.CME], nil
	}
	if err != nil {
		return "", err
	}
	state := atcmd.ParseText(reply.Lines)
	return cmp.Or(map[string]string{"READY": "ready", "NOT READY": "busy", "NOT INSERTED": "absent"}[strings.ToUpper(state)], state), nil
}

// readRegistration gives the state in 5GS, unless the device is registered in EPS only.
func (d *AT) readRegistration(ctx context.Context, ch *atcmd.Channel) (state string, err error) {
	for _, command := range []string{"AT+C5GREG?", "AT+CEREG?"} {
		lines, _, err := d.try(ctx, ch, command)
		if err != nil {
			return "", err
		}
		r, _ := atcmd.ParseRegistration(lines) // a reply that cannot be read says nothing
		if r.State == "home" || r.State == "roaming" {
			return r.State, nil
		}
		if state == "" || state == "unknown" {
			state = cmp.Or(r.State, state)
		}
	}
	return state, nil
}

// readNSSAI asks for all the lists, and for fewer if the device refuses.
func (d *AT) readNSSAI(ctx context.Context, plmn string) (Result, error) {
	if _, err := atcmd.ReadNSSAI(3, plmn); err != nil {
		return Result{}, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	ch, err := d.channel(ctx)
	if err != nil {
		return Result{}, err
	}
	// Some devices insist on a PLMN, and some take none.
	choices := []string{plmn, ""}
	if plmn == "" {
		choices[1] = testPLMN
	}
	var refusal error
	for level := 3; level >= 1; level-- {
		for _, forPLMN := range choices {
			command, _ := atcmd.ReadNSSAI(level, forPLMN) // checked above
			reply, err := d.ask(ctx, ch, command)
			if errors.Is(err, ErrRefused) {
				refusal = cmp.Or(refusal, err)
				continue
			}
			if err != nil {
				return Result{}, err
			}
			nssai, err := atcmd.ParseNSSAI(reply.Lines)
			if err != nil {
				return Result{}, fmt.Errorf("%s: %w", command, err)
			}
			nssai.PLMNsRefused = level == 1 && len(nssai.PLMNs) == 0
			return Result{Detail: "read by " + command, NSSAI: &nssai, Reply: &reply}, nil
		}
	}
	return Result{}, refusal
}

func (d *AT) setNSSAI(ctx context.Context, text string) (Result, error) {
	list, err := atcmd.ParseSlices(text)
	if err == nil {
		err = atcmd.CheckCommand(atcmd.SetDefaultNSSAI(list))
	}
	if err != nil {
		return Result{}, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	ch, err := d.channel(ctx)
	if err != nil {
		return Result{}, err
	}
	old := d.oldNSSAI
	if old == nil {
		lines, accepted, err := d.try(ctx, ch, "AT+C5GNSSAI?")
		if err != nil {
			return Result{}, err
		}
		if stored, err := atcmd.ParseNSSAI(lines); accepted && err == nil {
			old = stored.DefaultConfigured
		}
	}
	command := atcmd.SetDefaultNSSAI(list)
	if _, err := d.ask(ctx, ch, command); err != nil {
		return Result{}, err
	}
	d.oldNSSAI = old
	return Result{Detail: command + " accepted"}, nil
}
