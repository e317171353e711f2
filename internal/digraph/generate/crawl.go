package generate

import (
	"iter"
	"math/rand/v2"
)

// Crawl yields the edges of each copy of a graph in turn, in a slice that it reuses. Each copy has 2% more edges,
// from the tail of one of its random edges to the head of another, in a random copy.
func Crawl(base Graph, copies int, seed uint64) iter.Seq[Graph] {
	return func(yield func(Graph) bool) {
		random, part := rand.New(rand.NewPCG(seed, structureStream)), Graph{Vertices: copies * base.Vertices}
		for i := range copies {
			first := i * base.Vertices
			part.Arcs = part.Arcs[:0]
			for _, arc := range base.Arcs {
				part.add(first+int(arc.Tail()), first+int(arc.Head()))
			}
			for range len(base.Arcs) / 50 {
				from, to := base.Arcs[random.IntN(len(base.Arcs))], base.Arcs[random.IntN(len(base.Arcs))]
				part.add(first+int(from.Tail()), random.IntN(copies)*base.Vertices+int(to.Head()))
			}
			if !yield(part) {
				return
			}
		}
	}
}
