// Package spread holds a graph that does not fit one worker. Each rank has the lists of a range of canonical
// numbers, from the end of loading until the shards are written.
package spread

import (
	"context"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/load"
	"github.com/hopset/hopset/pipeline/internal/sizes"
)

// What the ranks hold from one job to the next.
const (
	// Lists has all edges.
	Lists channel.Lists = "spread/lists"
	// Shortcuts has those that have been found, on the rank of their tail. Some may be repeats or edges.
	Shortcuts channel.Pairs = "spread/shortcuts"
	// Deep has the vertices to which the first passes of ParallelSC keep.
	Deep channel.Pairs = "spread/deep"
	// ShortcutCount counts those that a job has added to them.
	ShortcutCount bsp.Counter = "shortcuts"
)

// Spread says how the vertices are divided among ranks.
type Spread struct {
	Vertices uint32
	Ranks    int
	// TrimRounds is how many of Trim's rounds count.
	TrimRounds int
}

// Owned is a rank's range of canonical numbers.
type Owned struct {
	Ranks        partition.Ranks
	First, Count uint32
}

// Owned is empty for a rank that only solves a region or writes a shard.
func (s Spread) Owned(r *bsp.Rank) Owned {
	o := Owned{Ranks: partition.Even(s.Vertices, s.Ranks)}
	if r.ID < o.Ranks.Count() {
		o.First, o.Count = o.Ranks[r.ID], o.Ranks[r.ID+1]-o.Ranks[r.ID]
	}
	return o
}

// Graph is the driver's view of the graph.
type Graph struct {
	Spread
	Driver     *jobs.Driver
	Sizes      sizes.Sizes
	Dictionary load.Dictionary
	Messages   bsp.Saved

	// Shortcuts counts those found so far, with repeats.
	Edges, Loops, Shortcuts int64
	// Pivot is the vertex with the most edges each way.
	Pivot uint32
}

// New gives each rank the lists of its vertices.
func New(ctx context.Context, driver *jobs.Driver, room sizes.Sizes, loaded load.Graph) (*Graph, error) {
	g := &Graph{Driver: driver, Sizes: room, Dictionary: loaded.Dictionary, Messages: loaded.Messages}
	g.Vertices = loaded.Dictionary.Vertices()
	g.Ranks = partition.Even(g.Vertices, room.Ranks(loaded.Size)).Count()
	if err := room.CheckRoom(loaded.Size, driver.Scratch.URL("")); err != nil {
		return nil, load.InputError{Err: err}
	}
	room.Limit(driver, max(sizes.ReaderBytes, sizes.BytesPerEdge*min(room.WorkerEdges, loaded.Size.Edges)))
	lists := buildLists{Spread: g.Spread}
	if room.Local {
		lists.Memory = room.Usable()
	}
	result, err := g.Run(ctx, "spread", loaded.Translate(g.Ranks), engine.Local(lists))
	if err == nil {
		g.Edges, g.Loops, g.Pivot = result.Sums[edgeCount], result.Sums[loopCount], uint32(result.Peaks[pivotPeak])
	}
	return g, err
}

// Run runs a job on what the one before left.
func (g *Graph) Run(ctx context.Context, name string, composites ...engine.Composite) (jobs.Result, error) {
	result, err := g.Driver.Run(ctx, jobs.Spec{Name: name, Awake: g.Ranks, Input: g.Messages}, composites...)
	if err != nil {
		return result, err
	}
	g.Messages = result.Messages
	g.Shortcuts += result.Sums[ShortcutCount]
	return result, nil
}
