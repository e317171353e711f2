// Package output carries the rows of an answer from the workers and the driver to the user.
package output

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/io/store"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

// Target is where the rows of an answer go.
type Target struct {
	Format answer.Format
	// Output is the user's folder. Without it the parts are scratch files, for the driver to pass on.
	Output string
	// Tag ends the names of the parts in Output.
	Tag string
	// Section is the place in the answer of the first group's parts.
	Section int
}

// part is a file of rows. An answer is its parts in order: by section, rank and serial.
type part struct {
	Order       [3]int
	Name        string
	Rows, Bytes int64
}

// written has a note for each part that was written.
const written bsp.Topic[part] = "parts"

// write stores one part in output, which is the folder that Output names.
func (t Target) write(ctx context.Context, output blob.Store, order [3]int, data []byte) (name string, err error) {
	name = fmt.Sprintf("part-%05d-%05d-%05d-%s%s", order[0], order[1], order[2], t.Tag, t.Format.Extension())
	return name, blob.Put(ctx, output, name, blob.Durable, data)
}

// A part is closed at partBytes in the user's folder. Scratch parts are smaller, since the driver
// fetches several at once.
const partBytes, scratchPartBytes = 16 << 20, 2 << 20

// Writer writes a rank's rows for one section of the answer.
type Writer struct {
	target Target
	rank   *bsp.Rank
	order  [3]int
	data   []byte
	rows   int64
}

// NewWriter is for one group's section.
func NewWriter(r *bsp.Rank, t Target, group int) *Writer {
	return &Writer{target: t, rank: r, order: [3]int{t.Section + group, r.ID, 0}}
}

// Add may write a part.
func (w *Writer) Add(ctx context.Context, row answer.Row) error {
	w.data = w.target.Format.Append(w.data, row)
	w.rows++
	if len(w.data) < scratchPartBytes || w.target.Output != "" && len(w.data) < partBytes {
		return nil
	}
	return w.Flush(ctx)
}

// Flush must follow the last row.
func (w *Writer) Flush(ctx context.Context) error {
	if len(w.data) == 0 {
		return nil
	}
	name, err := w.write(ctx)
	if err != nil {
		return err
	}
	note := part{Order: w.order, Name: name, Rows: w.rows, Bytes: int64(len(w.data))}
	w.data, w.rows = w.data[:0], 0
	w.order[2]++
	return written.Note(w.rank, note)
}

func (w *Writer) write(ctx context.Context) (name string, err error) {
	if w.target.Output == "" {
		name = w.rank.Job.Folder.File("part", w.order[:]...)
		return name, bsp.WriteScratch(ctx, w.rank.Scratch, name, w.data)
	}
	output, err := store.Open(ctx, w.target.Output)
	if err != nil {
		return "", err
	}
	return w.target.write(ctx, output, w.order, w.data)
}

// The driver fetches up to this many parts, and bytes, ahead of the one that it delivers.
const partsAhead, partBytesAhead = 32, 24 << 20

// partsOf lists, in order, the parts that a job has written.
func partsOf(result jobs.Result) ([]part, error) {
	parts, err := written.In(result.Ledger)
	slices.SortFunc(parts, func(a, b part) int { return slices.Compare(a.Order[:], b.Order[:]) })
	return parts, err
}

// Take gives visit the content of each of a job's scratch parts in order, and deletes the files.
func Take(ctx context.Context, scratch blob.Store, result jobs.Result, visit func([]byte) error) error {
	parts, err := partsOf(result)
	if err != nil {
		return err
	}
	return takeParts(ctx, scratch, parts, visit)
}

func takeParts(ctx context.Context, scratch blob.Store, parts []part, visit func([]byte) error) error {
	type fetched struct {
		data []byte
		err  error
	}
	var fetching sync.WaitGroup
	defer fetching.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var (
		ahead []chan fetched
		bytes int64
	)
	for i, part := range parts {
		for _, next := range parts[i+len(ahead):] {
			if len(ahead) == partsAhead || len(ahead) > 0 && bytes+next.Bytes > partBytesAhead {
				break
			}
			done := make(chan fetched, 1)
			ahead, bytes = append(ahead, done), bytes+next.Bytes
			fetching.Go(func() {
				data, err := bsp.ReadScratch(ctx, scratch, next.Name)
				if err == nil {
					err = scratch.Delete(ctx, next.Name)
				}
				done <- fetched{data, err}
			})
		}
		got := <-ahead[0]
		ahead, bytes = ahead[1:], bytes-part.Bytes
		if got.err != nil {
			return got.err
		}
		if err := visit(got.data); err != nil {
			return err
		}
	}
	return nil
}

// Discard deletes the parts of an answer that came too early.
func Discard(ctx context.Context, folder blob.Store, result jobs.Result) error {
	parts, err := partsOf(result)
	if err != nil {
		return err
	}
	return blob.Each(parts, func(p part) error { return folder.Delete(ctx, p.Name) })
}

// Save writes a rank's bytes, which need not be rows, as a scratch part.
func Save(ctx context.Context, r *bsp.Rank, data []byte) error {
	out := NewWriter(r, Target{}, 0)
	out.data = data
	return out.Flush(ctx)
}
