package paths

import (
	"math"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/digraph"
)

const (
	// A part must shrink to this share of its size with each level, on average. It may fall firstGrace levels
	// behind at first, and laterGrace once it has been ahead. More patience proves more graphs, and wastes more
	// shortcuts on those that paths do not cut apart.
	shrinkage, firstGrace, laterGrace = 7.0 / 8, 2, 8
	// nearlyLongest is the share of a part's longest path that a shortcutter must have. A lower one
	// cuts the part nearer to its middle, and a higher one takes more of it away.
	nearlyLongest = 0.9
)

// part is a weakly connected part of the remainder.
type part struct {
	size, allowed uint32
	// longest counts the vertices on its longest path.
	longest uint32
	// sampled is the vertex from which its path grows, and priority the coin by which that was chosen.
	sampled  uint32
	priority uint64
	// before and after are the vacant places around its path.
	before, after uint32
	// along is the most hops between two marks of its path, and aside the most between a mark and a vertex
	// that it serves, in each direction of search.
	along int
	aside [2]int
}

func (l *level) isDeep(p *part) bool { return int(p.longest) > l.hops+1 }

func (l *level) isStalled(p *part) bool { return !l.patient && l.isDeep(p) && p.size > p.allowed }

// findParts also samples a vertex in each, among those that lie on one of its longest paths, or nearly.
func (l *level) findParts() {
	l.partOf = l.leaders()
	forward, reverse := l.lengths[digraph.Forward], l.lengths[digraph.Reverse]
	for v, leader := range l.partOf {
		if leader == uint32(v) {
			l.partOf[v] = uint32(len(l.parts))
			l.parts = append(l.parts, part{allowed: l.allowed[v]})
		} else {
			l.partOf[v] = l.partOf[leader]
		}
		p := &l.parts[l.partOf[v]]
		p.size++
		p.longest = max(p.longest, forward[v])
	}
	for i := range l.components() {
		c := l.component(digraph.Reverse, i)
		p := &l.parts[l.partOf[c.first]]
		through := forward[c.first] - c.size() + reverse[c.first]
		if float64(through) < nearlyLongest*float64(p.longest) {
			continue
		}
		priority := coin.Mix(l.key, uint64(c.first))
		if priority >= p.priority {
			p.sampled, p.priority = c.first, priority
		}
	}
}

// leaders is union-find. It gives each vertex an earlier one of its part, and the first one itself.
func (l *level) leaders() []uint32 {
	leader := huge.Make[uint32](l.Vertices())
	for v := range leader {
		leader[v] = uint32(v)
	}
	find := func(v uint32) uint32 {
		for leader[v] != v {
			leader[v] = leader[leader[v]]
			v = leader[v]
		}
		return v
	}
	for v := range uint32(len(leader)) {
		root := find(v)
		for _, w := range l.Graph[digraph.Reverse].Of(v) {
			if leader[w] == root {
				continue
			}
			other := find(w)
			leader[max(root, other)] = min(root, other)
			root = min(root, other)
		}
	}
	return leader
}

// allowedNext is the size up to which a piece of the part will be worth a path at the next level.
func (p *part) allowedNext() uint32 {
	grace := float64(laterGrace)
	if p.allowed == unlimited {
		grace = firstGrace
	}
	return uint32(shrinkage * min(float64(p.allowed), float64(p.size)/math.Pow(shrinkage, grace)))
}
