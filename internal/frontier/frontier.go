// Package frontier has what the rounds of all searches of an index have in common: each takes a frontier,
// and leaves marks and the next frontier.
package frontier

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/sweep"
)

const (
	// Arriving holds the frontier, in records written by sweep.AppendArrivals.
	Arriving bsp.Channel = "frontier/arriving"
	// Reached holds records of a group and its packed marks.
	Reached bsp.Channel = "frontier/reached"
)

// Unfinished counts the arrivals that a search's last round in a job sent. The search is over when it is 0.
const Unfinished bsp.Counter = "unfinished"

// Depth is the greatest distance that a probe has found.
const Depth bsp.Counter = "depth"

// ReachedAt counts the vertices at a distance from a probe's sources, over all lanes.
func ReachedAt(distance int) bsp.Counter { return bsp.Counter(fmt.Sprint("reached/", distance)) }

// Farthest peaks at distance<<32 | vertex for the farthest vertex that a probe's lane has reached.
func Farthest(group sweep.Group, lane int) bsp.Counter {
	return bsp.Counter(fmt.Sprint("farthest/", int(group), "/", lane))
}

// MessageBytes is the size at which a query sends a message, and so lets it be spilled.
const MessageBytes = 4 << 20

// Unroll adds the step of each round, with an exchange between each two.
func Unroll(s beam.Scope, done, count int, in engine.Flow, step func(round int, last bool) bsp.Step) engine.Flow {
	for round := done; round < done+count-1; round++ {
		in = in.Then(step(round, false)).Exchange(s.Scope(fmt.Sprint("Round", round)))
	}
	return in.Then(step(done+count-1, true))
}

// Range is a rank with its vertices, which are those from First up to End.
type Range struct {
	*bsp.Rank
	Ranks      []uint32
	First, End uint32
}

// NewRange takes the first vertex of each rank, and then the number of vertices.
func NewRange(r *bsp.Rank, ranks []uint32) Range { return Range{r, ranks, ranks[r.ID], ranks[r.ID+1]} }

// Unpack gives the marks of the rank's vertices.
func (r Range) Unpack(packed []byte) (*sweep.Marks, error) {
	return sweep.NewMarks(r.First, r.End, packed)
}

// GroupRound is one group's part in one round on one rank.
type GroupRound struct {
	Group sweep.Group
	// Packed is its marks, and Arrivals its records of the frontier.
	Packed     []byte
	Arrivals   [][]byte
	Departures []sweep.Arrival
}

// AdvanceGroups takes the frontier and the marks, and sends on both as advance has left them. It
// calls advance for every group that has either, for the job's Tasks at once, and holds no others' marks.
func (r Range) AdvanceGroups(last bool, advance func(*GroupRound) error) error {
	arriving := sweep.Packed{}
	if err := r.Read(Arriving, arriving.Read); err != nil {
		return err
	}
	out := roundSender{Range: r, last: last, arriving: bsp.Outbox{}}
	var batch []*GroupRound
	finishBatch := func() error {
		if err := parallel.Try(len(batch), func(i int) error { return advance(batch[i]) }); err != nil {
			return err
		}
		for _, g := range batch {
			out.add(g)
		}
		batch = nil
		return nil
	}
	add := func(group sweep.Group, packed []byte) error {
		batch = append(batch, &GroupRound{Group: group, Packed: packed, Arrivals: arriving[group]})
		delete(arriving, group)
		if len(batch) < cmp.Or(r.Job.Tasks, len(digraph.Directions)) {
			return nil
		}
		return finishBatch()
	}
	if err := r.Each(Reached, func(message []byte) error { return eachGroup(message, add) }); err != nil {
		return err
	}
	for _, group := range slices.Sorted(maps.Keys(arriving)) {
		if err := add(group, nil); err != nil {
			return err
		}
	}
	if err := finishBatch(); err != nil {
		return err
	}
	out.flush()
	return nil
}

// Advance moves one group's searches on from their arrivals.
type Advance func(sweep.Group, *sweep.Marks, []sweep.Arrival) (sweep.Round, error)

// AdvanceMarks unpacks a group's marks and arrivals for step.
func (r Range) AdvanceMarks(g *GroupRound, step Advance) (*sweep.Marks, error) {
	marks, err := r.Unpack(g.Packed)
	if err != nil || len(g.Arrivals) == 0 {
		return marks, err
	}
	arrivals, err := sweep.UnpackArrivals(g.Arrivals)
	if err != nil {
		return nil, err
	}
	round, err := step(g.Group, marks, arrivals)
	r.Add(bsp.EdgesScanned, round.Scanned)
	g.Departures = round.Departures
	return marks, err
}

// AdvanceAll is a round in which step moves each group that has arrivals.
func (r Range) AdvanceAll(last bool, step Advance) error {
	return r.AdvanceGroups(last, func(g *GroupRound) error {
		if len(g.Arrivals) == 0 {
			return nil
		}
		marks, err := r.AdvanceMarks(g, step)
		if err != nil {
			return err
		}
		g.Packed = marks.Encode()
		marks.Release()
		return nil
	})
}

// EachMarks visits each group's marks in turn, and leaves them for the next superstep.
func (r Range) EachMarks(visit func(sweep.Group, *sweep.Marks) error) error {
	return r.Each(Reached, func(message []byte) error {
		r.Send(r.ID, Reached, message)
		return eachGroup(message, func(group sweep.Group, packed []byte) error {
			marks, err := r.Unpack(packed)
			if err != nil {
				return err
			}
			defer marks.Release()
			return visit(group, marks)
		})
	})
}

// AppendGroup writes a record of Reached or of Arriving.
func AppendGroup(out *wire.Buffer, group sweep.Group, packed []byte) {
	if len(packed) > 0 {
		out.Int(int(group))
		out.Bytes(packed)
	}
}

func eachGroup(message []byte, visit func(sweep.Group, []byte) error) error {
	in := wire.NewReader(message)
	for in.More() {
		if err := visit(sweep.Group(in.Int()), in.Bytes()); err != nil {
			return err
		}
	}
	return in.Err()
}

// roundSender packs what the groups leave into few messages.
type roundSender struct {
	Range
	last     bool
	marks    wire.Buffer
	arriving bsp.Outbox
	arrivals int
}

func (s *roundSender) add(g *GroupRound) {
	AppendGroup(&s.marks, g.Group, g.Packed)
	for rank, arrivals := range Split(s.Ranks, g.Departures) {
		sweep.AppendArrivals(s.arriving.To(rank), g.Group, arrivals)
	}
	if s.last {
		s.Add(Unfinished, int64(len(g.Departures)))
	}
	const arrivalBytes = 4
	s.arrivals += len(g.Departures)
	if len(s.marks)+arrivalBytes*s.arrivals >= MessageBytes {
		s.flush()
	}
}

func (s *roundSender) flush() {
	s.Send(s.ID, Reached, s.marks)
	s.SendAll(Arriving, s.arriving)
	s.marks, s.arriving, s.arrivals = nil, bsp.Outbox{}, 0
}

// Split cuts arrivals into a run for each rank.
func Split(ranks []uint32, sorted []sweep.Arrival) iter.Seq2[int, []sweep.Arrival] {
	return channel.Split(ranks, sorted, func(a sweep.Arrival) uint32 { return a.Vertex })
}

// Alone reports whether the rank has all vertices.
func (r Range) Alone() bool { return len(r.Ranks) == 2 }
