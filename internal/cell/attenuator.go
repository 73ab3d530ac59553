package cell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"go.bug.st/serial"
)

var anyLine = regexp.MustCompile(`([^\r\n]*\S[^\r\n]*)[\r\n]`)

// miniCircuits sets the channels one by one; without any, it speaks to a model that has only one.
func (c Control) miniCircuits(ctx context.Context, on bool) error {
	u, err := c.endpoint()
	if err != nil {
		return err
	}
	setAll := func(colon string, ask func(command string) (string, error)) error {
		var commands []string
		for _, channel := range c.channels() {
			commands = append(commands, fmt.Sprintf("%sCHAN:%d:SETATT:%s", colon, channel, c.level(on)))
		}
		if commands == nil {
			commands = []string{"SETATT=" + c.level(on)}
		}
		for _, command := range commands {
			reply, err := ask(command)
			switch reply = strings.TrimSpace(reply); {
			case err != nil:
				return err
			case reply == "2":
				return fmt.Errorf("%s dB is more than the attenuator has: lower %s", c.level(on), word(on))
			case reply != "1":
				return fmt.Errorf("the attenuator answered %s with %s: check channel and password", command, c.quote(reply))
			}
		}
		return nil
	}
	if u.Scheme == "http" {
		prefix := u.String() + "/"
		if c.Password != "" {
			prefix += "PWD=" + url.PathEscape(string(c.Password)) + ";"
		}
		return setAll(":", func(command string) (string, error) { return c.request(ctx, http.MethodGet, prefix+command, nil) })
	}
	return c.overTelnet(ctx, u.Host, func(s *session) error {
		ask := func(command string) (string, error) {
			found, err := s.ask(command+"\r\n", anyLine)
			if err != nil {
				return "", err
			}
			return found[1], nil
		}
		if c.Password != "" {
			if reply, err := ask("PWD=" + string(c.Password) + ";"); err != nil {
				return err
			} else if strings.TrimSpace(reply) != "1" {
				return errors.New("the attenuator refused the password")
			}
		}
		return setAll("", ask)
	})
}

const (
	adauraBaud = 115200
	// adauraRounding is how far the attenuator may round a level to one of its steps.
	adauraRounding = 0.5
	// adauraLoginTakes is how long to wait for a greeting after the password.
	adauraLoginTakes = time.Second
)

var (
	adauraLogin    = regexp.MustCompile(`(?i)login: ?`)
	adauraPassword = regexp.MustCompile(`(?i)password: ?`)
	adauraGreeting = regexp.MustCompile(`(?is)^.*(?:login:|\S.*[\r\n]).*$`)
	// adauraAnswer is the channel and its new level, a complaint, or the login prompt again.
	adauraAnswer = regexp.MustCompile(`(?i)channel\D{0,2}(\d+) successfully set to ([\d.]+)[^\d.]|(?:invalid|error)[^\r\n]*[\r\n]|login:`)

	errAdauraLogin = errors.New("the attenuator refused the login: check user and password")
)

func (c Control) login() string { return cmp.Or(c.User, "admin") }

func (c Control) adaura(ctx context.Context, on bool) error {
	setAll := func(ask func(channel int) ([]string, error)) error {
		for _, channel := range c.channels() {
			found, err := ask(channel)
			if err != nil {
				return err
			}
			db, err := strconv.ParseFloat(strings.TrimSuffix(found[2], "."), 64)
			if err != nil || found[1] != strconv.Itoa(channel) || math.Abs(db-c.decibels(on)) > adauraRounding {
				if adauraLogin.MatchString(found[0]) {
					return errAdauraLogin
				}
				return fmt.Errorf("the attenuator did not set channel %d to %s dB: it said %s", channel, c.level(on), c.quote(found[0]))
			}
		}
		return nil
	}
	inSession := func(s *session, end string) error {
		return setAll(func(channel int) ([]string, error) {
			return s.ask(fmt.Sprintf("set %d %s%s", channel, c.level(on), end), adauraAnswer)
		})
	}

	if c.Port != "" {
		port, err := serial.Open(c.Port, &serial.Mode{BaudRate: adauraBaud})
		if err != nil {
			return fmt.Errorf("cannot open the attenuator's port %s: %w", c.Port, err)
		}
		// An old answer must not pass for a new one. Over USB, a command is one write with no line end.
		_ = port.ResetInputBuffer()
		return (&session{control: c, name: c.Port}).talk(ctx, port, func(s *session) error { return inSession(s, "") })
	}
	u, err := c.endpoint()
	if err != nil {
		return err
	}
	if u.Scheme == "telnet" {
		return c.overTelnet(ctx, u.Host, func(s *session) error {
			if err := c.adauraLogIn(s); err != nil {
				return err
			}
			return inSession(s, "\n")
		})
	}
	var login *url.Userinfo
	if c.Password != "" {
		login = url.UserPassword(c.login(), string(c.Password))
	}
	return setAll(func(channel int) ([]string, error) {
		body, err := c.request(ctx, http.MethodGet, fmt.Sprintf("%s/execute.php?SET+%d+%s", u, channel, c.level(on)), login)
		if found := adauraAnswer.FindStringSubmatch(body + "\n"); found != nil {
			return found, nil
		}
		return []string{body, "", ""}, err
	})
}

func (c Control) adauraLogIn(s *session) error {
	if c.Password == "" {
		return errors.New("the attenuator's telnet needs a login: add the key password")
	}
	if _, err := s.ask("", adauraLogin); err != nil {
		return err
	}
	if _, err := s.ask(c.login()+"\n", adauraPassword); err != nil {
		return err
	}
	// A command that comes with the password may be lost. Silence is no refusal: the command's answer will tell.
	conn := s.conn.(net.Conn)
	_ = conn.SetReadDeadline(time.Now().Add(adauraLoginTakes))
	found, _ := s.ask(string(c.Password)+"\n", adauraGreeting)
	if found != nil && adauraLogin.MatchString(found[0]) {
		return errAdauraLogin
	}
	return conn.SetReadDeadline(time.Time{})
}
