package reach

import (
	"context"

	"github.com/hopset/hopset/internal/names/similar"
)

// An index finds a name by its hash, so a suggestion has to read all names. These bounds keep that to a
// few tenths of a second.
const (
	maxSuggestVertices                     = 1 << 21
	maxSuggestBytes, maxRemoteSuggestBytes = 64 << 20, 8 << 20
)

// Suggest gives up to three names that may have been meant by one that is unknown: the whole hash for an
// abbreviated one, the same name in another case, or one that is a typo away. It reads every name of the
// snapshot, and so gives none if that would be slow or would crowd the cache.
func (x *Index) Suggest(ctx context.Context, unknown string) ([]string, error) {
	if !x.namesAreFew() {
		return nil, nil
	}
	finder := similar.NewFinder(unknown)
	batch := make([]uint32, 0, nameBatch)
	for v := range x.snapshot.Vertices {
		batch = append(batch, v)
		if len(batch) < nameBatch && v < x.snapshot.Vertices-1 {
			continue
		}
		err := x.snapshot.EachName(ctx, batch, func(_ int, name []byte) error {
			finder.Consider(name)
			return nil
		})
		if err != nil {
			return nil, err
		}
		batch = batch[:0]
	}
	return finder.Names(), nil
}

func (x *Index) namesAreFew() bool {
	limit := min(maxSuggestBytes, int64(x.budget.cache)/4)
	if x.snapshot.Remote() {
		limit = min(limit, maxRemoteSuggestBytes)
	}
	var bytes int64
	for _, shard := range x.snapshot.Shards {
		bytes += shard.Names.Size
	}
	return bytes <= limit && x.snapshot.Vertices <= maxSuggestVertices
}
