package handset

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// form is the shape of a command (V.250 5.4).
type form int

const (
	formSet     form = iota // "+X=..." or "+X", and a basic command with its number
	formRead                // "+X?"
	formTest                // "+X=?"
	formInvalid             // the line cannot be understood
)

// atCommand is the implementation of one command. A nil function gives ERROR.
// A function ends its call exactly once, now or later, with ok or fail.
type atCommand struct {
	set, read func(*UE, *call)
	test      string // the answer to the test form, without the prefix
}

var commands = map[string]atCommand{}

// command defines an AT command. It is for init functions.
func command(name string, c atCommand) { commands[name] = c }

// call is one command of a line.
type call struct {
	name string
	form form
	args []string // without their quotes; an omitted one is empty
	port *port
	done func(*failure)
}

// failure is an error of TS 27.007 9.2. A nil failure is success.
type failure struct {
	code int
	text string
}

var (
	errSyntax     = &failure{} // always a bare ERROR
	errNotAllowed = &failure{3, "operation not allowed"}
	errNoSIM      = &failure{10, "SIM not inserted"}
	errNoService  = &failure{30, "no network service"}
	errParameters = &failure{50, "incorrect parameters"}
	errRefused    = &failure{148, "unspecified GPRS error"}
)

func (f *failure) result(mode int) string {
	switch {
	case f == nil:
		return "OK"
	case f == errSyntax || mode == 0:
		return "ERROR"
	case mode == 1:
		return "+CME ERROR: " + strconv.Itoa(f.code)
	}
	return "+CME ERROR: " + f.text
}

var (
	basicCommand    = regexp.MustCompile(`^(&?[A-Za-z])([0-9]*)`)
	extendedCommand = regexp.MustCompile(`^(\+[A-Za-z][A-Za-z0-9]*) *(=\?|\?|=((?:"[^"]*"|[^";])*))? *(?:;|$)`)
)

// parseLine splits a command line. It reports false for one that does not start with AT.
func parseLine(line string) (calls []call, ok bool) {
	rest := strings.TrimLeft(line, "\x00\x1b ")
	if len(rest) < 2 || !strings.EqualFold(rest[:2], "AT") {
		return nil, false
	}
	invalid := []call{{form: formInvalid}}
	if len(line) > maxLineLength {
		return invalid, true
	}
	for rest = rest[2:]; ; {
		if rest = strings.TrimLeft(rest, " ;"); rest == "" {
			return calls, true
		}
		m := extendedCommand.FindStringSubmatch(rest)
		if m != nil {
			calls = append(calls, extendedCall(m[1], m[2]))
		} else if m = basicCommand.FindStringSubmatch(rest); m != nil {
			calls = append(calls, call{name: strings.ToUpper(m[1]), args: []string{m[2]}})
		} else {
			return invalid, true
		}
		rest = rest[len(m[0]):]
	}
}

func extendedCall(name, tail string) call {
	c := call{name: strings.ToUpper(name)}
	switch tail {
	case "?":
		c.form = formRead
	case "=?":
		c.form = formTest
	case "", "=":
	default:
		c.args = splitArguments(tail[1:])
	}
	return c
}

func splitArguments(text string) (args []string) {
	var arg []byte
	quoted := false
	for _, c := range []byte(text) {
		switch {
		case c == '"':
			quoted = !quoted
		case c == ',' && !quoted:
			args, arg = append(args, string(arg)), arg[:0]
		case c != ' ' || quoted:
			arg = append(arg, c)
		}
	}
	return append(args, string(arg))
}

func (c *call) run(u *UE) {
	switch cmd, known := commands[c.name]; {
	case c.form == formSet && cmd.set != nil:
		cmd.set(u, c)
	case c.form == formRead && cmd.read != nil:
		cmd.read(u, c)
	case c.form == formTest && known:
		if cmd.test != "" {
			c.reply("%s", cmd.test)
		}
		c.ok()
	default:
		c.fail(errSyntax)
	}
}

// text returns argument i, counted from zero.
func (c *call) text(i int) string {
	if i < len(c.args) {
		return c.args[i]
	}
	return ""
}

// number returns argument i if it is from 0 to most, or fallback if it is omitted. Anything else gives -1.
func (c *call) number(i, most, fallback int) int {
	if c.text(i) == "" {
		return fallback
	}
	if n, err := strconv.Atoi(c.text(i)); err == nil && n >= 0 && n <= most {
		return n
	}
	return -1
}

// reply prints a line with the command's prefix.
func (c *call) reply(format string, args ...any) {
	c.port.printLine(c.name + ": " + fmt.Sprintf(format, args...))
}

func (c *call) ok()               { c.done(nil) }
func (c *call) fail(why *failure) { c.done(why) }
