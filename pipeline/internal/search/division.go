package search

// How a query divides its work, so that each worker stays within its memory.

import (
	"context"
	"fmt"
	"runtime"

	"github.com/hopset/hopset/internal/barrier"
	"github.com/hopset/hopset/internal/base/machine"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/transforms"
)

const (
	// queryReserve is the program and the index's cache.
	queryReserve = 160 << 20
	// A group at work takes its marks and a part being written, with their garbage, and keeps its lists alive.
	groupVertexBytes, groupEdgeBytes, groupBytes = 24, 6, 6 << 20
	// PlainEdgeBytes is what a breadth-first or depth-first search takes for an edge or a vertex.
	PlainEdgeBytes = 32
	// CachedEdges is about the most whose lists stay decoded, which a search in no order needs.
	CachedEdges = 1 << 24
	// waitingRanks is how many ranks share a process when they mostly wait for a bucket.
	waitingRanks = 64
)

// Division gives each rank some consecutive shards.
type Division struct {
	// Options is what the ranks are told. They work out Ranks again, since it grows with the shards.
	Options transforms.SweepOptions
	Ranks   partition.Ranks
}

// Rank is one with its vertices, and the snapshot that it searches.
type Rank struct {
	frontier.Range
	Snapshot *index.Snapshot
	Barriers *barrier.Set
}

// Edges gives one pager, with those of the rank's edges that the barriers let a search follow.
func (r Rank) Edges(ctx context.Context, d digraph.Direction) []*digraph.Pager {
	return r.Barriers.Restrict(r.Snapshot.Pagers(ctx, r.First, r.End, d, index.Edges), d)
}

// Work is a step for a rank that has opened the snapshot. Register its type with bsp.RegisterAs.
type Work interface {
	Run(ctx context.Context, r Rank) error
}

// Step runs the work on the ranks that have messages in a channel, or on all that are awake if needs is empty.
func (d Division) Step(needs bsp.Channel, work Work) bsp.Step {
	return opening{d.Options, needs, bsp.Box[Work]{Value: work}}
}

func init() { bsp.Register(opening{}) }

type opening struct {
	transforms.SweepOptions
	Needs bsp.Channel
	Work  bsp.Box[Work]
}

func (step opening) Run(ctx context.Context, r *bsp.Rank) error {
	if step.Needs != "" && !r.Has(step.Needs) {
		return nil
	}
	snapshot, err := index.Load(ctx, step.Graph)
	if err != nil {
		return err
	}
	barriers, err := frontier.Barriers(ctx, r, step.Barriers)
	if err != nil {
		return err
	}
	return step.Work.Value.Run(ctx, Rank{frontier.NewRange(r, step.Ranks(snapshot)), snapshot, barriers})
}

// Divide gives each rank that many shards.
func (r *Session) Divide(shardsPerRank int) Division {
	opts := transforms.SweepOptions{Graph: r.Snapshot.Ref, ShardsPerRank: shardsPerRank, Barriers: r.barriers}
	return Division{opts, opts.Ranks(r.Snapshot)}
}

// DivideUpTo gives each rank as many shards as it can hold, of a total. Without shortcuts, that is
// the only way to save rounds.
func (r *Session) DivideUpTo(each, total int64) Division {
	shards := int64(len(r.Snapshot.Shards))
	if total <= each {
		return r.Divide(int(shards))
	}
	return r.Divide(int(max(each/(total/shards+1), 1)))
}

// WorkingBytes is what this process has for searches.
func (r *Session) WorkingBytes() int64 { return r.Memory - r.Memory/8 - queryReserve }

// scratchFitsMemory allows for a message on every arc, and for names that were compressed 32-fold.
func (r *Session) scratchFitsMemory() bool {
	const messageBytes, nameRatio = 32, 32
	bytes := messageBytes * (int64(r.Snapshot.Vertices) + r.Snapshot.Edges + r.Snapshot.Shortcuts)
	for _, shard := range r.Snapshot.Shards {
		bytes += nameRatio * shard.Names.Size
	}
	return bytes <= r.WorkingBytes()/2
}

// SideBySide gives how many ranks a worker runs at once, and how many groups each of those.
func (r *Session) SideBySide(d Division) (ranks, groups int, err error) {
	cores := runtime.GOMAXPROCS(0)
	if !r.Driver.Config.Local() {
		const clusterGroups = 4
		return 1, clusterGroups, nil
	}
	var vertices int64
	for i := range d.Ranks.Count() {
		vertices = max(vertices, int64(d.Ranks[i+1]-d.Ranks[i]))
	}
	const markBytes = 8
	if markBytes*vertices > r.WorkingBytes() {
		return 0, 0, fmt.Errorf("%s of memory is too little for a shard of %d vertices; give --memory %s, or build with more --shards",
			machine.FormatSize(r.Memory), vertices, machine.FormatSize(2*(markBytes*vertices+queryReserve)))
	}
	edges := min(r.Snapshot.Edges/int64(d.Ranks.Count()), 2*CachedEdges)
	slots := int(max(r.WorkingBytes()/(groupVertexBytes*vertices+groupEdgeBytes*edges+groupBytes), 1))
	ranks = cores
	if r.Files.Remote() || r.Driver.Scratch.Remote() || r.Output != nil && r.Output.Remote() {
		ranks = max(cores, waitingRanks)
	}
	ranks = min(ranks, slots, d.Ranks.Count())
	// With several groups for each core, few wait for the slowest.
	return ranks, min(slots/ranks, 16*cores), nil
}

// GroupsPerSweep bounds the marks and the frontier that a process holds, and the notes that the driver gets.
func (r *Session) GroupsPerSweep(d Division) int {
	const mostGroups, mostMarks, mostNotes = 256, 1 << 26, 1 << 15
	held, marks := int64(r.Snapshot.Vertices), int64(mostMarks)
	if r.Driver.Config.Local() {
		marks = min(marks, r.WorkingBytes()/groupVertexBytes)
	} else {
		held /= int64(d.Ranks.Count())
	}
	return max(1, min(mostGroups, int(marks/max(held, 1)), mostNotes/d.Ranks.Count()))
}
