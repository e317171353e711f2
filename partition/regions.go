package partition

// Clustering is Borůvka's step with a size limit, as in Aydin, Bateni and Mirrokni, "Distributed
// Balanced Partitioning via Linear Embedding". Package transforms runs its first levels on many workers.

import (
	"cmp"
	"iter"
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/digraph"
)

// Cluster is a set of vertices that will share a region.
type Cluster struct {
	// Load counts the edges that its region will hold, and Volume the ends of edges at its vertices.
	Load, Volume int64
}

// Link counts the edges from cluster A to cluster B, and those back.
type Link struct {
	A, B    uint32
	Out, In int64
}

// Affinity is the same from both ends. Each cluster joins the neighbour for which it is highest. The
// noise breaks ties, and keeps a gentle slope in the scores from pointing a long chain one way.
func (l Link) Affinity(volumeA, volumeB int64) float64 {
	noise := coin.Uniform(uint64(min(l.A, l.B)), uint64(max(l.A, l.B)))
	return float64(l.Out+l.In) / (float64(volumeA) * float64(volumeB)) * (1 + noise/4)
}

// Regions merges clusters into regions with a load of at most limit, and returns the region of each.
// A cluster beyond the limit stays alone. The merging then goes on without a limit, to put the regions
// in an order in which close ones are neighbours and most edges lead to a later one.
// A link may be given from either end or from both. The slices are overwritten.
func Regions(clusters []Cluster, links []Link, limit int64) []int {
	f := newForest(len(clusters))
	links = slices.CompactFunc(f.betweenRoots(links), func(a, b Link) bool { return a.A == b.A && a.B == b.B })
	for f.mergeBest(clusters, links, limit) {
		links = sumParallel(f.betweenRoots(links))
	}
	part, load := make([]uint32, len(clusters)), make([]int64, len(clusters))
	for c := range part {
		part[c], load[c] = f.root(uint32(c)), clusters[c].Load
	}
	// Doubling keeps the two sides of each merge about equal.
	for wider := 2 * max(limit, 1); len(links) > 0; wider *= 2 {
		for f.mergeBest(clusters, links, wider) {
			links = sumParallel(f.betweenRoots(links))
		}
	}
	// Small parts that follow each other share a region.
	regions, region, filled := make([]int, len(clusters)), 0, int64(0)
	for c := range f.inOrder() {
		if part[c] != c {
			continue
		}
		if filled > 0 && filled+load[c] > limit {
			region, filled = region+1, 0
		}
		regions[c], filled = region, filled+load[c]
	}
	for c := range regions {
		regions[c] = regions[part[c]]
	}
	return regions
}

// forest is a union-find in which each set also keeps its clusters in a list, from first to last.
type forest []struct{ parent, first, last, next uint32 }

func newForest(clusters int) forest {
	f := make(forest, clusters)
	for c := range uint32(clusters) {
		f[c].parent, f[c].first, f[c].last = c, c, c
	}
	return f
}

func (f forest) root(c uint32) uint32 {
	for f[c].parent != c {
		f[c].parent = f[f[c].parent].parent
		c = f[c].parent
	}
	return c
}

// join puts the set with root b after the one with root a.
func (f forest) join(a, b uint32) {
	f[f[a].last].next = f[b].first
	f[a].last, f[b].parent = f[b].last, a
}

func (f forest) inOrder() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for root, set := range f {
			if set.parent != uint32(root) {
				continue
			}
			for c, last := set.first, false; !last; c, last = f[c].next, c == set.last {
				if !yield(c) {
					return
				}
			}
		}
	}
}

// betweenRoots returns the links between roots, sorted, each from its lower end.
func (f forest) betweenRoots(links []Link) []Link {
	kept := links[:0]
	for _, l := range links {
		if l.A, l.B = f.root(l.A), f.root(l.B); l.A > l.B {
			l = Link{l.B, l.A, l.In, l.Out}
		}
		if l.A != l.B {
			kept = append(kept, l)
		}
	}
	slices.SortFunc(kept, func(x, y Link) int { return cmp.Compare(digraph.NewArc(x.A, x.B), digraph.NewArc(y.A, y.B)) })
	return kept
}

func sumParallel(sorted []Link) []Link {
	summed := sorted[:0]
	for _, l := range sorted {
		if last := len(summed) - 1; last >= 0 && summed[last].A == l.A && summed[last].B == l.B {
			summed[last].Out += l.Out
			summed[last].In += l.In
		} else {
			summed = append(summed, l)
		}
	}
	return summed
}

// mergeBest joins each cluster to its best neighbour, the strongest links first, while they fit.
func (f forest) mergeBest(clusters []Cluster, links []Link, limit int64) (merged bool) {
	type choice struct {
		a, b     uint32 // most edges lead from a to b
		affinity float64
	}
	best := make([]choice, len(clusters))
	for _, l := range links {
		a, b := clusters[l.A], clusters[l.B]
		c := choice{l.A, l.B, l.Affinity(a.Volume, b.Volume)}
		if l.In > l.Out {
			c.a, c.b = c.b, c.a
		}
		for _, end := range [2]uint32{l.A, l.B} {
			if a.Load+b.Load <= limit && c.affinity > best[end].affinity {
				best[end] = c
			}
		}
	}
	best = slices.DeleteFunc(best, func(c choice) bool { return c.affinity == 0 })
	slices.SortStableFunc(best, func(x, y choice) int { return cmp.Compare(y.affinity, x.affinity) })
	for _, c := range best {
		if a, b := f.root(c.a), f.root(c.b); a != b && clusters[a].Load+clusters[b].Load <= limit {
			f.join(a, b)
			merged = true
			clusters[a] = Cluster{clusters[a].Load + clusters[b].Load, clusters[a].Volume + clusters[b].Volume}
		}
	}
	return merged
}
