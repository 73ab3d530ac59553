package live

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/runner"
	"github.com/uebench/uebench/internal/script"
)

// grace is how long the network leaves what a step has drawn from the UE for the next line, before it answers by itself.
const grace = 500 * time.Millisecond

// Reply is what has come of a line.
type Reply struct {
	// Verdict is "done" for a line that had no check, and that went well.
	Verdict event.Verdict `json:"verdict"`
	Reason  string        `json:"reason,omitempty"`
	Steps   []event.Step  `json:"steps"`
	// Message is the last that the line took or sent.
	Message *Message `json:"message,omitempty"`
	// Lines are the device's reply to an AT command, and Final is its result code.
	Lines []string `json:"lines,omitempty"`
	Final string   `json:"final,omitempty"`
	// Findings are the breaches of standing rules since the last reply.
	Findings []event.Finding `json:"findings"`
	// Text answers help and state.
	Text string `json:"text,omitempty"`
}

// Message is a NAS message, with its fields as a case names and writes them.
type Message struct {
	Name   string            `json:"name"`
	Fields map[string]string `json:"fields"`
	Hex    event.Hex         `json:"hex"`
}

// A prompt is the bench's side of a session.
type prompt struct {
	*runner.Session
	transcript *script.Transcript
	result     event.Case
	reply      Reply // as it builds up

	played bool
	// doubt is set from a line that was not carried out to the next step that does something to the UE.
	doubt string
	// lastStep is when the last step ended, and unanswered is true if that sent a message and no check has followed.
	lastStep   time.Time
	unanswered bool
}

func newPrompt(ctx context.Context, x *runner.Session, t *script.Transcript) *prompt {
	return &prompt{Session: x, transcript: t, lastStep: clock.Now(ctx), result: event.Case{
		Purposes: map[string]event.Verdict{}, PurposeTexts: map[string]string{}, Steps: []event.Step{},
	}}
}

// idle serves the UE until done. Nothing that goes wrong meanwhile takes the network down.
func (p *prompt) idle(ctx context.Context, done func() bool) {
	for !done() {
		var until time.Time
		if expectant := p.lastStep.Add(grace); clock.Now(ctx).Before(expectant) {
			until = expectant
		}
		p.trouble(ctx, p.Idle(ctx, until, !until.IsZero(), done))
	}
}

// settle lets what the last step has set off come to its end.
func (p *prompt) settle(ctx context.Context) {
	p.trouble(ctx, p.Idle(ctx, p.lastStep.Add(2*grace), false, nil))
}

// trouble tells of what has gone wrong between steps. What may pass by itself, such as a lost connection, changes no verdict.
func (p *prompt) trouble(ctx context.Context, m *judge.Miss) {
	if m == nil || ctx.Err() != nil {
		return
	}
	if p.Note(ctx, m.Reason); !m.Transient {
		p.miss(m)
	}
}

var atCommand = regexp.MustCompile(`(?i)^at($|[^:a-z]|[a-z][^:]?$|[a-z]\d)`)

// A check is not to fail the UE for want of a cause that the line before it has not given.
const notDone = "an earlier line was not carried out, and may have been what this check is about"

var plainCheck = regexp.MustCompile(`(?i)^(expect|forbid|reports|wait):`)

// notApplicable is the error of a step that is right, but that this bench cannot perform.
type notApplicable struct{ error }

func (p *prompt) do(ctx context.Context, line string) (Reply, error) {
	line = strings.TrimSpace(line)
	p.reply.Steps = nil
	switch word, rest, _ := strings.Cut(line, " "); {
	case line == "" || line[0] == '#':
	case word == "help" || word == "?":
		text, err := Help(strings.TrimSpace(rest))
		if err != nil {
			return Reply{}, BadLine{err}
		}
		p.reply.Text = text
	case word == "save" || line == "quit":
		return Reply{}, BadLine{fmt.Errorf("%s is for the terminal; here, download the case or end the session", word)}
	case line == "state":
		p.reply.Text = p.state().String()
	default:
		if atCommand.MatchString(line) {
			quoted, _ := json.Marshal(line)
			line = fmt.Sprintf("ue: {at: {command: %s}}", quoted)
		}
		err := p.playLine(ctx, line)
		if err != nil && !plainCheck.MatchString(line) {
			p.doubt = notDone
		}
		if errors.As(err, new(notApplicable)) {
			p.count(event.NotApplicable, "", err.Error())
		} else if err != nil {
			return Reply{}, BadLine{err}
		}
	}
	reply := p.reply
	p.reply = Reply{}
	reply.Verdict = cmp.Or(reply.Verdict, event.Done)
	reply.Steps, reply.Findings = append([]event.Step{}, reply.Steps...), append([]event.Finding{}, reply.Findings...)
	return reply, nil
}

// compile reads a line, and checks that the bench can do all of it.
func (p *prompt) compile(line string) (list []*script.Typed, err error) {
	if list, err = p.transcript.Compile(line); err != nil || len(list) == 0 {
		return nil, err
	}
	st := p.Station()
	for _, typed := range list {
		if why := st.WhyNotApplicable(typed.Case); why != "" {
			return nil, notApplicable{errors.New(strings.ReplaceAll(why, "the case ", "the step "))}
		}
		for _, req := range typed.Actions() {
			if req.Action == drivers.SendAT {
				if err := atcmd.CheckCommand(req.Command); err != nil {
					return nil, err
				}
			}
		}
		cast, _ := st.Slices.Cast(typed.Case)
		typed.Case = typed.On(cast)
	}
	return list, p.Widen(list[len(list)-1].Case)
}

// playLine performs the steps of a line up to the first that does not hold. An error means that nothing was done.
func (p *prompt) playLine(ctx context.Context, line string) error {
	list, err := p.compile(line)
	if len(list) == 0 || err != nil {
		return err
	}
	// What the transcript gains before the line is taken back if the line comes to nothing.
	undo := p.transcript.Mark()
	if p.recordWait(ctx); causes(list[0].Body) && p.recordAnswer() {
		if list, err = p.compile(line); err != nil {
			return err
		}
	}
	for i, typed := range list {
		var following []*script.Step
		for _, later := range list[i+1:] {
			following = append(following, later.Body...)
		}
		held, refusal := p.play(ctx, typed, following, i == 0)
		if refusal != "" {
			undo()
			return errors.New(refusal)
		}
		if !held {
			break
		}
	}
	return nil
}

// play performs one step, and keeps it if it could be performed. If the first of a line is a message that could not be sent, refusal says why.
func (p *prompt) play(ctx context.Context, typed *script.Typed, following []*script.Step, first bool) (held bool, refusal string) {
	from, rows := p.Record().End(), len(p.reply.Steps)
	if causes(typed.Body) {
		p.doubt = ""
	}
	answer, m := p.Play(ctx, typed.Body, following, p.doubt)
	seen := p.Record().From(from)
	sent := seen.LastWhere(record.Downlink, func(e *record.Entry) bool { return e.Author == record.Step })
	stopped := m != nil && m.Kind == judge.Stopped
	if stopped && first && isSend(typed.Body) && sent == nil && m.Doubt == "" && ctx.Err() == nil && p.Station().UE.RadioDown() == nil {
		p.result.Steps = p.result.Steps[:max(len(p.result.Steps)-1, 0)]
		return false, m.Reason
	}
	p.played, p.lastStep = true, clock.Now(ctx)
	if answer.Reply != nil {
		p.reply.Lines, p.reply.Final = answer.Reply.Lines, answer.Reply.Final
	}
	if e := seen.Last(record.Taken); e != nil && (sent == nil || e.Index > sent.Index) {
		p.reply.Message = messageOf(e.About)
	} else if sent != nil {
		p.reply.Message = messageOf(sent)
	}
	checked := m != nil && !stopped || slices.ContainsFunc(p.reply.Steps[min(rows, len(p.reply.Steps)):], func(s event.Step) bool { return s.Verdict == event.Pass })
	switch {
	case stopped && ctx.Err() != nil:
		p.reply.Verdict, p.reply.Reason = event.Inconclusive, "the step was interrupted" // which says nothing of the UE
	case stopped && p.reply.Final != "" && answer.Reply != nil && m.Doubt == "" && !typed.Body[0].IsCheck():
		// To a typed AT command, ERROR is an answer like any other. A case would end at it, so it is not kept.
	default:
		p.decide(typed, m, checked)
	}
	if stopped || m != nil && p.doubt != "" {
		if p.transcript.Skip(typed); causes(typed.Body) {
			p.doubt = notDone
		}
	} else {
		p.transcript.Keep(typed, checked)
		p.unanswered = isSend(typed.Body) || p.unanswered && !checked && !causes(typed.Body)
	}
	return m == nil, ""
}

func isSend(steps []*script.Step) bool { return len(steps) == 1 && steps[0].Verb == script.Send }

// causes reports whether a step is of a kind after which the answer to an earlier one is no longer awaited.
func causes(steps []*script.Step) bool {
	if len(steps) == 0 {
		return false
	}
	s := steps[0]
	return !s.IsCheck() && !slices.Contains([]script.Verb{script.Wait, script.Hold, script.Mark, script.Alt, script.Expect}, s.Verb) && (s.Verb != script.Act || s.Action.Action != drivers.SendAT)
}

func messageOf(e *record.Entry) *Message {
	m := &Message{Name: e.Name(), Fields: map[string]string{}, Hex: e.Plain}
	e.Fields(true, func(name string, holder *nas.Message, field string) { m.Fields[name] = holder.Text(field) })
	return m
}
