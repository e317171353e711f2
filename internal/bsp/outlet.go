package bsp

import (
	"context"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/blob"
)

const (
	// shortBytes is the most in a batch that is copied into a bundle, to save the runner an element.
	shortBytes = 1 << 10
	// bundleBytes is the size at which a bundle is sent. A runner spends more on an element than on this many bytes.
	bundleBytes = 64 << 10
)

// outlet hands messages to the runner or to spill files, and keeps their accounts. A Rank has one, and so has a Sorter.
type outlet struct {
	Superstep

	ctx    context.Context
	post   func(to int, batch Batch)
	ledger Ledger
	// bundles, unless nil, gathers the short batches for each recipient.
	bundles Outbox
	// addressed has the spill files to which addresses were sent.
	addressed fileSet
	// requests counts those that are made with ctx.
	requests *atomic.Int64
}

func newOutlet(ctx context.Context, step Superstep, post func(to int, batch Batch)) outlet {
	ctx, requests := blob.CountRequests(ctx)
	return outlet{Superstep: step, ctx: ctx, post: post, addressed: fileSet{}, requests: requests}
}

// closeLedger gives the accounts as a message, once nothing more is to be sent.
func (o *outlet) closeLedger() []byte {
	o.ledger.add(StorageRequests, o.requests.Load())
	return o.ledger.encode()
}

// envelope is a whole message on its way. It takes a serial number for each batch that it may be cut into.
type envelope struct {
	to    int
	batch Batch
}

// sendInline sends a message through the shuffle.
func (o *outlet) sendInline(e envelope) {
	for rest := e.batch.Data; len(rest) > 0; e.batch.Serial++ {
		size := min(len(rest), MaxBatchBytes)
		e.batch.Data, rest = rest[:size:size], rest[size:]
		e.batch.Continued = len(rest) > 0
		o.dispatch(e.to, e.batch)
	}
}

func (o *outlet) dispatch(to int, batch Batch) {
	if batch.Channel == ledgerChannel {
		o.post(to, batch)
		return
	}
	o.ledger.add(BytesShuffled, int64(len(batch.Data)))
	if o.bundles == nil || len(batch.Data) > shortBytes {
		o.postCounted(to, batch)
		return
	}
	bundle := o.bundles.To(to)
	*bundle = append(batch.appendHeader(*bundle), batch.Data...)
	if len(*bundle) >= bundleBytes {
		o.sendBundle(to)
	}
}

func (o *outlet) sendBundle(to int) {
	o.postCounted(to, Batch{Channel: bundleChannel, Data: *o.bundles[to]})
	delete(o.bundles, to)
}

func (o *outlet) sendBundles() {
	for _, to := range slices.Sorted(maps.Keys(o.bundles)) {
		o.sendBundle(to)
	}
}

func (o *outlet) postCounted(to int, batch Batch) {
	o.ledger.peak(LargestElement, int64(len(batch.Data)))
	if o.Last {
		var header [64]byte
		o.ledger.add(savedBytes, int64(len(batch.appendHeader(header[:0]))+len(batch.Data)))
	}
	o.post(to, batch)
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
