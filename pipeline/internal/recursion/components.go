package recursion

import (
	"context"
	"fmt"

	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

const (
	// firstShortcutters is small, because each may search the whole graph.
	firstShortcutters = 8
	// Nothing caps the labels here, so the rate jumps less boldly than in a build.
	componentsK, componentsJump = 4, 64
)

// Components runs ParallelSC with unlimited searches and no rings, starting from a level with that many
// vertices. A ✗ class is then a strong component, and no component is ever split between classes.
// It returns the last job of each level.
func Components(ctx context.Context, driver *jobs.Driver, l Level, vertices uint32) (levels []jobs.Result, err error) {
	l.Rates, l.Components = []float64{min(1, firstShortcutters/float64(vertices))}, true
	l.Roots.Subproblems = []partition.Subproblem{partition.Root(0, 0, 0)}
	for name := l.Name; ; l.Roots = nil {
		l.Name = fmt.Sprint(name, ", level ", len(levels))
		result, err := l.Run(ctx, driver)
		levels = append(levels, result)
		if err != nil || result.Sums[level.Large] == 0 {
			return levels, err
		}
		l.Messages = result.Messages
		l.Rates = append(l.Rates, NextRate(l.Rates[len(l.Rates)-1], componentsK, result.Ledger, componentsJump))
	}
}
