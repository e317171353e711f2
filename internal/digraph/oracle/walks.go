package oracle

import (
	"fmt"
	"slices"

	"github.com/hopset/hopset/internal/digraph"
)

// Walks answers questions that avoid or stop at some vertices, from their definitions and Gonum's
// distances between all pairs. It is for small graphs.
type Walks struct {
	// Edges has those that a walk may take.
	Edges     *digraph.Graph
	direction digraph.Direction
	avoided   []uint32
	// whole has the distances of the graph as it is, and barred those over Edges.
	whole, barred [][]int
}

// NewWalks is for walks in one direction.
func NewWalks(g *digraph.Graph, d digraph.Direction, avoided, stops []uint32) Walks {
	edges := digraph.New(g.Vertices(), slices.DeleteFunc(g.Arcs(), func(arc digraph.Arc) bool {
		left := d.Arc(arc.Tail(), arc.Head()).Tail()
		return slices.Contains(avoided, arc.Tail()) || slices.Contains(avoided, arc.Head()) || slices.Contains(stops, left)
	}))
	return Walks{edges, d, avoided, Distances(g), Distances(edges)}
}

// Depth is the fewest edges of a walk from source to v, or Unreached.
func (w Walks) Depth(source, v uint32) int {
	if slices.Contains(w.avoided, source) {
		return Unreached
	}
	arc := w.direction.Arc(source, v)
	return w.barred[arc.Tail()][arc.Head()]
}

// Common gives, in order, what every source reaches within a depth, unless that is nil.
func (w Walks) Common(sources []uint32, maxDepth *int) (common []uint32) {
	for v := range uint32(len(w.whole)) {
		misses := func(source uint32) bool {
			depth := w.Depth(source, v)
			return depth == Unreached || maxDepth != nil && depth > *maxDepth
		}
		if !slices.ContainsFunc(sources, misses) {
			common = append(common, v)
		}
	}
	return common
}

// Nearest gives those of the vertices that reach back to each of the others that reaches them.
func (w Walks) Nearest(vertices []uint32) []uint32 {
	return slices.DeleteFunc(slices.Clone(vertices), func(v uint32) bool {
		return slices.ContainsFunc(vertices, func(u uint32) bool { return w.Depth(u, v) != Unreached && w.Depth(v, u) == Unreached })
	})
}

// CheckOrder wants a topological order that keeps strong components together, with the barriers and without.
func (w Walks) CheckOrder(list []uint32) error {
	for _, distances := range [][][]int{w.whole, w.barred} {
		for i, early := range list {
			for j := i + 1; j < len(list); j++ {
				if distances[list[j]][early] == Unreached {
					continue
				}
				if distances[early][list[j]] == Unreached {
					return fmt.Errorf("%d comes before %d, which reaches it", early, list[j])
				}
				if distances[early][list[j-1]] == Unreached || distances[list[j-1]][early] == Unreached {
					return fmt.Errorf("%d lies between %d and %d, which are one strong component", list[j-1], early, list[j])
				}
			}
		}
	}
	return nil
}
