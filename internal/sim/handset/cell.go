package handset

import (
	"slices"
	"time"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/loop"
	"github.com/uebench/uebench/internal/sim/quirk"
	"github.com/uebench/uebench/internal/sim/radio"
)

const (
	searchTime = 500 * time.Millisecond
	barredTime = 300 * time.Second // TS 38.304 5.3.1
)

// camping is the state of cell selection.
type camping struct {
	booted bool
	cell   *radio.Node // nil without coverage
	tai    nas.TAI     // of the cell, or of the last one
	eutra  bool        // likewise
	search *loop.Event

	barred       []*radio.Node
	forbiddenTAs []nas.TAI
	n1Disabled   bool // 4.9.2
}

func (u *UE) suitable(n *radio.Node) bool {
	return n.Serving() && (n.EUTRA && !u.has(quirk.NoS1Mode) || !n.EUTRA && !u.n1Disabled) && !slices.Contains(u.barred, n) &&
		!slices.Contains(u.forbiddenTAs, n.TAI) && u.mayUsePLMN(n.TAI.PLMN)
}

// bestCell prefers the home PLMN, then NR, then the cell that the handset is on.
func (u *UE) bestCell() (best *radio.Node) {
	if !u.booted || u.has(quirk.NeverCamps) || u.has(quirk.NoSIM) {
		return nil
	}
	top := -1
	for _, n := range u.air.Nodes() {
		rank := bit(n.TAI.PLMN == u.cfg.Home)<<2 | bit(!n.EUTRA)<<1 | bit(n == u.cell)
		if rank > top && u.suitable(n) {
			best, top = n, rank
		}
	}
	return best
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// reselect leaves a cell that will not do, and searches if a better one is about. Only an idle handset moves.
func (u *UE) reselect() {
	if u.cell != nil && (!u.cell.Serving() || u.conn == nil && !u.suitable(u.cell)) {
		u.cell = nil
	}
	if u.conn == nil && !u.search.Pending() && u.bestCell() != u.cell {
		u.search = u.after(searchTime, u.selectCell)
	}
}

func (u *UE) selectCell() {
	if u.conn != nil {
		return
	}
	if u.cell = u.bestCell(); u.cell == nil {
		return
	}
	moved := u.cell.TAI != u.tai || u.cell.EUTRA != u.eutra
	if guti := u.store.n1.guti; guti != nil && guti.PLMN != u.cell.TAI.PLMN && u.has(quirk.NewIdentityInNewPLMN) {
		u.forgetIdentity()
	}
	u.tai, u.eutra = u.cell.TAI, u.cell.EUTRA
	if moved {
		u.enterTrackingArea()
	}
}

// enterTrackingArea follows 5.2.2.3.3 and 5.2.3.2.3: a new area is worth a new attempt at once.
func (u *UE) enterTrackingArea() {
	u.resetAttempts()
	u.partial = nil
	u.slicesAfterMove()
	if u.has(quirk.NewAreaStopsT3346) {
		u.store.t3346 = time.Time{}
	}
	switch {
	case !u.inRegistrationArea():
	case u.has(quirk.UpdateInEveryArea):
		u.update = mobilityUpdate
	case !u.has(quirk.StaleLastVisitedTAI):
		u.noteVisit()
	}
}

// barCell follows 5.4.1.3.7 g.
func (u *UE) barCell() {
	cell := u.cell
	u.barred = append(u.barred, cell)
	u.after(barredTime, func() {
		u.barred = slices.DeleteFunc(u.barred, func(n *radio.Node) bool { return n == cell })
	})
}

// terminal is the face that the handset shows to the radio.
type terminal struct{ u *UE }

func (t terminal) CellsChanged() { t.u.proceed() }

func (t terminal) Paged(by *radio.Node, stmsi nas.GUTI) {
	t.u.paged(by, stmsi)
	t.u.proceed()
}

func (t terminal) Secure(key [32]byte) bool { return t.u.secureRadio(key) }

func (t terminal) BearersAdded() {
	t.u.keepConnection()
	t.u.proceed()
}

func (t terminal) Downlink(pdu []byte) {
	t.u.receive(pdu)
	t.u.proceed()
}

func (t terminal) Packet(bearer uint8, ip []byte) {
	t.u.receivePacket(bearer, ip)
	t.u.proceed()
}

func (t terminal) Released() {
	t.u.released()
	t.u.proceed()
}
