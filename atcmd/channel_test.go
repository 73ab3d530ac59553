package atcmd

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/clock"
)

// converse runs test against a device that calls answer for each command, on the discrete-event clock.
func converse(t *testing.T, cfg Config, answer func(ctx context.Context, w io.Writer, command string), test func(ctx context.Context, ch *Channel)) {
	clock.Simulate(t.Context(), time.Unix(0, 0), func(ctx context.Context) {
		host, device := clock.Pipe(ctx)
		clock.Go(ctx, func() {
			for in := bufio.NewReader(device); ; {
				command, err := in.ReadString('\r')
				if err != nil {
					return
				}
				answer(ctx, device, strings.TrimSpace(command))
			}
		})
		ch := NewChannel(ctx, host, cfg)
		defer ch.Close()
		test(ctx, ch)
	})
}

func TestDeadlineIsPerCommandNotPerRead(t *testing.T) {
	converse(t, Config{}, func(ctx context.Context, w io.Writer, _ string) {
		for clock.Sleep(ctx, time.Second) == nil {
			fmt.Fprint(w, "\r\n+CSQ: 9,99\r\n")
		}
	}, func(ctx context.Context, ch *Channel) {
		reply, err := ch.Do(ctx, "AT+CGMI", 5500*time.Millisecond)
		same(t, "timed out", errors.Is(err, ErrTimeout), true)
		same(t, "time", clock.Since(ctx, time.Unix(0, 0)), 5500*time.Millisecond)
		same(t, "unsolicited lines", len(reply.URCs), 5)
	})
}

func TestCommandAfterATimeOutGetsItsOwnReply(t *testing.T) {
	for _, echo := range []bool{true, false} {
		for _, late := range []string{"+COPS: (1)\r\nOK\r\n", ""} {
			t.Run(fmt.Sprintf("echo %v, late reply %q", echo, late), func(t *testing.T) {
				converse(t, Config{}, func(ctx context.Context, w io.Writer, command string) {
					if echo {
						fmt.Fprint(w, command, "\r")
					}
					switch command {
					case "AT+COPS=?":
						_ = clock.Sleep(ctx, 180*time.Second)
						fmt.Fprint(w, late)
					case "AT+BAD":
						fmt.Fprint(w, "\r\nERROR\r\n")
					default:
						fmt.Fprint(w, "\r\nOK\r\n")
					}
				}, func(ctx context.Context, ch *Channel) {
					for _, step := range []struct {
						command string
						limit   time.Duration
						final   string
					}{{"AT", time.Second, "OK"}, {"AT+COPS=?", 45 * time.Second, ""}, {"AT+BAD", time.Hour, "ERROR"}, {"AT", time.Second, "OK"}} {
						reply, _ := ch.Do(ctx, step.command, step.limit)
						same(t, step.command, reply.Final, step.final)
						same(t, "lines", reply.Lines, []string{})
					}
				})
			})
		}
	}
}

func TestDeviceThatStopsEchoingIsStillHeard(t *testing.T) {
	echo := true
	converse(t, Config{}, func(_ context.Context, w io.Writer, command string) {
		if echo {
			fmt.Fprint(w, command, "\r")
		}
		echo = false
		fmt.Fprint(w, "\r\nOK\r\n")
	}, func(ctx context.Context, ch *Channel) {
		for _, command := range []string{"ATE0", "AT", "AT", "AT"} {
			reply, err := ch.Do(ctx, command, time.Minute)
			same(t, command, []any{reply.Final, err}, []any{"OK", nil})
		}
		same(t, "time spent in doubt", clock.Since(ctx, time.Unix(0, 0)), settleUnechoed)
	})
}

func TestAbandonedCommandKeepsThePort(t *testing.T) {
	converse(t, Config{}, func(ctx context.Context, w io.Writer, command string) {
		fmt.Fprint(w, command, "\r")
		_ = clock.Sleep(ctx, time.Minute)
		fmt.Fprintf(w, "%s\r\nOK\r\n", command[3:])
	}, func(ctx context.Context, ch *Channel) {
		short, cancel := clock.WithTimeout(ctx, time.Second)
		defer cancel()
		_, err := ch.Do(short, "AT+A", time.Hour)
		same(t, "error", err, context.DeadlineExceeded)
		same(t, "holder", ch.Holder(), "AT+A")
		reply, _ := ch.Do(ctx, "AT+B", time.Hour)
		same(t, "lines", reply.Lines, []string{"B"})
	})
}

func TestFilterRefusalWithoutOK(t *testing.T) {
	const refusal = "+CME Error:PACM(AP),UNREGISTED"
	converse(t, Config{}, func(_ context.Context, w io.Writer, _ string) { fmt.Fprintln(w, refusal) }, func(ctx context.Context, ch *Channel) {
		reply, err := ch.Do(ctx, "AT+CGMI", time.Minute)
		same(t, "outcome", []any{err, reply.Err()}, []any{nil, refusal})
	})
}

func TestFloodsEndTheChannel(t *testing.T) {
	for want, flood := range map[string]string{
		"no line end":       strings.Repeat("\x7e\x01", 32<<10),
		"unsolicited lines": strings.Repeat("+CGEV: x\r\n", maxUnsolicitedRate+1),
		"reply is longer":   strings.Repeat("x\r\n", maxReplyLines+1),
		"1048576 bytes":     strings.Repeat(strings.Repeat("x", 8<<10)+"\n", 129),
	} {
		var failures []error
		converse(t, Config{OnFailure: func(err error) { failures = append(failures, err) }},
			func(_ context.Context, w io.Writer, _ string) { fmt.Fprint(w, flood) },
			func(ctx context.Context, ch *Channel) {
				_, err := ch.Do(ctx, "AT+CGMI", time.Minute)
				if !errors.Is(err, ErrNotAT) || !strings.Contains(err.Error(), want) || len(failures) != 1 {
					t.Errorf("%s: error %v, failures %v", want, err, failures)
				}
				if _, err := ch.Do(ctx, "AT", time.Minute); !errors.Is(err, ErrNotAT) {
					t.Errorf("%s: the next command gave %v", want, err)
				}
			})
	}
}

func TestPasswordsAreMasked(t *testing.T) {
	for _, command := range []string{`AT+CPIN="4321"`, `at+cpin = 4321`, `AT+CMEE=1;+CLCK="SC",0,"4321"`, `AT+CGAUTH=1,1,"u","4321"`, `AT+CPIN=4321?`} {
		var shown []string
		converse(t, Config{OnLine: func(_ bool, line string) { shown = append(shown, line) }},
			func(_ context.Context, w io.Writer, command string) { fmt.Fprint(w, command, "\r", command, "\r") },
			func(ctx context.Context, ch *Channel) {
				_, err := ch.Do(ctx, command, time.Second)
				if all := fmt.Sprint(shown, err); strings.Contains(all, "4321") || !strings.Contains(all, "=****") {
					t.Error(all)
				}
			})
	}
	same(t, "a test command", Redact("AT+CPIN=?"), "AT+CPIN=?")
}

func FuzzChannel(f *testing.F) {
	f.Add("AT+C5GREG?", []byte("AT+C5GREG?\r\r\n+C5GREG: 2\r\n+C5GREG: 2,1\r\nOK\r\nRDY\r\n"))
	f.Add("AT", []byte("OK\r\n+CME Error:x\r\nAT\r\x00\xff\x1b[2J\r\nERROR\nOK\n"))
	f.Fuzz(func(t *testing.T, command string, stream []byte) {
		cfg := Config{Banners: []string{"RDY"}, OnLine: func(_ bool, line string) {
			if strings.ContainsAny(line, "\r\n\x00\x1b") {
				t.Errorf("line %q is not safe to print", line)
			}
		}}
		converse(t, cfg, func(_ context.Context, w io.Writer, _ string) { _, _ = w.Write(stream) }, func(ctx context.Context, ch *Channel) {
			for range 3 {
				start := clock.Now(ctx)
				reply, err := ch.Do(ctx, command, time.Minute)
				if (err == nil) == (reply.Final == "") || clock.Since(ctx, start) > time.Minute {
					t.Errorf("after %v: final %q with error %v", clock.Since(ctx, start), reply.Final, err)
				}
			}
		})
	})
}
