package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uebench/uebench/atcmd"
)

const testPLMN = "00101"

func (d *AT) readStatus(ctx context.Context, req Request) (Result, error) {
	ch, err := d.channel(ctx)
	s := d.identity
	if busy, ok := errors.AsType[busyPort](err); ok {
		s.Busy = busy.holder
		return Result{Detail: "the port is busy with " + s.Busy, Status: &s}, nil
	} else if err != nil {
		return Result{}, err
	}
	if s.Radio, err = d.readRadio(ctx, ch); err != nil {
		return Result{}, err
	}
	if s.SIM, err = d.readSIM(ctx, ch); err != nil {
		return Result{}, err
	}
	if s.Radio == "off" && strings.HasPrefix(s.SIM, "+CME") {
		s.SIM = "" // it has no power
	}
	if _, _, certain := SIMProblem(s.SIM); s.SIM != "" && !certain {
		lines, _, err := d.try(ctx, ch, "AT+CIMI")
		if err != nil {
			return Result{}, err
		}
		s.IMSI = atcmd.ParseText(lines)
	}
	if s.Registration, err = d.readRegistration(ctx, ch); err != nil {
		return Result{}, err
	}
	if req.Params[Full] != "" {
		if err := d.complete(ctx, ch, &s, req); err != nil {
			return Result{}, err
		}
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

// readRegistration gives the state in 5GS, unless the device is registered in EPS only.
func (d *AT) readRegistration(ctx context.Context, ch *atcmd.Channel) (state string, err error) {
	for _, command := range []string{"AT+C5GREG?", "AT+CEREG?"} {
		lines, _, err := d.try(ctx, ch, command)
		if err != nil {
			return "", err
		}
		r, _ := atcmd.ParseRegistration(lines) // a reply that cannot be read says nothing
		if strings.HasPrefix(r.State, "home") || strings.HasPrefix(r.State, "roaming") {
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
	// Each type adds a list to the one before. Some devices count them from 1.
	last, err := d.highest(ctx, ch, "+C5GNSSAIRDP", 3)
	if err != nil {
		return Result{}, err
	}
	first := max(min(last, 4)-3, 0)
	var refusal error
	for level := first + 3; level > first; level-- {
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
			nssai.PLMNsRefused = level == first+1 && len(nssai.PLMNs) == 0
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
	d.writeJournal(ctx, ch)
	lines, accepted, err := d.try(ctx, ch, "AT+C5GNSSAI?")
	if stored, malformed := atcmd.ParseNSSAI(lines); accepted && malformed == nil && len(lines) > 0 && !slices.EqualFunc(stored.DefaultConfigured, list, atcmd.SNSSAI.Equal) {
		return Result{}, fmt.Errorf("%w %s: it answered OK, but reads back %q", ErrRefused, command, lines[0])
	} else if err != nil {
		return Result{}, err
	}
	return Result{Detail: command + " accepted"}, nil
}
