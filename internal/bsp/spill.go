package bsp

// A spill file holds messages that are not to cross the shuffle, which carries their addresses instead.
// A message that then stays with its recipient is not written again.

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math/rand/v2"
	"slices"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/blob"
)

// spillFileBytes is the size at which a spill file is written, and about how much Each reads at once.
const spillFileBytes = 8 << 20

// spillFile names a file of messages.
type spillFile struct {
	folder    Folder
	superstep int
	// id is random, so that a repeated bundle does not write over the first attempt's file.
	id uint64
}

type fileSet map[spillFile]bool

func (f spillFile) name() string { return f.folder.File("spill", int(f.id), f.superstep) }

// address finds a message in a spill file.
type address struct {
	spillFile
	offset, size int
	crc          uint32
}

// spillCounter is set in the ledger of a job whose saved messages lie in that superstep's files.
func spillCounter(folder Folder, superstep int) Counter {
	return Counter(fmt.Sprint(folder, "/", superstep))
}

// encode leaves out the folder if it is the sender's own.
func (a *address) encode(own Folder) []byte {
	out := make(wire.Buffer, 0, 32)
	if a.folder == own {
		out.Bytes(nil)
	} else {
		out.Bytes([]byte(a.folder))
	}
	out.Int(a.superstep)
	out.Word(a.id)
	out.Int(a.offset)
	out.Int(a.size)
	out.Uint32(a.crc)
	return out
}

func decodeAddress(data []byte, senders Folder) (*address, error) {
	in := wire.NewReader(data)
	a := &address{spillFile{Folder(in.Bytes()), in.Int(), in.Word()}, in.Int(), in.Int(), in.Uint32()}
	if a.folder == "" {
		a.folder = senders
	}
	return a, in.Err()
}

func (m message) size() int {
	if m.address != nil {
		return m.address.size
	}
	return len(m.data)
}

// sendSpilled writes the messages as one file, and sends their addresses.
func (o *outlet) sendSpilled(messages []envelope) {
	if len(messages) == 0 {
		return
	}
	at := address{spillFile: spillFile{o.Job.Folder, o.Number, rand.Uint64() >> 1}}
	parts := make([][]byte, len(messages))
	for i, e := range messages {
		parts[i] = e.batch.Data
	}
	if err := blob.Put(o.ctx, o.Scratch, at.name(), blob.Scratch, parts...); err != nil {
		panic(Abort{err})
	}
	for _, e := range messages {
		at.size, at.crc = len(e.batch.Data), crc32.ChecksumIEEE(e.batch.Data)
		o.sendAddress(e, &at)
		at.offset += at.size
	}
	o.ledger.add(BytesSpilled, int64(at.offset))
}

func (o *outlet) sendAddress(e envelope, at *address) {
	e.batch.Spilled, e.batch.Data = true, at.encode(o.Job.Folder)
	if o.Last && !o.addressed[at.spillFile] {
		o.ledger.peak(spillCounter(at.folder, at.superstep), 1)
	}
	o.addressed[at.spillFile] = true
	o.dispatch(e.to, e.batch)
}

// load reads those of the messages that are not in memory, and leaves them there.
func (r *Rank) load(messages []message) [][]byte {
	missing := missingRuns(messages)
	var err error
	if len(missing) > 1 && r.Scratch.Remote() {
		err = blob.Each(missing, r.fetch)
	} else {
		for i := 0; i < len(missing) && err == nil; i++ {
			err = r.fetch(missing[i])
		}
	}
	if err != nil {
		panic(Abort{err})
	}
	data := make([][]byte, len(messages))
	for i, m := range messages {
		data[i] = m.data
	}
	return data
}

// missingRuns divides the messages that are not in memory into runs that one read can fetch.
func missingRuns(messages []message) (runs [][]*message) {
	var missing []*message
	for i, m := range messages {
		if m.data == nil {
			missing = append(missing, &messages[i])
		}
	}
	slices.SortFunc(missing, func(a, b *message) int {
		return cmp.Or(cmp.Compare(a.address.id, b.address.id), cmp.Compare(a.address.offset, b.address.offset))
	})
	from := 0
	for i, m := range missing {
		if i+1 == len(missing) || !m.address.precedes(missing[i+1].address) {
			runs = append(runs, missing[from:i+1])
			from = i + 1
		}
	}
	return runs
}

func (a *address) precedes(next *address) bool {
	return a.id == next.id && a.offset+a.size == next.offset
}

func (r *Rank) fetch(run []*message) error {
	first, last := run[0].address, run[len(run)-1].address
	data, file := huge.Make[byte](last.offset+last.size-first.offset), first.name()
	err := blob.ReadAt(r.ctx, r.Scratch, file, int64(first.offset), data)
	for _, m := range run {
		size := m.address.size
		m.data, data = data[:size:size], data[size:]
	}
	damaged := func(m *message) bool { return crc32.ChecksumIEEE(m.data) != m.address.crc }
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fault.New(fault.ErrScratch, "scratch file %s is missing", r.Scratch.URL(file))
	case errors.Is(err, io.ErrUnexpectedEOF) || err == nil && slices.ContainsFunc(run, damaged):
		return fault.New(fault.ErrScratch, "scratch file %s is damaged", r.Scratch.URL(file))
	}
	return err
}
