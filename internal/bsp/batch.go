package bsp

import (
	"cmp"

	"github.com/hopset/hopset/internal/base/wire"
)

// MaxBatchBytes bounds the data of one Batch.
const MaxBatchBytes = 4 << 20

// Batch is the element that crosses a shuffle: a message, one part of a long message, the address
// of a message that was spilled, or a bundle of short batches for one rank.
type Batch struct {
	Channel Channel
	// Sender and Serial put the batches of a superstep back in order.
	Sender, Serial int
	// Continued says that the sender's next batch belongs to the same message.
	Continued bool
	// Spilled says that Data is an address.
	Spilled bool
	Data    []byte
}

// compare gives the order in which a rank takes its batches.
func (b Batch) compare(other Batch) int {
	return cmp.Or(cmp.Compare(b.Sender, other.Sender), cmp.Compare(b.Serial, other.Serial))
}

func (b Batch) appendHeader(out wire.Buffer) wire.Buffer {
	out.Bytes([]byte(b.Channel))
	out.Int(b.Sender)
	serial := 4 * b.Serial
	if b.Continued {
		serial |= 1
	}
	if b.Spilled {
		serial |= 2
	}
	out.Int(serial)
	out.Int(len(b.Data))
	return out
}

// Encode gives a batch's bytes.
func (b Batch) Encode() []byte {
	return append(b.appendHeader(make(wire.Buffer, 0, len(b.Data)+len(b.Channel)+16)), b.Data...)
}

// DecodeBatch undoes Encode. The batch shares data's memory.
func DecodeBatch(data []byte) (Batch, error) {
	in := wire.NewReader(data)
	return readBatch(in), in.Err()
}

func readBatch(in *wire.Reader) Batch {
	channel, sender, serial := Channel(in.Bytes()), in.Int(), in.Int()
	return Batch{channel, sender, serial / 4, serial&1 != 0, serial&2 != 0, in.Bytes()}
}

// unbundled gives a new list, with the batches of each bundle in its place.
func unbundled(batches []Batch) ([]Batch, error) {
	all := make([]Batch, 0, len(batches))
	var bundles [][]byte
	for _, batch := range batches {
		if batch.Channel == bundleChannel {
			bundles = append(bundles, batch.Data)
		} else {
			all = append(all, batch)
		}
	}
	err := Records(bundles, func(in *wire.Reader) { all = append(all, readBatch(in)) })
	return all, err
}
