package shrink

// A graph without narrow places is usually shallow, and mostly one strong component. One level of
// ParallelSC with a single shortcutter, the pivot, labels that core ✗. A path needs the core only once,
// from where it first enters to where it last leaves, and can go through the pivot. So the core drops out.

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() { bsp.Register(startCore{}, coreRound{}) }

const (
	coreVisitsChannel    channel.Pairs = "core/visits"    // a vertex, and the direction of the search that arrives
	coreDistancesChannel bsp.Channel   = "core/distances" // coreDistances

	// coreEdges counts the edges that leave a vertex of the core.
	coreEdges bsp.Counter = "core edges"
)

// coreReached counts the vertices at a distance from the pivot.
func coreReached(d digraph.Direction, distance int) bsp.Counter {
	return bsp.Counter(fmt.Sprint("core/", int(d), "/", distance))
}

// findCore takes the searches further if they are growing fast, and drops the core if it is large.
func (s *shrinker) findCore(ctx context.Context, core coreSearch) (remainder, error) {
	left := remainder{Spread: s.Spread, Pivot: s.Pivot}
	if s.edges <= s.Sizes.WorkerEdges {
		return left, nil
	}
	radius := core.furtherRadius(s.budget.coreRadius(), s.Vertices)
	if radius > core.radius {
		more, err := s.Run(ctx, "core", searchCore{s.Spread, core.radius + 1, radius}.expand)
		if err != nil {
			return left, err
		}
		core.extend(more.Ledger, radius)
	}
	if float64(core.ledger.Sums[coreEdges]) >= worthDropping*float64(s.edges) {
		left.DropCore, left.Stride = true, s.budget.coreStride(core, s.shortcutsLeft())
	}
	return left, nil
}

// coreSearch is what the driver knows of the pivot's two searches, which have gone as far as radius.
type coreSearch struct {
	ledger *bsp.Ledger
	radius int
}

func (c coreSearch) reachedAt(d digraph.Direction, distance int) int64 {
	return c.ledger.Sums[coreReached(d, distance)]
}

// furtherRadius is how far the searches should go, up to a limit. They go on only if, growing as they
// do, both would soon cover a good part of the graph; and then until they have had time to thin out.
func (c coreSearch) furtherRadius(limit int, vertices uint32) int {
	const thinningRounds = 5
	radius := 0
	for _, d := range digraph.Directions {
		frontier := float64(c.reachedAt(d, c.radius))
		growth := frontier / float64(max(c.reachedAt(d, c.radius-1), 1))
		distance := c.radius
		for ; frontier < float64(vertices)/64 && distance < limit; distance++ {
			frontier *= growth
		}
		if distance >= limit {
			return c.radius
		}
		radius = max(radius, distance+thinningRounds)
	}
	return min(radius, limit)
}

func (c *coreSearch) extend(more *bsp.Ledger, radius int) {
	delete(c.ledger.Sums, coreEdges)
	c.ledger.Merge(more)
	c.radius = radius
}

// searchCore takes the pivot's two searches on, through the distances From to To. The core is
// the vertices that both have reached: those labelled ✗.
type searchCore struct {
	spread.Spread
	From, To int
}

func (spec searchCore) expand(s beam.Scope, in engine.Flow) engine.Flow {
	s = s.Scope("SearchCore")
	for distance := spec.From; distance < spec.To; distance++ {
		in = in.Then(coreRound{spec.Spread, distance, false}).Exchange(s.Scope(fmt.Sprint("Distance", distance)))
	}
	return in.Then(coreRound{spec.Spread, spec.To, true})
}

type startCore struct {
	spread.Spread
	Pivot uint32
}

func (step startCore) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	if step.Pivot-own.First < own.Count {
		var start channel.Writer
		for _, d := range digraph.Directions {
			start.Add(step.Pivot, uint32(d))
		}
		coreVisitsChannel.Keep(r, &start)
	}
	return nil
}

// coreDistances has, for each of a rank's vertices and each direction, one more than its distance from
// the pivot, or 0.
type coreDistances []uint8

func readCoreDistances(r *bsp.Rank, own spread.Owned) coreDistances {
	for _, distances := range r.Peek(coreDistancesChannel) {
		return distances
	}
	return make(coreDistances, 2*own.Count)
}

func (c coreDistances) inCore(i uint32) bool { return c[2*i] != 0 && c[2*i+1] != 0 }

type coreRound struct {
	spread.Spread
	Distance int
	// Last is set in a job's last round, which reports the size of the core.
	Last bool
}

func (step coreRound) Run(_ context.Context, r *bsp.Rank) error {
	if !step.Last && !coreVisitsChannel.Has(r) {
		return nil
	}
	own, lists := step.Owned(r), spread.Lists.PeekBoth(r)
	distances := slices.Clone(readCoreDistances(r, own))
	next := channel.NewRouter(own.Ranks)
	var reached, scanned [2]int64
	err := coreVisitsChannel.Take(r, func(v, d uint32, _ *wire.Reader) {
		i := v - own.First
		if distances[2*i+d] != 0 {
			return
		}
		distances[2*i+d] = uint8(step.Distance + 1)
		reached[d]++
		scanned[d] += int64(len(lists[d].Of(i)))
		for _, w := range lists[d].Of(i) {
			next.Add(w, d)
		}
	})
	for _, d := range digraph.Directions {
		r.Add(coreReached(d, step.Distance), reached[d])
		r.Add(bsp.EdgesScanned, scanned[d])
	}
	if reached != [2]int64{} {
		r.Drop(coreDistancesChannel)
		r.Keep(coreDistancesChannel, distances)
	}
	coreVisitsChannel.Send(r, next)
	if step.Last {
		edges := 0
		for i := range own.Count {
			if distances.inCore(i) {
				edges += len(lists[digraph.Forward].Of(i))
			}
		}
		r.Add(coreEdges, int64(edges))
	}
	return err
}
