package pipeline

// These tests hold Hopset to its targets on real graphs, which lie beside the repository and not in it.

import (
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/base/longtest"
)

const sharedFolder = "../../shared"

func shared(t testing.TB, name string) string {
	longtest.Require(t)
	path := filepath.Join(sharedFolder, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs %s", path)
	}
	return path
}

// folderOf has a graph, and its known answers.
func folderOf(name string) string {
	if sharedEdges[name] == 0 {
		return "large/"
	}
	return "graphs/"
}

func sharedGraph(t testing.TB, name string) string { return shared(t, folderOf(name)+name+".txt.gz") }

var sharedEdges = map[string]int64{
	"commits-buildroot": 83317, "commits-rails": 125781, "commits-git": 103233,
	"road-osm-andorra": 41733, "epfl-hyp": 428670, "wiki-Vote": 103689,
}

func onSharedGraphs(t *testing.T, test func(t *testing.T, name string)) {
	t.Parallel()
	for _, name := range slices.Sorted(maps.Keys(sharedEdges)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, name)
		})
	}
}

// checkAnswers reproduces up to limit of a graph's known answers, and returns the most supersteps that one took.
func checkAnswers(t *testing.T, name string, ask QueryOptions, limit int) (supersteps int) {
	checked := 0
	for line := range strings.Lines(string(must(os.ReadFile(shared(t, folderOf(name)+"answers.tsv"))))) {
		known := strings.Split(line, "\t")
		if known[0] != name || checked == limit {
			continue
		}
		ask.Source, ask.Reverse = known[1], known[2] == "reverse"
		all, report, err := tryRows(t, ask)
		check(t, err)
		sum := fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(sortedNames(all), "\n")+"\n")))
		if fmt.Sprint(len(all)) != known[3] || sum != known[4] {
			t.Errorf("%s %s: %d vertices, with the hash %s", known[1], known[2], len(all), sum)
		}
		checked, supersteps = checked+1, max(supersteps, report.Supersteps)
	}
	if checked == 0 {
		t.Fatal("no known answers")
	}
	return supersteps
}

// judge runs hopcheck, which has none of the product's code.
func judge(t *testing.T, name, location string, maxHops int, maxPerVertex float64) {
	shortcuts := writeFile(t, "shortcuts.txt", strings.Join(shortcutsOf(t, location), ""))
	out, err := exec.Command("go", "run", shared(t, "hopcheck/main.go"), sharedGraph(t, name), shortcuts).Output()
	var verdict struct {
		Hops      int
		PerVertex float64 `json:"per_vertex"`
	}
	if err != nil || json.Unmarshal(out, &verdict) != nil || verdict.Hops > maxHops || verdict.PerVertex > maxPerVertex {
		t.Errorf("hopcheck: %s %v", out, err)
	}
	info := must(Inspect(t.Context(), InspectOptions{Index: location}))
	if verdict.Hops > info.HopsMeasured+3 || info.HopsProven > 0 && verdict.Hops > info.HopsProven {
		t.Errorf("hopcheck finds %d hops in %+v", verdict.Hops, info.SnapshotInfo)
	}
	t.Logf("hopcheck: %d hops, %.2f shortcuts a vertex", verdict.Hops, verdict.PerVertex)
}

// componentSizes returns them in descending order, with the supersteps that they took.
func componentSizes(t *testing.T, ask QueryOptions) (sizes []int, supersteps int) {
	ask.Components = true
	all, report, err := tryRows(t, ask)
	check(t, err)
	members := map[string]int{}
	for _, row := range all {
		members[row.Representative]++
	}
	sizes = slices.Sorted(maps.Values(members))
	slices.Reverse(sizes)
	return sizes, report.Supersteps
}

func TestSharedGraphsOnOneWorker(t *testing.T) {
	onSharedGraphs(t, func(t *testing.T, name string) {
		for shards, limit := range map[int]int{0: 2, 16: 8, 1024: 8} {
			if name == "epfl-hyp" && shards == 1024 {
				limit = 16
			}
			opts := BuildOptions{Input: []string{sharedGraph(t, name)}, Index: memoryIndex(t), Shards: shards}
			if report := must(Build(t.Context(), opts)); !report.TargetMet || report.Edges != sharedEdges[name] {
				t.Errorf("%+v", report)
			}
			supersteps := checkAnswers(t, name, QueryOptions{Index: opts.Index}, -1)
			if t.Logf("%d shards: %d supersteps", shards, supersteps); supersteps > limit {
				t.Errorf("the limit is %d", limit)
			}
			if shards != 16 {
				continue
			}
			checkAnswers(t, name, QueryOptions{Index: opts.Index, Runner: Runner{Name: "prism"}}, 1)
			perVertex := 2.0
			if name == "wiki-Vote" {
				perVertex = 0.5
			}
			judge(t, name, opts.Index, 32, perVertex)
			want, _ := componentSizes(t, QueryOptions{Index: opts.Index})
			got, supersteps := componentSizes(t, QueryOptions{Index: opts.Index, WorkerEdges: new(sharedEdges[name] / 16)})
			if t.Logf("components: %d supersteps", supersteps); !slices.Equal(got, want) || supersteps > 900 || name == "wiki-Vote" && got[0] != 1300 {
				t.Errorf("%d components for %d, the largest of %d", len(got), len(want), got[0])
			}
		}
	})
}

func TestSharedHistoriesAreProvenWithinSixteenHops(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"commits-buildroot", "commits-git", "commits-rails"} {
		opts := BuildOptions{Input: []string{sharedGraph(t, name)}, Index: memoryIndex(t), TargetHops: 16}
		if report := must(Build(t.Context(), opts)); report.HopsProven == 0 {
			t.Errorf("%s: %+v", name, report)
		}
		judge(t, name, opts.Index, 16, 3)
	}
}

func TestSharedGraphsDistributed(t *testing.T) {
	onSharedGraphs(t, func(t *testing.T, name string) {
		opts := BuildOptions{Input: []string{sharedGraph(t, name)}, Index: memoryIndex(t), WorkerEdges: new(sharedEdges[name] / 16)}
		report, supersteps, hops, perVertex := must(Build(t.Context(), opts)), 140, 32, 4.0
		if name == "wiki-Vote" {
			perVertex = 1
		}
		if report.Supersteps > supersteps || report.Jobs > 20 || report.LargestLocalEdges > *opts.WorkerEdges || !report.TargetMet {
			t.Errorf("the build is beyond its limits: %+v", report)
		}
		judge(t, name, opts.Index, hops, perVertex)
		t.Logf("a query: %d supersteps", checkAnswers(t, name, QueryOptions{Index: opts.Index}, -1))
		_, supersteps = componentSizes(t, QueryOptions{Index: opts.Index})
		if t.Logf("components: %d supersteps", supersteps); supersteps > 8 {
			t.Error("the limit is 8")
		}
	})
}

func TestSharedHistoryGrowsByAppends(t *testing.T) {
	t.Parallel()
	const name, appends = "commits-rails", 100
	file := must(os.Open(sharedGraph(t, name)))
	defer file.Close()
	newestFirst := slices.Collect(strings.Lines(string(must(io.ReadAll(must(gzip.NewReader(file)))))))
	each := len(newestFirst) / 10 / appends
	for _, workerEdges := range []*int64{nil, new(sharedEdges[name] / 16)} {
		location, end, compactions := memoryIndex(t), len(newestFirst), 0
		for start := appends * each; start >= 0; start, end = start-each, start {
			text := strings.NewReader(strings.Join(newestFirst[start:end], ""))
			report := must(Build(t.Context(), BuildOptions{Input: []string{"-"}, Stdin: text, Index: location, Append: end < len(newestFirst), WorkerEdges: workerEdges}))
			if report.Compacted {
				compactions++
			}
			if !report.TargetMet || compactions > 3 {
				t.Fatalf("after %d compactions: %+v", compactions, report)
			}
		}
		judge(t, name, location, 35, 4)
		checkAnswers(t, name, QueryOptions{Index: location}, -1)
	}
}

func TestSharedFormats(t *testing.T) {
	for name, want := range map[string]struct{ vertices, edges, components, largest int }{
		"gap/4.el": {13, 53, 0, 0}, "gap/4.wel": {13, 53, 0, 0}, "gap/4.gr": {14, 53, 0, 0}, "gap/4.mtx": {14, 53, 0, 0}, "gap/4w.mtx": {14, 53, 0, 0},
		"karate.mtx": {34, 156, 1, 34}, "olm1000.mtx": {1000, 0, 1, 1000}, "foodweb-baydry.konect": {128, 2137, 26, 103}, "lesmiserables.csv": {77, 254, 0, 0},
	} {
		opts := BuildOptions{Input: []string{shared(t, "formats/"+name)}, Index: memoryIndex(t)}
		report := must(Build(t.Context(), opts))
		sizes, _ := componentSizes(t, QueryOptions{Index: opts.Index})
		if report.Vertices != int64(want.vertices) || want.edges > 0 && report.Edges != int64(want.edges) ||
			want.components > 0 && (len(sizes) != want.components || sizes[0] != want.largest) {
			t.Errorf("%s: %d vertices, %d edges, components of %v", name, report.Vertices, report.Edges, sizes)
		}
	}
	ldbc := func(name string) []string { return []string{shared(t, "formats/ldbc/"+name)} }
	for depths, opts := range map[string]BuildOptions{
		"dir-output":           {Input: ldbc("dir-input"), Read: ReadOptions{Format: "adjacency"}},
		"example-directed-BFS": {Input: ldbc("example-directed.e"), Vertices: ldbc("example-directed.v")},
	} {
		var want []string
		for line := range strings.Lines(string(must(os.ReadFile(ldbc(depths)[0])))) {
			if fields := strings.Fields(line); fields[1] != "9223372036854775807" {
				want = append(want, fields[0])
			}
		}
		if slices.Sort(want); !slices.Equal(sortedNames(rows(t, QueryOptions{Build: &opts, Source: "1"})), want) {
			t.Errorf("%s is not reproduced", depths)
		}
	}
}
