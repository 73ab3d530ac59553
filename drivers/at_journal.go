package drivers

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/uebench/uebench/atcmd"
)

// A journal keeps on disk what [Restore] has to undo, so that a process that is killed loses none of the user's contexts.
type journal struct {
	dir  string // empty if none is kept
	file string // empty until the device has been asked who it is
	read bool
}

type journalFile struct {
	// Closed is true if the driver ended in order, and left the contexts as they are on purpose.
	Closed   bool           `json:"closed"`
	Contexts []ownContext   `json:"contexts"`
	QoS      []int          `json:"qos"`
	NSSAI    []atcmd.SNSSAI `json:"nssai"`
}

// journalFolder is where systemd, or else XDG, keeps a program's state.
func journalFolder() string {
	dir, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":")
	if home, err := os.UserHomeDir(); dir == "" && (err == nil || os.Getenv("XDG_STATE_HOME") != "") {
		dir = filepath.Join(cmp.Or(os.Getenv("XDG_STATE_HOME"), filepath.Join(home, ".local", "state")), "uebench")
	} else if dir == "" {
		dir = filepath.Join(os.TempDir(), fmt.Sprint("uebench-", os.Getuid()))
	}
	return filepath.Join(dir, "contexts")
}

// journalName goes by the IMEI, as the name of a port may change.
func (d *AT) journalName(ctx context.Context, ch *atcmd.Channel) string {
	if d.journal.file == "" {
		imei, _ := d.imei(ctx, ch)
		sum := sha256.Sum256([]byte(cmp.Or(imei, d.cfg.Port+d.cfg.USBSerial+d.cfg.USBPath) + d.identity.Model))
		d.journal.file = filepath.Join(d.journal.dir, fmt.Sprintf("%x.json", sum[:8]))
	}
	return d.journal.file
}

// readJournal takes over from an earlier process, and undoes its changes if it did not end in order.
func (d *AT) readJournal(ctx context.Context, ch *atcmd.Channel) error {
	d.journal.read = true
	if others, _ := os.ReadDir(d.journal.dir); len(others) == 0 {
		return nil
	}
	var old journalFile
	if data, err := os.ReadFile(d.journalName(ctx, ch)); err != nil || json.Unmarshal(data, &old) != nil {
		return nil //nolint:nilerr // without a journal there is nothing to undo
	}
	if d.contexts, d.qosSet, d.oldNSSAI = old.Contexts, old.QoS, old.NSSAI; old.Closed {
		return nil
	}
	res, err := d.restore(ctx)
	if err != nil {
		res.Detail = "not restored: " + err.Error()
	}
	d.note("an earlier uebench was stopped before it could undo its changes; %s", res.Detail)
	return context.Cause(ctx)
}

// writeJournal must come before the change that it tells of.
func (d *AT) writeJournal(ctx context.Context, ch *atcmd.Channel) {
	if d.journal.dir != "" {
		d.journalName(ctx, ch)
		d.storeJournal(journalFile{Contexts: d.contexts, QoS: d.qosSet, NSSAI: d.oldNSSAI})
	}
}

// closeJournal keeps only the contexts that took the place of the user's, for the next [Restore].
func (d *AT) closeJournal() {
	if d.journal.file != "" && !d.mustUndo && !d.restoring {
		d.storeJournal(journalFile{Closed: true, Contexts: slices.DeleteFunc(slices.Clone(d.contexts), func(c ownContext) bool { return c.Replaced == "" })})
	}
}

func (d *AT) storeJournal(state journalFile) {
	if len(state.Contexts)+len(state.QoS) == 0 && state.NSSAI == nil {
		_ = os.Remove(d.journal.file)
		return
	}
	data, _ := json.Marshal(state)
	err := os.MkdirAll(d.journal.dir, 0o700)
	if err == nil {
		err = os.WriteFile(d.journal.file+".new", data, 0o600)
	}
	if err == nil {
		err = os.Rename(d.journal.file+".new", d.journal.file)
	}
	if err != nil {
		d.note("if uebench is killed, its contexts stay in the device: %v", err)
	}
}
