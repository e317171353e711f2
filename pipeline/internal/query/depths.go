package query

// Depths count edges, so shortcuts cannot help. Instead a rank searches on to the end of its own
// vertices before it exchanges, and the rounds are the times that a shortest path changes rank.

import (
	"context"
	"maps"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/search"
)

func init() { bsp.RegisterAs[search.Work](depthRound{}, writeDepths{}, countWithinDepth{}) }

// measuring describes a search for depths, up to a limit.
func (q *query) measuring(d search.Division, direction digraph.Direction, limit uint32, parents bool) search.Search {
	round := func(last bool) search.Work { return depthRound{direction, limit, parents, last} }
	return search.Search{Name: "depths", Division: d, Round: round, Enough: int(min(int64(q.Crossings(d)), int64(limit)+1))}
}

// afterExchange is an answer that reads the marks which the last round has sent on.
func afterExchange(d search.Division, work search.Work) engine.Composite {
	return func(s beam.Scope, in engine.Flow) engine.Flow {
		return in.Exchange(s).Then(d.Step(frontier.Reached, work))
	}
}

// depthRound finds how many edges lie between each group's starts and each vertex, up to Limit.
type depthRound struct {
	Direction digraph.Direction
	Limit     uint32
	// Parents also leaves the pointers that a walk follows.
	Parents bool
	Last    bool
}

func (step depthRound) Run(ctx context.Context, r search.Rank) error {
	if step.Limit == sweep.NoLimit && r.Snapshot.Remote() {
		if err := openShards(ctx, r, step.Direction); err != nil {
			return err
		}
	}
	return r.AdvanceAll(step.Last, func(group sweep.Group, marks *sweep.Marks, arrivals []sweep.Arrival) (sweep.Round, error) {
		return marks.Relax(arrivals, r.Edges(ctx, group.Direction())[0], step.Limit, step.Parents)
	})
}

// openShards fetches the start of each of the rank's shards together, where a search would wait for
// them one after another.
func openShards(ctx context.Context, r search.Rank, d digraph.Direction) error {
	bounds := r.Snapshot.Bounds()
	from, _ := slices.BinarySearch(bounds, r.First)
	to, _ := slices.BinarySearch(bounds, r.End)
	return blob.Each(bounds[from:to], func(v uint32) error {
		_, err := r.Snapshot.Page(ctx, index.Edges, d, v)
		return err
	})
}

// writeDepths writes a row for each group that has reached each vertex.
type writeDepths struct {
	Target output.Target
	// Sources gives the vertex at which each group began, if rows name their source.
	Sources []uint32
}

func (step writeDepths) Run(ctx context.Context, r search.Rank) error {
	sources, err := answer.NamesOf(ctx, r.Snapshot, step.Sources)
	if err != nil {
		return err
	}
	out := output.NewWriter(r.Rank, step.Target, 0)
	err = r.EachMarks(func(group sweep.Group, marks *sweep.Marks) error {
		var source []byte
		if len(sources) > 0 {
			source = sources[group.Index()]
		}
		var vertices []uint32
		write := func() error {
			return r.Snapshot.EachName(ctx, vertices, func(i int, name []byte) error {
				return out.Add(ctx, reachedRow(source, name, int64(sweep.Depth(marks.At(vertices[i])))))
			})
		}
		for v := range marks.All() {
			if len(vertices) == namesAtOnce {
				if err := write(); err != nil {
					return err
				}
				vertices = vertices[:0]
			}
			vertices = append(vertices, v)
		}
		return write()
	})
	if err != nil {
		return err
	}
	return out.Flush(ctx)
}

type countWithinDepth struct{}

func (step countWithinDepth) Run(ctx context.Context, r search.Rank) error {
	// One note serves as many searches as a sweep's does.
	counts := map[int][]int64{}
	err := r.EachMarks(func(group sweep.Group, marks *sweep.Marks) error {
		at := group.Index() % sweep.Lanes
		first := group.Index() - at
		for len(counts[first]) <= at {
			counts[first] = append(counts[first], 0)
		}
		for run := range marks.Runs() {
			counts[first][at] += int64(run.End - run.First)
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, first := range slices.Sorted(maps.Keys(counts)) {
		if err := countNotes.Note(r.Rank, searchCounts{First: first, Counts: counts[first]}); err != nil {
			return err
		}
	}
	return nil
}
