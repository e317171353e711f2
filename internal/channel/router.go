package channel

import (
	"bytes"
	"math/bits"
	"sync"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
)

const (
	// guessesPerRank makes it rare that a border lies among the vertices of one guess, and keeps the table in cache.
	guessesPerRank = 16
	// spareGrowth is how much larger than its last messages a set of buffers may be, and still be kept.
	spareGrowth = 8
)

// spareWriters has the emptied buffers of earlier routers. Growing new ones took a tenth of a distributed build.
var spareWriters sync.Pool

// Router builds a message for each rank.
type Router struct {
	ranks []uint32
	out   []Writer
	// guesses has the owner of every vertex whose lowest shift bits are 0. It is made once that has cost
	// as much as the lookups so far.
	guesses []uint32
	shift   uint
	lookups int
}

// NewRouter takes the first vertex of each rank, and then the number of vertices.
func NewRouter(ranks []uint32) *Router { return &Router{ranks: ranks} }

// Add starts a record for the rank that owns v.
func (o *Router) Add(v, w uint32) *wire.Buffer {
	if o.guesses != nil {
		rank := o.guesses[v>>o.shift]
		if v < o.ranks[rank+1] {
			return o.To(int(rank)).Add(v, w)
		}
	}
	o.lookups++
	if o.lookups == 2*len(o.ranks) {
		o.makeGuesses()
	}
	return o.To(Owner(o.ranks, v)).Add(v, w)
}

func (o *Router) makeGuesses() {
	last := o.ranks[len(o.ranks)-1] - 1
	o.shift = uint(max(bits.Len32(last)-bits.Len(uint(guessesPerRank*len(o.ranks))), 0))
	o.guesses = make([]uint32, last>>o.shift+1)
	rank := uint32(0)
	for i := range o.guesses {
		for uint32(i)<<o.shift >= o.ranks[rank+1] {
			rank++
		}
		o.guesses[i] = rank
	}
}

// To gives the message for a rank, which may be beyond those that own vertices.
func (o *Router) To(rank int) *Writer {
	if rank >= len(o.out) {
		o.grow(rank)
	}
	return &o.out[rank]
}

func (o *Router) grow(rank int) {
	if o.out == nil {
		spare, found := spareWriters.Get().(*[]Writer)
		if found {
			o.out = *spare
		}
	}
	missing := max(rank+1, len(o.ranks)-1) - len(o.out)
	if missing > 0 {
		o.out = append(o.out, make([]Writer, missing)...)
	}
}

// Send empties the router.
func (c Pairs) Send(r *bsp.Rank, o *Router) {
	writers, used, held := o.out, 0, 0
	o.out = nil
	for rank, message := range writers {
		if len(message.Buffer) > 0 {
			r.Send(rank, bsp.Channel(c), bytes.Clone(message.Buffer))
		}
		used += len(message.Buffer)
		held += cap(message.Buffer)
		writers[rank] = Writer{Buffer: message.Buffer[:0]}
	}
	if used > 0 && held <= spareGrowth*used {
		spareWriters.Put(&writers)
	}
}
