package order

// ParallelSC with unlimited searches orders a graph that no worker can. Each level splits a subproblem into
// classes, and their scores rise along its edges. So a vertex's key lists, level by level, the score and the
// name of its class. It ends with a class that is a strong component, or with the vertex's position in a
// class that one worker could order.

import (
	"context"
	"math"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/recursion"
	"github.com/hopset/hopset/pipeline/internal/shrink"
	"github.com/hopset/hopset/pipeline/internal/spread"
	"github.com/hopset/hopset/pipeline/internal/write"
	"github.com/hopset/hopset/transforms"
)

func init() {
	bsp.Register(sendPositions{}, saveInRegions{}, saveLevel{}, reloadShortcuts{}, keyByLevels{})
}

// positionsChannel has a vertex, its index in its region's order, and the region.
const positionsChannel channel.Pairs = "order/positions"

// orderedPerWorkerEdge is how many edges a worker can order in the memory in which it shortens one.
const orderedPerWorkerEdge = 4

// Draft plans shards in the canonical order, one for each rank. The ranks' state outlasts their writing.
func (o *Order) Draft(ctx context.Context) (write.Plan, error) {
	if o.hasRegions {
		result, err := o.Run(ctx, "order, positions", func(s beam.Scope, in engine.Flow) engine.Flow {
			return in.Then(sendPositions{o.Spread}).Exchange(s.Scope("Positions")).Then(saveInRegions{o.Spread})
		})
		if err != nil {
			return write.Plan{}, err
		}
		o.inRegions = result.Folder
	}
	o.beforeDraft = o.Messages
	o.Driver.KeepMessages()
	return write.Plan{Bounds: partition.Even(o.Vertices, o.Ranks), Number: engine.Local(shrink.Release(o.Spread), collectNumbers{Spread: o.Spread})}, nil
}

// ByParallelSC takes the draft, once it has all its shortcuts.
func (o *Order) ByParallelSC(ctx context.Context, draft index.Ref) (write.Plan, error) {
	first := recursion.Level{Name: "order", Ranks: o.Ranks, Roots: &transforms.Roots{Touched: o.hasRegions}, Restriction: o.inRegions, Then: []bsp.Step{saveLevel{}}}
	first.Graph, first.WorkerEdges, first.Ordered = draft, orderedPerWorkerEdge*o.Sizes.WorkerEdges, true
	levels, err := recursion.Components(ctx, o.Driver, first, o.Vertices)
	if err != nil {
		return write.Plan{}, err
	}
	keys := keyByLevels{Spread: o.Spread}
	for _, job := range levels {
		keys.Levels = append(keys.Levels, job.Folder)
	}
	o.Messages = o.beforeDraft
	return o.plan(ctx, engine.Local(reloadShortcuts{o.Spread, draft}, keys))
}

// sendPositions keeps of each region only its order, for the inside of strong components.
type sendPositions struct{ spread.Spread }

func (step sendPositions) Run(_ context.Context, r *bsp.Rank) error {
	out := channel.NewRouter(step.Owned(r).Ranks)
	for _, outer := range regionOuterChannel.Peek(r) {
		for _, v := range regionHomesChannel.Peek(r)[0] {
			out.Add(outer[v], v).Int(r.ID)
		}
	}
	positionsChannel.Send(r, out)
	dropRegion(r)
	return nil
}

// saveInRegions writes the vertices that ParallelSC must order, for write.Restrict.
type saveInRegions struct{ spread.Spread }

func (step saveInRegions) Run(ctx context.Context, r *bsp.Rank) error {
	if step.Owned(r).Count == 0 {
		return nil
	}
	var vertices []uint32
	err := positionsChannel.Peek(r, func(v, _ uint32, in *wire.Reader) {
		vertices = append(vertices, v)
		in.Int()
	})
	if err != nil {
		return err
	}
	return r.WriteFile(ctx, r.Job.Folder.File("part", r.ID), wire.Raw(vertices))
}

// saveLevel writes what a level adds to the keys: records of a vertex, a part, and whether that is the last.
type saveLevel struct{}

func (saveLevel) Run(ctx context.Context, r *bsp.Rank) error {
	var out wire.Buffer
	var part key
	add := func(v uint32, last bool, numbers ...uint32) {
		part = part[:0].with(numbers...)
		out.Uint32(v)
		out.Bytes(part)
		out.Bool(last)
	}
	err := level.Classes.Take(r, func(v, name uint32, in *wire.Reader) {
		score := in.Uint32()
		add(v, in.Bool(), score, name)
	})
	if err != nil {
		return err
	}
	if err := level.Positions.Take(r, func(v, number uint32, _ *wire.Reader) { add(v, true, number) }); err != nil {
		return err
	}
	return r.WriteFile(ctx, r.Job.Folder.File("part", r.ID), out)
}

// reloadShortcuts replaces the shortcuts that the rank had with those of the draft.
type reloadShortcuts struct {
	spread.Spread
	Draft index.Ref
}

func (step reloadShortcuts) Run(ctx context.Context, r *bsp.Rank) error {
	if step.Owned(r).Count == 0 {
		return nil
	}
	draft, err := index.Load(ctx, step.Draft)
	if err != nil {
		return err
	}
	arcs, err := draft.Arcs(ctx, r.ID, digraph.Forward, index.NearShortcuts, index.FarShortcuts)
	var shortcuts channel.Writer
	for _, arc := range arcs {
		shortcuts.Add(arc.Tail(), arc.Head())
	}
	spread.Shortcuts.Drop(r)
	spread.Shortcuts.Store(r, &shortcuts)
	return err
}

// keyByLevels joins the parts that the Levels have saved.
type keyByLevels struct {
	spread.Spread
	Levels []bsp.Folder
}

func (step keyByLevels) Run(ctx context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	if own.Count == 0 {
		return nil
	}
	keys, complete := make([]key, own.Count), make([]bool, own.Count)
	for _, folder := range step.Levels {
		data, err := bsp.ReadScratch(ctx, r.Scratch, folder.File("part", r.ID))
		if err != nil {
			return err
		}
		err = bsp.Records([][]byte{data}, func(in *wire.Reader) {
			i := in.Uint32() - own.First
			keys[i] = append(keys[i], in.Bytes()...)
			complete[i] = in.Bool()
		})
		if err != nil {
			return err
		}
	}
	positions := make([]position, own.Count)
	err := positionsChannel.Take(r, func(v, index uint32, in *wire.Reader) { positions[v-own.First] = position{in.Uint32(), index} })
	var out channel.Writer
	for i, k := range keys {
		if k == nil {
			continue
		}
		v, at := own.First+uint32(i), positions[i]
		if !complete[i] {
			// It has no edge within its class.
			k = k.with(math.MaxUint32, at.region, at.index, v)
		}
		out.Add(v, 0).Bytes(k.ofMember(at, v))
	}
	keysChannel.Store(r, &out)
	return err
}
