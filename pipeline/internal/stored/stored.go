// Package stored reads a snapshot as the graph that an update changes.
package stored

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/update"
	"github.com/hopset/hopset/io/index"
)

const (
	// The first list among 1<<pageBits vertices is charged pageWork arcs, for decoding them. The charge does
	// not follow the cache, so that a repeated step does the same.
	pageBits, pageWork = 11, 1 << 12
	// A miss in a bucket fetches up to remotePages, for the next of up to lookAhead vertices.
	remotePages, lookAhead = 32, 1 << 14
)

// Graph is a snapshot as an update.Stored.
type Graph struct {
	Snapshot *index.Snapshot
	// lists is indexed by whether they include the shortcuts, and then by direction.
	lists [2][2]storedLists
}

type storedLists struct {
	*index.Neighbours
	charged *digraph.VertexSet
}

// New reads nothing yet.
func New(s *index.Snapshot) *Graph {
	g := &Graph{Snapshot: s}
	for _, d := range digraph.Directions {
		for i := range g.lists {
			g.lists[i][d] = storedLists{s.Neighbours(d, i == 1), digraph.NewVertexSet(s.Vertices >> pageBits)}
		}
	}
	return g
}

func (g *Graph) Vertices() uint32 { return g.Snapshot.Vertices }

func (g *Graph) List(ctx context.Context, d digraph.Direction, shortcuts bool, vertices []uint32, visit func([]uint32)) (work int, err error) {
	lists := g.lists[0][d]
	if shortcuts {
		lists = g.lists[1][d]
	}
	if lists.charged.Add(vertices[0] >> pageBits) {
		work = pageWork
	}
	for i, count := 0, 1; i < count; i++ {
		part := index.Part{Vertex: vertices[0], Index: uint32(i)}
		list, parts := lists.Cached(part)
		if parts == 0 {
			if err := g.prefetch(ctx, lists.Neighbours, vertices); err != nil {
				return work, err
			}
			list, parts, err = lists.Get(ctx, part)
			if err != nil {
				return work, err
			}
		}
		count, work = parts, work+len(list)
		visit(list)
	}
	return work, nil
}

func (g *Graph) prefetch(ctx context.Context, lists *index.Neighbours, vertices []uint32) error {
	if !g.Snapshot.Remote() {
		return nil
	}
	return lists.Fetch(ctx, func(yield func(index.Part) bool) {
		for _, v := range vertices[:min(len(vertices), lookAhead)] {
			if v < g.Snapshot.Vertices && !yield(index.Part{Vertex: v}) {
				return
			}
		}
	}, remotePages)
}

// SplitLoops keeps the order.
func SplitLoops(arcs []digraph.Arc) (edges, loops []digraph.Arc) {
	for _, arc := range arcs {
		if arc.Tail() == arc.Head() {
			loops = append(loops, arc)
		} else {
			edges = append(edges, arc)
		}
	}
	return edges, loops
}

// Present returns those of the sorted arcs that the snapshot has, as edges and as self-loops.
func (g *Graph) Present(ctx context.Context, arcs []digraph.Arc) (edges, loops []digraph.Arc, err error) {
	edges, asked := SplitLoops(arcs)
	bounds, end := g.Snapshot.Bounds(), uint32(0)
	var looped []uint32
	for _, loop := range asked {
		v := loop.Tail()
		if v >= end && v < g.Vertices() {
			next, _ := slices.BinarySearch(bounds, v+1)
			looped, err = g.Snapshot.Loops(ctx, next-1)
			if err != nil {
				return nil, nil, err
			}
			end = bounds[next]
		}
		_, found := slices.BinarySearch(looped, v)
		if found {
			loops = append(loops, loop)
		}
	}
	edges, err = update.Present(ctx, g, false, edges)
	return edges, loops, err
}
