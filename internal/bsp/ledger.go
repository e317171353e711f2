package bsp

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
)

// Counter names a figure in a Ledger.
type Counter string

// The counters that every job has.
const (
	EdgesScanned   Counter = "scanned"
	BytesShuffled  Counter = "shuffled"
	BytesSpilled   Counter = "spilled"
	LargestElement Counter = "element"
	// StorageRequests leaves out the writing of the inboxes and of the ledger itself.
	StorageRequests Counter = "requests"
	// savedBytes is the size of the batches that the last superstep sent.
	savedBytes Counter = "saved"
)

// Ledger is what a job's ranks tell the driver. It travels with the data and not as Beam metrics,
// so it is exact even when a runner repeats a bundle.
type Ledger struct {
	Sums  map[Counter]int64
	Peaks map[Counter]int64
	Notes map[string][][]byte
}

// Add raises a sum.
func (r *Rank) Add(counter Counter, amount int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ledger.add(counter, amount)
}

// Peak raises a maximum.
func (r *Rank) Peak(counter Counter, value int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ledger.peak(counter, value)
}

// Topic names the notes of one type.
type Topic[T any] string

// Note sends the driver a small record.
func (t Topic[T]) Note(r *Rank, note T) error {
	data, err := json.Marshal(note)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ledger.note(string(t), data)
	return err
}

// In returns a job's notes on the topic, in no particular order.
func (t Topic[T]) In(l *Ledger) ([]T, error) {
	notes := make([]T, len(l.Notes[string(t)]))
	for i, data := range l.Notes[string(t)] {
		if err := json.Unmarshal(data, &notes[i]); err != nil {
			return nil, err
		}
	}
	return notes, nil
}

// Merge adds another ledger's sums and peaks.
func (l *Ledger) Merge(other *Ledger) {
	for counter, amount := range other.Sums {
		l.add(counter, amount)
	}
	for counter, value := range other.Peaks {
		l.peak(counter, value)
	}
}

func (l *Ledger) add(counter Counter, amount int64) {
	if l.Sums == nil {
		l.Sums = map[Counter]int64{}
	}
	l.Sums[counter] += amount
}

func (l *Ledger) peak(counter Counter, value int64) {
	if l.Peaks == nil {
		l.Peaks = map[Counter]int64{}
	}
	l.Peaks[counter] = max(l.Peaks[counter], value)
}

func (l *Ledger) note(topic string, data []byte) {
	if l.Notes == nil {
		l.Notes = map[string][][]byte{}
	}
	l.Notes[topic] = append(l.Notes[topic], data)
}

func (l *Ledger) encode() []byte {
	var out wire.Buffer
	for _, figures := range []map[Counter]int64{l.Sums, l.Peaks} {
		out.Int(len(figures))
		for _, counter := range slices.Sorted(maps.Keys(figures)) {
			out.Bytes([]byte(counter))
			out.Uvarint(uint64(figures[counter]))
		}
	}
	out.Int(len(l.Notes))
	for _, topic := range slices.Sorted(maps.Keys(l.Notes)) {
		out.Bytes([]byte(topic))
		out.Int(len(l.Notes[topic]))
		for _, note := range l.Notes[topic] {
			out.Bytes(note)
		}
	}
	return out
}

func (l *Ledger) absorb(encoded []byte) error {
	in := wire.NewReader(encoded)
	for _, record := range []func(Counter, int64){l.add, l.peak} {
		for range in.Len() {
			record(Counter(in.Bytes()), int64(in.Uvarint()))
		}
	}
	for range in.Len() {
		topic := string(in.Bytes())
		for range in.Len() {
			l.note(topic, in.Bytes())
		}
	}
	return in.Err()
}
