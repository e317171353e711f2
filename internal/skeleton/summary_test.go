package skeleton

import (
	"math/rand/v2"
	"testing"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
)

func TestASummaryJoinsTheSameEntriesAndExitsByRealPaths(t *testing.T) {
	shorter := 0
	for seed := range uint64(72) {
		random := rand.New(rand.NewPCG(seed, 0))
		n := 20 + random.IntN(500)
		g := []generate.Graph{generate.Random(n, 3*n/2, seed), generate.RandomDAG(n, 3*n, seed), generate.Layered(n/10, 10, 3, seed)}[seed%3].Digraph()
		roles, odds := make([]Role, g.Vertices()), 2+random.IntN(30)
		for v := range roles {
			if random.IntN(odds) == 0 {
				roles[v] = Role(1 + random.IntN(3))
			}
		}
		limit := []int{0, 10, g.ArcCount()}[seed/3%3]
		arcs := Summarize(g, roles, limit)
		summary, added := digraph.New(g.Vertices(), arcs), 0
		for _, arc := range arcs {
			if !g.Has(arc) {
				added++
			}
		}
		if added > limit || len(arcs) > g.ArcCount() {
			t.Fatalf("seed %d: %d arcs for %d, of which %d are new", seed, len(arcs), g.ArcCount(), added)
		}
		shorter += min(added, 1)
		for v := range uint32(g.Vertices()) {
			if roles[v]&Entry == 0 && len(summary[digraph.Forward].Of(v)) == 0 {
				continue
			}
			want, got := oracle.Depths(g, v, digraph.Forward), oracle.Depths(summary, v, digraph.Forward)
			for w := range want {
				reaches, joined := want[w] != oracle.Unreached, got[w] != oracle.Unreached
				if joined && !reaches || reaches && !joined && roles[v]&Entry != 0 && roles[w]&Exit != 0 {
					t.Fatalf("seed %d: from %d to %d, the graph says %v", seed, v, w, reaches)
				}
			}
		}
	}
	if shorter < 18 {
		t.Errorf("only %d summaries were not the graph's own arcs", shorter)
	}
}

func TestOneJunctionCoversWellMixedLayers(t *testing.T) {
	const width, layers = 300, 30
	roles := make([]Role, width*layers)
	for v := range width {
		roles[v], roles[len(roles)-1-v] = Entry, Exit
	}
	if arcs := Summarize(generate.Layered(layers, width, 4, 1).Digraph(), roles, 1<<20); len(arcs) > 2*width {
		t.Errorf("%d arcs", len(arcs))
	}
}
