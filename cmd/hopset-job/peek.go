package main

import (
	"context"
	"fmt"
	"os"

	"github.com/hopset/hopset/cmd/internal/cli"
	"github.com/hopset/hopset/internal/answer/rowtext"
	"github.com/hopset/hopset/pipeline"
)

const peekHelp = `hopset-job peek shows how build would read an input, and its first edges. It builds nothing.

  --input PATH          a file or folder, a quoted glob, gs://…, or - for standard input
  --edges N             how many edges to show (default 5)
  --format NAME         edges, csv, tsv, adjacency, mtx, dimacs, parquet, json, jsonl, dot,
                        or webgraph
  --columns TAIL,HEAD   titles or numbers; A+B makes one name of two columns
  --where COLUMN=VALUE  keep only such rows
  --null WORD           what stands for no vertex, besides \N and an empty field
  --report FILE         write the same as JSON
  --help-all            list every flag

Example:
  hopset-job peek --input staff.csv --columns manager_id,id
`

func peek(ctx context.Context, args []string) error {
	var o pipeline.PeekOptions
	flags := cli.NewFlags("hopset-job peek", peekHelp)
	flags.List(&o.Input, "input", "`PATH` of a file or folder, a quoted glob, gs://…, or - for standard input; may be repeated")
	flags.List(&o.Vertices, "vertices", "`PATH` of a list of further vertices; may be repeated")
	flags.Positive(&o.Edges, "edges", "show the first `N` edges (default 5)")
	flags.Reading(&o.Read)
	flags.Runner(new(pipeline.Runner)) // so that a script can give every command the same runner flags
	if err := flags.Read(args); err != nil {
		return err
	}
	report, err := pipeline.Peek(ctx, o)
	if err != nil {
		return err
	}
	var text []byte
	for _, reading := range report.Readings {
		text = fmt.Appendln(text, reading)
	}
	for _, edge := range report.Edges {
		text = rowtext.AppendRow(text, []byte(edge[0]), []byte(edge[1]))
	}
	if _, err := os.Stdout.Write(text); err != nil {
		return err
	}
	for _, warning := range report.Warnings {
		fmt.Fprintln(os.Stderr, warning)
	}
	return cli.WriteReport(flags, report)
}
