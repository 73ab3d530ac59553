package drivers

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	apnTable     = "content://telephony/carriers"
	apnPreferred = apnTable + "/preferapn"
	// apnName marks the rows that this driver adds.
	apnName = "uebench"
)

var (
	// apnLabels is the form of TS 23.003 9.1, which leaves nothing that a shell or SQL could act on.
	apnLabels = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9.-]{0,99}$`)
	apnRowID  = regexp.MustCompile(`(?m)^Row: \d+ _id=(\d+)`)
	simPLMN   = regexp.MustCompile(`^\d{5,6}$`)
)

// requestSession switches mobile data on, with the DNN as the preferred APN.
func (d *adbDriver) requestSession(ctx context.Context, req Request) error {
	if req.DNN != "" && !apnLabels.MatchString(req.DNN) {
		return fmt.Errorf("%w: DNN %.60q; it takes up to 100 letters, digits, hyphens and dots", ErrInvalid, req.DNN)
	}
	state, err := d.telephony(ctx)
	if err != nil {
		return err
	}
	if state.connected {
		// Going on would release that session, and the network would hold it against the phone.
		return fmt.Errorf("%w: adb can raise only the phone's one default data session, which is up; release it first", ErrUnsupported)
	}
	if err := d.setData(ctx, false); err != nil {
		return err
	}
	if req.DNN != "" {
		err = d.useAPN(ctx, req.DNN)
	} else {
		err = d.restoreAPNs(ctx)
	}
	if err != nil {
		return err
	}
	d.dnn = req.DNN
	return d.setData(ctx, true)
}

func (d *adbDriver) releaseSession(ctx context.Context, req Request) error {
	if req.DNN != "" && !strings.EqualFold(req.DNN, d.dnn) {
		return fmt.Errorf("%w: adb can release only the phone's default data session", ErrUnsupported)
	}
	return d.setData(ctx, false)
}

func (d *adbDriver) dataOn(ctx context.Context) (bool, error) {
	state, err := d.telephony(ctx)
	if err != nil || state.data != "" {
		return state.data == "true", err
	}
	setting, err := d.read(ctx, "settings", "get", "global", "mobile_data")
	return setting == "1", err
}

// setData repeats its command, which the phone ignores until its subscription has loaded.
func (d *adbDriver) setData(ctx context.Context, want bool) error {
	on, err := d.dataOn(ctx)
	if err != nil || on == want {
		return err
	}
	if d.dataWas == nil {
		d.dataWas = &on
	}
	return d.await(ctx, func() (string, error) {
		if err := d.change(ctx, "svc", "data", adbVerb(want)); err != nil {
			return "", err
		}
		if on, err := d.dataOn(ctx); err != nil || on == want {
			return "", err
		}
		return "mobile data is not " + adbVerb(want) + "d; check that the SIM has loaded", nil
	})
}

// content is a command line for Android's content providers, under su if the phone needs that.
func (d *adbDriver) content(words ...string) []string {
	words = append([]string{"content"}, words...)
	if d.cfg.Root {
		return append(slices.Clone(d.su), phoneCommand(words))
	}
	return words
}

// findSU learns how the phone's su takes a command. That of a rooted phone has -c; AOSP's wants a user id first.
func (d *adbDriver) findSU(ctx context.Context) error {
	if !d.cfg.Root || d.su != nil {
		return nil
	}
	for _, su := range [][]string{{"su", "-c"}, {"su", "0", "sh", "-c"}} {
		if id, _ := d.read(ctx, append(su, "id -u")...); id == "0" {
			d.su = su
			return nil
		}
	}
	return fmt.Errorf("%w: neither `su -c` nor `su 0` gives root; grant it to the shell on the phone, or remove root from the driver", ErrRefused)
}

// apnID returns the id of the first row that a query finds, or "".
func (d *adbDriver) apnID(ctx context.Context, uri string, filter ...string) (string, error) {
	rows, err := d.read(ctx, d.content(append([]string{"query", "--uri", uri, "--projection", "_id"}, filter...)...)...)
	if m := apnRowID.FindStringSubmatch(rows); m != nil {
		return m[1], err
	}
	if err == nil && !strings.Contains(rows, "No result found") {
		// A denied query prints its exception on standard error and still exits with 0.
		err = fmt.Errorf("%w: the phone does not show its APNs; set root: true if it is rooted", ErrRefused)
	}
	return "", err
}

func (d *adbDriver) useAPN(ctx context.Context, dnn string) error {
	plmn, err := d.property(ctx, "gsm.sim.operator.numeric")
	if err != nil {
		return err
	}
	if !simPLMN.MatchString(plmn) {
		return fmt.Errorf("the phone gives %q as its SIM's PLMN; check that the SIM has loaded", plmn)
	}
	if err := d.findSU(ctx); err != nil {
		return err
	}
	if err := d.restoreAPNs(ctx); err != nil {
		return err
	}
	was, err := d.apnID(ctx, apnPreferred)
	if err != nil {
		return err
	}
	d.preferredWas = &was
	row := []string{"insert", "--uri", apnTable}
	for _, column := range []string{"name:s:" + apnName, "numeric:s:" + plmn, "mcc:s:" + plmn[:3], "mnc:s:" + plmn[3:], "apn:s:" + dnn, "type:s:default"} {
		row = append(row, "--bind", column)
	}
	if err := d.change(ctx, d.content(row...)...); err != nil {
		return err
	}
	id, err := d.apnID(ctx, apnTable, "--where", "apn='"+dnn+"' AND numeric='"+plmn+"'")
	if err != nil {
		return err
	}
	if id == "" {
		return fmt.Errorf("%w: the phone did not store APN %s", ErrRefused, dnn)
	}
	return d.preferAPN(ctx, id)
}

func (d *adbDriver) preferAPN(ctx context.Context, id string) error {
	if err := d.change(ctx, d.content("insert", "--uri", apnPreferred, "--bind", "apn_id:i:"+id)...); err != nil {
		return err
	}
	now, err := d.apnID(ctx, apnPreferred)
	if err == nil && now != id {
		err = fmt.Errorf("%w: the phone did not make APN row %s the preferred one", ErrRefused, id)
	}
	return err
}

func (d *adbDriver) restoreAPNs(ctx context.Context) error {
	if d.preferredWas == nil {
		return nil
	}
	ours := "name='" + apnName + "'"
	if err := d.change(ctx, d.content("delete", "--uri", apnTable, "--where", ours)...); err != nil {
		return err
	}
	left, err := d.apnID(ctx, apnTable, "--where", ours)
	if err == nil && left != "" {
		err = fmt.Errorf("%w: the phone did not delete APN row %s", ErrRefused, left)
	}
	if err == nil && *d.preferredWas != "" {
		err = d.preferAPN(ctx, *d.preferredWas)
	}
	if err == nil {
		d.preferredWas = nil
	}
	return err
}

func (d *adbDriver) restore(ctx context.Context) error {
	if err := d.restoreAPNs(ctx); err != nil || d.dataWas == nil {
		return err
	}
	if err := d.setData(ctx, *d.dataWas); err != nil {
		return err
	}
	d.dataWas, d.dnn = nil, ""
	return nil
}
