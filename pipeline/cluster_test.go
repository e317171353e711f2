package pipeline

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/io/store"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/runner"
	"github.com/hopset/hopset/pipeline/internal/sizes"
)

func TestEveryKindOfJobFitsDataflow(t *testing.T) {
	largest := map[string]int{}
	jobs.Observe = func(name string, p *beam.Pipeline) {
		request, model, err := runner.TranslateForDataflow(t.Context(), p)
		check(t, err)
		kind := strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r == ' ' || r == ',' || r >= '0' && r <= '9' }), " ")
		largest[kind] = max(largest[kind], request, model)
	}
	defer func() { jobs.Observe = nil }()

	g := generate.Path(600)
	built(t, g, BuildOptions{})
	opts, _ := built(t, g, BuildOptions{WorkerEdges: new(int64(50)), Shards: 4})
	built(t, generate.Path(650), BuildOptions{Index: opts.Index, Append: true})
	must(Verify(t.Context(), VerifyOptions{Index: opts.Index, WorkerEdges: new(int64(0)), Samples: new(20)}))
	built(t, g, BuildOptions{Algorithm: "parallelsc", WorkerEdges: new(int64(50)), Tuning: Tuning{Passes: 1}})
	built(t, generate.Random(3000, 6000, 1), BuildOptions{WorkerEdges: new(int64(500))})
	built(t, generate.Layered(30, 10, 3, 1), BuildOptions{WorkerEdges: new(int64(20)), Tuning: Tuning{Passes: 1}})
	plain, _ := built(t, g, BuildOptions{Algorithm: "none"})
	var all []string
	for v := range 600 {
		all = append(all, fmt.Sprint(v))
	}
	for _, ask := range []QueryOptions{{Sources: all}, {Source: "0", PathTo: "9"}, {Pairs: []Pair{{"0", "9"}}}, {Components: true}} {
		ask.Index = opts.Index
		rows(t, ask)
	}
	rows(t, QueryOptions{Index: plain.Index, Source: "400", Count: true})
	rows(t, QueryOptions{Index: plain.Index, Components: true})

	// Dataflow's jobs may be longer than the direct runner's, in proportion.
	stretch := runner.Config{Name: "dataflow"}.RoundsPerJob() / runner.Config{}.RoundsPerJob()
	for _, kind := range []string{
		"read", "shortcuts on one worker", "spread", "trim", "core", "remainder", "cluster level", "regions", "skeleton level",
		"order summarize", "order", "order positions", "order level", "order level round",
		"sort", "shards", "labels", "labels part", "write",
		"pass level", "pass commit", "probe", "layer",
		"check snapshot", "check shortcuts round", "search round", "components level", "components write",
	} {
		if size := largest[kind]; size == 0 || size*stretch > runner.DataflowSizeLimit/4 {
			t.Errorf("a %q job takes %d bytes", kind, size)
		}
		t.Logf("%s: %d bytes", kind, largest[kind])
		delete(largest, kind)
	}
	if len(largest) > 0 {
		t.Errorf("further kinds of job: %v", largest)
	}
}

func TestAHubAndAGiantClassAreCutOrSpilled(t *testing.T) {
	longtest.Require(t)
	// The leaves make the hub's list 8 MB of arcs and 24 MB of names. They all have the same labels,
	// since the few shortcutters are leaves too.
	const leaves = 1_000_000
	var text strings.Builder
	for leaf := range leaves {
		fmt.Fprintf(&text, "hub leaf-with-a-long-name-%d\n", leaf)
	}
	opts := BuildOptions{
		Input: []string{writeFile(t, "star.txt", text.String())}, Index: memoryIndex(t), Read: ReadOptions{Header: "no"},
		Algorithm: "parallelsc", WorkerEdges: new(int64(leaves / 10)), Memory: sizes.LeastMemory, Shards: 2,
		Tuning: Tuning{SampleRate: 1e-5, K: 32, D: 1, KappaLow: 1, Passes: 1},
	}
	report := must(Build(t.Context(), opts))
	if got := rows(t, QueryOptions{Index: opts.Index, Source: "hub", Count: true}); got[0].Count != leaves+1 || report.Levels == 0 {
		t.Fatalf("got %v, after %+v", got, report)
	}
	if report.LargestElementBytes > bsp.MaxBatchBytes || report.BytesSpilled < 24*leaves {
		t.Errorf("the largest element has %d bytes, and %d were spilled", report.LargestElementBytes, report.BytesSpilled)
	}
}

func TestVerifyCatchesAShortcutThatIsNoPath(t *testing.T) {
	opts, _ := built(t, generate.Path(30), BuildOptions{MaxShortcuts: new(0.0)})
	ctx, files := t.Context(), must(store.Open(t.Context(), opts.Index))
	snapshot, run := must(index.Open(ctx, files, 0)), must(index.Begin(ctx, files))
	check(t, run.Declare(ctx, 1, "forged"))
	backwards := digraph.New(30, []digraph.Arc{digraph.NewArc(20, 3)})
	snapshot.Shortcuts = 1
	snapshot.Shards[0].Shortcuts = must(index.Destination{Store: opts.Index, Run: run.Name}.WriteShortcuts(ctx, 0, backwards.Slice(0, 30)))
	check(t, errors.Join(run.Publish(ctx, snapshot.Manifest), run.Finish(ctx)))
	if _, err := Verify(ctx, VerifyOptions{Index: opts.Index}); !errors.Is(err, ErrCorrupt) || !strings.Contains(err.Error(), `from "20" to "3"`) {
		t.Errorf("got %v", err)
	}
}

func TestVerifyMeasuresHops(t *testing.T) {
	opts, _ := built(t, generate.Path(100), BuildOptions{Algorithm: "none", Shards: 3})
	for _, workerEdges := range []*int64{nil, new(int64(0))} {
		if report := must(Verify(t.Context(), VerifyOptions{Index: opts.Index, WorkerEdges: workerEdges})); report.HopsMeasured != 99 {
			t.Errorf("%+v", report)
		}
	}
}
