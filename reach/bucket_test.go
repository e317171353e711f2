package reach_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hopset/hopset/internal/base/gcstest"
	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/io/store"
	"github.com/hopset/hopset/pipeline"
	"github.com/hopset/hopset/reach"
)

var (
	coldIndexes = flag.String("indexes", "", "folders of indexes of a layered graph, for TestAColdPairIsCheap to measure instead of its own")
	coldPairs   = flag.Int("pairs", 40, "how many pairs TestAColdPairIsCheap asks")
	barePairs   = flag.Int("bare-pairs", 0, "how many it then asks without the shortcuts")
	delay       = flag.Duration("delay", 10*time.Millisecond, "how long the emulator holds each request while it counts")
)

// bucket is the storage emulator, behind a meter.
type bucket struct {
	emulator http.Handler
	counting atomic.Bool
	mu       sync.Mutex
	cost
}

// cost counts as round trips the longest chain of requests in which each began after the one before was answered.
type cost struct{ trips, requests, bytes int }

func newBucket(t *testing.T) *bucket {
	b := new(bucket)
	server := httptest.NewUnstartedServer(b)
	b.emulator = must(gcstest.Handler(server.Listener.Addr().String(), "bucket"))
	server.Start()
	t.Cleanup(server.Close)
	t.Setenv("STORAGE_EMULATOR_HOST", server.Listener.Addr().String())
	return b
}

func (b *bucket) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !b.counting.Load() {
		b.emulator.ServeHTTP(w, r)
		return
	}
	b.mu.Lock()
	trip := b.trips + 1
	b.mu.Unlock()
	time.Sleep(*delay)
	answer := httptest.NewRecorder()
	b.emulator.ServeHTTP(answer, r)
	b.mu.Lock()
	b.cost = cost{max(b.trips, trip), b.requests + 1, b.bytes + answer.Body.Len()}
	b.mu.Unlock()
	maps.Copy(w.Header(), answer.Header())
	w.WriteHeader(answer.Code)
	_, _ = answer.Body.WriteTo(w)
}

func (b *bucket) measure(work func()) cost {
	b.counting.Store(true)
	work()
	b.counting.Store(false)
	b.mu.Lock()
	defer b.mu.Unlock()
	spent := b.cost
	b.cost = cost{}
	return spent
}

// upload copies an index into the bucket.
func upload(t *testing.T, location string) string {
	remote := fmt.Sprintf("gs://bucket/%x", rand.Uint64())
	from, to := must(store.Open(t.Context(), location)), must(store.Open(t.Context(), remote))
	err := blob.Each(must(from.List(t.Context(), "")), func(file blob.Info) error {
		return blob.Put(t.Context(), to, file.Name, blob.Durable, must(blob.Get(t.Context(), from, file.Name)))
	})
	if err != nil {
		t.Fatal(err)
	}
	return remote
}

func TestABucketAgreesWithGonum(t *testing.T) {
	newBucket(t)
	for seed, opts := range map[uint64]pipeline.BuildOptions{0: {}, 1: {WorkerEdges: new(int64(8000))}, 5: {Shards: 2}, 6: {Algorithm: "none", Shards: 2}} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := someGraph(seed, 16000)
			agree(t, must(reach.Open(t.Context(), upload(t, build(t, g, opts)), reach.Options{})), g, seed, 1, 200)
		})
	}
}

func TestCallersThatMissABlockShareItsFetch(t *testing.T) {
	b := newBucket(t)
	location := upload(t, build(t, generate.Path(50000), pipeline.BuildOptions{}))
	ask := func(callers int) cost {
		x := must(reach.Open(t.Context(), location, reach.Options{}))
		return b.measure(func() {
			var asking sync.WaitGroup
			for range callers {
				asking.Go(func() { must(x.Path(t.Context(), "100", "110")) })
			}
			asking.Wait()
		})
	}
	if one, many := ask(1), ask(32); many.requests > 2*one.requests {
		t.Errorf("one caller makes %d requests, and 32 make %d", one.requests, many.requests)
	}
}

// coldPair is far or near, in either order. Some are at the borders of shards.
func coldPair(t *testing.T, s *index.Snapshot, random *rand.Rand) reach.Pair {
	// The last layer may have numbers that are no vertex.
	n := int(s.Vertices) - 200
	anywhere := func() int {
		if random.IntN(3) > 0 {
			return random.IntN(n)
		}
		v := int(s.Bounds()[random.IntN(len(s.Shards))]) + random.IntN(400) - 200
		return int(number(string(must(s.Namer().Name(t.Context(), uint32(max(v, 0)))))))
	}
	from, to := anywhere(), anywhere()
	if random.IntN(2) == 0 {
		to = min(max(from+(random.IntN(4000)-1000)<<random.IntN(2)<<(3*random.IntN(3)), 0), n)
	}
	return reach.Pair{From: name(uint32(from)), To: name(uint32(to))}
}

func TestAColdPairIsCheap(t *testing.T) {
	longtest.Require(t)
	b, locations := newBucket(t), strings.Split(*coldIndexes, ",")
	if *coldIndexes == "" {
		g := generate.Layered(5000, 100, 3, 1)
		locations = []string{build(t, g, pipeline.BuildOptions{}), build(t, g, pipeline.BuildOptions{WorkerEdges: new(int64(len(g.Arcs) / 16))})}
	}
	for _, location := range locations {
		remote := upload(t, location)
		if most := b.askCold(t, location, remote, *coldPairs); most.trips > 20 || most.bytes > 8e6 {
			t.Fail()
		}
		if *barePairs > 0 {
			t.Log("and without its shortcuts:")
			dropShortcuts(t, remote)
			b.askCold(t, location, remote, *barePairs)
		}
	}
}

// askCold opens the copy afresh for each pair, and returns the highest costs.
func (b *bucket) askCold(t *testing.T, original, remote string, pairs int) cost {
	ctx, random := t.Context(), rand.New(rand.NewPCG(1, 1))
	snapshot, local := must(index.Open(ctx, must(store.Open(ctx, original)), 0)), must(reach.Open(ctx, original, reach.Options{}))
	var trips, bytes []int
	for range pairs {
		pair := coldPair(t, snapshot, random)
		want := must(local.Reaches(ctx, pair.From, pair.To))
		spent := b.measure(func() {
			if must(must(reach.Open(ctx, remote, reach.Options{})).Reaches(ctx, pair.From, pair.To)) != want {
				t.Errorf("%v: the bucket's answer is not %v", pair, want)
			}
		})
		if spent.trips > 20 || spent.bytes > 8e6 {
			t.Logf("%v, which is %v, takes %+v", pair, want, spent)
		}
		trips, bytes = append(trips, spent.trips), append(bytes, spent.bytes)
	}
	slices.Sort(trips)
	slices.Sort(bytes)
	t.Logf("%s: the median is %d round trips and %.2f MB, and the most %d and %.2f MB", original,
		trips[pairs/2], float64(bytes[pairs/2])/1e6, trips[pairs-1], float64(bytes[pairs-1])/1e6)
	return cost{trips: trips[pairs-1], bytes: bytes[pairs-1]}
}

// dropShortcuts publishes a snapshot that has the last one's other files.
func dropShortcuts(t *testing.T, location string) {
	ctx, files := t.Context(), must(store.Open(t.Context(), location))
	last, run := must(index.Open(ctx, files, 0)), must(index.Begin(ctx, files))
	if err := errors.Join(run.Declare(ctx, last.Snapshot, "bare"), run.Publish(ctx, new(last.WithoutShortcuts())), run.Finish(ctx)); err != nil {
		t.Fatal(err)
	}
}

func TestABatchOnManyShardsTakesFewRoundTrips(t *testing.T) {
	longtest.Require(t)
	input := filepath.Join(sharedFolder, "graphs/commits-rails.txt.gz")
	if _, err := os.Stat(input); err != nil {
		t.Skip(err)
	}
	b, ctx := newBucket(t), t.Context()
	for kind, workerEdges := range map[string]*int64{"one worker": nil, "distributed": new(int64(125781 / 16))} {
		location := "mem://" + t.Name() + kind
		must(pipeline.Build(ctx, pipeline.BuildOptions{Input: []string{input}, Index: location, Shards: 256, WorkerEdges: workerEdges}))
		snapshot, random := must(index.Open(ctx, must(store.Open(ctx, location)), 0)), rand.New(rand.NewPCG(1, 1))
		anyName := func() string { return string(must(snapshot.Namer().Name(ctx, random.Uint32N(snapshot.Vertices)))) }
		pairs := make([]reach.Pair, 2000)
		for i := range pairs {
			pairs[i] = reach.Pair{From: anyName(), To: anyName()}
		}
		remote := upload(t, location)
		spent := b.measure(func() { must(must(reach.Open(ctx, remote, reach.Options{})).ReachesEach(ctx, pairs)) })
		if t.Logf("%s, %d shards: %+v", kind, len(snapshot.Shards), spent); spent.trips > 100 {
			t.Fail()
		}
	}
}
