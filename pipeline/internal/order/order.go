package order

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/shrink"
	"github.com/hopset/hopset/pipeline/internal/spread"
	"github.com/hopset/hopset/pipeline/internal/write"
)

// What orderSkeleton takes, in bytes.
const skeletonArcBytes, skeletonVertexBytes = 12, 40

// Order is the driver's state.
type Order struct {
	*spread.Graph

	chosenShards int
	hasRegions   bool
	drops        []shrink.Drop
	// beforeDraft is the ranks' state when Draft returned, and inRegions has their vertices that are in a region.
	beforeDraft bsp.Saved
	inRegions   bsp.Folder
}

// New takes the option Shards. shrunk is nil for a graph without regions.
func New(g *spread.Graph, chosenShards int, shrunk *shrink.Result) *Order {
	o := &Order{Graph: g, chosenShards: chosenShards}
	if shrunk != nil {
		o.hasRegions, o.drops = true, shrunk.Drops
	}
	return o
}

// Canonical keeps the order of the names' hashes.
func Canonical(g *spread.Graph, chosenShards int) write.Plan {
	return write.Plan{Bounds: evenShards(g, chosenShards), Number: engine.Local(collectNumbers{Spread: g.Spread})}
}

func evenShards(g *spread.Graph, chosen int) partition.Ranks {
	return partition.Even(g.Vertices, g.Sizes.Shards(max(g.Edges, int64(g.Vertices)), chosen))
}

// Summarize has each region find its part of the skeleton, and reports whether one worker can order that.
func (o *Order) Summarize(ctx context.Context) (fits bool, err error) {
	result, err := o.Run(ctx, "order, summarize", engine.Local(summarizeRegion{o.Pivot}))
	if err != nil {
		return false, err
	}
	bytes := skeletonArcBytes*result.Sums[skeletonArcs] + skeletonVertexBytes*result.Sums[skeletonVertices]
	return bytes <= o.Sizes.AloneBytes(o.Ranks), nil
}

// BySkeleton follows Summarize, if the skeleton fits.
func (o *Order) BySkeleton(ctx context.Context) (write.Plan, error) {
	return o.plan(ctx, bySkeleton{o.Spread}.expand)
}

// plan takes a composite that leaves the keys of the regions' vertices.
func (o *Order) plan(ctx context.Context, keys engine.Composite) (write.Plan, error) {
	even := evenShards(o.Graph, o.chosenShards)
	result, err := o.Run(ctx, "order", keys, placeTrimmed{o.Spread, o.drops}.expand, engine.Local(newSampleKeys(o.Graph, even.Count())))
	if err != nil {
		return write.Plan{}, err
	}
	starts, err := o.sort(ctx, result.Ledger, even.Count())
	plan := write.Plan{Bounds: even, Topological: true, Number: engine.Local(shrink.Release(o.Spread), collectNumbers{o.Spread, starts})}
	// In this order dense parts lie together, so equal ranges would be unequal shards.
	if o.chosenShards == 0 {
		plan.Bounds = slices.Compact(slices.Clone(starts))
	}
	return plan, err
}
