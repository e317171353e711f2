package transforms

import (
	"cmp"
	"context"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
)

// Level is one level of ParallelSC on a graph. There is a rank for each of the graph's shards.
//
// Deprecated: only Hopset itself should use this.
type Level struct {
	Graph index.Ref
	level.Params
}

const (
	// sharesChannel has the shares of this level's subproblems.
	sharesChannel bsp.Channel = "level/shares"
	// childrenChannel has those of the next level, until Recurse knows their size.
	childrenChannel bsp.Channel = "level/children"
)

// rankView is one rank's view of a level.
type rankView struct {
	snapshot   *index.Snapshot
	ranks      partition.Ranks
	first, end uint32
}

func (l Level) rankView(ctx context.Context, r *bsp.Rank) (rankView, error) {
	snapshot, err := index.Load(ctx, l.Graph)
	if err != nil {
		return rankView{}, err
	}
	ranks := partition.Ranks(snapshot.Bounds())
	return rankView{snapshot, ranks, ranks[r.ID], ranks[r.ID+1]}, nil
}

func (l Level) viewWithShares(ctx context.Context, r *bsp.Rank, messages [][]byte) (rankView, []share, error) {
	here, err := l.rankView(ctx, r)
	if err != nil {
		return rankView{}, nil, err
	}
	shares, err := readShares(messages)
	return here, shares, err
}

// A subproblem is an induced subgraph, so its vertices define it and its arcs stay in storage. A
// share is the vertices of a subproblem that one rank owns.
type share struct {
	partition.Subproblem
	members []uint32 // ascending
}

func appendSubproblem(out *wire.Buffer, sub partition.Subproblem) {
	out.Word(sub.Key)
	out.Int(sub.Level)
	out.Int(sub.FringeDepth)
}

func readSubproblem(in *wire.Reader) partition.Subproblem {
	return partition.Subproblem{Key: in.Word(), Level: in.Int(), FringeDepth: in.Int()}
}

func (s share) appendTo(out *wire.Buffer) {
	appendSubproblem(out, s.Subproblem)
	out.Ascending(s.members)
}

// readShares returns them sorted by key.
func readShares(messages [][]byte) ([]share, error) {
	var shares []share
	var members []uint32
	err := bsp.Records(messages, func(in *wire.Reader) {
		sub, from := readSubproblem(in), len(members)
		members = in.Ascending(members)
		shares = append(shares, share{sub, members[from:len(members):len(members)]})
	})
	slices.SortFunc(shares, func(a, b share) int { return cmp.Compare(a.Key, b.Key) })
	return shares, err
}

// memberIndex tells in constant time which of a rank's vertices are in a share, and where.
type memberIndex struct {
	first    uint32
	position []uint32
	// Positions grow from share to share, so that the array is never cleared.
	base, next uint32
}

func (s rankView) newMemberIndex() *memberIndex {
	return &memberIndex{first: s.first, position: make([]uint32, s.end-s.first), next: 1}
}

func (r *memberIndex) load(s share) {
	r.base = r.next
	for _, v := range s.members {
		r.position[v-r.first] = r.next
		r.next++
	}
}

// find gives v's index among the members of the share last loaded.
func (r *memberIndex) find(v uint32) (i uint32, member bool) {
	position := r.position[v-r.first]
	return position - r.base, position >= r.base
}

// Roots says which subproblems a recursion starts from.
//
// Deprecated: only Hopset itself should use this.
type Roots struct {
	Subproblems []partition.Subproblem
	// Touched limits each to the vertices that the ranks were given, such as those of a skeleton.
	// Otherwise it is the whole graph.
	Touched bool
	// Unmeasured means that Recurse comes next, and not Sample.
	Unmeasured bool
}

// Start takes nothing, or some vertices to keep to, and leaves the first subproblems.
// It costs no exchange.
//
// Deprecated: only Hopset itself should use this.
func Start(l Level, roots Roots, in Flow) Flow { return in.Then(start{l, roots}) }

func init() { bsp.Register(start{}) }

type start struct {
	Level
	Roots
}

func (step start) Run(ctx context.Context, r *bsp.Rank) error {
	here, err := step.rankView(ctx, r)
	if err != nil {
		return err
	}
	var members []uint32
	if step.Touched {
		members = digraph.SortedSet(slices.Concat(level.Touched.Take(r)...))
	} else {
		for v := here.first; v < here.end; v++ {
			members = append(members, v)
		}
	}
	var out wire.Buffer
	for _, root := range step.Subproblems {
		share{root, members}.appendTo(&out)
	}
	if step.Unmeasured {
		r.Keep(childrenChannel, out)
	} else {
		r.Keep(sharesChannel, out)
	}
	return nil
}
