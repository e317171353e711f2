package pipeline

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	exact "github.com/hopset/hopset/internal/digraph/oracle"
)

// beside joins graphs without an edge between them.
func beside(parts ...generate.Graph) (g generate.Graph) {
	for _, part := range parts {
		first := uint32(g.Vertices)
		for _, arc := range part.Arcs {
			g.Arcs = append(g.Arcs, digraph.NewArc(first+arc.Tail(), first+arc.Head()))
		}
		g.Vertices += part.Vertices
	}
	return g
}

func with(g generate.Graph, arcs func(add func(tail, head int))) generate.Graph {
	g.Arcs = slices.Clone(g.Arcs)
	arcs(func(tail, head int) {
		g.Arcs, g.Vertices = append(g.Arcs, digraph.NewArc(uint32(tail), uint32(head))), max(g.Vertices, tail+1, head+1)
	})
	return g
}

func shortcutArcs(t *testing.T, location string) (arcs []digraph.Arc) {
	for _, line := range shortcutsOf(t, location) {
		ends := strings.Fields(line)
		arcs = append(arcs, digraph.NewArc(uint32(node(ends[0])), uint32(node(ends[1]))))
	}
	return arcs
}

// deepestSearch holds the shortcuts to real paths, and gives the hops of searches from every twentieth vertex.
func deepestSearch(t *testing.T, g generate.Graph, location string) int32 {
	edges, shortcuts := g.Digraph(), digraph.New(g.Vertices, shortcutArcs(t, location))
	both, hops := edges.Union(shortcuts), int32(0)
	// Every chain starts at a multiple of 20.
	for v := uint32(0); int(v) < g.Vertices; v += 20 {
		before, after := exact.Depths(edges, v, digraph.Forward), exact.Depths(both, v, digraph.Forward)
		for w := range before {
			if (before[w] == exact.Unreached) != (after[w] == exact.Unreached) {
				t.Fatalf("the shortcuts change whether %d reaches %d", v, w)
			}
			hops = max(hops, int32(after[w]))
		}
	}
	return hops
}

func TestEachWayOfShrinkingMeetsTheTargetWithRealPaths(t *testing.T) {
	const mass, chain = 2000, 400
	for name, c := range map[string]struct {
		g generate.Graph
		// jobs must be among those that run.
		jobs      string
		perVertex float64
	}{
		"a path":                {generate.Path(2000), "cluster skeleton", 10},
		"layers":                {generate.Layered(200, 8, 2, 1), "cluster skeleton", 10},
		"a deep tree":           {generate.DeepTree(2000, 1), "cluster", 10},
		"small and apart":       {beside(slices.Repeat([]generate.Graph{generate.Path(40)}, 50)...), "cluster", 10},
		"a shallow mass":        {generate.PowerLaw(mass, 3, 1), "remainder", 0.5},
		"a wider core":          {generate.Random(mass, 2*mass, 1), "core remainder", 1},
		"a chain beside a mass": {beside(generate.PowerLaw(mass, 3, 1), generate.Path(chain)), "remainder", 2},
		"chains into and out of a mass": {with(beside(generate.PowerLaw(mass, 3, 1), generate.Path(chain), generate.Path(chain)), func(add func(int, int)) {
			add(mass+chain-1, 0)
			add(1, mass+chain)
		}), "remainder", 4},
		"a path with trees": {with(generate.Path(200), func(add func(int, int)) {
			for v := 200; v < 3000; v++ {
				add((v-200)/3, v)
			}
			add(3001, 3002)
			add(3003, 3003)
		}), "remainder", 2},
		// The hub has more than five times the edges of a worker, and leads on to a chain.
		"a hub below a path": {with(beside(generate.Path(1500), generate.Path(100)), func(add func(int, int)) {
			for v := range 1500 {
				add(v, 1500)
			}
		}), "cluster skeleton", 10},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var ran string
			limit := int64(len(c.g.Arcs) / 16)
			opts, report := built(t, c.g, BuildOptions{WorkerEdges: &limit, Progress: func(job string) { ran += job + "; " }})
			for job := range strings.FieldsSeq(c.jobs) {
				if !strings.Contains(ran, job) {
					t.Errorf("no %s among %s", job, ran)
				}
			}
			if !report.TargetMet || report.Passes != 1 || report.LargestLocalEdges > limit || float64(report.Shortcuts) > c.perVertex*float64(report.Vertices) {
				t.Errorf("%+v", report)
			}
			hops := deepestSearch(t, c.g, opts.Index)
			if hops > 40 {
				t.Errorf("a search takes %d hops, and the build measured %d", hops, report.HopsMeasured)
			}
			o := newOracle(c.g)
			if source := o.names()[0]; !slices.Equal(sortedNames(rows(t, QueryOptions{Index: opts.Index, Source: source})), o.reached(source, false)) {
				t.Error("the answer is wrong")
			}
		})
	}
}

func TestADistributedIndexIsNumberedForLocality(t *testing.T) {
	g := generate.Path(4000).Shuffled(1)
	supersteps := map[string]int{}
	for _, algorithm := range []string{"auto", "none"} {
		opts, _ := built(t, g, BuildOptions{Algorithm: algorithm, WorkerEdges: new(int64(250)), MaxShortcuts: new(0.0), Shards: 4})
		_, report, err := tryRows(t, QueryOptions{Index: opts.Index, Source: fmt.Sprint(generate.Permutation(4000, 1)[3600]), Count: true})
		check(t, err)
		supersteps[algorithm] = report.Supersteps
	}
	if supersteps["auto"] > 8 || supersteps["none"] < 200 {
		t.Errorf("without shortcuts, a query takes %v supersteps", supersteps)
	}
}
