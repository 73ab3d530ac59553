package web

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/yamlfile"
)

const (
	// maxTerminalLines is how far back a device's terminal goes, and maxLineBytes how much of a line it keeps.
	maxTerminalLines = 300
	maxLineBytes     = 1024
)

// device is what the console knows of a device. The server's lock guards what changes.
type device struct {
	deviceView
	index int
	// asksOperator says that reading the state would put a question to a person.
	asksOperator bool
	lines        []line
	// job has the device to itself, unless it is nil.
	job *job
}

type deviceView struct {
	Name string `json:"name"`
	// Place says how the device is reached.
	Place string `json:"place"`
	// Status is what the device said at Read, or Problem why it said nothing.
	Status  *drivers.Status `json:"status"`
	Problem string          `json:"problem"`
	Read    time.Time       `json:"read,omitzero"`
	// Busy says that a request from a page is with the device.
	Busy bool `json:"busy"`
	// Holder says what has the device, if anything has.
	Holder string `json:"holder"`
	// Lines counts all that its terminal has had.
	Lines int `json:"lines"`
}

// line is a line of a terminal.
type line struct {
	Time time.Time         `json:"time"`
	Kind drivers.EventKind `json:"kind"`
	Text string            `json:"text"`
}

func newDevice(index int, cfg bench.Device, simulated bool) *device {
	d := &device{index: index, deviceView: deviceView{Name: cfg.Name, Place: place(cfg.DeviceConfig)}}
	if simulated {
		d.Place = "simulated handset"
	}
	d.asksOperator = slices.ContainsFunc(cfg.Drivers, func(c agent.DriverConfig) bool {
		return c.Kind == "prompt" && (len(c.Actions) == 0 || slices.Contains(c.Actions, drivers.ReadStatus))
	})
	return d
}

func (d *device) holder() string {
	if d.job == nil {
		return ""
	}
	return d.job.holder
}

func names(devices []*device) []string {
	list := make([]string, len(devices))
	for i, d := range devices {
		list[i] = d.Name
	}
	return list
}

func place(cfg agent.DeviceConfig) string {
	var ways []string
	if u, err := url.Parse(cfg.Agent); err == nil && u.Host != "" {
		ways = append(ways, "agent at "+u.Host)
	}
	if usb := cmp.Or(cfg.USBSerial, cfg.USBPath); usb != "" {
		ways = append(ways, "USB "+usb)
	} else if cfg.Port != "" {
		ways = append(ways, cfg.Port)
	}
	for _, driver := range cfg.Drivers {
		ways = append(ways, driver.Kind)
	}
	return strings.Join(ways, ", ")
}

func clip(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}

func (d *device) observe(e event.Event) {
	switch {
	case e.Kind == event.AT && e.Uplink:
		d.print(drivers.EventReceived, e.Text)
	case e.Kind == event.AT:
		d.print(drivers.EventSent, e.Text)
	case e.Kind == event.CaseStart:
		d.print(drivers.EventNote, "case "+e.Case.ID+" starts")
	case e.Kind == event.CaseEnd:
		d.print(drivers.EventNote, "case "+e.Case.ID+" ends: "+string(e.Case.Verdict))
	}
}

func (d *device) print(kind drivers.EventKind, text string) {
	if len(d.lines) == maxTerminalLines {
		d.lines = slices.Delete(d.lines, 0, 1)
	}
	d.lines = append(d.lines, line{time.Now(), kind, clip(text, maxLineBytes)})
	d.Lines++
}

func (s *Server) device(name string) (*device, error) {
	if d := s.byName[name]; d != nil {
		return d, nil
	}
	return nil, missing("this bench has no device %.80q; %s", name, yamlfile.Suggest(clip(name, 80), s.cfg.Bench.DeviceNames()))
}

// checkUp says why the standing rig cannot be used. The caller holds the lock.
func (s *Server) checkUp() error {
	switch {
	case s.bench.problem != "":
		return busy("the bench is down: %s", s.bench.problem)
	case s.bench.up == nil || s.restarts:
		return busy("the bench is starting; try again in a moment")
	}
	return nil
}

// visit has a device perform one action while no job holds it. It returns at once. The outcome
// goes to record, under the lock; a job that takes the device meanwhile waits for it.
func (s *Server) visit(d *device, req drivers.Request, record func(drivers.Result, error)) error {
	return s.try(func() error {
		if d.job != nil {
			return busy("%s is held by %s, and a stray command could change a verdict; wait for that, or end it", d.Name, d.job.holder)
		}
		if err := s.checkUp(); err != nil {
			return err
		}
		if d.Busy {
			return busy("%s has not yet answered the last request; wait for it", d.Name)
		}
		d.Busy = true
		rig := s.bench.up
		rig.users.Go(func() {
			var result drivers.Result
			var err error
			clock.Enter(rig.ctx, func() { result, err = rig.Stations[d.index].Device.Do(rig.ctx, req) })
			s.announce(func() {
				d.Busy = false
				record(result, err)
			})
		})
		return nil
	})
}

func (s *Server) readStatus(d *device) error {
	return s.visit(d, drivers.Request{Action: drivers.ReadStatus}, func(result drivers.Result, err error) {
		d.Status, d.Problem, d.Read = result.Status, "", time.Now()
		if err != nil && !errors.Is(err, drivers.ErrUnsupported) {
			d.Problem = clip(err.Error(), maxLineBytes)
		}
	})
}

// survey reads the state of each device that can tell it unaided.
func (s *Server) survey(devices []*device) {
	for _, d := range devices {
		if !d.asksOperator {
			_ = s.readStatus(d) // refused if the next job already has it
		}
	}
}

func (s *Server) postStatus(_ http.ResponseWriter, r *http.Request) error {
	var which struct {
		Device string `json:"device"`
	}
	if err := readJSON(r, &which); err != nil {
		return err
	}
	d, err := s.device(which.Device)
	if err != nil {
		return err
	}
	return s.readStatus(d)
}

// postAT sends a command. The terminal gets it from the driver, which has hidden any PIN.
func (s *Server) postAT(_ http.ResponseWriter, r *http.Request) error {
	var typed struct {
		Device  string `json:"device"`
		Command string `json:"command"`
	}
	if err := readJSON(r, &typed); err != nil {
		return err
	}
	d, err := s.device(typed.Device)
	if err != nil {
		return err
	}
	return s.visit(d, drivers.Request{Action: drivers.SendAT, Command: typed.Command}, func(result drivers.Result, err error) {
		if err != nil && result.Reply == nil { // else the device's own ERROR has said it
			d.print(drivers.EventLost, err.Error())
		}
	})
}

func (s *Server) getTerminal(w http.ResponseWriter, r *http.Request) error {
	d, err := s.device(r.FormValue("device"))
	if err != nil {
		return err
	}
	s.mu.Lock()
	lines := append([]line{}, d.lines...)
	s.mu.Unlock()
	return writeJSON(w, lines)
}
