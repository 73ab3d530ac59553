//go:build !linux && !windows

package drivers

import (
	"fmt"
	"strings"

	"go.bug.st/serial"
)

// listPorts gives names alone: what USB device a port belongs to cannot be learnt without cgo.
func listPorts() ([]Port, error) {
	names, err := serial.GetPortsList()
	if err != nil {
		return nil, fmt.Errorf("listing the serial ports: %w", err)
	}
	var ports []Port
	for _, name := range names {
		// Each port is there twice, and its tty node waits for a carrier.
		if !strings.HasPrefix(name, "/dev/tty.") {
			ports = append(ports, Port{Name: name, Interface: -1})
		}
	}
	return ports, nil
}
