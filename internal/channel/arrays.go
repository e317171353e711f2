package channel

import (
	"iter"
	"slices"
	"sort"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
)

func in[C ~string](c C, d digraph.Direction) C { return c + [2]C{"", "-reverse"}[d] }

// Array holds numbers as they lie in memory, so that reading them costs no decoding.
type Array[T ~uint32 | ~uint64] bsp.Channel

// Keep, Store and Send are those of [bsp.Rank].
func (c Array[T]) Keep(r *bsp.Rank, items []T)         { r.Keep(bsp.Channel(c), wire.Raw(items)) }
func (c Array[T]) Store(r *bsp.Rank, items []T)        { r.Store(bsp.Channel(c), wire.Raw(items)) }
func (c Array[T]) Send(r *bsp.Rank, to int, items []T) { r.Send(to, bsp.Channel(c), wire.Raw(items)) }

// Take and Peek return the messages, which must not be changed.
func (c Array[T]) Take(r *bsp.Rank) [][]T { return wire.NumbersIn[T](r.Take(bsp.Channel(c))) }
func (c Array[T]) Peek(r *bsp.Rank) [][]T { return wire.NumbersIn[T](r.Peek(bsp.Channel(c))) }

// In gives the channel for one direction.
func (c Array[T]) In(d digraph.Direction) Array[T] { return in(c, d) }

// Vertices and Arcs are the usual arrays. Arcs lie on the rank of their tail, and may repeat.
type (
	Vertices = Array[uint32]
	Arcs     = Array[digraph.Arc]
)

// SendArcs gives each arc to the rank of its tail.
func SendArcs(r *bsp.Rank, c Arcs, ranks []uint32, sorted []digraph.Arc) {
	for rank, run := range Split(ranks, sorted, digraph.Arc.Tail) {
		c.Send(r, rank, run)
	}
}

// Lists holds a rank's lists in both directions.
type Lists Vertices

// Store keeps the lists of one direction with the rank.
func (c Lists) Store(r *bsp.Rank, d digraph.Direction, lists digraph.Range) {
	header := []uint32{lists.First, uint32(len(lists.Starts))}
	Vertices(c).In(d).Store(r, slices.Concat(header, lists.Starts, lists.Neighbours))
}

// Peek gives empty lists if the rank has none.
func (c Lists) Peek(r *bsp.Rank, d digraph.Direction) digraph.Range {
	for _, words := range Vertices(c).In(d).Peek(r) {
		return digraph.Range{First: words[0], Lists: digraph.Lists{Starts: words[2 : 2+words[1]], Neighbours: words[2+words[1]:]}}
	}
	return digraph.Range{Lists: digraph.Lists{Starts: []uint32{0}}}
}

// PeekBoth is Peek in each direction.
func (c Lists) PeekBoth(r *bsp.Rank) [2]digraph.Range {
	return [2]digraph.Range{c.Peek(r, digraph.Forward), c.Peek(r, digraph.Reverse)}
}

// Has and Drop are those of [bsp.Rank].
func (c Lists) Has(r *bsp.Rank) bool { return r.Has(bsp.Channel(c)) }
func (c Lists) Drop(r *bsp.Rank)     { r.Drop(bsp.Channel(c), in(bsp.Channel(c), digraph.Reverse)) }

// Owner is the rank whose range has v. Rank i has the vertices from ranks[i] up to ranks[i+1].
func Owner(ranks []uint32, v uint32) int {
	// Most ranges are even, and then the first guess is right.
	count := len(ranks) - 1
	rank := int(uint64(v) * uint64(count) / uint64(ranks[count]))
	if ranks[rank] <= v && v < ranks[rank+1] {
		return rank
	}
	next, _ := slices.BinarySearch(ranks, v+1)
	return next - 1
}

// Split cuts items, which are sorted by vertex, into one run for each rank that owns any.
func Split[T any](ranks []uint32, items []T, vertex func(T) uint32) iter.Seq2[int, []T] {
	return func(yield func(int, []T) bool) {
		for len(items) > 0 {
			rank := Owner(ranks, vertex(items[0]))
			size := sort.Search(len(items), func(i int) bool { return vertex(items[i]) >= ranks[rank+1] })
			if !yield(rank, items[:size:size]) {
				return
			}
			items = items[size:]
		}
	}
}
