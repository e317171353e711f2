package update

// Removing the edge from a to b can part u from v only if u reaches a, and b reaches v. It does not if u
// also reaches some waypoint, which reaches v. Where other paths run nearby, a waypoint on them leaves only
// a few vertices on either side, and only the shortcuts at those can have lost their path.

import (
	"cmp"
	"context"
	"slices"

	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/digraph"
)

// Effort bounds the arcs that an update reads.
type Effort struct {
	// Total is for all searches, and Each for one, which holds about a word for each arc.
	Total, Each int64
}

type removal struct {
	edges  *view
	effort Effort
	// ends has the removed edge's end from which a search in each direction leads away.
	ends [2]uint32
	// across has, by direction, what lies beyond that end but not beyond the other. around is the same for
	// a waypoint in place of the other end, and check for one vertex.
	across, around [2]*difference
	check          *difference
	unsupported    []digraph.Arc
}

// Unsupported returns, in order, the shortcuts under which a change of edges may have left no path, and
// the arcs that it read. vertices includes the new ones.
func Unsupported(ctx context.Context, g Stored, vertices uint32, edges digraph.Change, effort Effort) ([]digraph.Arc, int64, error) {
	r := &removal{edges: newView(g, vertices, false), effort: effort}
	r.check = newDifference(r.edges)
	for _, d := range digraph.Directions {
		r.across[d], r.around[d] = newDifference(r.edges), newDifference(r.edges)
	}
	r.edges.add(edges.Added...)
	// Each edge is judged in the graph that those before it have left.
	for _, edge := range edges.Removed {
		r.edges.remove(edge)
		if err := r.remove(ctx, edge); err != nil {
			return nil, r.edges.work, err
		}
	}
	return digraph.SortedSet(r.unsupported), r.edges.work, nil
}

// remove tries as a waypoint the edge's own ends, and vertices ever further from them.
func (r *removal) remove(ctx context.Context, edge digraph.Arc) error {
	r.ends = [2]uint32{digraph.Forward: edge.Head(), digraph.Reverse: edge.Tail()}
	for _, d := range digraph.Directions {
		r.across[d].restart(d, r.ends[d], r.ends[d.Opposite()])
	}
	for d := digraph.Forward; r.across[d].limit <= r.effort.Each; d = d.Opposite() {
		x := r.across[d]
		if err := r.round(ctx, x); err != nil {
			return err
		}
		if slices.ContainsFunc(x.second.Found, r.across[d.Opposite()].second.Seen.Has) {
			return nil // Another path joins the edge's ends.
		}
		if x.first.Ended() {
			return r.checkMembers(ctx, x)
		}
		// A waypoint lies well within the search, so that its own can enclose the rest.
		enclosed, err := r.enclose(ctx, x.first.Found[x.first.Next/8], d, x.limit/2)
		if err != nil {
			return err
		}
		if enclosed {
			return cmp.Or(r.checkMembers(ctx, r.around[digraph.Forward]), r.checkMembers(ctx, r.around[digraph.Reverse]))
		}
	}
	return ErrFarReaching
}

// enclose reports whether a waypoint, which lies in that direction, leaves few vertices on both sides.
func (r *removal) enclose(ctx context.Context, waypoint uint32, lies digraph.Direction, limit int64) (bool, error) {
	for _, d := range []digraph.Direction{lies.Opposite(), lies} {
		x := r.around[d]
		x.restart(d, r.ends[d], waypoint)
		err := r.advance(ctx, x, limit)
		if err != nil || !x.first.Ended() {
			return false, err
		}
	}
	return true, nil
}

func (r *removal) round(ctx context.Context, x *difference) error {
	if r.edges.work > r.effort.Total || int64(len(r.unsupported)) > r.effort.Each {
		return ErrFarReaching
	}
	return cmp.Or(ctx.Err(), x.round(ctx))
}

// advance stops early if the second search has ended, and so cannot enclose more.
func (r *removal) advance(ctx context.Context, x *difference, limit int64) (err error) {
	for err == nil && !x.first.Ended() && !x.second.Ended() && x.limit < limit {
		err = r.round(ctx, x)
	}
	return err
}

// checkMembers looks at the shortcuts that lead from the members of a difference back over the removed edge.
func (r *removal) checkMembers(ctx context.Context, x *difference) error {
	back, lost := x.direction.Opposite(), r.check
	// This search gathers the members into groups, one after another.
	groups := bfs.New(r.edges.vertices, false)
	groups.Lists, groups.Enters = &x.lists, x.has
	groups.Pauses = func() bool { return !lost.first.Ended() }
	for _, v := range x.first.Found {
		if !x.has(v) || !groups.Seen.Add(v) {
			continue
		}
		ends, err := r.shortcutsAt(ctx, v, back)
		if err != nil {
			return err
		}
		if len(ends) == 0 {
			continue
		}
		lost.restart(back, r.ends[back], v)
		if err := r.advance(ctx, lost, min(4*x.limit+1<<14, r.effort.Each)); err != nil {
			return err
		}
		// The members beyond v have lost no more than it has.
		groups.Found, groups.Next = append(groups.Found[:0], v), 0
		if err := groups.Run(ctx); err != nil {
			return err
		}
		if err := r.dropLost(ctx, groups.Found, lost); err != nil {
			return err
		}
	}
	return nil
}

// dropLost takes the shortcuts from some vertices to the members of a difference. If that has not ended,
// it takes all that its second search has not confirmed.
func (r *removal) dropLost(ctx context.Context, vertices []uint32, lost *difference) error {
	for _, v := range vertices {
		ends, err := r.shortcutsAt(ctx, v, lost.direction)
		if err != nil {
			return err
		}
		for _, w := range ends {
			if (lost.first.Seen.Has(w) || !lost.first.Ended()) && !lost.second.Seen.Has(w) {
				r.unsupported = append(r.unsupported, lost.direction.Arc(v, w))
			}
		}
	}
	return nil
}

// shortcutsAt gives the other ends of v's stored shortcuts.
func (r *removal) shortcutsAt(ctx context.Context, v uint32, d digraph.Direction) ([]uint32, error) {
	if v >= r.edges.stored.Vertices() {
		return nil, nil
	}
	var lists [2][]uint32
	for i := range lists {
		work, err := r.edges.stored.List(ctx, d, i == 1, []uint32{v}, func(part []uint32) { lists[i] = append(lists[i], part...) })
		r.edges.work += int64(work)
		if err != nil {
			return nil, err
		}
	}
	edges, all := lists[0], lists[1]
	slices.Sort(edges)
	slices.Sort(all)
	return digraph.Without(all, edges), nil
}
