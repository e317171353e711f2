package reach

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"golang.org/x/sync/semaphore"

	"github.com/hopset/hopset/internal/base/machine"
)

const (
	minMemory = 4 << 20
	// maxSearchers is how many pairs are searched at once while they wait for a remote store.
	maxSearchers = 64
	// Beyond maxMarks, a flood costs less than a search from both ends.
	minMarks, maxMarks = 1 << 11, 1 << 20
)

// budget divides the memory. Pairs have a share of their own, so that they never wait for a traversal.
type budget struct {
	total int64
	cache int
	// searches has a unit for each searcher that may run, and searchMarks is how many vertices one may mark.
	searches    *semaphore.Weighted
	searchMarks int
	// traversals has a unit for each of traversalBytes.
	traversals     *semaphore.Weighted
	traversalBytes int64
}

func newBudget(total int64) *budget {
	searchBytes, traversalBytes := total/8, total/4
	marks := min(max(searchBytes/(maxSearchers*bytesPerMark), minMarks), maxMarks)
	return &budget{
		total: total, cache: int(min(total-searchBytes-traversalBytes, math.MaxInt)),
		searches: semaphore.NewWeighted(searchBytes / (marks * bytesPerMark)), searchMarks: int(marks),
		traversals: semaphore.NewWeighted(traversalBytes), traversalBytes: traversalBytes,
	}
}

// reservation is the memory of one traversal.
type reservation struct {
	budget *budget
	bytes  int64
	// kept is what the traversal holds from its earlier searches.
	kept int
	// limit is the most that it may hold.
	limit int64
}

// reserve waits for as much as a traversal can need, or for all there is. Since it is asked for at once,
// no two traversals can wait for each other.
func (b *budget) reserve(ctx context.Context, most int64) (*reservation, error) {
	r := &reservation{budget: b, bytes: min(most, b.traversalBytes), limit: b.traversalBytes}
	return r, b.traversals.Acquire(ctx, r.bytes)
}

// reserveShare is for a first try at a traversal that is nearly always small, so that it need not wait for
// all others to end. It may not outgrow its share.
func (b *budget) reserveShare(ctx context.Context) (*reservation, error) {
	const shares = 16
	r, err := b.reserve(ctx, b.traversalBytes/shares)
	r.limit = r.bytes
	return r, err
}

// check is called now and then, with the bytes that the traversal holds.
func (r *reservation) check(ctx context.Context, bytes int) error {
	return cmp.Or(r.fits(bytes), ctx.Err())
}

func (r *reservation) fits(bytes int) error {
	if int64(r.kept+bytes) > r.limit {
		return fmt.Errorf("%w: the search outgrew its quarter of the %s allowed", ErrMemory, machine.FormatSize(r.budget.total))
	}
	return nil
}

// shrink gives back all but the bytes.
func (r *reservation) shrink(bytes int64) {
	bytes = min(bytes, r.bytes)
	r.budget.traversals.Release(r.bytes - bytes)
	r.bytes = bytes
}

func (r *reservation) release() { r.shrink(0) }
