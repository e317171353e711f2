package shrink

// After a level of clustering, each link passes the ranks of its two ends, which know their new names.

import (
	"context"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/partition"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() { bsp.Register(renameNear{}, renameFar{}) }

// isRenamedFirst holds at one of a link's two ends. Unlike "the lower one", it gives all ranks an equal share.
func (l link) isRenamedFirst() bool { return (l.A < l.B) == ((l.A^l.B)&1 == 0) }

// newName is the cluster that another has joined, and its volume.
type newName struct {
	cluster uint32
	volume  int64
}

func peekNewNames(r *bsp.Rank, own spread.Owned) ([]newName, error) {
	names := make([]newName, own.Count)
	err := newNamesChannel.Peek(r, func(v, merged uint32, in *wire.Reader) {
		names[v-own.First] = newName{merged, int64(in.Uvarint())}
	})
	return names, err
}

// renameNear gives each link the new name and volume of its near end, and sends it to the other.
type renameNear struct{ spread.Spread }

func (step renameNear) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	names, err := peekNewNames(r, own)
	if err != nil {
		return err
	}
	out := channel.NewRouter(own.Ranks)
	err = oldLinksChannel.Take(r, func(near, far uint32, in *wire.Reader) {
		name := names[near-own.First]
		l := link{Link: partition.Link{A: far, B: name.cluster}, volume: name.volume}
		l.In, l.Out = readWeights(in)
		l.appendFields(out.Add(l.A, l.B))
	})
	linksChannel.Send(r, out)
	return err
}

// renameFar renames the other end, and sends the link to both its clusters unless they are the same.
type renameFar struct{ spread.Spread }

func (step renameFar) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	names, err := peekNewNames(r, own)
	newNamesChannel.Drop(r)
	if err != nil {
		return err
	}
	out := channel.NewRouter(own.Ranks)
	err = linksChannel.Take(r, func(a, b uint32, in *wire.Reader) {
		near := names[a-own.First]
		l := readLink(near.cluster, b, in)
		if l.A != l.B {
			l.appendFields(out.Add(l.A, l.B))
			back := link{partition.Link{A: l.B, B: l.A, Out: l.In, In: l.Out}, near.volume}
			back.appendFields(out.Add(back.A, back.B))
		}
	})
	linksChannel.Send(r, out)
	return err
}
