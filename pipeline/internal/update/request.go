package update

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/names"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/load"
	"github.com/hopset/hopset/pipeline/internal/stored"
)

var errLargeChange = errors.New("the change was too large for a layer")

const (
	// nameBytesPerRow is what a row's names may take on average, for a change to fit one worker.
	nameBytesPerRow = 96
	// quickRows take so little time that they are read even if they may be a whole graph, and mostly known.
	quickRows = 1 << 18
)

type rowKind uint8

const (
	addedRow rowKind = iota
	removedRow
	vertexRow
)

// changeReader is a graphfile.Sink that holds all of an update's rows, and cancels the read if they are too many.
type changeReader struct {
	dictionary *names.Dictionary
	kinds      []rowKind
	edgeKind   rowKind
	// rows and bytes are what may still come.
	rows, bytes int64
	fail        context.CancelCauseFunc
}

func (c *changeReader) Edge(tail, head []byte) { c.add(c.edgeKind, tail, head) }

func (c *changeReader) Vertex(name []byte) {
	if c.edgeKind == addedRow {
		c.add(vertexRow, name, name)
	}
}

func (c *changeReader) add(kind rowKind, tail, head []byte) {
	c.rows, c.bytes = c.rows-1, c.bytes-int64(len(tail)+len(head))
	if c.rows < 0 || c.bytes < 0 {
		c.fail(errLargeChange)
		return
	}
	c.dictionary.Add(tail)
	c.dictionary.Add(head)
	c.kinds = append(c.kinds, kind)
}

// request is what an update's input asks for. Its vertices are places in its own list of names.
type request struct {
	names          *names.List
	added, removed []digraph.Arc
	// wanted marks the names that the graph must have afterwards.
	wanted []bool
}

func (step updateLayer) readRequest(ctx context.Context, r *bsp.Rank) (request, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	rows := min(max(step.MostEdges, quickRows), step.WorkerEdges)
	c := &changeReader{dictionary: names.NewDictionary(0), fail: stop, rows: rows, bytes: nameBytesPerRow * step.WorkerEdges}
	err := load.ParsePieces(ctx, r, func(piece int) graphfile.Sink {
		if piece >= step.FirstRemoval {
			c.edgeKind = removedRow
		}
		return c
	})
	if err != nil {
		return request{}, err
	}
	list, ends := c.dictionary.Finish()
	q := request{names: list, wanted: make([]bool, list.Len())}
	if load.HasTable(r) {
		table, err := load.JoinAlone(ctx, r, list, rows, c.bytes)
		if table == nil {
			return request{}, cmp.Or(err, errLargeChange)
		}
		for i, number := range ends {
			ends[i] = table.Places[number]
		}
		// Every name is a vertex, unless the update only removes.
		q = request{names: &table.Names, wanted: slices.Repeat([]bool{step.FirstRemoval > 0}, table.Names.Len())}
	}
	for i, kind := range c.kinds {
		tail, head := ends[2*i], ends[2*i+1]
		switch kind {
		case removedRow:
			q.removed = append(q.removed, digraph.NewArc(tail, head))
			continue
		case addedRow:
			q.added = append(q.added, digraph.NewArc(tail, head))
		}
		q.wanted[tail], q.wanted[head] = true, true
	}
	q.added, q.removed = digraph.SortedSet(q.added), digraph.SortedSet(q.removed)
	return q, nil
}

// conflict gives the names of an edge that is both added and removed, if there is one.
func (q request) conflict() (ends [2]string, found bool) {
	both := digraph.Without(q.removed, digraph.Without(q.removed, q.added))
	if len(both) == 0 {
		return ends, false
	}
	return [2]string{string(q.names.At(int(both[0].Tail()))), string(q.names.At(int(both[0].Head())))}, true
}

// number gives each name its vertex, or NoVertex. The new ones follow the snapshot's.
func (q request) number(ctx context.Context, old *index.Snapshot, most int64) (vertex []uint32, added names.List, err error) {
	vertex, err = old.FindAll(ctx, q.names.Len(), func(i int) string { return string(q.names.At(i)) })
	if err != nil {
		return nil, added, err
	}
	for i, v := range vertex {
		if v != index.NoVertex || !q.wanted[i] {
			continue
		}
		if int64(added.Len()) >= min(most, load.MaxVertices-int64(old.Vertices)) {
			return nil, added, errLargeChange
		}
		vertex[i] = old.Vertices + uint32(added.Len())
		added.Append(q.names.At(i))
	}
	return vertex, added, nil
}

// renumbered sorts the arcs under new numbers, and leaves out those with an end that has none.
func renumbered(arcs []digraph.Arc, number []uint32) (result []digraph.Arc) {
	for _, arc := range arcs {
		tail, head := number[arc.Tail()], number[arc.Head()]
		if max(tail, head) != index.NoVertex {
			result = append(result, digraph.NewArc(tail, head))
		}
	}
	return digraph.SortedSet(result)
}

// delta is the part of the request that changes the snapshot. It leaves the shortcuts alone.
func (q request) delta(ctx context.Context, g *stored.Graph, vertex []uint32) (delta digraph.Delta, err error) {
	delta.Edges.Removed, delta.Loops.Removed, err = g.Present(ctx, renumbered(q.removed, vertex))
	if err != nil {
		return delta, err
	}
	added := renumbered(q.added, vertex)
	edges, loops, err := g.Present(ctx, added)
	delta.Edges.Added, delta.Loops.Added = stored.SplitLoops(digraph.Without(digraph.Without(added, edges), loops))
	return delta, err
}
