// Package store opens folders of immutable files: on a local disk, on Cloud Storage or in memory.
//
// Deprecated: only Hopset itself should use this. Programs should use package pipeline.
package store

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/hopset/hopset/internal/blob"
)

// Open gives the folder at a location, which is one of:
//
//	a path              a local folder, created by the first write
//	gs://bucket/prefix  Cloud Storage, or the emulator that STORAGE_EMULATOR_HOST names
//	mem://name          this process's memory
//
// Open reads and writes nothing at the location, and is cheap enough to call in every bundle.
// The store's URL("") is a location for the same folder, from any working directory.
func Open(ctx context.Context, location string) (blob.Store, error) {
	backEnd, err := openBackEnd(ctx, location)
	if err != nil {
		return nil, fmt.Errorf("location %q: %w", location, err)
	}
	return blob.Guard(backEnd), nil
}

func init() { blob.Open = Open }

func openBackEnd(ctx context.Context, location string) (blob.Store, error) {
	scheme, rest, hasScheme := strings.Cut(location, "://")
	switch {
	case location == "":
		return nil, errors.New("want a local path or gs://bucket/prefix")
	case !hasScheme || strings.Contains(scheme, "/"):
		return openLocal(location)
	case scheme == "mem":
		return openMemory(rest)
	case scheme == "gs":
		return openBucket(ctx, rest)
	}
	return nil, fmt.Errorf("%s:// is not supported; want a local path or gs://bucket/prefix", scheme)
}

// failure names the file once, in place of any path that the operating system's error holds.
func failure(op, url string, err error) error {
	if err == nil {
		return nil
	}
	if direct, ok := err.(*fs.PathError); ok && strings.HasPrefix(direct.Path, url) { //nolint:errorlint // A wrapped one has context to keep.
		err = direct.Err
	}
	return &fs.PathError{Op: op, Path: url, Err: err}
}

// digestOf runs at the start of every build, so it uses two fast hashes, of 96 bits together.
func digestOf(r io.Reader) (blob.Digest, error) {
	short, strong := crc32.New(crc32.MakeTable(crc32.Castagnoli)), xxhash.New()
	size, err := io.Copy(io.MultiWriter(short, strong), r)
	return blob.Digest{Size: size, CRC32C: short.Sum32(), Strong: hex.EncodeToString(strong.Sum(nil))}, err
}

func sortByName(files []blob.Info) {
	slices.SortFunc(files, func(a, b blob.Info) int { return strings.Compare(a.Name, b.Name) })
}

// folderPrefix gives what the names in a folder start with: "a/b/", or nothing for the top.
func folderPrefix(folder string) string {
	if folder = strings.Trim(folder, "/"); folder == "" || folder == "." {
		return ""
	}
	return folder + "/"
}
