package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/uebench/uebench/internal/testenv"
)

// usbGuestInit is all that runs in the guest. Each step prints "@NAME CODE OUTPUT" on one line.
const usbGuestInit = `#!/busybox sh
/busybox mkdir -p /bin /proc /sys /dev
/busybox --install -s /bin
mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs dev /dev
for module in /modules/*; do insmod $module; done
until [ -e /dev/ttyUSB0 ]; do sleep 0.1; done
step() { name=$1; shift; out=$("$@" 2>&1); echo "@$name $?" $out; }
set -f
step unknown /uebench devices --json
export UEBENCH_PROFILES=/profiles
step known /uebench devices --json
step cycle /uebench ue cycle --usb-serial UE01
step moved /uebench devices --json
step unplugged /uebench at --port /dev/ttyUSB1 AT+COPS=?
poweroff -f
`

// TestUSBDeviceInGuest runs the program under a real kernel, with a USB serial device that QEMU plugs and unplugs.
// The kernel is taken from boot and lib/modules under UEBENCH_TEST_KERNEL, or else under the root folder.
func TestUSBDeviceInGuest(t *testing.T) {
	if testing.Short() {
		t.Skip("booting a guest takes some seconds")
	}
	qemu := testenv.Tool(t, "qemu-system-x86_64")
	kernel, initramfs := buildUSBGuest(t, t.TempDir())
	// On a busy host QEMU 7.2 can crash at an unplug, in about one boot of three. That says nothing about the program.
	for range 6 {
		if judgeUSBGuest(t, qemu, kernel, initramfs) {
			return
		}
	}
	t.Error("QEMU died six times")
}

// judgeUSBGuest reports false, and judges nothing, if QEMU did not end in an orderly way.
func judgeUSBGuest(t *testing.T, qemu, kernel, initramfs string) bool {
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()

	g := &usbGuest{t: t, dir: t.TempDir()}
	const rules = "AT+CGMI => Acme | OK\nAT+CGMM => M1 | OK\nAT+CFUN? => +CFUN: 0 | OK\n"
	unpluggedAt := make(chan time.Time, 1)
	stranger := &scriptedModem{}
	second := &scriptedModem{rules: rules + "AT+COPS=? => UNPLUG", unplug: func() {
		unpluggedAt <- time.Now()
		g.ask("device_del", `"id":"second"`)
	}}
	first := &scriptedModem{rules: rules + "AT+CFUN=0 => OK | UNPLUG", unplug: func() {
		g.ask("device_del", `"id":"first"`)
		// The pauses let the guest free the old name, and give it to the stranger.
		time.Sleep(2 * time.Second)
		g.plug("stranger", "OTHER", stranger)
		time.Sleep(2 * time.Second)
		g.plug("second", "UE01", second)
	}}

	monitor := g.listen("monitor")
	cmd := exec.CommandContext(ctx, qemu, "-m", "512", "-nodefaults", "-display", "none", "-no-reboot", "-nic", "none", "-serial", "stdio",
		"-kernel", kernel, "-initrd", initramfs, "-append", "console=ttyS0 quiet panic=-1", "-device", "qemu-xhci",
		"-qmp", "unix:"+monitor.Addr().String())
	console, err := cmd.StdoutPipe()
	g.check(err)
	cmd.Stderr = cmd.Stdout
	g.check(cmd.Start())
	go func() {
		if conn, err := monitor.Accept(); err == nil {
			g.monitor, g.replies = conn, json.NewDecoder(conn)
			g.ask("qmp_capabilities", "")
			g.plug("first", "UE01", first)
		}
	}()

	steps := map[string]string{}
	for lines := bufio.NewScanner(console); lines.Scan(); {
		t.Log(lines.Text())
		_, step, _ := strings.Cut(lines.Text(), "@")
		name, outcome, _ := strings.Cut(step, " ")
		steps[name] = outcome
		if name == "unplugged" && len(unpluggedAt) > 0 {
			t.Logf("the program ended %v after the unplug", time.Since(<-unpluggedAt))
		}
	}
	if err := cmd.Wait(); err != nil && ctx.Err() == nil {
		t.Logf("QEMU ended with %v", err)
		return false
	}
	for name, want := range map[string]string{
		"unknown":   `^0 .*"usb_id":"0403:6001","usb_serial":"UE01".*"/dev/ttyUSB0".*"asked":false`,
		"known":     `^0 .*"at_port":"/dev/ttyUSB0","maker":"Acme","model":"M1","profile":"acme"`,
		"cycle":     `^0 radio switched off by AT\+CFUN=0; the device came back`,
		"moved":     `^0 .*"usb_serial":"UE01"[^}]*"/dev/ttyUSB1"`,
		"unplugged": `^3 .*the port went away`,
	} {
		if !regexp.MustCompile(want).MatchString(steps[name]) {
			t.Errorf("step %s gave %q, want %s", name, steps[name], want)
		}
	}
	if got := second.commands("AT+CFUN=1"); strings.Count(got, "AT+CFUN=1\n") != 1 {
		t.Errorf("after its return the device got:\n%s", got)
	}
	if got := stranger.commands("AT+CGMR"); got != "AT\nAT+CGMI\nAT+CGMM\nAT+CGMR\n" {
		t.Errorf("beyond the questions of `devices`, the device that took the old name got:\n%s", got)
	}
	return true
}

// usbGuest plugs modems into a running QEMU.
type usbGuest struct {
	t       *testing.T
	dir     string
	turn    sync.Mutex
	monitor io.Writer
	replies *json.Decoder
}

func (g *usbGuest) check(err error) {
	g.t.Helper()
	if err != nil {
		g.t.Fatal(err)
	}
}

func (g *usbGuest) listen(name string) net.Listener {
	l, err := net.Listen("unix", filepath.Join(g.dir, name))
	g.check(err)
	g.t.Cleanup(func() { l.Close() })
	return l
}

// ask runs a command of the QEMU machine protocol.
func (g *usbGuest) ask(command, arguments string) {
	g.turn.Lock()
	defer g.turn.Unlock()
	fmt.Fprintf(g.monitor, `{"execute":%q,"arguments":{%s}}`+"\n", command, arguments)
	for {
		var reply struct{ Return, Error json.RawMessage }
		if err := g.replies.Decode(&reply); err != nil || reply.Return != nil {
			return
		}
		if reply.Error != nil {
			g.t.Errorf("%s: %s", command, reply.Error)
			return
		}
	}
}

func (g *usbGuest) plug(id, serial string, m *scriptedModem) {
	l := g.listen(id)
	go func() {
		if conn, err := l.Accept(); err == nil {
			g.t.Cleanup(func() { conn.Close() })
			m.serve(conn)
		}
	}()
	g.ask("chardev-add", fmt.Sprintf(`"id":%q,"backend":{"type":"socket","data":{"server":false,"addr":{"type":"unix","data":{"path":%q}}}}`, id, l.Addr()))
	g.ask("device_add", fmt.Sprintf(`"driver":"usb-serial","id":%q,"chardev":%[1]q,"serial":%q`, id, serial))
}

func buildUSBGuest(t *testing.T, dir string) (kernel, initramfs string) {
	root := filepath.Join(os.Getenv("UEBENCH_TEST_KERNEL"), "/")
	kernels, _ := filepath.Glob(filepath.Join(root, "boot", "vmlinuz-*-amd64"))
	if len(kernels) == 0 {
		testenv.Missing(t, "no Debian kernel is installed, or unpacked in the folder that UEBENCH_TEST_KERNEL names")
	}
	kernel = kernels[len(kernels)-1]
	usb := filepath.Join(root, "lib", "modules", strings.TrimPrefix(filepath.Base(kernel), "vmlinuz-"), "kernel", "drivers", "usb")

	build := exec.Command("sh", "-ec", `
		mkdir -p "$GUEST/modules" "$GUEST/profiles"
		go build -ldflags=-s -o "$GUEST/uebench" .
		cd "$GUEST"
		cp "$BUSYBOX" busybox
		printf %s "$INIT" >init; chmod +x init
		echo 'match: {usb: [{id: "0403:6001"}]}' >profiles/acme.yaml
		n=0
		for module in common/usb-common core/usbcore host/xhci-hcd host/xhci-pci serial/usbserial serial/ftdi_sio; do
			n=$((n+1)); cp "$USB/$module".ko* modules/$n.ko
		done
		find . | "$CPIO" --quiet -o -H newc >../initramfs`)
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOARCH=amd64", "GUEST="+filepath.Join(dir, "guest"), "USB="+usb, "INIT="+usbGuestInit,
		"BUSYBOX="+testenv.Tool(t, "busybox"), "CPIO="+testenv.Tool(t, "cpio"))
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the guest: %v\n%s", err, output)
	}
	return kernel, filepath.Join(dir, "initramfs")
}
