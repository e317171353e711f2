package probe

import (
	"context"
	"math"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/diam/probe"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/transforms"
)

const (
	// probeLanes is the most searches that a probe starts in each direction.
	probeLanes = probe.Lanes
	// A search that goes on to the end, a hop a superstep, may send every arc. So only as many go on as fit in probeWork.
	probeWork, minProbeLanes = 1 << 25, 4
	// probeChunk is how many rounds a job adds to searches that may soon end.
	probeChunk = 12
	// closeCall is how near to the limit two legs must have come for a third to be worth its supersteps.
	closeCall = 2
)

// Prober measures a distributed graph with breadth-first searches.
type Prober struct {
	driver *jobs.Driver
	seed   uint64
	name   string
	opts   transforms.SweepOptions
	graph  *index.Manifest
	// Tail is how many vertices the first searches reached beyond half their limit, if they went that far.
	Tail float64
	// NearMiss says that they were dying out at that limit.
	NearMiss bool

	// The searches under way.
	lanes, rounds int
	messages      bsp.Saved
	live          bool
	ledger        bsp.Ledger
}

// View is what the first rounds of a probe show.
type View struct {
	// Ball is how many vertices a shortcutter would label, on average.
	Ball float64
	// TooDeep says that the searches still run, at a pace that would take them far beyond the aim.
	TooDeep bool
	// Ending says that they have ended, or soon will.
	Ending bool
	// Tail and NearMiss are those of the Prober, once it has measured.
	Tail     float64
	NearMiss bool
}

// BetterThan takes any change in the tail for progress. Shortcuts only bring vertices nearer: out of
// the tail, or into it from beyond the limit.
func (v View) BetterThan(before View) bool {
	return v.Ball > before.Ball*1.05 || v.Tail > 0 && math.Abs(v.Tail-before.Tail) > before.Tail/10
}

// New is for jobs of that name.
func New(driver *jobs.Driver, seed uint64, name string, ref index.Ref, graph *index.Manifest) *Prober {
	return &Prober{driver: driver, seed: seed, name: name, graph: graph, opts: transforms.SweepOptions{Graph: ref, Probe: true}}
}

// begin starts a search from each vertex, in the direction by which it is listed.
func (p *Prober) begin(ctx context.Context, starts [2][]uint32) (err error) {
	ranks, arriving := partition.Ranks(p.graph.Bounds()), bsp.Outbox{}
	for d, vertices := range starts {
		for lane, v := range vertices {
			sweep.AppendStart(arriving.To(ranks.Owner(v)), sweep.NewGroup(0, digraph.Direction(d)), lane, v)
		}
	}
	p.lanes, p.rounds, p.live, p.ledger = len(starts[0]), 0, true, bsp.Ledger{}
	p.messages, err = p.driver.Post(ctx, jobs.Messages{frontier.Arriving: arriving})
	return err
}

// advance runs the searches until they have reached a distance, or have ended.
func (p *Prober) advance(ctx context.Context, distance, chunk int) error {
	for p.live && p.rounds <= distance {
		rounds := min(distance+1-p.rounds, chunk, p.driver.MaxShuffles()-1)
		result, err := p.driver.Run(ctx, jobs.Spec{Name: p.name, Input: p.messages}, func(s beam.Scope, in engine.Flow) engine.Flow {
			return transforms.Sweep(s, p.opts, p.rounds, rounds, nil, in)
		})
		if err != nil {
			return err
		}
		p.rounds, p.messages, p.live = p.rounds+rounds, result.Messages, result.Sums[frontier.Unfinished] > 0
		p.ledger.Merge(result.Ledger)
	}
	return nil
}

func (p *Prober) reached(from, to int) (total float64) {
	for distance := from; distance <= min(to, p.rounds); distance++ {
		total += float64(p.ledger.Sums[frontier.ReachedAt(distance)])
	}
	return total
}

// randomVertices are the same in every pass, so that the growth of their balls shows whether it helped.
func (p *Prober) randomVertices(count int) (vertices []uint32) {
	for lane := range count {
		vertices = append(vertices, uint32(coin.Below(coin.Mix(p.seed, 0), uint64(lane), int(p.graph.Vertices))))
	}
	return vertices
}

func (p *Prober) affordableLanes() int {
	return int(min(max(probeWork/(p.graph.Edges+p.graph.Shortcuts+1), minProbeLanes), probeLanes))
}

// SampleBalls searches from random vertices, as far as a shortcutter would label.
func (p *Prober) SampleBalls(ctx context.Context, radius, aim int) (View, error) {
	sources := p.randomVertices(probeLanes)
	if err := p.begin(ctx, [2][]uint32{sources, sources}); err != nil {
		return View{}, err
	}
	err := p.advance(ctx, radius, radius+1)
	return p.view(radius, aim), err
}

// view judges the searches so far, for shortcutters that label as far as radius.
func (p *Prober) view(radius, aim int) View {
	lanes := float64(p.lanes)
	v := View{Ball: max(p.reached(0, radius)/lanes-1, 1)}
	// Compare the last third of the rounds with the third before it.
	third := max(radius/3, 1)
	late, middle := p.reached(radius-third+1, radius), p.reached(radius-2*third+1, radius-third)
	atAim := v.Ball + late/lanes/float64(third)*float64(aim-radius)
	steady := late > middle/2 && late < 3*middle
	v.TooDeep = p.live && steady && atAim < float64(p.graph.Vertices)/2
	v.Ending = !p.live || late < middle/8
	return v
}

// noteTail looks at how the searches so far have ended.
func (p *Prober) noteTail(limit int) {
	eighth := max(limit/8, 1)
	p.Tail = p.reached(limit/2, limit)
	p.NearMiss = p.reached(limit-eighth+1, limit) < p.reached(limit-2*eighth+1, limit-eighth)/2
}

// returns gives a start back from where each of the first lanes has ended.
func (p *Prober) returns(lanes int) (ends [2][]uint32) {
	for _, d := range digraph.Directions {
		for lane := range lanes {
			ends[d.Opposite()] = append(ends[d.Opposite()], uint32(p.ledger.Peaks[frontier.Farthest(sweep.NewGroup(0, d), lane)]))
		}
	}
	return ends
}

func (p *Prober) depth() int { return int(p.ledger.Peaks[frontier.Depth]) }

// Measure searches from random vertices. Those alone read low, so it then searches back from where they
// ended. It gives up, and returns more than limit, once a search goes beyond that. The View is that of the
// random searches, for shortcutters that label as far as radius.
func (p *Prober) Measure(ctx context.Context, radius, limit int) (hops int, seen View, err error) {
	// Where edges lead back to earlier ranks, a path may change ranks at every hop. Searches that run ahead
	// within a rank would then be corrected many times over.
	if !p.graph.Ordered {
		return p.byHops(ctx, radius, limit)
	}
	sources := p.randomVertices(probeLanes)
	starts := [2][]uint32{sources, sources}
	for leg := 1; ; leg++ {
		if err := p.byRanks(ctx, starts, limit); err != nil {
			return 0, seen, err
		}
		if leg == 1 {
			seen = p.view(radius, limit)
		}
		p.noteTail(limit)
		before := hops
		hops = max(hops, p.depth())
		if !probe.TurnsAgain(leg, before, hops, limit) || leg > 1 && hops+closeCall <= limit {
			return hops, seen, nil
		}
		starts = p.returns(probeLanes)
	}
}

// byHops is Measure with a superstep for each hop.
func (p *Prober) byHops(ctx context.Context, radius, limit int) (hops int, seen View, err error) {
	lanes := p.affordableLanes()
	if lanes > minProbeLanes {
		seen, err = p.SampleBalls(ctx, radius, limit)
		if err == nil {
			hops, err = p.Finish(ctx, limit)
		}
		return hops, seen, err
	}
	// On a large graph the balls cost more than the few searches that go on, so they wait until they are needed:
	// to plan another pass, or because one of them may be the deepest.
	sources := p.randomVertices(lanes)
	if err := p.begin(ctx, [2][]uint32{sources, sources}); err != nil {
		return 0, seen, err
	}
	hops, err = p.Finish(ctx, limit)
	if err != nil || radius <= hops && hops <= limit {
		return hops, seen, err
	}
	p.opts.Lanes = 0
	seen, err = p.SampleBalls(ctx, radius, limit)
	return max(hops, p.depth()), seen, err
}

// Finish is Measure for the searches that SampleBalls has begun. They take a superstep for each hop, so they
// turn only once.
func (p *Prober) Finish(ctx context.Context, limit int) (hops int, err error) {
	lanes := p.affordableLanes()
	p.opts.Lanes = 1<<lanes - 1
	err = p.advance(ctx, limit+1, probeChunk)
	p.noteTail(limit)
	hops = p.depth()
	if err != nil || hops > limit {
		return hops, err
	}
	if err := p.begin(ctx, p.returns(lanes)); err != nil {
		return 0, err
	}
	// The way back is at least as long as the way there.
	if err := p.advance(ctx, hops+2, hops+3); err != nil {
		return 0, err
	}
	err = p.advance(ctx, limit+1, probeChunk)
	return max(hops, p.depth()), err
}

func init() { bsp.Register(measure{}) }

// OnOneWorker measures a graph that fits the memory of rank 0.
func OnOneWorker(ctx context.Context, driver *jobs.Driver, graph index.Ref, seed uint64) (hops int, err error) {
	result, err := driver.Run(ctx, jobs.Spec{Name: "probe"}, engine.Local(measure{graph, seed}))
	if err != nil {
		return 0, err
	}
	return int(result.Peaks[frontier.Depth]), nil
}

type measure struct {
	Graph index.Ref
	Seed  uint64
}

func (step measure) Run(ctx context.Context, r *bsp.Rank) error {
	snapshot, err := index.Load(ctx, step.Graph)
	if err != nil {
		return err
	}
	n := int(snapshot.Vertices)
	var graphs [2]*digraph.Graph
	for i, kinds := range [][]index.Kind{{index.Edges}, {index.NearShortcuts, index.FarShortcuts}} {
		arcs, err := snapshot.AllArcs(ctx, kinds...)
		if err != nil {
			return err
		}
		graphs[i] = digraph.New(n, arcs...)
	}
	found := probe.New(graphs[0], graphs[1]).Measure(probe.RandomStarts(step.Seed, n, probe.FullStarts), math.MaxInt)
	r.Add(bsp.EdgesScanned, found.Scanned)
	r.Peak(frontier.Depth, int64(found.Hops()))
	return nil
}
