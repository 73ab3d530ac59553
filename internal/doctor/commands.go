package doctor

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/script"
)

// commandsOf gives the AT commands by which the AT driver performs an action.
var commandsOf = map[drivers.Action][]string{
	drivers.Register:       {"+CGATT"},
	drivers.Deregister:     {"+CGATT"},
	drivers.RequestSession: {"+CGDCONT", "+CGACT"},
	drivers.ModifySession:  {"+CGCMOD"},
	drivers.ReleaseSession: {"+CGACT"},
	drivers.SetNSSAI:       {"+C5GNSSAI"},
}

const noDriver = "no driver of the device performs "

var commandName = regexp.MustCompile(`\+[A-Z][A-Z0-9]*`)

// A need is something that a case asks a device to do.
type need struct {
	action  drivers.Action
	command string // of the actions SendAT and MMI
}

func (n need) String() string { return strings.TrimSpace(string(n.action) + " " + n.command) }

// needsOf lists the needs of a case. has says what is known of the device's capabilities.
func needsOf(c *script.Case, has func(capability string) (has, known bool)) (needs []need) {
	var visit func(steps []*script.Step)
	visit = func(steps []*script.Step) {
		for _, s := range steps {
			may, must := true, true
			for _, condition := range s.If {
				value, known := has(condition.Name)
				if condition.Name == "session" && condition.Arg == "" { // a UE that opens its own needs no trigger for it
					value, known = true, true
				}
				holds := value != condition.Not
				may, must = may && (holds || !known), must && holds && known
			}
			if !must {
				visit(s.Else)
			}
			if !may {
				continue
			}
			if n, ok := needOf(s); ok && !slices.Contains(needs, n) {
				needs = append(needs, n)
			}
			visit(slices.Concat(s.Steps, slices.Concat(s.Branches...)))
		}
	}
	visit(slices.Concat(c.Preamble, c.Body))
	return needs
}

func needOf(s *script.Step) (need, bool) {
	switch {
	case s.Verb == script.Reports && s.Reports.AT != "":
		return need{drivers.SendAT, commandName.FindString(strings.ToUpper(s.Reports.AT))}, true
	case s.Verb == script.Reports && s.Reports.MMI != "":
		return need{drivers.MMI, s.Reports.MMI}, true
	case s.Verb == script.Reports:
		return need{action: drivers.ReadNSSAI}, true
	case s.Verb != script.Act:
		return need{}, false
	case s.Action.Action == drivers.SendAT:
		return need{drivers.SendAT, commandName.FindString(strings.ToUpper(s.Action.Command))}, true
	case s.Action.Action == drivers.MMI:
		return need{drivers.MMI, s.Action.Command}, true
	}
	return need{action: s.Action.Action}, true
}

// checkCommands finds out, without changing anything, whether the device can do what the cases ask.
func (x *examination) checkCommands(ctx context.Context, p *checkedDevice) {
	var needs []need
	neededBy := map[need][]string{}
	for _, c := range x.cases {
		for _, n := range needsOf(c, p.capability) {
			if neededBy[n] == nil {
				needs = append(needs, n)
			}
			neededBy[n] = append(neededBy[n], c.ID)
		}
	}
	var driverless []string // one warning covers them all
	survey := survey{checkedDevice: p, plmn: x.bench.Network.PLMN}
	for _, n := range needs {
		why, err := survey.lack(ctx, n)
		if err != nil {
			p.record(fault(checkCommands, p.Name, err, "see the exchange with `uebench ue status --verbose`"))
			return
		}
		if why == "" {
			continue
		}
		p.lacks[n.String()] = why
		if action, ok := strings.CutPrefix(why, noDriver); !ok {
			p.report(Warning, checkCommands, fmt.Sprintf("%s, which these cases need: %s", why, strings.Join(neededBy[n], ", ")),
				fmt.Sprintf("use a firmware that has it, or give the action %s to another driver under drivers in the bench file", n.action))
		} else if !slices.Contains(driverless, action) {
			driverless = append(driverless, action)
		}
	}
	if len(driverless) > 0 {
		p.report(Warning, checkCommands, noDriver+strings.Join(driverless, ", "),
			"for the cases below that need one, give the device an AT port, or a driver that lists the action")
	}
	if len(survey.accepted) > 0 {
		p.report(OK, checkCommands, "the device has "+strings.Join(survey.accepted, ", "), "")
	}
	if survey.stored != nil {
		x.checkSlices(p, survey.stored)
	}
}

// A survey asks one device for each command once.
type survey struct {
	*checkedDevice
	plmn              nas.PLMN
	accepted, refused []string
	stored            *atcmd.NSSAI
}

// lack says why the device cannot meet a need, or returns "".
func (s *survey) lack(ctx context.Context, n need) (string, error) {
	if n.action == drivers.MMI && s.station != nil {
		if s.station.Cannot(drivers.Request{Action: n.action, Command: n.command}) == nil {
			return "", nil
		}
		return noDriver + n.String(), nil
	}
	if able, ok := s.device.(interface{ Actions() []drivers.Action }); ok && !slices.Contains(able.Actions(), n.action) {
		return noDriver + string(n.action), nil
	}
	byOther := slices.ContainsFunc(s.Drivers, func(d agent.DriverConfig) bool {
		return slices.Contains(d.Actions, n.action) || len(d.Actions) == 0 && (d.Kind != "command" || d.Commands[string(n.action)] != nil)
	})
	if n.action == drivers.ReadNSSAI {
		return s.readNSSAI(ctx, byOther)
	}
	commands := commandsOf[n.action]
	if n.command != "" {
		commands = []string{n.command}
	} else if byOther {
		return "", nil
	}
	for _, command := range commands {
		if err := s.ask(ctx, command); err != nil {
			return "", err
		}
		if slices.Contains(s.refused, command) {
			return "the device has no " + command, nil
		}
	}
	return "", nil
}

// ask tries the test form of a command, and then the read form, as some devices have only one.
func (s *survey) ask(ctx context.Context, command string) error {
	if slices.Contains(s.accepted, command) || slices.Contains(s.refused, command) {
		return nil
	}
	for _, form := range []string{"=?", "?"} {
		_, err := s.device.Do(ctx, drivers.Request{Action: drivers.SendAT, Command: "AT" + command + form})
		switch {
		case err == nil:
			s.accepted = append(s.accepted, command)
			return nil
		case errors.Is(err, drivers.ErrUnsupported): // a device at an agent, with no AT port
			return nil
		case !errors.Is(err, drivers.ErrRefused):
			return err
		}
	}
	s.refused = append(s.refused, command)
	return nil
}

func (s *survey) readNSSAI(ctx context.Context, byOther bool) (string, error) {
	const command = "+C5GNSSAIRDP"
	result, err := s.device.Do(ctx, drivers.Request{Action: drivers.ReadNSSAI, PLMN: s.plmn.String()})
	switch {
	case err == nil:
		if s.stored = result.NSSAI; !byOther {
			s.accepted = append(s.accepted, command)
		}
		return "", nil
	case byOther || !errors.Is(err, drivers.ErrRefused):
		return fmt.Sprintf("the device's NSSAI cannot be read (%v)", err), nil
	}
	// One that is switched off may refuse to read, and still have the command.
	if s.isOff {
		if err := s.do(ctx, drivers.SwitchOn); err != nil {
			return "", err
		}
		s.isOff = false
		return s.readNSSAI(ctx, byOther)
	}
	return "the device has no " + command, nil
}

// checkSlices warns of a slice that the UE may ask for and the bench does not have.
func (x *examination) checkSlices(p *checkedDevice, stored *atcmd.NSSAI) {
	n, clean := x.bench.Network, true
	check := func(name string, list []atcmd.SNSSAI, fix string) {
		var foreign []string
		for _, s := range list {
			if slice, err := nas.ParseSNSSAI(s.String()); err == nil && !n.Slices.Contains(slice) {
				foreign = append(foreign, s.String())
			}
		}
		if len(foreign) > 0 {
			clean = false
			p.report(Warning, checkSlices, fmt.Sprintf("the device's %s NSSAI holds %s, and the bench has only %v (in hex), so it may ask for a slice that is not there",
				name, strings.Join(foreign, ":"), n.Slices), fix+", or add the slice to network.slices and to the gNB")
		}
	}
	check("default configured", stored.DefaultConfigured, `delete it with AT+C5GNSSAI=0,""`)
	for _, lists := range stored.PLMNs {
		if lists.PLMN == n.PLMN.String() {
			check("configured", lists.Configured, "clear it by starting the device once with another USIM")
			check("allowed", lists.Allowed, "run the case smoke, whose registration replaces it")
		}
	}
	if clean {
		p.report(OK, checkSlices, "the device has stored no slice that the bench lacks", "")
	}
}
