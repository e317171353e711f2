package load

// An update that is too large for one worker removes its edges here, before the graph is built afresh. The
// names in a list of removals are looked up in the old snapshot, so that none becomes a vertex.

import (
	"context"
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/names"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/stored"
)

const (
	addedKeysChannel    bsp.Channel  = "load/added"         // the edgeKey of an added edge
	removedNamesChannel bsp.Channel  = "load/removed-names" // the names of an edge to be removed
	removedChannel      channel.Arcs = "load/removed"       // that edge, on the rank of its old shard
)

const (
	// RemovedEdges counts the distinct edges and self-loops that were to be removed and were there, and
	// AbsentEdges those that were not.
	RemovedEdges bsp.Counter = "removed edges"
	AbsentEdges  bsp.Counter = "absent edges"
)

// Conflicts has the names of some edges that are both added and removed.
const Conflicts bsp.Topic[[2]string] = "conflicts"

// edgeKey stands for an edge's two names.
type edgeKey [2]uint64

func keyOf(tail, head []byte) edgeKey { return edgeKey{names.Hash(tail), names.Hash(head)} }

// edgeSender is a graphfile.Sink that sends each edge to a bucket by its key: with its names if it is to be
// removed, and otherwise as the key alone.
type edgeSender struct {
	rank     *bsp.Rank
	buckets  int
	removals bool
	outbox   bsp.Outbox
	bytes    int
}

func newEdgeSender(r *bsp.Rank, buckets int, removals bool) *edgeSender {
	return &edgeSender{rank: r, buckets: buckets, removals: removals, outbox: bsp.Outbox{}}
}

func (s *edgeSender) Vertex([]byte) {}

func (s *edgeSender) Edge(tail, head []byte) {
	key := keyOf(tail, head)
	out := s.outbox.To(names.Bucket(coin.Mix(key[0], key[1]), s.buckets))
	before := len(*out)
	if s.removals {
		out.Bytes(tail)
		out.Bytes(head)
	} else {
		out.Word(key[0])
		out.Word(key[1])
	}
	s.bytes += len(*out) - before
	if s.bytes >= segmentNameBytes {
		s.flush()
	}
}

func (s *edgeSender) flush() {
	channel := addedKeysChannel
	if s.removals {
		channel = removedNamesChannel
	}
	s.rank.SendAll(channel, s.outbox)
	s.outbox, s.bytes = bsp.Outbox{}, 0
}

// findRemovals sends each distinct edge of its bucket to the old shard of its tail.
type findRemovals struct{ Old index.Ref }

func (step findRemovals) Run(ctx context.Context, r *bsp.Rank) error {
	var ends names.List
	places := map[edgeKey]int{}
	err := r.Read(removedNamesChannel, func(in *wire.Reader) {
		tail, head := in.Bytes(), in.Bytes()
		_, repeated := places[keyOf(tail, head)]
		if !repeated {
			places[keyOf(tail, head)] = ends.Len()
			ends.Append(tail)
			ends.Append(head)
		}
	})
	if err != nil || len(places) == 0 {
		r.Drop(addedKeysChannel)
		return err
	}
	conflict := -1
	err = r.Read(addedKeysChannel, func(in *wire.Reader) {
		place, both := places[edgeKey{in.Word(), in.Word()}]
		if both {
			conflict = place
		}
	})
	if err != nil {
		return err
	}
	if conflict >= 0 {
		return Conflicts.Note(r, [2]string{string(ends.At(conflict)), string(ends.At(conflict + 1))})
	}
	old, err := index.Load(ctx, step.Old)
	if err != nil {
		return err
	}
	vertices, err := old.FindAll(ctx, ends.Len(), func(i int) string { return string(ends.At(i)) })
	if err != nil {
		return err
	}
	var arcs []digraph.Arc
	for pair := range slices.Chunk(vertices, 2) {
		if slices.Max(pair) != index.NoVertex {
			arcs = append(arcs, digraph.NewArc(pair[0], pair[1]))
		}
	}
	r.Add(AbsentEdges, int64(len(places)-len(arcs)))
	channel.SendArcs(r, removedChannel, old.Bounds(), digraph.SortedSet(arcs))
	return nil
}

// checkRemovals counts those that the rank's old shard has, and leaves them for Translate.
type checkRemovals struct{ Old index.Ref }

func (step checkRemovals) Run(ctx context.Context, r *bsp.Rank) error {
	arcs := digraph.SortedSet(slices.Concat(removedChannel.Take(r)...))
	if len(arcs) == 0 {
		return nil
	}
	old, err := index.Load(ctx, step.Old)
	if err != nil {
		return err
	}
	edges, loops, err := stored.New(old).Present(ctx, arcs)
	r.Add(RemovedEdges, int64(len(edges)+len(loops)))
	r.Add(AbsentEdges, int64(len(arcs)-len(edges)-len(loops)))
	removedChannel.Keep(r, arcs)
	return err
}
