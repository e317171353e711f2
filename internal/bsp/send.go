package bsp

// A message goes one of three ways. What a rank keeps for long goes to a spill file of its own. On a cluster,
// what crosses to another rank goes through the runner's shuffle. A local runner holds its shuffles in memory,
// so there a Sorter takes those messages, and spills them if they are many.

import (
	"maps"
	"slices"
)

const (
	// addressBytes is about the size of an address. No shorter message is worth spilling.
	addressBytes = 48
	// idleBytes is how much a rank's idle messages may add up to, and still be sent round again.
	idleBytes = 1 << 10
)

// outgoing is the sending side of a rank.
type outgoing struct {
	serial int
	// keptInline counts the bytes that the rank has sent itself through the shuffle.
	keptInline int64
	// unwritten is the content of the next spill file.
	unwritten      []envelope
	unwrittenBytes int
}

// Send delivers a message after the next exchange. An empty message is dropped.
func (r *Rank) Send(to int, channel Channel, data []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(data) > 0 {
		r.send(r.seal(to, channel, data), false)
	}
}

// SendAll sends an outbox's messages.
func (r *Rank) SendAll(channel Channel, outbox Outbox) {
	for _, to := range slices.Sorted(maps.Keys(outbox)) {
		r.Send(to, channel, *outbox[to])
	}
}

func (r *Rank) seal(to int, channel Channel, data []byte) envelope {
	e := envelope{to, Batch{Channel: channel, Sender: r.ID, Serial: r.serial + 1, Data: data}}
	r.serial += 1 + len(data)/MaxBatchBytes
	return e
}

func (r *Rank) send(e envelope, idle bool) {
	size, limit := len(e.batch.Data), r.Job.InlineBytes
	own := e.to == r.ID
	maySpill := own && limit > 0 && size > addressBytes
	// What a rank keeps beyond the job goes to a file in any case. What it sends to others is better saved
	// by them, since each then reads one file and not one for each sender.
	idle = idle || r.Last && size > idleBytes
	switch {
	case maySpill && idle:
		r.spill(e)
	case r.Sorter != nil:
		r.Sorter.add(e)
	case !own:
		r.sendInline(e)
	case maySpill && r.keptInline+int64(size) > limit:
		r.spill(e)
	default:
		r.keptInline += int64(size)
		r.sendInline(e)
	}
}

func (r *Rank) spill(e envelope) {
	r.unwritten = append(r.unwritten, e)
	r.unwrittenBytes += len(e.batch.Data)
	if r.unwrittenBytes >= spillFileBytes {
		r.flush()
	}
}

func (r *Rank) flush() {
	r.sendSpilled(r.unwritten)
	r.unwritten, r.unwrittenBytes = nil, 0
}

// Close ends the rank's superstep, and sends it the messages that are left. Until the job's last
// superstep the ledger stays here too, which keeps the rank awake.
func (r *Rank) Close() {
	r.bundles = Outbox{}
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
				r.sendAddress(r.seal(r.ID, channel, nil), m.address)
			} else {
				r.send(r.seal(r.ID, channel, m.data), m.idle && idle > idleBytes)
			}
		}
	}
	r.flush()
	r.sendBundles()
	if r.Sorter != nil {
		r.Sorter.track(r.received, r.addressed)
	}
	to := r.ID
	if r.Last {
		to = 0
	}
	r.sendInline(r.seal(to, ledgerChannel, r.closeLedger()))
}
