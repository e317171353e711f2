package pipeline

import (
	"context"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/load"
	"github.com/hopset/hopset/pipeline/internal/order"
	"github.com/hopset/hopset/pipeline/internal/shrink"
	"github.com/hopset/hopset/pipeline/internal/sizes"
	"github.com/hopset/hopset/pipeline/internal/spread"
	"github.com/hopset/hopset/pipeline/internal/whole"
	"github.com/hopset/hopset/pipeline/internal/write"
)

// shorten is the outline of a build: from the input's files, and an update's old snapshot, to the shards of b.graph.
func (b *builder) shorten(ctx context.Context) error {
	loaded, err := b.loader.Load(ctx)
	if err != nil {
		return err
	}
	if b.fitsOneWorker(loaded.Size) {
		return b.buildWhole(ctx, loaded.Dictionary, loaded.Messages, loaded.Translate(0))
	}
	g, err := spread.New(ctx, b.driver, b.sizes, loaded)
	if err != nil {
		return err
	}
	loaded.Size.Edges = g.Edges
	switch {
	case b.onlyIfGrown() && g.Edges == b.old.Edges && g.Vertices == b.old.Vertices && g.Loops == b.old.LoopCount():
		b.report.Unchanged = true
		return nil
	case b.settings.Algorithm == algorithmNone:
		_, _, err := b.writeShards(ctx, g)
		return err
	case b.fitsOneWorker(loaded.Size):
		// It fits after all, without its repeats.
		return b.buildWhole(ctx, loaded.Dictionary, g.Messages, spread.Gather)
	case b.settings.Algorithm == algorithmParallelSC || g.Edges > b.sizes.WorkerEdges*(index.MaxShards/4):
		// Workers can be too small for regions, as they are with --worker-edges 0.
		return b.buildByParallelDiam(ctx, g)
	}
	return b.buildByRegions(ctx, g)
}

func (b *builder) fitsOneWorker(size sizes.Graph) bool {
	return b.settings.Algorithm == algorithmAuto && b.sizes.FitsOneWorker(size, b.settings.MaxShortcuts)
}

// buildWhole builds on rank 0, to which gather brings the edges.
func (b *builder) buildWhole(ctx context.Context, dictionary load.Dictionary, messages bsp.Saved, gather engine.Composite) error {
	if b.sizes.Local {
		b.driver.InlineBytes = b.sizes.Usable()
	}
	build := whole.Build{Dictionary: dictionary, Goal: b.goal(), Shards: b.settings.Shards}
	if b.onlyIfGrown() {
		build.UnlessSame = &b.old.Ref
	}
	job, outcome, err := build.Launch(ctx, b.driver, messages, gather)
	if err != nil {
		return err
	}
	if outcome == nil && b.old != nil {
		b.report.Unchanged = true
		return nil
	}
	b.graph, err = b.manifestOf(job, dictionary.Vertices())
	if err != nil {
		return err
	}
	b.graph.HopsMeasured = outcome.Hops
	b.report.Passes, b.report.Levels, b.report.StoppedBy = outcome.Passes, outcome.Levels, string(outcome.Stop)
	b.report.LargestLocalEdges = b.graph.Edges
	return nil
}

// buildByRegions shrinks the graph, and leaves to ParallelDiam what is then still too deep.
func (b *builder) buildByRegions(ctx context.Context, g *spread.Graph) error {
	shrunk, err := shrink.Run(ctx, g, b.goal())
	if err != nil {
		return err
	}
	b.report.Levels, b.report.LargestLocalEdges = shrunk.Levels, shrunk.LargestLocalEdges
	skeleton, regionStarts, err := b.writeShards(ctx, g)
	if err != nil {
		return err
	}
	d := &parallelDiam{builder: b, outcome: goal.Outcome{Passes: 1}}
	for direction, places := range shrunk.Far {
		for _, place := range places {
			d.far[direction] = append(d.far[direction], regionStarts[place.Tail()]+place.Head())
		}
	}
	if shrunk.SkeletonArcs > 0 {
		d.skeleton, d.skeletonShare = skeleton, float64(shrunk.SkeletonArcs)/float64(g.Edges)
	}
	return d.finish(ctx)
}

func (b *builder) buildByParallelDiam(ctx context.Context, g *spread.Graph) error {
	if _, _, err := b.writeShards(ctx, g); err != nil {
		return err
	}
	return (&parallelDiam{builder: b}).whole(ctx)
}

// writeShards numbers the vertices, and leaves the shards in b.graph. It returns the folder that has the
// skeleton's vertices, and the first number of each region.
func (b *builder) writeShards(ctx context.Context, g *spread.Graph) (skeleton bsp.Folder, regionStarts []uint32, err error) {
	plan, regionStarts, err := order.Blocks(ctx, g, b.settings.Shards)
	if err != nil {
		return "", nil, err
	}
	job, err := write.Run(ctx, g, plan)
	if err != nil {
		return "", nil, err
	}
	graph, err := b.manifestOf(job, g.Vertices)
	if err != nil {
		return "", nil, err
	}
	return job.Folder, regionStarts, b.setGraph(ctx, graph)
}
