package recursion

import (
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/write"
)

func init() { bsp.Register(save{}, selectShortcuts{}, commit{}) }

// selectedChannel has the shortcuts that fit the budget, in each direction.
const selectedChannel channel.Arcs = "recursion/selected"

// Save takes the shortcuts that a level has found, and keeps those that the graph lacks out of the shuffle
// until the pass is over. It counts them as level.InStratum.
func Save(graph index.Ref) bsp.Step { return save{graph} }

// SavedLevel is the job that ran Save, and how many of its strata the budget allows.
type SavedLevel struct {
	Folder bsp.Folder
	Strata int
}

// Commit adds the saved shortcuts to each shard's own, in new files. Its job's result is for write.Manifest.
func Commit(graph index.Ref, levels []SavedLevel) engine.Composite {
	return func(s beam.Scope, in engine.Flow) engine.Flow {
		return in.Then(selectShortcuts{graph, levels}).Exchange(s.Scope("Commit")).Then(commit{graph})
	}
}

type save struct{ Graph index.Ref }

func (step save) Run(ctx context.Context, r *bsp.Rank) error {
	graph, err := index.Load(ctx, step.Graph)
	if err != nil {
		return err
	}
	bounds := graph.Bounds()
	pagers := graph.Pagers(ctx, bounds[r.ID], bounds[r.ID+1], digraph.Forward, index.Edges, index.NearShortcuts, index.FarShortcuts)
	found, err := level.Found.TakeArcs(r)
	if err != nil {
		return err
	}
	var strata [level.Strata]int64
	found = slices.DeleteFunc(digraph.SortedSet(found), func(arc digraph.Arc) bool {
		for _, pager := range pagers {
			_, present := slices.BinarySearch(pager.Of(arc.Tail()), arc.Head())
			if present {
				return true
			}
		}
		strata[level.StratumOf(arc)]++
		return false
	})
	if err := digraph.FirstError(pagers); err != nil {
		return err
	}
	for stratum, count := range strata {
		r.Add(level.InStratum(stratum), count)
	}
	return r.WriteFile(ctx, r.Job.Folder.File("part", r.ID), wire.Raw(found))
}

// selectShortcuts reads back a pass's shortcuts, and sends each to the rank of its head as well.
type selectShortcuts struct {
	Graph  index.Ref
	Levels []SavedLevel
}

func (step selectShortcuts) Run(ctx context.Context, r *bsp.Rank) error {
	graph, err := index.Load(ctx, step.Graph)
	if err != nil {
		return err
	}
	var selected []digraph.Arc
	for _, saved := range step.Levels {
		data, err := bsp.ReadScratch(ctx, r.Scratch, saved.Folder.File("part", r.ID))
		if err != nil {
			return err
		}
		for _, arc := range wire.Numbers[digraph.Arc](data) {
			if level.StratumOf(arc) < saved.Strata {
				selected = append(selected, arc)
			}
		}
	}
	selected = digraph.SortedSet(selected)
	selectedChannel.Keep(r, selected)
	channel.SendArcs(r, selectedChannel.In(digraph.Reverse), graph.Bounds(), digraph.Transposed(selected))
	return nil
}

// commit writes each shard's old and selected shortcuts to a new file.
type commit struct{ Graph index.Ref }

func (step commit) Run(ctx context.Context, r *bsp.Rank) error {
	graph, err := index.Load(ctx, step.Graph)
	if err != nil {
		return err
	}
	bounds := graph.Bounds()
	first, end := bounds[r.ID], bounds[r.ID+1]
	var lists [2]digraph.Range
	for _, d := range digraph.Directions {
		old, err := graph.Arcs(ctx, r.ID, d, index.NearShortcuts, index.FarShortcuts)
		if err != nil {
			return err
		}
		lists[d] = digraph.NewRange(first, int(end-first), append(selectedChannel.In(d).Take(r), old)...)
	}
	w := write.NewShardWriter(r, r.ID, len(graph.Shards))
	w.Files = graph.Shards[r.ID]
	if err := w.WriteShortcuts(ctx, lists); err != nil {
		return err
	}
	return w.Report(r)
}
