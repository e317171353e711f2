package sweep

// A search that reaches one vertex of a strong component reaches them all. Without using that, it would
// wander between the ranks of a giant component for many rounds, and read their lists again in each.

import (
	"slices"

	"github.com/hopset/hopset/internal/digraph"
)

// Component is a strong component that lies on several ranks. It has the vertices from First to Last.
type Component struct{ First, Last uint32 }

// filled is a component, with the lanes that this rank has given to all its vertices there.
type filled struct {
	Component
	lanes uint64
}

func (f filled) has(v uint32) bool { return f.First <= v && v <= f.Last }

// CloseComponents is Close on a topological numbering. It takes the components that pass the ends of the
// range, and the first vertex of each rank. The rank of a component's first vertex tells all the others.
func (m *Marks) CloseComponents(arrivals []Arrival, graph []*digraph.Pager, d digraph.Direction, components []Component, ranks []uint32) (Round, error) {
	c := m.newClosure(graph, d, nil)
	for _, component := range components {
		// Every earlier round has left the same mark on all its vertices.
		c.filled = append(c.filled, filled{component, m.At(max(component.First, m.first))})
	}
	c.arrive(arrivals)
	c.fillComponents(ranks)
	c.sweep()
	// A path within the range may have led into a component.
	for c.fillComponents(ranks) {
		c.sweep()
	}
	return c.round()
}

// fillComponents gives all vertices of a component the lanes that any has, and reports whether some were new.
func (c *closure) fillComponents(ranks []uint32) (changed bool) {
	c.cursor = 0
	for i := range c.filled {
		f := &c.filled[i]
		from, to := max(f.First, c.first), min(f.Last+1, c.first+c.count)
		gained := c.lanesIn(from, to) &^ f.lanes
		if gained == 0 {
			continue
		}
		changed = true
		f.lanes |= gained
		for v := from; v < to; v++ {
			c.mark([]uint32{v}, gained)
		}
		if from != f.First {
			c.leaving.add(f.First, gained)
			continue
		}
		for _, start := range ranks {
			if start >= to && f.has(start) {
				c.leaving.add(start, gained)
			}
		}
	}
	return changed
}

func (m *Marks) lanesIn(from, to uint32) (lanes uint64) {
	for run := range m.Runs() {
		if run.First < to && run.End > from {
			lanes |= run.Mark
		}
	}
	return lanes
}

// isFilled reports whether another rank's vertex will get the lanes as a member of its component.
func (c *closure) isFilled(v uint32, lanes uint64) bool {
	return slices.ContainsFunc(c.filled, func(f filled) bool { return f.has(v) && lanes&^f.lanes == 0 })
}
