package probe

// Where no edge leads to an earlier rank, a search need not take a superstep for each hop. A rank
// takes the searches to their ends within its own vertices, and does so again whenever a shorter way in has
// arrived. The depths are true once nothing more arrives, after as many rounds as a shortest path has ranks.

import (
	"context"
	"errors"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/diam/probe"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

func init() { bsp.Register(rankRound{}) }

// Each channel is for one direction.
const (
	arrivingChannel channel.Pairs = "probe/arriving" // a vertex, a depth and the lanes that reach it there
	arrivedChannel  channel.Pairs = "probe/arrived"  // the earliest of those so far
)

// lateChunk is how many rounds each later job adds. By then only a few depths are still being corrected.
const lateChunk = 4

// byRanks runs searches to their ends, or to one hop beyond the limit. It leaves their figures in p.ledger.
func (p *Prober) byRanks(ctx context.Context, starts [2][]uint32, limit int) error {
	step := rankRound{Graph: p.opts.Graph, Limit: uint32(limit + 1), Starts: starts}
	spec := jobs.Spec{Name: p.name, Awake: len(p.graph.Shards)}
	rounds := min(probeChunk, p.driver.MaxShuffles()-1, len(p.graph.Shards))
	for {
		result, err := p.driver.Run(ctx, spec, step.times(rounds))
		if err != nil {
			return err
		}
		if result.Sums[frontier.Unfinished] == 0 {
			p.ledger, p.lanes = *result.Ledger, len(starts[0])
			p.rounds = int(result.Peaks[frontier.Depth])
			p.live = p.rounds > limit
			return nil
		}
		step.Starts, spec.Awake, spec.Input = [2][]uint32{}, 0, result.Messages
		rounds = min(rounds, lateChunk)
	}
}

// rankRound takes the arrivals, and sends on those that leave the rank.
type rankRound struct {
	Graph index.Ref
	Limit uint32
	// Starts has the first vertex of each lane, in the first round.
	Starts [2][]uint32
	// Last is set in a job's last round, which reports what the searches have found so far.
	Last bool
}

func (step rankRound) times(rounds int) engine.Composite {
	return func(s beam.Scope, in engine.Flow) engine.Flow {
		s = s.Scope("Probe")
		next := step
		for round := 1; round < rounds; round++ {
			in = in.Then(next).Exchange(s.Scope(fmt.Sprint("Round", round)))
			next.Starts = [2][]uint32{}
		}
		next.Last = true
		return in.Then(next)
	}
}

func (step rankRound) Run(ctx context.Context, r *bsp.Rank) error {
	for _, d := range digraph.Directions {
		if len(step.Starts[d]) > 0 || arrivingChannel.In(d).Has(r) || step.Last && arrivedChannel.In(d).Has(r) {
			if err := step.search(ctx, r, d); err != nil {
				return err
			}
		}
	}
	return nil
}

// search goes on from the arrivals that are earlier than any before them. In a job's last round, unless that
// shows the searches to be unfinished, it goes over them all again for the true depths within the rank.
func (step rankRound) search(ctx context.Context, r *bsp.Rank, d digraph.Direction) error {
	snapshot, err := index.Load(ctx, step.Graph)
	if err != nil {
		return err
	}
	bounds := snapshot.Bounds()
	first, end := bounds[r.ID], bounds[r.ID+1]
	earliest, improved, err := step.takeArrivals(r, d, first, end)
	if err != nil || len(improved) == 0 && !step.Last {
		return err
	}
	pagers := snapshot.Pagers(ctx, first, end, d, index.Edges, index.NearShortcuts, index.FarShortcuts)
	var lists []probe.Lists
	for _, pager := range pagers {
		lists = append(lists, pager)
	}
	sweeper := probe.NewSweeper(first, end, lists...)
	swept := sweeper.Sweep(improved, step.Limit)
	out := channel.NewRouter(bounds)
	for _, a := range swept.Departures {
		out.Add(a.Vertex, a.Depth).Uint32(a.Lanes)
	}
	arrivingChannel.In(d).Send(r, out)
	r.Add(bsp.EdgesScanned, swept.Scanned)
	if step.Last {
		r.Add(frontier.Unfinished, int64(len(swept.Departures)))
	}
	if step.Last && len(swept.Departures) == 0 {
		report(r, d, sweeper.Sweep(earliest, step.Limit))
	}
	return digraph.FirstError(pagers)
}

// takeArrivals keeps the earliest for the next round.
func (step rankRound) takeArrivals(r *bsp.Rank, d digraph.Direction, first, end uint32) (earliest, improved []probe.Arrival, err error) {
	var known, come []probe.Arrival
	for lane, v := range step.Starts[d] {
		if first <= v && v < end {
			come = append(come, probe.Arrival{Vertex: v, Lanes: 1 << lane})
		}
	}
	arrived := arrivedChannel.In(d)
	if err := errors.Join(arrived.Peek(r, collect(&known)), arrivingChannel.In(d).Take(r, collect(&come))); err != nil {
		return nil, nil, err
	}
	earliest, improved = probe.Improve(first, end, known, come)
	if len(improved) > 0 {
		var kept channel.Writer
		for _, a := range earliest {
			kept.Add(a.Vertex, a.Depth).Uint32(a.Lanes)
		}
		arrived.Drop(r)
		arrived.Keep(r, &kept)
	}
	return earliest, improved, nil
}

func collect(arrivals *[]probe.Arrival) channel.Visit {
	return func(v, depth uint32, in *wire.Reader) {
		*arrivals = append(*arrivals, probe.Arrival{Vertex: v, Depth: depth, Lanes: in.Uint32()})
	}
}

// report gives the same counters as searches that take a hop a round.
func report(r *bsp.Rank, d digraph.Direction, swept probe.Swept) {
	r.Add(bsp.EdgesScanned, swept.Scanned)
	for lane, a := range swept.Farthest {
		if a.Lanes != 0 {
			r.Peak(frontier.Farthest(sweep.NewGroup(0, d), lane), int64(a.Depth)<<32|int64(a.Vertex))
			r.Peak(frontier.Depth, int64(a.Depth))
		}
	}
	for depth, count := range swept.Reached {
		r.Add(frontier.ReachedAt(depth), count)
	}
}
