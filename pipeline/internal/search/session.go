// Package search runs searches of a snapshot as jobs, until their frontier is empty. Queries and verify use it.
package search

import (
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/hopset/hopset/internal/barrier"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/runner"
	"github.com/hopset/hopset/pipeline/internal/sizes"
)

// Session is an open snapshot, and a driver for jobs that read it.
type Session struct {
	// Location is the index as the user gave it.
	Location string
	Files    blob.Store
	Snapshot *index.Snapshot
	Driver   *jobs.Driver
	// Memory is the bound on this process.
	Memory int64
	// Output is nil unless the jobs write an answer to the user's folder.
	Output blob.Store
	// run is nil if no other process can see the scratch files. They are then in memory or in tempFolder.
	run        *index.Run
	tempFolder string
	// barriers is their scratch file, if there are any.
	barriers string
}

// Options has the fields of pipeline.QueryOptions that say what to read, and with what.
type Options struct {
	Index    string
	Snapshot int
	Temp     string
	Runner   runner.Config
	Progress func(string)
	Memory   int64
	// Bulky says that the scratch files may be far larger than the graph.
	Bulky bool
}

// Open connects to the runner, and chooses a place for scratch files.
func Open(ctx context.Context, o Options) (r *Session, err error) {
	r = &Session{Location: o.Index, Driver: &jobs.Driver{Config: o.Runner, Progress: o.Progress}, Memory: sizes.MemoryOr(o.Memory)}
	r.Files, err = jobs.OpenIndex(ctx, o.Index)
	if err != nil {
		return nil, err
	}
	r.Snapshot, err = index.Open(ctx, r.Files, o.Snapshot)
	if err != nil {
		return nil, err
	}
	r.Driver.Shards = len(r.Snapshot.Shards)
	if err := r.Driver.Start(ctx); err != nil {
		return nil, err
	}
	if o.Temp == "" && r.Driver.Config.InProcess() {
		err = r.openOwnScratch(ctx, o)
	} else {
		err = r.openSharedScratch(ctx, cmp.Or(o.Temp, o.Index))
	}
	if err != nil {
		r.Close(ctx)
		return nil, err
	}
	if r.Driver.Config.Local() && r.Driver.Scratch.URL("") != jobs.MemoryScratch {
		// A local runner holds what all the ranks send inline.
		r.Driver.InlineBytes = min(r.WorkingBytes()/8+1, int64(len(r.Snapshot.Shards))<<20)
	}
	return r, nil
}

// openOwnScratch chooses memory if the graph is small, and otherwise the disk, which lets messages spill.
func (r *Session) openOwnScratch(ctx context.Context, o Options) (err error) {
	if o.Bulky || !r.scratchFitsMemory() {
		// Without a bound to keep, a machine with no folder to write to may still have the memory.
		r.tempFolder, err = jobs.MakeTempFolder()
		if err != nil && o.Memory > 0 {
			return err
		}
	}
	r.Driver.Scratch, err = jobs.OpenFolder(ctx, "--temp", cmp.Or(r.tempFolder, jobs.MemoryScratch))
	if err == nil {
		r.Driver.Root = blob.RandomName()
	}
	return err
}

// openSharedScratch takes a lease, so that expire spares both the scratch files and the snapshot.
func (r *Session) openSharedScratch(ctx context.Context, location string) (err error) {
	r.Driver.Scratch, err = jobs.OpenFolder(ctx, "--temp", location)
	if err != nil {
		return err
	}
	r.run, err = index.Begin(ctx, r.Driver.Scratch)
	if err == nil {
		r.Driver.Root = r.run.Folder()
		err = r.run.Declare(ctx, r.Snapshot.Snapshot, "")
	}
	if err != nil {
		return fmt.Errorf("%w; workers need a scratch folder, and --temp names another", err)
	}
	return nil
}

// Obey makes the searches of every later Division keep to the barriers.
func (r *Session) Obey(ctx context.Context, barriers *barrier.Set) error {
	r.barriers = bsp.Folder(fmt.Sprintf("%s/job-%04d", r.Driver.Root, r.Driver.NextSerial())).File("part", 0)
	return bsp.WriteScratch(ctx, r.Driver.Scratch, r.barriers, barriers.Encode())
}

// Close removes the scratch files.
func (r *Session) Close(ctx context.Context) {
	ctx, cancel := jobs.CleanUpContext(ctx)
	defer cancel()
	r.Driver.Close()
	// Scratch files that remain do not change the answer.
	switch {
	case r.run != nil:
		_ = r.run.Finish(ctx)
	case r.tempFolder != "":
		_ = os.RemoveAll(r.tempFolder)
	case r.Driver.Root != "":
		_ = blob.DeleteFolder(ctx, r.Driver.Scratch, r.Driver.Root)
	}
}
