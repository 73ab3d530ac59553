// Package recording keeps what passes between a driver and its device in a file that is fit
// for a bug report, and plays such a file back as the modem, so that the report becomes a test.
package recording

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/uebench/uebench/atcmd"
	"github.com/uebench/uebench/drivers"
	"github.com/uebench/uebench/internal/clock"
)

// Line is one line of a recording, as JSON. Kind is "sent" or "received".
type Line struct {
	Device string            `json:"device,omitempty"`
	Kind   drivers.EventKind `json:"kind"`
	Text   string            `json:"text"`
}

var (
	identity = regexp.MustCompile(`[0-9][0-9A-Fa-f]{13,}`)
	// asksIdentity finds the commands whose every number may name a card or a device.
	asksIdentity = regexp.MustCompile(`(?i)CIMI|GSN|CCID|CNUM|IMEI|CSIM|CGLA|CRSM=1\d\d,(28423|12258)\b`)
	number       = regexp.MustCompile(`[0-9A-Fa-f]{6,}`)
)

// mask hides PINs and identities. What is left of an IMSI is its PLMN.
func mask(command, text string) string {
	pattern, kept := identity, 0
	if strings.Contains(command, "CRSM=176,28539,") {
		return text
	} else if asksIdentity.MatchString(command) {
		pattern = number
	}
	if strings.Contains(strings.ToUpper(command), "CIMI") {
		kept = len("00101")
	}
	return pattern.ReplaceAllStringFunc(atcmd.Redact(text), func(digits string) string { return digits[:kept] + strings.Repeat("0", len(digits)-kept) })
}

// Writer writes a recording. It is safe for concurrent use.
type Writer struct {
	mu   sync.Mutex
	out  *json.Encoder
	last map[string]string // command, by device
	err  error
}

// NewWriter starts a recording.
func NewWriter(w io.Writer) *Writer {
	return &Writer{out: json.NewEncoder(w), last: map[string]string{}}
}

// Event records a line that has passed, and passes over any other event.
func (w *Writer) Event(device string, e drivers.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch e.Kind {
	case drivers.EventSent:
		w.last[device], e.Text = e.Text, mask("", e.Text)
	case drivers.EventReceived:
		e.Text = mask(w.last[device], e.Text)
	default:
		return
	}
	if w.err == nil {
		w.err = w.out.Encode(Line{device, e.Kind, e.Text})
	}
}

// Err returns the first failure to write.
func (w *Writer) Err() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.err
}

// maxRecording is in bytes.
const maxRecording = 64 << 20

// A Modem answers each command as the device of a recording did the next time that it got that command.
// It has no clock, so a late answer comes at once. A command that it has no more answers for gets ERROR.
type Modem struct {
	mu      sync.Mutex
	answers map[string][][]string
}

// Load reads the lines of one device, or all lines if device is empty.
func Load(r io.Reader, device string) (*Modem, error) {
	m, last := &Modem{answers: map[string][][]string{}}, ""
	for in, n := json.NewDecoder(io.LimitReader(r, maxRecording)), 1; in.More(); n++ {
		var line Line
		switch err := in.Decode(&line); {
		case err != nil:
			return nil, fmt.Errorf("line %d of the recording: %w", n, err)
		case device != "" && line.Device != device:
		case line.Kind == drivers.EventSent:
			last, m.answers[line.Text] = line.Text, append(m.answers[line.Text], nil)
		case last != "":
			answer := &m.answers[last][len(m.answers[last])-1]
			*answer = append(*answer, line.Text)
		}
	}
	return m, nil
}

// OpenPort serves as [drivers.ATConfig.OpenPort].
func (m *Modem) OpenPort(ctx context.Context, _ string) (io.ReadWriteCloser, error) {
	host, device := clock.Pipe(ctx)
	clock.Go(ctx, func() { m.Serve(device) })
	return host, nil
}

// Serve answers on a port until that ends.
func (m *Modem) Serve(port io.ReadWriter) {
	for in := bufio.NewReader(port); ; {
		line, err := in.ReadSlice('\r')
		if err != nil {
			return
		}
		command := mask("", strings.TrimSuffix(string(line), "\r"))
		answer := []string{"ERROR"}
		m.mu.Lock()
		if left := m.answers[command]; len(left) > 0 {
			answer, m.answers[command] = left[0], left[1:]
		}
		m.mu.Unlock()
		if command != "" {
			fmt.Fprint(port, strings.Join(slices.Concat([]string{string(line)}, answer, []string{""}), "\r\n"))
		}
	}
}
