package lab

import (
	"bytes"
	"compress/gzip"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// maxInline is the most that travels in a message. Anything larger is a file of the object store.
	maxInline  = 128 << 10
	fileHeader = "Uebench-File"
	// maxParcel bounds the events of one case, and the description of a campaign.
	maxParcel = 256 << 20
)

var errDamaged = errors.New("what the lab holds is damaged")

var packers = sync.Pool{New: func() any {
	w, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed)
	return w
}}

func pack(data []byte) []byte {
	var packed bytes.Buffer
	w := packers.Get().(*gzip.Writer)
	defer packers.Put(w)
	w.Reset(&packed)
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

// put stores data of any size under a subject.
func (l *Lab) put(ctx context.Context, subject string, data []byte) error {
	msg := nats.NewMsg(subject)
	if msg.Data = pack(data); len(msg.Data) > maxInline {
		limited, cancel := context.WithTimeout(ctx, transferLimit)
		defer cancel()
		name := rand.Text()
		if _, err := l.files.PutBytes(limited, name, msg.Data); err != nil {
			return err
		}
		msg.Data = nil
		msg.Header.Set(fileHeader, name)
	}
	_, err := l.js.PublishMsg(ctx, msg)
	return err
}

// open returns what put has stored. Unless the error is errDamaged, another try may succeed.
func (l *Lab) open(ctx context.Context, msg *jetstream.RawStreamMsg) (*json.Decoder, error) {
	packed := msg.Data
	if name := msg.Header.Get(fileHeader); name != "" {
		ctx, cancel := context.WithTimeout(ctx, transferLimit)
		defer cancel()
		file, err := l.files.Get(ctx, name)
		if err == nil {
			defer file.Close()
			packed, err = io.ReadAll(io.LimitReader(file, maxParcel))
		}
		// A replica that is catching up may lack a new file for a moment.
		if errors.Is(err, jetstream.ErrDigestMismatch) || errors.Is(err, jetstream.ErrObjectNotFound) && time.Since(msg.Time) > transferLimit {
			return nil, fmt.Errorf("%w: %w", errDamaged, err)
		} else if err != nil {
			return nil, err
		}
	}
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	return json.NewDecoder(io.LimitReader(r, maxParcel)), nil
}

// each calls f with the messages of a stream that match a subject, from a sequence number on. It
// asks the stream's leader and keeps no state on the server, so that no outage leaves anything to repair.
func each(ctx context.Context, s jetstream.Stream, subject string, from uint64, f func(*jetstream.RawStreamMsg) error) error {
	for {
		msg, err := s.GetMsg(ctx, from, jetstream.WithGetMsgSubject(subject))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		} else if err != nil {
			return err
		}
		if err := f(msg); err != nil {
			return err
		}
		from = msg.Sequence + 1
	}
}

// last returns the latest message of a subject, or nil.
func last(ctx context.Context, s jetstream.Stream, subject string) (*jetstream.RawStreamMsg, error) {
	msg, err := s.GetLastMsgForSubject(ctx, subject)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return msg, err
}

// pull takes one job from a lane, or returns nil if it has none. The library's FetchNoWait
// gives a busy server one second, and a job that it missed would wait for its redelivery.
func (l *Lab) pull(consumer string) *nats.Msg {
	inbox := l.conn.NewInbox()
	sub, err := l.conn.SubscribeSync(inbox)
	if err != nil {
		return nil
	}
	defer func() { _ = sub.Unsubscribe() }()
	if l.conn.PublishRequest(jetstream.DefaultAPIPrefix+"CONSUMER.MSG.NEXT."+jobStream+"."+consumer, inbox, []byte(`{"batch":1,"no_wait":true}`)) != nil {
		return nil
	}
	if msg, err := sub.NextMsg(requestLimit); err == nil && msg.Reply != "" {
		return msg
	}
	return nil
}
