package web

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/uebench/uebench/internal/script"
	"github.com/uebench/uebench/internal/yamlfile"
)

const (
	// maxFolderFiles is how many case files of the user's folder are offered.
	maxFolderFiles = 500
	// maxNameBytes bounds the name that a client gives to a file.
	maxNameBytes = 200
)

// A caseFile is one of the user's own.
type caseFile interface {
	// compile gives its cases, or all its mistakes as a refusal.
	compile(edition string) ([]*script.Case, error)
}

// sentFile came from a client. Its name is only a label: nothing is read from the disk for it.
type sentFile struct {
	Name   string `json:"name"`
	Source string `json:"source"`
}

func (sent sentFile) compile(edition string) ([]*script.Case, error) {
	if sent.Name == "" || len(sent.Name) > maxNameBytes {
		return nil, invalid("the name of a case file has 1 to %d bytes; rename it", maxNameBytes)
	}
	cases, err := compileWith(edition, func() (*script.File, error) { return script.Parse(sent.Name, []byte(sent.Source)) })
	for _, c := range cases {
		c.Path = sent.Name // or the results would take an edited copy for the built-in case
	}
	return cases, err
}

// folderFile is the path of a file in the folder that the server was given.
type folderFile string

func (path folderFile) compile(edition string) ([]*script.Case, error) {
	return compileWith(edition, func() (*script.File, error) { return script.Open(string(path)) })
}

// isProcedure tells a file that cases call from one that is meant as a case, by its keys.
func (path folderFile) isProcedure() bool {
	data, err := yamlfile.ReadFile(string(path))
	if err != nil {
		return false
	}
	root, err := yamlfile.Parse(string(path), data)
	return err == nil && root.Get("steps") != nil && root.Get("id") == nil && root.Get("purposes") == nil && root.Get("preamble") == nil
}

// compileWith is the one place where a case file of the user's becomes cases.
func compileWith(edition string, read func() (*script.File, error)) ([]*script.Case, error) {
	if err := checkEdition(edition); err != nil {
		return nil, err
	}
	f, err := read()
	if err != nil {
		return nil, invalid("%s", err)
	}
	cases, err := f.Cases(edition, nil)
	if err != nil {
		return nil, invalid("%s", err)
	}
	return cases, nil
}

// folderNames lists the case files of the user's folder as it is now. A request can name no other.
func (s *Server) folderNames() ([]string, error) {
	if s.cfg.Cases == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(s.cfg.Cases)
	if err != nil {
		return nil, fmt.Errorf("the folder of --cases cannot be read: %w", err)
	}
	var names []string
	for _, entry := range entries {
		name := entry.Name()
		if ext := strings.ToLower(filepath.Ext(name)); (ext == ".yaml" || ext == ".yml") && name[0] != '.' && !entry.IsDir() {
			names = append(names, name)
		}
	}
	if len(names) > maxFolderFiles {
		return nil, fmt.Errorf("%s holds %d YAML files; give --cases a folder with at most %d", s.cfg.Cases, len(names), maxFolderFiles)
	}
	return names, nil
}

// ownCases compiles the files that an order names.
func (s *Server) ownCases(o order) (cases []*script.Case, err error) {
	var files []caseFile
	if len(o.Folder) > 0 {
		names, err := s.folderNames()
		if err != nil {
			return nil, err
		}
		for _, name := range o.Folder {
			if !slices.Contains(names, name) {
				return nil, invalid("the folder of --cases has no file %.80q; reload the page", name)
			}
			files = append(files, folderFile(filepath.Join(s.cfg.Cases, name)))
		}
	}
	for _, sent := range o.Files {
		files = append(files, sent)
	}
	for _, f := range files {
		more, err := f.compile(o.Edition)
		if err != nil {
			return nil, err
		}
		if cases = append(cases, more...); len(cases) > MaxExecutions {
			return nil, invalid("the files hold more than %d cases; choose fewer, or use uebench run", MaxExecutions)
		}
	}
	return cases, nil
}

// fileView is what the page shows of a case file.
type fileView struct {
	Name     string     `json:"name"`
	Cases    []caseView `json:"cases"`
	Mistakes []string   `json:"mistakes"`
	Warnings []string   `json:"warnings"`
}

func viewFile(name string, f caseFile, edition string) fileView {
	v := fileView{Name: name, Cases: []caseView{}, Mistakes: []string{}, Warnings: []string{}}
	cases, err := f.compile(edition)
	if err != nil {
		v.Mistakes = strings.Split(err.Error(), "\n")
	}
	for _, c := range cases {
		v.Cases = append(v.Cases, viewCase(c))
		for _, warning := range c.Warnings() {
			if !slices.Contains(v.Warnings, warning) {
				v.Warnings = append(v.Warnings, warning)
			}
		}
	}
	return v
}

// getFolder reads the user's folder anew, so that the page follows an editor.
func (s *Server) getFolder(w http.ResponseWriter, r *http.Request) error {
	names, err := s.folderNames()
	if err != nil {
		return err
	}
	views := []fileView{}
	for _, name := range names {
		if file := folderFile(filepath.Join(s.cfg.Cases, name)); !file.isProcedure() {
			views = append(views, viewFile(name, file, r.FormValue("edition")))
		}
	}
	return writeJSON(w, views)
}

// postCheck says what a file from the browser holds. The server keeps nothing of it.
func (s *Server) postCheck(w http.ResponseWriter, r *http.Request) error {
	var req struct {
		sentFile
		Edition string `json:"edition"`
	}
	if err := readJSON(r, &req); err != nil {
		return err
	}
	return writeJSON(w, viewFile(req.Name, req.sentFile, req.Edition))
}
