package generate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/oracle"
)

func diameter(g Graph) int {
	hops, _ := oracle.Diameter(g.Digraph(), nil)
	return hops
}

func undirected(g Graph) Graph {
	both := Graph{g.Vertices, slices.Clone(g.Arcs)}
	for _, arc := range g.Arcs {
		both.Arcs = append(both.Arcs, arc.Reversed())
	}
	return both
}

func TestShapes(t *testing.T) {
	for name, test := range map[string]struct {
		graph                 Graph
		vertices, edges, hops int
	}{
		"path":                 {Path(50), 50, 49, 49},
		"grid":                 {Grid(4, 7), 28, 45, 9},
		"layered":              {Layered(10, 6, 3, 1), 60, 162, 9},
		"narrow layers":        {Layered(10, 2, 3, 1), 20, 36, 9},
		"path to a sink":       {PathToSinks(50, 1), 50, 97, 48},
		"the same, undirected": {undirected(PathToSinks(50, 1)), 50, 194, 2},
		"five sinks":           {undirected(PathToSinks(55, 5)), 55, 198, 14},
		"lattice, undirected":  {undirected(Lattice(4, 7, 1)), 28, 90, 9},
	} {
		for _, g := range []Graph{test.graph, test.graph.Shuffled(2)} {
			got := [3]int{g.Vertices, g.Digraph().ArcCount(), diameter(g)}
			if want := [3]int{test.vertices, test.edges, test.hops}; got != want {
				t.Errorf("%s: vertices, edges and hops are %v, want %v", name, got, want)
			}
		}
	}
}

func TestRandomFamiliesHaveTheirCharacter(t *testing.T) {
	goesDown := func(arc digraph.Arc) bool { return arc.Tail() >= arc.Head() }
	if slices.ContainsFunc(RandomDAG(50, 500, 1).Arcs, goesDown) || !slices.ContainsFunc(Random(50, 500, 1).Arcs, goesDown) {
		t.Error("RandomDAG should point only up, and Random both ways")
	}
	tree := DeepTree(800, 1)
	if depths := oracle.Depths(tree.Digraph(), 0, digraph.Forward); len(tree.Arcs) != 799 || slices.Min(depths) < 0 || slices.Max(depths) < 100 {
		t.Errorf("the tree has %d edges and depths %d to %d", len(tree.Arcs), slices.Min(depths), slices.Max(depths))
	}
	// Uniform attachment would give a largest degree near 30, and preferential near 3√n = 424.
	g, largest := undirected(PowerLaw(20000, 3, 1)).Digraph(), 0
	for v := range uint32(g.Vertices()) {
		largest = max(largest, len(g[digraph.Forward].Of(v)))
	}
	if largest < 100 {
		t.Errorf("the power-law graph's largest degree is %d", largest)
	}
}

func TestEveryFamilyFollowsItsSeedAndHasNoLoops(t *testing.T) {
	for _, family := range Families() {
		build := func(seed uint64) []digraph.Arc {
			g, err := Spec{Family: family, Vertices: 100, Degree: 3, Seed: seed}.Build()
			if err != nil || g.Vertices != 100 {
				t.Fatalf("%s: %d vertices, error %v", family, g.Vertices, err)
			}
			return g.Shuffled(seed).Arcs
		}
		if !slices.Equal(build(1), build(1)) || slices.Equal(build(1), build(2)) {
			t.Errorf("%s does not follow its seed", family)
		}
		if slices.ContainsFunc(build(1), func(arc digraph.Arc) bool { return arc.Tail() == arc.Head() }) {
			t.Errorf("%s has a self-loop", family)
		}
	}
}

func TestBadSpecsSayWhatIsWrong(t *testing.T) {
	for want, spec := range map[string]Spec{
		"want one of path":      {Family: "ring", Vertices: 10},
		"want at least 2":       {Family: "path"},
		"a size is -1":          {Family: "grid", Width: -1, Height: 3},
		"give two of the three": {Family: "grid", Vertices: 10, Width: 3, Height: 3},
		"degree is 0":           {Family: "layered", Vertices: 10},
		"exceed the limit":      {Family: "grid", Width: 1 << 20, Height: 1 << 20},
		"sinks is 6":            {Family: "path-to-sink", Vertices: 10, Sinks: 6},
		"a side is 11":          {Family: "grid", Vertices: 10, Width: 11},
	} {
		if _, err := spec.Build(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got error %v, want %q", spec, err, want)
		}
	}
}

func TestWriteTextAcrossFlushes(t *testing.T) {
	g := Random(1000, 30000, 1)
	var got, want strings.Builder
	for _, arc := range g.Arcs {
		fmt.Fprintln(&want, arc.Tail(), arc.Head())
	}
	if err := g.WriteText(&got); err != nil || got.String() != want.String() {
		t.Errorf("wrote %d bytes, want %d; error %v", got.Len(), want.Len(), err)
	}
}
