package write

import (
	"context"
	"fmt"

	"github.com/hopset/hopset/internal/base/progress"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

// written has a note for each shard whose files are all stored.
const written bsp.Topic[shard] = "shards"

type shard struct {
	// The shard is number Index of Count.
	Index, Count     int
	Files            index.Shard
	Edges, Shortcuts int64
	// Unordered says that one of its edges leads to an earlier shard.
	Unordered bool
}

// Manifest gathers the shards that a job has written.
func Manifest(job jobs.Result, vertices uint32) (index.Manifest, error) {
	shards, err := written.In(job.Ledger)
	if err == nil && (len(shards) == 0 || len(shards) != shards[0].Count) {
		err = fmt.Errorf("internal error: only %d shards were written", len(shards))
	}
	if err != nil {
		return index.Manifest{}, err
	}
	m := index.Manifest{Vertices: vertices, Ordered: true, Shards: make([]index.Shard, len(shards))}
	for _, shard := range shards {
		m.Shards[shard.Index] = shard.Files
		m.Edges += shard.Edges
		m.Shortcuts += shard.Shortcuts
		m.Ordered = m.Ordered && !shard.Unordered
	}
	return m, nil
}

// ShardWriter writes one shard's files, and describes them to the driver.
type ShardWriter struct {
	shard
	to index.Destination
}

// NewShardWriter is for one of that many shards.
func NewShardWriter(r *bsp.Rank, number, shards int) *ShardWriter {
	return &ShardWriter{shard{Index: number, Count: shards}, Destination(r)}
}

// Destination is where the rank's job puts index files.
func Destination(r *bsp.Rank) index.Destination {
	return index.Destination{Store: r.Job.Store, Run: r.Job.Run, Job: r.Job.Serial}
}

// Report tells the driver that all files are stored.
func (w *ShardWriter) Report(r *bsp.Rank) error { return written.Note(r, w.shard) }

// shardContents is all that a shard's files hold. Its vertices are those of its lists.
type shardContents struct {
	name func(v uint32) []byte
	// lookup is the shard's part of the lookup table: lookupWords in order, and one at least. Their
	// vertices may belong to any shard.
	lookup           []uint64
	edges, shortcuts [2]digraph.Range
	index.Extras
}

// write stores all of a shard's files, and reports them.
func (w *ShardWriter) write(ctx context.Context, r *bsp.Rank, c shardContents) error {
	own := &c.edges[digraph.Forward]
	if err := w.WriteNames(ctx, own.First, own.Vertices(), c.name, c.lookup); err != nil {
		return err
	}
	if err := w.WriteEdges(ctx, c.edges, c.Extras); err != nil {
		return err
	}
	if err := w.WriteShortcuts(ctx, c.shortcuts); err != nil {
		return err
	}
	return w.Report(r)
}

// WriteNames stores the names of count vertices from first, and the shard's part of the lookup table.
func (w *ShardWriter) WriteNames(ctx context.Context, first uint32, count int, name func(v uint32) []byte, lookup []uint64) (err error) {
	w.Files.FirstVertex, w.Files.FirstHash = first, uint32(lookup[0]>>32)
	w.Files.Names, err = w.to.WriteNames(ctx, w.Index, first, count, name, lookup)
	return err
}

// WriteEdges stores the lists of both directions.
func (w *ShardWriter) WriteEdges(ctx context.Context, lists [2]digraph.Range, extras index.Extras) error {
	forward := &lists[digraph.Forward]
	w.Edges = int64(forward.ArcCount())
	for i := range uint32(forward.Vertices()) {
		heads := forward.Of(i)
		if len(heads) > 0 && heads[0] < forward.First {
			w.Unordered = true
			break
		}
	}
	return w.to.WriteEdgesWith(ctx, w.Index, lists, extras, &w.Files)
}

// WriteShortcuts does the same for the shortcuts.
func (w *ShardWriter) WriteShortcuts(ctx context.Context, lists [2]digraph.Range) (err error) {
	w.Shortcuts = int64(lists[digraph.Forward].ArcCount())
	w.Files.Shortcuts, err = w.to.WriteShortcuts(ctx, w.Index, lists)
	progress.Writing.Advance(ctx, 1)
	return err
}
