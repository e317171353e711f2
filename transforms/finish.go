package transforms

import (
	"cmp"
	"context"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/internal/seq"
	"github.com/hopset/hopset/partition"
)

// piece is some of a subproblem's arcs. They stay packed until they are needed, since a rank can hold
// the pieces of many subproblems.
type piece struct {
	partition.Subproblem
	// skeleton says that the arcs stand for paths, and are not in the graph.
	skeleton bool
	count    int
	packed   []byte
}

func newPiece(sub partition.Subproblem, skeleton bool, arcs []digraph.Arc) piece {
	var packed channel.Writer
	for _, arc := range arcs {
		packed.Add(arc.Tail(), arc.Head())
	}
	return piece{sub, skeleton, len(arcs), packed.Buffer}
}

func (p piece) appendArcs(arcs []digraph.Arc) []digraph.Arc {
	var arc digraph.Arc
	in := wire.NewReader(p.packed)
	for range p.count {
		arc = digraph.NewArc(in.Delta(arc.Tail()), in.Delta(arc.Head()))
		arcs = append(arcs, arc)
	}
	return arcs
}

func (p piece) appendTo(out *wire.Buffer) {
	appendSubproblem(out, p.Subproblem)
	out.Bool(p.skeleton)
	out.Int(p.count)
	out.Bytes(p.packed)
}

// readPieces returns them sorted by key.
func readPieces(messages [][]byte) ([]piece, error) {
	var pieces []piece
	err := bsp.Records(messages, func(in *wire.Reader) {
		pieces = append(pieces, piece{readSubproblem(in), in.Bool(), in.Len(), in.Bytes()})
	})
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Compare(a.Key, b.Key) })
	return pieces, err
}

// finish solves, one after another, the subproblems that were handed to a rank.
type finish struct{ Level }

func (step finish) Run(ctx context.Context, r *bsp.Rank) error {
	here, err := step.rankView(ctx, r)
	if err != nil {
		return err
	}
	pieces, err := readPieces(r.Take(smallChannel))
	if err != nil {
		return err
	}
	var results []digraph.Arc
	for len(pieces) > 0 && ctx.Err() == nil {
		sub, arcs := pieces[0], []digraph.Arc(nil)
		for ; len(pieces) > 0 && pieces[0].Key == sub.Key; pieces = pieces[1:] {
			arcs = pieces[0].appendArcs(arcs)
		}
		r.Peak(level.LargestLocal, int64(len(arcs)))
		switch {
		case step.Ordered:
			results = positions(r, arcs, results)
		case step.Components:
			results = components(r, arcs, results)
		default:
			results = step.shortcuts(r, sub, arcs, results)
		}
		if len(pieces) > 0 && int64(len(results)) < step.WorkerEdges {
			continue
		}
		results = digraph.SortedSet(results)
		switch {
		case step.Ordered:
			level.Positions.SendArcs(r, here.ranks, results)
		case step.Components:
			channel.SendArcs(r, level.Assigned, here.ranks, results)
		default:
			level.Found.SendArcs(r, here.ranks, results)
		}
		results = nil
	}
	return ctx.Err()
}

// shortcuts runs Seq, with its rate started afresh.
func (step finish) shortcuts(r *bsp.Rank, sub piece, arcs, found []digraph.Arc) []digraph.Arc {
	slack := step.Slack
	if sub.skeleton {
		// Each hop in a skeleton is a whole radius in the graph, and it has few vertices to pay for.
		slack = min(slack, 1)
		found = append(found, arcs...)
	}
	if len(arcs) < slack+2 {
		return found
	}
	g := order.NewSubgraph(arcs)
	result := seq.Run(g.Graph, seq.Options{Seed: sub.Key, Slack: slack, PerVertex: step.PerVertex})
	r.Add(bsp.EdgesScanned, result.Scanned)
	for _, batch := range result.Shortcuts {
		for _, arc := range batch {
			found = append(found, g.OuterArc(arc))
		}
	}
	return found
}

// components runs Tarjan's algorithm. A vertex that is never assigned is a component of its own.
func components(r *bsp.Rank, arcs, assigned []digraph.Arc) []digraph.Arc {
	vertices := digraph.Compact(arcs)
	lists := digraph.NewLists(len(vertices), arcs)
	r.Add(bsp.EdgesScanned, int64(len(arcs)))
	order.Components(&lists, func(_ uint32, members []uint32) {
		lowest := slices.Min(members)
		for _, v := range members {
			if v != lowest {
				assigned = append(assigned, digraph.NewArc(vertices[v], vertices[lowest]))
			}
		}
	})
	return assigned
}

// positions gives each vertex the topological number of its strong component.
func positions(r *bsp.Rank, arcs, found []digraph.Arc) []digraph.Arc {
	vertices := digraph.Compact(arcs)
	lists := digraph.NewLists(len(vertices), arcs)
	r.Add(bsp.EdgesScanned, int64(len(arcs)))
	for v, number := range order.ComponentNumbers(&lists) {
		found = append(found, digraph.NewArc(vertices[v], number))
	}
	return found
}
