package pipeline

// ParallelDiam is Algorithm 3 of Jambulapati, Liu and Sidford: Õ(m) work and n^(1/2+o(1)) depth. Its
// loop is goal.Run, and this file gives that loop the passes and the probes of a distributed graph.
//
// The paper aborts a repetition that overruns its bounds. Here it is cut short, and keeps what fits.

import (
	"context"
	"fmt"
	"math"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/probe"
	"github.com/hopset/hopset/pipeline/internal/recursion"
	"github.com/hopset/hopset/transforms"
)

// A flat pass takes fewer supersteps than a probe that fails. So on a deep graph the first few follow
// each other without one.
const eagerPasses = 3

// skeletonPasses is the most that keep to the skeleton, in case the depth is elsewhere.
const skeletonPasses = 2

// parallelDiam is a goal.Graph whose shards are in storage.
type parallelDiam struct {
	*builder
	outcome goal.Outcome
	// shrunk says that regions have had their shortcuts, so that each probe is likely to be the last.
	shrunk bool
	// skeleton, unless empty, has the vertices to which the first passes keep.
	skeleton      bsp.Folder
	skeletonShare float64

	// seen is what the latest probe saw, and helped whether that was better than the one before.
	seen   probe.View
	helped bool
	// These count the passes of each kind so far. With eager, the first ones are all flat.
	flatPasses, skeletonPasses int
	eager                      bool
	// overran says that the latest pass found more than the budget had room for.
	overran bool
}

// whole runs ParallelDiam on a graph without shortcuts. The first probe only chooses the rate, and a
// pass follows whatever it shows: the deep part can be so small that no probe sees it.
func (d *parallelDiam) whole(ctx context.Context) (err error) {
	if !d.BudgetSpent() {
		if d.tuning.SampleRate == 0 {
			d.seen, err = d.prober().SampleBalls(ctx, d.tuning.radius(), d.settings.TargetHops)
			if err != nil {
				return err
			}
		}
		d.eager, d.helped, d.outcome.Passes = d.seen.TooDeep, true, 1
		if err := d.Pass(ctx, 1); err != nil {
			return err
		}
	}
	return d.finish(ctx)
}

// finish adds passes until the goal says to stop.
func (d *parallelDiam) finish(ctx context.Context) error {
	err := d.goal().Run(ctx, d, d.settings.TargetHops, &d.outcome)
	d.graph.HopsMeasured, d.graph.HopsProven = d.outcome.Hops, d.outcome.Proven
	d.report.Passes, d.report.StoppedBy = d.outcome.Passes, string(d.outcome.Stop)
	return err
}

func (d *parallelDiam) BudgetSpent() bool {
	return d.overran || d.goal().Spent(int(d.graph.Vertices), d.graph.Shortcuts)
}

func (d *parallelDiam) prober() *probe.Prober {
	return probe.New(d.driver, d.settings.Seed, fmt.Sprint("probe ", d.outcome.Passes), d.draft, &d.graph)
}

func (d *parallelDiam) Probe(ctx context.Context, aim int, last bool) (hops int, helped bool, err error) {
	// A probe that goes on past the aim costs as much as the search that the shortcuts replace.
	limit := aim
	if last {
		limit = 2 * aim
	}
	p, before, early := d.prober(), d.seen, d.eager && d.outcome.Passes < eagerPasses
	if d.shrunk {
		hops, d.seen, err = p.Measure(ctx, d.tuning.radius(), limit)
	} else {
		hops = math.MaxInt
		d.seen, err = p.SampleBalls(ctx, d.tuning.radius(), aim)
		worthFinishing := last || d.seen.Ending || !d.seen.TooDeep && !early
		if err == nil && worthFinishing {
			hops, err = p.Finish(ctx, limit)
		}
	}
	d.seen.Tail, d.seen.NearMiss = p.Tail, p.NearMiss
	d.helped = early || d.seen.BetterThan(before)
	return hops, d.helped, err
}

func (d *parallelDiam) Pass(ctx context.Context, number int) error {
	name, plan, restriction := fmt.Sprint("pass ", number), d.recursive(d.seen.Ball), bsp.Folder("")
	switch {
	case d.seen.NearMiss && d.helped && d.tuning.SampleRate == 0 && d.sizes.WorkerEdges > 0:
		// The searches of one level now reach far enough to join the ends of the deepest paths.
		plan.flat = true
		name += " after a near miss"
	case d.skeleton != "" && d.skeletonPasses < skeletonPasses:
		// The skeleton's balls are as much smaller than the graph's as it is.
		d.skeletonPasses++
		name += " on the skeleton"
		plan, restriction = d.recursive(max(d.seen.Ball*d.skeletonShare, 1)), d.skeleton
	case d.eager && number <= eagerPasses || d.helped && d.seen.TooDeep:
		d.flatPasses++
		plan = d.flat(d.flatPasses)
	}
	roots := transforms.Roots{Touched: restriction != ""}
	for repetition := range d.tuning.Repetitions {
		roots.Subproblems = append(roots.Subproblems, partition.Root(d.settings.Seed, number, repetition))
	}
	return d.pass(ctx, name, roots, restriction, plan)
}

// pass runs ParallelSC, and adds its shortcuts to the graph.
func (d *parallelDiam) pass(ctx context.Context, name string, roots transforms.Roots, restriction bsp.Folder, plan schedule) error {
	levels, err := d.parallelSC(ctx, name, roots, restriction, plan)
	if err != nil {
		return err
	}
	d.overran = levels[len(levels)-1].Strata < level.Strata
	result, err := d.driver.Run(ctx, jobs.Spec{Name: name + ", commit", Awake: len(d.graph.Shards)}, recursion.Commit(d.draft, levels))
	if err != nil {
		return err
	}
	committed, err := d.manifestOf(result, d.graph.Vertices)
	if err != nil {
		return err
	}
	graph := d.graph
	graph.Shards, graph.Shortcuts = committed.Shards, committed.Shortcuts
	return d.setGraph(ctx, graph)
}
