package paths

import "github.com/hopset/hopset/internal/digraph"

// coverPlan is for the paths of a cover. A search may need many of them, so the walks to and from their
// marks are short. A longer stride saves skips, and leaves Seq more to do.
var coverPlan = skipPlan{stride: 2, skips: 4}

// coverStalledParts gives up on the parts that paths do not cut apart, and reports whether there are any.
// It covers them with long disjoint paths, and adds skips along those. That proves nothing, but it is
// cheap, and leaves Seq less to do.
func (l *level) coverStalledParts() (stalled bool) {
	var covered []bool
	var path []uint32
	for i := range l.components() {
		c := l.component(digraph.Reverse, i)
		if !l.isStalled(&l.parts[l.partOf[c.first]]) {
			continue
		}
		if covered == nil {
			covered = make([]bool, l.Vertices())
		}
		if covered[c.first] {
			continue
		}
		path = l.growUncovered(path[:0], c, covered)
		if len(path) > coverPlan.skips {
			l.addSkips(path, coverPlan)
		}
	}
	return covered != nil
}

// growUncovered appends a path from a component, always on to the neighbour with the longest way ahead.
func (l *level) growUncovered(path []uint32, c component, covered []bool) []uint32 {
	for {
		path = append(path, l.bestConnected(c))
		for v := c.first; v < c.end; v++ {
			covered[v] = true
		}
		next, longest := uint32(0), uint32(0)
		for _, w := range l.neighbours(digraph.Forward, c) {
			length := l.lengths[digraph.Forward][w]
			if !covered[w] && length > longest {
				next, longest = w, length
			}
		}
		if longest == 0 {
			return path
		}
		c = l.componentOf(next)
	}
}
