package doctor

import (
	"context"
	"slices"

	"github.com/uebench/uebench/drivers"
)

// checkSettings names what is stored in a device and keeps it off the air. Only with Fix does it change any of that.
func (x *examination) checkSettings(ctx context.Context, p *checkedDevice) {
	plmns := x.bench.Equipment(p.Device).PLMNs()
	read := func() []drivers.Finding {
		res, err := p.device.Do(ctx, drivers.Request{Action: drivers.ReadStatus, PLMN: plmns, Params: map[string]string{drivers.Full: "yes"}})
		if err != nil || res.Status == nil || res.Status.Findings == nil {
			return nil
		}
		return *res.Status.Findings
	}
	findings := read()
	if x.options.Fix && slices.ContainsFunc(findings, func(f drivers.Finding) bool { return f.Repairable }) {
		for _, f := range findings {
			if !f.Repairable {
				continue
			}
			if res, err := p.device.Do(ctx, drivers.Request{Action: drivers.Repair, PLMN: plmns, Params: map[string]string{drivers.Only: f.Name}}); err != nil {
				p.report(Warning, checkSettings, "the repair failed: "+err.Error(), f.Fix)
			} else {
				p.report(OK, checkSettings, "changed: "+f.Text+"; "+res.Detail, "")
			}
		}
		findings = read()
	}
	for _, f := range findings {
		if f.Repairable && !x.options.Fix {
			f.Fix = "run doctor with --fix, or " + f.Fix
		}
		p.report(map[bool]Status{true: Failed, false: Warning}[f.Blocks], checkSettings, f.Text, f.Fix)
	}
	if findings != nil && len(findings) == 0 {
		p.report(OK, checkSettings, "no stored setting that could be read keeps the device off the air", "")
	}
}
