package drivers

import (
	"fmt"
	"strings"

	"go.bug.st/serial/enumerator"
)

// listPorts gives neither USB paths nor interface numbers, which the library does not read.
func listPorts() ([]Port, error) {
	details, err := enumerator.GetDetailedPortsList()
	if err != nil {
		return nil, fmt.Errorf("listing the serial ports: %w", err)
	}
	ports := make([]Port, len(details))
	for i, p := range details {
		ports[i] = Port{Name: p.Name, Interface: -1, USBSerial: p.SerialNumber, Product: p.Product}
		if p.IsUSB {
			ports[i].USBID = strings.ToLower(p.VID + ":" + p.PID)
		}
	}
	return ports, nil
}
