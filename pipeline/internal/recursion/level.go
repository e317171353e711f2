// Package recursion runs the levels of ParallelSC as jobs, and adds the shortcuts that they find to the shards.
package recursion

import (
	"context"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/write"
	"github.com/hopset/hopset/transforms"
)

// closingShuffles is what Group and Recurse add to a job.
const closingShuffles = 7

// Level is one level of ParallelSC, for shortcuts or for components.
type Level struct {
	transforms.Level
	Name  string
	Ranks int
	// Roots is nil after the first level, when Messages holds the subproblems.
	Roots    *transforms.Roots
	Messages bsp.Saved
	// Restriction has the vertices of roots that are Touched.
	Restriction bsp.Folder
	// Then follows the level, in its last superstep.
	Then []bsp.Step
}

// Run takes one job if the searches are short enough, and otherwise as many as they need.
func (l Level) Run(ctx context.Context, driver *jobs.Driver) (jobs.Result, error) {
	job := levelJob{Level: l}
	job.searches = l.Roots == nil || !l.Roots.Unmeasured
	var sums bsp.Ledger
	for {
		job.last = job.first + driver.MaxShuffles() - 2
		if l.D == 0 {
			// Unlimited searches may end at any time, so the jobs start short and double.
			job.last, job.closes = min(job.last, job.first+max(job.first, 15)), !job.searches
		} else {
			job.closes = !job.searches || l.Rounds()+closingShuffles <= job.last
			job.last = min(job.last, l.Rounds())
		}
		name := l.Name
		if job.first > 0 {
			name = fmt.Sprint(name, ", round ", job.first)
		}
		result, err := driver.Run(ctx, jobs.Spec{Name: name, Awake: l.Ranks, Input: job.Messages}, job.build)
		if err != nil {
			return result, err
		}
		sums.Merge(result.Ledger)
		if job.closes {
			result.Ledger = &sums
			return result, nil
		}
		job.first, job.Messages, job.searches = job.last+1, result.Messages, result.Sums[level.Unfinished] > 0
	}
}

// levelJob is the part of a level that one job runs.
type levelJob struct {
	Level
	// If it searches, it covers the distances from first to last.
	first, last      int
	searches, closes bool
}

// build is the body of Algorithm 2.
func (j levelJob) build(s beam.Scope, flow engine.Flow) engine.Flow {
	l := j.Level.Level
	if j.first == 0 && j.Roots != nil {
		if j.Roots.Touched {
			flow = flow.Then(write.Restrict(j.Restriction))
		}
		flow = transforms.Start(l, *j.Roots, flow)
		if j.Roots.Unmeasured {
			return transforms.Recurse(s, l, flow).Then(j.Then...)
		}
	}
	if j.first == 0 {
		flow = transforms.Sample(l, flow)
	}
	if j.searches {
		flow = transforms.Search(s, l, j.first, j.last, flow)
	}
	if !j.closes {
		return flow
	}
	flow = transforms.Label(l, flow)
	if l.D > 0 {
		flow = transforms.Fringe(l, flow)
	}
	flow = transforms.Group(s, l, flow)
	return transforms.Recurse(s, l, flow).Then(j.Then...)
}

// NextRate multiplies the rate by k. Where searches labelled little it jumps to k labels a vertex,
// which spares the levels in between.
func NextRate(rate, k float64, ledger *bsp.Ledger, jump float64) float64 {
	next := k * rate
	shortcutters := ledger.Sums[level.Shortcutters]
	if shortcutters >= 2 {
		ball := float64(ledger.Sums[level.Labels]) / float64(shortcutters)
		next = max(next, min(k/ball, jump*rate))
	}
	return min(next, 1)
}
