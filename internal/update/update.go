package update

import (
	"context"
	"errors"
	"slices"

	"github.com/hopset/hopset/internal/digraph"
)

// The reasons to give up, and to build the graph afresh.
var (
	ErrFarReaching = errors.New("the removed edges cut too many paths")
	ErrTooDeep     = errors.New("the hops had passed the target")
)

// Stored is a graph whose lists are read as they are needed.
type Stored interface {
	// Vertices counts them.
	Vertices() uint32
	// List shows visit the sorted parts of the list of vertices[0], with or without its shortcuts. The other
	// vertices will be asked for next. It returns the work of reading it, in arcs.
	List(ctx context.Context, d digraph.Direction, shortcuts bool, vertices []uint32, visit func(part []uint32)) (work int, err error)
}

// Present returns those of the sorted arcs that a stored graph has as edges or, with shortcuts, as either.
func Present(ctx context.Context, g Stored, shortcuts bool, arcs []digraph.Arc) (present []digraph.Arc, err error) {
	tails := make([]uint32, len(arcs))
	for i, arc := range arcs {
		tails[i] = arc.Tail()
	}
	head, found := uint32(0), false
	look := func(part []uint32) {
		_, here := slices.BinarySearch(part, head)
		found = found || here
	}
	for i, arc := range arcs {
		if max(arc.Tail(), arc.Head()) >= g.Vertices() {
			continue
		}
		head = arc.Head()
		if _, err := g.List(ctx, digraph.Forward, shortcuts, tails[i:], look); err != nil {
			return nil, err
		}
		if found {
			present, found = append(present, arc), false
		}
	}
	return present, nil
}

// view is a stored graph with a change that is still in memory.
type view struct {
	stored    Stored
	vertices  uint32
	shortcuts bool
	// changed marks the vertices that have lists in added or removed.
	changed        *digraph.VertexSet
	added, removed [2]map[uint32][]uint32
	// work counts the arcs that have been read.
	work int64
}

func newView(stored Stored, vertices uint32, shortcuts bool) *view {
	g := &view{stored: stored, vertices: vertices, shortcuts: shortcuts, changed: digraph.NewVertexSet(vertices)}
	for d := range g.added {
		g.added[d], g.removed[d] = map[uint32][]uint32{}, map[uint32][]uint32{}
	}
	return g
}

func (g *view) add(arcs ...digraph.Arc)    { g.note(&g.added, arcs) }
func (g *view) remove(arcs ...digraph.Arc) { g.note(&g.removed, arcs) }

// note keeps a vertex's lists sorted, as long as the arcs come in order.
func (g *view) note(lists *[2]map[uint32][]uint32, arcs []digraph.Arc) {
	for _, arc := range arcs {
		tail, head := arc.Tail(), arc.Head()
		lists[digraph.Forward][tail] = append(lists[digraph.Forward][tail], head)
		lists[digraph.Reverse][head] = append(lists[digraph.Reverse][head], tail)
		g.changed.Add(tail)
		g.changed.Add(head)
	}
}

// lists are those of one direction of a view.
type lists struct {
	*view
	direction digraph.Direction
}

// List is Stored.List, with the change.
func (g *lists) List(ctx context.Context, vertices []uint32, visit func(part []uint32)) error {
	d, v, see := g.direction, vertices[0], visit
	if g.changed.Has(v) {
		g.work += int64(len(g.added[d][v]))
		visit(g.added[d][v])
		removed := g.removed[d][v]
		if len(removed) > 0 {
			see = func(part []uint32) { visit(digraph.Without(part, removed)) }
		}
	}
	g.work++
	if v >= g.stored.Vertices() {
		return nil
	}
	work, err := g.stored.List(ctx, d, g.shortcuts, vertices, see)
	g.work += int64(work)
	return err
}
