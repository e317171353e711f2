package transforms

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/partition"
)

// Trace is all that a run of ParallelSC decides.
type Trace struct {
	// Labels gives each subproblem's vertices and their labels.
	Labels map[partition.Subproblem]map[uint32]partition.LabelSet
	// Children gives the vertices of each class and ring.
	Children  map[partition.Subproblem][]uint32
	Shortcuts map[digraph.Arc]bool
}

func NewTrace() *Trace {
	return &Trace{map[partition.Subproblem]map[uint32]partition.LabelSet{}, map[partition.Subproblem][]uint32{}, map[digraph.Arc]bool{}}
}

// Tapped is where the taps write. It works on the direct runner only.
var (
	Tapped  *Trace
	tapping sync.Mutex
)

// TapLabels goes after Label, and TapChildren after Group.
type (
	TapLabels   struct{}
	TapChildren struct{}
)

func init() {
	bsp.Register(TapLabels{}, TapChildren{})
}

func (TapLabels) Run(_ context.Context, r *bsp.Rank) error {
	tapping.Lock()
	defer tapping.Unlock()
	shares, err := readShares(r.Peek(sharesChannel))
	in, arena := wire.NewReader(slices.Concat(r.Peek(labelsChannel)...)), labelArena{}
	for _, s := range shares {
		if Tapped.Labels[s.Subproblem] == nil {
			Tapped.Labels[s.Subproblem] = map[uint32]partition.LabelSet{}
		}
		for _, v := range s.members {
			Tapped.Labels[s.Subproblem][v] = arena.read(in)
		}
	}
	return err
}

func (TapChildren) Run(_ context.Context, r *bsp.Rank) error {
	tapping.Lock()
	defer tapping.Unlock()
	children, err := readShares(r.Peek(childrenChannel))
	for _, child := range children {
		Tapped.Children[child.Subproblem] = slices.Sorted(slices.Values(append(Tapped.Children[child.Subproblem], child.members...)))
	}
	found, foundErr := level.Found.TakeArcs(r)
	for _, arc := range found {
		Tapped.Shortcuts[arc] = true
	}
	return errors.Join(err, foundErr)
}
