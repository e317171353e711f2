package update

import (
	"context"

	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/digraph"
)

// difference finds the vertices that one start reaches and another does not. Some that the second would
// reach later may be among them.
type difference struct {
	lists
	first, second *bfs.Search
	// limit is the work of each search in the latest round.
	limit int64
}

func newDifference(edges *view) *difference {
	x := &difference{lists: lists{view: edges}, first: bfs.New(edges.vertices, false), second: bfs.New(edges.vertices, false)}
	x.first.Lists, x.second.Lists = &x.lists, &x.lists
	x.first.Leaves = func(v uint32) bool { return !x.second.Seen.Has(v) }
	x.first.Pauses = func() bool { return int64(x.first.Work) >= x.limit }
	x.second.Pauses = func() bool { return int64(x.second.Work) >= x.limit }
	return x
}

func (x *difference) restart(d digraph.Direction, first, second uint32) {
	x.direction, x.limit = d, 4
	x.first.Start(first)
	x.second.Start(second)
}

// round takes the second search twice as far, and tries whether it now encloses the first. That starts
// again each time, since a thin part of it could otherwise stay ahead for ever.
func (x *difference) round(ctx context.Context) error {
	x.limit *= 2
	if err := x.second.Run(ctx); err != nil {
		return err
	}
	x.first.Start(x.first.Found[0])
	return x.first.Run(ctx)
}

func (x *difference) has(v uint32) bool { return x.first.Seen.Has(v) && !x.second.Seen.Has(v) }
