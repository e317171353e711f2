package shrink

import (
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
)

// Region is what a region's rank holds, in canonical numbers. Each edge that was not trimmed is in one region.
type Region struct {
	Arcs []digraph.Arc
	// Each vertex with such an edge is at home in one region. Shared has the vertices that another region
	// has too, and Core those of the core. All three lists are in order.
	Homes, Shared, Core []uint32
}

// TakeRegion gives the rank's region, which is empty if it has none.
func TakeRegion(r *bsp.Rank) (Region, error) {
	region, err := peekRegion(r)
	regionEdgesChannel.Drop(r)
	homeChannel.Drop(r)
	sharedChannel.Drop(r)
	return region, err
}

func peekRegion(r *bsp.Rank) (region Region, err error) {
	listIn := func(list *[]uint32) channel.Visit {
		return func(v, _ uint32, in *wire.Reader) {
			*list = append(*list, v)
			if in.Bool() {
				region.Core = append(region.Core, v)
			}
		}
	}
	if err := homeChannel.Peek(r, listIn(&region.Homes)); err != nil {
		return region, err
	}
	if err := sharedChannel.Peek(r, listIn(&region.Shared)); err != nil {
		return region, err
	}
	slices.Sort(region.Shared)
	slices.Sort(region.Core)
	region.Core = slices.Compact(region.Core)

	region.Arcs = make([]digraph.Arc, 0, regionEdgesChannel.Size(r)/5)
	err = regionEdgesChannel.Peek(r, func(v, w uint32, in *wire.Reader) {
		ways := in.Int()
		for _, d := range digraph.Directions {
			if ways>>d&1 != 0 {
				region.Arcs = append(region.Arcs, d.Arc(v, w))
			}
		}
	})
	return region, err
}

// outsideCore overwrites the arcs with those that have neither end in the core.
func (region Region) outsideCore() []digraph.Arc {
	inCore := func(v uint32) bool {
		_, found := slices.BinarySearch(region.Core, v)
		return found
	}
	return slices.DeleteFunc(region.Arcs, func(arc digraph.Arc) bool { return inCore(arc.Tail()) || inCore(arc.Head()) })
}
