package e2e

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/ran"
	"github.com/uebench/uebench/internal/ran/transport"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/testenv"
)

// srsranVariable names the build folder of srsRAN 4G, which lies in the top folder of its source.
const srsranVariable = "UEBENCH_TEST_SRSRAN"

// The radio is a pair of ZeroMQ sockets in the test's folder, so the UE can have a network
// namespace of its own for its tunnel. The eNB takes TAC 7 from its example of rr.conf.
var srsranFiles = map[string]string{
	"enb.conf": `[enb]
mcc = 001
mnc = 01
n_prb = 25
mme_addr = 127.0.6.1
s1c_bind_addr = 127.0.6.2
gtp_bind_addr = 127.0.6.2
[enb_files]
sib_config = $BUILD/../srsenb/sib.conf.example
rr_config = $BUILD/../srsenb/rr.conf.example
rb_config = $BUILD/../srsenb/rb.conf.example
[rf]
device_name = zmq
device_args = tx_port=ipc://down,rx_port=ipc://up,id=enb,base_srate=23.04e6
[log]
all_level = warning
filename = enb.log
`,
	"ue.conf": `[rf]
device_name = zmq
device_args = tx_port=ipc://up,rx_port=ipc://down,id=ue,base_srate=23.04e6
[rat.eutra]
dl_earfcn = 3350
[usim]
algo = xor
k = 000102030405060708090a0b0c0d0e0f
imsi = 001010000000001
imei = 001010000000016
[gw]
ip_netmask = 255.255.0.0
[log]
all_level = warning
nas_level = info
filename = ue.log
`,
	"bench.yaml": `format: 1
network: {listen: 127.0.6.1}
timeouts: {boot: 15m} # the UE plans its FFTs at the first start
cells:
  - name: eutra-a
    tac: 7
    control: {kind: srsenb, run: [env, LD_PRELOAD=./sctp_over_udp.so, $BUILD/srsenb/src/srsenb, enb.conf], timeout: 5m, log: enb.out}
devices:
  - name: srsue
    imsi: "001010000000001"
    usim: {algorithm: xor, k: 000102030405060708090a0b0c0d0e0f, res-length: 8}
    drivers:
      - kind: command
        power: switch-off
        process: {run: [unshare, --net, $BUILD/srsue/src/srsue, ue.conf], grace: 10s}
`,
}

// TestSRSRAN proves KeNB and the bearer set-up, as this UE has real RRC and AS security. Its
// radio is too slow for a guest, so it runs on the host, with datagrams in place of SCTP.
func TestSRSRAN(t *testing.T) {
	build, dir := peerFolder(t, srsranVariable), folder(t)
	if out, err := exec.Command("unshare", "--net", "true").CombinedOutput(); err != nil {
		t.Fatalf("the UE needs root for its network namespace: %v: %s", err, out)
	}
	shim := exec.Command(testenv.Tool(t, "cc"), "-shared", "-fPIC", "-o", filepath.Join(dir, "sctp_over_udp.so"), "testdata/sctp_over_udp.c")
	if out, err := shim.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for name, text := range srsranFiles {
		write(t, name, strings.ReplaceAll(text, "$BUILD", build))
	}
	t.Chdir(dir)
	t.Setenv("HOME", dir) // where both programs keep their FFT plans
	t.Setenv("LD_LIBRARY_PATH", filepath.Join(build, "lib/src/phy/rf"))

	b, err := bench.Load("bench.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	cases, err := script.Select([]string{"smoke-4g"}, b.Edition)
	if err != nil {
		t.Fatal(err)
	}
	jobs, err := b.Plan(cases, 1, false)
	if err := errors.Join(err, os.RemoveAll("results")); err != nil {
		t.Fatal(err)
	}
	files, err := report.Create("results")
	if err != nil {
		t.Fatal(err)
	}
	console := report.NewConsole(t.Output(), report.ConsoleOptions{Verbose: true, Dir: "results"})
	options := bench.Options{Listen: listenDatagrams, Sink: func(e event.Event) {
		files.Emit(e)
		console.Emit(e)
	}}
	err = bench.Use(t.Context(), b, options, func(ctx context.Context, rig *bench.Rig) error {
		rig.Execute(ctx, jobs)
		return nil
	})
	results, filesErr := files.Close()
	if err := errors.Join(err, filesErr, console.Close()); err != nil {
		t.Fatal(err)
	}
	wantVerdicts(t, results, event.Pass)
	checkCaptures(t)
}

// datagrams is a listener, and its one association: with whoever sent the first datagram.
type datagrams struct {
	ran.PacketConn
	accept sync.Once
	peer   netip.AddrPort
	first  []byte
}

func listenDatagrams(_ ran.Protocol, addr netip.AddrPort) (ran.Listener, error) {
	socket, err := transport.ListenUDP(addr)
	return &datagrams{PacketConn: socket}, err
}

func (d *datagrams) Accept(ctx context.Context) (conn ran.Conn, err error) {
	d.accept.Do(func() {
		d.first, d.peer, err = d.ReadFrom(ctx)
		conn = d
	})
	if conn == nil {
		<-ctx.Done()
		return nil, net.ErrClosed
	}
	return conn, err
}

func (d *datagrams) Read(ctx context.Context) (pdu []byte, err error) {
	if pdu, d.first = d.first, nil; pdu == nil {
		pdu, _, err = d.ReadFrom(ctx)
	}
	return pdu, err
}

func (d *datagrams) Write(_ uint16, pdu []byte) error { return d.WriteTo(pdu, d.peer) }

func (d *datagrams) Peer() string { return d.peer.String() }
