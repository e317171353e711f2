package pipeline

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/reach"
)

var updateSeeds = flag.Int("update-seeds", 20, "how many seeds TestUpdatesAgreeWithGonum tries")

// model is the graph that an index should hold.
type model struct {
	edges    map[digraph.Arc]bool
	vertices map[uint32]bool
	// next is a name that no vertex has had.
	next uint32
}

func newModel(g generate.Graph) *model {
	m := &model{edges: map[digraph.Arc]bool{}, vertices: map[uint32]bool{}, next: uint32(g.Vertices)}
	m.apply(g.Arcs, nil)
	return m
}

func (m *model) apply(added, removed []digraph.Arc) (found, absent int64) {
	for _, arc := range digraph.SortedSet(slices.Clone(removed)) {
		if m.edges[arc] {
			found++
		} else {
			absent++
		}
		delete(m.edges, arc)
	}
	for _, arc := range added {
		m.edges[arc], m.vertices[arc.Tail()], m.vertices[arc.Head()] = true, true, true
	}
	return found, absent
}

func (m *model) arcs() []digraph.Arc { return slices.Sorted(maps.Keys(m.edges)) }

func (m *model) oracle() oracle {
	arcs := m.arcs()
	for v := range m.vertices {
		arcs = append(arcs, digraph.NewArc(v, v)) // declares it
	}
	return newOracle(generate.Graph{Arcs: arcs})
}

// someChange draws from growth at either end, edges that close cycles, and removals. Many draws keep to one
// of those, since a reader relies on what the layers do not have.
func (m *model) someChange(random *rand.Rand, style, size int) (added, removed []digraph.Arc) {
	arcs, vertices := m.arcs(), slices.Sorted(maps.Keys(m.vertices))
	anyVertex := func() uint32 { return vertices[random.IntN(len(vertices))] }
	anyArc := func() digraph.Arc { return arcs[random.IntN(len(arcs))] }
	for range 1 + random.IntN(size) {
		kind := style
		if style > 3 {
			kind = random.IntN(9)
		}
		switch kind {
		case 0, 1:
			for v, length := anyVertex(), 1+random.IntN(12); length > 0; v, m.next, length = m.next, m.next+1, length-1 {
				added = append(added, digraph.Direction(kind).Arc(v, m.next))
			}
		case 2, 4:
			removed = append(removed, anyArc())
		case 3:
			added = append(added, digraph.NewArc(anyVertex(), anyVertex()))
		case 5:
			added = append(added, anyArc().Reversed(), anyArc())
		case 6:
			v := anyVertex()
			added = append(added, digraph.NewArc(v, v))
		case 7:
			removed = append(removed, digraph.NewArc(anyVertex(), anyVertex()), digraph.NewArc(anyVertex(), m.next+1000))
		case 8:
			if at := slices.IndexFunc(arcs, func(arc digraph.Arc) bool { return arc.Tail() == arc.Head() }); at >= 0 {
				removed = append(removed, arcs[at], arcs[at])
			}
		}
	}
	return slices.DeleteFunc(added, func(arc digraph.Arc) bool { return slices.Contains(removed, arc) }), removed
}

func updateOptions(t testing.TB, location string, added, removed []digraph.Arc) BuildOptions {
	opts := BuildOptions{Index: location}
	if len(added) > 0 || len(removed) == 0 {
		opts.Append, opts.Input = true, []string{graphFile(t, generate.Graph{Arcs: added})}
	}
	if len(removed) > 0 {
		opts.Remove = []string{graphFile(t, generate.Graph{Arcs: removed})}
	}
	return opts
}

// checkArcs holds the index's edges to the model's, and wants a path under every shortcut.
func (m *model) checkArcs(t *testing.T, location string) {
	t.Helper()
	var want []string
	for arc := range m.edges {
		if arc.Tail() != arc.Head() {
			want = append(want, fmt.Sprint(arc.Tail(), "\t", arc.Head(), "\n"))
		}
	}
	if slices.Sort(want); !slices.Equal(exported(t, ExportOptions{Index: location, Edges: true}), want) {
		t.Fatal("the edges are wrong")
	}
	o, shortcuts := m.oracle(), shortcutsOf(t, location)
	var from string
	var depths map[string]int64
	for i, line := range shortcuts {
		ends := strings.Fields(line)
		if ends[0] != from {
			from, depths = ends[0], o.depths(ends[0], false)
		}
		if depths[ends[1]] < 2 || i > 0 && line == shortcuts[i-1] {
			t.Fatalf("the shortcut %q is repeated, is an edge, or has no path under it", line)
		}
	}
	info := must(Inspect(t.Context(), InspectOptions{Index: location}))
	if info.Vertices != int64(len(m.vertices)) || info.Edges != int64(len(want)) || info.Shortcuts != int64(len(shortcuts)) {
		t.Fatalf("%+v", info.SnapshotInfo)
	}
}

// checkReader asks from some sources to every vertex.
func (m *model) checkReader(t *testing.T, location string, pick func() string) {
	t.Helper()
	o, reader := m.oracle(), must(reach.Open(t.Context(), location, reach.Options{}))
	all := o.names()
	for i := range 30 {
		source, reverse := pick(), i%2 == 1
		depths, pairs := o.depths(source, reverse), make([]reach.Pair, len(all))
		for j, name := range all {
			if pairs[j] = (reach.Pair{From: source, To: name}); reverse {
				pairs[j] = reach.Pair{From: name, To: source}
			}
		}
		for j, got := range must(reader.ReachesEach(t.Context(), pairs)) {
			if _, want := depths[all[j]]; got != want {
				t.Fatalf("%v: got %v", pairs[j], got)
			}
		}
		if got := must(reader.Count(t.Context(), source, reach.Search{Reverse: reverse})); got != int64(len(depths)) {
			t.Fatalf("%s reaches %d, and not %d", source, len(depths), got)
		}
	}
}

func (m *model) checkQuestions(t *testing.T, location string, random *rand.Rand) {
	t.Helper()
	o, looped := m.oracle(), map[string]bool{}
	for arc := range m.edges {
		looped[fmt.Sprint(arc.Tail())] = looped[fmt.Sprint(arc.Tail())] || arc.Tail() == arc.Head()
	}
	names := o.names()
	pick := func() string { return names[random.IntN(len(names))] }
	m.checkReader(t, location, pick)
	ask := QueryOptions{Index: location}
	checkPaths(t, o, ask, pick)
	ask.Runner.Name, ask.WorkerEdges = "direct", []*int64{new(int64(0)), nil}[random.IntN(2)]
	checkSources(t, o, ask, pick, random.IntN(2) == 0)
	checkPairsWithPaths(t, o, ask, pick)
	checkDepths(t, o, ask, pick, 4, random.IntN(2) == 0, random.IntN(9))
	checkEdgesBetween(t, o, ask, pick)
	ask.WorkerEdges = nil
	checkComponents(t, o, ask)
	checkCycles(t, o, ask, looped)
}

// kill runs an update whose storage goes away for good at a call, and reports whether it published.
func kill(t *testing.T, opts BuildOptions, call int64) bool {
	var calls atomic.Int64
	defer blob.Intercept(opts.Index+"/", func(string, string) error {
		if calls.Add(1) >= call {
			return syscall.EIO
		}
		return nil
	})()
	_, err := Build(t.Context(), opts)
	return err == nil
}

func TestUpdatesAgreeWithGonum(t *testing.T) {
	var layered, stacked, compacted, resumed atomic.Int64
	t.Cleanup(func() {
		if min(layered.Load(), stacked.Load(), compacted.Load(), resumed.Load()) == 0 {
			t.Errorf("%d layers, %d of them over another, %d compactions, %d resumed", layered.Load(), stacked.Load(), compacted.Load(), resumed.Load())
		}
	})
	for seed := range uint64(*updateSeeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g, first, random := someGraph(seed, 120), someOptions(seed), rand.New(rand.NewPCG(seed, 5))
			if seed%4 != 0 && seed%8 != 2 {
				first.WorkerEdges = new(int64(100))
			}
			opts, _ := built(t, g, first)
			m := newModel(g)
			for step := range 7 {
				added, removed := m.someChange(random, int(seed%9), []int{12, 2, 1}[step%3])
				update := updateOptions(t, opts.Index, added, removed)
				if random.IntN(10) == 0 {
					update.TargetHops = 10 + step // compacts
				}
				if random.IntN(3) == 0 && kill(t, update, 1+random.Int64N(50)) {
					m.apply(added, removed)
				}
				m.checkArcs(t, opts.Index)
				if random.IntN(4) == 0 {
					must(Expire(t.Context(), ExpireOptions{Index: opts.Index, Keep: 1 + random.IntN(2), Grace: 1}))
				}
				report := must(Build(t.Context(), update))
				if found, absent := m.apply(added, removed); report.RemovedEdges != found || report.AbsentEdges != absent {
					t.Fatalf("step %d: %d edges were there and %d not, but %+v", step, found, absent, report)
				}
				layered.Add(int64(min(report.Layers, 1)))
				stacked.Add(int64(max(report.Layers-1, 0)))
				resumed.Add(int64(report.ResumedJobs))
				if report.Compacted {
					compacted.Add(1)
				}
				m.checkArcs(t, opts.Index)
				if m.checkQuestions(t, opts.Index, random); t.Failed() {
					t.Fatalf("step %d: %+v", step, report)
				}
			}
			must(Verify(t.Context(), VerifyOptions{Index: opts.Index}))
		})
	}
}

func TestUpdatesAcrossPagesAndAtAHub(t *testing.T) {
	const n = 9000
	g, random := generate.Layered(n/30, 30, 2, 1), rand.New(rand.NewPCG(1, 6))
	var spokes []digraph.Arc
	for v := range uint32(n) {
		if random.IntN(2) == 0 {
			spokes = append(spokes, digraph.NewArc(n, v))
		}
	}
	g.Vertices, g.Arcs = n+1, append(g.Arcs, spokes...)
	opts, _ := built(t, g, BuildOptions{Shards: 2, TargetHops: 64})
	m := newModel(g)
	var path []digraph.Arc
	for v := uint32(n + 1); v < n+2500; v++ {
		path = append(path, digraph.NewArc(v+1, v))
	}
	changes := []digraph.Change{
		{Added: append(path, digraph.NewArc(n+1, n)), Removed: spokes[:12]},
		{Added: spokes[4:10], Removed: []digraph.Arc{g.Arcs[4000], g.Arcs[9000]}},
		{Removed: spokes[6:8]},
	}
	layers := len(changes)
	if longtest.Full() {
		// So large a removal may compact, since in a small graph that costs less than a layer.
		more := spokes[12:72]
		changes = append(changes, digraph.Change{Removed: more}, digraph.Change{Added: more[20:50]}, digraph.Change{Removed: more[30:35]})
	}
	for step, c := range changes {
		report := must(Build(t.Context(), updateOptions(t, opts.Index, c.Added, c.Removed)))
		if step < layers && report.Layers != step+1 {
			t.Fatalf("%+v", report)
		}
		m.apply(c.Added, c.Removed)
		o, reader := m.oracle(), must(reach.Open(t.Context(), opts.Index, reach.Options{}))
		for _, source := range []string{"9000", "11400", "2000"} {
			near := 0
			for _, depth := range o.depths(source, false) {
				near += int(1 - min(depth/2, 1))
			}
			if got := must(reader.Count(t.Context(), source, reach.Search{MaxDepth: new(1)})); got != int64(near) {
				t.Errorf("step %d: %s has %d vertices within an edge, and not %d", step, source, near, got)
			}
			if !slices.Equal(sortedNames(rows(t, QueryOptions{Index: opts.Index, Source: source})), o.reached(source, false)) {
				t.Errorf("step %d: the answer for %s is wrong", step, source)
			}
		}
	}
	must(Verify(t.Context(), VerifyOptions{Index: opts.Index}))
}

func TestAPathMayAlternateBetweenALayerAndItsBase(t *testing.T) {
	const pairs = 20
	opts, _ := built(t, beside(slices.Repeat([]generate.Graph{generate.Path(2)}, pairs)...), BuildOptions{TargetHops: 64})
	var added []digraph.Arc
	for i := range uint32(pairs - 1) {
		added = append(added, digraph.NewArc(2*i+1, 100+i), digraph.NewArc(100+i, 2*i+2))
	}
	if report := must(Build(t.Context(), updateOptions(t, opts.Index, added, nil))); report.Layers != 1 || countFrom0(t, opts.Index, 0) != 3*pairs-1 {
		t.Errorf("0 reaches %d, after %+v", countFrom0(t, opts.Index, 0), report)
	}
}
