package handset

import (
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// UE radio capability IDs (4.16).

const (
	radioIDField    = "ue-radio-capability-id"
	radioIDDeletion = "ue-radio-capability-id-deletion-indication"
	maxRadioIDs     = 16
	// changeRadioCapability is the conformance suite's name for that act of the user.
	changeRadioCapability = "CHANGE_RAC_ID"
)

// A radioID is one that a network has assigned to a configuration of the radio.
type radioID struct {
	plmn          nas.PLMN
	configuration int
	id            []byte
}

func (u *UE) isCurrent(r radioID) bool {
	return r.configuration == u.store.radioConfiguration && (r.plmn == u.tai.PLMN || u.has(quirk.RadioIDInEveryPLMN))
}

// giveRadioID prefers the network's ID to the maker's, which is of the type 0 (TS 23.003 29.2).
func (u *UE) giveRadioID(request *nas.Message) {
	id := []byte{0, 0, 0, 0, 0x10, 0, 0, 0, 0, byte(u.store.radioConfiguration << 4)}
	if i := slices.IndexFunc(u.store.radioIDs, u.isCurrent); i >= 0 {
		id = u.store.radioIDs[i].id
	}
	if request.Set(radioIDField, id); u.radioChanged {
		request.Set("5gs-update-type.ng-ran-rcu", true)
	}
}

// takeRadioID reports whether the message has deleted the network's IDs, which calls for an update.
func (u *UE) takeRadioID(m downlink) (deleted bool) {
	ids := &u.store.radioIDs
	switch known := slices.ContainsFunc(*ids, u.isCurrent); {
	case m.octet(radioIDDeletion)&7 == 1:
		*ids = slices.DeleteFunc(*ids, func(r radioID) bool { return r.plmn == u.tai.PLMN && !u.has(quirk.KeepDeletedRadioID) })
		return !u.has(quirk.NoUpdateAfterRadioIDDeletion)
	case m.Has(radioIDField) && (!known || !u.has(quirk.KeepFirstRadioID)):
		*ids = slices.DeleteFunc(*ids, u.isCurrent)
		*ids = append((*ids)[max(len(*ids)+1-maxRadioIDs, 0):], radioID{u.tai.PLMN, u.store.radioConfiguration, m.Bytes(radioIDField)})
	}
	return false
}

// HasMMI reports whether the handset's user can perform an MMI command.
func (*UE) HasMMI(command string) bool { return command == changeRadioCapability }

// MMI performs one. The radio has two configurations.
func (u *UE) MMI(string) {
	u.loop.Do(func() {
		if u.store.radioConfiguration ^= 1; u.registered {
			u.radioChanged, u.update = true, mobilityUpdate
			u.updateWhenIdle = true // 5.5.1.3.2 n
		}
		u.proceed()
	})
}
