package index

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/blob"
)

// List returns the numbers of the snapshots, oldest first. If the newest one's manifest has been
// lost, its number is still listed, so that nobody takes an older snapshot for the current one.
func List(ctx context.Context, files blob.Store) ([]int, error) {
	c, err := readCatalog(ctx, files)
	return c.numbers, err
}

// catalog is what a listing says of the snapshots.
type catalog struct {
	numbers []int
	// newest is the last manifest. Its version tells an index that was deleted and built anew from the old one.
	newest blob.Info
}

func readCatalog(ctx context.Context, files blob.Store) (catalog, error) {
	c, lost, err := list(ctx, files)
	if err != nil || lost == 0 {
		return c, err
	}
	// A build may have published, or given up, between the listing and the look at its lease.
	c, lostAgain, err := list(ctx, files)
	if lostAgain == lost {
		c.numbers = append(c.numbers, lost)
	}
	return c, err
}

// list also returns the highest number that a finished run has claimed beyond the newest manifest.
func list(ctx context.Context, files blob.Store) (c catalog, lost int, err error) {
	infos, err := files.List(ctx, "snapshots")
	if err != nil {
		return catalog{}, 0, err
	}
	for _, info := range infos {
		match := manifestName.FindStringSubmatch(info.Name)
		if match != nil {
			c.numbers, c.newest = append(c.numbers, number(match[1])), info
		}
	}
	for _, info := range infos {
		match := claimName.FindStringSubmatch(info.Name)
		if match == nil || number(match[1]) <= Newest(c.numbers) {
			continue
		}
		// A run's lease file outlives its claim, unless it has published.
		_, err := files.Stat(ctx, scratchPath(match[2], leaseFile))
		if errors.Is(err, fs.ErrNotExist) {
			lost = number(match[1])
		} else if err != nil {
			return catalog{}, 0, err
		}
	}
	return c, lost, nil
}

// Newest is the last of the numbers that List returns, or 0.
func Newest(numbers []int) int {
	if len(numbers) == 0 {
		return 0
	}
	return numbers[len(numbers)-1]
}

// Open opens a snapshot by its number, or the newest if that is 0.
func Open(ctx context.Context, files blob.Store, snapshot int) (*Snapshot, error) {
	for missed := 0; ; {
		c, err := readCatalog(ctx, files)
		if err != nil {
			return nil, err
		}
		numbers, chosen := c.numbers, snapshot
		if chosen == 0 {
			chosen = Newest(numbers)
		}
		switch {
		case len(numbers) == 0:
			return nil, noIndex(ctx, files)
		case !slices.Contains(numbers, chosen):
			return nil, fault.New(fault.ErrNoSnapshot, "%s has no snapshot %d; its oldest is %d and its newest %d",
				files.URL(""), chosen, numbers[0], Newest(numbers))
		case chosen == missed:
			return nil, corrupt(files.URL(manifestPath(chosen)), errMissing)
		}
		s, err := read(ctx, files, manifestPath(chosen))
		if err == nil && s.Snapshot != chosen {
			return nil, corrupt(files.URL(manifestPath(chosen)), fmt.Errorf("it describes snapshot %d", s.Snapshot))
		}
		if err == nil {
			s.listed.Store(&c.newest)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return s, err
		}
		missed = chosen // lost, or expired since the listing
	}
}

func noIndex(ctx context.Context, files blob.Store) error {
	scratch, err := files.List(ctx, "scratch")
	if err == nil && len(scratch) > 0 {
		return fault.New(fault.ErrNoSnapshot, "%s has no snapshot yet: its first build has not finished", files.URL(""))
	}
	return fault.New(fault.ErrNoSnapshot, "no index at %s: it has no snapshot", files.URL(""))
}
