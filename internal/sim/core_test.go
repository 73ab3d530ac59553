package sim_test

import (
	"context"
	"errors"
	"io"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
	"github.com/uebench/uebench/internal/nas"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/ngap"
	"github.com/uebench/uebench/internal/ran/s1ap"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/sim"
)

const (
	imsi = "001010123456063"
	soon = 5 * time.Second // for what needs no timer
)

var (
	home    = nas.PLMN{MCC: "001", MNC: "01"}
	guti    = nas.GUTI{PLMN: home, Region: 254, Set: 1, Pointer: 1, TMSI: 0xc2345678}
	upf     = netip.MustParseAddrPort("10.0.0.1:2152")
	address = netip.MustParseAddr("10.45.0.2")
	slice1  = nas.SNSSAI{SST: 1}
)

// core is a network that does only what a test tells it to, for one handset.
type core struct {
	testing.TB
	ctx   context.Context
	cfg   sim.Config
	world *sim.World
	ue    *sim.UE
	plane ran.PacketConn
	port  io.ReadWriteCloser
	lines *clock.Queue[string]

	inbox  *clock.Queue[arrival]
	passed []*ran.Message // what was neither NAS nor waited for

	arrival  // the last InitialUEMessage: the connection in use
	ids      ran.UEIDs
	sec      *security.Context
	secure   bool
	keyCount uint32
	header   nas.Header // of the last uplink message
	sqn      uint64
	tunnel   ran.Tunnel
}

type arrival struct {
	*ran.Message
	conn ran.Conn
	eps  bool
}

type option func(*sim.Config)

func quirks(names ...string) option {
	return func(cfg *sim.Config) { cfg.Handsets[0].Traits = names }
}

func xorUSIM(cfg *sim.Config) { cfg.Handsets[0].USIM.Algorithm = security.XOR }

// simulate runs a script against one handset, an NR cell "A" that is on and an E-UTRA cell "E" that is off.
func simulate(t testing.TB, script func(*core), options ...option) {
	t.Helper()
	clock.Simulate(t.Context(), time.Unix(1e9, 0), func(ctx context.Context) { drive(ctx, t, script, options...) })
}

func drive(ctx context.Context, t testing.TB, script func(*core), options ...option) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var network transport.Memory
	c := &core{TB: t, ctx: ctx, inbox: clock.NewQueue[arrival](1 << 12)}
	c.cfg = sim.Config{
		Cells: []sim.Cell{
			{Name: "A", TAI: nas.TAI{PLMN: home, TAC: 1}, ID: 1, Slices: nas.NSSAI{slice1, {SST: 2}}, On: true},
			{Name: "E", EUTRA: true, TAI: nas.TAI{PLMN: home, TAC: 9}, ID: 2},
		},
		Handsets: []sim.Handset{{Name: "ue", IMSI: imsi, Home: home, USIM: security.USIM{Algorithm: security.Milenage, K: security.Key{1}, OPc: security.Key{2}}}},
		Dial:     network.Dial,
		UserPlane: func(cell int) (ran.PacketConn, error) {
			return network.ListenPacket(netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 0, 1, byte(cell + 1)}), 2152))
		},
	}
	for _, o := range options {
		o(&c.cfg)
	}
	for _, p := range []ran.Protocol{ran.NGAP, ran.S1AP} {
		listener := network.Listen(p)
		clock.Go(ctx, func() { c.accept(listener, p == ran.S1AP) })
	}
	var err error
	c.plane, err = network.ListenPacket(upf)
	c.must(err)
	c.world, err = sim.Start(ctx, c.cfg)
	c.must(err)
	defer c.world.Close()
	c.ue = c.world.UE("ue")
	c.openPort()
	script(c)
}

func (c *core) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func (c *core) accept(l ran.Listener, eps bool) {
	decode := ngap.Decode
	if eps {
		decode = s1ap.Decode
	}
	for conn, err := l.Accept(c.ctx); err == nil; conn, err = l.Accept(c.ctx) {
		clock.Go(c.ctx, func() {
			for pdu, err := conn.Read(c.ctx); err == nil; pdu, err = conn.Read(c.ctx) {
				m, err := decode(pdu)
				switch a := (arrival{m, conn, eps}); {
				case err != nil:
					c.Errorf("the node sent %x: %v", pdu, err)
				case m.Kind == ran.SetupRequest:
					c.write(a, &ran.Message{Kind: ran.SetupResponse, NodeName: "core", Core: guti, PLMN: home, Slices: nas.NSSAI{slice1}})
				default:
					_ = c.inbox.Put(a)
				}
			}
		})
	}
}

func (c *core) write(to arrival, m *ran.Message) {
	encode := ngap.Encode
	if to.eps {
		encode = s1ap.Encode
	}
	pdu, err := encode(m)
	if err == nil {
		err = to.conn.Write(0, pdu)
	}
	if err != nil {
		c.Errorf("sending %s: %v", m.Kind, err)
	}
}

// tell sends a message about the connection in use.
func (c *core) tell(m *ran.Message) {
	m.UE = c.ids
	c.write(c.arrival, m)
}

// await returns the next message of one of the kinds, or nil if none comes in time.
func (c *core) await(limit time.Duration, kinds ...ran.Kind) *ran.Message {
	if i := slices.IndexFunc(c.passed, func(m *ran.Message) bool { return slices.Contains(kinds, m.Kind) }); i >= 0 {
		m := c.passed[i]
		c.passed = slices.Delete(c.passed, i, i+1)
		return m
	}
	ctx, cancel := clock.WithTimeout(c.ctx, limit)
	defer cancel()
	for {
		a, err := c.inbox.Get(ctx)
		if err != nil {
			return nil
		}
		if a.Kind == ran.InitialUEMessage {
			c.arrival, c.secure = a, false
			c.ids = ran.UEIDs{Core: 100 + a.UE.RAN, RAN: a.UE.RAN, HasCore: true, HasRAN: true}
		}
		if slices.Contains(kinds, a.Kind) {
			return a.Message
		}
		c.passed = append(c.passed, a.Message)
	}
}

func (c *core) expectRAN(kind ran.Kind) *ran.Message {
	c.Helper()
	m := c.await(soon, kind)
	if m == nil {
		c.Fatalf("no %s came", kind)
	}
	return m
}

// uplink returns the next NAS message with its container opened, or nil.
func (c *core) uplink(limit time.Duration) *nas.Message {
	c.Helper()
	r := c.await(limit, ran.InitialUEMessage, ran.UplinkNAS)
	if r == nil {
		return nil
	}
	e, err := nas.ParseEnvelope(r.NAS)
	c.must(err)
	c.header = e.Header
	plain, count := e.Payload, uint32(0)
	switch {
	case e.Header == nas.ServiceRequestHeader:
		count, err = c.sec.OpenServiceRequest(r.NAS)
	case e.Header != nas.Plain && c.sec != nil:
		plain, count, err = c.sec.Open(e, nas.Uplink)
	}
	c.must(err)
	if r.Kind == ran.InitialUEMessage || e.Header == nas.CipheredNew {
		c.keyCount = count
	}
	m, err := nas.Decode(plain, nas.Uplink)
	c.must(err)
	if (m.Type == nas.RegistrationRequest || m.Type == nas.ServiceRequest) && m.Has("nas-message-container") && c.sec != nil {
		plain, err = c.sec.Cipher(m.Bytes("nas-message-container"), count, nas.Uplink)
		c.must(err)
		m, err = nas.Decode(plain, nas.Uplink)
		c.must(err)
	}
	return m
}

func (c *core) inner(m *nas.Message, field string) *nas.Message {
	c.Helper()
	inner, err := m.Inner(field, nas.Uplink)
	c.must(err)
	return inner
}

// check takes pairs of a field and what it must match.
func (c *core) check(m *nas.Message, t nas.Type, fields ...string) *nas.Message {
	c.Helper()
	if m == nil || m.Type != t {
		c.Fatalf("got %v, want %s", m, t)
	}
	for i := 0; i < len(fields); i += 2 {
		if !m.Match(fields[i], fields[i+1]) {
			c.Fatalf("%s: %s is %s, want %s", t, fields[i], m.Show(fields[i]), fields[i+1])
		}
	}
	return m
}

// expect waits for a message. A 5GSM message is taken out of its transport.
func (c *core) expect(t nas.Type, fields ...string) *nas.Message {
	c.Helper()
	m := c.uplink(soon)
	if t.Protocol() == nas.SM {
		m = c.inner(c.check(m, nas.ULNASTransport), "payload-container")
	}
	return c.check(m, t, fields...)
}

// expectAfter demands silence for all but a second of d, and then the message.
func (c *core) expectAfter(d time.Duration, t nas.Type, fields ...string) {
	c.Helper()
	c.silence(d - time.Second)
	c.expect(t, fields...)
}

func (c *core) silence(d time.Duration) {
	c.Helper()
	start := clock.Now(c.ctx)
	if m := c.uplink(d); m != nil {
		c.Fatalf("%s came %v into %v of silence", m.Type, clock.Since(c.ctx, start), d)
	}
}

// build takes pairs of a field and its text.
func (c *core) build(t nas.Type, fields ...string) *nas.Message {
	c.Helper()
	m := nas.New(t)
	for i := 0; i < len(fields); i += 2 {
		c.must(m.SetText(fields[i], fields[i+1]))
	}
	return m
}

func (c *core) protect(m *nas.Message, h nas.Header) []byte {
	c.Helper()
	if m.Type.Protocol() == nas.SM {
		m = nas.New(nas.DLNASTransport).Set("payload-container-type", 1).Set("payload-container", m).Set("pdu-session-id", m.Int("pdu-session-id"))
	}
	pdu, err := m.Encode()
	c.must(err)
	if h != nas.Plain {
		pdu, err = c.sec.Protect(pdu, h, nas.Downlink)
		c.must(err)
		c.secure = true
	}
	return pdu
}

func (c *core) sendAs(h nas.Header, m *nas.Message) {
	c.Helper()
	c.tell(&ran.Message{Kind: ran.DownlinkNAS, NAS: c.protect(m, h)})
}

func (c *core) send(t nas.Type, fields ...string) {
	c.Helper()
	c.sendAs(nas.Ciphered, c.build(t, fields...))
}

// reply sends a session message with the identities of a request.
func (c *core) reply(to *nas.Message, t nas.Type, fields ...string) {
	c.Helper()
	c.send(t, append(fields, "pdu-session-id", to.Text("pdu-session-id"), "pti", to.Text("pti"))...)
}

func (c *core) release() {
	c.Helper()
	c.tell(&ran.Message{Kind: ran.ContextReleaseCommand, Cause: ran.CauseNormalRelease})
	c.expectRAN(ran.ContextReleaseComplete)
}

func (c *core) sleep(d time.Duration) { c.must(clock.Sleep(c.ctx, d)) }

func (c *core) openPort() {
	c.Helper()
	port, err := c.ue.OpenPort(c.ctx)
	c.must(err)
	lines := clock.NewQueue[string](1 << 10)
	c.port, c.lines = port, lines
	clock.Go(c.ctx, func() {
		defer lines.Close()
		buffer := make([]byte, 4096)
		for n, err := port.Read(buffer); err == nil; n, err = port.Read(buffer) {
			for _, line := range strings.FieldsFunc(string(buffer[:n]), func(r rune) bool { return r == '\r' || r == '\n' }) {
				_ = lines.Put(line)
			}
		}
	})
}

// start writes a command line without waiting for its result.
func (c *core) start(line string) {
	c.Helper()
	_, err := io.WriteString(c.port, line+"\r")
	c.must(err)
}

// result returns the lines up to a final result, without echo and joined by "|".
func (c *core) result(limit time.Duration) string {
	ctx, cancel := clock.WithTimeout(c.ctx, limit)
	defer cancel()
	var got []string
	for {
		line, err := c.lines.Get(ctx)
		switch {
		case errors.Is(err, io.EOF):
			return "port lost"
		case err != nil:
			return "no result"
		case strings.HasPrefix(strings.ToUpper(line), "AT"):
			continue
		}
		if got = append(got, line); line == "OK" || strings.Contains(line, "ERROR") {
			return strings.Join(got, "|")
		}
	}
}

func (c *core) ends(want string) {
	c.Helper()
	if got := c.result(time.Second); got != want {
		c.Fatalf("AT result %q, want %q", got, want)
	}
}

func (c *core) at(line, want string) {
	c.Helper()
	c.start(line)
	c.ends(want)
}

func homeKeys(keys []security.HomeKey) option {
	return func(cfg *sim.Config) { cfg.Handsets[0].HomeKeys = keys }
}
