package shrink

import (
	"context"

	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

// worthDropping is the share of the edges that a round of trimming, or the core, must drop to be worth its hops.
const worthDropping = 1.0 / 8

// Result is what is known of a graph that has been shrunk.
type Result struct {
	// Levels and LargestLocalEdges are as in pipeline.BuildReport.
	Levels            int
	LargestLocalEdges int64
	// SkeletonArcs counts those that are left without shortcuts.
	SkeletonArcs int64
	// Proven, unless 0, bounds the hops of the whole graph, and is within the target.
	Proven int
	// Drops lists what was trimmed, from the last round to the first. A round's sources come before its sinks.
	Drops []Drop
}

type shrinker struct {
	*spread.Graph
	budget budget
	// edges is what is left of the graph, and edgesToShorten the part of that outside the core.
	edges, edgesToShorten int64
	// regions has each region's solution, and pieces those whose summaries make up the skeleton.
	regions, pieces []solution
	result          Result
}

// Run finds the shortcuts of all but the skeleton that it cannot shrink.
func Run(ctx context.Context, g *spread.Graph, target goal.Goal) (Result, error) {
	s := &shrinker{Graph: g, budget: budget{Goal: target}, edges: g.Edges}
	core, err := s.trim(ctx)
	if err != nil {
		return Result{}, err
	}
	left, err := s.findCore(ctx, core)
	if err != nil {
		return Result{}, err
	}
	if err := s.keepRemainder(ctx, left); err != nil {
		return Result{}, err
	}
	clusters, err := s.cluster(ctx)
	if err != nil {
		return Result{}, err
	}
	if err := s.solveRegions(ctx, clusters); err != nil {
		return Result{}, err
	}
	err = s.solveSkeleton(ctx)
	s.result.SkeletonArcs = s.skeletonArcs()
	if s.result.SkeletonArcs == 0 {
		s.result.Proven = s.budget.proven()
	}
	return s.result, err
}

func (s *shrinker) shortcutsLeft() int64 { return s.budget.Budget(int(s.Vertices)) - s.Shortcuts }
