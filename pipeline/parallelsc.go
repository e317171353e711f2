package pipeline

// ParallelSC is Algorithm 2 of Jambulapati, Liu and Sidford. The recursion is unrolled by level: one
// job runs every call that is at the same depth, and package transforms has its steps.

import (
	"context"
	"fmt"
	"math"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/pipeline/internal/recursion"
	"github.com/hopset/hopset/transforms"
)

const (
	stride         = 3
	maxFringeDepth = 1
	// maxJump bounds the growth of the rate from one level to the next.
	maxJump = 4096
)

// radius is how far a shortcutter surely labels.
func (t Tuning) radius() int { return t.KappaLow * t.D }

// schedule is how one pass samples.
type schedule struct {
	rate float64
	// jump bounds recursion.NextRate's adaptation; 1 is none.
	jump      float64
	maxLabels float64
	// flat ends the pass after one level.
	flat bool
}

// recursive is the paper's pass. It starts at 2k labels a vertex, where one shortcutter labels ball
// vertices. Its bound on labels is only a guard against a part of the graph that is far denser than
// the rest.
func (b *builder) recursive(ball float64) schedule {
	k := b.tuning.K
	if b.tuning.SampleRate > 0 {
		return schedule{rate: b.tuning.SampleRate, jump: 1, maxLabels: math.MaxUint8}
	}
	return schedule{rate: min(1, 2*k/ball), jump: maxJump, maxLabels: 16 * k}
}

// flat is a pass that does the work of many levels in one, and so departs from the paper.
//
// It samples densely enough to give k labels even on a bare path, whose balls each pass widens more
// than k-fold. Wherever balls are larger, the bound on labels thins the searches out by priority, so
// that each part of the graph gets the rate that suits it. The first pass can afford the most labels,
// because no search has shortcuts to spread by yet.
func (b *builder) flat(pass int) schedule {
	k, radius := b.tuning.K, float64(b.tuning.KappaHigh*b.tuning.D)
	if b.tuning.SampleRate > 0 {
		return b.recursive(0)
	}
	s := schedule{rate: min(1, k/(2*radius)) / math.Pow(k, float64(pass-1)), jump: 1, maxLabels: k, flat: b.sizes.WorkerEdges > 0}
	if pass == 1 {
		s.maxLabels = max(1, min(3*k, b.settings.MaxShortcuts*3/4))
	}
	s.rate = min(1, max(s.rate, 4*k/float64(b.graph.Vertices)))
	return s
}

// parallelSC returns the shortcuts of each level, as far as they fit the budget.
func (b *builder) parallelSC(ctx context.Context, name string, roots transforms.Roots, restriction bsp.Folder, plan schedule) (levels []recursion.SavedLevel, err error) {
	g, vertices := b.goal(), int(b.graph.Vertices)
	remaining := g.Budget(vertices) - b.graph.Shortcuts
	l := transforms.Level{Graph: b.draft, Params: level.Params{
		Rates: []float64{plan.rate}, D: b.tuning.D, KappaLow: b.tuning.KappaLow, KappaHigh: b.tuning.KappaHigh,
		Stride: stride, MaxFringeDepth: maxFringeDepth, MaxLabels: uint8(min(plan.maxLabels, math.MaxUint8)),
		WorkerEdges: b.sizes.WorkerEdges, Skeleton: b.sizes.WorkerEdges > 0,
		// A path crosses many subproblems, so each gets less slack than a whole graph would.
		Slack: min(max(g.TargetHops/32, 1), stride-1), PerVertex: float64(remaining) / float64(vertices),
	}}
	var messages bsp.Saved
	for start := &roots; ; start = nil {
		result, err := recursion.Level{
			Level: l, Name: fmt.Sprint(name, ", level ", len(levels)), Ranks: len(b.graph.Shards),
			Roots: start, Restriction: restriction, Messages: messages, Then: []bsp.Step{recursion.Save(b.draft)},
		}.Run(ctx, b.driver)
		if err != nil {
			return nil, err
		}
		b.report.Levels++
		b.report.FringeSubproblems += result.Sums[level.Rings]
		b.report.LargestLocalEdges = max(b.report.LargestLocalEdges, result.Peaks[level.LargestLocal])
		saved := recursion.SavedLevel{Folder: result.Folder}
		for ; saved.Strata < level.Strata && result.Sums[level.InStratum(saved.Strata)] <= remaining; saved.Strata++ {
			remaining -= result.Sums[level.InStratum(saved.Strata)]
		}
		levels = append(levels, saved)
		searched := start == nil || !start.Unmeasured
		if result.Sums[level.Large] == 0 || saved.Strata < level.Strata || searched && plan.flat {
			return levels, nil
		}
		messages = result.Messages
		if searched {
			l.Rates = append(l.Rates, recursion.NextRate(l.Rates[len(l.Rates)-1], b.tuning.K, result.Ledger, plan.jump))
		}
	}
}
