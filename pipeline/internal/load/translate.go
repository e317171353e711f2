package load

import (
	"cmp"
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/partition"
)

func init() { bsp.Register(translate{}, translateOldHeads{}) }

// What Translate leaves, under canonical numbers.
const (
	// Gathered has all edges on rank 0.
	Gathered channel.Arcs = "load/gathered"
	// Scattered has each edge, in each direction, on the rank of its tail.
	Scattered channel.Pairs = "load/edges"
	// Loops has the self-loops.
	Loops channel.Arcs = "load/loops"
)

const (
	oldNumbersChannel   channel.Vertices = "load/old-numbers" // an old shard's canonical numbers
	halfOldEdgesChannel channel.Pairs    = "load/old-edges"   // an old head and a canonical tail
)

// Translate takes the graph's Messages, and leaves its edges Scattered over that many ranks, or with none Gathered.
func (g Graph) Translate(ranks int) engine.Composite {
	return func(s beam.Scope, in engine.Flow) engine.Flow {
		to := routing{g.Dictionary.Vertices(), ranks}
		step := translate{g.Dictionary, g.old, g.named, to}
		if g.named {
			// The table's buckets go first, since the other segments wait for their answers.
			in = in.Then(step).Exchange(s.Scope("Join"))
		}
		in = in.Then(step).Exchange(s.Scope("Translate"))
		if g.old != nil {
			in = in.Then(translateOldHeads{to}).Exchange(s.Scope("OldHeads"))
		}
		return in
	}
}

// routing says where numbered arcs go.
type routing struct {
	Vertices uint32
	Ranks    int
}

// send gives edges to rank 0, which keeps them, or else to the ranks of both their ends.
func (to routing) send(r *bsp.Rank, edges []digraph.Arc) {
	if to.Ranks == 0 {
		Gathered.Send(r, 0, edges)
		return
	}
	ranks := partition.Even(to.Vertices, to.Ranks)
	Scattered.SendArcs(r, ranks, edges)
	for i, edge := range edges {
		edges[i] = edge.Reversed()
	}
	Scattered.In(digraph.Reverse).SendArcs(r, ranks, edges)
}

// sendLoops keeps the arcs, each of which leads from a vertex to itself.
func (to routing) sendLoops(r *bsp.Rank, loops []digraph.Arc) {
	channel.SendArcs(r, Loops, partition.Even(to.Vertices, max(to.Ranks, 1)), digraph.SortedSet(loops))
}

// translate rewrites a rank's segments with the canonical numbers.
type translate struct {
	Dictionary Dictionary
	// Old, unless nil, has further edges.
	Old *index.Ref
	// Named says that the input had numbers, so its segments are answered by passOn.
	Named bool
	To    routing
}

// bucketPlaces is a bucket's answer to a segment.
type bucketPlaces struct {
	segment   segmentID
	bucket    int
	positions []uint32
}

func (a bucketPlaces) appendTo(out *wire.Buffer) {
	a.segment.appendTo(out)
	out.Int(a.bucket)
	out.Bytes(wire.Raw(a.positions))
}

func (step translate) Run(ctx context.Context, r *bsp.Rank) error {
	var answers []bucketPlaces
	err := r.Read(numbersChannel, func(in *wire.Reader) {
		answers = append(answers, bucketPlaces{readSegmentID(in), in.Int(), wire.Numbers[uint32](in.Bytes())})
	})
	slices.SortFunc(answers, func(a, b bucketPlaces) int {
		return cmp.Or(cmp.Compare(a.segment.reader, b.segment.reader), cmp.Compare(a.segment.serial, b.segment.serial))
	})
	for from, to := 0, 0; from < len(answers) && err == nil; from = to {
		for to < len(answers) && answers[to].segment == answers[from].segment {
			to++
		}
		err = step.segment(ctx, r, answers[from:to])
	}
	return err
}

func (step translate) segment(ctx context.Context, r *bsp.Rank, answers []bucketPlaces) error {
	segment := answers[0].segment
	data, err := bsp.ReadScratch(ctx, r.Scratch, segment.file(step.Dictionary.Folder))
	if err != nil {
		return err
	}
	dealt, positions := 0, make([][]uint32, len(step.Dictionary.Offsets))
	for _, a := range answers {
		dealt, positions[a.bucket] = dealt+len(a.positions), a.positions
	}
	split := len(data) - 2*dealt
	ends, number := wire.Numbers[uint32](data[:split]), huge.Make[uint32](dealt)
	taken := make([]uint32, len(positions))
	offsets := step.Dictionary.Offsets
	if step.Named && segment.serial >= firstSerial {
		offsets = make([]uint32, len(offsets))
	}
	for i, bucket := range wire.Numbers[uint16](data[split:]) {
		number[i] = offsets[bucket] + positions[bucket][taken[bucket]]
		taken[bucket]++
	}
	switch segment.serial {
	case joinedSerial:
		return passOn(r, len(offsets)-1, number)
	case oldSerial:
		return step.translateOldTails(ctx, r, number)
	}
	arcs := huge.Make[digraph.Arc](len(ends) / 2)[:0]
	var loops []digraph.Arc
	for i := 0; i < len(ends); i += 2 {
		if ends[i+1] == noHead {
			continue
		}
		tail, head := number[ends[i]], number[ends[i+1]]
		if tail != head {
			arcs = append(arcs, digraph.NewArc(tail, head))
		} else {
			loops = append(loops, digraph.NewArc(tail, head))
		}
	}
	step.To.sendLoops(r, loops)
	step.To.send(r, arcs)
	return nil
}

func (step translate) translateOldTails(ctx context.Context, r *bsp.Rank, number []uint32) error {
	old, err := index.Load(ctx, *step.Old)
	if err != nil {
		return err
	}
	first, removed := old.Bounds()[r.ID], slices.Concat(removedChannel.Take(r)...)
	edges, err := old.Arcs(ctx, r.ID, digraph.Forward, index.Edges)
	if err != nil {
		return err
	}
	if len(removed) > 0 {
		edges = digraph.Without(edges, removed)
	}
	out := channel.NewRouter(old.Bounds())
	for _, edge := range edges {
		out.Add(edge.Head(), number[edge.Tail()-first])
	}
	halfOldEdgesChannel.Send(r, out)
	looped, err := old.Loops(ctx, r.ID)
	var loops []digraph.Arc
	for _, v := range looped {
		_, gone := slices.BinarySearch(removed, digraph.NewArc(v, v))
		if !gone {
			loops = append(loops, digraph.NewArc(number[v-first], number[v-first]))
		}
	}
	step.To.sendLoops(r, loops)
	oldNumbersChannel.Keep(r, append(number, first))
	return err
}

// translateOldHeads finishes an update's Translate, one exchange later.
type translateOldHeads struct{ To routing }

func (step translateOldHeads) Run(_ context.Context, r *bsp.Rank) error {
	for _, kept := range oldNumbersChannel.Take(r) {
		number, first := kept[:len(kept)-1], kept[len(kept)-1]
		edges, err := halfOldEdgesChannel.TakeArcs(r)
		if err != nil {
			return err
		}
		for i, half := range edges {
			edges[i] = digraph.NewArc(half.Head(), number[half.Tail()-first])
		}
		step.To.send(r, edges)
	}
	return nil
}

// TakeLoops lists, in order, the vertices whose self-loops were sent to a rank.
func TakeLoops(r *bsp.Rank) []uint32 {
	arcs := digraph.SortedSet(slices.Concat(Loops.Take(r)...))
	loops := make([]uint32, len(arcs))
	for i, arc := range arcs {
		loops[i] = arc.Tail()
	}
	return loops
}
