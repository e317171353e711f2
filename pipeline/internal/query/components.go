package query

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/internal/order/label"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/recursion"
	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/pipeline/internal/sizes"
	"github.com/hopset/hopset/transforms"
)

func init() { bsp.RegisterAs[search.Work](labelledComponents{}, shardComponents{}, writeComponents{}) }

// components answers Components.
func (q *query) components(ctx context.Context) error {
	messages, start, err := q.assignRepresentatives(ctx)
	if err != nil {
		return err
	}
	target, err := q.sink.Reserve(ctx, 1)
	if err != nil {
		return err
	}
	ranks, _, err := q.SideBySide(q.Divide(1))
	if err != nil {
		return err
	}
	spec := jobs.Spec{Name: "components, write", Awake: len(q.Snapshot.Shards), Input: messages, Threads: ranks}
	result, err := q.Driver.Run(ctx, spec, append(start, engine.Local(q.Divide(1).Step("", writeComponents{target})))...)
	if err != nil {
		return err
	}
	return q.sink.Collect(ctx, result)
}

// assignRepresentatives leaves each shard's rank with the representatives of its vertices, once the
// next job has taken the messages and applied start.
func (q *query) assignRepresentatives(ctx context.Context) (messages bsp.Saved, start []engine.Composite, err error) {
	if q.currentLabels() != nil {
		return messages, []engine.Composite{engine.Local(q.Divide(1).Step("", labelledComponents{}))}, nil
	}
	shardEdges := q.workerEdges()
	if q.opts.WorkerEdges == nil && q.Snapshot.Settings.WorkerEdges == nil {
		// The default allows for shortcuts, and Tarjan's algorithm needs far less.
		shardEdges *= sizes.BytesPerEdge / search.PlainEdgeBytes
	}
	if q.Snapshot.Ordered && q.Snapshot.Edges/int64(len(q.Snapshot.Shards)) <= shardEdges {
		return messages, []engine.Composite{engine.Local(q.Divide(1).Step("", shardComponents{}))}, nil
	}
	messages, err = q.componentLevels(ctx)
	return messages, nil, err
}

// componentLevels finds the components of an index that has no labels, or whose layers may have changed them.
func (q *query) componentLevels(ctx context.Context) (bsp.Saved, error) {
	l := recursion.Level{Name: "components", Ranks: len(q.Snapshot.Shards)}
	l.Graph, l.WorkerEdges = q.Snapshot.Ref, q.workerEdges()
	l.Roots = &transforms.Roots{Unmeasured: q.Snapshot.Edges <= l.WorkerEdges}
	// A level takes a quarter of a build's bytes for an edge, since it keeps no shortcuts.
	rankBytes := sizes.BytesPerEdge / 4 * max(min(l.WorkerEdges, q.Snapshot.Edges), q.Snapshot.Edges/int64(l.Ranks), 1)
	q.Driver.MaxThreads = int(min(max(q.WorkingBytes()/rankBytes, 1), int64(l.Ranks)))
	levels, err := recursion.Components(ctx, q.Driver, l, q.Snapshot.Vertices)
	return levels[len(levels)-1].Messages, err
}

// labelledComponents reads each vertex's component from its label.
type labelledComponents struct{}

func (labelledComponents) Run(ctx context.Context, r search.Rank) (err error) {
	var assigned []digraph.Arc
	labels, vertices := r.Snapshot.Labels(), make([]uint32, 0, namesAtOnce)
	for next := r.First; next < r.End && err == nil; {
		for vertices = vertices[:0]; next < r.End && len(vertices) < namesAtOnce; next++ {
			vertices = append(vertices, next)
		}
		firsts := make([]uint32, len(vertices))
		err = labels.Each(ctx, vertices, func(i int, l *label.Label) { firsts[i] = l.First })
		for i, v := range vertices {
			if firsts[i] != v {
				assigned = append(assigned, digraph.NewArc(v, firsts[i]))
			}
		}
	}
	level.Assigned.Keep(r.Rank, assigned)
	return err
}

// namesAtOnce is how many scattered vertices a rank names with one call.
const namesAtOnce = 1 << 16

// shardComponents runs Tarjan's algorithm on the edges within a shard.
type shardComponents struct{}

func (step shardComponents) Run(ctx context.Context, r search.Rank) error {
	edges := r.Snapshot.Pagers(ctx, r.First, r.End, digraph.Forward, index.Edges)
	lists := digraph.Lists{Starts: make([]uint32, 1, r.End-r.First+1)}
	for v := r.First; v < r.End; v++ {
		for _, w := range edges[0].Of(v) {
			if r.First <= w && w < r.End {
				lists.Neighbours = append(lists.Neighbours, w-r.First)
			}
		}
		lists.Starts = append(lists.Starts, uint32(len(lists.Neighbours)))
	}
	r.Add(bsp.EdgesScanned, int64(len(lists.Neighbours)))
	var assigned []digraph.Arc
	order.Components(&lists, func(_ uint32, members []uint32) {
		lowest := slices.Min(members)
		for _, v := range members {
			if v != lowest {
				assigned = append(assigned, digraph.NewArc(r.First+v, r.First+lowest))
			}
		}
	})
	level.Assigned.Keep(r.Rank, assigned)
	return digraph.FirstError(edges)
}

// representativesOf gives that of each of a rank's vertices. One that was never assigned is its own.
func representativesOf(r search.Rank, assigned [][]digraph.Arc) []uint32 {
	representatives := make([]uint32, r.End-r.First)
	for i := range representatives {
		representatives[i] = r.First + uint32(i)
	}
	for _, arcs := range assigned {
		for _, arc := range arcs {
			representatives[arc.Tail()-r.First] = arc.Head()
		}
	}
	return representatives
}

type writeComponents struct{ Target output.Target }

func (step writeComponents) Run(ctx context.Context, r search.Rank) error {
	out, namer, v := output.NewWriter(r.Rank, step.Target, 0), r.Snapshot.Namer(), r.First
	for representatives := range slices.Chunk(representativesOf(r, level.Assigned.Take(r.Rank)), namesAtOnce) {
		var others []uint32
		for i, representative := range representatives {
			if representative != v+uint32(i) {
				others = append(others, representative)
			}
		}
		otherNames, err := answer.NamesOf(ctx, r.Snapshot, others)
		if err != nil {
			return err
		}
		for _, representative := range representatives {
			name, err := namer.Name(ctx, v)
			if err != nil {
				return err
			}
			row := answer.Row{Names: [2][]byte{name, name}}
			if representative != v {
				row.Names[1], otherNames = otherNames[0], otherNames[1:]
			}
			if err := out.Add(ctx, row); err != nil {
				return err
			}
			v++
		}
	}
	return out.Flush(ctx)
}
