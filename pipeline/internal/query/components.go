package query

import (
	"context"
	"fmt"
	"slices"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/recursion"
	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/pipeline/internal/sizes"
	"github.com/hopset/hopset/transforms"
)

func init() { bsp.RegisterAs[search.Work](shardComponents{}, writeComponents{}) }

const (
	// firstShortcutters is small, because each may search the whole graph.
	firstShortcutters = 8
	// Nothing caps the labels here, so the rate jumps less boldly than in a build.
	componentsK, componentsJump = 4, 64
)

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

// componentLevels runs ParallelSC with unlimited searches and no rings. A ✗ class is then a strong
// component, and no component is ever split between classes.
func (q *query) componentLevels(ctx context.Context) (messages bsp.Saved, err error) {
	ranks := len(q.Snapshot.Shards)
	l := transforms.Level{Graph: q.Snapshot.Ref, Params: level.Params{
		Rates: []float64{min(1, firstShortcutters/float64(q.Snapshot.Vertices))}, WorkerEdges: q.workerEdges(), Components: true,
	}}
	// A level takes a quarter of a build's bytes for an edge, since it keeps no shortcuts.
	rankBytes := sizes.BytesPerEdge / 4 * max(min(l.WorkerEdges, q.Snapshot.Edges), q.Snapshot.Edges/int64(ranks), 1)
	q.Driver.MaxThreads = int(min(max(q.WorkingBytes()/rankBytes, 1), int64(ranks)))
	roots := &transforms.Roots{Subproblems: []partition.Subproblem{partition.Root(0, 0, 0)}, Unmeasured: q.Snapshot.Edges <= l.WorkerEdges}
	for large := true; large; roots = nil {
		result, err := recursion.Level{Level: l, Name: fmt.Sprint("components, level ", len(l.Rates)-1), Ranks: ranks, Roots: roots, Messages: messages}.Run(ctx, q.Driver)
		if err != nil {
			return messages, err
		}
		large, messages = result.Sums[level.Large] > 0, result.Messages
		l.Rates = append(l.Rates, recursion.NextRate(l.Rates[len(l.Rates)-1], componentsK, result.Ledger, componentsJump))
	}
	return messages, nil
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
