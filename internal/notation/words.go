package notation

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

var (
	unitWord  = regexp.MustCompile(`[a-z]+`)
	unitNames = map[string]string{
		"msec": "ms", "msecs": "ms", "millisecond": "ms", "milliseconds": "ms",
		"sec": "s", "secs": "s", "second": "s", "seconds": "s",
		"min": "m", "mins": "m", "minute": "m", "minutes": "m",
		"hr": "h", "hrs": "h", "hour": "h", "hours": "h",
		"and": "", "zero": "0", "one": "1", "two": "2", "three": "3", "four": "4", "five": "5",
		"six": "6", "seven": "7", "eight": "8", "nine": "9", "ten": "10",
	}
	splitNumber = regexp.MustCompile(`[\d.]\s+\d`)
)

// Duration reads a length of time: 3m, 3 minutes, 67.5 s, 1 min 30 s, one minute.
func Duration(text string) (time.Duration, error) {
	short := unitWord.ReplaceAllStringFunc(strings.TrimSuffix(strings.ToLower(Unquote(text)), "."), func(word string) string {
		if unit, ok := unitNames[word]; ok {
			return unit
		}
		return word
	})
	d, err := time.ParseDuration(squeeze(short))
	if err != nil || d < 0 || splitNumber.MatchString(short) {
		return 0, fmt.Errorf("%.40q is no length of time; write a number with its unit, such as 60s, 67.5s or 3m", text)
	}
	return d, nil
}

// Bool reads true, yes or on, and their opposites.
func Bool(text string) (value, ok bool) {
	switch Word(text) {
	case "true", "yes", "on":
		return true, true
	case "false", "no", "off":
		return false, true
	}
	return false, false
}

// Word gives a keyword as it is compared: in lower case, with single spaces within and none around.
func Word(text string) string { return strings.ToLower(strings.Join(strings.Fields(text), " ")) }

// What a table can say of an IE in place of its value.
const (
	Present    = "present"
	Absent     = "absent"
	NotChecked = "not checked"
)

var presenceWords = map[string]string{
	Present: Present, "included": Present, "any value": Present, "any allowed value": Present, "any valid value": Present,
	"present but contents not checked": Present, "present but not checked": Present,
	Absent: Absent, "not present": Absent, "not included": Absent,
	NotChecked: NotChecked, "don't care": NotChecked, "if present: contents not checked": NotChecked,
}

// Presence gives [Present], [Absent] or [NotChecked] for any of the tables' words for them, and else "".
func Presence(text string) string { return presenceWords[Word(Unquote(strings.TrimSuffix(text, ".")))] }

// operatorID ends a DNN that names its operator (TS 23.003 9.1.2, 19.4.2.2).
var operatorID = regexp.MustCompile(`(\.apn\.epc)?\.mnc\d{2,3}\.mcc\d{3}\.(gprs|3gppnetwork\.org)$`)

// BareDNN gives a DNN as it is compared: in lower case, and without the operator identifier.
func BareDNN(dnn string) string {
	if dnn = strings.ToLower(dnn); strings.Contains(dnn, ".mcc") {
		return operatorID.ReplaceAllString(dnn, "")
	}
	return dnn
}

// SameDNN compares two by [BareDNN].
func SameDNN(a, b string) bool { return BareDNN(a) == BareDNN(b) }
