package paths

import (
	"math"
	"math/bits"

	"github.com/hopset/hopset/internal/digraph"
)

// skipPlan says how the places of a path are brought near each other. Every stride-th place is a mark.
// From a place, a search walks to the next mark, takes a few skips to a later mark, and walks on.
type skipPlan struct {
	stride int
	// skips is the most hops between two marks: 2 or 4.
	skips int
}

// planSkips picks the plan that should need the fewest shortcuts for a path in a part of that size. The
// hops that the path does not take are left to the trees around it, which are then cheaper.
func planSkips(length, size, hops int) skipPlan {
	best, least := skipPlan{stride: 1, skips: 2}, math.Inf(1)
	for _, skips := range []int{2, 4} {
		side := (hops - skips) / 2
		for stride := 1; stride <= min(side, length, math.MaxUint16); stride++ {
			plan := skipPlan{stride, skips}
			meanRadius := float64(side) - float64(stride-1)/2
			cost := plan.cost(length) + 2*float64(size-length)/meanRadius
			if cost < least {
				best, least = plan, cost
			}
		}
	}
	return best
}

// cost estimates the skips.
func (p skipPlan) cost(length int) float64 {
	// Four hops cost about this many skips a mark, for any length that fits in memory.
	const fourHopCost = 4.5
	marks := float64(p.marks(length))
	each := math.Log2(marks)
	if p.skips == 4 {
		each = min(each, fourHopCost)
	}
	return marks * each
}

func (p skipPlan) marks(length int) int { return (length + p.stride - 1) / p.stride }

func (p skipPlan) hopsBetweenMarks(length int) int { return min(p.skips, p.marks(length)-1) }

// walks gives, forward, the hops from the previous mark to a place, and in reverse those from it to the next.
func (p skipPlan) walks(place int) [2]int {
	fromMark := place % p.stride
	return [2]int{digraph.Forward: fromMark, digraph.Reverse: (p.stride - fromMark) % p.stride}
}

// addSkips takes vertices of which each reaches the next. It first makes them a path, where strong
// components lie between them.
func (l *level) addSkips(path []uint32, plan skipPlan) {
	marks := make([]uint32, 0, plan.marks(len(path)))
	for i, v := range path {
		if i > 0 && !l.Has(digraph.NewArc(path[i-1], v)) {
			l.add(path[i-1], v)
		}
		if i%plan.stride == 0 {
			marks = append(marks, v)
		}
	}
	if plan.stride > 1 {
		l.link(marks)
	}
	if plan.skips == 2 {
		l.withinTwoHops(marks)
	} else {
		l.withinFourHops(marks)
	}
}

// link makes the vertices a path.
func (l *level) link(vertices []uint32) {
	for i := 1; i < len(vertices); i++ {
		l.add(vertices[i-1], vertices[i])
	}
}

// withinTwoHops joins all of a path to its middle, and does the same in each half: n log n skips.
func (l *level) withinTwoHops(path []uint32) {
	if len(path) <= 3 {
		return
	}
	middle := len(path) / 2
	l.joinTo(path[:middle], path[middle])
	l.joinFrom(path[middle], path[middle+1:])
	l.withinTwoHops(path[:middle])
	l.withinTwoHops(path[middle+1:])
}

// withinFourHops cuts a path into blocks of log n vertices, with a hub after each. The hubs are so few
// that two hops among them cost n skips. It does the same in each block: n log* n skips in all.
func (l *level) withinFourHops(path []uint32) {
	const plainBlock = 5 // the most vertices that are four hops apart without skips
	if len(path) <= plainBlock {
		return
	}
	block := max(bits.Len(uint(len(path)))-1, plainBlock)
	var hubs []uint32
	for len(path) > 0 {
		members := path[:min(block, len(path))]
		l.withinFourHops(members)
		if len(hubs) > 0 {
			l.joinFrom(hubs[len(hubs)-1], members)
		}
		path = path[len(members):]
		if len(path) > 0 {
			l.joinTo(members, path[0])
			hubs, path = append(hubs, path[0]), path[1:]
		}
	}
	l.link(hubs)
	l.withinTwoHops(hubs)
}

// joinTo gives each vertex of a path an arc to the hub that follows it. The last has one already.
func (l *level) joinTo(path []uint32, hub uint32) {
	for _, v := range path[:len(path)-1] {
		l.add(v, hub)
	}
}

// joinFrom gives each vertex of a path an arc from the hub that precedes it. The first has one already.
func (l *level) joinFrom(hub uint32, path []uint32) {
	for _, v := range path[1:] {
		l.add(hub, v)
	}
}
