package bench

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/uebench/uebench/configs"
	"github.com/uebench/uebench/internal/cell"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/yamlfile"
)

// Radio is one gNB or eNB that plays several cells in turn.
type Radio struct {
	Name     string        `yaml:"name" doc:"What its cells call it, under radio."`
	Kind     string        `yaml:"kind" case:"any" doc:"ocudu, srsran, oai, srsenb, ueransim, amarisoft or other: the format of its settings."`
	Address  netip.Addr    `yaml:"address" doc:"Its own address for signalling and GTP-U; 127.0.1.1 and up if the bench listens on loopback."`
	Settings string        `yaml:"settings" doc:"A file to which the bench writes the next cell's settings before each start."`
	Control  *cell.Control `yaml:"control" doc:"How it is started and stopped: process, command, http or prompt. {cell}, {plmn}, {mcc}, {mnc}, {tac} and {pci} stand for the cell's."`
}

// A RadioKind is a family of gNBs or eNBs.
type RadioKind struct {
	Name, Title string
	// TAC is that of its sample configurations, and Run how it is started with the settings in File.
	TAC       uint32
	Run, File string
	template  string
}

// nodeLimits is what a kind of node can be told, where that is less than the protocols allow.
type nodeLimits struct {
	idBits           int
	minPort, maxPort uint16
	maxTAC           uint32
}

// limitsOf is keyed by template, and taken from each node's source.
var limitsOf = map[string]nodeLimits{
	"ocudu":  {32, 20000, 40000, 0xfffffd},
	"oai":    {28, 38412, 38412, 0xfffd},
	"srsenb": {20, 36412, 36412, 0xffff},
}

// takes says which of the settings a node of this kind would cut, ignore or refuse.
func (k RadioKind) takes(c Cell, s cellSettings) error {
	l, limited := limitsOf[k.template]
	port := map[bool]string{false: "ngap-port", true: "s1ap-port"}[c.EUTRA()]
	switch {
	case !limited:
	case bits.Len32(s.NodeID) > l.idBits:
		return fmt.Errorf("the node-id %d of cell %s does not fit the %d bits that %s sends; give it a smaller one", s.NodeID, c.Name, l.idBits, k.Title)
	case s.TAC > l.maxTAC:
		return fmt.Errorf("%s takes a TAC of at most %d, and cell %s has %d; give it a smaller one", k.Title, l.maxTAC, c.Name, s.TAC)
	case l.minPort == l.maxPort && s.Port != l.minPort:
		return fmt.Errorf("%s always dials port %d, and network.%s is %d; leave that key out", k.Title, l.minPort, port, s.Port)
	case s.Port < l.minPort || s.Port > l.maxPort:
		return fmt.Errorf("%s dials only ports %d to %d, and network.%s is %d; choose one of those", k.Title, l.minPort, l.maxPort, port, s.Port)
	}
	return nil
}

// RadioKinds lists the kinds for which settings can be written.
var RadioKinds = []RadioKind{
	{"srsran", "srsRAN Project", 7, "[gnb, -c, gnb.yml, -c, cell.yml]", "cell.yml", "ocudu"},
	{"ocudu", "OCUDU", 7, "[gnb, -c, gnb.yml, -c, cell.yml]", "cell.yml", "ocudu"},
	{"oai", "OpenAirInterface", 1, `[nr-softmodem, -O, gnb.conf, "--gNBs.[0].servingCellConfigCommon.[0].physCellId", "{pci}"]`, "cell.conf", "oai"},
	{"amarisoft", "Amarisoft", 100, "", "", "amarisoft"},
	{"other", "Another gNB", 1, "", "", "other"},
	{"ueransim", "UERANSIM", 1, "[nr-gnb, -c, cell.yaml]", "cell.yaml", "ueransim"},
	{"srsenb", "srsENB", 7, "", "", "srsenb"},
}

// RadioKindNames lists the names of [RadioKinds].
func RadioKindNames() (names []string) {
	for _, kind := range RadioKinds {
		names = append(names, kind.Name)
	}
	return names
}

// FindRadioKind returns the kind of that name.
func FindRadioKind(name string) (RadioKind, error) {
	if i := slices.Index(RadioKindNames(), strings.ToLower(name)); i >= 0 {
		return RadioKinds[i], nil
	}
	return RadioKind{}, fmt.Errorf("unknown kind of gNB or eNB %.40q; %s", name, yamlfile.Suggest(name, RadioKindNames()))
}

// Validate is called by yamlfile.
func (r *Radio) Validate() error {
	switch {
	case r.Name == "":
		return errors.New("a radio needs a name, by which its cells know it")
	case r.Control == nil || !slices.Contains(cell.Turns, r.Control.Kind):
		return fmt.Errorf("the radio %s needs a control that stops and starts it, of the kind %s", r.Name, strings.Join(cell.Turns, ", "))
	case r.Settings != "" && r.Kind == "":
		return fmt.Errorf("the radio %s needs a kind, so that its settings can be written", r.Name)
	case r.Kind == "":
		return nil
	}
	_, err := FindRadioKind(r.Kind)
	return err
}

func (b *Bench) radio(name string) *Radio {
	if i := slices.IndexFunc(b.Radios, func(r Radio) bool { return r.Name == name }); i >= 0 {
		return &b.Radios[i]
	}
	return nil
}

func (b *Bench) checkRadios() error {
	for i, r := range b.Radios {
		if b.radio(r.Name) != &b.Radios[i] {
			return fmt.Errorf("two radios are called %s; rename one", r.Name)
		}
	}
	for i, c := range b.Cells {
		switch {
		case c.Radio == "":
		case b.radio(c.Radio) == nil:
			return fmt.Errorf("the cell %s is to be played by the radio %q, which is not under radios; add it there", c.Name, c.Radio)
		case c.Control != nil:
			return fmt.Errorf("the cell %s has both a radio and a control; the radio's control switches it, so remove its own", c.Name)
		case slices.ContainsFunc(b.Cells[:i], func(o Cell) bool { return o.Radio == c.Radio && o.EUTRA() != c.EUTRA() }):
			return fmt.Errorf("the radio %s is to play both NR and E-UTRA cells; list the gNB and the eNB as two radios", c.Radio)
		}
	}
	for _, c := range b.Cells {
		// A kind that is only guessed is no ground for refusing a file.
		if kind, err := FindRadioKind(b.statedKind(c)); err == nil && (kind.Name == "srsenb") == c.EUTRA() {
			if err := kind.takes(c, b.settingsOf(c)); err != nil {
				return err
			}
		}
	}
	return nil
}

// controlOf returns the control that switches a cell, or nil.
func (b *Bench) controlOf(c Cell) *cell.Control {
	if r := b.radio(c.Radio); r != nil {
		return r.Control
	}
	return c.Control
}

// RunsNodeOf reports whether the bench starts the program that is a cell's gNB or eNB.
func (b *Bench) RunsNodeOf(c Cell) bool {
	control := b.controlOf(c)
	return control != nil && control.Runs()
}

// statedKind is the kind of a cell's node, if its radio or its control names one.
func (b *Bench) statedKind(c Cell) string {
	if r := b.radio(c.Radio); r != nil && r.Kind != "" {
		return r.Kind
	}
	if control := b.controlOf(c); control != nil {
		if kind, _, _ := strings.Cut(control.Kind, "-"); slices.Contains(RadioKindNames(), kind) {
			return kind
		}
	}
	return ""
}

// KindOf guesses the kind of a cell's node from its radio or its control.
func (b *Bench) KindOf(c Cell) string {
	if kind := b.statedKind(c); kind != "" {
		return kind
	}
	if control := b.controlOf(c); control != nil {
		programs := map[string]string{"gnb": "ocudu", "nr-softmodem": "oai", "nr-gnb": "ueransim", "srsenb": "srsenb"}
		for _, word := range control.Run {
			if kind := programs[word[strings.LastIndexAny(word, `/\`)+1:]]; kind != "" {
				return kind
			}
		}
	}
	return map[bool]string{true: "srsenb", false: "other"}[c.EUTRA()]
}

// cellSettings is what the templates in configs/radios can use.
type cellSettings struct {
	Cell, Own   string
	Core        netip.Addr
	Port        uint16
	PLMN        nas.PLMN
	TAC, NodeID uint32
	PCI         int
	// NodeIDBits is the shortest length of a gNB ID that holds NodeID.
	NodeIDBits int
	Slices     nas.NSSAI
}

func (b *Bench) settingsOf(c Cell) cellSettings {
	n, index := b.Network, slices.IndexFunc(b.Cells, func(o Cell) bool { return o.Name == c.Name })
	// Each cell has a PCI of its own, as a UE bars a cell by that. The cells of one radio share its address.
	node := slices.IndexFunc(b.Cells, func(o Cell) bool { return o.Name == c.Name || c.Radio != "" && o.Radio == c.Radio })
	s := cellSettings{Cell: c.Name, Core: n.Listen, Port: n.NGAPPort, PLMN: b.TAI(c).PLMN, TAC: c.TAC, NodeID: uint32(index + 1), Slices: n.Slices}
	highestPCI := 1007
	if c.EUTRA() {
		s.Port, highestPCI = n.S1APPort, 503
	}
	if c.NodeID != nil {
		s.NodeID = *c.NodeID
	}
	s.PCI, s.NodeIDBits = index%highestPCI+1, max(bits.Len32(s.NodeID), 22)
	switch r := b.radio(c.Radio); {
	case r != nil && r.Address.IsValid():
		s.Own = r.Address.String()
	case n.Listen.IsLoopback():
		s.Own = NodeAddress(node).Addr().String() // the bench has GTP-U on its own address
	default:
		s.Own = "ADDRESS-OF-THE-NODE"
	}
	return s
}

// RadioSettings returns what the gNB or eNB of a cell must be told, in the format of a kind, or of its own if that is empty.
func (b *Bench) RadioSettings(c Cell, kindName string) ([]byte, error) {
	kind, err := FindRadioKind(cmp.Or(kindName, b.KindOf(c)))
	if err != nil {
		return nil, err
	}
	if kind.Name != "other" && (kind.Name == "srsenb") != c.EUTRA() {
		return nil, fmt.Errorf("the kind %s cannot serve the cell %s, as only srsenb is an eNB; name another cell or kind", kind.Name, c.Name)
	}
	number := func(digits string) (int, error) { return strconv.Atoi(digits) }
	t, err := template.New(kind.template+".tmpl").Funcs(template.FuncMap{"number": number}).ParseFS(configs.FS, "radios/"+kind.template+".tmpl")
	if err != nil {
		return nil, err
	}
	s, text := b.settingsOf(c), new(bytes.Buffer)
	if err := kind.takes(c, s); err != nil {
		return nil, err
	}
	s.Cell = strings.Join(strings.Fields(s.Cell), " ") // it stands in a comment
	err = t.Execute(text, s)
	return text.Bytes(), err
}

// part describes a cell to the radio that plays it.
func (b *Bench) part(c Cell) (p cell.Part, err error) {
	s, r := b.settingsOf(c), b.radio(c.Radio)
	p.Values = strings.NewReplacer("{cell}", c.Name, "{plmn}", s.PLMN.String(), "{mcc}", s.PLMN.MCC, "{mnc}", s.PLMN.MNC, "{tac}", fmt.Sprint(s.TAC), "{pci}", fmt.Sprint(s.PCI))
	if p.File = r.Settings; p.File == "" {
		return p, nil
	}
	if !r.Address.IsValid() && !b.Network.Listen.IsLoopback() {
		return p, fmt.Errorf("the radio %s needs its address, so that its settings can be written; add address under it", r.Name)
	}
	p.Settings, err = b.RadioSettings(c, "")
	return p, err
}
