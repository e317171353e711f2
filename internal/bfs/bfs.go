// Package bfs is the breadth-first search over lists that are read as they are needed. Each use of it
// is a few small functions, which say where the search may go and when it pauses.
package bfs

import (
	"context"
	"math"
	"slices"

	"github.com/hopset/hopset/internal/base/radix"
	"github.com/hopset/hopset/internal/digraph"
)

// Lists are those of one direction of a graph.
type Lists interface {
	// List shows visit the parts of the list of vertices[0]. The other vertices will be asked for next.
	List(ctx context.Context, vertices []uint32, visit func(part []uint32)) error
}

// pruneEvery is the fewest vertices between two prunings. Fewer would keep memory tighter, and take longer.
const pruneEvery = 1 << 10

// Search is a breadth-first search. Its functions may be nil.
type Search struct {
	Lists Lists
	// Enters says which vertices an arc may lead to, though Seen also gets the others. Leaves says whose
	// lists are followed.
	Enters, Leaves func(v uint32) bool
	// Pauses is asked before each vertex, and a later Run goes on from there.
	Pauses func() bool
	Seen   *digraph.VertexSet
	// Found is in the order of discovery. Parents, in a tree, gives for each the place of what led to it.
	Found, Parents []uint32
	// Next is the place in Found where the frontier begins, and Work counts the vertices and arcs followed.
	Next, Work int

	keepsTree bool
	visit     func(part []uint32)
	sorting   []uint64
	kept      int // by the latest pruning of the tree
}

// New returns a search with no start yet, in a graph with that many vertices. It is not inlined, because the
// compiler would then inline nothing into visit.
//
//go:noinline
func New(vertices uint32, keepsTree bool) *Search {
	seen := digraph.NewVertexSet(vertices)
	s := &Search{Seen: seen, keepsTree: keepsTree}
	s.visit = func(part []uint32) {
		s.Work += len(part)
		for _, w := range part {
			if seen.Add(w) && (s.Enters == nil || s.Enters(w)) {
				s.Found = append(s.Found, w)
				if keepsTree {
					s.Parents = append(s.Parents, uint32(s.Next))
				}
			}
		}
	}
	return s
}

// Start begins afresh from a vertex. A search that was pruned, or has Enters, cannot start again.
func (s *Search) Start(v uint32) {
	for i := 0; s.Seen.Len() > 0; i++ {
		s.Seen.DropChunk(int(s.Found[i] / digraph.ChunkVertices))
	}
	s.Found, s.Parents, s.Next, s.Work = append(s.Found[:0], v), append(s.Parents[:0], 0), 0, 0
	s.Seen.Add(v)
}

// Also adds a start to a search that has ended, unless it has been seen.
func (s *Search) Also(v uint32) (added bool) {
	added = s.Seen.Add(v)
	if added {
		s.Found, s.Parents = append(s.Found, v), append(s.Parents, 0)
	}
	return added
}

// Frontier gives the vertices whose lists are still to be followed.
func (s *Search) Frontier() []uint32 { return s.Found[s.Next:] }

// Ended reports whether the frontier is empty.
func (s *Search) Ended() bool { return s.Next == len(s.Found) }

// Run goes on until the search ends or pauses.
func (s *Search) Run(ctx context.Context) error { return s.runTo(ctx, math.MaxInt) }

// Level follows the lists of the present frontier, so that the next level takes its place.
func (s *Search) Level(ctx context.Context) error { return s.runTo(ctx, len(s.Found)) }

func (s *Search) runTo(ctx context.Context, end int) error {
	for ; s.Next < min(end, len(s.Found)) && (s.Pauses == nil || !s.Pauses()); s.Next++ {
		s.Work++
		if s.Leaves == nil || s.Leaves(s.Found[s.Next]) {
			if err := s.Lists.List(ctx, s.Found[s.Next:min(end, len(s.Found))], s.visit); err != nil {
				return err
			}
		}
	}
	return nil
}

// Sort puts a tree's frontier in order, so that a level reads each page once and a vertex gets its lowest parent.
func (s *Search) Sort() {
	level, parents, pairs := s.Frontier(), s.Parents[s.Next:], s.sorting[:0]
	for i, v := range level {
		pairs = append(pairs, uint64(v)<<32|uint64(parents[i]))
	}
	radix.Sort(pairs)
	for i, pair := range pairs {
		level[i], parents[i] = uint32(pair>>32), uint32(pair)
	}
	s.sorting = pairs
}

// Prune now and then drops from Found all but the frontier and, in a tree, the paths to it. In a deep
// graph that leaves little but one path.
func (s *Search) Prune() {
	switch {
	case s.Next <= 2*s.kept+pruneEvery:
	case !s.keepsTree:
		s.Found, s.Next = append(s.Found[:0], s.Frontier()...), 0
	default:
		// place is first a flag for the vertices that stay, and then their new place.
		place, width := make([]uint32, len(s.Found)), len(s.Frontier())
		for i, parent := range slices.Backward(s.Parents) {
			if i >= s.Next || place[i] != 0 {
				place[i], place[parent] = 1, 1
			}
		}
		found, parents := s.Found[:0], s.Parents[:0]
		for i, v := range s.Found {
			if place[i] != 0 {
				place[i] = uint32(len(found))
				found, parents = append(found, v), append(parents, place[s.Parents[i]])
			}
		}
		s.Found, s.Parents, s.Next, s.kept = found, parents, len(found)-width, len(found)
	}
}

// PathBack appends to path the vertices from a place in Found back to the start.
func (s *Search) PathBack(path []uint32, at int) []uint32 {
	for ; at != 0; at = int(s.Parents[at]) {
		path = append(path, s.Found[at])
	}
	return append(path, s.Found[0])
}

// Bytes is the memory that the search holds, with the word for each parent that Prune needs.
func (s *Search) Bytes() int {
	return s.Seen.Bytes() + 4*cap(s.Found) + 8*(cap(s.Parents)+cap(s.sorting))
}
