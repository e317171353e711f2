package labelling

import (
	"context"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/order/label"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

// sweepRounds is how many rounds a job runs before the driver looks whether the values have settled.
// Idle rounds cost a superstep each, and a further job costs two.
const sweepRounds = 8

// Shards says where the ranks hold the shards.
type Shards struct {
	Bounds           partition.Ranks
	Edges, Shortcuts channel.Lists
	// Spanning lists, in order, the strong components that lie in several shards.
	Spanning []component
	// Remaining adds up, for each of the Bounds, the heaviest paths of the shards from there on.
	Remaining []uint32
}

func (s Shards) vertices() uint32 { return s.Bounds[s.Bounds.Count()] }

// Run takes the ledger of the job that ended with Survey. It leaves what Take reads.
func (s *Shards) Run(ctx context.Context, g *spread.Graph, surveyed *bsp.Ledger) error {
	if err := s.readSurveys(surveyed); err != nil {
		return err
	}
	result, err := g.Run(ctx, "labels", s.findSpine, s.startSweeps, s.sweep)
	for job := 2; err == nil && result.Sums[unsettled] > 0; job++ {
		result, err = g.Run(ctx, fmt.Sprint("labels, part ", job), s.sweep)
	}
	return err
}

func (s Shards) startSweeps(scope beam.Scope, in engine.Flow) engine.Flow {
	return in.Then(startSweeps{s}).Exchange(scope.Scope("StartSweeps"))
}

// sweep runs rounds in both directions at once.
func (s Shards) sweep(scope beam.Scope, in engine.Flow) engine.Flow {
	scope = scope.Scope("Sweep")
	for round := 1; round < sweepRounds; round++ {
		in = in.Then(sweepRound{}).Exchange(scope.Scope(fmt.Sprint("Round", round)))
	}
	return in.Then(sweepRound{Last: true})
}

// Take gives the label of each vertex of the rank's shard.
func (s Shards) Take(r *bsp.Rank) []label.Label {
	edges := s.Edges.Peek(r, digraph.Forward)
	p := s.piecesOf(&edges)
	heights := heightChannels.take(r)
	below, above := sweepChannels[digraph.Forward].take(r), sweepChannels[digraph.Reverse].take(r)
	labels := make([]label.Label, edges.Vertices())
	for i := len(p.components) - 1; i >= 0; i-- {
		c := p.components[i]
		l := label.Label{
			First: c.First, Last: c.Last, Run: c.Last, Height: heights[i].upperHeight(),
			Onto: ^below[i].high(), Below: below[i].low(), Off: above[i].high(), Above: above[i].low(),
		}
		from, to := p.within(i)
		// The other pieces of a spanning component could not agree on a longer run.
		if !p.spans(i) {
			for _, w := range arcsOf(&edges, from, to) {
				if w > c.Last && edges.Has(w) && labels[w-p.first].First <= l.Run+1 {
					l.Run = max(l.Run, labels[w-p.first].Run)
				}
			}
		}
		for v := from; v < to; v++ {
			labels[v] = l
		}
	}
	return labels
}
