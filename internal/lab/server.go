package lab

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/uebench/uebench/internal/filelock"
	"github.com/uebench/uebench/internal/httpguard"
)

// ServerConfig describes the lab's own server.
type ServerConfig struct {
	Listen, Data             string
	Token, CertFile, KeyFile string
	// Log gets the server's warnings and errors.
	Log io.Writer
}

// Server is a NATS server with JetStream, in this process.
type Server struct {
	URL string

	nats *server.Server
	lock *os.File
}

// Serve starts a server. An address other than loopback needs a token and TLS.
func Serve(cfg ServerConfig) (*Server, error) {
	options, err := cfg.options()
	if err != nil {
		return nil, err
	}
	s := &Server{}
	if err = os.MkdirAll(cfg.Data, 0o700); err == nil {
		s.lock, err = os.OpenFile(filepath.Join(cfg.Data, "lock"), os.O_RDWR|os.O_CREATE, 0o600)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot keep the lab's data: %w; choose another folder with --data", err)
	}
	if !filelock.Claim(s.lock) {
		s.lock.Close()
		return nil, fmt.Errorf("another lab server uses %s; stop it, or choose another folder with --data", cfg.Data)
	}
	if s.nats, err = server.NewServer(options); err != nil {
		s.lock.Close()
		return nil, err
	}
	log := &serverLog{out: cfg.Log, fatal: make(chan error, 1)}
	s.nats.SetLogger(log, false, false)
	s.nats.Start()
	for !s.nats.ReadyForConnections(100 * time.Millisecond) {
		select {
		case err := <-log.fatal:
			s.Close()
			return nil, fmt.Errorf("%w; check --listen and --data", err)
		default:
		}
	}
	s.URL = "nats://" + s.nats.Addr().String()
	return s, nil
}

// Close stops the server. Its queue stays on disk.
func (s *Server) Close() {
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
	s.lock.Close()
}

func (cfg ServerConfig) options() (*server.Options, error) {
	host, portText, err := net.SplitHostPort(cfg.Listen)
	port, bad := strconv.ParseUint(portText, 10, 16)
	if err != nil || bad != nil {
		return nil, fmt.Errorf("cannot listen on %q; write HOST:PORT, such as 127.0.0.1:4222", cfg.Listen)
	}
	if _, err := httpguard.New(httpguard.Config{Token: cfg.Token, CertFile: cfg.CertFile, KeyFile: cfg.KeyFile}); err != nil {
		return nil, err
	}
	if !httpguard.IsLoopback(host) && (cfg.Token == "" || cfg.CertFile == "") {
		return nil, fmt.Errorf("%s can be reached from other machines, which needs both a token and TLS; give them, or listen on 127.0.0.1", cfg.Listen)
	}
	options := &server.Options{
		Host: host, Port: int(port), Authorization: cfg.Token, NoSigs: true, AuthTimeout: requestLimit.Seconds(), TLSTimeout: requestLimit.Seconds(),
		// A result that has been acknowledged must outlast a power cut.
		JetStream: true, StoreDir: cfg.Data, SyncAlways: true,
	}
	if port == 0 {
		options.Port = server.RANDOM_PORT
	}
	if cfg.CertFile != "" {
		cert, err := tls.LoadX509KeyPair(cfg.CertFile, cfg.KeyFile)
		if err != nil {
			return nil, err
		}
		options.TLSConfig = &tls.Config{Certificates: []tls.Certificate{cert}, MinVersion: tls.VersionTLS12}
	}
	return options, nil
}

// serverLog is a server.Logger that passes on what needs attention, and no more than a line a second.
type serverLog struct {
	out   io.Writer
	fatal chan error

	mu   sync.Mutex
	last time.Time
}

func (*serverLog) Noticef(string, ...any) {}
func (*serverLog) Debugf(string, ...any)  {}
func (*serverLog) Tracef(string, ...any)  {}

func (l *serverLog) Warnf(format string, args ...any) { l.Errorf(format, args...) }

func (l *serverLog) Errorf(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now := time.Now(); now.Sub(l.last) >= time.Second {
		l.last = now
		logf(l.out, format, args...)
	}
}

func (l *serverLog) Fatalf(format string, args ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
	}
}
