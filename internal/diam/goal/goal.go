// Package goal says when a build has enough shortcuts, in the same terms on one worker and on many.
package goal

import "math"

// Goal is what a build aims for, and what it may spend.
type Goal struct {
	Seed         uint64
	TargetHops   int
	MaxShortcuts float64
	MaxPasses    int
	// Share says that the target is a region's or a layer's share of a larger one.
	Share bool
}

// Aim is the hops that paths are laid out for. It leaves a few for updates to add or, of a share, for
// the steps that follow.
func (g Goal) Aim() int {
	if g.Share {
		return g.TargetHops - g.TargetHops/6
	}
	return g.TargetHops - g.TargetHops/8
}

// ProbeAim is what a probe must show. A probe gives a lower bound, so this leaves a margin.
func (g Goal) ProbeAim() int { return g.TargetHops - g.TargetHops/32 }

// Budget is the most shortcuts allowed.
func (g Goal) Budget(vertices int) int64 { return int64(min(g.MaxShortcuts*float64(vertices), 1<<62)) }

// Spent reports whether too little of the budget is left for a pass to do any good.
func (g Goal) Spent(vertices int, shortcuts int64) bool {
	budget := g.Budget(vertices)
	return budget-shortcuts <= budget/32
}

// Slack chooses how thinly a pass of Seq spreads its shortcuts. A path costs about log n / (slack+1)
// shortcuts a vertex and a few times the slack in hops, so the slack follows the target unless the
// budget asks for more of Seq's first pass, which has the most to do.
func (g Goal) Slack(pass, vertices int, perVertex float64) int {
	slack := g.TargetHops / 16
	if pass == 1 {
		affordable := math.Ceil(math.Log2(float64(vertices)+1)/max(perVertex, 0.01)) - 1
		slack = max(slack, int(affordable))
	}
	return min(max(slack, min(1, g.TargetHops/8)), 200)
}

// Stop is why a build added no more passes.
type Stop string

// The reasons. The report gives them as they stand here.
const (
	Met         Stop = "target"
	BudgetSpent Stop = "budget"
	PassesSpent Stop = "passes"
	NoProgress  Stop = "no_progress"
	AsBefore    Stop = "as_before"
	Unchecked   Stop = "unchecked"
)

// Outcome is how a build went.
type Outcome struct {
	// Hops is what the last probe found or, where there was no need of one, the proven bound.
	Hops int
	// Proven, unless 0, is a bound within the target that no shortest path exceeds.
	Proven         int
	Passes, Levels int
	Stop           Stop
}
