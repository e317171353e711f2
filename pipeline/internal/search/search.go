package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/transforms"
)

// Search describes searches that run until their frontier is empty.
//
// An answer leaves the search able to go on, so a job may answer before it is known to be the last. That
// answer is whole only if frontier.Unfinished is 0.
type Search struct {
	Name string
	Division
	// Start begins the first job, on Awake ranks and on those that have messages.
	Start []engine.Composite
	Awake int
	// Round makes the work of a round. Without it the search is a sweep.
	Round func(last bool) Work
	// OneGroup keeps a rank from advancing several groups at once.
	OneGroup bool
	// Enough is how many rounds are sure to end the search.
	Enough int
	// Harvest, unless nil, sees the marks in a sweep's last round. Answer, unless nil, follows the last round.
	// Both write their parts to Folder, or to scratch if that is nil.
	Harvest transforms.Harvester
	Answer  engine.Composite
	Folder  blob.Store
	// Costly says that the answer is more work than a short job.
	Costly bool
}

// Sweeping describes a search for all that its lanes reach.
func (r *Session) Sweeping(d Division) Search {
	return Search{Name: "search", Division: d, Enough: r.Crossings(d)}
}

// job is some rounds, after done earlier ones.
func (s Search) job(done, rounds int, answers bool) engine.Composite {
	if !answers {
		s.Harvest, s.Answer = nil, nil
	}
	return func(scope beam.Scope, flow engine.Flow) engine.Flow {
		flow = flow.Apply(scope, s.Start...)
		if s.Round == nil {
			flow = transforms.Sweep(scope, s.Options, done, rounds, s.Harvest, flow)
		} else {
			flow = frontier.Unroll(scope.Scope(s.Name), done, rounds, flow, func(_ int, last bool) bsp.Step { return s.Step(frontier.Arriving, s.Round(last)) })
		}
		if s.Answer == nil {
			return flow
		}
		return s.Answer(scope.Scope("Answer"), flow)
	}
}

// unbounded is Search.Enough where nothing is known.
const unbounded = math.MaxInt32

// earlyRounds is the length of a search's first jobs. With End's exchange they add up to 8, 16, 32, 48
// and 64 supersteps.
var earlyRounds = []int{7, 7, 15, 15, 15}

// spareShuffles is the most that a job has beside its rounds: End's, and those of start and answer.
const spareShuffles = 4

// slowJobStart reports whether a job costs far more than its idle rounds. On Dataflow it waits minutes
// for its machines, and on a local runner it may have to save its messages in a bucket.
func (r *Session) slowJobStart() bool {
	return strings.EqualFold(r.Driver.Config.Name, "dataflow") || r.Driver.Config.Local() && r.Driver.Scratch.Remote()
}

// plan gives the rounds of a search's next job. Early jobs are short, and answer in the hope that they
// are the last, which saves a job when they are. Where jobs are dear, each is full length, and answers.
func (r *Session) plan(s Search, job, done int) (rounds int, answers bool) {
	rounds = r.Driver.MaxShuffles() - spareShuffles
	if r.slowJobStart() {
		answers = true
	} else if job < len(earlyRounds) {
		rounds, answers = min(rounds, earlyRounds[job]), !s.Costly
	}
	left := max(s.Enough-done, 1)
	if left <= rounds {
		return left, true
	}
	return rounds, answers
}

// Search returns the result of the job whose answer is whole.
func (r *Session) Search(ctx context.Context, s Search, messages bsp.Saved) (jobs.Result, error) {
	ranks, groups, err := r.SideBySide(s.Division)
	if err != nil {
		return jobs.Result{}, err
	}
	if s.OneGroup {
		groups = 1
	}
	for job, done := 0, 0; ; job++ {
		rounds, answers := r.plan(s, job, done)
		spec := jobs.Spec{Name: fmt.Sprintf("%s, round %d", s.Name, done+1), Awake: s.Awake, Input: messages, Threads: ranks, Tasks: groups}
		result, err := r.Driver.Run(ctx, spec, s.job(done, rounds, answers))
		if err != nil {
			return result, err
		}
		s.Start, s.Awake, messages, done = nil, 0, result.Messages, done+rounds
		over := result.Sums[frontier.Unfinished] == 0
		switch {
		case over && (answers || s.Answer == nil && s.Harvest == nil):
			return result, nil
		case over:
			s.Enough = done
		case answers:
			if err := output.Discard(ctx, cmp.Or(s.Folder, r.Driver.Scratch), result); err != nil {
				return result, err
			}
		}
	}
}

// SearchFrom is Search, from messages of the driver's.
func (r *Session) SearchFrom(ctx context.Context, s Search, messages jobs.Messages) (jobs.Result, error) {
	saved, err := r.Driver.Post(ctx, messages)
	if err != nil {
		return jobs.Result{}, err
	}
	return r.Search(ctx, s, saved)
}

// Crossings bounds the rounds of a search along arcs. In an ordered snapshot, messages go only one way
// along the ranks.
func (r *Session) Crossings(d Division) int {
	if d.Ranks.Count() == 1 || r.Snapshot.Ordered {
		return d.Ranks.Count()
	}
	return unbounded
}
