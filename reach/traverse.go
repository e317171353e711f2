package reach

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/radix"
	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/io/index"
)

// Search says which vertices count as reached. The source always does.
type Search struct {
	// Reverse follows edges backwards, to the vertices that reach the source.
	Reverse bool
	// MaxDepth, unless nil, is the most original edges that a path may have.
	MaxDepth *int
}

// Count counts the vertices that the source reaches.
func (x *Index) Count(ctx context.Context, source string, search Search) (int64, error) {
	reached, memory, err := x.traverse(ctx, source, search)
	if err != nil {
		return 0, err
	}
	memory.release()
	return reached.Len(), nil
}

// nameBatch is how many vertices are named together.
const nameBatch = 1 << 15

// Names yields the vertices that the source reaches, in no useful order. An error comes last, and
// means that the names before it are not all.
func (x *Index) Names(ctx context.Context, source string, search Search) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		reached, memory, err := x.traverse(ctx, source, search)
		if err != nil {
			yield("", err)
			return
		}
		defer memory.release()
		// The caller may be slow, and others wait for this memory.
		memory.shrink(int64(reached.Bytes()) + x.namingBytes(reached.Len()))
		stopped := errors.New("the caller has stopped")
		var batch []uint32
		for i := 0; i < reached.Chunks() && err == nil; i++ {
			batch = slices.AppendSeq(batch, reached.In(i))
			if len(batch) < nameBatch && i < reached.Chunks()-1 {
				continue
			}
			err = x.snapshot.EachName(ctx, batch, func(_ int, name []byte) error {
				if !yield(string(name), nil) {
					return stopped
				}
				return nil
			})
			batch = batch[:0]
		}
		if err != nil && !errors.Is(err, stopped) {
			yield("", err)
		}
	}
}

// namingBytes is about what a batch of names keeps alive.
func (x *Index) namingBytes(names int64) int64 { return min(names<<14, 4<<20, x.budget.total/128) }

// traverse returns the reservation too, unless it fails.
func (x *Index) traverse(ctx context.Context, source string, search Search) (*digraph.VertexSet, *reservation, error) {
	if search.MaxDepth != nil && *search.MaxDepth < 0 {
		return nil, nil, fault.New(ErrUsage, "a depth of %d: want 0 or more", *search.MaxDepth)
	}
	start, err := x.findEach(ctx, source)
	if err != nil {
		return nil, nil, err
	}
	d, n := digraph.Forward, x.snapshot.Vertices
	if search.Reverse {
		d = digraph.Reverse
	}
	most := 2*digraph.SetBytes(n) + x.namingBytes(int64(n))
	if search.MaxDepth != nil {
		most += 8 * int64(n)
	}
	memory, err := x.budget.reserve(ctx, most)
	if err != nil {
		return nil, nil, err
	}
	var reached *digraph.VertexSet
	if search.MaxDepth != nil {
		reached, err = x.within(ctx, memory, start[0], d, *search.MaxDepth)
	} else {
		reached, err = x.flood(ctx, memory, start[0], d, index.NoVertex)
	}
	if err != nil {
		memory.release()
		return nil, nil, err
	}
	return reached, memory, nil
}

// flood finds all that the start reaches, or stops once it has found the goal. It sweeps along the
// numbering, so that a topological one has each page read once, and it needs two bits a vertex.
func (x *Index) flood(ctx context.Context, memory *reservation, start uint32, d digraph.Direction, goal uint32) (*digraph.VertexSet, error) {
	reached, pending := digraph.NewVertexSet(x.snapshot.Vertices), digraph.NewVertexSet(x.snapshot.Vertices)
	reached.Add(start)
	pending.Add(start)
	at, chunks := int(start/digraph.ChunkVertices), pending.Chunks()
	after := func(i int) int { return (i + chunks + 1 - 2*int(d)) % chunks }
	var stack []uint32
	check := func() error { return memory.check(ctx, reached.Bytes()+pending.Bytes()) }
	// Where edges lead back, shortcuts save sweeps. Elsewhere they are only more to read.
	lists := x.newWalker(d, !x.snapshot.BaseOrdered(), check, func(yield func(uint32) bool) {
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
	s.Lists = x.newWalker(d, false, check, func(yield func(uint32) bool) { slices.Values(s.Found[s.Next:levelEnd])(yield) })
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
