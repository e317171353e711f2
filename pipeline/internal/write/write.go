// Package write is the last phase of a build. It turns a graph into the shards of an index.
package write

import (
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/progress"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/level"
	"github.com/hopset/hopset/internal/names"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/labelling"
	"github.com/hopset/hopset/pipeline/internal/load"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() {
	bsp.Register(renumberTails{}, renumberHeads{}, sendNames{}, buildLists{}, writeShard{}, restrict{})
}

// Numbers has the final number of each of a rank's vertices.
const Numbers channel.Vertices = "write/numbers"

const (
	halfEdgesChannel               channel.Pairs = "write/half-edges"     // a canonical head, and a final tail
	halfShortcutsChannel           channel.Pairs = "write/half-shortcuts" // the same
	shardEdgesChannel              channel.Pairs = "write/edges"          // an arc under its final numbers
	shardShortcutsChannel          channel.Pairs = "write/shortcuts"      // the same
	shardDeepChannel               channel.Pairs = "write/deep"           // a vertex of spread.Deep, under its final number
	edgesChannel, shortcutsChannel channel.Lists = "write/edge-lists", "write/shortcut-lists"
	shardNamesChannel              channel.Pairs = "write/names"  // a vertex and its name
	shardLookupChannel             channel.Pairs = "write/lookup" // a place in the lookup table, and its word
)

// Plan says how a graph becomes shards.
type Plan struct {
	// Bounds gives the first vertex of each shard, and then the number of vertices.
	Bounds []uint32
	// Number begins the job, and leaves the Numbers unless an earlier job has.
	Number engine.Composite
	// Topological says that the numbering is, so that the shards get labels.
	Topological bool
}

// Run takes each arc past the owners of its two ends, which know their final numbers, to the shards of both.
// The result is for Manifest, and its folder for Restrict.
func Run(ctx context.Context, g *spread.Graph, plan Plan) (jobs.Result, error) {
	progress.Writing.Expect(ctx, int64(len(plan.Bounds)-1))
	distribute := func(s beam.Scope, in engine.Flow) engine.Flow {
		s = s.Scope("Write")
		return in.Then(renumberTails{g.Spread}).Exchange(s.Scope("Tails")).
			Then(renumberHeads{g.Spread, plan.Bounds}, sendNames{g.Spread, g.Dictionary, plan.Bounds}).Exchange(s.Scope("Heads")).
			Then(buildLists{plan.Bounds})
	}
	if !plan.Topological {
		return g.Run(ctx, "write", plan.Number, distribute, engine.Local(writeShard{Shards: plan.Bounds}))
	}
	labels := &labelling.Shards{Bounds: plan.Bounds, Edges: edgesChannel, Shortcuts: shortcutsChannel}
	result, err := g.Run(ctx, "shards", plan.Number, distribute, engine.Local(labels.Survey()))
	if err != nil {
		return result, err
	}
	if err := labels.Run(ctx, g, result.Ledger); err != nil {
		return result, err
	}
	return g.Run(ctx, "write", engine.Local(writeShard{plan.Bounds, labels}))
}

// finalNumbers gives the final number of each of a rank's vertices.
type finalNumbers struct {
	first   uint32
	numbers []uint32
}

func peekFinalNumbers(r *bsp.Rank, own spread.Owned) finalNumbers {
	return finalNumbers{own.First, slices.Concat(Numbers.Peek(r)...)}
}

func (f finalNumbers) of(v uint32) uint32 { return f.numbers[v-f.first] }

type renumberTails struct{ spread.Spread }

func (step renumberTails) Run(_ context.Context, r *bsp.Rank) error {
	own, lists := step.Owned(r), spread.Lists.Peek(r, digraph.Forward)
	spread.Lists.Drop(r)
	number, out := peekFinalNumbers(r, own), channel.NewRouter(own.Ranks)
	for i, tail := range number.numbers {
		for _, head := range lists.Of(uint32(i)) {
			out.Add(head, tail)
		}
	}
	halfEdgesChannel.Send(r, out)
	err := spread.Shortcuts.Take(r, func(tail, head uint32, _ *wire.Reader) { out.Add(head, number.of(tail)) })
	halfShortcutsChannel.Send(r, out)
	return err
}

type renumberHeads struct {
	spread.Spread
	Shards partition.Ranks
}

func (step renumberHeads) Run(_ context.Context, r *bsp.Rank) error {
	number := peekFinalNumbers(r, step.Owned(r))
	out := [2]*channel.Router{channel.NewRouter(step.Shards), channel.NewRouter(step.Shards)}
	for _, c := range [][2]channel.Pairs{{halfEdgesChannel, shardEdgesChannel}, {halfShortcutsChannel, shardShortcutsChannel}} {
		err := c[0].Take(r, func(head, tail uint32, _ *wire.Reader) {
			head = number.of(head)
			out[digraph.Forward].Add(tail, head)
			out[digraph.Reverse].Add(head, tail)
		})
		if err != nil {
			return err
		}
		for _, d := range digraph.Directions {
			c[1].In(d).Send(r, out[d])
		}
	}
	err := spread.Deep.Take(r, func(v, _ uint32, _ *wire.Reader) { out[0].Add(number.of(v), 0) })
	shardDeepChannel.Send(r, out[0])
	var loops []digraph.Arc
	for _, v := range load.TakeLoops(r) {
		loops = append(loops, digraph.NewArc(number.of(v), number.of(v)))
	}
	channel.SendArcs(r, load.Loops, step.Shards, digraph.SortedSet(loops))
	return err
}

// sendNames gives each name to its vertex's shard. Canonical numbers are in the order of the hashes, so
// a name's entry in the lookup table goes to the shard whose range has its canonical number.
type sendNames struct {
	spread.Spread
	Dictionary load.Dictionary
	Bounds     partition.Ranks
}

func (step sendNames) Run(ctx context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	if own.Count == 0 {
		return nil
	}
	number := peekFinalNumbers(r, own)
	r.Drop(bsp.Channel(Numbers))
	list, start, err := step.Dictionary.Names(ctx, r, own.First, own.First+own.Count)
	if err != nil {
		return err
	}
	named, lookup := channel.NewRouter(step.Bounds), channel.NewRouter(step.Bounds)
	for v := own.First; v < own.First+own.Count; v++ {
		name := list.At(int(v - start))
		named.Add(number.of(v), 0).Bytes(name)
		lookup.Add(v, 0).Word(names.LookupWord(name, number.of(v)))
	}
	shardNamesChannel.Send(r, named)
	shardLookupChannel.Send(r, lookup)
	return nil
}

// buildLists turns a shard's arcs into its lists.
type buildLists struct{ Shards partition.Ranks }

func (step buildLists) Run(_ context.Context, r *bsp.Rank) error {
	if r.ID >= step.Shards.Count() {
		return nil
	}
	first, count := step.Shards[r.ID], int(step.Shards[r.ID+1]-step.Shards[r.ID])
	for _, d := range digraph.Directions {
		edges, err := shardEdgesChannel.In(d).TakeLists(r, first, count)
		if err != nil {
			return err
		}
		shortcuts, err := shardShortcutsChannel.In(d).TakeLists(r, first, count)
		if err != nil {
			return err
		}
		shortcuts.Remove(&edges.Lists)
		edgesChannel.Store(r, d, edges)
		shortcutsChannel.Store(r, d, shortcuts)
	}
	return nil
}

type writeShard struct {
	Shards partition.Ranks
	// Labels is nil if the numbering is not topological.
	Labels *labelling.Shards
}

func (step writeShard) Run(ctx context.Context, r *bsp.Rank) error {
	if r.ID >= step.Shards.Count() {
		return nil
	}
	first, count := step.Shards[r.ID], int(step.Shards[r.ID+1]-step.Shards[r.ID])
	names := make([][]byte, count)
	c := shardContents{name: func(v uint32) []byte { return names[v-first] }, lookup: make([]uint64, count), Extras: index.Extras{Loops: load.TakeLoops(r)}}
	if err := shardNamesChannel.Take(r, func(v, _ uint32, in *wire.Reader) { names[v-first] = in.Bytes() }); err != nil {
		return err
	}
	if err := shardLookupChannel.Take(r, func(at, _ uint32, in *wire.Reader) { c.lookup[at-first] = in.Word() }); err != nil {
		return err
	}
	c.edges, c.shortcuts = edgesChannel.PeekBoth(r), shortcutsChannel.PeekBoth(r)
	if step.Labels != nil {
		c.Labels = step.Labels.Take(r)
	} else {
		// The limits are all that one shard's writer can know of where paths lead.
		c.Limits = order.Limits(c.edges)
	}
	edgesChannel.Drop(r)
	shortcutsChannel.Drop(r)
	var deep []uint32
	if err := shardDeepChannel.Take(r, func(v, _ uint32, _ *wire.Reader) { deep = append(deep, v) }); err != nil {
		return err
	}
	slices.Sort(deep)
	if err := r.WriteFile(ctx, r.Job.Folder.File("part", r.ID), wire.Raw(slices.Compact(deep))); err != nil {
		return err
	}
	return NewShardWriter(r, r.ID, step.Shards.Count()).write(ctx, r, c)
}

// Restrict gives each shard's rank the vertices of spread.Deep that Run saved in the folder, as level.Touched.
func Restrict(folder bsp.Folder) bsp.Step { return restrict{folder} }

type restrict struct{ Folder bsp.Folder }

func (step restrict) Run(ctx context.Context, r *bsp.Rank) error {
	vertices, err := bsp.ReadScratch(ctx, r.Scratch, step.Folder.File("part", r.ID))
	r.Keep(bsp.Channel(level.Touched), vertices)
	return err
}
