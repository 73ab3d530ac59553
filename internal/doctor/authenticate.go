package doctor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/ss"
)

const (
	// lastWords is how long after its OK a device that is switched off may still de-register.
	lastWords = time.Second
	// holdTime outlasts the 3 s for which srsRAN and OCUDU keep a UE without a session, and ends before T3510.
	holdTime = 5 * time.Second

	causeMACFailure   = 20
	causeSynchFailure = 21
)

// A dialect names the messages of an authentication in 5GS or in EPS.
type dialect struct {
	initial                    []nas.Type
	request, response, failure nas.Type
	cause                      string
	command, complete, reject  nas.Type
}

var (
	in5GS = dialect{
		[]nas.Type{nas.RegistrationRequest}, nas.AuthenticationRequest, nas.AuthenticationResponse, nas.AuthenticationFailure, "5gmm-cause",
		nas.SecurityModeCommand, nas.SecurityModeComplete, nas.SecurityModeReject,
	}
	inEPS = dialect{
		[]nas.Type{nas.AttachRequest, nas.TrackingAreaUpdateRequest}, nas.EPSAuthenticationRequest, nas.EPSAuthenticationResponse, nas.EPSAuthenticationFailure, "emm-cause",
		nas.EPSSecurityModeCommand, nas.EPSSecurityModeComplete, nas.EPSSecurityModeReject,
	}
	errSilence = errors.New("nothing came")
)

// checkKeys authenticates the device. A UE bars the cell after three failures in a row
// (TS 24.501 5.4.1.3.7), so each reading of the keys gets a start of its own, with at most two challenges.
func (x *examination) checkKeys(ctx context.Context, p *checkedDevice) {
	p.ue = p.station.UE
	if ctx.Err() != nil {
		return
	}
	if p.unfit || x.badCells[x.usualCell(p).Name] != "" {
		p.report(Skipped, checkKeys, "the keys can be tried once the faults above are mended", "")
		return
	}
	x.waiting("switching %s off and on, and waiting up to %v for it to come on the air", p.Name, x.bench.Timeouts.Boot)
	for i, r := range readings(p.USIM) {
		if i == 1 {
			x.waiting("%s rejects the keys as they are given; trying other readings of them, with a restart for each", p.Name)
		}
		if rejected := x.tryReading(ctx, p, r, i == 0); !rejected {
			return
		}
	}
	text, fix := noReading(p.USIM)
	p.report(Failed, checkKeys, text, fix)
}

// tryReading reports whether the card rejects the keys. Any other outcome is recorded.
func (x *examination) tryReading(ctx context.Context, p *checkedDevice, r reading, first bool) (rejected bool) {
	keys, err := r.usim.Keys()
	if err == nil {
		err = p.switchOff(ctx)
	}
	if err != nil {
		p.record(fault(checkRadio, p.Name, err, "check power in the bench file with `uebench ue cycle --verbose`"))
		return false
	}
	p.ue.SwitchedOff()
	p.ue.Begin(nil)
	p.ue.USIM, p.isOff = keys, false

	// The UE can be on the air long before its port is back or an operator confirms.
	var switching clock.Group
	switching.Go(ctx, func() {
		if err := p.do(context.WithoutCancel(ctx), drivers.SwitchOn); err != nil {
			p.ue.Break(fmt.Errorf("switching on: %w", err))
		}
	})
	defer func() {
		ctx := context.WithoutCancel(ctx)
		_ = p.ue.Release(ctx) // at once, as going idle stops T3520
		switching.Wait(ctx)
		if err := p.switchOff(ctx); err != nil {
			p.record(fault(checkRadio, p.Name, err, "restart the device"))
			rejected = false
		}
	}()

	in, err := p.await(ctx, x.bench.Timeouts.Boot, slices.Concat(in5GS.initial, inEPS.initial)...)
	if err != nil {
		p.record(x.whyAbsent(p, err))
		return false
	}
	if first {
		p.report(OK, checkRadio, fmt.Sprintf("%s came through cell %s", in.Msg.Type, in.Conn.Cell), "")
	}
	d := in5GS
	if in.Is(inEPS.initial...) {
		d = inEPS
	}
	if rejected, err = x.authenticate(ctx, p, d, r); err != nil {
		p.record(fault(checkKeys, p.Name, err, "see the messages with `uebench run smoke --verbose`"))
	}
	return rejected
}

func (x *examination) whyAbsent(p *checkedDevice, err error) Finding {
	if !errors.Is(err, errSilence) {
		return fault(checkRadio, p.Name, err, "check the device and its cell")
	}
	if stranger := x.rig.Network.Stranger(); stranger != "" {
		return fault(checkRadio, p.Name, errors.New(stranger), "if that UE is "+p.Name+", correct its imsi, or network.suci-keys, in the bench file")
	}
	return Finding{
		Check: checkRadio, Subject: p.Name, Status: Failed, Text: fmt.Sprintf("the UE did not come on the air within %v", x.bench.Timeouts.Boot),
		Fix: fmt.Sprintf("check that the gNB's radio has started, its antennas, band and gain, that the device is in SA mode, and that it may use PLMN %v (many phones take only 00101)", x.bench.Network.PLMN),
	}
}

func (x *examination) authenticate(ctx context.Context, p *checkedDevice, d dialect, r reading) (rejected bool, err error) {
	const challenges = 2 // the second follows a resynchronisation
	for range challenges {
		request, in, err := x.ask(ctx, p, d.request, d.response, d.failure)
		if err != nil {
			return false, err
		}
		if in.Is(d.response) {
			p.judgeResponse(r, p.ue.USIM, resLength(p.ue.USIM, in.Conn.TAI.PLMN, request, in.Msg))
			if p.unfit {
				return false, nil
			}
			return false, x.secure(ctx, p, d)
		}
		switch cause := in.Msg.Int(d.cause); {
		case cause == causeMACFailure:
			return true, nil
		case cause != causeSynchFailure:
			return false, fmt.Errorf("the UE refuses the challenge with cause %s", in.Msg.Show(d.cause))
		case in.Proof == record.Failed:
			return false, fmt.Errorf("the USIM asks to resynchronise, but %s; check that the card's f1* and f5* are the standard ones", in.Disproof)
		}
	}
	if r.mistake != "" {
		p.report(Failed, checkKeys, r.mistake, r.fix)
	}
	return false, errors.New("the USIM accepts the keys, but asks twice in a row to resynchronise; check the card's SQN settings")
}

// secure starts NAS security, after which the UE tells its capabilities, and sees whether the node keeps the connection.
// The registration is left unanswered, so that the UE stores no identity, area or slice.
func (x *examination) secure(ctx context.Context, p *checkedDevice, d dialect) error {
	_, in, err := x.ask(ctx, p, d.command, d.complete, d.reject)
	switch {
	case err != nil:
		return err
	case in.Is(d.reject):
		return fmt.Errorf("the UE rejects %s with cause %s; try another network.ciphering or network.integrity", d.command, in.Msg.Show(d.cause))
	case in.MAC != record.Verified:
		return fmt.Errorf("%s is not valid: its message authentication code is wrong", d.complete)
	}
	if _, err := p.await(ctx, holdTime); errors.Is(err, errSilence) {
		p.report(OK, checkConnection, fmt.Sprintf("NAS security starts, and the cell keeps a UE without a session for %v", holdTime), "")
	} else {
		p.record(fault(checkConnection, p.Name, err, "check the radio link"))
	}
	return nil
}

// ask sends a message, and returns it with the UE's answer.
func (x *examination) ask(ctx context.Context, p *checkedDevice, message nas.Type, answers ...nas.Type) (*nas.Message, *ss.Uplink, error) {
	sent, err := p.ue.Send(ctx, ss.Downlink{Type: message})
	if err != nil {
		return nil, nil, err
	}
	in, err := p.await(ctx, x.bench.Timeouts.Reply, answers...)
	if errors.Is(err, errSilence) {
		err = fmt.Errorf("the UE did not answer %s within %v; check the radio link, and that it speaks the bench's NAS algorithms", message, x.bench.Timeouts.Reply)
	}
	return sent.Message, in, err
}

// await returns the next message of one of the types, and passes over all others.
func (p *checkedDevice) await(ctx context.Context, limit time.Duration, types ...nas.Type) (*ss.Uplink, error) {
	connected := !slices.Contains(types, nas.RegistrationRequest)
	for deadline := clock.Now(ctx).Add(limit); ; {
		switch in, err := p.ue.Next(ctx, deadline); {
		case err != nil:
			return nil, err
		case in == nil:
			return nil, errSilence
		case in.Is(types...):
			return in, nil
		case in.Kind == record.Released && connected:
			return nil, errors.New(in.Advice)
		}
	}
}

func (p *checkedDevice) switchOff(ctx context.Context) error {
	if p.isOff {
		return nil
	}
	if err := p.do(ctx, drivers.SwitchOff); err != nil {
		return fmt.Errorf("switching off: %w", err)
	}
	p.isOff = true
	if err := clock.Sleep(ctx, lastWords); err != nil {
		return err
	}
	return p.ue.Release(ctx)
}
