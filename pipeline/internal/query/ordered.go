package query

// An answer's parts are joined in the order of their vertices, so on a topological numbering every answer
// is ordered as it is. On any other, one rank takes the whole question, and finds the strong components of
// what it has reached.

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/search"
)

func init() { bsp.RegisterAs[search.Work](writeOrdered{}) }

// findsComponents reports whether the question needs strong components that the numbering does not give.
func (q *query) findsComponents() bool {
	return (q.opts.Ordered || q.opts.Nearest) && (q.currentLabels() == nil || q.barriers.MaySplit())
}

// writeOrdered is writeNames or writeDepths in topological order, for a rank that has all vertices.
type writeOrdered struct {
	Target  output.Target
	Sources []uint32
	// Depths says that each group is one search, whose marks are depths.
	Depths bool
	Room   search.Room
}

func (step writeOrdered) Run(ctx context.Context, r search.Rank) error {
	sources, err := answer.NamesOf(ctx, r.Snapshot, step.Sources)
	if err != nil {
		return err
	}
	out := output.NewWriter(r.Rank, step.Target, 0)
	err = r.EachMarks(func(group sweep.Group, marks *sweep.Marks) error {
		ordered, err := step.order(ctx, r, group.Direction(), marks)
		if err != nil {
			return err
		}
		for vertices := range slices.Chunk(ordered, namesAtOnce) {
			names, err := answer.NamesOf(ctx, r.Snapshot, vertices)
			for i := 0; i < len(names) && err == nil; i++ {
				err = step.writeVertex(ctx, out, sources, group, names[i], marks.At(vertices[i]))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return out.Flush(ctx)
}

// order sorts the marked vertices. A path between two of them may pass through others, which a barrier or a
// depth has left out, so it orders all that they reach.
func (step writeOrdered) order(ctx context.Context, r search.Rank, d digraph.Direction, marks *sweep.Marks) ([]uint32, error) {
	closure, err := r.Unpack(nil)
	if err != nil {
		return nil, err
	}
	defer closure.Release()
	var starts []sweep.Arrival
	for v := range marks.All() {
		starts = append(starts, sweep.Arrival{Vertex: v, Mark: 1})
	}
	round, err := closure.Close(starts, r.Snapshot.Pagers(ctx, r.First, r.End, d, index.Edges), d, r.Snapshot.LayerStarts())
	if err != nil {
		return nil, err
	}
	r.Add(bsp.EdgesScanned, round.Scanned)
	g, err := step.Room.Read(ctx, r, d, closure)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(g.Ordered(r.Barriers), func(v uint32) bool { return marks.At(v) == 0 }), nil
}

func (step writeOrdered) writeVertex(ctx context.Context, out *output.Writer, sources [][]byte, group sweep.Group, name []byte, mark uint64) error {
	first, lanes, depth := group.Index()*sweep.Lanes, mark, int64(0)
	if step.Depths {
		first, lanes, depth = group.Index(), 1, int64(sweep.Depth(mark))
	}
	for lane := range sweep.EachLane(lanes) {
		var source []byte
		if len(sources) > 0 {
			source = sources[first+lane]
		}
		if err := out.Add(ctx, reachedRow(source, name, depth)); err != nil {
			return err
		}
	}
	return nil
}
