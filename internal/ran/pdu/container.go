package pdu

import (
	"errors"
	"fmt"

	"github.com/uebench/uebench/internal/ran/per"
)

// Criticality tells a receiver what to do with something that it does not know (clause 10.3.2).
type Criticality uint8

// The criticalities that the messages here use. The third, notify, is treated as ignore.
const (
	Reject Criticality = iota
	Ignore
)

// maxIEs bounds the IEs of one container. The fullest message defines fewer than 60.
const maxIEs = 256

var (
	errMissingIE  = errors.New("is missing")
	errRepeatedIE = errors.New("comes twice")
)

// Field is one IE as it stands in a container.
type Field struct {
	ID          uint16
	Criticality Criticality
	Raw         []byte // nil once the IE has been decoded to a value
}

// fields codes a SEQUENCE that holds only a ProtocolIE-Container, without looking into the IEs.
func fields(c *per.Coder, list *[]Field) {
	c.Extensible(func() {
		per.List(c, list, 0, 65535, func(c *per.Coder, f *Field) {
			if len(*list) > maxIEs {
				c.Fail(fmt.Errorf("more than %d IEs", maxIEs))
			}
			c.Field(&f.ID, (*uint8)(&f.Criticality), &f.Raw)
		})
	})
}

// Single codes a ProtocolIE-SingleContainer, in which S1AP wraps each item of a list.
func Single(c *per.Coder, id uint16, criticality Criticality, item func(*per.Coder)) {
	got := id
	if per.Int(c, &got, 0, 65535); got != id {
		c.Fail(fmt.Errorf("an item is IE %d, not IE %d", got, id))
	}
	per.Int(c, &criticality, 0, 2)
	c.Open(item)
}

// IE ties an IE to the part of a T that it carries.
type IE[T any] struct {
	ID   uint16
	Name string
	Code func(*per.Coder, *T)
	Has  func(*T) bool // is there something to send where the IE is optional? Nil means always
}

// Use is an IE's place in a container.
type Use[T any] struct {
	IE[T]
	criticality Criticality
	mandatory   bool
	spare       bool
	detail      bool
}

// Spare says that the bench can do without the IE, so that nothing about it makes a message unreadable.
func (u Use[T]) Spare() Use[T] {
	u.spare = true
	return u
}

// Detail says that an onlooker can do without the IE, so that a skimming reader passes over it.
func (u Use[T]) Detail() Use[T] {
	u.detail = true
	return u
}

// Mandatory makes the IE a mandatory one of a container.
func (ie IE[T]) Mandatory(c Criticality) Use[T] {
	return Use[T]{IE: ie, criticality: c, mandatory: true}
}

// Optional makes the IE an optional one of a container.
func (ie IE[T]) Optional(c Criticality) Use[T] { return Use[T]{IE: ie, criticality: c} }

// Container lists the IEs of a message or of an NGAP transfer.
type Container[T any] struct{ uses []Use[T] }

// Holds makes a container of IEs, in the order in which they are sent.
func Holds[T any](uses ...Use[T]) Container[T] { return Container[T]{uses: uses} }

// Code codes a container that stands inside an IE.
func (s Container[T]) Code(c *per.Coder, v *T) {
	var list []Field
	if !c.Reading() {
		list = s.choose(v)
		c.Fail(s.encode(list, v))
	} else {
		list = make([]Field, 0, len(s.uses))
	}
	if fields(c, &list); c.Got() {
		c.Fail(s.decode(c, list, v))
	}
}

func (s Container[T]) find(id uint16) int {
	for i := range s.uses {
		if s.uses[i].ID == id {
			return i
		}
	}
	return -1
}

// choose lists the IEs that v calls for.
func (s Container[T]) choose(v *T) []Field {
	list := make([]Field, 0, len(s.uses))
	for _, u := range s.uses {
		if u.mandatory || u.Has == nil || u.Has(v) {
			list = append(list, Field{ID: u.ID, Criticality: u.criticality})
		}
	}
	return list
}

// encode gives each field that has no octets those of its value in v.
func (s Container[T]) encode(list []Field, v *T) error {
	for i, f := range list {
		if f.Raw != nil {
			continue
		}
		u := s.uses[s.find(f.ID)]
		var err error
		if list[i].Raw, err = per.Write(func(c *per.Coder) { u.Code(c, v) }); err != nil {
			return fmt.Errorf("%s: %w", u.Name, err)
		}
	}
	return nil
}

// decode moves the known IEs from their fields into v (clauses 10.3.4 to 10.3.6).
// It passes over every other, whatever its criticality: to refuse it would end a case for
// something that bears on no verdict. It reads on after an error, so that the answer can name the UE.
func (s Container[T]) decode(c *per.Coder, list []Field, v *T) (first error) {
	fail := func(format string, args ...any) {
		if first == nil {
			first = fmt.Errorf(format, args...)
		}
	}
	var seen uint64
	for i, f := range list {
		at := s.find(f.ID)
		switch {
		case at < 0, seen&(1<<at) != 0 && s.uses[at].spare:
		case seen&(1<<at) != 0:
			fail("%s %w", s.uses[at].Name, errRepeatedIE)
		case c.Skimming && s.uses[at].detail:
			seen |= 1 << at
		default:
			seen |= 1 << at
			list[i].Raw = nil
			if err := c.Read(f.Raw, func(c *per.Coder) { s.uses[at].Code(c, v) }); err != nil && !s.uses[at].spare {
				fail("%s: %w", s.uses[at].Name, err)
			}
		}
	}
	for at := range s.uses {
		if u := &s.uses[at]; u.mandatory && !u.spare && u.criticality == Reject && seen&(1<<at) == 0 {
			fail("%s %w", u.Name, errMissingIE)
		}
	}
	return first
}
