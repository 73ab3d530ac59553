package report

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/uebench/uebench/internal/event"
)

// writeResults streams results.json, with a line for each step.
func (f *folder) writeResults(w *bufio.Writer, r *Results) error {
	head := *r
	head.Cases = nil
	text, err := json.MarshalIndent(head, "", "  ")
	if err != nil {
		return err
	}
	_, _ = w.Write(bytes.TrimSuffix(text, []byte("\n}")))
	fmt.Fprint(w, ",\n  \"cases\": [")
	for i, o := range f.score.outcomes {
		var line struct {
			Case struct {
				event.Case
				Steps []json.RawMessage `json:"steps,omitempty"`
			} `json:"case"`
		}
		if err := o.end.decode(f.journal, &line); err != nil {
			return err
		}
		steps := line.Case.Steps
		line.Case.Steps = nil
		if line.Case.Purposes == nil {
			line.Case.Purposes = map[string]event.Verdict{}
		}
		if text, err = json.MarshalIndent(line.Case, "    ", "  "); err != nil {
			return err
		}
		fmt.Fprintf(w, "%s\n    %s,\n      \"steps\": [", comma(i), bytes.TrimSuffix(text, []byte("\n    }")))
		for j, step := range steps {
			fmt.Fprintf(w, "%s\n        %s", comma(j), []byte(step))
		}
		fmt.Fprint(w, "\n      ]\n    }")
	}
	fmt.Fprint(w, "\n  ]\n}\n")
	return nil
}

func comma(index int) string {
	if index == 0 {
		return ""
	}
	return ","
}
