package shrink

import (
	"testing"

	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/diam/paths"
	"github.com/hopset/hopset/internal/digraph"
)

const plenty = 1 << 30

// usingAll gives that many pieces, each proven at its whole share.
func usingAll(count int, how solving) []solution {
	pieces := make([]solution, count)
	for i := range pieces {
		pieces[i] = solution{Hops: how.Goal.TargetHops, Proven: true}
	}
	return pieces
}

func deepCore(radius int) coreSearch {
	ledger := &bsp.Ledger{Sums: map[bsp.Counter]int64{}}
	for _, d := range digraph.Directions {
		for distance := range radius + 1 {
			ledger.Sums[coreReached(d, distance)] = 1
		}
	}
	return coreSearch{ledger, radius}
}

// longestWay lets each step use all of its share, and adds those up along a path. It also gives the least share.
func longestWay(b *budget, trimRounds int, core bool, regions, levels int) (hops, least int) {
	b.spend(2 * trimRounds)
	crossings := 1
	if core {
		crossings = 2
		hops += 2*b.coreStride(deepCore(b.TargetHops), plenty) + 2
	}
	how := b.forRegions(regions > 1, plenty, 1)
	b.charge(usingAll(regions, how), how)
	crossing := min(regions, 2) * how.Goal.TargetHops
	least = how.Goal.TargetHops
	for runs := levels; runs > 0; runs-- {
		how = b.forSkeleton(runs > 1, plenty, 1, 1)
		b.charge(usingAll(runs, how), how)
		crossing += min(runs, 2) * how.Goal.TargetHops
		least = min(least, how.Goal.TargetHops)
	}
	return hops + 2*trimRounds + crossings*crossing, least
}

func TestTheSharesAddUpToTheTarget(t *testing.T) {
	for target := 16; target <= 256; target++ {
		for _, c := range []struct {
			trimRounds      int
			core            bool
			regions, levels int
		}{{0, false, 1, 0}, {3, true, 1, 0}, {0, false, 9, 1}, {2, false, 9, 2}, {1, true, 9, 1}, {0, false, 9, 3}} {
			b := &budget{Goal: goal.Goal{TargetHops: target}}
			hops, least := longestWay(b, c.trimRounds, c.core, c.regions, c.levels)
			switch {
			case hops > target && (least > paths.FewestHops || b.proven() != 0):
				// Only a share that was raised to the least that paths can promise may overdraw, and that proves nothing.
				t.Fatalf("%+v: %d hops for a target of %d, with %d proven and no share below %d", c, hops, target, b.proven(), least)
			case hops <= target && (b.proven() != hops || hops < target-1):
				t.Fatalf("%+v: %d hops for a target of %d, with %d proven", c, hops, target, b.proven())
			}
		}
	}
}

func TestOnePieceWithoutAProofLeavesNone(t *testing.T) {
	b := &budget{Goal: goal.Goal{TargetHops: 32}}
	b.charge([]solution{{Hops: 5, Proven: true}, {Hops: 3}}, b.forRegions(true, plenty, 1))
	if b.proven() != 0 || b.left() != 22 {
		t.Errorf("%d hops are proven, and %d left", b.proven(), b.left())
	}
}
