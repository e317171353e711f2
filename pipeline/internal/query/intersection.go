package query

import (
	"context"
	"errors"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/query/common"
	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/reach"
)

// intersection answers Intersection.
func (q *query) intersection(ctx context.Context) error {
	var names []string
	err := q.resolve(ctx, nameList{names: q.opts.Sources, file: q.opts.SourcesFile, flag: "--sources", width: 1}, func(chunk nameChunk) error {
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
		starts[common.BatchChannel(i)] = batch.Frontier(s.Ranks)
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
		if _, err := run(s, engine.Local(common.StartBatch{Batch: i})); err != nil {
			return err
		}
		pending = append(pending, engine.Local(s.Step("", common.Narrow{Direction: l.Direction, Searches: len(batch.Starts), Depths: l.Depths, First: i == 0})))
	}
	s = q.Sweeping(s.Division)
	if q.opts.Nearest && !q.findsComponents() {
		leave := s.Step(common.Channel, common.LeaveComponents{Direction: l.Direction})
		if _, err := run(s, func(scope beam.Scope, in engine.Flow) engine.Flow {
			return in.Then(leave).Exchange(scope.Scope("Leave"))
		}); err != nil {
			return err
		}
	}
	// The last search has no frontier, and only delivers the marks.
	s.Enough = 1
	mark := engine.Local(s.Step("", common.Mark{Direction: l.Direction, FindNearest: q.opts.Nearest && q.findsComponents(), Room: q.Room()}))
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
