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

func (key edgeKey) hash() uint64 { return coin.Mix(key[0], key[1]) }

// sendKey shows an added edge to the bucket that would have its removal.
func sendKey(keys *mailer, tail, head []byte) {
	key := keyOf(tail, head)
	keys.add(key.hash(), func(out *wire.Buffer) {
		out.Word(key[0])
		out.Word(key[1])
	})
}

// removalSender is a graphfile.Sink that sends each edge to a bucket by its key. If the edges are named,
// it also asks the table to tell that bucket their names.
type removalSender struct {
	edges, questions *mailer
	named            bool
}

func newRemovalSender(r *bsp.Rank, buckets int, named bool) removalSender {
	return removalSender{newMailer(r, removedNamesChannel, buckets), newMailer(r, askedChannel, buckets), named}
}

func (removalSender) Vertex([]byte) {}

func (s removalSender) Edge(tail, head []byte) {
	key := keyOf(tail, head)
	s.edges.add(key.hash(), func(out *wire.Buffer) {
		out.Bytes(tail)
		out.Bytes(head)
	})
	if !s.named {
		return
	}
	for side, number := range [2][]byte{tail, head} {
		s.questions.add(key[side], func(out *wire.Buffer) {
			out.Bytes(number)
			out.Int(names.Bucket(key.hash(), s.edges.buckets))
		})
	}
}

func (s removalSender) flush() {
	s.edges.flush()
	s.questions.flush()
}

// findRemovals sends each distinct edge of its bucket to the old shard of its tail.
type findRemovals struct {
	Old index.Ref
	// Named says that the edges have numbers, whose names the table has told.
	Named bool
}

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
	told, err := takeToldNames(r)
	if err != nil {
		return err
	}
	name := func(i int) string {
		if step.Named {
			return told[string(ends.At(i))]
		}
		return string(ends.At(i))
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
		return Conflicts.Note(r, [2]string{name(conflict), name(conflict + 1)})
	}
	old, err := index.Load(ctx, step.Old)
	if err != nil {
		return err
	}
	vertices, err := old.FindAll(ctx, ends.Len(), name)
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
