package shrink

import (
	"context"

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
	remainingChannel channel.Pairs = "remainder/neighbours" // a vertex, and a neighbour that remains
	remainderChannel channel.Lists = "remainder/lists"
	remainingEdges   bsp.Counter   = "remaining edges"
)

// keepRemainder takes out what was trimmed, and the core, if there is either.
func (s *shrinker) keepRemainder(ctx context.Context, left remainder) error {
	if s.TrimRounds == 0 && !left.DropCore {
		return nil
	}
	result, err := s.Run(ctx, "remainder", left.expand)
	if err == nil {
		s.edges = result.Sums[remainingEdges]
	}
	return err
}

// remainder leaves the lists among the vertices that are neither trimmed nor in the core.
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

func remaining(r *bsp.Rank, own spread.Owned, spec remainder) ([]bool, error) {
	trimmed, err := ReadForest(r, own, spec.TrimRounds)
	distances, remains := readCoreDistances(r, own), make([]bool, own.Count)
	for i := range own.Count {
		remains[i] = trimmed.Round[i] == 0 && (!spec.DropCore || !distances.inCore(i))
	}
	return remains, err
}

// announceRemaining has each vertex that remains tell its neighbours, and adds the pivot's shortcuts.
type announceRemaining struct{ remainder }

func (step announceRemaining) Run(_ context.Context, r *bsp.Rank) error {
	own, lists := step.Owned(r), spread.Lists.PeekBoth(r)
	remains, err := remaining(r, own, step.remainder)
	if err != nil {
		return err
	}
	for _, d := range digraph.Directions {
		out := channel.NewRouter(own.Ranks)
		for i := range own.Count {
			if remains[i] {
				for _, w := range lists[d].Of(i) {
					out.Add(w, own.First+i)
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
	remains, err := remaining(r, own, step.remainder)
	if err != nil {
		return err
	}
	for _, d := range digraph.Directions {
		var arcs []digraph.Arc
		err := remainingChannel.In(d).Take(r, func(v, w uint32, _ *wire.Reader) {
			if remains[v-own.First] {
				arcs = append(arcs, digraph.NewArc(v, w))
			}
		})
		if err != nil {
			return err
		}
		remainderChannel.Store(r, d, digraph.NewRange(own.First, int(own.Count), arcs))
		if d == digraph.Forward {
			r.Add(remainingEdges, int64(len(arcs)))
		}
	}
	return nil
}
