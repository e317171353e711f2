package paths

import (
	"context"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/digraph"
)

// FewestHops is the least that a path can promise: one hop onto it, two along it, and one off it.
const FewestHops = 4

// patientWork is how many times over the levels of a patient run may take in the graph's arcs. That is about
// the work of all the passes that Seq would need instead.
const patientWork = 128

// finishingWork is the same for a run that is patient only with a small remainder. It does not give up then.
const finishingWork = 12

// Options tunes one run.
type Options struct {
	Seed uint64
	// Hops is the bound to work towards. It is at least FewestHops.
	Hops int
	// Budget is the most shortcuts. The run gives up as soon as it needs more.
	Budget int
	// Patient goes on in parts that shrink slowly, and so ends with a proof or gives up.
	Patient bool
	// Finishes makes any run patient once no more than this share of the arcs remains.
	Finishes float64
	// Trunks spends up to about one more shortcut a vertex, to save queries rounds.
	Trunks bool
}

// Result is the outcome of a run. It depends on the graph and the options alone.
type Result struct {
	// Shortcuts come in batches. One may occur twice, or be an arc of the graph.
	Shortcuts [][]digraph.Arc
	// Proven says that no two vertices are more than Hops apart. Hops is then at most Options.Hops.
	Proven bool
	Hops   int
	// GaveUp says that the run needed too many shortcuts or, if patient, too much work. It then has no shortcuts.
	GaveUp bool
	Levels int
	// Scanned counts the arcs that searches followed.
	Scanned int64
}

// Run finds shortcuts for g, which must be numbered as order.Topological numbers it: each strong
// component is a range of vertices, and every other arc goes up.
func Run(ctx context.Context, g *digraph.Graph, opts Options) (Result, error) {
	result := Result{Proven: true}
	var found digraph.ArcLog
	work := 0
	for rest := newRemainder(g); rest.Vertices() > 0; {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		l := newLevel(rest, opts, coin.Mix(opts.Seed, uint64(result.Levels)), &found)
		l.patient = opts.Patient || float64(rest.ArcCount()) <= opts.Finishes*float64(g.ArcCount()) && work <= finishingWork*g.ArcCount()
		l.findParts()
		if l.coverStalledParts() {
			result.Proven = false
		}
		if l.takePaths() {
			result.Levels++
		}
		if opts.Trunks && rest.borrowed {
			result.Scanned += l.addTrunks()
		}
		result.Scanned += l.search()
		work += rest.ArcCount()
		if found.Len() > opts.Budget || opts.Patient && work > patientWork*g.ArcCount() {
			return Result{GaveUp: true, Scanned: result.Scanned}, nil
		}
		rest = l.next()
		result.Hops = max(result.Hops, l.proven)
	}
	result.Shortcuts = found.Batches()
	return result, nil
}

// level is one round of shortcutters, in all parts at once.
type level struct {
	*remainder
	hops    int
	patient bool
	// trunks says that its paths are trunks.
	trunks bool
	key    uint64
	found  *digraph.ArcLog

	// lengths gives the most vertices on a path that starts at each vertex, in each direction.
	lengths [2][]uint32
	parts   []part
	partOf  []uint32
	// places has the paths of all parts, one after another, with a vacant place before and after each.
	places []place
	// nearest gives, forward, the first place that each vertex reaches, and in reverse the last place that
	// reaches it. Where there is none, it gives the vacant place after the part's path, or before it.
	nearest [2][]uint32
	// proven is the most hops between the pairs that this level has settled.
	proven int
}

func newLevel(rest *remainder, opts Options, key uint64, found *digraph.ArcLog) *level {
	return &level{remainder: rest, hops: opts.Hops, key: key, found: found, lengths: rest.longestPaths()}
}

// add records a shortcut between two vertices of the remainder.
func (l *level) add(tail, head uint32) {
	l.found.Add(digraph.NewArc(l.outer[tail], l.outer[head]))
}
