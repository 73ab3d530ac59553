package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/uebench/uebench/internal/event"
	"github.com/uebench/uebench/internal/report"
)

// binds reports whether a flag of run bears on verdicts, so that the results keep it for --resume.
func binds(name string) bool {
	return strings.HasPrefix(name, "sim-") || slices.Contains([]string{"bench", "edition", "listen", "real-time", "device", "model", "firmware", "var"}, name)
}

// movable are flags that may differ when a run is resumed: what the bench then is, is compared instead.
var movable = []string{"bench", "listen", "edition"}

func flagValues(f *pflag.Flag) []string {
	if list, ok := f.Value.(pflag.SliceValue); ok {
		return list.GetSlice()
	}
	return []string{f.Value.String()}
}

// stamp returns a function that puts the labels and flags of this command line into a header.
func (f *runFlags) stamp(cmd *cobra.Command, earlier *report.Results) (func(*event.Run), error) {
	labels := map[string]string{}
	if f.resume != "" {
		maps.Copy(labels, earlier.Run.Labels)
	}
	for _, text := range f.labels {
		key, value, ok := strings.Cut(text, "=")
		if key, value = strings.TrimSpace(key), strings.TrimSpace(value); !ok || key == "" {
			return nil, fmt.Errorf("--label %q: write KEY=VALUE, such as build=42", text)
		}
		if was, ok := labels[key]; ok && was != value {
			return nil, fmt.Errorf("--label %q: this run has the label %q already, as %q; give it one value", text, key, was)
		}
		labels[key] = value
	}
	flags := map[string][]string{}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Changed && binds(flag.Name) {
			flags[flag.Name] = flagValues(flag)
		}
	})
	vars, err := f.allVars(earlier)
	if err != nil {
		return nil, err
	}
	delete(flags, "var")
	for _, name := range slices.Sorted(maps.Keys(vars)) {
		flags["var"], labels["$"+name] = append(flags["var"], name+"="+vars[name]), vars[name]
	}
	if path := flags["bench"]; path != nil && path[0] != "" {
		path[0], _ = filepath.Abs(path[0])
	}
	return func(header *event.Run) { header.Labels, header.Flags = labels, flags }, nil
}

// adoptFlags gives a resumed run the flags of its first start, and refuses others.
func adoptFlags(cmd *cobra.Command, first *event.Run) (err error) {
	if lab := cmd.Flags().Lookup("lab"); first.Lab != nil && !lab.Changed {
		err = cmd.Flags().Set("lab", first.Lab.URL)
	} else if first.Lab == nil && lab.Value.String() != "" {
		return errors.New("it did not run in a lab; leave out --lab")
	}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if err != nil || first.Flags == nil || !binds(f.Name) {
			return
		}
		was, had := first.Flags[f.Name]
		list, isList := f.Value.(pflag.SliceValue)
		switch is := flagValues(f); {
		case !f.Changed && had && isList:
			err, f.Changed = list.Replace(was), true
		case !f.Changed && len(was) == 1:
			err = cmd.Flags().Set(f.Name, was[0])
		case !f.Changed, slices.Contains(movable, f.Name), !had && f.Value.String() == f.DefValue:
		case !had:
			err = fmt.Errorf("it ran without --%s; leave that out", f.Name)
		case !slices.Equal(slices.Sorted(slices.Values(was)), slices.Sorted(slices.Values(is))):
			err = fmt.Errorf("it ran with --%s %s, not %s; leave the flag out", f.Name, strings.Join(was, ","), strings.Join(is, ","))
		}
	})
	return err
}

func sameSettings(first *event.Run, now map[string]string) error {
	keys := slices.Collect(maps.Keys(first.Bench))
	if first.Flags != nil {
		keys = slices.AppendSeq(keys, maps.Keys(now))
	} else {
		keys = append(keys, "simulated handset") // an earlier release recorded fewer settings
	}
	slices.Sort(keys)
	for _, key := range keys {
		if was, is := first.Bench[key], now[key]; was != is {
			return fmt.Errorf("its setting %q was %q, and is %q now; put that back", key, cmp.Or(was, "none"), cmp.Or(is, "none"))
		}
	}
	return nil
}

// sameDevices also fills in what a device that is silent now has said before.
func sameDevices(first, now *event.Run) error {
	for _, was := range first.Devices {
		i := slices.IndexFunc(now.Devices, func(d event.Device) bool { return d.Name == was.Name })
		if i < 0 {
			now.Devices = append(now.Devices, was)
			continue
		}
		is := &now.Devices[i]
		if is.Model == "" && is.Firmware == "" {
			*is = was
		}
		if was.Model != "" && was.Model != is.Model || was.Firmware != "" && was.Firmware != is.Firmware {
			return fmt.Errorf("%s was %q with the firmware %q, and is %q with %q now; put that device back", was.Name, was.Model, was.Firmware, is.Model, is.Firmware)
		}
	}
	return nil
}

func (f *runFlags) cannotResume(why error) error {
	return fmt.Errorf("cannot resume %s: %w, or start a new run", f.resume, why)
}
