package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/query"
	"github.com/hopset/hopset/pipeline/internal/search"
)

// QueryReport is what a query cost. With QueryOptions.Build, it includes the build.
type QueryReport struct {
	Report
	// Rows counts the lines of the answer.
	Rows int64 `json:"rows"`
}

// Query answers a question exactly. Searches run until their frontier is empty, so shortcuts decide
// only how long that takes. If Query returns an error, the rows that it has delivered are not the
// whole answer.
func Query(ctx context.Context, opts QueryOptions) (report QueryReport, err error) {
	ctx, own := startMeter(ctx)
	question := opts.question()
	if err := opts.check(&question); err != nil {
		return report, err
	}
	format := opts.format(question.Shape())
	sink, err := output.NewSink(ctx, format, opts.Output, func(data []byte) error { return opts.deliver(format.Shape, data) })
	if err != nil {
		return report, err
	}
	defer func() {
		if err != nil {
			sink.Abandon(ctx)
		}
	}()
	if opts.Build != nil {
		var remove func()
		report.Report, remove, err = opts.buildTemporary(ctx)
		defer remove()
		if err != nil {
			return report, err
		}
	}
	// Many sources' answers can be many times the size of the graph.
	bulky := question.Apart() && !opts.Count && opts.Output == "" || opts.Paths || opts.Memory > 0 && opts.SourcesFile+opts.PairsFile != ""
	session, err := search.Open(ctx, search.Options{
		Index: opts.Index, Snapshot: opts.Snapshot, Temp: opts.Temp, Runner: opts.Runner.config(), Progress: opts.Progress, Memory: opts.Memory, Bulky: bulky,
	})
	if err != nil {
		return report, err
	}
	defer session.Close(ctx)
	err = query.Answer(ctx, session, question, sink)
	if err == nil {
		err = sink.Finish(ctx, session.Snapshot.Snapshot)
	}
	report.Snapshot, report.Rows = session.Snapshot.Snapshot, sink.Rows
	report.add(session.Driver.Totals, own)
	return report, err
}

// buildTemporary builds an index and points the options at it. The caller must call remove, even after an error.
func (o *QueryOptions) buildTemporary(ctx context.Context) (report Report, remove func(), err error) {
	build, parent, folder := *o.Build, o.Temp, "hopset-"+blob.RandomName()
	build.Runner, build.Progress, build.Memory = o.Runner, o.Progress, cmp.Or(build.Memory, o.Memory)
	remove = func() {}
	switch {
	case o.Temp != "":
	case !o.Runner.config().InProcess():
		return report, remove, usage("--input with --runner %s needs --temp gs://…, for the temporary index", o.Runner.Name)
	case build.Memory == 0:
		parent = jobs.MemoryScratch
	default:
		parent, err = jobs.MakeTempFolder()
		if err != nil {
			return report, remove, err
		}
	}
	temp, err := jobs.OpenFolder(ctx, "--temp", parent)
	if err != nil {
		return report, remove, err
	}
	remove = func() {
		// The answer does not depend on it, and the user has nothing to do about a failure.
		_ = blob.DeleteFolder(context.WithoutCancel(ctx), temp, folder)
		if parent != o.Temp && parent != jobs.MemoryScratch {
			_ = os.RemoveAll(parent)
		}
	}
	build.Index = temp.URL(folder)
	built, err := Build(ctx, build)
	o.Index = build.Index
	return built.Report, remove, err
}

// deliver gives some rows to Writer or to Each.
func (o *QueryOptions) deliver(shape answer.Shape, data []byte) error {
	if o.Writer != nil {
		if _, err := o.Writer.Write(data); err != nil {
			return fmt.Errorf("writing the answer: %w", err)
		}
		return nil
	}
	in := wire.NewReader(data)
	for in.More() {
		if err := o.Each(publicRow(shape, answer.ReadBinary(in))); err != nil {
			return err
		}
	}
	return in.Err()
}
