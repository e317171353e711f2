package reach

import (
	"context"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/base/radix"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order/label"
)

// Pair asks whether From reaches To.
type Pair struct{ From, To string }

// Reaches reports whether a path leads from one vertex to another. Every vertex reaches itself,
// unless it is avoided.
func (x *Index) Reaches(ctx context.Context, from, to string) (bool, error) {
	reachable, err := x.ReachesEach(ctx, []Pair{{from, to}})
	return err == nil && reachable[0], err
}

// ReachesEach is Reaches for many pairs, and much cheaper for each. It uses all cores.
func (x *Index) ReachesEach(ctx context.Context, pairs []Pair) ([]bool, error) {
	ends, err := x.find(ctx, 2*len(pairs), func(i int) string {
		if i%2 == 0 {
			return pairs[i/2].From
		}
		return pairs[i/2].To
	})
	if err != nil {
		return nil, err
	}
	return x.decide(ctx, ends)
}

// decide answers the pairs whose ends follow each other in the list.
func (x *Index) decide(ctx context.Context, ends []uint32) ([]bool, error) {
	if x.barriers != nil {
		return x.decideWithBarriers(ctx, ends)
	}
	reachable := make([]bool, len(ends)/2)
	for from := 0; from < len(reachable); from += pairBatch {
		to := min(from+pairBatch, len(reachable))
		ends, reachable := ends[2*from:2*to], reachable[from:to]
		open, err := x.byLabels(ctx, ends, reachable)
		if err != nil {
			return nil, err
		}
		// Searches that start near each other find the same pages in the cache.
		radix.Sort(open)
		if err := x.searchEach(ctx, ends, open, reachable); err != nil {
			return nil, err
		}
	}
	return reachable, nil
}

// pairBatch bounds the copies of labels that decide holds.
const pairBatch = 1 << 17

// openPair is a pair that needs a search: its first end, and then its place.
type openPair uint64

func newOpenPair(ends []uint32, i int) openPair { return openPair(ends[2*i])<<32 | openPair(i) }

func (p openPair) place() int { return int(uint32(p)) }

// byLabels decides the pairs that need no search, and lists the others.
func (x *Index) byLabels(ctx context.Context, ends []uint32, reachable []bool) (open []openPair, err error) {
	if x.labels == nil {
		for i := range reachable {
			open = append(open, newOpenPair(ends, i))
		}
		return open, nil
	}
	const grain = 1 << 11
	parts := make([]struct{ open, missed []openPair }, (len(reachable)+grain-1)/grain)
	parallel.For(len(parts), func(p int) {
		parts[p].open, parts[p].missed = x.byCachedLabels(ends, reachable, p*grain, min((p+1)*grain, len(reachable)))
	})
	var missed []openPair
	for _, part := range parts {
		open, missed = append(open, part.open...), append(missed, part.missed...)
	}
	vertices, labels := make([]uint32, 0, 2*len(missed)), make([]label.Label, 2*len(missed))
	for _, pair := range missed {
		vertices = append(vertices, ends[2*pair.place()], ends[2*pair.place()+1])
	}
	if err := x.labels.each(ctx, vertices, func(i int, l *label.Label) { labels[i] = *l }); err != nil {
		return nil, err
	}
	for i, pair := range missed {
		yes, no := x.labels.decide(&labels[2*i], &labels[2*i+1])
		if reachable[pair.place()] = yes; yes == no {
			open = append(open, pair)
		}
	}
	return open, ctx.Err()
}

func (x *Index) byCachedLabels(ends []uint32, reachable []bool, from, to int) (open, missed []openPair) {
	// Copying some labels before looking at any lets the processor wait for all their memory at once.
	const together = 32
	var found [2 * together]*label.Label
	var copies [2 * together]label.Label
	for ; from < to; from += together {
		count := min(together, to-from)
		for i, v := range ends[2*from : 2*(from+count)] {
			found[i] = x.labels.cached(v)
		}
		for i, l := range found[:2*count] {
			if l != nil {
				copies[i] = *l
			}
		}
		for i := range count {
			if found[2*i] == nil || found[2*i+1] == nil {
				missed = append(missed, newOpenPair(ends, from+i))
				continue
			}
			yes, no := x.labels.decide(&copies[2*i], &copies[2*i+1])
			if reachable[from+i] = yes; yes == no {
				open = append(open, newOpenPair(ends, from+i))
			}
		}
	}
	return open, missed
}

// searchEach decides the open pairs, several at a time.
func (x *Index) searchEach(ctx context.Context, ends []uint32, open []openPair, reachable []bool) error {
	workers, grain := runtime.GOMAXPROCS(0), 64
	if x.snapshot.Remote() {
		workers, grain = maxSearchers, 1
	}
	var next atomic.Int64
	work := func(ctx context.Context) error {
		for {
			end := int(next.Add(int64(grain)))
			if end-grain >= len(open) {
				return nil
			}
			if err := x.searchRun(ctx, ends, open[end-grain:min(end, len(open))], reachable); err != nil {
				return err
			}
		}
	}
	if len(open) <= grain {
		return work(ctx)
	}
	group, ctx := errgroup.WithContext(ctx)
	for range min(workers, (len(open)+grain-1)/grain) {
		group.Go(func() error { return work(ctx) })
	}
	return group.Wait()
}

// searchRun decides pairs one after another. Those that outgrow a searcher wait until it is free again.
func (x *Index) searchRun(ctx context.Context, ends []uint32, run []openPair, reachable []bool) error {
	if err := x.budget.searches.Acquire(ctx, 1); err != nil {
		return err
	}
	s, _ := x.searchers.Get().(*searcher)
	if s == nil {
		s = x.newSearcher(x.budget.searchMarks)
	}
	var large []int
	var err error
	for at := 0; at < len(run) && err == nil; at++ {
		i := run[at].place()
		var found outcome
		if found, err = s.search(ctx, ends[2*i], ends[2*i+1]); found == tooLarge {
			large = append(large, i)
		}
		reachable[i] = found == joined
	}
	x.searchers.Put(s)
	x.budget.searches.Release(1)
	for at := 0; at < len(large) && err == nil; at++ {
		i := large[at]
		reachable[i], err = x.searchLarge(ctx, ends[2*i], ends[2*i+1])
	}
	return err
}

// searchLarge tries ever larger searchers, in the memory for traversals, and at last a flood.
func (x *Index) searchLarge(ctx context.Context, from, to uint32) (bool, error) {
	const growth = 8
	for marks := growth * x.budget.searchMarks; marks <= maxMarks && int64(marks)*bytesPerMark <= x.budget.traversalBytes; marks *= growth {
		memory, err := x.budget.reserve(ctx, int64(marks)*bytesPerMark)
		if err != nil {
			return false, err
		}
		found, err := x.newSearcher(marks).search(ctx, from, to)
		if memory.release(); found != tooLarge {
			return found == joined, err
		}
	}
	return x.floodTo(ctx, from, to)
}

func (x *Index) floodTo(ctx context.Context, from, to uint32) (bool, error) {
	memory, err := x.budget.reserve(ctx, 2*digraph.SetBytes(x.snapshot.Vertices))
	if err != nil {
		return false, err
	}
	defer memory.release()
	reached, err := x.flood(ctx, memory, slices.Values([]uint32{from}), digraph.Forward, to)
	return err == nil && reached.Has(to), err
}
