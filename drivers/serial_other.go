//go:build !linux

package drivers

import (
	"io"

	"go.bug.st/serial"
)

func openSerial(name string, baud int) (io.ReadWriteCloser, error) {
	port, err := openConfigured(name, baud)
	if err != nil {
		return nil, err
	}
	return blockingPort{port}, nil
}

type blockingPort struct{ serial.Port }

// Read has no time limit, so a read of nothing means that the device is gone.
func (p blockingPort) Read(b []byte) (int, error) {
	n, err := p.Port.Read(b)
	if n == 0 && err == nil {
		err = io.EOF
	}
	return n, err
}

// PortHolders returns the other programs that have a port open. Only Linux tells.
func PortHolders(string) []Holder { return nil }

// ModemManagerRunning reports whether ModemManager, which takes over modems on Linux, is running.
func ModemManagerRunning() bool { return false }
