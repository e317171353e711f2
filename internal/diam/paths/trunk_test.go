package paths

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
	"github.com/hopset/hopset/internal/order"
)

// history is a path with branches that leave it and join it again further on.
func history(length int) *digraph.Graph {
	random, arcs, next := rand.New(rand.NewPCG(1, 0)), generate.Path(length).Arcs, uint32(length)
	for range length / 8 {
		from := random.IntN(length - 200)
		v := uint32(from)
		for range 1 + random.IntN(6) {
			arcs = append(arcs, digraph.NewArc(v, next))
			v, next = next, next+1
		}
		arcs = append(arcs, digraph.NewArc(v, uint32(from+8+random.IntN(190))))
	}
	return order.NewSubgraph(arcs).Graph
}

// rounds counts those of a query, which follows all arcs within a shard in one.
func rounds(g *digraph.Graph, source, shard uint32) (count int) {
	seen := make([]bool, g.Vertices())
	for arriving := []uint32{source}; len(arriving) > 0; count++ {
		stack := arriving
		arriving = nil
		for len(stack) > 0 {
			v := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if seen[v] {
				continue
			}
			seen[v] = true
			for _, w := range g[digraph.Forward].Of(v) {
				if w/shard == v/shard {
					stack = append(stack, w)
				} else {
					arriving = append(arriving, w)
				}
			}
		}
	}
	return count
}

func TestATrunkSavesRoundsWithRealPaths(t *testing.T) {
	g, total := history(8000), map[bool]int{}
	for _, trunks := range []bool{false, true} {
		found, err := Run(t.Context(), g, Options{Hops: 28, Budget: 2 * g.Vertices(), Trunks: trunks})
		if err != nil || !found.Proven {
			t.Fatalf("with trunks %v: proven %v, and the error %v", trunks, found.Proven, err)
		}
		both := g.Union(digraph.New(g.Vertices(), found.Shortcuts...))
		for source := uint32(0); int(source) < g.Vertices(); source += 499 {
			before, after := oracle.Depths(g, source, digraph.Forward), oracle.Depths(both, source, digraph.Forward)
			sameReach := func(a, b int) bool { return (a == oracle.Unreached) == (b == oracle.Unreached) }
			if !slices.EqualFunc(before, after, sameReach) || slices.Max(after) > found.Hops {
				t.Fatalf("with trunks %v: %d reaches other vertices, or takes over %d hops", trunks, source, found.Hops)
			}
			total[trunks] += rounds(both, source, fewestShardVertices)
		}
	}
	if total[true] > total[false]*9/10 {
		t.Errorf("queries take %d rounds with a trunk, and %d without", total[true], total[false])
	}
}
