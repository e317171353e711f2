package paths

import (
	"math"

	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/digraph"
)

// unlimited is the size that a part is allowed at the first level.
const unlimited = math.MaxUint32

// remainder is the subgraph in which long paths may be left. It keeps the graph's order.
type remainder struct {
	*digraph.Graph
	// borrowed says that the lists are the caller's.
	borrowed bool
	// outer gives each vertex's number in the whole graph.
	outer []uint32
	// allowed is the size up to which the part of each vertex is still worth a path.
	allowed []uint32
	// bounds has the first vertex of each strong component, and then the number of vertices.
	bounds []uint32
}

func newRemainder(g *digraph.Graph) *remainder {
	n := g.Vertices()
	r := &remainder{Graph: g, borrowed: true, outer: huge.Make[uint32](n), allowed: huge.Make[uint32](n), bounds: huge.Make[uint32](n + 1)}
	for v := range r.outer {
		r.outer[v], r.allowed[v] = uint32(v), unlimited
	}
	r.findComponents()
	return r
}

// findComponents reads them off the numbering: one ends wherever no arc leads back from a later vertex.
func (r *remainder) findComponents() {
	r.bounds = r.bounds[:0]
	end := uint32(0)
	for v := range uint32(r.Vertices()) {
		if v >= end {
			r.bounds = append(r.bounds, v)
		}
		tails := r.Graph[digraph.Reverse].Of(v)
		if len(tails) > 0 {
			end = max(end, tails[len(tails)-1]+1)
		}
	}
	r.bounds = append(r.bounds, uint32(r.Vertices()))
}

// component is a range of vertices.
type component struct{ first, end uint32 }

func (c component) size() uint32 { return c.end - c.first }

func (c component) fill(values []uint32, value uint32) {
	for v := c.first; v < c.end; v++ {
		values[v] = value
	}
}

func (r *remainder) components() int { return len(r.bounds) - 1 }

// component gives the i-th, in an order that puts each after all those that it leads to in direction d.
func (r *remainder) component(d digraph.Direction, i int) component {
	if d == digraph.Forward {
		i = r.components() - 1 - i
	}
	return component{r.bounds[i], r.bounds[i+1]}
}

// neighbours joins the lists of a component's members.
func (r *remainder) neighbours(d digraph.Direction, c component) []uint32 {
	lists := &r.Graph[d]
	return lists.Neighbours[lists.Starts[c.first]:lists.Starts[c.end]]
}

// longestPaths counts vertices. A strong component counts with all its members, since a shortest path
// may have to visit them all.
func (r *remainder) longestPaths() (lengths [2][]uint32) {
	r.bothWays(func(d digraph.Direction) {
		length := huge.Make[uint32](r.Vertices())
		for i := range r.components() {
			c, longest := r.component(d, i), uint32(0)
			for _, w := range r.neighbours(d, c) {
				longest = max(longest, length[w])
			}
			c.fill(length, longest+c.size())
		}
		lengths[d] = length
	})
	return lengths
}

func (r *remainder) bothWays(work func(d digraph.Direction)) {
	parallel.For(len(digraph.Directions), func(d int) { work(digraph.Direction(d)) })
}
