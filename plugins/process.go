package plugins

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/plugins/internal/wire"
)

// exitGrace is how long a plugin gets to end once its standard input is closed.
const exitGrace = 2 * time.Second

// process is one life of a plugin. It is go-plugin's runner, since the stock one
// hands the plugin our terminal and leaves the plugin's children behind.
type process struct {
	name     string
	log      *child.Lines
	panicked atomic.Pointer[string]
	client   *goplugin.Client
	service  wire.DriverClient
	stop     func() // ends the plugin and frees all that it had; it may be called often

	cmd            *exec.Cmd
	dir            string // of the plugin's socket
	stdin          io.Closer
	stdout, stderr *os.File
	mu             sync.Mutex
	child          *child.Process
	killed         bool
}

// launch starts a plugin and shakes hands with it, giving up when wall ends.
func launch(wall context.Context, name string, command []string, note func(string)) (*process, error) {
	p := &process{name: name}
	p.log = &child.Lines{Each: note, Watch: func(line string) {
		if strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
			p.panicked.CompareAndSwap(nil, &line)
		}
	}}
	p.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  handshake,
		Plugins:          goplugin.PluginSet{serviceName: service{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		GRPCDialOptions:  []grpc.DialOption{grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage))},
		Logger:           hclog.New(&hclog.LoggerOptions{Level: hclog.Off}),
		Stderr:           p.log,
		SyncStdout:       p.log,
		SyncStderr:       p.log,
		RunnerFunc: func(_ hclog.Logger, spec *exec.Cmd, dir string) (runner.Runner, error) {
			p.cmd, p.dir = exec.Command(command[0], command[1:]...), dir
			p.cmd.Env = spec.Env
			return p, nil
		},
	})
	p.stop = sync.OnceFunc(p.shutDown)
	defer context.AfterFunc(wall, p.kill)()

	conn, err := p.client.Client()
	if err == nil {
		var dispensed any
		dispensed, err = conn.Dispense(serviceName)
		p.service, _ = dispensed.(wire.DriverClient)
	}
	if err == nil {
		return p, nil
	}
	p.kill()
	p.stop()
	// go-plugin's errors run over several lines and quote whatever the program printed.
	first, _, _ := strings.Cut(err.Error(), "\n")
	switch {
	case wall.Err() != nil:
		return nil, context.Cause(wall)
	case p.child == nil:
		return nil, err
	case strings.Contains(err.Error(), "Failed to read any lines"), strings.Contains(first, "exited before"):
		first = "it ended before the handshake"
	}
	return nil, errors.New(child.Printable(first) + p.lastWords())
}

// lastWords is the line that best says why a plugin ended: Python prints the cause last, Go first.
func (p *process) lastWords() string {
	if line := p.panicked.Load(); line != nil {
		return ": " + *line
	}
	if line := p.log.Last(); line != "" {
		return ": " + line
	}
	return ""
}

func (p *process) kill() {
	p.mu.Lock()
	p.killed = true
	c := p.child
	p.mu.Unlock()
	if c != nil {
		c.Kill()
	}
}

func (p *process) shutDown() {
	if p.child != nil {
		_ = p.stdin.Close()
		if !p.child.Ended(exitGrace) {
			p.kill()
		}
		// A descendant that left the group may hold the pipes, which go-plugin reads to their end.
		defer time.AfterFunc(exitGrace, p.closePipes).Stop()
		p.client.Kill()
	}
	p.closePipes()
	_ = os.RemoveAll(p.dir)
}

func (p *process) closePipes() {
	_ = p.stdout.Close()
	_ = p.stderr.Close()
}

// The rest implements runner.Runner.

func (p *process) Start(context.Context) (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.killed {
		return errors.New("the start was called off")
	}
	var stdout, stderr *os.File
	if p.stdout, stdout, err = os.Pipe(); err != nil {
		return err
	}
	defer stdout.Close()
	if p.stderr, stderr, err = os.Pipe(); err != nil {
		return err
	}
	defer stderr.Close()
	p.cmd.Stdout, p.cmd.Stderr = stdout, stderr
	if p.stdin, err = p.cmd.StdinPipe(); err != nil {
		return err
	}
	p.child, err = child.Start(p.cmd)
	return err
}

func (p *process) Kill(context.Context) error {
	p.kill()
	return nil
}

func (p *process) Wait(context.Context) error      { return p.child.Wait() }
func (p *process) Stdout() io.ReadCloser           { return p.stdout }
func (p *process) Stderr() io.ReadCloser           { return p.stderr }
func (p *process) Name() string                    { return p.name }
func (p *process) ID() string                      { return strconv.Itoa(p.child.PID()) }
func (p *process) Diagnose(context.Context) string { return "" }

func (p *process) PluginToHost(network, addr string) (string, string, error) {
	return network, addr, nil
}
func (p *process) HostToPlugin(network, addr string) (string, string, error) {
	return network, addr, nil
}
