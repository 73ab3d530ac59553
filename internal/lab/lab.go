// Package lab spreads a campaign over many benches, through NATS JetStream.
//
// A client sorts the jobs of a campaign into lanes, one for each set of devices that
// can take them. A lane is a consumer of a work queue. A device pulls one job at a
// time, keeps it alive while it runs, stores the events of the case, and only then
// acknowledges it. The client reads the stored cases in order into an ordinary results
// folder. Everything is delivered at least once, and the first verdict of a job stands.
//
// Only descriptions of devices, cases and events pass through the server: never a key,
// nor any other part of a bench file that would let one be run from there.
package lab

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/uebench/uebench/internal/httpguard"
)

// TokenVariable holds the lab's token, where no file does.
const TokenVariable = "UEBENCH_LAB_TOKEN"

// The times of a lab, in beats. At each beat a bench shows that it is alive and looks for work.
const (
	usualBeat = time.Second
	// A bench that is silent for presenceBeats has left, and at ackBeats its jobs go to others.
	presenceBeats = 9
	ackBeats      = 15
	// graceBeats let the benches report again after the server was away.
	graceBeats = 4
)

const (
	// retention is how long the server keeps a campaign that nobody collects.
	retention = 30 * 24 * time.Hour
	// requestLimit bounds one request to the server, and transferLimit that of a file.
	requestLimit  = 5 * time.Second
	transferLimit = 2 * time.Minute
	// setUpLimit lets a server start, or a cluster elect its leader.
	setUpLimit = 30 * time.Second
)

// The subjects. Each is followed by the id of a campaign, or of a bench.
const (
	jobSubject      = "uebench.job."      // and the lane
	resultSubject   = "uebench.result."   // and the job, and the stage
	campaignSubject = "uebench.campaign." // its description
	openSubject     = "uebench.open."     // there while benches are to take its jobs
	benchSubject    = "uebench.bench."
	// These two are not stored.
	pingSubject = "uebench.ping."
	newsSubject = "uebench.news"
)

// Access says how to reach a lab.
type Access struct {
	// URL is nats://HOST:PORT, or several with commas between.
	URL   string
	Token string
	// Credentials is a NATS credentials file, and CAFile a certificate to trust in place of the system's.
	Credentials, CAFile string

	beat time.Duration // for tests
}

// Lab is a connection to a lab. It outlasts any outage of the server.
type Lab struct {
	// URL holds no secret.
	URL string

	beat                              time.Duration
	conn                              *nats.Conn
	js                                jetstream.JetStream
	jobs, results, campaigns, benches jetstream.Stream
	files                             jetstream.ObjectStore
}

// Connect reaches a lab, and sets up its streams if it is the first to come.
func Connect(ctx context.Context, a Access) (*Lab, error) {
	options, shown, err := a.options()
	if err != nil {
		return nil, err
	}
	l := &Lab{URL: shown, beat: cmp.Or(a.beat, usualBeat)}
	// The server may have been started a moment ago.
	for try := 0; ; try++ {
		l.conn, err = nats.Connect(a.URL, options...)
		if !errors.Is(err, nats.ErrNoServers) || try == 15 || !pause(ctx, l.beat/5) {
			break
		}
	}
	switch {
	case errors.Is(err, nats.ErrAuthorization):
		return nil, fmt.Errorf("the lab at %s refuses these credentials; give its token with --token-file or %s, or give --creds", shown, TokenVariable)
	case errors.Is(err, nats.ErrSecureConnWanted):
		return nil, fmt.Errorf("the lab at %s offers no TLS; give its server a certificate", shown)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return nil, fmt.Errorf("the lab at %s is not trusted: %w; give its certificate with --ca-file", shown, err)
	case err != nil:
		return nil, fmt.Errorf("cannot reach the lab at %s: %w; check the address, and that uebench lab serve runs there", shown, err)
	}
	if l.js, err = jetstream.New(l.conn, jetstream.WithDefaultTimeout(requestLimit), jetstream.WithPublishAsyncTimeout(transferLimit)); err == nil {
		limited, cancel := context.WithTimeout(ctx, setUpLimit)
		defer cancel()
		err = l.persist(limited, func() error { return l.setUp(limited) })
	}
	if err != nil {
		l.Close()
		return nil, fmt.Errorf("cannot use JetStream at %s: %w; it must be enabled, and a cluster needs three nodes", shown, err)
	}
	return l, nil
}

// Close ends the connection.
func (l *Lab) Close() { l.conn.Close() }

func (a Access) options() (options []nats.Option, shown string, err error) {
	var servers []string
	remote, secret := false, a.Token != "" || a.Credentials != ""
	for text := range strings.SplitSeq(a.URL, ",") {
		if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		u, err := url.Parse(text)
		if err != nil || u.Hostname() == "" || u.Scheme != "nats" && u.Scheme != "tls" {
			return nil, "", errors.New("--lab takes the address of a lab, such as nats://127.0.0.1:4222")
		}
		remote, secret = remote || !httpguard.IsLoopback(u.Hostname()), secret || u.User != nil
		servers = append(servers, u.Scheme+"://"+u.Host)
	}
	shown = strings.Join(servers, ",")
	if remote && !secret {
		return nil, "", fmt.Errorf("a lab on another machine needs a token; give --token-file, %s or --creds", TokenVariable)
	}
	options = []nats.Option{
		nats.Name("uebench"), nats.MaxReconnects(-1), nats.ReconnectWait(usualBeat / 2), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(requestLimit), nats.Timeout(requestLimit),
		// What could not be sent is sent again by its owner, if it is still true by then.
		nats.ReconnectBufSize(-1),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	}
	if remote {
		options = append(options, nats.Secure())
	} else {
		options = append(options, nats.SetCustomDialer(loopbackDialer{}))
	}
	if a.Token != "" {
		options = append(options, nats.Token(a.Token))
	}
	if a.Credentials != "" {
		options = append(options, nats.UserCredentials(a.Credentials))
	}
	if a.CAFile != "" {
		options = append(options, nats.RootCAs(a.CAFile))
	}
	return options, shown, nil
}

// loopbackDialer keeps a connection that need not have TLS from following a cluster to another machine.
type loopbackDialer struct{}

func (loopbackDialer) Dial(network, address string) (net.Conn, error) {
	if host, _, _ := net.SplitHostPort(address); !httpguard.IsLoopback(host) {
		return nil, fmt.Errorf("%s is not on loopback", address)
	}
	return net.DialTimeout(network, address, requestLimit)
}

// setUp leaves a stream that exists as it is, so that the owner of a server can set its limits.
func (l *Lab) setUp(ctx context.Context) (err error) {
	for _, s := range []struct {
		into *jetstream.Stream
		jetstream.StreamConfig
	}{
		{&l.jobs, jetstream.StreamConfig{Name: jobStream, Subjects: []string{jobSubject + ">"}, MaxAge: retention, Retention: jetstream.WorkQueuePolicy}},
		{&l.results, jetstream.StreamConfig{Name: "UEBENCH_RESULTS", Subjects: []string{resultSubject + ">"}, MaxAge: retention}},
		{&l.campaigns, jetstream.StreamConfig{Name: "UEBENCH_CAMPAIGNS", Subjects: []string{campaignSubject + "*", openSubject + "*"}, MaxAge: retention, MaxMsgsPerSubject: 1}},
		{&l.benches, jetstream.StreamConfig{Name: "UEBENCH_BENCHES", Subjects: []string{benchSubject + "*"}, MaxAge: presenceBeats * l.beat, MaxMsgsPerSubject: 1}},
	} {
		*s.into, err = findOrMake(ctx, s.Name, l.js.Stream, func(ctx context.Context, replicas int) (jetstream.Stream, error) {
			s.Replicas = replicas
			return l.js.CreateStream(ctx, s.StreamConfig)
		})
		if err != nil {
			return err
		}
	}
	const bucket = "UEBENCH_FILES"
	l.files, err = findOrMake(ctx, bucket, l.js.ObjectStore, func(ctx context.Context, replicas int) (jetstream.ObjectStore, error) {
		return l.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: bucket, TTL: retention, Replicas: replicas})
	})
	return err
}

const jobStream = "UEBENCH_JOBS"

// notClustered is the server's answer to a wish for replicas when it stands alone.
const notClustered jetstream.ErrorCode = 10074

func findOrMake[T any](ctx context.Context, name string, find func(context.Context, string) (T, error), create func(context.Context, int) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, requestLimit)
	defer cancel()
	found, err := find(ctx, name)
	if !errors.Is(err, jetstream.ErrStreamNotFound) && !errors.Is(err, jetstream.ErrBucketNotFound) {
		return found, err
	}
	found, err = create(ctx, 3)
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok && refusal.ErrorCode == notClustered {
		return create(ctx, 1)
	}
	return found, err
}

// persist calls f until it succeeds. If ctx ends first, it returns the last failure.
func (l *Lab) persist(ctx context.Context, f func() error) error {
	for {
		err := f()
		if err == nil || errors.Is(err, jetstream.ErrJetStreamNotEnabled) && l.jobs == nil && l.conn.ConnectedClusterName() == "" || !pause(ctx, l.beat/2) {
			return err
		}
		if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrNoStreamResponse) {
			l.restore(ctx)
		}
	}
}

// restore sets up a server that has come back without its data. The handles on the streams stay good.
func (l *Lab) restore(ctx context.Context) { _ = (&Lab{js: l.js, beat: l.beat}).setUp(ctx) }

// pause waits, and reports whether ctx has lasted.
func pause(ctx context.Context, d time.Duration) bool { return await(ctx, d, nil) }

// await is a pause that wake cuts short.
func await(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-wake:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

func nudge(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}
