package digraph

import (
	"iter"
	"slices"
)

// Change is what a set of arcs gains and loses. Both lists are sorted. The set lacked the first and had
// the second.
type Change struct{ Added, Removed []Arc }

// Size counts the arcs of both lists.
func (c Change) Size() int { return len(c.Added) + len(c.Removed) }

// Then is the change that c and next make together.
func (c Change) Then(next Change) Change {
	return Change{
		Added:   SortedSet(slices.Concat(Without(c.Added, next.Removed), Without(next.Added, c.Removed))),
		Removed: SortedSet(slices.Concat(Without(c.Removed, next.Added), Without(next.Removed, c.Added))),
	}
}

// Without returns those of the sorted arcs, or vertices, that are not among the unwanted ones, which are sorted too.
func Without[T Arc | uint32](arcs, unwanted []T) []T {
	return appendWithout(make([]T, 0, len(arcs)), arcs, unwanted)
}

func appendWithout[T Arc | uint32](kept, arcs, unwanted []T) []T {
	for _, arc := range arcs {
		for len(unwanted) > 0 && unwanted[0] < arc {
			unwanted = unwanted[1:]
		}
		if len(unwanted) == 0 || unwanted[0] != arc {
			kept = append(kept, arc)
		}
	}
	return kept
}

// Delta is all that an update does to a graph's arcs. Loops holds arcs from a vertex to itself.
type Delta struct{ Edges, Loops, Shortcuts Change }

// Then is the delta that d and next make together.
func (d Delta) Then(next Delta) Delta {
	return Delta{d.Edges.Then(next.Edges), d.Loops.Then(next.Loops), d.Shortcuts.Then(next.Shortcuts)}
}

// ByTail yields each tail of sorted arcs with its heads, which are valid during the call only.
func ByTail(arcs []Arc) iter.Seq2[uint32, []uint32] {
	return func(yield func(uint32, []uint32) bool) {
		var heads []uint32
		for i, arc := range arcs {
			if heads = append(heads, arc.Head()); i+1 < len(arcs) && arcs[i+1].Tail() == arc.Tail() {
				continue
			}
			if !yield(arc.Tail(), heads) {
				return
			}
			heads = heads[:0]
		}
	}
}
