package probe

import (
	"math"
	"slices"
	"testing"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
)

func TestEachLaneIsABreadthFirstSearch(t *testing.T) {
	for seed := range uint64(20) {
		g := generate.Random(300, 250+20*int(seed), seed)
		half, whole := len(g.Arcs)/2, g.Digraph()
		starts := RandomStarts(seed, g.Vertices, 3*Lanes)
		found := New(digraph.New(g.Vertices, g.Arcs[:half]), digraph.New(g.Vertices, g.Arcs[half:])).Search(starts)
		if slices.ContainsFunc(starts, func(start Start) bool { return !found.has(start) }) {
			t.Fatalf("seed %d: a start has no search", seed)
		}
		for _, search := range found.Searches {
			depths := oracle.Depths(whole, search.Vertex, search.Direction)
			if search.Depth != slices.Max(depths) || depths[search.End] != search.Depth || search.Depth > found.Hops() {
				t.Fatalf("seed %d: got %+v, want the depth %d", seed, search, slices.Max(depths))
			}
		}
	}
}

// byRanges takes searches through ranges of that many vertices, until none has an earlier arrival to go on from.
func byRanges(g *digraph.Graph, size uint32, come []Arrival) (deepest [Lanes]uint32) {
	known := map[uint32][]Arrival{}
	sweep := func(first uint32, arrivals []Arrival) Swept {
		return NewSweeper(first, first+size, &g[digraph.Forward]).Sweep(arrivals, math.MaxUint32)
	}
	for len(come) > 0 {
		byFirst := map[uint32][]Arrival{}
		for _, a := range come {
			byFirst[a.Vertex/size*size] = append(byFirst[a.Vertex/size*size], a)
		}
		come = nil
		for first, arrivals := range byFirst {
			known[first], arrivals = Improve(first, first+size, known[first], arrivals)
			come = append(come, sweep(first, arrivals).Departures...)
		}
	}
	for first, arrivals := range known {
		for lane, a := range sweep(first, arrivals).Farthest {
			deepest[lane] = max(deepest[lane], a.Depth)
		}
	}
	return deepest
}

func TestSearchesByRangesEndAtTheirTrueDepths(t *testing.T) {
	for seed := range uint64(20) {
		g := generate.Random(300, 330+20*int(seed), seed).Digraph()
		var starts []Arrival
		for lane, start := range RandomStarts(seed, 300, Lanes) {
			starts = append(starts, Arrival{Vertex: start.Vertex, Lanes: 1 << lane})
		}
		for lane, got := range byRanges(g, []uint32{10, 60, 150}[seed%3], starts) {
			want := slices.Max(oracle.Depths(g, starts[lane].Vertex, digraph.Forward))
			if int(got) != want {
				t.Fatalf("seed %d: lane %d ends at %d, and not at %d", seed, lane, got, want)
			}
		}
	}
}
