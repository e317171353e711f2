package query

// In a strong component of several vertices, each has an edge to another. Let each point along one
// such edge; then a walk from the representative must meet itself, and ends in a cycle. A vertex points
// at the representative if it can, and otherwise within its shard if it can, so most walks end soon.

import (
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/search"
)

func init() {
	bsp.RegisterAs[search.Work](offerSuccessors{}, pointToSuccessors{}, startCycleWalks{}, sendLegs{}, writeCycles{})
}

const (
	successorsChannel  bsp.Channel = "cycles/successors" // a tail, a head and its representative
	pointersChannel    bsp.Channel = "cycles/pointers"   // arcs to a successor
	cycleStartsChannel bsp.Channel = "cycles/starts"     // representatives
	wholeWalksChannel  bsp.Channel = "cycles/walks"      // a leg, on the rank of its walk's start
)

// cycles answers Cycles.
func (q *query) cycles(ctx context.Context) error {
	messages, start, err := q.assignRepresentatives(ctx)
	if err != nil {
		return err
	}
	target, err := q.sink.Reserve(ctx, 1)
	if err != nil {
		return err
	}
	// A rank that walks holds no edges, only a pointer for each vertex.
	const pointersPerEdge = 16
	s := q.walking(q.DivideUpTo(min(pointersPerEdge*q.workerEdges(), q.WorkingBytes()/search.PlainEdgeBytes), int64(q.Snapshot.Vertices)), true)
	if q.Snapshot.Ordered {
		s = q.walking(q.Divide(1), true)
		s.Enough = 1 // no cycle leaves its shard
	}
	shards := q.Divide(1)
	start = append(start, func(scope beam.Scope, in engine.Flow) engine.Flow {
		return in.Then(shards.Step("", offerSuccessors{})).Exchange(scope.Scope("Offer")).
			Then(shards.Step("", pointToSuccessors{s.Options.ShardsPerRank})).Exchange(scope.Scope("Point")).
			Then(s.Step(pointersChannel, startCycleWalks{}))
	})
	s.Start, s.Awake = start, len(q.Snapshot.Shards)
	s.Answer = func(scope beam.Scope, in engine.Flow) engine.Flow {
		return in.Then(shards.Step(legsChannel, sendLegs{})).Exchange(scope).Then(shards.Step(wholeWalksChannel, writeCycles{target}))
	}
	s.Folder, s.Costly = q.Output, q.Output != nil
	result, err := q.Search(ctx, s, messages)
	if err != nil {
		return err
	}
	return q.sink.Collect(ctx, result)
}

// offerSuccessors tells the tails in other shards which component each of their heads is in.
type offerSuccessors struct{}

func (step offerSuccessors) Run(ctx context.Context, r search.Rank) error {
	if r.Snapshot.Ordered {
		return nil
	}
	edges, outbox := r.Snapshot.Pagers(ctx, r.First, r.End, digraph.Reverse, index.Edges), bsp.Outbox{}
	for i, representative := range representativesOf(r, level.Assigned.Peek(r.Rank)) {
		head := r.First + uint32(i)
		if head == representative {
			continue // its tails know it
		}
		for _, tail := range edges[0].Of(head) {
			if tail < r.First || tail >= r.End {
				out := outbox.To(channel.Owner(r.Ranks, tail))
				out.Uint32(tail)
				out.Uint32(head)
				out.Uint32(representative)
			}
		}
	}
	r.SendAll(successorsChannel, outbox)
	return digraph.FirstError(edges)
}

// pointToSuccessors sends the pointers to the ranks that walk, which may each take several shards.
type pointToSuccessors struct{ ShardsPerWalker int }

func (step pointToSuccessors) Run(ctx context.Context, r search.Rank) error {
	representatives := representativesOf(r, level.Assigned.Take(r.Rank))
	successors, err := successorsOf(ctx, r, representatives)
	if err != nil {
		return err
	}
	var pointers []digraph.Arc
	var starts []uint32
	for i, successor := range successors {
		v := r.First + uint32(i)
		if successor != noSuccessor {
			pointers = append(pointers, digraph.NewArc(v, successor))
			if representatives[i] == v {
				starts = append(starts, v)
			}
		}
	}
	walker := r.ID / max(step.ShardsPerWalker, 1)
	r.Send(walker, pointersChannel, wire.Raw(pointers))
	r.Send(walker, cycleStartsChannel, wire.Raw(starts))
	return nil
}

const noSuccessor = ^uint32(0)

// successorsOf gives each vertex a head in its own component, which is itself only for a lone self-loop.
func successorsOf(ctx context.Context, r search.Rank, representatives []uint32) ([]uint32, error) {
	successors := slices.Repeat([]uint32{noSuccessor}, len(representatives))
	loops, err := r.Snapshot.Loops(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	// Each choice replaces those before it.
	for _, v := range loops {
		successors[v-r.First] = v
	}
	err = r.Read(successorsChannel, func(in *wire.Reader) {
		tail, head, representative := in.Uint32(), in.Uint32(), in.Uint32()
		if representatives[tail-r.First] == representative {
			successors[tail-r.First] = head
		}
	})
	if err != nil {
		return nil, err
	}
	edges := r.Snapshot.Pagers(ctx, r.First, r.End, digraph.Forward, index.Edges)
	for i, representative := range representatives {
		for _, head := range slices.Backward(edges[0].Of(r.First + uint32(i))) {
			if head == representative {
				successors[i] = head
				break
			}
			if r.First <= head && head < r.End && representatives[head-r.First] == representative {
				successors[i] = head
			}
		}
	}
	return successors, digraph.FirstError(edges)
}

type startCycleWalks struct{}

func (step startCycleWalks) Run(ctx context.Context, r search.Rank) error {
	marks, err := r.Unpack(nil)
	if err != nil {
		return err
	}
	defer marks.Release()
	err = r.Each(pointersChannel, func(pointers []byte) error {
		for _, arc := range wire.Numbers[digraph.Arc](pointers) {
			marks.Set(arc.Tail(), sweep.DepthMark(0, arc.Head()))
		}
		return nil
	})
	var packed wire.Buffer
	frontier.AppendGroup(&packed, 0, marks.Encode())
	r.Keep(frontier.Reached, packed)
	for _, starts := range wire.NumbersIn[uint32](r.Take(cycleStartsChannel)) {
		arrivals := make([]sweep.Arrival, len(starts))
		for i, v := range starts {
			arrivals[i] = sweep.WalkStart(v, v)
		}
		var arriving wire.Buffer
		sweep.AppendArrivals(&arriving, 0, arrivals)
		r.Keep(frontier.Arriving, arriving)
	}
	return err
}

// sendLegs brings the legs of each walk together, in the shard where it began.
type sendLegs struct{}

func (step sendLegs) Run(ctx context.Context, r search.Rank) error {
	outbox := bsp.Outbox{}
	err := bsp.Records(r.Peek(legsChannel), func(in *wire.Reader) {
		leg := sweep.ReadLeg(in)
		leg.Append(outbox.To(channel.Owner(r.Ranks, leg.Walk)))
	})
	r.SendAll(wholeWalksChannel, outbox)
	return err
}

type writeCycles struct{ Target output.Target }

func (step writeCycles) Run(ctx context.Context, r search.Rank) error {
	var legs []sweep.Leg
	if err := r.Read(wholeWalksChannel, func(in *wire.Reader) { legs = append(legs, sweep.ReadLeg(in)) }); err != nil {
		return err
	}
	out := output.NewWriter(r.Rank, step.Target, 0)
	for walks := sweep.JoinLegs(legs); len(walks) > 0; {
		var vertices []uint32
		var lengths []int
		for len(walks) > 0 && len(vertices) < namesAtOnce {
			_, walk := walks.Next()
			cycle := closingCycle(walk)
			vertices, lengths = append(vertices, cycle...), append(lengths, len(cycle))
		}
		names, err := answer.NamesOf(ctx, r.Snapshot, vertices)
		if err != nil {
			return err
		}
		for _, length := range lengths {
			if err := out.Add(ctx, answer.Row{Path: names[:length]}); err != nil {
				return err
			}
			names = names[length:]
		}
	}
	return out.Flush(ctx)
}

// closingCycle gives the cycle in which a walk ends. One that does not meet itself ends at a self-loop.
func closingCycle(walk []uint32) []uint32 {
	last := len(walk) - 1
	first := slices.Index(walk, walk[last])
	if first < last {
		return walk[first:last]
	}
	return walk[last:]
}
