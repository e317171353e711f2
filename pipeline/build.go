package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"syscall"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/load"
	"github.com/hopset/hopset/pipeline/internal/sizes"
	"github.com/hopset/hopset/pipeline/internal/write"
)

// Build reads a graph, finds its shortcuts, and publishes both as the index's next snapshot.
//
// Until the one write that publishes, the index is as it was. If Build fails or is killed, the same
// call goes on from the last finished job. Missing the target is no error: see BuildReport.TargetMet.
func Build(ctx context.Context, opts BuildOptions) (BuildReport, error) {
	ctx, own := startMeter(ctx)
	if err := opts.check(); err != nil {
		return BuildReport{}, err
	}
	files, err := jobs.OpenIndex(ctx, opts.Index)
	if err != nil {
		return BuildReport{}, err
	}
	b := &builder{opts: opts, tuning: opts.Tuning.withDefaults(), files: files}
	b.driver = &jobs.Driver{Config: opts.Runner.config(), Scratch: files, Progress: opts.Progress}
	if err := b.openCurrent(ctx); err != nil {
		return BuildReport{}, err
	}
	if err := b.driver.Start(ctx); err != nil {
		return BuildReport{}, err
	}
	defer b.driver.Close()
	b.run, err = index.Begin(ctx, files)
	if err != nil {
		return BuildReport{}, err
	}
	b.driver.Root, b.driver.RunName = b.run.Folder(), b.run.Name
	err = b.end(ctx, b.buildAndPublish(ctx))
	if errors.Is(err, syscall.ENOSPC) {
		err = fmt.Errorf("%w; the index is as it was, and the same command goes on once there is room", err)
	}
	read := b.loader.Report
	b.report.Input, b.report.InputWarnings = Reading(read.Input), read.InputWarnings
	b.report.InputRows = RowCounts(read.InputRows)
	b.report.RemovedEdges, b.report.AbsentEdges = read.RemovedEdges, read.AbsentEdges
	b.report.add(b.driver.Totals, own)
	b.report.ResumedJobs, b.report.BytesSpilled = b.driver.Replayed, b.driver.BytesSpilled
	return b.report, err
}

// builder is the state of one Build. None of it grows with the graph.
type builder struct {
	opts     BuildOptions
	tuning   Tuning
	settings index.Settings
	sizes    sizes.Sizes

	files blob.Store
	// base is the number of the newest snapshot when the build began. current is that snapshot, if it
	// can be read, and old is the same in an update.
	base         int
	current, old *index.Snapshot
	run          *index.Run
	driver       *jobs.Driver
	loader       load.Loader

	// graph is the graph so far, and draft is where workers find it.
	graph  index.Manifest
	draft  index.Ref
	report BuildReport
}

func (b *builder) say(message string) {
	if b.opts.Notice != nil {
		b.opts.Notice(message)
	}
}

func (b *builder) goal() goal.Goal {
	return goal.Goal{Seed: b.settings.Seed, TargetHops: b.settings.TargetHops, MaxShortcuts: b.settings.MaxShortcuts, MaxPasses: b.tuning.Passes}
}

func (b *builder) openCurrent(ctx context.Context) error {
	numbers, err := index.List(ctx, b.files)
	if err != nil {
		return err
	}
	b.base = index.Newest(numbers)
	if b.base > 0 {
		b.current, err = index.Open(ctx, b.files, b.base)
		// A full build is the cure for a damaged snapshot.
		if err != nil && (b.opts.updates() || !errors.Is(err, ErrCorrupt)) {
			return err
		}
	}
	if b.opts.updates() {
		b.old = b.current
		if b.old == nil {
			return fault.New(ErrNoSnapshot, "--append and --remove need a snapshot to change, and %s has none; build once without them", b.files.URL(""))
		}
	}
	b.settings = b.opts.settings(b.old)
	b.sizes = sizes.New(b.driver.Config, b.settings.WorkerEdges, b.opts.Memory)
	b.loader = load.Loader{Driver: b.driver, Sizes: b.sizes, Read: graphfile.Options(b.opts.Read), Old: b.old, Settings: &b.settings, Say: b.say}
	b.loader.InheritReading(b.opts.Append)
	if b.old != nil && b.settings.Algorithm != b.old.Settings.Algorithm {
		return usage("an update cannot change --algorithm from %s to %s", b.old.Settings.Algorithm, b.settings.Algorithm)
	}
	return nil
}

func (b *builder) buildAndPublish(ctx context.Context) error {
	identity, err := b.findInput(ctx)
	if err != nil {
		return err
	}
	if b.isRepeat(identity) {
		err := cmp.Or(b.current.CheckClaim(ctx), b.current.CheckDigests(ctx))
		if !errors.Is(err, ErrCorrupt) || b.opts.updates() {
			b.describe(b.current.Manifest, true)
			return err
		}
		b.say(fmt.Sprintf("Rebuilding, though the input is the same: %v", err))
	}
	if err := b.openJournal(ctx, identity); err != nil {
		return err
	}
	err = b.construct(ctx)
	if b.driver.Replayed > 0 && (errors.Is(err, fault.ErrScratch) || errors.Is(err, ErrCorrupt)) && b.run.Overtaken(ctx) == nil {
		b.say(fmt.Sprintf("Starting afresh: %v", err))
		b.driver.Journal.Restart()
		b.driver.Replayed, b.report, b.loader.Report = 0, BuildReport{}, load.Report{}
		err = b.construct(ctx)
	}
	if err != nil {
		return err
	}
	if b.report.Unchanged {
		b.describe(b.old.Manifest, true)
		return nil
	}
	b.graph.Fingerprint, b.graph.Settings = identity, b.settings
	if err := b.run.Publish(ctx, &b.graph); err != nil {
		return err
	}
	b.describe(&b.graph, false)
	return nil
}

// scratchVersion changes with the layout of scratch files or with the driver's decisions, so that a
// release never resumes another's build.
const scratchVersion = 7

func (b *builder) openJournal(ctx context.Context, identity string) error {
	// What follows the machine or the runner shapes the jobs, though not the graph.
	plan := fmt.Sprint(identity, " ", scratchVersion, b.sizes, b.driver.MaxShuffles(), b.loader.PieceBytes(), b.opts.Force, bsp.Registered())
	if err := b.run.Declare(ctx, b.base, plan); err != nil {
		return err
	}
	checkpoints, err := b.run.Inheritance(ctx)
	if err != nil {
		return err
	}
	b.driver.Journal, err = jobs.NewJournal(ctx, b.files, b.run.Checkpoint(), checkpoints)
	if err != nil {
		return err
	}
	finished := b.driver.Journal.Len()
	if finished > 0 {
		b.say(fmt.Sprintf("Resuming an earlier run, after its job %d.", finished))
	}
	return nil
}

// construct runs the jobs, and leaves the result in b.graph.
func (b *builder) construct(ctx context.Context) error {
	build := b.shorten
	if b.old != nil {
		build = b.update
	}
	err := build(ctx)
	if err != nil || b.driver.Replayed == 0 || b.report.Unchanged {
		return err
	}
	// Files inherited from an earlier run have had time to go bad.
	if err := b.setGraph(ctx, b.graph); err != nil {
		return err
	}
	draft, err := index.Load(ctx, b.draft)
	if err != nil {
		return err
	}
	return draft.CheckDigests(ctx)
}

func (b *builder) setGraph(ctx context.Context, graph index.Manifest) (err error) {
	b.graph, b.driver.Shards = graph, len(graph.Shards)
	b.draft, err = b.run.SaveDraft(ctx, b.driver.NextSerial(), graph)
	return err
}

// manifestOf gathers the shards that a job has written, and counts their bytes.
func (b *builder) manifestOf(job jobs.Result, vertices uint32) (index.Manifest, error) {
	m, err := write.Manifest(job, vertices)
	if err != nil {
		return m, err
	}
	// A commit keeps the names and the edges of the draft, and a resumed build has another run's files.
	kept := map[string]bool{}
	for _, file := range b.graph.Files() {
		kept[file.Path] = true
	}
	for _, file := range m.Files() {
		if !kept[file.Path] && strings.Contains(file.Path, b.run.Name) {
			b.report.BytesWritten += file.Size
		}
	}
	return m, nil
}

func (b *builder) describe(m *index.Manifest, unchanged bool) {
	r := &b.report
	r.Unchanged, r.Snapshot, r.Shards, r.Layers = unchanged, m.Snapshot, len(m.Shards), len(m.Layers)
	r.Vertices, r.Edges, r.Shortcuts = int64(m.Vertices), m.Edges, m.Shortcuts
	r.HopsMeasured, r.HopsProven, r.TargetHops = m.HopsMeasured, m.HopsProven, m.Settings.TargetHops
	r.TargetMet = m.Settings.Algorithm != algorithmNone && !m.HopsUnchecked && m.HopsMeasured <= m.Settings.TargetHops
}

// end keeps the run's files only if the same command could go on from them.
func (b *builder) end(ctx context.Context, err error) error {
	ctx, cancel := jobs.CleanUpContext(ctx)
	defer cancel()
	b.driver.Settle()
	// The winner of a race may have removed files that this run shared with it.
	if errors.Is(err, fault.ErrScratch) || errors.Is(err, ErrCorrupt) || errors.Is(err, ErrNoSnapshot) {
		lost := b.run.Overtaken(ctx)
		if errors.Is(lost, ErrLostRace) {
			err = lost
		}
	}
	var refused load.InputError
	if err != nil && b.driver.Journal.Saved() && !errors.Is(err, ErrLostRace) && !errors.As(err, &refused) {
		b.run.Suspend()
		return err
	}
	cleanUp := b.run.Finish(ctx)
	if cleanUp != nil && err == nil {
		b.say(fmt.Sprintf("Some scratch files remain, for expire to remove: %v", cleanUp))
	}
	return err
}
