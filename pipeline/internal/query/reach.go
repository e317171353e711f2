package query

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/transforms"
)

func init() { bsp.RegisterAs[transforms.Harvester](writeNames{}, countReached{}) }

// countNotes has notes from each rank that a search has reached.
const countNotes bsp.Topic[searchCounts] = "counts"

// searchCounts is how many of a rank's vertices some consecutive searches have reached.
type searchCounts struct {
	First  int
	Counts []int64
}

// reach answers Source and Sources.
func (q *query) reach(ctx context.Context) error {
	list := nameList{names: q.opts.Sources, file: q.opts.SourcesFile, flag: "--sources", width: 1}
	if q.opts.Source != "" {
		list.names = []string{q.opts.Source}
	}
	if q.opts.Apart() {
		return q.reachFromEach(ctx, list)
	}
	var sources []uint32
	err := q.resolve(ctx, list, func(chunk nameChunk) error {
		vertices, err := q.vertices(ctx, chunk.names)
		sources = append(sources, vertices...)
		return err
	})
	if err != nil {
		return err
	}
	if !q.opts.Count {
		return q.listReached(ctx, q.lanesFrom(sources))
	}
	counts, err := q.countReached(ctx, q.lanesFrom(sources))
	if err != nil {
		return err
	}
	return q.sink.Add(ctx, answer.Row{Figure: counts[0]})
}

func (q *query) reachFromEach(ctx context.Context, list nameList) error {
	answered := map[string]bool{}
	return q.resolve(ctx, list, func(chunk nameChunk) error {
		var names []string
		for _, name := range chunk.names {
			if !answered[name] {
				answered[name], names = true, append(names, name)
			}
		}
		sources, err := q.vertices(ctx, names)
		if err != nil {
			return err
		}
		l := q.lanesFrom(sources)
		if !q.opts.Count {
			return q.listReached(ctx, l)
		}
		counts, err := q.countReached(ctx, l)
		for i := 0; i < len(names) && err == nil; i++ {
			row := answer.Row{Names: [2][]byte{[]byte(names[i])}}
			at, known := slices.BinarySearch(l.Starts, sources[i])
			if known {
				row.Figure = counts[at]
			}
			err = q.sink.Add(ctx, row)
		}
		return err
	})
}

// lanesFrom leaves out the sources that reach nothing.
func (q *query) lanesFrom(sources []uint32) search.Lanes {
	starts := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(sources))), q.reachesNothing)
	return search.Lanes{Starts: starts, Direction: q.direction(), Shared: !q.opts.Apart(), Depths: q.opts.Depths || q.depthLimit() != sweep.NoLimit}
}

// reachesNothing reports whether a source is unknown or avoided.
func (q *query) reachesNothing(source uint32) bool {
	return source == index.NoVertex || q.barriers.Avoids(source)
}

// depthLimit ignores one that no path can exceed, and so keeps the shortcuts' help.
func (q *query) depthLimit() uint32 {
	if q.opts.MaxDepth == nil || int64(*q.opts.MaxDepth) >= int64(q.Snapshot.Vertices) {
		return sweep.NoLimit
	}
	return uint32(*q.opts.MaxDepth)
}

func (q *query) searchFor(l search.Lanes) search.Search {
	var d search.Division
	switch {
	case q.findsComponents():
		d = q.Divide(len(q.Snapshot.Shards))
	case l.Depths:
		d = q.divideForDepths()
	default:
		d = q.divideForSweeps()
	}
	if l.Depths {
		return q.measuring(d, l.Direction, q.depthLimit(), false)
	}
	return q.Sweeping(d)
}

// waitingRows bounds the rows that workers in this process write before the driver can pass any on.
const waitingRows = 1 << 25

func (q *query) listReached(ctx context.Context, l search.Lanes) error {
	s := q.searchFor(l)
	groups := q.GroupsPerSweep(s.Division)
	if q.Output == nil && q.Driver.Config.InProcess() {
		groups = min(groups, max(waitingRows/sweep.Lanes/int(q.Snapshot.Vertices), 1))
	}
	for batch := range l.Batches(groups) {
		err := q.listBatch(ctx, s, batch, func(s search.Search) (jobs.Result, error) {
			return q.SearchFrom(ctx, s, jobs.Messages{frontier.Arriving: batch.Frontier(s.Ranks)})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// listBatch has run carry out the search of a batch, and delivers a row for all that it has marked.
func (q *query) listBatch(ctx context.Context, s search.Search, batch search.Lanes, run func(search.Search) (jobs.Result, error)) error {
	target, err := q.sink.Reserve(ctx, (len(batch.Starts)-1)/sweep.Lanes+1)
	if err != nil {
		return err
	}
	var sources []uint32
	if !batch.Shared {
		sources = batch.Starts
	}
	s.Folder, s.Costly = q.Output, q.Output != nil || !batch.Shared
	switch {
	case q.opts.Ordered && q.findsComponents():
		s.Answer = afterExchange(s.Division, writeOrdered{target, sources, batch.Depths, q.Room()})
	case batch.Depths:
		s.Answer = afterExchange(s.Division, writeDepths{target, sources})
	default:
		s.Harvest = writeNames{target, sources}
	}
	result, err := run(s)
	if err != nil {
		return err
	}
	return q.sink.Collect(ctx, result)
}

// countReached gives a count for each of the starts, or only the first if they are one search.
func (q *query) countReached(ctx context.Context, l search.Lanes) ([]int64, error) {
	s := q.searchFor(l)
	if l.Depths {
		s.Answer = afterExchange(s.Division, countWithinDepth{})
	} else {
		s.Harvest = countReached{}
	}
	counts, done := make([]int64, max(len(l.Starts), 1)), 0
	for batch := range l.Batches(q.GroupsPerSweep(s.Division)) {
		result, err := q.SearchFrom(ctx, s, jobs.Messages{frontier.Arriving: batch.Frontier(s.Ranks)})
		if err != nil {
			return nil, err
		}
		if err := addCounts(counts[done:], result); err != nil {
			return nil, err
		}
		done += len(batch.Starts)
	}
	return counts, nil
}

// addCounts adds what the ranks have counted for each search of a batch.
func addCounts(counts []int64, result jobs.Result) error {
	notes, err := countNotes.In(result.Ledger)
	for _, note := range notes {
		for i, count := range note.Counts {
			counts[note.First+i] += count
		}
	}
	return err
}

// writeNames writes a row for each lane that has reached each vertex.
type writeNames struct {
	Target output.Target
	// Sources gives the vertex at which each lane began, group after group, if rows name their source.
	Sources []uint32
}

func (h writeNames) Harvest(ctx context.Context, r *bsp.Rank, snapshot *index.Snapshot, group sweep.Group, marks *sweep.Marks) error {
	out := output.NewWriter(r, h.Target, group.Index())
	err := snapshot.EachReached(ctx, marks, group.Starts(h.Sources), func(source, name []byte) error {
		return out.Add(ctx, reachedRow(source, name, 0))
	})
	if err != nil {
		return err
	}
	return out.Flush(ctx)
}

type countReached struct{}

func (countReached) Harvest(_ context.Context, r *bsp.Rank, _ *index.Snapshot, group sweep.Group, marks *sweep.Marks) error {
	// Neighbouring runs differ in few lanes, so only the changes are visited: a lane subtracts the
	// running total when it comes on, and adds it when it goes off.
	var counts [sweep.Lanes]int64
	var total int64
	var on uint64
	switchTo := func(lanes uint64) {
		for lane := range sweep.EachLane(lanes &^ on) {
			counts[lane] -= total
		}
		for lane := range sweep.EachLane(on &^ lanes) {
			counts[lane] += total
		}
		on = lanes
	}
	for run := range marks.Runs() {
		switchTo(run.Mark)
		total += int64(run.End - run.First)
	}
	switchTo(0)
	used := len(counts)
	for used > 0 && counts[used-1] == 0 {
		used--
	}
	return countNotes.Note(r, searchCounts{First: group.Index() * sweep.Lanes, Counts: counts[:used]})
}

// reachedRow names the source only if there is one.
func reachedRow(source, name []byte, depth int64) answer.Row {
	if source == nil {
		return answer.Row{Names: [2][]byte{name}, Figure: depth}
	}
	return answer.Row{Names: [2][]byte{source, name}, Figure: depth}
}
