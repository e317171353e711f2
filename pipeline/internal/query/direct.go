package query

// Pairs, paths and nearest common vertices without a job, from package reach.

import (
	"context"
	"errors"
	"slices"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/reach"
)

// openReader sets q.reader, unless the question or the user wants jobs.
func (q *query) openReader(ctx context.Context) (err error) {
	if q.Driver.Config.Name != "" || !q.opts.AsksPairs() && q.opts.PathTo == "" && !q.opts.Nearest {
		return nil
	}
	q.reader, err = q.newReader(ctx)
	return err
}

func (q *query) newReader(ctx context.Context) (*reach.Index, error) {
	return reach.Open(ctx, q.Location, reach.Options{Snapshot: q.Snapshot.Snapshot, Memory: q.WorkingBytes() / 2})
}

// suggest gives names like an unknown one. A failure gives none, since the unknown name is the error to report.
func (q *query) suggest(ctx context.Context, unknown string) []string {
	reader, err := q.newReader(ctx)
	if err != nil {
		return nil
	}
	suggestions, _ := reader.Suggest(ctx, unknown)
	return suggestions
}

// readerLacks tells which names are unknown. It leaves them in the reader's cache for the question itself.
func (q *query) readerLacks(ctx context.Context, names []string) ([]bool, error) {
	selves, lacks := make([]reach.Pair, len(names)), make([]bool, len(names))
	for i, name := range names {
		selves[i] = reach.Pair{From: name, To: name}
	}
	var unknown *reach.UnknownVertexError
	_, err := q.reader.ReachesEach(ctx, selves)
	if !errors.As(err, &unknown) {
		return lacks, err
	}
	slices.Sort(unknown.Names)
	for i, name := range names {
		_, lacks[i] = slices.BinarySearch(unknown.Names, name)
	}
	return lacks, nil
}

// Costs, in the time that a sweep takes for one edge.
const (
	// jobCost is for each shard.
	jobCost = 1 << 16
	// pairCost is the reader's, with index labels to prune its searches.
	pairCost = 1 << 8
	// Without index labels, a pair may have to search this share of the graph.
	unprunedShare = 4
)

// sweepWins weighs the reader's cost for each pair against a sweep's for each 64 distinct ends.
func (q *query) sweepWins(pairs []reach.Pair) bool {
	size, each := q.Snapshot.Edges+int64(q.Snapshot.Vertices), int64(pairCost)
	// Index labels say little where a layer's edges may lie between old vertices.
	added := q.Snapshot.Base.Added
	if !q.Snapshot.Shards[0].Labelled || added.Tails.End > 0 && added.Heads.End > 0 {
		each = max(each, size/unprunedShare)
	}
	affordable := (int64(len(pairs))*each - jobCost*int64(len(q.Snapshot.Shards))) / size * sweep.Lanes
	return distinctAtMost(affordable, pairs, func(p reach.Pair) string { return p.From }) ||
		distinctAtMost(affordable, pairs, func(p reach.Pair) string { return p.To })
}

func distinctAtMost(limit int64, pairs []reach.Pair, end func(reach.Pair) string) bool {
	if int64(len(pairs)) <= limit {
		return true
	}
	seen := map[string]bool{}
	for _, pair := range pairs {
		seen[end(pair)] = true
		if int64(len(seen)) > limit {
			break
		}
	}
	return len(pairs) > 0 && int64(len(seen)) <= limit
}

// readPaths gives visit a shortest path for each pair in turn. It looks for a few at a time, and leaves
// to jobs those that outgrow the reader's memory.
func (q *query) readPaths(ctx context.Context, pairs []reach.Pair, visit func(path [][]byte) error) error {
	type result struct {
		reach.Pair
		path []string
		err  error
	}
	const pathsAtOnce = 16
	for batch := range slices.Chunk(pairs, pathsAtOnce) {
		results := make([]*result, len(batch))
		for i, pair := range batch {
			results[i] = &result{Pair: pair}
		}
		err := blob.Each(results, func(r *result) error {
			r.path, r.err = q.reader.Path(ctx, r.From, r.To)
			if errors.Is(r.err, reach.ErrMemory) {
				return nil
			}
			return r.err
		})
		for i := 0; i < len(results) && err == nil; i++ {
			r := results[i]
			if r.err != nil {
				err = q.searchPaths(ctx, []reach.Pair{r.Pair}, visit)
			} else {
				err = visit(asBytes(r.path))
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func asBytes(names []string) [][]byte {
	converted := make([][]byte, len(names))
	for i, name := range names {
		converted[i] = []byte(name)
	}
	return converted
}
