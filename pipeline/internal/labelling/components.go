package labelling

// Only within a strong component do edges lead back. So the components are the stretches of the
// numbering that such edges cover.

import (
	"github.com/hopset/hopset/internal/digraph"
)

// component is the vertices from First to Last, both included.
type component struct{ First, Last uint32 }

// stretchesOf gives, in order, the stretches that a shard's own edges show to be in one component each.
// The first and the last may pass its bounds.
func stretchesOf(lists *[2]digraph.Range) (stretches []component) {
	own := &lists[digraph.Forward]
	for i := range uint32(own.Vertices()) {
		c := component{own.First + i, own.First + i}
		if heads := own.Of(i); len(heads) > 0 {
			c.First = min(c.First, heads[0])
		}
		if tails := lists[digraph.Reverse].Of(i); len(tails) > 0 {
			c.Last = max(c.Last, tails[len(tails)-1])
		}
		stretches = appendMerged(stretches, c)
	}
	return stretches
}

// appendMerged adds a stretch that does not lie wholly before the last one, and merges those that overlap.
func appendMerged(stretches []component, c component) []component {
	for len(stretches) > 0 && stretches[len(stretches)-1].Last >= c.First {
		last := stretches[len(stretches)-1]
		c = component{min(c.First, last.First), max(c.Last, last.Last)}
		stretches = stretches[:len(stretches)-1]
	}
	return append(stretches, c)
}

// pieces divides the shard from first up to end. A piece is a component, or the shard's part of a spanning one.
type pieces struct {
	first, end uint32
	components []component
	// of gives each vertex's piece, by its offset in the shard.
	of []uint32
}

func (s Shards) piecesOf(edges *digraph.Range) pieces {
	p := pieces{first: edges.First, end: edges.First + uint32(edges.Vertices()), of: make([]uint32, edges.Vertices())}
	spanning := s.Spanning
	for v := p.first; v < p.end; v++ {
		for len(spanning) > 0 && spanning[0].Last < v {
			spanning = spanning[1:]
		}
		c := component{v, v}
		if heads := edges.Of(v - p.first); len(heads) > 0 {
			c.First = min(v, heads[0])
		}
		if len(spanning) > 0 && spanning[0].First <= v {
			c = spanning[0]
		}
		p.components = appendMerged(p.components, c)
	}
	for i := range p.components {
		from, to := p.within(i)
		for v := from; v < to; v++ {
			p.of[v] = uint32(i)
		}
	}
	return p
}

// within gives a piece's vertices, as offsets in the shard.
func (p *pieces) within(i int) (from, to uint32) {
	c := p.components[i]
	return max(c.First, p.first) - p.first, min(c.Last+1, p.end) - p.first
}

func (p *pieces) size(i int) uint32 {
	from, to := p.within(i)
	return to - from
}

func (p *pieces) spans(i int) bool {
	return p.components[i].First < p.first || p.components[i].Last >= p.end
}

// arcsOf gives the lists of the vertices at the offsets from one up to another.
func arcsOf(lists *digraph.Range, from, to uint32) []uint32 {
	return lists.Neighbours[lists.Starts[from]:lists.Starts[to]]
}
