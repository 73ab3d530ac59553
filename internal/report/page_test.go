package report

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/uebench/uebench/internal/event"
)

func renderCase(t testing.TB, events []event.Event) string {
	t.Helper()
	var out bytes.Buffer
	if err := RenderCase(&out, events); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// elements parses a page as a browser does.
func elements(t testing.TB, page string) (list []*html.Node) {
	t.Helper()
	root, err := html.Parse(strings.NewReader(page))
	if err != nil {
		t.Fatal(err)
	}
	for node := range root.Descendants() {
		if node.Type == html.ElementNode {
			list = append(list, node)
		}
	}
	return list
}

func attributes(t testing.TB, page, key string) (values []string) {
	t.Helper()
	for _, node := range elements(t, page) {
		for _, a := range node.Attr {
			if a.Key == key {
				values = append(values, a.Val)
			}
		}
	}
	return values
}

func TestPage(t *testing.T) {
	events := oneDevice(event.Pass, event.Fail)
	dir, _ := store(t, events)
	page := readFile(t, dir, PageFile)
	wantAll(t, page, "<title>SIMULATED: fail", `@top-center { content: "`+simulatedNotice, "Acme", "7.2", "00101", "The UE stays silent.", "NGAP does not show RRC.",
		"The draft gives no value.", "<td>silence</td><td>a request</td>", "AT+CFUN=1", "insufficient resources for specific slice",
		"2e0101c3453701a3", "T3585 starts: 3 min", "Silent window ends after 59 s")
	wantNone(t, page, "ZgotmplZ") // what html/template puts in place of a value that it refuses
	if strings.Index(page, `id="case-2"`) > strings.Index(page, `id="case-1"`) {
		t.Error("the failed case is not the first")
	}
	ids := attributes(t, page, "id")
	if len(slices.Compact(slices.Sorted(slices.Values(ids)))) != len(ids) {
		t.Errorf("an id comes twice: %v", ids)
	}
	for _, link := range append(attributes(t, page, "href"), attributes(t, page, "src")...) {
		if id, ok := strings.CutPrefix(link, "#"); ok && !slices.Contains(ids, id) || !ok && !slices.Contains(fileNames(t, dir), strings.TrimPrefix(link, "./")) {
			t.Errorf("%q leads out of the folder", link)
		}
	}

	events[0].Run.Simulated = false
	dir, _ = store(t, events)
	wantNone(t, readFile(t, dir, PageFile)+readFile(t, dir, JUnitFile)+readFile(t, dir, "1.pcapng"), "SIMULATED", "(simulated)", ">simulated<")
}

func TestEveryFileSaysSimulated(t *testing.T) {
	dir, _ := store(t, oneDevice(event.Pass))
	for _, name := range []string{PageFile, JUnitFile, "1.pcapng"} {
		wantAll(t, readFile(t, dir, name), simulatedNotice)
	}
}

const hostileMarkup = `<script>alert(1)</script>"'><img src=x onerror=y>]]>&{{.}}` + "\x00\x1b"

func wantOnlyText(t testing.TB, page string) {
	t.Helper()
	for _, node := range elements(t, page) {
		if node.Data == "script" || node.Data == "img" || slices.ContainsFunc(node.Attr, func(a html.Attribute) bool {
			return a.Key == "style" || strings.HasPrefix(a.Key, "on")
		}) {
			t.Errorf("text became <%s %v>", node.Data, node.Attr)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	events := hostileRun(hostileMarkup)
	dir, _ := store(t, events)
	for _, page := range []string{readFile(t, dir, PageFile), renderCase(t, events), renderCase(t, events[:afterWait])} {
		wantOnlyText(t, page)
		wantAll(t, page, "&lt;script&gt;alert(1)")
	}
	if name := readJUnit(t, dir).Suites[0].Name; name != printable(hostileMarkup)+" (simulated)" {
		t.Errorf("junit.xml names the device %q", name)
	}
}

func TestCaseGrows(t *testing.T) {
	events := caseEvents("1", "ue", 1, event.Fail)
	var before []string
	for n := 1; n <= len(events); n++ {
		page := renderCase(t, events[:n])
		if running := strings.Contains(page, `large running`); running != (n < len(events)) {
			t.Errorf("after %d events, running is %v", n, running)
		}
		ids := attributes(t, page, "id")
		for _, id := range before {
			if !slices.Contains(ids, id) {
				t.Errorf("after %d events, the id %s is gone", n, id)
			}
		}
		before = ids
	}
	if err := RenderCase(&bytes.Buffer{}, events[1:4]); err == nil {
		t.Error("rendered events of no case")
	}
}

func TestChartShowsTheFinalVerdict(t *testing.T) {
	events := caseEvents("1", "ue", 1, event.Inconclusive)
	early := *events[len(events)-2].Step
	early.Verdict = event.Pass
	events[len(events)-2].Step = &early
	page := renderCase(t, events)
	wantAll(t, page, "outcome inconclusive")
	wantNone(t, page, "outcome pass", "badge pass")
}

func TestProcedureFollowsTheStepThatCallsIt(t *testing.T) {
	events := caseEvents("1", "ue", 1, event.Pass)
	ended := events[len(events)-1].Case
	call := event.Step{Step: "1", Phase: event.Preamble, Verdict: event.Done, Text: "procedure registration"}
	ended.Steps = slices.Insert(slices.Clone(ended.Steps), 1, call)
	events = slices.Insert(events, 7, event.Event{Time: events[6].Time, Kind: event.StepEnd, Device: "ue", Step: &call})
	table, chart, _ := strings.Cut(renderCase(t, events), `class="chart"`)
	if i := strings.Index(table, call.Text); i < 0 || i > strings.Index(table, "<small>5</small>register") {
		t.Errorf("the table is out of order:\n%s", table)
	}
	if strings.Count(chart, "<b>1</b>") != 1 || !strings.Contains(chart, "<b>1</b><span>"+call.Text) {
		t.Errorf("the procedure needs one heading:\n%s", chart)
	}
}

func TestInterleavedDevices(t *testing.T) {
	a, b := caseEvents("1", "a", 1, event.Pass), caseEvents("1", "b", 1, event.Fail)
	a[3].Text, b[3].Text = "AT+ONLYA", "AT+ONLYB"
	events := []event.Event{runStart([]string{"a", "b"}, []string{"1"}, 1)}
	for i := range a {
		events = append(events, a[i], b[i])
		if i == 3 {
			events = append(events, event.Event{Time: a[i].Time, Kind: event.Note, Text: "the gNB is back"})
		}
	}
	dir, _ := store(t, append(events, runEnd("")))
	sections := strings.Split(readFile(t, dir, PageFile), `<section class="card case`)
	wantAll(t, sections[0], `<td class="pass"><a href="#case-1">pass</a></td><td class="fail"><a href="#case-2">fail</a>`)
	for _, text := range []string{sections[2], readFile(t, dir, "1_a.pcapng"), renderCase(t, events)} {
		wantAll(t, text, "AT+ONLYA", "the gNB is back")
		wantNone(t, text, "AT+ONLYB")
	}
}

func TestDetailGoesToWhatWentWrong(t *testing.T) {
	const attempts = DetailedCases + 5
	events := []event.Event{runStart([]string{"ue"}, []string{"1", "2"}, attempts)}
	for attempt := 1; attempt <= attempts; attempt++ {
		rare := event.Pass
		if attempt == attempts {
			rare = event.Inconclusive
		}
		events = slices.Concat(events, caseEvents("1", "ue", attempt, event.Fail), caseEvents("2", "ue", attempt, rare))
	}
	dir, _ := store(t, append(events, runEnd("")))
	page := readFile(t, dir, PageFile)
	if fails, rare := strings.Count(page, `"card case fail"`), strings.Count(page, `"card case inconclusive"`); fails != DetailedCases-1 || rare != 1 {
		t.Errorf("%d fails and %d inconclusive cases in full", fails, rare)
	}
	wantAll(t, page, "the other 60", "1 inconclusive, 54 pass")
}

func TestFloodIsBoundedInThePageAndWholeInTheCapture(t *testing.T) {
	events := oneDevice(event.Fail)
	flood := slices.Repeat([]event.Event{{Time: epoch, Kind: event.AT, Device: "ue", Uplink: true, Text: strings.Repeat("+X", 200)}}, 6000)
	dir, _ := store(t, slices.Insert(events, 3, flood...))
	page := readFile(t, dir, PageFile)
	if rows := strings.Count(page, flood[0].Text); rows > maxChartRows {
		t.Errorf("%d rows", rows)
	}
	wantAll(t, page, "The chart leaves out", "<td>silence</td><td>a request</td>")
	if frames := strings.Count(readFile(t, dir, "1.pcapng"), flood[0].Text); frames != len(flood) {
		t.Errorf("%d frames", frames)
	}
}
