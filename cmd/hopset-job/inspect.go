package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"text/tabwriter"
	"time"

	"github.com/hopset/hopset/cmd/internal/cli"
	"github.com/hopset/hopset/pipeline"
)

const inspectHelp = `hopset-job inspect describes an index's current snapshot and its layers, and lists all snapshots.

  --index DIR     a folder or gs://bucket/prefix
  --snapshot N    describe that one instead
  --json          print one JSON object

Example:
  hopset-job inspect --index graph.index --json
`

func inspect(ctx context.Context, args []string) error {
	var o pipeline.InspectOptions
	flags := newFlags("inspect", inspectHelp, &o.Index, new(pipeline.Runner))
	flags.Positive(&o.Snapshot, "snapshot", "describe snapshot `N` (default: the newest)")
	asJSON := flags.Bool("json", false, "print one JSON object")
	if err := flags.Read(args); err != nil {
		return err
	}
	started := time.Now()
	info, err := pipeline.Inspect(ctx, o)
	if err != nil {
		return err
	}
	if *asJSON {
		out := json.NewEncoder(os.Stdout)
		out.SetIndent("", "  ")
		err = out.Encode(info)
	} else {
		err = printInfo(info)
	}
	if err != nil {
		return err
	}
	return cli.WriteReport(flags, pipeline.Report{Snapshot: info.Snapshot, Seconds: time.Since(started).Seconds()})
}

func printInfo(info pipeline.IndexInfo) error {
	out := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintf(out, "Snapshot %d, format version %d: %s, %s, %s.\n\n", info.Snapshot, info.FormatVersion,
		cli.Count(info.Vertices, "vertex", "vertices"), cli.Count(info.Edges, "edge", "edges"), cli.Count(info.Shortcuts, "shortcut", "shortcuts"))
	_, _ = fmt.Fprintln(out, "snapshot\tcreated\tvertices\tedges\tshortcuts\thops\ttarget\tshards\tsize\tlayers\thops proven")
	for _, s := range info.Snapshots {
		if s.Error != "" {
			_, _ = fmt.Fprintf(out, "%d\t%s\n", s.Snapshot, s.Error)
			continue
		}
		hops, proven := fmt.Sprintf("%d\t%d", s.HopsMeasured, s.TargetHops), "-"
		switch {
		case s.Algorithm == "none":
			hops = "-\t-"
		case s.HopsUnchecked:
			proven = "unchecked"
		case s.HopsProven > 0:
			proven = fmt.Sprint(s.HopsProven)
		}
		_, _ = fmt.Fprintf(out, "%d\t%s\t%d\t%d\t%d\t%s\t%d\t%s\t%d\t%s\n", s.Snapshot, s.Created.Format(time.RFC3339),
			s.Vertices, s.Edges, s.Shortcuts, hops, s.Shards, cli.Size(s.Bytes), s.Layers, proven)
	}
	if len(info.LayerList) > 0 {
		_, _ = fmt.Fprintln(out, "\nlayer\tvertices\tedges\tshortcuts\tsize\tfile")
	}
	for i, l := range info.LayerList {
		_, _ = fmt.Fprintf(out, "%d\t+%d\t+%d -%d\t+%d -%d\t%s\t%s\n", i+1, l.AddedVertices, l.AddedEdges, l.RemovedEdges,
			l.AddedShortcuts, l.RemovedShortcuts, cli.Size(l.Bytes), l.Path)
	}
	return out.Flush()
}
