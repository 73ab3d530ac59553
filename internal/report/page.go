package report

import (
	"bufio"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/uebench/uebench/internal/event"
)

// Stylesheet styles report.html and what [RenderCase] writes. Its rules apply
// inside an element of the class "report", which also defines its colours.
//
//go:embed page.css
var Stylesheet string

//go:embed page.html
var pageSource string

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"text": printable, "length": length, "class": verdictClass, "reason": reasonAfterStep, "finding": findingText, "setting": settingText,
		"clauses": func(c *event.Case) string { return strings.Join(failedClauses(c), "; ") }, "disclaimer": func() string { return disclaimer },
	}).Parse(pageSource))
})

const (
	// maxPageProblems bounds the list of what needs attention.
	maxPageProblems = 500
	// matrixColumns fit across a printed page.
	matrixColumns = 7
)

// verdictClass names a verdict in the stylesheet.
func verdictClass(v event.Verdict) string {
	switch v {
	case event.Pass, event.Fail, event.Error, event.Inconclusive:
		return string(v)
	}
	return "neutral"
}

// pageView is what report.html shows above the cases.
type pageView struct {
	*Results
	Style  template.CSS
	Notice string
	Scope  string
	Counts []countView
	// List is for single attempts on one device, and Blocks for all else.
	List         []listRow
	Blocks       []matrixBlock
	Problems     []listRow
	MoreProblems int
	Builds       []buildView
	// IMEISVs go by the name of the device.
	IMEISVs map[string]string
	// Shown is how many of the ended cases follow in full, and Hidden how many do not.
	Shown, Hidden int
}

// buildView is the devices of one make, model and firmware.
type buildView struct{ Build, Names string }

// QuotedNotice is the notice as a string of CSS.
func (*pageView) QuotedNotice() template.CSS { return `"` + simulatedNotice + `"` }

type countView struct {
	Verdict event.Verdict
	N       int
}

// listRow is a case in the summary.
type listRow struct {
	*event.Case
	Name, Anchor string
	Purposes     []purposeView
	Times        int
}

type matrixBlock struct {
	Columns []string
	Rows    []matrixRow
}

type matrixRow struct {
	Name  string
	Cells []matrixCell
}

type matrixCell struct {
	Verdict      event.Verdict
	Text, Anchor string
}

// writePage streams report.html, one case at a time.
func (f *folder) writePage(r *Results) error {
	var traces []*trace
	for _, running := range f.running {
		traces = append(traces, running.trace)
	}
	slices.SortFunc(traces, compareTraces)
	traces = append(traces[:min(len(traces), f.detailed.limit)], f.detailed.traces...)
	slices.SortFunc(traces, func(a, b *trace) int { return cmp.Or(weight(a.verdict)-weight(b.verdict), a.serial-b.serial) })

	return replaceFile(f.dir, PageFile, func(w *bufio.Writer) error {
		view := f.pageView(r)
		if err := templates().ExecuteTemplate(w, "head", view); err != nil {
			return err
		}
		for _, t := range traces {
			events, err := t.events(f.journal)
			if err != nil {
				return err
			}
			c := newCaseView(events, t.anchor())
			c.Run, c.Simulated, c.Stored, c.Omitted = &r.Run, r.Simulated, true, c.Omitted+t.omitted
			if err := c.render(w); err != nil {
				return err
			}
		}
		return templates().ExecuteTemplate(w, "foot", view)
	})
}

func (t *trace) anchor() string { return fmt.Sprint("case-", t.serial) }

func (f *folder) pageView(r *Results) *pageView {
	v := &pageView{Results: r, Style: template.CSS(Stylesheet), Notice: simulatedNotice, Shown: len(f.detailed.traces)}
	counts := r.counts()
	for _, verdict := range event.ByGravity {
		if counts[verdict] > 0 {
			v.Counts = append(v.Counts, countView{verdict, counts[verdict]})
		}
	}
	v.Scope = plural(counts.total(), "case") + " on " + plural(len(r.Run.Devices), "device")
	if len(r.Run.Devices) == 1 {
		d := r.Run.Devices[0]
		v.Scope = plural(counts.total(), "case") + " on " + cmp.Or(describe(d), d.Name)
	}

	v.Builds, v.IMEISVs = buildViews(r.Run.Devices), map[string]string{}
	for _, c := range r.Cases {
		v.IMEISVs[c.Device] = cmp.Or(v.IMEISVs[c.Device], c.IMEISV)
		if c.Verdict != event.NotRun {
			v.Hidden++
		}
	}
	v.Hidden -= v.Shown

	anchors := map[span]string{}
	for _, t := range f.detailed.traces {
		anchors[t.end] = t.anchor()
	}
	row := func(i, times int) listRow {
		c := &r.Cases[i]
		return listRow{c, keyOf(c).String(), anchors[f.score.outcomes[i].end], purposeViews(c), times}
	}
	problems := r.problems()
	v.MoreProblems = max(0, len(problems)-maxPageProblems)
	for _, p := range problems[:len(problems)-v.MoreProblems] {
		v.Problems = append(v.Problems, row(p.index, p.times))
	}
	m := r.matrix()
	if len(m.devices.list) <= 1 && counts.total() == len(m.cells) {
		for i := range r.Cases {
			v.List = append(v.List, row(i, 1))
		}
		for _, p := range r.NotRun {
			v.List = append(v.List, listRow{Case: &event.Case{Verdict: event.NotRun}, Name: caseKey{p.ID, p.Edition, p.Path}.String()})
		}
		return v
	}
	// A cell leads to the first attempt that has its verdict.
	links := map[[2]int]string{}
	for i := range r.Cases {
		c := &r.Cases[i]
		if cell := [2]int{m.cases.index[keyOf(c)], m.devices.index[c.Device]}; links[cell] == "" && m.cells[cell].Verdict == c.Verdict {
			links[cell] = anchors[f.score.outcomes[i].end]
		}
	}
	v.Blocks = matrixBlocks(m, links)
	return v
}

func buildViews(devices []event.Device) []buildView {
	var builds order[string]
	names := map[string][]string{}
	for _, d := range devices {
		build := cmp.Or(describe(d), "not reported")
		builds.place(build)
		names[build] = append(names[build], d.Name)
	}
	var views []buildView
	for _, build := range builds.list {
		views = append(views, buildView{build, strings.Join(names[build], ", ")})
	}
	return views
}

// matrixBlocks cuts the matrix into tables that fit a page. A rack's devices run down it.
func matrixBlocks(m *matrix, links map[[2]int]string) []matrixBlock {
	var rows, columns []string
	for _, k := range m.cases.list {
		rows = append(rows, k.String())
	}
	for _, d := range m.devices.list {
		columns = append(columns, deviceName(d))
	}
	turned := len(columns) > matrixColumns && len(columns) > len(rows)
	if turned {
		rows, columns = columns, rows
	}
	var blocks []matrixBlock
	for first := 0; first < len(columns); first += matrixColumns {
		block := matrixBlock{Columns: columns[first:min(len(columns), first+matrixColumns)]}
		for i, name := range rows {
			row := matrixRow{Name: name}
			for j := range block.Columns {
				at := [2]int{i, first + j}
				if turned {
					at = [2]int{first + j, i}
				}
				row.Cells = append(row.Cells, matrixCell{m.cells[at].Verdict, m.cells[at].brief(), links[at]})
			}
			block.Rows = append(block.Rows, row)
		}
		blocks = append(blocks, block)
	}
	return blocks
}

// RenderCase writes one case as a <section> of HTML, for use with [Stylesheet].
// It has no script and no inline style. events are those of one device from its
// case-start on, up to the case-end or as far as they go; a run-start among them
// marks a simulated case. Each <details> has an id that stays as the case grows.
func RenderCase(w io.Writer, events []event.Event) error {
	i := slices.IndexFunc(events, func(e event.Event) bool { return e.Case != nil })
	if i < 0 {
		return fmt.Errorf("none of %s starts or ends a case", plural(len(events), "event"))
	}
	c := events[i].Case
	anchor := strings.Join([]string{"case", safeName(c.ID), safeName(c.Edition), safeName(c.Device), fmt.Sprint(c.Attempt)}, "_")
	view := newCaseView(events[i:], anchor)
	if i := slices.IndexFunc(events, func(e event.Event) bool { return e.Run != nil }); i >= 0 {
		view.Run, view.Simulated = events[i].Run, events[i].Run.Simulated
	}
	return view.render(w)
}
