package shrink

// Trimming drops vertices that have no edge left in one direction. Such a vertex can only be near an
// end of a path, so each round costs at most a hop at either end and needs no shortcut.

import (
	"context"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/coin"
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
	lostChannel            channel.Pairs = "trim/lost"     // a vertex, and the direction in which it lost a neighbour
	lostSoFarChannel       channel.Pairs = "trim/so-far"   // a vertex, and how many it has lost in each direction
	trimmedChannel         channel.Pairs = "trim/dropped"  // a vertex, and the round in which it went
	trimmedChildrenChannel channel.Pairs = "trim/children" // a vertex, a trimmed neighbour, its round and the size of its subtree
)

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
	s.budget.spend(2 * s.TrimRounds)
	s.edges = left(s.TrimRounds)
	return coreSearch{ledger: found.Ledger, radius: rounds}, nil
}

// trim drops sources and sinks, Rounds times over. It takes the lists, and leaves the round in which
// each vertex went and a neighbour to number it beside.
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
	err := lostChannel.Take(r, func(v, d uint32, _ *wire.Reader) { lost[v-own.First][d]++ })
	if err != nil {
		return err
	}
	err = lostSoFarChannel.Take(r, func(v, forward uint32, in *wire.Reader) {
		lost[v-own.First][digraph.Forward] += forward
		lost[v-own.First][digraph.Reverse] += in.Uint32()
	})
	if err != nil {
		return err
	}
	trimmed, err := ReadForest(r, own, step.Done)
	if err != nil {
		return err
	}
	var soFar, dropped channel.Writer
	neighbours, parents, edges := channel.NewRouter(own.Ranks), channel.NewRouter(own.Ranks), 0
	for i := range own.Count {
		if trimmed.Round[i] != 0 {
			continue
		}
		v := own.First + i
		out, in := len(lists[digraph.Forward].Of(i))-int(lost[i][digraph.Forward]), len(lists[digraph.Reverse].Of(i))-int(lost[i][digraph.Reverse])
		edges += out
		switch {
		case step.Last:
		case out > 0 && in > 0:
			if lost[i] != [2]uint32{} {
				soFar.Add(v, lost[i][digraph.Forward]).Uint32(lost[i][digraph.Reverse])
			}
		default:
			dropped.Add(v, uint32(step.Done+1))
			d, parent := digraph.Forward, v
			if in > 0 {
				d = digraph.Reverse
			}
			if out+in > 0 {
				parent = lists[d].Of(i)[coin.Below(0, uint64(v), len(lists[d].Of(i)))]
				for _, w := range lists[d].Of(i) {
					neighbours.Add(w, uint32(d.Opposite()))
				}
			}
			fields := parents.Add(parent, v)
			fields.Int(step.Done + 1)
			fields.Uint32(trimmed.Size[i])
		}
	}
	r.Add(edgesAfter(step.Done), int64(edges))
	lostSoFarChannel.Keep(r, &soFar)
	trimmedChannel.Store(r, &dropped)
	lostChannel.Send(r, neighbours)
	trimmedChildrenChannel.Send(r, parents)
	return nil
}

// Forest is one rank's part of the forest in which a trimmed vertex hangs below a neighbour that
// outlasts it. A tree gets consecutive numbers.
type Forest struct {
	// round is when each vertex was dropped, or 0. size counts the vertices of its subtree.
	Round []uint8
	Size  []uint32
	// children hang below the rank's vertices. Orphans chose one of them that did not outlast them.
	Children, Orphans []subtree
}

type subtree struct{ Parent, Root, Size uint32 }

// ReadForest takes no notice of later rounds.
func ReadForest(r *bsp.Rank, own spread.Owned, rounds int) (Forest, error) {
	f := Forest{Round: make([]uint8, own.Count), Size: make([]uint32, own.Count)}
	for i := range f.Size {
		f.Size[i] = 1
	}
	if rounds == 0 {
		return f, nil
	}
	err := trimmedChannel.Peek(r, func(v, round uint32, _ *wire.Reader) {
		if int(round) <= rounds {
			f.Round[v-own.First] = uint8(round)
		}
	})
	if err != nil {
		return f, err
	}
	err = trimmedChildrenChannel.Peek(r, func(parent, child uint32, in *wire.Reader) {
		round, tree := in.Int(), subtree{parent, child, in.Uint32()}
		parentRound := int(f.Round[parent-own.First])
		switch {
		case round > rounds:
		case parentRound == 0 || parentRound > round:
			f.Size[parent-own.First] += tree.Size
			f.Children = append(f.Children, tree)
		default:
			f.Orphans = append(f.Orphans, tree)
		}
	})
	return f, err
}

// DropForest frees what ReadForest reads.
func DropForest(r *bsp.Rank) {
	r.Drop(bsp.Channel(trimmedChannel), bsp.Channel(trimmedChildrenChannel))
}
