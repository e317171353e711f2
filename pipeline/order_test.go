package pipeline

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/topo"

	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/order/label"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/io/store"
)

// tangledGraph has long cycles, trees that lead into it and out of it, and on some seeds a dense core.
func tangledGraph(seed uint64) generate.Graph {
	const n = 240
	g, random := someGraph(seed, n), rand.New(rand.NewPCG(seed, 1))
	add := func(tail, head int) { g.Arcs = append(g.Arcs, digraph.NewArc(uint32(tail), uint32(head))) }
	for range seed % 5 {
		add(random.IntN(n), random.IntN(n))
	}
	for range seed % 3 / 2 * 400 {
		add(random.IntN(n/4), random.IntN(n/4))
	}
	for g.Vertices = n; g.Vertices < n+int(seed%4)*80; g.Vertices++ {
		for range 1 + random.IntN(2) {
			if g.Vertices%3 == 0 {
				add(g.Vertices, random.IntN(g.Vertices))
			} else {
				add(random.IntN(g.Vertices), g.Vertices)
			}
		}
	}
	return g
}

func TestADistributedIndexIsNumberedAndLabelledAsGonumSays(t *testing.T) {
	t.Parallel()
	seen := map[string]int{}
	for seed := range uint64(42) {
		g := tangledGraph(seed)
		// Small workers cannot hold the skeleton, and without any there are no regions.
		opts := BuildOptions{Seed: seed, Shards: int(seed % 6), WorkerEdges: new([]int64{120, 60, 8, 30, 0}[seed/2%5])}
		way := "skeleton"
		opts.Progress = func(job string) {
			if strings.HasPrefix(job, "order, level") {
				way = "ParallelSC"
			}
		}
		opts, _ = built(t, g, opts)
		seen[way]++
		if checkLabels(t, seed, g, opts.Index) {
			seen[way+", with a component in several shards"]++
			checkCounts(t, seed, g, opts.Index)
		}
		_, report, err := tryRows(t, QueryOptions{Index: opts.Index, Components: true})
		check(t, err)
		if report.Supersteps > 8 {
			t.Errorf("seed %d: the components took %d supersteps", seed, report.Supersteps)
		}
	}
	if len(seen) < 4 {
		t.Errorf("some way to order a graph was not tried: %v", seen)
	}
}

// checkCounts searches from every vertex. A search takes a component in several shards at once.
func checkCounts(t *testing.T, seed uint64, g generate.Graph, location string) {
	o, ask := newOracle(g), QueryOptions{Index: location, Count: true, Reverse: seed%2 == 1}
	for _, arc := range g.Arcs {
		ask.Sources = append(ask.Sources, fmt.Sprint(arc.Tail()), fmt.Sprint(arc.Head()))
	}
	for _, row := range rows(t, ask) {
		want := len(o.reached(row.Source, ask.Reverse))
		if row.Count != int64(want) {
			t.Fatalf("seed %d: %s reaches %d vertices, and not %d", seed, row.Source, want, row.Count)
		}
	}
}

// contentsOf gives the size and the digest of each of an index's files.
func contentsOf(t *testing.T, location string) (contents []index.File) {
	for _, file := range must(index.Open(t.Context(), must(store.Open(t.Context(), location)), 0)).Files() {
		file.Path = ""
		contents = append(contents, file)
	}
	return contents
}

func TestNeitherTheRunnerNorAnInterruptionChangesTheOrder(t *testing.T) {
	longtest.Require(t)
	// The layers are too wide for so small a worker to order their skeleton.
	for job, g := range map[string]generate.Graph{"order": tangledGraph(7), "order, level 0": generate.Layered(40, 20, 3, 1)} {
		t.Run(job, func(t *testing.T) {
			t.Parallel()
			var ran []string
			opts := BuildOptions{WorkerEdges: new(int64(30)), Shards: 3, Tuning: quickPasses, Progress: func(job string) { ran = append(ran, job) }}
			opts, report := built(t, g, opts)
			if !slices.Contains(ran, job) {
				t.Fatalf("the jobs were %q", ran)
			}
			want := contentsOf(t, opts.Index)
			opts.Progress, opts.Index = nil, t.TempDir()
			// Each run finishes one more job.
			for range report.Jobs - 1 {
				interrupt(t, opts, 2)
			}
			resumed := must(Build(t.Context(), opts)).ResumedJobs
			if resumed != report.Jobs-1 || !slices.Equal(contentsOf(t, opts.Index), want) {
				t.Errorf("the last run resumed %d of %d jobs, or its files differ", resumed, report.Jobs)
			}
			opts.Index, opts.Runner = t.TempDir(), Runner{Name: "prism"}
			must(Build(t.Context(), opts))
			if !slices.Equal(contentsOf(t, opts.Index), want) {
				t.Error("Prism writes other files")
			}
		})
	}
}

func TestNeighboursInAGiantComponentGetNearNumbers(t *testing.T) {
	t.Parallel()
	// Every vertex is two hops from the hub, so the whole ring is the core.
	const n = 4000
	g := generate.Graph{Vertices: n + 1}
	for v := range uint32(n) {
		g.Arcs = append(g.Arcs, digraph.NewArc(v, (v+1)%n), digraph.NewArc((v+1)%n, v), digraph.NewArc(v, (v+2)%n))
		if v%3 == 0 {
			g.Arcs = append(g.Arcs, digraph.NewArc(v, n), digraph.NewArc(n, v))
		}
	}
	opts, report := built(t, g.Shuffled(1), BuildOptions{WorkerEdges: new(int64(len(g.Arcs) / 16))})
	snapshot := must(index.Open(t.Context(), must(store.Open(t.Context(), opts.Index)), 0))
	near := 0
	for _, arc := range slices.Concat(must(snapshot.AllArcs(t.Context(), index.Edges))...) {
		if max(arc.Tail(), arc.Head())-min(arc.Tail(), arc.Head()) < n/16 {
			near++
		}
	}
	// Numbers in the order of the hashes would make it an eighth.
	if near < len(g.Arcs)*2/3 || report.Shortcuts > 0 {
		t.Errorf("%d of %d edges are short, with %d shortcuts", near, len(g.Arcs), report.Shortcuts)
	}
}

// checkLabels reports whether a strong component lies in several shards.
func checkLabels(t *testing.T, seed uint64, g generate.Graph, location string) (spans bool) {
	t.Helper()
	snapshot := must(index.Open(t.Context(), must(store.Open(t.Context(), location)), 1))
	if snapshot.Labels() == nil {
		t.Fatalf("seed %d: the index has no labels", seed)
	}
	n, o := snapshot.Vertices, newOracle(g)
	vertices, names, number := make([]uint32, n), make([]string, n), map[int64]uint32{}
	namer := snapshot.Namer()
	for v := range n {
		vertices[v], names[v] = v, string(must(namer.Name(t.Context(), v)))
		number[node(names[v]).ID()] = v
	}
	labels := make([]label.Label, n)
	check(t, snapshot.Labels().Each(t.Context(), vertices, func(v int, l *label.Label) { labels[v] = *l }))

	for _, component := range topo.TarjanSCC(o.forward) {
		first := labels[number[component[0].ID()]].First
		for _, member := range component {
			v := number[member.ID()]
			l := labels[v]
			if l != labels[first] || v < l.First || v > l.Last || int(l.Last-l.First+1) != len(component) {
				t.Fatalf("seed %d: vertex %d, in a component of %d, has the label %+v, and its first %+v", seed, v, len(component), l, labels[first])
			}
		}
		spans = spans || slices.ContainsFunc(snapshot.Bounds(), func(bound uint32) bool { return first < bound && bound <= labels[first].Last })
	}

	reaches := make([][]bool, n)
	for v := range n {
		reaches[v] = make([]bool, n)
		for _, name := range o.reached(names[v], false) {
			reaches[v][number[node(name).ID()]] = true
		}
	}
	onSpine := func(l label.Label) bool { return l.Onto <= l.Off }
	if !slices.ContainsFunc(labels, onSpine) {
		t.Fatalf("seed %d: there is no spine", seed)
	}
	for a, got := range labels {
		want := got
		want.Onto, want.Off, want.Below, want.Above = label.Nowhere, 0, 0, 0
		for b, other := range labels {
			there, back, bit := reaches[a][b], reaches[b][a], uint32(1)<<(other.First*32/n)
			if there {
				want.Below |= bit
			}
			if back {
				want.Above |= bit
			}
			if there && onSpine(other) {
				want.Onto = min(want.Onto, other.Onto)
			}
			if back && onSpine(other) {
				want.Off = max(want.Off, other.Off)
			}
			yes, no := label.Decide(&got, &other)
			inRun := got.First <= uint32(b) && uint32(b) <= got.Run
			unordered := there && !back && (b < a || got.Height < other.Height+got.Last-got.First+1)
			if yes && !there || no && there || inRun && !there || unordered || onSpine(got) && onSpine(other) && !there && !back {
				t.Fatalf("seed %d: %d reaches %d is %v, and back %v, but the labels are %+v and %+v", seed, a, b, there, back, got, other)
			}
		}
		if got != want {
			t.Fatalf("seed %d: vertex %d has the label %+v, and should have %+v", seed, a, got, want)
		}
	}
	return spans
}
