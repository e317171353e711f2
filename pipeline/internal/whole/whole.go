// Package whole is the entire build of a graph that fits the memory of one worker.
package whole

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/base/progress"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/diam"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/names"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/load"
	"github.com/hopset/hopset/pipeline/internal/sizes"
	"github.com/hopset/hopset/pipeline/internal/write"
)

func init() { bsp.Register(Build{}) }

// outcomes has one note, unless nothing was written.
const outcomes bsp.Topic[goal.Outcome] = "outcome"

// Build takes the edges of load.Gathered, and writes all shards.
type Build struct {
	Dictionary load.Dictionary
	Goal       goal.Goal
	// Shards is 0 to follow the graph's size.
	Shards int
	// UnlessSame, if not nil, is a part of the graph. If it is all of it, nothing is written or reported.
	UnlessSame *index.Ref
}

// Launch runs the job, in which gather first brings the edges to rank 0. The outcome is nil if nothing was written.
func (step Build) Launch(ctx context.Context, driver *jobs.Driver, messages bsp.Saved, gather engine.Composite) (jobs.Result, *goal.Outcome, error) {
	job, err := driver.Run(ctx, jobs.Spec{Name: "shortcuts on one worker", Input: messages}, gather, engine.Local(step))
	if err != nil {
		return job, nil, err
	}
	notes, err := outcomes.In(job.Ledger)
	if err != nil || len(notes) == 0 {
		return job, nil, err
	}
	return job, &notes[0], nil
}

// Run is the work of rank 0.
func (step Build) Run(ctx context.Context, r *bsp.Rank) error {
	if r.ID != 0 {
		return nil
	}
	// Reading names and writing files fill the cores that the serial parts of the build leave idle.
	var background errgroup.Group
	defer background.Wait() //nolint:errcheck // On the way out with an earlier error.
	var list names.List
	background.Go(func() (err error) {
		list, _, err = step.Dictionary.Names(ctx, r, 0, step.Dictionary.Vertices())
		return err
	})
	loops := load.TakeLoops(r)
	canonical := digraph.NewLists(int(step.Dictionary.Vertices()), load.Gathered.Take(r)...)
	same, err := step.isSame(ctx, &canonical, len(loops))
	if same || err != nil {
		return err
	}
	number := order.Topological(&canonical)
	edges := digraph.FromLists(canonical.Renumbered(number))
	if err := background.Wait(); err != nil {
		return err
	}
	if step.Shards == 0 {
		step.Shards = edges.ArcCount()/sizes.ShardEdges + 1
	}
	ranks := partition.Even(step.Dictionary.Vertices(), step.Shards)
	shards := make([]*write.ShardWriter, ranks.Count())
	for i := range shards {
		shards[i] = write.NewShardWriter(r, i, len(shards))
	}
	background.Go(func() error {
		if err := writeAllEdges(ctx, shards, ranks, edges, loops, number); err != nil {
			return err
		}
		return writeAllNames(ctx, shards, ranks, &list, number)
	})
	progress.Shortening.Begin(ctx)
	result, err := diam.Build(ctx, edges, step.Goal)
	if err != nil {
		return err
	}
	r.Add(bsp.EdgesScanned, result.Scanned)
	progress.Writing.Begin(ctx)
	progress.Writing.Expect(ctx, int64(len(shards)))
	if err := background.Wait(); err != nil {
		return err
	}
	err = parallel.Try(len(shards), func(i int) error {
		if err := shards[i].WriteShortcuts(ctx, result.Shortcuts.Slice(ranks[i], ranks[i+1])); err != nil {
			return err
		}
		return shards[i].Report(r)
	})
	if err != nil {
		return err
	}
	return outcomes.Note(r, result.Outcome)
}

// writeAllEdges takes the loops by their canonical numbers.
func writeAllEdges(ctx context.Context, shards []*write.ShardWriter, ranks partition.Ranks, edges *digraph.Graph, loops, number []uint32) error {
	for i, v := range loops {
		loops[i] = number[v]
	}
	slices.Sort(loops)
	indexLabels := order.Labels(edges)
	return parallel.Try(len(shards), func(i int) error {
		first, end := ranks[i], ranks[i+1]
		from, _ := slices.BinarySearch(loops, first)
		to, _ := slices.BinarySearch(loops, end)
		return shards[i].WriteEdges(ctx, edges.Slice(first, end), index.Extras{Loops: loops[from:to], Labels: indexLabels[first:end]})
	})
}

// writeAllNames takes the names in the canonical order.
func writeAllNames(ctx context.Context, shards []*write.ShardWriter, ranks partition.Ranks, list *names.List, number []uint32) error {
	position := order.Inverse(number)
	name := func(v uint32) []byte { return list.At(int(position[v])) }
	return parallel.Try(len(shards), func(i int) error {
		first, end := ranks[i], ranks[i+1]
		// The shard looks up the names at the canonical positions that equal its own vertex numbers.
		lookup := make([]uint64, end-first)
		for at := first; at < end; at++ {
			lookup[at-first] = names.LookupWord(list.At(int(at)), number[at])
		}
		return shards[i].WriteNames(ctx, first, int(end-first), name, lookup)
	})
}

func (step Build) isSame(ctx context.Context, edges *digraph.Lists, loops int) (bool, error) {
	if step.UnlessSame == nil {
		return false, nil
	}
	old, err := index.Load(ctx, *step.UnlessSame)
	return err == nil && int64(edges.ArcCount()) == old.Edges && uint32(edges.Vertices()) == old.Vertices && int64(loops) == old.LoopCount(), err
}
