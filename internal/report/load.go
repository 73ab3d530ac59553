package report

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/uebench/uebench/internal/event"
)

// Load reads the results of a run that has ended, has crashed or is still going.
// It takes a folder's events.jsonl, or else its results.json; dir may also name either file.
func Load(dir string) (*Results, error) {
	paths := []string{filepath.Join(dir, JournalFile), filepath.Join(dir, ResultsFile)}
	if info, err := os.Stat(dir); err == nil && info.Mode().IsRegular() {
		paths = []string{dir}
	}
	for _, path := range paths {
		file, err := os.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		read := readResults
		if filepath.Ext(path) == filepath.Ext(JournalFile) {
			read = readJournal
		}
		results, err := read(file)
		file.Close()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return results, nil
	}
	return nil, fmt.Errorf("%s holds neither %s nor %s: name the --out folder of a run", dir, JournalFile, ResultsFile)
}

var errNoRun = errors.New("no run starts in this file: name the --out folder of a run")

func readJournal(journal io.Reader) (*Results, error) {
	var s score
	var err error
	if _, s.damage, err = replay(journal, s.add); err != nil {
		return nil, err
	}
	if !s.begun {
		return nil, errNoRun
	}
	return s.results(), nil
}

func readResults(file io.Reader) (*Results, error) {
	r, err := decodeResults(file)
	if err == nil && r.Format < 1 {
		err = errors.New(`"format" is missing`)
	}
	if err != nil {
		return nil, fmt.Errorf("not the results of a run (%s): name the --out folder of a run", printable(err.Error()))
	}
	if err := checkFormat(r.Format); err != nil {
		return nil, err
	}
	r.judge()
	return r, nil
}

// decodeResults takes the cases one at a time, since their steps can fill hundreds of megabytes.
func decodeResults(file io.Reader) (*Results, error) {
	limited := &io.LimitedReader{R: file, N: maxRecord}
	decoder := json.NewDecoder(limited)
	expect := func(want json.Delim) error {
		token, err := decoder.Token()
		if err == nil && token != want {
			return fmt.Errorf("%q is missing at byte %d", want, decoder.InputOffset())
		}
		return err
	}
	if err := expect('{'); err != nil {
		return nil, err
	}
	var r Results
	var s score
	fields := map[string]any{
		"format": &r.Format, "simulated": &r.Simulated, "verdict": &r.Verdict, "cut_short": &r.CutShort,
		"started": &r.Started, "seconds": &r.Seconds, "run": &r.Run, "not_run": &r.NotRun,
	}
	for decoder.More() {
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		if key, _ := token.(string); key != "cases" {
			into, ok := fields[key]
			if !ok {
				into = new(json.RawMessage)
			}
			if err := decoder.Decode(into); err != nil {
				return nil, err
			}
			continue
		}
		if err := expect('['); err != nil {
			return nil, err
		}
		for decoder.More() {
			var c event.Case
			if err := decoder.Decode(&c); err != nil {
				return nil, err
			}
			r.Cases = append(r.Cases, s.shrink(c))
			limited.N = maxRecord
		}
		if err := expect(']'); err != nil {
			return nil, err
		}
	}
	return &r, expect('}')
}
