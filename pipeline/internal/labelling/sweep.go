package labelling

// Onto and Below are a minimum and a union over what a component reaches, and Off and Above a maximum and a
// union over what reaches it. So they may travel along shortcuts, and settle in as many rounds as the
// longest of the shortest paths has shards.

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
)

func init() { bsp.Register(startSweeps{}, sweepRound{}) }

// unsettled counts the ranks that had news in a job's last round.
const unsettled bsp.Counter = "labelling/unsettled"

// sweepChannels have values of a place and a mask. Forward the place is inverted, so that both take the maximum.
var sweepChannels = [2]channels{newChannels("below"), newChannels("above")}

// startSweeps gives each piece its own place and bit, and runs the first round.
type startSweeps struct{ Shards }

func (step startSweeps) Run(_ context.Context, r *bsp.Rank) error {
	if !step.Edges.Has(r) {
		return nil
	}
	edges, shortcuts := step.Edges.PeekBoth(r), step.Shortcuts.PeekBoth(r)
	p := step.piecesOf(&edges[digraph.Forward])
	places := spinePlaces(r, &p)
	for d, c := range sweepChannels {
		d := digraph.Direction(d)
		deps := step.newDependencies(&p, d, &edges, &shortcuts, step.throughFirst(&p))
		values := make([]value, len(places)+len(deps.ghosts))
		for i, place := range places {
			if place != 0 && d == digraph.Forward {
				place = ^place
			}
			values[i] = newValue(place, 1<<(uint64(p.components[i].First)*32/uint64(step.vertices())))
		}
		pass(&deps, d, values)
		c.tell(r, &deps, values, slices.Repeat([]bool{true}, len(places)))
		c.storeDependencies(r, deps)
		c.values.Store(r, values)
	}
	return nil
}

// throughFirst joins every piece of a spanning component to the first piece, both ways.
func (s Shards) throughFirst(p *pieces) link {
	return func(c component) (ghosts []uint32, readers []digraph.Arc) {
		first := s.Bounds.Owner(c.First)
		if c.First < p.first {
			return []uint32{c.First}, []digraph.Arc{digraph.NewArc(uint32(first), p.first)}
		}
		for shard := first + 1; s.Bounds[shard] <= c.Last; shard++ {
			ghosts = append(ghosts, s.Bounds[shard])
			readers = append(readers, digraph.NewArc(uint32(shard), c.First))
		}
		return ghosts, readers
	}
}

// pass takes the pieces against the direction, so that each sees its neighbours' new values.
func pass(deps *dependencies, d digraph.Direction, values []value) (changed []bool) {
	changed = make([]bool, deps.Vertices())
	for i := range changed {
		if d == digraph.Forward {
			i = len(changed) - 1 - i
		}
		place, mask := values[i].high(), values[i].low()
		for _, next := range deps.Of(uint32(i)) {
			place, mask = max(place, values[next].high()), mask|values[next].low()
		}
		values[i], changed[i] = newValue(place, mask), newValue(place, mask) != values[i]
	}
	return changed
}

type sweepRound struct{ Last bool }

func (step sweepRound) Run(_ context.Context, r *bsp.Rank) error {
	for d, c := range sweepChannels {
		if !c.news.Has(r) {
			continue
		}
		deps := c.peekDependencies(r)
		values, err := c.hear(r, &deps)
		if err != nil {
			return err
		}
		if c.tell(r, &deps, values, pass(&deps, digraph.Direction(d), values)) && step.Last {
			r.Add(unsettled, 1)
		}
		c.values.Store(r, values)
	}
	return nil
}
