package query

// A vertex lies between two ends if the first reaches it and it reaches the second. An edge is on a
// walk from one to the other exactly if both its ends lie between them.

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/reach"
	"github.com/hopset/hopset/transforms"
)

func init() {
	bsp.RegisterAs[search.Work](sendEdges{}, writeEdges{})
	bsp.RegisterAs[transforms.Harvester](keepEnds{})
}

const (
	endsChannel         bsp.Channel = "between/ends"  // a group and its packed marks, for each of the two ends
	betweenChannel      bsp.Channel = "between/marks" // the packed marks of what lies between them
	betweenListsChannel bsp.Channel = "between/lists" // a vertex or its name, and its heads
)

// knowsEnds checks Source and another name. With SkipUnknown, either may be unknown.
func (q *query) knowsEnds(ctx context.Context, to string) (known bool, err error) {
	err = q.resolve(ctx, nameList{names: []string{q.opts.Source, to}, width: 2}, func(chunk nameChunk) error {
		known = !slices.Contains(chunk.unknown, true)
		return nil
	})
	return known, err
}

// searchBetween sweeps forward from one end and back from the other, and then runs start, and each
// of the further steps after an exchange.
func (q *query) searchBetween(ctx context.Context, ends digraph.Arc, folder blob.Store, start search.Work, steps ...bsp.Step) (jobs.Result, error) {
	s, arriving := q.Sweeping(q.divideForSweeps()), bsp.Outbox{}
	s.Harvest, s.Folder, s.Costly = keepEnds{}, folder, true
	s.Answer = func(scope beam.Scope, in engine.Flow) engine.Flow {
		in = in.Then(s.Step(endsChannel, start))
		for i, step := range steps {
			in = in.Exchange(scope.Scope(fmt.Sprint("Between", i))).Then(step)
		}
		return in
	}
	for d, v := range [...]uint32{digraph.Forward: ends.Tail(), digraph.Reverse: ends.Head()} {
		sweep.AppendStart(arriving.To(s.Ranks.Owner(v)), sweep.NewGroup(0, digraph.Direction(d)), 0, v)
	}
	return q.SearchFrom(ctx, s, jobs.Messages{frontier.Arriving: arriving})
}

// edgesBetween answers EdgesTo.
func (q *query) edgesBetween(ctx context.Context) error {
	known, err := q.knowsEnds(ctx, q.opts.EdgesTo)
	if err != nil || !known {
		return err
	}
	ends, err := q.arcs(ctx, reach.Pair{From: q.opts.Source, To: q.opts.EdgesTo})
	if err != nil {
		return err
	}
	target, err := q.sink.Reserve(ctx, 1)
	if err != nil {
		return err
	}
	result, err := q.searchBetween(ctx, ends[0], q.Output, sendEdges{}, q.divideForSweeps().Step("", writeEdges{target}))
	if err != nil {
		return err
	}
	return q.sink.Collect(ctx, result)
}

// keepEnds hands the marks of both searches to the next step.
type keepEnds struct{}

func (keepEnds) Harvest(_ context.Context, r *bsp.Rank, _ *index.Snapshot, group sweep.Group, marks *sweep.Marks) error {
	var out wire.Buffer
	frontier.AppendGroup(&out, group, marks.Encode())
	r.Keep(endsChannel, out)
	return nil
}

// takeBetween marks the rank's vertices that lie between the ends.
func takeBetween(r search.Rank) (*sweep.Marks, error) {
	var packed [2][]byte
	err := r.Read(endsChannel, func(in *wire.Reader) {
		d := sweep.Group(in.Int()).Direction()
		packed[d] = in.Bytes()
	})
	if err != nil {
		return nil, err
	}
	forward, err := r.Unpack(packed[digraph.Forward])
	if err != nil {
		return nil, err
	}
	back, err := r.Unpack(packed[digraph.Reverse])
	if err != nil {
		return nil, err
	}
	defer back.Release()
	return forward.Intersection(back), nil
}

// eachListBetween gives each marked vertex with its heads, less those of this rank that are not marked.
func eachListBetween(ctx context.Context, r search.Rank, between *sweep.Marks, visit func(v uint32, heads []uint32) error) error {
	edges := r.Edges(ctx, digraph.Forward)
	var heads []uint32
	var scanned int64
	for v := range between.All() {
		heads = heads[:0]
		for _, w := range edges[0].Of(v) {
			scanned++
			if !between.Has(w) || between.At(w) != 0 {
				heads = append(heads, w)
			}
		}
		if err := visit(v, heads); err != nil {
			return err
		}
	}
	r.Add(bsp.EdgesScanned, scanned)
	return digraph.FirstError(edges)
}

// sendEdges sends each edge to the rank of its head with its tail's name, so that every rank reads
// only its own names.
type sendEdges struct{}

func (step sendEdges) Run(ctx context.Context, r search.Rank) error {
	between, err := takeBetween(r)
	if err != nil {
		return err
	}
	defer between.Release()
	outbox, size, namer := bsp.Outbox{}, 0, r.Snapshot.Namer()
	err = eachListBetween(ctx, r, between, func(v uint32, heads []uint32) error {
		name, err := namer.Name(ctx, v)
		for to, run := range partition.Split(r.Ranks, heads, func(w uint32) uint32 { return w }) {
			out := outbox.To(to)
			size -= len(*out)
			out.Bytes(name)
			out.Ascending(run)
			size += len(*out)
		}
		if size >= frontier.MessageBytes {
			r.SendAll(betweenListsChannel, outbox)
			outbox, size = bsp.Outbox{}, 0
		}
		return err
	})
	r.SendAll(betweenListsChannel, outbox)
	r.Keep(betweenChannel, between.Encode())
	return err
}

type writeEdges struct{ Target output.Target }

func (step writeEdges) Run(ctx context.Context, r search.Rank) error {
	packed := r.Take(betweenChannel)
	if len(packed) == 0 {
		r.Drop(betweenListsChannel)
		return nil
	}
	between, err := r.Unpack(packed[0])
	if err != nil {
		return err
	}
	defer between.Release()
	out := output.NewWriter(r.Rank, step.Target, 0)
	if err := r.Each(betweenListsChannel, func(lists []byte) error { return writeLists(ctx, r, out, between, lists) }); err != nil {
		return err
	}
	return out.Flush(ctx)
}

// writeLists goes by head, so that it reads each block of names once.
func writeLists(ctx context.Context, r search.Rank, out *output.Writer, between *sweep.Marks, lists []byte) error {
	var (
		tails [][]byte
		heads []uint32
		arcs  []digraph.Arc // from a head to its tail's place in tails
	)
	err := bsp.Records([][]byte{lists}, func(in *wire.Reader) {
		tails = append(tails, in.Bytes())
		heads = in.Ascending(heads[:0])
		for _, w := range heads {
			if between.At(w) != 0 {
				arcs = append(arcs, digraph.NewArc(w, uint32(len(tails)-1)))
			}
		}
	})
	if err != nil {
		return err
	}
	namer := r.Snapshot.Namer()
	for _, arc := range digraph.SortedSet(arcs) {
		head, err := namer.Name(ctx, arc.Tail())
		if err != nil {
			return err
		}
		if err := out.Add(ctx, answer.Row{Names: [2][]byte{tails[arc.Head()], head}}); err != nil {
			return err
		}
	}
	return nil
}
