// Package seq is Seq, Algorithm 1 of Jambulapati, Liu and Sidford, "Parallel Reachability in Almost
// Linear Work and Square Root Depth": Õ(m) work and Õ(n) shortcuts bring any digraph to n^(1/2+o(1)) hops.
//
// It departs from the paper in four ways:
//   - The rate starts at one shortcutter and doubles at each level (k = 2, without the log factor).
//   - Shortcutters are drawn one from each equal stretch of the numbering, not by a coin for each
//     vertex. That costs nothing for the vertices passed over, and no level comes up empty.
//   - A search keeps only the shortcuts that bring every vertex within Slack+1 hops of its shortcutter.
//   - A subproblem stops searching when it has spent its share of the work or of the shortcuts.
package seq

import (
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/digraph"
)

const (
	// labelsPerVertex bounds the work of one level, as an average over a subproblem.
	labelsPerVertex = 32
	// cachedVertices is the size at which a graph's arrays fit a core's cache, and so the size below
	// which copying subproblems out, to solve them side by side, no longer pays.
	cachedVertices = 1 << 15
	// handOffShare is the fraction of a large graph at which a subproblem is copied out.
	handOffShare = 12
)

// Options tunes one run.
type Options struct {
	Seed uint64
	// Slack is how many original hops may follow a shortcut on the way from its shortcutter to a
	// vertex. 0 keeps every shortcut, as the paper does.
	Slack int
	// PerVertex bounds the shortcuts, as an average over the vertices.
	PerVertex float64
}

// Result is the outcome of a run. It depends on the graph and the options alone.
type Result struct {
	// Shortcuts come in batches. One may occur twice.
	Shortcuts [][]digraph.Arc
	// Scanned counts the arcs that searches followed.
	Scanned int64
	Levels  int
}

func (r *Result) absorb(other Result) {
	r.Shortcuts = append(r.Shortcuts, other.Shortcuts...)
	r.Scanned += other.Scanned
	r.Levels = max(r.Levels, other.Levels)
}

// Run finds shortcuts for g. It is fastest when neighbours have nearby numbers.
func Run(g *digraph.Graph, opts Options) Result {
	return solve(g, subproblem{key: opts.Seed, allowance: opts.PerVertex}, opts.Slack)
}

// subproblem is an induced subgraph, and its place in the recursion.
type subproblem struct {
	members   []uint32 // ascending
	key       uint64
	level     int
	rate      float64
	allowance float64 // shortcuts left for each member
}

// solve runs the recursion from a subproblem that holds all of g.
func solve(g *digraph.Graph, root subproblem, slack int) Result {
	root.members = make([]uint32, g.Vertices())
	for v := range root.members {
		root.members[v] = uint32(v)
	}
	handOff := 0
	if g.Vertices() > cachedVertices {
		handOff = max(g.Vertices()/handOffShare, cachedVertices/2)
	}
	s := newSolver(g, slack)
	var later []subproblem
	for s.pending = []subproblem{root}; len(s.pending) > 0; {
		sub := s.pending[len(s.pending)-1]
		s.pending = s.pending[:len(s.pending)-1]
		if size := len(sub.members); size <= handOff && size >= cachedVertices/64 {
			later = append(later, sub)
		} else {
			s.level(sub)
		}
	}
	result := s.result()
	for _, part := range solveApart(g, later, slack) {
		result.absorb(part)
	}
	return result
}

// solveApart copies each subproblem into a graph of its own, and solves them on all cores.
func solveApart(g *digraph.Graph, subs []subproblem, slack int) []Result {
	if len(subs) == 0 {
		return nil
	}
	// The largest go first, so that no core is left alone with one at the end.
	slices.SortStableFunc(subs, func(a, b subproblem) int { return len(b.members) - len(a.members) })
	// Members get consecutive positions, so one subtraction both tests membership and renumbers.
	position := make([]uint32, g.Vertices())
	firsts := make([]uint32, len(subs))
	next := uint32(1)
	for i, sub := range subs {
		firsts[i] = next
		for _, v := range sub.members {
			position[v] = next
			next++
		}
	}
	results := make([]Result, len(subs))
	parallel.For(len(subs), func(i int) {
		members := subs[i].members
		var induced digraph.Graph
		for _, d := range digraph.Directions {
			induced[d] = induce(&g[d], members, position, firsts[i])
		}
		results[i] = solve(&induced, subs[i], slack)
		for _, batch := range results[i].Shortcuts {
			for j, arc := range batch {
				batch[j] = digraph.NewArc(members[arc.Tail()], members[arc.Head()])
			}
		}
	})
	return results
}

func induce(lists *digraph.Lists, members, position []uint32, first uint32) digraph.Lists {
	most := 1
	for _, v := range members {
		most += len(lists.Of(v))
	}
	starts, neighbours := make([]uint32, len(members)+1), make([]uint32, most)
	size, kept := uint32(len(members)), uint32(0)
	for i, v := range members {
		for _, w := range lists.Of(v) {
			local := position[w] - first
			neighbours[kept] = local
			if local < size {
				kept++
			}
		}
		starts[i+1] = kept
	}
	return digraph.Lists{Starts: starts, Neighbours: neighbours[:kept]}
}

// solver holds the arrays that all subproblems of one graph share.
type solver struct {
	searchers    [2]*searcher
	grouper      grouper
	slack        int
	levels       int
	shortcutters []uint32
	pending      []subproblem
}

func newSolver(g *digraph.Graph, slack int) *solver {
	s := &solver{slack: slack, grouper: newGrouper(g.Vertices())}
	for _, d := range digraph.Directions {
		s.searchers[d] = newSearcher(&g[d], d, slack)
	}
	return s
}

func (s *solver) result() Result {
	result := Result{Levels: s.levels}
	for _, searcher := range s.searchers {
		result.Shortcuts = append(result.Shortcuts, searcher.shortcuts.Batches()...)
		result.Scanned += searcher.scanned
	}
	return result
}

// level is the body of Algorithm 1: sample, search and label, then group and recurse.
func (s *solver) level(sub subproblem) {
	size := len(sub.members)
	s.levels = max(s.levels, sub.level+1)
	rate := min(1, max(sub.rate, 1/float64(size)))
	s.sample(sub, rate)
	spent := s.search(sub)
	allowance := sub.allowance - float64(spent)/float64(size)
	if allowance*float64(size) < 1 {
		return
	}
	for members := range s.grouper.classes(sub.members, s.searchers, s.shortcutters) {
		// A smaller subproblem has no path long enough to earn a shortcut.
		if len(members) > s.slack+2 {
			key := coin.Mix(sub.key, uint64(members[0])<<32|uint64(len(members)))
			s.pending = append(s.pending, subproblem{members, key, sub.level + 1, 2 * rate, allowance})
		}
	}
}

func (s *solver) sample(sub subproblem, rate float64) {
	size := len(sub.members)
	count := min(max(1, int(float64(size)*rate+coin.Uniform(sub.key, 0))), size)
	s.shortcutters = s.shortcutters[:0]
	for i := range count {
		from, to := i*size/count, (i+1)*size/count
		s.shortcutters = append(s.shortcutters, sub.members[from+coin.Below(sub.key, uint64(i+1), to-from)])
	}
}

// search labels from each shortcutter in turn, and returns the shortcuts added. If a budget runs out,
// the shortcutters that were not searched are dropped.
func (s *solver) search(sub subproblem) (spent int) {
	forward, reverse := s.searchers[digraph.Forward], s.searchers[digraph.Reverse]
	size := len(sub.members)
	budget := int(sub.allowance * float64(size))
	if size > cachedVertices {
		parallel.Do(func() { forward.begin(sub.members) }, func() { reverse.begin(sub.members) })
	} else {
		forward.begin(sub.members)
		reverse.begin(sub.members)
	}
	labels, previous := 0, size
	for i, v := range s.shortcutters {
		if labels > labelsPerVertex*size || spent >= budget {
			s.shortcutters = s.shortcutters[:i]
			break
		}
		if previous > cachedVertices {
			parallel.Do(func() { forward.search(v) }, func() { reverse.search(v) })
		} else {
			forward.search(v)
			reverse.search(v)
		}
		previous = forward.reached + reverse.reached
		labels += previous
		spent += forward.keep(budget - spent)
		spent += reverse.keep(budget - spent)
	}
	return spent
}
