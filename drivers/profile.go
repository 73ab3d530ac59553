package drivers

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/configs"
	"github.com/uebench/uebench/internal/yamlfile"
)

const (
	genericProfile = "generic"
	maxCID         = 255
	usualLastCID   = 15
)

// Profile holds what differs between families of devices on an AT port.
// A key that a profile file leaves out has the value of the profile "generic".
type Profile struct {
	// Name is the file's name without its extension.
	Name        string                   `yaml:"-"`
	Title       string                   `yaml:"title" doc:"The family of devices, in words."`
	Match       ProfileMatch             `yaml:"match" doc:"How a device of this family is recognised."`
	StartUp     []string                 `yaml:"start-up" doc:"Commands to send whenever the device has started; a refusal is only logged."`
	Limits      map[string]time.Duration `yaml:"limits" doc:"Time limits by command name, such as +CGACT, and for default, probe, leave, boot, sim and busy."`
	RadioOff    string                   `yaml:"radio-off" doc:"The command that switches the radio off."`
	RadioOn     string                   `yaml:"radio-on" doc:"The command that switches the radio on."`
	Reset       string                   `yaml:"reset" doc:"The command that restarts the device."`
	Shutdown    string                   `yaml:"shutdown" doc:"The command that shuts the device down until its supply is cycled."`
	Farewell    string                   `yaml:"farewell" doc:"The line that says that the shutdown is complete."`
	Banners     []string                 `yaml:"banners" doc:"Lines that the device sends only when it has restarted."`
	Unsolicited []string                 `yaml:"unsolicited" doc:"Beginnings of the vendor's own unsolicited lines."`
	Reserved    []int                    `yaml:"reserved-cids" doc:"Context identifiers that are never defined or changed."`
	LastCID     int                      `yaml:"last-cid" doc:"The highest context identifier to use; at 15, the one that the device offers."`
	SliceField  int                      `yaml:"slice-field" doc:"The field of +CGDCONT that takes the S-NSSAI, the cid being field 1."`
	Settings    map[string]Setting       `yaml:"settings" doc:"Stored settings that can keep the device off the air, by name; they add to those of generic."`
	Basis       map[string]string        `yaml:"basis" doc:"For each other key, where its value comes from: standard, manual, source, log, tried or unverified."`
}

// ProfileMatch says which devices a profile is for. The USB identity counts first, then the device's own words.
type ProfileMatch struct {
	USB   []USBMatch `yaml:"usb" doc:"The USB identities of the family."`
	Maker string     `yaml:"maker" doc:"A regular expression for the answer to +CGMI; case is ignored."`
	Model string     `yaml:"model" doc:"A regular expression that the answer to +CGMM must match as well."`
}

// USBMatch is one USB identity, with the place of its AT ports.
type USBMatch struct {
	ID         string   `yaml:"id" doc:"Vendor and product in hex, such as 2c7c:0801; the product may be *."`
	Interfaces []int    `yaml:"interfaces" doc:"The numbers of the interfaces that may take AT commands, likeliest first."`
	Classes    []string `yaml:"classes" doc:"Class, subclass and protocol of such interfaces, such as ff/01/02, where the numbers vary."`
}

var (
	usbIDPattern    = regexp.MustCompile(`^[0-9a-f]{4}:([0-9a-f]{4}|\*)$`)
	usbClassPattern = regexp.MustCompile(`^[0-9a-f]{2}(/[0-9a-f]{2}){2}$`)
	commandName     = regexp.MustCompile(`[+^#!$%*][A-Z][A-Z0-9]*`)

	namedLimits = []string{"default", "probe", "leave", "boot", "sim", "busy"}
	basisKeys   = []string{
		"match", "start-up", "limits", "radio-off", "radio-on", "reset", "shutdown", "farewell",
		"banners", "unsolicited", "reserved-cids", "last-cid", "slice-field", "settings",
	}
	basisValues = []string{"standard", "manual", "source", "log", "tried", "unverified"}
)

// Validate reports the first mistake.
func (m USBMatch) Validate() error {
	if !usbIDPattern.MatchString(m.ID) {
		return fmt.Errorf("id is %q; write vendor and product in lower-case hex, as in 2c7c:0801 or 12d1:*", m.ID)
	}
	for _, class := range m.Classes {
		if !usbClassPattern.MatchString(class) {
			return fmt.Errorf("class is %q; write class, subclass and protocol in lower-case hex, as in ff/01/02", class)
		}
	}
	return nil
}

// Validate reports the first mistake.
func (m ProfileMatch) Validate() error {
	for _, pattern := range []string{m.Maker, m.Model} {
		if _, err := regexp.Compile(pattern); err != nil {
			return fmt.Errorf("match: %w", err)
		}
	}
	return nil
}

// Validate reports the first mistake.
func (p Profile) Validate() error {
	commands := append([]string{p.RadioOff, p.RadioOn, p.Reset}, p.StartUp...)
	if p.Shutdown != "" {
		commands = append(commands, p.Shutdown)
	}
	for _, command := range commands {
		if err := atcmd.CheckCommand(command); err != nil {
			return err
		}
	}
	if p.LastCID < 1 || p.LastCID > maxCID {
		return fmt.Errorf("last-cid is %d; write a number from 1 to %d", p.LastCID, maxCID)
	}
	if _, err := (atcmd.Context{Type: "IP", SNSSAI: &atcmd.SNSSAI{}}).Define(p.SliceField); err != nil {
		return fmt.Errorf("slice-field: %w", err)
	}
	if slices.Contains(p.Unsolicited, "") {
		return errors.New("unsolicited has an empty entry, which would match every line; remove it")
	}
	for _, key := range slices.Sorted(maps.Keys(p.Basis)) {
		if !slices.Contains(basisKeys, key) {
			return fmt.Errorf("basis has the unknown key %q; %s", key, yamlfile.Suggest(key, basisKeys))
		}
		if value := p.Basis[key]; !slices.Contains(basisValues, value) {
			return fmt.Errorf("the basis of %s is %q; %s", key, value, yamlfile.Suggest(value, basisValues))
		}
	}
	return checkLimits(p.Limits)
}

func checkLimits(limits map[string]time.Duration) error {
	for _, name := range slices.Sorted(maps.Keys(limits)) {
		if !slices.Contains(namedLimits, name) && (name == "" || commandName.FindString(name) != name) {
			return fmt.Errorf("limits has the unknown key %q; name a command in capitals, as in +CGACT, or %s", name, yamlfile.Suggest(name, namedLimits))
		}
		if limits[name] <= 0 {
			return fmt.Errorf("the limit for %s is %v; give a time above zero", name, limits[name])
		}
	}
	return nil
}

// Limit returns how long a command line may take. A command that only reads a setting has the default limit.
func (p *Profile) Limit(command string) time.Duration {
	command = strings.ToUpper(command)
	var limit time.Duration
	for _, at := range commandName.FindAllStringIndex(command, -1) {
		if !strings.HasPrefix(command[at[1]:], "?") {
			limit += p.Limits[command[at[0]:at[1]]]
		}
	}
	if limit == 0 {
		return p.Limits["default"]
	}
	return limit
}

// Profiles is a set of profiles, in the order in which they are tried.
type Profiles []*Profile

var builtInProfiles = sync.OnceValues(func() (Profiles, error) {
	read := func(name string, base Profile) (*Profile, error) {
		data, err := configs.FS.ReadFile(name)
		if err != nil {
			return nil, err
		}
		return decodeProfile(name, data, base)
	}
	generic, err := read("profiles/"+genericProfile+".yaml", Profile{})
	if err != nil {
		return nil, err
	}
	names, err := fs.Glob(configs.FS, "profiles/*.yaml")
	if err != nil {
		return nil, err
	}
	all := make(Profiles, len(names))
	for i, name := range names {
		if all[i], err = read(name, *generic); err != nil {
			return nil, err
		}
	}
	return all, nil
})

func decodeProfile(file string, data []byte, p Profile) (*Profile, error) {
	name := path.Base(filepath.ToSlash(file))
	p.Name = strings.TrimSuffix(name, path.Ext(name))
	p.Title, p.Match = p.Name, ProfileMatch{}
	p.Limits, p.Settings, p.Basis = maps.Clone(p.Limits), maps.Clone(p.Settings), nil
	if err := yamlfile.Decode(file, data, &p); err != nil {
		return nil, err
	}
	return &p, nil
}

// LoadProfile reads and checks one profile file. An error names the file and the line.
func LoadProfile(file string) (*Profile, error) {
	builtIn, err := builtInProfiles()
	if err != nil {
		return nil, err
	}
	data, err := yamlfile.ReadFile(file)
	if err != nil {
		return nil, err
	}
	return decodeProfile(file, data, *builtIn.Generic())
}

// LoadProfiles returns the user's profiles, then the built-in ones that they do not replace.
// The user's are in the folder that UEBENCH_PROFILES names, or else in
// uebench/profiles under the user's configuration folder.
func LoadProfiles() (Profiles, error) {
	builtIn, err := builtInProfiles()
	if err != nil {
		return nil, err
	}
	dir := os.Getenv("UEBENCH_PROFILES")
	entries, err := os.ReadDir(dir)
	if dir != "" && err != nil {
		return nil, fmt.Errorf("UEBENCH_PROFILES must name a folder of profiles: %w", err)
	}
	if config, err := os.UserConfigDir(); dir == "" && err == nil {
		dir = filepath.Join(config, "uebench", "profiles")
		entries, _ = os.ReadDir(dir) // most users have no such folder
	}
	var all Profiles
	for _, entry := range entries {
		if !isProfileFile(entry.Name()) || strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		p, err := LoadProfile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return nil, err
		}
		all = append(all, p)
	}
	for _, p := range builtIn {
		if all.named(p.Name) == nil {
			all = append(all, p)
		}
	}
	return all, nil
}

func isProfileFile(name string) bool {
	ext := strings.ToLower(filepath.Ext(name))
	return ext == ".yaml" || ext == ".yml"
}

func (all Profiles) named(name string) *Profile {
	if i := slices.IndexFunc(all, func(p *Profile) bool { return p.Name == name }); i >= 0 {
		return all[i]
	}
	return nil
}

// Generic returns the profile for a device that follows TS 27.007 and matches no other.
func (all Profiles) Generic() *Profile { return all.named(genericProfile) }

// Find returns the profile of that name, or the one in that file.
func (all Profiles) Find(nameOrFile string) (*Profile, error) {
	if isProfileFile(nameOrFile) {
		return LoadProfile(nameOrFile)
	}
	if p := all.named(nameOrFile); p != nil {
		return p, nil
	}
	names := make([]string, len(all))
	for i, p := range all {
		names[i] = p.Name
	}
	return nil, fmt.Errorf("unknown profile %q; %s", nameOrFile, yamlfile.Suggest(nameOrFile, names))
}

// forUSB returns the profile for a USB identity, or nil. An exact product beats a wildcard.
func (all Profiles) forUSB(id string) (*Profile, USBMatch) {
	vendor, _, _ := strings.Cut(id, ":")
	for _, want := range []string{id, vendor + ":*"} {
		for _, p := range all {
			for _, m := range p.Match.USB {
				if m.ID == want {
					return p, m
				}
			}
		}
	}
	return nil, USBMatch{}
}

// match picks a device's profile from its USB identity, which may be empty, and its own words.
func (all Profiles) match(usbID, maker, model string) *Profile {
	byUSB, m := all.forUSB(usbID)
	if byUSB != nil && m.ID == usbID {
		return byUSB
	}
	for _, needsModel := range []bool{true, false} {
		for _, p := range all {
			m := p.Match
			if (m.Model != "") == needsModel && m.Maker+m.Model != "" && matchesFold(m.Maker, maker) && matchesFold(m.Model, model) {
				return p
			}
		}
	}
	if byUSB != nil {
		return byUSB
	}
	return all.Generic()
}
