package shrink_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/internal/digraph/oracle"
	"github.com/hopset/hopset/pipeline"
	"github.com/hopset/hopset/pipeline/internal/shrink"
	"github.com/hopset/hopset/reach"
)

func TestABlindLevelFollowsAStallAndTheIndexIsExact(t *testing.T) {
	defer func(before int64) { *shrink.SpareClusters = before }(*shrink.SpareClusters)
	*shrink.SpareClusters = 0
	g := generate.Layered(60, 6, 2, 1)
	var text bytes.Buffer
	if err := g.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	input, index := filepath.Join(t.TempDir(), "graph.txt"), t.TempDir()
	if err := os.WriteFile(input, text.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	var jobs []string
	opts := pipeline.BuildOptions{Input: []string{input}, Index: index, WorkerEdges: new(int64(24))}
	opts.Progress = func(job string) { jobs = append(jobs, job) }
	if _, err := pipeline.Build(t.Context(), opts); err != nil {
		t.Fatal(err)
	}
	if !slices.ContainsFunc(jobs, func(job string) bool { return strings.Contains(job, "blind") }) {
		t.Fatalf("the jobs were %q", jobs)
	}
	reader, err := reach.Open(t.Context(), index, reach.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for from := 0; from < g.Vertices; from += 7 {
		for to, depth := range oracle.Depths(g.Digraph(), uint32(from), digraph.Forward) {
			got, err := reader.Reaches(t.Context(), strconv.Itoa(from), strconv.Itoa(to))
			if err != nil || got != (depth >= 0) {
				t.Fatalf("from %d to %d: got %v, %v; the depth is %d", from, to, got, err, depth)
			}
		}
	}
}
