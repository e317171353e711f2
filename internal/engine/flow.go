// Package engine runs the supersteps of package bsp on Beam: a ParDo and a GroupByKey for each.
package engine

import (
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/bsp"
)

// Flow is a PCollection<KV<rank, batch>> grouped by rank, with the local work that has been asked of
// it since that shuffle. Holding the work back lets the end of one transform and the start of the
// next share a superstep.
type Flow struct {
	job      bsp.Job
	grouped  beam.PCollection
	work     []bsp.Step
	shuffles int
}

// Begin starts a job: it spreads the ranks over the workers, and gives each its saved messages.
func Begin(s beam.Scope, job bsp.Job) Flow {
	s = s.Scope("Begin")
	wake := beam.ParDo(s, &wakeFn{Job: encode(job)}, beam.Impulse(s))
	input := job.Input.Folder
	job.Input = bsp.Saved{} // grows with the ranks, so only wakeFn carries it
	return Flow{job: job, grouped: beam.GroupByKey(s, wake), shuffles: 1}.Then(restore{input})
}

// Keyed starts from a PCollection<KV<rank, batch>> in a user's pipeline, which has no job and no scratch files.
func Keyed(s beam.Scope, batches beam.PCollection) Flow {
	return Flow{grouped: beam.GroupByKey(s, batches)}
}

// Emit ends such a flow, and gives the PCollection<KV<rank, batch>> that its last steps send.
func Emit(s beam.Scope, f Flow) beam.PCollection { return f.apply(s, ending{Silent: true}) }

// Composite adds steps and exchanges to a flow. Its comment says what it takes from the ranks, and what it leaves.
type Composite func(s beam.Scope, in Flow) Flow

// Local is the composite of steps that need no exchange.
func Local(steps ...bsp.Step) Composite {
	return func(_ beam.Scope, in Flow) Flow { return in.Then(steps...) }
}

// Apply adds the composites in order.
func (f Flow) Apply(s beam.Scope, composites ...Composite) Flow {
	for _, composite := range composites {
		f = composite(s, f)
	}
	return f
}

// Then adds local work.
func (f Flow) Then(steps ...bsp.Step) Flow {
	f.work = slices.Concat(f.work, steps)
	return f
}

// Exchange ends a superstep: the ranks do their work, and one GroupByKey delivers what they sent.
func (f Flow) Exchange(s beam.Scope) Flow { return f.exchange(s, false) }

func (f Flow) exchange(s beam.Scope, last bool) Flow {
	sent := f.apply(s, ending{Last: last})
	return Flow{job: f.job, grouped: beam.GroupByKey(s, sent), shuffles: f.shuffles + 1}
}

// End ends a job: after a last exchange, the messages are saved and the ledger is written. It returns the
// number of shuffles in the job.
func (f Flow) End(s beam.Scope) int {
	s = s.Scope("End")
	f = f.exchange(s, true)
	f.Then(saveMessages{}).apply(s, ending{Silent: true})
	return f.shuffles
}

func (f Flow) apply(s beam.Scope, end ending) beam.PCollection {
	spec := superstep{Job: f.job, Number: f.shuffles, ending: end}
	for _, step := range f.work {
		spec.Work = append(spec.Work, bsp.Box[bsp.Step]{Value: step})
	}
	return beam.ParDo(s, &superstepFn{Spec: encode(spec)}, f.grouped)
}

func init() { bsp.Register(restore{}, saveMessages{}) }

type restore struct{ Folder bsp.Folder }

func (step restore) Run(ctx context.Context, r *bsp.Rank) error { return r.Restore(ctx, step.Folder) }

type saveMessages struct{}

func (saveMessages) Run(ctx context.Context, r *bsp.Rank) error { return r.Save(ctx) }
