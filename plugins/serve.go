package plugins

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/yamlfile"
	"github.com/uebench/uebench/plugins/internal/wire"
)

// Setup is what a plugin is told about its device.
type Setup struct {
	// Device is the device's name in the bench file.
	Device string
	// Settings are the plugin's settings in the bench file.
	Settings map[string]string
	// Emit adds an event to the log of the run. Between actions, every kind is logged as a note.
	Emit func(drivers.Event)
}

// Known returns an error, with a suggestion, for a setting that has none of the given names.
func (s Setup) Known(names ...string) error {
	for _, name := range slices.Sorted(maps.Keys(s.Settings)) {
		if !slices.Contains(names, name) {
			return fmt.Errorf("unknown setting %q; %s", name, yamlfile.Suggest(name, names))
		}
	}
	return nil
}

// Factory makes a plugin's driver. ctx lasts as long as the driver.
type Factory func(ctx context.Context, setup Setup) (drivers.Driver, error)

// Serve is the whole of a plugin's main function. The driver is given one action at a time.
// When uebench is done with the plugin, or dies, Serve closes the driver and exits.
func Serve(open Factory) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	s := &server{ctx: ctx, open: open, log: os.Stderr}
	if os.Getenv(handshake.MagicCookieKey) != handshake.MagicCookieValue {
		fmt.Fprintln(os.Stderr, "This is a uebench plugin: name it in a bench file, and uebench starts it.")
		os.Exit(2)
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		if d := s.current(); d != nil {
			_ = d.Close()
		}
		os.Exit(0)
	}()
	goplugin.Serve(&goplugin.ServeConfig{
		HandshakeConfig: handshake,
		Plugins:         goplugin.PluginSet{serviceName: service{server: s}},
		GRPCServer:      goplugin.DefaultGRPCServer,
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error}),
	})
}

type server struct {
	wire.UnimplementedDriverServer
	ctx  context.Context
	open Factory
	log  io.Writer

	mu     sync.Mutex
	driver drivers.Driver
	call   wire.Driver_DoServer // the action under way, if any
}

func (s *server) current() drivers.Driver {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.driver
}

func (s *server) setCall(call wire.Driver_DoServer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.call = call
}

func (s *server) emit(e drivers.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	event := &wire.Event{Kind: string(e.Kind), Text: child.Printable(e.Text)}
	if s.call == nil || s.call.Send(&wire.DoReply{Part: &wire.DoReply_Event{Event: event}}) != nil {
		fmt.Fprintln(s.log, event.Text)
	}
}

func (s *server) Open(_ context.Context, req *wire.OpenRequest) (*wire.OpenReply, error) {
	d, err := s.open(s.ctx, Setup{Device: req.GetDevice(), Settings: req.GetSettings(), Emit: s.emit})
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, strings.ToValidUTF8(err.Error(), "?"))
	}
	s.mu.Lock()
	s.driver = d
	s.mu.Unlock()
	reply := &wire.OpenReply{}
	for _, a := range d.Actions() {
		reply.Actions = append(reply.Actions, string(a))
	}
	return reply, nil
}

func (s *server) Do(in *wire.DoRequest, call wire.Driver_DoServer) error {
	d := s.current()
	if d == nil {
		return status.Error(codes.FailedPrecondition, "Do came before Open")
	}
	var req drivers.Request
	if err := json.Unmarshal([]byte(in.GetRequestJson()), &req); err != nil {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	s.setCall(call)
	out := drivers.NewOutcome(d.Do(call.Context(), req))
	s.setCall(nil)
	text, err := json.Marshal(out)
	if err != nil {
		return err
	}
	return call.Send(&wire.DoReply{Part: &wire.DoReply_OutcomeJson{OutcomeJson: string(text)}})
}
