//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/lab"
)

const labToken = "correct-horse-battery-staple"

// A testLab is a set of processes in one folder, each with a log there.
type testLab struct {
	testing.TB
	dir, url string
	started  int
}

func newTestLab(t testing.TB) *testLab {
	l := &testLab{TB: t, dir: t.TempDir()}
	l.url = "nats://" + l.address()
	t.Cleanup(func() {
		logs, _ := filepath.Glob(filepath.Join(l.dir, "*.log"))
		for _, name := range logs {
			if text, _ := os.ReadFile(name); t.Failed() {
				t.Logf("%s ends:\n%s", filepath.Base(name), text[max(0, len(text)-1500):])
			}
		}
	})
	return l
}

func (l *testLab) address() string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		l.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}

func (l *testLab) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = l.dir, append(os.Environ(), lab.TokenVariable+"="+labToken, "UEBENCH_LAB="+l.url)
	return cmd
}

func (l *testLab) start(program string, args ...string) *exec.Cmd {
	l.started++
	log, err := os.Create(filepath.Join(l.dir, fmt.Sprintf("%d.log", l.started)))
	if err != nil {
		l.Fatal(err)
	}
	defer log.Close()
	cmd := l.command(program, args...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		l.Fatal(err)
	}
	l.Cleanup(func() { killNine(cmd) })
	return cmd
}

func killNine(cmd *exec.Cmd) {
	if cmd.ProcessState == nil {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}
}

func (l *testLab) serve() *exec.Cmd {
	return l.start("uebench", "lab", "serve", "--listen", strings.TrimPrefix(l.url, "nats://"))
}

func (l *testLab) until(what string, holds func() bool) {
	l.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			l.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (l *testLab) status() (s lab.Status) {
	text, _ := l.command("uebench", "lab", "status", "--json").Output()
	_ = json.Unmarshal(text, &s)
	return s
}

func (l *testLab) join(n int, flags ...string) (benches []*exec.Cmd) {
	l.until("the server", func() bool { return l.status().Queue != nil })
	for range n {
		benches = append(benches, l.start("uebench", append([]string{"lab", "join"}, flags...)...))
	}
	l.until("the benches", func() bool { return len(l.status().Benches) >= n })
	return benches
}

// progress waits until a run has stored so many captures.
func (l *testLab) progress(n int) {
	l.Helper()
	l.until(fmt.Sprint(n, " results"), func() bool {
		captures, _ := filepath.Glob(filepath.Join(l.dir, "out", "*.pcapng"))
		return len(captures) >= n
	})
}

func (l *testLab) cases(out string) []event.Case {
	var results struct{ Cases []event.Case }
	text, err := os.ReadFile(filepath.Join(l.dir, out, "results.json"))
	if err == nil {
		err = json.Unmarshal(text, &results)
	}
	if err != nil {
		l.Fatal(err)
	}
	return results.Cases
}

// wantLocalVerdicts holds a campaign against a run without a lab.
func (l *testLab) wantLocalVerdicts(out string, repeats int, args ...string) {
	local := l.command("uebench", append([]string{"run", "--out", "local"}, args...)...)
	local.Env = os.Environ()
	_ = local.Run()
	want := map[string]event.Verdict{}
	for _, c := range l.cases("local") {
		for attempt := range repeats {
			want[fmt.Sprint(c.ID, " #", attempt+1)] = c.Verdict
		}
	}
	if len(want) == 0 {
		l.Fatal("the local run has no case")
	}
	for _, c := range l.cases(out) {
		job := fmt.Sprint(c.ID, " #", c.Attempt)
		if verdict, ok := want[job]; !ok || verdict != c.Verdict {
			l.Errorf("%s is %v (%s); it is still due: %v, as %v", job, c.Verdict, c.Reason, ok, verdict)
		}
		if file, err := os.Stat(filepath.Join(l.dir, out, c.Pcap)); err != nil || file.IsDir() || file.Size() < 1000 {
			l.Errorf("%s has no capture", job)
		}
		delete(want, job)
	}
	if len(want) > 0 {
		l.Errorf("%d jobs have no result", len(want))
	}
}

func TestACampaignOutlivesABenchItsServerAndItsClient(t *testing.T) {
	t.Parallel()
	l := newTestLab(t)
	server := l.serve()
	benches := l.join(3, "--sim-fault", "ignore-t3585")
	client := l.start("uebench", "run", "all", "--repeat", "10", "--out", "out")
	l.progress(40)
	killNine(benches[0])
	l.progress(120)
	killNine(server)
	l.serve()
	l.progress(250)
	killNine(client)
	if err := l.start("uebench", "run", "--resume", "out").Wait(); err == nil || err.Error() != "exit status 1" {
		t.Errorf("the resumed run ends with %v, want the exit code of a fail", err)
	}
	l.wantLocalVerdicts("out", 10, "all", "--sim-fault", "ignore-t3585")

	intruder := l.command("uebench", "lab", "status")
	intruder.Env = append(intruder.Env, lab.TokenVariable+"=another-token-of-some-length")
	if text, err := intruder.CombinedOutput(); err == nil || !strings.Contains(string(text), "refuses these credentials") {
		t.Errorf("with a wrong token: %v, %s", err, text)
	}
	_ = filepath.WalkDir(l.dir, func(path string, _ fs.DirEntry, _ error) error {
		if text, _ := os.ReadFile(path); bytes.Contains(text, []byte(labToken)) {
			t.Errorf("%s holds the token", path)
		}
		return nil
	})
}

func TestACampaignOutlivesANodeOfACluster(t *testing.T) {
	t.Parallel()
	l := newTestLab(t)
	program := filepath.Join(l.dir, "nats-server")
	if text, err := exec.Command("go", "build", "-o", program, "github.com/nats-io/nats-server/v2").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	var nodes []*exec.Cmd
	var urls []string
	routes := []string{"nats://" + l.address(), "nats://" + l.address(), "nats://" + l.address()}
	for i, route := range routes {
		address, name := l.address(), fmt.Sprint("node", i)
		urls = append(urls, "nats://"+address)
		nodes = append(nodes, l.start(program, "-js", "-sd", name, "-n", name, "-a", "127.0.0.1", "-p", strings.TrimPrefix(address, "127.0.0.1:"),
			"--auth", labToken, "--cluster_name", "lab", "--cluster", route, "--routes", strings.Join(routes, ",")))
	}
	l.url = strings.Join(urls, ",")
	l.join(3)
	client := l.start("uebench", "run", "all", "--repeat", "10", "--out", "out")
	l.progress(100)
	killNine(nodes[0])
	if err := client.Wait(); err != nil {
		t.Error(err)
	}
	l.wantLocalVerdicts("out", 10, "all")
}

// waitingCase writes a case that takes so long on the wall clock.
func (l *testLab) waitingCase(id string, d time.Duration) string {
	text := fmt.Sprintf(`id: %s
title: Silence
purposes: {1: A UE that is off stays silent.}
steps:
  - {step: 1, wait: %v}
  - {step: 2, ue: switch-on}
  - {step: 3, expect: REGISTRATION REQUEST, tp: 1}
  - {step: 4, call: registration, from: 5}
`, id, d)
	if err := os.WriteFile(filepath.Join(l.dir, id+".yaml"), []byte(text), 0o644); err != nil {
		l.Fatal(err)
	}
	return id + ".yaml"
}

func TestALongCaseRunsOnceAndCtrlCWithdrawsTheRest(t *testing.T) {
	t.Parallel()
	l := newTestLab(t)
	l.serve()
	l.join(2, "--real-time")
	long := l.waitingCase("long", 25*time.Second) // a job is redelivered after 15 s of silence
	client := l.start("uebench", "run", long, "--out", "out")
	ended := make(chan error, 1)
	go func() { ended <- client.Wait() }()
	ran := map[string]bool{}
	l.until("the case", func() bool {
		for _, b := range l.status().Benches {
			if b.Devices[0].State == lab.Running {
				ran[b.Name] = true
			}
		}
		time.Sleep(time.Second)
		return len(ended) > 0
	})
	if err, cases := <-ended, l.cases("out"); err != nil || len(ran) != 1 || len(cases) != 1 {
		t.Errorf("%v; it ran on %v and has %d results", err, ran, len(cases))
	}

	client = l.start("uebench", "run", long, "--repeat", "9", "--out", "withdrawn")
	l.until("the queue", func() bool { q := l.status().Queue; return len(q) == 1 && q[0].Waiting == 7 })
	_ = client.Process.Signal(syscall.SIGINT)
	if err := client.Wait(); err == nil || len(l.status().Queue) != 0 {
		t.Errorf("after Ctrl-C: %v, and the queue is %+v", err, l.status().Queue)
	}
}

// BenchmarkLabOfEight gives the time of a campaign on the wall clock against the ideal.
func BenchmarkLabOfEight(b *testing.B) {
	l := newTestLab(b)
	l.serve()
	l.join(8, "--real-time")
	args := []string{"run", "--repeat", "4"}
	for _, seconds := range []int{2, 3, 5, 8, 13, 21} {
		args = append(args, l.waitingCase(fmt.Sprintf("wait-%d", seconds), time.Duration(seconds)*time.Second))
	}
	for i := 0; b.Loop(); i++ {
		out, begin := fmt.Sprint("out", i), time.Now()
		if err := l.start("uebench", append(args, "--out", out)...).Wait(); err != nil {
			b.Fatal(err)
		}
		took, sum, longest := time.Since(begin).Seconds(), 0.0, 0.0
		for _, c := range l.cases(out) {
			sum, longest = sum+c.Seconds, max(longest, c.Seconds)
		}
		b.ReportMetric(took/max(longest, sum/8), "x-ideal")
	}
}
