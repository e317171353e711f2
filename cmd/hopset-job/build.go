package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/hopset/hopset/cmd/internal/cli"
	"github.com/hopset/hopset/pipeline"
)

const buildHelp = `hopset-job build reads a graph, adds shortcuts, and publishes the index's next snapshot.
After a failure or a kill, the same command goes on where it stopped.

  --input PATH        a file or folder, a quoted glob, gs://…, or - for standard input
  --index DIR         a folder or gs://bucket/prefix
  --format NAME       edges, csv, tsv, adjacency, mtx, dimacs, parquet, json, jsonl, dot or webgraph
  --columns A,B       the tail and the head; hopset-job peek shows what is detected
  --names PATH        what the input's numbers stand for: number<TAB>name, or a name a line
  --append            add the input to the current snapshot
  --remove PATH       take these edges out of it; alone, or with --append
  --target-hops N     how deep the graph may stay (default 32)
  --max-shortcuts N   the budget, as an average for each vertex (default 16)
  --memory SIZE       stay within it, such as 2GiB (default: most of the machine's)
  --shards N          pieces of the index, and ranks of a query (default: by size)
  --algorithm NAME    auto, parallelsc, or none for plain breadth-first search
  --seed N            changes the shortcuts, never an answer
  --runner NAME       direct (the default), prism, flink or dataflow
  --report FILE       write the run's figures as JSON
  --help-all          list every flag: --where, --null, the paper's constants, clusters

Examples:
  hopset-job build --input 'edges/*.csv.gz' --index graph.index
  git log --format='%H %P' | hopset-job build --input - --format adjacency --index history.index
`

func build(ctx context.Context, args []string) error {
	var o pipeline.BuildOptions
	flags := newFlags("build", buildHelp, &o.Index, &o.Runner)
	flags.Building(&o)
	flags.Reading(&o.Read)
	flags.WorkerEdges(&o.WorkerEdges)
	flags.Memory(&o.Memory)
	flags.BoolVar(&o.Append, "append", false, "add the input to the current snapshot")
	flags.List(&o.Remove, "remove", "`PATH`, as for --input, of edges to take out of the current snapshot; may be repeated")
	flags.BoolVar(&o.Force, "force", false, "publish even if the input and the options have not changed")
	tuningFlags(flags, &o.Tuning)
	if err := flags.Read(args); err != nil {
		return err
	}
	progress := cli.NewProgress(0)
	o.Progress, o.Notice = progress.Show, progress.Say
	report, err := pipeline.Build(progress.Watch(ctx), o)
	progress.Stop()
	if err != nil {
		return err
	}
	fmt.Fprint(os.Stderr, summary(report))
	return cli.WriteReport(flags, report)
}

func tuningFlags(flags *cli.Flags, t *pipeline.Tuning) {
	flags.Float64Var(&t.K, "k", 0, "the paper's k: `N` labels expected on a vertex (default 4)")
	flags.Positive(&t.D, "search-scale", "the paper's D, in `N` hops (default 2)")
	flags.Func("kappa", "the range of the paper's κ, as `LOW,HIGH` (default 7,8)", func(text string) error {
		low, high, ranged := strings.Cut(text, ",")
		if !ranged {
			high = low
		}
		var lowErr, highErr error
		t.KappaLow, lowErr = strconv.Atoi(low)
		t.KappaHigh, highErr = strconv.Atoi(high)
		if lowErr != nil || highErr != nil || t.KappaLow < 1 {
			return errors.New("want LOW,HIGH or one number, 1 or more")
		}
		return nil
	})
	flags.Float64Var(&t.SampleRate, "sample-rate", 0, "the paper's p_0, a `RATE` that then grows k-fold a level (default: adaptive)")
	flags.Positive(&t.Repetitions, "repetitions", "`N` independent runs of ParallelSC in a pass (default 1)")
	flags.Positive(&t.Passes, "passes", "at most `N` passes (default 12)")
}

var whyStopped = map[string]string{
	"budget":      "the budget is spent; raise --max-shortcuts for fewer hops",
	"passes":      "the passes ran out; raise --passes for fewer hops",
	"no_progress": "further passes stopped helping",
	"as_before":   "the snapshot before did not reach it either",
}

func summary(r pipeline.BuildReport) string {
	var text strings.Builder
	if r.RemovedEdges+r.AbsentEdges > 0 {
		fmt.Fprintf(&text, "Removed %s. Listed for removal but not there: %d.\n", cli.Count(r.RemovedEdges, "edge", "edges"), r.AbsentEdges)
	}
	if r.Unchanged {
		return text.String() + fmt.Sprintf("Unchanged: snapshot %d is already this graph, so nothing was published.\n", r.Snapshot)
	}
	fmt.Fprintf(&text, "Published snapshot %d: %s, %s, %s (%.2f a vertex).\n", r.Snapshot, cli.Count(r.Vertices, "vertex", "vertices"),
		cli.Count(r.Edges, "edge", "edges"), cli.Count(r.Shortcuts, "shortcut", "shortcuts"), float64(r.Shortcuts)/float64(r.Vertices))
	if r.Layers > 0 {
		fmt.Fprintf(&text, "Wrote %s; the snapshot has %s.\n", cli.Size(r.BytesWritten), cli.Count(r.Layers, "layer", "layers"))
	}
	hops := cli.Count(r.HopsMeasured, "hop", "hops")
	switch {
	case r.HopsProven > 0:
		fmt.Fprintf(&text, "Proved at most %s, within the target of %d.\n", cli.Count(r.HopsProven, "hop", "hops"), r.TargetHops)
	case r.StoppedBy == "unchecked":
		fmt.Fprintf(&text, "The target of %d hops was not checked: the changes reach more of the graph than an update can search.\n"+
			"hopset-job verify measures the hops. Answers are exact in any case.\n", r.TargetHops)
	case r.TargetMet:
		fmt.Fprintf(&text, "Measured %s, within the target of %d.\n", hops, r.TargetHops)
	case r.HopsMeasured > 0:
		fmt.Fprintf(&text, "The target of %d hops was not reached: %s.\nMeasured at least %s. Answers are exact all the same, and take more rounds.\n", r.TargetHops, whyStopped[r.StoppedBy], hops)
	}
	fmt.Fprintf(&text, "Took %.2f s: %s, %s, %s.\n", r.Seconds, cli.Count(r.Passes, "pass", "passes"),
		cli.Count(r.Supersteps, "superstep", "supersteps"), cli.Count(r.Jobs, "job", "jobs"))
	return text.String()
}
