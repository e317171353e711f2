// Package skeleton summarizes a region by a few arcs that join the same entries to the same exits.
// The summaries of all regions together are the skeleton, as in section 6 of Jambulapati, Liu and
// Sidford: a path across the graph can use it from its first exit to its last entry.
package skeleton

import (
	"slices"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order"
)

// Role says how a vertex of a region meets the others.
type Role uint8

// An Entry has an arc from another region, and an Exit has one to another. A vertex may be both.
const (
	Entry Role = 1 << iota
	Exit
)

const (
	// The table of pairs may have this many bits for each arc of the region, or fewestBits in any case.
	bitsPerArc, fewestBits = 512, 1 << 22
	// maxEnds bounds the entries and the exits. Each 64 cost a pass over the region.
	maxEnds = 1 << 14
)

// Summarize returns arcs over which each entry reaches the exits that it reaches in g, and which are
// all paths of g. Where it finds nothing shorter, or needs more than limit arcs that g lacks, they are
// g's own arcs between entries and exits.
func Summarize(g *digraph.Graph, roles []Role, limit int) []digraph.Arc {
	own := between(g, roles)
	if len(own) == 0 {
		return nil
	}
	r := newRegion(own, roles)
	if max(len(r.entries), len(r.exits)) > maxEnds || len(r.entries)*len(r.exits) > max(bitsPerArc*g.ArcCount(), fewestBits) {
		return own
	}
	summary, ok := r.cover(len(own) - 1)
	added := 0
	for _, arc := range summary {
		if !g.Has(arc) {
			added++
		}
	}
	if !ok || added > limit {
		return own
	}
	return summary
}

// between lists the arcs that lie on a path from an entry to an exit.
func between(g *digraph.Graph, roles []Role) (arcs []digraph.Arc) {
	reached := make([]Role, len(roles))
	for d, role := range [2]Role{Entry, Exit} {
		var stack []uint32
		for v := range roles {
			if roles[v]&role != 0 {
				reached[v] |= role
				stack = append(stack, uint32(v))
			}
		}
		for len(stack) > 0 {
			v := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, w := range g[d].Of(v) {
				if reached[w]&role == 0 {
					reached[w] |= role
					stack = append(stack, w)
				}
			}
		}
	}
	for v := range uint32(len(roles)) {
		for _, w := range g[digraph.Forward].Of(v) {
			if reached[v]&Entry != 0 && reached[w]&Exit != 0 {
				arcs = append(arcs, digraph.NewArc(v, w))
			}
		}
	}
	return arcs
}

// region is the acyclic graph of strong components, in which every arc leads to a lower number.
type region struct {
	graph          *digraph.Graph
	entries, exits []end
	// inner has a vertex of each component that can serve as a junction.
	inner []end
}

// end is a vertex and its component.
type end struct{ vertex, component uint32 }

// newRegion cuts each vertex that is both entry and exit in two, so that paths end there. The skeleton
// joins them again, and so a chain of such vertices takes an arc for each link and not for each pair.
func newRegion(arcs []digraph.Arc, roles []Role) *region {
	n := uint32(len(roles))
	arrival, vertices := make([]uint32, n), n
	for v := range n {
		if arrival[v] = v; roles[v] == Entry|Exit {
			arrival[v] = vertices
			vertices++
		}
	}
	arcs = slices.Clone(arcs)
	for i, arc := range arcs {
		arcs[i] = digraph.NewArc(arc.Tail(), arrival[arc.Head()])
	}
	split := digraph.New(int(vertices), arcs)
	has := func(d digraph.Direction, v uint32) bool { return len(split[d].Of(v)) > 0 }
	r, component, count := new(region), make([]uint32, vertices), uint32(0)
	order.Components(&split[digraph.Forward], func(_ uint32, members []uint32) {
		for _, v := range members {
			component[v] = count
		}
		if v := members[0]; has(digraph.Forward, v) && has(digraph.Reverse, v) {
			r.inner = append(r.inner, end{v, count})
		}
		count++
	})
	for v := range n {
		if roles[v]&Entry != 0 && has(digraph.Forward, v) {
			r.entries = append(r.entries, end{v, component[v]})
		}
		if roles[v]&Exit != 0 && has(digraph.Reverse, arrival[v]) {
			r.exits = append(r.exits, end{v, component[arrival[v]]})
		}
	}
	for i, arc := range arcs {
		arcs[i] = digraph.NewArc(component[arc.Tail()], component[arc.Head()])
	}
	r.graph = digraph.New(int(count), arcs)
	return r
}

// reach gives, for each list of sources, a row for each source of the targets that it reaches in
// direction d.
func (r *region) reach(d digraph.Direction, targets []end, sources ...[]end) []table {
	const blockWords = 4
	tables := make([]table, len(sources))
	for i := range tables {
		tables[i] = newTable(len(sources[i]), len(targets))
	}
	reached := make([][blockWords]uint64, r.graph.Vertices())
	for word := 0; 64*word < len(targets); word += blockWords {
		clear(reached)
		for bit, target := range targets[64*word : min(64*(word+blockWords), len(targets))] {
			reached[target.component][bit/64] |= 1 << (bit % 64)
		}
		for i := range reached {
			c := i
			if d == digraph.Reverse {
				c = len(reached) - 1 - i
			}
			own := &reached[c]
			for _, next := range r.graph[d].Of(uint32(c)) {
				for w, bits := range &reached[next] {
					own[w] |= bits
				}
			}
		}
		for i, t := range tables {
			for row, source := range sources[i] {
				copy(t.row(row)[word:], reached[source.component][:])
			}
		}
	}
	return tables
}
