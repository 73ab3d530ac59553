//go:build unix

package report

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// claim reserves a journal until it is closed, and reports false if another run has it.
// Where the file system has no locks, the claim succeeds.
func claim(journal *os.File) bool {
	return !errors.Is(unix.Flock(int(journal.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}

// enableEscapes reports whether a terminal obeys escape sequences.
func enableEscapes(*os.File) bool { return os.Getenv("TERM") != "dumb" }
