// Package induced holds in memory the edges among some vertices of an index. It answers the questions
// about strong components that an index's numbering cannot: because it is not topological, because layers
// have changed the edges, or because a barrier has broken up a component.
package induced

import (
	"cmp"
	"errors"
	"iter"
	"slices"

	"github.com/hopset/hopset/internal/barrier"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order"
)

// VertexBytes covers a vertex's state in Tarjan's algorithm, with a stack as deep as the graph, and the
// result. EdgeBytes covers an edge, and the room that its array has to grow.
const VertexBytes, EdgeBytes = 64, 8

// Graph knows each of its vertices by its place in their sorted list. One question uses it up.
type Graph struct {
	vertices  []uint32
	lists     digraph.Lists
	direction digraph.Direction
}

// Source is where the edges come from.
type Source struct {
	// Direction is that of the lists.
	Direction digraph.Direction
	// List shows visit the parts of v's list. It is called for the vertices in order.
	List func(v uint32, visit func(part []uint32)) error
	// Fits is told now and then how much memory the graph needs so far. An error ends the reading.
	Fits func(bytes int64) error
}

// Read takes that many vertices, in order, and the edges among them.
func Read(vertices iter.Seq[uint32], count int64, source Source) (*Graph, error) {
	if err := source.Fits(VertexBytes * count); err != nil {
		return nil, err
	}
	g := &Graph{vertices: slices.AppendSeq(make([]uint32, 0, count), vertices), direction: source.Direction}
	g.lists.Starts = make([]uint32, 1, count+1)
	add := func(part []uint32) {
		for _, w := range part {
			place, inside := slices.BinarySearch(g.vertices, w)
			if inside {
				g.lists.Neighbours = append(g.lists.Neighbours, uint32(place))
			}
		}
	}
	for _, v := range g.vertices {
		if err := source.List(v, add); err != nil {
			return nil, err
		}
		edges := int64(len(g.lists.Neighbours))
		if edges > digraph.MaxArcs {
			return nil, errTooManyEdges
		}
		if err := source.Fits(VertexBytes*count + EdgeBytes*edges); err != nil {
			return nil, err
		}
		g.lists.Starts = append(g.lists.Starts, uint32(edges))
	}
	return g, nil
}

var errTooManyEdges = errors.New("the answer has over 2³² edges among its vertices, which is more than one worker can order")

// Ordered gives the vertices in topological order, with each strong component together. Where barriers
// break up a component, its pieces are in topological order too.
func (g *Graph) Ordered(barriers *barrier.Set) []uint32 {
	component := g.componentNumbers()
	piece := component
	if barriers != nil {
		g.restrict(barriers)
		piece = g.componentNumbers()
	}
	places := make([]uint32, len(g.vertices))
	for i := range places {
		places[i] = uint32(i)
	}
	slices.SortFunc(places, func(a, b uint32) int {
		return cmp.Or(cmp.Compare(component[a], component[b]), cmp.Compare(piece[a], piece[b]), cmp.Compare(a, b))
	})
	if g.direction == digraph.Forward {
		slices.Reverse(places)
	}
	for i, place := range places {
		places[i] = g.vertices[place]
	}
	return places
}

// Nearest gives, sorted, the members of the strong components that no other one reaches along the lists.
func (g *Graph) Nearest(barriers *barrier.Set) (nearest []uint32) {
	g.restrict(barriers)
	component := g.componentNumbers()
	entered := make([]bool, len(g.vertices))
	for v := range g.vertices {
		for _, w := range g.lists.Of(uint32(v)) {
			if component[w] != component[v] {
				entered[component[w]] = true
			}
		}
	}
	for place, v := range g.vertices {
		if !entered[component[place]] {
			nearest = append(nearest, v)
		}
	}
	return nearest
}

// Components yields the members of each strong component, before any that its lists lead to.
func (g *Graph) Components() iter.Seq[[]uint32] {
	var members []uint32
	starts := []uint32{0}
	order.Components(&g.lists, func(_ uint32, places []uint32) {
		for _, place := range places {
			members = append(members, g.vertices[place])
		}
		starts = append(starts, uint32(len(members)))
	})
	return func(yield func([]uint32) bool) {
		for i := len(starts) - 1; i > 0; i-- {
			if !yield(members[starts[i-1]:starts[i]]) {
				return
			}
		}
	}
}

// componentNumbers numbers each vertex's strong component, so that the lists lead to none with a higher number.
func (g *Graph) componentNumbers() []uint32 {
	component, next := make([]uint32, len(g.vertices)), uint32(0)
	order.Components(&g.lists, func(_ uint32, members []uint32) {
		for _, v := range members {
			component[v] = next
		}
		next++
	})
	return component
}

// restrict drops the edges that no walk may take.
func (g *Graph) restrict(barriers *barrier.Set) {
	kept, from := g.lists.Neighbours[:0], uint32(0)
	for place, v := range g.vertices {
		to := g.lists.Starts[place+1]
		for _, w := range g.lists.Neighbours[from:to] {
			if barriers.Allows(g.direction, v, g.vertices[w]) {
				kept = append(kept, w)
			}
		}
		from = to
		g.lists.Starts[place+1] = uint32(len(kept))
	}
	g.lists.Neighbours = kept
}
