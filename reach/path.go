package reach

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/digraph"
)

// Path returns the vertices of a shortest path of original edges, from and to among them. It is empty
// if there is none. A snapshot always gives the same path.
func (x *Index) Path(ctx context.Context, from, to string) ([]string, error) {
	ends, err := x.findEach(ctx, from, to)
	if err != nil {
		return nil, err
	}
	// The shortcuts say "no" at a fraction of the cost.
	reachable, err := x.decide(ctx, ends)
	if err != nil || !reachable[0] {
		return nil, err
	}
	vertices, err := x.shortestPath(ctx, ends[0], ends[1])
	if err != nil {
		return nil, err
	}
	path := make([]string, len(vertices))
	err = x.snapshot.EachName(ctx, vertices, func(i int, name []byte) error {
		path[i] = string(name)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return path, nil
}

// nodeBytes is what a vertex takes in a search's tree, with a word for pruning.
const nodeBytes = 12

// shortestPath grows a breadth-first tree from each end, a level of the smaller at a time. Of the
// shortest paths it returns the first by vertex numbers, as a search from one end would.
func (x *Index) shortestPath(ctx context.Context, from, to uint32) ([]uint32, error) {
	between, err := x.window(ctx, from, to)
	if err != nil {
		return nil, err
	}
	memory, err := x.budget.reserve(ctx, 2*digraph.SetBytes(x.snapshot.Vertices)+2*nodeBytes*(between.size(x.snapshot.Vertices)+1))
	if err != nil {
		return nil, err
	}
	defer memory.release()
	forward, reverse := bfs.New(x.snapshot.Vertices, true), bfs.New(x.snapshot.Vertices, true)
	check := func() error { return memory.check(ctx, forward.Bytes()+reverse.Bytes()) }
	for d, s := range []*bfs.Search{digraph.Forward: forward, digraph.Reverse: reverse} {
		s.Lists = x.newWalker(digraph.Direction(d), digraph.Forward, false, check, func(yield func(uint32) bool) { slices.Values(s.Frontier())(yield) })
		s.Enters = func(v uint32) bool { return between.has(v) }
	}
	forward.Start(from)
	reverse.Start(to)
	for met := from == to; !met; {
		grown, other := forward, reverse
		if len(reverse.Frontier()) < len(forward.Frontier()) {
			grown, other = reverse, forward
			reverse.Sort()
		}
		grown.Prune()
		if err := grown.Level(ctx); err != nil {
			return nil, err
		}
		if grown.Ended() {
			return nil, x.snapshot.Corrupt("its shortcuts or labels join two vertices that its edges do not")
		}
		met = slices.ContainsFunc(grown.Frontier(), func(v uint32) bool { return other.Seen.Has(v) })
	}
	path := forward.PathBack(nil, forward.Next+slices.IndexFunc(forward.Frontier(), reverse.Seen.Has))
	middle := reverse.Next + slices.Index(reverse.Frontier(), path[0])
	slices.Reverse(path)
	return reverse.PathBack(path[:len(path)-1], middle), nil
}
