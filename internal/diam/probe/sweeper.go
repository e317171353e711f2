package probe

import (
	"math/bits"
	"slices"

	"github.com/hopset/hopset/internal/base/huge"
)

// denseFrontier is the share of the vertices from which a pass over all of them costs less than the
// cache misses that it saves.
const denseFrontier = 32

// Lists gives each vertex's neighbours in one direction.
type Lists interface{ Of(v uint32) []uint32 }

// Arrival says that some searches, which are the bits of Lanes, reach a vertex at a depth.
type Arrival struct{ Vertex, Depth, Lanes uint32 }

// byDepth is a counting sort. Arrivals of one depth keep their order.
func byDepth(arrivals []Arrival) []Arrival {
	deepest := uint32(0)
	for _, a := range arrivals {
		deepest = max(deepest, a.Depth)
	}
	next := make([]int, deepest+2)
	for _, a := range arrivals {
		next[a.Depth+1]++
	}
	for depth := range deepest {
		next[depth+1] += next[depth]
	}
	sorted := make([]Arrival, len(arrivals))
	for _, a := range arrivals {
		sorted[next[a.Depth]] = a
		next[a.Depth]++
	}
	return sorted
}

// Improve takes the arrivals that are known at the vertices from first up to end, and those that have come
// since. It gives the earliest of each lane at each vertex, and those among them that were not known.
func Improve(first, end uint32, known, come []Arrival) (earliest, improved []Arrival) {
	seen := make([]uint32, end-first)
	known, come = byDepth(known), byDepth(come)
	for len(known)+len(come) > 0 {
		from := &come
		if len(come) == 0 || len(known) > 0 && known[0].Depth <= come[0].Depth {
			from = &known
		}
		a := (*from)[0]
		*from = (*from)[1:]
		a.Lanes &^= seen[a.Vertex-first]
		if a.Lanes == 0 {
			continue
		}
		seen[a.Vertex-first] |= a.Lanes
		earliest = append(earliest, a)
		if from == &come {
			improved = append(improved, a)
		}
	}
	return earliest, improved
}

// Swept is what the searches have found in a range of vertices.
type Swept struct {
	// Farthest has each lane's deepest arrival. Its Lanes are 0 if the lane has none.
	Farthest [Lanes]Arrival
	// Reached counts, for each depth, the vertices of all lanes.
	Reached []int64
	// Departures are the earliest arrivals of each lane outside the range.
	Departures []Arrival
	Scanned    int64
}

// Sweeper runs breadth-first searches in one direction over a range of vertices, Lanes at a time. Searches
// that reach a vertex at the same depth share the work from there on, and among few hops most of them do.
type Sweeper struct {
	lists    []Lists
	first    uint32
	marks    []mark
	frontier []visit
	// pending lists the vertices that have fresh lanes, as offsets from first.
	pending []uint32
	// outside has the vertices beyond the range that the sweep has reached.
	outside map[uint32]departed
}

// departed has the lanes that have left for a vertex, and the position of the latest among the departures.
type departed struct{ lanes, latest uint32 }

// mark has the lanes that have reached a vertex, and those among them that did so at the latest depth.
type mark struct{ seen, fresh uint32 }

type visit struct{ vertex, lanes uint32 }

// NewSweeper takes 20 bytes for each vertex from first up to end.
func NewSweeper(first, end uint32, lists ...Lists) *Sweeper {
	n := int(end - first)
	return &Sweeper{lists: lists, first: first, marks: huge.Make[mark](n), frontier: huge.Make[visit](n), pending: huge.Make[uint32](n + 1)}
}

// Sweep takes the searches on from their arrivals in the range, to at most the depth of limit.
func (s *Sweeper) Sweep(arrivals []Arrival, limit uint32) (swept Swept) {
	clear(s.marks)
	s.outside = map[uint32]departed{}
	arrivals = byDepth(arrivals)
	pending := 0
	for depth := uint32(0); pending+len(arrivals) > 0; depth++ {
		for ; len(arrivals) > 0 && arrivals[0].Depth == depth; arrivals = arrivals[1:] {
			pending = s.reach(arrivals[0].Vertex-s.first, arrivals[0].Lanes, pending)
		}
		s.takeFrontier(pending)
		s.record(depth, &swept)
		if depth == limit {
			break
		}
		pending = s.advance(depth+1, &swept)
	}
	return swept
}

// reach marks a vertex, and returns how many are then pending.
func (s *Sweeper) reach(offset, lanes uint32, pending int) int {
	m := s.marks[offset]
	lanes &^= m.seen
	s.marks[offset] = mark{m.seen | lanes, m.fresh | lanes}
	// The vertex stays on the list if these are its first fresh lanes. A branch would be mispredicted.
	s.pending[pending] = offset
	return pending + int((uint64(m.fresh)-1)&-uint64(lanes)>>63)
}

// takeFrontier puts a large frontier in order, so that its lists are read in sequence.
func (s *Sweeper) takeFrontier(pending int) {
	if pending > len(s.marks)/denseFrontier {
		pending = 0
		for offset, m := range s.marks {
			s.pending[pending] = uint32(offset)
			pending += int(-uint64(m.fresh) >> 63)
		}
	}
	s.frontier = s.frontier[:0]
	for _, offset := range s.pending[:pending] {
		s.frontier = append(s.frontier, visit{s.first + offset, s.marks[offset].fresh})
		s.marks[offset].fresh = 0
	}
}

func (s *Sweeper) record(depth uint32, swept *Swept) {
	recorded, reached := uint32(0), 0
	for _, v := range slices.Backward(s.frontier) {
		for lanes := v.lanes &^ recorded; lanes != 0; lanes &= lanes - 1 {
			swept.Farthest[bits.TrailingZeros32(lanes)] = Arrival{v.vertex, depth, lanes & -lanes}
		}
		recorded |= v.lanes
		reached += bits.OnesCount32(v.lanes)
	}
	swept.Reached = append(swept.Reached, int64(reached))
}

// advance follows the frontier's arcs to the next depth.
func (s *Sweeper) advance(depth uint32, swept *Swept) (pending int) {
	first, count := s.first, uint32(len(s.marks))
	for _, lists := range s.lists {
		for _, v := range s.frontier {
			list := lists.Of(v.vertex)
			swept.Scanned += int64(len(list))
			for _, w := range list {
				if w-first < count {
					pending = s.reach(w-first, v.lanes, pending)
				} else {
					s.depart(Arrival{w, depth, v.lanes}, swept)
				}
			}
		}
	}
	return pending
}

// depart notes the lanes of an arrival outside the range, but for those that have been there.
func (s *Sweeper) depart(a Arrival, swept *Swept) {
	before := s.outside[a.Vertex]
	a.Lanes &^= before.lanes
	if a.Lanes == 0 {
		return
	}
	latest := before.latest
	if before.lanes != 0 && swept.Departures[latest].Depth == a.Depth {
		swept.Departures[latest].Lanes |= a.Lanes
	} else {
		latest = uint32(len(swept.Departures))
		swept.Departures = append(swept.Departures, a)
	}
	s.outside[a.Vertex] = departed{before.lanes | a.Lanes, latest}
}
