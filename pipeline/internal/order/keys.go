package order

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/pipeline/internal/spread"
)

// A key says where a vertex belongs. The numbering is the order of the keys, as bytes. All numbers are big-endian.
//
//	component | step (1) | region (4) | position in the region (4) | vertex (4)
//
// The component's part is equal for the members of a strong component, rises along every other edge,
// and is never the start of another's. The region and the position keep neighbours together inside it.
// A trimmed vertex copies a neighbour's key, and takes a step before or after it.
type key []byte

const (
	afterComponent = 13
	// ownStep is that of the component's members. No trimmed vertex may have it.
	ownStep = 128
)

// keysChannel has a vertex and its key.
const keysChannel channel.Pairs = "order/keys"

// position is a vertex's place in the depth-first order of its region.
type position struct{ region, index uint32 }

func (k key) with(numbers ...uint32) key {
	for _, number := range numbers {
		k = binary.BigEndian.AppendUint32(k, number)
	}
	return k
}

// ofMember completes a component's part.
func (k key) ofMember(at position, v uint32) key {
	return append(k, ownStep).with(at.region, at.index, v)
}

// alone appends the key of a vertex that has no neighbour to follow. It comes before the components of all regions.
func (k key) alone(v uint32) key {
	return slot(0).appendTo(k).with(math.MaxUint32, v).ofMember(position{}, v)
}

// beside turns a copy of a neighbour's key into v's. The step is 1 or −1.
func (k key) beside(step int8, v uint32) key {
	at := &k[len(k)-afterComponent]
	*at += uint8(step)
	if *at == ownStep {
		*at += uint8(step)
	}
	return k[:len(k)-4].with(v)
}

func (k key) vertex() uint32 { return binary.BigEndian.Uint32(k[len(k)-4:]) }

func (k key) compare(other key) int { return bytes.Compare(k, other) }

// peekKeys gives the keys that a rank's vertices have so far. They must not be changed.
func peekKeys(r *bsp.Rank, own spread.Owned) ([]key, error) {
	keys := make([]key, own.Count)
	err := keysChannel.Peek(r, func(v, _ uint32, in *wire.Reader) { keys[v-own.First] = in.Bytes() })
	return keys, err
}
