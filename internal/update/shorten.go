package update

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/diam"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order"
)

// layerShare is the part of the target that one layer's own edges may take.
const layerShare = 3

// Layer is a change that needs shortcuts.
type Layer struct {
	// Under is the graph that it changes, and Vertices includes the new ones.
	Under    Stored
	Vertices uint32
	// Delta has no added shortcuts yet.
	digraph.Delta
	Goal goal.Goal
	// Room is how many shortcuts the budget has left.
	Room int64
	// ProbeWork bounds each search of the probe. With 0 there is none.
	ProbeWork int64
}

// Shortened is a layer's new shortcuts, and how they came about.
type Shortened struct {
	// Shortcuts are in order, and the changed graph has none of them as an arc.
	Shortcuts []digraph.Arc
	goal.Outcome
	Scanned int64
}

// Shorten runs Seq on the graph that a layer's added edges form. It then probes the changed graph from
// around the change, and returns ErrTooDeep if a few more shortcuts cannot keep that within the target.
func Shorten(ctx context.Context, l Layer) (result Shortened, err error) {
	starts, err := result.solve(ctx, l)
	if err != nil || l.ProbeWork == 0 {
		return result, err
	}
	removed := slices.Concat(l.Edges.Removed, l.Shortcuts.Removed)
	if len(removed) > 0 {
		starts = append(starts, across(l, removed)...)
	}
	p := &prober{view: newView(l.Under, l.Vertices, true), goal: l.Goal, most: l.ProbeWork, tree: bfs.New(l.Vertices, true)}
	p.room = min(l.Room-int64(len(result.Shortcuts)), int64(l.Edges.Size())+l.ProbeWork/probeWorkPerShortcut)
	p.add(slices.Concat(l.Edges.Added, result.Shortcuts)...)
	p.remove(digraph.SortedSet(removed)...)
	result.Hops, err = p.probe(ctx, starts)
	result.Scanned += p.work
	result.Shortcuts = digraph.SortedSet(append(result.Shortcuts, p.found...))
	return result, err
}

// across gives two searches that cross one of the arcs, one each way.
func across(l Layer, arcs []digraph.Arc) []start {
	arc := arcs[coin.Below(l.Goal.Seed, uint64(l.Vertices), len(arcs))]
	return []start{{arc.Tail(), digraph.Forward}, {arc.Head(), digraph.Reverse}}
}

// solve also returns where a probe of the added edges should start.
func (s *Shortened) solve(ctx context.Context, l Layer) ([]start, error) {
	if len(l.Edges.Added) == 0 {
		return nil, nil
	}
	added := order.NewSubgraph(slices.Clone(l.Edges.Added))
	g := l.Goal
	g.TargetHops, g.Chains = max(g.TargetHops/layerShare, min(g.TargetHops, 4)), 2
	g.MaxShortcuts, g.MaxPasses = min(g.MaxShortcuts, float64(l.Room)/float64(added.Vertices())), min(g.MaxPasses, 3)
	found, err := diam.Build(ctx, added.Graph, g)
	if err != nil {
		return nil, err
	}
	s.Passes, s.Levels, s.Scanned = found.Passes, found.Levels, found.Scanned
	shortcuts := found.Shortcuts.Arcs()
	for i, arc := range shortcuts {
		shortcuts[i] = added.OuterArc(arc)
	}
	shortcuts = digraph.SortedSet(shortcuts)
	present, err := Present(ctx, l.Under, true, shortcuts)
	s.Shortcuts = digraph.Without(shortcuts, digraph.Without(digraph.Without(present, l.Edges.Removed), l.Shortcuts.Removed))
	starts := across(l, l.Edges.Added)
	for _, deepest := range found.Deepest {
		starts = append(starts, start{added.Outer[deepest.Vertex], deepest.Direction})
	}
	return starts, err
}
