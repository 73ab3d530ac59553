package agent

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/httpguard"
)

var outcomeStatus = map[string]int{
	"":            http.StatusOK,
	"invalid":     http.StatusBadRequest,
	"refused":     http.StatusUnprocessableEntity,
	"unsupported": http.StatusNotImplemented,
	"broken":      http.StatusBadGateway,
}

func (s *Server) postAction(w http.ResponseWriter, r *http.Request, d *servedDevice) {
	var req drivers.Request
	if !readJSON(w, r, &req) {
		return
	}
	if err := checkActionName(string(req.Action)); err != nil {
		httpguard.Error(w, http.StatusBadRequest, "invalid", err.Error())
		return
	}
	s.answerAction(w, r, d, req)
}

func (s *Server) postAT(w http.ResponseWriter, r *http.Request, d *servedDevice) {
	var body struct {
		Command string `json:"command"`
	}
	if readJSON(w, r, &body) {
		s.answerAction(w, r, d, drivers.Request{Action: drivers.SendAT, Command: body.Command})
	}
}

func (s *Server) answerAction(w http.ResponseWriter, r *http.Request, d *servedDevice, req drivers.Request) {
	ctx, end, err := d.begin(s.ctx, r.Header.Get(leaseHeader), r.Header.Get(callHeader), "a request from "+r.RemoteAddr)
	if err != nil {
		writeLeaseError(w, err)
		return
	}
	defer end()
	defer context.AfterFunc(r.Context(), end)()
	out := drivers.NewOutcome(s.perform(ctx, d, req))
	end() // before the answer, upon which the caller may take a lease
	w.Header().Set(eventHeader, strconv.FormatUint(s.events.lastID(d.Name()), 10))
	writeJSON(w, outcomeStatus[out.Kind], out)
}

// perform runs an action from a goroutine that is no task of the clock.
func (s *Server) perform(ctx context.Context, d *servedDevice, req drivers.Request) (res drivers.Result, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("the driver of %s panicked: %v", d.Name(), p)
		}
	}()
	clock.Enter(ctx, func() {
		res, err = d.Do(ctx, req)
		if req.Action != drivers.MMI || !errors.Is(err, drivers.ErrUnsupported) {
			return
		}
		if s.operator == nil {
			err = fmt.Errorf("%w: MMI command %.60q", drivers.ErrUnsupported, req.Command)
			return
		}
		var operator drivers.Driver
		emit := func(e drivers.Event) { s.Publish(d.Name(), e) }
		if operator, err = drivers.NewPrompt(drivers.PromptConfig{Device: d.Name()}, s.operator, emit); err == nil {
			res, err = operator.Do(ctx, req)
		}
	})
	return res, err
}

func cancelAction(w http.ResponseWriter, r *http.Request, d *servedDevice) {
	switch found, err := d.cancel(r.Header.Get(leaseHeader), r.PathValue("call")); {
	case err != nil:
		writeLeaseError(w, err)
	case !found:
		httpguard.Error(w, http.StatusNotFound, "not-found", "no action under way has that "+callHeader)
	default:
		w.WriteHeader(http.StatusNoContent)
	}
}
