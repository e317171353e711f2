// Package experiment runs the shortcut algorithms and the CONGEST algorithms side by side, and holds
// the sweeps behind the plots in docs/experiments.md.
package experiment

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/ball"
	"github.com/hopset/hopset/cmd/hopset-lab/internal/baseline"
	"github.com/hopset/hopset/cmd/hopset-lab/internal/paper"
	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/diam"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/internal/seq"
)

// Settings are the same for every method in a comparison.
type Settings struct {
	// PerVertex is the shortcut budget, as an average over the vertices. It may be +Inf.
	PerVertex float64
	// Published uses the paper's own constants, and so keeps every shortcut.
	Published bool
	// Probes is the number of random sources that hops are measured from.
	Probes int
	Seed   uint64
}

func (s Settings) constants(n int) paper.Constants {
	if s.Published {
		return paper.Published(n)
	}
	return paper.Practical(n)
}

// Method is one way to add shortcuts.
type Method struct {
	// Name is for the command line, and Title for a legend.
	Name, Title string
	run         runner
	// checkPublished, if set, limits the size of graph under the paper's constants.
	checkPublished func(n int) error
}

// ClosureName is the one method that ignores the budget, since it has no useful partial result.
const ClosureName = "closure"

// Plotted lists the paper's algorithms, and then the baselines.
var Plotted = []Method{
	{"seq", "Seq", repeated(literalSeq), paper.CheckPublishedSeq},
	{"seq-tuned", "Seq, tuned", tunedSeq, nil},
	{"parallel-diam", "ParallelDiam, D = 2", parallelDiam, paper.CheckPublishedParallel},
	{"parallel-diam-root", "ParallelDiam, κD ≈ √n", parallelDiamAtRootScale, paper.CheckPublishedParallel},
	{"fineman", "Fineman", repeated(fineman), nil},
	{"ullman-yannakakis", "Ullman–Yannakakis", ullmanYannakakis, nil},
	{ClosureName, "Closure (no budget)", closure, nil},
	{"bfs", "BFS", func(*digraph.Graph, Settings, *ball.Hopset) error { return nil }, nil},
}

// Methods adds the product's build. The plots leave it out, since it stops at a target and does not spend the budget.
var Methods = append(slices.Clip(Plotted), Method{"paths", "Paths, then Seq", pathsThenSeq, nil})

// FindMethod looks a method up by name.
func FindMethod(name string) (Method, error) {
	var names []string
	for _, method := range Methods {
		if method.Name == name {
			return method, nil
		}
		names = append(names, method.Name)
	}
	return Method{}, fmt.Errorf("method is %q; want one of %s", name, strings.Join(names, ", "))
}

// Check gives a *paper.TooLargeError if the method refuses a graph of n vertices.
func (m Method) Check(n int, s Settings) error {
	if m.Name == ClosureName && n > baseline.MaxClosureVertices {
		return &paper.TooLargeError{Algorithm: ClosureName, Vertices: n, Limit: baseline.MaxClosureVertices,
			Why: "its shortcuts grow as n² and its work as n³"}
	}
	if s.Published && m.checkPublished != nil {
		return m.checkPublished(n)
	}
	return nil
}

// Outcome is what a method achieved on a graph.
type Outcome struct {
	// Hops is ball.Hops over the edges and shortcuts.
	Hops int
	// Shortcuts leaves out repeats and edges.
	Shortcuts int
	// Work counts the arcs scanned to find the shortcuts, and those that one search then has before it.
	Work int
	// Depth is ball.Hopset's. Only the literal algorithms measure it; it is 0 for the others.
	Depth int
}

// Measure runs the method and judges its shortcuts.
func (m Method) Measure(g *digraph.Graph, s Settings) (Outcome, error) {
	n := g.Vertices()
	if err := m.Check(n, s); err != nil {
		return Outcome{}, err
	}
	f := ball.Hopset{Budget: int(min(s.PerVertex*float64(n), float64(digraph.MaxArcs-g.ArcCount())))}
	if err := m.run(g, s, &f); err != nil {
		return Outcome{}, err
	}
	improved := digraph.New(n, g.Arcs(), f.Shortcuts)
	return Outcome{
		Hops:      ball.Hops(improved, s.Probes, s.Seed),
		Shortcuts: improved.ArcCount() - g.ArcCount(),
		Work:      f.Work + improved.ArcCount(),
		Depth:     f.Depth,
	}, nil
}

type runner = func(*digraph.Graph, Settings, *ball.Hopset) error

// repeated runs a recursion O(log n) times on g, as the proof of Theorem 3 does. It stops when less
// than a shortcut a vertex is left of the budget, or a run finds little that is new. The runs are
// independent, so the deepest gives the depth.
func repeated(once runner) runner {
	return func(g *digraph.Graph, s Settings, f *ball.Hopset) error {
		n, seed, deepest := g.Vertices(), s.Seed, 0
		for i := range uint64(10 * math.Log(float64(n))) {
			before := len(f.Shortcuts)
			s.Seed, f.Depth = coin.Mix(seed, i), 0
			if err := once(g, s, f); err != nil {
				return err
			}
			if deepest = max(deepest, f.Depth); f.Budget-len(f.Shortcuts) < n {
				break
			}
			// A shortcut found again is not charged again.
			if f.Shortcuts = digraph.New(n, f.Shortcuts).Arcs(); len(f.Shortcuts)-before <= n/32 {
				break
			}
		}
		f.Depth = deepest
		return nil
	}
}

func literalSeq(g *digraph.Graph, s Settings, f *ball.Hopset) error {
	return paper.Seq(paper.InMemory(g), s.constants(g.Vertices()), s.Seed, f)
}

func parallelDiam(g *digraph.Graph, s Settings, f *ball.Hopset) error {
	return paper.ParallelDiam(paper.InMemory(g), s.constants(g.Vertices()), s.Seed, f)
}

// parallelDiamAtRootScale lets searches run about √n hops, the depth that the theorem allows.
func parallelDiamAtRootScale(g *digraph.Graph, s Settings, f *ball.Hopset) error {
	n := g.Vertices()
	c := s.constants(n)
	c.Kappa = paper.Practical(n).Kappa
	_, kappa := c.Kappa(0)
	c.D = max(1, math.Round(math.Sqrt(float64(n))/kappa))
	return paper.ParallelDiam(paper.InMemory(g), c, s.Seed, f)
}

// tunedSeq is the product's Seq, on the topological numbering that it expects.
func tunedSeq(g *digraph.Graph, s Settings, f *ball.Hopset) error {
	number := order.Topological(&g[digraph.Forward])
	renumbered := digraph.New(g.Vertices(), renumber(g.Arcs(), number))
	f.Work += g.ArcCount()
	err := repeated(tunedRun)(renumbered, s, f)
	renumber(f.Shortcuts, order.Inverse(number))
	return err
}

// pathsThenSeq is the product's build on one worker, at its default target. Its work includes its probes.
func pathsThenSeq(g *digraph.Graph, s Settings, f *ball.Hopset) error {
	const targetHops, passes = 32, 12
	number := order.Topological(&g[digraph.Forward])
	renumbered := digraph.New(g.Vertices(), renumber(g.Arcs(), number))
	target := goal.Goal{Seed: s.Seed, TargetHops: targetHops, MaxShortcuts: s.PerVertex, MaxPasses: passes}
	found, err := diam.Build(context.Background(), renumbered, target)
	if err != nil {
		return err
	}
	f.Work += g.ArcCount() + int(found.Scanned)
	for _, shortcut := range renumber(found.Shortcuts.Arcs(), order.Inverse(number)) {
		f.Add(shortcut)
	}
	return nil
}

func tunedRun(g *digraph.Graph, s Settings, f *ball.Hopset) error {
	result := seq.Run(g, seq.Options{
		Seed: s.Seed,
		// This slack leaves a vertex as far from a shortcut as the stride does.
		Slack:     s.constants(g.Vertices()).Stride - 1,
		PerVertex: float64(f.Budget-len(f.Shortcuts)) / float64(g.Vertices()),
	})
	f.Work += int(result.Scanned)
	for _, batch := range result.Shortcuts {
		for _, shortcut := range batch {
			f.Add(shortcut)
		}
	}
	return nil
}

func renumber(arcs []digraph.Arc, number []uint32) []digraph.Arc {
	for i, arc := range arcs {
		arcs[i] = digraph.NewArc(number[arc.Tail()], number[arc.Head()])
	}
	return arcs
}

func fineman(g *digraph.Graph, s Settings, f *ball.Hopset) error {
	baseline.Fineman(g, s.constants(g.Vertices()).Stride, s.Seed, f)
	return nil
}

func ullmanYannakakis(g *digraph.Graph, s Settings, f *ball.Hopset) error {
	baseline.UllmanYannakakis(g, s.Seed, f)
	return nil
}

func closure(g *digraph.Graph, _ Settings, f *ball.Hopset) error {
	f.Budget = ball.Unlimited
	baseline.Closure(g, f)
	return nil
}
