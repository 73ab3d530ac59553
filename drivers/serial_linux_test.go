package drivers

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/creack/pty"
	"go.bug.st/serial"
	"golang.org/x/sys/unix"

	"github.com/uebench/uebench/atcmd"
)

// newPTY returns the device's end of a pseudo-terminal and the host's, which is not in raw mode.
func newPTY(t testing.TB) (device, host *os.File) {
	t.Helper()
	blocking, host, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer blocking.Close()
	// Closing a file ends a read on it only if it is non-blocking.
	fd, err := unix.FcntlInt(blocking.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err = errors.Join(err, unix.SetNonblock(fd, true)); err != nil {
		t.Fatal(err)
	}
	device = os.NewFile(uintptr(fd), "device")
	t.Cleanup(func() {
		device.Close()
		host.Close()
	})
	return device, host
}

func channelOnPTY(t testing.TB, name string) *atcmd.Channel {
	t.Helper()
	port, err := OpenSerial(name, 0)
	if err != nil {
		t.Fatal(err)
	}
	ch := atcmd.NewChannel(t.Context(), port, atcmd.Config{Banners: []string{"RDY"}})
	t.Cleanup(func() { ch.Close() })
	return ch
}

// rigOnPTY returns a modem on the wall clock, and the host's end of its port.
func rigOnPTY(t *testing.T, bend func(r *atRig)) (*atRig, *os.File) {
	r := &atRig{modem: newModem(t.Context()), t: t}
	if bend != nil {
		bend(r)
	}
	device, host := newPTY(t)
	r.ports = append(r.ports, device)
	go r.serve(device)
	return r, host
}

func (r *atRig) openReal(cfg ATConfig) (err error) {
	cfg.OnEvent = r.record
	if r.d, err = OpenAT(r.ctx, cfg); err == nil {
		r.t.Cleanup(func() { r.d.Close() })
	}
	return err
}

func mustOpen(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Each of these has broken other people's AT clients. In a reply, | separates two reads and EOF pulls the plug.
func TestFaultsOfTheLine(t *testing.T) {
	type round struct {
		command, reply string
		want           string // lines; unsolicited lines; final result
		err            error
	}
	for name, rounds := range map[string][]round{
		"echo left on":            {{"AT", "\x1b\rAT\r\r\nOK\r\n", ";;OK", nil}},
		"reports but no final":    {{"AT", strings.Repeat("\r\n+CSQ: 9,99\r\n|", 200), "", atcmd.ErrTimeout}},
		"echo in its own read":    {{"AT+CGMI", "AT+CGMI\r|\r\nSIMCOM_Ltd\r\n\r\nOK\r\n", "SIMCOM_Ltd;;OK", nil}},
		"device cannot echo":      {{"ATE1", "\r\nOK\r\n", ";;OK", nil}, {"AT", "\r\nOK\r\n", ";;OK", nil}},
		"final split over reads":  {{"ATI", "\r\nBOOK\r\n|O|K\r\n", "BOOK;;OK", nil}},
		"report between lines":    {{"AT+C5GNSSAIRDP=3", "+C5GNSSAIRDP: 0\r\n+CGEV: X\r\n+C5GNSSAIRDP: \"00101\"\r\nOK\r\n", `+C5GNSSAIRDP: 0/+C5GNSSAIRDP: "00101";+CGEV: X;OK`, nil}},
		"answer like a report":    {{"AT+CREG?", "+CREG: 2,1,\"0001\",\"0001\",7\r\nOK\r\n", `+CREG: 2,1,"0001","0001",7;;OK`, nil}},
		"report like an answer":   {{"AT+C5GREG?", "+C5GREG: 2\r\n+C5GREG: 2,1\r\n+C5GREG: 1,\"01\"\r\nOK\r\n", `+C5GREG: 2,1;+C5GREG: 2/+C5GREG: 1,"01";OK`, nil}},
		"report before the echo":  {{"AT+CGMI", "\r\nVENDOR NOISE\r\n|AT+CGMI\r|\r\nOK\r\n", ";VENDOR NOISE;OK", nil}},
		"banners without prefix":  {{"AT+CREG?", "\xff\r\nCall Ready\r\nSMS Ready\r\n+CREG: 0,1\r\nOK\r\n", "+CREG: 0,1;Call Ready/SMS Ready;OK", nil}},
		"replies one behind":      {{"AT+A", "AT+A\r", "", atcmd.ErrTimeout}, {"AT+B", "\r\nOK\r\n|AT+B\r|\r\nERROR\r\n", ";;ERROR", nil}},
		"NUL ahead of the reply":  {{"AT", "\x00|\r\nOK\r\n", ";;OK", nil}},
		"binary port":             {{"AT", strings.Repeat("\x7e\x80", 32<<10), "", atcmd.ErrNotAT}},
		"bare LF before OK":       {{"AT+CPIN?", "+CPIN: READY\r\n\nOK\r\n", "+CPIN: READY;;OK", nil}},
		"verbose CME text":        {{"AT+CPIN?", "\r\n+CME ERROR: SIM not inserted\r\n", ";;CME 10", nil}},
		"unknown CME text":        {{"AT+CPIN?", "\r\n+CME ERROR: odd\r\n", ";;CME -1", nil}},
		"CME code 0":              {{"AT+CPIN?", "\r\n+CME ERROR: 0\r\n", ";;CME 0", nil}},
		"non-standard final":      {{"AT+X", "\r\nCOMMAND NOT SUPPORT\r\n", ";;COMMAND NOT SUPPORT", nil}},
		"restart in a command":    {{"AT+CGACT=1,1", "\r\nRDY\r\n", "", atcmd.ErrRestarted}},
		"unplugged in mid-line":   {{"AT+CGMI", "\r\nQue|EOF", "", atcmd.ErrPortLost}},
		"CR alone ends a command": {{"AT", "AT\r\r\nOK\r\n", ";;OK", nil}, {"ATZ", "ATZ\r\r\nOK\r\n", ";;OK", nil}},
	} {
		t.Run(name, func(t *testing.T) {
			device, host := newPTY(t)
			ch := channelOnPTY(t, host.Name())
			received := make(chan string, len(rounds))
			go func() {
				in := bufio.NewReader(device)
				for _, r := range rounds {
					command, _ := in.ReadString('\r')
					received <- command
					for chunk := range strings.SplitSeq(r.reply, "|") {
						if chunk == "EOF" {
							device.Close()
						} else if _, err := device.WriteString(chunk); err != nil {
							return
						}
						time.Sleep(time.Millisecond) // keeps the reads apart
					}
				}
			}()
			for _, r := range rounds {
				limit := time.Minute
				if errors.Is(r.err, atcmd.ErrTimeout) {
					limit = 50 * time.Millisecond
				}
				reply, err := ch.Do(t.Context(), r.command, limit)
				if got := <-received; got != r.command+"\r" {
					t.Errorf("the device got %q", got)
				}
				if refusal, ok := errors.AsType[*atcmd.Error](reply.Err()); ok && strings.HasPrefix(reply.Final, "+CME") {
					reply.Final = fmt.Sprint("CME ", refusal.CME)
				}
				got := strings.Join(reply.Lines, "/") + ";" + strings.Join(reply.URCs, "/") + ";" + reply.Final
				if !errors.Is(err, r.err) || err == nil && got != r.want {
					t.Errorf("%s gave %q, %v; want %q, %v", r.command, got, err, r.want, r.err)
				}
			}
		})
	}
}

// A pseudo-terminal has no modem lines, so this also shows that a port opens although setting DTR fails.
func TestStartUpGoesOnWithoutErrorCodesAndEcho(t *testing.T) {
	r, host := rigOnPTY(t, func(r *atRig) {
		for _, command := range []string{"ATE1", "AT+CMEE=2", "AT+CMEE=1"} {
			r.on(command, "ERROR")
		}
	})
	mustOpen(t, r.openReal(ATConfig{Port: host.Name()}))
	want := Status{Maker: "Acme", Model: "M1", Firmware: "1.0", IMSI: "001010123456063", SIM: "ready", Radio: "on", Registration: "home"}
	if got := *r.do(ReadStatus).Status; got != want {
		t.Errorf("status: %+v", got)
	}
	r.wantCommands("AT+CMEE", "AT+CMEE=2", "AT+CMEE=1")
}

type portWithDTR struct {
	serial.Port
	up *atomic.Bool
}

func (p portWithDTR) SetDTR(up bool) error {
	p.up.Store(up)
	return nil
}

func TestDeviceThatIsMuteWithoutDTR(t *testing.T) {
	var up atomic.Bool
	openByLibrary = func(name string, mode *serial.Mode) (serial.Port, error) {
		port, err := serial.Open(name, mode)
		return portWithDTR{port, &up}, err
	}
	defer func() { openByLibrary = serial.Open }()
	r, host := rigOnPTY(t, func(r *atRig) { r.hook = func(io.Writer, string) bool { return !up.Load() } })
	mustOpen(t, r.openReal(ATConfig{Port: host.Name()}))
	r.do(ReadStatus)
	r.d.Close()
	if settings, err := unix.IoctlGetTermios(int(host.Fd()), unix.TCGETS); err != nil || settings.Cflag&unix.HUPCL != 0 {
		t.Errorf("closing the port drops DTR (%v)", err)
	}
}

func TestHolderOfAPortIsNamedAndWaitedFor(t *testing.T) {
	r, host := rigOnPTY(t, nil)
	holder := exec.CommandContext(t.Context(), "sleep", "60")
	holder.Stdin = host
	mustOpen(t, errors.Join(unix.IoctlSetInt(int(host.Fd()), unix.TIOCEXCL, 0), holder.Start()))
	go holder.Wait() //nolint:errcheck // it is killed when the test ends

	_, err := OpenSerial(host.Name(), 0)
	if !errors.Is(err, ErrPortBusy) || !strings.Contains(err.Error(), fmt.Sprintf("sleep (process %d)", holder.Process.Pid)) ||
		!strings.Contains(err.Error(), "ID_MM_DEVICE_IGNORE") {
		t.Fatal(err)
	}
	d, err := OpenAT(t.Context(), ATConfig{Port: host.Name(), OnEvent: func(Event) { _ = unix.IoctlSetInt(int(host.Fd()), unix.TIOCNXCL, 0) }})
	mustOpen(t, err)
	defer d.Close()
	r.d = d
	r.do(ReadStatus)
	if _, err := OpenSerial(host.Name(), 0); !errors.Is(err, ErrPortBusy) {
		t.Errorf("a second user of the port got %v", err)
	}
}

func TestOpenErrorsNameTheFix(t *testing.T) {
	file := filepath.Join(t.TempDir(), "notes")
	mustOpen(t, os.WriteFile(file, nil, 0o600))
	for name, want := range map[string]string{file + "x": "no such port", file: "not a serial port", filepath.Dir(file): "not a serial port"} {
		if _, err := OpenSerial(name, 0); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "uebench devices") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestDeviceIsFoundAgainUnderAnotherName(t *testing.T) {
	for _, way := range []string{"port", "usb-serial", "usb-path"} {
		t.Run(way, func(t *testing.T) {
			r, before := rigOnPTY(t, nil)
			again, after := rigOnPTY(t, nil)
			stranger, strangers := rigOnPTY(t, nil)
			place := Port{Name: before.Name(), Interface: 2, USBID: "2c7c:0801", USBSerial: "UE01", USBPath: "1-2"}
			ports := []Port{place}
			cfg := map[string]ATConfig{"port": {Port: place.Name}, "usb-serial": {USBSerial: "UE01"}, "usb-path": {USBPath: "1-2"}}[way]
			cfg.listPorts = func() ([]Port, error) { return ports, nil }
			mustOpen(t, r.openReal(cfg))
			r.do(ReadStatus)

			r.unplug(0)
			ports = []Port{{Name: strangers.Name(), Interface: 2, USBID: "2c7c:0801", USBSerial: "UE02", USBPath: "1-3"}}
			r.fails(Request{Action: ReadStatus}, nil)
			r.fails(Request{Action: ReadStatus}, ErrNoPort)
			place.Name = after.Name()
			ports = append(ports, place)
			r.do(ReadStatus)
			again.wantCommands("AT+CMEE", "AT+CMEE=2")
			stranger.wantCommands("")
			r.wantLosses(1)
		})
	}
}

func TestOnlyARealQueryPicksThePort(t *testing.T) {
	_, hollow := rigOnPTY(t, func(r *atRig) { r.hook = func(w io.Writer, _ string) bool { return say(w, "OK") } })
	diagnostics, binary := rigOnPTY(t, nil)
	_, working := rigOnPTY(t, nil)
	var ports []Port
	for number, host := range map[int]*os.File{2: binary, 4: hollow, 5: working} {
		ports = append(ports, Port{Name: host.Name(), Interface: number, USBID: "2c7c:0900", USBPath: "1-2"})
	}
	for override, maker := range map[*int]string{nil: "Acme", new(4): ""} {
		r := &atRig{modem: newModem(t.Context()), t: t}
		mustOpen(t, r.openReal(ATConfig{USBPath: "1-2", Interface: override, listPorts: func() ([]Port, error) { return slices.Clone(ports), nil }}))
		if got := r.do(ReadStatus).Status.Maker; got != maker {
			t.Errorf("maker %q, want %q", got, maker)
		}
		r.d.Close()
	}
	diagnostics.wantCommands("")
}

// Callers and the channel's reader take turns at reading. Whoever has the turn, nothing may go unread.
func TestFastAndSlowCallersShareAPort(t *testing.T) {
	r, host := rigOnPTY(t, func(r *atRig) {
		r.hook = func(w io.Writer, command string) bool {
			if strings.HasSuffix(command, "77") {
				time.Sleep(25 * time.Millisecond)
			}
			return say(w, "re "+command, "OK")
		}
	})
	port, err := OpenSerial(host.Name(), 0)
	mustOpen(t, err)
	failures := make(chan error, 1)
	ch := atcmd.NewChannel(t.Context(), port, atcmd.Config{OnFailure: func(err error) { failures <- err }})
	defer ch.Close()
	var callers sync.WaitGroup
	for caller := range 3 {
		callers.Go(func() {
			for i := range 200 {
				command := fmt.Sprintf("AT+X=%d,%d", caller, i)
				if reply, err := ch.Do(t.Context(), command, time.Minute); err != nil || !slices.Equal(reply.Lines, []string{"re " + command}) {
					t.Errorf("%s gave %q, %v", command, reply.Lines, err)
				}
			}
		})
	}
	callers.Wait()
	r.unplug(0)
	if err := <-failures; !errors.Is(err, atcmd.ErrPortLost) {
		t.Error(err)
	}
}

func TestSerialRelay(t *testing.T) {
	device, host := newPTY(t)
	step := PowerStep{Kind: "serial-relay", Port: host.Name(), Off: []string{"hex:a0 01 00 a1"}, On: []string{"relay on 0\r"}}
	mustOpen(t, errors.Join(step.Validate(), step.set(t.Context(), false), step.set(t.Context(), true)))
	want := []byte("\xa0\x01\x00\xa1relay on 0\r")
	got := make([]byte, len(want))
	if _, err := io.ReadFull(device, got); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the relay got %q, %v", got, err)
	}
}

func TestPortsAreReadFromSysfs(t *testing.T) {
	root := t.TempDir()
	for file, text := range map[string]string{
		"1-2.3/idVendor": "2c7c", "1-2.3/idProduct": "0801", "1-2.3/serial": "UE\x1b01", "1-2.3/product": "RM520N",
		"1-2.3/1-2.3:1.10/bInterfaceNumber": "0a", "1-2.3/1-2.3:1.10/ttyUSB7/uevent": "", "1-2.3/1-2.3:1.0/bInterfaceNumber": "00",
		"1-2.3/1-2.3:1.0/bInterfaceClass": "02", "1-2.3/1-2.3:1.0/bInterfaceSubClass": "02", "1-2.3/1-2.3:1.0/bInterfaceProtocol": "01",
		"serial8250/uevent": "",
	} {
		file = filepath.Join(root, "devices", file)
		mustOpen(t, errors.Join(os.MkdirAll(filepath.Dir(file), 0o700), os.WriteFile(file, []byte(text+"\n"), 0o600)))
	}
	for tty, device := range map[string]string{"ttyACM0": "1-2.3/1-2.3:1.0", "ttyUSB7": "1-2.3/1-2.3:1.10/ttyUSB7", "ttyS0": "serial8250"} {
		dir := filepath.Join(root, "class", "tty", tty)
		mustOpen(t, errors.Join(os.MkdirAll(dir, 0o700), os.Symlink(filepath.Join(root, "devices", device), filepath.Join(dir, "device"))))
	}
	want := []Port{
		{"/dev/ttyACM0", 0, "02/02/01", "2c7c:0801", "UE01", "1-2.3", "RM520N"},
		{"/dev/ttyUSB7", 10, "//", "2c7c:0801", "UE01", "1-2.3", "RM520N"},
	}
	if got := listSysfs(root); !slices.Equal(got, want) {
		t.Errorf("ports: %+v", got)
	}
}

// BenchmarkATRoundTrip takes turns between the channel and a bare write and read, on a pseudo-terminal each.
func BenchmarkATRoundTrip(b *testing.B) {
	const rounds = 100
	modemPort := func() string {
		device, host := newPTY(b)
		go func() {
			for buf := make([]byte, 64); ; {
				if _, err := device.Read(buf); err != nil {
					return
				}
				_, _ = device.WriteString("AT+CFUN?\r\r\n+CFUN: 1\r\n\r\nOK\r\n")
			}
		}()
		return host.Name()
	}
	ch := channelOnPTY(b, modemPort())
	bare, err := OpenSerial(modemPort(), 0)
	if err != nil {
		b.Fatal(err)
	}
	defer bare.Close()
	buf, command := make([]byte, 4096), []byte("AT+CFUN?\r")
	var ours, theirs []time.Duration
	for b.Loop() {
		start := time.Now()
		for range rounds {
			if reply, err := ch.Do(b.Context(), "AT+CFUN?", time.Minute); err != nil || len(reply.Lines) != 1 {
				b.Fatal(reply, err)
			}
		}
		middle := time.Now()
		for range rounds {
			_, err := bare.Write(command)
			for n := 0; err == nil && !bytes.HasSuffix(buf[:n], []byte("OK\r\n")); {
				var more int
				more, err = bare.Read(buf[n:])
				n += more
			}
			if err != nil {
				b.Fatal(err)
			}
		}
		ours, theirs = append(ours, middle.Sub(start)), append(theirs, time.Since(middle))
	}
	median := func(d []time.Duration) float64 {
		slices.Sort(d)
		return float64(d[len(d)/2]) / rounds
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(ours), "ns/channel")
	b.ReportMetric(median(theirs), "ns/bare")
	b.ReportMetric(median(ours)/median(theirs), "ratio")
}
