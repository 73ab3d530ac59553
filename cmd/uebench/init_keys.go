package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/uebench/uebench/internal/bench"
	"github.com/uebench/uebench/internal/nas/security"
	"github.com/uebench/uebench/internal/yamlfile"
)

// usimAnswers describe the card. Each key is hex digits, env:NAME or file:PATH.
type usimAnswers struct{ algorithm, k, opc, op string }

func (u *usimAnswers) xor() bool { return strings.EqualFold(u.algorithm, string(security.XOR)) }

// check looks at what the flags have given.
func (u *usimAnswers) check() error {
	if u.algorithm != "" {
		if err := new(security.Algorithm).UnmarshalText([]byte(u.algorithm)); err != nil {
			return fmt.Errorf("--algorithm: %w", err)
		}
	}
	for _, key := range [][2]string{{"k", u.k}, {"opc", u.opc}, {"op", u.op}} {
		if err := checkKeyAnswer(key[1]); key[1] != "" && err != nil {
			return fmt.Errorf("--%s: %w", key[0], err)
		}
	}
	switch {
	case u.opc != "" && u.op != "":
		return errors.New("a card has either an OPc or an OP; give one of --opc and --op")
	case u.xor() && u.opc+u.op != "":
		return errors.New("the XOR algorithm has no OPc or OP; leave out --opc and --op, or --algorithm")
	}
	return nil
}

// checkKeyAnswer repeats no key in its error. A variable need not be set until the bench is used.
func checkKeyAnswer(answer string) error {
	key := []byte(answer)
	if name, ok := strings.CutPrefix(answer, "env:"); ok {
		if name == "" || strings.ContainsAny(name, "=$ \t\r\n") || new(security.Key).UnmarshalText([]byte(name)) == nil {
			return errors.New("env: takes the name of a variable, with no $")
		}
		return nil
	}
	if path, ok := strings.CutPrefix(answer, "file:"); ok {
		data, err := yamlfile.ReadFile(path)
		if err == nil {
			key, err = yamlfile.DecodeText(path, data)
		}
		if err != nil {
			return err
		}
	}
	return new(security.Key).UnmarshalText(key)
}

// complete asks for what the flags have left open.
func (u *usimAnswers) complete(ctx context.Context, ask asker) (err error) {
	if u.xor() {
		u.k = cmp.Or(u.k, bench.TestK)
	}
	hasSecond := u.xor() || u.opc+u.op != ""
	if u.k != "" && hasSecond {
		return nil
	}
	if !ask.present() {
		return errors.New("the USIM's keys are needed, and there is no terminal on which to ask; give --k with --opc or --op, or --algorithm xor for a 3GPP test USIM")
	}
	second, name := &u.opc, "OPc"
	if !hasSecond {
		choices := []string{"K and OPc (Milenage)", "K and OP (Milenage)", "K alone, or nothing: a 3GPP test USIM (XOR)"}
		if u.algorithm != "" {
			choices = choices[:2]
		}
		switch choice, err := ask.choose(ctx, "Which keys came with the USIM?", choices); {
		case err != nil:
			return err
		case choice == 1:
			second, name = &u.op, "OP"
		case choice == 2:
			u.algorithm, hasSecond = string(security.XOR), true
		}
	}
	fmt.Fprintln(ask.out, "\nType a key as 32 hex digits, which are not shown; or env:NAME or file:PATH, to keep it out of the bench file.")
	if u.k == "" && u.xor() {
		u.k, err = ask.line(ctx, "K (Enter for that of the 3GPP test USIM): ", true, func(answer string) error { return checkKeyAnswer(cmp.Or(answer, bench.TestK)) })
		u.k = cmp.Or(u.k, bench.TestK)
	} else if u.k == "" {
		u.k, err = ask.line(ctx, "K: ", true, checkKeyAnswer)
	}
	if err == nil && !hasSecond {
		*second, err = ask.line(ctx, name+": ", true, checkKeyAnswer)
	}
	return err
}

// keyYAML writes an answer as the value of a key in the bench file at benchPath.
func keyYAML(answer, benchPath string) string {
	if name, ok := strings.CutPrefix(answer, "env:"); ok {
		return fmt.Sprintf("{env: %q}", name)
	}
	if path, ok := strings.CutPrefix(answer, "file:"); ok {
		return fmt.Sprintf("{file: %q}", filepath.ToSlash(seenFrom(filepath.Dir(benchPath), path)))
	}
	var key security.Key
	_ = key.UnmarshalText([]byte(answer)) // checkKeyAnswer has passed it
	return fmt.Sprintf(`"%x"`, key[:])
}

// seenFrom returns path as a file in dir must name it.
func seenFrom(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	if relative, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	absolute, _ := filepath.Abs(path)
	return absolute
}
