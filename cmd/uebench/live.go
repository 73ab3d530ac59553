package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/live"
	"github.com/uebench/uebench/internal/report"
	"github.com/uebench/uebench/internal/yamlfile"
)

func init() { register(newLiveCommand) }

func newLiveCommand() *cobra.Command {
	var f runFlags
	var device string
	cmd := &cobra.Command{
		Use:   "live",
		Short: "Keep the network up, and type steps at a prompt",
		Long: `Keep the network up for one device, on the simulated bench unless --bench names a real one.
Each line is a step as in a case, without its braces, or an AT command; "help" lists the rest.
"save FILE" writes the steps so far as a case. From a pipe, it ends with the input.

Exit code: 0 all well, 1 a check failed or a rule was broken, 2 nothing was run, 3 anything else.`,
		Example: `  uebench live --bench bench.yaml
  printf '%s\n' 'ue: switch-on' 'send: IDENTITY REQUEST, with: {identity-type: imei}' 'expect: IDENTITY RESPONSE' | uebench live`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.live(cmd, device) },
	}
	addBenchFlag(cmd)
	addBenchKeyFlag(cmd, "edition", "the `edition` of the procedures, draft or v18, in place of the bench's")
	addBenchKeyFlag(cmd, "listen", "the `address` that gNBs and eNBs reach, in place of the bench's")
	f.simFlags.add(cmd)
	cmd.Flags().StringVar(&device, "device", "", "the `name` of the device, if the bench has several")
	cmd.Flags().StringVar(&f.out, "out", "", "the `folder` for the results (default results/<timestamp>)")
	cmd.Flags().BoolVarP(&f.verbose, "verbose", "v", false, "show every step, AT line and NGAP message as well")
	return cmd
}

func (f *runFlags) live(cmd *cobra.Command, device string) error {
	b, simulation, err := f.chooseBench(cmd)
	if err != nil {
		return err
	}
	switch names := b.DeviceNames(); {
	case device == "" && len(names) > 1:
		return fmt.Errorf("the bench has the devices %s; name one with --device", strings.Join(names, ", "))
	case device != "" && !slices.Contains(names, device):
		return fmt.Errorf("the bench has no device %q; %s", device, yamlfile.Suggest(device, names))
	case device != "":
		b.Devices = b.Devices[slices.Index(names, device):][:1] // the others are strangers to this network
	}
	f.screen = newKeyboard(cmd.InOrStdin(), cmd.OutOrStdout())
	var typed tally
	err = f.record(cmd, "the device is being left clean", func(ctx context.Context, sink event.Sink, console *report.Console) error {
		options := bench.Options{Sink: sink, Version: version(), Simulation: simulation, Prompt: f.screen}
		return bench.Use(ctx, b, options, func(ctx context.Context, rig *bench.Rig) error {
			c := conversation{session: live.New(), keyboard: f.screen, console: console, errors: cmd.ErrOrStderr(), prompt: "uebench> "}
			c.greeting = `The network is up, and the UE is off. Type "ue: switch-on", or "help".`
			wait := c.start()
			c.session.Run(ctx, rig, rig.Stations[0])
			typed = wait()
			return nil
		})
	}, nil)
	switch {
	case err != nil || typed.wrong == 0 || f.screen.terminal != nil:
		return err
	case typed.right == 0:
		return exitWith(exitUsage, nil)
	}
	return exitWith(exitBroken, nil)
}

// A conversation passes lines from the keyboard to a live session, and shows what comes of them.
type conversation struct {
	session          *live.Session
	keyboard         *keyboard
	console          *report.Console
	errors           io.Writer
	greeting, prompt string
	saved            []string // the files that it has written

	mu sync.Mutex
	tally
}

// tally counts the lines that were taken, and those that were refused.
type tally struct{ right, wrong int }

// start reads lines until the input ends, and then ends the session. finish is called once the session has ended, for whatever reason.
func (c *conversation) start() (finish func() tally) {
	restore := sync.OnceFunc(c.keyboard.open())
	go func() {
		defer c.session.End()
		defer restore()
		if _, err := c.session.State(context.Background()); err != nil {
			return
		}
		if c.keyboard.terminal != nil {
			c.console.Print(c.greeting)
		}
		for number := 1; ; number++ {
			line, err := c.keyboard.readLine(c.prompt)
			if line = strings.TrimSpace(line); err != nil || slices.Contains([]string{"quit", "exit", "continue"}, line) {
				return
			}
			if line != "" && line[0] != '#' && errors.Is(c.take(number, line), live.ErrEnded) {
				return
			}
		}
	}()
	return func() tally {
		restore()
		c.mu.Lock()
		defer c.mu.Unlock()
		return c.tally
	}
}

func (c *conversation) take(number int, line string) (err error) {
	piped := c.keyboard.terminal == nil
	if piped {
		c.console.Print(fmt.Sprintf("%s%.500s", c.prompt, atcmd.Redact(line)))
	}
	var text string
	c.keyboard.during(context.Background(), func(ctx context.Context) {
		if word, path, _ := strings.Cut(line, " "); word == "save" {
			text, err = c.save(ctx, strings.Trim(path, ` "'`))
			return
		}
		var reply live.Reply
		reply, err = c.session.Do(ctx, line)
		text = tell(reply)
	})
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case err == nil:
		c.right++
		c.console.Print(text)
	case piped:
		c.wrong++
		fmt.Fprintf(c.errors, "uebench: line %d: %v\n", number, err)
	default:
		c.console.Print("wrong: " + err.Error())
	}
	return err
}

// tell says what has come of a line, as far as the messages and findings do not.
func tell(r live.Reply) string {
	if len(r.Steps) == 0 && r.Verdict == event.NotApplicable {
		return "not applicable: " + r.Reason
	} else if len(r.Steps) == 0 {
		return r.Text
	}
	switch last := r.Steps[len(r.Steps)-1]; {
	case r.Final != "" && last.Verdict != event.Fail:
		return strings.Join(append(r.Lines, r.Final), "\n")
	case last.Verdict == r.Verdict && strings.HasPrefix(r.Reason, last.Detail):
		return fmt.Sprintf("%s: %s", r.Verdict, r.Reason)
	case last.Verdict != event.Done, strings.HasPrefix(last.Text, "send") && last.Detail != last.Text:
		return fmt.Sprintf("%s: %s", last.Verdict, last.Detail)
	}
	return ""
}

// save overwrites no file but one that it has written itself.
func (c *conversation) save(ctx context.Context, path string) (string, error) {
	if path == "" {
		return "", errors.New("save needs a file; write save mine.yaml")
	}
	id := strings.Join(strings.FieldsFunc(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '.' && r != '_'
	}), "-")
	text, err := c.session.Case(ctx, cmp.Or(id, "saved"))
	if err != nil {
		return "", err
	}
	if _, err := os.Lstat(path); err == nil && !slices.Contains(c.saved, path) {
		return "", fmt.Errorf("%s exists already; name another file", path)
	}
	if err := os.WriteFile(path, text, 0o666); err != nil {
		return "", fmt.Errorf("%w; name another file", err)
	}
	c.saved = append(c.saved, path)
	return fmt.Sprintf("saved; run it with: uebench run %s", path), nil
}
