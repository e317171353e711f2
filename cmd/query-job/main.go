// Command query-job answers reachability questions from an index that hopset-job has built.
package main

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/hopset/hopset/cmd/internal/cli"
	"github.com/hopset/hopset/pipeline"
)

const help = `query-job answers reachability questions, exactly, from an index that hopset-job has built.

  query-job --index DIR --source NAME [--reverse] [--count]   what it reaches, itself included
                        [--max-depth N] [--depths]            within N edges; with each depth
  query-job --index DIR --sources FILE [--union]              the same for each name in FILE
                        [--intersection [--nearest]]          what all reach; git's merge bases
  query-job --index DIR --pairs FILE [--paths]                does the first name reach the second?
  query-job --index DIR --source A --path-to B                a shortest path of edges, if any
  query-job --index DIR --source A --edges-to B [--dot]       every edge on some walk from A to B
  query-job --index DIR --components | --cycles               strong components; a cycle in each
  query-job --input PATH --source NAME                        build a temporary index, then answer

  --avoid FILE    no walk enters these names; with --stop-at FILE, none leaves them
  --ordered       list what is reached in topological order
  --skip-unknown  warn of names that the graph lacks, instead of failing
  --json          print JSON Lines instead of tab-separated text
  --output DIR    write the answer as part files and _SUCCESS, here or on gs://…
  --runner NAME   direct (the default), prism, flink or dataflow
  --help-all      list every flag: --snapshot, --memory, --version, reports, formats, clusters

Example: query-job --index graph.index --source alice --count
Exit 0 is a complete answer, 1 a failure, 2 a wrong call.
`

func main() {
	pipeline.ServeIfWorker()
	os.Exit(cli.Main("query-job", func(ctx context.Context) error { return query(ctx, os.Args[1:]) }))
}

func query(ctx context.Context, args []string) error {
	flags := cli.NewFlags("query-job", help)
	o, err := readOptions(flags, args)
	if err != nil {
		return err
	}
	progress := cli.NewProgress(2 * time.Second)
	defer progress.Stop()
	o.Progress, o.Notice = progress.Show, progress.Say
	if o.Output == "" {
		o.Writer = progress
	}
	if o.Build != nil {
		o.Build.Notice = warningsOnly(progress.Say)
	}
	report, err := pipeline.Query(progress.Watch(ctx), o)
	switch {
	case err != nil:
		return err
	case o.PathTo != "" && report.Rows == 0:
		progress.Say(fmt.Sprintf("No path leads from %q to %q.", o.Source, o.PathTo))
	case o.Output != "":
		progress.Say(fmt.Sprintf("Wrote %s to %s.", cli.Count(report.Rows, "row", "rows"), o.Output))
	}
	return cli.WriteReport(flags, report)
}

// warningsOnly drops a temporary build's other notices, which are about an index that the user never sees.
func warningsOnly(say func(string)) func(string) {
	return func(notice string) {
		if strings.HasPrefix(notice, "warning:") {
			say(notice)
		}
	}
}

func readOptions(flags *cli.Flags, args []string) (o pipeline.QueryOptions, err error) {
	flags.Folder(&o.Index, "index", "the index: `DIR` or gs://bucket/prefix")
	flags.Positive(&o.Snapshot, "snapshot", "ask snapshot `N` (default: the newest)")
	flags.Text(&o.Source, "source", "list what `NAME` reaches")
	flags.Text(&o.SourcesFile, "sources", "list what each name in `FILE` reaches; - is standard input")
	flags.Text(&o.PairsFile, "pairs", "tell for each pair in `FILE` whether the first reaches the second")
	flags.Text(&o.PathTo, "path-to", "give a shortest path of edges from --source to `NAME`")
	flags.Text(&o.EdgesTo, "edges-to", "give every edge on some walk from --source to `NAME`")
	flags.BoolVar(&o.Cycles, "cycles", false, "give one cycle of each strong component that has any")
	flags.BoolVar(&o.Components, "components", false, "give each vertex's strong component")
	flags.BoolVar(&o.Reverse, "reverse", false, "follow edges backwards")
	flags.BoolVar(&o.Union, "union", false, "give one answer for all of --sources")
	flags.BoolVar(&o.Intersection, "intersection", false, "give what every one of --sources reaches")
	flags.BoolVar(&o.Nearest, "nearest", false, "keep what no other strong component of the --intersection reaches: git's merge bases")
	flags.BoolVar(&o.Ordered, "ordered", false, "list in topological order, with the members of a strong component together")
	flags.Text(&o.AvoidFile, "avoid", "let no walk start at or enter a name in `FILE`")
	flags.Text(&o.StopAtFile, "stop-at", "let a walk reach the names in `FILE`, but not leave them")
	flags.BoolVar(&o.Count, "count", false, "count the vertices instead of listing them")
	cli.Optional(flags, &o.MaxDepth, "max-depth", "keep to the vertices within `N` edges")
	flags.BoolVar(&o.Depths, "depths", false, "give each vertex with its depth, in edges")
	flags.BoolVar(&o.Paths, "paths", false, "give each of --pairs with a shortest path")
	flags.BoolVar(&o.SkipUnknown, "skip-unknown", false, "warn of names that the graph lacks, which reach nothing")
	flags.BoolVar(&o.DOT, "dot", false, "print the answer to --edges-to for Graphviz")
	flags.BoolVar(&o.JSON, "json", false, "print JSON Lines")
	flags.Folder(&o.Output, "output", "write the answer to `DIR` or gs://…, which must be new or empty")
	flags.Folder(&o.Temp, "temp", "`DIR` or gs://… for scratch files (default: the system's folder, or for a cluster within the index)")
	flags.WorkerEdges(&o.WorkerEdges)
	flags.Memory(&o.Memory)
	flags.Reading(&o.Read)
	flags.Runner(&o.Runner)
	var b pipeline.BuildOptions
	buildOnly := flags.Building(&b)
	if err := flags.Read(args); err != nil {
		return o, err
	}
	if flags.Given("runner") == "" {
		o.Runner.Name = "" // which leaves Query free to answer without a job
	}
	if len(b.Input) > 0 {
		// The flags for reading describe the graph, and the question's file is left to detection.
		b.Read, b.WorkerEdges = o.Read, o.WorkerEdges
		o.Build, o.Read = &b, pipeline.ReadOptions{}
	} else if name := flags.Given(buildOnly...); name != "" {
		return o, cli.WrongCall("--%s shapes an index, so it goes with --input only", name)
	} else if name := flags.Given("where", "null", "encoding"); name != "" && o.SourcesFile+o.PairsFile+o.AvoidFile+o.StopAtFile == "" {
		return o, cli.WrongCall("--%s says how to read a file, so it goes with --input, --sources, --pairs, --avoid or --stop-at; it cannot filter an index", name)
	}
	return o, nil
}
