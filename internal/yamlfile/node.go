// Package yamlfile reads the YAML files that users write. Every scalar stays the
// text that was typed, so 01 and 9.10 keep their digits; every mistake is
// reported with its file and line; and no file can use up time or memory.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/uebench/uebench/internal/notation"
	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// The limits on one file.
const (
	MaxBytes = 1 << 20
	MaxDepth = 64
	MaxNodes = 100_000 // with aliases expanded
)

// Kind is the shape of a [Node].
type Kind int

// The shapes.
const (
	Empty Kind = iota
	Scalar
	List
	Map
)

// Pos is a place in a file.
type Pos struct {
	File string
	Line int
}

func (p Pos) String() string {
	if p.Line == 0 {
		return p.File
	}
	return p.File + ":" + strconv.Itoa(p.Line)
}

// Node is a value in a file.
type Node struct {
	Pos
	Kind  Kind
	Text  string  // of a Scalar
	Keys  []*Node // of a Map, in the file's order
	Items []*Node // of a List; of a Map, the value of each key
	// Comment is what follows a Scalar without quotes on its line, from the # on.
	Comment string
}

// Get returns the value of a key, or nil. The key as it is given wins over one in another letter case.
func (n *Node) Get(key string) (value *Node) {
	if n != nil {
		for i, k := range n.Keys {
			if k.Text == key {
				return n.Items[i]
			} else if value == nil && strings.EqualFold(k.Text, key) {
				value = n.Items[i]
			}
		}
	}
	return value
}

// Lowered returns a copy with all its text in lower case.
func (n *Node) Lowered() *Node {
	low := &Node{Pos: n.Pos, Kind: n.Kind, Text: strings.ToLower(n.Text)}
	for _, key := range n.Keys {
		low.Keys = append(low.Keys, key.Lowered())
	}
	for _, item := range n.Items {
		low.Items = append(low.Items, item.Lowered())
	}
	return low
}

// ReadFile returns the bytes of a file that is within the size limit.
func ReadFile(path string) ([]byte, error) {
	// Opening a FIFO or a serial port, given by mistake, would block.
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: no such file; check the path", path)
	}
	if err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: not a regular file; give the path of a YAML file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxBytes+1))
	if err == nil && len(data) > MaxBytes {
		err = tooLarge(path)
	}
	return data, err
}

func tooLarge(name string) error {
	return fmt.Errorf("%s: larger than the limit of %d MiB; check that it is the right file", name, MaxBytes>>20)
}

var syntaxError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// Parse returns the one document of a file. name is used in errors.
func Parse(name string, data []byte) (*Node, error) {
	text, err := DecodeText(name, data)
	if err != nil {
		return nil, err
	}
	root, err := parse(name, text)
	// '0100 0101'B is no YAML. With other marks for its quotes, it is plain text.
	if plain := notation.Quoted.ReplaceAll(text, []byte(prime+"${1}"+prime+"$2")); err != nil && !bytes.Equal(plain, text) {
		return parse(name, plain)
	}
	return root, err
}

const prime = "′"

func parse(name string, text []byte) (*Node, error) {
	var root *Node
	for dec := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var doc yaml.Node
		if err := dec.Decode(&doc); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, explainSyntax(name, text, err)
		}
		c := converter{file: name}
		n, err := c.convert(doc.Content[0], 0)
		switch {
		case err != nil:
			return nil, err
		case n.Kind == Empty:
		case root != nil:
			return nil, n.Errorf("a second document starts here; remove the --- line, or use two files")
		default:
			root = n
		}
	}
	if root == nil {
		return nil, fmt.Errorf("%s: the file is empty", name)
	}
	return root, nil
}

func explainSyntax(name string, text []byte, err error) error {
	pos, what := Pos{name, 1}, err.Error()
	if m := syntaxError.FindStringSubmatch(what); m != nil {
		what = what[len(m[0]):]
		if line, err := strconv.Atoi(m[1]); err == nil {
			pos.Line = line
		}
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		if bytes.HasPrefix(bytes.TrimLeft(line, " "), []byte("\t")) && len(bytes.TrimSpace(line)) > 0 {
			return Pos{name, i + 1}.Errorf("a tab indents this line; YAML takes spaces only")
		}
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		for _, slip := range slips {
			// The parser notices a slip on its line, or on the next.
			if (slip.anywhere || i+1 == pos.Line || i+2 == pos.Line) && slip.pattern.Match(line) {
				return Pos{name, i + 1}.Errorf("%s", slip.cause)
			}
		}
	}
	return pos.Errorf("not valid YAML (%s); check the indentation here and above, and quote text that holds \": \"", HideKeys(what))
}

const backslashCause = "in double quotes a backslash starts an escape; put this value in single quotes, or write a path with /"

// slips are the usual causes of a syntax error. None repeats the line, which may hold a key.
var slips = []struct {
	pattern  *regexp.Regexp
	anywhere bool
	cause    string
}{
	{regexp.MustCompile("^(```|~~~)"), true, "this is a Markdown code fence, not YAML; remove it and the one that closes it"},
	{regexp.MustCompile(`^[ -]*[\w-]+：`), false, "the colon after this key is a full-width one; type \":\" and a space"},
	{regexp.MustCompile(`^[ -]*[\w-]+(:\S| *=)`), false, "a key is followed by a colon and a space; write \"key: value\""},
	{regexp.MustCompile(`: +"[^"]*\\[^"\\]`), false, backslashCause},
}

var (
	hexRun      = regexp.MustCompile(`[0-9a-fA-F]([ :-]?[0-9a-fA-F]){15,}`)
	windowsPath = regexp.MustCompile(`^[A-Za-z]:[\x00-\x1f\x{85}\x{a0}\x{2028}\x{2029}]`)
)

// HideKeys takes out of a message what may be a USIM key in the wrong place.
func HideKeys(text string) string { return hexRun.ReplaceAllString(text, "(hidden)") }

// DecodeText returns the text of a file as UTF-8 with no byte-order mark.
func DecodeText(name string, data []byte) ([]byte, error) {
	if len(data) > MaxBytes {
		return nil, tooLarge(name)
	}
	// UTF-16 shows by its mark, or by the zero half of a first ASCII character.
	little := bytes.HasPrefix(data, []byte{0xff, 0xfe}) || len(data) > 1 && data[0] != 0 && data[1] == 0
	big := bytes.HasPrefix(data, []byte{0xfe, 0xff}) || len(data) > 1 && data[0] == 0 && data[1] != 0
	if little || big {
		var err error
		if data, err = unicode.UTF16(unicode.Endianness(little), unicode.UseBOM).NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("%s: broken UTF-16 (%w); save the file as UTF-8", name, err)
		}
	}
	lines := bytes.Split(data, []byte("\n"))
	for i, line := range lines {
		if bytes.IndexByte(line, 0) >= 0 {
			return nil, Pos{name, i + 1}.Errorf("this line is neither UTF-8 nor UTF-16 text; save the file as UTF-8")
		}
		if !utf8.Valid(line) { // as Notepad and Excel used to save it
			lines[i], _ = charmap.Windows1252.NewDecoder().Bytes(line)
		}
	}
	data = bytes.TrimRight(bytes.Join(lines, []byte("\n")), "\x1a") // the end-of-file mark of old Windows tools
	// Text pasted from a web page or a specification holds no-break spaces where spaces are meant.
	data = bytes.ReplaceAll(data, []byte("\u00a0"), []byte(" "))
	// It can also hold spaces of no width, and a byte-order mark is one.
	for _, invisible := range []string{"\u200b", "\ufeff"} {
		data = bytes.ReplaceAll(data, []byte(invisible), nil)
	}
	return data, nil
}

// converter expands aliases, within the limits.
type converter struct {
	file  string
	nodes int
}

func (c *converter) convert(y *yaml.Node, depth int) (*Node, error) {
	n := &Node{Pos: Pos{c.file, y.Line}}
	if c.nodes++; c.nodes > MaxNodes {
		return nil, n.Errorf("more than %d values once aliases are expanded; use fewer nested aliases", MaxNodes)
	}
	if depth > MaxDepth {
		return nil, n.Errorf("nested more than %d deep; flatten it, and check that no alias refers to itself", MaxDepth)
	}
	switch y.Kind {
	case yaml.AliasNode:
		return c.convert(y.Alias, depth+1)
	case yaml.ScalarNode:
		if y.Tag == "!!null" && y.Value == "" {
			return n, nil
		}
		if at := notation.Quoted.FindStringIndex(y.Value); y.Style == 0 && strings.IndexAny(y.Value, "“”‘’„") == 0 && (at == nil || at[0] > 0) {
			return nil, n.Errorf("this value starts with a curly quotation mark; type a straight one (\")")
		}
		if y.Style == yaml.DoubleQuotedStyle && windowsPath.MatchString(y.Value) { // "C:\temp" holds a tab
			return nil, n.Errorf(backslashCause)
		}
		if n.Kind, n.Text = Scalar, y.Value; y.Style == 0 {
			n.Comment = y.LineComment
		}
		if strings.Contains(n.Text, prime) {
			n.Text = notation.Quoted.ReplaceAllString(n.Text, "'${1}'$2")
		}
		return n, nil
	case yaml.SequenceNode:
		n.Kind = List
	default:
		n.Kind = Map
	}
	for _, child := range y.Content {
		item, err := c.convert(child, depth+1)
		if err != nil {
			return nil, err
		}
		n.Items = append(n.Items, item)
	}
	if n.Kind == Map {
		return n, n.pairUp()
	}
	return n, nil
}

// pairUp turns alternating keys and values into Keys and Items, and applies "<<" merges.
func (n *Node) pairUp() error {
	flat := n.Items
	n.Items = nil
	seen := map[string]*Node{}
	add := func(key, value *Node) {
		seen[key.Text] = key
		n.Keys, n.Items = append(n.Keys, key), append(n.Items, value)
	}
	var merged []*Node
	for i := 0; i+1 < len(flat); i += 2 {
		key, value := flat[i], flat[i+1]
		switch {
		case key.Kind != Scalar:
			return key.Errorf("a key must be plain text; put a value that starts with { in quotes")
		case key.Text == "<<" && value.Kind == Map:
			merged = append(merged, value)
		case seen[key.Text] != nil:
			return key.Errorf("%q is given twice (first on line %d); remove one", key.Text, seen[key.Text].Line)
		default:
			add(key, value)
		}
	}
	for _, m := range merged {
		for i, key := range m.Keys {
			if seen[key.Text] == nil {
				add(key, m.Items[i])
			}
		}
	}
	return nil
}
