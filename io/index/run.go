package index

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"strconv"
	"strings"
	"time"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/blob"
)

const (
	leaseFile      = "lease"
	planFile       = "plan"
	checkpointFile = "checkpoint"
)

// Run is one invocation's hold on an index. It writes only below its own name, so runs cannot
// damage each other, and Expire leaves its files alone while it lives.
type Run struct {
	Name    string
	files   blob.Store
	release func()
	plan    plan
	// heirOf lists the runs whose work this one may go on from.
	heirOf    []string
	published bool
}

// plan tells others what a run needs.
type plan struct {
	// Fingerprint is shared by the runs that can use each other's checkpoints.
	Fingerprint string
	// Base is the snapshot that the run reads or means to follow.
	Base int
}

// Begin takes a lease. The caller must call Finish or Suspend.
func Begin(ctx context.Context, files blob.Store) (*Run, error) {
	name := blob.RandomName()
	release, err := files.Hold(ctx, scratchPath(name, leaseFile))
	if err != nil {
		return nil, err
	}
	return &Run{Name: name, files: files, release: release}, nil
}

// Folder is the run's scratch folder.
func (r *Run) Folder() string { return "scratch/" + r.Name }

func (r *Run) scratch(name string) string { return scratchPath(r.Name, name) }

// Declare says which snapshot the run depends on and, for a build, what it is building.
func (r *Run) Declare(ctx context.Context, base int, fingerprint string) error {
	r.plan = plan{fingerprint, base}
	data, err := json.Marshal(r.plan)
	if err != nil {
		return err
	}
	return blob.Put(ctx, r.files, r.scratch(planFile), blob.Scratch, data)
}

// readPlan gives the zero plan for a run that has declared none.
func readPlan(ctx context.Context, files blob.Store, run string) (p plan, err error) {
	data, err := blob.Get(ctx, files, scratchPath(run, planFile))
	if errors.Is(err, fs.ErrNotExist) || err == nil && json.Unmarshal(data, &p) != nil {
		return plan{}, nil
	}
	return p, err
}

// Checkpoint gives the path of this run's checkpoint.
func (r *Run) Checkpoint() string { return r.scratch(checkpointFile) }

// Inheritance lists the checkpoints of the other runs that declared the same as this one.
func (r *Run) Inheritance(ctx context.Context) (checkpoints []string, err error) {
	infos, err := r.files.List(ctx, "scratch")
	if err != nil {
		return nil, err
	}
	for _, info := range infos {
		match := scratchName.FindStringSubmatch(info.Name)
		if match == nil || match[1] == r.Name || !strings.HasSuffix(info.Name, "/"+checkpointFile) {
			continue
		}
		theirs, err := readPlan(ctx, r.files, match[1])
		if err != nil {
			return nil, err
		}
		if theirs == r.plan {
			r.heirOf = append(r.heirOf, match[1])
			checkpoints = append(checkpoints, info.Name)
		}
	}
	return checkpoints, nil
}

// SaveDraft stores the manifest of a graph that is still being built, for workers to Load.
func (r *Run) SaveDraft(ctx context.Context, serial int, m Manifest) (Ref, error) {
	m.FormatVersion, m.Run = FormatVersion, r.Name
	data, err := m.encode()
	if err != nil {
		return Ref{}, err
	}
	path := r.scratch("draft-" + strconv.Itoa(serial))
	return Ref{r.files.URL(""), path, checksum(data)}, blob.Put(ctx, r.files, path, blob.Scratch, data)
}

// Overtaken returns fault.ErrLostRace if another build has published since this run declared its base.
func (r *Run) Overtaken(ctx context.Context) error {
	numbers, err := List(ctx, r.files)
	if err == nil && Newest(numbers) != r.plan.Base {
		return r.lost(Newest(numbers))
	}
	return err
}

func (r *Run) lost(snapshot int) error {
	return fault.New(fault.ErrLostRace, "lost the race: another build published snapshot %d of %s first, so this one published nothing",
		snapshot, r.files.URL(""))
}

// Publish makes m the snapshot that follows the run's base, with one conditional write.
func (r *Run) Publish(ctx context.Context, m *Manifest) error {
	m.FormatVersion, m.Run, m.Snapshot = FormatVersion, r.Name, r.plan.Base+1
	m.Created = time.Now().UTC().Truncate(time.Second)
	data, err := m.encode()
	if err != nil {
		return err
	}
	if err := r.Overtaken(ctx); err != nil {
		return err
	}
	// A run that stalled for long may have been taken for dead, and its files removed.
	err = blob.Each(append(m.Files(), File{Path: r.scratch(planFile)}), func(file File) error {
		_, err := r.files.Stat(ctx, file.Path)
		if errors.Is(err, fs.ErrNotExist) {
			return fault.New(fault.ErrScratch, "%s was removed during the build", r.files.URL(file.Path))
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := blob.Put(ctx, r.files, claimPath(m.Snapshot, r.Name), blob.Durable, claimText(m.Snapshot, r.Name)); err != nil {
		return err
	}
	err = blob.Put(ctx, r.files, manifestPath(m.Snapshot), blob.Exclusive, data)
	if errors.Is(err, fs.ErrExist) {
		return r.lost(m.Snapshot)
	}
	r.published = err == nil
	return err
}

// Suspend gives up the lease, and leaves the run's files for a later run to go on from.
func (r *Run) Suspend() { r.release() }

// Finish removes what the run wrote and no snapshot names. If it has published, the runs that it
// could have gone on from are removed too, since they can never publish.
func (r *Run) Finish(ctx context.Context) error {
	r.release()
	runs := []string{r.Name}
	if r.published {
		runs = append(runs, r.heirOf...)
	}
	var found inventory
	folders := []string{"snapshots"}
	for _, run := range runs {
		folders = append(folders, "data/"+run, "scratch/"+run)
	}
	if err := found.take(ctx, r.files, folders...); err != nil {
		return err
	}
	_, err := found.removeRuns(ctx, r.files, runs, r.plan.Base)
	return err
}
