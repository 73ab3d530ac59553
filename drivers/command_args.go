package drivers

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// argumentMark finds what is special in an argument: {{literal}}, {placeholder}, [[ and ]].
	argumentMark = regexp.MustCompile(`\{\{[a-z][\w.-]*\}\}|\{[a-z][\w.-]*\}|\[\[|\]\]`)
	// plainValue is text that no program takes for an option, and that means nothing to a shell
	// behind it (ssh, adb) or to a program that splits one argument into words (nr-cli).
	plainValue = regexp.MustCompile(`^[A-Za-z0-9][\w.:-]{0,254}$`)
	oneSlice   = regexp.MustCompile(`^([[:xdigit:]]{1,2})(?:\.([[:xdigit:]]{6}))?$`)

	placeholders = []string{"action", "command", "dnn", "plmn", "s-nssai", "sd", "sd-decimal", "sst"}
)

// expandArguments fills the placeholders of args from req. The text between [[ and ]],
// which may span arguments, is left out if a placeholder in it is empty.
func expandArguments(args []string, req Request) ([]string, error) {
	if len(args) == 0 || args[0] == "" {
		return nil, errors.New("the list is empty; give a program and its arguments")
	}
	if argumentMark.MatchString(args[0]) {
		return nil, errors.New("the name of the program cannot hold a placeholder")
	}
	type piece struct {
		arg  int
		text string
	}
	var (
		pieces []piece
		group  = -1 // where the open group began in pieces
		drop   bool
	)
	for i, arg := range args {
		if arg == "" {
			pieces = append(pieces, piece{i, ""})
		}
		for arg != "" {
			at := argumentMark.FindStringIndex(arg)
			if at == nil {
				pieces = append(pieces, piece{i, arg})
				break
			}
			if at[0] > 0 {
				pieces = append(pieces, piece{i, arg[:at[0]]})
			}
			mark := arg[at[0]:at[1]]
			arg = arg[at[1]:]
			switch {
			case mark == "[[" && group >= 0:
				return nil, errors.New("[[ ]] cannot be nested")
			case mark == "[[":
				group, drop = len(pieces), false
			case mark == "]]" && group < 0:
				pieces = append(pieces, piece{i, mark})
			case mark == "]]":
				if drop {
					pieces = pieces[:group]
				}
				group = -1
			case strings.HasPrefix(mark, "{{"):
				pieces = append(pieces, piece{i, mark[1 : len(mark)-1]})
			default:
				value, err := placeholderValue(mark[1:len(mark)-1], req)
				if err != nil {
					return nil, err
				}
				drop = drop || value == ""
				pieces = append(pieces, piece{i, value})
			}
		}
	}
	if group >= 0 {
		return nil, errors.New("[[ lacks its ]]")
	}
	var out []string
	for i, p := range pieces {
		if i == 0 || p.arg != pieces[i-1].arg {
			out = append(out, "")
		}
		out[len(out)-1] += p.text
	}
	return out, nil
}

func placeholderValue(name string, req Request) (string, error) {
	var value string
	switch param, isParam := strings.CutPrefix(name, "param."); {
	case isParam:
		value = req.Params[param]
	case !slices.Contains(placeholders, name):
		return "", fmt.Errorf("unknown placeholder {%s}; use one of %s, param.NAME, or write {{%[1]s}} for the text itself",
			name, strings.Join(placeholders, ", "))
	case name == "action":
		value = string(req.Action)
	case name == "command":
		value = req.Command
	case name == "dnn":
		value = req.DNN
	case name == "plmn":
		value = req.PLMN
	case name == "s-nssai":
		value = req.SNSSAI
	case req.SNSSAI != "":
		return slicePart(name, req.SNSSAI)
	}
	if value != "" && !plainValue.MatchString(value) {
		return "", fmt.Errorf("%w: {%s} cannot be %.60q; an argument takes up to 255 letters, digits and . _ : - and begins with a letter or digit",
			ErrInvalid, name, value)
	}
	return value, nil
}

func slicePart(name, snssai string) (string, error) {
	m := oneSlice.FindStringSubmatch(snssai)
	if m == nil {
		return "", fmt.Errorf("%w: {%s} needs one S-NSSAI such as 01 or 01.00000b, not %.60q", ErrInvalid, name, snssai)
	}
	digits := m[1]
	if name != "sst" {
		digits = strings.ToLower(m[2])
		if digits == "" || digits == "ffffff" { // no SD, TS 23.003 28.4.2
			return "", nil
		}
	}
	if name == "sd" {
		return digits, nil
	}
	n, err := strconv.ParseUint(digits, 16, 32)
	return strconv.FormatUint(n, 10), err
}
