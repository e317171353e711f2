package digraph

import (
	"slices"

	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/base/radix"
)

// Renumbered returns the lists in which vertex v has become number[v].
func (l *Lists) Renumbered(number []uint32) Lists {
	n := l.Vertices()
	starts := huge.Make[uint32](n + 1)
	parallel.Ranges(n, func(from, to int) {
		for v := from; v < to; v++ {
			starts[number[v]+1] = l.Starts[v+1] - l.Starts[v]
		}
	})
	renumbered := Lists{starts, huge.Make[uint32](int(accumulate(starts)))}
	parallel.Ranges(n, func(from, to int) {
		for v := from; v < to; v++ {
			list := renumbered.Of(number[v])
			for i, w := range l.Of(uint32(v)) {
				list[i] = number[w]
			}
		}
	})
	renumbered.sortEach()
	return renumbered
}

// Union returns the graph with the arcs of g and of other, which must have none in common.
func (g *Graph) Union(other *Graph) *Graph {
	var union Graph
	parallel.For(len(union), func(d int) { union[d] = g[d].Merged(&other[d]) })
	return &union
}

// Merged returns the lists with the arcs of l and of other, which must have none in common.
func (l *Lists) Merged(other *Lists) Lists {
	starts := make([]uint32, len(l.Starts))
	neighbours := make([]uint32, 0, len(l.Neighbours)+len(other.Neighbours))
	for v := range uint32(l.Vertices()) {
		rest := other.Of(v)
		for _, w := range l.Of(v) {
			for len(rest) > 0 && rest[0] < w {
				neighbours, rest = append(neighbours, rest[0]), rest[1:]
			}
			neighbours = append(neighbours, w)
		}
		neighbours = append(neighbours, rest...)
		starts[v+1] = uint32(len(neighbours))
	}
	return Lists{starts, neighbours}
}

// Remove takes out, in place, the arcs that other has too.
func (l *Lists) Remove(other *Lists) {
	kept, from := uint32(0), uint32(0)
	for v := range uint32(l.Vertices()) {
		to := l.Starts[v+1]
		kept = uint32(len(appendWithout(l.Neighbours[:kept], l.Neighbours[from:to], other.Of(v))))
		l.Starts[v+1], from = kept, to
	}
	l.Neighbours = l.Neighbours[:kept]
}

// SortedSet sorts arcs or vertices in place, and drops the repeats.
func SortedSet[T Arc | uint32](items []T) []T {
	radix.Sort(items)
	return slices.Compact(items)
}

// Transposed returns the arcs reversed and sorted.
func Transposed(arcs []Arc) []Arc {
	reversed := make([]Arc, len(arcs))
	for i, arc := range arcs {
		reversed[i] = arc.Reversed()
	}
	radix.Sort(reversed)
	return reversed
}
