package reach

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/barrier"
)

// Avoid returns the same snapshot without some vertices: in its answers, no walk starts at or enters
// one of them. Such a vertex reaches nothing, not even itself.
//
// The result also keeps to what x avoids and stops at. It shares x's cache, and x stays as it is.
func (x *Index) Avoid(ctx context.Context, names ...string) (*Index, error) {
	return x.withBarriers(ctx, slices.Concat(x.avoided, names), x.stops)
}

// StopAt is Avoid for vertices that a walk may reach, and does not leave. A source that is one of them
// reaches only itself. With [Search.Reverse], it is the walk against the edges that stops.
func (x *Index) StopAt(ctx context.Context, names ...string) (*Index, error) {
	return x.withBarriers(ctx, x.avoided, slices.Concat(x.stops, names))
}

func (x *Index) withBarriers(ctx context.Context, avoided, stops []string) (*Index, error) {
	if len(avoided)+len(stops) == len(x.avoided)+len(x.stops) {
		return x, nil
	}
	vertices, err := x.findEach(ctx, slices.Concat(avoided, stops)...)
	if err != nil {
		return nil, err
	}
	barriers := barrier.New(vertices[:len(avoided)], vertices[len(avoided):])
	if x.labels != nil && x.layers == nil {
		if err := barriers.PlaceInComponents(ctx, x.labels.stored); err != nil {
			return nil, err
		}
	}
	return &Index{
		snapshot: x.snapshot, base: x.base, labels: x.labels, layers: x.layers, budget: x.budget,
		barriers: barriers, avoided: avoided, stops: stops, unbarred: x.unbarred,
	}, nil
}

// decideWithBarriers asks without them first, since labels and shortcuts say "no" at a fraction of the
// cost. Only the pairs that a barrier may separate are then searched, on edges alone.
func (x *Index) decideWithBarriers(ctx context.Context, ends []uint32) ([]bool, error) {
	reachable, err := x.unbarred.decide(ctx, ends)
	if err != nil {
		return nil, err
	}
	var open []openPair
	for i := range reachable {
		from, to := ends[2*i], ends[2*i+1]
		switch {
		case !reachable[i] || x.barriers.Clear(from, to):
		case x.barriers.Avoids(to) || x.barriers.Has(from) && from != to:
			reachable[i] = false
		default:
			open = append(open, newOpenPair(ends, i))
		}
	}
	slices.Sort(open)
	if err := x.searchEach(ctx, ends, open, reachable); err != nil {
		return nil, err
	}
	return reachable, nil
}
