package digraph

import (
	"math/bits"

	"github.com/hopset/hopset/internal/base/radix"
)

// Compact renumbers, in place and in order, the vertices that the arcs touch as 0..n-1. It returns
// their old numbers.
func Compact(arcs []Arc) []uint32 {
	// Only the distinct vertices are sorted, which are several times fewer than the ends of the arcs.
	seen := newArrivalOrder(len(arcs) / 4)
	for i, arc := range arcs {
		arcs[i] = NewArc(seen.number(arc.Tail()), seen.number(arc.Head()))
	}
	sorted := make([]uint64, 0, seen.count)
	for _, slot := range seen.slots {
		if slot != 0 {
			sorted = append(sorted, slot)
		}
	}
	radix.SortBits(sorted, 1<<64-1<<32)
	vertices, place := make([]uint32, seen.count), make([]uint32, seen.count+1)
	for i, slot := range sorted {
		vertices[i] = uint32(slot >> 32)
		place[uint32(slot)] = uint32(i)
	}
	for i, arc := range arcs {
		arcs[i] = NewArc(place[arc.Tail()], place[arc.Head()])
	}
	return vertices
}

// arrivalOrder numbers vertices from 1, as they are first seen. It is a hash table with linear probing, at most
// half full. A slot has a vertex in its high half and the number in its low half.
type arrivalOrder struct {
	slots []uint64
	count uint32
}

func newArrivalOrder(expected int) *arrivalOrder {
	return &arrivalOrder{slots: make([]uint64, 2<<bits.Len(uint(expected)))}
}

func (t *arrivalOrder) find(v uint32) *uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	mask := uint64(len(t.slots) - 1)
	at := uint64(v) * goldenRatio >> bits.LeadingZeros64(mask)
	for t.slots[at] != 0 && uint32(t.slots[at]>>32) != v {
		at = (at + 1) & mask
	}
	return &t.slots[at]
}

func (t *arrivalOrder) number(v uint32) uint32 {
	slot := t.find(v)
	if *slot != 0 {
		return uint32(*slot)
	}
	t.count++
	*slot = uint64(v)<<32 | uint64(t.count)
	if 2*int(t.count) > len(t.slots) {
		t.grow()
	}
	return t.count
}

func (t *arrivalOrder) grow() {
	old := t.slots
	t.slots = make([]uint64, 2*len(old))
	for _, slot := range old {
		if slot != 0 {
			*t.find(uint32(slot >> 32)) = slot
		}
	}
}
