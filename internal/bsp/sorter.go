package bsp

// If each rank spilled what it sends, every recipient would make a read for each sender. So the ranks of a local
// runner share an external sort. A file then has the messages of many senders, in the order of their recipients,
// and each recipient makes one read of it.

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/hopset/hopset/internal/blob"
)

// envelopeBytes is what a waiting message takes beside its data.
const envelopeBytes = 96

// Sorter takes the messages that the ranks of one bundle send in one superstep. It holds up to Job.InlineBytes of
// them, and spills the rest. It is safe for concurrent use.
type Sorter struct {
	mu sync.Mutex
	outlet
	// A file has one channel, since a channel's messages are taken at about the same time.
	waiting      map[Channel]*run
	waitingBytes int64
	// received has the spill files to which the ranks had addresses at the start.
	received fileSet
}

// run is the content of a file that may yet be written.
type run struct {
	messages []envelope
	bytes    int64
}

// NewSorter gives whatever it sends to post, which is called by one goroutine at a time.
func NewSorter(ctx context.Context, step Superstep, post func(to int, batch Batch)) *Sorter {
	s := &Sorter{outlet: newOutlet(ctx, step, post), waiting: map[Channel]*run{}, received: fileSet{}}
	s.bundles = Outbox{}
	return s
}

func (s *Sorter) add(e envelope) {
	s.mu.Lock()
	defer s.mu.Unlock()
	to := s.waiting[e.batch.Channel]
	if to == nil {
		to = new(run)
		s.waiting[e.batch.Channel] = to
	}
	// A buffer that has grown by doubling holds on to its spare room.
	size := int64(envelopeBytes + min(cap(e.batch.Data), 2*len(e.batch.Data)))
	to.messages = append(to.messages, e)
	to.bytes += size
	s.waitingBytes += size
	for s.Job.InlineBytes > 0 && s.waitingBytes > s.Job.InlineBytes {
		s.spillLargest()
	}
}

func (s *Sorter) spillLargest() {
	largest := slices.MaxFunc(slices.Collect(maps.Values(s.waiting)), func(a, b *run) int { return cmp.Compare(a.bytes, b.bytes) })
	messages := largest.messages
	s.waitingBytes -= largest.bytes
	*largest = run{}
	slices.SortFunc(messages, func(a, b envelope) int { return cmp.Or(cmp.Compare(a.to, b.to), a.batch.compare(b.batch)) })
	s.sendSpilled(messages)
}

func (s *Sorter) track(received, addressed fileSet) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.Copy(s.received, received)
	maps.Copy(s.addressed, addressed)
}

// Close follows that of all the ranks. It sends the messages that are still waiting through the shuffle.
func (s *Sorter) Close() error {
	for _, waiting := range s.waiting {
		for _, e := range waiting.messages {
			s.sendInline(e)
		}
	}
	s.waiting = nil
	s.sendBundles()
	if err := s.deleteUsed(); err != nil {
		return err
	}
	s.post(0, Batch{Channel: ledgerChannel, Data: s.closeLedger()})
	return nil
}

// deleteUsed frees the disk of files whose last message has been taken. Those of earlier jobs stay, for a resumed run.
func (s *Sorter) deleteUsed() error {
	if !s.Job.OneBundle {
		return nil
	}
	var used []string
	for file := range s.received {
		if file.folder == s.Job.Folder && !s.addressed[file] {
			used = append(used, file.name())
		}
	}
	return blob.DeleteAll(s.ctx, s.Scratch, used)
}
