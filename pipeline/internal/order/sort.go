package order

// A sample sort. Vertices are drawn in proportion to the size of their lists, so its buckets make even shards.

import (
	"context"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/channel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/pipeline/internal/shrink"
	"github.com/hopset/hopset/pipeline/internal/spread"
	"github.com/hopset/hopset/pipeline/internal/write"
)

func init() { bsp.Register(sampleKeys{}, scatterKeys{}, sortBucket{}, collectNumbers{}) }

const (
	// vertexWeight is what a vertex's name and shortcuts add to a shard, in ends of edges.
	vertexWeight = 8
	// samplesPerBucket evens the buckets out to within about a fifth.
	samplesPerBucket = 32

	bucketChannel bsp.Channel   = "order/bucket" // keys
	placesChannel channel.Pairs = "order/places" // a vertex, its place in a bucket, and the bucket

	samples bsp.Topic[[]key]  = "order/samples"
	buckets bsp.Topic[bucket] = "order/buckets"
)

// bucket describes one that has been sorted.
type bucket struct {
	Index int
	Size  uint32
}

// sampleKeys draws one key for each so many ends of edges.
type sampleKeys struct {
	spread.Spread
	Every int64
}

func newSampleKeys(g *spread.Graph, buckets int) sampleKeys {
	return sampleKeys{g.Spread, (2*g.Edges+vertexWeight*int64(g.Vertices))/int64(samplesPerBucket*buckets) + 1}
}

func (step sampleKeys) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	shrink.ForgetDrops(r)
	keys, err := peekKeys(r, own)
	if err != nil || own.Count == 0 {
		return err
	}
	lists := spread.Lists.PeekBoth(r)
	var sample []key
	weight := int64(coin.Below(0, uint64(r.ID), int(step.Every)))
	for i, k := range keys {
		if k == nil {
			return fmt.Errorf("internal error: vertex %d got no place in the order", own.First+uint32(i))
		}
		weight += vertexWeight + int64(len(lists[digraph.Forward].Of(uint32(i)))+len(lists[digraph.Reverse].Of(uint32(i))))
		for ; weight >= step.Every; weight -= step.Every {
			sample = append(sample, k)
		}
	}
	return samples.Note(r, sample)
}

// sort takes the ledger of the job that drew the sample. It returns the first number of each bucket, and then
// the number of vertices.
func (o *Order) sort(ctx context.Context, sampled *bsp.Ledger, count int) (starts []uint32, err error) {
	drawn, err := samples.In(sampled)
	if err != nil {
		return nil, err
	}
	sample, spec := slices.SortedFunc(slices.Values(slices.Concat(drawn...)), key.compare), scatterKeys{}
	for i := 1; i < count && len(sample) > 0; i++ {
		spec.Splitters = append(spec.Splitters, sample[i*len(sample)/count])
	}
	result, err := o.Run(ctx, "sort", func(s beam.Scope, in engine.Flow) engine.Flow {
		return in.Then(spec).Exchange(s.Scope("Scatter")).Then(sortBucket{o.Spread})
	})
	if err != nil {
		return nil, err
	}
	sorted, err := buckets.In(result.Ledger)
	starts = make([]uint32, count+1)
	for _, b := range sorted {
		starts[b.Index+1] = b.Size
	}
	for i := range count {
		starts[i+1] += starts[i]
	}
	return starts, err
}

// scatterKeys sends each key to the rank of its bucket.
type scatterKeys struct {
	// Splitters has the last key of each bucket but the last.
	Splitters []key
}

func (step scatterKeys) Run(_ context.Context, r *bsp.Rank) error {
	out := make([]wire.Buffer, len(step.Splitters)+1)
	err := keysChannel.Take(r, func(_, _ uint32, in *wire.Reader) {
		k := key(in.Bytes())
		i, _ := slices.BinarySearchFunc(step.Splitters, k, key.compare)
		out[i].Bytes(k)
	})
	for i, message := range out {
		r.Send(i, bucketChannel, message)
	}
	return err
}

type sortBucket struct{ spread.Spread }

func (step sortBucket) Run(_ context.Context, r *bsp.Rank) error {
	var keys []key
	err := bsp.Records(r.Take(bucketChannel), func(in *wire.Reader) { keys = append(keys, in.Bytes()) })
	if err != nil || len(keys) == 0 {
		return err
	}
	slices.SortFunc(keys, key.compare)
	out, sorted := channel.NewRouter(step.Owned(r).Ranks), bucket{r.ID, uint32(len(keys))}
	for place, k := range keys {
		out.Add(k.vertex(), uint32(place)).Int(r.ID)
	}
	placesChannel.Send(r, out)
	return buckets.Note(r, sorted)
}

// collectNumbers leaves the final numbers of the rank's vertices.
type collectNumbers struct {
	spread.Spread
	// Starts has the first number of each bucket. Without any, a vertex keeps its canonical number.
	Starts []uint32
}

func (step collectNumbers) Run(_ context.Context, r *bsp.Rank) error {
	own := step.Owned(r)
	numbers := make([]uint32, own.Count)
	for i := range numbers {
		numbers[i] = own.First + uint32(i)
	}
	err := placesChannel.Take(r, func(v, place uint32, in *wire.Reader) { numbers[v-own.First] = step.Starts[in.Int()] + place })
	write.Numbers.Keep(r, numbers)
	return err
}
