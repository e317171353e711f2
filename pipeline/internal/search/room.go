package search

import (
	"context"
	"fmt"

	"github.com/hopset/hopset/internal/base/machine"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/induced"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
)

// Room is the memory in which a rank may find strong components. If it is 0, the worker knows best.
type Room int64

// Room gives that of the session's ranks.
func (r *Session) Room() Room {
	if r.Driver.Config.Local() {
		return Room(r.WorkingBytes() / 2)
	}
	return 0
}

// Read gives the graph on the marked vertices, with all its edges.
func (bytes Room) Read(ctx context.Context, r Rank, d digraph.Direction, marks *sweep.Marks) (*induced.Graph, error) {
	if bytes == 0 {
		bytes = Room(machine.Memory() / 2)
	}
	var count, scanned int64
	for run := range marks.Runs() {
		count += int64(run.End - run.First)
	}
	edges := r.Snapshot.Pagers(ctx, r.First, r.End, d, index.Edges)
	g, err := induced.Read(marks.Vertices(), count, induced.Source{
		Direction: d,
		List: func(v uint32, visit func([]uint32)) error {
			list := edges[0].Of(v)
			scanned += int64(len(list))
			visit(list)
			return digraph.FirstError(edges)
		},
		Fits: func(needed int64) error {
			if needed <= int64(bytes) {
				return nil
			}
			return fmt.Errorf("--ordered and --nearest have to find the strong components among %d vertices, which takes more than the %s that a worker has for it; "+
				"give it more memory, or ask a fresh default build, with no --avoid or --stop-at on a cycle", count, machine.FormatSize(int64(bytes)))
		},
	})
	r.Add(bsp.EdgesScanned, scanned)
	return g, err
}
