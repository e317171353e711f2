package shrink

import (
	"context"
	"math"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/skeleton"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() { bsp.Register(reportCopies{}, tellSpans{}) }

const (
	copiesChannel channel.Pairs = "boundary/copies" // a vertex, another region that has it, and its degrees there
	spansChannel  channel.Pairs = "boundary/spans"  // a shared vertex and its span
	sharedChannel channel.Pairs = "boundary/shared" // a shared vertex, and whether it is in the core
)

// findBoundary takes the regions' edges, and leaves each region the spans of the vertices that it
// shares with others.
func findBoundary(s beam.Scope, graph spread.Spread, in engine.Flow) engine.Flow {
	return in.Then(reportCopies{graph}).Exchange(s.Scope("Copies")).Then(tellSpans{graph}).Exchange(s.Scope("Spans"))
}

// span gives, for each direction, the first and the last region that have an arc of a vertex.
type span [2]struct{ first, last uint32 }

var emptySpan = span{{first: math.MaxUint32}, {first: math.MaxUint32}}

func (s *span) include(d digraph.Direction, region uint32) {
	s[d].first, s[d].last = min(s[d].first, region), max(s[d].last, region)
}

// role is the vertex's role in the run of regions from first up to end.
func (s span) role(first, end int) (role skeleton.Role) {
	for d, r := range [2]skeleton.Role{digraph.Forward: skeleton.Exit, digraph.Reverse: skeleton.Entry} {
		if int(s[d].first) < first || int(s[d].last) >= end {
			role |= r
		}
	}
	return role
}

func (s span) appendTo(out *wire.Buffer) {
	for _, regions := range s {
		out.Uint32(regions.first)
		out.Uint32(regions.last)
	}
}

func readSpan(in *wire.Reader) (s span) {
	for d := range s {
		s[d].first, s[d].last = in.Uint32(), in.Uint32()
	}
	return s
}

// reportCopies tells the owner of each vertex that is at home elsewhere how many of its arcs are here.
type reportCopies struct{ spread.Spread }

func (step reportCopies) Run(_ context.Context, r *bsp.Rank) error {
	region, err := peekRegion(r)
	if err != nil || len(region.Arcs) == 0 {
		return err
	}
	arcs := region.Arcs
	vertices := digraph.Compact(arcs)
	degrees := make([][2]uint32, len(vertices))
	for _, arc := range arcs {
		degrees[arc.Tail()][digraph.Forward]++
		degrees[arc.Head()][digraph.Reverse]++
	}
	at := 0
	for _, v := range region.Homes {
		for at < len(vertices) && vertices[at] < v {
			at++
		}
		if at < len(vertices) && vertices[at] == v {
			degrees[at] = [2]uint32{}
		}
	}
	out := channel.NewRouter(step.Owned(r).Ranks)
	for i, v := range vertices {
		if degrees[i] != [2]uint32{} {
			fields := out.Add(v, uint32(r.ID))
			fields.Uint32(degrees[i][digraph.Forward])
			fields.Uint32(degrees[i][digraph.Reverse])
		}
	}
	copiesChannel.Send(r, out)
	return nil
}

// tellSpans answers each region that has a copy, and the home region. No path passes through a source
// or a sink, and the core has its shortcuts, so those vertices need no span.
type tellSpans struct{ spread.Spread }

func (step tellSpans) Run(_ context.Context, r *bsp.Rank) error {
	own, lists := step.Owned(r), remainderOf(r)
	remainderChannel.Drop(r)
	homeOf := make([]uint32, own.Count)
	if err := regionChannel.Take(r, func(v, region uint32, _ *wire.Reader) { homeOf[v-own.First] = region }); err != nil {
		return err
	}
	spans, elsewhere := slices.Repeat([]span{emptySpan}, int(own.Count)), make([][2]uint32, own.Count)
	var copies []digraph.Arc
	err := copiesChannel.Take(r, func(v, region uint32, in *wire.Reader) {
		i := v - own.First
		for _, d := range digraph.Directions {
			degree := in.Uint32()
			if degree > 0 {
				spans[i].include(d, region)
				elsewhere[i][d] += degree
			}
		}
		copies = append(copies, digraph.NewArc(i, region))
	})
	for i := range own.Count {
		if elsewhere[i] == [2]uint32{} {
			continue
		}
		copies = append(copies, digraph.NewArc(i, homeOf[i]))
		for _, d := range digraph.Directions {
			if len(lists[d].Of(i)) > int(elsewhere[i][d]) {
				spans[i].include(d, homeOf[i])
			}
		}
	}
	inCore, out, shared := peekCore(r, own), channel.NewRouter(own.Ranks), channel.NewRouter(own.Ranks)
	for _, c := range copies {
		i, region := c.Tail(), int(c.Head())
		shared.To(region).Add(own.First+i, 0).Bool(inCore[i])
		if !inCore[i] && len(lists[digraph.Forward].Of(i)) > 0 && len(lists[digraph.Reverse].Of(i)) > 0 {
			spans[i].appendTo(out.To(region).Add(own.First+i, 0))
		}
	}
	spansChannel.Send(r, out)
	sharedChannel.Send(r, shared)
	r.Drop(bsp.Channel(coreChannel))
	return err
}
