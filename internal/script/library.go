package script

import (
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"github.com/uebench/uebench/internal/yamlfile"
)

// The limits on the procedure files of one case file.
const (
	MaxFiles     = 64
	MaxFileBytes = 4 << 20 // of them all
)

// A Reader gives the bytes of a procedure file by its path, which has slashes and starts from the folder of the case file.
type Reader func(name string) ([]byte, error)

// Folder reads procedure files from disk, for a case file in dir.
func Folder(dir string) Reader {
	return func(name string) ([]byte, error) { return yamlfile.ReadFile(within(dir, name)) }
}

func within(dir, name string) string {
	if name = filepath.FromSlash(name); filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}

// Bundle holds procedure files by the paths that a [Reader] takes, so that a case can go to another host.
type Bundle map[string][]byte

// Read is the [Reader] of the bundle. It never touches the disk.
func (b Bundle) Read(name string) ([]byte, error) {
	if data, ok := b[name]; ok {
		return data, nil
	}
	return nil, fmt.Errorf("%s did not come with the case; send it too, or put its steps under procedures", name)
}

// isPath reports whether a word is meant as the path of a file.
func isPath(name string) bool {
	ext := strings.ToLower(path.Ext(name))
	return ext == ".yaml" || ext == ".yml" || strings.ContainsAny(name, `/\`)
}

// A library holds the procedure files that have been read for a case file.
type library struct {
	files map[string]*procedureFile
	size  int
}

type procedureFile struct {
	ProcedureFile
	source []byte
	err    error
}

// procedureIn returns the procedure in the file that a call names, and the path of that file. dir is the folder of the call's own file.
func (k *compiler) procedureIn(s *Step, dir string) (ProcedureFile, string, error) {
	name := path.Clean(strings.ReplaceAll(s.Call, `\`, "/"))
	if !path.IsAbs(name) && !filepath.IsAbs(name) {
		name = path.Join(dir, name)
	}
	f := k.file
	if f.library == nil {
		f.library = &library{}
	}
	lib := f.library
	p := lib.files[name]
	if p == nil {
		data, err := f.readProcedure(name)
		if err != nil {
			return ProcedureFile{}, "", s.Pos.Errorf("call: %w", err)
		}
		if lib.files == nil {
			lib.files = map[string]*procedureFile{}
		}
		p = &procedureFile{source: data}
		p.ProcedureFile, p.err = parseProcedure(within(filepath.Dir(f.path), name), data)
		lib.files[name], lib.size = p, lib.size+len(data)
	}
	if k.c.Files == nil {
		k.c.Files = Bundle{}
	}
	k.c.Files[name] = p.source
	return p.ProcedureFile, name, p.err
}

func (f *File) readProcedure(name string) ([]byte, error) {
	switch {
	case f.read == nil:
		return nil, errors.New("a procedure file can be called only from a case file on disk; put its steps under procedures")
	case len(f.library.files) == MaxFiles || f.library.size > MaxFileBytes:
		return nil, fmt.Errorf("the case calls more than %d files, or %d MiB of them; merge some, or split the case", MaxFiles, MaxFileBytes>>20)
	}
	return f.read(name)
}

func parseProcedure(name string, data []byte) (p ProcedureFile, err error) {
	root, err := yamlfile.Parse(name, data)
	if err == nil {
		err = CheckFormat(root)
	}
	switch {
	case err != nil:
		return p, err
	case root.Get("id") != nil || root.Get("purposes") != nil:
		return p, root.Errorf("this is a case, which cannot be called; move the shared steps to a file with only title, params and steps")
	}
	return p, root.Decode(&p)
}

// CheckProcedure finds the mistakes in a procedure file that show without a case around it, with the defaults of its params.
func CheckProcedure(file string) error {
	var found yamlfile.Mistakes
	for _, edition := range Editions {
		k := newCompiler(&File{path: file, read: Folder(filepath.Dir(file))}, &Case{Edition: edition, Cells: []string{HomeCell}})
		k.unseen = &unseen{anything: true, purposes: true}
		found.Add(k.inline(&Step{Spec: Spec{Pos: yamlfile.Pos{File: file}, Call: "./" + filepath.Base(file)}}, scope{repeat: 1}))
	}
	return found.Err()
}
