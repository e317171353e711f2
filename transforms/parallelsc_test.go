package transforms_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/metrics"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime/exec"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/direct" //nolint:staticcheck // The taps need its single process.
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/io/store"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline"
	"github.com/hopset/hopset/transforms"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func runDirect(t *testing.T, p *beam.Pipeline) error {
	edges, _, err := p.Build()
	if err != nil {
		return err
	}
	return must(direct.Compile(edges)).Execute(metrics.SetBundleID(t.Context(), "test"), "test", exec.DataContext{})
}

func build(t *testing.T, g generate.Graph, opts pipeline.BuildOptions) *index.Snapshot {
	var text bytes.Buffer
	if err := g.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	opts.Input, opts.Stdin, opts.Index = []string{"-"}, &text, fmt.Sprintf("mem://test-%x", rand.Uint64())
	must(pipeline.Build(t.Context(), opts))
	return must(index.Open(t.Context(), must(store.Open(t.Context(), opts.Index)), 0))
}

// deepGraph is a path with jumps, some of them backwards, or else one of the generators' families.
func deepGraph(seed uint64) generate.Graph {
	random := rand.New(rand.NewPCG(seed, 1))
	n := 12 + random.IntN(50)
	switch seed % 6 {
	case 0:
		return generate.Random(n, 3*n/2, seed)
	case 1:
		return generate.Lattice(3, n/3, seed)
	case 2:
		return generate.Layered(n/3, 3, 2, seed)
	}
	g := generate.Path(n)
	for range random.IntN(n / 2) {
		tail := random.IntN(n)
		g.Arcs = append(g.Arcs, digraph.NewArc(uint32(tail), uint32(min(max(tail+random.IntN(12)-5, 0), n-1))))
	}
	return g.Shuffled(seed)
}

// runLevels drives the transforms with no worker allowed to finish anything.
func runLevels(t *testing.T, graph *index.Snapshot, params level.Params, root partition.Subproblem) *transforms.Trace {
	transforms.Tapped = transforms.NewTrace()
	l := transforms.Level{Graph: graph.Ref, Params: params}
	var messages bsp.Saved
	for wave := 0; ; wave++ {
		job := bsp.Job{Store: graph.Ref.Store, Folder: bsp.Folder(fmt.Sprint("job-", wave)), Awake: len(graph.Shards), Input: messages, Threads: 2, Local: true, InlineBytes: 200}
		p, s := beam.NewPipelineWithRoot()
		flow := transforms.Begin(s, job)
		if wave == 0 {
			flow = transforms.Start(l, transforms.Roots{Subproblems: []partition.Subproblem{root}}, flow)
		}
		flow = transforms.Label(l, transforms.Search(s, l, 0, l.Rounds(), transforms.Sample(l, flow))).Then(transforms.TapLabels{})
		flow = transforms.Group(s, l, transforms.Fringe(l, flow)).Then(transforms.TapChildren{})
		transforms.Recurse(s, l, flow).End(s)
		if err := runDirect(t, p); err != nil {
			t.Fatal(err)
		}
		scratch := must(store.Open(t.Context(), job.Store))
		ledger := must(job.Folder.ReadLedger(t.Context(), scratch))
		if ledger.Sums[level.Large] == 0 {
			return transforms.Tapped
		}
		var err error
		if messages, _, err = job.Folder.Inventory(t.Context(), scratch, ledger); err != nil {
			t.Fatal(err)
		}
	}
}

func rates(first, k float64) (all []float64) {
	for rate := first; len(all) < 32; rate = min(1, k*rate) {
		all = append(all, rate)
	}
	return all
}

func runReference(t *testing.T, graph *index.Snapshot, params level.Params, root partition.Subproblem) reference {
	r := reference{params, slices.Concat(must(graph.AllArcs(t.Context(), index.Edges))...), transforms.NewTrace()}
	var all []uint32
	for v := range graph.Vertices {
		all = append(all, v)
	}
	r.parallelSC(all, root)
	return r
}

func TestTransformsEqualAPlainReadingOfAlgorithm2(t *testing.T) {
	var rings, nestedRings, crosses, shortcuts int
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 2))
		graph := build(t, deepGraph(seed), pipeline.BuildOptions{Algorithm: "none", Shards: 1 + random.IntN(5)})
		params := level.Params{
			Rates: rates(0.02+0.1*random.Float64(), float64(2+random.IntN(3))), D: 1 + random.IntN(2), KappaLow: 1 + random.IntN(2), KappaHigh: 3,
			Stride: 1 + random.IntN(3), MaxFringeDepth: random.IntN(3),
		}
		root := partition.Root(seed, 1, 0)
		want := runReference(t, graph, params, root).trace
		if diff := cmp.Diff(want, runLevels(t, graph, params, root), cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("seed %d (-reference +transforms):\n%s", seed, diff)
		}
		shortcuts += len(want.Shortcuts)
		for call, labels := range want.Labels {
			rings += min(call.FringeDepth, 1)
			nestedRings += call.FringeDepth / 2
			for _, set := range labels {
				if len(set) > 1 && set.Crossed() {
					crosses++
				}
			}
		}
	}
	if min(rings, nestedRings, crosses, shortcuts) < 50 {
		t.Errorf("too little was compared: %d rings, %d nested, %d crosses, %d shortcuts", rings, nestedRings, crosses, shortcuts)
	}
}

func TestABuildWithoutWorkersHasTheShortcutsOfAlgorithm2(t *testing.T) {
	compared := 0
	for seed := range uint64(200) {
		tuning := pipeline.Tuning{K: 3, D: 1, KappaLow: 4, KappaHigh: 7, SampleRate: 0.05, Passes: 1}
		graph := build(t, deepGraph(seed), pipeline.BuildOptions{Algorithm: "parallelsc", WorkerEdges: new(int64(0)), Shards: 3, Seed: seed, Tuning: tuning})
		params := level.Params{Rates: rates(0.05, 3), D: 1, KappaLow: 4, KappaHigh: 7, Stride: 3, MaxFringeDepth: 1}
		r := runReference(t, graph, params, partition.Root(seed, 1, 0))
		var want []digraph.Arc
		for arc := range r.trace.Shortcuts {
			if !slices.Contains(r.arcs, arc) {
				want = append(want, arc)
			}
		}
		got := slices.Concat(must(graph.AllArcs(t.Context(), index.NearShortcuts, index.FarShortcuts))...)
		if !slices.Equal(digraph.SortedSet(got), digraph.SortedSet(want)) {
			t.Fatalf("seed %d: the build has %v, and the reference %v", seed, got, want)
		}
		compared += len(want)
	}
	if compared < 500 {
		t.Errorf("only %d shortcuts were compared", compared)
	}
}

var collected []string

func collect(source, name string) { collected = append(collected, source+">"+name) }

func reach(t *testing.T, opts transforms.ReachOptions, sources []string) ([]string, error) {
	collected = nil
	p, s := beam.NewPipelineWithRoot()
	beam.ParDo0(s, collect, must(transforms.Reach(t.Context(), s, opts, beam.CreateList(s, sources))))
	err := runDirect(t, p)
	return slices.Sorted(slices.Values(collected)), err
}

func TestReachIsExactHoweverFewItsRounds(t *testing.T) {
	const n = 150
	g, sources := generate.Path(n), []string{"3"}
	want := [2][]string{}
	for from := 3; from < n; from += 2 {
		sources = append(sources, fmt.Sprint(from))
		for to := range n {
			if to >= from {
				want[0] = append(want[0], fmt.Sprint(from, ">", to))
			}
			if to <= from {
				want[1] = append(want[1], fmt.Sprint(from, ">", to))
			}
		}
	}
	for _, built := range []pipeline.BuildOptions{{}, {Shards: 7}, {Shards: 7, Algorithm: "none"}} {
		location := build(t, g, built).Ref.Store
		for _, rounds := range []int{0, 1} {
			for d := range want {
				got, err := reach(t, transforms.ReachOptions{Index: location, Reverse: d == 1, Rounds: rounds}, sources)
				if slices.Sort(want[d]); err != nil || !slices.Equal(got, want[d]) {
					t.Errorf("%d shards, %q, %d rounds, direction %d: %d rows for %d, %v", built.Shards, built.Algorithm, rounds, d, len(got), len(want[d]), err)
				}
			}
		}
	}
}

func TestReachRefusesAnUnknownNameUnlessToldToSkipIt(t *testing.T) {
	opts := transforms.ReachOptions{Index: build(t, generate.Path(3), pipeline.BuildOptions{}).Ref.Store}
	if _, err := reach(t, opts, []string{"1", "nobody"}); err == nil || !strings.Contains(err.Error(), `unknown vertex "nobody"`) {
		t.Errorf("got %v", err)
	}
	opts.SkipUnknown = true
	if got, err := reach(t, opts, []string{"1", "nobody", ""}); err != nil || !slices.Equal(got, []string{"1>1", "1>2"}) {
		t.Errorf("got %v, %v", got, err)
	}
}
