package transforms

import (
	"context"
	"math/bits"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/barrier"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/frontier"
	indexlabel "github.com/hopset/hopset/internal/order/label"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
)

func init() { bsp.Register(sweepRound{}) }

// sweepRank is a rank with the snapshot that it searches.
type sweepRank struct {
	frontier.Range
	snapshot *index.Snapshot
	barriers *barrier.Set
}

func (o SweepOptions) open(ctx context.Context, r *bsp.Rank) (sweepRank, error) {
	snapshot, err := index.Load(ctx, o.Graph)
	if err != nil {
		return sweepRank{}, err
	}
	barriers, err := frontier.Barriers(ctx, r, o.Barriers)
	return sweepRank{frontier.NewRange(r, o.Ranks(snapshot)), snapshot, barriers}, err
}

// SweepOptions describes searches that run to the end of what they reach.
//
// Deprecated: only Hopset itself should use this.
type SweepOptions struct {
	Graph index.Ref
	// ShardsPerRank gives each rank that many consecutive shards. 0 means 1.
	ShardsPerRank int
	// EdgesOnly ignores the shortcuts.
	EdgesOnly bool
	// Probe advances one hop a round, and records distances in the ledger. Otherwise a rank follows
	// its own arcs to the end before it exchanges.
	Probe bool
	// Lanes, unless 0, ends the searches in all other lanes.
	Lanes uint64
	// Barriers, unless empty, is the scratch file of the vertices that the searches avoid or stop at.
	Barriers string
}

// Ranks divides a snapshot's vertices as the sweep does.
func (o SweepOptions) Ranks(snapshot *index.Snapshot) partition.Ranks {
	bounds := snapshot.Bounds()
	if o.ShardsPerRank <= 1 {
		return bounds
	}
	var ranks partition.Ranks
	for i := 0; i < len(snapshot.Shards); i += o.ShardsPerRank {
		ranks = append(ranks, bounds[i])
	}
	return append(ranks, snapshot.Vertices)
}

// Harvester turns what a group has reached on one rank into results. Its type must be registered
// with bsp, and it may be called for several groups at once.
//
// Deprecated: only Hopset itself should use this.
type Harvester interface {
	Harvest(ctx context.Context, r *bsp.Rank, snapshot *index.Snapshot, group sweep.Group, marks *sweep.Marks) error
}

// Sweep takes a frontier, and leaves marks and the next frontier. It runs the given number of rounds,
// after done earlier ones. The last round's exchange is left to the caller. That round calls h, unless it
// is nil; its results are whole only if the ledger then counts nothing as unfinished.
//
// Deprecated: only Hopset itself should use this.
func Sweep(s beam.Scope, opts SweepOptions, done, rounds int, h Harvester, in Flow) Flow {
	return frontier.Unroll(s.Scope("Sweep"), done, rounds, in, func(round int, last bool) bsp.Step {
		step := sweepRound{SweepOptions: opts, Round: round, Last: last}
		if last {
			step.Harvest.Value = h
		}
		return step
	})
}

type sweepRound struct {
	SweepOptions
	Round   int
	Last    bool
	Harvest bsp.Box[Harvester]
}

func (step sweepRound) Run(ctx context.Context, rank *bsp.Rank) error {
	collector := step.Harvest.Value
	if !rank.Has(frontier.Arriving) && (collector == nil || !rank.Has(frontier.Reached)) {
		return nil
	}
	r, err := step.open(ctx, rank)
	if err != nil {
		return err
	}
	if collector == nil {
		return r.AdvanceAll(step.Last, step.advance(ctx, r))
	}
	return r.AdvanceGroups(step.Last, func(g *frontier.GroupRound) error {
		marks, err := r.AdvanceMarks(g, step.advance(ctx, r))
		if err != nil {
			return err
		}
		defer marks.Release()
		// A lone rank has finished, and once its results are collected nothing needs its marks.
		if len(g.Arrivals) > 0 && (step.Probe || !r.Alone()) {
			g.Packed = marks.Encode()
		}
		return collector.Harvest(ctx, rank, r.snapshot, g.Group, marks)
	})
}

func (step sweepRound) advance(ctx context.Context, r sweepRank) frontier.Advance {
	return func(group sweep.Group, marks *sweep.Marks, arrivals []sweep.Arrival) (sweep.Round, error) {
		graph := r.snapshot.Pagers(ctx, r.First, r.End, group.Direction(), step.kinds(r)...)
		graph = r.barriers.Restrict(graph, group.Direction())
		if step.Probe {
			return step.hop(r, group, marks, arrivals, graph)
		}
		if !step.usesComponents(r) {
			return marks.Close(arrivals, graph, group.Direction(), r.snapshot.LayerStarts())
		}
		components, err := r.spanningComponents(ctx)
		if err != nil {
			return sweep.Round{}, err
		}
		return marks.CloseComponents(arrivals, graph, group.Direction(), components, r.Ranks)
	}
}

// usesComponents reports whether the labels name strong components that lie on several ranks. A layer
// may have split one, and a search on edges alone is a check that trusts nothing else.
func (step sweepRound) usesComponents(r sweepRank) bool {
	s := r.snapshot
	return !step.Probe && !step.EdgesOnly && !r.Alone() && !s.Ordered && len(s.Layers) == 0 && s.Labels() != nil
}

// spanningComponents gives those that pass the ends of the rank's range, unless a barrier may have split them.
func (r sweepRank) spanningComponents(ctx context.Context) ([]sweep.Component, error) {
	ends := make([]sweep.Component, 2)
	err := r.snapshot.Labels().Each(ctx, []uint32{r.First, r.End - 1}, func(i int, l *indexlabel.Label) {
		ends[i] = sweep.Component{First: l.First, Last: l.Last}
	})
	return slices.DeleteFunc(slices.Compact(ends), func(c sweep.Component) bool {
		return r.First <= c.First && c.Last < r.End || !r.barriers.Clear(c.First, c.Last)
	}), err
}

// kinds leaves out the shortcuts that cannot save a round.
func (step sweepRound) kinds(r sweepRank) []index.Kind {
	switch {
	case step.EdgesOnly || !step.Probe && r.Alone():
		return []index.Kind{index.Edges}
	case !step.Probe && r.snapshot.BaseOrdered() || step.usesComponents(r):
		return []index.Kind{index.Edges, index.FarShortcuts}
	}
	return allKinds
}

var allKinds = []index.Kind{index.Edges, index.NearShortcuts, index.FarShortcuts}

// hop is a round of a probe.
func (step sweepRound) hop(r sweepRank, group sweep.Group, marks *sweep.Marks, arrivals []sweep.Arrival, graph []*digraph.Pager) (sweep.Round, error) {
	if step.Lanes != 0 {
		for i := range arrivals {
			arrivals[i].Mark &= step.Lanes
		}
	}
	round, fresh, err := marks.Hop(arrivals, graph)
	reached, recorded := 0, uint64(0)
	for _, a := range slices.Backward(fresh) {
		reached += bits.OnesCount64(a.Mark)
		for lane := range sweep.EachLane(a.Mark &^ recorded) {
			r.Peak(frontier.Farthest(group, lane), int64(step.Round)<<32|int64(a.Vertex))
		}
		recorded |= a.Mark
	}
	if reached > 0 {
		r.Peak(frontier.Depth, int64(step.Round))
		r.Add(frontier.ReachedAt(step.Round), int64(reached))
	}
	return round, err
}
