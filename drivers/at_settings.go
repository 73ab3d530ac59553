package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/nas"
)

// Setting is something stored in a device that can keep it off the air.
type Setting struct {
	Ask    string `yaml:"ask" doc:"The command that reads it; a device that refuses it lacks the setting."`
	Bad    string `yaml:"bad" doc:"A regular expression for a line of the answer that is a finding; case is ignored."`
	Good   string `yaml:"good" doc:"A regular expression for a line that is none, although bad matches it."`
	Text   string `yaml:"text" doc:"What the finding means."`
	Fix    string `yaml:"fix" doc:"What to do about it, if there is no repair."`
	Repair string `yaml:"repair" doc:"The command that mends it, if that is safe; doctor --fix sends it."`
	Blocks bool   `yaml:"blocks" doc:"The device cannot come on the air like this; otherwise it is a warning."`
}

// Validate reports the first mistake.
func (s Setting) Validate() error {
	if s.Bad == "" || s.Text == "" || s.Fix+s.Repair == "" {
		return errors.New("a setting needs ask, bad, text, and a fix or a repair")
	}
	_, badErr := regexp.Compile(s.Bad)
	_, goodErr := regexp.Compile(s.Good)
	return cmp.Or(atcmd.CheckCommand(s.Ask), atcmd.CheckCommand(cmp.Or(s.Repair, "AT")), badErr, goodErr)
}

func matchesFold(pattern, text string) bool {
	ok, _ := regexp.MatchString("(?i)"+pattern, text) // Validate has compiled it
	return ok
}

// ForbiddenPLMNs is the name of the finding about EF FPLMN (TS 31.102 4.2.16).
const ForbiddenPLMNs = "forbidden-plmns"

// efFPLMN is the file's identifier, 6F7B.
const efFPLMN = 28539

// A flaw is a finding, with the commands that mend it.
type flaw struct {
	Finding
	repairs []string
}

// inspect reads the stored settings, and changes none.
func (d *AT) inspect(ctx context.Context, ch *atcmd.Channel, req Request, imsi string) (flaws []flaw, err error) {
	only := req.Params[Only]
	if only == "" || only == ForbiddenPLMNs {
		if flaws, err = d.forbidden(ctx, ch, req.PLMN, imsi); err != nil {
			return nil, err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(d.profile.Settings)) {
		s := d.profile.Settings[name]
		if only != "" && only != name {
			continue
		}
		lines, _, err := d.try(ctx, ch, s.Ask)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(lines, func(l string) bool { return matchesFold(s.Bad, l) && (s.Good == "" || !matchesFold(s.Good, l)) }); i >= 0 {
			f := flaw{Finding: Finding{Name: name, Text: fmt.Sprintf("%s (%s)", s.Text, lines[i]), Fix: cmp.Or(s.Fix, "send "+s.Repair), Blocks: s.Blocks}}
			if f.Repairable = s.Repair != ""; f.Repairable {
				f.repairs = []string{s.Repair}
			}
			flaws = append(flaws, f)
		}
	}
	return flaws, nil
}

// forbidden finds the bench's PLMNs on the USIM's forbidden list. Its repair leaves every other entry alone.
func (d *AT) forbidden(ctx context.Context, ch *atcmd.Channel, plmns, imsi string) ([]flaw, error) {
	var file []byte
	for _, length := range []int{0, 12} { // not every device takes 0 for the whole file
		lines, _, err := d.try(ctx, ch, fmt.Sprintf("AT+CRSM=176,%d,0,0,%d", efFPLMN, length))
		if err != nil {
			return nil, err
		}
		if data, done := atcmd.ParseFile(lines); done && len(data) > 0 {
			file = data[:min(len(data), 255)]
			break
		}
	}
	f, ours := flaw{}, strings.Split(plmns, ",")
	var found []string
	for at := 0; at+3 <= len(file); at += 3 {
		plmn, err := nas.PLMNFromBytes(file[at : at+3])
		name := plmn.String()
		if err != nil || !slices.Contains(ours, name) && (plmns != "" || !strings.HasPrefix(imsi, name) && plmn.MCC > "009" && plmn.MCC != "999") {
			continue
		}
		found, f.Blocks = append(found, name), f.Blocks || name == ours[0] || plmns == ""
		f.repairs = append(f.repairs, fmt.Sprintf(`AT+CRSM=214,%d,0,%d,3,"FFFFFF"`, efFPLMN, at))
	}
	if found == nil {
		return nil, nil
	}
	f.Name, f.Text = ForbiddenPLMNs, fmt.Sprintf("the USIM's list of forbidden PLMNs (EF FPLMN) holds %s, as after a reject with cause 11", strings.Join(found, ", "))
	f.Fix, f.Repairable = "send "+strings.Join(f.repairs, " and ")+", and restart the device", true
	return []flaw{f}, nil
}

// complete adds to a status what only a [Full] one has.
func (d *AT) complete(ctx context.Context, ch *atcmd.Channel, s *Status, req Request) (err error) {
	if s.IMEI, err = d.imei(ctx, ch); err != nil {
		return err
	}
	for _, command := range []string{"AT+CESQ", "AT+CSQ"} {
		lines, _, err := d.try(ctx, ch, command)
		if err != nil {
			return err
		}
		if s.Signal = atcmd.ParseSignal(lines); s.Signal != "" {
			break
		}
	}
	flaws, err := d.inspect(ctx, ch, req, s.IMSI)
	s.Findings = &[]Finding{}
	for _, f := range flaws {
		*s.Findings = append(*s.Findings, f.Finding)
	}
	return err
}

// repair makes the safe repairs, and reads each setting back.
func (d *AT) repair(ctx context.Context, req Request) (Result, error) {
	ch, err := d.channel(ctx)
	if err != nil {
		return Result{}, err
	}
	flaws, err := d.inspect(ctx, ch, req, "")
	var done []string
	for _, f := range flaws {
		for _, command := range f.repairs {
			if _, err := d.ask(ctx, ch, command); err != nil {
				return Result{Detail: strings.Join(done, "; ")}, err
			}
			done = append(done, command)
		}
	}
	if err != nil || done == nil {
		return Result{Detail: "nothing to repair"}, err
	}
	res := Result{Detail: "sent " + strings.Join(done, " and ")}
	if flaws, err = d.inspect(ctx, ch, req, ""); err == nil {
		if i := slices.IndexFunc(flaws, func(f flaw) bool { return f.Repairable }); i >= 0 {
			err = fmt.Errorf("%w the repair: %s still", ErrRefused, flaws[i].Text)
		}
	}
	return res, err
}
