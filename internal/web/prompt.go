package web

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
)

// prompt is a question that waits for the operator.
type prompt struct {
	id       int64
	text     string
	deadline time.Time // zero if there is none
	answer   chan error
}

type promptView struct {
	ID   int64  `json:"id"`
	Text string `json:"text"`
	// Left is the seconds that the operator still has; zero if there is no limit.
	Left float64 `json:"left"`
}

func (p *prompt) view() promptView {
	return promptView{p.id, p.text, max(0, time.Until(p.deadline).Seconds())}
}

// Prompt implements [drivers.Prompter]. Every open page shows the question, and the first answer counts.
func (s *Server) Prompt(ctx context.Context, text string) (err error) {
	clock.Outside(ctx, func(wall context.Context) {
		p := &prompt{text: text, answer: make(chan error, 1)}
		p.deadline, _ = wall.Deadline()
		s.change(func() { p.id, s.prompts = s.version, append(s.prompts, p) })
		select {
		case err = <-p.answer:
		case <-wall.Done():
			s.withdraw(p.id)
			err = context.Cause(wall)
		}
	})
	return err
}

// withdraw takes a prompt off the pages, and returns it if it was on them.
func (s *Server) withdraw(id int64) (p *prompt) {
	s.change(func() {
		if i := slices.IndexFunc(s.prompts, func(p *prompt) bool { return p.id == id }); i >= 0 {
			p = s.prompts[i]
			s.prompts = slices.Delete(s.prompts, i, i+1)
		}
	})
	return p
}

// postAnswer takes the prompt's id, so that a late click confirms nothing that nobody has read.
func (s *Server) postAnswer(_ http.ResponseWriter, r *http.Request) error {
	var answer struct {
		Prompt int64 `json:"prompt"`
		Done   bool  `json:"done"`
	}
	if err := readJSON(r, &answer); err != nil {
		return err
	}
	switch p := s.withdraw(answer.Prompt); {
	case p == nil:
		return busy("that question has been answered, or is no longer asked")
	case answer.Done:
		p.answer <- nil
	default:
		p.answer <- fmt.Errorf("%w: the operator declined", drivers.ErrRefused)
	}
	return nil
}
