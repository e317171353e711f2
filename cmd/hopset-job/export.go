package main

import (
	"context"
	"os"

	"github.com/hopset/hopset/cmd/internal/cli"
	"github.com/hopset/hopset/pipeline"
)

const exportHelp = `hopset-job export prints a "tail<TAB>head" line for each shortcut or edge, or every name.

  --index DIR     a folder or gs://bucket/prefix
  --shortcuts     print the shortcuts
  --edges         print the edges, without repeats and self-loops
  --vertices      print every name instead, a line each
  --snapshot N    read that one instead of the newest
  --json          print JSON Lines

Example:
  hopset-job export --index graph.index --shortcuts > shortcuts.tsv
`

func export(ctx context.Context, args []string) error {
	var o pipeline.ExportOptions
	flags := newFlags("export", exportHelp, &o.Index, new(pipeline.Runner))
	flags.BoolVar(&o.Shortcuts, "shortcuts", false, "print the shortcuts")
	flags.BoolVar(&o.Edges, "edges", false, "print the edges")
	flags.BoolVar(&o.Vertices, "vertices", false, "print every name")
	flags.Positive(&o.Snapshot, "snapshot", "read snapshot `N` (default: the newest)")
	flags.BoolVar(&o.JSON, "json", false, "print JSON Lines")
	if err := flags.Read(args); err != nil {
		return err
	}
	report, err := pipeline.Export(ctx, o, os.Stdout)
	if err != nil {
		return err
	}
	return cli.WriteReport(flags, report)
}
