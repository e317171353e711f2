package pipeline

import (
	"context"
	"fmt"

	"github.com/hopset/hopset/internal/base/progress"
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

// maxRegions leaves each region a rank of its own, even if the regions are only a quarter full.
const maxRegions = index.MaxShards / 4

// shorten is the outline of a build: from the input's files, and an update's old snapshot, to the shards of b.graph.
func (b *builder) shorten(ctx context.Context) error {
	progress.Reading.Begin(ctx)
	defer progress.End(ctx)
	loaded, err := b.loader.Load(ctx)
	if err != nil {
		return err
	}
	progress.Sorting.Begin(ctx)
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
		progress.Writing.Begin(ctx)
		_, err := b.writeShards(ctx, g, order.Canonical(g, b.settings.Shards))
		return err
	case b.fitsOneWorker(loaded.Size):
		// It fits after all, without its repeats.
		return b.buildWhole(ctx, loaded.Dictionary, g.Messages, spread.Gather)
	case b.settings.Algorithm == algorithmParallelSC:
		if _, err := b.writeShards(ctx, g, order.Canonical(g, b.settings.Shards)); err != nil {
			return err
		}
		progress.Shortening.Begin(ctx)
		return (&parallelDiam{builder: b}).whole(ctx)
	case g.Edges > b.sizes.WorkerEdges*maxRegions:
		if b.sizes.WorkerEdges > 0 {
			b.say(fmt.Sprintf("With at most %d edges to a worker, the graph would have over %d regions. ParallelSC shortens all of it instead, which costs far more; "+
				"to avoid that, give --worker-edges %d or more.", b.sizes.WorkerEdges, maxRegions, g.Edges/maxRegions+1))
		}
		return b.orderByParallelSC(ctx, order.New(g, b.settings.Shards, nil), func(bsp.Folder) error { return (&parallelDiam{builder: b}).whole(ctx) })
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
	b.graph.HopsMeasured, b.graph.HopsProven = outcome.Hops, outcome.Proven
	b.report.Passes, b.report.Levels, b.report.StoppedBy = outcome.Passes, outcome.Levels, string(outcome.Stop)
	b.report.LargestLocalEdges = b.graph.Edges
	return nil
}

// buildByRegions shrinks the graph, and leaves to ParallelDiam what is then still too deep.
func (b *builder) buildByRegions(ctx context.Context, g *spread.Graph) error {
	progress.Shortening.Begin(ctx)
	shrunk, err := shrink.Run(ctx, g, b.goal())
	if err != nil {
		return err
	}
	b.report.Levels, b.report.LargestLocalEdges = shrunk.Levels, shrunk.LargestLocalEdges
	d := &parallelDiam{builder: b, outcome: goal.Outcome{Passes: 1, Proven: shrunk.Proven}, shrunk: true}
	finish := func(skeleton bsp.Folder) error {
		if shrunk.SkeletonArcs > 0 {
			d.skeleton, d.skeletonShare = skeleton, float64(shrunk.SkeletonArcs)/float64(g.Edges)
		}
		return d.finish(ctx)
	}
	o := order.New(g, b.settings.Shards, &shrunk)
	fits, err := o.Summarize(ctx)
	if err != nil {
		return err
	}
	if !fits {
		return b.orderByParallelSC(ctx, o, finish)
	}
	progress.Writing.Begin(ctx)
	plan, err := o.BySkeleton(ctx)
	if err != nil {
		return err
	}
	skeleton, err := b.writeShards(ctx, g, plan)
	if err != nil {
		return err
	}
	progress.Checking.Begin(ctx)
	return finish(skeleton)
}

// orderByParallelSC is for a graph whose skeleton no worker can order. Unlimited searches need a graph that is
// already short. So it writes a draft in the canonical order, has shorten add to that, and writes the graph again.
func (b *builder) orderByParallelSC(ctx context.Context, o *order.Order, shorten func(skeleton bsp.Folder) error) error {
	progress.Shortening.Begin(ctx)
	plan, err := o.Draft(ctx)
	if err != nil {
		return err
	}
	skeleton, err := b.writeShards(ctx, o.Graph, plan)
	if err != nil {
		return err
	}
	if err := shorten(skeleton); err != nil {
		return err
	}
	progress.Writing.Begin(ctx)
	draft := b.graph
	if plan, err = o.ByParallelSC(ctx, b.draft); err != nil {
		return err
	}
	_, err = b.writeShards(ctx, o.Graph, plan)
	b.graph.HopsMeasured, b.graph.HopsProven = draft.HopsMeasured, draft.HopsProven
	return err
}

// writeShards leaves the shards in b.graph. It returns the folder that has the skeleton's vertices.
func (b *builder) writeShards(ctx context.Context, g *spread.Graph, plan write.Plan) (skeleton bsp.Folder, err error) {
	job, err := write.Run(ctx, g, plan)
	if err != nil {
		return "", err
	}
	graph, err := b.manifestOf(job, g.Vertices)
	if err != nil {
		return "", err
	}
	return job.Folder, b.setGraph(ctx, graph)
}
