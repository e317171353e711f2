// Package channel gives a type to the channels of package bsp, for each usual form of message.
package channel

import (
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
)

// Pairs holds records that start with two vertices, each as its distance from the same one of the
// record before. So they need no sorting, and are short wherever they come in some order.
type Pairs bsp.Channel

// Writer builds one message.
type Writer struct {
	wire.Buffer
	v, w uint32
}

// Add starts a record, and returns the buffer for its other fields.
func (p *Writer) Add(v, w uint32) *wire.Buffer {
	if cap(p.Buffer)-len(p.Buffer) < 32 {
		// Left to itself, append would grow a long message by only a quarter.
		p.Buffer = slices.Grow(p.Buffer, max(len(p.Buffer), 64))
	}
	p.Delta(v, p.v)
	p.Delta(w, p.w)
	p.v, p.w = v, w
	return &p.Buffer
}

// SendArcs gives each arc to the rank of its tail.
func (c Pairs) SendArcs(r *bsp.Rank, ranks []uint32, arcs []digraph.Arc) {
	o := NewRouter(ranks)
	for _, arc := range arcs {
		o.Add(arc.Tail(), arc.Head())
	}
	c.Send(r, o)
}

// Keep, Store, Has, Size and Drop are those of [bsp.Rank].
func (c Pairs) Keep(r *bsp.Rank, p *Writer)  { r.Keep(bsp.Channel(c), p.Buffer) }
func (c Pairs) Store(r *bsp.Rank, p *Writer) { r.Store(bsp.Channel(c), p.Buffer) }
func (c Pairs) Has(r *bsp.Rank) bool         { return r.Has(bsp.Channel(c)) }
func (c Pairs) Size(r *bsp.Rank) int         { return r.Size(bsp.Channel(c)) }
func (c Pairs) Drop(r *bsp.Rank)             { r.Drop(bsp.Channel(c)) }

// Visit gets a record's vertices, and must read its other fields.
type Visit func(v, w uint32, fields *wire.Reader)

func (visit Visit) read(message []byte) error {
	in := wire.NewReader(message)
	for v, w := uint32(0), uint32(0); in.More(); {
		v, w = in.Delta(v), in.Delta(w)
		visit(v, w, in)
	}
	return in.Err()
}

// Take removes the channel's records.
func (c Pairs) Take(r *bsp.Rank, visit Visit) error {
	return r.Each(bsp.Channel(c), visit.read)
}

// Peek leaves them with the rank.
func (c Pairs) Peek(r *bsp.Rank, visit Visit) error {
	for _, message := range r.Peek(bsp.Channel(c)) {
		if err := visit.read(message); err != nil {
			return err
		}
	}
	return nil
}

// TakeArcs is Take for records without other fields.
func (c Pairs) TakeArcs(r *bsp.Rank) ([]digraph.Arc, error) {
	arcs := make([]digraph.Arc, 0, r.Size(bsp.Channel(c))/4)
	err := c.Take(r, func(v, w uint32, _ *wire.Reader) { arcs = append(arcs, digraph.NewArc(v, w)) })
	return arcs, err
}

// In gives the channel for one direction.
func (c Pairs) In(d digraph.Direction) Pairs { return in(c, d) }

// TakeLists is TakeArcs for tails among the count vertices from first.
func (c Pairs) TakeLists(r *bsp.Rank, first uint32, count int) (digraph.Range, error) {
	arcs, err := c.TakeArcs(r)
	return digraph.NewRange(first, count, arcs), err
}
