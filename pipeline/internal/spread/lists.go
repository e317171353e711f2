package spread

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/machine"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/pipeline/internal/load"
)

func init() { bsp.Register(buildLists{}, gatherEdges{}) }

const (
	edgeCount bsp.Counter = "edges"
	loopCount bsp.Counter = "loops"
	// pivotPeak peaks at min(in-degree, out-degree)<<32 | vertex.
	pivotPeak bsp.Counter = "pivot"
)

// buildLists takes the scattered edges, and leaves the Lists.
type buildLists struct {
	Spread
	// Memory, unless 0, is the most that one rank may take.
	Memory int64
}

func (step buildLists) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	if own.Count == 0 {
		return nil
	}
	if err := step.checkSize(r); err != nil {
		return err
	}
	var lists [2]digraph.Range
	for _, d := range digraph.Directions {
		input, err := load.Scattered.In(d).TakeArcs(r)
		if err != nil {
			return err
		}
		lists[d] = digraph.NewRange(own.First, int(own.Count), input)
		Lists.Store(r, d, lists[d])
	}
	pivot := int64(0)
	for i := range own.Count {
		degree := min(len(lists[digraph.Forward].Of(i)), len(lists[digraph.Reverse].Of(i)), 1<<30)
		pivot = max(pivot, int64(degree)<<32|int64(own.First+i))
	}
	r.Peak(pivotPeak, pivot)
	r.Add(edgeCount, int64(lists[digraph.Forward].ArcCount()))
	loops := digraph.SortedSet(slices.Concat(load.Loops.Take(r)...))
	load.Loops.Keep(r, loops)
	r.Add(loopCount, int64(len(loops)))
	return nil
}

// checkSize refuses a rank that has far more than its share, as only a hub can make it.
func (step buildLists) checkSize(r *bsp.Rank) error {
	// An edge arrives in about four bytes, and a rank's later steps take about twenty.
	const growth = 5
	var size int64
	for _, d := range digraph.Directions {
		size += int64(load.Scattered.In(d).Size(r))
	}
	if step.Memory > 0 && growth*size > step.Memory {
		return fmt.Errorf("one vertex has so many edges that its list does not fit in memory; raise --memory by %s", machine.FormatSize(2*growth*size-step.Memory))
	}
	return nil
}

// Gather takes the Lists, and leaves all edges on rank 0, as load.Gathered.
func Gather(s beam.Scope, in engine.Flow) engine.Flow {
	return in.Then(gatherEdges{}).Exchange(s.Scope("Gather"))
}

type gatherEdges struct{}

func (gatherEdges) Run(_ context.Context, r *bsp.Rank) error {
	lists := Lists.Peek(r, digraph.Forward)
	Lists.Drop(r)
	load.Gathered.Send(r, 0, lists.AppendArcs(nil))
	for _, loops := range load.Loops.Take(r) {
		load.Loops.Send(r, 0, loops)
	}
	return nil
}
