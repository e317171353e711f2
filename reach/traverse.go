package reach

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/induced"
	"github.com/hopset/hopset/io/index"
)

// Search says which vertices count as reached, and how they are listed. A source reaches itself, unless it is avoided.
type Search struct {
	// Reverse follows edges backwards, to the vertices that reach the source.
	Reverse bool
	// MaxDepth, unless nil, is the most original edges that a path may have.
	MaxDepth *int
	// Nearest keeps, of the vertices reached, those that no other strong component among them reaches. For
	// the Intersection of some commits, these are git's merge bases. It cannot go with MaxDepth.
	Nearest bool
	// Ordered lists the vertices in topological order, with the members of a strong component together.
	// The tail of an edge comes before its head, with Reverse too. A count ignores it.
	Ordered bool
}

func (s Search) direction() digraph.Direction {
	if s.Reverse {
		return digraph.Reverse
	}
	return digraph.Forward
}

// Count counts the vertices that the source reaches.
func (x *Index) Count(ctx context.Context, source string, search Search) (int64, error) {
	return x.CountIntersection(ctx, []string{source}, search)
}

// Names yields the vertices that the source reaches, in no useful order unless the search is Ordered. An
// error comes last, and means that the names before it are not all.
func (x *Index) Names(ctx context.Context, source string, search Search) iter.Seq2[string, error] {
	return x.Intersection(ctx, []string{source}, search)
}

// CountIntersection counts the vertices that every one of the sources reaches.
func (x *Index) CountIntersection(ctx context.Context, sources []string, search Search) (int64, error) {
	search.Ordered = false
	reached, memory, err := x.traverse(ctx, sources, search)
	if err != nil {
		return 0, err
	}
	memory.release()
	return reached.Len(), nil
}

// Intersection is Names for the vertices that every one of the sources reaches. It needs at least one source.
func (x *Index) Intersection(ctx context.Context, sources []string, search Search) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		reached, memory, err := x.traverse(ctx, sources, search)
		if err != nil {
			yield("", err)
			return
		}
		defer memory.release()
		if search.Ordered && !x.isTopological() {
			err = x.yieldOrdered(ctx, memory, reached, search.direction(), yield)
		} else {
			// The caller may be slow, and others wait for this memory.
			memory.shrink(int64(reached.Bytes()) + x.namingBytes(reached.Len()))
			err = x.yieldByNumber(ctx, reached, yield)
		}
		if err != nil && !errors.Is(err, errStopped) {
			yield("", err)
		}
	}
}

// nameBatch is how many vertices are named together.
const nameBatch = 1 << 15

// namingBytes is about what a batch of names keeps alive.
func (x *Index) namingBytes(names int64) int64 { return min(names<<14, 4<<20, x.budget.total/128) }

var errStopped = errors.New("the caller has stopped")

func (x *Index) yieldByNumber(ctx context.Context, vertices *digraph.VertexSet, yield func(string, error) bool) (err error) {
	var batch []uint32
	for i := 0; i < vertices.Chunks() && err == nil; i++ {
		batch = slices.AppendSeq(batch, vertices.In(i))
		if len(batch) < nameBatch && i < vertices.Chunks()-1 {
			continue
		}
		err = x.snapshot.EachName(ctx, batch, func(_ int, name []byte) error {
			if !yield(string(name), nil) {
				return errStopped
			}
			return nil
		})
		batch = batch[:0]
	}
	return err
}

// traverse also returns the reservation, which the caller must release unless there is an error.
func (x *Index) traverse(ctx context.Context, sources []string, search Search) (*digraph.VertexSet, *reservation, error) {
	switch {
	case search.MaxDepth != nil && *search.MaxDepth < 0:
		return nil, nil, fault.New(ErrUsage, "a depth of %d: want 0 or more", *search.MaxDepth)
	case search.MaxDepth != nil && search.Nearest:
		return nil, nil, fault.New(ErrUsage, "Nearest cannot go with MaxDepth")
	case len(sources) == 0:
		return nil, nil, fault.New(ErrUsage, "an intersection of no sources: want at least one")
	}
	starts, err := x.findEach(ctx, sources...)
	if err != nil {
		return nil, nil, err
	}
	// This comes first, since a pair may itself have to wait for memory.
	starts, err = x.dropRedundant(ctx, digraph.SortedSet(starts), search)
	if err != nil {
		return nil, nil, err
	}
	if search.Nearest && x.paints(len(starts), search.direction()) && (!search.Ordered || x.isTopological()) {
		memory, err := x.budget.reserveShare(ctx)
		if err != nil {
			return nil, nil, err
		}
		reached, err := x.traverseIn(ctx, memory, starts, search)
		if !errors.Is(err, ErrMemory) {
			return reached, memory, err
		}
	}
	memory, err := x.budget.reserve(ctx, x.mostBytes(len(starts), search))
	if err != nil {
		return nil, nil, err
	}
	reached, err := x.traverseIn(ctx, memory, starts, search)
	return reached, memory, err
}

// traverseIn releases the memory if it fails.
func (x *Index) traverseIn(ctx context.Context, memory *reservation, starts []uint32, search Search) (reached *digraph.VertexSet, err error) {
	switch {
	case slices.ContainsFunc(starts, x.barriers.Avoids):
		reached = digraph.NewVertexSet(x.snapshot.Vertices)
	case search.Nearest:
		reached, err = x.nearest(ctx, memory, starts, search.direction())
	default:
		reached, err = x.common(ctx, memory, starts, search)
	}
	if err != nil {
		memory.release()
	}
	return reached, err
}

// fewStarts is the most for which it pays to decide every pair of them.
const fewStarts = 16

// dropRedundant leaves out each start that reaches another, since all that the other reaches is common to both.
func (x *Index) dropRedundant(ctx context.Context, starts []uint32, search Search) ([]uint32, error) {
	if x.barriers != nil || search.MaxDepth != nil || len(starts) > fewStarts {
		return starts, nil
	}
	for i := len(starts) - 1; i >= 0 && len(starts) > 1; i-- {
		var ends []uint32
		for _, other := range starts {
			if other != starts[i] {
				arc := search.direction().Arc(starts[i], other)
				ends = append(ends, arc.Tail(), arc.Head())
			}
		}
		reachable, err := x.decide(ctx, ends)
		if err != nil {
			return nil, err
		}
		if slices.Contains(reachable, true) {
			starts = slices.Delete(starts, i, i+1)
		}
	}
	return starts, nil
}

// mostBytes is the most that a traversal can need.
func (x *Index) mostBytes(starts int, search Search) int64 {
	n := x.snapshot.Vertices
	most := 2*digraph.SetBytes(n) + x.namingBytes(int64(n))
	if starts > 1 {
		most += digraph.SetBytes(n)
	}
	switch {
	case search.Nearest || search.Ordered && !x.isTopological():
		most += digraph.SetBytes(n) + induced.VertexBytes*int64(n) + 2*induced.EdgeBytes*x.snapshot.Edges
	case search.MaxDepth != nil:
		most += 8 * int64(n)
	}
	return most
}

// common finds the vertices that every start reaches, with a search from each in turn.
func (x *Index) common(ctx context.Context, memory *reservation, starts []uint32, search Search) (common *digraph.VertexSet, err error) {
	for _, start := range starts {
		var reached *digraph.VertexSet
		if search.MaxDepth != nil {
			reached, err = x.within(ctx, memory, start, search.direction(), *search.MaxDepth)
		} else {
			reached, err = x.flood(ctx, memory, slices.Values([]uint32{start}), search.direction(), index.NoVertex)
		}
		if err != nil {
			return nil, err
		}
		if common != nil {
			reached.Intersect(common)
		}
		common = reached
		memory.kept = common.Bytes()
		if common.Len() == 0 {
			break
		}
	}
	return common, nil
}
