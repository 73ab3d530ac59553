package yamlfile

import (
	"encoding"
	"math"
	"net/netip"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/notation"
)

// Unmarshaler is a type that reads itself from a node of any shape.
type Unmarshaler interface {
	UnmarshalNode(n *Node) error
}

// Decode reads the bytes of a file into the value that into points to. name is used in errors. See [Node.Decode].
func Decode(name string, data []byte, into any) error {
	root, err := Parse(name, data)
	if err != nil {
		return err
	}
	return root.Decode(into)
}

// Decode stores the node in the value that into points to. Struct fields go by
// their yaml tags, and an unknown key is an error. A field that the file does not
// name keeps its value. A lone value stands for a list of one. A field of type
// [Pos] receives the place of its struct, and one of type *Node the node itself.
// Keys may have any letter case, and so may the value of a field with the tag case:"any".
// A struct's Validate method, if it has one, is called once it is filled without a mistake.
// The error lists all the mistakes: see [Split].
func (n *Node) Decode(into any) error { return n.decode("the file", reflect.ValueOf(into).Elem()) }

var (
	durationType = reflect.TypeFor[time.Duration]()
	nodeType     = reflect.TypeFor[*Node]()
	posType      = reflect.TypeFor[Pos]()
)

func (n *Node) decode(key string, v reflect.Value) error {
	if n.Kind == Empty {
		return n.Errorf("%s has no value; give one or remove the key (# starts a comment, so write 69 or \"#69\")", key)
	}
	if v.Type() == nodeType {
		v.Set(reflect.ValueOf(n))
		return nil
	}
	if v.Kind() == reflect.Pointer {
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		return n.decode(key, v.Elem())
	}
	switch u := v.Addr().Interface().(type) {
	case Unmarshaler:
		return u.UnmarshalNode(n)
	case encoding.TextUnmarshaler:
		if n.Kind != Scalar && v.Kind() == reflect.Slice {
			return n.decodeList(key, v)
		}
		if n.Kind != Scalar {
			return n.Errorf("%s takes a single value, not a list or keys", key)
		}
		if err := u.UnmarshalText([]byte(n.Text)); err != nil && v.Type() == reflect.TypeFor[netip.Addr]() {
			return n.Errorf("%s is %q; write an IP address such as 127.0.0.1, not a host name, and with no port", key, n.Text)
		} else if err != nil {
			return n.Errorf("%s: %w", key, err)
		}
		return nil
	}
	switch v.Kind() {
	case reflect.Slice:
		return n.decodeList(key, v)
	case reflect.Map, reflect.Struct:
		if n.Kind != Map {
			return n.Errorf("%s takes keys with values (\"key: value\", with a space after the colon)", key)
		}
		if v.Kind() == reflect.Map {
			return n.decodeMap(v)
		}
		return n.decodeStruct(v)
	}
	if n.Kind != Scalar {
		return n.Errorf("%s takes a single value, not a list or keys", key)
	}
	return n.decodeScalar(key, v)
}

var listSeparator = regexp.MustCompile(`\s*(,|\band\b)\s*`)

func (n *Node) decodeList(key string, v reflect.Value) error {
	items := n.Items
	if n.Kind != List {
		items = []*Node{n}
	}
	if n.Kind == Scalar && v.Type().Elem().Kind() == reflect.Int { // 2,3 as a table has it
		items = nil
		for _, text := range listSeparator.Split(n.Text, -1) {
			items = append(items, &Node{Pos: n.Pos, Kind: Scalar, Text: text})
		}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	var found Mistakes
	for i := 0; i < len(items) && !found.Full(); i++ {
		found.Add(items[i].decode(key, v.Index(i)))
	}
	return found.Err()
}

func (n *Node) decodeMap(v reflect.Value) error {
	if v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	return n.eachKey(func(k, item *Node) error {
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		if err := k.decode("the key", key); err != nil {
			return err
		}
		err := item.decode(k.Text, value)
		v.SetMapIndex(key, value)
		return err
	})
}

// eachKey gathers the mistakes in the values of a map.
func (n *Node) eachKey(decode func(key, value *Node) error) error {
	var found Mistakes
	faulty := 0 // the line of the last mistake
	for i := 0; i < len(n.Keys) && !found.Full(); i++ {
		// Between { and }, the rest of a value with a comma is read as a key. It may be part of a secret.
		if n.Items[i].Kind == Empty && n.Keys[i].Line == faulty {
			continue
		}
		if err := decode(n.Keys[i], n.Items[i]); err != nil {
			found.Add(err)
			faulty = n.Keys[i].Line
		}
	}
	return found.Err()
}

// hexPiece may be part of a USIM key, which no error is to repeat.
var hexPiece = regexp.MustCompile(`^[0-9a-fA-F]{4,}$`)

func (n *Node) decodeField(k, item *Node, v reflect.Value) error {
	fields := Fields(v.Type())
	for j := range fields {
		if f := &fields[j]; strings.EqualFold(f.Key, k.Text) {
			if k.Text != f.Key {
				if n.Get(f.Key) != item {
					return k.Errorf("%q is given twice, in different letter case; remove one", f.Key)
				}
				k.Text = f.Key
			}
			if f.Tag.Get("case") == "any" {
				item = item.Lowered()
			}
			return item.decode(k.Text, v.FieldByIndex(f.Index))
		}
	}
	if item.Kind == Empty && hexPiece.MatchString(k.Text) {
		return k.Errorf("between { and } a comma ends a value; write hex digits without commas")
	}
	return k.UnknownKey(Keys(v.Type()))
}

func (n *Node) decodeStruct(v reflect.Value) error {
	if err := n.eachKey(func(k, item *Node) error { return n.decodeField(k, item, v) }); err != nil {
		return err
	}
	for i := range v.NumField() {
		if f := v.Field(i); f.Type() == posType && f.CanSet() {
			f.Set(reflect.ValueOf(n.Pos))
		}
	}
	if checked, ok := v.Addr().Interface().(interface{ Validate() error }); ok {
		if err := checked.Validate(); err != nil {
			return n.Errorf("%w", err)
		}
	}
	return nil
}

// UnknownKey returns the error for a key node that is none of the valid ones.
func (n *Node) UnknownKey(valid []string) error {
	// What follows a colon with no space is a value, and may be a secret.
	if key, _, ok := strings.Cut(n.Text, ":"); ok {
		return n.Errorf("put a space after the colon of %q", HideKeys(key))
	}
	if n.Text != "" && n.Text[0] >= '0' && n.Text[0] <= '9' && len(n.Text) < 4 {
		return n.Errorf("%q is no key; between { and } a comma ends a value, so write decimals with a point, and a list in [ ]", n.Text)
	}
	return n.Errorf("unknown key %q; %s", HideKeys(n.Text), Suggest(n.Text, valid))
}

func (n *Node) decodeScalar(key string, v reflect.Value) error {
	text := strings.TrimSpace(n.Text)
	switch {
	case v.Type() == durationType:
		d, err := notation.Duration(text)
		if err != nil {
			return n.Errorf("%s: %w", key, err)
		}
		v.SetInt(int64(d))
	case v.Kind() == reflect.String:
		v.SetString(n.Text)
	case v.Kind() == reflect.Bool:
		b, ok := notation.Bool(text)
		if !ok {
			return n.Errorf("%s is %q; write true or false", key, text)
		}
		v.SetBool(b)
	case v.CanInt():
		i, ok := notation.Number(text)
		if !ok || v.OverflowInt(i) {
			return n.Errorf("%s is %q; write a whole number", key, text)
		}
		v.SetInt(i)
	case v.CanUint():
		i, ok := notation.Number(text)
		if !ok || i < 0 || v.OverflowUint(uint64(i)) {
			return n.Errorf("%s is %q; write a whole number from 0 to %d", key, text, uint64(math.MaxUint64)>>(64-v.Type().Bits()))
		}
		v.SetUint(uint64(i))
	default:
		f, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(f) || math.IsInf(f, 0) {
			return n.Errorf("%s is %q; write a number, with a point for decimals", key, text)
		}
		v.SetFloat(f)
	}
	return nil
}

// Field is a struct field that a file can set.
type Field struct {
	Key string
	Doc string
	reflect.StructField
}

var fieldsByType sync.Map

// Fields lists the keys of a struct type, with those of its inline members. The caller must not change the list.
func Fields(t reflect.Type) []Field {
	fields, ok := fieldsByType.Load(t)
	if !ok {
		fields = listFields(t)
		fieldsByType.Store(t, fields)
	}
	return fields.([]Field)
}

// Keys lists the names of the [Fields].
func Keys(t reflect.Type) (keys []string) {
	for _, f := range Fields(t) {
		keys = append(keys, f.Key)
	}
	return keys
}

func listFields(t reflect.Type) []Field {
	var fields []Field
	for i := range t.NumField() {
		f := t.Field(i)
		key, options, _ := strings.Cut(f.Tag.Get("yaml"), ",")
		if options == "inline" {
			for _, inner := range Fields(f.Type) {
				inner.Index = append([]int{i}, inner.Index...)
				fields = append(fields, inner)
			}
		} else if key != "" && key != "-" {
			fields = append(fields, Field{Key: key, Doc: f.Tag.Get("doc"), StructField: f})
		}
	}
	return fields
}
