// Package jobs launches a driver's Beam jobs one after another, and keeps their accounts.
package jobs

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"golang.org/x/sync/errgroup"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/pipeline/internal/runner"
)

// The defaults of bsp.Job.InlineBytes. On a cluster, state that is larger is cheaper to write once and read once
// than to shuffle.
const localInlineBytes, clusterInlineBytes = 16 << 20, 1 << 20

// Driver runs the jobs of one build or query. It is not safe for concurrent use.
type Driver struct {
	Config runner.Config
	// Scratch holds the jobs' folders, below Root.
	Scratch blob.Store
	Root    string
	// RunName names the index files that the jobs write.
	RunName string
	// Progress, unless nil, hears of each job as it starts.
	Progress func(name string)
	// Journal, unless nil, lets a later run go on from this one.
	Journal *Journal
	// Shards is how many ranks a search may come to wake, for a runner that must know beforehand.
	Shards int
	// MaxThreads, unless 0, bounds Threads.
	MaxThreads int
	// InlineBytes, unless 0, replaces the default of bsp.Job.InlineBytes.
	InlineBytes int64
	Totals

	session *runner.Session
	serial  int
	// inboxes can be deleted once the next job has finished, and spills once no saved message is in them.
	inboxes  []string
	spills   []bsp.SpillFile
	deleting errgroup.Group
}

// Totals count the jobs that ran, and not those that a journal replayed.
type Totals struct {
	Jobs, Supersteps, Replayed                                int
	EdgesScanned, BytesShuffled, BytesSpilled, LargestElement int64
	// StorageRequests counts those of the workers. The driver's own are on its context.
	StorageRequests int64
}

// Spec describes a job.
type Spec struct {
	Name string
	// Awake is how many ranks run even if they have no messages.
	Awake int
	Input bsp.Saved
	// Threads, unless 0, replaces the driver's own figure. Tasks is that of bsp.Job.
	Threads, Tasks int
}

// Result is what a job left.
type Result struct {
	*bsp.Ledger
	Messages bsp.Saved
	Folder   bsp.Folder
}

// Observe, unless nil, sees every pipeline before it runs. It is for tests.
var Observe func(name string, p *beam.Pipeline)

// Start connects to the runner.
func (d *Driver) Start(ctx context.Context) (err error) {
	d.session, err = runner.Start(ctx, d.Config)
	return err
}

// Close disconnects. It leaves the scratch files.
func (d *Driver) Close() {
	d.Settle()
	// The results are in storage by now, and a failure to hang up cannot change them.
	_ = d.session.Close()
}

// Settle waits for the deletions that are under way. Whatever they miss goes with the run's other files.
func (d *Driver) Settle() { _ = d.deleting.Wait() }

// MaxShuffles is the most that one job should have, Begin's and End's included.
func (d *Driver) MaxShuffles() int { return d.Config.RoundsPerJob() }

// Threads is how many ranks a worker runs side by side. A cluster brings its own parallelism.
func (d *Driver) Threads() int {
	if d.Config.Local() {
		return min(runtime.GOMAXPROCS(0), cmp.Or(d.MaxThreads, math.MaxInt))
	}
	return 1
}

func (d *Driver) inlineBytes() int64 {
	switch {
	case d.InlineBytes != 0 || strings.HasPrefix(d.Scratch.URL(""), "mem://"):
		return d.InlineBytes
	case d.Config.Local():
		return localInlineBytes
	}
	return clusterInlineBytes
}

// NextSerial gives a number that nothing else in the run has.
func (d *Driver) NextSerial() int {
	d.serial++
	return d.serial
}

func (d *Driver) newFolder() bsp.Folder {
	return bsp.Folder(fmt.Sprintf("%s/job-%04d", d.Root, d.NextSerial()))
}

// Messages is what the driver posts to a job's ranks, by channel.
type Messages map[bsp.Channel]bsp.Outbox

// Post saves messages for the next job.
func (d *Driver) Post(ctx context.Context, messages Messages) (bsp.Saved, error) {
	saved := bsp.Saved{Folder: d.newFolder()}
	byRank := map[int][]bsp.Batch{}
	for channel, outbox := range messages {
		for rank, message := range outbox {
			if len(*message) > 0 {
				byRank[rank] = append(byRank[rank], bsp.Batch{Channel: channel, Data: *message})
			}
		}
	}
	saved.Ranks = slices.Sorted(maps.Keys(byRank))
	d.inboxes = append(d.inboxes, saved.Files()...)
	return saved, blob.Each(saved.Ranks, func(rank int) error { return saved.Write(ctx, d.Scratch, rank, byRank[rank]) })
}

// Run runs a job of the composites, or replays it from the journal. Only the messages of the latest job are kept.
func (d *Driver) Run(ctx context.Context, spec Spec, composites ...engine.Composite) (Result, error) {
	saved, replayed, err := d.Journal.replay(spec.Name)
	if err != nil {
		return Result{}, err
	}
	if replayed {
		d.Replayed++
		ledger, err := saved.Folder.ReadLedger(ctx, d.Scratch)
		return Result{ledger, saved, saved.Folder}, err
	}
	folder := d.newFolder()
	job := bsp.Job{
		Store: d.Scratch.URL(""), Folder: folder, Run: d.RunName, Serial: d.serial,
		Awake: spec.Awake, Input: spec.Input, Threads: cmp.Or(spec.Threads, d.Threads()), Tasks: spec.Tasks,
		Local: d.Config.Local(), OneBundle: d.Config.Direct(), InlineBytes: d.inlineBytes(),
	}
	if err := d.launch(ctx, spec, job, composites); err != nil {
		return Result{}, err
	}
	// The runner's word is not enough: only the ledger shows that the job ran to its end.
	ledger, err := folder.ReadLedger(ctx, d.Scratch)
	if err != nil {
		return Result{}, fmt.Errorf("job %q left no proof that it finished: %w", spec.Name, err)
	}
	saved, spills, err := folder.Inventory(ctx, d.Scratch, ledger)
	if err != nil {
		return Result{}, err
	}
	d.EdgesScanned += ledger.Sums[bsp.EdgesScanned]
	d.BytesShuffled += ledger.Sums[bsp.BytesShuffled]
	d.BytesSpilled += ledger.Sums[bsp.BytesSpilled]
	// The ledger cannot count the writing of the inboxes, or of itself.
	d.StorageRequests += ledger.Sums[bsp.StorageRequests] + int64(len(saved.Ranks)) + 1
	d.LargestElement = max(d.LargestElement, ledger.Peaks[bsp.LargestElement])
	if err := d.Journal.record(ctx, d.Scratch, spec.Name, saved); err != nil {
		return Result{}, err
	}
	return Result{ledger, saved, folder}, d.deleteUsed(ctx, ledger, saved, spills)
}

// KeepMessages spares the latest job's messages until the run ends, so that a later job can start from them again.
func (d *Driver) KeepMessages() { d.inboxes, d.spills = nil, nil }

// deleteUsed removes the inboxes and spill files that a finished job has made needless.
func (d *Driver) deleteUsed(ctx context.Context, ledger *bsp.Ledger, saved bsp.Saved, spills []bsp.SpillFile) error {
	used, all := d.inboxes, append(d.spills, spills...)
	d.inboxes, d.spills = saved.Files(), nil
	for _, file := range all {
		if file.NeededAfter(ledger) {
			d.spills = append(d.spills, file)
		} else {
			used = append(used, file.Name)
		}
	}
	if !d.Scratch.Remote() {
		return blob.DeleteAll(ctx, d.Scratch, used)
	}
	// A bucket is slow to delete and never full, so the next job need not wait.
	if err := d.deleting.Wait(); err != nil {
		return err
	}
	d.deleting.Go(func() error { return blob.DeleteAll(ctx, d.Scratch, used) })
	return nil
}

func (d *Driver) launch(ctx context.Context, spec Spec, job bsp.Job, composites []engine.Composite) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if d.Progress != nil {
		d.Progress(spec.Name)
	}
	p, s := beam.NewPipelineWithRoot()
	shuffles := engine.Begin(s, job).Apply(s, composites...).End(s)
	if Observe != nil {
		Observe(spec.Name, p)
	}
	err := job.Watch(ctx, d.Scratch, func() error {
		return d.session.Run(ctx, strings.NewReplacer(", ", "-", " ", "-").Replace(spec.Name), max(spec.Awake, len(spec.Input.Ranks), d.Shards), p)
	})
	d.Jobs++
	d.Supersteps += shuffles
	return err
}
