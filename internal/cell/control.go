package cell

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/uebench/uebench/internal/yamlfile"
)

// Control says how a cell is switched. Which keys apply depends on the kind.
type Control struct {
	Kind     string         `yaml:"kind" case:"any" doc:"srsran, ocudu, srsenb, oai, oai-rfsim, amarisoft, mini-circuits, adaura, process, command, http or prompt."`
	On       []string       `yaml:"on" doc:"What on means for this kind: a level in dB, a program with its arguments, a URL, or the text for the operator."`
	Off      []string       `yaml:"off" doc:"What off means, written like on."`
	Address  string         `yaml:"address" doc:"Where the equipment listens: a host, or a URL that starts with telnet://, http:// or ws://; a port may follow the host."`
	Port     string         `yaml:"port" doc:"For adaura: the serial port, in place of an address."`
	Channel  []int          `yaml:"channel" doc:"What to set, one number or a list: attenuator channels, RF ports (srsran), cell ids (srsenb, amarisoft) or channel models (oai-rfsim)."`
	User     string         `yaml:"user" doc:"For adaura: the login name, admin by default."`
	Password Password       `yaml:"password" doc:"For amarisoft, mini-circuits and adaura: the password, if the equipment asks for one."`
	FIFO     string         `yaml:"fifo" doc:"For srsran, ocudu and srsenb: the named pipe that is the standard input of a gNB or eNB that you start."`
	Run      []string       `yaml:"run" doc:"For process, srsran, ocudu and srsenb: the program that the bench starts, with its arguments."`
	Dir      string         `yaml:"dir" doc:"The folder in which the program of run starts."`
	Ready    string         `yaml:"ready" doc:"Text in the output of the program of run which says that it is up; that of OCUDU, srsRAN and OpenAirInterface is known."`
	Log      string         `yaml:"log" doc:"A file that receives the output of the program of run."`
	Settle   *time.Duration `yaml:"settle" doc:"How long to wait after the cell has changed state: 1 s by default."`
	Timeout  time.Duration  `yaml:"timeout" doc:"How long switching may take: 10 s by default, 1 min where a program is run."`

	logged *bool // the log is from this run, so it is added to
}

// Runs reports whether the bench starts the gNB or eNB, and so can tell why it has ended.
func (c Control) Runs() bool { return len(c.Run) > 0 }

// Stops reports whether off ends the gNB or eNB.
func (c Control) Stops() bool { return c.Kind == kindProcess }

// The kinds of control.
const (
	kindSRSRAN       = "srsran"
	kindOCUDU        = "ocudu"
	kindSRSENB       = "srsenb"
	kindOAI          = "oai"
	kindRFSim        = "oai-rfsim"
	kindAmarisoft    = "amarisoft"
	kindMiniCircuits = "mini-circuits"
	kindAdaura       = "adaura"
	kindProcess      = "process"
	kindCommand      = "command"
	kindHTTP         = "http"
	kindPrompt       = "prompt"
)

// maxLevel bounds a level, in dB either way, and maxChannel a channel's number.
const (
	maxLevel   = 300
	maxChannel = 65535
)

// rules say what a kind takes. Lists of keys are separated by spaces.
type rules struct {
	needs, may string
	// either holds two keys, of which exactly one must be given.
	either string
	// schemes are those of the address, the default first. port replaces the scheme's own.
	schemes []string
	port    string
	// levels says that on and off are dB. The defaults follow.
	levels  bool
	on, off string
	channel []int
	// inNode says that it is the gNB or eNB itself that takes the commands.
	inNode bool
}

const runKeys = " dir ready log"

var kinds = map[string]rules{
	kindSRSRAN:       {needs: "on off", either: "fifo run", may: "channel" + runKeys, levels: true, channel: []int{0}, inNode: true},
	kindOCUDU:        {needs: "on off", either: "fifo run", may: "channel" + runKeys, levels: true, channel: []int{0}, inNode: true},
	kindSRSENB:       {either: "fifo run", may: "on off channel" + runKeys, levels: true, on: "0", off: "-200", channel: []int{1}, inNode: true},
	kindOAI:          {needs: "address", schemes: []string{"telnet"}, port: "9090", inNode: true},
	kindRFSim:        {needs: "address on off", may: "channel", schemes: []string{"telnet"}, port: "9090", levels: true, channel: []int{0}, inNode: true},
	kindAmarisoft:    {needs: "address", may: "on off channel password", schemes: []string{"ws", "wss"}, port: "9001", levels: true, on: "0", off: "-200", channel: []int{1}, inNode: true},
	kindMiniCircuits: {needs: "address off", may: "on channel password", schemes: []string{"http", "telnet"}, levels: true, on: "0"},
	kindAdaura:       {needs: "off", either: "address port", may: "on channel user password", schemes: []string{"http", "telnet"}, levels: true, on: "0", channel: []int{1}},
	kindProcess:      {needs: "run", may: runKeys},
	kindCommand:      {needs: "on off"},
	kindHTTP:         {needs: "on off"},
	kindPrompt:       {may: "on off"},
}

// Validate reports the first mistake. It repeats no value that may hold a password.
func (c Control) Validate() error {
	r, ok := kinds[c.Kind]
	if names := slices.Sorted(maps.Keys(kinds)); c.Kind == "" {
		return fmt.Errorf("the control needs a kind: use one of %s", strings.Join(names, ", "))
	} else if !ok {
		return fmt.Errorf("unknown kind of cell control %q; %s", c.Kind, yamlfile.Suggest(c.Kind, names))
	}
	if err := c.validateKeys(r); err != nil {
		return err
	}
	switch {
	case c.settle() < 0 || c.Timeout < 0:
		return errors.New("settle and timeout cannot be negative")
	case c.Kind == kindPrompt && c.Timeout != 0:
		return errors.New("the operator has no time limit: remove timeout")
	case slices.ContainsFunc(c.Channel, func(n int) bool { return n < 0 || n > maxChannel }):
		return fmt.Errorf("a channel is a number from 0 to %d", maxChannel)
	case strings.ContainsFunc(c.User+string(c.Password), unicode.IsControl):
		return errors.New("user and password cannot hold a line break or another control character")
	case c.Kind == kindMiniCircuits && strings.Contains(string(c.Password), ";"):
		return errors.New("the password cannot hold a semicolon, which ends it on the wire")
	case len(c.Run) > 0 && c.Run[0] == "", c.Kind == kindCommand && (c.On[0] == "" || c.Off[0] == ""):
		return errors.New("a command starts with the name of its program")
	}
	if c.Address != "" {
		if _, err := c.endpoint(); err != nil {
			return err
		}
	}
	if r.levels {
		return c.validateLevels()
	}
	if c.Kind == kindHTTP {
		for _, on := range []bool{true, false} {
			u, err := url.Parse(c.state(on)[0])
			if len(c.state(on)) > 1 || err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" {
				return fmt.Errorf("%s must be one URL that starts with http:// or https://", word(on))
			}
		}
	}
	return nil
}

func (c Control) validateKeys(r rules) error {
	given := map[string]bool{
		"on": len(c.On) > 0, "off": len(c.Off) > 0, "address": c.Address != "", "port": c.Port != "", "channel": len(c.Channel) > 0,
		"user": c.User != "", "password": c.Password != "", "fifo": c.FIFO != "", "run": len(c.Run) > 0,
		"dir": c.Dir != "", "ready": c.Ready != "", "log": c.Log != "",
	}
	allowed := strings.Fields(r.needs + " " + r.either + " " + r.may)
	for _, key := range slices.Sorted(maps.Keys(given)) {
		switch {
		case !given[key] && slices.Contains(strings.Fields(r.needs), key):
			return fmt.Errorf("a control of kind %s needs the key %s", c.Kind, key)
		case given[key] && !slices.Contains(allowed, key):
			return fmt.Errorf("a control of kind %s has no key %s; it takes %s", c.Kind, key, strings.Join(allowed, ", "))
		case given[key] && given["fifo"] && slices.Contains(strings.Fields(runKeys), key):
			return fmt.Errorf("%s goes with run, not with fifo", key)
		}
	}
	if a, b, ok := strings.Cut(r.either, " "); ok && given[a] == given[b] {
		return fmt.Errorf("a control of kind %s needs either %s or %s", c.Kind, a, b)
	}
	return nil
}

func (c Control) validateLevels() error {
	for _, on := range []bool{true, false} {
		if db := c.decibels(on); len(c.state(on)) > 1 || math.IsNaN(db) || math.Abs(db) > maxLevel {
			return fmt.Errorf("%s must be one level in dB, from -%d to %[2]d", word(on), maxLevel)
		}
	}
	on, off := c.decibels(true), c.decibels(false)
	switch attenuator := c.Kind == kindMiniCircuits || c.Kind == kindAdaura; {
	case attenuator && (on < 0 || off <= on):
		return fmt.Errorf("on (%g) and off (%g) are attenuations: neither is negative, and off is the greater", on, off)
	case on == off:
		return fmt.Errorf("on and off are both %g dB", on)
	case !attenuator && c.Kind != kindRFSim && off > on:
		return fmt.Errorf("on (%g) and off (%g) are gains: off is the lower", on, off)
	}
	return nil
}

func (c Control) state(on bool) []string {
	if on {
		return c.On
	}
	return c.Off
}

// decibels is NaN for a level that is no number.
func (c Control) decibels(on bool) float64 {
	text := kinds[c.Kind].off
	if on {
		text = kinds[c.Kind].on
	}
	if given := c.state(on); len(given) > 0 {
		text = given[0]
	}
	db, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(strings.ToLower(text), "db")), 64)
	if err != nil {
		return math.NaN()
	}
	return db
}

// level is the number as it goes into a command; the user's own text never does.
func (c Control) level(on bool) string { return strconv.FormatFloat(c.decibels(on), 'f', -1, 64) }

func (c Control) channels() []int {
	if len(c.Channel) > 0 {
		return c.Channel
	}
	return kinds[c.Kind].channel
}

func (c Control) settle() time.Duration {
	if c.Settle == nil {
		return defaultSettle
	}
	return *c.Settle
}

func (c Control) timeout() time.Duration {
	if len(c.Run) > 0 || c.Kind == kindCommand {
		return cmp.Or(c.Timeout, defaultStartTimeout)
	}
	return cmp.Or(c.Timeout, defaultTimeout)
}

// endpoint completes the address with the kind's scheme and port.
func (c Control) endpoint() (*url.URL, error) {
	r, text := kinds[c.Kind], c.Address
	if !strings.Contains(text, "://") {
		text = r.schemes[0] + "://" + text
	}
	u, err := url.Parse(text)
	if err != nil || !slices.Contains(r.schemes, u.Scheme) || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return nil, fmt.Errorf("the address must be host or host:port, alone or after %s://, with no path, user or password", strings.Join(r.schemes, ":// or "))
	}
	port := cmp.Or(u.Port(), r.port, map[string]string{"http": "80", "telnet": "23"}[u.Scheme])
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return nil, errors.New("the port of the address must be from 1 to 65535")
	}
	return &url.URL{Scheme: u.Scheme, Host: net.JoinHostPort(u.Hostname(), port)}, nil
}
