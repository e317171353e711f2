package pipeline

// These tests count what a query costs: jobs, round trips and memory.

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/hopset/hopset/internal/base/gcstest"
	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/io/store"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/runner"
	"github.com/hopset/hopset/pipeline/internal/sizes"
)

func TestPairsAndPathsNeedNoJobUnlessASweepWins(t *testing.T) {
	opts, _ := built(t, generate.Path(2000), BuildOptions{})
	var fromOne []Pair
	for v := range 2000 {
		fromOne = append(fromOne, Pair{"7", fmt.Sprint(v)})
	}
	for i, c := range []struct {
		ask  QueryOptions
		jobs int
	}{
		{QueryOptions{Pairs: fromOne[:20]}, 0},
		{QueryOptions{Pairs: fromOne[:20], Paths: true}, 0},
		{QueryOptions{Source: "7", PathTo: "900"}, 0},
		{QueryOptions{Pairs: fromOne}, 1},
	} {
		c.ask.Index = opts.Index
		got, report, err := tryRows(t, c.ask)
		c.ask.Runner.Name = "direct"
		want, byJobs, wantErr := tryRows(t, c.ask)
		if err != nil || wantErr != nil || !slices.Equal(got, want) || report.Jobs != c.jobs || byJobs.Jobs == 0 {
			t.Errorf("case %d: %d rows in %d jobs, %v; with a runner, %d in %d, %v", i, len(got), report.Jobs, err, len(want), byJobs.Jobs, wantErr)
		}
	}
}

const roundTrip = 100 * time.Millisecond

// waves holds requests until the client has none in flight and has stopped sending, and then lets them
// all go. So it counts round trips in sequence, however busy the machine is.
type waves struct {
	sync.Mutex
	count, held, inFlight int
	release               chan struct{}
	quiet                 *time.Timer
}

func newWaves() *waves {
	w := &waves{release: make(chan struct{})}
	w.quiet = time.AfterFunc(time.Hour, func() {
		w.Lock()
		defer w.Unlock()
		if w.held > 0 && w.inFlight == 0 {
			close(w.release)
			w.count, w.held, w.inFlight, w.release = w.count+1, 0, w.held, make(chan struct{})
		}
	})
	return w
}

func (w *waves) serve(reply http.ResponseWriter, request *http.Request, emulator http.Handler) {
	w.Lock()
	w.held++
	w.quiet.Reset(roundTrip)
	release := w.release
	w.Unlock()
	<-release
	defer func() {
		w.Lock()
		defer w.Unlock()
		w.inFlight--
		w.quiet.Reset(roundTrip)
	}()
	emulator.ServeHTTP(reply, request)
}

func TestAQueryOfManyShardsInABucketTakesFewRoundTrips(t *testing.T) {
	longtest.Require(t)
	gcstest.Start(t, "bucket")
	const n = 25600
	local, _ := built(t, generate.Path(n), BuildOptions{Shards: 256})
	var pairs []Pair
	for i := range 2000 {
		pairs = append(pairs, Pair{fmt.Sprint(i * 12), fmt.Sprint(i * 7919 % n)})
	}
	for name, c := range map[string]struct {
		ask  QueryOptions
		rows int
	}{
		"parts":         {QueryOptions{Source: "0"}, n},
		"parts-in-temp": {QueryOptions{Source: "0", Temp: "gs://bucket/temp"}, n},
		"path":          {QueryOptions{Source: "0", PathTo: fmt.Sprint(n - 1)}, n},
		"path-by-jobs":  {QueryOptions{Source: "0", PathTo: fmt.Sprint(n - 1), Runner: Runner{Name: "direct"}}, n},
		"depths":        {QueryOptions{Source: "0", Depths: true}, n},
		"pairs":         {QueryOptions{Pairs: pairs}, len(pairs)},
	} {
		t.Run(name, func(t *testing.T) {
			c.ask.Index = "gs://bucket/" + name // a new place, which no cache knows
			from, to := must(store.Open(t.Context(), local.Index)), must(store.Open(t.Context(), c.ask.Index))
			check(t, blob.Each(filesOf(t, local.Index), func(file string) error {
				return blob.Put(t.Context(), to, file, blob.Scratch, must(blob.Get(t.Context(), from, file)))
			}))
			trips := newWaves()
			gcstest.Interpose(t, trips.serve)
			got := rows(t, c.ask)
			trips.Lock()
			defer trips.Unlock()
			if t.Logf("%d round trips", trips.count); len(got) != c.rows || trips.count > 200 {
				t.Errorf("%d rows", len(got))
			}
		})
	}
}

// pretendDataflow is a service on loopback that says of every job that it is done. The jobs run in
// this process, as they are launched.
func pretendDataflow(t *testing.T) Runner {
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"id": "1", "currentState": "JOB_STATE_DONE"}`)
	}))
	t.Cleanup(service.Close)
	session := must(runner.Start(t.Context(), runner.Config{}))
	jobs.Observe = func(name string, p *beam.Pipeline) {
		request, model, err := runner.TranslateForDataflow(t.Context(), p)
		check(t, err)
		if max(request, model) > runner.DataflowSizeLimit/4 {
			t.Errorf("%s takes a request of %d bytes, and a model of %d", name, request, model)
		}
		check(t, session.Run(t.Context(), "pretend", 1, p))
	}
	t.Cleanup(func() { jobs.Observe = nil })
	header := elf.Header64{Type: uint16(elf.ET_EXEC), Machine: uint16(elf.EM_X86_64), Version: 1, Entry: 1}
	copy(header.Ident[:], elf.ELFMAG+"\x02\x01\x01")
	return Runner{
		Name: "dataflow", Endpoint: service.URL, SharedFiles: true, WorkerBinary: writeFile(t, "worker", string(must(binary.Append(nil, binary.LittleEndian, header)))),
		Dataflow: map[string]string{"project": "graphs", "region": "europe-west4", "staging_location": "gs://bucket/staging"},
	}
}

func TestAQueryOnDataflowIsOneJob(t *testing.T) {
	longtest.Require(t)
	gcstest.Start(t, "bucket")
	g := generate.Layered(10, 120, 2, 1).Shuffled(1)
	opts, report := built(t, g, BuildOptions{Index: t.TempDir(), WorkerEdges: new(int64(200)), Shards: 16})
	plain, _ := built(t, generate.Path(400), BuildOptions{Index: t.TempDir(), Algorithm: "none", Shards: 2})
	if !report.TargetMet {
		t.Fatalf("%+v", report)
	}
	names := newOracle(g).names()
	source := slices.MaxFunc(names[:20], func(a, b string) int {
		return len(newOracle(g).reached(a, false)) - len(newOracle(g).reached(b, false))
	})
	far := rows(t, QueryOptions{Index: opts.Index, Source: source, Depths: true})
	end := slices.MaxFunc(far, func(a, b Row) int { return int(a.Depth - b.Depth) }).Name
	questions := []QueryOptions{
		{Source: source}, {Source: source, PathTo: end}, {Source: source, EdgesTo: end}, {Source: source, MaxDepth: new(50), Depths: true},
		{Sources: names[:1000]}, {Pairs: []Pair{{source, end}, {end, source}}},
	}
	var want []string
	for i := range questions {
		questions[i].Index = opts.Index
		want = append(want, printed(t, questions[i]))
	}
	dataflow := pretendDataflow(t)
	for i, ask := range questions {
		var got strings.Builder
		ask.Runner, ask.Writer = dataflow, &got
		if report := must(Query(t.Context(), ask)); report.Jobs != 1 || !slices.Equal(sortedLines(got.String()), sortedLines(want[i])) {
			t.Errorf("question %d: %d rows in %d jobs", i, report.Rows, report.Jobs)
		}
	}
	// Without shortcuts the first job's answer comes too early, and must leave no part behind.
	var jobNames []string
	got := writtenToOutput(t, QueryOptions{Index: plain.Index, Sources: []string{"0", "1"}, Runner: dataflow, Progress: func(job string) { jobNames = append(jobNames, job) }})
	if lines := sortedLines(got); len(jobNames) < 2 || len(lines) != 799 || len(slices.Compact(lines)) != 799 {
		t.Errorf("%d rows from %v", len(lines), jobNames)
	}
}

func TestABoundOnMemoryPutsATemporaryIndexOnDiskAndRemovesIt(t *testing.T) {
	input, temp := graphFile(t, generate.Path(50)), t.TempDir()
	t.Setenv("TMPDIR", temp)
	defer blob.Intercept(jobs.MemoryScratch+"/hopset-", func(_, name string) error { return fmt.Errorf("%s is in memory", name) })()
	got := rows(t, QueryOptions{Build: &BuildOptions{Input: []string{input}}, Sources: []string{"40"}, Memory: sizes.LeastMemory})
	if left := must(os.ReadDir(temp)); len(got) != 10 || len(left) > 0 {
		t.Errorf("%d rows, and %v is left", len(got), left)
	}
}

func TestAListTooLongForMemoryIsCheckedFirstAndAnsweredInChunks(t *testing.T) {
	longtest.Require(t)
	const n, pairs = 100, 200_000
	opts, _ := built(t, generate.Path(n), BuildOptions{})
	var asked, want strings.Builder
	for i := range pairs {
		from, to := i%n, i*7/3%n
		fmt.Fprintln(&asked, from, to)
		fmt.Fprintf(&want, "%d\t%d\t%v\n", from, to, from <= to)
	}
	ask := QueryOptions{Index: opts.Index, PairsFile: writeFile(t, "pairs", asked.String()), Memory: sizes.LeastMemory}
	if printed(t, ask) != want.String() {
		t.Error("the pairs are wrong")
	}
	ask.PairsFile = writeFile(t, "pairs", asked.String()+"1 x\n")
	if got, _, err := tryRows(t, ask); len(got) > 0 || err == nil || !strings.Contains(err.Error(), fmt.Sprint(pairs+1, `: unknown vertex "x"`)) {
		t.Errorf("%d rows, %v", len(got), err)
	}
}
