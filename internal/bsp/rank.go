// Package bsp is the model that every job follows: ranks do local work and then exchange packed
// messages, a superstep at a time. It is plain Go; package engine runs it on Beam.
package bsp

import (
	"context"
	"slices"
	"sync"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/blob"
)

// Step is one rank's local work. Its exported fields travel to the workers as JSON, and its type
// must be registered. Given the same messages it must do the same, since a runner may repeat it.
type Step interface {
	Run(ctx context.Context, r *Rank) error
}

// Channel says what a message holds. It is declared beside the steps that use it, and its name starts with
// that of their package. Package channel has the types for the usual forms of message.
type Channel string

const ledgerChannel, wakeChannel, bundleChannel Channel = "ledger", "wake", "bundle"

// Rank is what a Step sees: its messages, and the means to send more. Those that no step takes stay with
// the rank, and that is how a rank has state. Messages must not be changed once sent or received.
//
// The methods are safe for concurrent use. If a spill file cannot be read or written they panic with
// an Abort, which ends the superstep with that error.
type Rank struct {
	ID int
	outlet

	mu       sync.Mutex
	inbox    []Batch
	messages map[Channel][]message
	// received has the spill files to which the rank was sent addresses.
	received fileSet
	outgoing
}

// Superstep is the setting in which a rank runs.
type Superstep struct {
	Job Job
	// Number counts from 1 within the job. The Last one sends the ledger to rank 0.
	Number int
	Last   bool
	// Scratch is the job's store. It is nil in a user's pipeline.
	Scratch blob.Store
	// Sorter is nil unless Job.Local is set.
	Sorter *Sorter
}

// Abort is the value of a Rank's panic.
type Abort struct{ Err error }

// message is in memory, in a spill file, or both.
type message struct {
	data    []byte
	address *address
	// idle marks one that is likely to outlast the next superstep too.
	idle bool
}

// NewRank sorts a rank's batches into messages. Whatever the rank sends goes to post.
func NewRank(ctx context.Context, id int, step Superstep, inbox []Batch, post func(to int, batch Batch)) (*Rank, error) {
	r := &Rank{ID: id, outlet: newOutlet(ctx, step, post), inbox: inbox, messages: map[Channel][]message{}, received: fileSet{}}
	if err := r.receive(inbox, step.Job.Folder); err != nil {
		return nil, err
	}
	for _, message := range r.Take(ledgerChannel) {
		if err := r.ledger.absorb(message); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// Context is the one for the rank's steps. It counts their requests to storage.
func (r *Rank) Context() context.Context { return r.ctx }

// receive takes batches that were sent in the job with that folder.
func (r *Rank) receive(inbox []Batch, folder Folder) error {
	inbox, err := unbundled(inbox)
	if err != nil {
		return err
	}
	slices.SortFunc(inbox, Batch.compare)
	var parts [][]byte
	for _, batch := range inbox {
		m := message{data: batch.Data, idle: true}
		switch {
		case len(batch.Data) == 0:
			continue
		case batch.Continued:
			parts = append(parts, batch.Data)
			continue
		case batch.Spilled:
			at, err := decodeAddress(batch.Data, folder)
			if err != nil {
				return err
			}
			m = message{address: at}
			r.received[at.spillFile] = true
		case parts != nil:
			m.data, parts = slices.Concat(append(parts, batch.Data)...), nil
		}
		r.messages[batch.Channel] = append(r.messages[batch.Channel], m)
	}
	return nil
}

// Has reports whether a channel has messages, without reading any.
func (r *Rank) Has(channel Channel) bool { return r.Size(channel) > 0 }

// Size counts the bytes of a channel's messages, without reading any.
func (r *Rank) Size(channel Channel) (size int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, m := range r.messages[channel] {
		size += m.size()
	}
	return size
}

// Peek returns a channel's messages, and leaves them with the rank.
func (r *Rank) Peek(channel Channel) [][]byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.load(r.messages[channel])
}

// Take removes and returns a channel's messages.
func (r *Rank) Take(channel Channel) [][]byte { return r.load(r.remove(channel)) }

// Drop removes the channels' messages, without reading any.
func (r *Rank) Drop(channels ...Channel) {
	for _, channel := range channels {
		r.remove(channel)
	}
}

func (r *Rank) remove(channel Channel) []message {
	r.mu.Lock()
	defer r.mu.Unlock()
	messages := r.messages[channel]
	delete(r.messages, channel)
	// The inbox would keep the data alive, and only Save needs it.
	if channel != ledgerChannel && channel != wakeChannel {
		r.inbox = nil
	}
	return messages
}

// Each takes a channel's messages, with only a few in memory at a time.
func (r *Rank) Each(channel Channel, visit func(message []byte) error) error {
	for messages := r.remove(channel); len(messages) > 0; {
		count := 0
		for size := 0; count < len(messages) && size < spillFileBytes; count++ {
			size += messages[count].size()
		}
		for _, data := range r.load(messages[:count]) {
			if err := visit(data); err != nil {
				return err
			}
		}
		clear(messages[:count])
		messages = messages[count:]
	}
	return nil
}

// Read takes a channel's messages, and calls record until each is used up.
func (r *Rank) Read(channel Channel, record func(in *wire.Reader)) error {
	return r.Each(channel, func(message []byte) error { return Records([][]byte{message}, record) })
}

// Records calls record until each message is used up.
func Records(messages [][]byte, record func(in *wire.Reader)) error {
	for _, message := range messages {
		in := wire.NewReader(message)
		for in.More() {
			record(in)
		}
		if err := in.Err(); err != nil {
			return err
		}
	}
	return nil
}

// Keep adds a message to the rank's own, where the very next step finds it.
func (r *Rank) Keep(channel Channel, data []byte) { r.keep(channel, message{data: data}) }

// Store is Keep for a message that will stay for several supersteps. It is spilled at once.
func (r *Rank) Store(channel Channel, data []byte) { r.keep(channel, message{data: data, idle: true}) }

func (r *Rank) keep(channel Channel, m message) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(m.data) > 0 {
		r.messages[channel] = append(r.messages[channel], m)
	}
}
