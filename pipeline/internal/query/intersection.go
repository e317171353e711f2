package query

// The common vertices are those that every source reaches. The sources' searches run a batch at a time,
// and after each batch a rank keeps only the vertices that all have reached so far.
//
// Whatever a common vertex reaches is common too. So the common vertices that are not among the nearest
// are those that a search finds from the heads of the edges that leave a common strong component.

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/order/label"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/reach"
)

func init() {
	bsp.Register(startBatch{})
	bsp.RegisterAs[search.Work](narrowCommon{}, leaveComponents{}, markCommon{})
}

// commonChannel has the packed marks of the common vertices, each of which is 1.
const commonChannel bsp.Channel = "intersection/common"

// batchChannel has a batch's first frontier, which waits until the batches before it have ended.
func batchChannel(batch int) bsp.Channel {
	return bsp.Channel(fmt.Sprint("intersection/batch/", batch))
}

// intersection answers Intersection.
func (q *query) intersection(ctx context.Context) error {
	var names []string
	err := q.resolve(ctx, nameList{names: q.opts.Sources, file: q.opts.SourcesFile, width: 1}, func(chunk nameChunk) error {
		names = append(names, chunk.names...)
		return nil
	})
	if err != nil {
		return err
	}
	sources, err := q.vertices(ctx, names)
	if err != nil {
		return err
	}
	if len(sources) == 0 || slices.ContainsFunc(sources, q.reachesNothing) {
		return q.addNames(ctx, nil)
	}
	if q.reader != nil {
		nearest, err := q.readNearest(ctx, names)
		if err == nil {
			return q.addNames(ctx, nearest)
		}
		if !errors.Is(err, reach.ErrMemory) {
			return err
		}
	}
	return q.searchCommon(ctx, sources)
}

func (q *query) readNearest(ctx context.Context, sources []string) (nearest []string, err error) {
	for name, err := range q.reader.Intersection(ctx, sources, reach.Search{Reverse: q.opts.Reverse, Nearest: true, Ordered: q.opts.Ordered}) {
		if err != nil {
			return nil, err
		}
		nearest = append(nearest, name)
	}
	return nearest, nil
}

// addNames delivers a whole answer that the driver has: the names, or their number.
func (q *query) addNames(ctx context.Context, names []string) error {
	if q.opts.Count {
		return q.sink.Add(ctx, answer.Row{Figure: int64(len(names))})
	}
	for _, name := range names {
		if err := q.sink.Add(ctx, reachedRow(nil, []byte(name), 0)); err != nil {
			return err
		}
	}
	return nil
}

func (q *query) searchCommon(ctx context.Context, sources []uint32) error {
	l := q.lanesFrom(sources)
	l.Shared = false
	s := q.searchFor(l)
	batches, starts := slices.Collect(l.Batches(q.GroupsPerSweep(s.Division))), jobs.Messages{}
	for i, batch := range batches {
		starts[batchChannel(i)] = batch.Frontier(s.Ranks)
	}
	messages, err := q.Driver.Post(ctx, starts)
	if err != nil {
		return err
	}
	// pending is the work with which the next job begins.
	var pending []engine.Composite
	run := func(s search.Search, start engine.Composite) (jobs.Result, error) {
		s.Start = append(pending, start)
		result, err := q.Search(ctx, s, messages)
		messages, pending = result.Messages, nil
		return result, err
	}
	for i, batch := range batches {
		if _, err := run(s, engine.Local(startBatch{i})); err != nil {
			return err
		}
		pending = append(pending, engine.Local(s.Step("", narrowCommon{l.Direction, len(batch.Starts), l.Depths, i == 0})))
	}
	s = q.Sweeping(s.Division)
	if q.opts.Nearest && !q.findsComponents() {
		leave := s.Step(commonChannel, leaveComponents{l.Direction})
		if _, err := run(s, func(scope beam.Scope, in engine.Flow) engine.Flow {
			return in.Then(leave).Exchange(scope.Scope("Leave"))
		}); err != nil {
			return err
		}
	}
	// The last search has no frontier, and only delivers the marks.
	s.Enough = 1
	mark := engine.Local(s.Step("", markCommon{l.Direction, q.opts.Nearest && q.findsComponents(), q.room()}))
	return q.deliverMarks(ctx, s, func(s search.Search) (jobs.Result, error) { return run(s, mark) })
}

// deliverMarks has run carry out a sweep of one lane, and lists or counts what that has marked.
func (q *query) deliverMarks(ctx context.Context, s search.Search, run func(search.Search) (jobs.Result, error)) error {
	if !q.opts.Count {
		return q.listBatch(ctx, s, search.Lanes{Shared: true}, run)
	}
	s.Harvest = countReached{}
	result, err := run(s)
	if err != nil {
		return err
	}
	var count [1]int64
	if err := addCounts(count[:], result); err != nil {
		return err
	}
	return q.sink.Add(ctx, answer.Row{Figure: count[0]})
}

type startBatch struct{ Batch int }

func (step startBatch) Run(_ context.Context, r *bsp.Rank) error {
	for _, message := range r.Take(batchChannel(step.Batch)) {
		r.Keep(frontier.Arriving, message)
	}
	return nil
}

// narrowCommon takes the marks of a batch, and drops the common vertices that one of its searches has missed.
type narrowCommon struct {
	Direction digraph.Direction
	Searches  int
	// Depths says that each search has a group of its own, and First that any vertex may still be common.
	Depths, First bool
}

func (step narrowCommon) Run(_ context.Context, r search.Rank) error {
	reached := sweep.Packed{}
	if err := r.Read(frontier.Reached, reached.Read); err != nil {
		return err
	}
	width := sweep.Lanes
	if step.Depths {
		width = 1
	}
	packed := slices.Concat(r.Take(commonChannel)...)
	for i := 0; i*width < step.Searches; i++ {
		all := ^uint64(0) >> (sweep.Lanes - min(step.Searches-i*width, width))
		var err error
		packed, err = choose(r, slices.Concat(reached[sweep.NewGroup(i, step.Direction)]...), packed, func(mark, common uint64) bool {
			return (step.Depths || mark == all) && (step.First && i == 0 || common != 0)
		})
		if err != nil {
			return err
		}
	}
	r.Keep(commonChannel, packed)
	return nil
}

// choose packs a 1 for each vertex that has a mark, if keep likes that and the vertex's other mark.
func choose(r search.Rank, packed, otherPacked []byte, keep func(mark, other uint64) bool) ([]byte, error) {
	marks, err := r.Unpack(packed)
	if err != nil {
		return nil, err
	}
	other, err := r.Unpack(otherPacked)
	if err != nil {
		return nil, err
	}
	defer other.Release()
	return packVertices(r, func(yield func(uint32) bool) {
		for v, mark := range marks.All() {
			if keep(mark, other.At(v)) && !yield(v) {
				return
			}
		}
	})
}

func packVertices(r search.Rank, vertices iter.Seq[uint32]) ([]byte, error) {
	marks, err := r.Unpack(nil)
	if err != nil {
		return nil, err
	}
	defer marks.Release()
	for v := range vertices {
		marks.Set(v, 1)
	}
	return marks.Encode(), nil
}

// leaveComponents starts a search at the head of each edge that leaves a common strong component.
type leaveComponents struct{ Direction digraph.Direction }

func (step leaveComponents) Run(ctx context.Context, r search.Rank) error {
	common, err := r.Unpack(slices.Concat(r.Peek(commonChannel)...))
	if err != nil {
		return err
	}
	edges := r.Edges(ctx, step.Direction)
	for vertices := range slices.Chunk(slices.Collect(marked(common)), namesAtOnce) {
		var heads []uint32
		err := r.Snapshot.Labels().Each(ctx, vertices, func(i int, l *label.Label) {
			for _, w := range edges[0].Of(vertices[i]) {
				if w < l.First || w > l.Last {
					heads = append(heads, w)
				}
			}
		})
		if err != nil {
			return err
		}
		r.Add(bsp.EdgesScanned, int64(len(heads)))
		r.SendAll(frontier.Arriving, search.Lanes{Starts: digraph.SortedSet(heads), Direction: step.Direction, Shared: true}.Frontier(r.Ranks))
	}
	return digraph.FirstError(edges)
}

// markCommon leaves the answer as the marks of one search: the common vertices, less any that the latest search has reached.
type markCommon struct {
	Direction digraph.Direction
	// FindNearest keeps only the nearest. It is for a rank that has all vertices.
	FindNearest bool
	Room        room
}

func (step markCommon) Run(ctx context.Context, r search.Rank) error {
	group, reached := sweep.NewGroup(0, step.Direction), sweep.Packed{}
	if err := r.Read(frontier.Reached, reached.Read); err != nil {
		return err
	}
	packed, err := choose(r, slices.Concat(r.Take(commonChannel)...), slices.Concat(reached[group]...), func(_, farther uint64) bool { return farther == 0 })
	if err == nil && step.FindNearest {
		packed, err = step.nearest(ctx, r, packed)
	}
	var out wire.Buffer
	frontier.AppendGroup(&out, group, packed)
	r.Keep(frontier.Reached, out)
	return err
}

func (step markCommon) nearest(ctx context.Context, r search.Rank, packed []byte) ([]byte, error) {
	common, err := r.Unpack(packed)
	if err != nil {
		return nil, err
	}
	g, err := step.Room.read(ctx, r, step.Direction, common)
	if err != nil {
		return nil, err
	}
	return packVertices(r, slices.Values(g.Nearest(r.Barriers)))
}
