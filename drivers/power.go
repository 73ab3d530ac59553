package drivers

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/child"
	"github.com/uebench/uebench/internal/yamlfile"
)

// The kinds of power step. The first three work by AT command, and the others cut the supply.
const (
	stepRadio       = "radio"
	stepReset       = "reset"
	stepShutdown    = "shutdown"
	stepHub         = "uhubctl"
	stepSerialRelay = "serial-relay"
	stepHTTPRelay   = "http-relay"
	stepCommand     = "command"
	stepSupply      = "supply"
)

// switchTakes is the time limit of a relay, a hub or a power command.
const switchTakes = 30 * time.Second

// PowerStep is one way to switch a device off and on.
type PowerStep struct {
	Kind   string        `yaml:"kind" case:"any" doc:"radio, reset, shutdown, uhubctl, serial-relay, http-relay or command; supply on a simulated device."`
	Hub    string        `yaml:"hub" doc:"For uhubctl: the hub's location, such as 1-2."`
	Port   string        `yaml:"port" doc:"For uhubctl: the number of the hub's port. For serial-relay: the relay's serial port."`
	Baud   int           `yaml:"baud" doc:"For serial-relay: the baud rate, 9600 by default."`
	Method string        `yaml:"method" doc:"For http-relay: GET (the default), POST or PUT."`
	Off    []string      `yaml:"off" doc:"What cuts the supply: a program with its arguments; a URL and optionally a body; or a relay's text or hex:a00100a1."`
	On     []string      `yaml:"on" doc:"What switches the supply on, written like off."`
	Pause  time.Duration `yaml:"pause" doc:"The least time that the device stays off: 1 s by default, 3 s without supply."`
}

var hubLocation = regexp.MustCompile(`^\d+(-\d+(\.\d+)*)?$`)

// Validate reports the first mistake.
func (s PowerStep) Validate() error {
	kinds := []string{stepRadio, stepReset, stepShutdown, stepHub, stepSerialRelay, stepHTTPRelay, stepCommand, stepSupply}
	if !slices.Contains(kinds, s.Kind) {
		return fmt.Errorf("unknown kind of power step %q; %s", s.Kind, yamlfile.Suggest(s.Kind, kinds))
	}
	scripted := s.Kind == stepSerialRelay || s.Kind == stepHTTPRelay || s.Kind == stepCommand
	for _, key := range []struct {
		name            string
		set, may, needs bool
	}{
		{"hub", s.Hub != "", s.Kind == stepHub, true},
		{"port", s.Port != "", s.Kind == stepHub || s.Kind == stepSerialRelay, true},
		{"baud", s.Baud != 0, s.Kind == stepSerialRelay, false},
		{"method", s.Method != "", s.Kind == stepHTTPRelay, false},
		{"off", len(s.Off) > 0, scripted, true},
		{"on", len(s.On) > 0, scripted, true},
	} {
		if key.set && !key.may {
			return fmt.Errorf("a power step of the kind %s takes no %s; remove it", s.Kind, key.name)
		}
		if !key.set && key.may && key.needs {
			return fmt.Errorf("a power step of the kind %s needs %s; add it", s.Kind, key.name)
		}
	}
	var offErr, onErr error
	switch s.Kind {
	case stepHub:
		if _, err := strconv.ParseUint(s.Port, 10, 8); err != nil || !hubLocation.MatchString(s.Hub) {
			return fmt.Errorf("hub is %q and port is %q; write them as `uhubctl` prints them, as in 1-2 and 3", s.Hub, s.Port)
		}
	case stepSerialRelay:
		_, offErr = relayBytes(s.Off)
		_, onErr = relayBytes(s.On)
	case stepHTTPRelay:
		if !slices.Contains([]string{"", http.MethodGet, http.MethodPost, http.MethodPut}, strings.ToUpper(s.Method)) {
			return fmt.Errorf("method is %q; write GET, POST or PUT", s.Method)
		}
		offErr, onErr = checkRelayURL(s.Off), checkRelayURL(s.On)
	}
	return cmp.Or(offErr, onErr)
}

// String names the step, and leaves out what may be secret.
func (s PowerStep) String() string {
	switch {
	case s.Kind == stepHub:
		return fmt.Sprintf("port %s of hub %s", s.Port, s.Hub)
	case s.Kind == stepSerialRelay:
		return "the relay on " + s.Port
	case s.Kind == stepHTTPRelay && len(s.Off) > 0:
		if u, err := url.Parse(s.Off[0]); err == nil {
			return "the relay at " + u.Host
		}
	case s.Kind == stepCommand && len(s.Off) > 0:
		return "the command " + s.Off[0]
	case s.Kind == stepSupply:
		return "the bench's switch"
	}
	return s.Kind
}

func (s PowerStep) power() PowerKind {
	switch s.Kind {
	case stepRadio:
		return PowerRadio
	case stepReset:
		return PowerReset
	case stepShutdown:
		return PowerSwitch
	case stepHub, stepSerialRelay, stepHTTPRelay, stepCommand, stepSupply:
		return PowerCut
	}
	return ""
}

func (s PowerStep) cuts() bool { return s.power() == PowerCut }

// pause gives a port that goes away with the radio the time to do so, and capacitors the time to drain.
func (s PowerStep) pause() time.Duration {
	if s.cuts() {
		return cmp.Or(s.Pause, 3*time.Second)
	}
	return cmp.Or(s.Pause, time.Second)
}

// set switches the supply. It runs on the wall clock.
func (s PowerStep) set(ctx context.Context, on bool) error {
	word, args := "off", s.Off
	if on {
		word, args = "on", s.On
	}
	var err error
	switch s.Kind {
	case stepHub:
		_, err = child.Run(ctx, switchTakes, []string{"uhubctl", "-l", s.Hub, "-p", s.Port, "-a", word}, nil)
	case stepSerialRelay:
		err = s.writeRelay(args)
	case stepHTTPRelay:
		err = s.callRelay(ctx, args)
	default:
		_, err = child.Run(ctx, switchTakes, args, nil)
	}
	if err != nil {
		return fmt.Errorf("%s did not switch %s: %w", s, word, err)
	}
	return nil
}

func relayBytes(parts []string) ([]byte, error) {
	var all []byte
	for _, part := range parts {
		b := []byte(part)
		if digits, ok := strings.CutPrefix(part, "hex:"); ok {
			var err error
			if b, err = hex.DecodeString(strings.ReplaceAll(digits, " ", "")); err != nil {
				return nil, fmt.Errorf("%q is not hex; write pairs of digits, as in hex:a00101a2", part)
			}
		}
		all = append(all, b...)
	}
	return all, nil
}

func (s PowerStep) writeRelay(parts []string) error {
	b, err := relayBytes(parts)
	if err != nil {
		return err
	}
	port, err := OpenSerial(s.Port, cmp.Or(s.Baud, 9600))
	if err != nil {
		return err
	}
	_, err = port.Write(b)
	return errors.Join(err, port.Close())
}

func checkRelayURL(args []string) error {
	u, err := url.Parse(args[0])
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || len(args) > 2 {
		return errors.New("off and on of an http-relay each take a URL that begins with http:// or https://, and optionally a body")
	}
	return nil
}

func (s PowerStep) callRelay(ctx context.Context, args []string) error {
	ctx, cancel := context.WithTimeout(ctx, switchTakes)
	defer cancel()
	body := strings.Join(args[1:], "")
	req, err := http.NewRequestWithContext(ctx, cmp.Or(strings.ToUpper(s.Method), http.MethodGet), args[0], strings.NewReader(body))
	if err != nil {
		return err
	}
	if strings.HasPrefix(body, "{") {
		req.Header.Set("Content-Type", "application/json")
	}
	// A relay is on the lab's own network: no proxy, and no redirection to elsewhere.
	client := http.Client{
		Transport:     &http.Transport{DisableKeepAlives: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	resp, err := client.Do(req)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		return withURL.Err // the URL may hold a token
	} else if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode/100 != 2 {
		return fmt.Errorf("it answered HTTP status %d; check the URL", resp.StatusCode)
	}
	return nil
}
