package transforms

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/io/store"
)

// ReachOptions says which graph Reach searches, and how.
type ReachOptions struct {
	// Index is a folder or gs://bucket/prefix, which every worker must be able to read.
	Index string
	// Snapshot picks one by its number. The default is the newest when Reach is called.
	Snapshot int
	// Reverse finds what reaches each name.
	Reverse bool
	// SkipUnknown drops a name that the graph does not have. By default it fails the pipeline.
	SkipUnknown bool
	// Rounds is how many shuffles the search is unrolled for. The default follows the index.
	Rounds int
}

// Reach takes a bounded PCollection<string> of names, in the global window. It returns a
// PCollection<KV<string, string>> of each distinct name and each vertex that it reaches, itself included.
//
// A pipeline cannot loop, so the search has a fixed number of rounds. If they are not enough, the
// searches that are left are dealt out to the workers, which finish them a shard at a time: that is
// slower, and as exact. Rows are emitted as they are made.
func Reach(ctx context.Context, s beam.Scope, opts ReachOptions, names beam.PCollection) (beam.PCollection, error) {
	if opts.Rounds < 0 {
		return beam.PCollection{}, fault.New(fault.ErrUsage, "Rounds is %d; want 0 or more", opts.Rounds)
	}
	files, err := store.Open(ctx, opts.Index)
	if err != nil {
		return beam.PCollection{}, err
	}
	snapshot, err := index.Open(ctx, files, opts.Snapshot)
	if err != nil {
		return beam.PCollection{}, err
	}
	s = s.Scope("hopset.Reach")
	search, d := SweepOptions{Graph: snapshot.Ref}, digraph.Forward
	if opts.Reverse {
		d = digraph.Reverse
	}
	flow := engine.Keyed(s, beam.ParDo(s, &askFn{}, names))
	flow = flow.Then(assignLanes{search.Graph, d, opts.SkipUnknown}).Exchange(s.Scope("AssignLanes"))
	if len(snapshot.Shards) > 1 {
		rounds := opts.Rounds
		if rounds == 0 {
			rounds = defaultRounds(snapshot)
		}
		flow = Sweep(s, search, 0, rounds, nil, flow).Exchange(s.Scope("LastRound")).
			Then(dealLeftovers{len(snapshot.Shards)}).Exchange(s.Scope("DealLeftovers")).
			Then(finishLeftovers{search}).Exchange(s.Scope("FinishLeftovers"))
	}
	rows := engine.Emit(s.Scope("Emit"), flow.Then(emitRows{search}))
	return beam.ParDo(s, &rowsFn{}, rows), nil
}

func defaultRounds(snapshot *index.Snapshot) int {
	const most = 64
	rounds := min(max(snapshot.HopsMeasured+snapshot.HopsMeasured/4, 8), most)
	if snapshot.Ordered {
		return min(rounds, len(snapshot.Shards))
	}
	return rounds
}

func init() {
	bsp.Register(assignLanes{}, emitRows{})
	beam.RegisterDoFn(&askFn{})
	beam.RegisterDoFn(&rowsFn{})
	register.Emitter2[string, string]()
}

const (
	askedChannel   bsp.Channel      = "reach/asked"   // a name
	sourcesChannel channel.Vertices = "reach/sources" // the sources, in the order of their lanes
	rowsChannel    bsp.Channel      = "reach/rows"    // a source and a name
)

type askFn struct{}

func (*askFn) ProcessElement(name string, emit func(int, bsp.Batch)) {
	var out wire.Buffer
	out.Bytes([]byte(name))
	emit(0, bsp.Batch{Channel: askedChannel, Data: out})
}

// assignLanes gives each source a lane. One worker holds them all: 64 share a sweep of the graph, so far
// fewer than would fill it are practical.
type assignLanes struct {
	Graph       index.Ref
	Direction   digraph.Direction
	SkipUnknown bool
}

func (step assignLanes) Run(ctx context.Context, r *bsp.Rank) error {
	snapshot, err := index.Load(ctx, step.Graph)
	if err != nil {
		return err
	}
	var names []string
	if err := r.Read(askedChannel, func(in *wire.Reader) { names = append(names, string(in.Bytes())) }); err != nil {
		return err
	}
	vertices, err := snapshot.FindAll(ctx, len(names), func(i int) string { return names[i] })
	if err != nil {
		return err
	}
	var sources []uint32
	for i, v := range vertices {
		if v != index.NoVertex {
			sources = append(sources, v)
		} else if !step.SkipUnknown {
			return fault.New(fault.ErrUnknownVertex, "unknown vertex %.200q: it is not in snapshot %d of %s", names[i], snapshot.Snapshot, step.Graph.Store)
		}
	}
	sources = digraph.SortedSet(sources)
	arriving, ranks := bsp.Outbox{}, SweepOptions{}.Ranks(snapshot)
	for i, v := range sources {
		sweep.AppendStart(arriving.To(ranks.Owner(v)), sweep.NewGroup(i/sweep.Lanes, step.Direction), i%sweep.Lanes, v)
	}
	r.SendAll(frontier.Arriving, arriving)
	for rank := range snapshot.Shards {
		sourcesChannel.Send(r, rank, sources)
	}
	return nil
}

// emitRows takes one group at a time, on the bundle's own goroutine, since each row goes straight on
// to the user's transforms. With one shard, it does that group's whole search too.
type emitRows struct{ SweepOptions }

// rowBatchBytes keeps a message of rows short enough to be one batch, which is what rowsFn reads.
const rowBatchBytes = 256 << 10

func (step emitRows) Run(ctx context.Context, rank *bsp.Rank) error {
	r, err := step.open(ctx, rank)
	if err != nil {
		return err
	}
	arriving, reached := sweep.Packed{}, sweep.Packed{}
	if err := cmp.Or(r.Read(frontier.Arriving, arriving.Read), r.Read(frontier.Reached, reached.Read)); err != nil {
		return err
	}
	sources := slices.Concat(sourcesChannel.Take(rank)...)
	groups := slices.AppendSeq(slices.Collect(maps.Keys(arriving)), maps.Keys(reached))
	slices.Sort(groups)
	for _, group := range slices.Compact(groups) {
		if err := step.emit(ctx, r, &frontier.GroupRound{Group: group, Arrivals: arriving[group]}, reached[group], sources); err != nil {
			return err
		}
	}
	return nil
}

func (step emitRows) emit(ctx context.Context, r sweepRank, g *frontier.GroupRound, reached [][]byte, sources []uint32) error {
	marks, err := r.AdvanceMarks(g, sweepRound{SweepOptions: step.SweepOptions}.advance(ctx, r))
	if err != nil {
		return err
	}
	defer marks.Release()
	for _, packed := range reached {
		more, err := r.Unpack(packed)
		if err != nil {
			return err
		}
		marks.Unite(more)
	}
	var rows wire.Buffer
	err = r.snapshot.EachReached(ctx, marks, g.Group.Starts(sources), func(source, name []byte) error {
		rows.Bytes(source)
		rows.Bytes(name)
		if len(rows) >= rowBatchBytes {
			r.Send(r.ID, rowsChannel, rows)
			rows = nil
		}
		return nil
	})
	r.Send(r.ID, rowsChannel, rows)
	return err
}

type rowsFn struct{}

func (*rowsFn) ProcessElement(_ int, batch bsp.Batch, emit func(string, string)) error {
	if batch.Channel != rowsChannel {
		return nil
	}
	return bsp.Records([][]byte{batch.Data}, func(in *wire.Reader) { emit(string(in.Bytes()), string(in.Bytes())) })
}
