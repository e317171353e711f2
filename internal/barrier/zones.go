package barrier

// Suppose that the numbering is cut into runs, and that no edge leads to an earlier run. Then a path
// stays within the runs from its start's to its end's. A zone is a run with a barrier in it, so a path
// can meet a barrier only if the numbers between its ends meet a zone.

import (
	"context"
	"math"
	"slices"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order/label"
)

type zones struct {
	// firsts and lasts have the ends of each zone, in order.
	firsts, lasts []uint32
	// placed is false if nothing is known of the numbering, which is then all one zone.
	placed bool
	// splits is false only if every barrier is known to be a strong component of its own.
	splits bool
}

func everywhere() zones {
	return zones{firsts: []uint32{0}, lasts: []uint32{math.MaxUint32}, splits: true}
}

// Labels reads those of an index.
type Labels interface {
	Each(ctx context.Context, vertices []uint32, visit func(i int, l *label.Label)) error
}

// PlaceInComponents takes the strong components of a topological numbering as the runs.
func (s *Set) PlaceInComponents(ctx context.Context, labels Labels) error {
	z := zones{placed: true}
	err := labels.Each(ctx, slices.Concat(s.avoided, s.stops), func(_ int, l *label.Label) {
		z.firsts = append(z.firsts, l.First)
		z.lasts = append(z.lasts, l.Last)
		z.splits = z.splits || l.First != l.Last
	})
	s.zones = z.sorted()
	return err
}

// PlaceInShards takes the shards as the runs. bounds has the first vertex of each, and then the number of vertices.
func (s *Set) PlaceInShards(bounds []uint32) {
	z := zones{placed: true, splits: true}
	for _, v := range slices.Concat(s.avoided, s.stops) {
		next, _ := slices.BinarySearch(bounds, v+1)
		z.firsts = append(z.firsts, bounds[next-1])
		z.lasts = append(z.lasts, bounds[next]-1)
	}
	s.zones = z.sorted()
}

// sorted can take the two lists apart, since zones do not overlap.
func (z zones) sorted() zones {
	z.firsts = digraph.SortedSet(z.firsts)
	z.lasts = digraph.SortedSet(z.lasts)
	return z
}

// Clear reports whether no path between two vertices can have a barrier on it, its ends included. Shortcuts
// and labels then say of the two what they would without barriers.
func (s *Set) Clear(v, w uint32) bool {
	if s == nil {
		return true
	}
	next, _ := slices.BinarySearch(s.lasts, min(v, w))
	return next == len(s.lasts) || s.firsts[next] > max(v, w)
}

// MaySplit reports whether the barriers may break up a strong component.
func (s *Set) MaySplit() bool { return s != nil && s.splits }
