// Package order gives the vertices of a spread graph their final numbers.
package order

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/shrink"
	"github.com/hopset/hopset/pipeline/internal/spread"
	"github.com/hopset/hopset/pipeline/internal/write"
)

const unnumbered = math.MaxUint32

func init() { bsp.Register(numberRoots{}, numberChildren{}, collectNumbers{}) }

const (
	newNumbersChannel     channel.Pairs = "order/new"     // a vertex and its final number
	settledNumbersChannel channel.Pairs = "order/settled" // the same, once its children have been told
	// quantiles has final numbers, drawn in proportion to the size of each vertex's lists.
	quantiles bsp.Topic[[]uint32] = "quantiles"

	// vertexWeight is what a vertex's name and shortcuts add to a shard, in ends of edges.
	vertexWeight = 8
	// samplesPerShard evens the shards out to within about a fifth.
	samplesPerShard = 32
)

// Blocks numbers the vertices block by block. It returns the shards' bounds, and the first number of each region.
func Blocks(ctx context.Context, g *spread.Graph, chosenShards int) (plan write.Plan, regionStarts []uint32, err error) {
	starts := make([]uint32, 1)
	for _, size := range slices.Concat(g.RegionSizes, g.RankSizes) {
		starts = append(starts, starts[len(starts)-1]+size)
	}
	spec := number{Spread: g.Spread, RegionStarts: starts[:len(g.RegionSizes)], RankStarts: starts[len(g.RegionSizes):]}
	shards := g.Sizes.Shards(max(g.Edges, int64(g.Vertices)), chosenShards)
	even := partition.Even(g.Vertices, shards)
	if len(g.RegionSizes) == 0 {
		return write.Plan{Bounds: even, Number: spec.expand}, nil, nil
	}
	// In this order dense parts lie together, so equal ranges would be unequal shards.
	if chosenShards == 0 {
		spec.SampleEvery = (2*g.Edges+vertexWeight*int64(g.Vertices))/int64(samplesPerShard*shards) + 1
	}
	result, err := g.Run(ctx, "number", spec.expand)
	if err != nil || chosenShards != 0 {
		return write.Plan{Bounds: even, Number: engine.Local()}, spec.RegionStarts, err
	}
	samples, err := quantiles.In(result.Ledger)
	sample, bounds := slices.Sorted(slices.Values(slices.Concat(samples...))), []uint32{0}
	for shard := 1; shard < even.Count() && len(sample) > 0; shard++ {
		bounds = append(bounds, sample[shard*len(sample)/even.Count()])
	}
	return write.Plan{Bounds: append(slices.Compact(bounds), g.Vertices), Number: engine.Local()}, spec.RegionStarts, err
}

// number takes the places, and leaves each vertex's final number.
type number struct {
	spread.Spread
	// RegionStarts and RankStarts give the first number of each block.
	RegionStarts, RankStarts []uint32
	// SampleEvery is how many ends of arcs a sample stands for. With 0 none is drawn.
	SampleEvery int64
}

// expand starts from the roots of the trimmed forest, and goes down a level in each superstep.
func (spec number) expand(s beam.Scope, in engine.Flow) engine.Flow {
	s = s.Scope("Number")
	in = in.Then(shrink.Release(spec.Spread), numberRoots{spec})
	for depth := range spec.TrimRounds {
		in = in.Then(numberChildren{spec.Spread}).Exchange(s.Scope(fmt.Sprint("Depth", depth)))
	}
	return in.Then(collectNumbers{spec.Spread, spec.SampleEvery})
}

type numberRoots struct{ number }

func (step numberRoots) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	if own.Count == 0 {
		return nil
	}
	numbers := slices.Repeat([]uint32{unnumbered}, int(own.Count))
	err := shrink.Places.Take(r, func(v, place uint32, in *wire.Reader) { numbers[v-own.First] = step.RegionStarts[in.Int()] + place })
	if err != nil {
		return err
	}
	trimmed, err := shrink.ReadForest(r, own, step.TrimRounds)
	var roots channel.Writer
	next := step.RankStarts[r.ID]
	for i, number := range numbers {
		if trimmed.Round[i] != 0 {
			continue
		}
		if number == unnumbered {
			number, next = next, next+trimmed.Size[i]
		}
		roots.Add(own.First+uint32(i), number)
	}
	newNumbersChannel.Keep(r, &roots)
	orphans := channel.NewRouter(own.Ranks)
	for _, orphan := range trimmed.Orphans {
		orphans.Add(orphan.Root, next)
		next += orphan.Size
	}
	newNumbersChannel.Send(r, orphans)
	return err
}

// numberChildren takes the vertices that have just heard their numbers, and tells their children.
type numberChildren struct{ spread.Spread }

func (step numberChildren) Run(_ context.Context, r *bsp.Rank) error {
	if !newNumbersChannel.Has(r) {
		return nil
	}
	own := step.Owned(r)
	// next is the number for a vertex's next child, or 0 if it is not this superstep's.
	next := make([]uint32, own.Count)
	var settled channel.Writer
	err := newNumbersChannel.Take(r, func(v, number uint32, _ *wire.Reader) {
		next[v-own.First] = number + 1
		settled.Add(v, number)
	})
	if err != nil {
		return err
	}
	settledNumbersChannel.Store(r, &settled)
	trimmed, err := shrink.ReadForest(r, own, step.TrimRounds)
	out := channel.NewRouter(own.Ranks)
	for _, child := range trimmed.Children {
		number := &next[child.Parent-own.First]
		if *number != 0 {
			out.Add(child.Root, *number)
			*number += child.Size
		}
	}
	newNumbersChannel.Send(r, out)
	return err
}

// collectNumbers leaves the rank's numbers as one array, and samples them.
type collectNumbers struct {
	spread.Spread
	SampleEvery int64
}

func (step collectNumbers) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	shrink.DropForest(r)
	numbers := slices.Repeat([]uint32{unnumbered}, int(own.Count))
	for _, c := range []channel.Pairs{settledNumbersChannel, newNumbersChannel} {
		if err := c.Take(r, func(v, number uint32, _ *wire.Reader) { numbers[v-own.First] = number }); err != nil {
			return err
		}
	}
	i := slices.Index(numbers, unnumbered)
	if i >= 0 {
		return fmt.Errorf("internal error: vertex %d got no number", own.First+uint32(i))
	}
	write.Numbers.Store(r, numbers)
	if step.SampleEvery == 0 || own.Count == 0 {
		return nil
	}
	lists := spread.Lists.PeekBoth(r)
	var sample []uint32
	weight := int64(coin.Below(0, uint64(r.ID), int(step.SampleEvery)))
	for i, number := range numbers {
		weight += vertexWeight + int64(len(lists[digraph.Forward].Of(uint32(i)))+len(lists[digraph.Reverse].Of(uint32(i))))
		for ; weight >= step.SampleEvery; weight -= step.SampleEvery {
			sample = append(sample, number)
		}
	}
	return quantiles.Note(r, sample)
}
