package yamlfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// MaxMistakes is how many mistakes one error lists.
const MaxMistakes = 50

// A mistake is an error at a place.
type mistake struct {
	Pos
	err error
}

func (m mistake) Error() string { return fmt.Sprintf("%v: %v", m.Pos, m.err) }
func (m mistake) Unwrap() error { return m.err }

// Errorf returns an error that starts with the place.
func (p Pos) Errorf(format string, args ...any) error { return mistake{p, fmt.Errorf(format, args...)} }

// Mistakes gathers errors, so that a user can mend them all in one go. The zero value is ready.
type Mistakes struct {
	list  []error
	texts []string
	added int
}

// Add takes in an error, or each of those that [Mistakes.Err] has joined. It passes over nil, and what it has already.
func (m *Mistakes) Add(errs ...error) {
	for _, joined := range errs {
		for _, err := range Split(joined) {
			m.added++
			if text := err.Error(); len(m.list) <= MaxMistakes && !slices.Contains(m.texts, text) {
				m.list, m.texts = append(m.list, err), append(m.texts, text)
			}
		}
	}
}

// Full reports whether it is of no use to look for more. Repeats count too, as aliases can make any number of them.
func (m *Mistakes) Full() bool { return len(m.list) > MaxMistakes || m.added > 4*MaxMistakes }

// Err returns nil, or an error with a line for each mistake, in the order of the file.
func (m *Mistakes) Err() error {
	switch len(m.list) {
	case 0:
		return nil
	case 1:
		return m.list[0]
	}
	place := func(err error) Pos {
		at, _ := err.(mistake) //nolint:errorlint // one that is wrapped has its place elsewhere
		return at.Pos
	}
	file := func(p Pos) int {
		return slices.IndexFunc(m.list, func(err error) bool { return place(err).File == p.File })
	}
	return joined(slices.SortedStableFunc(slices.Values(m.list), func(a, b error) int {
		return cmp.Or(file(place(a))-file(place(b)), place(a).Line-place(b).Line)
	}))
}

// Join is [Mistakes.Err] of some errors.
func Join(errs ...error) error {
	var m Mistakes
	m.Add(errs...)
	return m.Err()
}

// Split returns the mistakes that an error holds.
func Split(err error) []error {
	if list, ok := err.(joined); ok || err == nil { //nolint:errorlint // what wraps them says something of them all
		return list
	}
	return []error{err}
}

// Amend returns one mistake with some words after it.
func Amend(err error, words string) error {
	if m, ok := err.(mistake); ok { //nolint:errorlint // as in Err
		return m.Errorf("%w %s", m.err, words)
	}
	return fmt.Errorf("%w %s", err, words)
}

// Lines gives a line for each mistake in an error, up to the limit.
func Lines(err error) (lines []string) {
	for i, one := range Split(err) {
		if i == MaxMistakes {
			return append(lines, fmt.Sprintf("there are more mistakes; mend these %d first", MaxMistakes))
		}
		lines = append(lines, one.Error())
	}
	return lines
}

type joined []error

func (j joined) Error() string   { return strings.Join(Lines(j), "\n") }
func (j joined) Unwrap() []error { return j }
