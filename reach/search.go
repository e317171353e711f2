package reach

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order/label"
	"github.com/hopset/hopset/io/index"
)

// A pair is decided by two depth-first searches over edges and shortcuts, one from each end, which take
// turns and stop when they meet or one runs out. Each takes the arc that leads furthest first, and a
// long list a few arcs at a time, so that a hub costs no more than it is used.
//
// With barriers the searches keep to edges, and pass through no barrier. The caller has judged the ends.
//
// On a remote store, a vertex whose list is not in the cache waits. When neither side can go on, a
// round fetches for both the pages that lie nearest to the other end.
const (
	// stride is how many arcs of a list are followed in one step.
	stride = 16
	// maxLead is how much more work one side may do while the other waits for a round.
	maxLead = 1 << 15
	// maxWaiting is enough vertices to choose a round's pages from.
	maxWaiting = 1 << 12
	// A side fetches leastWidth pages in a round, and after patientRounds ever more.
	leastWidth, patientRounds = 4, 6
	// headStart is for a side that begins in a layer, since labels usually decide as soon as it has left.
	headStart = 1 << 10
	// bytesPerMark covers a vertex's mark and its tasks, and the room that they have to grow.
	bytesPerMark = 96
)

type outcome uint8

const (
	undecided outcome = iota
	joined
	apart
	tooLarge
)

// searcher decides one pair at a time.
type searcher struct {
	index     *Index
	remote    bool
	sides     [2]side
	marks     marks
	mostMarks int
	window
}

type side struct {
	direction digraph.Direction
	lists     *index.Neighbours
	// goal is the other side's start.
	goal           uint32
	goalLabel      label.Label
	stack, waiting []task
	work           int
	// fetchedAt is the work at the latest round. The step after it does not wait, so that a search moves
	// on even if others have pushed its pages out of the cache.
	fetchedAt int
}

// task is a part of a list, or what is left of it: the arcs from one place up to another.
type task struct {
	index.Part
	// to is 0 until the part has been seen.
	from, to uint32
}

func (x *Index) newSearcher(mostMarks int) *searcher {
	s := &searcher{index: x, remote: x.snapshot.Remote(), mostMarks: mostMarks}
	for _, d := range digraph.Directions {
		s.sides[d] = side{direction: d, lists: x.snapshot.Neighbours(d, x.barriers == nil)}
	}
	return s
}

func (s *searcher) search(ctx context.Context, from, to uint32) (found outcome, err error) {
	if from == to {
		return joined, nil
	}
	if s.window, err = s.index.window(ctx, from, to); err != nil || !s.has(from) || !s.has(to) {
		return apart, err
	}
	var labels [2]label.Label
	if s.index.labels != nil {
		if labels, err = s.index.labels.ofEnds(ctx, from, to); err != nil {
			return undecided, err
		}
	}
	s.marks.reset()
	ends := [2]uint32{from, to}
	for _, d := range digraph.Directions {
		side := &s.sides[d]
		side.goal, side.work, side.fetchedAt, side.waiting = ends[d.Opposite()], 0, -1, side.waiting[:0]
		side.goalLabel = labels[d.Opposite()]
		side.stack = append(side.stack[:0], task{Part: index.Part{Vertex: ends[d]}})
		s.marks.add(ends[d], d)
		if s.index.labels != nil && side.goalLabel == unlabelled && labels[d] != unlabelled {
			side.work = headStart
		}
	}
	for steps, rounds := 1, 0; found == undecided && err == nil; steps++ {
		behind, ahead := &s.sides[digraph.Forward], &s.sides[digraph.Reverse]
		if ahead.work < behind.work {
			behind, ahead = ahead, behind
		}
		switch {
		case behind.exhausted() || ahead.exhausted():
			found = apart
		case s.marks.count >= s.mostMarks:
			found = tooLarge
		case steps%checkEvery == 0:
			err = ctx.Err()
		case s.ready(behind):
			found, err = s.step(ctx, behind)
		case s.ready(ahead) && ahead.work < behind.work+maxLead:
			found, err = s.step(ctx, ahead)
		default:
			err = s.round(ctx, leastWidth<<min(max(rounds-patientRounds, 0)/2, 6))
			rounds++
		}
	}
	return found, err
}

func (side *side) exhausted() bool { return len(side.stack) == 0 && len(side.waiting) == 0 }

func (s *searcher) ready(side *side) bool {
	return len(side.stack) > 0 && len(side.waiting) < maxWaiting
}

// step follows a few arcs of the task on top of the stack.
func (s *searcher) step(ctx context.Context, side *side) (found outcome, err error) {
	t := side.stack[len(side.stack)-1]
	side.stack = side.stack[:len(side.stack)-1]
	// Its label may have come with the latest round.
	if s.remote && t.to == 0 {
		if found, err = s.judge(ctx, side, t.Vertex); found == joined || err != nil {
			return found, err
		} else if found == apart {
			return undecided, nil
		}
	}
	list, parts := side.lists.Cached(t.Part)
	if parts == 0 {
		if s.remote && side.work > side.fetchedAt {
			side.waiting = append(side.waiting, t)
			return undecided, nil
		}
		if list, parts, err = side.lists.Get(ctx, t.Part); err != nil {
			return undecided, err
		}
	}
	if t.to == 0 {
		for i := parts - 1; i > 0 && t.Index == 0; i-- {
			side.stack = append(side.stack, task{Part: index.Part{Vertex: t.Vertex, Index: uint32(i)}})
		}
		t.to = uint32(len(list))
		if len(list) > stride {
			if _, direct := slices.BinarySearch(list, side.goal); direct {
				return joined, nil
			}
			t.from, t.to = s.cut(list)
		}
	}
	list = side.take(t, list)
	side.work += 2 + len(list)
	for i := range list {
		w := list[i]
		if side.direction == digraph.Reverse {
			w = list[len(list)-1-i]
		}
		if !s.has(w) || w != side.goal && s.index.barriers.Has(w) {
			continue
		}
		if found, err := s.judge(ctx, side, w); found == joined || err != nil {
			return found, err
		} else if found == apart {
			continue
		}
		isNew, byOther := s.marks.add(w, side.direction)
		if byOther {
			return joined, nil
		}
		if isNew {
			side.stack = append(side.stack, task{Part: index.Part{Vertex: w}})
		}
	}
	return undecided, nil
}

// judge asks the labels whether a vertex that one side has found is joined to the other end.
func (s *searcher) judge(ctx context.Context, side *side, v uint32) (outcome, error) {
	if s.index.labels == nil {
		return undecided, nil
	}
	a, b := s.index.labels.cached(v), &side.goalLabel
	if a == nil {
		if s.remote {
			return undecided, nil
		}
		var err error
		if a, err = s.index.labels.fetch(ctx, v); err != nil {
			return undecided, err
		}
	}
	if side.direction == digraph.Reverse {
		a, b = b, a
	}
	switch yes, no := s.index.labels.decide(a, b); {
	case yes && s.index.barriers.Clear(v, side.goal):
		return joined, nil
	case no:
		return apart, nil
	}
	return undecided, nil
}

// take returns the task's furthest arcs, and puts the rest back on the stack.
func (side *side) take(t task, list []uint32) []uint32 {
	if t.to-t.from <= stride {
		return list[t.from:t.to]
	}
	if side.direction == digraph.Forward {
		t.to -= stride
		list = list[t.to : t.to+stride]
	} else {
		list = list[t.from : t.from+stride]
		t.from += stride
	}
	side.stack = append(side.stack, t)
	return list
}

// round fetches up to width pages for each side, and lets all that waited try again.
func (s *searcher) round(ctx context.Context, width int) error {
	group, ctx := errgroup.WithContext(ctx)
	for d := range s.sides {
		side := &s.sides[d]
		if len(side.waiting) == 0 {
			continue
		}
		distance := func(t task) uint32 { return max(t.Vertex, side.goal) - min(t.Vertex, side.goal) }
		slices.SortFunc(side.waiting, func(a, b task) int { return cmp.Compare(distance(b), distance(a)) })
		side.stack = append(side.stack, side.waiting...)
		side.fetchedAt = side.work
		waited := side.waiting
		side.waiting = side.waiting[:0]
		group.Go(func() error {
			return side.lists.Fetch(ctx, func(yield func(index.Part) bool) {
				for _, t := range slices.Backward(waited) {
					if !yield(t.Part) {
						return
					}
				}
			}, width)
		})
		if s.index.labels != nil {
			// The nearest few are likely to be in the same pages as the lists.
			var nearest []uint32
			for _, t := range waited[max(len(waited)-width, 0):] {
				nearest = append(nearest, t.Vertex)
			}
			group.Go(func() error { return s.index.labels.each(ctx, nearest, func(int, *label.Label) {}) })
		}
	}
	return group.Wait()
}
