package bench

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/gtpu"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/sim"
	"github.com/uebench/uebench/internal/sim/quirk"
	"github.com/uebench/uebench/internal/yamlfile"
)

// Simulation says what is special about the simulated equipment.
type Simulation struct {
	// These are given to every handset. "sim-3:name" gives one to that handset alone.
	Faults, Traits, Alters, Timers, Events []string
	// Seed, unless it is nil, adds the traits, events and delays that it stands for.
	Seed *uint64
	// RealTime runs the bench on the wall clock.
	RealTime bool
	// Adjust, if set, changes the equipment of a rig, or its transports, before it starts.
	Adjust func(*sim.Config)
}

// The keys of the simulated USIMs are no secret: K is that of the 3GPP test USIM.
const (
	TestK    = "000102030405060708090a0b0c0d0e0f"
	testIMSI = 1010123456063
)

// TestSUCIKey returns the private key of the simulated home network for a key id.
func TestSUCIKey(id uint8) string { return strings.Repeat(fmt.Sprintf("%02x", 0x10+id), 32) }

// Simulated returns the bench of so many simulated handsets, with every cell that a case can ask for.
func Simulated(devices int) (*Bench, error) {
	if devices < 1 || devices > MaxDevices {
		return nil, fmt.Errorf("%d simulated devices were asked for; give 1 to %d", devices, MaxDevices)
	}
	b := Defaults()
	b.Edition, b.Simulated, b.builtIn, b.Cells = script.Draft, true, true, nil
	for i, role := range script.CellRoles {
		b.Cells = append(b.Cells, Cell{Name: role, Role: role, TAC: uint32(i + 1)})
	}
	b.Network.SUCIKeys = []SUCIKey{{1, "a", Literal(TestSUCIKey(1))}, {2, "b", Literal(TestSUCIKey(2))}}
	for i := range devices {
		d := Device{IMSI: fmt.Sprintf("%015d", testIMSI+i), USIM: USIM{Algorithm: security.XOR, K: Literal(TestK)}}
		d.Name = fmt.Sprint("sim-", i+1)
		d.Port, d.Capabilities = d.Name, map[string]bool{}
		for _, name := range script.DeclaredOnly {
			d.Capabilities[name] = true
		}
		b.Devices = append(b.Devices, d)
	}
	return b, nil
}

// restartTakes is about what a real gNB needs.
const restartTakes = 4 * time.Second

// shape changes the built-in bench for the traits that are the bench's own.
func (s *Simulation) shape(b *Bench) {
	for i, c := range b.Cells {
		if slices.Contains(s.Traits, quirk.OneRadio.Name) && !c.EUTRA() {
			b.Cells[i].Radio = "gnb"
		}
	}
	for _, d := range b.Devices {
		if slices.Contains(s.handset(d.Name).Traits, quirk.KeepsBarsAtRadioOff.Name) {
			d.Capabilities["radio-off-clears"] = false
		}
	}
}

// World describes the simulated equipment of a bench, less its transports.
func (s *Simulation) World(b *Bench) (cfg sim.Config, err error) {
	n := b.Network
	for i, c := range b.Cells {
		simulated := sim.Cell{Name: c.Name, EUTRA: c.EUTRA(), TAI: b.TAI(c), ID: uint64(i+1) << 12, Slices: n.Slices, On: c.Role == script.HomeCell}
		if c.Radio != "" {
			simulated.On, simulated.Down, simulated.StartTakes = true, true, restartTakes
		}
		cfg.Cells = append(cfg.Cells, simulated)
	}
	if s.Seed != nil {
		cfg.Delay = sim.FromSeed(*s.Seed).Delay
	}
	homeKeys, err := n.HomeKeys()
	if err != nil {
		return cfg, err
	}
	for _, d := range b.Devices {
		keys, err := d.USIM.Keys()
		if err != nil {
			return cfg, err
		}
		h := s.handset(d.Name)
		if h.IMSI, h.Home, h.USIM, h.HomeKeys = d.IMSI, n.PLMN, keys, homeKeys; !strings.HasPrefix(d.IMSI, n.PLMN.String()) {
			h.Home = nas.PLMN{MCC: d.IMSI[:3], MNC: d.IMSI[3:5]}
		}
		cfg.Handsets = append(cfg.Handsets, h)
	}
	return cfg, nil
}

// handset describes the habits of one handset.
func (s *Simulation) handset(name string) sim.Handset {
	own := func(given []string) (texts []string) {
		for _, text := range given {
			if only, rest := addressed(text); only == "" || only == name {
				texts = append(texts, rest)
			}
		}
		return texts
	}
	h := sim.Handset{Name: name, Faults: own(s.Faults), Traits: own(s.Traits), Alters: own(s.Alters), Timers: own(s.Timers), Events: own(s.Events)}
	if s.Seed != nil {
		draw := sim.FromSeed(*s.Seed)
		h.Timers, h.Events = append(draw.Timers, h.Timers...), append(h.Events, draw.Events...)
		for _, trait := range draw.Traits {
			if _, clash := quirk.Parse(h.Faults, append(h.Traits, trait)); clash == nil {
				h.Traits = append(h.Traits, trait)
			}
		}
	}
	return h
}

var handsetPrefix = regexp.MustCompile(`^([^: ]+):(.*)$`)

// addressed splits off the handset that a text is for, if it names one.
func addressed(text string) (handset, rest string) {
	if m := handsetPrefix.FindStringSubmatch(text); m != nil {
		if _, isMessage := nas.Lookup(m[1], nas.Uplink); !isMessage {
			return m[1], m[2]
		}
	}
	return "", text
}

// Habits lists all that is given to the handsets.
func (s *Simulation) Habits() []string {
	all := slices.Concat(s.Faults, s.Traits, s.Alters, s.Timers, s.Events)
	if s.Seed != nil {
		draw := sim.FromSeed(*s.Seed)
		all = append(all, fmt.Sprintf("seed %d (%s, radio delay %v)", *s.Seed, strings.Join(slices.Concat(draw.Traits, draw.Events, draw.Timers), ", "), draw.Delay))
	}
	return all
}

// Check finds a wrong habit or handset name before anything runs.
func (s *Simulation) Check(b *Bench) error {
	for _, text := range s.Habits() {
		if only, _ := addressed(text); only != "" && !slices.Contains(b.DeviceNames(), only) {
			return fmt.Errorf("there is no handset %q; %s", only, yamlfile.Suggest(only, b.DeviceNames()))
		}
	}
	for _, d := range b.Devices {
		if err := s.handset(d.Name).Check(); err != nil {
			return err
		}
	}
	return nil
}

// NodeAddress is the GTP-U address of the simulated node with that index.
func NodeAddress(cell int) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 1, byte(cell + 1)}), gtpu.Port)
}

func (r *Rig) simulatedEquipment(memory *transport.Memory) equipment {
	return equipment{
		listen:    func(p ran.Protocol, _ netip.AddrPort) (ran.Listener, error) { return memory.Listen(p), nil },
		listenUDP: memory.ListenPacket,
		cell: func(c Cell, into *access.Cell) error {
			into.Switched, into.Stops = true, c.Radio != ""
			into.Switch = func(_ context.Context, on bool) error {
				if into.Stops {
					return r.World.SetNode(c.Name, on)
				}
				return r.World.SetCell(c.Name, on)
			}
			return nil
		},
		station: func(st *runner.Station, options *agent.Options) {
			handset := r.World.UE(st.UE.Name)
			cannot := st.Cannot
			st.Device, st.Cannot = withUser{st.Device, handset}, func(req drivers.Request) error {
				if req.Action == drivers.MMI && handset.HasMMI(req.Command) {
					return nil
				}
				return cannot(req)
			}
			st.BeforeCase = func(c *script.Case) {
				handset.SetEdition(c.Edition)
				handset.BeginCase()
			}
			options.OpenPort = func(ctx context.Context, _ string) (io.ReadWriteCloser, error) { return handset.OpenPort(ctx) }
			options.Power = func(_ context.Context, on bool) error {
				handset.SetPower(on)
				return nil
			}
		},
	}
}

func (r *Rig) startWorld(ctx context.Context, memory *transport.Memory) error {
	cfg, err := r.options.Simulation.World(r.Bench)
	if err != nil {
		return err
	}
	if cfg.Dial == nil {
		cfg.Dial = memory.Dial
	}
	cfg.UserPlane = func(cell int) (ran.PacketConn, error) { return memory.ListenPacket(NodeAddress(cell)) }
	if adjust := r.options.Simulation.Adjust; adjust != nil {
		adjust(&cfg)
	}
	if r.World, err = sim.Start(ctx, cfg); err != nil {
		return err
	}
	r.closers = append(r.closers, r.World.Close)
	return nil
}

// withUser is a simulated device with somebody at its keys, who stands in for a prompt driver.
type withUser struct {
	agent.Device
	handset *sim.UE
}

func (d withUser) Do(ctx context.Context, req drivers.Request) (drivers.Result, error) {
	if req.Action != drivers.MMI || !d.handset.HasMMI(req.Command) {
		return d.Device.Do(ctx, req)
	}
	d.handset.MMI(req.Command)
	return drivers.Result{Detail: req.Command + " done"}, nil
}
