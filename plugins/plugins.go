// Package plugins lets a driver be a program of its own, in any language that
// has gRPC. A plugin written in Go calls [Serve]; uebench calls [Find] and [Open].
//
// A plugin that crashes or hangs fails the action under way and is replaced for
// the next one. No plugin outlives its driver. driver.proto defines the protocol.
package plugins

//go:generate protoc --go_out=internal/wire --go_opt=paths=source_relative --go-grpc_out=internal/wire --go-grpc_opt=paths=source_relative --python_out=examples/python driver.proto

import (
	"context"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/uebench/uebench/plugins/internal/wire"
)

// maxMessage bounds one gRPC message from a plugin.
const maxMessage = 1 << 20

// handshake changes its version only when an older plugin can no longer work.
var handshake = goplugin.HandshakeConfig{ProtocolVersion: 1, MagicCookieKey: "UEBENCH_PLUGIN", MagicCookieValue: "driver"}

const serviceName = "driver"

// service binds the protocol to go-plugin. The host leaves server nil.
type service struct {
	goplugin.NetRPCUnsupportedPlugin
	server wire.DriverServer
}

func (s service) GRPCServer(_ *goplugin.GRPCBroker, g *grpc.Server) error {
	wire.RegisterDriverServer(g, s.server)
	return nil
}

func (service) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return wire.NewDriverClient(conn), nil
}
