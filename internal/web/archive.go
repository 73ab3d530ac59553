package web

import (
	"archive/zip"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"mime"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
)

const (
	// runsPerPage is how many runs one request lists, and maxListedCases how many cases of each.
	runsPerPage    = 25
	maxListedCases = 200
	// bundleFile stands for all the files of a run in one archive.
	bundleFile = "all.zip"
	// reportPolicy suits report.html, which has its style inline. No script runs, whoever wrote the file.
	reportPolicy = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox allow-same-origin allow-downloads"
)

// archive offers the runs in the results folder. It serves only files that a run makes, and none outside that folder.
type archive struct {
	dir string

	mu     sync.Mutex
	listed map[storedRun]*summary // the last page, which spares reading it again
}

// storedRun is one state of a run's results.json.
type storedRun struct {
	name          string
	changed, size int64
}

type summary struct {
	Name      string         `json:"name"`
	Simulated bool           `json:"simulated"`
	Verdict   event.Verdict  `json:"verdict"`
	Problem   string         `json:"problem"`
	Started   time.Time      `json:"started,omitzero"`
	Devices   []event.Device `json:"devices"`
	Counts    string         `json:"counts"`
	Cases     []storedCase   `json:"cases"`
	// More counts the cases that are left out.
	More int `json:"more"`
}

type storedCase struct {
	ID         string        `json:"id"`
	Title      string        `json:"title"`
	Device     string        `json:"device"`
	Verdict    event.Verdict `json:"verdict"`
	FailedStep string        `json:"failed_step"`
	Capture    string        `json:"capture"`
}

// runs lists the folders that hold results, the last changed first.
func (a *archive) runs() ([]storedRun, error) {
	entries, err := os.ReadDir(a.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var runs []storedRun
	for _, entry := range entries {
		if info, err := os.Lstat(filepath.Join(a.dir, entry.Name(), report.ResultsFile)); err == nil && entry.IsDir() && info.Mode().IsRegular() {
			runs = append(runs, storedRun{entry.Name(), info.ModTime().UnixNano(), info.Size()})
		}
	}
	slices.SortFunc(runs, func(x, y storedRun) int {
		return cmp.Or(cmp.Compare(y.changed, x.changed), cmp.Compare(y.name, x.name))
	})
	return runs, nil
}

func (a *archive) summarise(name string) *summary {
	s := &summary{Name: name, Devices: []event.Device{}, Cases: []storedCase{}}
	r, err := report.Load(filepath.Join(a.dir, name, report.ResultsFile))
	if err != nil {
		s.Verdict, s.Problem = "unreadable", err.Error()
		return s
	}
	s.Simulated, s.Verdict, s.Problem, s.Started = r.Simulated, r.Verdict, r.CutShort, r.Started
	s.Devices = append(s.Devices, r.Run.Devices...)
	counts := report.Counts{}
	for _, t := range r.Summary {
		for verdict, n := range t.Counts {
			counts[verdict] += n
		}
	}
	s.Counts = counts.String()
	// What did not pass comes first, and so is the last to be left out.
	for _, passed := range []bool{false, true} {
		for _, c := range r.Cases {
			if (c.Verdict == event.Pass) == passed && len(s.Cases) < maxListedCases {
				s.Cases = append(s.Cases, storedCase{c.ID, c.Title, c.Device, c.Verdict, c.FailedStep, c.Pcap})
			}
		}
	}
	s.More = len(r.Cases) - len(s.Cases)
	return s
}

func (a *archive) getList(w http.ResponseWriter, r *http.Request) error {
	page, err := strconv.Atoi(cmp.Or(r.FormValue("page"), "0"))
	if err != nil || page < 0 {
		return invalid("page is a number, from 0")
	}
	runs, err := a.runs()
	if err != nil {
		return err
	}
	pages := max(1, (len(runs)+runsPerPage-1)/runsPerPage)
	page = min(page, pages-1)
	runs = runs[page*runsPerPage : min(len(runs), (page+1)*runsPerPage)]

	list, listed := []*summary{}, map[storedRun]*summary{}
	a.mu.Lock()
	for _, stored := range runs {
		if listed[stored] = a.listed[stored]; listed[stored] == nil {
			listed[stored] = a.summarise(stored.name)
		}
		list = append(list, listed[stored])
	}
	a.listed = listed
	a.mu.Unlock()
	return writeJSON(w, map[string]any{"runs": list, "page": page, "pages": pages})
}

func isPlainName(name string) bool {
	return filepath.IsLocal(name) && name != "." && !strings.ContainsAny(name, `/\`)
}

func isResult(name string) bool {
	return isPlainName(name) &&
		(path.Ext(name) == ".pcapng" || slices.Contains([]string{report.PageFile, report.ResultsFile, report.JUnitFile, report.JournalFile}, name))
}

// openResult opens a file of a run. It follows no link, which could lead to a key.
func openResult(folder *os.Root, name string) (*os.File, fs.FileInfo, error) {
	if !isResult(name) {
		return nil, nil, fs.ErrNotExist
	}
	info, err := folder.Lstat(name)
	if err != nil || !info.Mode().IsRegular() {
		return nil, nil, fs.ErrNotExist
	}
	file, err := folder.Open(name)
	return file, info, err
}

func (a *archive) getFile(w http.ResponseWriter, r *http.Request) error {
	run, name := r.PathValue("run"), r.PathValue("file")
	absent := missing("the results hold no %.80q in a run %.80q", name, run)
	root, err := os.OpenRoot(a.dir)
	if err != nil {
		return absent
	}
	defer root.Close()
	folder, err := root.OpenRoot(run)
	if err != nil {
		return absent
	}
	defer folder.Close()
	if !isPlainName(run) {
		return absent
	}
	if name == bundleFile {
		return bundle(w, folder, run)
	}
	file, info, err := openResult(folder, name)
	if err != nil {
		return absent
	}
	defer file.Close()
	if name == report.PageFile {
		w.Header().Set("Content-Security-Policy", reportPolicy)
		w.Header().Set("Content-Type", contentTypes[".html"])
	} else {
		download(w, name)
	}
	http.ServeContent(w, r, name, info.ModTime(), file)
	return nil
}

func download(w http.ResponseWriter, name string) {
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// bundle streams the files of a run as a zip archive, to send to a vendor.
func bundle(w http.ResponseWriter, folder *os.Root, run string) error {
	entries, err := fs.ReadDir(folder.FS(), ".")
	if err != nil {
		return err
	}
	download(w, "uebench-"+run+".zip")
	packed := zip.NewWriter(w)
	for _, entry := range entries {
		if err := pack(packed, folder, run, entry.Name()); err != nil && !errors.Is(err, fs.ErrNotExist) {
			panic(http.ErrAbortHandler) // so that the browser does not keep a part for the whole
		}
	}
	_ = packed.Close()
	return nil
}

func pack(packed *zip.Writer, folder *os.Root, run, name string) error {
	file, info, err := openResult(folder, name)
	if err != nil {
		return err
	}
	defer file.Close()
	to, err := packed.CreateHeader(&zip.FileHeader{Name: run + "/" + name, Method: zip.Deflate, Modified: info.ModTime()})
	if err == nil {
		_, err = io.Copy(to, file)
	}
	return err
}
