// Package filelock keeps two processes from writing to the same files.
package filelock

import (
	"errors"
	"math"
	"os"

	"golang.org/x/sys/windows"
)

// Claim reserves a file until it is closed, and reports false if another process has it.
// A lock keeps readers out too, so it lies far beyond the end of the file.
func Claim(file *os.File) bool {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(file.Fd()), flags, 0, 1, 0, &windows.Overlapped{OffsetHigh: math.MaxInt32})
	return !errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}
