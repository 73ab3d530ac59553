package ss

import (
	"context"
	"fmt"
	"strconv"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/record"
)

// Answer is what the network does with a request that a case does not address.
type Answer string

// The answers.
const (
	Accept Answer = "accept"
	Reject Answer = "reject"
	Ignore Answer = "ignore"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Answer) UnmarshalText(text []byte) error {
	if *a = Answer(text); *a != Accept && *a != Reject && *a != Ignore {
		return fmt.Errorf("%q is no answer; use accept, reject or ignore", text)
	}
	return nil
}

// Policy says how the network treats traffic that a case does not address.
type Policy struct {
	BackgroundDNNs []string `yaml:"background-dnns" doc:"DNNs whose sessions never count for a step; ims and sos unless given."`
	IMS            Answer   `yaml:"ims" case:"any" doc:"The answer to a request for a background DNN: accept (the default), reject or ignore."`
	OtherSessions  Answer   `yaml:"other-sessions" case:"any" doc:"The answer to any other session that no step awaits: accept (the default), reject or ignore."`
	Strict         bool     `yaml:"strict" doc:"A registration update that no step awaits is a fail, instead of being accepted."`
}

// Serve deals with a message that no step addresses. It says what it did, or returns "" for one that the policy does not cover.
func (u *UE) Serve(ctx context.Context, in *Uplink) (string, error) {
	u.link.Lock()
	defer u.link.Unlock()
	return u.serve(ctx, in)
}

func (u *UE) serve(ctx context.Context, in *Uplink) (string, error) {
	switch {
	case in.Repeat:
		return "a retransmission", nil
	case in.crossed && in.Is(nas.RegistrationRequest) && record.IsUpdate(in.Msg):
		return "", transientf("a registration update crossed the de-registration, and may lawfully take its place (TS 24.501 5.5.2.3.5 e)")
	case in.crossed && (in.Is(nas.ServiceRequest) || in.Is(requests...)):
		return "ignored, as it crossed the de-registration (TS 24.501 5.5.2.3.5)", nil
	case in.Is(nas.ULNASTransport):
		return "it carries neither a 5GSM message nor an SMS, and is left unanswered", nil
	case in.Is(nas.CPData) && in.Msg.Int(tiField)&tiFlag == 0:
		return u.serveShortMessage(ctx, in)
	case in.Is(requests...) && in.session != nil:
		return u.serveSession(ctx, in)
	case in.OutsideCase:
		return "it answers a message that no step sent", nil
	case !in.Registered || !in.conn.verified:
		return "", nil
	}
	var reply Downlink
	switch {
	case in.Is(nas.ServiceRequest):
		reply.Type = nas.ServiceAccept
	case in.Is(nas.EPSServiceRequest):
	case in.Is(nas.RegistrationRequest) && record.IsUpdate(in.Msg) && !u.n.cfg.Policy.Strict:
		// With neither IE the UE owes no REGISTRATION COMPLETE.
		reply = Downlink{Type: nas.RegistrationAccept, With: []Field{{Name: "5g-guti", Value: "absent"}}}
	case in.Is(nas.TrackingAreaUpdateRequest) && !u.n.cfg.Policy.Strict:
		reply = Downlink{Type: nas.TrackingAreaUpdateAccept, With: []Field{{Name: "guti", Value: "absent"}}}
	default:
		return "", nil
	}
	var err error
	switch {
	case in.conn != u.conn:
		return connectionGone, nil
	case reply.Type != "":
		reply.author = record.Policy
		_, err = u.send(ctx, reply, nil)
	case !in.conn.HasContext():
		err = in.conn.secure(ctx, access.Request{Bearers: in.conn.bearers(u.activeSessions())})
	}
	// A UE that has nothing more to send would leave by itself, which the node takes for a radio failure (TS 24.501 5.3.1.3).
	if err == nil && in.Initial && in.Is(nas.RegistrationRequest) && in.Msg.Int("5gs-registration-type.for") == 0 && !in.Msg.Has("uplink-data-status") {
		in.conn.Release()
	}
	return "accepted", err
}

func (u *UE) serveSession(ctx context.Context, in *Uplink) (string, error) {
	s, eps := in.session, in.conn.EPS
	if in.conn != u.conn || s.request != in.Msg {
		if s.request == in.Msg {
			s.request = nil // so that the UE's next try is no retransmission
		}
		return connectionGone, nil
	}
	if s.releasing && in.Is(nas.PDUSessionModificationRequest, nas.PDUSessionReleaseRequest) {
		s.request = nil
		return "ignored, as it crossed the release of its session (TS 24.501 6.3.3.5)", nil
	}
	accept, reject, release, causeField := nas.PDUSessionEstablishmentAccept, nas.PDUSessionEstablishmentReject, nas.PDUSessionReleaseCommand, "5gsm-cause"
	if eps {
		accept, reject, release, causeField = nas.ActivateDefaultEPSBearerContextRequest, nas.PDNConnectivityReject, nas.DeactivateEPSBearerContextRequest, "esm-cause"
	}
	refuse := func(t nas.Type, cause int) Downlink {
		return Downlink{Type: t, With: []Field{{Name: causeField, Value: strconv.Itoa(cause)}}}
	}
	served, answer := "rejected", u.n.cfg.Policy.OtherSessions
	if s.background {
		answer = u.n.cfg.Policy.IMS
	}
	var reply Downlink
	switch {
	case in.Is(nas.PDUSessionReleaseRequest, nas.PDNDisconnectRequest):
		reply.Type, served, s.releasedByUE = release, "the session is released", true
	case in.Is(nas.PDUSessionModificationRequest):
		reply = refuse(nas.PDUSessionModificationReject, causeUnspecified)
	case in.WrongIPVersion:
		reply = refuse(reject, causeIPv4Only)
	case record.IsEmergency(&in.Message):
		reply.Type, served = accept, "accepted"
	case answer == Ignore:
		return "left unanswered", nil
	case answer == Reject:
		reply = refuse(reject, causeUnknownDNN)
	case !carriesIPv4(in.Msg):
		reply = refuse(reject, causeIPv4Only)
	default:
		reply.Type, served = accept, "accepted"
	}
	reply.author = record.Policy
	_, err := u.send(ctx, reply, s)
	return served, err
}

// Probe asks the UE for an identity, only to hear from it. The answer comes marked OutsideCase.
func (u *UE) Probe(ctx context.Context) error {
	u.link.Lock()
	defer u.link.Unlock()
	// The 5G-GUTI, unlike the SUCI, starts no timer in the UE.
	m := Downlink{Type: nas.IdentityRequest, With: []Field{{Name: "identity-type", Value: "2"}}, Protection: "ciphered", author: record.Prober}
	if u.inEPS {
		m.Type, m.With[0].Value = nas.EPSIdentityRequest, "1"
	}
	_, err := u.send(ctx, m, nil)
	if err == nil {
		u.probes++
	}
	return err
}

const connectionGone = "left unanswered, as its connection has ended"
