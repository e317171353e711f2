package pipeline

import (
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/digraph/generate"
)

// passJobs records the names of the jobs of ParallelSC's passes.
type passJobs []string

func (p *passJobs) add(job string) {
	if strings.HasPrefix(job, "pass ") {
		*p = append(*p, job)
	}
}

// buildWithPass lowers the target until a build's second pass is of the given kind. How deep shrinking leaves
// the graph is no promise, but a target just below that is a near miss, and one far below is not.
func buildWithPass(t *testing.T, g generate.Graph, pass string) (opts BuildOptions, report BuildReport, ran passJobs) {
	for target := 24; target >= 4; target-- {
		ran = nil
		opts, report = built(t, g, BuildOptions{WorkerEdges: new(int64(100)), Shards: 4, TargetHops: target, Tuning: Tuning{Passes: 2}, Progress: ran.add})
		if slices.Contains(ran, pass+", level 0") {
			return opts, report, ran
		}
	}
	t.Fatalf("no target leads to %s", pass)
	return opts, report, ran
}

func TestParallelSCFinishesWhatShrinkingLeavesTooDeep(t *testing.T) {
	// Both have layers that are too wide for their summaries to shrink within so small a worker.
	for pass, c := range map[string]struct {
		g generate.Graph
		// oneLevel says that the pass must not recurse.
		oneLevel bool
	}{
		"pass 2 on the skeleton":   {generate.Layered(100, 20, 3, 1), false},
		"pass 2 after a near miss": {generate.Layered(60, 40, 2, 1), true},
	} {
		t.Run(pass, func(t *testing.T) {
			t.Parallel()
			finished, after, ran := buildWithPass(t, c.g, pass)
			if !slices.Contains(ran, pass+", commit") || c.oneLevel && slices.Contains(ran, pass+", level 1") {
				t.Errorf("the passes were %q", ran)
			}
			target := finished.TargetHops
			shrunk, before := built(t, c.g, BuildOptions{WorkerEdges: finished.WorkerEdges, Shards: 4, TargetHops: target, Tuning: Tuning{Passes: 1}})
			if before.TargetMet || after.Shortcuts <= before.Shortcuts {
				t.Errorf("without ParallelSC: %+v\nwith it: %+v", before, after)
			}
			was, now := deepestSearch(t, c.g, shrunk.Index), deepestSearch(t, c.g, finished.Index)
			if now >= was || int(now) > target*5/4 {
				t.Errorf("for a target of %d, ParallelSC took the deepest search from %d hops to %d", target, was, now)
			}
		})
	}
}

func TestSharedGraphsByParallelSC(t *testing.T) {
	t.Parallel()
	// One is a history, without a cycle, and the other is mostly one strong component.
	for _, name := range []string{"commits-rails", "road-osm-andorra"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			opts := BuildOptions{Input: []string{sharedGraph(t, name)}, Index: memoryIndex(t), Algorithm: "parallelsc", WorkerEdges: new(sharedEdges[name] / 16), TargetHops: 64}
			report := must(Build(t.Context(), opts))
			t.Logf("%d supersteps, %d bytes an edge", report.Supersteps, (report.BytesShuffled+report.BytesSpilled)/report.Edges)
			if report.BytesShuffled+report.BytesSpilled > 3500*report.Edges || report.Supersteps > 300 || report.FringeSubproblems == 0 || report.LargestLocalEdges > *opts.WorkerEdges {
				t.Errorf("the build is beyond its limits: %+v", report)
			}
			judge(t, name, opts.Index, 80, 12)
			checkAnswers(t, name, QueryOptions{Index: opts.Index}, -1)
		})
	}
}

func TestSharedGraphWhoseDefaultBuildNeedsParallelSC(t *testing.T) {
	t.Parallel()
	// It is deep and wide, so it has no narrow places at which to cut it into regions.
	const name, edges = "temporal-email-eu", 863145
	var ran passJobs
	opts := BuildOptions{Input: []string{sharedGraph(t, name)}, Index: memoryIndex(t), WorkerEdges: new(int64(edges / 16)), Progress: ran.add}
	report := must(Build(t.Context(), opts))
	t.Logf("%d supersteps, with %q", report.Supersteps, ran)
	if len(ran) == 0 || !report.TargetMet || report.Edges != edges || report.Supersteps > 300 || report.LargestLocalEdges > *opts.WorkerEdges {
		t.Errorf("after the passes %q: %+v", ran, report)
	}
	judge(t, name, opts.Index, 40, 16)
	checkAnswers(t, name, QueryOptions{Index: opts.Index}, -1)
}
