package paths

import (
	"math"
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/digraph"
)

// cyclicRadius is the most for a place whose strong component is larger than the hops. A component has no
// order, so a query in it may cross ranks at every hop. A smaller radius saves it rounds, and costs shortcuts.
const cyclicRadius = 4

// place is a position on a path. It stands for a whole strong component, through one of its members.
type place struct {
	vertex uint32
	// radius is how many hops a vertex may be from the place, in each direction of search. It is 0 at a
	// vacant place. walk is how many more it takes between the place and its mark.
	radius, walk [2]uint16
	// trunk says that its vertices must also be near to it in the numbering, or to a shortcut from it.
	trunk bool
}

// takePaths gives each deep part its shortcutter, with skips along it. It reports whether there was any.
func (l *level) takePaths() (taken bool) {
	var path []uint32
	// Parts without a path share these two vacant places.
	l.places = make([]place, 2)
	for i := range l.parts {
		p := &l.parts[i]
		if !l.isDeep(p) || l.isStalled(p) {
			p.before, p.after = 0, 1
			continue
		}
		path = l.grow(path[:0], p.sampled, digraph.Reverse)
		slices.Reverse(path)
		path = l.grow(path[:len(path)-1], p.sampled, digraph.Forward)
		l.layOut(p, path, planSkips(len(path), int(p.size), l.hops))
		taken = true
	}
	return taken
}

// grow appends a longest path from v, with a vertex for each strong component on it.
func (l *level) grow(path []uint32, v uint32, d digraph.Direction) []uint32 {
	for more := true; more; {
		c := l.componentOf(v)
		path = append(path, l.bestConnected(c))
		wanted, best := l.lengths[d][v]-c.size(), uint64(0)
		more = wanted > 0
		for _, w := range l.neighbours(d, c) {
			if l.lengths[d][w] != wanted {
				continue
			}
			// Ties go by coins, or the path would hug one side of a grid.
			priority := coin.Mix(l.key+1, uint64(w))
			if priority >= best {
				v, best = w, priority
			}
		}
	}
	return path
}

func (l *level) componentOf(v uint32) component {
	// No more components than vertices precede v, and on a graph without cycles just as many.
	if int(v) < l.components() && l.bounds[v] == v {
		return component{v, l.bounds[v+1]}
	}
	next, _ := slices.BinarySearch(l.bounds, v+1)
	return component{l.bounds[next-1], l.bounds[next]}
}

// bestConnected is the member that is likely to be nearest to all others.
func (l *level) bestConnected(c component) uint32 {
	best, most := c.first, 0
	for v := c.first; v < c.end && c.size() > 1; v++ {
		paths := len(l.Graph[digraph.Forward].Of(v)) * len(l.Graph[digraph.Reverse].Of(v))
		if paths > most {
			best, most = v, paths
		}
	}
	return best
}

// layOut adds the skips of a part's path, and shares out the hops that they leave among its places.
func (l *level) layOut(p *part, path []uint32, plan skipPlan) {
	l.addSkips(path, plan)
	p.along = plan.hopsBetweenMarks(len(path))
	// An odd hop goes to the forward side.
	sides := [2]int{digraph.Forward: (l.hops - p.along + 1) / 2, digraph.Reverse: (l.hops - p.along) / 2}
	p.before = uint32(len(l.places))
	l.places = append(l.places, place{})
	for i, v := range path {
		most := math.MaxUint16
		at := place{vertex: v, trunk: l.trunks}
		if int(l.componentOf(v).size()) > l.hops {
			most, at.trunk = cyclicRadius, false
		}
		for d, walk := range plan.walks(i) {
			at.radius[d], at.walk[d] = uint16(min(sides[d]-walk, most)), uint16(walk)
		}
		l.places = append(l.places, at)
	}
	p.after = uint32(len(l.places))
	l.places = append(l.places, place{})
}

// search finds each vertex's nearest places, and adds the shortcuts that bring it within their radius.
func (l *level) search() (scanned int64) {
	var searchers [2]searcher
	l.bothWays(func(d digraph.Direction) {
		n := l.Vertices()
		s := searcher{level: l, direction: d, owner: huge.Make[uint32](n), queue: huge.Make[visit](n)}
		s.searchAll()
		searchers[d], l.nearest[d.Opposite()] = s, s.owner
	})
	for _, s := range searchers {
		l.found.Absorb(&s.shortcuts)
		scanned += s.scanned
	}
	for _, p := range l.parts {
		l.proven = max(l.proven, p.aside[digraph.Reverse]+p.along+p.aside[digraph.Forward])
	}
	return scanned
}

// searcher runs the searches of one direction. Each vertex belongs to the first search that reaches it.
type searcher struct {
	*level
	direction digraph.Direction
	// owner is the place whose search reached each vertex, or 0.
	owner     []uint32
	queue     []visit
	shortcuts digraph.ArcLog
	scanned   int64
}

type visit struct {
	vertex uint32
	parent uint32 // a position in the queue
	below  uint16 // the depth of the branch below the vertex that no shortcut serves
	span   uint16 // how far such a branch moves through the numbering
}

// searchAll goes forward from the last place first, and in reverse from the first. A search thus stops
// at the ground of the earlier ones, and all of them together follow each arc once.
func (s *searcher) searchAll() {
	for i := range s.places {
		if s.direction == digraph.Forward {
			i = len(s.places) - 1 - i
		}
		at := s.places[i]
		radius := at.radius[s.direction]
		if radius == 0 {
			continue
		}
		tree := s.flood(at.vertex, uint32(i))
		s.thin(tree, at)
		aside := &s.parts[s.partOf[at.vertex]].aside[s.direction]
		*aside = max(*aside, int(at.walk[s.direction])+depthOf(tree, int(radius)))
	}
	for v, owner := range s.owner {
		if owner != 0 {
			continue
		}
		p := &s.parts[s.partOf[v]]
		s.owner[v] = [2]uint32{digraph.Forward: p.before, digraph.Reverse: p.after}[s.direction]
	}
}

// flood returns the tree of a breadth-first search.
func (s *searcher) flood(source, place uint32) []visit {
	lists, owner, queue := &s.Graph[s.direction], s.owner, s.queue
	queue[0], owner[source] = visit{vertex: source}, place
	end, scanned := 1, 0
	for at := 0; at < end; at++ {
		list := lists.Of(queue[at].vertex)
		scanned += len(list)
		for _, w := range list {
			if owner[w] == 0 {
				queue[end], owner[w] = visit{vertex: w, parent: uint32(at)}, place
				end++
			}
		}
	}
	s.scanned += int64(scanned)
	return queue[:end]
}

// depthOf gives the depth of a tree, up to a limit.
func depthOf(tree []visit, limit int) (depth int) {
	for at := uint32(len(tree) - 1); at != 0 && depth < limit; at = tree[at].parent {
		depth++
	}
	return depth
}

// thin climbs a tree from its leaves, and gives a vertex a shortcut when the branch below it has used
// up the radius or, at a trunk, has moved further than a shard. The root's own neighbours come first in the
// tree, and need none.
func (s *searcher) thin(tree []visit, from place) {
	root, radius, shard := s.outer[from.vertex], from.radius[s.direction], uint32(0)
	if from.trunk {
		shard = s.smallestShard()
	}
	for at := len(tree) - 1; tree[at].parent != 0; at-- {
		v, parent := tree[at], &tree[tree[at].parent]
		span := uint32(v.span) + min(max(v.vertex, parent.vertex)-min(v.vertex, parent.vertex), shard)
		if v.below+1 >= radius || span > shard {
			s.shortcuts.Add(s.direction.Arc(root, s.outer[v.vertex]))
		} else {
			parent.below, parent.span = max(parent.below, v.below+1), max(parent.span, uint16(span))
		}
	}
}
