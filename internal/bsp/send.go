package bsp

import (
	"maps"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
)

const (
	// addressBytes is about the size of an address. No shorter message is worth spilling.
	addressBytes = 48
	// idleBytes is how much a rank's idle messages may add up to, and still be sent round again.
	idleBytes = 1 << 10
	// bundleBytes is the size at which a bundle is sent. A runner spends more on an element than on this many bytes.
	bundleBytes = 64 << 10
)

// outgoing is the sending side of a rank.
type outgoing struct {
	post   func(to int, batch Batch)
	serial int
	inline int64
	// unwritten is the content of the next spill file.
	unwritten      []addressed
	unwrittenBytes int
	// While the rank is closing, the short batches that it keeps are gathered in a bundle.
	closing bool
	bundle  wire.Buffer
}

type addressed struct {
	to    int
	batch Batch
}

// Send delivers a message after the next exchange. An empty message is dropped.
func (r *Rank) Send(to int, channel Channel, data []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(data) > 0 {
		r.send(to, channel, data, false)
	}
}

func (r *Rank) send(to int, channel Channel, data []byte, idle bool) {
	// What a rank keeps beyond the job goes to a file in any case. What it sends to others is better saved
	// by them, since each then reads one file and not one for each sender.
	idle = idle || r.Last && to == r.ID && len(data) > idleBytes
	limit := r.Job.InlineBytes
	if limit > 0 && len(data) > addressBytes && (idle || r.inline+int64(len(data)) > limit) {
		r.spill(to, r.next(channel, data))
		return
	}
	r.inline += int64(len(data))
	r.cut(to, channel, data)
}

func (r *Rank) next(channel Channel, data []byte) Batch {
	r.serial++
	return Batch{Channel: channel, Sender: r.ID, Serial: r.serial, Data: data}
}

func (r *Rank) cut(to int, channel Channel, data []byte) {
	for len(data) > 0 {
		size := min(len(data), MaxBatchBytes)
		batch := r.next(channel, data[:size:size])
		data = data[size:]
		batch.Continued = len(data) > 0
		r.dispatch(to, batch)
	}
}

func (r *Rank) dispatch(to int, batch Batch) {
	if batch.Channel == ledgerChannel {
		r.post(to, batch)
		return
	}
	r.ledger.add(BytesShuffled, int64(len(batch.Data)))
	if !r.closing || to != r.ID || len(batch.Data) > idleBytes {
		r.postCounted(to, batch)
		return
	}
	r.bundle = append(batch.appendHeader(r.bundle), batch.Data...)
	if len(r.bundle) >= bundleBytes {
		r.sendBundle()
	}
}

func (r *Rank) sendBundle() {
	if len(r.bundle) > 0 {
		r.postCounted(r.ID, Batch{Channel: bundleChannel, Data: r.bundle})
	}
	r.bundle = nil
}

func (r *Rank) postCounted(to int, batch Batch) {
	r.ledger.peak(LargestElement, int64(len(batch.Data)))
	if r.Last {
		var header [64]byte
		r.ledger.add(savedBytes, int64(len(batch.appendHeader(header[:0]))+len(batch.Data)))
	}
	r.post(to, batch)
}

// Outbox gathers one message for each recipient.
type Outbox map[int]*wire.Buffer

// To gives the message for a rank.
func (o Outbox) To(rank int) *wire.Buffer {
	if o[rank] == nil {
		o[rank] = new(wire.Buffer)
	}
	return o[rank]
}

// SendAll sends an outbox's messages.
func (r *Rank) SendAll(channel Channel, outbox Outbox) {
	for _, to := range slices.Sorted(maps.Keys(outbox)) {
		r.Send(to, channel, *outbox[to])
	}
}

// Close ends the rank's superstep, and sends it the messages that are left. Until the job's last
// superstep the ledger stays here too, which keeps the rank awake.
func (r *Rank) Close() {
	r.closing = true
	idle := 0
	for _, messages := range r.messages {
		for _, m := range messages {
			if m.idle && m.address == nil {
				idle += len(m.data)
			}
		}
	}
	for _, channel := range slices.Sorted(maps.Keys(r.messages)) {
		for _, m := range r.messages[channel] {
			if m.address != nil {
				r.sendAddress(r.ID, r.next(channel, nil), m.address)
			} else {
				r.send(r.ID, channel, m.data, m.idle && idle > idleBytes)
			}
		}
	}
	r.flush()
	r.sendBundle()
	to := r.ID
	if r.Last {
		to = 0
	}
	r.cut(to, ledgerChannel, r.ledger.encode())
}
