package query

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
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
	list := nameList{names: q.opts.Sources, file: q.opts.SourcesFile, width: 1}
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

// lanesFrom leaves out the sources that are unknown.
func (q *query) lanesFrom(sources []uint32) search.Lanes {
	starts := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(sources))), func(v uint32) bool { return v == index.NoVertex })
	l := search.Lanes{Starts: starts, Shared: !q.opts.Apart(), Depths: q.opts.Depths || q.depthLimit() != sweep.NoLimit}
	if q.opts.Reverse {
		l.Direction = digraph.Reverse
	}
	return l
}

// depthLimit ignores one that no path can exceed, and so keeps the shortcuts' help.
func (q *query) depthLimit() uint32 {
	if q.opts.MaxDepth == nil || int64(*q.opts.MaxDepth) >= int64(q.Snapshot.Vertices) {
		return sweep.NoLimit
	}
	return uint32(*q.opts.MaxDepth)
}

func (q *query) searchFor(l search.Lanes) search.Search {
	if l.Depths {
		return q.measuring(q.divideForDepths(), l.Direction, q.depthLimit(), false)
	}
	return q.Sweeping(q.Divide(1))
}

// waitingRows bounds the rows that workers in this process write before the driver can pass any on.
const waitingRows = 1 << 25

func (q *query) listReached(ctx context.Context, l search.Lanes) error {
	s := q.searchFor(l)
	s.Folder, s.Costly = q.Output, q.Output != nil || !l.Shared
	groups := q.GroupsPerSweep(s.Division)
	if q.Output == nil && q.Driver.Config.InProcess() {
		groups = min(groups, max(waitingRows/sweep.Lanes/int(q.Snapshot.Vertices), 1))
	}
	for batch := range l.Batches(groups) {
		target, err := q.sink.Reserve(ctx, (len(batch.Starts)-1)/sweep.Lanes+1)
		if err != nil {
			return err
		}
		var sources []uint32
		if !l.Shared {
			sources = batch.Starts
		}
		if l.Depths {
			s.Answer = afterExchange(s.Division, writeDepths{target, sources})
		} else {
			s.Harvest = writeNames{target, sources}
		}
		result, err := q.SearchFrom(ctx, s, jobs.Messages{frontier.Arriving: batch.Frontier(s.Ranks)})
		if err != nil {
			return err
		}
		if err := q.sink.Collect(ctx, result); err != nil {
			return err
		}
	}
	return nil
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
		notes, err := countNotes.In(result.Ledger)
		if err != nil {
			return nil, err
		}
		for _, note := range notes {
			for i, count := range note.Counts {
				counts[done+note.First+i] += count
			}
		}
		done += len(batch.Starts)
	}
	return counts, nil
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
