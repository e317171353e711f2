package update

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/diam"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/diam/paths"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order"
)

const (
	// layerShare is the part of the target that one layer's own edges may take.
	layerShare = 3
	// probeWorkPerShortcut bounds the shortcuts that a probe adds, beside one for each changed edge.
	probeWorkPerShortcut = 1 << 10
)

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

// Shorten finds the shortcuts of the graph that a layer's added edges form. It then probes the changed graph
// from the changed ends, and returns ErrTooDeep if a few more shortcuts cannot keep that within the target.
// The outcome's Stop says whether the probe could afford to finish.
func Shorten(ctx context.Context, l Layer) (result Shortened, err error) {
	if err := result.solve(ctx, l); err != nil || l.ProbeWork == 0 {
		return result, err
	}
	removed := slices.Concat(l.Edges.Removed, l.Shortcuts.Removed)
	p := &prober{view: newView(l.Under, l.Vertices, true), goal: l.Goal, most: l.ProbeWork, tree: bfs.New(l.Vertices, true)}
	p.random, p.removes = rand.New(rand.NewPCG(l.Goal.Seed, 0)), len(removed) > 0
	p.room = min(l.Room-int64(len(result.Shortcuts)), int64(l.Edges.Size())+l.ProbeWork/probeWorkPerShortcut)
	p.add(slices.Concat(l.Edges.Added, result.Shortcuts)...)
	p.remove(digraph.SortedSet(slices.Clone(removed))...)
	result.Stop, err = p.probe(ctx, endsOf(l.Edges.Added, removed))
	result.Hops = p.hops
	result.Scanned += p.work
	result.Shortcuts = digraph.SortedSet(append(result.Shortcuts, p.found...))
	return result, err
}

// endsOf gives, for each direction, the vertices from which a search crosses an added arc. A removed arc may
// have served any vertex that reaches its tail, or that its head reaches, so both its ends are searched both ways.
func endsOf(added, removed []digraph.Arc) (ends [2][]uint32) {
	for _, arc := range added {
		ends[digraph.Forward] = append(ends[digraph.Forward], arc.Tail())
		ends[digraph.Reverse] = append(ends[digraph.Reverse], arc.Head())
	}
	for d := range ends {
		for _, arc := range removed {
			ends[d] = append(ends[d], arc.Tail(), arc.Head())
		}
		slices.Sort(ends[d])
		ends[d] = slices.Compact(ends[d])
	}
	return ends
}

func (s *Shortened) solve(ctx context.Context, l Layer) error {
	if len(l.Edges.Added) == 0 {
		return nil
	}
	added := order.NewSubgraph(slices.Clone(l.Edges.Added))
	g := l.Goal
	g.TargetHops, g.Share = max(g.TargetHops/layerShare, min(g.TargetHops, paths.FewestHops)), true
	g.MaxShortcuts, g.MaxPasses = min(g.MaxShortcuts, float64(l.Room)/float64(added.Vertices())), min(g.MaxPasses, 3)
	found, err := diam.Build(ctx, added.Graph, g)
	if err != nil {
		return err
	}
	s.Passes, s.Levels, s.Scanned = found.Passes, found.Levels, found.Scanned
	shortcuts := found.Shortcuts.Arcs()
	for i, arc := range shortcuts {
		shortcuts[i] = added.OuterArc(arc)
	}
	shortcuts = digraph.SortedSet(shortcuts)
	present, err := Present(ctx, l.Under, true, shortcuts)
	s.Shortcuts = digraph.Without(shortcuts, digraph.Without(digraph.Without(present, l.Edges.Removed), l.Shortcuts.Removed))
	return err
}
