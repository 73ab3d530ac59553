package child

import (
	"bytes"
	"regexp"
	"strings"
	"sync"
	"time"
	"unicode"
)

const (
	// MaxLine is where a line of a program's output is cut.
	MaxLine = 1024
	// MaxLinesPerSecond is how many lines [Lines.Each] is given in one second.
	MaxLinesPerSecond = 500
)

// Lines is a writer that splits a program's output into printable lines. The zero value keeps only the last.
type Lines struct {
	// Each, if set, gets every line that is not blank, up to [MaxLinesPerSecond].
	Each func(line string)
	// Watch, if set, gets every such line, however fast they come.
	Watch func(line string)

	mu      sync.Mutex
	partial []byte
	last    string
	cause   string    // of its end, as far as its last lines tell
	since   int       // lines after the last that told of it
	second  time.Time // when count began
	count   int
}

// Write never fails.
func (l *Lines) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, c := range p {
		switch {
		case c == '\n' || c == '\r':
			l.endLine()
		case len(l.partial) < MaxLine:
			l.partial = append(l.partial, c)
		}
	}
	return len(p), nil
}

func (l *Lines) endLine() {
	if bytes.IndexByte(l.partial, escape) >= 0 {
		l.partial = colours.ReplaceAll(l.partial, nil)
	}
	line := Printable(string(l.partial))
	l.partial = l.partial[:0]
	if line == "" {
		return
	}
	l.last = line
	switch l.since++; {
	case l.cause != "" && l.since <= 2 && strings.HasPrefix(l.cause, "Assertion") && len(l.cause) < MaxLine:
		l.cause += " " + line // OpenAirInterface goes on with the place and the reason
	case (l.cause == "" || l.since > causeLasts) && fatal.MatchString(line):
		l.cause, l.since = line, 0
	}
	if l.Each != nil {
		if now := time.Now(); now.Sub(l.second) >= time.Second {
			l.second, l.count = now, 0
		}
		if l.count++; l.count <= MaxLinesPerSecond {
			l.Each(line)
		} else if l.count == MaxLinesPerSecond+1 {
			l.Each("(too much output: the rest of this second's lines are left out)")
		}
	}
	if l.Watch != nil {
		l.Watch(line)
	}
}

// causeLasts is how many lines a program may print as it goes down, after the one that says why.
const causeLasts = 200

const escape = 0x1b

var (
	colours = regexp.MustCompile(`\x1b\[[0-9;]*m`)
	fatal   = regexp.MustCompile(`(?i)\bassert(ion)?\b.*\bfail|\bfatal\b|^panic:|segmentation fault|terminate called|^(srsran|ocudu) error|^error:`)
)

// Cause returns the first of the last lines that tells of a fatal error, or "". What a program prints last is seldom that.
func (l *Lines) Cause() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.since > causeLasts {
		return ""
	}
	return l.cause
}

// Last returns the last line, ended or not.
func (l *Lines) Last() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if line := Printable(string(l.partial)); line != "" {
		return line
	}
	return l.last
}

// Printable makes outside text fit for one line of a terminal: cut at [MaxLine] bytes, with spaces for control characters.
func Printable(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text[:min(len(text), MaxLine)]))
}
