package bench

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/yamlfile"
)

// cellKeys are those that the settings for OCUDU give under cell_cfg.
var cellKeys = []string{"plmn", "tac", "pci", "slicing"}

// Overrides lists what in the user's own files beats the settings that the bench has for a cell's gNB, each as "cause; fix".
// Only OCUDU and srsRAN Project merge files: a later one wins, but an entry of cells wins over cell_cfg in any.
// A file that cannot be read here is left to the gNB.
func (b *Bench) Overrides(c Cell) (found []error) {
	control := b.controlOf(c)
	if kind, _ := FindRadioKind(b.KindOf(c)); kind.template != "ocudu" || control == nil {
		return nil
	}
	var ours, before string
	if r := b.radio(c.Radio); r != nil && r.Settings != "" {
		ours, _ = filepath.Abs(r.Settings)
	}
	for i, name := range control.Run {
		if i == 0 || control.Run[i-1] != "-c" {
			continue
		}
		path := name
		if !filepath.IsAbs(name) {
			path, _ = filepath.Abs(filepath.Join(control.Dir, name))
		}
		if path == ours {
			before = name
			continue
		}
		data, err := yamlfile.ReadFile(path)
		if err != nil {
			continue
		}
		root, err := yamlfile.Parse(name, data)
		if err != nil {
			continue
		}
		if keys := keysIn(root.Get("cell_cfg")); before != "" && (keys != "" || root.Get("cu_cp").Get("amf") != nil) {
			found = append(found, fmt.Errorf("%s comes after %s, so its %s wins over the bench's; give %[2]s last in run", name, before, cmp.Or(keys, "cu_cp.amf")))
		}
		switch cells := root.Get("cells"); {
		case cells == nil || len(cells.Items) == 0:
		case len(cells.Items) > 1 && c.Radio != "":
			found = append(found, fmt.Errorf("%s lists %d cells, and a radio plays one at a time; keep one", name, len(cells.Items)))
		case len(cells.Items) == 1 && keysIn(cells.Items[0]) != "":
			found = append(found, fmt.Errorf("%s sets %s under cells, which wins over the bench's value for every cell; remove that from the list", name, keysIn(cells.Items[0])))
		}
	}
	return found
}

func keysIn(cell *yamlfile.Node) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(cellKeys), func(key string) bool { return cell.Get(key) == nil }), " and ")
}
