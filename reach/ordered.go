package reach

import (
	"context"
	"iter"
	"slices"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/induced"
	"github.com/hopset/hopset/io/index"
)

// isTopological reports whether the numbering is, and whether the labels' components are those of x's walks.
func (x *Index) isTopological() bool {
	return x.labels != nil && x.layers == nil && !x.barriers.MaySplit()
}

// yieldOrdered finds an order that the numbering does not give. A path between two of the vertices may pass
// through others, which a barrier or a depth has left out, so it orders all that they reach.
func (x *Index) yieldOrdered(ctx context.Context, memory *reservation, vertices *digraph.VertexSet, d digraph.Direction, yield func(string, error) bool) error {
	memory.kept = vertices.Bytes()
	closure, err := x.unbarred.flood(ctx, memory, vertices.All(), d, index.NoVertex)
	if err != nil {
		return err
	}
	g, err := x.readInduced(ctx, memory, closure, d)
	if err != nil {
		return err
	}
	ordered := slices.DeleteFunc(g.Ordered(x.barriers.Along(d)), func(v uint32) bool { return !vertices.Has(v) })
	// The caller may be slow, and others wait for this memory.
	memory.shrink(4*int64(cap(ordered)) + x.namingBytes(vertices.Len()))
	for batch := range slices.Chunk(ordered, nameBatch) {
		names, err := answer.NamesOf(ctx, x.snapshot, batch)
		if err != nil {
			return err
		}
		for _, name := range names {
			if !yield(string(name), nil) {
				return errStopped
			}
		}
	}
	return nil
}

// readInduced gives the graph on some vertices, with all its edges.
func (x *Index) readInduced(ctx context.Context, memory *reservation, vertices *digraph.VertexSet, d digraph.Direction) (*induced.Graph, error) {
	var at [1]uint32
	lists := x.unbarred.newWalker(d, d, false, ctx.Err, func(yield func(uint32) bool) { membersAfter(vertices, at[0])(yield) })
	return induced.Read(vertices.All(), vertices.Len(), induced.Source{
		Direction: d,
		List: func(v uint32, visit func([]uint32)) error {
			at[0] = v
			return lists.List(ctx, at[:], visit)
		},
		Fits: func(bytes int64) error { return memory.fits(vertices.Bytes() + int(bytes)) },
	})
}

// membersAfter gives the members of a set that follow v, as far as a walker reads ahead.
func membersAfter(set *digraph.VertexSet, v uint32) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		first := int(v / digraph.ChunkVertices)
		for i := first; i < min(set.Chunks(), first+maxAhead/digraph.ChunkVertices); i++ {
			for w := range set.In(i) {
				if w > v && !yield(w) {
					return
				}
			}
		}
	}
}
