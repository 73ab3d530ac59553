package drivers

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"syscall"

	"go.bug.st/serial"
)

// An error from opening a port wraps one of these where it applies.
var (
	// ErrNoPort means that the port, or the USB device that was named, is not there.
	ErrNoPort = errors.New("no such port")
	// ErrPortBusy means that another program has the port to itself.
	ErrPortBusy = errors.New("port in use")
)

const defaultBaud = 115200

// openByLibrary is a variable so that a test can give a pseudo-terminal the modem lines that it lacks.
var openByLibrary = serial.Open

// OpenSerial opens a serial port for this program alone: raw, 8N1, with DTR raised if the port has one.
// A baud of zero means 115200. An error names the fix.
func OpenSerial(name string, baud int) (io.ReadWriteCloser, error) {
	port, err := openSerial(name, cmp.Or(baud, defaultBaud))
	if err != nil {
		return nil, explainOpen(name, err)
	}
	return port, nil
}

// openConfigured leaves the modem lines out of the mode, since a port without them would then fail to open.
func openConfigured(name string, baud int) (serial.Port, error) {
	port, err := openByLibrary(name, &serial.Mode{BaudRate: baud})
	if err != nil {
		return nil, err
	}
	// Some devices are mute without DTR. Other ports reject the request, and work all the same.
	_ = port.SetDTR(true)
	return port, nil
}

// explainOpen adds the fix to an error from opening a port.
func explainOpen(name string, err error) error {
	code := serial.PortErrorCode(-1)
	if portErr, ok := errors.AsType[*serial.PortError](err); ok {
		code = portErr.Code()
	}
	switch {
	case errors.Is(err, ErrNoPort), errors.Is(err, ErrPortBusy):
		return err
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENODEV), errors.Is(err, syscall.ENXIO), code == serial.PortNotFound:
		return fmt.Errorf("%w: %s; check the device's cable and supply (`uebench devices` lists the ports)", ErrNoPort, name)
	case errors.Is(err, syscall.EBUSY), code == serial.PortBusy:
		return busyError(name, PortHolders(name))
	case errors.Is(err, fs.ErrPermission), code == serial.PermissionDenied:
		return fmt.Errorf("no permission to open %s; join the group that owns it (often dialout), and log in again", name)
	case errors.Is(err, syscall.ENOTTY), errors.Is(err, syscall.EISDIR), code == serial.InvalidSerialPort:
		return fmt.Errorf("%s is not a serial port, or not at this baud rate; `uebench devices` lists the ports", name)
	}
	return err
}

// Holder is another program that has a port open.
type Holder struct {
	PID  int    `json:"pid"`
	Name string `json:"name"`
}

// String returns the name and the process id.
func (h Holder) String() string { return fmt.Sprintf("%s (process %d)", h.Name, h.PID) }

func busyError(name string, holders []Holder) error {
	who := "another program"
	if len(holders) > 0 {
		names := make([]string, len(holders))
		for i, h := range holders {
			names[i] = h.String()
		}
		who = strings.Join(names, " and ")
	}
	return fmt.Errorf("%w: %s is held by %s; stop it or, if it is ModemManager, give the device the udev tag ID_MM_DEVICE_IGNORE",
		ErrPortBusy, name, who)
}
