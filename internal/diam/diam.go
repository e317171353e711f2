// Package diam builds the shortcuts of a graph or a region that fits one worker. Its first pass takes paths as
// shortcutters. If that proves no bound, ParallelDiam's loop follows, with Seq in place of ParallelSC.
package diam

import (
	"context"
	"math"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/diam/paths"
	"github.com/hopset/hopset/internal/diam/probe"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/seq"
)

// repeatedSearches is how many of a probe's deepest searches the next one makes again. With fewer, a pass
// more often mends them all by luck, and a full probe is paid for in vain.
const repeatedSearches = 8

// shareStarts is enough for the probe of a region or a layer, since a later probe measures the whole graph.
const shareStarts = 8

// patientShortcuts is the most for each vertex that patient paths may take. Beyond that, Seq is as cheap.
const patientShortcuts = 8

// Paths go on to a proof once these shares of the arcs remain. The levels cost work, and the proof saves a probe.
// A region's is worth more, since the probe of a distributed graph takes supersteps.
const finishedWhole, finishedShare = 1.0 / 32, 1.0 / 3

// Result is a graph's shortcuts, and how they came about.
type Result struct {
	Shortcuts *digraph.Graph
	goal.Outcome
	Scanned int64
}

type builder struct {
	goal  goal.Goal
	edges *digraph.Graph
	Result
	// deepest has the deepest searches of the last probe, in order.
	deepest []probe.Search
}

// Build adds passes of shortcuts until the goal says to stop. The edges must be numbered by order.Topological.
func Build(ctx context.Context, edges *digraph.Graph, g goal.Goal) (Result, error) {
	b := &builder{goal: g, edges: edges}
	b.Shortcuts = digraph.New(edges.Vertices())
	err := b.passes(ctx)
	return b.Result, err
}

// passes starts with paths and not with a probe: the deep part can be so small that no probe sees it.
func (b *builder) passes(ctx context.Context) error {
	if b.remaining() > 0 {
		b.Passes++
		err := b.takePaths(ctx)
		if err == nil && b.Proven == 0 && b.goal.Share {
			err = b.retakePaths(ctx)
		}
		if err != nil {
			return err
		}
	}
	return b.goal.Run(ctx, b, b.goal.ProbeAim(), &b.Outcome)
}

// takePaths runs the levels whose shortcutters are paths. If the budget is too small for the aim, it
// does without trunks, then settles for the target, and then for ever more hops.
func (b *builder) takePaths(ctx context.Context) error {
	opts := paths.Options{Seed: b.key(0), Hops: max(b.goal.Aim(), paths.FewestHops), Budget: b.remaining(), Finishes: finishedWhole, Trunks: true}
	if b.goal.Share {
		opts.Finishes, opts.Trunks = finishedShare, false
	}
	for {
		taken, err := b.tryPaths(ctx, opts)
		if taken || err != nil {
			return err
		}
		switch {
		case opts.Trunks:
			opts.Trunks = false
		case opts.Hops < b.goal.TargetHops:
			opts.Hops = b.goal.TargetHops
		default:
			opts.Hops += opts.Hops / 2
		}
	}
}

// retakePaths starts again with patience, if the first paths have left far too many hops. A share of a
// target is so few hops that Seq would need many passes and several times the shortcuts.
func (b *builder) retakePaths(ctx context.Context) error {
	nearMiss := b.goal.TargetHops + b.goal.TargetHops/4
	found := probe.New(b.edges, b.Shortcuts).Measure(b.freshStarts(), nearMiss)
	b.Scanned += found.Scanned
	if found.Hops() <= nearMiss || b.goal.TargetHops < paths.FewestHops {
		return nil
	}
	budget := min(b.remaining()+b.Shortcuts.ArcCount(), patientShortcuts*b.edges.Vertices())
	_, err := b.tryPaths(ctx, paths.Options{Seed: b.key(0), Hops: b.goal.TargetHops, Budget: budget, Patient: true})
	return err
}

// tryPaths replaces the shortcuts with those of a run, unless the run gives up.
func (b *builder) tryPaths(ctx context.Context, opts paths.Options) (taken bool, err error) {
	found, err := paths.Run(ctx, b.edges, opts)
	b.Scanned += found.Scanned
	if found.GaveUp || err != nil {
		return false, err
	}
	lists := digraph.NewLists(b.edges.Vertices(), found.Shortcuts...)
	lists.Remove(&b.edges[digraph.Forward])
	b.Shortcuts, b.Levels = digraph.FromLists(lists), found.Levels
	if found.Proven && found.Hops <= b.goal.TargetHops {
		b.Proven = max(found.Hops, 1)
	}
	return true, nil
}

// Pass runs Seq. The paths were pass 1.
func (b *builder) Pass(ctx context.Context, number int) error {
	slack := b.goal.Slack(number-1, b.edges.Vertices(), b.perVertex())
	b.add(seq.Run(b.union(), seq.Options{Seed: b.key(number), Slack: slack, PerVertex: b.perVertex()}))
	return ctx.Err()
}

// Probe first repeats the deepest searches so far. Shortcuts only bring vertices nearer, so those show
// without noise whether the pass helped. While they miss the aim, no fresh ones are needed.
func (b *builder) Probe(_ context.Context, aim int, last bool) (hops int, helped bool, err error) {
	p := probe.New(b.edges, b.Shortcuts)
	var starts []probe.Start
	for _, search := range b.deepest {
		starts = append(starts, search.Start)
	}
	found := p.Search(starts)
	before, now := excess(b.deepest, aim), excess(found.Searches, aim)
	helped = len(starts) == 0 || now < before-before/16
	limit := aim
	if last {
		limit = math.MaxInt
	}
	for _, starts := range [][]probe.Start{found.Returns(), b.freshStarts()} {
		if found.Hops() <= limit {
			found = found.With(p.Measure(starts, limit))
		}
	}
	b.Scanned += found.Scanned
	b.deepest = found.Searches[:min(len(found.Searches), repeatedSearches)]
	return found.Hops(), helped, nil
}

// excess adds up the hops by which searches miss the aim.
func excess(searches []probe.Search, aim int) (hops int) {
	for _, search := range searches {
		hops += max(search.Depth-aim, 0)
	}
	return hops
}

func (b *builder) freshStarts() []probe.Start {
	return probe.RandomStarts(b.key(-b.Passes), b.edges.Vertices(), b.starts())
}

func (b *builder) starts() int {
	if b.goal.Share {
		return shareStarts
	}
	return probe.FullStarts
}

func (b *builder) BudgetSpent() bool {
	return b.goal.Spent(b.edges.Vertices(), int64(b.Shortcuts.ArcCount()))
}

func (b *builder) key(use int) uint64 { return coin.Mix(b.goal.Seed, uint64(use)) }

func (b *builder) remaining() int {
	budget := min(b.goal.Budget(b.edges.Vertices()), digraph.MaxArcs-int64(b.edges.ArcCount()))
	return int(budget) - b.Shortcuts.ArcCount()
}

func (b *builder) perVertex() float64 { return float64(b.remaining()) / float64(b.edges.Vertices()) }

func (b *builder) union() *digraph.Graph {
	if b.Shortcuts.ArcCount() == 0 {
		return b.edges
	}
	return b.edges.Union(b.Shortcuts)
}

// add takes shortcuts that were found on the union, and so are not in it.
func (b *builder) add(found seq.Result) {
	b.Scanned += found.Scanned
	b.Levels += found.Levels
	added := digraph.New(b.edges.Vertices(), found.Shortcuts...)
	if b.Shortcuts.ArcCount() > 0 {
		added = added.Union(b.Shortcuts)
	}
	b.Shortcuts = added
}
