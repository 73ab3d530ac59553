package live

import (
	"context"
	"fmt"
	"slices"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/record"
)

// recordWait adds to the transcript the time that has passed since the last step, as the UE's timers have run meanwhile.
func (p *prompt) recordWait(ctx context.Context) {
	if gap := clock.Since(ctx, p.lastStep); p.played && gap >= grace {
		p.transcript.Wait(gap)
	}
}

// recordAnswer adds a check of what the UE has answered to a message, if the user has made none.
func (p *prompt) recordAnswer() bool {
	v := p.Record()
	v = v.After(judge.LastCause(v))
	i := slices.IndexFunc(v.Of(record.Uplink), func(e *record.Entry) bool {
		return e.Msg != nil && !e.Initial && !e.OutsideCase && !e.Repeat && v.LastWhere(record.Served, func(s *record.Entry) bool { return s.About == e }) == nil
	})
	if !p.unanswered || i < 0 {
		return false
	}
	m, with := v.Of(record.Uplink)[i].Msg, ""
	if field := m.CauseField(); field != "" {
		with = fmt.Sprintf(", with: {%s: %d}", field, m.Int(field))
	}
	list, err := p.transcript.Compile(fmt.Sprintf("expect: %q%s, note: This is what the UE answered when the case was saved.", m.Type, with))
	if err == nil {
		p.transcript.Keep(list[0], true)
	}
	return err == nil
}

func (p *prompt) save(ctx context.Context, id string) ([]byte, error) {
	p.settle(ctx)
	defer p.transcript.Mark()()
	if last := p.Record().Last(record.Uplink); last != nil && last.At.After(p.lastStep) && p.played {
		p.transcript.Wait(last.At.Sub(p.lastStep) + 2*grace) // for the rules to judge all that they did
	}
	p.recordAnswer()
	return p.transcript.File(id)
}
