// Package common is the ranks' work for an intersection.
//
// The common vertices are those that every source reaches. The sources' searches run a batch at a time,
// and after each batch a rank keeps only the vertices that all have reached so far.
//
// Whatever a common vertex reaches is common too. So the common vertices that are not among the nearest
// are those that a search finds from the heads of the edges that leave a common strong component.
package common

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/order/label"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/pipeline/internal/search"
)

func init() {
	bsp.Register(StartBatch{})
	bsp.RegisterAs[search.Work](Narrow{}, LeaveComponents{}, Mark{})
}

// Channel has the packed marks of the common vertices, each of which is 1.
const Channel bsp.Channel = "common/marks"

// BatchChannel has a batch's first frontier, which waits until the batches before it have ended.
func BatchChannel(batch int) bsp.Channel {
	return bsp.Channel(fmt.Sprint("common/batch/", batch))
}

// StartBatch begins the searches of a batch.
type StartBatch struct{ Batch int }

func (step StartBatch) Run(_ context.Context, r *bsp.Rank) error {
	for _, message := range r.Take(BatchChannel(step.Batch)) {
		r.Keep(frontier.Arriving, message)
	}
	return nil
}

// Narrow takes the marks of a batch, and drops the common vertices that one of its searches has missed.
type Narrow struct {
	Direction digraph.Direction
	Searches  int
	// Depths says that each search has a group of its own, and First that any vertex may still be common.
	Depths, First bool
}

func (step Narrow) Run(_ context.Context, r search.Rank) error {
	reached := sweep.Packed{}
	if err := r.Read(frontier.Reached, reached.Read); err != nil {
		return err
	}
	width := sweep.Lanes
	if step.Depths {
		width = 1
	}
	packed := slices.Concat(r.Take(Channel)...)
	for i := 0; i*width < step.Searches; i++ {
		all := ^uint64(0) >> (sweep.Lanes - min(step.Searches-i*width, width))
		var err error
		packed, err = choose(r, slices.Concat(reached[sweep.NewGroup(i, step.Direction)]...), packed, func(mark, common uint64) bool {
			return (step.Depths || mark == all) && (step.First && i == 0 || common != 0)
		})
		if err != nil {
			return err
		}
	}
	r.Keep(Channel, packed)
	return nil
}

// choose packs a 1 for each vertex that has a mark, if keep likes that and the vertex's other mark.
func choose(r search.Rank, packed, otherPacked []byte, keep func(mark, other uint64) bool) ([]byte, error) {
	marks, err := r.Unpack(packed)
	if err != nil {
		return nil, err
	}
	other, err := r.Unpack(otherPacked)
	if err != nil {
		return nil, err
	}
	defer other.Release()
	return packVertices(r, func(yield func(uint32) bool) {
		for v, mark := range marks.All() {
			if keep(mark, other.At(v)) && !yield(v) {
				return
			}
		}
	})
}

func packVertices(r search.Rank, vertices iter.Seq[uint32]) ([]byte, error) {
	marks, err := r.Unpack(nil)
	if err != nil {
		return nil, err
	}
	defer marks.Release()
	for v := range vertices {
		marks.Set(v, 1)
	}
	return marks.Encode(), nil
}

// labelsAtOnce bounds the heads that a rank holds before it sends them.
const labelsAtOnce = 1 << 16

// LeaveComponents starts a search at the head of each edge that leaves a common strong component.
type LeaveComponents struct{ Direction digraph.Direction }

func (step LeaveComponents) Run(ctx context.Context, r search.Rank) error {
	common, err := r.Unpack(slices.Concat(r.Peek(Channel)...))
	if err != nil {
		return err
	}
	edges := r.Edges(ctx, step.Direction)
	for vertices := range slices.Chunk(slices.Collect(common.Vertices()), labelsAtOnce) {
		var heads []uint32
		err := r.Snapshot.Labels().Each(ctx, vertices, func(i int, l *label.Label) {
			for _, w := range edges[0].Of(vertices[i]) {
				if w < l.First || w > l.Last {
					heads = append(heads, w)
				}
			}
		})
		if err != nil {
			return err
		}
		r.Add(bsp.EdgesScanned, int64(len(heads)))
		r.SendAll(frontier.Arriving, search.Lanes{Starts: digraph.SortedSet(heads), Direction: step.Direction, Shared: true}.Frontier(r.Ranks))
	}
	return digraph.FirstError(edges)
}

// Mark leaves the answer as the marks of one search: the common vertices, less any that the latest search has reached.
type Mark struct {
	Direction digraph.Direction
	// FindNearest keeps only the nearest. It is for a rank that has all vertices.
	FindNearest bool
	Room        search.Room
}

func (step Mark) Run(ctx context.Context, r search.Rank) error {
	group, reached := sweep.NewGroup(0, step.Direction), sweep.Packed{}
	if err := r.Read(frontier.Reached, reached.Read); err != nil {
		return err
	}
	packed, err := choose(r, slices.Concat(r.Take(Channel)...), slices.Concat(reached[group]...), func(_, farther uint64) bool { return farther == 0 })
	if err == nil && step.FindNearest {
		packed, err = step.nearest(ctx, r, packed)
	}
	var out wire.Buffer
	frontier.AppendGroup(&out, group, packed)
	r.Keep(frontier.Reached, out)
	return err
}

func (step Mark) nearest(ctx context.Context, r search.Rank, packed []byte) ([]byte, error) {
	common, err := r.Unpack(packed)
	if err != nil {
		return nil, err
	}
	g, err := step.Room.Read(ctx, r, step.Direction, common)
	if err != nil {
		return nil, err
	}
	return packVertices(r, slices.Values(g.Nearest(r.Barriers)))
}
