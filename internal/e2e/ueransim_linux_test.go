package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/uebench/uebench/configs"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/script"
)

// Each variable names a folder that holds nr-gnb, nr-ue and nr-cli. The gNB of the second must
// page an idle UE and pass on its first message, which that of v3.3.0 does not; see docs/peers.md.
const (
	ueransimVariable     = "UEBENCH_TEST_UERANSIM"
	ueransimIdleVariable = "UEBENCH_TEST_UERANSIM_IDLE"
)

// The settings that configs/benches/ueransim.yaml describes. The gNB checks our SCTP streams.
const (
	ueransimGNB = `{mcc: "001", mnc: "01", tac: %d, nci: "0x%[1]d0", idLength: 32, ignoreStreamIds: false,
linkIp: 127.0.1.%[1]d, ngapIp: 127.0.1.%[1]d, gtpIp: 127.0.1.%[1]d, amfConfigs: [{address: 127.0.0.1, port: 38412}],
slices: [{sst: 1}, {sst: 2}, {sst: 3}, {sst: 4}]}`
	ueransimUE = `{supi: imsi-001010000000001, mcc: "001", mnc: "01", imei: "001010000000016", imeiSv: "0010100000000101",
key: "000102030405060708090a0b0c0d0e0f", op: "101112131415161718191a1b1c1d1e1f", opType: OPC, amf: "8000",
gnbSearchList: [127.0.1.1, 127.0.1.2, 127.0.1.3, 127.0.1.4], tunNetmask: 255.255.0.0, routingIndicator: "0",
sessions: [{type: IPv4, apn: internet}], configured-nssai: [{sst: 1}], default-nssai: [{sst: 1}],
integrity: {IA1: true, IA2: true, IA3: true}, ciphering: {EA1: true, EA2: true, EA3: true},
integrityMaxRate: {uplink: full, downlink: full}, uacAic: {mps: false, mcs: false},
uacAcc: {normalClass: 0, class11: false, class12: false, class13: false, class14: false, class15: false}}`
)

// An outcome is a verdict, with the step at which it fell and a part of its reason.
type outcome struct {
	verdict      event.Verdict
	step, reason string
}

// runUERANSIM runs one case on the example bench, after replacing the first text of each pair in it by the second.
func runUERANSIM(t *testing.T, dir, id string, want outcome, edits ...string) {
	t.Helper()
	if !inGuest(t) {
		return
	}
	// nr-cli finds the UE by a list in this folder, and deletes what other guests have put there.
	const list = "/tmp/UERANSIM.proc-table"
	if err := os.MkdirAll(list, 0o777); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Mount("list", list, "tmpfs", 0, ""); err != nil {
		t.Fatal(err)
	}
	// Linux would solicit routers through each new tunnel, and so wake an idle UE.
	if err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0); err != nil && !os.IsNotExist(err) {
		t.Fatal(err)
	}
	os.Setenv("PATH", dir+":"+os.Getenv("PATH")) // the guest runs no other test
	for n := 1; n <= 4; n++ {
		write(t, fmt.Sprintf("gnb-%d.yaml", n), fmt.Sprintf(ueransimGNB, n))
	}
	write(t, "ue.yaml", ueransimUE)
	example, err := configs.FS.ReadFile("benches/ueransim.yaml")
	if err != nil {
		t.Fatal(err)
	}
	write(t, "bench.yaml", strings.NewReplacer(edits...).Replace(string(example)))

	results := startRun(t, "results", "--bench", "bench.yaml", id).results()
	wantVerdicts(t, results, want.verdict)
	if c := results.Cases[0]; c.FailedStep != want.step || !strings.Contains(c.Reason, want.reason) {
		t.Errorf("it ended at step %q, want step %q and a reason with %q", c.FailedStep, want.step, want.reason)
	}
}

// withNSAC declares what the slice admission cases need, and UERANSIM lacks.
var withNSAC = []string{"test-mode: false", "nsac: true"}

func TestUERANSIM(t *testing.T) {
	dir := peerFolder(t, ueransimVariable)
	t.Parallel()
	for _, c := range []struct {
		name, id string
		want     outcome
		edits    []string
	}{
		{"smoke", "smoke", outcome{verdict: event.Pass}, nil},
		{"no-T3585", "10.1.8.1", outcome{event.Fail, "4", "into T3585"}, nil},
		{"no-test-mode", "9.1.12.5", outcome{event.Error, "0", "nr-ue ended by itself"}, withNSAC},
	} {
		t.Run(c.name, func(t *testing.T) { runUERANSIM(t, dir, c.id, c.want, c.edits...) })
	}
}

// TestCatalogueOnUERANSIM runs the cases that this UE can attempt.
func TestCatalogueOnUERANSIM(t *testing.T) {
	dir := peerFolder(t, ueransimIdleVariable)
	t.Parallel()
	cases, err := script.Select([]string{"all"}, script.V18)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		want, listed := ueransimOutcomes[c.ID]
		if !listed && !slices.Contains(ueransimPasses, c.ID) {
			continue
		}
		t.Run(c.ID, func(t *testing.T) {
			if !listed {
				want.verdict = event.Pass
			}
			runUERANSIM(t, dir, c.ID, want, ", returns-from-idle: false", "")
		})
	}
}

var ueransimPasses = strings.Fields("9.1.1.4 9.1.2.1 9.1.2.2 9.1.2.6 9.1.2.7 9.1.2.8 10.1.4.1 10.1.6.1 10.1.6.2 10.1.8.3 downlink-mac smoke")

// ueransimOutcomes lists the cases that do not pass. docs/peers.md explains each.
var ueransimOutcomes = map[string]outcome{
	"9.1.1.1":              {event.Error, "6", "nr-ue ended by itself"},
	"9.1.2.3":              {event.Fail, "22", "IDENTITY RESPONSE came"},
	"9.1.2.4":              {event.Fail, "22", "IDENTITY RESPONSE came"},
	"9.1.2.5":              {event.Fail, "22", "IDENTITY RESPONSE came"},
	"9.1.5.1.3":            {event.Inconclusive, "13-18", "does not report its NSSAI"},
	"9.1.5.1.15":           {event.Error, "16", "nr-ue ended by itself"},
	"9.1.5.2.1":            {event.Fail, "2", "Last visited registered TAI absent"},
	"9.1.5.2.7":            {event.Fail, "2", "ngKSI no-key"},
	"9.1.5.2.2":            {event.Fail, "23", "in the clear"},
	"9.1.5.2.8":            {event.Fail, "2", "in the clear"},
	"10.1.8.1":             {event.Fail, "4", "into T3585"},
	"10.1.8.2":             {event.Fail, "14", "MODIFICATION COMPLETE"},
	"9.1.6.2.1":            {event.Fail, "4-6", "SERVICE REQUEST came"},
	"10.1.2.2":             {event.Fail, "4", "5GSM STATUS"},
	"10.1.3.2":             {event.Fail, "6", "into T3396"},
	"configuration-update": {event.Fail, "6", "expected REGISTRATION REQUEST"},
	"congestion":           {event.Fail, "5", "into T3346"},
}
