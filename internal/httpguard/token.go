package httpguard

import (
	"fmt"
	"io"
	"os"
	"strings"
)

// The bounds on the length of a token.
const (
	MinToken = 16
	MaxToken = 1024
)

// ReadToken returns the token in file or, if file is empty, in the environment variable. The variable may be unset.
func ReadToken(file, variable string) (string, error) {
	if file == "" {
		return strings.TrimSpace(os.Getenv(variable)), nil
	}
	f, err := os.Open(file)
	if err != nil {
		return "", fmt.Errorf("cannot read the token: %w", err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, 2*MaxToken))
	if err != nil {
		return "", fmt.Errorf("cannot read the token: %w", err)
	}
	token := strings.TrimSpace(strings.TrimPrefix(string(data), "\ufeff"))
	if token == "" || !fitsHeader(token) {
		return "", fmt.Errorf("%s must hold a token and nothing else: one line of ASCII without spaces", file)
	}
	return token, nil
}

func fitsHeader(token string) bool {
	return !strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' })
}

func checkToken(token string) error {
	if len(token) < MinToken || len(token) > MaxToken || !fitsHeader(token) {
		return fmt.Errorf("a token has %d to %d ASCII characters and no spaces; make one with `openssl rand -hex 16`", MinToken, MaxToken)
	}
	return nil
}
