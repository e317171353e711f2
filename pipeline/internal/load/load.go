// Package load is the first phase of a build. It reads the input, and gives each name its canonical number.
package load

import (
	"context"

	"github.com/hopset/hopset/internal/base/progress"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/sizes"
)

const (
	// maxReaders bounds the ranks that read, and those that number. Each of the one kind writes to
	// each of the other.
	maxReaders = 1 << 13
	// idealPieceBytes is about one segment of a plain edge list.
	idealPieceBytes = 24 << 20
	// expansion is a generous guess at how much larger a compressed file's names are than the file.
	expansion = 8
	// webGraphExpansion is the same for that format, in which an edge takes about 3 bits.
	webGraphExpansion = 32
)

// InputError is a fault of the input, or one while it is read. It leaves nothing for a later run to go on from.
type InputError struct{ Err error }

func (e InputError) Error() string { return e.Err.Error() }
func (e InputError) Unwrap() error { return e.Err }

// Loader reads the input of one build.
type Loader struct {
	Driver *jobs.Driver
	Sizes  sizes.Sizes
	Input  Input
	Read   graphfile.Options
	// Old is the snapshot that an update changes, or nil.
	Old *index.Snapshot
	// Settings takes the way of reading that a later update inherits.
	Settings *index.Settings
	Say      func(message string)
	Report   Report

	// whereIsForRemovals says that --where was given with --remove alone, so the rows that it skips are meant to stay.
	whereIsForRemovals bool
}

// Report has the fields of pipeline.BuildReport that are about the input.
type Report struct {
	Input                     graphfile.Reading
	InputRows                 graphfile.RowCounts
	InputWarnings             string
	RemovedEdges, AbsentEdges int64
}

// Graph is one whose names are numbered, and whose edges wait for Translate.
type Graph struct {
	Dictionary Dictionary
	// Size counts repeated edges too, and an update's old ones.
	Size     sizes.Graph
	Messages bsp.Saved
	old      *index.Ref
	named    bool
}

// PieceBytes is about how much one rank reads.
func (l *Loader) PieceBytes() int64 {
	total, threads := l.Input.bytes(), int64(1)
	if l.Sizes.Local {
		threads = int64(l.Sizes.Threads(sizes.ReaderBytes))
	}
	waves := total/(threads*idealPieceBytes) + 1
	return max(total/min(waves*threads, maxReaders)+1, 1<<20)
}

// Load reads the input, and numbers its names.
func (l *Loader) Load(ctx context.Context) (Graph, error) {
	// A compressed byte is several bytes of work, so there are more readers than the size alone suggests.
	plan, messages, err := l.PlanPieces(ctx, int(min(4*(l.Input.bytes()/l.PieceBytes()+1), maxReaders)))
	if err != nil {
		return Graph{}, err
	}
	progress.Reading.Expect(ctx, l.Input.bytes())
	var old sizes.Graph
	var oldRef *index.Ref
	awake := 0
	if l.Old != nil {
		old = sizes.Graph{Edges: l.Old.Edges, NameBytes: 32 * int64(l.Old.Vertices)}
		oldRef, awake = &l.Old.Ref, len(l.Old.Shards)
	}
	stored, expanded := l.Input.bytes()+old.NameBytes, l.Input.expandedBytes()+old.NameBytes
	// Small buckets sort within a core's cache; beyond a few hundred, their number costs more than that saves.
	buckets := int(min(max(min(stored>>21, 256), expanded/idealPieceBytes)+1, maxReaders))
	l.Sizes.Limit(l.Driver, sizes.ReaderBytes)
	if l.Sizes.Local && 4*expanded < l.Sizes.Usable() {
		l.Driver.InlineBytes = l.Sizes.Usable() / 2
	}
	step := read{Buckets: buckets, PieceBytes: min(l.PieceBytes(), l.Input.bytes()), Old: oldRef, Named: len(l.Input.Names) > 0}
	if len(l.Input.Removals) > 0 {
		step.FirstRemoval = &plan.FirstRemoval
	}
	result, err := l.Driver.Run(ctx, jobs.Spec{Name: "read", Awake: awake, Input: messages}, step.expand)
	if err != nil {
		return Graph{}, InputError{err}
	}
	if err := l.CheckInput(ctx, plan, result.Ledger); err != nil {
		return Graph{}, err
	}
	dictionary, err := newDictionary(result.Folder, result.Ledger, buckets)
	if err != nil {
		return Graph{}, InputError{err}
	}
	size := sizes.Graph{Vertices: int64(dictionary.Vertices()), Edges: old.Edges + result.Sums[rawEdges], NameBytes: dictionary.Bytes}
	return Graph{dictionary, size, result.Messages, oldRef, step.Named}, nil
}
