package pipeline

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/pipeline/internal/sizes"
	"github.com/hopset/hopset/pipeline/internal/verify"
)

// VerifyOptions says what to verify. Only Index is needed.
type VerifyOptions struct {
	Index string
	// Snapshot limits the check to one. By default the files of all are checked, and the shortcuts and
	// hops of the newest.
	Snapshot int
	// Samples is about how many shortcuts are checked against the edges; other ones each time. The
	// default is 256. That search has no shortcuts to help it, so on a deep graph that does not fit one
	// worker it can take a superstep for each hop.
	Samples *int
	// WorkerEdges, Temp, Runner and Progress are as in QueryOptions.
	WorkerEdges *int64
	Temp        string
	Runner      Runner
	Progress    func(activity string)
}

// VerifyReport is what was checked.
type VerifyReport struct {
	Report
	Snapshots int `json:"snapshots"`
	// Files and Bytes count a shared file once.
	Files            int   `json:"files"`
	Bytes            int64 `json:"bytes"`
	ShortcutsChecked int   `json:"shortcuts_checked"`
	// HopsMeasured is a lower bound. On a graph that does not fit one worker, the probe gives up beyond
	// four times the target.
	HopsMeasured int `json:"hops_measured"`
	TargetHops   int `json:"target_hops"`
	// TargetMet says that HopsMeasured is within the target. It is false for an index without shortcuts, which
	// was built with Algorithm "none".
	TargetMet bool `json:"target_met"`
	// Warning, unless empty, says that the hops have passed the target, and what to do about it.
	Warning string `json:"warning,omitempty"`
}

// Verify reads every byte of an index. Damage gives an error that matches ErrCorrupt, and names the file.
func Verify(ctx context.Context, opts VerifyOptions) (report VerifyReport, err error) {
	ctx, own := startMeter(ctx)
	samples := *cmp.Or(opts.Samples, new(256))
	if samples < 0 || opts.Snapshot < 0 {
		return report, usage("--samples and --snapshot cannot be negative")
	}
	err = cmp.Or(checkWorkerEdges(opts.WorkerEdges), opts.Runner.check(),
		opts.Runner.checkVisible("--index", opts.Index), opts.Runner.checkVisible("--temp", opts.Temp))
	if err != nil {
		return report, err
	}
	session, err := search.Open(ctx, search.Options{Index: opts.Index, Snapshot: opts.Snapshot, Temp: opts.Temp, Runner: opts.Runner.config(), Progress: opts.Progress})
	if err != nil {
		return report, err
	}
	defer session.Close(ctx)
	checked, err := verify.Run(ctx, session, samples, opts.Snapshot == 0, sizes.WorkerEdges(opts.Runner.config(), opts.WorkerEdges))
	report.Snapshot, report.TargetHops = session.Snapshot.Snapshot, session.Snapshot.Settings.TargetHops
	report.Snapshots, report.Files, report.Bytes = checked.Snapshots, checked.Files, checked.Bytes
	report.ShortcutsChecked, report.HopsMeasured = checked.ShortcutsChecked, checked.HopsMeasured
	if err == nil && session.Snapshot.Settings.Algorithm != algorithmNone {
		report.judgeHops()
	}
	report.add(session.Driver.Totals, own)
	return report, err
}

func (r *VerifyReport) judgeHops() {
	r.TargetMet = r.HopsMeasured <= r.TargetHops
	if !r.TargetMet {
		r.Warning = fmt.Sprintf("snapshot %d is at least %d hops deep, which passes its target of %d. Answers are exact all the same, "+
			"and take more rounds. Build the index again, with a higher --max-shortcuts if the last build spent its budget",
			r.Snapshot, r.HopsMeasured, r.TargetHops)
	}
}
