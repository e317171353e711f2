package reach

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/paper"
	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
)

// variedGraph cycles through the families. The sparse random ones fall into several pieces.
func variedGraph(seed uint64, maxVertices int) (g *digraph.Graph, source uint32) {
	n := 2 + coin.Below(seed, 0, maxVertices-1)
	width := 1 + coin.Below(seed, 1, min(n, 6))
	graphs := []generate.Graph{
		generate.Random(n, n/2, seed), generate.Random(n, 3*n/2, seed), generate.RandomDAG(n, 2*n, seed),
		generate.Path(n), generate.PathToSinks(n, (width+1)/2), generate.Grid(width, n/width),
		generate.Lattice(width, n/width, seed), generate.Layered(n/width, width, 2, seed),
		generate.DeepTree(n, seed), generate.PowerLaw(n, 2, seed),
	}
	graph := graphs[seed%uint64(len(graphs))]
	// A source early in the unshuffled order has much to reach.
	early := coin.Below(seed, 2, 1+graph.Vertices/4)
	return graph.Shuffled(seed).Digraph(), generate.Permutation(graph.Vertices, seed)[early]
}

func checkAnswer(t *testing.T, what string, g *digraph.Graph, source uint32, got Result, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", what, err)
	}
	var want []uint32
	for v, depth := range oracle.Depths(g, source, digraph.Forward) {
		if depth != oracle.Unreached {
			want = append(want, uint32(v))
		}
	}
	if diff := cmp.Diff(want, got.Reached); diff != "" {
		t.Fatalf("%s: reached vertices (-want +got):\n%s", what, diff)
	}
}

func TestDistrReachAgreesWithBFS(t *testing.T) {
	const graphs = 500
	repaired, inPieces, shortcuts := 0, 0, 0
	for seed := range uint64(graphs) {
		g, source := variedGraph(seed, 400)
		result, err := DistrReach(g, source, Options{Seed: seed})
		checkAnswer(t, fmt.Sprint("seed ", seed), g, source, result, err)
		repaired += min(result.FloodHops, 1)
		inPieces += min(g.Vertices()-result.Nodes, 1)
		shortcuts += result.Shortcuts
	}
	t.Logf("%d graphs, %d in several pieces; the closing check repaired %d", graphs, inPieces, repaired)
	if inPieces == 0 || shortcuts == 0 {
		t.Errorf("%d networks in pieces and %d shortcuts; want some of both", inPieces, shortcuts)
	}
}

// At these sizes the published constants put every vertex in T, so nothing is left to chance.
func TestPublishedConstantsNeedNoClosingCheck(t *testing.T) {
	for seed := range uint64(50) {
		g, source := variedGraph(seed, 60)
		result, err := DistrReach(g, source, Options{Seed: seed, Published: true})
		checkAnswer(t, fmt.Sprint("seed ", seed), g, source, result, err)
		if result.FloodHops != 0 {
			t.Errorf("seed %d: the closing check ran %d hops", seed, result.FloodHops)
		}
	}
}

func TestPublishedConstantsRefuseALargeGraph(t *testing.T) {
	_, err := DistrReach(generate.Path(MaxPublishedVertices+1).Digraph(), 0, Options{Published: true})
	if !errors.As(err, new(*paper.TooLargeError)) {
		t.Errorf("got %v, want a TooLargeError", err)
	}
}

func TestClosingCheckRepairsAnUnluckySample(t *testing.T) {
	g := generate.PathToSinks(300, 1).Digraph()
	r, err := start(g, 0)
	if err != nil {
		t.Fatal(err)
	}
	result, err := r.distrReach(parameters{rate: 0, h: 10, constants: onePracticalPass}, Options{})
	checkAnswer(t, "T = {source}", g, 0, result, err)
	if want := 298 - 10; result.FloodHops != want {
		t.Errorf("the check ran %d hops, want %d", result.FloodHops, want)
	}
}

func TestFloodIsExactAndPaysLittleForTermination(t *testing.T) {
	for seed := range uint64(300) {
		g, source := variedGraph(seed, 200)
		result, err := Flood(g, source)
		checkAnswer(t, fmt.Sprint("seed ", seed), g, source, result, err)
		hops := slices.Max(oracle.Depths(g, source, digraph.Forward))
		if most := hops + 6*result.TreeHeight + 3; result.FloodHops != hops || result.Rounds < hops || result.Rounds > most {
			t.Errorf("seed %d: %d hops in %d rounds, want %d in at most %d", seed, result.FloodHops, result.Rounds, hops, most)
		}
	}
}

func TestSingleVertex(t *testing.T) {
	g := digraph.New(1)
	for _, opts := range []Options{{}, {Published: true}} {
		result, err := DistrReach(g, 0, opts)
		checkAnswer(t, "one vertex", g, 0, result, err)
	}
}

func TestAlphaFollowsTheProof(t *testing.T) {
	const n = 1 << 16
	for diameter, want := range map[int]float64{2: 256, 16: 256, 128: 64, 8192: 4} {
		if got := choose(n, diameter, true).alpha; math.Abs(got-want) > 1e-9 {
			t.Errorf("D = %d: α = %v, want %v", diameter, got, want)
		}
	}
}

// The seed is fixed. Under another, a gap in T longer than h, which has chance 1/256, could fail it.
func TestHalvesTheRoundsOfFloodingOnAPathToASink(t *testing.T) {
	if !longtest.Enabled() {
		t.Skip("simulates 370 million messages")
	}
	g := generate.PathToSinks(65536, 1).Digraph()
	flood, err := Flood(g, 0)
	checkAnswer(t, "flood", g, 0, flood, err)
	result, err := DistrReach(g, 0, Options{Seed: 1})
	checkAnswer(t, "DistrReach", g, 0, result, err)
	t.Logf("flooding took %d rounds, DistrReach %d: %+v", flood.Rounds, result.Rounds, result.Phases)
	// FloodHops lets flooding off its termination detection.
	if 2*result.Rounds > flood.FloodHops {
		t.Errorf("DistrReach took %d rounds, want at most half of %d", result.Rounds, flood.FloodHops)
	}
}
