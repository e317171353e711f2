package transforms

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
)

// Fringe makes each shortcutter's ring, the vertices between (κ−1)D and (κ+1)D from it either way,
// a subproblem of the same level with a greater fringe depth (Algorithm 2, lines 15 and 16). It takes
// where the searches have been, leaves the rings for Recurse, and costs no exchange.
//
// It also offers Recurse each subproblem's skeleton: an arc from each shortcutter to each other one
// that it reached. The paper uses a skeleton in its distributed algorithm only.
//
// Deprecated: only Hopset itself should use this.
func Fringe(l Level, in Flow) Flow { return in.Then(fringe{l}) }

func init() { bsp.Register(fringe{}) }

type fringe struct{ Level }

func (step fringe) Run(ctx context.Context, r *bsp.Rank) error {
	here, shares, err := step.viewWithShares(ctx, r, r.Peek(sharesChannel))
	if err != nil {
		return err
	}
	visited, err := readSearchRecords(r.Peek(visitedChannel))
	if err != nil {
		return err
	}
	var rings, skeletons wire.Buffer
	finder := ringFinder{first: here.first, insideOf: make([]uint32, here.end-here.first)}
	for _, sh := range shares {
		searches := visited.of(sh.Key)
		if step.Skeleton {
			newPiece(sh.Skeleton(), true, step.skeleton(sh, searches)).appendTo(&skeletons)
		}
		for len(searches) > 0 {
			v := searches[0].shortcutter
			bothWays := searches.next(func(id searchID) bool { return id.shortcutter == v })
			members := finder.ring(bothWays, step.radius(sh.Subproblem, -1))
			if len(members) > 0 {
				share{sh.Ring(v), members}.appendTo(&rings)
			}
		}
	}
	r.Store(childrenChannel, rings)
	r.Keep(piecesChannel, skeletons)
	return nil
}

type ringFinder struct {
	first uint32
	// insideOf is, for each vertex, the serial of the latest ring that it lay within.
	insideOf []uint32
	serial   uint32
	members  []uint32
}

// ring lists the vertices that the searches reached, but neither of them within the inner radius.
func (f *ringFinder) ring(searches searchRecords, inner int) []uint32 {
	f.serial++
	f.members = f.members[:0]
	for _, search := range searches {
		for v, distance := range search.distances() {
			if distance <= inner {
				f.insideOf[v-f.first] = f.serial
			} else {
				f.members = append(f.members, v)
			}
		}
	}
	f.members = slices.DeleteFunc(f.members, func(v uint32) bool { return f.insideOf[v-f.first] == f.serial })
	return digraph.SortedSet(f.members)
}

func (step fringe) skeleton(sh share, searches searchRecords) (arcs []digraph.Arc) {
	for _, search := range searches {
		if search.direction != digraph.Forward {
			continue
		}
		for v, distance := range search.distances() {
			if distance > 0 && step.samples(sh, v) {
				arcs = append(arcs, digraph.NewArc(search.shortcutter, v))
			}
		}
	}
	return arcs
}
