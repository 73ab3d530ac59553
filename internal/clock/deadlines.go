package clock

import (
	"container/heap"
	"time"
)

// Deadlines holds calls in the order of their times, and those of one instant
// in the order in which they were added. Its user does the locking.
type Deadlines struct {
	heap   deadlineHeap
	serial uint64
}

// Deadline is a call in a [Deadlines]. A nil one is over.
type Deadline struct {
	in     *Deadlines
	at     time.Time
	serial uint64
	call   func()
	index  int // in the heap, or -1
}

// Add schedules a call.
func (q *Deadlines) Add(at time.Time, call func()) *Deadline {
	q.serial++
	d := &Deadline{in: q, at: at, serial: q.serial, call: call}
	heap.Push(&q.heap, d)
	return d
}

// Next returns the time of the first call, if there is one.
func (q *Deadlines) Next() (at time.Time, ok bool) {
	if len(q.heap) == 0 {
		return time.Time{}, false
	}
	return q.heap[0].at, true
}

// RunDue makes the calls that are due by now, also those that they add.
func (q *Deadlines) RunDue(now time.Time) {
	for len(q.heap) > 0 && !q.heap[0].at.After(now) {
		heap.Pop(&q.heap).(*Deadline).call()
	}
}

// Pending reports whether the call is still to come.
func (d *Deadline) Pending() bool { return d != nil && d.index >= 0 }

// First reports whether the call is the next to come.
func (d *Deadline) First() bool { return d != nil && d.index == 0 }

// Stop cancels the call.
func (d *Deadline) Stop() {
	if d.Pending() {
		heap.Remove(&d.in.heap, d.index)
	}
}

type deadlineHeap []*Deadline

func (h deadlineHeap) Len() int { return len(h) }

func (h deadlineHeap) Less(i, j int) bool {
	if c := h[i].at.Compare(h[j].at); c != 0 {
		return c < 0
	}
	return h[i].serial < h[j].serial
}

func (h deadlineHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *deadlineHeap) Push(x any) {
	d := x.(*Deadline)
	d.index = len(*h)
	*h = append(*h, d)
}

func (h *deadlineHeap) Pop() any {
	last := len(*h) - 1
	d := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	d.index = -1
	return d
}
