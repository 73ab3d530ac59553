//go:build unix

// Package filelock keeps two processes from writing to the same files.
package filelock

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Claim reserves a file until it is closed, and reports false if another process has it.
// Where the file system has no locks, the claim succeeds.
func Claim(file *os.File) bool {
	return !errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}
