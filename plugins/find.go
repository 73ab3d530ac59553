package plugins

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/yamlfile"
)

// filePrefix begins the name of every plugin's file.
const filePrefix = "uebench-plugin-"

// Plugin is a program that serves a driver.
type Plugin struct {
	Name    string   `json:"name"`
	Command []string `json:"command"`
}

// Folders returns where plugins are looked for: the folders of UEBENCH_PLUGIN_PATH, then
// uebench/plugins in the user's configuration folder.
func Folders() []string {
	folders := filepath.SplitList(os.Getenv("UEBENCH_PLUGIN_PATH"))
	if dir, err := os.UserConfigDir(); err == nil {
		folders = append(folders, filepath.Join(dir, "uebench", "plugins"))
	}
	// An empty entry must not stand for the current folder, whose programs nobody chose to trust.
	return slices.DeleteFunc(folders, func(f string) bool { return f == "" })
}

// List returns, by name, the files uebench-plugin-NAME in the folders and the
// shipped plugins. Of two with one name, the earlier counts. It starts nothing.
func List(folders []string) []Plugin {
	var found []Plugin
	for _, folder := range folders {
		folder, err := filepath.Abs(folder)
		if err != nil {
			continue
		}
		entries, _ := os.ReadDir(folder) // a folder need not exist
		for _, e := range entries {
			name, ok := strings.CutPrefix(e.Name(), filePrefix)
			if name = strings.TrimSuffix(name, filepath.Ext(name)); !ok || name == "" {
				continue
			}
			path := filepath.Join(folder, e.Name())
			if runtime.GOOS == "windows" && filepath.Ext(path) == ".py" {
				found = append(found, Plugin{name, []string{"py", path}})
			} else if _, err := exec.LookPath(path); err == nil {
				found = append(found, Plugin{name, []string{path}})
			}
		}
	}
	found = append(found, Plugin{"adb", []string{uebenchProgram(), "plugin", "serve", "adb"}})
	slices.SortStableFunc(found, func(a, b Plugin) int { return strings.Compare(a.Name, b.Name) })
	return slices.CompactFunc(found, func(a, b Plugin) bool { return a.Name == b.Name })
}

// Find returns the plugin of [List] that has the given name.
func Find(name string, folders []string) (Plugin, error) {
	var names []string
	for _, p := range List(folders) {
		if p.Name == name {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Plugin{}, fmt.Errorf("no plugin %q: there is no executable %s%s in %s; %s",
		name, filePrefix, name, strings.Join(folders, ", "), yamlfile.Suggest(name, names))
}

// uebenchProgram returns this program if it is uebench. Another that merely imports this package must not be run again.
func uebenchProgram() string {
	if self, err := os.Executable(); err == nil && strings.HasPrefix(filepath.Base(self), "uebench") && !strings.Contains(filepath.Base(self), ".test") {
		return self
	}
	return "uebench"
}
