package pipeline

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	gonum "github.com/hopset/hopset/internal/digraph/oracle"
)

// examiner asks the questions that have barriers, an intersection or an order.
type examiner struct {
	*testing.T
	random *rand.Rand
	graph  *digraph.Graph
	names  []string
}

func newExaminer(t *testing.T, seed uint64, edges [][2]string) examiner {
	e := examiner{T: t, random: rand.New(rand.NewPCG(seed, 5))}
	for _, edge := range edges {
		e.names = append(e.names, edge[:]...)
	}
	e.names = slices.Compact(slices.Sorted(slices.Values(e.names)))
	var arcs []digraph.Arc
	for _, edge := range edges {
		arcs = append(arcs, digraph.NewArc(e.number(edge[0]), e.number(edge[1])))
	}
	e.graph = digraph.New(len(e.names), arcs)
	return e
}

func edgesOf(g generate.Graph) (edges [][2]string) {
	for _, arc := range g.Arcs {
		edges = append(edges, [2]string{fmt.Sprint(arc.Tail()), fmt.Sprint(arc.Head())})
	}
	return edges
}

func (e examiner) number(name string) uint32 { return uint32(slices.Index(e.names, name)) }

func (e examiner) named(vertices ...uint32) (names []string) {
	for _, v := range vertices {
		names = append(names, e.names[v])
	}
	return names
}

func (e examiner) pick(count int) (vertices []uint32) {
	for range count {
		vertices = append(vertices, e.random.Uint32N(uint32(len(e.names))))
	}
	return vertices
}

// examine asks with up to that many barriers of each kind.
func (e examiner) examine(ask QueryOptions, most int) {
	avoided, stops := e.pick(e.random.IntN(most+1)), e.pick(e.random.IntN(most+1))
	ask.Avoid, ask.StopAt = e.named(avoided...), e.named(stops...)
	if most > 0 {
		e.checkEnds(ask, gonum.NewWalks(e.graph, digraph.Forward, avoided, stops), slices.Concat(e.pick(8), avoided, stops))
	}
	d := digraph.Direction(e.random.IntN(2))
	walks := gonum.NewWalks(e.graph, d, avoided, stops)
	ask.Reverse = d == digraph.Reverse
	e.checkEachSource(ask, walks, slices.Concat(e.pick(3), avoided, stops))
	goal := e.pick(1)[0]
	many := append(slices.DeleteFunc(e.pick(400), func(v uint32) bool { return walks.Depth(v, goal) == gonum.Unreached }), goal)
	e.checkCommon(ask, walks, many)
	e.checkCommon(ask, walks, many[:min(len(many), 2)])
}

// checkList compares the rows of one source with the vertices wanted.
func (e examiner) checkList(ask QueryOptions, walks gonum.Walks, all []Row, source string, want []uint32) {
	e.Helper()
	var got []uint32
	for _, row := range all {
		if row.Source == source {
			got = append(got, e.number(row.Name))
		}
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), want) {
		e.Fatalf("%+v: got %q, want %q", ask, e.named(got...), e.named(want...))
	}
	if err := walks.CheckOrder(got); ask.Ordered && err != nil {
		e.Fatalf("%+v: %v", ask, err)
	}
}

func (e examiner) checkEachSource(ask QueryOptions, walks gonum.Walks, sources []uint32) {
	ask.Sources = e.named(sources...)
	within := ask
	within.MaxDepth, within.Depths, within.Ordered = new(1+e.random.IntN(8)), true, e.random.IntN(2) == 0
	ordered := ask
	ordered.Ordered = true
	for _, ask := range []QueryOptions{ask, ordered, within} {
		all := rows(e, ask)
		for _, source := range sources {
			e.checkList(ask, walks, all, e.names[source], walks.Common([]uint32{source}, ask.MaxDepth))
		}
		for _, row := range all {
			if ask.Depths && int(row.Depth) != walks.Depth(e.number(row.Source), e.number(row.Name)) {
				e.Fatalf("%+v: got %+v", ask, row)
			}
		}
	}
}

func (e examiner) checkCommon(ask QueryOptions, walks gonum.Walks, sources []uint32) {
	ask.Sources, ask.Intersection = e.named(sources...), true
	plain, nearest := ask, ask
	nearest.Nearest = true
	if e.random.IntN(3) == 0 {
		plain.MaxDepth = new(3 + e.random.IntN(20))
	}
	for _, ask := range []QueryOptions{plain, nearest} {
		want := walks.Common(sources, ask.MaxDepth)
		if ask.Nearest {
			want = walks.Nearest(want)
		}
		ask.Count = e.random.IntN(4) == 0
		if ask.Count {
			checkRowSet(e.T, ask, map[Row]bool{{Count: int64(len(want))}: true})
			continue
		}
		ask.Ordered = e.random.IntN(2) == 0
		e.checkList(ask, walks, rows(e, ask), "", want)
	}
}

// checkEnds asks the questions that lead from one vertex to another.
func (e examiner) checkEnds(ask QueryOptions, walks gonum.Walks, ends []uint32) {
	pairs := ask
	pairs.Paths = true
	// With fewer heads than tails, the searches run backwards.
	for _, from := range ends[e.random.IntN(3):] {
		for _, to := range ends[1:] {
			pairs.Pairs = append(pairs.Pairs, Pair{e.names[from], e.names[to]})
		}
	}
	got := rows(e, pairs)
	for i, pair := range pairs.Pairs {
		from, to := e.number(pair.From), e.number(pair.To)
		if got[i].Reachable != (walks.Depth(from, to) != gonum.Unreached) || !e.isShortest(walks, from, to, got[i].Path.Names()) {
			e.Fatalf("%+v: %v got %v along %q", ask, pair, got[i].Reachable, got[i].Path.Names())
		}
	}
	from := ends[e.random.IntN(len(ends))]
	reached := append(gonum.NewWalks(e.graph, digraph.Forward, nil, nil).Common([]uint32{from}, nil), from)
	to := reached[e.random.IntN(len(reached))]
	ask.Source, ask.PathTo = e.names[from], e.names[to]
	var path []string
	for _, row := range rows(e, ask) {
		path = append(path, row.Name)
	}
	if !e.isShortest(walks, from, to, path) {
		e.Fatalf("%+v: got %q", ask, path)
	}
	between := map[Row]bool{}
	for _, arc := range walks.Edges.Arcs() {
		if walks.Depth(from, arc.Tail()) != gonum.Unreached && walks.Depth(arc.Head(), to) != gonum.Unreached {
			between[Row{Source: e.names[arc.Tail()], Name: e.names[arc.Head()]}] = true
		}
	}
	ask.PathTo, ask.EdgesTo = "", ask.PathTo
	checkRowSet(e.T, ask, between)
}

func (e examiner) isShortest(walks gonum.Walks, from, to uint32, path []string) bool {
	for i := 1; i < len(path); i++ {
		if !walks.Edges.Has(digraph.NewArc(e.number(path[i-1]), e.number(path[i]))) {
			return false
		}
	}
	return len(path)-1 == walks.Depth(from, to) && (len(path) == 0 || path[0] == e.names[from] && path[len(path)-1] == e.names[to])
}

func TestBarriersIntersectionsAndOrdersAgreeWithGonum(t *testing.T) {
	seeds := uint64(8)
	if longtest.Full() {
		seeds = 168
	}
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g, build := someGraph(seed+3, 96), someOptions(seed)
			build.Shards++
			opts, _ := built(t, g, build)
			ask := QueryOptions{Index: opts.Index, WorkerEdges: new(int64(0)), Runner: Runner{Name: "direct"}}
			e := newExaminer(t, seed, edgesOf(g))
			e.examine(ask, 0)
			e.examine(ask, 3)

			// A layer with a new vertex, which may close a cycle. A few of the full run's seeds compact instead.
			ends := e.named(e.pick(2)...)
			added := fmt.Sprintf("%s 1000\n1000 %s\n", ends[0], ends[1])
			update := BuildOptions{Index: opts.Index, Input: []string{writeFile(t, "added.txt", added)}, Append: true, WorkerEdges: new(int64(1000))}
			if must(Build(t.Context(), update)).Layers == 0 && !longtest.Full() {
				t.Fatal("the update left no layer")
			}
			ask.Runner.Name = []string{"direct", "direct", ""}[seed%3]
			newExaminer(t, seed, append(edgesOf(g), [2]string{ends[0], "1000"}, [2]string{"1000", ends[1]})).examine(ask, 2)
		})
	}
}

func TestBarriersIntersectionsAndOrdersOnEveryFormatVersion(t *testing.T) {
	for _, location := range []string{"../testdata/index-v1", "../testdata/index-v2"} {
		lines := csv.NewReader(bytes.NewReader(must(os.ReadFile(location + ".tsv"))))
		lines.Comma = '\t'
		var edges [][2]string
		for _, fields := range must(lines.ReadAll()) {
			edges = append(edges, [2]string(fields))
		}
		newExaminer(t, 1, edges).examine(QueryOptions{Index: location}, 2)
	}
}

func TestBarriersIntersectionsAndOrdersOnPrism(t *testing.T) {
	longtest.Require(t)
	for algorithm, ask := range map[string]QueryOptions{"auto": {Nearest: true}, "none": {Ordered: true}} {
		opts, _ := built(t, generate.Path(9), BuildOptions{Algorithm: algorithm, Shards: 2})
		ask.Index, ask.Runner.Name, ask.Temp = opts.Index, "prism", t.TempDir()
		ask.Sources, ask.Intersection, ask.StopAt = []string{"1", "3"}, true, []string{"6"}
		got, want := printed(t, ask), map[string]string{"auto": "3\n", "none": "3\n4\n5\n6\n"}[algorithm]
		if got != want {
			t.Errorf("%s: got %q", algorithm, got)
		}
	}
}

func TestShortcutsStillServeAwayFromABarrier(t *testing.T) {
	opts, _ := built(t, generate.Path(6000), BuildOptions{Shards: 60, TargetHops: 8})
	got, report, err := tryRows(t, QueryOptions{Index: opts.Index, Source: "0", Avoid: []string{"5900"}, Count: true})
	if err != nil || got[0].Count != 5900 || report.Supersteps > 32 {
		t.Errorf("%v in %d supersteps, %v", got, report.Supersteps, err)
	}
}

func TestAnIntersectionOfMoreSourcesThanOneBatchHas(t *testing.T) {
	// 256 groups of 8 searches for depths are one batch. The sources that decide the answer are at both ends.
	opts, _ := built(t, generate.Path(2200), BuildOptions{Shards: 2})
	ask := QueryOptions{Index: opts.Index, Intersection: true, MaxDepth: new(2101), Ordered: true}
	for v := range 2100 {
		ask.Sources = append(ask.Sources, fmt.Sprint(v))
	}
	got := printed(t, ask)
	if got != "2099\n2100\n2101\n" {
		t.Errorf("got %q", got)
	}
}

func TestListsOfBarriersAreReadAsOtherLists(t *testing.T) {
	opts, _ := built(t, generate.Path(4), BuildOptions{})
	ask := QueryOptions{Index: opts.Index, Source: "0", AvoidFile: writeFile(t, "none", ""), StopAtFile: writeFile(t, "stops", "2\nx\n")}
	if _, _, err := tryRows(t, ask); !errors.Is(err, ErrUnknownVertex) || !strings.Contains(err.Error(), `stops:2: unknown vertex "x"`) {
		t.Errorf("got %v", err)
	}
	ask.SkipUnknown = true
	got := writtenToOutput(t, ask)
	if got != "0\n1\n2\n" {
		t.Errorf("got %q", got)
	}
	ask.Source, ask.Sources, ask.Intersection, ask.Count = "", []string{"0", "x"}, true, true
	got = printed(t, ask)
	if got != "0\n" {
		t.Errorf("with a source that reaches nothing: %q", got)
	}
}
