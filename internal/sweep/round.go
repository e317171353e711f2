package sweep

import (
	"math/bits"

	"github.com/hopset/hopset/internal/digraph"
)

// Round is what one superstep of a group leaves on one rank.
type Round struct {
	// Departures are the arrivals of the next round, sorted by vertex.
	Departures []Arrival
	Scanned    int64
}

// Hop marks the arrivals and follows one arc from each, so that the round in which a lane reaches a
// vertex is its distance. It also returns the arrivals that were new, sorted by vertex.
func (m *Marks) Hop(arrivals []Arrival, graph []*digraph.Pager) (round Round, fresh []Arrival, err error) {
	var joined, next departures
	for _, a := range arrivals {
		word := m.word(a.Vertex - m.first)
		if lanes := a.Mark &^ *word; lanes != 0 {
			*word |= lanes
			joined.add(a.Vertex, lanes)
		}
	}
	fresh = joined.united()
	for _, pager := range graph {
		for _, a := range fresh {
			list := pager.Of(a.Vertex)
			round.Scanned += int64(len(list))
			for _, w := range list {
				if w-m.first >= m.count || a.Mark&^m.At(w) != 0 {
					next.add(w, a.Mark)
				}
			}
		}
	}
	round.Departures = next.united()
	return round, fresh, digraph.FirstError(graph)
}

// mostSweeps keeps a path that alternates between runs from costing a sweep for each hop.
const mostSweeps = 8

// Close marks the arrivals and all that they reach within the range.
//
// It takes vertices in the direction's order, so that on a topological numbering each is expanded
// once, with all its lanes. One that is marked behind the cursor is expanded straight away,
// unless it lies in an earlier run: that waits for another sweep. runs gives the first vertex of each part
// of the numbering that is ordered on its own, in order.
func (m *Marks) Close(arrivals []Arrival, graph []*digraph.Pager, d digraph.Direction, runs []uint32) (Round, error) {
	c := m.newClosure(graph, d, runs)
	c.arrive(arrivals)
	for sweeps := 1; sweeps == 1 || c.again; sweeps++ {
		c.again = false
		if sweeps == mostSweeps {
			c.runs = nil
		}
		c.sweep()
	}
	return c.round()
}

type closure struct {
	*Marks
	graph []*digraph.Pager
	// A vertex's position is its offset XOR flip, which turns the order round for a reverse search.
	flip    uint32
	cursor  uint32
	waiting []uint64 // by position
	behind  []uint32
	runs    []uint32
	// again says that a vertex of an earlier run waits.
	again   bool
	filled  []filled
	leaving departures
	scanned int64
}

func (m *Marks) newClosure(graph []*digraph.Pager, d digraph.Direction, runs []uint32) *closure {
	size := uint64(1) << bits.Len32(m.count)
	c := &closure{Marks: m, graph: graph, runs: runs, waiting: make([]uint64, (size+63)/64)}
	if d == digraph.Reverse {
		c.flip = uint32(size - 1)
	}
	return c
}

func (c *closure) arrive(arrivals []Arrival) {
	for _, a := range arrivals {
		c.mark([]uint32{a.Vertex}, a.Mark)
	}
}

func (c *closure) round() (Round, error) {
	return Round{c.leaving.united(), c.scanned}, digraph.FirstError(c.graph)
}

func (c *closure) sweep() {
	for i := range c.waiting {
		// Bits behind the cursor are left for the next sweep.
		for ahead := ^uint64(0); c.waiting[i]&ahead != 0; ahead = ^uint64(0) << (c.cursor % 64) {
			c.cursor = uint32(64*i + bits.TrailingZeros64(c.waiting[i]&ahead))
			c.expand(c.cursor)
			for at := 0; at < len(c.behind); at++ {
				c.expand(c.behind[at])
			}
			c.behind = c.behind[:0]
		}
	}
}

// turnBack deals with a vertex that has been marked behind the cursor.
func (c *closure) turnBack(position uint32) {
	v, here := c.first+(position^c.flip), c.first+(c.cursor^c.flip)
	for _, start := range c.runs {
		if (v < start) != (here < start) {
			c.again = true
			return
		}
	}
	c.behind = append(c.behind, position)
}

func (c *closure) expand(position uint32) {
	c.waiting[position/64] &^= 1 << (position % 64)
	offset := position ^ c.flip
	lanes := *c.word(offset)
	for _, pager := range c.graph {
		list := pager.Of(c.first + offset)
		c.scanned += int64(len(list))
		c.mark(list, lanes)
	}
}

func (c *closure) mark(vertices []uint32, lanes uint64) {
	first, count, open, waiting := c.first, c.count, c.open, c.waiting
	for _, w := range vertices {
		offset := w - first
		if offset >= count {
			if !c.isFilled(w, lanes) {
				c.leaving.add(w, lanes)
			}
			continue
		}
		// This is Marks.word, which is too long for the compiler to inline.
		p := open[offset>>pageBits]
		if p == nil {
			p = c.unpack(offset >> pageBits)
		}
		word := &p[offset%pageSize]
		gained := lanes &^ *word
		*word |= lanes
		position := offset ^ c.flip
		if position < c.cursor && gained != 0 && waiting[position/64]&(1<<(position%64)) == 0 {
			c.turnBack(position)
		}
		// No branch on gained, which cannot be predicted.
		waiting[position/64] |= (gained | -gained) >> 63 << (position % 64)
	}
}
