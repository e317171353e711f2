package order

// A skeleton keeps every path between the vertices that regions share, so its order can be handed down.
// This skeleton is not the one that package shrink shortens. It has the core, as one vertex, and it keeps
// paths in both directions at every shared vertex, since each must have one place in all its regions.

import (
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	local "github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/internal/skeleton"
	"github.com/hopset/hopset/pipeline/internal/shrink"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() { bsp.Register(summarizeRegion{}, sendSummary{}, orderSkeleton{}, keyRegion{}) }

const (
	regionListsChannel  channel.Lists    = "order/region"     // a region's edges, numbered topologically
	regionOuterChannel  channel.Vertices = "order/outer"      // the canonical number of each of its vertices
	regionHomesChannel  channel.Vertices = "order/homes"      // those whose keys it gives out
	regionSharedChannel channel.Arcs     = "order/shared"     // a vertex of the skeleton, and a vertex of the region that it stands for
	summaryChannel      channel.Pairs    = "order/summary"    // an arc of the skeleton
	summaryEndsChannel  channel.Pairs    = "order/ends"       // a vertex of the skeleton, and a region that has it
	componentsChannel   channel.Pairs    = "order/components" // a vertex of the skeleton, and the number of its strong component

	// skeletonVertices counts a vertex once for each region that has it, by the share that falls to each.
	skeletonArcs, skeletonVertices bsp.Counter = "order/skeleton arcs", "order/skeleton vertices"
)

// summarizeRegion takes a region from package shrink, and leaves it numbered and with its summary.
type summarizeRegion struct{ Pivot uint32 }

func (step summarizeRegion) Run(_ context.Context, r *bsp.Rank) error {
	region, err := shrink.TakeRegion(r)
	if err != nil || len(region.Homes) == 0 {
		return err
	}
	// A hub's edges may all be elsewhere. The loop gives it a number here, and is then dropped.
	for _, v := range region.Homes {
		region.Arcs = append(region.Arcs, digraph.NewArc(v, v))
	}
	g := local.NewSubgraph(region.Arcs)
	for _, d := range digraph.Directions {
		regionListsChannel.Store(r, d, digraph.Range{Lists: g.Graph[d]})
	}
	regionOuterChannel.Store(r, g.Outer)
	homes := g.FindEach(region.Homes)
	regionHomesChannel.Store(r, homes)

	// standsFor leads from a vertex of the region to that of the skeleton.
	standsFor, roles := slices.Clone(g.Outer), make([]skeleton.Role, g.Vertices())
	var shared []digraph.Arc
	core := g.FindEach(region.Core)
	for _, v := range core {
		standsFor[v] = step.Pivot
	}
	for _, v := range slices.Concat(core, g.FindEach(region.Shared)) {
		roles[v] = skeleton.Entry | skeleton.Exit
		shared = append(shared, digraph.NewArc(standsFor[v], v))
	}
	regionSharedChannel.Store(r, digraph.SortedSet(shared))

	summary := skeleton.Summarize(contracted(g.Graph, core), roles, g.ArcCount())
	inSkeleton := make([]bool, g.Vertices())
	var arcs, ends channel.Writer
	for _, arc := range summary {
		arcs.Add(standsFor[arc.Tail()], standsFor[arc.Head()])
		inSkeleton[arc.Tail()], inSkeleton[arc.Head()] = true, true
	}
	for i, canonical := range g.Sorted {
		if v := g.Local[i]; standsFor[v] == canonical && canonical != step.Pivot && (inSkeleton[v] || roles[v] != 0) {
			ends.Add(canonical, uint32(r.ID))
		}
	}
	ends.Add(step.Pivot, uint32(r.ID))
	summaryChannel.Store(r, &arcs)
	summaryEndsChannel.Store(r, &ends)
	vertices := 0
	for _, v := range homes {
		if standsFor[v] != step.Pivot && (inSkeleton[v] || roles[v] != 0) {
			vertices++
		}
	}
	r.Add(skeletonArcs, int64(len(summary)))
	r.Add(skeletonVertices, int64(vertices))
	return nil
}

// contracted gives all the edges of some vertices to the first of them.
func contracted(g *digraph.Graph, together []uint32) *digraph.Graph {
	if len(together) == 0 {
		return g
	}
	target := make([]uint32, g.Vertices())
	for v := range target {
		target[v] = uint32(v)
	}
	for _, v := range together {
		target[v] = together[0]
	}
	var arcs []digraph.Arc
	for v, tail := range target {
		for _, w := range g[digraph.Forward].Of(uint32(v)) {
			if tail != target[w] {
				arcs = append(arcs, digraph.NewArc(tail, target[w]))
			}
		}
	}
	return digraph.New(len(target), arcs)
}

// bySkeleton takes the summaries, orders them on rank 0, and leaves the keys of the regions' vertices.
type bySkeleton struct{ spread.Spread }

func (spec bySkeleton) expand(s beam.Scope, in engine.Flow) engine.Flow {
	s = s.Scope("Skeleton")
	return in.Then(sendSummary{}).Exchange(s.Scope("Gather")).
		Then(orderSkeleton{}).Exchange(s.Scope("Order")).
		Then(keyRegion(spec)).Exchange(s.Scope("HandDown"))
}

type sendSummary struct{}

func (sendSummary) Run(_ context.Context, r *bsp.Rank) error {
	for _, c := range []bsp.Channel{bsp.Channel(summaryChannel), bsp.Channel(summaryEndsChannel)} {
		for _, message := range r.Take(c) {
			r.Send(0, c, message)
		}
	}
	return nil
}

// orderSkeleton tells each region the strong components of its vertices, numbered topologically.
type orderSkeleton struct{}

func (orderSkeleton) Run(_ context.Context, r *bsp.Rank) error {
	var vertices []uint32
	err := summaryEndsChannel.Peek(r, func(v, _ uint32, _ *wire.Reader) { vertices = append(vertices, v) })
	if err != nil || len(vertices) == 0 {
		return err
	}
	slices.Sort(vertices)
	vertices = slices.Compact(vertices)
	find := func(canonical uint32) uint32 {
		v, _ := slices.BinarySearch(vertices, canonical)
		return uint32(v)
	}
	var arcs []digraph.Arc
	err = summaryChannel.Take(r, func(tail, head uint32, _ *wire.Reader) { arcs = append(arcs, digraph.NewArc(find(tail), find(head))) })
	if err != nil {
		return err
	}
	lists := digraph.NewLists(len(vertices), arcs)
	number := local.ComponentNumbers(&lists)
	out := channel.NewRouter([]uint32{0})
	err = summaryEndsChannel.Take(r, func(v, region uint32, _ *wire.Reader) { out.To(int(region)).Add(v, number[find(v)]) })
	componentsChannel.Send(r, out)
	return err
}

// keyRegion sends each of a region's own vertices its key.
type keyRegion struct{ spread.Spread }

func (step keyRegion) Run(_ context.Context, r *bsp.Rank) error {
	if !regionListsChannel.Has(r) {
		return nil
	}
	lists := regionListsChannel.PeekBoth(r)
	g := &digraph.Graph{lists[digraph.Forward].Lists, lists[digraph.Reverse].Lists}
	numbers, err := componentsChannel.TakeArcs(r)
	if err != nil {
		return err
	}
	numbers = digraph.SortedSet(numbers)
	shared := make([]slot, g.Vertices())
	for _, arc := range slices.Concat(regionSharedChannel.Peek(r)...) {
		for numbers[0].Tail() < arc.Tail() {
			numbers = numbers[1:]
		}
		shared[arc.Head()] = insideOf(numbers[0].Head())
	}
	components := componentsOf(&g[digraph.Forward])
	slots, firstOf := handDown(g, components, shared), make([]uint32, g.Vertices())
	for _, c := range components {
		for v := c.first; v < c.end; v++ {
			firstOf[v] = c.first
		}
	}
	outer, out := regionOuterChannel.Peek(r)[0], channel.NewRouter(step.Owned(r).Ranks)
	var k key
	for _, v := range regionHomesChannel.Peek(r)[0] {
		k = slots[v].appendTo(k[:0])
		if slots[v].isInside() {
			k = k.with(0, 0)
		} else {
			k = k.with(uint32(r.ID), firstOf[v])
		}
		k = k.ofMember(position{uint32(r.ID), v}, outer[v])
		out.Add(outer[v], 0).Bytes(k)
	}
	keysChannel.Send(r, out)
	dropRegion(r)
	return nil
}

func dropRegion(r *bsp.Rank) {
	regionListsChannel.Drop(r)
	summaryChannel.Drop(r)
	summaryEndsChannel.Drop(r)
	r.Drop(bsp.Channel(regionOuterChannel), bsp.Channel(regionHomesChannel), bsp.Channel(regionSharedChannel))
}
