//go:build unix

package flink_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/base/gcstest"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
)

func TestSmallGraphOnCluster(t *testing.T) {
	if mode := os.Getenv("HOPSET_FLINK"); mode != "1" && mode != "all" {
		t.Skip("needs Java and Maven; set HOPSET_FLINK=1")
	}
	gcstest.Start(t, "bucket")
	c := startCluster(t)
	graph := generate.Layered(150, 4, 2, 1)
	var text bytes.Buffer
	must(t, graph.WriteText(&text))
	build := call{"hopset-job", "build", "--input", upload(t, "edges.txt", text.Bytes()),
		"--worker-edges", "100", "--shards", "4", "--target-hops", "64", "--passes", "1"}
	const index, reference = "gs://bucket/flink", "gs://bucket/direct"
	build.with("--index", reference).answer(t)
	want := shortcutsOf(t, reference)

	t.Run("an interrupted build is cancelled, and then resumed", func(t *testing.T) {
		reached, release := holdShards(t)
		build := build.with("--index", index).with(c.flags()...)
		p := build.start(t)
		p.await(t, reached)
		must(t, p.command.Process.Signal(os.Interrupt))
		wantMention(t, p.failure(t, 1), "interrupted")
		if c.idle(t).Cancelled == 0 {
			t.Error("Flink did not cancel the job")
		}
		wantNoSnapshot(t, index)
		release()
		p = build.start(t)
		p.wantExit(t, 0)
		wantMention(t, p.stderr.String(), "Resuming")
		wantLines(t, "shortcuts", shortcutsOf(t, index), want)
	})
	t.Run("queries", func(t *testing.T) {
		testQueries(t, call{"query-job", "--index", index}.with(c.flags()...), graph.Digraph())
	})
	t.Run("ParallelSC", func(t *testing.T) {
		c.testParallelSC(t, build.with("--algorithm", "parallelsc"), graph.Digraph())
	})
	t.Run("EXTERNAL workers", func(t *testing.T) {
		const index = "gs://bucket/external"
		pool := startPool(t)
		flags := append(c.flags(), "--environment_type", "EXTERNAL", "--environment_config", pool.address)
		build.with("--index", index).with(flags...).answer(t)
		wantLines(t, "shortcuts", shortcutsOf(t, index), want)
		testQueries(t, call{"query-job", "--index", index}.with(flags...), graph.Digraph())
		pool.wantWorkersGone(t)
	})
	t.Run("a job server for a cluster that exists", func(t *testing.T) {
		const index = "gs://bucket/existing"
		server := startScript(t, "run-job-server", fmt.Sprint("127.0.0.1:", c.port+1))
		testQueries(t, call{"query-job", "--index", reference}.with(server.flags()...), graph.Digraph())
		before := c.idle(t).Cancelled
		reached, _ := holdShards(t)
		p := build.with("--index", index).with(server.flags()...).start(t)
		p.await(t, reached)
		must(t, p.command.Process.Signal(os.Interrupt))
		wantMention(t, p.failure(t, 1), "interrupted")
		if c.idle(t).Cancelled <= before {
			t.Error("Flink did not cancel the job")
		}
	})
	t.Run("a malformed line", func(t *testing.T) {
		// It lies beyond the head of the file, which the driver reads itself.
		input := upload(t, "malformed.txt", append(bytes.Repeat([]byte("tail head\n"), 200_000), "lonely\n"...))
		c.wantFailureAsOnDirect(t, call{"hopset-job", "build", "--input", input, "--header=no", "--index", "gs://bucket/malformed"}, input, "200001")
	})
	t.Run("a corrupt shard", func(t *testing.T) {
		shard := damageEdges(t, reference)
		c.wantFailureAsOnDirect(t, call{"query-job", "--index", reference, "--source", "0", "--count"}, shard)
	})
	t.Run("a TaskManager dies", func(t *testing.T) {
		const survivor = "gs://bucket/survivor"
		c.buildLosingTaskManager(t, build.with("--index", survivor))
		wantLines(t, "shortcuts", shortcutsOf(t, survivor), want)
	})
}

// testParallelSC takes a build in which the graph does not fit a worker, so that the levels run as Flink's jobs.
func (c cluster) testParallelSC(t *testing.T, build call, graph *digraph.Graph) {
	const index, reference = "gs://bucket/parallelsc", "gs://bucket/parallelsc-direct"
	p := build.with("--index", index).with(c.flags()...).start(t)
	p.wantExit(t, 0)
	wantMention(t, p.stderr.String(), "pass 1, level 0")
	lines := shortcutsOf(t, index)
	shortcuts := make([]digraph.Arc, len(lines))
	for i, line := range lines {
		var tail, head uint32
		_, err := fmt.Sscan(line, &tail, &head)
		must(t, err)
		shortcuts[i] = digraph.NewArc(tail, head)
	}
	before, err := oracle.Diameter(graph, nil)
	must(t, err)
	// This fails if a shortcut joins two vertices that no path does.
	after, err := oracle.Diameter(graph, shortcuts)
	must(t, err)
	t.Logf("%d shortcuts take the diameter from %d to %d", len(shortcuts), before, after)
	if after > before/2 {
		t.Error("that is not even half")
	}
	build.with("--index", reference).answer(t)
	wantLines(t, "shortcuts", lines, shortcutsOf(t, reference))
	testQueries(t, call{"query-job", "--index", index}, graph)
}

func testQueries(t *testing.T, query call, graph *digraph.Graph) {
	reached := func(source uint32, direction digraph.Direction) (lines []string) {
		for v, depth := range oracle.Depths(graph, source, direction) {
			if depth != oracle.Unreached {
				lines = append(lines, fmt.Sprintln(v))
			}
		}
		slices.Sort(lines)
		return lines
	}
	wantLines(t, "forward", query.with("--source", "41").answer(t), reached(41, digraph.Forward))
	wantLines(t, "reverse", query.with("--source", "402", "--reverse").answer(t), reached(402, digraph.Reverse))

	var pairs bytes.Buffer
	var verdicts []string
	for from := uint32(0); from < 600; from += 61 {
		depths := oracle.Depths(graph, from, digraph.Forward)
		for _, to := range []uint32{from + 1, from + 5, 599 - from} {
			fmt.Fprintln(&pairs, from, to)
			verdicts = append(verdicts, fmt.Sprintf("%d\t%d\t%t\n", from, to, depths[to] != oracle.Unreached))
		}
	}
	slices.Sort(verdicts)
	wantLines(t, "pairs", query.with("--pairs", upload(t, "pairs.txt", pairs.Bytes())).answer(t), verdicts)
}

// wantFailureAsOnDirect is for a fault that only a worker can meet.
func (c cluster) wantFailureAsOnDirect(t *testing.T, doomed call, mentions ...string) {
	want := doomed.start(t).failure(t, 1)
	wantMention(t, want, mentions...)
	before := c.overview(t).Failed
	if got := doomed.with(c.flags()...).start(t).failure(t, 1); got != want {
		t.Errorf("got %q; want %q", got, want)
	}
	if c.idle(t).Failed <= before {
		t.Error("no job failed on Flink, so it was not a worker that met the fault")
	}
}

// damageEdges flips a bit in the first block of a shard's edges, and gives the file's location.
func damageEdges(t *testing.T, index string) string {
	files := open(t, index)
	shards, err := files.List(t.Context(), "data")
	must(t, err)
	name := shards[slices.IndexFunc(shards, func(file blob.Info) bool { return strings.Contains(file.Name, "/edges-") })].Name
	data, err := blob.Get(t.Context(), files, name)
	must(t, err)
	data[20] ^= 1
	must(t, blob.Put(t.Context(), files, name, blob.Durable, data))
	return files.URL(name)
}

func TestRoadNetworkOnCluster(t *testing.T) {
	const graphs, name = moduleRoot + "/../shared/graphs", "road-osm-andorra"
	if os.Getenv("HOPSET_FLINK") != "all" {
		t.Skip("needs Java, Maven and some minutes; set HOPSET_FLINK=all")
	}
	edges, err := os.ReadFile(filepath.Join(graphs, name+".txt.gz"))
	if err != nil {
		t.Skip(err)
	}
	answers, err := os.ReadFile(filepath.Join(graphs, "answers.tsv"))
	must(t, err)
	gcstest.Start(t, "bucket")
	c := startCluster(t)
	build := call{"hopset-job", "build", "--input", upload(t, name+".txt.gz", edges), "--worker-edges", "2608", "--target-hops", "64"}
	const index, reference, survivor = "gs://bucket/flink", "gs://bucket/direct", "gs://bucket/survivor"
	build.with("--index", reference).answer(t)
	want := shortcutsOf(t, reference)
	build.with("--index", index).with(c.flags()...).answer(t)
	wantLines(t, "shortcuts", shortcutsOf(t, index), want)

	asked := 0
	for line := range strings.Lines(string(answers)) {
		if row := strings.Split(line, "\t"); row[0] == name {
			asked++
			query := call{"query-job", "--index", index, "--source", row[1], fmt.Sprint("--reverse=", row[2] == "reverse")}
			names := query.with(c.flags()...).answer(t)
			if got := fmt.Sprintf("%d %x", len(names), sha256.Sum256([]byte(strings.Join(names, "")))); got != row[3]+" "+row[4] {
				t.Errorf("%v gave %s; want %s %s", query, got, row[3], row[4])
			}
		}
	}
	if asked == 0 {
		t.Errorf("answers.tsv has no row for %s", name)
	}

	c.buildLosingTaskManager(t, build.with("--index", survivor))
	wantLines(t, "shortcuts after losing a TaskManager", shortcutsOf(t, survivor), want)
}
