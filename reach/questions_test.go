package reach_test

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
	"github.com/hopset/hopset/pipeline"
	"github.com/hopset/hopset/reach"
)

func namesOf(vertices []uint32) (names []string) {
	for _, v := range vertices {
		names = append(names, name(v))
	}
	return names
}

// update appends or removes edges, and wants the result to be a layer. A few of the full run's seeds compact.
func update(t *testing.T, location string, arcs []digraph.Arc, remove bool) {
	t.Helper()
	var text strings.Builder
	for _, arc := range arcs {
		fmt.Fprintln(&text, arc.Tail(), arc.Head())
	}
	files := []string{filepath.Join(t.TempDir(), "change.txt")}
	if err := os.WriteFile(files[0], []byte(text.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	opts := pipeline.BuildOptions{Index: location, Input: files, Append: true}
	if remove {
		opts = pipeline.BuildOptions{Index: location, Remove: files}
	}
	report := must(pipeline.Build(t.Context(), opts))
	if report.Layers == 0 && !longtest.Full() {
		t.Fatalf("the update left no layer: %+v", report)
	}
}

func TestBarriersIntersectionsAndOrdersAgreeWithGonum(t *testing.T) {
	kinds := []pipeline.BuildOptions{
		{Shards: 3, TargetHops: 8},
		{Shards: 4, TargetHops: 8, WorkerEdges: new(int64(80))},
		{Shards: 2, Algorithm: "none"},
		{Shards: 2, Algorithm: "parallelsc"},
	}
	seeds := uint64(9)
	if longtest.Full() {
		seeds = 140
	}
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g, random := someGraph(seed, 100), rand.New(rand.NewPCG(seed, 2))
			location := build(t, g, kinds[seed%4])
			check := func() {
				x := must(reach.Open(t.Context(), location, reach.Options{}))
				for _, most := range []int{0, 1, 6} {
					checkQuestions(t, x, digraph.New(g.Vertices, g.Arcs), random, most)
				}
			}
			add := func(arcs ...digraph.Arc) {
				g.Arcs = append(g.Arcs, arcs...)
				update(t, location, arcs, false)
				check()
			}
			check()
			// First, new vertices on one side of the old ones, as in a history but with a cycle. Then edges anywhere.
			n, d := uint32(g.Vertices), digraph.Direction(seed/4%2)
			g.Vertices += 4
			add(d.Arc(n, n+1), d.Arc(n+1, n), d.Arc(n+2, n), d.Arc(n+3, n+1), d.Arc(n+3, random.Uint32N(n)), d.Arc(n+1, random.Uint32N(n)), d.Arc(n+2, random.Uint32N(n)))
			gone := g.Arcs[random.IntN(len(g.Arcs))]
			g.Arcs = slices.DeleteFunc(g.Arcs, func(arc digraph.Arc) bool { return arc == gone })
			update(t, location, []digraph.Arc{gone}, true)
			check()
			add(digraph.NewArc(random.Uint32N(n), n+2), digraph.NewArc(random.Uint32N(n), random.Uint32N(n)))
		})
	}
}

// checkQuestions asks with up to that many barriers of each kind.
func checkQuestions(t *testing.T, x *reach.Index, g *digraph.Graph, random *rand.Rand, most int) {
	t.Helper()
	n := uint32(g.Vertices())
	pick := func(count int) (vertices []uint32) {
		for range count {
			vertices = append(vertices, random.Uint32N(n))
		}
		return vertices
	}
	avoided, stops := pick(random.IntN(most+1)), pick(random.IntN(most+1))
	x = must(must(x.Avoid(t.Context(), namesOf(avoided)...)).StopAt(t.Context(), namesOf(stops)...))
	t.Logf("snapshot %d avoids %v and stops at %v", x.Snapshot(), avoided, stops)
	for _, d := range digraph.Directions {
		walks := oracle.NewWalks(g, d, avoided, stops)
		// Many sources that have something in common, the newest vertices, and the barriers themselves.
		goal := random.Uint32N(n)
		many := slices.DeleteFunc(pick(150), func(v uint32) bool { return walks.Depth(v, goal) == oracle.Unreached })
		lists := [][]uint32{pick(1), pick(2), pick(2), pick(3), append(many, goal), {n - 1, n - 2}, append(pick(1), n-1), append(pick(1), stops...), append(pick(1), avoided...)}
		for range min(len(many), 6) {
			lists = append(lists, []uint32{many[random.IntN(len(many))], many[random.IntN(len(many))]})
		}
		for _, sources := range lists {
			search := reach.Search{Reverse: d == digraph.Reverse, Ordered: random.IntN(4) > 0}
			checkIntersection(t, x, walks, sources, search)
			search.Nearest = true
			checkIntersection(t, x, walks, sources, search)
			search.Nearest, search.MaxDepth = false, new(random.IntN(9))
			checkIntersection(t, x, walks, sources, search)
		}
		if d == digraph.Forward {
			checkPairs(t, x, walks, slices.Concat(pick(20), avoided, stops))
		}
	}
}

func checkIntersection(t *testing.T, x *reach.Index, walks oracle.Walks, sources []uint32, search reach.Search) {
	t.Helper()
	want := walks.Common(sources, search.MaxDepth)
	if search.Nearest {
		want = walks.Nearest(want)
	}
	var got []uint32
	for found, err := range x.Intersection(t.Context(), namesOf(sources), search) {
		got = append(got, number(must(found, err)))
	}
	count := must(x.CountIntersection(t.Context(), namesOf(sources), search))
	if !slices.Equal(slices.Sorted(slices.Values(got)), want) || count != int64(len(want)) {
		t.Fatalf("from %v with %+v: got %v and a count of %d; want %v", sources, search, got, count, want)
	}
	if err := walks.CheckOrder(got); search.Ordered && err != nil {
		t.Fatalf("from %v with %+v: %v", sources, search, err)
	}
}

func checkPairs(t *testing.T, x *reach.Index, walks oracle.Walks, ends []uint32) {
	t.Helper()
	var pairs []reach.Pair
	for _, from := range ends {
		for _, to := range ends {
			pairs = append(pairs, reach.Pair{From: name(from), To: name(to)})
		}
	}
	for i, got := range must(x.ReachesEach(t.Context(), pairs)) {
		from, to := number(pairs[i].From), number(pairs[i].To)
		if got != (walks.Depth(from, to) != oracle.Unreached) {
			t.Fatalf("%v: got %v", pairs[i], got)
		}
		checkPath(t, x, walks.Edges, digraph.NewArc(from, to), walks.Depth(from, to))
	}
}

func TestBarriersBelongToOneIndexAndItsSuccessors(t *testing.T) {
	ctx, location := t.Context(), build(t, generate.Path(100), pipeline.BuildOptions{})
	whole := must(reach.Open(ctx, location, reach.Options{}))
	cut := must(whole.StopAt(ctx, "9"))
	update(t, location, []digraph.Arc{digraph.NewArc(3, 100)}, false)
	for want, x := range map[int64]*reach.Index{100: whole, 10: cut, 11: must(cut.Newest(ctx))} {
		got := must(x.Count(ctx, "0", reach.Search{}))
		if got != want {
			t.Errorf("snapshot %d: got %d, want %d", x.Snapshot(), got, want)
		}
	}
	if _, err := whole.Avoid(ctx, "100"); !errors.Is(err, reach.ErrUnknownVertex) {
		t.Errorf("avoiding an unknown name: %v", err)
	}
	if _, err := whole.CountIntersection(ctx, nil, reach.Search{}); !errors.Is(err, reach.ErrUsage) {
		t.Errorf("no sources: %v", err)
	}
	if _, err := whole.Count(ctx, "0", reach.Search{Nearest: true, MaxDepth: new(1)}); !errors.Is(err, reach.ErrUsage) {
		t.Errorf("the nearest within a depth: %v", err)
	}
}

func TestOnlyAnOrderThatIsNotStoredNeedsMuchMemory(t *testing.T) {
	for algorithm, want := range map[string]error{"auto": nil, "none": reach.ErrMemory} {
		x := must(reach.Open(t.Context(), build(t, generate.Path(20_000), pipeline.BuildOptions{Algorithm: algorithm}), reach.Options{Memory: 4 << 20}))
		var last error
		for _, err := range x.Names(t.Context(), "0", reach.Search{Ordered: true}) {
			last = err
		}
		if !errors.Is(last, want) {
			t.Errorf("%s: got %v", algorithm, last)
		}
	}
}

// The graphs above fit one page. This one has several, and a ring at each step of two long chains.
func TestOrdersAndIntersectionsAcrossPages(t *testing.T) {
	const n, ring, fork = 9000, 3, 4500
	g := generate.Graph{Vertices: n}
	for v := range uint32(n) {
		g.Arcs = append(g.Arcs, digraph.NewArc(v, v-v%ring+(v+1)%ring))
		if v+2*ring < n {
			g.Arcs = append(g.Arcs, digraph.NewArc(v, v+2*ring))
		}
	}
	g.Arcs = append(g.Arcs, digraph.NewArc(fork, fork+ring))
	whole := digraph.New(n, g.Arcs)
	depths := [2][]int{oracle.Depths(whole, 0, digraph.Forward), oracle.Depths(whole, ring, digraph.Forward)}
	for _, algorithm := range []string{"auto", "none"} {
		x := must(reach.Open(t.Context(), build(t, g, pipeline.BuildOptions{Algorithm: algorithm, Shards: 2}), reach.Options{}))
		list := func(search reach.Search) (vertices []uint32) {
			for found, err := range x.Intersection(t.Context(), []string{"0", name(ring)}, search) {
				vertices = append(vertices, number(must(found, err)))
			}
			return vertices
		}
		var want []uint32
		for v := range uint32(n) {
			if depths[0][v] != oracle.Unreached && depths[1][v] != oracle.Unreached {
				want = append(want, v)
			}
		}
		got := list(reach.Search{Ordered: true})
		inOrder := slices.IsSortedFunc(got, func(a, b uint32) int { return cmp.Compare(a/ring, b/ring) })
		if !inOrder || !slices.Equal(slices.Sorted(slices.Values(got)), want) {
			t.Errorf("%s: %d vertices for %d, in order: %v", algorithm, len(got), len(want), inOrder)
		}
		got = slices.Sorted(slices.Values(list(reach.Search{Nearest: true})))
		if !slices.Equal(got, want[:ring]) {
			t.Errorf("%s: the nearest are %v", algorithm, got)
		}
	}
}

func TestTheNearestMayOutgrowTheirFirstShareOfMemory(t *testing.T) {
	const common = 10_000
	g := generate.Graph{Vertices: 2 + common}
	for v := range uint32(common) {
		g.Arcs = append(g.Arcs, digraph.NewArc(0, 2+v), digraph.NewArc(1, 2+v))
	}
	x := must(reach.Open(t.Context(), build(t, g, pipeline.BuildOptions{}), reach.Options{Memory: 4 << 20}))
	// The second question would wait for ever if the first kept any memory.
	for range 2 {
		got, err := x.CountIntersection(t.Context(), []string{"0", "1"}, reach.Search{Nearest: true})
		if got != common || err != nil {
			t.Fatalf("got %d, %v", got, err)
		}
	}
}
