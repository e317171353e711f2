package index

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/lru"
	"github.com/hopset/hopset/internal/base/machine"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/store"
)

const sharedCacheBytes = 128 << 20

// sharedCache outlives a bundle, so that a rank's next superstep finds its pages decoded. It is sized
// at first use, by when a command has set its memory limit.
var sharedCache = sync.OnceValue(func() *lru.Cache[cacheKey] {
	return lru.New[cacheKey](int(min(sharedCacheBytes, machine.Memory()/8)))
})

type cacheKey struct {
	store, path string
	crc         uint32
	// part is a block's offset, or negative for the directory and for windows of raw bytes, or
	// from editedPage up for a page with the layers' edits.
	part int64
}

// Ref is how the driver tells workers which manifest to read.
type Ref blob.Ref

// Snapshot reads one state of the graph. It is safe for concurrent use.
type Snapshot struct {
	*Manifest
	Ref    Ref
	store  blob.Store
	bounds []uint32
	cache  *lru.Cache[cacheKey]
	shared *sharedState
	// listed is the newest manifest, as a listing last showed it.
	listed *atomic.Pointer[blob.Info]
	// spans are set in the copy that decodes what fetch has asked for.
	spans *[]*span
}

func newSnapshot(m *Manifest, ref Ref, files blob.Store) *Snapshot {
	return &Snapshot{
		Manifest: m, Ref: ref, store: files, bounds: m.Bounds(),
		cache: sharedCache(), shared: newSharedState(), listed: new(atomic.Pointer[blob.Info]),
	}
}

// WithCache returns the same snapshot with a cache of its own, in place of the process's.
func (s *Snapshot) WithCache(bytes int) *Snapshot {
	own := *s
	own.cache, own.shared = lru.New[cacheKey](bytes), newSharedState()
	return &own
}

// Next opens the newest snapshot, which shares this one's cache. It returns s if there is no newer one,
// which takes only a listing to see.
func (s *Snapshot) Next(ctx context.Context) (*Snapshot, error) {
	c, err := readCatalog(ctx, s.store)
	if err != nil {
		return nil, err
	}
	listed := s.listed.Load()
	if listed != nil && *listed == c.newest && Newest(c.numbers) == s.Snapshot {
		return s, nil
	}
	next, err := Open(ctx, s.store, 0)
	if err != nil {
		return nil, err
	}
	if next.Ref == s.Ref {
		s.listed.Store(next.listed.Load()) // The same manifest was written again, as by a copy of the index.
		return s, nil
	}
	next.cache = s.cache
	return next, nil
}

// Bytes is about what the manifest takes in memory.
func (s *Snapshot) Bytes() int { return 400 * len(s.Shards) }

// Load opens the snapshot that a driver has opened, or a draft that it has saved.
func Load(ctx context.Context, ref Ref) (*Snapshot, error) {
	files, err := store.Open(ctx, ref.Store)
	if err != nil {
		return nil, err
	}
	shared, err := lru.Get(ctx, sharedCache(), cacheKey{ref.Store, ref.Path, ref.CRC32C, 0}, func() (*Snapshot, error) {
		s, err := read(ctx, files, ref.Path)
		switch {
		case errors.Is(err, fs.ErrNotExist) && isDraft(ref.Path):
			return nil, fault.New(fault.ErrScratch, "scratch file %s is missing", files.URL(ref.Path))
		case errors.Is(err, fs.ErrNotExist):
			return nil, expired(files, ref.Path)
		case err == nil && s.Ref.CRC32C != ref.CRC32C:
			return nil, corrupt(files.URL(ref.Path), errors.New("it was replaced while in use"))
		}
		return s, err
	})
	if err != nil {
		return nil, err
	}
	s := *shared
	s.store = files
	return &s, nil
}

func expired(files blob.Store, path string) error {
	return fault.New(fault.ErrNoSnapshot, "snapshot %s expired while in use; try again", files.URL(path))
}

func read(ctx context.Context, files blob.Store, path string) (*Snapshot, error) {
	r, err := files.Read(ctx, path, 0, maxManifestBytes)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	m, err := decodeManifest(data, files.URL(path))
	if err != nil {
		return nil, err
	}
	s := newSnapshot(m, Ref{files.URL(""), path, checksum(data)}, files)
	// A rank sizes its arrays by its shard's vertices, so a huge shard must show a names file to match.
	for i, shard := range m.Shards {
		if s.bounds[i+1]-s.bounds[i] > 1<<24 {
			if _, err := s.directory(ctx, shard.Names); err != nil {
				return nil, err
			}
		}
	}
	for _, l := range m.Layers {
		if l.Vertices > 1<<20 {
			if _, err := s.directory(ctx, l.File); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

// Bounds is the manifest's, worked out once, since every rank asks in every superstep. It must not be changed.
func (s *Snapshot) Bounds() []uint32 { return s.bounds }

// Remote reports whether each read costs a round trip.
func (s *Snapshot) Remote() bool { return s.store.Remote() }

func (s *Snapshot) shardOf(v uint32) int {
	return sort.Search(len(s.Shards), func(i int) bool { return s.bounds[i+1] > v })
}

func (s *Snapshot) wrongSize(file File, size int64) error {
	return corrupt(s.store.URL(file.Path), fmt.Errorf("it has %d bytes instead of %d", size, file.Size))
}

// explain tells a damaged index from one whose snapshot has expired, and both from a failing store.
func (s *Snapshot) explain(ctx context.Context, file File, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) && !s.store.Remote() {
		return corrupt(s.store.URL(file.Path), errors.New("it is cut short"))
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	_, statErr := s.store.Stat(ctx, s.Ref.Path)
	if errors.Is(statErr, fs.ErrNotExist) && !isDraft(s.Ref.Path) {
		return expired(s.store, s.Ref.Path)
	}
	return corrupt(s.store.URL(file.Path), errMissing)
}
