package reach

import (
	"context"
	"iter"
	"math"

	"github.com/hopset/hopset/internal/barrier"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/io/index"
)

const (
	// aheadStep is how far a walker reads ahead at first, in vertices, and maxAhead how far at most.
	aheadStep, maxAhead = 1 << 11, 1 << 19
	// aheadStride is less than nearly any page.
	aheadStride = 1 << 7
	// maxUpcoming bounds the vertices that a miss looks through for more pages to fetch.
	maxUpcoming = 1 << 16
	// checkEvery is how many vertices a search expands between two looks at its context and its memory.
	checkEvery = 1 << 10
)

// walker reads whole lists for a traversal. On a miss it also fetches what the traversal will ask for
// next. While the misses follow the numbering, as they do in a deep graph, it reads ever further ahead.
type walker struct {
	lists *index.Neighbours
	// upcoming gives vertices whose lists will be wanted soon.
	upcoming iter.Seq[uint32]
	// check may end the traversal with an error.
	check            func() error
	vertices, listed int64
	// sign is the way that the numbers go along a path.
	sign            int64
	lastMiss, ahead int64

	direction digraph.Direction
	barriers  *barrier.Set
	// allowed is the room for a list without the edges that the barriers forbid.
	allowed []uint32
}

// newWalker reads the lists of direction d, for a question whose walks go in direction walk.
func (x *Index) newWalker(d, walk digraph.Direction, shortcuts bool, check func() error, upcoming iter.Seq[uint32]) *walker {
	return &walker{
		lists: x.snapshot.Neighbours(d, shortcuts), upcoming: upcoming, check: check,
		vertices: int64(x.snapshot.Vertices), sign: 1 - 2*int64(d), lastMiss: math.MinInt32,
		direction: d, barriers: x.barriers.Along(walk),
	}
}

// List shows visit the parts of the list of vertices[0].
func (w *walker) List(ctx context.Context, vertices []uint32, visit func(list []uint32)) (err error) {
	if w.listed&(checkEvery-1) == 0 {
		if err := w.check(); err != nil {
			return err
		}
	}
	w.listed++
	for part, parts := (index.Part{Vertex: vertices[0]}), 1; int(part.Index) < parts; part.Index++ {
		list, count := w.lists.Cached(part)
		if count == 0 {
			if err := w.fetch(ctx, part, parts); err != nil {
				return err
			}
			list, count, err = w.lists.Get(ctx, part)
			if err != nil {
				return err
			}
		}
		parts = count
		if w.barriers != nil {
			list = w.restrict(part.Vertex, list)
		}
		visit(list)
	}
	return nil
}

func (w *walker) restrict(v uint32, list []uint32) []uint32 {
	w.allowed = w.allowed[:0]
	for _, neighbour := range list {
		if w.barriers.Allows(w.direction, v, neighbour) {
			w.allowed = append(w.allowed, neighbour)
		}
	}
	return w.allowed
}

func (w *walker) fetch(ctx context.Context, missed index.Part, parts int) error {
	v := int64(missed.Vertex)
	gone := (v - w.lastMiss) * w.sign
	if gone > 0 && gone <= 2*(w.ahead+aheadStep) {
		w.ahead = min(2*w.ahead+aheadStep, maxAhead)
	} else {
		w.ahead /= 2
	}
	w.lastMiss = v
	return w.lists.Fetch(ctx, func(yield func(index.Part) bool) {
		for part := missed; int(part.Index) < parts; part.Index++ {
			if !yield(part) {
				return
			}
		}
		left := maxUpcoming
		for u := range w.upcoming {
			if !yield(index.Part{Vertex: u}) {
				return
			}
			left--
			if left == 0 {
				break
			}
		}
		for gone := int64(aheadStride); gone <= w.ahead; gone += aheadStride {
			u := v + gone*w.sign
			if u < 0 || u >= w.vertices || !yield(index.Part{Vertex: uint32(u)}) {
				return
			}
		}
	}, math.MaxInt)
}
