package report

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/event"
)

// maxLiveDevices is how many running cases the live view lists.
const maxLiveDevices = 16

// progress knows where a run stands.
type progress struct {
	devices      []string
	running      map[string]*runningCase
	total, ended int
	counts       Counts
	// estimates holds the seconds of each case, and queued their sum over the cases
	// that have not begun, by device. Those that any device may take are under "".
	estimates map[caseKey]float64
	queued    map[string]float64
	// The bench's time of the last event, and the wall time at which it came.
	benchTime, wallTime time.Time
	// units counts the devices behind each name of a lab, and busy says what they are doing.
	units map[string]int
	busy  []string
	// The widths of the longest device name and case name.
	nameWidth, caseWidth int
}

type runningCase struct {
	name, title string
	started     time.Time
	estimate    float64
	step, text  string
	// wait says what the step waits for, if it does.
	wait       string
	waitFrom   time.Time
	waitLength float64
	// waitSeen is waitFrom on the wall clock, and told says that a pipe has had a line on a wait of this case.
	waitSeen time.Time
	told     bool
}

func (p *progress) plan(r *Results) {
	*p = progress{
		running: map[string]*runningCase{}, estimates: map[caseKey]float64{}, queued: map[string]float64{},
		total: len(r.Cases) + len(r.NotRun), ended: len(r.Cases), counts: Counts{}, units: map[string]int{},
	}
	for _, d := range r.Run.Devices {
		p.devices, p.units[d.Name] = append(p.devices, d.Name), max(1, len(d.Units))
		p.nameWidth = max(p.nameWidth, visibleWidth(printable(d.Name)))
	}
	for _, c := range r.Cases {
		p.counts[known(c.Verdict)]++
	}
	for _, next := range r.NotRun {
		key := caseKey{next.ID, next.Edition, next.Path}
		p.estimates[key] = next.Estimate
		p.queued[next.Device] += next.Estimate
		p.caseWidth = max(p.caseWidth, visibleWidth(attemptName(key, next.Attempt)))
	}
}

// attemptName is "10.1.8.1@v18", and "10.1.8.1@v18 #2" for a repeat.
func attemptName(key caseKey, attempt int) string {
	if attempt > 1 {
		return fmt.Sprintf("%s #%d", printable(key.String()), attempt)
	}
	return printable(key.String())
}

func (p *progress) add(e event.Event, wall time.Time) {
	if p.running == nil || !onBenchClock(e) {
		return
	}
	p.benchTime, p.wallTime = e.Time, wall
	device := deviceOf(e)
	r := p.running[device]
	switch {
	case e.Kind == event.CaseStart:
		p.running[device] = &runningCase{
			name: attemptName(keyOf(e.Case), e.Case.Attempt), title: e.Case.Title, started: e.Time, estimate: p.dequeue(e.Case),
		}
	case e.Kind == event.CaseEnd:
		if r == nil {
			p.dequeue(e.Case)
		}
		delete(p.running, device)
		p.ended++
		p.counts[known(e.Case.Verdict)]++
	case r == nil:
	case e.Kind == event.StepStart:
		r.step, r.text, r.wait = stepName(e.Step), stepStory(e.Step), ""
	case e.Kind == event.StepEnd, e.Kind == event.Window:
		r.wait = ""
	case e.Kind == event.Wait:
		r.wait, r.waitFrom, r.waitLength = e.Text, e.Time, e.Seconds
		r.waitSeen = wall
	}
}

func (p *progress) dequeue(c *event.Case) (estimate float64) {
	estimate, queue := p.estimates[keyOf(c)], c.Device
	if _, ok := p.queued[queue]; !ok {
		queue = ""
	}
	p.queued[queue] = max(0, p.queued[queue]-estimate)
	return estimate
}

// left estimates the seconds until the last device is done.
func (p *progress) left(now time.Time) float64 {
	longest, sum := 0.0, p.queued[""]
	for _, device := range p.devices {
		own := p.queued[device] / float64(p.units[device])
		if r := p.running[device]; r != nil {
			own += max(0, r.estimate-now.Sub(r.started).Seconds(), r.waitLeft(now))
		}
		longest, sum = max(longest, own), sum+own
	}
	return max(longest, sum/float64(max(1, len(p.devices))))
}

func (r *runningCase) waitLeft(now time.Time) float64 {
	if r.wait == "" {
		return 0
	}
	return max(0, r.waitLength-now.Sub(r.waitFrom).Seconds())
}

// countdown is "0:42" or "1:02:03".
func countdown(seconds float64) string {
	n := int64(math.Ceil(seconds))
	if n >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", n/3600, n/60%60, n%60)
	}
	return fmt.Sprintf("%d:%02d", n/60, n%60)
}

// bar draws a share between 0 and 1.
func (c *Console) bar(share float64, columns int) string {
	filled := 0
	if share > 0 {
		filled = int(min(share, 1) * float64(columns))
	}
	return c.paint(cyan, strings.Repeat("━", filled)) + c.paint(faint, strings.Repeat("─", columns-filled))
}

// liveView returns the lines below the finished cases. They fit the screen, or they could not be erased.
func (c *Console) liveView(wall time.Time, rows int) []string {
	p := &c.progress
	now := p.benchTime.Add(wall.Sub(p.wallTime))
	var view []string
	add := func(lead, style, text string) {
		view = append(view, lead+c.paint(style, clip(printable(text), c.width-visibleWidth(lead)-1)))
	}
	waiting := func(r *runningCase, columns int) string {
		left := r.waitLeft(now)
		return c.bar(1-left/r.waitLength, columns) + " " + c.paint(bold, countdown(left)) + "  "
	}
	for _, device := range p.devices {
		r := p.running[device]
		if r == nil {
			continue
		}
		if len(view) >= min(maxLiveDevices, rows-4) && len(view) > 0 {
			add("  ", faint, fmt.Sprintf("and %d more running", len(p.running)-len(view)))
			break
		}
		lead := c.paint(cyan, "▸ ") + c.prefix(device) + c.paint(bold, pad(r.name, p.caseWidth)) + "  "
		step := c.paint(cyan, printable(r.step)) + "  "
		switch {
		case !c.several():
			add(lead, plain, r.title)
			add("  "+step, plain, r.text)
			if r.wait != "" {
				add("  "+waiting(r, min(20, c.width/4)), faint, r.wait)
			} else {
				add("", plain, "")
			}
		case r.wait != "":
			add(lead+pad(step, 12)+waiting(r, 8), faint, r.wait)
		default:
			add(lead+pad(step, 12), plain, r.text)
		}
	}
	for i, line := range p.busy {
		if i >= min(maxLiveDevices, rows-4) {
			add("  ", faint, fmt.Sprintf("and %d more running", len(p.busy)-i))
			break
		}
		add(c.paint(cyan, "▸ "), plain, line)
	}
	status := fmt.Sprintf("%d of %s done", p.ended, plural(p.total, "case"))
	if p.ended > 0 {
		status += " (" + p.counts.String() + ")"
	}
	if left := p.left(now); left > 0 {
		status += " · about " + countdown(left) + " left"
	}
	add("", plain, "")
	if c.score.simulated {
		add(c.paint(magenta, "SIMULATED")+" ", plain, status)
	} else {
		add("", plain, status)
	}
	return view[max(0, len(view)-max(1, rows-1)):]
}
