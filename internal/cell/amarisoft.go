package cell

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// amarisoftMessage holds what we read of any message of the remote API.
type amarisoftMessage struct {
	Message   string `json:"message"`
	ID        any    `json:"message_id"`
	Error     string `json:"error"`
	Ready     bool   `json:"ready"`
	Type      string `json:"type"`
	Name      string `json:"name"`
	Challenge string `json:"challenge"`
}

func (c Control) amarisoft(ctx context.Context, on bool) error {
	u, err := c.endpoint()
	if err != nil {
		return err
	}
	conn, _, err := websocket.Dial(ctx, u.String(), &websocket.DialOptions{ //nolint:bodyclose // the library closes it
		HTTPClient: client,
		HTTPHeader: http.Header{"Origin": {"http://" + u.Host}},
	})
	if err != nil {
		return unreachable(ctx, u.Host, err)
	}
	defer conn.CloseNow() //nolint:errcheck // every request has had its answer
	conn.SetReadLimit(maxReply)

	// ask sends request, if there is one, and skips events until a message is wanted.
	ask := func(request map[string]any, wanted func(amarisoftMessage) bool) (m amarisoftMessage, err error) {
		if request != nil {
			err = wsjson.Write(ctx, conn, request)
		}
		for err == nil {
			m = amarisoftMessage{}
			if err = wsjson.Read(ctx, conn, &m); err == nil && wanted(m) {
				return m, nil
			}
		}
		if ctx.Err() != nil {
			return m, unreachable(ctx, u.Host, err)
		}
		return m, fmt.Errorf("lost %s before it answered: %w", u.Host, err)
	}
	greeting := func(m amarisoftMessage) bool {
		return m.Message == "ready" || m.Message == "authenticate" || m.Error != ""
	}
	ready := func(m amarisoftMessage) bool { return m.Error == "" && (m.Message == "ready" || m.Ready) }

	m, err := ask(nil, greeting)
	switch {
	case err != nil:
		return err
	case m.Error != "":
		return fmt.Errorf("%s refused the connection: %s", u.Host, c.quote(m.Error))
	case !ready(m) && c.Password == "":
		return errors.New("the remote API asks for a password: add the key password")
	case !ready(m):
		h := hmac.New(sha256.New, []byte(m.Type+":"+string(c.Password)+":"+m.Name))
		h.Write([]byte(m.Challenge))
		if m, err = ask(map[string]any{"message": "authenticate", "res": hex.EncodeToString(h.Sum(nil))}, greeting); err != nil {
			return err
		}
		if !ready(m) {
			return fmt.Errorf("%s refused the password: %s", u.Host, c.quote(m.Error))
		}
	}
	for i, id := range c.channels() {
		tag := fmt.Sprint("uebench-", i)
		m, err := ask(map[string]any{"message": "cell_gain", "message_id": tag, "cell_id": id, "gain": c.decibels(on)},
			func(m amarisoftMessage) bool {
				return m.ID == tag || m.ID == nil && (m.Message == "cell_gain" || m.Error != "")
			})
		if err != nil {
			return err
		}
		if m.Error != "" {
			return fmt.Errorf("%s refused cell_gain for cell id %d: %s", u.Host, id, c.quote(m.Error))
		}
	}
	return nil
}
