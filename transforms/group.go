package transforms

import (
	"cmp"
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/partition"
)

// Group drops the vertices labelled ✗, and makes a subproblem of each class of vertices with exactly
// the same labels (Algorithm 2, lines 17 and 18), in two exchanges. It takes subproblems and their
// label sets, and leaves the classes for Recurse.
//
// A class stays spread over the ranks that own its vertices, however large it is. Each rank sends
// each of its distinct label sets once, to a rank chosen by hash. That rank sorts the sets
// lexicographically, and answers with the class's lowest vertex, which names it.
//
// Deprecated: only Hopset itself should use this.
func Group(s beam.Scope, l Level, in Flow) Flow {
	s = s.Scope("Group")
	return in.Then(offerClasses{l}).Exchange(s.Scope("Offer")).
		Then(nameClasses{}).Exchange(s.Scope("Name")).
		Then(formClasses{l.Ordered})
}

const (
	classesChannel    bsp.Channel = "group/classes" // a rank's part of each class
	offersChannel     bsp.Channel = "group/offers"  // a label set, and the lowest vertex with it on one rank
	classNamesChannel bsp.Channel = "group/names"   // a part of a class, and the lowest vertex of the whole
)

func init() { bsp.Register(offerClasses{}, nameClasses{}, formClasses{}) }

// offer is a label set within a subproblem, and the lowest vertex with that set on one rank.
type offer struct {
	parent uint64
	labels partition.LabelSet
	vertex uint32
	// rank and part say where the answer goes.
	rank, part int
}

func (a offer) compareClass(b offer) int {
	if a.parent != b.parent {
		return cmp.Compare(a.parent, b.parent)
	}
	return a.labels.Compare(b.labels)
}

// sortIntoClasses yields the runs of equal label sets, each with its lowest vertex first.
func sortIntoClasses(offers []offer, class func([]offer)) {
	slices.SortFunc(offers, func(a, b offer) int {
		order := a.compareClass(b)
		if order != 0 {
			return order
		}
		return cmp.Compare(a.vertex, b.vertex)
	})
	for len(offers) > 0 {
		size := 1
		for size < len(offers) && offers[size].compareClass(offers[0]) == 0 {
			size++
		}
		class(offers[:size])
		offers = offers[size:]
	}
}

// noScore is that of a class without labels.
const noScore = 1 << 31

// score rises along every edge between two classes of unlimited searches: the head has all Descendant
// labels of the tail, and no Ancestor label that the tail lacks.
func score(labels partition.LabelSet) uint32 {
	total := uint32(noScore)
	for _, l := range labels {
		switch l.Relation() {
		case partition.Descendant:
			total++
		case partition.Ancestor:
			total--
		}
	}
	return total
}

type offerClasses struct{ Level }

func (step offerClasses) Run(ctx context.Context, r *bsp.Rank) error {
	here, shares, err := step.viewWithShares(ctx, r, r.Take(sharesChannel))
	if err != nil {
		return err
	}
	r.Drop(visitedChannel)
	labels := wire.NewReader(slices.Concat(r.Take(labelsChannel)...))
	var arena labelArena
	var classes wire.Buffer
	var offers []offer
	var members []uint32
	outbox, parts := bsp.Outbox{}, 0
	for _, sh := range shares {
		offers = offers[:0]
		for _, v := range sh.members {
			// The vertices that share a ✗ of unlimited searches are one strong component, and share all labels.
			set := arena.read(labels)
			if step.Components || !set.Crossed() {
				offers = append(offers, offer{labels: set, vertex: v})
			}
		}
		sortIntoClasses(offers, func(class []offer) {
			members = members[:0]
			for _, o := range class {
				members = append(members, o.vertex)
			}
			classes.Bool(class[0].labels.Crossed())
			classes.Delta(score(class[0].labels), noScore)
			share{sh.Subproblem, members}.appendTo(&classes)

			out := outbox.To(sh.ClassHome(class[0].labels, here.ranks))
			out.Word(sh.Key)
			appendLabelSet(out, class[0].labels)
			out.Uint32(members[0])
			out.Int(r.ID)
			out.Int(parts)
			parts++
		})
	}
	r.Keep(classesChannel, classes)
	r.SendAll(offersChannel, outbox)
	return labels.Err()
}

type nameClasses struct{}

func (nameClasses) Run(_ context.Context, r *bsp.Rank) error {
	var offers []offer
	var arena labelArena
	err := r.Read(offersChannel, func(in *wire.Reader) {
		offers = append(offers, offer{in.Word(), arena.read(in), in.Uint32(), in.Int(), in.Int()})
	})
	outbox := bsp.Outbox{}
	sortIntoClasses(offers, func(class []offer) {
		for _, o := range class {
			outbox.To(o.rank).Int(o.part)
			outbox.To(o.rank).Uint32(class[0].vertex)
		}
	})
	r.SendAll(classNamesChannel, outbox)
	return err
}

type formClasses struct{ Ordered bool }

func (step formClasses) Run(_ context.Context, r *bsp.Rank) error {
	var lowest []uint32
	err := r.Read(classNamesChannel, func(in *wire.Reader) {
		part := in.Int()
		if part >= len(lowest) {
			lowest = append(lowest, make([]uint32, part+1-len(lowest))...)
		}
		lowest[part] = in.Uint32()
	})
	if err != nil {
		return err
	}
	var children wire.Buffer
	var assigned []digraph.Arc
	var ordered channel.Writer
	var members []uint32
	err = r.Read(classesChannel, func(in *wire.Reader) {
		crossed, score, parent := in.Bool(), in.Delta(noScore), readSubproblem(in)
		members = in.Ascending(members[:0])
		for _, v := range members {
			switch {
			case step.Ordered:
				fields := ordered.Add(v, lowest[0])
				fields.Uint32(score)
				fields.Bool(crossed)
			case crossed:
				assigned = append(assigned, digraph.NewArc(v, lowest[0]))
			}
		}
		if !crossed {
			share{parent.Class(lowest[0]), members}.appendTo(&children)
		}
		lowest = lowest[1:]
	})
	r.Keep(childrenChannel, children)
	level.Assigned.Keep(r, assigned)
	level.Classes.Store(r, &ordered)
	return err
}
