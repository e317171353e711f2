// Package probe estimates the hops of a graph: it searches from random vertices, and back from where those
// searches ended. The estimate is a lower bound.
package probe

import (
	"math"
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/digraph"
)

// Lanes is how many searches share one sweep over the graph, as the bits of a word.
const Lanes = 32

// FullStarts is how many random starts a probe needs to speak for a whole graph.
const FullStarts = 2 * Lanes

// mostLegs bounds the searches that follow from one start. Each turn finds less than the one before.
const mostLegs = 3

// TurnsAgain says whether a probe should search back from the ends of the leg with that number, from 1. It
// always turns once, and again if that has raised the hops. It gives up once they pass the limit.
func TurnsAgain(leg, hopsBefore, hops, limit int) bool {
	return hops <= limit && leg < mostLegs && (leg == 1 || hops > hopsBefore)
}

// Start is where a search begins.
type Start struct {
	Vertex    uint32
	Direction digraph.Direction
}

// RandomStarts draws count starts among n vertices, forward and in reverse by turns.
func RandomStarts(key uint64, n, count int) []Start {
	starts := make([]Start, count)
	for i := range starts {
		starts[i] = Start{uint32(coin.Below(key, uint64(i), n)), digraph.Direction(i % 2)}
	}
	return starts
}

// Search is one breadth-first search, which has run to its end.
type Search struct {
	Start
	Depth int
	// End is a vertex at that depth.
	End uint32
}

// Return starts a search back from the end, which is at least as deep.
func (s Search) Return() Start { return Start{s.End, s.Direction.Opposite()} }

// Result is what a probe found.
type Result struct {
	// Searches has the deepest first.
	Searches []Search
	Scanned  int64
}

// Hops is the depth of the deepest search.
func (r Result) Hops() int {
	if len(r.Searches) == 0 {
		return 0
	}
	return r.Searches[0].Depth
}

// Returns gives the Return of each search.
func (r Result) Returns() []Start {
	starts := make([]Start, len(r.Searches))
	for i, search := range r.Searches {
		starts[i] = search.Return()
	}
	return starts
}

func (r Result) has(start Start) bool {
	return slices.ContainsFunc(r.Searches, func(search Search) bool { return search.Start == start })
}

// With gives the searches of both results.
func (r Result) With(other Result) Result {
	searches := slices.Concat(r.Searches, other.Searches)
	slices.SortStableFunc(searches, func(a, b Search) int { return b.Depth - a.Depth })
	return Result{searches, r.Scanned + other.Scanned}
}

// Prober searches over the edges and shortcuts of a graph in memory.
type Prober struct{ sweepers [2]*Sweeper }

// New takes a Sweeper for each direction.
func New(edges, shortcuts *digraph.Graph) *Prober {
	p := new(Prober)
	for d := range p.sweepers {
		p.sweepers[d] = NewSweeper(0, uint32(edges.Vertices()), &edges[d], &shortcuts[d])
	}
	return p
}

// Measure searches from each start. Random starts alone read low, so it then searches back from where
// each search ended. It gives up once it has found more than limit hops.
func (p *Prober) Measure(starts []Start, limit int) (total Result) {
	for leg := 1; ; leg++ {
		found, before := p.Search(starts), total.Hops()
		total = total.With(found)
		if !TurnsAgain(leg, before, total.Hops(), limit) {
			return total
		}
		starts = slices.DeleteFunc(found.Returns(), total.has)
	}
}

// Search makes one search from each distinct start.
func (p *Prober) Search(starts []Start) Result {
	var sources [2][]uint32
	for _, start := range starts {
		sources[start.Direction] = append(sources[start.Direction], start.Vertex)
	}
	var found [2]Result
	parallel.For(len(sources), func(d int) {
		slices.Sort(sources[d])
		for batch := range slices.Chunk(slices.Compact(sources[d]), Lanes) {
			found[d] = found[d].With(p.sweep(digraph.Direction(d), batch))
		}
	})
	return found[digraph.Forward].With(found[digraph.Reverse])
}

// sweep takes at most Lanes sources.
func (p *Prober) sweep(d digraph.Direction, sources []uint32) (found Result) {
	arrivals := make([]Arrival, len(sources))
	for lane, v := range sources {
		arrivals[lane] = Arrival{Vertex: v, Lanes: 1 << lane}
	}
	swept := p.sweepers[d].Sweep(arrivals, math.MaxUint32)
	for lane, v := range sources {
		end := swept.Farthest[lane]
		found.Searches = append(found.Searches, Search{Start{v, d}, int(end.Depth), end.Vertex})
	}
	found.Scanned = swept.Scanned
	return found
}
