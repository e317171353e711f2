package frontier

import (
	"context"

	"github.com/hopset/hopset/internal/barrier"
	"github.com/hopset/hopset/internal/base/lru"
	"github.com/hopset/hopset/internal/bsp"
)

// barrierCacheBytes holds some millions of barriers. A longer list is read again in each round.
const barrierCacheBytes = 64 << 20

// barrierCache saves a process from reading the file for each rank and each round.
var barrierCache = lru.New[string](barrierCacheBytes)

// Barriers reads the scratch file in which the driver has saved a question's barriers. Every rank needs
// them all, to judge the arcs that leave it. Without a file there are none.
func Barriers(ctx context.Context, r *bsp.Rank, file string) (*barrier.Set, error) {
	if file == "" {
		return nil, nil
	}
	return lru.Get(ctx, barrierCache, r.Scratch.URL(file), func() (*barrier.Set, error) {
		data, err := bsp.ReadScratch(ctx, r.Scratch, file)
		if err != nil {
			return nil, err
		}
		return barrier.Decode(data)
	})
}
