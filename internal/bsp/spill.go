package bsp

// Runners hold a shuffle in memory or on a heap, so bulk data goes round them. A rank writes such
// messages to a spill file, and the shuffle carries their addresses. A message that then stays with
// its recipient is not written again.

import (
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

// address finds a message in a spill file.
type address struct {
	folder    Folder
	superstep int
	// id is random, so that a repeated bundle does not write over the first attempt's file.
	id           uint64
	offset, size int
	crc          uint32
}

func (a *address) file() string { return a.folder.File("spill", int(a.id), a.superstep) }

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
	a := &address{Folder(in.Bytes()), in.Int(), in.Word(), in.Int(), in.Int(), in.Uint32()}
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

func (r *Rank) spill(to int, batch Batch) {
	r.unwritten = append(r.unwritten, addressed{to, batch})
	r.unwrittenBytes += len(batch.Data)
	if r.unwrittenBytes >= spillFileBytes {
		r.flush()
	}
}

func (r *Rank) flush() {
	if len(r.unwritten) == 0 {
		return
	}
	at := address{folder: r.Job.Folder, superstep: r.Number, id: rand.Uint64() >> 1}
	parts := make([][]byte, len(r.unwritten))
	for i, m := range r.unwritten {
		parts[i] = m.batch.Data
	}
	if err := blob.Put(r.ctx, r.Scratch, at.file(), blob.Scratch, parts...); err != nil {
		panic(Abort{err})
	}
	for _, m := range r.unwritten {
		at.size, at.crc = len(m.batch.Data), crc32.ChecksumIEEE(m.batch.Data)
		r.sendAddress(m.to, m.batch, &at)
		at.offset += at.size
	}
	r.ledger.add(BytesSpilled, int64(r.unwrittenBytes))
	r.unwritten, r.unwrittenBytes = nil, 0
}

func (r *Rank) sendAddress(to int, batch Batch, at *address) {
	batch.Spilled, batch.Data = true, at.encode(r.Job.Folder)
	if r.Last {
		r.ledger.peak(spillCounter(at.folder, at.superstep), 1)
	}
	r.dispatch(to, batch)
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
	var last *address
	for i, m := range messages {
		if m.data != nil {
			continue
		}
		if last == nil || m.address.id != last.id || m.address.offset != last.offset+last.size {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], &messages[i])
		last = m.address
	}
	return runs
}

func (r *Rank) fetch(run []*message) error {
	first, last := run[0].address, run[len(run)-1].address
	data, file := huge.Make[byte](last.offset+last.size-first.offset), first.file()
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
