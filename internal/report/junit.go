package report

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/uebench/uebench/internal/event"
)

type junitCase struct {
	XMLName    xml.Name         `xml:"testcase"`
	Name       string           `xml:"name,attr"`
	Class      string           `xml:"classname,attr"`
	Time       string           `xml:"time,attr"`
	Properties *junitProperties `xml:"properties"`
	Failure    *junitProblem    `xml:"failure"`
	Error      *junitProblem    `xml:"error"`
	Skipped    *junitProblem    `xml:"skipped"`
	Output     string           `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr,omitempty"`
	Text    string `xml:",chardata"`
}

type junitProperties struct {
	XMLName xml.Name        `xml:"properties"`
	List    []junitProperty `xml:"property"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

func (p *junitProperties) add(name, value string) {
	if value != "" {
		p.List = append(p.List, junitProperty{printable(name), printable(value)})
	}
}

// junitSuite is the cases of one device.
type junitSuite struct {
	device   event.Device
	outcomes []*outcome
}

// writeJUnit streams junit.xml. Whatever keeps a run from passing shows as a
// failure or an error, so that no CI server paints an incomplete run green.
func (f *folder) writeJUnit(w *bufio.Writer, r *Results) error {
	suites := f.junitSuites(r)
	var all []*outcome
	for _, suite := range suites {
		all = append(all, suite.outcomes...)
	}
	fmt.Fprint(w, xml.Header)
	encoder := xml.NewEncoder(w)
	encoder.Indent("", "  ")
	root := junitStart("testsuites", "uebench", r, all)
	if err := encoder.EncodeToken(root); err != nil {
		return err
	}
	for _, suite := range suites {
		if err := f.writeSuite(encoder, r, suite); err != nil {
			return err
		}
	}
	err := cmp.Or(encoder.EncodeToken(root.End()), encoder.Close())
	fmt.Fprintln(w)
	return err
}

func (f *folder) junitSuites(r *Results) []junitSuite {
	var names order[string]
	var suites []junitSuite
	suiteOf := func(d event.Device) *junitSuite {
		i := names.place(d.Name)
		if i == len(suites) {
			suites = append(suites, junitSuite{device: d})
		}
		return &suites[i]
	}
	add := func(o *outcome) {
		suite := suiteOf(event.Device{Name: deviceName(o.Device)})
		suite.outcomes = append(suite.outcomes, o)
	}
	for _, d := range r.Run.Devices {
		suiteOf(d)
	}
	for i := range f.score.outcomes {
		add(&f.score.outcomes[i])
	}
	for _, p := range r.NotRun {
		add(&outcome{Case: notRun(p, r)})
	}
	// An incomplete run needs an entry of its own only if no case shows it.
	if counts := r.counts(); r.CutShort != "" && counts[event.Pass]+counts[event.NotApplicable] == counts.total() {
		add(&outcome{Case: event.Case{ID: "the run is complete", Device: "run", Verdict: event.Inconclusive, Reason: r.CutShort}})
	}
	return suites
}

func (f *folder) writeSuite(encoder *xml.Encoder, r *Results, suite junitSuite) error {
	start := junitStart("testsuite", suite.device.Name, r, suite.outcomes)
	start.Attr = append(start.Attr, attribute("timestamp", r.Started.UTC().Format("2006-01-02T15:04:05")))
	var properties junitProperties
	properties.add("simulated", strconv.FormatBool(r.Simulated))
	properties.add("uebench", r.Run.Version)
	properties.add("maker", suite.device.Maker)
	properties.add("model", suite.device.Model)
	properties.add("firmware", suite.device.Firmware)
	for _, name := range slices.Sorted(maps.Keys(r.Run.Bench)) {
		properties.add("bench."+name, r.Run.Bench[name])
	}
	for _, name := range slices.Sorted(maps.Keys(r.Labels)) {
		properties.add("label."+name, r.Labels[name])
	}
	if err := cmp.Or(encoder.EncodeToken(start), encoder.Encode(properties)); err != nil {
		return err
	}
	for _, o := range suite.outcomes {
		c := &o.Case
		if amiss(c.Verdict) && o.end != (span{}) {
			var err error
			if c, err = f.fullCase(o); err != nil {
				return err
			}
		}
		if err := encoder.Encode(newJUnitCase(c, r.Simulated)); err != nil {
			return err
		}
	}
	return encoder.EncodeToken(start.End())
}

func junitStart(element, name string, r *Results, outcomes []*outcome) xml.StartElement {
	counts, seconds := Counts{}, 0.0
	for _, o := range outcomes {
		counts[known(o.Verdict)]++
		seconds += o.Seconds
	}
	return xml.StartElement{Name: xml.Name{Local: element}, Attr: []xml.Attr{
		attribute("name", junitName(name, r.Simulated)),
		attribute("tests", strconv.Itoa(len(outcomes))),
		attribute("failures", strconv.Itoa(counts[event.Fail])),
		attribute("errors", strconv.Itoa(counts[event.Error]+counts[event.Inconclusive]+counts[event.NotRun])),
		attribute("skipped", strconv.Itoa(counts[event.NotApplicable])),
		attribute("time", fmt.Sprintf("%.3f", seconds)),
	}}
}

func attribute(name, value string) xml.Attr {
	return xml.Attr{Name: xml.Name{Local: name}, Value: value}
}

// junitName marks a simulated run in the names, which every CI server shows.
func junitName(name string, simulated bool) string {
	if simulated {
		name += " (simulated)"
	}
	return printable(name)
}

func newJUnitCase(c *event.Case, simulated bool) junitCase {
	name := strings.TrimSpace(keyOf(c).String() + " " + c.Title)
	if c.Attempt > 1 {
		// CI servers merge entries of one name, and may keep only the last verdict.
		name += fmt.Sprintf(" (attempt %d)", c.Attempt)
	}
	j := junitCase{Name: printable(name), Class: junitName(deviceName(c.Device), simulated), Time: fmt.Sprintf("%.3f", c.Seconds)}
	var properties junitProperties
	for _, n := range purposeNumbers(c.Purposes) {
		properties.add("TP"+n, string(c.Purposes[n]))
	}
	properties.add("pcap", c.Pcap)
	properties.add("imeisv", c.IMEISV)
	if len(properties.List) > 0 {
		j.Properties = &properties
	}
	var output []string
	if simulated {
		output = append(output, simulatedNotice)
	}
	for _, note := range c.Notes {
		output = append(output, printable(note))
	}
	for _, f := range c.Findings {
		output = append(output, "finding: "+printable(findingText(f)))
	}
	j.Output = strings.Join(output, "\n")

	problem := &junitProblem{Message: printable(cmp.Or(c.Reason, string(c.Verdict))), Type: string(known(c.Verdict)), Text: junitStory(c)}
	switch c.Verdict {
	case event.Pass:
	case event.Fail:
		j.Failure = problem
	case event.NotApplicable:
		j.Skipped = &junitProblem{Message: problem.Message}
	default:
		j.Error = problem
	}
	return j
}

func junitStory(c *event.Case) string {
	story := []string{printable(strings.TrimSuffix(verdictAt(c)+": "+reasonAfterStep(c), ": "))}
	if i := decidingStep(c); i >= 0 {
		step := &c.Steps[i]
		story = append(story, printable(fmt.Sprintf("%s, at %s: %s", stepPlace(step), length(step.At), step.Text)))
		for _, line := range lines(step.Expected) {
			story = append(story, "expected: "+line)
		}
		for _, line := range lines(step.Received) {
			story = append(story, "received: "+line)
		}
	}
	for _, n := range purposeNumbers(c.Purposes) {
		story = append(story, printable(strings.TrimSuffix(fmt.Sprintf("TP%s %s: %s", n, c.Purposes[n], purposeText(c, n)), ": ")))
	}
	return strings.Join(story, "\n")
}
