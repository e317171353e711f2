package bsp

import (
	"context"
	"hash/crc32"
	"strings"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/blob"
)

// Job says where a run of supersteps starts and where it leaves its results. Beam has no loops, so
// the messages in flight at a job's end are saved in files, and the next job picks them up.
type Job struct {
	// Store is the location that holds the scratch folders.
	Store string
	// Folder takes this job's scratch files.
	Folder Folder
	// Run and Serial name the index files that the job writes.
	Run    string
	Serial int
	// Awake is how many ranks, from 0, run even if they have no messages.
	Awake int
	Input Saved
	// Threads is how many ranks one bundle may run side by side, and Tasks how many parts of its own work each may.
	Threads, Tasks int
	// Local says that the runner holds its shuffles in memory. OneBundle says that it also gives all the ranks of
	// a superstep to one bundle, which it never repeats.
	Local, OneBundle bool
	// InlineBytes bounds what goes through the shuffle in one superstep; the rest is spilled. If Local, that is all
	// that the ranks send. Otherwise it is only what one rank sends itself. With 0 nothing is ever spilled.
	InlineBytes int64
}

// Saved is the messages that wait between jobs, in an inbox for each of some ranks.
type Saved struct {
	Folder Folder
	Ranks  []int
}

// inbox starts with a hash of the rank, since a bucket scales poorly for names in sequence.
func (s Saved) inbox(rank int) string {
	return s.Folder.File("inbox", coin.Below(0, uint64(rank), 1e5), rank)
}

// Files lists the inboxes.
func (s Saved) Files() []string {
	files := make([]string, len(s.Ranks))
	for i, rank := range s.Ranks {
		files[i] = s.inbox(rank)
	}
	return files
}

// Write saves one rank's inbox.
func (s Saved) Write(ctx context.Context, store blob.Store, rank int, batches []Batch) error {
	var parts [][]byte
	for _, batch := range batches {
		if batch.Channel != ledgerChannel {
			parts = append(parts, batch.appendHeader(nil), batch.Data)
		}
	}
	if len(parts) == 0 {
		return nil
	}
	return WriteScratch(ctx, store, s.inbox(rank), parts...)
}

// Wake gives the batches that start a job. Rank 0 always wakes, because it writes the ledger.
func (j Job) Wake(post func(to int, batch Batch)) {
	for rank := range max(j.Awake, 1) {
		post(rank, Batch{Channel: wakeChannel})
	}
	for _, rank := range j.Input.Ranks {
		post(rank, Batch{Channel: wakeChannel, Data: []byte{1}})
	}
}

// Restore gives a rank the messages that wait for it in a folder.
func (r *Rank) Restore(ctx context.Context, folder Folder) error {
	if len(r.Take(wakeChannel)) == 0 {
		return nil
	}
	data, err := ReadScratch(ctx, r.Scratch, Saved{Folder: folder}.inbox(r.ID))
	if err != nil {
		return err
	}
	var inbox []Batch
	if err := Records([][]byte{data}, func(in *wire.Reader) { inbox = append(inbox, readBatch(in)) }); err != nil {
		return err
	}
	return r.receive(inbox, folder)
}

// Save writes what a rank has just received to the job's folder. Rank 0 also writes the ledger.
func (r *Rank) Save(ctx context.Context) error {
	if err := (Saved{Folder: r.Job.Folder}).Write(ctx, r.Scratch, r.ID, r.inbox); err != nil || r.ID != 0 {
		return err
	}
	r.ledger.add(BytesSpilled, r.ledger.Sums[savedBytes])
	return WriteScratch(ctx, r.Scratch, r.Job.Folder.File("ledger"), r.ledger.encode())
}

// ReadLedger returns what a finished job reported.
func (f Folder) ReadLedger(ctx context.Context, store blob.Store) (*Ledger, error) {
	data, err := ReadScratch(ctx, store, f.File("ledger"))
	if err != nil {
		return nil, err
	}
	ledger := new(Ledger)
	return ledger, ledger.absorb(data)
}

// Inventory lists a finished job's inboxes and spill files. No rank knows who has an inbox, since
// telling one would take the square of their number; the ledger has only the total size.
func (f Folder) Inventory(ctx context.Context, store blob.Store, ledger *Ledger) (saved Saved, spills []SpillFile, err error) {
	saved.Folder = f
	missing := ledger.Sums[savedBytes]
	if ledger.Sums[BytesSpilled] == 0 {
		return saved, nil, nil
	}
	files, err := store.List(ctx, string(f))
	for _, file := range files {
		kind, last := f.parse(file.Name)
		switch {
		case strings.HasSuffix(file.Name, blob.PartialSuffix):
		case kind == "inbox":
			saved.Ranks = append(saved.Ranks, last)
			missing -= file.Size - crc32.Size
		case kind == "spill":
			spills = append(spills, SpillFile{file.Name, spillCounter(f, last)})
		}
	}
	if err == nil && missing != 0 {
		err = fault.New(fault.ErrScratch, "scratch folder %s lacks some of its job's messages", store.URL(string(f)))
	}
	return saved, spills, err
}

// SpillFile is a file of spilled messages.
type SpillFile struct {
	Name    string
	counter Counter
}

// NeededAfter reports whether the job with that ledger may have saved an address in the file.
func (f SpillFile) NeededAfter(ledger *Ledger) bool { return ledger.Peaks[f.counter] > 0 }
