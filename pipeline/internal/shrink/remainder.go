package shrink

import (
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() { bsp.Register(announceRemaining{}, listRemainder{}) }

const (
	remainingChannel channel.Pairs    = "remainder/neighbours" // a vertex, a neighbour that remains, and whether that is in the core
	remainderChannel channel.Lists    = "remainder/lists"
	coreChannel      channel.Vertices = "remainder/core" // the vertices of a core that needs no more shortcuts

	// remainingEdges counts all edges of the remainder, and edgesOutsideCore those with neither end in the core.
	remainingEdges, edgesOutsideCore bsp.Counter = "remaining edges", "edges outside the core"
)

// keepRemainder takes out what was trimmed, and marks the core, if there is either.
func (s *shrinker) keepRemainder(ctx context.Context, left remainder) error {
	s.edgesToShorten = s.edges
	if s.TrimRounds == 0 && !left.DropCore {
		return nil
	}
	result, err := s.Run(ctx, "remainder", left.expand)
	if err == nil {
		s.edges, s.edgesToShorten = result.Sums[remainingEdges], result.Sums[edgesOutsideCore]
	}
	return err
}

// remainder leaves the lists among the vertices that are not trimmed. The core's edges are among them,
// since only regions can give its neighbours near numbers.
type remainder struct {
	spread.Spread
	DropCore bool
	// Stride, unless 0, gives the Pivot a shortcut for each vertex at a distance that it divides.
	Pivot  uint32
	Stride int
}

func (spec remainder) expand(s beam.Scope, in engine.Flow) engine.Flow {
	return in.Then(announceRemaining{spec}).Exchange(s.Scope("Remainder")).Then(listRemainder{spec})
}

// remainderOf gives the lists that the regions will hold.
func remainderOf(r *bsp.Rank) [2]digraph.Range {
	if remainderChannel.Has(r) {
		return remainderChannel.PeekBoth(r)
	}
	return spread.Lists.PeekBoth(r)
}

// members says which of a rank's vertices remain, and which of those are in the core.
func (spec remainder) members(r *bsp.Rank, own spread.Owned) (remains, inCore []bool, err error) {
	drops, err := PeekDrops(r, own, spec.TrimRounds)
	distances := readCoreDistances(r, own)
	remains, inCore = make([]bool, own.Count), make([]bool, own.Count)
	for i := range own.Count {
		remains[i] = drops[i].Round == 0
		inCore[i] = remains[i] && spec.DropCore && distances.inCore(i)
	}
	return remains, inCore, err
}

// peekCore says which of a rank's vertices listRemainder has found in the core.
func peekCore(r *bsp.Rank, own spread.Owned) []bool {
	inCore := make([]bool, own.Count)
	for _, v := range slices.Concat(coreChannel.Peek(r)...) {
		inCore[v-own.First] = true
	}
	return inCore
}

// announceRemaining has each vertex that remains tell its neighbours, and adds the pivot's shortcuts.
type announceRemaining struct{ remainder }

func (step announceRemaining) Run(_ context.Context, r *bsp.Rank) error {
	own, lists := step.Owned(r), spread.Lists.PeekBoth(r)
	remains, inCore, err := step.members(r, own)
	if err != nil {
		return err
	}
	for _, d := range digraph.Directions {
		out := channel.NewRouter(own.Ranks)
		for i := range own.Count {
			if remains[i] {
				for _, w := range lists[d].Of(i) {
					out.Add(w, own.First+i).Bool(inCore[i])
				}
			}
		}
		remainingChannel.In(d.Opposite()).Send(r, out)
	}
	var shortcuts []digraph.Arc
	for at, distance := range readCoreDistances(r, own) {
		if step.Stride > 0 && distance > 1 && int(distance-1)%step.Stride == 0 {
			shortcuts = append(shortcuts, digraph.Direction(at%2).Arc(step.Pivot, own.First+uint32(at/2)))
		}
	}
	spread.Shortcuts.SendArcs(r, own.Ranks, shortcuts)
	r.Add(spread.ShortcutCount, int64(len(shortcuts)))
	return nil
}

type listRemainder struct{ remainder }

func (step listRemainder) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	remains, inCore, err := step.members(r, own)
	if err != nil {
		return err
	}
	for _, d := range digraph.Directions {
		var arcs []digraph.Arc
		var outsideCore int64
		err := remainingChannel.In(d).Take(r, func(v, w uint32, in *wire.Reader) {
			touchesCore := in.Bool() || inCore[v-own.First]
			if !remains[v-own.First] {
				return
			}
			arcs = append(arcs, digraph.NewArc(v, w))
			if !touchesCore {
				outsideCore++
			}
		})
		if err != nil {
			return err
		}
		remainderChannel.Store(r, d, digraph.NewRange(own.First, int(own.Count), arcs))
		if d == digraph.Forward {
			r.Add(remainingEdges, int64(len(arcs)))
			r.Add(edgesOutsideCore, outsideCore)
		}
	}
	var core []uint32
	for i := range own.Count {
		if inCore[i] {
			core = append(core, own.First+i)
		}
	}
	coreChannel.Store(r, core)
	return nil
}
