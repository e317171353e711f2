package labelling

import (
	"cmp"
	"context"
	"slices"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
)

func init() { bsp.Register(surveyShard{}) }

const surveys bsp.Topic[survey] = "labelling/surveys"

// survey is what the other shards must know of one before the first round.
type survey struct {
	Shard int
	// Spanning has the stretches that pass the shard's bounds.
	Spanning []component
	// Heaviest is the weight of the heaviest path within the shard.
	Heaviest uint32
}

// Survey is the step that must end the job before Run.
func (s Shards) Survey() bsp.Step { return surveyShard{s} }

type surveyShard struct{ Shards }

func (step surveyShard) Run(_ context.Context, r *bsp.Rank) error {
	if !step.Edges.Has(r) {
		return nil
	}
	lists := step.Edges.PeekBoth(r)
	edges := &lists[digraph.Forward]
	p := pieces{first: edges.First, end: edges.First + uint32(edges.Vertices()), components: stretchesOf(&lists)}
	found, heights := survey{Shard: r.ID}, make([]uint32, edges.Vertices())
	for i, c := range slices.Backward(p.components) {
		from, to := p.within(i)
		height := uint32(0)
		for _, w := range arcsOf(edges, from, to) {
			if edges.Has(w) {
				height = max(height, heights[w-p.first])
			}
		}
		height += to - from
		for v := from; v < to; v++ {
			heights[v] = height
		}
		found.Heaviest = max(found.Heaviest, height)
		if p.spans(i) {
			found.Spanning = append(found.Spanning, c)
		}
	}
	return surveys.Note(r, found)
}

// readSurveys sets Spanning and Remaining.
func (s *Shards) readSurveys(ledger *bsp.Ledger) error {
	all, err := surveys.In(ledger)
	var stretches []component
	s.Remaining = make([]uint32, len(s.Bounds))
	for _, shard := range all {
		stretches = append(stretches, shard.Spanning...)
		s.Remaining[shard.Shard] = shard.Heaviest
	}
	for shard := s.Bounds.Count() - 1; shard >= 0; shard-- {
		s.Remaining[shard] += s.Remaining[shard+1]
	}
	slices.SortFunc(stretches, func(a, b component) int { return cmp.Compare(a.First, b.First) })
	for _, c := range stretches {
		s.Spanning = appendMerged(s.Spanning, c)
	}
	return err
}
