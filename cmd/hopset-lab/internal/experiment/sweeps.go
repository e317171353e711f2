package experiment

import (
	"fmt"
	"math"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/congest/reach"
	"github.com/hopset/hopset/internal/digraph/generate"
)

// Sweeps runs the experiments behind the plots.
type Sweeps struct {
	// MaxVertices leaves out the larger graphs.
	MaxVertices int
	Progress    func(line string)
}

// The columns of the two tables.
var (
	ShortcutColumns = []string{"vertices", "seed", "hops", "shortcuts", "work", "depth"}
	RoundColumns    = []string{"vertices", "diameter", "seed", "rounds", "messages", "flood_hops"}
)

// Family is a kind of graph in a sweep. Name is for the table, and Title for a plot.
type Family struct {
	Name, Title string
	build       func(n int, seed uint64) generate.Graph
}

// ShortcutFamilies start at n, 2√n and n^(2/3) hops.
var ShortcutFamilies = []Family{
	{"path", "Path", func(n int, _ uint64) generate.Graph { return generate.Path(n) }},
	Grid,
	{"layered", "Layered DAG, n^(1/3) wide, degree 3", func(n int, seed uint64) generate.Graph {
		width := int(math.Round(math.Cbrt(float64(n))))
		return generate.Layered(n/width, width, 3, seed)
	}},
}

// The families of the sweep over rounds. ManySinks holds n still and varies D.
var (
	OneSink   = Family{"path-to-sink", "Path to one sink", func(n int, _ uint64) generate.Graph { return generate.PathToSinks(n, 1) }}
	ManySinks = Family{Name: "path-to-sinks", Title: "Path to more and more sinks, n fixed"}
	Grid      = Family{"grid", "Square grid", func(n int, _ uint64) generate.Graph {
		side := int(math.Round(math.Sqrt(float64(n))))
		return generate.Grid(side, side)
	}}
)

const manySinksVertices = 1 << 14

// seedsFor affords more runs to the graphs that are quick, which are also the noisy ones.
func seedsFor(n, quickUpTo int) uint64 {
	if n <= quickUpTo {
		return 3
	}
	return 1
}

// Shortcuts measures every method at the default budget, for n from 10³ to 10⁶.
func (s Sweeps) Shortcuts() (Table, error) {
	const probes = 8
	table := Table{Columns: ShortcutColumns}
	for _, n := range []int{1000, 3162, 10_000, 31_623, 100_000, 316_228, 1_000_000} {
		if n > s.MaxVertices {
			break
		}
		for _, family := range ShortcutFamilies {
			s.Progress(fmt.Sprintf("shortcuts: %s, n = %d", family.Name, n))
			for seed := range seedsFor(n, 100_000) {
				g := family.build(n, seed).Digraph()
				for _, method := range fitting(Plotted, n) {
					o, err := method.Measure(g, Settings{PerVertex: DefaultPerVertex, Probes: probes, Seed: seed})
					if err != nil {
						return Table{}, err
					}
					table.add(family.Name, method.Name, g.Vertices(), int(seed), o.Hops, o.Shortcuts, o.Work, o.Depth)
				}
			}
		}
	}
	return table, nil
}

// Rounds runs the CONGEST algorithms from vertex 0, against n and then against D.
func (s Sweeps) Rounds() (Table, error) {
	table := Table{Columns: RoundColumns}
	for n := 1 << 6; n <= min(1<<16, s.MaxVertices); n *= 2 {
		for _, family := range []Family{OneSink, Grid} {
			if err := s.countRounds(&table, family.Name, family.build(n, 0)); err != nil {
				return Table{}, err
			}
		}
	}
	n := min(manySinksVertices, s.MaxVertices)
	for sinks := 1; sinks <= n/8; sinks *= 2 {
		if err := s.countRounds(&table, ManySinks.Name, generate.PathToSinks(n, sinks)); err != nil {
			return Table{}, err
		}
	}
	return table, nil
}

func (s Sweeps) countRounds(table *Table, name string, graph generate.Graph) error {
	s.Progress(fmt.Sprintf("rounds: %s, n = %d", name, graph.Vertices))
	g := graph.Digraph()
	for seed := range seedsFor(graph.Vertices, manySinksVertices) {
		for _, algorithm := range reach.Algorithms {
			r, err := algorithm.Run(g, 0, reach.Options{Seed: seed})
			if err != nil {
				return err
			}
			// In these families vertex 0 is at one end, so its tree's height is the diameter.
			table.add(name, algorithm.Name, graph.Vertices, r.TreeHeight, int(seed), r.Rounds, r.Messages, r.FloodHops)
		}
	}
	return nil
}
