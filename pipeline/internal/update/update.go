// Package update turns a change that one worker can hold into a layer over a snapshot.
package update

import (
	"context"
	"errors"
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/update"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/load"
	"github.com/hopset/hopset/pipeline/internal/stored"
	"github.com/hopset/hopset/pipeline/internal/write"
)

func init() { bsp.Register(updateLayer{}) }

// Layers may change these shares of a graph's edges and vertices, or smallChange of each, which slows no query.
const edgeShare, vertexShare, smallChange = 8, 4, 1 << 12

// Result has a Manifest unless nothing has changed, or the graph must be built afresh.
type Result struct {
	Manifest *index.Manifest
	// Compact, unless empty, says why it must.
	Compact string
	goal.Outcome
	// LayerEdges counts those that were given shortcuts.
	LayerEdges int64
}

// results has one note.
const results bsp.Topic[Result] = "updated"

// AddLayer reads the input as a change to the snapshot l.Old. With shorten, the layer gets shortcuts.
func AddLayer(ctx context.Context, l *load.Loader, target goal.Goal, shorten bool) (Result, error) {
	plan, messages, err := l.PlanPieces(ctx, 1)
	if err != nil {
		return Result{}, err
	}
	step := updateLayer{Old: l.Old.Ref, FirstRemoval: plan.FirstRemoval, Goal: target, WorkerEdges: l.Sizes.WorkerEdges, Shorten: shorten}
	step.Goal.Seed = coin.Mix(target.Seed, uint64(l.Old.Snapshot))
	step.MostEdges = min(max(l.Old.Edges/edgeShare, smallChange), step.WorkerEdges)
	step.MostVertices = min(max(int64(l.Old.Vertices)/vertexShare, smallChange), step.WorkerEdges)
	// A graph that missed the target would miss it again, so its hops are no reason to compact.
	step.Probe = shorten && l.Old.HopsMeasured <= target.TargetHops
	job, err := l.Driver.Run(ctx, jobs.Spec{Name: "layer", Awake: 1, Input: messages}, engine.Local(step))
	if err != nil {
		return Result{}, err
	}
	notes, err := results.In(job.Ledger)
	if err != nil {
		return Result{}, err
	}
	result := notes[0]
	switch {
	case result.Compact != "":
		return result, nil
	case shorten && !step.Probe:
		result.Stop = goal.AsBefore
	case shorten && l.Old.HopsUnchecked:
		result.Stop = goal.Unchecked
	case shorten && result.Manifest == nil:
		result.Stop = goal.Met
	}
	return result, l.CheckInput(ctx, plan, job.Ledger)
}

// updateLayer takes the input's pieces on rank 0, and writes what they change as a layer over the Old snapshot.
type updateLayer struct {
	Old index.Ref
	// FirstRemoval is the first piece whose edges are to be removed.
	FirstRemoval int
	Goal         goal.Goal
	// MostEdges and MostVertices bound what all layers together change.
	MostEdges, MostVertices int64
	// WorkerEdges bounds the rows that are read, and what a search holds.
	WorkerEdges int64
	// Shorten asks for shortcuts, and Probe for a check of the hops.
	Shorten, Probe bool
}

const (
	// A new layer takes in those before it until the next is layerRatio times its size, and until it is
	// one of mostLayers. So each edge is written a few times over, and a path crosses few layers.
	layerRatio, mostLayers = 4, 4
	// effortPerEdge makes the searches of a removal cost at most about a fifth of a rebuild.
	effortPerEdge = 6
	// A search of the probe may read all of a graph with up to probedWhole arcs and vertices, which takes
	// a fraction of a second. In a larger one it may read a share of them, or leastProbeWork.
	probedWhole, probeShare, leastProbeWork = 1 << 24, 64, 1 << 21
)

var errLargeLayers = errors.New("the layers had grown large")

func (step updateLayer) Run(ctx context.Context, r *bsp.Rank) error {
	if r.ID != 0 {
		return nil
	}
	result, err := step.run(ctx, r)
	for _, reason := range []error{errLargeChange, errLargeLayers, update.ErrFarReaching, update.ErrTooDeep} {
		if errors.Is(err, reason) {
			result, err = Result{Compact: reason.Error()}, nil
		}
	}
	if err != nil {
		return err
	}
	return results.Note(r, result)
}

func (step updateLayer) run(ctx context.Context, r *bsp.Rank) (result Result, err error) {
	old, err := index.Load(ctx, step.Old)
	if err != nil {
		return result, err
	}
	q, err := step.readRequest(ctx, r)
	if err != nil {
		return result, err
	}
	ends, found := q.conflict()
	if found {
		return result, load.Conflicts.Note(r, ends)
	}
	vertex, added, err := q.number(ctx, old, step.MostVertices)
	if err != nil {
		return result, err
	}
	l, graph := layer{names: added}, stored.New(old)
	l.Delta, err = q.delta(ctx, graph, vertex)
	if err != nil {
		return result, err
	}
	removed := len(l.Edges.Removed) + len(l.Loops.Removed)
	r.Add(load.RemovedEdges, int64(removed))
	r.Add(load.AbsentEdges, int64(len(q.removed)-removed))
	if l.size() == 0 {
		return result, nil
	}
	if err := step.checkRoom(old, l); err != nil {
		return result, err
	}
	l.Shortcuts.Removed, err = step.staleShortcuts(ctx, r, graph, l)
	if err != nil {
		return result, err
	}
	if err := step.checkRoom(old, l); err != nil {
		return result, err
	}
	kept := keptLayers(old, l.size())
	result, err = step.write(ctx, r, old, kept, l)
	if errors.Is(err, update.ErrTooDeep) && kept > 0 {
		// One layer has one set of shortcuts, where several add up their hops.
		return step.write(ctx, r, old, 0, l)
	}
	return result, err
}

func (step updateLayer) checkRoom(old *index.Snapshot, l layer) error {
	total := l.size()
	if total > step.MostEdges {
		return errLargeChange
	}
	for _, under := range old.Layers {
		total += storedSize(under)
	}
	if total > step.MostEdges || int64(old.Vertices-old.BaseVertices())+int64(l.names.Len()) > step.MostVertices {
		return errLargeLayers
	}
	return nil
}

// staleShortcuts lists those that have become edges, or may have lost the path under them.
func (step updateLayer) staleShortcuts(ctx context.Context, r *bsp.Rank, g *stored.Graph, l layer) ([]digraph.Arc, error) {
	if g.Snapshot.Shortcuts == 0 {
		return nil, nil
	}
	nowEdges, err := update.Present(ctx, g, true, l.Edges.Added)
	if err != nil || len(l.Edges.Removed) == 0 {
		return nowEdges, err
	}
	effort := update.Effort{Total: max(effortPerEdge*g.Snapshot.Edges, 1<<19)}
	effort.Each = min(effort.Total/effortPerEdge, max(4*step.WorkerEdges, 1<<16))
	unsupported, scanned, err := update.Unsupported(ctx, g, g.Vertices()+uint32(l.names.Len()), l.Edges, effort)
	r.Add(bsp.EdgesScanned, scanned)
	return digraph.SortedSet(slices.Concat(nowEdges, unsupported)), err
}

// write stores one layer in place of all after the kept ones.
func (step updateLayer) write(ctx context.Context, r *bsp.Rank, old *index.Snapshot, kept int, newest layer) (result Result, err error) {
	l, err := merged(ctx, old, kept, newest)
	if err != nil {
		return result, err
	}
	under := old.Under(kept)
	l.sort(under.Vertices)
	if step.Shorten {
		task := update.Layer{Under: stored.New(under), Vertices: under.Vertices + uint32(l.names.Len()), Delta: l.Delta, Goal: step.Goal}
		task.Room = max(step.Goal.Budget(int(task.Vertices))-under.Shortcuts+int64(len(l.Shortcuts.Removed)), 0)
		if step.Probe {
			task.ProbeWork = step.probeWork(under, l)
		}
		found, err := update.Shorten(ctx, task)
		r.Add(bsp.EdgesScanned, found.Scanned)
		if err != nil {
			return result, err
		}
		l.Shortcuts = l.Shortcuts.Then(digraph.Change{Added: found.Shortcuts})
		result.Outcome, result.LayerEdges = found.Outcome, int64(len(l.Edges.Added))
	}
	written, err := write.Destination(r).WriteLayer(ctx, kept, under, &l.names, l.Delta)
	result.Manifest = new(under.With(written, l.Delta))
	// An added edge can join two paths, and a removed one can lengthen a path. Merged layers have new shortcuts.
	if l.Edges.Size() > 0 || kept < len(old.Layers) {
		result.Manifest.HopsProven = 0
	}
	return result, err
}

// probeWork bounds one search of the probe. The search holds up to a few words for each arc that it reads.
func (step updateLayer) probeWork(under *index.Snapshot, l layer) int64 {
	size := under.Edges + under.Shortcuts + int64(under.Vertices)
	work := size / probeShare
	if size <= probedWhole {
		// Reading the pages counts as work too.
		work = 2 * size
	}
	return max(min(work+32*l.size(), 4*step.WorkerEdges), leastProbeWork)
}
