package order

// Trimmed vertices are placed in the reverse of the order in which they were dropped. A source goes just
// before its earliest successor, and a sink just after its latest predecessor. Its other neighbours were
// dropped before it, so they will take its place into account.

import (
	"context"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/pipeline/internal/shrink"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

func init() { bsp.Register(keyLoners{}, offerKeys{}, keyTrimmed{}) }

// offersChannel has a trimmed vertex and a neighbour's key.
const offersChannel channel.Pairs = "order/offers"

// placeTrimmed takes the keys of the regions' vertices, and leaves a key for every vertex.
type placeTrimmed struct {
	spread.Spread
	Drops []shrink.Drop
}

func (spec placeTrimmed) expand(s beam.Scope, in engine.Flow) engine.Flow {
	s = s.Scope("PlaceTrimmed")
	in = in.Then(keyLoners{spec.Spread})
	for i, drop := range spec.Drops {
		in = in.Then(offerKeys{spec.Spread, drop}).Exchange(s.Scope(fmt.Sprint("Drop", i))).Then(keyTrimmed{spec.Spread, drop})
	}
	return in
}

// keyLoners is for the vertices that were not trimmed, though all their neighbours were.
type keyLoners struct{ spread.Spread }

func (step keyLoners) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	keys, err := peekKeys(r, own)
	if err != nil {
		return err
	}
	drops, err := shrink.PeekDrops(r, own, step.TrimRounds)
	var out channel.Writer
	var k key
	for i, drop := range drops {
		if v := own.First + uint32(i); drop.Round == 0 && keys[i] == nil {
			k = k[:0].alone(v)
			out.Add(v, 0).Bytes(k)
		}
	}
	keysChannel.Store(r, &out)
	return err
}

// stepOf is the way in which a drop's vertices move from their neighbours.
func stepOf(drop shrink.Drop) int8 {
	if drop.Sinks {
		return 1
	}
	return -1
}

// tighter gives the one of two neighbours' keys that a vertex must pass. Either may be nil.
func tighter(a, b key, step int8) key {
	if a == nil || b != nil && b.compare(a)*int(step) > 0 {
		return b
	}
	return a
}

// offerKeys sends each vertex of the Drop the tightest key of its neighbours on this rank.
type offerKeys struct {
	spread.Spread
	shrink.Drop
}

func (step offerKeys) Run(_ context.Context, r *bsp.Rank) error {
	if !step.Edges().Has(r) {
		return nil
	}
	own := step.Owned(r)
	keys, err := peekKeys(r, own)
	if err != nil {
		return err
	}
	out := channel.NewRouter(own.Ranks)
	var tightest key
	var current uint32
	offer := func() {
		if tightest != nil {
			out.Add(current, 0).Bytes(tightest)
		}
	}
	err = step.Edges().Take(r, func(neighbour, v uint32, _ *wire.Reader) {
		if v != current {
			offer()
			current, tightest = v, nil
		}
		tightest = tighter(tightest, keys[neighbour-own.First], stepOf(step.Drop))
	})
	offer()
	offersChannel.Send(r, out)
	return err
}

type keyTrimmed struct {
	spread.Spread
	shrink.Drop
}

func (step keyTrimmed) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	tightest := make([]key, own.Count)
	err := offersChannel.Take(r, func(v, _ uint32, in *wire.Reader) {
		tightest[v-own.First] = tighter(tightest[v-own.First], in.Bytes(), stepOf(step.Drop))
	})
	if err != nil {
		return err
	}
	drops, err := shrink.PeekDrops(r, own, step.TrimRounds)
	var out channel.Writer
	var k key
	for i, drop := range drops {
		v := own.First + uint32(i)
		switch {
		case drop != step.Drop:
			continue
		case tightest[i] == nil:
			k = k[:0].alone(v)
		default:
			k = append(k[:0], tightest[i]...).beside(stepOf(drop), v)
		}
		out.Add(v, 0).Bytes(k)
	}
	keysChannel.Store(r, &out)
	return err
}
