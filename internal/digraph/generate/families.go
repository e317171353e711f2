package generate

import (
	"math/rand/v2"

	"github.com/hopset/hopset/internal/digraph"
)

func withRoom(vertices, arcs int) Graph {
	return Graph{vertices, make([]digraph.Arc, 0, max(arcs, 0))}
}

// Path is 0 → 1 → … → n-1.
func Path(n int) Graph {
	g := withRoom(n, n-1)
	for v := 1; v < n; v++ {
		g.add(v-1, v)
	}
	return g
}

// PathToSinks is a path on the first n-sinks vertices, cut into as many equal stretches as there are
// sinks. Each stretch points to its own sink, so the undirected diameter is about 3·sinks, and 2 with one.
func PathToSinks(n, sinks int) Graph {
	length := n - sinks
	g := withRoom(n, 2*length)
	for v := range length {
		if v+1 < length {
			g.add(v, v+1)
		}
		g.add(v, length+v*sinks/length)
	}
	return g
}

// Grid has vertex y·width + x in column x and row y, and edges that point right and down.
func Grid(width, height int) Graph {
	g := withRoom(width*height, 2*width*height)
	for v := range g.Vertices {
		if v%width+1 < width {
			g.add(v, v+1)
		}
		if v+width < g.Vertices {
			g.add(v, v+width)
		}
	}
	return g
}

// Lattice is a grid in which a fair coin directs each edge.
func Lattice(width, height int, seed uint64) Graph {
	g, random := Grid(width, height), newRandom(seed, structureStream)
	for i, arc := range g.Arcs {
		if random.IntN(2) == 0 {
			g.Arcs[i] = arc.Reversed()
		}
	}
	return g
}

// Layered is a DAG in which each vertex points to min(degree, width) distinct vertices of the next
// layer. Layer i holds the vertices from i·width.
func Layered(layers, width, degree int, seed uint64) Graph {
	degree = min(degree, width)
	g, random := withRoom(layers*width, (layers-1)*width*degree), newRandom(seed, structureStream)
	columns := Permutation(width, seed)
	for v := range g.Vertices - width {
		nextLayer := (v/width + 1) * width
		for i := range degree {
			j := i + random.IntN(width-i)
			columns[i], columns[j] = columns[j], columns[i]
			g.add(v, nextLayer+int(columns[i]))
		}
	}
	return g
}

// DeepTree points away from its root, 0. A vertex's parent is one of the eight before it, which
// makes the tree about n/4.5 deep, with short side branches.
func DeepTree(n int, seed uint64) Graph {
	const window = 8
	g, random := withRoom(n, n-1), newRandom(seed, structureStream)
	for v := 1; v < n; v++ {
		g.add(v-1-random.IntN(min(v, window)), v)
	}
	return g
}

// PowerLaw grows by preferential attachment: each new vertex joins degree earlier ones, drawn in
// proportion to their degrees. A fair coin directs each edge, so the graph has cycles.
func PowerLaw(n, degree int, seed uint64) Graph {
	g, random := withRoom(n, (n-1)*degree), newRandom(seed, structureStream)
	for v := 1; v < n; v++ {
		earlier := g.Arcs
		for range degree {
			w := int(randomEndpoint(earlier, random))
			if random.IntN(2) == 0 {
				g.add(v, w)
			} else {
				g.add(w, v)
			}
		}
	}
	return g
}

func randomEndpoint(arcs []digraph.Arc, random *rand.Rand) uint32 {
	if len(arcs) == 0 {
		return 0
	}
	end := random.IntN(2 * len(arcs))
	if end%2 == 0 {
		return arcs[end/2].Tail()
	}
	return arcs[end/2].Head()
}

// Random has m arcs, each between two distinct vertices drawn uniformly. It has none if n < 2.
func Random(n, m int, seed uint64) Graph {
	g, random := withRoom(n, m), newRandom(seed, structureStream)
	for n > 1 && len(g.Arcs) < m {
		tail := random.IntN(n)
		g.add(tail, (tail+1+random.IntN(n-1))%n)
	}
	return g
}

// RandomDAG is Random with every arc turned to point to its higher vertex.
func RandomDAG(n, m int, seed uint64) Graph {
	g := Random(n, m, seed)
	for i, arc := range g.Arcs {
		g.Arcs[i] = min(arc, arc.Reversed())
	}
	return g
}
