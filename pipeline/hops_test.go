package pipeline

// These tests hold what a report says about hops to the truth.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	exact "github.com/hopset/hopset/internal/digraph/oracle"
)

// checkHops searches from every vertex.
func (m *model) checkHops(t *testing.T, location string, report BuildReport) {
	t.Helper()
	hops := must(exact.Diameter(digraph.New(int(m.next), m.arcs()), shortcutArcs(t, location)))
	if report.HopsProven > 0 && (hops > report.HopsProven || report.HopsProven > report.TargetHops) {
		t.Fatalf("a pair is %d hops apart, beyond the proof of %+v", hops, report)
	}
	if report.TargetMet && hops > report.HopsMeasured+3 {
		t.Fatalf("a pair is %d hops apart, after %+v", hops, report)
	}
	if info := must(Inspect(t.Context(), InspectOptions{Index: location})); info.HopsProven != report.HopsProven {
		t.Fatalf("inspect has %d hops proven, after %+v", info.HopsProven, report)
	}
}

// massWithChains has a core, and chains with short cycles that lead into it and out of it.
func massWithChains(seed uint64) generate.Graph {
	const mass, chain = 50, 40
	return with(beside(generate.Random(mass, 4*mass, seed), generate.Path(chain), generate.Path(chain)), func(add func(int, int)) {
		add(mass+chain-1, 0)
		add(1, mass+chain)
		for v := mass + 5; v < mass+2*chain; v += 12 {
			add(v, v-2)
		}
	})
}

func TestNoPairIsBeyondTheProvenHops(t *testing.T) {
	var whole, distributed, withdrawn atomic.Int64
	t.Cleanup(func() {
		if min(whole.Load(), distributed.Load(), withdrawn.Load()) < 5 {
			t.Errorf("%d proofs on one worker, %d distributed, and %d withdrawn", whole.Load(), distributed.Load(), withdrawn.Load())
		}
	})
	for seed := range uint64(48) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g, random := someGraph(seed, 120), rand.New(rand.NewPCG(seed, 7))
			if seed%8 >= 6 {
				g = massWithChains(seed)
			}
			opts, proofs := BuildOptions{Seed: seed, Shards: 1 + random.IntN(4), TargetHops: 6 + random.IntN(14)}, &whole
			if seed%3 != 0 {
				opts.TargetHops, opts.WorkerEdges, proofs = 20+random.IntN(24), new(int64(len(g.Arcs)/(2+random.IntN(3)))), &distributed
			}
			opts, report := built(t, g, opts)
			m := newModel(g)
			m.checkHops(t, opts.Index, report)
			proofs.Add(int64(min(report.HopsProven, 1)))
			for range 2 {
				proven := report.HopsProven > 0
				added, removed := m.someChange(random, random.IntN(6), 4)
				m.apply(added, removed)
				report = must(Build(t.Context(), updateOptions(t, opts.Index, added, removed)))
				m.checkHops(t, opts.Index, report)
				if proven && report.HopsProven == 0 {
					withdrawn.Add(1)
				}
			}
		})
	}
}

func TestAnUpdateThatChangesNoPathKeepsTheProof(t *testing.T) {
	opts, first := built(t, generate.Path(200), BuildOptions{})
	loop := []digraph.Arc{digraph.NewArc(7, 7)}
	if report := must(Build(t.Context(), updateOptions(t, opts.Index, loop, nil))); report.Layers != 1 || first.HopsProven == 0 || report.HopsProven != first.HopsProven {
		t.Errorf("%+v, after %+v", report, first)
	}
}

func TestAnUpdateFindsTheDeepChangeAmongHarmlessOnes(t *testing.T) {
	const chains, length, joined, harmless = 400, 20, 150, 300
	const into, outOf, apart = chains * length, chains*length + 1, chains*length + 2
	base := beside(slices.Repeat([]generate.Graph{generate.Path(length)}, chains)...).Arcs
	var joints, hub, unrelated []digraph.Arc
	for v := uint32(length); v < joined*length; v += length {
		joints = append(joints, digraph.NewArc(v-1, v))
	}
	for v := range uint32(joined * length) {
		hub = append(hub, digraph.NewArc(v, into), digraph.NewArc(outOf, v))
	}
	for i := range uint32(harmless) {
		unrelated = append(unrelated, digraph.NewArc(apart+2*i, apart+2*i+1))
	}
	// As long as this edge is there, the joined chains are three hops deep.
	bridge := []digraph.Arc{digraph.NewArc(into, outOf)}
	for name, c := range map[string]struct{ before, added, removed []digraph.Arc }{
		"an append": {base, slices.Concat(joints, unrelated), nil},
		"a removal": {slices.Concat(base, joints, hub, bridge, unrelated), nil, slices.Concat(bridge, unrelated)},
	} {
		for seed := range uint64(2) {
			g := generate.Graph{Vertices: apart + 2*harmless, Arcs: c.before}
			opts, _ := built(t, g, BuildOptions{Seed: seed})
			report := must(Build(t.Context(), updateOptions(t, opts.Index, c.added, c.removed)))
			m := newModel(g)
			m.apply(c.added, c.removed)
			both := digraph.New(g.Vertices, m.arcs(), shortcutArcs(t, opts.Index))
			hops := slices.Max(exact.Depths(both, 0, digraph.Forward))
			if !report.TargetMet || hops > min(report.TargetHops, report.HopsMeasured+3) {
				t.Errorf("%s leaves %d hops, and reports %+v", name, hops, report)
			}
		}
	}
}

func TestAnUpdateThatCannotAffordToLookClaimsNothing(t *testing.T) {
	longtest.Require(t)
	const layers, width = 3000, 100
	opts, _ := built(t, generate.Layered(layers, width, 9, 1), BuildOptions{})
	// The first new edge leads from the last layer. The second is harmless, and cannot make up for the first.
	for _, arc := range []digraph.Arc{digraph.NewArc(layers*width-1, layers*width), digraph.NewArc(layers*width+1, layers*width+2)} {
		update := updateOptions(t, opts.Index, []digraph.Arc{arc}, nil)
		update.WorkerEdges = new(int64(1000))
		report, info := must(Build(t.Context(), update)), must(Inspect(t.Context(), InspectOptions{Index: opts.Index}))
		if report.TargetMet || report.StoppedBy != "unchecked" || report.HopsProven != 0 || report.Compacted || !info.HopsUnchecked {
			t.Errorf("%+v", report)
		}
	}
}

func TestVerifyWarnsOfHopsBeyondTheTarget(t *testing.T) {
	for name, c := range map[string]struct {
		opts       BuildOptions
		met, warns bool
	}{
		"within the target": {BuildOptions{}, true, false},
		"beyond it":         {BuildOptions{MaxShortcuts: new(0.0)}, false, true},
		"without a target":  {BuildOptions{Algorithm: "none"}, false, false},
	} {
		c.opts.Shards = 5
		opts, _ := built(t, generate.Path(100).Shuffled(1), c.opts)
		hops := must(exact.Diameter(generate.Path(100).Shuffled(1).Digraph(), shortcutArcs(t, opts.Index)))
		for _, workerEdges := range []*int64{nil, new(int64(0))} {
			report := must(Verify(t.Context(), VerifyOptions{Index: opts.Index, WorkerEdges: workerEdges}))
			warns := strings.Contains(report.Warning, "at least 99 hops deep, which passes its target of 32")
			if report.TargetMet != c.met || warns != c.warns || (report.Warning != "") != c.warns || report.HopsMeasured > hops || report.HopsMeasured < hops-3 {
				t.Errorf("%s, with %d hops: %+v", name, hops, report)
			}
		}
	}
}
