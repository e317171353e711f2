package pipeline

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/digraph/generate"
)

func TestShortcutsAreRealPathsWithinTheBudget(t *testing.T) {
	total := 0
	for seed := range uint64(84) {
		g, opts := someGraph(seed, 200), someOptions(seed)
		opts.MaxShortcuts = new([]float64{16, 1, 0.2}[seed/28])
		opts, report := built(t, g, opts)
		o, shortcuts := newOracle(g), shortcutsOf(t, opts.Index)
		if budget := *opts.MaxShortcuts * float64(len(o.names())); float64(len(shortcuts)) > budget || report.Shortcuts != int64(len(shortcuts)) {
			t.Fatalf("seed %d: %d shortcuts, %d reported, for a budget of %v", seed, len(shortcuts), report.Shortcuts, budget)
		}
		if opts.WorkerEdges != nil && report.LargestLocalEdges > *opts.WorkerEdges {
			t.Fatalf("seed %d: a worker was handed %d edges", seed, report.LargestLocalEdges)
		}
		reached := map[string][]string{}
		for i, line := range shortcuts {
			ends := strings.Fields(line)
			if reached[ends[0]] == nil {
				reached[ends[0]] = o.reached(ends[0], false)
			}
			isEdge := o.forward.HasEdgeFromTo(node(ends[0]).ID(), node(ends[1]).ID())
			if !slices.Contains(reached[ends[0]], ends[1]) || isEdge || ends[0] == ends[1] || i > 0 && line == shortcuts[i-1] {
				t.Fatalf("seed %d: %q is no path, or is there already", seed, line)
			}
		}
		if edges := exported(t, ExportOptions{Index: opts.Index, Edges: true}); len(edges) != o.forward.Edges().Len() || report.Edges != int64(len(edges)) {
			t.Fatalf("seed %d: %d edges, %d reported, want %d", seed, len(edges), report.Edges, o.forward.Edges().Len())
		}
		total += len(shortcuts)
	}
	if total < 5000 {
		t.Errorf("only %d shortcuts were checked", total)
	}
}

func TestTheGridStopsAtItsBudgetAndSaysSo(t *testing.T) {
	g := generate.Grid(70, 70).Shuffled(1)
	for _, workerEdges := range []*int64{nil, new(int64(600))} {
		opts, report := built(t, g, BuildOptions{TargetHops: 8, MaxShortcuts: new(2.0), WorkerEdges: workerEdges, Shards: 3})
		if report.Shortcuts > 2*4900 || report.Shortcuts < 4900 || report.TargetMet || report.StoppedBy != "budget" || report.HopsMeasured <= 8 {
			t.Errorf("distributed %v: %+v", workerEdges != nil, report)
		}
		source := newOracle(g).names()[0]
		if got := sortedNames(rows(t, QueryOptions{Index: opts.Index, Source: source})); !slices.Equal(got, newOracle(g).reached(source, false)) {
			t.Error("the answer is wrong")
		}
	}
}

func TestShortcutsDependOnlyOnTheGraphTheOptionsAndTheSeed(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	// The first is large enough for Seq to spread over cores.
	for _, c := range []struct {
		g    generate.Graph
		opts BuildOptions
	}{
		{generate.Layered(8000, 5, 2, 1).Shuffled(1), BuildOptions{Seed: 7}},
		{generate.Layered(400, 3, 2, 1).Shuffled(1), BuildOptions{Seed: 7, WorkerEdges: new(int64(240)), Shards: 4}},
		{someGraph(6, 400), BuildOptions{Seed: 7, WorkerEdges: new(int64(150)), Shards: 4, Algorithm: "parallelsc"}},
	} {
		first, _ := built(t, c.g, c.opts)
		want := shortcutsOf(t, first.Index)
		reordered := generate.Graph{Vertices: c.g.Vertices, Arcs: slices.Concat(c.g.Arcs, c.g.Arcs[:100])}
		rand.New(rand.NewPCG(1, 1)).Shuffle(len(reordered.Arcs), func(i, j int) {
			reordered.Arcs[i], reordered.Arcs[j] = reordered.Arcs[j], reordered.Arcs[i]
		})
		for name, change := range map[string]func(*BuildOptions){
			"one thread":   func(*BuildOptions) { runtime.GOMAXPROCS(1) },
			"five threads": func(*BuildOptions) { runtime.GOMAXPROCS(5) },
			"seven shards": func(o *BuildOptions) { o.Shards = 7 },
			"prism":        func(o *BuildOptions) { o.Runner.Name = "prism" },
			"another seed": func(o *BuildOptions) { o.Seed++ },
		} {
			if name == "prism" && !longtest.Enabled() {
				continue // it listens on every interface
			}
			opts := c.opts
			change(&opts)
			opts, _ = built(t, reordered, opts)
			if same := slices.Equal(shortcutsOf(t, opts.Index), want); same == (name == "another seed") {
				t.Errorf("%d vertices, other line order, %s: same shortcuts is %v", c.g.Vertices, name, same)
			}
		}
	}
}

func TestRepeatsDoNotDecideWhetherAGraphFitsAWorker(t *testing.T) {
	g := generate.Path(300).Shuffled(1)
	opts := BuildOptions{WorkerEdges: new(int64(299))}
	plain, _ := built(t, g, opts)
	repeated, report := built(t, generate.Graph{Vertices: 300, Arcs: slices.Repeat(g.Arcs, 3)}, opts)
	if report.Edges != 299 || report.LargestLocalEdges != 299 || !slices.Equal(shortcutsOf(t, plain.Index), shortcutsOf(t, repeated.Index)) {
		t.Errorf("%+v", report)
	}
}

func TestNamesComeBackExactly(t *testing.T) {
	names := []string{"7", "007", "0000000000000007", "00000000000000007", "a b", "tab\there", "line\nbreak", `"quoted"`, "#hash", "ü", strings.Repeat("x", 60000)}
	text := "source,target\n"
	for i := range names[1:] {
		quote := func(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
		text += quote(names[i]) + "," + quote(names[i+1]) + "\n"
	}
	opts := BuildOptions{Input: []string{writeFile(t, "g.csv", text)}, Vertices: []string{writeFile(t, "v.txt", "7\nalone\n")}, Index: memoryIndex(t), Shards: 3}
	if report := must(Build(t.Context(), opts)); report.Vertices != int64(len(names)+1) {
		t.Errorf("%d vertices", report.Vertices)
	}
	for i, name := range names {
		if got := sortedNames(rows(t, QueryOptions{Index: opts.Index, Source: name})); !slices.Equal(got, slices.Sorted(slices.Values(names[i:]))) {
			t.Errorf("from %.20q: %.20q", name, got)
		}
	}
	// What export prints, build reads.
	var tsv strings.Builder
	must(Export(t.Context(), ExportOptions{Index: opts.Index, Edges: true}, &tsv))
	again := &BuildOptions{Input: []string{"-"}, Stdin: strings.NewReader(tsv.String()), Read: ReadOptions{Format: "tsv", Header: "no"}}
	if got := sortedNames(rows(t, QueryOptions{Build: again, Source: "7"})); !slices.Equal(got, slices.Sorted(slices.Values(names))) {
		t.Errorf("after export: %.20q", got)
	}
}

func TestPartFilesAndPiecesMakeOneGraph(t *testing.T) {
	const n = 400000 // some megabytes, and so several pieces and buckets
	folder := t.TempDir()
	var parts [3]strings.Builder
	for v := range n - 1 {
		fmt.Fprintf(&parts[min(v%10, 2)], "v%d v%d\n", v, v+1)
	}
	for i := range parts {
		check(t, os.WriteFile(filepath.Join(folder, fmt.Sprint("edges-", i)), []byte(parts[i].String()), 0o666))
	}
	opts := BuildOptions{Input: []string{filepath.Join(folder, "edges-*")}, Index: memoryIndex(t), Shards: 4}
	if report := must(Build(t.Context(), opts)); report.Vertices != n || report.Edges != n-1 || !report.TargetMet {
		t.Errorf("%+v", report)
	}
	if got := rows(t, QueryOptions{Index: opts.Index, Source: "v1234", Count: true}); got[0].Count != n-1234 {
		t.Errorf("got %+v", got)
	}
}

func TestBadInputNamesItsCauseAndLeavesTheIndexAsItWas(t *testing.T) {
	opts, _ := built(t, generate.Path(5), BuildOptions{Index: t.TempDir()})
	before := filesOf(t, opts.Index)
	for path, want := range map[string]string{
		filepath.Join(t.TempDir(), "absent"):                                                        "absent",
		writeFile(t, "empty.txt", ""):                                                               "empty.txt",
		writeFile(t, "comments.txt", "# nothing\n"):                                                 "comments.txt",
		writeFile(t, "half.txt", strings.Repeat("1 2\n", 99999)+"3\n"):                              "half.txt:100000",
		writeFile(t, "cut.gz", "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x33\x54"):                  "cut.gz",
		writeFile(t, "short.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n"): "short.mtx",
	} {
		opts.Input = []string{path}
		_, err := Build(t.Context(), opts)
		if err == nil || errors.Is(err, ErrUsage) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: got %v", want, err)
		}
		if after := filesOf(t, opts.Index); !slices.Equal(after, before) {
			t.Errorf("%s: the index now has %v", want, after)
		}
	}
}

func TestWrongOptionsAreRefusedBeforeAnyWork(t *testing.T) {
	flink := Runner{Name: "flink", Endpoint: "localhost:1", EnvironmentType: "PROCESS"}
	for want, opts := range map[string]BuildOptions{
		"--algorithm": {Algorithm: "magic"}, "--target-hops": {TargetHops: -1}, "--max-shortcuts": {MaxShortcuts: new(-1.0)},
		"--shards": {Shards: 1 << 20}, "--worker-edges": {WorkerEdges: new(int64(-1))}, "--k": {Tuning: Tuning{K: 1}},
		"--memory": {Memory: 1 << 20}, "--kappa": {Tuning: Tuning{KappaLow: 5, KappaHigh: 4}}, "--format": {Read: ReadOptions{Format: "xml"}},
		"spark": {Runner: Runner{Name: "spark"}}, "local path": {Runner: flink},
	} {
		opts.Input, opts.Index = []string{"edges.txt"}, filepath.Join(t.TempDir(), "index")
		_, err := Build(t.Context(), opts)
		if _, missing := os.Stat(opts.Index); !errors.Is(err, ErrUsage) || !strings.Contains(err.Error(), want) || missing == nil {
			t.Errorf("%s: got %v", want, err)
		}
	}
}

func TestAnInputFolderIsReadWholeOrRefused(t *testing.T) {
	folder := filepath.Dir(writeFile(t, "a.txt", "0 1\n1 2\n"))
	opts := BuildOptions{Input: []string{folder}, Index: filepath.Join(folder, "index")}
	if must(Build(t.Context(), opts)); !must(Build(t.Context(), opts)).Unchanged {
		t.Error("the index was taken for input")
	}
	check(t, os.Symlink(filepath.Dir(writeFile(t, "b.txt", "2 3\n")), filepath.Join(folder, "linked")))
	if _, err := Build(t.Context(), opts); err == nil || !strings.Contains(err.Error(), "linked") {
		t.Errorf("a linked folder gave %v", err)
	}
	opts.Input = []string{filepath.Join(folder, "*")}
	if report := must(Build(t.Context(), opts)); report.Edges != 3 {
		t.Errorf("the glob gave %d edges", report.Edges)
	}
}
