package reach_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
	"github.com/hopset/hopset/pipeline"
	"github.com/hopset/hopset/reach"
)

// agree asks every kind of question about some sources, and compares the answers with Gonum's.
func agree(t *testing.T, x *reach.Index, graph generate.Graph, seed uint64, sources, pairsEach int) {
	t.Helper()
	ctx, g, random := t.Context(), digraph.New(graph.Vertices, graph.Arcs), rand.New(rand.NewPCG(seed, 1))
	for range sources {
		source := random.Uint32N(uint32(g.Vertices()))
		for _, d := range digraph.Directions {
			depths := oracle.Depths(g, source, d)
			var pairs []reach.Pair
			var want []bool
			for v, depth := range depths {
				if random.IntN(len(depths)) < pairsEach {
					arc := d.Arc(source, uint32(v))
					pairs, want = append(pairs, reach.Pair{From: name(arc.Tail()), To: name(arc.Head())}), append(want, depth != oracle.Unreached)
				}
			}
			for i, got := range must(x.ReachesEach(ctx, pairs)) {
				if got != want[i] {
					t.Fatalf("%v: got %v", pairs[i], got)
				}
			}
			for range 4 {
				v := random.Uint32N(uint32(len(depths)))
				checkPath(t, x, g, d.Arc(source, v), depths[v])
			}
			for _, most := range []*int{nil, new(0), new(1 + random.IntN(12))} {
				checkReached(t, x, source, reach.Search{Reverse: d == digraph.Reverse, MaxDepth: most}, depths)
			}
		}
	}
}

func checkPath(t *testing.T, x *reach.Index, g *digraph.Graph, ends digraph.Arc, length int) {
	t.Helper()
	from, to := name(ends.Tail()), name(ends.Head())
	path := must(x.Path(t.Context(), from, to))
	if len(path)-1 != length || length >= 0 && (path[0] != from || path[length] != to) {
		t.Fatalf("from %s to %s is %d edges, but the path is %v", from, to, length, path)
	}
	for i := range max(length, 0) {
		if !g.Has(digraph.NewArc(number(path[i]), number(path[i+1]))) {
			t.Fatalf("%s → %s is no edge", path[i], path[i+1])
		}
	}
}

func checkReached(t *testing.T, x *reach.Index, source uint32, search reach.Search, depths []int) {
	t.Helper()
	var got, want []uint32
	for v, depth := range depths {
		if depth != oracle.Unreached && (search.MaxDepth == nil || depth <= *search.MaxDepth) {
			want = append(want, uint32(v))
		}
	}
	for found, err := range x.Names(t.Context(), name(source), search) {
		got = append(got, number(must(found, err)))
	}
	slices.Sort(got)
	if count := must(x.Count(t.Context(), name(source), search)); !slices.Equal(got, want) || count != int64(len(want)) {
		t.Fatalf("from %d with %+v: %d names and a count of %d, which are not Gonum's %d", source, search, len(got), count, len(want))
	}
}

func TestEveryKindOfBuildAgreesWithGonum(t *testing.T) {
	kinds := map[string]pipeline.BuildOptions{
		"one worker":   {Shards: 3},
		"distributed":  {WorkerEdges: new(int64(150)), Shards: 4},
		"no shortcuts": {Algorithm: "none", Shards: 2},
	}
	for kind, opts := range kinds {
		for seed := range uint64(7) {
			t.Run(fmt.Sprint(kind, ", seed ", seed), func(t *testing.T) {
				g := someGraph(seed, 400)
				opts.Index, opts.Append = "", false
				// Some graphs come in two parts.
				if seed%3 == 1 {
					opts.Index, opts.Append = build(t, generate.Graph{Vertices: g.Vertices, Arcs: g.Arcs[len(g.Arcs)/2:]}, opts), true
				}
				agree(t, must(reach.Open(t.Context(), build(t, g, opts), reach.Options{})), g, seed, 6, g.Vertices)
			})
		}
	}
}

func TestWrongQuestionsHaveTheirKindOfError(t *testing.T) {
	ctx, location := t.Context(), build(t, generate.Path(5), pipeline.BuildOptions{})
	x := must(reach.Open(ctx, location, reach.Options{}))
	_, err := x.ReachesEach(ctx, []reach.Pair{{"0", "b"}, {"", "1"}, {"b", "00"}})
	var unknown *reach.UnknownVertexError
	if !errors.Is(err, pipeline.ErrUnknownVertex) || !errors.As(err, &unknown) || !slices.Equal(unknown.Names, []string{"b", "", "00"}) {
		t.Errorf("unknown names: %v", err)
	}
	if _, err := x.Count(ctx, "0", reach.Search{MaxDepth: new(-1)}); !errors.Is(err, reach.ErrUsage) {
		t.Errorf("a negative depth: %v", err)
	}
	ended, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := x.Reaches(ended, "0", "1"); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context: %v", err)
	}
	for opts, want := range map[reach.Options]error{{Snapshot: 2}: reach.ErrNoSnapshot, {Snapshot: -1}: reach.ErrUsage, {Memory: 1000}: reach.ErrUsage} {
		if _, err := reach.Open(ctx, location, opts); !errors.Is(err, want) {
			t.Errorf("%+v: %v", opts, err)
		}
	}
}

func TestTheSamplesOfEveryFormatVersionAgreeWithGonum(t *testing.T) {
	rows := csv.NewReader(bytes.NewReader(must(os.ReadFile("../testdata/index-v1.tsv"))))
	rows.Comma = '\t'
	edges := must(rows.ReadAll())
	names := slices.Compact(slices.Sorted(slices.Values(slices.Concat(edges...))))
	var arcs []digraph.Arc
	for _, edge := range edges {
		arcs = append(arcs, digraph.NewArc(uint32(slices.Index(names, edge[0])), uint32(slices.Index(names, edge[1]))))
	}
	var pairs []reach.Pair
	var want []bool
	for from, distances := range oracle.Distances(digraph.New(len(names), arcs)) {
		for to, distance := range distances {
			pairs, want = append(pairs, reach.Pair{From: names[from], To: names[to]}), append(want, distance != oracle.Unreached)
		}
	}
	for _, sample := range []struct{ version, snapshot int }{{1, 1}, {2, 1}, {2, 2}} {
		x := must(reach.Open(t.Context(), fmt.Sprint("../testdata/index-v", sample.version), reach.Options{Snapshot: sample.snapshot}))
		if !slices.Equal(must(x.ReachesEach(t.Context(), pairs)), want) {
			t.Errorf("%+v has other answers", sample)
		}
	}
}

func TestDamageIsReportedOrHarmless(t *testing.T) {
	ctx, g := t.Context(), someGraph(6, 200)
	// The first index has labels, and the second has limits.
	for _, algorithm := range []string{"auto", "parallelsc"} {
		location := build(t, g, pipeline.BuildOptions{Index: t.TempDir(), Shards: 2, Algorithm: algorithm})
		ask := func() (string, error) {
			x := must(reach.Open(ctx, location, reach.Options{}))
			path, pathErr := x.Path(ctx, "3", "190")
			count, countErr := x.Count(ctx, "150", reach.Search{Reverse: true})
			return fmt.Sprint(path, count), errors.Join(pathErr, countErr)
		}
		want, reported := must(ask()), 0
		for _, path := range must(filepath.Glob(location + "/data/*/*")) {
			data := must(os.ReadFile(path))
			for at := 0; at < len(data); at += 37 {
				data[at] ^= 4
				must(0, os.WriteFile(path, data, 0o666))
				if got, err := ask(); errors.Is(err, reach.ErrCorrupt) && strings.Contains(err.Error(), path) {
					reported++
				} else if err != nil || got != want {
					t.Fatalf("byte %d of %s: %s, %v", at, path, got, err)
				}
				data[at] ^= 4
			}
			must(0, os.WriteFile(path, data, 0o666))
		}
		if reported == 0 {
			t.Error("no damage was noticed")
		}
	}
}
