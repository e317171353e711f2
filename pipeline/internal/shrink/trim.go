package shrink

// Trimming drops vertices that have no edge left in one direction. Such a vertex can only be near an
// end of a path, so each round costs at most a hop at either end and needs no shortcut.

import (
	"context"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() { bsp.Register(trimRound{}) }

// maxTrimRounds bounds the supersteps of trimming, and of numbering what it drops.
const maxTrimRounds = 8

const (
	lostSoFarChannel channel.Pairs = "trim/so-far"  // a vertex, and how many neighbours it has lost in each direction
	trimmedChannel   channel.Pairs = "trim/dropped" // a vertex, the round in which it went, and whether as a sink
)

// Drop is the sources or the sinks of one round, counted from 1. A vertex without edges counts as a source.
type Drop struct {
	Round int
	Sinks bool
}

// Edges has, for each edge by which a vertex of the drop was a source or a sink, the neighbour and then the vertex.
func (d Drop) Edges() channel.Pairs {
	return channel.Pairs(fmt.Sprint("trim/edges/", d.Round, "/", d.Sinks))
}

func (d Drop) count() bsp.Counter { return bsp.Counter(d.Edges()) }

// direction leads from the drop's vertices to their neighbours.
func (d Drop) direction() digraph.Direction {
	if d.Sinks {
		return digraph.Reverse
	}
	return digraph.Forward
}

func dropsOf(round int) [2]Drop { return [2]Drop{{round, false}, {round, true}} }

// edgesAfter counts the edges that a number of rounds leave.
func edgesAfter(rounds int) bsp.Counter { return bsp.Counter(fmt.Sprint("edges after/", rounds)) }

// trim runs some rounds, and keeps those that pay. It returns the search for the core, which shares their supersteps.
func (s *shrinker) trim(ctx context.Context) (coreSearch, error) {
	rounds, limit := s.budget.trimRounds(), s.Sizes.WorkerEdges
	found, err := s.Run(ctx, "trim", trim{s.Spread, rounds, s.Pivot}.expand)
	if err != nil {
		return coreSearch{}, err
	}
	left := func(rounds int) int64 { return found.Sums[edgesAfter(rounds)] }
	for round := 1; round <= rounds && left(round-1) > limit; round++ {
		if left(round) <= limit || float64(left(round)) <= (1-worthDropping)*float64(left(round-1)) {
			s.TrimRounds = round
		}
	}
	for round := s.TrimRounds; round > 0; round-- {
		for _, drop := range dropsOf(round) {
			if found.Sums[drop.count()] > 0 {
				s.result.Drops = append(s.result.Drops, drop)
			}
		}
	}
	s.budget.spend(2 * s.TrimRounds)
	s.edges = left(s.TrimRounds)
	return coreSearch{ledger: found.Ledger, radius: rounds}, nil
}

// trim drops sources and sinks, Rounds times over. It takes the lists, and leaves each vertex's
// Drop, and the edges of each Drop.
type trim struct {
	spread.Spread
	Rounds int
	Pivot  uint32
}

func (spec trim) expand(s beam.Scope, in engine.Flow) engine.Flow {
	s = s.Scope("Trim")
	in = in.Then(startCore{spec.Spread, spec.Pivot})
	for done := range spec.Rounds {
		in = in.Then(trimRound{spec.Spread, done, false}, coreRound{spec.Spread, done, false}).Exchange(s.Scope(fmt.Sprint("Round", done)))
	}
	return in.Then(trimRound{spec.Spread, spec.Rounds, true}, coreRound{spec.Spread, spec.Rounds, true})
}

// trimRound hears what the rounds that are Done have dropped and, unless it is the Last, drops more.
type trimRound struct {
	spread.Spread
	Done int
	Last bool
}

func (step trimRound) Run(_ context.Context, r *bsp.Rank) error {
	own, lists := step.Owned(r), spread.Lists.PeekBoth(r)
	// lost counts, for each vertex and direction, the neighbours that are gone.
	lost := make([][2]uint32, own.Count)
	for _, drop := range dropsOf(step.Done) {
		d := drop.direction().Opposite()
		if err := drop.Edges().Peek(r, func(v, _ uint32, _ *wire.Reader) { lost[v-own.First][d]++ }); err != nil {
			return err
		}
	}
	err := lostSoFarChannel.Take(r, func(v, forward uint32, in *wire.Reader) {
		lost[v-own.First][digraph.Forward] += forward
		lost[v-own.First][digraph.Reverse] += in.Uint32()
	})
	if err != nil {
		return err
	}
	drops, err := PeekDrops(r, own, step.Done)
	if err != nil {
		return err
	}
	var soFar, dropped channel.Writer
	var edges int64
	var counts [2]int64
	neighbours := [2]*channel.Router{channel.NewRouter(own.Ranks), channel.NewRouter(own.Ranks)}
	for i := range own.Count {
		if drops[i].Round != 0 {
			continue
		}
		v := own.First + i
		out := len(lists[digraph.Forward].Of(i)) - int(lost[i][digraph.Forward])
		in := len(lists[digraph.Reverse].Of(i)) - int(lost[i][digraph.Reverse])
		edges += int64(out)
		switch {
		case step.Last:
		case out > 0 && in > 0:
			if lost[i] != [2]uint32{} {
				soFar.Add(v, lost[i][digraph.Forward]).Uint32(lost[i][digraph.Reverse])
			}
		default:
			drop := Drop{step.Done + 1, in > 0}
			d := drop.direction()
			dropped.Add(v, uint32(drop.Round)).Bool(drop.Sinks)
			counts[d]++
			if out+in > 0 {
				for _, w := range lists[d].Of(i) {
					neighbours[d].Add(w, v)
				}
			}
		}
	}
	r.Add(edgesAfter(step.Done), edges)
	lostSoFarChannel.Keep(r, &soFar)
	trimmedChannel.Store(r, &dropped)
	for _, drop := range dropsOf(step.Done + 1) {
		r.Add(drop.count(), counts[drop.direction()])
		drop.Edges().Send(r, neighbours[drop.direction()])
	}
	return nil
}

// PeekDrops gives that of each of a rank's vertices. It is zero for those that outlast that many rounds.
func PeekDrops(r *bsp.Rank, own spread.Owned, rounds int) ([]Drop, error) {
	drops := make([]Drop, own.Count)
	err := trimmedChannel.Peek(r, func(v, round uint32, in *wire.Reader) {
		sinks := in.Bool()
		if int(round) <= rounds {
			drops[v-own.First] = Drop{int(round), sinks}
		}
	})
	return drops, err
}

// ForgetDrops frees all that trimming has left.
func ForgetDrops(r *bsp.Rank) {
	trimmedChannel.Drop(r)
	for round := 1; round <= maxTrimRounds; round++ {
		for _, drop := range dropsOf(round) {
			drop.Edges().Drop(r)
		}
	}
}
