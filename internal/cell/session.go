package cell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
)

// session is a dialogue in text, over telnet or a serial port.
type session struct {
	control Control
	name    string // of the other end
	conn    io.ReadWriter
	ctx     context.Context
	telnet  *telnet // nil on a serial port
	unread  []byte
}

// talk runs dialogue on conn and closes it, at once if ctx ends.
func (s *session) talk(ctx context.Context, conn io.ReadWriteCloser, dialogue func(*session) error) error {
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer func() {
		if stop() {
			_ = conn.Close()
		}
	}()
	s.ctx, s.conn = ctx, conn
	return dialogue(s)
}

func (c Control) overTelnet(ctx context.Context, host string, dialogue func(*session) error) error {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", host)
	if err != nil {
		return unreachable(ctx, host, err)
	}
	return (&session{control: c, name: host, telnet: &telnet{}}).talk(ctx, conn, dialogue)
}

// unreachable words a failure of the network, without the URL that the library's error holds.
func unreachable(ctx context.Context, host string, err error) error {
	if ctx.Err() != nil {
		return fmt.Errorf("no answer from %s: %w", host, context.Cause(ctx))
	}
	var op *net.OpError
	refused := errors.As(err, &op) && op.Op == "dial"
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	if err = fmt.Errorf("cannot reach %s: %w; check the address, and that its remote control is enabled", host, err); refused {
		return absent{err}
	}
	return err
}

// ask sends text, which may be empty, and reads until the answer matches. It returns the submatches.
func (s *session) ask(text string, answer *regexp.Regexp) ([]string, error) {
	var err error
	if text != "" {
		_, err = io.WriteString(s.conn, text)
	}
	for buf := make([]byte, 4096); ; {
		if at := answer.FindIndex(s.unread); at != nil {
			found := answer.FindStringSubmatch(string(s.unread))
			s.unread = s.unread[at[1]:]
			return found, nil
		}
		switch {
		case len(s.unread) > maxReply:
			return nil, fmt.Errorf("%s sent over %d KiB and no answer: check the address and the kind", s.name, maxReply>>10)
		case err != nil && s.ctx.Err() != nil:
			return nil, fmt.Errorf("no answer from %s: %w%s", s.name, context.Cause(s.ctx), s.said())
		case err != nil:
			return nil, fmt.Errorf("lost %s before it answered: %w%s", s.name, err, s.said())
		}
		var n int
		n, err = s.conn.Read(buf)
		data := buf[:n]
		if s.telnet != nil {
			var refusals []byte
			if data, refusals = s.telnet.filter(data); len(refusals) > 0 && err == nil {
				_, err = s.conn.Write(refusals)
			}
		}
		s.unread = append(s.unread, data...)
	}
}

func (s *session) said() string {
	if len(s.unread) == 0 {
		return ""
	}
	return "; it said " + s.control.quote(string(s.unread))
}

// The commands of RFC 854.
const (
	telnetSE   = 240
	telnetSB   = 250
	telnetWill = 251
	telnetDo   = 253
	telnetDont = 254
	telnetWont = 252
	telnetIAC  = 255
)

// telnet takes the commands out of a stream, wherever its reads are split.
type telnet struct {
	command byte // the last octet of an unfinished command
	inside  bool // a subnegotiation
}

// filter returns the text in b, and a refusal of every option that b offers or asks for.
func (t *telnet) filter(b []byte) (text, refusals []byte) {
	for _, c := range b {
		command := t.command
		t.command = 0
		switch {
		case command == telnetWill:
			refusals = append(refusals, telnetIAC, telnetDont, c)
		case command == telnetDo:
			refusals = append(refusals, telnetIAC, telnetWont, c)
		case command == telnetWont, command == telnetDont:
		case command == telnetIAC && c != telnetIAC:
			t.inside = c == telnetSB || t.inside && c != telnetSE
			if c >= telnetWill {
				t.command = c
			}
		case command == 0 && c == telnetIAC:
			t.command = c
		case !t.inside && c != 0:
			text = append(text, c)
		}
	}
	return text, refusals
}
