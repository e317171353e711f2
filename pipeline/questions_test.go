package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/graph/traverse"

	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
)

func TestDepthsPathsAndCyclesAgreeWithGonum(t *testing.T) {
	for seed := range uint64(28) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			// Ranks of one shard, of a few, and of all.
			workerEdges := []*int64{new(int64(0)), new(int64(90)), nil}[seed%3]
			checkLineage(t, seed, 96, QueryOptions{WorkerEdges: workerEdges, Runner: Runner{Name: "direct"}})
		})
	}
}

func TestDepthsPathsAndCyclesOnPrism(t *testing.T) {
	longtest.Require(t)
	for _, seed := range []uint64{1, 6} {
		checkLineage(t, seed, 24, QueryOptions{WorkerEdges: new(int64(0)), Runner: Runner{Name: "prism"}, Temp: t.TempDir()})
	}
}

func checkLineage(t *testing.T, seed uint64, n int, ask QueryOptions) {
	g, random := someGraph(seed, n), rand.New(rand.NewPCG(seed, 4))
	for range 4 {
		v := g.Arcs[random.IntN(len(g.Arcs))].Tail()
		g.Arcs = append(g.Arcs, digraph.NewArc(v, v))
	}
	looped := map[string]bool{}
	for _, arc := range g.Arcs {
		if arc.Tail() == arc.Head() {
			looped[fmt.Sprint(arc.Tail())] = true
		}
	}
	opts, _ := built(t, g, someOptions(seed))
	o := newOracle(g)
	names := o.names()
	pick := func() string { return names[random.IntN(len(names))] }
	ask.Index = opts.Index
	sources := 8
	if seed%9 == 0 {
		sources = 200 // more than one note of counts has
	}
	checkDepths(t, o, ask, pick, sources, seed%2 == 1, random.IntN(9))
	checkEdgesBetween(t, o, ask, pick)
	checkPaths(t, o, ask, pick)
	checkPairsWithPaths(t, o, ask, pick)
	checkCycles(t, o, ask, looped)
}

func (o oracle) depths(source string, reverse bool) map[string]int64 {
	g, depths := o.forward, map[string]int64{}
	if reverse {
		g = o.reverse
	}
	new(traverse.BreadthFirst).Walk(g, node(source), func(v graph.Node, depth int) bool {
		depths[fmt.Sprint(v.ID())] = int64(depth)
		return false
	})
	return depths
}

func checkRowSet(t *testing.T, ask QueryOptions, want map[Row]bool) {
	t.Helper()
	all, got := rows(t, ask), map[Row]bool{}
	for _, row := range all {
		got[row] = true
	}
	if len(all) != len(want) || !maps.Equal(got, want) {
		t.Errorf("%+v: got %v, want %v", ask, all, want)
	}
}

func checkDepths(t *testing.T, o oracle, ask QueryOptions, pick func() string, sources int, reverse bool, limit int) {
	withDepths, within, counts, nearest := map[Row]bool{}, map[Row]bool{}, map[Row]bool{}, map[string]int64{}
	for range sources {
		source, count := pick(), int64(0)
		ask.Sources = append(ask.Sources, source)
		for name, depth := range o.depths(source, reverse) {
			withDepths[Row{Source: source, Name: name, Depth: depth}] = true
			if depth > int64(limit) {
				continue
			}
			within[Row{Source: source, Name: name}], count = true, count+1
			if before, seen := nearest[name]; len(ask.Sources) <= 3 && (!seen || depth < before) {
				nearest[name] = depth
			}
		}
		counts[Row{Source: source, Count: count}] = true
	}
	ask.Reverse, ask.Depths = reverse, true
	checkRowSet(t, ask, withDepths)
	ask.Depths, ask.MaxDepth = false, &limit
	checkRowSet(t, ask, within)
	ask.Count = true
	checkRowSet(t, ask, counts)
	ask.Sources, ask.Union = ask.Sources[:3], true
	checkRowSet(t, ask, map[Row]bool{{Count: int64(len(nearest))}: true})
	union := map[Row]bool{}
	for name, depth := range nearest {
		union[Row{Name: name, Depth: depth}] = true
	}
	ask.Count, ask.Depths = false, true
	checkRowSet(t, ask, union)
}

func checkEdgesBetween(t *testing.T, o oracle, ask QueryOptions, pick func() string) {
	ask.Source = pick()
	reached := o.reached(ask.Source, false)
	for _, ask.EdgesTo = range []string{ask.Source, pick(), reached[len(reached)/2]} {
		want, reaching := map[Row]bool{}, o.reached(ask.EdgesTo, true)
		for _, edge := range graph.EdgesOf(o.forward.Edges()) {
			tail, head := fmt.Sprint(edge.From().ID()), fmt.Sprint(edge.To().ID())
			if slices.Contains(reached, tail) && slices.Contains(reaching, head) {
				want[Row{Source: tail, Name: head}] = true
			}
		}
		checkRowSet(t, ask, want)
	}
}

func (o oracle) isWalk(names []string) bool {
	for i := 1; i < len(names); i++ {
		if !o.forward.HasEdgeFromTo(node(names[i-1]).ID(), node(names[i]).ID()) {
			return false
		}
	}
	return true
}

func checkPairsWithPaths(t *testing.T, o oracle, ask QueryOptions, pick func() string) {
	// With few distinct ends, the search runs backwards.
	end := pick()
	for _, pickEnd := range []func() string{pick, func() string { return end }} {
		ask.Paths, ask.Pairs = true, []Pair{{end, end}}
		for range 20 {
			ask.Pairs = append(ask.Pairs, Pair{pick(), pickEnd()})
		}
		got := rows(t, ask)
		if len(got) != len(ask.Pairs) {
			t.Fatalf("%d rows for %d pairs", len(got), len(ask.Pairs))
		}
		for i, pair := range ask.Pairs {
			depth, reachable := o.depths(pair.From, false)[pair.To]
			path := got[i].Path.Names()
			right := len(path) == 0
			if reachable {
				right = len(path) == int(depth)+1 && path[0] == pair.From && path[depth] == pair.To && o.isWalk(path)
			}
			if !right || got[i].Source != pair.From || got[i].Name != pair.To || got[i].Reachable != reachable {
				t.Fatalf("%v, at depth %d: got %v along %v", pair, depth, got[i], path)
			}
		}
	}
}

func checkCycles(t *testing.T, o oracle, ask QueryOptions, looped map[string]bool) {
	componentOf, wanted := map[string]int{}, map[int]bool{}
	for i, component := range topo.TarjanSCC(o.forward) {
		for _, v := range component {
			name := fmt.Sprint(v.ID())
			componentOf[name] = i
			if len(component) > 1 || looped[name] {
				wanted[i] = true
			}
		}
	}
	ask.Cycles = true
	for _, row := range rows(t, ask) {
		cycle := row.Path.Names()
		closed := o.isWalk(append(cycle, cycle[0])) || len(cycle) == 1 && looped[cycle[0]]
		simple := len(slices.Compact(slices.Sorted(slices.Values(cycle)))) == len(cycle)
		if !closed || !simple || !wanted[componentOf[cycle[0]]] {
			t.Fatalf("%v is no cycle, or its component's second", cycle)
		}
		delete(wanted, componentOf[cycle[0]])
	}
	if len(wanted) > 0 {
		t.Errorf("%d components got no cycle", len(wanted))
	}
}

func TestALongCycleAcrossShards(t *testing.T) {
	g := generate.Path(200)
	g.Arcs = append(g.Arcs, digraph.NewArc(199, 0))
	opts, _ := built(t, g, BuildOptions{Algorithm: "none", Shards: 5})
	checkCycles(t, newOracle(g), QueryOptions{Index: opts.Index, WorkerEdges: new(int64(0))}, nil)
}

func TestDepthsTakeARoundForEachShardAndNotForEachEdge(t *testing.T) {
	opts, _ := built(t, generate.Path(5000), BuildOptions{Shards: 6})
	got, report, err := tryRows(t, QueryOptions{Index: opts.Index, Source: "0", Depths: true, WorkerEdges: new(int64(0))})
	if err != nil || len(got) != 5000 || !slices.Contains(got, Row{Name: "4999", Depth: 4999}) || report.Supersteps > 8 {
		t.Errorf("%d rows in %d supersteps, %v", len(got), report.Supersteps, err)
	}
}

func printed(t *testing.T, ask QueryOptions) string {
	t.Helper()
	var text strings.Builder
	ask.Writer = &text
	_, err := Query(t.Context(), ask)
	check(t, err)
	return text.String()
}

func writtenToOutput(t *testing.T, ask QueryOptions) (text string) {
	t.Helper()
	ask.Output = t.TempDir()
	_, err := Query(t.Context(), ask)
	check(t, err)
	for _, name := range must(filepath.Glob(filepath.Join(ask.Output, "part-*"))) {
		text += string(must(os.ReadFile(name)))
	}
	return text
}

func TestEachQuestionAsTextAndJSONAndInAFolder(t *testing.T) {
	opts := BuildOptions{Input: []string{writeFile(t, "g.csv", "source,target\n007,\"b\tc\"\nz,z\n")}, Index: memoryIndex(t)}
	must(Build(t.Context(), opts))
	for _, c := range []struct {
		ask        QueryOptions
		text, json string
	}{
		{QueryOptions{Source: "007", MaxDepth: new(0)}, "007\n", `{"name":"007"}`},
		{QueryOptions{Source: "007", Depths: true}, "007\t0\n\"b\tc\"\t1\n", `{"name":"007","depth":0} {"name":"b\tc","depth":1}`},
		{QueryOptions{Sources: []string{"z"}, Depths: true}, "z\tz\t0\n", `{"source":"z","name":"z","depth":0}`},
		{QueryOptions{Source: "007", EdgesTo: "b\tc"}, "007\t\"b\tc\"\n", `{"tail":"007","head":"b\tc"}`},
		{QueryOptions{Cycles: true}, "z\n", `{"cycle":["z"]}`},
		{
			QueryOptions{Pairs: []Pair{{"z", "007"}, {"007", "b\tc"}}, Paths: true}, "z\t007\tfalse\n007\t\"b\tc\"\ttrue\t007\t\"b\tc\"\n",
			`{"from":"z","to":"007","reachable":false,"path":[]} {"from":"007","to":"b\tc","reachable":true,"path":["007","b\tc"]}`,
		},
	} {
		for asJSON, want := range map[bool]string{false: c.text, true: strings.ReplaceAll(c.json, " ", "\n") + "\n"} {
			c.ask.Index, c.ask.JSON = opts.Index, asJSON
			if got, written := printed(t, c.ask), writtenToOutput(t, c.ask); got != want || written != want {
				t.Errorf("got %q and %q; want %q", got, written, want)
			}
		}
	}
}

func TestDOTKeepsNamesAsText(t *testing.T) {
	names := []string{"a", `x" -> "y`, `back\`, "two\nlines", "node", "<b>&lt;&", "}"}
	ids := []string{`"a"`, `"x\" -> \"y"`, `"back\\"`, `"two\nlines"`, `"node"`, `"<b>&amp;lt;&"`, `"}"`}
	text, want := "source,target\n", []string{}
	for i := 1; i < len(names); i++ {
		text += fmt.Sprintf("\"%s\",\"%s\"\n", strings.ReplaceAll(names[i-1], `"`, `""`), strings.ReplaceAll(names[i], `"`, `""`))
		want = append(want, ids[i-1]+">"+ids[i])
	}
	slices.Sort(want)
	ask := QueryOptions{Build: &BuildOptions{Input: []string{writeFile(t, "g.csv", text)}, Shards: 3}, Source: "a", EdgesTo: "}", DOT: true}
	for _, drawing := range []string{printed(t, ask), writtenToOutput(t, ask)} {
		var got []string
		for _, statement := range must(dot.ParseString(drawing)).Graphs[0].Stmts {
			edge := statement.(*ast.EdgeStmt)
			got = append(got, edge.From.String()+">"+edge.To.Vertex.String())
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Errorf("got\n%s", drawing)
		}
	}
	if ask.Source, ask.EdgesTo = "}", "a"; printed(t, ask) != "digraph {\n}\n" {
		t.Errorf("without a walk: %q", printed(t, ask))
	}
}

func TestUnknownNamesAreCountedOrSkipped(t *testing.T) {
	opts, _ := built(t, generate.Path(3), BuildOptions{})
	_, _, err := tryRows(t, QueryOptions{Index: opts.Index, Sources: strings.Fields("0 a b a c d e f g")})
	if !errors.Is(err, ErrUnknownVertex) || !strings.Contains(err.Error(), `7 names are unknown: "a", "b", "c", "d", "e", …`) {
		t.Errorf("got %v", err)
	}
	empty := writeFile(t, "empty", "")
	if _, _, err := tryRows(t, QueryOptions{Index: opts.Index, SourcesFile: empty}); err == nil {
		t.Error("an empty list was taken without SkipUnknown")
	}
	for _, c := range []struct {
		ask           QueryOptions
		want, warning string
	}{
		{QueryOptions{Source: "a"}, "", `1 name is unknown: "a"`},
		{QueryOptions{Source: "a", Count: true, MaxDepth: new(1)}, "0\n", `"a"`},
		{QueryOptions{Source: "0", PathTo: "a"}, "", `"a"`},
		{QueryOptions{Source: "a", EdgesTo: "0"}, "", `"a"`},
		{QueryOptions{Sources: []string{"a", "2", "b"}}, "2\t2\n", "2 names"},
		{QueryOptions{Sources: []string{"a", "1", "a"}, Count: true}, "a\t0\n1\t2\n", "1 name"},
		{QueryOptions{Pairs: []Pair{{"a", "a"}, {"0", "1"}, {"0", "b"}}}, "a\ta\tfalse\n0\t1\ttrue\n0\tb\tfalse\n", "2 names"},
		{QueryOptions{Pairs: []Pair{{"a", "0"}, {"0", "1"}}, Paths: true}, "a\t0\tfalse\n0\t1\ttrue\t0\t1\n", "1 name"},
		{QueryOptions{SourcesFile: empty}, "", ""},
		{QueryOptions{PairsFile: writeFile(t, "blank", "\n# none\n"), Paths: true}, "", ""},
	} {
		for _, c.ask.Runner.Name = range []string{"", "direct"} {
			var warning string
			c.ask.Index, c.ask.SkipUnknown, c.ask.Notice = opts.Index, true, func(notice string) { warning += notice }
			got := printed(t, c.ask)
			if got != c.want || !strings.Contains(warning, c.warning) || strings.HasPrefix(warning, "warning: ") != (c.warning != "") {
				t.Errorf("got %q after %q; want %q", got, warning, c.want)
			}
		}
	}
}

func TestOptionsThatClashAreNamed(t *testing.T) {
	for want, ask := range map[string]QueryOptions{
		"--path-to cannot go with --reverse":     {Source: "a", PathTo: "b", Reverse: true},
		"--edges-to cannot go with --reverse":    {Source: "a", EdgesTo: "b", Reverse: true},
		"--edges-to needs --source":              {EdgesTo: "b"},
		"two questions":                          {Source: "a", EdgesTo: "b", PathTo: "b"},
		"--max-depth go with":                    {Cycles: true, MaxDepth: new(1)},
		"--max-depth is -1":                      {Source: "a", MaxDepth: new(-1)},
		"cannot go with --count":                 {Source: "a", Depths: true, Count: true},
		"--paths goes with --pairs":              {Source: "a", Paths: true},
		"--dot goes with --edges-to":             {Source: "a", DOT: true},
		"--dot and --json":                       {Source: "a", EdgesTo: "b", DOT: true, JSON: true},
		"--avoid cannot go with --cycles":        {Cycles: true, AvoidFile: "f"},
		"--stop-at cannot go with --components":  {Components: true, StopAt: []string{"a"}},
		"--intersection cannot go with --source": {Source: "a", Intersection: true},
		"--intersection cannot go with --union":  {SourcesFile: "f", Intersection: true, Union: true},
		"--nearest needs --intersection":         {SourcesFile: "f", Nearest: true},
		"--nearest cannot go with --max-depth":   {SourcesFile: "f", Intersection: true, Nearest: true, MaxDepth: new(1)},
		"--ordered cannot go with --count":       {Source: "a", Ordered: true, Count: true},
		"--ordered cannot go with --pairs":       {PairsFile: "f", Ordered: true},
		"--avoid - cannot go with --sources -":   {SourcesFile: "-", AvoidFile: "-"},
		"--memory is":                            {Source: "a", Memory: 1 << 20},
	} {
		ask.Index = "unread"
		if _, _, err := tryRows(t, ask); !errors.Is(err, ErrUsage) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}
