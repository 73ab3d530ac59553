package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/uebench/uebench/internal/nas"
)

// decodePrinter writes messages as they come, so that a long file takes no more
// memory than a short one.
type decodePrinter struct {
	w      *bufio.Writer // keeps the first error for finish
	asJSON bool
	count  int
}

func newDecodePrinter(w io.Writer, asJSON bool) *decodePrinter {
	return &decodePrinter{w: bufio.NewWriter(w), asJSON: asJSON}
}

func (p *decodePrinter) finish() error {
	if p.asJSON && p.count > 0 {
		fmt.Fprint(p.w, "\n]\n")
	}
	return p.w.Flush()
}

func (p *decodePrinter) print(m explainedNAS) {
	p.count++
	if p.asJSON {
		before := ",\n  "
		if p.count == 1 {
			before = "[\n  "
		}
		object, _ := json.MarshalIndent(m, "  ", "  ") // strings and numbers cannot fail
		fmt.Fprintf(p.w, "%s%s", before, object)
		return
	}
	if p.count > 1 {
		fmt.Fprintln(p.w)
	}
	fmt.Fprintln(p.w, decodeHeading(m))
	if s := m.Security; s != nil {
		fmt.Fprintf(p.w, "  (%s; MAC %s, sequence number %d)\n", s.Header, s.MAC, s.Sequence)
	}
	if m.Message == "" && m.Hex != "" {
		fmt.Fprintf(p.w, "  %s\n", m.Hex)
	}
	p.printFields(m.Fields, "", "  ")
}

func decodeHeading(m explainedNAS) string {
	heading := string(m.Message)
	if m.Ciphered {
		heading = "ciphered message"
	} else if m.Error != "" {
		heading = "not decoded: " + m.Error
	}
	if place := m.place(); place != "" {
		heading = place + ": " + heading
	}
	notes := slices.DeleteFunc([]string{m.Direction, m.Carrier, m.Label}, func(s string) bool { return s == "" })
	if len(notes) > 0 {
		heading += " [" + strings.Join(notes, ", ") + "]"
	}
	// A label comes from a file, and must not steer the terminal.
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return unicode.ReplacementChar
		}
		return r
	}, heading)
}

// manyFlags is the number of parts from which an IE's own line, which names the
// flags that are set, has to do.
const manyFlags = 9

func (p *decodePrinter) printFields(nodes []nas.Node, parent, indent string) {
	for _, n := range nodes {
		name, isPart := strings.CutPrefix(n.Name, parent+".")
		if isPart && len(nodes) >= manyFlags {
			continue
		}
		if name == nas.UnknownIE {
			name = strings.ToLower(n.Title)
		}
		fmt.Fprintf(p.w, "%s%s: %s\n", indent, name, n.Value)
		p.printFields(n.Children, n.Name, indent+"  ")
	}
}
