package update

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
)

type inMemory struct{ edges, shortcuts *digraph.Graph }

func (g inMemory) Vertices() uint32 { return uint32(g.edges.Vertices()) }

func (g inMemory) List(_ context.Context, d digraph.Direction, shortcuts bool, vertices []uint32, visit func([]uint32)) (int, error) {
	visit(g.edges[d].Of(vertices[0]))
	if shortcuts {
		visit(g.shortcuts[d].Of(vertices[0]))
	}
	return len(g.edges[d].Of(vertices[0])), nil
}

// withAllShortcuts has one for every pair that a longer path joins.
func withAllShortcuts(g generate.Graph) inMemory {
	edges := digraph.New(g.Vertices, g.Arcs)
	var shortcuts []digraph.Arc
	for from, distances := range oracle.Distances(edges) {
		for to, distance := range distances {
			if distance != oracle.Unreached && distance > 1 {
				shortcuts = append(shortcuts, digraph.NewArc(uint32(from), uint32(to)))
			}
		}
	}
	return inMemory{edges, digraph.New(g.Vertices, shortcuts)}
}

func TestEveryShortcutThatLosesItsPathIsFound(t *testing.T) {
	finished, lostInAll := 0, 0
	for seed := range uint64(600) {
		random := rand.New(rand.NewPCG(seed, 0))
		g := withAllShortcuts([]generate.Graph{
			generate.Layered(20, 5, 2, seed), generate.Random(100, 160, seed), generate.Lattice(4, 25, seed), generate.DeepTree(100, seed),
		}[seed%4])
		arcs, n := g.edges.Arcs(), g.edges.Vertices()
		var change digraph.Change
		for range 1 + seed%5 {
			change.Removed = append(change.Removed, arcs[random.IntN(len(arcs))])
		}
		if added := digraph.NewArc(random.Uint32N(uint32(n)), random.Uint32N(uint32(n))); seed%3 == 0 && !g.edges.Has(added) {
			change.Added = []digraph.Arc{added}
		}
		change.Removed = digraph.SortedSet(change.Removed)
		found, _, err := Unsupported(t.Context(), g, uint32(n), change, Effort{Total: 1 << 30, Each: 1 << (4 + random.IntN(12))})
		if errors.Is(err, ErrFarReaching) {
			continue
		}
		finished++
		distances := oracle.Distances(digraph.New(n, digraph.Without(arcs, change.Removed), change.Added))
		for _, shortcut := range g.shortcuts.Arcs() {
			if distances[shortcut.Tail()][shortcut.Head()] != oracle.Unreached {
				continue
			}
			lostInAll++
			if !slices.Contains(found, shortcut) {
				t.Fatalf("seed %d: %d→%d has no path, and stays; %v", seed, shortcut.Tail(), shortcut.Head(), err)
			}
		}
	}
	if finished < 200 || lostInAll < 1000 {
		t.Errorf("only %d removals finished, and %d shortcuts lost their path", finished, lostInAll)
	}
}

func TestARemovalReadsWhatIsNearIt(t *testing.T) {
	var works [2]int64
	for i, layers := range []int{200, 2000} {
		// The first removed edges are all that some vertices have, and some of their heads too.
		source := generate.Layered(layers, 100, 3, 1)
		g := inMemory{digraph.New(source.Vertices, source.Arcs), digraph.New(source.Vertices)}
		removed := digraph.SortedSet(slices.Clone(source.Arcs[30000:30150]))
		var err error
		_, works[i], err = Unsupported(t.Context(), g, g.Vertices(), digraph.Change{Removed: removed}, Effort{1 << 40, 1 << 40})
		if err != nil {
			t.Fatal(err)
		}
	}
	if works[1] > 2*works[0] {
		t.Errorf("%d arcs, and %d in a graph ten times as long", works[0], works[1])
	}
}
