package seq

import (
	"math"

	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/digraph"
)

// searcher runs the searches of one direction, and labels by partition refinement: two members have
// the same class exactly when the same searches have reached them.
type searcher struct {
	lists     *digraph.Lists
	direction digraph.Direction
	slack     uint8

	// class is at least base for the current subproblem's members, and below it for all others.
	class      []uint32
	base, next uint32
	// split maps a class, less base, to the class of its members that the latest search reached.
	split []uint32

	queue     []visit
	uncovered []uint8 // for each visit, the depth of the branch below it that no shortcut serves
	reached   int
	source    uint32
	worthy    []uint32 // vertices to which the latest search would add a shortcut

	shortcuts digraph.ArcLog
	scanned   int64
	_         [64]byte // the two directions run on different cores
}

type visit struct {
	vertex uint32
	parent uint32 // a position in the queue
	class  uint32 // before this search
}

// visiting is the class of a vertex in the queue.
const visiting = math.MaxUint32

func newSearcher(lists *digraph.Lists, direction digraph.Direction, slack int) *searcher {
	n := lists.Vertices()
	return &searcher{
		lists: lists, direction: direction, slack: uint8(slack),
		class: huge.Make[uint32](n), next: 1,
		queue: huge.Make[visit](n + 1), uncovered: make([]uint8, n),
	}
}

// begin puts a subproblem's members into one new class.
func (s *searcher) begin(members []uint32) {
	if s.next > math.MaxUint32/4 {
		clear(s.class)
		s.next = 1
	}
	s.base = s.next
	s.next++
	s.split = append(s.split[:0], 0)
	for _, v := range members {
		s.class[v] = s.base
	}
}

func (s *searcher) classCount() uint32 { return s.next - s.base }

func (s *searcher) search(source uint32) {
	s.source = source
	s.reached = s.flood(source)
	s.label()
	s.thin()
}

// flood is a breadth-first search within the subproblem. Its inner loop has no branch on the
// data, since whether a neighbour is new cannot be predicted.
func (s *searcher) flood(source uint32) int {
	starts, neighbours, class, queue := s.lists.Starts, s.lists.Neighbours, s.class, s.queue
	base, count := s.base, s.classCount()
	queue[0] = visit{source, 0, class[source]}
	class[source] = visiting
	end, scanned := 1, 0
	for at := 0; at < end; at++ {
		v := queue[at].vertex
		list := neighbours[starts[v]:starts[v+1]]
		scanned += len(list)
		for _, w := range list {
			c := class[w]
			queue[end] = visit{w, uint32(at), c}
			isNew := (int64(c-base) - int64(count)) >> 63 // all ones or zero
			class[w] = c | uint32(isNew)
			end -= int(isNew)
		}
	}
	s.scanned += int64(scanned)
	return end
}

func (s *searcher) label() {
	class, base, firstNew := s.class, s.base, s.next
	for _, reached := range s.queue[:s.reached] {
		c := s.split[reached.class-base]
		if c < firstNew {
			c = s.next
			s.next++
			s.split[reached.class-base] = c
			s.split = append(s.split, 0)
		}
		class[reached.vertex] = c
	}
}

// thin climbs the search tree from its leaves, and marks a vertex for a shortcut when the branch
// below it has used up the slack.
func (s *searcher) thin() {
	queue, uncovered := s.queue[:s.reached], s.uncovered[:s.reached]
	clear(uncovered)
	s.worthy = s.worthy[:0]
	// The shortcutter's own neighbours come first in the queue, and need no shortcut.
	for at := len(queue) - 1; queue[at].parent != 0; at-- {
		if depth := uncovered[at]; depth >= s.slack {
			s.worthy = append(s.worthy, queue[at].vertex)
		} else {
			parent := queue[at].parent
			uncovered[parent] = max(uncovered[parent], depth+1)
		}
	}
}

// keep records up to limit of the latest search's shortcuts, the farthest first, and returns how many.
func (s *searcher) keep(limit int) int {
	kept := s.worthy[:min(len(s.worthy), max(limit, 0))]
	for _, v := range kept {
		s.shortcuts.Add(s.direction.Arc(s.source, v))
	}
	return len(kept)
}
