package nas

import "math/bits"

// An index finds a value by one of a fixed set of names. The rules ask many times for each
// message, mostly for a name that is not there, so it hashes three octets where a map hashes all.
type index[V any] struct {
	// slots holds positions in names, counted from 1. Most are empty, so a search ends soon.
	slots  []uint16
	names  []string
	values []V
}

// newIndex keeps its arguments. Of a name that comes twice, the first counts.
func newIndex[V any](names []string, values []V) index[V] {
	x := index[V]{make([]uint16, 8<<bits.Len(uint(len(names)))), names, values}
	for i, name := range names {
		at := x.start(name)
		for x.slots[at] != 0 {
			at = (at + 1) & (len(x.slots) - 1)
		}
		x.slots[at] = uint16(i + 1)
	}
	return x
}

func (x *index[V]) start(name string) int {
	n := len(name)
	return int((uint32(n)<<24|uint32(name[0])<<16|uint32(name[n/2])<<8|uint32(name[n-1]))*0x9e3779b1>>16) & (len(x.slots) - 1)
}

// find returns nil for a name that is not there.
func (x *index[V]) find(name string) *V {
	if name == "" || x.slots == nil {
		return nil
	}
	for at := x.start(name); x.slots[at] != 0; at = (at + 1) & (len(x.slots) - 1) {
		if i := x.slots[at] - 1; x.names[i] == name {
			return &x.values[i]
		}
	}
	return nil
}
