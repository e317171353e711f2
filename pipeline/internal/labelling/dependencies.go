package labelling

import (
	"slices"

	"github.com/hopset/hopset/internal/base/radix"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
)

// value is two numbers that a piece computes from those of its neighbours. 0 stands for no knowledge.
type value uint64

func newValue(high, low uint32) value { return value(high)<<32 | value(low) }

func (v value) high() uint32 { return uint32(v >> 32) }
func (v value) low() uint32  { return uint32(v) }

// dependencies says whose values each of a shard's pieces depends on. A ghost is a vertex of another shard,
// whose latest value the shard keeps a copy of. The values of the pieces come first, and then those of the ghosts.
type dependencies struct {
	// Lists has, for each piece, the places of those values.
	digraph.Lists
	// ghosts is in order.
	ghosts []uint32
	// readers has three numbers for each vertex that is a ghost elsewhere: that shard, the vertex, and its piece.
	readers []uint32
}

// link makes the pieces of a spanning component depend on each other. It returns a piece's further ghosts,
// and an arc from a shard to each further vertex that it reads.
type link func(c component) (ghosts []uint32, readers []digraph.Arc)

// newDependencies makes each piece depend on its neighbours in a direction. Of the shortcuts it needs
// only those to other shards.
func (s Shards) newDependencies(p *pieces, d digraph.Direction, edges, shortcuts *[2]digraph.Range, linked link) dependencies {
	all := []*[2]digraph.Range{edges}
	if shortcuts != nil {
		all = append(all, shortcuts)
	}
	deps := dependencies{Lists: digraph.Lists{Starts: make([]uint32, 1, len(p.components)+1)}}
	// outside has an arc from each ghost to a place in the lists where it stands.
	var outside, readers []digraph.Arc
	addGhost := func(w uint32) {
		outside = append(outside, digraph.NewArc(w, uint32(len(deps.Neighbours))))
		deps.Neighbours = append(deps.Neighbours, 0)
	}
	for i, c := range p.components {
		from, to := p.within(i)
		for _, lists := range all {
			for _, w := range arcsOf(&lists[d], from, to) {
				switch {
				case c.First <= w && w <= c.Last:
				case !lists[d].Has(w):
					addGhost(w)
				case lists == edges:
					deps.Neighbours = append(deps.Neighbours, p.of[w-p.first])
				}
			}
			readers = s.appendReaders(readers, &lists[d.Opposite()], c, from, to)
		}
		if p.spans(i) {
			ghosts, more := linked(c)
			readers = append(readers, more...)
			for _, w := range ghosts {
				addGhost(w)
			}
		}
		deps.Starts = append(deps.Starts, uint32(len(deps.Neighbours)))
	}
	radix.SortBits(outside, digraph.NewArc(^uint32(0), 0))
	for i, arc := range outside {
		if i == 0 || arc.Tail() != outside[i-1].Tail() {
			deps.ghosts = append(deps.ghosts, arc.Tail())
		}
		deps.Neighbours[arc.Head()] = uint32(len(p.components) + len(deps.ghosts) - 1)
	}
	for _, arc := range digraph.SortedSet(readers) {
		deps.readers = append(deps.readers, arc.Tail(), arc.Head(), p.of[arc.Head()-p.first])
	}
	return deps
}

// appendReaders adds an arc to each of a piece's vertices from each other shard in which it has a neighbour
// outside its component.
func (s Shards) appendReaders(readers []digraph.Arc, lists *digraph.Range, c component, from, to uint32) []digraph.Arc {
	for i := from; i < to; i++ {
		shardEnd := uint32(0)
		for _, w := range lists.Of(i) {
			if w < shardEnd || lists.Has(w) || c.First <= w && w <= c.Last {
				continue
			}
			shard := s.Bounds.Owner(w)
			shardEnd = s.Bounds[shard+1]
			readers = append(readers, digraph.NewArc(uint32(shard), lists.First+i))
		}
	}
	return readers
}

// channels hold one computation's state between rounds.
type channels struct {
	dependencies channel.Vertices
	values       channel.Array[value]
	// news has a ghost and its new value.
	news channel.Pairs
}

func newChannels(name string) channels {
	name = "labelling/" + name
	return channels{channel.Vertices(name + "/dependencies"), channel.Array[value](name + "/values"), channel.Pairs(name + "/news")}
}

func (c channels) storeDependencies(r *bsp.Rank, deps dependencies) {
	sizes := []uint32{uint32(len(deps.Starts)), uint32(len(deps.Neighbours)), uint32(len(deps.ghosts))}
	c.dependencies.Store(r, slices.Concat(sizes, deps.Starts, deps.Neighbours, deps.ghosts, deps.readers))
}

func (c channels) peekDependencies(r *bsp.Rank) (deps dependencies) {
	words := c.dependencies.Peek(r)[0]
	sizes, words := words[:3], words[3:]
	for i, part := range []*[]uint32{&deps.Starts, &deps.Neighbours, &deps.ghosts} {
		*part, words = words[:sizes[i]], words[sizes[i]:]
	}
	deps.readers = words
	return deps
}

// hear takes the values, and brings those of the ghosts up to date.
func (c channels) hear(r *bsp.Rank, deps *dependencies) ([]value, error) {
	values, ghost := slices.Clone(c.values.Take(r)[0]), 0
	// The senders come in order, and so do their vertices.
	err := c.news.Take(r, func(v, high uint32, in *wire.Reader) {
		for deps.ghosts[ghost] < v {
			ghost++
		}
		values[deps.Vertices()+ghost] = newValue(high, in.Uint32())
	})
	return values, err
}

// tell sends the changed pieces' values to their readers, and reports whether there were any.
func (c channels) tell(r *bsp.Rank, deps *dependencies, values []value, changed []bool) (told bool) {
	out := channel.NewRouter([]uint32{0})
	for reader := range slices.Chunk(deps.readers, 3) {
		shard, v, piece := reader[0], reader[1], reader[2]
		if changed[piece] {
			out.To(int(shard)).Add(v, values[piece].high()).Uint32(values[piece].low())
			told = true
		}
	}
	c.news.Send(r, out)
	return told
}

// take ends the computation, and gives its values.
func (c channels) take(r *bsp.Rank) []value {
	r.Drop(bsp.Channel(c.dependencies))
	return c.values.Take(r)[0]
}
