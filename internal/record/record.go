// Package record holds what was seen of one UE, in order: by a bench during one
// case, or in a capture. It states facts and judges none. A record only grows,
// until it forgets its older half to stay within its bounds, and it always knows where it begins.
package record

import (
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/uebench/uebench/internal/nas"
)

// The bounds of one record.
const (
	MaxEntries = 1 << 13
	MaxBytes   = 4 << 20 // of NAS messages
)

// Origin is what is known of a UE where its record begins.
type Origin struct {
	At time.Time
	// IMSI is empty if it is not known.
	IMSI string
	// Bench is true if the record also has every trigger, switch of power and change of cells.
	// Without it, the UE may have been switched off or moved between any two entries.
	Bench bool
	// Deciphered is true of a UE's own log, which may leave the security headers out, and shows no connections.
	Deciphered bool
}

// Record is safe for use by several goroutines.
type Record struct {
	origin Origin

	mu      sync.RWMutex
	entries []*Entry
	dropped int // the index of entries[0]
	bytes   int
	byKind  [kinds][]*Entry
	byType  map[typeKey][]*Entry
}

type typeKey struct {
	Kind
	nas.Type
}

// New starts a record.
func New(origin Origin) *Record { return &Record{origin: origin, byType: map[typeKey][]*Entry{}} }

// Add appends an entry, and returns it as the record holds it.
func (r *Record) Add(e Entry) *Entry {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.entries) >= MaxEntries || r.bytes > MaxBytes {
		r.forget()
	}
	e.Index = r.dropped + len(r.entries)
	r.keep(&e)
	return &e
}

func (r *Record) keep(e *Entry) {
	r.entries = append(r.entries, e)
	r.bytes += len(e.PDU)
	r.byKind[e.Kind] = append(r.byKind[e.Kind], e)
	for _, t := range e.types() {
		key := typeKey{e.Kind, t}
		r.byType[key] = append(r.byType[key], e)
	}
}

// maxStanding bounds the entries that outlast their half.
const maxStanding = 256

// forget drops the older half, but for the entries that still say how things stand. It builds new slices, as iterators may hold the old ones.
func (r *Record) forget() {
	half := (len(r.entries) + 1) / 2
	kept, old := r.entries[half:], r.byKind
	r.entries, r.dropped, r.bytes = nil, r.dropped+half, 0
	r.byKind, r.byType = [kinds][]*Entry{}, map[typeKey][]*Entry{}
	met := map[subject]bool{}
	for kind, list := range old {
		for _, e := range slices.Backward(list) {
			if s, stands := e.subject(); stands && !met[s] && len(r.byKind[kind]) < maxStanding {
				if met[s] = true; e.Index < r.dropped {
					r.byKind[kind] = slices.Insert(r.byKind[kind], 0, e)
				}
			}
		}
	}
	for _, e := range kept {
		r.keep(e)
	}
}

// All is the view of every entry so far.
func (r *Record) All() View {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return View{r, 0, r.dropped + len(r.entries)}
}

// A View is a stretch of a record. Later entries do not change it.
// Its queries take logarithmic time, apart from what an iterator yields.
type View struct {
	r        *Record
	from, to int
}

// Origin tells where the record began.
func (v View) Origin() Origin { return v.r.origin }

// Whole reports whether the record still has every entry of the view.
func (v View) Whole() bool {
	v.r.mu.RLock()
	defer v.r.mu.RUnlock()
	return v.from >= v.r.dropped
}

// End is the index of the entry that follows the view.
func (v View) End() int { return v.to }

// From narrows the view to the entries with this index or a later one.
func (v View) From(index int) View {
	v.from = max(v.from, index)
	return v
}

// After narrows the view to what follows e. A nil e leaves it as it is, so that
// v.After(v.Last(k)) is all since the last k, or since the record began.
func (v View) After(e *Entry) View {
	if e == nil {
		return v
	}
	return v.From(e.Index + 1)
}

// Before narrows the view to what precedes e. A nil e leaves it as it is.
func (v View) Before(e *Entry) View {
	if e != nil {
		v.to = min(v.to, e.Index)
	}
	return v
}

// within cuts a list of the record's entries down to the view.
func (v View) within(list func() []*Entry) []*Entry {
	v.r.mu.RLock()
	defer v.r.mu.RUnlock()
	entries := list()
	find := func(index int) int {
		i, _ := slices.BinarySearchFunc(entries, index, func(e *Entry, index int) int { return e.Index - index })
		return i
	}
	from := find(v.from)
	return entries[from:max(from, find(v.to))]
}

func (v View) entries() []*Entry { return v.within(func() []*Entry { return v.r.entries }) }

// Entries yields the entries in order.
func (v View) Entries() iter.Seq[*Entry] { return slices.Values(v.entries()) }

// Backward yields the entries from the latest on.
func (v View) Backward() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		for _, e := range slices.Backward(v.entries()) {
			if !yield(e) {
				return
			}
		}
	}
}

// Of returns the entries of a kind, in order. The caller must not change the slice.
func (v View) Of(kind Kind) []*Entry { return v.within(func() []*Entry { return v.r.byKind[kind] }) }

// Messages returns the [Uplink] or [Downlink] entries whose Outer, Msg or ESM is of a
// type, in order. The caller must not change the slice.
func (v View) Messages(kind Kind, t nas.Type) []*Entry {
	return v.within(func() []*Entry { return v.r.byType[typeKey{kind, t}] })
}

// First returns the earliest entry of one of the kinds, or nil.
func (v View) First(kinds ...Kind) (first *Entry) {
	for _, kind := range kinds {
		if list := v.Of(kind); len(list) > 0 && (first == nil || list[0].Index < first.Index) {
			first = list[0]
		}
	}
	return first
}

// Last returns the latest entry of one of the kinds, or nil.
func (v View) Last(kinds ...Kind) (last *Entry) {
	for _, kind := range kinds {
		last = Later(last, final(v.Of(kind)))
	}
	return last
}

// LastMessage returns the latest of [View.Messages] for any of the types, or nil.
func (v View) LastMessage(kind Kind, types ...nas.Type) (last *Entry) {
	for _, t := range types {
		last = Later(last, final(v.Messages(kind, t)))
	}
	return last
}

// LastWhere returns the latest entry of a kind for which is holds, or nil. It takes linear time.
func (v View) LastWhere(kind Kind, is func(*Entry) bool) *Entry {
	for _, e := range slices.Backward(v.Of(kind)) {
		if is(e) {
			return e
		}
	}
	return nil
}

// Later returns the later of two entries, either of which may be nil.
func Later(a, b *Entry) *Entry {
	if a == nil || b != nil && b.Index > a.Index {
		return b
	}
	return a
}

func final(list []*Entry) *Entry {
	if len(list) == 0 {
		return nil
	}
	return list[len(list)-1]
}
