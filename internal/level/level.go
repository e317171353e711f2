// Package level holds what the driver and the workers of ParallelSC agree on: one level's
// parameters, and the names of its counters.
package level

import (
	"fmt"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
)

// Params are the constants of Algorithm 2.
type Params struct {
	// Rates is p_r, for each level r so far.
	Rates []float64
	// D and the range of κ set the radius. D = 0 lifts the limit.
	D, KappaLow, KappaHigh int
	// Stride keeps the shortcuts to depths that it divides, where a branch Stride−1 deep hangs below.
	// 1 keeps them all, as the paper does, and 0 none.
	Stride int
	// MaxFringeDepth is the greatest r^fringe at which a ring is still split up.
	MaxFringeDepth int
	// MaxLabels, unless 0, turns a search away from a vertex that this many of a higher priority have
	// reached, in the same subproblem and direction. It bounds a level's work while the level runs.
	MaxLabels uint8
	// WorkerEdges is the most arcs that one worker is handed.
	WorkerEdges int64
	// Skeleton also finishes the graph among a subproblem's shortcutters, if it fits a worker.
	Skeleton bool
	// Slack and PerVertex are for Seq, on a worker.
	Slack     int
	PerVertex float64
	// Components finds strong components instead of shortcuts.
	Components bool
	// Ordered, with Components, leaves Classes and Positions instead of representatives.
	Ordered bool
}

// Rounds is how many exchanges the longest limited search needs.
func (p Params) Rounds() int { return (p.KappaHigh + 1) * p.D }

// The counters of a level.
const (
	// Shortcutters and Labels count only subproblems of the newest level, not rings left from earlier ones.
	Shortcutters bsp.Counter = "shortcutters"
	Labels       bsp.Counter = "labels"
	// Unfinished counts the messages that a job's last search round sent.
	Unfinished bsp.Counter = "searching"
	// Large counts the subproblems that go on to the next level.
	Large bsp.Counter = "large"
	// Rings counts the fringe subproblems that had arcs and were worked on.
	Rings bsp.Counter = "rings"
	// LargestLocal is the size, in arcs, of the largest subproblem that one worker solved.
	LargestLocal bsp.Counter = "largest local"
)

// What a level takes from the driver's own steps, and leaves for them.
const (
	// Touched has the vertices to which the first subproblems keep.
	Touched channel.Vertices = "level/touched"
	// Found has the new shortcuts.
	Found channel.Pairs = "level/found"
	// Assigned has an arc from a vertex to the representative of its strong component.
	Assigned channel.Arcs = "level/assigned"
	// Classes has a vertex, the name of its class, the class's score, and whether it is a strong component.
	// An edge between two classes of a subproblem leads to the higher score.
	Classes channel.Pairs = "level/classes"
	// Positions has a vertex of a class that one worker finished, and the topological number of its strong component there.
	Positions channel.Pairs = "level/positions"
)

// Strata is how many random classes the shortcuts of a level fall into. A level that overruns the
// budget keeps as many whole strata as fit.
const Strata = 64

// StratumOf assigns a shortcut to a stratum.
func StratumOf(arc digraph.Arc) int { return coin.Below(0, uint64(arc), Strata) }

// InStratum counts a stratum's shortcuts.
func InStratum(stratum int) bsp.Counter { return bsp.Counter(fmt.Sprint("stratum/", stratum)) }
