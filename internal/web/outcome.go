package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
)

// result is how a job has ended.
type result struct {
	verdict event.Verdict
	// problem says why the job is incomplete, and cause why the case that decided its verdict did so.
	problem, cause string
	// dir is empty if the job never got to its devices, and so left no folder.
	dir string
}

// conclude completes the folder. unstarted says why the job never got to its devices, if it did not.
func (j *job) conclude(unstarted error) *report.Results {
	results, err := j.files.Close()
	if unstarted != nil {
		_ = os.Remove(j.dir)
		j.result = result{verdict: event.Error, problem: fmt.Sprint("nothing was run: ", unstarted)}
		return nil
	}
	j.verdict, j.problem = results.Verdict, results.CutShort
	for _, c := range results.Cases {
		if c.Verdict == j.verdict && j.cause == "" && c.Reason != "" {
			if j.cause = c.Reason; len(results.Cases) > 1 {
				j.cause = c.ID + ": " + c.Reason
			}
		}
	}
	if err != nil {
		if j.problem, j.cause = err.Error(), ""; j.verdict != event.Fail {
			j.verdict = event.Error
		}
	}
	return results
}

func (r result) reason() string { return cmp.Or(r.cause, r.problem) }

// folder is the job's name among the results, if it has any.
func (r result) folder() string {
	if r.dir == "" {
		return ""
	}
	return filepath.Base(r.dir)
}

// outcomeBody is a result as the API gives it.
type outcomeBody struct {
	Verdict event.Verdict     `json:"verdict"`
	Reason  string            `json:"reason"`
	Cases   []json.RawMessage `json:"cases"`
	Folder  string            `json:"folder"`
	Files   map[string]string `json:"files"`
}

// answer waits for the job, and writes its outcome.
func (j *job) answer(w http.ResponseWriter, r *http.Request) error {
	select {
	case <-j.done:
	case <-r.Context().Done():
	}
	select {
	case <-j.done: // also as the server closes, which ends its requests after its jobs
		return j.write(w)
	default:
		return r.Context().Err()
	}
}

// write reads the cases from the folder, since their steps are not kept in memory.
func (r result) write(w http.ResponseWriter) error {
	if r.dir == "" {
		return errors.New(r.problem)
	}
	var stored struct {
		Cases []json.RawMessage `json:"cases"`
	}
	data, err := os.ReadFile(filepath.Join(r.dir, report.ResultsFile))
	if err == nil {
		err = json.Unmarshal(data, &stored)
	}
	entries, dirErr := os.ReadDir(r.dir)
	if err = cmp.Or(err, dirErr); err != nil {
		return fmt.Errorf("the verdict is %s, but its results cannot be read: %s", r.verdict, cmp.Or(r.problem, err.Error()))
	}
	body := outcomeBody{r.verdict, r.reason(), append([]json.RawMessage{}, stored.Cases...), r.folder(), map[string]string{}}
	for _, entry := range entries {
		if name := entry.Name(); isResult(name) {
			body.Files[name] = "/results/" + url.PathEscape(body.Folder) + "/" + url.PathEscape(name)
		}
	}
	return writeJSON(w, body)
}
