// Package blob says what Hopset needs from storage. Package io/store has the back ends.
package blob

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"io"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// Store is a folder of immutable files. Names are relative and use slashes. A missing file gives
// an error that matches fs.ErrNotExist, and every error names the file. It is safe for concurrent use.
type Store interface {
	// URL gives the file's full path or address, for people to read. The empty name gives the folder's.
	URL(name string) string
	// Remote reports whether each call crosses a network, so that fewer, larger reads pay.
	Remote() bool
	Stat(ctx context.Context, name string) (Info, error)
	// Digest identifies a file's content, without downloading it.
	Digest(ctx context.Context, name string) (Digest, error)
	// Read opens length bytes from offset, or the rest if length is negative. The file may end sooner.
	Read(ctx context.Context, name string, offset, length int64) (io.ReadCloser, error)
	// Write stores what fill writes. The file appears whole or not at all.
	Write(ctx context.Context, name string, mode Mode, fill func(io.Writer) error) error
	// List gives every file below a folder, at any depth, sorted by name. A missing folder is empty.
	// Files being written, or left by a killed writer, are listed with names that end in PartialSuffix.
	List(ctx context.Context, folder string) ([]Info, error)
	// Delete removes a file, and the folders that it leaves empty. A missing file is no error.
	Delete(ctx context.Context, name string) error
	// Hold creates a lease file and keeps it live until release is called or the process dies.
	// Release leaves the file in place.
	Hold(ctx context.Context, name string) (release func(), err error)
	// Held reports whether a lease is live. A missing one is not. Where the back end has no locks,
	// a lease is live until its holder has been silent for the grace period.
	Held(ctx context.Context, name string, grace time.Duration) (bool, error)
}

// Open is store.Open, for the packages below io/store, which sets it.
var Open func(ctx context.Context, location string) (Store, error)

// PartialSuffix ends the name of an unfinished file: NAME.<16 hex digits>.partial.
const PartialSuffix = ".partial"

// Mode says how much a write promises.
type Mode int

const (
	// Scratch replaces any file of that name, and may not outlive a power cut.
	Scratch Mode = iota
	// Durable replaces any file of that name, and outlives a power cut.
	Durable
	// Exclusive is durable, and fails with an error that matches fs.ErrExist if the name is taken.
	Exclusive
)

// Info describes a file.
type Info struct {
	Name string
	Size int64
	// Version changes when the file is rewritten.
	Version string
}

// Ref names one version of a file, for another process to open.
type Ref struct {
	Store, Path string
	CRC32C      uint32
}

// Digest identifies a file's content.
type Digest struct {
	Size   int64
	CRC32C uint32
	// Strong is a longer hash, comparable within one back end only.
	Strong string
}

// Put stores the parts, one after another, as a file.
func Put(ctx context.Context, store Store, name string, mode Mode, parts ...[]byte) error {
	return store.Write(ctx, name, mode, func(w io.Writer) error {
		for _, part := range parts {
			if _, err := w.Write(part); err != nil {
				return err
			}
		}
		return nil
	})
}

// Get reads a whole file.
func Get(ctx context.Context, store Store, name string) ([]byte, error) {
	r, err := store.Read(ctx, name, 0, -1)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(r)
}

// ReadAt fills buf from offset. A file that ends too soon gives io.ErrUnexpectedEOF.
func ReadAt(ctx context.Context, store Store, name string, offset int64, buf []byte) error {
	r, err := store.Read(ctx, name, offset, int64(len(buf)))
	if err != nil {
		return err
	}
	defer r.Close()
	if _, err = io.ReadFull(r, buf); err == io.EOF { //nolint:errorlint // ReadFull returns it bare.
		return io.ErrUnexpectedEOF
	}
	return err
}

// RandomName is 16 hex digits that no other process will choose.
func RandomName() string {
	var random [8]byte
	_, _ = rand.Read(random[:]) // it never fails
	return hex.EncodeToString(random[:])
}

// Each makes a storage call for each item, several at a time, and returns the first error.
func Each[T any](items []T, call func(T) error) error { return eachOf(16, items, call) }

func eachOf[T any](atOnce int, items []T, call func(T) error) error {
	group, failed := errgroup.WithContext(context.Background())
	group.SetLimit(atOnce)
	for _, item := range items {
		if failed.Err() != nil {
			break
		}
		group.Go(func() error { return call(item) })
	}
	return group.Wait()
}

// DeleteFolder removes every file below a folder.
func DeleteFolder(ctx context.Context, store Store, folder string) error {
	infos, err := store.List(ctx, folder)
	if err != nil {
		return err
	}
	return DeleteAll(ctx, store, Names(infos))
}

// Names gives that of each file.
func Names(infos []Info) []string {
	names := make([]string, len(infos))
	for i, info := range infos {
		names[i] = info.Name
	}
	return names
}

// deletionsAtOnce asks more than the 1,000 a second at which a bucket starts, if each takes under 60 ms.
const deletionsAtOnce = 64

// DeleteAll removes the files.
func DeleteAll(ctx context.Context, store Store, names []string) error {
	return eachOf(deletionsAtOnce, names, func(name string) error { return store.Delete(ctx, name) })
}

// prefixLister is a back end that can select names itself, as Cloud Storage can.
type prefixLister interface {
	ListPrefix(ctx context.Context, prefix string) ([]Info, error)
}

// ListPrefix gives every file whose name starts with prefix, at any depth, sorted by name. So
// "a/edges-" finds "a/edges-1" and "a/edges-old/1". A bucket sends only those; any other back end
// lists the enclosing folder.
func ListPrefix(ctx context.Context, store Store, prefix string) ([]Info, error) {
	if lister, ok := store.(prefixLister); ok {
		return lister.ListPrefix(ctx, prefix)
	}
	files, err := store.List(ctx, prefix[:max(strings.LastIndexByte(prefix, '/'), 0)])
	return slices.DeleteFunc(files, func(file Info) bool { return !strings.HasPrefix(file.Name, prefix) }), err
}
