package order

import (
	"math"

	"github.com/hopset/hopset/internal/digraph"
)

// slot is a place beside the skeleton's order: before, inside or after one of its strong components.
// 0 is before them all.
type slot uint64

const (
	before slot = iota + 1
	inside
	after
	sideBits = 2

	noSlot slot = math.MaxUint64
)

func insideOf(component uint32) slot { return slot(component)<<sideBits | inside }

func (s slot) isInside() bool { return s%(1<<sideBits) == inside }

func (s slot) appendTo(k key) key { return append(k, byte(s>>32)).with(uint32(s)) }

// component is the vertices of a region from first up to end.
type component struct{ first, end uint32 }

// componentsOf lists the strong components of a graph that is numbered topologically.
func componentsOf(forward *digraph.Lists) (components []component) {
	for v := range uint32(forward.Vertices()) {
		first := v
		if heads := forward.Of(v); len(heads) > 0 {
			first = min(v, heads[0])
		}
		for len(components) > 0 && components[len(components)-1].end > first {
			first = min(first, components[len(components)-1].first)
			components = components[:len(components)-1]
		}
		components = append(components, component{first, v + 1})
	}
	return components
}

// handDown gives a slot to every vertex of a region that is numbered topologically. It takes those of the
// vertices that the region shares with others, and 0 for the rest. Along an edge the slot never falls,
// and two vertices are inside the same slot only if they are in the same strong component.
func handDown(g *digraph.Graph, components []component, shared []slot) []slot {
	neighbours := func(d digraph.Direction, c component) []uint32 {
		return g[d].Neighbours[g[d].Starts[c.first]:g[d].Starts[c.end]]
	}
	fill := func(slots []slot, c component, s slot) {
		for v := c.first; v < c.end; v++ {
			slots[v] = s
		}
	}
	// First each vertex gets the highest slot of the shared vertices that reach it.
	slots := make([]slot, len(shared))
	for _, c := range components {
		highest := slot(0)
		for _, s := range shared[c.first:c.end] {
			highest = max(highest, s)
		}
		for _, w := range neighbours(digraph.Reverse, c) {
			highest = max(highest, slots[w])
		}
		fill(slots, c, highest)
	}
	// lowest is that of the shared vertices that it reaches.
	lowest := make([]slot, len(shared))
	for i := len(components) - 1; i >= 0; i-- {
		c, reached, next := components[i], noSlot, noSlot
		for _, s := range shared[c.first:c.end] {
			if s != 0 {
				reached = s
			}
		}
		for _, w := range neighbours(digraph.Forward, c) {
			if w >= c.end {
				reached, next = min(reached, lowest[w]), min(next, slots[w])
			}
		}
		fill(lowest, c, reached)
		switch highest := slots[c.first]; {
		case highest == reached:
		case highest != 0:
			fill(slots, c, highest+after-inside)
		case next.isInside():
			fill(slots, c, next+before-inside)
		default:
			// Nothing shared reaches it, so it can stand just before the earliest vertex that it leads to.
			fill(slots, c, next)
		}
	}
	// What is left leads to nothing that has a slot, and follows the latest vertex that leads to it.
	for _, c := range components {
		if slots[c.first] != noSlot {
			continue
		}
		latest := slot(0)
		for _, w := range neighbours(digraph.Reverse, c) {
			if w < c.first {
				latest = max(latest, slots[w])
			}
		}
		fill(slots, c, latest)
	}
	return slots
}
