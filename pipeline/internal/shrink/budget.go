package shrink

// How the target's hops, and the shortcuts that are allowed, are shared among the steps. The longest way
// that a path can take is
//
//	trimmed vertices → remainder → core → remainder → trimmed vertices
//
// and within the remainder, with a run on either side for each level of the skeleton but its last,
//
//	region → run → last run → run → region
//
// Each step takes a share of the hops that are left, and is then charged what it has needed. If every
// charge is proven and their sum is within the target, that sum bounds the hops of the whole graph.

import (
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/diam/paths"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/pipeline/internal/sizes"
)

// maxCoreRadius bounds the supersteps of the search for the core.
const maxCoreRadius = 30

// smallSkeleton is how many vertices the graph must have for each arc of a skeleton that takes the fewest hops,
// whatever is left. Each hop in the skeleton costs a query a round, and so small a one needs few shortcuts.
const smallSkeleton = 16

// budget is a build's goal, and the hops that the steps so far have been charged.
type budget struct {
	goal.Goal
	charged int
	// aroundCore says that a path may cross the remainder twice, before the core and after it.
	aroundCore bool
	// unproven says that some charge is only what a probe found.
	unproven bool
}

func (b *budget) crossings() int {
	if b.aroundCore {
		return 2
	}
	return 1
}

// left is what one crossing of the remainder may still cost.
func (b *budget) left() int { return (b.TargetHops - b.charged) / b.crossings() }

func (b *budget) spend(hops int) { b.charged += b.crossings() * hops }

// proven is the bound on the hops once every step has been charged, or 0 if there is none within the target.
func (b *budget) proven() int {
	if b.unproven || b.charged > b.TargetHops {
		return 0
	}
	return max(b.charged, 1)
}

// trimRounds is the most that are tried. Each costs a hop at either end of a path.
func (b *budget) trimRounds() int { return min(b.left()/5, maxTrimRounds) }

func (b *budget) coreRadius() int { return min(b.TargetHops*3/4, maxCoreRadius) }

// coreStride gives the core a third of the hops that are left, and at most half of the shortcuts. It returns
// the distance between the pivot's shortcuts, or 0 for none.
func (b *budget) coreStride(c coreSearch, shortcutsLeft int64) int {
	share := b.left() / 3
	stride := max(share/2, 2)
	var shortcuts int64
	var depths [2]int
	for _, d := range digraph.Directions {
		for distance := 1; c.reachedAt(d, distance) > 0; distance++ {
			depths[d]++
			if distance%stride == 0 {
				shortcuts += c.reachedAt(d, distance)
			}
		}
	}
	hops := depths[digraph.Forward] + depths[digraph.Reverse]
	if hops <= share || shortcuts > shortcutsLeft/2 {
		stride = 0
	} else {
		hops = min(depths[digraph.Forward], stride) + min(depths[digraph.Reverse], stride)
	}
	// One edge leads into the core, and one out of it.
	b.spend(hops + 2)
	b.aroundCore = true
	return stride
}

// forRegions is for that many arcs in all. Several regions have most of the arcs, so they get three eighths
// at either end of a path. The skeleton gets the other quarter, and what the regions have not needed.
func (b *budget) forRegions(several bool, shortcutsLeft, arcs int64) solving {
	if several {
		return b.solving(b.left()*3/8, 0.8*float64(shortcutsLeft), arcs)
	}
	return b.solving(b.left(), float64(shortcutsLeft), arcs)
}

// forSkeleton is for one level of it, in a graph of that many vertices. Several runs get a third at either end,
// and leave a third to the next level.
func (b *budget) forSkeleton(several bool, shortcutsLeft, arcs, vertices int64) solving {
	hops, shortcuts := b.left(), float64(shortcutsLeft)
	if several {
		hops, shortcuts = hops/3, shortcuts/2
	}
	if arcs <= vertices/smallSkeleton {
		hops = paths.FewestHops
	}
	return b.solving(hops, shortcuts, arcs)
}

// solving gives no step fewer hops than paths can promise. A skeleton of many levels can thus overdraw the
// target. Few paths are the longest at every step, so a probe then decides.
func (b *budget) solving(hops int, shortcuts float64, arcs int64) solving {
	g := b.Goal
	g.TargetHops, g.Share = max(hops, min(b.TargetHops, paths.FewestHops)), true
	g.MaxShortcuts = min(g.MaxShortcuts, sizes.PlannedShortcuts)
	return solving{Goal: g, PerArc: shortcuts / float64(max(arcs, 1))}
}

// charge takes the regions, or the runs of one level. A piece that missed its share is charged no more than
// that, since the later steps cannot make up for it.
func (b *budget) charge(pieces []solution, how solving) {
	hops, ends := 0, 0
	for _, piece := range pieces {
		hops = max(hops, min(piece.Hops, how.Goal.TargetHops))
		b.unproven = b.unproven || !piece.Proven
		ends = min(ends+1, 2)
	}
	b.spend(ends * hops)
}

// withoutSummary is the share of a region that hands on most of its edges. The skeleton will hardly shrink
// there, so a path is likely to cross several such regions on their own shortcuts.
func withoutSummary(share int) int { return max((share+1)/2, min(share, paths.FewestHops)) }
