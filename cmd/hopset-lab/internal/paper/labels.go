package paper

import (
	"github.com/hopset/hopset/cmd/hopset-lab/internal/ball"
	"github.com/hopset/hopset/internal/digraph"
)

// label is what one shortcutter tells a vertex. ✗ is both of the others at once.
type label uint8

const (
	des        label = 1 << digraph.Forward
	anc        label = 1 << digraph.Reverse
	eliminated       = des | anc
)

// labels partitions a call's vertices by their labels.
//
// Departure: where the paper sorts label lists, each shortcutter here refines the classes that the
// earlier ones left. The partition is the same, and no list is stored.
type labels struct {
	classOf []uint32
	classes []class
	// shortcutters counts those that have labelled so far.
	shortcutters uint32
	// pending is zero between uses.
	pending []label
}

type class struct {
	// refined gives where the des and anc members go, as decided for shortcutter number refinedBy.
	refined   [2]uint32
	refinedBy uint32
	size      uint32
}

// Two classes always exist.
const (
	eliminatedClass = iota
	unlabelledClass
)

func newLabels(n int) *labels {
	return &labels{classOf: make([]uint32, n), pending: make([]label, n)}
}

// reset starts on a call's vertices.
func (l *labels) reset(vertices []uint32) {
	l.classes, l.shortcutters = append(l.classes[:0], class{}, class{}), 0
	for _, v := range vertices {
		l.classOf[v] = unlabelledClass
	}
}

// add gives one shortcutter's labels to the vertices within the radius.
func (l *labels) add(balls [2]ball.Ball, radius int) {
	l.shortcutters++
	l.mark(balls, radius)
	for _, direction := range digraph.Directions {
		for _, visit := range within(balls[direction], radius) {
			if given := l.pending[visit.Vertex]; given != 0 {
				l.pending[visit.Vertex] = 0
				l.classOf[visit.Vertex] = l.refine(l.classOf[visit.Vertex], given)
			}
		}
	}
}

func (l *labels) mark(balls [2]ball.Ball, radius int) {
	for _, direction := range digraph.Directions {
		for _, visit := range within(balls[direction], radius) {
			l.pending[visit.Vertex] |= 1 << direction
		}
	}
}

func (l *labels) refine(from uint32, given label) uint32 {
	if from == eliminatedClass || given == eliminated {
		return eliminatedClass
	}
	if l.classes[from].refinedBy != l.shortcutters {
		l.classes[from] = class{refinedBy: l.shortcutters}
	}
	if l.classes[from].refined[given-des] == 0 {
		l.classes = append(l.classes, class{})
		l.classes[from].refined[given-des] = uint32(len(l.classes) - 1)
	}
	return l.classes[from].refined[given-des]
}

// partition gives the V_i: the classes of vertices with the same labels, none of them ✗. Classes
// and their members keep the order of vertices.
func (l *labels) partition(vertices []uint32) [][]uint32 {
	for _, v := range vertices {
		l.classes[l.classOf[v]].size++
	}
	var parts [][]uint32
	room := make([]uint32, len(vertices))
	// partOf counts from 1, leaving 0 for a class not yet met.
	partOf := make([]uint32, len(l.classes))
	for _, v := range vertices {
		c := l.classOf[v]
		if c == eliminatedClass {
			continue
		}
		if partOf[c] == 0 {
			size := l.classes[c].size
			parts, room = append(parts, room[:0:size]), room[size:]
			partOf[c] = uint32(len(parts))
		}
		parts[partOf[c]-1] = append(parts[partOf[c]-1], v)
	}
	return parts
}

// ring lists, in order, the vertices of the balls that are related to the shortcutter only at
// distances beyond inner.
func (l *labels) ring(balls [2]ball.Ball, inner int) []uint32 {
	var ring []uint32
	l.mark(balls, inner)
	for _, found := range balls {
		for _, visit := range found.Visits[len(within(found, inner)):] {
			if l.pending[visit.Vertex] == 0 {
				ring = append(ring, visit.Vertex)
			}
		}
	}
	for _, found := range balls {
		for _, visit := range within(found, inner) {
			l.pending[visit.Vertex] = 0
		}
	}
	return digraph.SortedSet(ring)
}

func within(found ball.Ball, radius int) []ball.Visit {
	end := len(found.Visits)
	for end > 0 && int(found.Visits[end-1].Depth) > radius {
		end--
	}
	return found.Visits[:end]
}
