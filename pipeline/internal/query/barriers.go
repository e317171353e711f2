package query

// Barriers are the vertices that a question avoids or stops at. Every search of the question obeys them.

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/barrier"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/search"
)

// setBarriers gives them to the reader, if there is one, and to the jobs.
func (q *query) setBarriers(ctx context.Context) error {
	avoided, err := q.knownNames(ctx, nameList{names: q.opts.Avoid, file: q.opts.AvoidFile, flag: "--avoid", width: 1, barriers: true})
	if err != nil {
		return err
	}
	stops, err := q.knownNames(ctx, nameList{names: q.opts.StopAt, file: q.opts.StopAtFile, flag: "--stop-at", width: 1, barriers: true})
	if err != nil || len(avoided)+len(stops) == 0 {
		return err
	}
	if q.reader != nil {
		q.reader, err = q.reader.Avoid(ctx, avoided...)
		if err != nil {
			return err
		}
		q.reader, err = q.reader.StopAt(ctx, stops...)
		if err != nil {
			return err
		}
	}
	vertices, err := q.vertices(ctx, slices.Concat(avoided, stops))
	if err != nil {
		return err
	}
	q.barriers = barrier.New(vertices[:len(avoided)], vertices[len(avoided):]).Along(q.direction())
	labels := q.currentLabels()
	switch {
	case labels != nil:
		if err := q.barriers.PlaceInComponents(ctx, labels); err != nil {
			return err
		}
	case q.Snapshot.Ordered:
		q.barriers.PlaceInShards(q.Snapshot.Bounds())
	}
	return q.Obey(ctx, q.barriers)
}

// knownNames gives the names of a list that the graph has.
func (q *query) knownNames(ctx context.Context, list nameList) (known []string, err error) {
	err = q.resolve(ctx, list, func(chunk nameChunk) error {
		for i, name := range chunk.names {
			if !chunk.unknown[i] {
				known = append(known, name)
			}
		}
		return nil
	})
	return known, err
}

// direction is that of the question's walks.
func (q *query) direction() digraph.Direction {
	if q.opts.Reverse {
		return digraph.Reverse
	}
	return digraph.Forward
}

// currentLabels is nil if the snapshot has none, or has layers that may have made them false.
func (q *query) currentLabels() *index.Labels {
	if len(q.Snapshot.Layers) > 0 {
		return nil
	}
	return q.Snapshot.Labels()
}

// divideForSweeps gives each shard a rank, unless barriers may put the shortcuts out of use while paths
// go back and forth between shards. Only larger ranks save rounds then.
func (q *query) divideForSweeps() search.Division {
	if q.barriers != nil && !q.Snapshot.Ordered && q.barriers.MaySplit() {
		return q.divideForDepths()
	}
	return q.Divide(1)
}
