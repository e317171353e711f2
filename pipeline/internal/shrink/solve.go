package shrink

import (
	"cmp"
	"context"
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/progress"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/diam"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/internal/skeleton"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() { bsp.Register(solveRegion{}) }

const (
	// summaryChannel has the arcs of a summary.
	summaryChannel channel.Pairs = "solve/summary"
	// solved has a note for each region or run that a job has solved.
	solved bsp.Topic[solution] = "solved"
)

// solving is how a worker finds the shortcuts of a region, or of a run of regions' summaries.
type solving struct {
	// Goal's budget is a bound on memory, and PerArc is the share of the build's budget for each arc.
	Goal   goal.Goal
	PerArc float64
	// Limit is the most arcs that a worker solves.
	Limit int64
}

// solution describes a region, or the run that starts with it.
type solution struct {
	Region int
	// Arcs is its size, and Summary that of its summary.
	Arcs, Summary int64
	// Hops is a bound if Proven, and otherwise what a probe found.
	Hops           int
	Proven         bool
	Passes, Levels int
}

// solve returns the solutions in order.
func (s *shrinker) solve(ctx context.Context, name string, how solving, composite engine.Composite) ([]solution, error) {
	result, err := s.Run(ctx, name, composite)
	if err != nil {
		return nil, err
	}
	solutions, err := solved.In(result.Ledger)
	slices.SortFunc(solutions, func(a, b solution) int { return cmp.Compare(a.Region, b.Region) })
	levels := 0
	for _, piece := range solutions {
		levels = max(levels, piece.Levels)
		s.result.LargestLocalEdges = max(s.result.LargestLocalEdges, piece.Arcs)
	}
	s.result.Levels += levels
	s.budget.charge(solutions, how)
	return solutions, err
}

// solve finds the shortcuts and the summary of the regions from the rank's own up to end.
func solve(ctx context.Context, r *bsp.Rank, g order.Subgraph, ranks partition.Ranks, how solving, end int) (solution, error) {
	result, allowance := solution{Region: r.ID, Proven: g.ArcCount() == 0}, int(how.PerArc*float64(g.ArcCount()))
	shortcuts, added := channel.NewRouter(ranks), 0
	add := func(arc digraph.Arc) {
		arc = g.OuterArc(arc)
		shortcuts.Add(arc.Tail(), arc.Head())
		added++
	}
	summary, err := summarize(r, g, end, allowance/4)
	if err != nil {
		return result, err
	}
	for _, arc := range summary {
		if !g.Has(arc) {
			add(arc)
		}
	}
	result.Summary = int64(len(summary))
	// Only a single vertex's edges can exceed the limit, and they need no shortcuts.
	if g.ArcCount() > 0 && int64(g.ArcCount()) <= how.Limit {
		goal := how.Goal
		goal.Seed = coin.Mix(goal.Seed, uint64(r.ID))
		if 2*len(summary) > g.ArcCount() && end == r.ID+1 {
			goal.TargetHops = withoutSummary(goal.TargetHops)
		}
		goal.MaxShortcuts = min(goal.MaxShortcuts, float64(allowance-added)/float64(g.Vertices()))
		found, err := diam.Build(ctx, g.Graph, goal)
		if err != nil {
			return result, err
		}
		for v := range uint32(g.Vertices()) {
			for _, w := range found.Shortcuts[digraph.Forward].Of(v) {
				add(digraph.NewArc(v, w))
			}
		}
		result.Arcs, result.Hops, result.Passes, result.Levels = int64(g.ArcCount()), found.Hops, found.Passes, found.Levels
		result.Proven = found.Proven > 0
		r.Add(bsp.EdgesScanned, found.Scanned)
	}
	spread.Shortcuts.Send(r, shortcuts)
	r.Add(spread.ShortcutCount, int64(added))
	return result, nil
}

// summarize takes the spans, and leaves the summary with the spans that later runs will need.
func summarize(r *bsp.Rank, g order.Subgraph, end, limit int) ([]digraph.Arc, error) {
	roles := make([]skeleton.Role, g.Vertices())
	var spans, kept channel.Writer
	err := spansChannel.Take(r, func(canonical, _ uint32, in *wire.Reader) {
		s := readSpan(in)
		v, found := g.Find(canonical)
		if found && roles[v] == 0 {
			roles[v] = s.role(r.ID, end)
			if roles[v] != 0 {
				s.appendTo(spans.Add(canonical, 0))
			}
		}
	})
	summary := skeleton.Summarize(g.Graph, roles, limit)
	for _, arc := range summary {
		arc = g.OuterArc(arc)
		kept.Add(arc.Tail(), arc.Head())
	}
	summaryChannel.Keep(r, &kept)
	spansChannel.Keep(r, &spans)
	return summary, err
}

type solveRegion struct {
	spread.Spread
	solving
}

func (step solveRegion) Run(ctx context.Context, r *bsp.Rank) error {
	remainderChannel.Drop(r)
	if !homeChannel.Has(r) {
		return nil
	}
	region, err := peekRegion(r)
	if err != nil {
		return err
	}
	g := order.NewSubgraph(region.outsideCore())
	result, err := solve(ctx, r, g, step.Owned(r).Ranks, step.solving, r.ID+1)
	if err != nil {
		return err
	}
	progress.Shortening.Advance(ctx, int64(g.ArcCount()))
	return solved.Note(r, result)
}
