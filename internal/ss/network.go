// Package ss is the system simulator's NAS: an AMF, SMF and MME. It keeps each UE's context,
// protects and checks messages, and supplies the default contents of TS 38.508-1. It reaches
// nodes through package access, and packets through package upf. It starts no procedure by itself:
// a caller takes a UE's messages with [UE.Next], and answers with [UE.Send] or,
// for traffic that no step addresses, with [UE.Serve].
package ss

import (
	"context"
	"fmt"
	"net/netip"
	"strconv"
	"sync"

	"github.com/uebench/uebench/internal/access"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/record"
	"github.com/uebench/uebench/internal/upf"
)

// The limits for one UE.
const (
	MaxUnread   = 1024    // messages that no step has taken
	MaxNASBytes = 1 << 16 // of one message
)

// Config describes the network.
type Config struct {
	PLMN   nas.PLMN
	Slices nas.NSSAI // the default allowed NSSAI
	// Ciphering and Integrity are the NAS algorithms, by number.
	Ciphering, Integrity uint8
	Voice                bool // announce IMS voice over PS
	DNS                  netip.Addr
	MTU                  uint16
	HomeKeys             []security.HomeKey
	Policy               Policy
}

// Network holds the subscribers.
type Network struct {
	cfg    Config
	ctx    context.Context // carries the clock
	access *access.Network
	upf    *upf.UPF

	// mu guards the tables by which a UE is found. Nothing else is done under it.
	mu     sync.Mutex
	byIMSI map[string]*UE
	byTMSI map[uint32]*UE
	amfSet map[*UE]uint16 // of the GUTI that each has now
}

// New returns a network without subscribers. The nodes are to be served with its [Network.Identify].
func New(ctx context.Context, cfg Config, nodes *access.Network, userPlane *upf.UPF) *Network {
	return &Network{cfg: cfg, ctx: ctx, access: nodes, upf: userPlane, byIMSI: map[string]*UE{}, byTMSI: map[uint32]*UE{}, amfSet: map[*UE]uint16{}}
}

// Subscriber is a device under test, as the network knows it.
type Subscriber struct {
	Name  string
	IMSI  string
	USIM  security.USIM
	Cells []string // the names of the cells that reach it
}

// The default identities of the conformance test suite go together. Other IMSIs get a
// TMSI at a like distance, so that a UE is known by its GUTI in a later run too.
const (
	defaultIMSI  = 1010123456063
	defaultTMSI  = 0xc2345678
	tmsisPerIMSI = 2
)

// Add makes a subscriber known.
func (n *Network) Add(s Subscriber) (*UE, error) {
	number, err := strconv.ParseUint(s.IMSI, 10, 64)
	if err != nil {
		return nil, fmt.Errorf("the IMSI of %s: %w", s.Name, err)
	}
	u := &UE{Subscriber: s, n: n, guti: access.GUAMI(n.cfg.PLMN), record: record.New(record.Origin{IMSI: s.IMSI})}
	u.guti.TMSI = uint32(defaultTMSI + (number-defaultIMSI)*tmsisPerIMSI)
	if other := n.holder(u.guti); other != nil {
		return nil, fmt.Errorf("the IMSIs of %s and %s give the same TMSI; use another USIM for one", other.Name, s.Name)
	}
	u.link, u.host = n.access.Link(s.Name, s.IMSI, s.Cells, linkOwner{u}), n.upf.Host(s.Name)
	n.assign(u.otherGUTI(), u)
	n.assign(u.guti, u)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.byIMSI[s.IMSI] = u
	return u, nil
}

// holder returns the UE that has or has had the TMSI of a GUTI, or nil.
func (n *Network) holder(guti nas.GUTI) *UE {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.byTMSI[guti.TMSI]
}

func (n *Network) assign(guti nas.GUTI, u *UE) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.byTMSI[guti.TMSI], n.amfSet[u] = u, guti.Set
}

// StepError says that a step cannot be performed validly, although the bench works.
type StepError string

func (e StepError) Error() string { return string(e) }

func stepErrorf(format string, args ...any) error { return StepError(fmt.Sprintf(format, args...)) }

// transientf is a [StepError] that another try may not meet.
func transientf(format string, args ...any) error {
	return access.Transient{Err: stepErrorf(format, args...)}
}
