package child

import (
	"bytes"
	"regexp"
	"slices"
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

// Lines is a writer that splits a program's output into printable lines. The zero value keeps only its last words.
type Lines struct {
	// Each, if set, gets every line that is not blank, up to [MaxLinesPerSecond].
	Each func(line string)
	// Watch, if set, gets every such line, however fast they come.
	Watch func(line string)

	mu      sync.Mutex
	partial []byte
	recent  []string  // the last few lines
	cause   []string  // of its end, as far as its last lines tell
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
	l.recent = lastFew(l.recent, line)
	switch l.since++; {
	case l.cause != nil && l.since < quoted && reasonFollows.MatchString(l.cause[0]):
		l.cause = append(l.cause, line)
	case l.cause != nil && l.since <= causeLasts:
	case reasonFollows.MatchString(line):
		l.cause, l.since = []string{line}, 0
	case fatal.MatchString(line):
		l.cause, l.since = l.recent, 0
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

const (
	// quoted is how many lines make up a program's last words.
	quoted = 3
	// causeLasts is how many lines a program may print as it goes down, after the one that says why.
	causeLasts = 200

	escape = 0x1b
)

var (
	colours = regexp.MustCompile(`\x1b\[[0-9;]*m`)
	// Both match a line that tells of a fatal error. The details come after the first kind, and before the second.
	reasonFollows = regexp.MustCompile(`(?i)^assertion\b.*\bfail|^panic:|terminate called`)
	fatal         = regexp.MustCompile(`(?i)\bassert(ion)?\b.*\bfail|\bfatal\b|segmentation fault|^(srsran|ocudu) error|^error:`)
)

// lastFew returns a new slice, so that lines can be kept.
func lastFew(lines []string, next string) []string {
	return slices.Concat(lines[max(len(lines)+1-quoted, 0):], []string{next})
}

// LastWords returns the few lines that best say why a program has ended or hangs: those around a fatal
// error, or else the last. The very last line alone is often only "Exiting" or "Run with --help".
func (l *Lines) LastWords() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cause != nil && l.since <= causeLasts {
		return slices.Clone(l.cause)
	}
	if line := Printable(string(l.partial)); line != "" {
		return lastFew(l.recent, line)
	}
	return slices.Clone(l.recent)
}

// Summary is [Lines.LastWords] in one line.
func (l *Lines) Summary() string { return strings.Join(l.LastWords(), " / ") }

// Last returns the last line, ended or not.
func (l *Lines) Last() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if line := Printable(string(l.partial)); line != "" || len(l.recent) == 0 {
		return line
	}
	return l.recent[len(l.recent)-1]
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
