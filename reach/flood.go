package reach

// The two searches for all that a vertex reaches: without a limit, and to a depth.

import (
	"context"
	"iter"
	"slices"

	"github.com/hopset/hopset/internal/base/radix"
	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/io/index"
)

// flood finds all that the starts reach, or stops once it has found the goal. It sweeps along the
// numbering, so that a topological one has each page read once, and it needs two bits a vertex.
func (x *Index) flood(ctx context.Context, memory *reservation, starts iter.Seq[uint32], d digraph.Direction, goal uint32) (*digraph.VertexSet, error) {
	reached, pending := digraph.NewVertexSet(x.snapshot.Vertices), digraph.NewVertexSet(x.snapshot.Vertices)
	at, chunks := 0, pending.Chunks()
	for start := range starts {
		// The starts are in order, and the sweep begins at the one that it meets first.
		if reached.Len() == 0 || d == digraph.Reverse {
			at = int(start / digraph.ChunkVertices)
		}
		reached.Add(start)
		pending.Add(start)
	}
	after := func(i int) int { return (i + chunks + 1 - 2*int(d)) % chunks }
	var stack []uint32
	check := func() error { return memory.check(ctx, reached.Bytes()+pending.Bytes()) }
	// Where edges lead back, shortcuts save sweeps. Elsewhere they are only more to read.
	lists := x.newWalker(d, d, !x.snapshot.BaseOrdered() && x.barriers == nil, check, func(yield func(uint32) bool) {
		for _, v := range stack {
			if !yield(v) {
				return
			}
		}
		for i, ahead := after(at), 0; ahead < min(chunks, maxAhead/digraph.ChunkVertices); i, ahead = after(i), ahead+1 {
			for v := range pending.In(i) {
				if !yield(v) {
					return
				}
			}
		}
	})
	follow := func(list []uint32) {
		for _, w := range list {
			switch {
			case !reached.Add(w):
			case int(w/digraph.ChunkVertices) == at:
				stack = append(stack, w)
			default:
				pending.Add(w)
			}
		}
	}
	for ; pending.Len() > 0 && (goal == index.NoVertex || !reached.Has(goal)); at = after(at) {
		if !pending.HasChunk(at) {
			continue
		}
		stack = slices.AppendSeq(stack, pending.In(at))
		for pending.DropChunk(at); len(stack) > 0; {
			top := stack[len(stack)-1:]
			stack = stack[:len(stack)-1]
			if err := lists.List(ctx, top, follow); err != nil {
				return nil, err
			}
		}
	}
	return reached, nil
}

// within is a breadth-first search of the original edges, to a depth.
func (x *Index) within(ctx context.Context, memory *reservation, start uint32, d digraph.Direction, depth int) (*digraph.VertexSet, error) {
	s, levelEnd := bfs.New(x.snapshot.Vertices, false), 0
	check := func() error { return memory.check(ctx, s.Bytes()) }
	s.Lists = x.newWalker(d, d, false, check, func(yield func(uint32) bool) { slices.Values(s.Found[s.Next:levelEnd])(yield) })
	for s.Start(start); depth > 0 && !s.Ended(); depth-- {
		s.Prune()
		// In order, a level reads each page once.
		radix.Sort(s.Frontier())
		levelEnd = len(s.Found)
		if err := s.Level(ctx); err != nil {
			return nil, err
		}
	}
	return s.Seen, nil
}
