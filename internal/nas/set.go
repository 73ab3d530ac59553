package nas

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/uebench/uebench/internal/notation"
)

// rawPrefix marks the value octets of any IE.
const rawPrefix = "hex:"

// Set gives a field a value, and returns m. The value is an integer, a bool,
// value octets in a slice or an array, a string in the field's text form, a
// *Message for a container, a time.Duration for a timer, or a value type.
// Setting a part keeps the rest of its IE. If the value does not suit the
// field, Encode says so.
func (m *Message) Set(field string, v any) *Message {
	if err := m.set(m.table().field(field), v); err != nil && m.err == nil {
		m.err = fmt.Errorf("%s: %s: %w", m.Type, field, err)
	}
	return m
}

// SetText sets a field from its text form. For any IE, "hex:0a0b" gives the
// value octets and "absent" removes it. On an error the message is unchanged.
func (m *Message) SetText(field, text string) error {
	if err := m.setText(m.table().field(field), text); err != nil {
		return fmt.Errorf("%s: %w", field, err)
	}
	return nil
}

// Delete removes an IE, and its repetitions. For a part it removes the part's IE.
func (m *Message) Delete(field string) { m.remove(m.table().field(field)) }

// AppendRaw adds octets after the last IE, to send what no table allows.
func (m *Message) AppendRaw(b []byte) { m.tail = append(slices.Clip(m.tail), b...) }

func (m *Message) remove(f field) {
	m.elements = slices.DeleteFunc(m.elements, func(e element) bool { return int(e.row) == f.index })
}

func (m *Message) set(f field, v any) error {
	switch v := v.(type) {
	case string:
		return m.setText(f, v)
	case []byte:
		return m.store(f, slices.Clone(v))
	case bool:
		if v {
			return m.setNumber(f, 1)
		}
		return m.setNumber(f, 0)
	case *Message:
		if v == nil {
			return errors.New("the message is nil")
		}
		value, err := v.Encode()
		if err != nil {
			return err
		}
		return m.store(f, value)
	case GUTI:
		if f.kind == stmsi {
			return m.set(f, Identity{Kind: IdentitySTMSI, GUTI: v})
		}
		return m.set(f, Identity{Kind: IdentityGUTI, GUTI: v})
	case SUCI:
		return m.set(f, Identity{Kind: IdentitySUCI, SUCI: v})
	}
	if f.kind.codec != nil && f.part == nil {
		if value, ok, err := f.kind.codec.fromValue(v); err != nil {
			return err
		} else if ok {
			return m.store(f, value)
		}
	}
	return m.setConverted(f, v)
}

// setConverted takes a value that is not of the field's own type.
func (m *Message) setConverted(f field, v any) error {
	rv := reflect.ValueOf(v)
	byText := f.kind.codec != nil && !rv.CanInt() && !rv.CanUint()
	switch v.(type) {
	case time.Duration, Timer2, Timer3, IdentityKind: // their numbers mean something else here
		byText = true
	}
	switch text, isStringer := v.(fmt.Stringer); {
	case byText && isStringer:
		return m.setText(f, text.String())
	case rv.CanInt():
		return m.setNumber(f, rv.Int())
	case rv.CanUint():
		return m.setNumber(f, int64(min(rv.Uint(), math.MaxInt64)))
	case (rv.Kind() == reflect.Array || rv.Kind() == reflect.Slice) && rv.Type().Elem() == reflect.TypeFor[byte]():
		value := make([]byte, rv.Len())
		reflect.Copy(reflect.ValueOf(value), rv)
		return m.store(f, value)
	}
	return fmt.Errorf("a %T does not suit this field", v)
}

func (m *Message) setNumber(f field, n int64) error {
	p := f.number()
	if p == nil {
		size := max(f.kind.size, 1, (bits.Len64(uint64(n))+7)/8)
		if size > 4 {
			return fmt.Errorf("%d does not suit this field: a number fills at most 4 octets", n)
		}
		value := appendBigEndian(nil, uint32(n), size)
		if f.kind == sessions {
			slices.Reverse(value)
		}
		return m.store(f, value)
	}
	if n < 0 || n > int64(p.limit()) {
		return fmt.Errorf("%d is outside 0 to %d", n, p.limit())
	}
	var old []byte
	if f.part != nil {
		old, _ = m.value(f)
		f.part = nil
	}
	return m.store(f, p.put(old, f.kind.size, uint32(n)))
}

func (m *Message) setText(f field, text string) error {
	text = strings.TrimSpace(text)
	digits, raw := cutWord(text, rawPrefix)
	var value []byte
	var err error
	switch p, word := f.number(), notation.Presence(text); {
	case word == notation.Absent:
		m.remove(f)
		return nil
	case text == "":
		return errors.New(`the value is empty: write a value, or "absent"`)
	case word != "":
		return fmt.Errorf("%q can be expected, but not sent: give a value", text)
	case raw:
		value, err = notation.Octets(digits)
	case p != nil:
		f, n, err := f.parseNumber(text)
		if err != nil {
			return err
		}
		return m.setNumber(f, int64(n))
	case f.kind.isTyped(text):
		value, err = f.parseTyped(text)
	default:
		value, err = f.parseOctets(text)
	}
	if err != nil {
		return err
	}
	return m.store(f, value)
}

func (r *row) fixedSize() bool { return r.format.lengthSize() == 0 }

// checkOctets says whether the IE's format can frame the value.
func (f field) checkOctets(value []byte) error {
	switch size := f.format.lengthSize(); {
	case f.part != nil:
		return errors.New("a part of an IE takes a number, not octets")
	case size > 0 && len(value)>>(8*size) != 0:
		return fmt.Errorf("%d octets are too many: this IE holds %d", len(value), 1<<(8*size)-1)
	case size == 0 && len(value) != f.kind.size:
		return fmt.Errorf("this IE has a fixed length of %d, not %d octets", f.kind.size, len(value))
	case (f.format.halfOctet() || f.kind == halfOctet) && value[0] > 0xf:
		return fmt.Errorf("%02x does not fit in half an octet", value[0])
	}
	return nil
}

// store replaces the IE, or puts it in its place in table order.
func (m *Message) store(f field, value []byte) error {
	if err := f.checkOctets(value); err != nil {
		return err
	}
	if i := m.find(f.index); i >= 0 {
		m.elements[i].value = value
		return nil
	}
	at := slices.IndexFunc(m.elements, func(e element) bool { return int(e.row) > f.index })
	if at < 0 {
		at = len(m.elements)
	}
	if m.elements == nil {
		m.elements = make([]element, 0, typicalIEs)
	}
	m.elements = slices.Insert(m.elements, at, element{value: value, row: int16(f.index)})
	return nil
}
