package paths

// A pair of vertices is served once a place lies between them. A path is open if its ends are not served,
// and then no two of its vertices are. This file finds the vertices through which no long open path runs.

import (
	"math"

	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/digraph"
)

// gone is the number, in the next remainder, of a vertex that is not in it.
const gone = math.MaxUint32

// next gives what remains after the level, which it uses up.
func (l *level) next() *remainder {
	kept := l.keep()
	allowed := make([]uint32, len(l.parts))
	for i := range l.parts {
		allowed[i] = l.parts[i].allowedNext()
	}
	number, count := kept, uint32(0)
	for v, length := range kept {
		number[v] = gone
		if length > 0 {
			number[v] = count
			l.outer[count], l.allowed[count] = l.outer[v], allowed[l.partOf[v]]
			count++
		}
	}
	rest := &remainder{Graph: new(digraph.Graph), outer: l.outer[:count], allowed: l.allowed[:count], bounds: l.bounds}
	l.bothWays(func(d digraph.Direction) { rest.Graph[d] = l.openArcs(d, number, count) })
	rest.findComponents()
	return rest
}

// openRange gives the nearest places that a neighbour of v in direction d may have, looking back towards
// v, if the arc between them is open. They are those below first+count.
func (l *level) openRange(d digraph.Direction, v uint32) (first, count uint32) {
	at := l.nearest[d][v]
	if d == digraph.Forward {
		return 0, at
	}
	return at + 1, uint32(len(l.places)) - at
}

// keep is above 0 for each vertex that may lie on an open path of more than l.hops.
//
// It bounds the open paths that end at each vertex, and then, from the last vertex back, those that start
// there and stay among the kept vertices. Any path with a vertex that is not kept has a last such vertex,
// and the two bounds of that vertex cover the path.
func (l *level) keep() []uint32 {
	ending, starting := huge.Make[uint32](l.Vertices()), huge.Make[uint32](l.Vertices())
	farthest := l.farthestOpen(digraph.Reverse)
	for i := range l.components() {
		c := l.component(digraph.Reverse, i)
		c.fill(ending, l.longestOpen(digraph.Reverse, c, ending, farthest))
	}
	farthest = l.farthestOpen(digraph.Forward)
	for i := range l.components() {
		c := l.component(digraph.Forward, i)
		if ending[c.first] == 0 || l.isStalled(&l.parts[l.partOf[c.first]]) {
			continue
		}
		length := l.longestOpen(digraph.Forward, c, starting, farthest)
		hops := int(ending[c.first]-c.size()+length) - 1
		if hops > l.hops {
			c.fill(starting, length)
		} else {
			l.proven = max(l.proven, hops)
		}
	}
	return starting
}

// longestOpen bounds the vertices on an open path from a component in direction d, given the bounds of
// its neighbours. It is 0 for a component on a shortcutter.
func (l *level) longestOpen(d digraph.Direction, c component, bounds, farthest []uint32) uint32 {
	back := l.nearest[d.Opposite()]
	if l.nearest[d][c.first] == back[c.first] {
		return 0
	}
	first, count := l.openRange(d, c.first)
	longest := uint32(0)
	for _, w := range l.neighbours(d, c) {
		bound := bounds[w]
		if back[w]-first >= count {
			bound = 0
		}
		longest = max(longest, bound)
	}
	// Open arcs can form a long path whose ends are served, as they do beside a path in a layered graph.
	// But the longest path back grows with each vertex on the way, and can grow only so far.
	return min(longest, farthest[l.nearest[d][c.first]]-l.lengths[d.Opposite()][c.first]) + c.size()
}

// farthestOpen gives, for each place, the longest path back from any vertex that may end an open path
// in direction d from a vertex with that nearest place.
func (l *level) farthestOpen(d digraph.Direction) []uint32 {
	farthest, lengths := make([]uint32, len(l.places)), l.lengths[d.Opposite()]
	for v, at := range l.nearest[d.Opposite()] {
		farthest[at] = max(farthest[at], lengths[v])
	}
	accumulate := func(before, after uint32) {
		longest := uint32(0)
		for i := range after - before + 1 {
			at := [2]uint32{digraph.Forward: before + i, digraph.Reverse: after - i}[d]
			farthest[at], longest = longest, max(longest, farthest[at])
		}
	}
	accumulate(0, 1)
	for _, p := range l.parts {
		if p.before > 0 {
			accumulate(p.before, p.after)
		}
	}
	return farthest
}

// openArcs gives the open arcs among the kept vertices, by their new numbers. It overwrites the level's
// lists, unless they are borrowed.
func (l *level) openArcs(d digraph.Direction, number []uint32, vertices uint32) digraph.Lists {
	old, back := l.Graph[d], l.nearest[d.Opposite()]
	lists := old
	if l.borrowed {
		most := 0
		for v, to := range number {
			if to != gone {
				most += len(old.Of(uint32(v)))
			}
		}
		lists = digraph.Lists{Starts: huge.Make[uint32](int(vertices) + 1), Neighbours: huge.Make[uint32](most)}
	}
	arcs := uint32(0)
	for v, to := range number {
		if to == gone {
			continue
		}
		list := old.Of(uint32(v))
		lists.Starts[to] = arcs
		first, count := l.openRange(d, uint32(v))
		for _, w := range list {
			if number[w] != gone && back[w]-first < count {
				lists.Neighbours[arcs] = number[w]
				arcs++
			}
		}
	}
	lists.Starts[vertices] = arcs
	return digraph.Lists{Starts: lists.Starts[:vertices+1], Neighbours: lists.Neighbours[:arcs]}
}
