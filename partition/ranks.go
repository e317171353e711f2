// Package partition divides a graph: vertices among ranks, and a subproblem into the classes of
// vertices with equal labels.
//
// Deprecated: only Hopset itself should use this. Programs should use package pipeline.
package partition

import (
	"iter"

	"github.com/hopset/hopset/internal/channel"
)

// Ranks gives each rank a range of vertices. Rank i owns those from Ranks[i] up to Ranks[i+1].
type Ranks []uint32

// Even divides the vertices among count ranks, or among fewer if some would be empty.
func Even(vertices uint32, count int) Ranks {
	count = max(1, min(count, int(vertices)))
	ranks := make(Ranks, count+1)
	for i := range ranks {
		ranks[i] = uint32(uint64(i) * uint64(vertices) / uint64(count))
	}
	return ranks
}

// Count is the number of ranks.
func (r Ranks) Count() int { return len(r) - 1 }

// Owner is the rank that owns v.
func (r Ranks) Owner(v uint32) int { return channel.Owner(r, v) }

// Split cuts items, which are sorted by vertex, into one run for each rank that owns any.
func Split[T any](r Ranks, items []T, vertex func(T) uint32) iter.Seq2[int, []T] {
	return channel.Split(r, items, vertex)
}
