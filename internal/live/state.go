package live

import (
	"fmt"
	"strings"

	"github.com/uebench/uebench/internal/judge"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/ss"
)

// State is what the network knows of the UE.
type State struct {
	Device      string `json:"device"`
	SwitchedOff bool   `json:"switched_off"`
	ss.Context
	// Holding lists the kinds of message that are held, and Waiting the held messages that have had no answer.
	Holding []nas.Type `json:"holding"`
	Waiting []string   `json:"waiting"`
}

func (p *prompt) state() State {
	ue := p.Station().UE
	kinds, waiting := p.OnHold()
	s := State{Device: ue.Name, SwitchedOff: p.SwitchedOff(), Context: ue.Context(), Holding: append([]nas.Type{}, kinds...), Waiting: []string{}}
	for _, e := range waiting {
		s.Waiting = append(s.Waiting, judge.Describe(e, judge.SessionFields))
	}
	return s
}

func (s State) String() string {
	var text strings.Builder
	row := func(name, value string) {
		if value != "" {
			fmt.Fprintf(&text, "%-14s %s\n", name, value)
		}
	}
	how := map[bool]string{false: "not registered", true: "registered in " + s.System}[s.Registered] + map[bool]string{false: ", idle", true: ", connected"}[s.Connected]
	if s.SwitchedOff {
		how = "switched off"
	}
	row(s.Device, how)
	row("IMSI", s.IMSI)
	row("GUTI", s.GUTI)
	row("TAI", s.TAI)
	row("TAI list", s.TAIList)
	row("allowed NSSAI", s.AllowedNSSAI)
	if sec := s.Security; sec != nil {
		row("security", fmt.Sprintf("key set %d, ciphering %d, integrity %d, next COUNT %d up and %d down", sec.KSI, sec.Ciphering, sec.Integrity, sec.UplinkCount, sec.DownlinkCount))
	}
	for _, session := range s.Sessions {
		row(fmt.Sprint("session ", session.ID), fmt.Sprintf("DNN %s, slice %s, %s%s", session.DNN, session.SNSSAI, session.Address, map[bool]string{false: ", no bearer"}[session.Bearer]))
	}
	for _, kind := range s.Holding {
		row("holding", string(kind))
	}
	for _, m := range s.Waiting {
		row("to answer", m)
	}
	return strings.TrimSuffix(text.String(), "\n")
}
