package update

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/diam/probe"
	"github.com/hopset/hopset/internal/digraph"
)

const (
	// spareWork is what a probe may spend on further rounds, in arcs. Each makes it likelier that a deep
	// end goes first, and is not hidden by another's search. A small graph gets probe.Lanes of them.
	spareWork = 1 << 20
	// mostSearches bounds all the work of a probe, as a multiple of what one search may do.
	mostSearches = 16
)

var errUnaffordable = errors.New("the probe has spent its work")

// prober measures the hops around a change. It is probe.Prober for lists that are read as they are needed,
// with the changed ends as its starts.
type prober struct {
	*view
	goal   goal.Goal
	random *rand.Rand
	// removes says that the change takes arcs away.
	removes bool
	// most is the work of one search, and room how many more shortcuts may be found.
	most, room int64
	found      []digraph.Arc
	// hops is the depth of the deepest search that shortcuts have not changed since.
	hops int

	// tree is the latest search. levels gives the first place of each level of it, and then their size.
	tree   *bfs.Search
	levels []int
	// For the search from each of the latest sources, farthest has the vertex at which it ended, and
	// sampled a random one of those that it reached.
	farthest, sampled []uint32
}

// probe takes the changed ends from which to search in each direction. It goes on with
// further rounds as long as they add shortcuts, or cost little.
func (p *prober) probe(ctx context.Context, ends [2][]uint32) (goal.Stop, error) {
	rounds := min(max(len(ends[digraph.Forward]), len(ends[digraph.Reverse])), probe.Lanes)
	stop := goal.Met
	for round, again := 1, rounds > 0; again; round++ {
		shortcuts := len(p.found)
		for _, d := range digraph.Directions {
			p.random.Shuffle(len(ends[d]), func(i, j int) { ends[d][i], ends[d][j] = ends[d][j], ends[d][i] })
			err := p.round(ctx, d, ends[d])
			if errors.Is(err, errUnaffordable) {
				stop = goal.Unchecked
			} else if err != nil {
				return "", err
			}
		}
		again = stop == goal.Met && (len(p.found) > shortcuts || round < rounds && p.work < spareWork)
	}
	return stop, nil
}

// round searches from all the ends, and then back from where each search ended. From the deepest it turns
// again for as long as that finds more.
func (p *prober) round(ctx context.Context, d digraph.Direction, ends []uint32) error {
	deepest, err := p.search(ctx, d, ends...)
	for _, starts := range p.returns() {
		if err != nil {
			break
		}
		var back probe.Search
		back, err = p.search(ctx, d.Opposite(), starts...)
		if back.Depth > deepest.Depth {
			deepest = back
		}
	}
	if err == nil && deepest.Depth > p.goal.ProbeAim() {
		deepest, err = p.mend(ctx, deepest.Start)
	}
	for err == nil {
		p.hops = max(p.hops, deepest.Depth)
		before := deepest.Depth
		deepest, err = p.mend(ctx, deepest.Return())
		if deepest.Depth <= before {
			break
		}
	}
	p.hops = max(p.hops, deepest.Depth)
	if errors.Is(err, errUnaffordable) && p.hops > p.goal.TargetHops {
		return ErrTooDeep
	}
	return err
}

// returns gives the starts of the searches back. The way from a removed arc to the farthest vertex, and back,
// can be short while the vertices on it have lost their way to each other. So those are sampled too.
func (p *prober) returns() (starts [][]uint32) {
	if len(p.farthest) > 1 {
		starts = append(starts, slices.Clone(p.farthest))
	}
	if p.removes {
		starts = append(starts, slices.Clone(p.sampled))
	}
	return starts
}

// mend searches from one start. A layer puts a few hops before or after the old paths, so the search may go
// a little too deep at a few vertices. It then gets shortcuts to those.
func (p *prober) mend(ctx context.Context, start probe.Start) (probe.Search, error) {
	found, err := p.search(ctx, start.Direction, start.Vertex)
	if err != nil || found.Depth <= p.goal.ProbeAim() {
		return found, err
	}
	if p.cover(start.Direction) {
		return p.search(ctx, start.Direction, start.Vertex)
	}
	if found.Depth > p.goal.TargetHops {
		return found, ErrTooDeep
	}
	return found, nil
}

// search returns the deepest of the searches from the sources. Each vertex belongs to the first that reaches
// it, so together they follow each arc once. Their depths are still true distances: no path to a vertex that is
// left runs through the ground of an earlier search.
func (p *prober) search(ctx context.Context, d digraph.Direction, sources ...uint32) (deepest probe.Search, err error) {
	stop := min(p.work+p.most, mostSearches*p.most)
	p.tree.Lists = &lists{p.view, d}
	p.tree.Pauses = func() bool { return p.work > stop }
	p.farthest, p.sampled = p.farthest[:0], p.sampled[:0]
	for i, v := range sources {
		if i == 0 {
			p.tree.Start(v)
		} else if !p.tree.Also(v) {
			continue
		}
		err = p.descend(ctx)
		depth := len(p.levels) - 2
		end, reached := p.tree.Found[p.levels[depth]], p.tree.Found[p.levels[0]:]
		p.farthest, p.sampled = append(p.farthest, end), append(p.sampled, reached[p.random.IntN(len(reached))])
		if i == 0 || depth > deepest.Depth {
			deepest = probe.Search{Start: probe.Start{Vertex: v, Direction: d}, Depth: depth, End: end}
		}
		if err != nil {
			break
		}
	}
	return deepest, err
}

// descend takes the tree from the start that it was given last to its end.
func (p *prober) descend(ctx context.Context) error {
	// Beyond this the depth is no near miss, and other searches would find more of it.
	limit := p.goal.TargetHops + p.goal.TargetHops/2
	p.levels = append(p.levels[:0], p.tree.Next, len(p.tree.Found))
	for depth := 0; depth <= limit; depth++ {
		if err := p.tree.Level(ctx); err != nil {
			return err
		}
		if p.tree.Ended() {
			return ctx.Err()
		}
		if p.tree.Next < p.levels[depth+1] {
			return errUnaffordable
		}
		p.tree.Sort()
		p.levels = append(p.levels, len(p.tree.Found))
	}
	return ErrTooDeep
}

// cover brings the tree of one search within the goal's aim, unless that takes more shortcuts than there is
// room for. They start a few hops from the root, where they serve its neighbours' searches too.
func (p *prober) cover(d digraph.Direction) bool {
	aim := p.goal.Aim()
	origin := aim / 4
	below := max(aim-origin-1-aim/8, 0)
	// height is how far below a vertex the deepest one lies that still needs a shortcut, plus 1.
	height := make([]int32, len(p.tree.Found))
	var arcs []digraph.Arc
	var path []uint32
	for depth := len(p.levels) - 2; depth > origin+1; depth-- {
		for at := p.levels[depth]; at < p.levels[depth+1]; at++ {
			if depth > origin+1+below {
				height[at] = max(height[at], 1)
			}
			if int(height[at]) > below {
				path = p.tree.PathBack(path[:0], at)
				arcs = append(arcs, d.Arc(path[depth-origin], path[0]))
			} else if height[at] > 0 {
				parent := p.tree.Parents[at]
				height[parent] = max(height[parent], height[at]+1)
			}
		}
	}
	if int64(len(arcs)) > p.room {
		return false
	}
	p.add(arcs...)
	p.room, p.found = p.room-int64(len(arcs)), append(p.found, arcs...)
	return true
}
