package query

// A walk follows pointers from rank to rank, and leaves a leg on each. Paths and cycles are walks.

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/search"
)

func init() {
	bsp.RegisterAs[search.Work](walkRound{})
	bsp.Register(startWalks{}, writeLegs{})
}

const (
	walkStartsChannel bsp.Channel = "walk/starts" // the first frontier, which waits until the pointers are there
	legsChannel       bsp.Channel = "walk/legs"   // a leg of a walk
)

// walking describes walks along the pointers that a search has left. All of a rank's groups write to one message of legs.
func (q *query) walking(d search.Division, once bool) search.Search {
	round := func(last bool) search.Work { return walkRound{once, last} }
	return search.Search{Name: "walk", Division: d, Round: round, OneGroup: true, Enough: q.Crossings(d)}
}

// takeWalks reads the legs that a job has written. They take about two bytes a vertex.
func (q *query) takeWalks(ctx context.Context, result jobs.Result) (sweep.Walks, error) {
	var legs []sweep.Leg
	err := output.Take(ctx, q.Driver.Scratch, result, func(data []byte) error {
		return bsp.Records([][]byte{data}, func(in *wire.Reader) { legs = append(legs, sweep.ReadLeg(in)) })
	})
	return sweep.JoinLegs(legs), err
}

type startWalks struct{}

func (startWalks) Run(_ context.Context, r *bsp.Rank) error {
	for _, message := range r.Take(walkStartsChannel) {
		r.Keep(frontier.Arriving, message)
	}
	return nil
}

type walkRound struct {
	// Once ends a walk where it meets itself.
	Once bool
	Last bool
}

func (step walkRound) Run(ctx context.Context, r search.Rank) error {
	// The legs stay one message, or a long walk would send each of them round in every superstep.
	legs := wire.Buffer(slices.Concat(r.Take(legsChannel)...))
	err := r.AdvanceAll(step.Last, func(_ sweep.Group, marks *sweep.Marks, arrivals []sweep.Arrival) (sweep.Round, error) {
		return marks.Walk(arrivals, step.Once, &legs), nil
	})
	r.Keep(legsChannel, legs)
	return err
}

type writeLegs struct{}

func (writeLegs) Run(ctx context.Context, r *bsp.Rank) error {
	return output.Save(ctx, r, slices.Concat(r.Peek(legsChannel)...))
}
