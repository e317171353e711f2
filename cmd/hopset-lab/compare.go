package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"strings"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/baseline"
	"github.com/hopset/hopset/cmd/hopset-lab/internal/experiment"
	"github.com/hopset/hopset/cmd/hopset-lab/internal/paper"
)

var compareCommand = subcommand{
	name:    "compare",
	summary: "run the paper's algorithms and the baselines on one shortcut budget",
	usage: fmt.Sprintf(`Usage: hopset-lab compare --input FILE [--methods NAME,...] [--max-shortcuts N]

Prints hops, shortcuts and work for each method: paths, seq, seq-tuned, parallel-diam,
parallel-diam-root, fineman, ullman-yannakakis, bfs, and closure up to %d vertices.
--constants paper takes at most %d vertices, or %d with --methods seq.

Example:
  hopset-lab compare --input grid.txt --methods seq,fineman,bfs --max-shortcuts 8`,
		baseline.MaxClosureVertices, paper.MaxParallelVertices, paper.MaxSeqVertices),
	define: defineCompare,
}

func defineCompare(flags *flag.FlagSet) action {
	var settings experiment.Settings
	in := defineInput(flags)
	names := flags.String("methods", "", "the `NAMES` to run, with commas between (default all)")
	flags.Float64Var(&settings.PerVertex, "max-shortcuts", 0,
		fmt.Sprintf("`N` a vertex (default %d; no limit with the paper's constants)", experiment.DefaultPerVertex))
	flags.IntVar(&settings.Probes, "probes", 32, "measure hops from `N` random sources")
	flags.Uint64Var(&settings.Seed, "seed", 1, "the same `N` gives the same run")
	defineConstants(flags, &settings.Published)
	return func(ctx context.Context, c console) error {
		if !isSet(flags, "max-shortcuts") {
			if settings.PerVertex = experiment.DefaultPerVertex; settings.Published {
				settings.PerVertex = math.Inf(1)
			}
		}
		if !(settings.PerVertex > 0) || settings.Probes < 1 {
			return wrongCall{fmt.Errorf("--max-shortcuts is %v and --probes %d; want both above 0", settings.PerVertex, settings.Probes)}
		}
		methods, err := findMethods(*names)
		if err != nil {
			return wrongCall{err}
		}
		graph, err := in.load(ctx, c)
		if err != nil {
			return err
		}
		if len(methods) == 0 {
			methods = experiment.DefaultMethods(graph.Vertices())
		}
		return experiment.Compare(c.out, graph.Graph, methods, settings)
	}
}

func findMethods(names string) ([]experiment.Method, error) {
	var methods []experiment.Method
	for name := range strings.FieldsFuncSeq(names, func(r rune) bool { return r == ',' }) {
		method, err := experiment.FindMethod(name)
		if err != nil {
			return nil, err
		}
		methods = append(methods, method)
	}
	return methods, nil
}

func isSet(flags *flag.FlagSet, name string) (set bool) {
	flags.Visit(func(f *flag.Flag) { set = set || f.Name == name })
	return set
}
