package yamlfile

import (
	"fmt"
	"slices"
	"strings"
)

// Suggest ends an error about an unknown word with the nearest valid one, or with the choices.
func Suggest(word string, valid []string) string {
	const fewChoices = 8
	if len(valid) == 0 {
		return "there is none to choose from"
	}
	best, near := Nearest(word, valid)
	if !near && len(valid) <= fewChoices {
		return "use one of " + strings.Join(valid, ", ")
	}
	return fmt.Sprintf("did you mean %q?", best)
}

// Nearest returns the valid word that is most like an unknown one, and whether a slip of the pen would explain the difference.
func Nearest(word string, valid []string) (best string, near bool) {
	const longestWord = 100
	word = strings.ToLower(word[:min(len(word), longestWord)])
	// The tables leave out what is plain from the message: cause for 5gsm-cause.
	if i := slices.IndexFunc(valid, func(v string) bool { return strings.HasSuffix(v, "-"+word) || strings.HasPrefix(v, word+"-") }); i >= 0 {
		return valid[i], true
	}
	least := 0
	for i, v := range valid {
		if d := distance(word, strings.ToLower(v)); i == 0 || d < least {
			best, least = v, d
		}
	}
	return best, least <= 1+len(word)/3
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
