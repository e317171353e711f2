package transforms

import (
	"cmp"
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
)

// Recurse decides what becomes of each new class and ring (Algorithm 2, lines 16, 19 and 20), in five
// exchanges. It counts the arcs of each. One with none ends, which is the base case that the paper
// leaves out. One that fits a worker is finished there. The others are the next level.
// It takes classes and rings, and leaves subproblems and shortcuts.
//
// Deprecated: only Hopset itself should use this.
func Recurse(s beam.Scope, l Level, in Flow) Flow {
	s = s.Scope("Recurse")
	return in.Then(proposeArcs{l}).Exchange(s.Scope("Induce")).
		Then(countArcs{l}).Exchange(s.Scope("Count")).
		Then(classify{l}).Exchange(s.Scope("Classify")).
		Then(gatherSmall{l}).Exchange(s.Scope("Gather")).
		Then(finish{l}).Exchange(s.Scope("Finish"))
}

const (
	proposalsChannel bsp.Channel = "recurse/proposals" // arcs whose tail is in a subproblem, on the rank of their head
	piecesChannel    bsp.Channel = "recurse/pieces"    // those whose head is in it too
	countsChannel    bsp.Channel = "recurse/counts"    // how many of those each rank has
	sizesChannel     bsp.Channel = "recurse/sizes"     // whether a subproblem is too large for a worker
	smallChannel     bsp.Channel = "recurse/small"     // all pieces of a subproblem that is not
)

func init() { bsp.Register(proposeArcs{}, countArcs{}, classify{}, gatherSmall{}, finish{}) }

type proposeArcs struct{ Level }

func (step proposeArcs) Run(ctx context.Context, r *bsp.Rank) error {
	here, children, err := step.viewWithShares(ctx, r, r.Peek(childrenChannel))
	if err != nil {
		return err
	}
	kinds := allKinds
	if step.Components {
		// A class of unlimited searches holds every path between two of its vertices, so edges suffice.
		kinds = []index.Kind{index.Edges}
	}
	graph := here.snapshot.Pagers(ctx, here.first, here.end, digraph.Forward, kinds...)
	outbox := bsp.Outbox{}
	byRank := make([][]digraph.Arc, here.ranks.Count())
	var used []int
	var scanned int64
	for _, child := range children {
		for _, v := range child.members {
			for _, pager := range graph {
				for _, w := range pager.Of(v) {
					rank := here.ranks.Owner(w)
					if len(byRank[rank]) == 0 {
						used = append(used, rank)
					}
					byRank[rank] = append(byRank[rank], digraph.NewArc(v, w))
				}
			}
		}
		for _, rank := range used {
			newPiece(child.Subproblem, false, byRank[rank]).appendTo(outbox.To(rank))
			scanned += int64(len(byRank[rank]))
			byRank[rank] = byRank[rank][:0]
		}
		used = used[:0]
	}
	r.Add(bsp.EdgesScanned, scanned)
	r.SendAll(proposalsChannel, outbox)
	return digraph.FirstError(graph)
}

type countArcs struct{ Level }

func (step countArcs) Run(ctx context.Context, r *bsp.Rank) error {
	here, children, err := step.viewWithShares(ctx, r, r.Peek(childrenChannel))
	if err != nil {
		return err
	}
	proposals, err := readPieces(r.Take(proposalsChannel))
	if err != nil {
		return err
	}
	pieces, err := readPieces(r.Take(piecesChannel))
	if err != nil {
		return err
	}
	inShare := here.newMemberIndex()
	var arcs []digraph.Arc
	for _, child := range children {
		inShare.load(child)
		for arcs = arcs[:0]; len(proposals) > 0 && proposals[0].Key <= child.Key; proposals = proposals[1:] {
			if proposals[0].Key == child.Key {
				arcs = proposals[0].appendArcs(arcs)
			}
		}
		arcs = slices.DeleteFunc(arcs, func(arc digraph.Arc) bool {
			_, member := inShare.find(arc.Head())
			return !member
		})
		pieces = append(pieces, newPiece(child.Subproblem, false, arcs))
	}
	var kept wire.Buffer
	counts := bsp.Outbox{}
	for _, p := range pieces {
		if p.count > 0 {
			p.appendTo(&kept)
		}
		// A rank with members but no arcs needs the answer too.
		out := counts.To(p.Home(here.ranks))
		appendSubproblem(out, p.Subproblem)
		out.Bool(p.skeleton)
		out.Int(p.count)
		out.Int(r.ID)
	}
	r.Store(piecesChannel, kept)
	r.SendAll(countsChannel, counts)
	return nil
}

type classify struct{ Level }

func (step classify) Run(_ context.Context, r *bsp.Rank) error {
	type count struct {
		partition.Subproblem
		skeleton   bool
		arcs, rank int
	}
	var counts []count
	err := r.Read(countsChannel, func(in *wire.Reader) {
		counts = append(counts, count{readSubproblem(in), in.Bool(), in.Int(), in.Int()})
	})
	slices.SortStableFunc(counts, func(a, b count) int { return cmp.Compare(a.Key, b.Key) })
	sizes := bsp.Outbox{}
	for from, to := 0, 0; from < len(counts); from = to {
		sub, arcs := counts[from], int64(0)
		for to = from; to < len(counts) && counts[to].Key == sub.Key; to++ {
			arcs += int64(counts[to].arcs)
		}
		large := arcs > step.WorkerEdges
		if arcs == 0 || large && (sub.skeleton || sub.FringeDepth > step.MaxFringeDepth) {
			continue
		}
		if large {
			r.Add(level.Large, 1)
		}
		if sub.FringeDepth > 0 {
			r.Add(level.Rings, 1)
		}
		for _, c := range counts[from:to] {
			sizes.To(c.rank).Word(sub.Key)
			sizes.To(c.rank).Bool(large)
		}
	}
	r.SendAll(sizesChannel, sizes)
	return err
}

type gatherSmall struct{ Level }

func (step gatherSmall) Run(ctx context.Context, r *bsp.Rank) error {
	here, err := step.rankView(ctx, r)
	if err != nil {
		return err
	}
	isLarge := map[uint64]bool{}
	err = r.Read(sizesChannel, func(in *wire.Reader) {
		key := in.Word()
		isLarge[key] = in.Bool()
	})
	if err != nil {
		return err
	}
	children, err := readShares(r.Take(childrenChannel))
	if err != nil {
		return err
	}
	var next wire.Buffer
	for _, child := range children {
		if isLarge[child.Key] {
			child.appendTo(&next)
		}
	}
	r.Keep(sharesChannel, next)
	pieces, err := readPieces(r.Take(piecesChannel))
	outbox := bsp.Outbox{}
	for _, p := range pieces {
		large, alive := isLarge[p.Key]
		if alive && !large {
			p.appendTo(outbox.To(p.Home(here.ranks)))
		}
	}
	r.SendAll(smallChannel, outbox)
	return err
}
