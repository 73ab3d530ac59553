//go:build unix

package child

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate also keeps Ctrl-C from the program, which the postamble still needs.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)
}

func terminate(p *os.Process) bool { return syscall.Kill(-p.Pid, syscall.SIGTERM) == nil }

func killGroup(p *os.Process) {
	sweepGroup(p)
	_ = p.Kill() // it may have left its group
}

func sweepGroup(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) }
