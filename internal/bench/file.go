// Package bench reads a bench file, and builds what it describes: the system
// simulator on its sockets, the cells, the devices and a runner for them. The
// simulated bench is built by the same code, on other transports and another clock.
package bench

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/cell"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/rules"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/ss"
	"github.com/uebench/uebench/internal/upf"
	"github.com/uebench/uebench/internal/yamlfile"
)

// MaxDevices is the most that one bench takes.
const MaxDevices = 1024

// Bench is a bench file.
type Bench struct {
	Format    int           `yaml:"format" doc:"The version of the file format; 1."`
	Edition   string        `yaml:"edition" case:"any" doc:"The edition of the cases: v18 (the default), or draft."`
	Simulated bool          `yaml:"simulated" doc:"The devices are simulated, and every result is to say so."`
	Network   Network       `yaml:"network" doc:"The core network that the bench plays."`
	Traffic   ss.Policy     `yaml:"traffic" doc:"What is done with traffic that a case does not address."`
	Timeouts  runner.Limits `yaml:"timeouts" doc:"How long to wait where a case does not say."`
	Waive     []string      `yaml:"waive" case:"any" doc:"Standing rules that are waived for every device."`
	Radios    []Radio       `yaml:"radios" doc:"The gNBs and eNBs that each play several cells in turn."`
	Cells     []Cell        `yaml:"cells" doc:"The cells; one NR cell with TAC 1 unless given."`
	Devices   []Device      `yaml:"devices" doc:"The devices under test."`

	builtIn bool // it is the simulated bench in this process
}

// Network is the core network that the bench plays.
type Network struct {
	PLMN      nas.PLMN     `yaml:"plmn" doc:"MCC and MNC; 00101 unless given."`
	Listen    netip.Addr   `yaml:"listen" doc:"The address of this host that gNBs and eNBs reach; 127.0.0.1 unless given."`
	UserPlane netip.Addr   `yaml:"user-plane" doc:"The address for GTP-U, if it is not that of listen."`
	Transport Transport    `yaml:"transport" case:"any" doc:"What carries NGAP and S1AP: sctp (the default), or loopback for uebench sim on a host without SCTP."`
	NGAPPort  uint16       `yaml:"ngap-port" doc:"The port for gNBs; 38412 unless given."`
	S1APPort  uint16       `yaml:"s1ap-port" doc:"The port for eNBs; 36412 unless given."`
	Slices    nas.NSSAI    `yaml:"slices" doc:"The slices that a UE is allowed by default, in hex; 01 to 04 unless given."`
	Ciphering Ciphering    `yaml:"ciphering" doc:"The NAS ciphering algorithm, nea0 to nea3; nea2 unless given."`
	Integrity Integrity    `yaml:"integrity" doc:"The NAS integrity algorithm, nia1 to nia3; nia2 unless given."`
	Voice     bool         `yaml:"voice" doc:"Announce IMS voice, without which a voice-centric phone leaves; true unless given."`
	Pool      netip.Prefix `yaml:"pool" doc:"The IPv4 addresses of UEs, of which the first is the gateway; 10.45.0.0/16 unless given."`
	DNS       netip.Addr   `yaml:"dns" doc:"The DNS server that UEs are told; the gateway unless given."`
	MTU       uint16       `yaml:"mtu" doc:"The MTU that UEs are told; 1400 unless given."`
	SUCIKeys  []SUCIKey    `yaml:"suci-keys" doc:"The home network's private keys, for USIMs that conceal their IMSI."`
}

// Cell is a cell of the bench.
type Cell struct {
	Name    string        `yaml:"name" doc:"nr-a to nr-h or eutra-a, as cases know it; any name, if role is given."`
	Role    string        `yaml:"role" case:"any" doc:"The name by which cases know the cell, on a bench with several sets of cells."`
	TAC     uint32        `yaml:"tac" doc:"The tracking area code that the cell broadcasts; 1 unless given."`
	PLMN    nas.PLMN      `yaml:"plmn" doc:"The PLMN that it broadcasts; unless given, that of the network, or 002101 for nr-e and nr-h, 003101 for nr-f and 004101 for nr-g."`
	Radio   string        `yaml:"radio" doc:"The radio that plays it, in place of a control."`
	NodeID  *uint32       `yaml:"node-id" doc:"The gNB or eNB identity, needed only where nodes share a TAC."`
	Control *cell.Control `yaml:"control" doc:"How the cell is switched off and on."`
}

// EUTRA reports whether an eNB serves the cell.
func (c Cell) EUTRA() bool { return strings.HasPrefix(c.Role, "eutra") }

// TAI returns what a cell broadcasts.
func (b *Bench) TAI(c Cell) nas.TAI {
	return nas.TAI{PLMN: cmp.Or(c.PLMN, script.NetworkOf(c.Role), b.Network.PLMN), TAC: c.TAC}
}

// Equipment says what a device and this bench offer to a case. It needs no key, and touches no device.
func (b *Bench) Equipment(d Device) runner.Equipment {
	o := runner.Equipment{Slices: script.Slices(b.Network.Slices), Declared: d.Capabilities, Cannot: d.Cannot, Lockstep: d.Lockstep}
	for _, c := range b.CellsOf(d) {
		o.Cells = append(o.Cells, b.describe(c))
	}
	return o
}

func (b *Bench) describe(c Cell) access.Cell {
	return access.Cell{Name: c.Name, Role: c.Role, EUTRA: c.EUTRA(), TAI: b.TAI(c), NodeID: c.NodeID, Radio: c.Radio, Switched: c.Control != nil || c.Radio != "" || b.builtIn}
}

// Device is a device under test.
type Device struct {
	agent.DeviceConfig `yaml:",inline"`
	Pos                yamlfile.Pos

	IMSI         string          `yaml:"imsi" doc:"The IMSI of the USIM."`
	USIM         USIM            `yaml:"usim" doc:"The keys of the USIM."`
	Capabilities map[string]bool `yaml:"capabilities" case:"any" doc:"What the device has or lacks; what is not stated is read from the UE's messages."`
	Waive        []string        `yaml:"waive" case:"any" doc:"Standing rules, by name, whose breach by this device is reported but changes no verdict."`
	Cells        []string        `yaml:"cells" doc:"The cells that reach this device; all unless given."`
	Lockstep     bool            `yaml:"lockstep" doc:"The device is a program that trades samples with its gNB or eNB in turns, as over ZeroMQ, so that neither outlives the other."`
}

// Defaults returns a bench with every default and no device.
func Defaults() *Bench {
	return &Bench{
		Format: script.Format, Edition: script.V18,
		Network: Network{
			PLMN: nas.PLMN{MCC: "001", MNC: "01"}, Listen: netip.MustParseAddr("127.0.0.1"), Transport: SCTP, NGAPPort: 38412, S1APPort: 36412,
			Slices: nas.NSSAI{{SST: 1}, {SST: 2}, {SST: 3}, {SST: 4}}, Ciphering: 2, Integrity: 2, Voice: true,
			Pool: netip.MustParsePrefix("10.45.0.0/16"), MTU: 1400,
		},
		Traffic:  ss.Policy{BackgroundDNNs: []string{"ims", "sos"}, IMS: ss.Accept, OtherSessions: ss.Accept},
		Timeouts: runner.Limits{Reply: 30 * time.Second, Boot: 3 * time.Minute, Radio: time.Minute},
		Cells:    []Cell{{Name: script.HomeCell, Role: script.HomeCell, TAC: 1}},
	}
}

// Validate is called by yamlfile.
func (n *Network) Validate() error {
	switch userPlane := cmp.Or(n.UserPlane, n.Listen); {
	case userPlane.IsUnspecified():
		return errors.New("a gNB cannot send GTP-U to the address 0.0.0.0; give listen, or user-plane, an address of this host")
	case n.Transport == Loopback && !n.Listen.IsLoopback():
		return fmt.Errorf("the transport loopback cannot listen on %v; use an address such as 127.0.0.1, or the transport sctp", n.Listen)
	case !n.Pool.Addr().Is4() || n.DNS.IsValid() && !n.DNS.Is4():
		return errors.New("pool and dns must be IPv4, as sessions are")
	case len(n.Slices) == 0 || len(n.Slices) > 8:
		return fmt.Errorf("slices has %d entries; an allowed NSSAI takes 1 to 8", len(n.Slices))
	}
	return nil
}

// Validate is called by yamlfile.
func (c *Cell) Validate() error {
	c.Role, c.TAC = cmp.Or(c.Role, c.Name), cmp.Or(c.TAC, 1)
	bits := 24
	if c.EUTRA() {
		bits = 16
	}
	switch {
	case c.Name == "":
		return errors.New("a cell needs a name, such as nr-a")
	case !slices.Contains(script.CellRoles, c.Role):
		return fmt.Errorf("no case knows a cell %q; %s", c.Role, yamlfile.Suggest(c.Role, script.CellRoles))
	case c.TAC>>bits != 0:
		return fmt.Errorf("the TAC %d does not fit %d bits", c.TAC, bits)
	}
	return nil
}

// Validate is called by yamlfile.
func (d *Device) Validate() error {
	if err := d.DeviceConfig.Validate(); err != nil {
		return err
	}
	if strings.TrimSpace(d.Name) == "" {
		return errors.New("a device needs a name, by which the results know it; add one, such as name: ue1")
	}
	if err := checkWaivers(d.Waive); err != nil {
		return err
	}
	if d.IMSI == "" && d.USIM.K == nil {
		return nil // the file of a UE host, which has no use for keys
	}
	d.IMSI = strings.Join(strings.Fields(d.IMSI), "")
	lostZero := len(d.IMSI) == 14 && strings.HasPrefix(d.IMSI, "01") // no MCC starts so
	if len(d.IMSI) < 14 || len(d.IMSI) > 15 || lostZero || strings.Trim(d.IMSI, "0123456789") != "" {
		return fmt.Errorf("the imsi of %s is %q; write its 15 digits with the leading zeros, as AT+CIMI shows them", d.Name, d.IMSI)
	}
	if d.USIM.K == nil {
		return fmt.Errorf("%s has no usim; give its k and its opc or op, or algorithm: xor for a 3GPP test USIM", d.Name)
	}
	for name := range d.Capabilities {
		if _, ok := script.Capabilities[name]; !ok {
			return fmt.Errorf("unknown capability %q; %s", name, yamlfile.Suggest(name, script.CapabilityNames()))
		}
	}
	return nil
}

func checkWaivers(waived []string) error {
	if err := rules.CheckNames(waived); err != nil {
		return fmt.Errorf("waive has %w", err)
	}
	return nil
}

// Validate is called by yamlfile.
func (b *Bench) Validate() error {
	if err := cmp.Or(checkWaivers(b.Waive), b.checkRadios()); err != nil {
		return err
	}
	if !slices.Contains(script.Editions, b.Edition) {
		return fmt.Errorf("unknown edition %q; %s", b.Edition, yamlfile.Suggest(b.Edition, script.Editions))
	}
	if len(b.Devices) == 0 || len(b.Devices) > MaxDevices {
		return fmt.Errorf("the bench has %d devices; list 1 to %d under devices", len(b.Devices), MaxDevices)
	}
	if need := upf.PoolSize(len(b.Devices)); uint64(1)<<(32-b.Network.Pool.Bits()) < uint64(need) {
		return fmt.Errorf("network.pool %v is too small; these devices need %d addresses", b.Network.Pool, need)
	}
	if min(b.Timeouts.Reply, b.Timeouts.Boot, b.Timeouts.Radio) < time.Second {
		return errors.New("a timeout is under 1s, in which no device or gNB answers; raise it")
	}
	for _, dnn := range b.Traffic.BackgroundDNNs {
		if strings.ContainsAny(dnn, ",; ") {
			return fmt.Errorf("traffic.background-dnns has the one DNN %q; write several as a list, such as [ims, sos]", dnn)
		}
	}
	seen := map[string]bool{}
	twice := func(what string) bool {
		defer func() { seen[what] = true }()
		return seen[what]
	}
	for _, c := range b.Cells {
		if twice("cell " + c.Name) {
			return fmt.Errorf("two cells are called %s; rename one, and give it a role", c.Name)
		}
	}
	for _, d := range b.Devices {
		for _, what := range []string{"name " + d.Name, "imsi " + d.IMSI} {
			if twice(what) && what != "imsi " {
				return fmt.Errorf("two devices have the %s; each needs its own", what)
			}
		}
		if err := cmp.Or(b.checkCells(d), b.checkLockstep(d)); err != nil {
			return err
		}
	}
	return nil
}

// CellsOf returns the cells that reach a device.
func (b *Bench) CellsOf(d Device) []Cell {
	return slices.DeleteFunc(slices.Clone(b.Cells), func(c Cell) bool { return len(d.Cells) > 0 && !slices.Contains(d.Cells, c.Name) })
}

func (b *Bench) checkCells(d Device) error {
	for _, name := range d.Cells {
		if !slices.ContainsFunc(b.Cells, func(c Cell) bool { return c.Name == name }) {
			return fmt.Errorf("%s is to use the cell %q, which is not under cells; add it there", d.Name, name)
		}
	}
	cells := b.CellsOf(d)
	if len(cells) == 0 {
		return errors.New("the bench has no cell; list one under cells, or leave the key out")
	}
	for i, c := range cells {
		for _, other := range cells[:i] {
			if other.Role == c.Role {
				return fmt.Errorf("%s is reached by %s and %s, both in the role %s; say under its cells which it uses", d.Name, other.Name, c.Name, c.Role)
			}
			if other.EUTRA() == c.EUTRA() && b.TAI(other) == b.TAI(c) && (other.NodeID == nil || c.NodeID == nil) {
				return fmt.Errorf("the cells %s and %s cannot be told apart; give each its own tac, or a node-id", other.Name, c.Name)
			}
		}
	}
	return nil
}
