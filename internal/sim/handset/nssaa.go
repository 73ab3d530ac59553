package handset

import (
	"slices"

	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/sim/quirk"
)

// Slice-specific authentication (5.4.7), whose upper layer is an EAP-AKA' peer on the USIM, and groups of slices.

func init() {
	handle(nas.NetworkSliceSpecificAuthenticationCommand, (*UE).onSliceAuthentication)
	// 5.4.7.3.1: the result is for the upper layer. The lists change with a CONFIGURATION UPDATE COMMAND.
	handle(nas.NetworkSliceSpecificAuthenticationResult, func(*UE, downlink) {})
}

// onSliceAuthentication follows 5.4.7.2.2 and 5.4.7.2.4 c.
func (u *UE) onSliceAuthentication(m downlink) {
	if u.deregistering() && !u.has(quirk.AuthenticatesSliceWhileLeaving) || u.has(quirk.NoSliceAuthentication) {
		return
	}
	if response, _ := u.outsidePeer().Answer(m.Bytes(eapField)); response.Code != 0 {
		u.send(nas.New(nas.NetworkSliceSpecificAuthenticationComplete).Set("s-nssai", m.Bytes("s-nssai")).Set(eapField, response.Encode()))
	}
}

// takePending follows 4.6.2.2: a slice is pending until it is allowed or rejected.
func (u *UE) takePending(m downlink) {
	if m.Type == nas.RegistrationAccept {
		u.pendingSlices, _ = nas.Get[nas.NSSAI](m.Message, "pending-nssai")
	}
	u.pendingSlices = slices.DeleteFunc(u.pendingSlices, func(s nas.SNSSAI) bool {
		return u.isRejected(s) || u.store.nssai.of(u.tai.PLMN).allowed.Contains(s)
	})
}

// sharingGroup keeps the slices that can be asked for together with the first (5.5.1.2.2).
func (n *networkSlices) sharingGroup(wanted nas.NSSAI) (kept nas.NSSAI) {
	var common []byte
	for _, s := range wanted {
		if i := slices.IndexFunc(n.groups, func(g nas.SliceGroups) bool { return g.Equal(s) }); i >= 0 {
			both := slices.DeleteFunc(slices.Clone(n.groups[i].Groups), func(g byte) bool { return common != nil && !slices.Contains(common, g) })
			if len(both) == 0 {
				continue
			}
			common = both
		}
		kept = append(kept, s)
	}
	return kept
}
