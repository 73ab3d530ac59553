//go:build unix && !linux

package child

import "syscall"

// dieWithParent has no means here; a program learns of our death when its standard input ends.
func dieWithParent(*syscall.SysProcAttr) {}
