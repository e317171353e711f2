package jobs

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/store"
)

// MemoryScratch serves workers that share this process, so that a query needs no right to write.
const MemoryScratch = "mem://hopset"

// OpenIndex opens the location that --index gave.
func OpenIndex(ctx context.Context, location string) (blob.Store, error) {
	if location == "" {
		return nil, fault.Usage("--index is missing: give a folder or gs://bucket/prefix")
	}
	return OpenFolder(ctx, "--index", location)
}

// OpenFolder opens the location that a flag gave.
func OpenFolder(ctx context.Context, flag, location string) (blob.Store, error) {
	files, err := store.Open(ctx, location)
	switch {
	case err != nil:
		return nil, fault.Usage("%s: %v", flag, err)
	case strings.HasPrefix(location, "gs:") && !IsRemote(location):
		return nil, fault.Usage("%s %s would be a local folder; want gs://bucket/prefix", flag, location)
	case !utf8.ValidString(files.URL("")):
		return nil, fault.Usage("%s %q is not UTF-8, so workers cannot be told it", flag, files.URL(""))
	}
	return files, nil
}

// IsRemote reports whether a location is in a bucket.

func IsRemote(location string) bool { return strings.HasPrefix(location, "gs://") }

// MakeTempFolder makes one that only this user can read.
func MakeTempFolder() (string, error) {
	folder, err := os.MkdirTemp("", "hopset-")
	if err != nil {
		return "", fmt.Errorf("%w; --temp names another folder for scratch files", err)
	}
	return folder, nil
}

// CleanUpContext outlives an interrupt, and bounds the tidying that follows it or a failure of the store.
func CleanUpContext(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 5*time.Minute)
}
