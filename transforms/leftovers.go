package transforms

// The searches that Reach's rounds have not finished.

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
)

func init() { bsp.Register(dealLeftovers{}, finishLeftovers{}) }

// dealLeftovers sends all of a group's frontier to one rank, and each group's to another.
type dealLeftovers struct{ Ranks int }

func (step dealLeftovers) Run(_ context.Context, r *bsp.Rank) error {
	outbox := bsp.Outbox{}
	err := r.Read(frontier.Arriving, func(in *wire.Reader) {
		group := sweep.Group(in.Int())
		frontier.AppendGroup(outbox.To(group.Index()%step.Ranks), group, in.Bytes())
	})
	r.SendAll(frontier.Arriving, outbox)
	return err
}

// finishLeftovers takes a frontier anywhere in the graph, and sends each shard's rank the marks that
// follow from it. It has one group's marks, packed, and one shard's lists in memory at a time.
type finishLeftovers struct{ SweepOptions }

func (step finishLeftovers) Run(ctx context.Context, rank *bsp.Rank) error {
	arriving := sweep.Packed{}
	err := rank.Read(frontier.Arriving, arriving.Read)
	if err != nil || len(arriving) == 0 {
		return err
	}
	r, err := step.open(ctx, rank)
	if err != nil {
		return err
	}
	for _, group := range slices.Sorted(maps.Keys(arriving)) {
		arrivals, err := sweep.UnpackArrivals(arriving[group])
		if err != nil {
			return err
		}
		slices.SortFunc(arrivals, func(a, b sweep.Arrival) int { return cmp.Compare(a.Vertex, b.Vertex) })
		shards, err := step.finish(ctx, r, group, arrivals)
		if err != nil {
			return err
		}
		for shard, g := range shards {
			var out wire.Buffer
			frontier.AppendGroup(&out, group, g.Packed)
			r.Send(shard, frontier.Reached, out)
		}
	}
	return nil
}

// finish passes over the shards until none has arrivals. It goes the search's way, so that one pass
// is enough for an ordered snapshot.
func (step finishLeftovers) finish(ctx context.Context, r sweepRank, group sweep.Group, sorted []sweep.Arrival) ([]frontier.GroupRound, error) {
	shards, waiting := make([]frontier.GroupRound, len(r.Ranks)-1), 0
	deliver := func(sorted []sweep.Arrival) {
		for shard, arrivals := range frontier.Split(r.Ranks, sorted) {
			shards[shard].Arrivals = append(shards[shard].Arrivals, sweep.PackArrivals(arrivals))
			waiting++
		}
	}
	deliver(sorted)
	for turn := 0; waiting > 0; turn++ {
		shard := turn % len(shards)
		if group.Direction() == digraph.Reverse {
			shard = len(shards) - 1 - shard
		}
		g := &shards[shard]
		if len(g.Arrivals) == 0 {
			continue
		}
		g.Group, r.First, r.End = group, r.Ranks[shard], r.Ranks[shard+1]
		marks, err := r.AdvanceMarks(g, sweepRound{SweepOptions: step.SweepOptions}.advance(ctx, r))
		err = cmp.Or(err, ctx.Err())
		if err != nil {
			return nil, err
		}
		waiting -= len(g.Arrivals)
		deliver(g.Departures)
		*g = frontier.GroupRound{Packed: marks.Encode()}
		marks.Release()
	}
	return shards, nil
}
