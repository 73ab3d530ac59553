package yamlfile

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

var (
	unitWord  = regexp.MustCompile(`[a-z]+`)
	unitNames = map[string]string{
		"msec": "ms", "millisecond": "ms", "milliseconds": "ms",
		"sec": "s", "secs": "s", "second": "s", "seconds": "s",
		"min": "m", "mins": "m", "minute": "m", "minutes": "m",
		"hr": "h", "hrs": "h", "hour": "h", "hours": "h",
	}
	splitNumber = regexp.MustCompile(`\d\s+\d`)
)

// ParseDuration reads a length of time as people write it: 3m, 3 min, 67.5 s, 1m30s.
func ParseDuration(text string) (time.Duration, error) {
	compact := unitWord.ReplaceAllStringFunc(strings.ToLower(strings.Join(strings.Fields(text), "")), func(word string) string {
		if unit, ok := unitNames[word]; ok {
			return unit
		}
		return word
	})
	d, err := time.ParseDuration(compact)
	if err != nil || d < 0 || splitNumber.MatchString(text) {
		return 0, fmt.Errorf("%q is no length of time; write a number with its unit, such as 60s, 67.5s or 3m", text)
	}
	return d, nil
}

// ParseBool reads true, yes or on, and their opposites, in any case.
func ParseBool(text string) (value, ok bool) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, true
	case "false", "no", "off":
		return false, true
	}
	return false, false
}

// Suggest ends an error about an unknown word with the nearest valid one, or with the choices.
func Suggest(word string, valid []string) string {
	const fewChoices, longestWord = 8, 100
	if len(valid) == 0 {
		return "there is none to choose from"
	}
	word = strings.ToLower(word[:min(len(word), longestWord)])
	best, least := "", 0
	for i, v := range valid {
		if d := distance(word, strings.ToLower(v)); i == 0 || d < least {
			best, least = v, d
		}
	}
	if least > 1+len(word)/3 && len(valid) <= fewChoices {
		return "use one of " + strings.Join(valid, ", ")
	}
	return fmt.Sprintf("did you mean %q?", best)
}

// distance counts the insertions, deletions, changes and swaps of neighbours that turn a into b.
func distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range len(b) {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, row[j]+1, old[j+1]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
