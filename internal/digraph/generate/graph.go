// Package generate makes the seeded graph families that tests and experiments run on.
package generate

import (
	"io"
	"math/rand/v2"
	"strconv"

	"github.com/hopset/hopset/internal/digraph"
)

// Graph is a list of arcs on the vertices 0..Vertices-1. It has no self-loops. The random families
// may repeat an arc, and may leave a vertex without any.
type Graph struct {
	Vertices int
	Arcs     []digraph.Arc
}

// Digraph builds the graph's adjacency lists.
func (g Graph) Digraph() *digraph.Graph { return digraph.New(g.Vertices, g.Arcs) }

// Shuffled is a copy with its vertices renumbered and its arcs reordered, so that neither gives the
// structure away. Vertex v becomes Permutation(g.Vertices, seed)[v].
func (g Graph) Shuffled(seed uint64) Graph {
	renumbered := Permutation(g.Vertices, seed)
	arcs := make([]digraph.Arc, len(g.Arcs))
	for i, arc := range g.Arcs {
		arcs[i] = digraph.NewArc(renumbered[arc.Tail()], renumbered[arc.Head()])
	}
	shuffle(arcs, newRandom(seed, arcOrderStream))
	return Graph{g.Vertices, arcs}
}

// Permutation is the renumbering that Shuffled applies.
func Permutation(n int, seed uint64) []uint32 {
	numbers := make([]uint32, n)
	for v := range numbers {
		numbers[v] = uint32(v)
	}
	shuffle(numbers, newRandom(seed, numberingStream))
	return numbers
}

// WriteText writes a "tail head" line for each arc.
func (g Graph) WriteText(w io.Writer) error {
	const flushAt = 1 << 16
	buffer := make([]byte, 0, 2*flushAt)
	for i, arc := range g.Arcs {
		buffer = append(strconv.AppendUint(buffer, uint64(arc.Tail()), 10), ' ')
		buffer = append(strconv.AppendUint(buffer, uint64(arc.Head()), 10), '\n')
		if len(buffer) >= flushAt || i == len(g.Arcs)-1 {
			if _, err := w.Write(buffer); err != nil {
				return err
			}
			buffer = buffer[:0]
		}
	}
	return nil
}

func (g *Graph) add(tail, head int) {
	g.Arcs = append(g.Arcs, digraph.NewArc(uint32(tail), uint32(head)))
}

// Separate streams keep a graph independent of its shuffle when both are given one seed.
const (
	structureStream = iota
	numberingStream
	arcOrderStream
)

func newRandom(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }

func shuffle[T uint32 | digraph.Arc](items []T, random *rand.Rand) {
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
}
