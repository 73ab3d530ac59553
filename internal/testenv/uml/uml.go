// Package uml runs a test under User-Mode Linux, for the kernel SCTP that a
// development or CI host may lack. It needs Debian's user-mode-linux, kmod and
// busybox-static, and no privileges.
//
//	func TestOverSCTP(t *testing.T) {
//		if !uml.Run(t) {
//			return
//		}
//		...
//	}
//
// The guest sees the host's files and runs its programs, but has its own /dev and
// a network of only the loopback interface. Its system calls are slow: measure no
// speed in it. What comes before Run happens twice, so build a program only where
// [InGuest] is false, and hand its path over with t.Setenv. The race detector
// cannot run in a guest, so under -race the test is built again without it.
package uml

import (
	"os"
	"testing"
)

// guestVariable is set inside the guest.
const guestVariable = "UEBENCH_TEST_GUEST"

// Run reports true if the test can go on here, with SCTP. Otherwise it runs this
// one test again in a guest, with the same folder and environment, makes that
// run's output and result the test's own, and reports false. Without
// User-Mode Linux the test is skipped, or fails when CI=true.
func Run(t *testing.T) bool {
	t.Helper()
	return hostHasSCTP() && !InGuest() || RunInGuest(t)
}

// RunInGuest is [Run] for a test that needs a kernel of its own, such as one that
// takes an interface down: it uses a guest even if the host has SCTP.
func RunInGuest(t *testing.T) bool {
	t.Helper()
	if !InGuest() {
		boot(t)
	}
	return InGuest()
}

// InGuest reports whether this process runs in a guest.
func InGuest() bool { return os.Getenv(guestVariable) != "" }
