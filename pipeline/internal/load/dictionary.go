package load

import (
	"context"
	"fmt"
	"math"

	"github.com/hopset/hopset/internal/base/huge"
	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/names"
)

// bucketSizes has a note for each bucket that has names.
const bucketSizes bsp.Topic[bucketSize] = "buckets"

// bucketSize counts a bucket's names, and their bytes.
type bucketSize struct{ Bucket, Names, Bytes int }

// MaxVertices is the most that 32-bit numbers allow, with a little room for sentinels.
const MaxVertices = math.MaxUint32 - 1<<12

// Dictionary says where a job saved the names. A vertex's canonical number is its name's place there.
type Dictionary struct {
	Folder bsp.Folder
	// Offsets gives each bucket's first vertex, and then the number of vertices.
	Offsets []uint32
	// Bytes is the size of all names.
	Bytes int64
}

// newDictionary reads the ledger of the job that read the input.
func newDictionary(folder bsp.Folder, ledger *bsp.Ledger, buckets int) (Dictionary, error) {
	sizes, err := bucketSizes.In(ledger)
	d := Dictionary{Folder: folder, Offsets: make([]uint32, buckets+1)}
	var total int64
	for _, size := range sizes {
		d.Offsets[size.Bucket+1] = uint32(size.Names)
		total += int64(size.Names)
		d.Bytes += int64(size.Bytes)
	}
	if total > MaxVertices {
		return d, fmt.Errorf("the graph has %d vertices, and at most %d are allowed", total, int64(MaxVertices))
	}
	for i := range buckets {
		d.Offsets[i+1] += d.Offsets[i]
	}
	return d, err
}

// Vertices counts the names.
func (d Dictionary) Vertices() uint32 { return d.Offsets[len(d.Offsets)-1] }

// numberNames sorts and saves a bucket's names, and tells each segment their places.
type numberNames struct{ Buckets int }

func (step numberNames) Run(ctx context.Context, r *bsp.Rank) error {
	if !r.Has(namesChannel) {
		return nil
	}
	dictionary := names.NewDictionary(r.Size(namesChannel) / 6)
	senders, err := takeNames(r, namesChannel, dictionary.Add)
	if err != nil {
		return err
	}
	unsorted, positions := dictionary.Finish()
	distinct, position := names.Canonical(unsorted)
	for i, number := range positions {
		positions[i] = position[number]
	}
	if err := checkJoined(r, senders, positions, &distinct); err != nil {
		return err
	}
	answers := bsp.Outbox{}
	for _, sender := range senders {
		bucketPlaces{sender.segmentID, r.ID, positions[:sender.count]}.appendTo(answers.To(sender.home(step.Buckets)))
		positions = positions[sender.count:]
	}
	r.SendAll(numbersChannel, answers)
	if err := r.WriteFile(ctx, r.Job.Folder.File("bucket", r.ID), distinct.Encoded()); err != nil {
		return err
	}
	return bucketSizes.Note(r, bucketSize{Bucket: r.ID, Names: distinct.Len(), Bytes: len(distinct.Encoded())})
}

// Names gives a list that includes the names of the vertices from first up to end, and the vertex
// with which it starts.
func (d Dictionary) Names(ctx context.Context, r *bsp.Rank, first, end uint32) (list names.List, start uint32, err error) {
	var buckets []int
	for i := range len(d.Offsets) - 1 {
		if max(d.Offsets[i], first) < min(d.Offsets[i+1], end) {
			buckets = append(buckets, i)
		}
	}
	texts := make([][]byte, len(buckets))
	err = parallel.Try(len(buckets), func(i int) (err error) {
		texts[i], err = bsp.ReadScratch(ctx, r.Scratch, d.Folder.File("bucket", buckets[i]))
		return err
	})
	if err != nil {
		return list, 0, err
	}
	list, err = names.Decode(huge.Concat(texts))
	return list, d.Offsets[buckets[0]], err
}
