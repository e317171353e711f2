package index

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/hopset/hopset/internal/blob"
)

// Removal says what Expire removed.
type Removal struct {
	Snapshots []int
	// Newest is the current snapshot, which stays.
	Newest int
	Files  int
	Bytes  int64
}

// Expire removes all but the newest keep snapshots, and the files of runs that have ended. It spares
// what a remaining snapshot or a live run needs.
//
// The order makes it safe beside running builds. Files are listed first, then leases are read, then
// manifests: a listed file's run is either still live, or has published all that it ever will.
func Expire(ctx context.Context, files blob.Store, keep int, grace time.Duration) (Removal, error) {
	numbers, err := List(ctx, files)
	if err != nil {
		return Removal{}, err
	}
	var found inventory
	if err := found.take(ctx, files, "snapshots", "data", "scratch"); err != nil {
		return Removal{}, err
	}
	if len(numbers) == 0 && len(found.byRun) == 0 {
		return Removal{}, noIndex(ctx, files)
	}
	// If a snapshot that should stay is damaged, the older ones may be all that the user has.
	for _, n := range numbers[max(len(numbers)-keep, 0):] {
		s, err := Open(ctx, files, n)
		if err == nil && n == Newest(numbers) && len(numbers) > keep {
			err = s.CheckDigests(ctx)
		}
		if err != nil {
			return Removal{}, fmt.Errorf("nothing was removed: %w", err)
		}
	}
	ended, live, err := settle(ctx, files, slices.Sorted(maps.Keys(found.byRun)), grace)
	if err != nil {
		return Removal{}, err
	}
	var expiredNow []int
	for _, n := range numbers[:max(len(numbers)-keep, 0)] {
		if n >= live.oldestBase {
			break
		}
		if err := files.Delete(ctx, manifestPath(n)); err != nil {
			return Removal{Snapshots: expiredNow}, err
		}
		expiredNow = append(expiredNow, n)
	}
	removal, err := found.removeRuns(ctx, files, ended, 0)
	removal.Snapshots, removal.Newest = expiredNow, Newest(numbers)
	if err == nil && len(live.runs) == 0 {
		err = removal.remove(ctx, files, found.partialSnapshots)
	}
	return removal, err
}

// living is what the live runs need.
type living struct {
	runs       []string
	plans      []plan
	oldestBase int
}

func readLeases(ctx context.Context, files blob.Store, grace time.Duration) (living, error) {
	live := living{oldestBase: math.MaxInt}
	infos, err := files.List(ctx, "scratch")
	if err != nil {
		return live, err
	}
	for _, info := range infos {
		match := scratchName.FindStringSubmatch(info.Name)
		if match == nil || info.Name != scratchPath(match[1], leaseFile) {
			continue
		}
		if held, err := files.Held(ctx, info.Name, grace); err != nil {
			return live, err
		} else if !held {
			continue
		}
		p, err := readPlan(ctx, files, match[1])
		if err != nil {
			return live, err
		}
		live.runs = append(live.runs, match[1])
		if p != (plan{}) {
			live.plans, live.oldestBase = append(live.plans, p), min(live.oldestBase, p.Base)
		}
	}
	return live, nil
}

// settle finds the runs that are not live and that no live run may be going on from.
//
// An heir declares its plan and then reads a checkpoint. This deletes the checkpoints and then reads
// the plans again, so one of the two sees the other.
func settle(ctx context.Context, files blob.Store, runs []string, grace time.Duration) (ended []string, live living, err error) {
	for range 2 {
		if live, err = readLeases(ctx, files, grace); err != nil {
			return nil, live, err
		}
		ended = nil
		for _, run := range runs {
			p, err := readPlan(ctx, files, run)
			if err != nil {
				return nil, live, err
			}
			if slices.Contains(live.runs, run) || p.Fingerprint != "" && slices.Contains(live.plans, p) {
				continue
			}
			if err := files.Delete(ctx, scratchPath(run, checkpointFile)); err != nil {
				return nil, live, err
			}
			ended = append(ended, run)
		}
		runs = ended
	}
	return ended, live, nil
}

// inventory lists the files that Hopset wrote.
type inventory struct {
	byRun            map[string][]blob.Info
	partialSnapshots []blob.Info
}

func (v *inventory) take(ctx context.Context, files blob.Store, folders ...string) error {
	v.byRun = map[string][]blob.Info{}
	for _, folder := range folders {
		infos, err := files.List(ctx, folder)
		if err != nil {
			return err
		}
		for _, info := range infos {
			if match := claimName.FindStringSubmatch(info.Name); match != nil {
				v.byRun[match[2]] = append(v.byRun[match[2]], info)
			} else if match := dataName.FindStringSubmatch(info.Name); match != nil {
				v.byRun[match[1]] = append(v.byRun[match[1]], info)
			} else if match := scratchName.FindStringSubmatch(info.Name); match != nil {
				v.byRun[match[1]] = append(v.byRun[match[1]], info)
			} else if partialSnapshotName.MatchString(info.Name) {
				v.partialSnapshots = append(v.partialSnapshots, info)
			}
		}
	}
	return nil
}

// removeRuns deletes the runs' files, except those that a snapshot newer than after names.
func (v *inventory) removeRuns(ctx context.Context, files blob.Store, runs []string, after int) (Removal, error) {
	needed, err := namedFiles(ctx, files, after)
	if err != nil {
		return Removal{}, err
	}
	// A claim without a lease would look like a lost manifest, so claims go first and leases last. A
	// checkpoint goes before what it names.
	var first, middle, last []blob.Info
	for _, run := range runs {
		for _, info := range v.byRun[run] {
			switch {
			case needed[info.Name]:
			case claimName.MatchString(info.Name) || info.Name == scratchPath(run, checkpointFile):
				first = append(first, info)
			case info.Name == scratchPath(run, leaseFile):
				last = append(last, info)
			case strings.HasPrefix(info.Name, scratchPath(run, leaseFile)):
				// A lease that is being taken at this moment.
			default:
				middle = append(middle, info)
			}
		}
	}
	var removal Removal
	for _, infos := range [][]blob.Info{first, middle, last} {
		if err := removal.remove(ctx, files, infos); err != nil {
			return removal, err
		}
	}
	return removal, nil
}

func namedFiles(ctx context.Context, files blob.Store, after int) (map[string]bool, error) {
	numbers, err := List(ctx, files)
	if err != nil {
		return nil, err
	}
	needed := map[string]bool{}
	for _, n := range numbers {
		if n <= after {
			continue
		}
		s, err := read(ctx, files, manifestPath(n))
		if errors.Is(err, fs.ErrNotExist) {
			if n == Newest(numbers) {
				return nil, corrupt(files.URL(manifestPath(n)), errMissing)
			}
			continue // expired meanwhile
		}
		if err != nil {
			return nil, err
		}
		needed[claimPath(n, s.Run)] = true
		for _, file := range s.Files() {
			needed[file.Path] = true
		}
	}
	return needed, nil
}

func (r *Removal) remove(ctx context.Context, files blob.Store, infos []blob.Info) error {
	if err := blob.DeleteAll(ctx, files, blob.Names(infos)); err != nil {
		return err
	}
	for _, info := range infos {
		r.Files++
		r.Bytes += info.Size
	}
	return nil
}
