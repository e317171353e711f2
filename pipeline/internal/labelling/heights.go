package labelling

// Exact heights would take a round for each shard, since no shortcut helps to find a longest path. A few
// rounds give an upper bound and an estimate instead. The bound falls along every edge, which is all that a
// label needs. The estimate guides the spine.

import (
	"context"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
)

func init() { bsp.Register(heightRound{}) }

// heightRounds is how many shards ahead the heights look. Each costs a superstep.
const heightRounds = 3

var heightChannels = newChannels("heights")

func newHeights(estimate, upper uint32) value { return newValue(estimate, ^upper) }

func (v value) estimatedHeight() uint32 { return v.high() }
func (v value) upperHeight() uint32     { return ^v.low() }

// heightRound improves the heights and, unless it is the Last, tells the shards before.
type heightRound struct {
	Shards
	First, Last bool
}

func (step heightRound) Run(_ context.Context, r *bsp.Rank) error {
	if !step.Edges.Has(r) || !step.First && !heightChannels.news.Has(r) {
		return nil
	}
	edges := step.Edges.Peek(r, digraph.Forward)
	p := step.piecesOf(&edges)
	if step.First {
		step.start(r, &p)
	}
	deps := heightChannels.peekDependencies(r)
	values, err := heightChannels.hear(r, &deps)
	if err != nil {
		return err
	}
	changed := make([]bool, len(p.components))
	for i := len(p.components) - 1; i >= 0; i-- {
		var estimate, upper uint32
		for _, next := range deps.Of(uint32(i)) {
			estimate, upper = max(estimate, values[next].estimatedHeight()), max(upper, values[next].upperHeight())
		}
		c := p.components[i]
		// No path has more vertices than come after the component. All pieces can agree on that bound.
		if rest := step.vertices() - 1 - c.Last; upper > rest || p.spans(i) {
			upper = rest
		}
		heights := newHeights(estimate+p.size(i), upper+c.Last-c.First+1)
		values[i], changed[i] = heights, heights != values[i]
	}
	heightChannels.values.Store(r, values)
	if !step.Last {
		heightChannels.tell(r, &deps, values, changed)
	}
	return nil
}

// start lets a path go from each piece of a spanning component to the next.
func (step heightRound) start(r *bsp.Rank, p *pieces) {
	edges := step.Edges.PeekBoth(r)
	deps := step.newDependencies(p, digraph.Forward, &edges, nil, func(c component) (ghosts []uint32, readers []digraph.Arc) {
		if c.Last >= p.end {
			ghosts = append(ghosts, p.end)
		}
		if c.First < p.first {
			readers = append(readers, digraph.NewArc(uint32(r.ID-1), p.first))
		}
		return ghosts, readers
	})
	heightChannels.storeDependencies(r, deps)
	values := make([]value, len(p.components), len(p.components)+len(deps.ghosts))
	for _, w := range deps.ghosts {
		values = append(values, newHeights(step.guessHeight(w), step.vertices()))
	}
	heightChannels.values.Keep(r, values)
}

// guessHeight supposes a path through all later shards. With less, the spine would skip shards, since
// the rounds see further along a path that does.
func (s Shards) guessHeight(v uint32) uint32 {
	shard := s.Bounds.Owner(v)
	end, later := s.Bounds[shard+1], s.Remaining[shard+1]
	return later + uint32(uint64(s.Remaining[shard]-later)*uint64(end-v)/uint64(end-s.Bounds[shard]))
}
