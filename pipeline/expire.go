package pipeline

import (
	"cmp"
	"context"
	"time"

	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

// ExpireOptions says what to keep.
type ExpireOptions struct {
	Index string
	// Keep is how many of the newest snapshots stay: 1 or more.
	Keep int
	// Grace is how long a build on Cloud Storage may be silent before it counts as dead. The default
	// is an hour. A local build holds a lock, so its death is known at once.
	Grace time.Duration
}

// ExpireReport is what was removed.
type ExpireReport struct {
	Report
	Expired      []int `json:"expired"`
	FilesRemoved int   `json:"files_removed"`
	BytesRemoved int64 `json:"bytes_removed"`
}

// Expire removes old snapshots and abandoned scratch files. It leaves what a kept snapshot or a
// running build needs, and any file that Hopset did not write.
func Expire(ctx context.Context, opts ExpireOptions) (ExpireReport, error) {
	started := time.Now()
	if opts.Keep < 1 {
		return ExpireReport{}, usage("--keep is %d; want 1 or more", opts.Keep)
	}
	if opts.Grace < 0 {
		return ExpireReport{}, usage("--grace is %v; want a positive time, such as 2h", opts.Grace)
	}
	files, err := jobs.OpenIndex(ctx, opts.Index)
	if err != nil {
		return ExpireReport{}, err
	}
	removal, err := index.Expire(ctx, files, opts.Keep, cmp.Or(opts.Grace, time.Hour))
	report := ExpireReport{Expired: append([]int{}, removal.Snapshots...), FilesRemoved: removal.Files, BytesRemoved: removal.Bytes}
	report.Snapshot, report.Seconds = removal.Newest, time.Since(started).Seconds()
	return report, err
}
