//go:build !linux

package host

import (
	"errors"
	"io"
)

func openTerminal() (io.ReadWriteCloser, string, error) {
	return nil, "", errors.New("the stand-alone simulator needs Linux; `uebench run` without --bench simulates on any system")
}
