package shrink

// How the target's hops, and the shortcuts that are allowed, are shared among the steps.

import (
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/pipeline/internal/sizes"
)

const (
	// maxCoreRadius bounds the supersteps of the search for the core.
	maxCoreRadius = 30
	// regionChains is enough for a region's probe, since a last one measures the whole graph.
	regionChains = 4
)

// budget is a build's goal, and the hops that are left of its target.
type budget struct {
	goal.Goal
	hops int
}

func (b *budget) spend(hops int) { b.hops -= hops }

// trimRounds is the most that are tried. Each costs a hop at either end of a path.
func (b *budget) trimRounds() int { return min(b.hops/5, maxTrimRounds) }

func (b *budget) coreRadius() int { return min(b.TargetHops*3/4, maxCoreRadius) }

// coreStride chooses the pivot's shortcuts, from half of those that are left, and spends the hops that a
// path then takes in the core. It is 0 if the core is shallow enough without any.
func (b *budget) coreStride(c coreSearch, shortcutsLeft int64) int {
	stride, hops := max(b.TargetHops/4, 2), 0
	var shortcuts int64
	for _, d := range digraph.Directions {
		for distance := 1; c.reachedAt(d, distance) > 0; distance++ {
			hops++
			if distance%stride == 0 {
				shortcuts += c.reachedAt(d, distance)
			}
		}
	}
	if hops <= b.TargetHops*5/8 || shortcuts > shortcutsLeft/2 {
		b.spend(hops)
		return 0
	}
	b.spend(min(hops, 2*stride))
	return stride
}

// forRegions is for that many arcs in all. A path has a region at either end, and the skeleton between them.
func (b *budget) forRegions(several bool, shortcutsLeft, arcs int64) solving {
	if several {
		return b.solving(b.hops*5/8, 0.8*float64(shortcutsLeft), arcs)
	}
	return b.solving(b.hops, float64(shortcutsLeft), arcs)
}

// forSkeleton is for one level of it. With several runs, another level may follow.
func (b *budget) forSkeleton(several bool, shortcutsLeft, arcs int64) solving {
	if several {
		return b.solving(b.hops/4, 0.5*float64(shortcutsLeft), arcs)
	}
	return b.solving(b.hops/4, float64(shortcutsLeft), arcs)
}

func (b *budget) solving(hops int, shortcuts float64, arcs int64) solving {
	g := b.Goal
	g.TargetHops, g.Chains = max(hops, min(b.TargetHops, 8), b.TargetHops/4), regionChains
	// A slack of 1 would leave a path 4 hops deep, at a cost that can overrun a region's share of the budget.
	g.FirstSlack = min(g.TargetHops/6, 2)
	g.MaxShortcuts = min(g.MaxShortcuts, sizes.PlannedShortcuts)
	return solving{Goal: g, PerArc: shortcuts / float64(max(arcs, 1))}
}
