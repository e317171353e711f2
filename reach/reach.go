// Package reach answers questions from a Hopset index at once, in this process, without a job.
//
// [Open] reads a snapshot's manifest and nothing else. Each question then fetches the few blocks that
// it needs, from a local folder or from Cloud Storage, and keeps them in a cache of bounded size.
// Package pipeline builds the index.
package reach

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/hopset/hopset/internal/barrier"
	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/machine"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/io/store"
)

// The kinds of failure, for errors.Is. Those that package pipeline also has are the same values.
var (
	// ErrUsage is a wrong option.
	ErrUsage = fault.ErrUsage
	// ErrCorrupt is a damaged or missing file of an index. The message names it.
	ErrCorrupt = fault.ErrCorrupt
	// ErrNewerFormat is an index that only a later release can read.
	ErrNewerFormat = fault.ErrNewerFormat
	// ErrNoSnapshot means that there is no index there, or that the snapshot has expired.
	ErrNoSnapshot = fault.ErrNoSnapshot
	// ErrUnknownVertex matches an [UnknownVertexError].
	ErrUnknownVertex = fault.ErrUnknownVertex
	// ErrMemory is a question that cannot be answered within [Options.Memory].
	ErrMemory = errors.New("too little memory")
)

// UnknownVertexError is a question about names that the graph lacks.
type UnknownVertexError struct {
	// Names has each of them once, in the question's order.
	Names    []string
	Snapshot int
}

func (e *UnknownVertexError) Error() string {
	if len(e.Names) == 1 {
		return fmt.Sprintf("unknown vertex %.200q: it is not in snapshot %d", e.Names[0], e.Snapshot)
	}
	return fmt.Sprintf("%d unknown vertices are not in snapshot %d, beginning with %.200q", len(e.Names), e.Snapshot, e.Names[:min(len(e.Names), 3)])
}

// Is matches ErrUnknownVertex.
func (e *UnknownVertexError) Is(target error) bool { return target == ErrUnknownVertex }

// Options says how to open an index. The zero value is fine.
type Options struct {
	// Snapshot picks one by its number. The default is the newest.
	Snapshot int
	// Memory bounds, in bytes, the cache and all searches together. Questions wait for their share.
	// Their arguments and answers come on top. The default is a quarter of what the process may use.
	Memory int64
}

// Index is one snapshot of an index. It is safe for concurrent use, and needs no closing.
type Index struct {
	snapshot *index.Snapshot
	// base is the snapshot without its layers. labels and layers are nil if it has none.
	base      *index.Snapshot
	labels    *labels
	layers    *layers
	budget    *budget
	searchers sync.Pool

	// barriers is nil unless Avoid or StopAt made this Index. The names are kept for Newest.
	barriers       *barrier.Set
	avoided, stops []string
	// unbarred is the same snapshot without barriers, which may be this very Index.
	unbarred *Index
}

// Open opens the index in a local folder, or at gs://bucket/prefix.
func Open(ctx context.Context, location string, opts Options) (*Index, error) {
	if opts.Memory == 0 {
		opts.Memory = max(machine.Memory()/4, minMemory)
	}
	switch {
	case opts.Snapshot < 0:
		return nil, fault.New(ErrUsage, "snapshot %d: want a number from 1, or 0 for the newest", opts.Snapshot)
	case opts.Memory < minMemory:
		return nil, fault.New(ErrUsage, "%d bytes of memory are too few: want at least %s", opts.Memory, machine.FormatSize(minMemory))
	case strings.HasPrefix(location, "gs:") && !strings.HasPrefix(location, "gs://"):
		return nil, fault.New(ErrUsage, "%s would be a local folder; want gs://bucket/prefix", location)
	}
	files, err := store.Open(ctx, location)
	if err != nil {
		return nil, fault.New(ErrUsage, "%v", err)
	}
	snapshot, err := index.Open(ctx, files, opts.Snapshot)
	if err != nil {
		return nil, err
	}
	b := newBudget(opts.Memory)
	return newIndex(snapshot.WithCache(b.cache), b), nil
}

func newIndex(snapshot *index.Snapshot, b *budget) *Index {
	x := &Index{snapshot: snapshot, base: snapshot.Under(0), budget: b}
	x.unbarred = x
	if len(snapshot.Layers) > 0 {
		x.layers = &layers{snapshot.Base, x.base.Vertices}
	}
	if stored := x.base.Labels(); stored != nil {
		x.labels = &labels{stored, x.layers}
	}
	return x
}

// Snapshot is the number of the snapshot that x answers from.
func (x *Index) Snapshot() int { return x.snapshot.Snapshot }

// Newest opens the index's newest snapshot, or returns x if that is the one. Both can be used, and
// they share one bound on memory. It avoids and stops at the same names as x, and fails if it lacks one.
func (x *Index) Newest(ctx context.Context) (*Index, error) {
	next, err := x.snapshot.Next(ctx)
	if err != nil {
		return nil, err
	}
	if next == x.snapshot {
		return x, nil
	}
	return newIndex(next, x.budget).withBarriers(ctx, x.avoided, x.stops)
}

// Hold compares the checksums of the snapshot's files with its manifest, which reads a local index
// once. It then keeps local files open until release is called, so that x goes on working if its
// snapshot expires. Without Hold, damage is still reported, by the question that meets it.
func (x *Index) Hold(ctx context.Context) (release func(), err error) { return x.snapshot.Hold(ctx) }

// find gives the vertex of each of count names.
func (x *Index) find(ctx context.Context, count int, name func(i int) string) ([]uint32, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	vertices, err := x.snapshot.FindAll(ctx, count, name)
	if err != nil || !slices.Contains(vertices, index.NoVertex) {
		return vertices, err
	}
	unknown, seen := &UnknownVertexError{Snapshot: x.Snapshot()}, map[string]bool{}
	for i, v := range vertices {
		if v == index.NoVertex && !seen[name(i)] {
			seen[name(i)] = true
			unknown.Names = append(unknown.Names, name(i))
		}
	}
	return nil, unknown
}

func (x *Index) findEach(ctx context.Context, names ...string) ([]uint32, error) {
	return x.find(ctx, len(names), func(i int) string { return names[i] })
}
