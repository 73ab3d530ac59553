package ss

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"testing"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/upf"
)

// newcomer returns a UE that has sent nothing, on a connection that reaches no node.
func newcomer(t *testing.T) *UE {
	t.Helper()
	var memory transport.Memory
	socket, err := memory.ListenPacket(netip.MustParseAddrPort("127.0.0.1:2152"))
	if err != nil {
		t.Fatal(err)
	}
	drop := func(event.Event) {}
	userPlane := upf.Start(t.Context(), netip.MustParsePrefix("10.45.0.0/16"), socket, upf.Echo{}, drop)
	t.Cleanup(userPlane.Close)
	plmn := nas.PLMN{MCC: "001", MNC: "01"}
	n := New(t.Context(), Config{PLMN: plmn, Slices: nas.NSSAI{{SST: 1}}, Ciphering: 2, Integrity: 2}, access.New(t.Context(), access.Config{}, drop), userPlane)
	u, err := n.Add(Subscriber{Name: "ue", IMSI: "001010123456063", USIM: security.USIM{Algorithm: security.XOR}})
	if err != nil {
		t.Fatal(err)
	}
	u.tai, u.allowed, u.securityCaps, u.s1Caps = nas.TAI{PLMN: plmn, TAC: 1}, n.cfg.Slices, []byte{0xf0, 0x70}, []byte{0xf0, 0x70}
	return u
}

// Every message can be built for a UE whose state calls for none, has the IEs that its entry promises, and changes nothing by being built.
func TestBuildingIsApartFromSending(t *testing.T) {
	for _, message := range nas.Types(nas.Downlink) {
		p := procedures[message]
		for _, variant := range append([]string{""}, slices.Sorted(maps.Keys(p.variants))...) {
			u := newcomer(t)
			u.conn = &conn{Conn: &access.Conn{}, ue: u}
			u.conn.EPS = message.Protocol() == nas.EMM || message.Protocol() == nas.ESM
			u.current = &session{ue: u, psi: 1, ebi: 5}
			u.mapped = security.NewContext(false, 1, [32]byte{}, 0, 0)
			u.discarded = u.mapped
			d := &draft{Downlink: Downlink{Type: message, Variants: []string{variant}, Protection: "plain"}, Message: nas.New(message), procedure: p, ue: u, conn: u.conn}
			if message == nas.DLNASTransport {
				u.current.request, d.With = nas.New(nas.SMStatus).Set("5gsm-cause", 111), []Field{{Name: "5gmm-cause", Value: "90"}}
			}
			state := func() string { return fmt.Sprintf("%+v %+v %+v %+v", u, u.conn, u.current, u.mapped) }
			before := state()
			if err := d.fill(); err != nil {
				t.Errorf("%s %s: %v", message, variant, err)
				continue
			}
			if state() != before {
				t.Errorf("building %s %s has changed the UE", message, variant)
			}
			for _, ie := range message.Fields() {
				header := slices.Contains([]string{"pti", "ti", "pdu-session-id", "eps-bearer-identity"}, ie)
				if message.Mandatory(ie) && !header && d.Has(ie) != slices.Contains(p.defaults, ie) {
					t.Errorf("%s %s: it has %s: %v, and its defaults are %v", message, variant, ie, d.Has(ie), p.defaults)
				}
			}
			if d.apply(); d.irregular != "" && state() != before {
				t.Errorf("%s %s is not called for, and has changed the UE", message, variant)
			}
		}
	}
}
