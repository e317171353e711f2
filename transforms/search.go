package transforms

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/radix"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/partition"
)

// Search advances every shortcutter's two searches, within its subproblem, through the distances
// from first to last, with an exchange between each two. A search stops at (κ+1)D, and adds its
// shortcuts as it goes (Algorithm 2, lines 3 to 5 and 9 to 11).
//
// It takes subproblems and visits. It leaves where each search has been, and the shortcuts.
//
// It departs from the paper in keeping only the shortcuts that Stride asks for, and in turning a
// search away from a vertex that MaxLabels searches of a higher priority have reached.
//
// Deprecated: only Hopset itself should use this.
func Search(s beam.Scope, l Level, first, last int, in Flow) Flow {
	s = s.Scope("Search")
	for distance := first; distance < last; distance++ {
		in = in.Then(searchRound{l, distance, false}).Exchange(s.Scope(fmt.Sprint("Distance", distance)))
	}
	return in.Then(searchRound{l, last, true})
}

func init() { bsp.Register(searchRound{}) }

type searchRound struct {
	Level
	Distance int
	Last     bool
}

// radius is (κ+offset)·D for a subproblem.
func (l Level) radius(sub partition.Subproblem, offset int) int {
	if l.D == 0 {
		return 1 << 40
	}
	return (sub.Kappa(l.KappaLow, l.KappaHigh) + offset) * l.D
}

// searcher is the state of one rank in one round.
type searcher struct {
	searchRound
	rankView
	graph   [2][]*digraph.Pager
	inShare *memberIndex
	// earlier reads where the searches have been. Each round's message is in the order of the searches.
	earlier []*searchCursor
	// seenBy is, for each vertex, the serial of the latest search known to have reached it.
	seenBy []uint32
	serial uint32
	// loads counts, for each direction and member, the searches so far in this round's order that have reached it.
	loads [2][]uint8

	fresh, onward []visit
	// recent finds most repeats in onward before it is sorted: many vertices lead to the same hubs.
	recent  [1 << 13]uint32
	visited searchWriter
	sending []searchWriter // by rank
	found   []digraph.Arc

	scanned, sent int64
}

func (step searchRound) Run(ctx context.Context, r *bsp.Rank) error {
	visits, err := readSearchRecords(r.Take(visitsChannel))
	if err != nil || len(visits) == 0 {
		return err
	}
	here, shares, err := step.viewWithShares(ctx, r, r.Peek(sharesChannel))
	if err != nil {
		return err
	}
	s := &searcher{searchRound: step, rankView: here, inShare: here.newMemberIndex(), seenBy: make([]uint32, here.end-here.first), sending: make([]searchWriter, here.ranks.Count())}
	for _, d := range digraph.Directions {
		s.graph[d] = here.snapshot.Pagers(ctx, here.first, here.end, d, allKinds...)
	}
	if step.D == 0 && len(r.Peek(visitedChannel)) >= roundsKeptApart {
		if err := mergeVisited(r); err != nil {
			return err
		}
	}
	for _, message := range r.Peek(visitedChannel) {
		s.earlier = append(s.earlier, newSearchCursor(message))
	}
	for _, sh := range shares {
		s.advanceShare(sh, visits.of(sh.Key))
	}
	// Only what is new is written. Earlier rounds' records stay where they were spilled.
	r.Store(visitedChannel, s.visited.message)
	for rank, visits := range s.sending {
		r.Send(rank, visitsChannel, visits.message)
	}
	level.Found.SendArcs(r, here.ranks, digraph.SortedSet(s.found))
	r.Add(bsp.EdgesScanned, s.scanned)
	if step.Last {
		r.Add(level.Unfinished, s.sent)
	}
	return digraph.FirstError(slices.Concat(s.graph[:]...))
}

// roundsKeptApart is how many rounds of unlimited searches a rank keeps in messages of their own. Each is
// read in every later round, and merging them rewrites them all.
const roundsKeptApart = 8

// mergeVisited leaves one record for each search. It forgets the distances, which unlimited searches do not need.
func mergeVisited(r *bsp.Rank) error {
	records, err := readSearchRecords(r.Take(visitedChannel))
	var merged searchWriter
	var visits []visit
	for len(records) > 0 {
		id := records[0].searchID
		visits = visits[:0]
		for _, record := range records.next(func(other searchID) bool { return other == id }) {
			for v := range record.distances() {
				visits = append(visits, newVisit(v, 0))
			}
		}
		merged.addVisited(id, 0, lowestAnchors(visits))
	}
	r.Store(visitedChannel, merged.message)
	return err
}

// advanceShare takes the searches by priority, so that each sees the loads of those before it.
func (s *searcher) advanceShare(sh share, visits searchRecords) {
	if len(visits) == 0 {
		return
	}
	s.inShare.load(sh)
	for d := range s.loads {
		s.loads[d] = append(s.loads[d][:0], make([]uint8, len(sh.members))...)
	}
	goOn := s.Distance < s.radius(sh.Subproblem, 1)
	for len(visits) > 0 {
		id := visits[0].searchID
		same := func(other searchID) bool { return other == id }
		s.retrace(id)
		s.admit(id, visits.next(same))
		s.record(id)
		s.addShortcuts(id)
		if goOn {
			s.expand(id)
		}
	}
}

// retrace adds the earlier rounds of the searches up to id to the loads, and marks where id has been.
func (s *searcher) retrace(id searchID) {
	s.serial++
	for _, c := range s.earlier {
		for ; !c.done && c.compare(id) <= 0; c.advance() {
			if c.subproblem != id.subproblem {
				continue
			}
			loads := s.loads[c.direction]
			for v := range c.distances() {
				if c.searchID == id {
					s.seenBy[v-s.first] = s.serial
				}
				i, _ := s.inShare.find(v)
				if loads[i] < s.MaxLabels {
					loads[i]++
				}
			}
		}
	}
}

// admit leaves in s.fresh the members that the search last retraced reaches for the first time.
func (s *searcher) admit(id searchID, arrivals searchRecords) {
	s.fresh = s.fresh[:0]
	for _, record := range arrivals {
		for arrival := range record.visits() {
			_, member := s.inShare.find(arrival.vertex())
			if member && s.seenBy[arrival.vertex()-s.first] != s.serial {
				s.fresh = append(s.fresh, arrival)
			}
		}
	}
	s.fresh = lowestAnchors(s.fresh)
	if s.MaxLabels == 0 {
		return
	}
	loads := s.loads[id.direction]
	s.fresh = slices.DeleteFunc(s.fresh, func(arrival visit) bool {
		i, _ := s.inShare.find(arrival.vertex())
		if loads[i] == s.MaxLabels {
			return true
		}
		loads[i]++
		return false
	})
}

// lowestAnchors keeps one visit for each vertex. Taking the lowest anchor makes branches coalesce,
// and makes the result independent of the order of arrival.
func lowestAnchors(visits []visit) []visit {
	radix.SortBits(visits, 0xffffffff<<32)
	kept := visits[:0]
	for _, v := range visits {
		last := len(kept) - 1
		if last >= 0 && kept[last].vertex() == v.vertex() {
			kept[last] = min(kept[last], v)
		} else {
			kept = append(kept, v)
		}
	}
	return kept
}

func (s *searcher) record(id searchID) {
	if len(s.fresh) > 0 {
		s.visited.addVisited(id, s.Distance, s.fresh)
	}
}

func (s *searcher) addShortcuts(id searchID) {
	if s.Stride == 0 || s.Distance < s.Stride {
		return
	}
	for i, v := range s.fresh {
		if s.Distance%s.Stride == 0 {
			v = newVisit(v.vertex(), v.vertex())
			s.fresh[i] = v
		}
		if s.Distance%s.Stride == s.Stride-1 {
			s.found = append(s.found, id.direction.Arc(id.shortcutter, v.anchor()))
		}
	}
}

// expand sends the search on. The receiver drops what lies outside the subproblem.
func (s *searcher) expand(id searchID) {
	s.onward = s.onward[:0]
	// An anchor that the next round will replace, or that earns no shortcut, is not worth its bytes.
	if s.Stride == 0 || s.Distance < s.Stride || (s.Distance+1)%s.Stride == 0 {
		for i, v := range s.fresh {
			s.fresh[i] = newVisit(v.vertex(), 0)
		}
	}
	for _, pager := range s.graph[id.direction] {
		for _, v := range s.fresh {
			list := pager.Of(v.vertex())
			s.scanned += int64(len(list))
			for _, w := range list {
				next, at := newVisit(w, v.anchor()), &s.recent[w%uint32(len(s.recent))]
				if int(*at) < len(s.onward) && s.onward[*at].vertex() == w {
					s.onward[*at] = min(s.onward[*at], next)
				} else {
					*at, s.onward = uint32(len(s.onward)), append(s.onward, next)
				}
			}
		}
	}
	s.sent += int64(len(s.onward))
	for rank, visits := range partition.Split(s.ranks, lowestAnchors(s.onward), visit.vertex) {
		s.sending[rank].addVisits(id, visits)
	}
}
