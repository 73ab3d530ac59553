package drivers

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"
)

func listPorts() ([]Port, error) { return listSysfs("/sys"), nil }

// listSysfs finds the serial ports that are on USB, and the AT ports of PCIe modules. It opens none of them.
func listSysfs(root string) []Port {
	links, _ := filepath.Glob(filepath.Join(root, "class", "tty", "*", "device"))
	var ports []Port
	for _, link := range links {
		dir, err := filepath.EvalSymlinks(link)
		if err != nil {
			continue // it was unplugged just now
		}
		// The device of a ttyACM is the USB interface, and that of a ttyUSB lies just below it.
		if readAttribute(dir, "bInterfaceNumber") == "" {
			dir = filepath.Dir(dir)
		}
		number, err := strconv.ParseUint(readAttribute(dir, "bInterfaceNumber"), 16, 8)
		if err != nil {
			continue
		}
		usb := filepath.Dir(dir)
		ports = append(ports, Port{
			Name:      "/dev/" + filepath.Base(filepath.Dir(link)),
			Interface: int(number),
			Class: readAttribute(dir, "bInterfaceClass") + "/" + readAttribute(dir, "bInterfaceSubClass") + "/" +
				readAttribute(dir, "bInterfaceProtocol"),
			USBID:     readAttribute(usb, "idVendor") + ":" + readAttribute(usb, "idProduct"),
			USBSerial: readAttribute(usb, "serial"),
			USBPath:   filepath.Base(usb),
			Product:   strings.TrimSpace(readAttribute(usb, "manufacturer") + " " + readAttribute(usb, "product")),
		})
	}
	nodes, _ := filepath.Glob(filepath.Join(root, "class", "wwan", "wwan*at*"))
	for _, node := range nodes {
		device, index, _ := strings.Cut(filepath.Base(node), "at")
		if number, err := strconv.Atoi(index); err == nil {
			ports = append(ports, Port{Name: "/dev/" + filepath.Base(node), Interface: number, Class: wwanClass, USBPath: device, Product: "PCIe module"})
		}
	}
	return ports
}

// readAttribute returns the printable text of a small kernel file, or "" if there is none.
func readAttribute(dir, name string) string {
	data, _ := os.ReadFile(filepath.Join(dir, name))
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return -1
		}
		return r
	}, string(data)))
}
