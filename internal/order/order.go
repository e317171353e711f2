package order

import (
	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/digraph"
)

// strayTree is the size below which a search tree is moved next to what it points to.
const strayTree = 256

// Topological returns each vertex's new number. Strong components are contiguous, all other arcs go
// up, and chains stay together.
//
// A depth-first search alone would put first, in no useful order, every vertex that nothing points
// to. So a small tree is placed just before its earliest successor.
func Topological(lists *digraph.Lists) []uint32 {
	n := lists.Vertices()
	finish := huge.Make[uint32](n)[:0]
	// slot[v] is the position in finish of the vertex that v is placed beside: its own, unless it strays.
	slot := huge.Make[uint32](n)
	treeStart, treeRoot := 0, uint32(0)
	endTree := func() {
		if tree := finish[treeStart:]; len(tree) < strayTree {
			attach(lists, tree, uint32(treeStart), slot)
		}
		treeStart = len(finish)
	}
	Components(lists, func(root uint32, members []uint32) {
		if root != treeRoot {
			endTree()
			treeRoot = root
		}
		at := uint32(len(finish))
		for i := len(members) - 1; i >= 0; i-- {
			slot[members[i]] = at
			finish = append(finish, members[i])
		}
	})
	endTree()

	next := make([]uint32, n+1)
	for _, at := range slot {
		next[at+1]++
	}
	for at := range n {
		next[at+1] += next[at]
	}
	for _, v := range finish {
		at := slot[v]
		slot[v] = uint32(n) - 1 - next[at]
		next[at]++
	}
	return slot
}

// attach gives a whole tree the slot of the last-finished vertex outside it that it points to.
func attach(lists *digraph.Lists, tree []uint32, start uint32, slot []uint32) {
	latest, found := uint32(0), false
	for _, v := range tree {
		for _, w := range lists.Of(v) {
			if slot[w] < start {
				latest, found = max(latest, slot[w]), true
			}
		}
	}
	if found {
		for _, v := range tree {
			slot[v] = latest
		}
	}
}

// Inverse returns the old number of each new one.
func Inverse(number []uint32) []uint32 {
	old := huge.Make[uint32](len(number))
	parallel.Ranges(len(number), func(from, to int) {
		for v := from; v < to; v++ {
			old[number[v]] = uint32(v)
		}
	})
	return old
}

// ComponentNumbers gives each vertex the lowest number that Topological gives to its strong component.
func ComponentNumbers(lists *digraph.Lists) []uint32 {
	number := Topological(lists)
	Components(lists, func(_ uint32, members []uint32) {
		lowest := number[members[0]]
		for _, v := range members {
			lowest = min(lowest, number[v])
		}
		for _, v := range members {
			number[v] = lowest
		}
	})
	return number
}
