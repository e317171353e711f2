package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/hopset/hopset/cmd/internal/cli"
	"github.com/hopset/hopset/pipeline"
)

const verifyHelp = `hopset-job verify checks every checksum of every snapshot. In the newest it also checks
sampled shortcuts against the edges, and measures the hops. It warns if they pass the
target, and exits 1 on damage.

  --index DIR     a folder or gs://bucket/prefix
  --snapshot N    check that one alone
  --samples N     how many shortcuts to check (default 256)
  --runner NAME   direct (the default), prism, flink or dataflow
  --report FILE   write the run's figures as JSON
  --help-all      list every flag

Example:
  hopset-job verify --index graph.index
`

func verify(ctx context.Context, args []string) error {
	var o pipeline.VerifyOptions
	flags := newFlags("verify", verifyHelp, &o.Index, &o.Runner)
	flags.Positive(&o.Snapshot, "snapshot", "check snapshot `N` alone")
	cli.Optional(flags, &o.Samples, "samples", "check `N` shortcuts against the edges (default 256)")
	flags.Folder(&o.Temp, "temp", "`DIR` for a cluster's scratch files (default: within the index)")
	flags.WorkerEdges(&o.WorkerEdges)
	if err := flags.Read(args); err != nil {
		return err
	}
	progress := cli.NewProgress(2 * time.Second)
	o.Progress = progress.Show
	r, err := pipeline.Verify(ctx, o)
	progress.Stop()
	if err != nil {
		return err
	}
	_, err = fmt.Printf("Intact: %s, %s, %s.\nSnapshot %d: %s checked against the edges; measured at least %s, for a target of %d.\n",
		cli.Count(r.Snapshots, "snapshot", "snapshots"), cli.Count(r.Files, "shard file", "shard files"), cli.Size(r.Bytes),
		r.Snapshot, cli.Count(r.ShortcutsChecked, "shortcut", "shortcuts"), cli.Count(r.HopsMeasured, "hop", "hops"), r.TargetHops)
	if err != nil {
		return err
	}
	if r.Warning != "" {
		fmt.Fprintf(os.Stderr, "warning: %s.\n", r.Warning)
	}
	return cli.WriteReport(flags, r)
}
