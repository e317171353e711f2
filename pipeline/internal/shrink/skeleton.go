package shrink

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() { bsp.Register(gatherRun{}, solveRun{}, releaseSkeleton{}) }

// solveSkeleton joins neighbouring summaries into runs that fit a worker, and solves each run as a
// region, until one is left or they stop shrinking.
func (s *shrinker) solveSkeleton(ctx context.Context) (err error) {
	for level := 1; err == nil && s.skeletonArcs() > 0 && s.shortcutsLeft() > 0; level++ {
		var runs []int
		var size int64
		for _, piece := range s.pieces {
			size += piece.Summary
			if runs == nil || size > s.Sizes.WorkerEdges {
				runs, size = append(runs, piece.Region), piece.Summary
			}
		}
		if len(runs) > 1 && len(runs) > len(s.pieces)*3/4 {
			break
		}
		how := s.budget.forSkeleton(len(runs) > 1, s.shortcutsLeft(), s.skeletonArcs(), int64(s.Vertices))
		spec := skeletonLevel{s.Spread, how, append(runs, len(s.regions))}
		spec.Limit = s.Sizes.WorkerEdges
		s.pieces, err = s.solve(ctx, fmt.Sprint("skeleton, level ", level), spec.solving, spec.expand)
	}
	return err
}

func (s *shrinker) skeletonArcs() (arcs int64) {
	for _, piece := range s.pieces {
		arcs += piece.Summary
	}
	return arcs
}

// skeletonLevel takes the summaries, and joins them in runs of regions. Each run is solved as a region is,
// and leaves one summary.
type skeletonLevel struct {
	spread.Spread
	solving
	// Runs gives the first region of each run, and then the number of regions.
	Runs []int
}

func (spec skeletonLevel) expand(s beam.Scope, in engine.Flow) engine.Flow {
	return in.Then(gatherRun{spec.Runs}).Exchange(s.Scope("Skeleton")).Then(solveRun{spec})
}

// gatherRun sends each summary to the first rank of its run.
type gatherRun struct{ Runs []int }

func (step gatherRun) Run(_ context.Context, r *bsp.Rank) error {
	next, _ := slices.BinarySearch(step.Runs, r.ID+1)
	for _, c := range []bsp.Channel{bsp.Channel(summaryChannel), bsp.Channel(spansChannel)} {
		for _, message := range r.Take(c) {
			r.Send(step.Runs[next-1], c, message)
		}
	}
	return nil
}

type solveRun struct{ skeletonLevel }

func (step solveRun) Run(ctx context.Context, r *bsp.Rank) error {
	run, first := slices.BinarySearch(step.Runs[:len(step.Runs)-1], r.ID)
	if !first {
		return nil
	}
	arcs, err := summaryChannel.TakeArcs(r)
	if err != nil {
		return err
	}
	result, err := solve(ctx, r, order.NewSubgraph(arcs), step.Owned(r).Ranks, step.solving, step.Runs[run+1])
	if err != nil {
		return err
	}
	return solved.Note(r, result)
}

// Release takes what is left of the skeleton, and leaves its vertices for ParallelSC, as spread.Deep.
func Release(graph spread.Spread) bsp.Step { return releaseSkeleton{graph} }

type releaseSkeleton struct{ spread.Spread }

func (step releaseSkeleton) Run(_ context.Context, r *bsp.Rank) error {
	deep := channel.NewRouter(step.Owned(r).Ranks)
	err := summaryChannel.Take(r, func(tail, head uint32, _ *wire.Reader) {
		deep.Add(tail, 0)
		deep.Add(head, 0)
	})
	spread.Deep.Send(r, deep)
	spansChannel.Drop(r)
	return err
}
