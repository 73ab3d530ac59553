package bench

import (
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/viper"

	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/yamlfile"
)

// Load reads a bench file. settings, if given, has the flags and environment
// variables that win over the file's values for the keys of [Overridable].
func Load(path string, settings *viper.Viper) (*Bench, error) {
	data, err := yamlfile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, settings)
}

// Parse is [Load] for bytes.
func Parse(name string, data []byte, settings *viper.Viper) (*Bench, error) {
	root, err := yamlfile.Parse(name, data)
	if err != nil {
		return nil, err
	}
	if err := script.CheckFormat(root); err != nil {
		return nil, err
	}
	b := Defaults()
	if err := root.Decode(b); err != nil {
		return nil, err
	}
	if err := checkTACs(root.Get("cells")); err != nil {
		return nil, err
	}
	return b, b.override(root, settings)
}

// checkTACs refuses a TAC of 0, which in a [Cell] cannot be told from one that was left out.
func checkTACs(cells *yamlfile.Node) error {
	if cells == nil {
		return nil
	}
	for _, c := range append([]*yamlfile.Node{cells}, cells.Items...) {
		var tac uint32
		if n := c.Get("tac"); n != nil && n.Decode(&tac) == nil && tac == 0 {
			return n.Errorf("the TAC 0 is reserved (TS 23.003); give the cell another, here and in its gNB or eNB")
		}
	}
	return nil
}

// Overridable lists the keys, such as network.listen, that a flag or a variable can set.
func Overridable() []string {
	keys := []string{"edition"}
	for _, section := range yamlfile.Fields(reflect.TypeFor[Bench]()) {
		if section.Type.Kind() == reflect.Struct {
			for _, f := range yamlfile.Fields(section.Type) {
				keys = append(keys, section.Key+"."+f.Key)
			}
		}
	}
	return slices.DeleteFunc(keys, func(key string) bool { return key == "network.suci-keys" })
}

// Override applies flags and environment variables to a bench that has no file.
func (b *Bench) Override(settings *viper.Viper) error { return b.override(nil, settings) }

// override lets viper choose among flag, variable and file. viper would turn the
// PLMN 00101 into a number and forget the lines, so it gets the file's values as text.
func (b *Bench) override(root *yamlfile.Node, settings *viper.Viper) error {
	if settings == nil {
		return nil
	}
	for _, key := range Overridable() {
		path, inFile := strings.Split(key, "."), root
		for _, name := range path {
			inFile = inFile.Get(name)
		}
		if inFile != nil {
			settings.SetDefault(key, inFile.Text)
		}
		text := settings.GetString(key)
		if text == "" || inFile != nil && text == inFile.Text {
			continue
		}
		pos := yamlfile.Pos{File: "the flag or UEBENCH_ variable for " + key}
		n := &yamlfile.Node{Pos: pos, Kind: yamlfile.Scalar, Text: text}
		for _, name := range slices.Backward(path) {
			n = &yamlfile.Node{Pos: pos, Kind: yamlfile.Map, Keys: []*yamlfile.Node{{Pos: pos, Kind: yamlfile.Scalar, Text: name}}, Items: []*yamlfile.Node{n}}
		}
		if err := n.Decode(b); err != nil {
			return err
		}
	}
	return nil
}
