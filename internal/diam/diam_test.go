package diam

import (
	"math/rand/v2"
	"testing"

	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
	"github.com/hopset/hopset/internal/order"
)

// bandWithCycles joins vertices that are near each other in a line, and a few of them backwards.
func bandWithCycles(random *rand.Rand) []digraph.Arc {
	n, reach, backwards := 20+random.IntN(100), 1+random.IntN(8), random.Float64()*random.Float64()/2
	var arcs []digraph.Arc
	for range n + random.IntN(2*n) {
		v := random.IntN(n)
		arc := digraph.NewArc(uint32(v), uint32(v+1+random.IntN(reach)))
		if random.Float64() < backwards {
			arc = arc.Reversed()
		}
		arcs = append(arcs, arc)
	}
	return arcs
}

func TestNoPairIsBeyondTheProvenHops(t *testing.T) {
	const graphs = 400
	proven := 0
	for seed := range uint64(graphs) {
		random := rand.New(rand.NewPCG(seed, 0))
		arcs := [][]digraph.Arc{
			bandWithCycles(random), bandWithCycles(random), generate.Lattice(9, 12, seed).Arcs,
			generate.Grid(3+random.IntN(8), 12).Arcs, generate.Layered(30, 4, 2, seed).Arcs,
		}[seed%5]
		g := order.NewSubgraph(arcs).Graph
		target := goal.Goal{Seed: seed, TargetHops: 2 + random.IntN(18), MaxShortcuts: []float64{0.5, 16, 16}[seed%3], MaxPasses: 3}
		target.Share = seed%2 == 0
		found, err := Build(t.Context(), g, target)
		if err != nil {
			t.Fatal(err)
		}
		hops, err := oracle.Diameter(g, found.Shortcuts.Arcs())
		switch {
		case err != nil:
			t.Fatalf("seed %d: %v", seed, err)
		case int64(found.Shortcuts.ArcCount()) > target.Budget(g.Vertices()):
			t.Fatalf("seed %d: %d shortcuts overrun the budget", seed, found.Shortcuts.ArcCount())
		case found.Proven == 0 && (found.Hops > hops || !target.Share && found.Hops < hops-3):
			t.Fatalf("seed %d: the probe found %d of %d hops", seed, found.Hops, hops)
		case found.Proven > 0 && (hops > found.Proven || found.Proven > target.TargetHops):
			t.Fatalf("seed %d: %d hops, with %d proven for a target of %d", seed, hops, found.Proven, target.TargetHops)
		case found.Proven > 0 && found.Shortcuts.ArcCount() > 0:
			proven++
		}
	}
	if proven < graphs/3 {
		t.Errorf("only %d of %d graphs have shortcuts and a proof", proven, graphs)
	}
}

func TestPathsProveDeepGraphsWithFewShortcuts(t *testing.T) {
	for name, g := range map[string]generate.Graph{
		"path": generate.Path(20000), "tree": generate.DeepTree(20000, 1), "grid": generate.Grid(140, 140), "layers": generate.Layered(1000, 20, 3, 1),
	} {
		edges := order.NewSubgraph(g.Shuffled(1).Arcs).Graph
		found, err := Build(t.Context(), edges, goal.Goal{TargetHops: 32, MaxShortcuts: 16, MaxPasses: 12})
		if err != nil || found.Proven == 0 || found.Shortcuts.ArcCount() > 2*edges.Vertices() {
			t.Errorf("%s: %+v with %d shortcuts, and the error %v", name, found.Outcome, found.Shortcuts.ArcCount(), err)
		}
	}
}
