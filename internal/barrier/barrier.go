// Package barrier keeps a question's walks away from some vertices. No walk starts at or enters an
// avoided vertex. A walk may reach a stop, and does not leave it. A barrier is a vertex of either kind.
//
// A shortcut does not say which path it stands for, so it may jump over a barrier. A search may follow
// one only where the numbering proves that it does not: see [Set.Clear].
package barrier

import (
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/digraph"
)

// Set is the barriers of a question. A nil Set has none.
type Set struct {
	// These are sorted.
	avoided, stops []uint32
	// walk is the way that the question's walks follow edges. A search may run the other way, from a walk's end.
	walk digraph.Direction
	zones
}

// New takes over the lists, and returns nil if both are empty. The set is for walks that go forward. It
// trusts no shortcut until it has been placed in a numbering.
func New(avoided, stops []uint32) *Set {
	if len(avoided)+len(stops) == 0 {
		return nil
	}
	return &Set{avoided: digraph.SortedSet(avoided), stops: digraph.SortedSet(stops), zones: everywhere()}
}

// Along gives the same barriers, for walks in a direction.
func (s *Set) Along(walk digraph.Direction) *Set {
	if s == nil {
		return nil
	}
	turned := *s
	turned.walk = walk
	return &turned
}

func has(sorted []uint32, v uint32) bool {
	_, found := slices.BinarySearch(sorted, v)
	return found
}

// Avoids reports whether v is avoided.
func (s *Set) Avoids(v uint32) bool { return s != nil && has(s.avoided, v) }

// Has reports whether v is a barrier, so that no walk leaves it.
func (s *Set) Has(v uint32) bool { return s != nil && (has(s.avoided, v) || has(s.stops, v)) }

// Allows reports whether a search in direction d may follow an edge from v to its neighbour w.
func (s *Set) Allows(d digraph.Direction, v, w uint32) bool {
	if s == nil {
		return true
	}
	if d != s.walk {
		v, w = w, v
	}
	return !s.Has(v) && !s.Avoids(w)
}

// Restrict hides the arcs that a search in direction d must not follow. The first pager has edges, and
// the others shortcuts. It returns the pagers that are still of use.
func (s *Set) Restrict(pagers []*digraph.Pager, d digraph.Direction) []*digraph.Pager {
	if s == nil {
		return pagers
	}
	pagers[0].Keep(func(v, w uint32) bool { return s.Allows(d, v, w) })
	if !s.placed {
		return pagers[:1]
	}
	for _, shortcuts := range pagers[1:] {
		shortcuts.Keep(s.Clear)
	}
	return pagers
}

// Bytes is the memory that the set takes.
func (s *Set) Bytes() int { return 4 * (len(s.avoided) + len(s.stops) + len(s.firsts) + len(s.lasts)) }

// Encode gives the set as bytes.
func (s *Set) Encode() []byte {
	var out wire.Buffer
	out.Int(int(s.walk))
	out.Bool(s.placed)
	out.Bool(s.splits)
	for _, list := range [][]uint32{s.avoided, s.stops, s.firsts, s.lasts} {
		out.Ascending(list)
	}
	return out
}

// Decode undoes Encode.
func Decode(data []byte) (*Set, error) {
	in := wire.NewReader(data)
	s := &Set{walk: digraph.Direction(in.Int())}
	s.placed = in.Bool()
	s.splits = in.Bool()
	for _, list := range []*[]uint32{&s.avoided, &s.stops, &s.firsts, &s.lasts} {
		*list = in.Ascending(nil)
	}
	return s, in.Err()
}
