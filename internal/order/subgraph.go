package order

import (
	"slices"

	"github.com/hopset/hopset/internal/digraph"
)

// Subgraph is the graph that some arcs of a larger one form, numbered topologically.
type Subgraph struct {
	*digraph.Graph
	// Sorted lists the vertices' numbers in the larger graph, and Local gives each of those its number here.
	Sorted, Local []uint32
	// Outer leads back from a number here.
	Outer []uint32
}

// NewSubgraph overwrites the arcs.
func NewSubgraph(arcs []digraph.Arc) Subgraph {
	g := Subgraph{Sorted: digraph.Compact(arcs)}
	lists := digraph.NewLists(len(g.Sorted), arcs)
	g.Local = Topological(&lists)
	g.Graph = digraph.FromLists(lists.Renumbered(g.Local))
	g.Outer = make([]uint32, len(g.Sorted))
	for i, v := range g.Sorted {
		g.Outer[g.Local[i]] = v
	}
	return g
}

// Find gives the number here of a vertex of the larger graph.
func (g Subgraph) Find(outer uint32) (v uint32, found bool) {
	i, found := slices.BinarySearch(g.Sorted, outer)
	if !found {
		return 0, false
	}
	return g.Local[i], true
}

// OuterArc gives an arc in the larger graph's numbers.
func (g Subgraph) OuterArc(arc digraph.Arc) digraph.Arc {
	return digraph.NewArc(g.Outer[arc.Tail()], g.Outer[arc.Head()])
}

// FindEach is Find for vertices that are in order, and that the subgraph has.
func (g Subgraph) FindEach(outer []uint32) []uint32 {
	found, at := make([]uint32, len(outer)), 0
	for i, v := range outer {
		for g.Sorted[at] < v {
			at++
		}
		found[i] = g.Local[at]
	}
	return found
}
