package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/cell"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/gtpu"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/ss"
	"github.com/uebench/uebench/internal/upf"
)

// Options are what a rig needs beside its bench file.
type Options struct {
	Sink    event.Sink
	Prompt  drivers.Prompter // may be nil
	Version string
	// Simulation, if set, puts simulated handsets and nodes in this process in place of real ones.
	Simulation *Simulation

	// Listen and OpenDevice, if set, stand in for SCTP and for agent.Open.
	Listen     func(ran.Protocol, netip.AddrPort) (ran.Listener, error)
	OpenDevice func(context.Context, agent.DeviceConfig, agent.Options) (agent.Device, error)
}

// Rig is a bench that is up.
type Rig struct {
	*runner.Runner
	Bench *Bench
	// World holds the simulated equipment, if the rig has any.
	World *sim.World

	options     Options
	subscribers *ss.Network
	closers     []func()
}

// equipment is what differs between a real bench and the simulated one.
type equipment struct {
	listen    func(ran.Protocol, netip.AddrPort) (ran.Listener, error)
	listenUDP func(netip.AddrPort) (ran.PacketConn, error)
	cell      func(Cell, *access.Cell) error // gives the second its control
	station   func(*runner.Station, *agent.Options)
}

// Use brings a bench up, calls f, and takes the bench down. The rig outlives ctx,
// so that postambles can run after an interrupt; the context that f gets ends with ctx.
func Use(ctx context.Context, b *Bench, options Options, f func(context.Context, *Rig) error) (err error) {
	if options.Simulation != nil && !b.builtIn {
		b = new(*b)
		b.builtIn = true
	}
	use := func(life context.Context) {
		life, end := context.WithCancel(life)
		defer end()
		work, interrupt := context.WithCancel(life)
		defer interrupt()
		defer context.AfterFunc(ctx, interrupt)()
		r := &Rig{Bench: b, options: options, Runner: &runner.Runner{Limits: b.Timeouts, Watch: clock.NewWatch(life)}}
		r.Sink = func(e event.Event) {
			began := clock.Now(life)
			if options.Sink(e); e.Device != "" {
				r.Watch.Took(e.Device, began, "the terminal or the disk did not take its output")
			}
		}
		defer r.close()
		if err = r.open(life); err == nil {
			err = f(work, r)
		}
	}
	if s := options.Simulation; s != nil && !s.RealTime {
		clock.Simulate(context.WithoutCancel(ctx), time.Now(), use)
	} else {
		use(context.WithoutCancel(ctx))
	}
	return err
}

func (r *Rig) onClose(c io.Closer) { r.closers = append(r.closers, func() { _ = c.Close() }) }

func (r *Rig) close() {
	for _, f := range slices.Backward(r.closers) {
		f()
	}
}

func (r *Rig) open(ctx context.Context) error {
	eq := r.realEquipment(ctx)
	var memory transport.Memory
	if r.options.Simulation != nil {
		r.options.Simulation.shape(r.Bench)
		eq = r.simulatedEquipment(&memory)
	}
	if r.options.Listen != nil {
		eq.listen = r.options.Listen
	}
	if err := r.startNetwork(ctx, eq); errors.Is(err, transport.ErrNoSCTP) {
		return r.withDeviceTrouble(ctx, err)
	} else if err != nil {
		return err
	}
	if r.options.Simulation != nil {
		if err := r.startWorld(ctx, &memory); err != nil {
			return err
		}
	}
	return r.openDevices(ctx, eq)
}

// withDeviceTrouble adds what is wrong with the first device, so that one try shows both things to mend.
func (r *Rig) withDeviceTrouble(ctx context.Context, err error) error {
	device, trouble := agent.Open(ctx, r.Bench.Devices[0].DeviceConfig, agent.Options{Prompt: r.options.Prompt})
	if trouble != nil {
		return fmt.Errorf("%w; also, %w", trouble, err)
	}
	_ = device.Close()
	return err
}

func (r *Rig) realEquipment(ctx context.Context) equipment {
	var prompt func(context.Context, string) error
	if r.options.Prompt != nil {
		prompt = r.options.Prompt.Prompt
	}
	radios := map[string]*cell.Radio{}
	return equipment{
		listen: r.Bench.Network.Transport.listen, listenUDP: transport.ListenUDP, station: func(*runner.Station, *agent.Options) {},
		cell: func(c Cell, into *access.Cell) error {
			control, opened, err := r.openCell(ctx, c, radios, prompt)
			if opened == nil {
				return err
			}
			r.onClose(opened)
			into.Stops, into.Switch = control.Stops() || c.Radio != "", func(ctx context.Context, on bool) error {
				err := opened.Set(ctx, on)
				if cell.IsAbsent(err) {
					return absentNode{err}
				}
				return err
			}
			if control.Runs() {
				into.Death, into.Starting = opened.Death, opened.Starting
			}
			return nil
		},
	}
}

// openCell returns nil for a cell that has no control.
func (r *Rig) openCell(ctx context.Context, c Cell, radios map[string]*cell.Radio, prompt func(context.Context, string) error) (*cell.Control, cell.Cell, error) {
	radio := r.Bench.radio(c.Radio)
	if radio == nil {
		if c.Control == nil {
			return nil, nil, nil
		}
		opened, err := cell.Open(ctx, c.Name, *c.Control, prompt)
		return c.Control, opened, err
	}
	if radios[c.Radio] == nil {
		radios[c.Radio] = cell.NewRadio(*radio.Control)
	}
	part, err := r.Bench.part(c)
	if err != nil {
		return nil, nil, err
	}
	opened, err := radios[c.Radio].Open(ctx, c.Name, part, prompt)
	return radio.Control, opened, err
}

// absentNode is [access.ErrAbsent] in the words of a cell's control.
type absentNode struct{ error }

func (absentNode) Is(target error) bool { return target == access.ErrAbsent }

func (r *Rig) startNetwork(ctx context.Context, eq equipment) (err error) {
	n := r.Bench.Network
	cfg := ss.Config{
		PLMN: n.PLMN, Slices: n.Slices, Ciphering: uint8(n.Ciphering), Integrity: uint8(n.Integrity), Voice: n.Voice,
		DNS: cmp.Or(n.DNS, n.Pool.Masked().Addr().Next()), MTU: n.MTU, Policy: r.Bench.Traffic,
	}
	nodes := access.Config{Watch: r.Watch, Slices: n.Slices, UserPlane: cmp.Or(n.UserPlane, n.Listen)}
	if cfg.HomeKeys, err = n.HomeKeys(); err != nil {
		return err
	}
	listeners := map[ran.Protocol]ran.Listener{}
	for _, c := range r.Bench.Cells {
		protocol, port := ran.NGAP, n.NGAPPort
		if c.EUTRA() {
			protocol, port = ran.S1AP, n.S1APPort
		}
		if listeners[protocol] == nil {
			if listeners[protocol], err = eq.listen(protocol, netip.AddrPortFrom(n.Listen, port)); err != nil {
				return err
			}
			r.onClose(listeners[protocol])
		}
		described := r.Bench.describe(c)
		if err := eq.cell(c, &described); err != nil {
			return err
		}
		nodes.Cells = append(nodes.Cells, described)
	}
	gtp, err := eq.listenUDP(netip.AddrPortFrom(nodes.UserPlane, gtpu.Port))
	if err != nil {
		return fmt.Errorf("%w; a gNB on this host needs another GTP-U address than the bench, such as 127.0.1.1", err)
	}
	r.Network = access.New(ctx, nodes, r.Sink)
	userPlane := upf.Start(ctx, n.Pool, gtp, upf.Echo{}, r.Sink)
	r.subscribers = ss.New(ctx, cfg, r.Network, userPlane)
	r.Network.Serve(listeners, r.subscribers.Identify)
	r.closers = append(r.closers, userPlane.Close, r.Network.Close)
	return nil
}

// openDevices fails only if no device opens. In a rack, one that is missing gets errors and stops no other.
func (r *Rig) openDevices(ctx context.Context, eq equipment) error {
	open := r.options.OpenDevice
	if open == nil {
		open = agent.Open
	}
	errs := make([]error, len(r.Bench.Devices))
	var opening clock.Group
	defer opening.Wait(ctx)
	for i, d := range r.Bench.Devices {
		st, err := r.addStation(d)
		if err != nil {
			return err
		}
		options := agent.Options{Prompt: r.options.Prompt, OnEvent: func(_ string, e drivers.Event) { st.Observe(ctx, r.Sink, e) }}
		device := &reopeningDevice{name: d.Name, open: func() (agent.Device, error) { return open(ctx, d.DeviceConfig, options) }}
		st.Device, st.Cannot = r.inLockstep(d, device), device.Cannot
		eq.station(st, &options)
		r.onClose(device)
		opening.Go(ctx, func() { _, errs[i] = device.get(ctx) })
	}
	opening.Wait(ctx)
	if slices.Contains(errs, nil) {
		return nil
	}
	return errs[0]
}

func (r *Rig) addStation(d Device) (*runner.Station, error) {
	keys, err := d.USIM.Keys()
	if err != nil {
		return nil, err
	}
	subscriber := ss.Subscriber{Name: d.Name, IMSI: d.IMSI, USIM: keys}
	for _, c := range r.Bench.CellsOf(d) {
		subscriber.Cells = append(subscriber.Cells, c.Name)
	}
	ue, err := r.subscribers.Add(subscriber)
	if err != nil {
		return nil, err
	}
	st := &runner.Station{UE: ue, Equipment: r.Bench.Equipment(d), Waived: slices.Concat(r.Bench.Waive, d.Waive)}
	st.Announced = ue.Announced
	r.Watch.OnStall(ue.Wake)
	r.Stations = append(r.Stations, st)
	return st, nil
}

// reopeningDevice tries again to open a device at each action, until that works.
type reopeningDevice struct {
	name   string
	open   func() (agent.Device, error)
	mu     clock.Mutex
	device agent.Device
}

func (p *reopeningDevice) Name() string { return p.name }

func (p *reopeningDevice) get(ctx context.Context) (agent.Device, error) {
	if err := p.mu.Lock(ctx); err != nil {
		return nil, err
	}
	defer p.mu.Unlock()
	if p.device == nil {
		device, err := p.open()
		if err != nil {
			// Whatever kind the cause is of, the device has refused no action.
			return nil, errors.New(err.Error())
		}
		p.device = device
	}
	return p.device, nil
}

func (p *reopeningDevice) Do(ctx context.Context, req drivers.Request) (drivers.Result, error) {
	device, err := p.get(ctx)
	if err != nil {
		return drivers.Result{}, err
	}
	return device.Do(ctx, req)
}

// Cannot takes a device that is not open to be able, so that its cases end in the error that says why it is not.
func (p *reopeningDevice) Cannot(req drivers.Request) error {
	if p.device == nil {
		return nil
	}
	return agent.Cannot(p.device, req)
}

func (p *reopeningDevice) Close() error {
	if p.device == nil {
		return nil
	}
	return p.device.Close()
}
