package search

import (
	"iter"
	"slices"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/partition"
)

// DepthsPerGroup is how many searches for depths take the room of one sweep's group, packed.
const DepthsPerGroup = 8

// Lanes assigns searches to the lanes of groups, in the order of their vertices. Searches from
// nearby vertices reach much the same, so their marks pack well and their sweep starts late.
type Lanes struct {
	Starts    []uint32 // sorted and distinct
	Direction digraph.Direction
	// Shared makes them all one search.
	Shared bool
	// Depths gives each search a group of its own.
	Depths bool
}

// FromFewerEnds starts searches at the arcs' tails, or back from their heads if fewer are distinct.
func FromFewerEnds(arcs []digraph.Arc) Lanes {
	var tails, heads []uint32
	for _, arc := range arcs {
		tails, heads = append(tails, arc.Tail()), append(heads, arc.Head())
	}
	tails, heads = digraph.SortedSet(tails), digraph.SortedSet(heads)
	if len(heads) < len(tails) {
		return Lanes{Starts: heads, Direction: digraph.Reverse}
	}
	return Lanes{Starts: tails}
}

// Ends gives the end of an arc at which its search starts, and the other.
func (l Lanes) Ends(arc digraph.Arc) (start, goal uint32) {
	if l.Direction == digraph.Reverse {
		return arc.Head(), arc.Tail()
	}
	return arc.Tail(), arc.Head()
}

// at places the search from the i-th start.
func (l Lanes) at(i int) (group sweep.Group, lane int) {
	switch {
	case l.Shared:
		return sweep.NewGroup(0, l.Direction), 0
	case l.Depths:
		return sweep.NewGroup(i, l.Direction), 0
	}
	return sweep.NewGroup(i/sweep.Lanes, l.Direction), i % sweep.Lanes
}

// Of places the search from a start.
func (l Lanes) Of(start uint32) (group sweep.Group, lane int) {
	i, _ := slices.BinarySearch(l.Starts, start)
	return l.at(i)
}

// Batches cuts the searches into those that run together, in the room of that many groups.
func (l Lanes) Batches(groups int) iter.Seq[Lanes] {
	size := groups * sweep.Lanes
	if l.Shared {
		size = max(len(l.Starts), 1)
	} else if l.Depths {
		size = groups * DepthsPerGroup
	}
	return func(yield func(Lanes) bool) {
		for starts := range slices.Chunk(l.Starts, size) {
			if !yield(Lanes{starts, l.Direction, l.Shared, l.Depths}) {
				return
			}
		}
	}
}

// Frontier begins the searches.
func (l Lanes) Frontier(ranks partition.Ranks) bsp.Outbox {
	arriving := bsp.Outbox{}
	for i, v := range l.Starts {
		group, lane := l.at(i)
		mark := uint64(1) << lane
		if l.Depths {
			mark = sweep.DepthMark(0, v)
		}
		sweep.AppendArrivals(arriving.To(ranks.Owner(v)), group, []sweep.Arrival{{Vertex: v, Mark: mark}})
	}
	return arriving
}
