// Package doctor checks a bench in the order in which things break, names the fix
// for each fault, and says which cases the bench can run. It goes on after a fault
// as far as it can, prints no key, gives a USIM no reject, and leaves each device
// switched on or off as it was.
package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/uebench/uebench/agent"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

// Status is the outcome of one check.
type Status string

// The outcomes.
const (
	OK      Status = "ok"
	Warning Status = "warning" // the bench works, but some cases may not
	Failed  Status = "fail"
	Skipped Status = "skipped" // an earlier fault stands in the way
)

// The checks, in their order.
const (
	checkPort         = "port"
	checkModemManager = "modem-manager"
	checkSIM          = "sim"
	checkIMSI         = "imsi"
	checkSettings     = "settings"
	checkCommands     = "at-commands"
	checkSlices       = "stored-slices"
	checkSCTP         = "sctp"
	checkNetwork      = "network"
	checkNodeFile     = "gnb-file"
	checkNode         = "gnb"
	checkControl      = "cell-control"
	checkRadio        = "radio"
	checkKeys         = "keys"
	checkConnection   = "connection"
	checkRestore      = "restore"
)

// Finding is what one check found.
type Finding struct {
	Check string `json:"check"`
	// Subject is the name of a device, cell or radio, or empty for the bench as a whole.
	Subject string `json:"subject,omitempty"`
	Status  Status `json:"status"`
	Text    string `json:"text"`
	Fix     string `json:"fix,omitempty"`
}

// Report is all that the checks found.
type Report struct {
	Format    int  `json:"format"`
	Simulated bool `json:"simulated"`
	// OK is true if no check failed.
	OK       bool      `json:"ok"`
	Findings []Finding `json:"findings"`
	Cases    []Case    `json:"cases"`
}

// Options connect the checks to their surroundings.
type Options struct {
	bench.Options
	// Fix allows the safe repairs of a device's stored settings.
	Fix bool
	// OnFinding sees each finding as it is made, and OnWait what a slow check waits for.
	// Either may be nil. They are called one at a time.
	OnFinding func(Finding)
	OnWait    func(text string)
}

// An examination is one pass over a bench.
type examination struct {
	bench   *bench.Bench
	options Options
	cases   []*script.Case
	devices []*checkedDevice
	rig     *bench.Rig // nil if the network did not start
	// badCells holds, by the name of a cell, the check of it that failed.
	badCells map[string]string

	mu       sync.Mutex
	findings []Finding
	// wantsNote is true while a node is awaited and the network has said nothing of one.
	wantsNote bool
}

// Examine checks a bench, with these cases in view. An error means that it was interrupted.
func Examine(ctx context.Context, b *bench.Bench, cases []*script.Case, options Options) (*Report, error) {
	x := &examination{bench: b, options: options, cases: cases, badCells: map[string]string{}}
	for _, d := range b.Devices {
		x.devices = append(x.devices, &checkedDevice{Device: d, lacks: map[string]string{}})
	}
	rigOptions := options.Options
	rigOptions.Sink, rigOptions.OpenDevice = x.observe, x.open
	err := bench.Use(ctx, b, rigOptions, func(ctx context.Context, rig *bench.Rig) error {
		x.rig = rig
		for _, p := range x.devices {
			p.station = rig.Stations[slices.IndexFunc(rig.Stations, func(st *runner.Station) bool { return st.UE.Name == p.Name })]
		}
		defer x.each(context.WithoutCancel(ctx), x.restore)
		x.each(ctx, x.checkDevice)
		x.checkCells(ctx)
		x.each(ctx, x.checkKeys)
		return nil
	})
	if err != nil {
		x.withoutNetwork(ctx, err)
	}
	if ctx.Err() != nil {
		return nil, errors.New("interrupted; the checks are incomplete")
	}
	report := &Report{Format: event.Format, Simulated: b.Simulated, OK: true, Findings: x.findings, Cases: x.outlook()}
	for _, f := range x.findings {
		report.OK = report.OK && f.Status != Failed
	}
	return report, nil
}

// withoutNetwork checks what can be checked on a bench whose network does not start.
func (x *examination) withoutNetwork(ctx context.Context, why error) {
	x.each(ctx, func(ctx context.Context, p *checkedDevice) {
		device, _ := x.open(context.WithoutCancel(ctx), p.DeviceConfig, agent.Options{Prompt: x.options.Prompt})
		defer device.Close()
		x.checkDevice(ctx, p)
		x.restore(context.WithoutCancel(ctx), p)
	})
	f := fault(checkNetwork, "", why, "check network.listen, and that no other core or uebench runs on this host")
	if errors.Is(why, transport.ErrNoSCTP) {
		f.Check = checkSCTP
		f.Text, f.Fix, _ = strings.Cut(transport.ErrNoSCTP.Error(), ": ")
	}
	x.add(f, Finding{Check: checkKeys, Status: Skipped, Text: "the gNB, the cells and the keys cannot be checked without the network"})
}

// each runs a check on all devices at once, and reports in the order of the bench file.
func (x *examination) each(ctx context.Context, check func(context.Context, *checkedDevice)) {
	var all clock.Group
	for _, p := range x.devices {
		all.Go(ctx, func() { check(ctx, p) })
	}
	all.Wait(ctx)
	for _, p := range x.devices {
		if ctx.Err() == nil { // else what failed was only cut short
			x.add(p.findings...)
		}
		p.findings = nil
	}
}

func (x *examination) add(findings ...Finding) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, f := range findings {
		f.Text, f.Fix = child.Printable(f.Text), child.Printable(f.Fix)
		x.findings = append(x.findings, f)
		if x.options.OnFinding != nil {
			x.options.OnFinding(f)
		}
	}
}

func (x *examination) waiting(format string, args ...any) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.options.OnWait != nil {
		x.options.OnWait(child.Printable(fmt.Sprintf(format, args...)))
	}
}

// observe passes on why a node is refused, so that it can be mended while the check still waits.
func (x *examination) observe(e event.Event) {
	if x.options.Sink != nil {
		x.options.Sink(e)
	}
	if e.Kind != event.Note || e.Device != "" {
		return
	}
	x.mu.Lock()
	wanted := x.wantsNote
	x.wantsNote = false
	x.mu.Unlock()
	if wanted {
		x.waiting("%s", e.Text)
	}
}

var quotation = regexp.MustCompile(`"(\\.|[^"\\])*"`)

// fault makes a finding of an error. Errors are worded "cause; fix", and fix serves for one that is not.
func fault(check, subject string, err error, fix string) Finding {
	text, own := err.Error(), ""
	for i := len(text); own == ""; {
		if i = strings.LastIndex(text[:i], "; "); i < 0 {
			break
		}
		// Neither brackets nor the quoted words of a program hold the fix.
		if bare := quotation.ReplaceAllString(text[:i], ""); !strings.Contains(bare, `"`) && strings.Count(bare, "(") == strings.Count(bare, ")") {
			text, own = text[:i], text[i+2:]
		}
	}
	return Finding{Check: check, Subject: subject, Status: Failed, Text: text, Fix: cmp.Or(own, fix)}
}
