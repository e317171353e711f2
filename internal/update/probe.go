package update

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/digraph"
)

// probeWorkPerShortcut bounds the shortcuts that a probe adds, beside one for each changed edge.
const probeWorkPerShortcut = 1 << 10

type start struct {
	vertex    uint32
	direction digraph.Direction
}

// prober searches a changed graph breadth first, as far as its work allows. A layer puts a few hops before
// or after the old paths, so a search may go a little too deep at a few vertices. It then gets shortcuts
// to those.
type prober struct {
	*view
	goal goal.Goal
	// most is the work of one search, and room how many more shortcuts may be found.
	most, room int64
	found      []digraph.Arc

	// tree is the latest search. levels gives the first place of each whole level of it, and then their size.
	tree   *bfs.Search
	levels []int
}

// probe returns the deepest search, with the shortcuts that it has added.
func (p *prober) probe(ctx context.Context, starts []start) (hops int, err error) {
	aim, given := p.goal.Aim(), len(starts)
	for i := 0; i < len(starts); i++ {
		s := starts[i]
		// Beyond this the depth is no near miss, and other searches would find more of it.
		limit := p.goal.TargetHops + p.goal.TargetHops/2
		if err := p.search(ctx, s, limit+1); err != nil {
			return 0, err
		}
		depth := len(p.levels) - 2
		if depth > limit {
			return 0, ErrTooDeep
		}
		if depth > aim {
			if i < given {
				starts = append(starts, start{p.tree.Found[p.levels[depth+1]-1], s.direction.Opposite()})
			}
			if p.cover(s.direction, aim) {
				// The graph has changed, so this search no longer measures it.
				starts = append(starts, s)
				continue
			}
			if depth > p.goal.TargetHops {
				return 0, ErrTooDeep
			}
		}
		hops = max(hops, depth)
	}
	return hops, nil
}

func (p *prober) search(ctx context.Context, s start, depth int) error {
	stop := p.work + p.most
	p.tree.Lists = &lists{p.view, s.direction}
	p.tree.Pauses = func() bool { return p.work > stop }
	p.tree.Start(s.vertex)
	for p.levels = append(p.levels[:0], 0, 1); depth > 0; depth-- {
		if err := p.tree.Level(ctx); err != nil {
			return err
		}
		paused := p.tree.Next < p.levels[len(p.levels)-1]
		if paused || p.tree.Ended() {
			break
		}
		p.tree.Sort()
		p.levels = append(p.levels, len(p.tree.Found))
	}
	return ctx.Err()
}

// cover brings the whole tree within aim hops, unless that takes more shortcuts than there is room for.
// They start a few hops from the root, where they serve its neighbours' searches too.
func (p *prober) cover(d digraph.Direction, aim int) bool {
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
	p.room, p.found = p.room-int64(len(arcs)), slices.Concat(p.found, arcs)
	return true
}
