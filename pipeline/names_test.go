package pipeline

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/digraph/generate"
)

func gzipped(t *testing.T, text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(w.Write([]byte(text)))
	check(t, w.Close())
	return packed.String()
}

// someURLs gives distinct names. Padding makes a small table large enough for several pieces and buckets.
func someURLs(count, padding int) (urls []string) {
	for v := range count {
		urls = append(urls, fmt.Sprintf("http://example.org/é %x,%s", v*7919, strings.Repeat("x", padding)))
	}
	return urls
}

func rowsOf(urls []string) (lines []string) {
	for v, url := range urls {
		lines = append(lines, fmt.Sprintf("%d\t%s\n", v, url))
	}
	return lines
}

// someTable cycles through a compressed list, rows in no order, and a folder of parts with a third column.
func someTable(t *testing.T, seed uint64, urls []string) string {
	lines := rowsOf(urls)
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	switch seed % 3 {
	case 0:
		return writeFile(t, "g.urls.gz", gzipped(t, strings.Join(urls, "\n")))
	case 1:
		return writeFile(t, "names.tsv", strings.Join(lines, "")+lines[0])
	}
	folder := t.TempDir()
	for i, part := range slices.Collect(slices.Chunk(lines, len(lines)/3+1)) {
		text := strings.ReplaceAll(strings.Join(part, ""), "\n", "\t1\n")
		check(t, os.WriteFile(filepath.Join(folder, fmt.Sprintf("vertices-%d.txt.gz", i)), []byte(gzipped(t, text)), 0o666))
	}
	return folder
}

func TestNamesGiveTheGraphOfTheNumbers(t *testing.T) {
	for seed := range uint64(6) {
		g, opts := someGraph(seed, 120), someOptions(seed)
		// The last name is in no edge.
		urls := someURLs(121, []int{0, 50_000}[seed%2])
		opts.Names = []string{someTable(t, seed, urls)}
		opts, report := built(t, g, opts)
		var edges []string
		for _, arc := range g.Arcs {
			edges = append(edges, urls[arc.Tail()]+"\t"+urls[arc.Head()]+"\n")
		}
		edges = slices.Compact(slices.Sorted(slices.Values(edges)))
		if got := exported(t, ExportOptions{Index: opts.Index, Edges: true}); !slices.Equal(got, edges) || report.Vertices != 121 {
			t.Errorf("seed %d: got %d vertices and %d edges, which are not the %d wanted", seed, report.Vertices, len(got), len(edges))
		}
		source := g.Arcs[0].Tail()
		var want []string
		for _, number := range newOracle(g).reached(fmt.Sprint(source), false) {
			want = append(want, urls[node(number)])
		}
		slices.Sort(want)
		for name, want := range map[string][]string{urls[source]: want, urls[120]: urls[120:]} {
			if got := sortedNames(rows(t, QueryOptions{Index: opts.Index, Source: name})); !slices.Equal(got, want) {
				t.Errorf("seed %d: %.40s reaches %d names, which are not the %d wanted", seed, name, len(got), len(want))
			}
		}
	}
}

func TestAFaultOfTheNamesIsPlaced(t *testing.T) {
	large := rowsOf(someURLs(200, 30_000))
	repeated := "200\t" + someURLs(1, 30_000)[0] + "\n"
	for _, c := range []struct {
		edges, names string
		says         []string
	}{
		{"0 1\n1 2\n10 1\n1 3\n", "a\nb\nc\n", []string{"g.txt:4: the number 3 has no name in ", "names.tsv; in all, 2 vertices"}},
		{"0 1\n1 x\n", "a\nb\n", []string{`g.txt:2: "x" is not a number`}},
		{"0 1\n", "", []string{"g.txt:1: the number 0 has no name"}},
		{"%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 2\n", "1\ta\n2\tb\n", []string{"the number 3 has no name"}},
		{"0 1\n", "0\ta\n1\tb\n0\ta\n0\tc\n", []string{`names.tsv:4: the number 0 has two names, "c" here and "a" at `, "names.tsv:1;"}},
		{"0 1\n", "a\nb\nc\nb\n", []string{`names.tsv:4: the name "b" is given to two numbers, 3 here and 1 at `, "names.tsv:2;"}},
		{"0 1\n", strings.Join(large, "") + "7\tz\n", []string{"names.tsv:201: the number 7 has two names", "names.tsv:8;"}},
		{"0 1\n", strings.Join(large, "") + repeated, []string{"names.tsv:201: the name", "200 here and 0 at", "names.tsv:1;"}},
	} {
		for _, update := range []string{"", "append", "remove"} {
			opts := BuildOptions{Index: memoryIndex(t)}
			if update != "" {
				opts, _ = built(t, generate.Path(3), opts)
			}
			before := filesOf(t, opts.Index)
			opts.Input, opts.Names = []string{writeFile(t, "g.txt", c.edges)}, []string{writeFile(t, "names.tsv", c.names)}
			opts.Append = update == "append"
			if update == "remove" && c.edges[0] == '%' {
				continue // A removal ignores declared vertices.
			} else if update == "remove" {
				opts.Input, opts.Remove = nil, opts.Input
			}
			_, err := Build(t.Context(), opts)
			for _, part := range c.says {
				if err == nil || !strings.Contains(err.Error(), part) {
					t.Errorf("%q with %.30q, update %q: got %v; want %q", c.edges, c.names, update, err, part)
				}
			}
			if after := filesOf(t, opts.Index); !slices.Equal(after, before) {
				t.Errorf("%q, update %q: the files went from %v to %v", c.edges, update, before, after)
			}
		}
	}
}

func TestUpdatesMergeByName(t *testing.T) {
	// The last table has too many rows for the worker, so its updates compact.
	for _, filler := range []int{0, 150} {
		files := func(text string) []string { return []string{writeFile(t, "g.txt", text)} }
		table := func(names ...string) []string {
			return files(strings.Join(append(names, someURLs(filler, 30_000)...), "\n"))
		}
		location := memoryIndex(t)
		for i, step := range []struct {
			opts            BuildOptions
			edges           string
			vertices, warns int
		}{
			{BuildOptions{Input: files("0 1\n1 2\n"), Names: table("a", "b", "c"), WorkerEdges: new(int64(100))}, "a>b b>c", 3, 0},
			{BuildOptions{Input: files("0 1\n"), Remove: files("2 0\n1 2\n"), Append: true, Names: table("c", "d", "b", "lone")}, "a>b c>d", 5, 0},
			{BuildOptions{Remove: files("1 0\n"), Names: table("b", "a", "never")}, "c>d", 5, 0},
			{BuildOptions{Input: files("d a\n"), Append: true, Read: ReadOptions{Header: "no"}}, "c>d d>a", 5, 0},
			{BuildOptions{Input: files("0 1\n"), Append: true}, "0>1 c>d d>a", 7, 1},
		} {
			step.opts.Index = location
			report := must(Build(t.Context(), step.opts))
			edges := strings.NewReplacer("\t", ">", "\n", "").Replace(strings.Join(exported(t, ExportOptions{Index: location, Edges: true}), " "))
			warns := strings.Count(report.InputWarnings, "does not inherit --names")
			if edges != step.edges || report.Vertices != int64(step.vertices+filler) || warns != step.warns {
				t.Errorf("filler %d, step %d: got %s and %+v", filler, i, edges, report)
			}
			if i > 0 && step.opts.Names != nil && report.Compacted != (filler > 0) {
				t.Errorf("filler %d, step %d: compacted is %t", filler, i, report.Compacted)
			}
		}
		_, err := Build(t.Context(), BuildOptions{Index: location, Append: true, Input: files("0 1\n"), Remove: files("0 1\n"), Names: table("c", "d")})
		if err == nil || !strings.Contains(err.Error(), `from "c" to "d" is both added`) {
			t.Errorf("filler %d: a conflict gave %v", filler, err)
		}
	}
}

func TestOtherNamesAreAnotherInput(t *testing.T) {
	opts := BuildOptions{Input: []string{writeFile(t, "g.txt", "0 1\n")}, Index: memoryIndex(t)}
	for i, text := range []string{"a\nb\n", "a\nb\n", "b\na\n"} {
		opts.Names, opts.Stdin = []string{"-"}, strings.NewReader(text)
		report := must(Build(t.Context(), opts))
		want := []string{strings.Replace(text, "\n", "\t", 1)}
		if got := exported(t, ExportOptions{Index: opts.Index, Edges: true}); report.Unchanged != (i == 1) || !slices.Equal(got, want) {
			t.Errorf("build %d: got %q, and unchanged is %t", i, got, report.Unchanged)
		}
	}
}
