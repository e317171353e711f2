package update

import (
	"context"

	"github.com/hopset/hopset/internal/base/radix"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/names"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/io/index"
)

// layer is one in memory.
type layer struct {
	names names.List
	digraph.Delta
}

// layerSize is what a layer counts for, in edges. The shortcuts that it adds follow from its edges.
func layerSize(vertices, edges, removedShortcuts int64) int64 {
	return max(vertices, edges) + removedShortcuts/8
}

func (l *layer) size() int64 {
	return layerSize(int64(l.names.Len()), int64(l.Edges.Size()+l.Loops.Size()), int64(len(l.Shortcuts.Removed)))
}

func storedSize(l index.Layer) int64 {
	return layerSize(int64(l.Vertices), l.Edges.Added+l.Edges.Removed+l.Loops.Added+l.Loops.Removed, l.Shortcuts.Removed)
}

// keptLayers counts those that a new one of that size does not take in.
func keptLayers(old *index.Snapshot, size int64) int {
	kept := len(old.Layers)
	for kept > 0 && (kept >= mostLayers || storedSize(old.Layers[kept-1]) < layerRatio*size) {
		kept--
		size += storedSize(old.Layers[kept])
	}
	return kept
}

// merged is the layers after the kept ones and a new one together, without the shortcuts that they add.
func merged(ctx context.Context, old *index.Snapshot, kept int, newest layer) (all layer, err error) {
	for i := kept; i < len(old.Layers); i++ {
		delta, err := old.ReadLayer(ctx, i, &all.names)
		if err != nil {
			return all, err
		}
		all.Delta = all.Then(delta)
	}
	for i := range newest.names.Len() {
		all.names.Append(newest.names.At(i))
	}
	all.Delta = all.Then(newest.Delta)
	all.Shortcuts.Added = nil
	return all, nil
}

// sort numbers the layer's own vertices topologically. No file under it names them.
func (l *layer) sort(first uint32) {
	var among []digraph.Arc
	for _, edge := range l.Edges.Added {
		if min(edge.Tail(), edge.Head()) >= first {
			among = append(among, digraph.NewArc(edge.Tail()-first, edge.Head()-first))
		}
	}
	lists := digraph.NewLists(l.names.Len(), among)
	number := order.Topological(&lists)
	renumber := func(v uint32) uint32 {
		if v < first {
			return v
		}
		return first + number[v-first]
	}
	for _, arcs := range [][]digraph.Arc{l.Edges.Added, l.Loops.Added} {
		for i, arc := range arcs {
			arcs[i] = digraph.NewArc(renumber(arc.Tail()), renumber(arc.Head()))
		}
		radix.Sort(arcs)
	}
	var sorted names.List
	for _, i := range order.Inverse(number) {
		sorted.Append(l.names.At(int(i)))
	}
	l.names = sorted
}
