package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/hopset/hopset/internal/base/gcstest"
	"github.com/hopset/hopset/internal/base/longtest"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/io/store"
)

// countFrom0 tells snapshots of paths apart by their length.
func countFrom0(t testing.TB, location string, snapshot int) int64 {
	t.Helper()
	return rows(t, QueryOptions{Index: location, Snapshot: snapshot, Source: "0", Count: true})[0].Count
}

func copyIndex(t testing.TB, from, to string) {
	source, target := must(store.Open(t.Context(), from)), must(store.Open(t.Context(), to))
	for _, name := range filesOf(t, from) {
		check(t, blob.Put(t.Context(), target, name, blob.Scratch, must(blob.Get(t.Context(), source, name))))
	}
}

func hasScratch(t testing.TB, location string) bool {
	return slices.ContainsFunc(filesOf(t, location), func(name string) bool { return strings.HasPrefix(name, "scratch/") })
}

// quickPasses keeps a distributed build to a few short jobs.
var quickPasses = Tuning{D: 1, KappaLow: 4, KappaHigh: 4, Passes: 1}

func TestEachStorageCallOfABuildMayFail(t *testing.T) {
	longtest.Require(t)
	gcstest.Start(t, "bucket")
	first, _ := built(t, generate.Path(20), BuildOptions{})
	input := []string{graphFile(t, generate.Path(40))}
	// This leads round the cut, and on to vertex 39.
	detour := []string{graphFile(t, generate.Graph{Arcs: append(generate.Path(40).Arcs[19:], digraph.NewArc(5, 7), digraph.NewArc(39, 6))})}
	cut := []string{writeFile(t, "cut.txt", "5 6\n6 7\n")}
	for name, opts := range map[string]BuildOptions{
		"one worker":  {Input: input},
		"distributed": {Input: input, WorkerEdges: new(int64(10)), Shards: 2, TargetHops: 16, Tuning: quickPasses},
		"layer":       {Input: detour, Append: true, Remove: cut},
		"compaction":  {Input: detour, Append: true, Remove: cut, TargetHops: 16},
	} {
		undisturbed := opts
		undisturbed.Index = memoryIndex(t)
		copyIndex(t, first.Index, undisturbed.Index)
		must(Build(t.Context(), undisturbed))
		want := shortcutsOf(t, undisturbed.Index)
		for backEnd, root := range map[string]string{"local": t.TempDir(), "gcs": "gs://bucket/" + strings.ReplaceAll(name, " ", "-")} {
			t.Run(name+" on "+backEnd, func(t *testing.T) {
				t.Parallel()
				opts, resumed, stride := opts, 0, int64(1)
				if opts.WorkerEdges != nil && !longtest.Full() {
					// Every rank of every superstep repeats the same calls, so a sample meets each kind.
					stride = map[string]int64{"local": 3, "gcs": 11}[backEnd]
				}
				for call, reached := int64(1), true; reached; call += stride {
					opts.Index = fmt.Sprint(root, "/", call)
					copyIndex(t, first.Index, opts.Index)
					// On odd calls the store stays down, as a full disk does.
					reached = failAt(t, opts, call, call%2 == 1)
					resumed += must(Build(t.Context(), opts)).ResumedJobs
					must(Expire(t.Context(), ExpireOptions{Index: opts.Index, Keep: 2, Grace: 1}))
					if countFrom0(t, opts.Index, 0) != 40 || countFrom0(t, opts.Index, 1) != 20 || !slices.Equal(shortcutsOf(t, opts.Index), want) {
						t.Fatalf("call %d: running again did not give the undisturbed build", call)
					}
					if info := must(Inspect(t.Context(), InspectOptions{Index: opts.Index})); info.Snapshot != 2 || hasScratch(t, opts.Index) {
						t.Fatalf("call %d: snapshot %d, among %v", call, info.Snapshot, filesOf(t, opts.Index))
					}
					check(t, blob.DeleteFolder(t.Context(), must(store.Open(t.Context(), opts.Index)), ""))
				}
				if resumed == 0 {
					t.Error("no build was resumed")
				}
			})
		}
	}
}

// failAt runs a build whose storage fails at a call, and reports whether the build got that far.
func failAt(t *testing.T, opts BuildOptions, call int64, stayDown bool) bool {
	var calls atomic.Int64
	restore := blob.Intercept(opts.Index+"/", func(string, string) error {
		if n := calls.Add(1); n == call || n > call && stayDown {
			return syscall.ENOSPC
		}
		return nil
	})
	_, err := Build(t.Context(), opts)
	restore()
	// A build that says that it failed has published nothing, and the other way round.
	want := int64(40)
	if err != nil {
		want = 20
	}
	if got := countFrom0(t, opts.Index, 0); got != want || err != nil && !strings.Contains(err.Error(), syscall.ENOSPC.Error()) {
		t.Fatalf("call %d: the build gave %v, and the index answers %d", call, err, got)
	}
	return calls.Load() >= call
}

// interrupt stops a build as it starts a job.
func interrupt(t *testing.T, opts BuildOptions, job int) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts.Progress = func(string) {
		if job--; job == 0 {
			cancel()
		}
	}
	if _, err := Build(ctx, opts); !errors.Is(err, context.Canceled) {
		t.Fatalf("the interrupted build gave %v", err)
	}
}

func TestABuildResumesOnlyWhatIsStillTheSame(t *testing.T) {
	g, distributed := someGraph(6, 2000), BuildOptions{WorkerEdges: new(int64(400)), Shards: 3}
	spoil := func(pattern string) func(*BuildOptions) {
		return func(o *BuildOptions) {
			for _, path := range must(filepath.Glob(filepath.Join(o.Index, pattern))) {
				data := must(os.ReadFile(path))
				data[len(data)/2] ^= 1
				check(t, os.WriteFile(path, data, 0o666))
			}
		}
	}
	for name, c := range map[string]struct {
		change  func(*BuildOptions)
		resumed int
	}{
		"nothing":              {func(*BuildOptions) {}, 4},
		"the file's name":      {func(o *BuildOptions) { o.Input = []string{graphFile(t, g)} }, 4},
		"the input":            {func(o *BuildOptions) { o.Input = []string{graphFile(t, someGraph(13, 400))} }, 0},
		"the seed":             {func(o *BuildOptions) { o.Seed++ }, 0},
		"a damaged checkpoint": {spoil("scratch/*/checkpoint"), 0},
		"a damaged ledger":     {spoil("scratch/*/job-*/ledger"), 0},
		"a damaged inbox":      {spoil("scratch/*/job-*/inbox-*"), 0},
		"a damaged spill file": {spoil("scratch/*/job-*/spill-*"), 0},
		"a damaged names file": {spoil("data/*/names-*"), 0},
	} {
		opts := distributed
		opts.Input, opts.Index = []string{graphFile(t, g)}, t.TempDir()
		if name == "a damaged names file" {
			// So low a target cannot be proven, so the last job is a probe, and follows the writing of the names.
			opts.TargetHops, opts.Tuning.Passes = 6, 1
			whole := opts
			whole.Index = memoryIndex(t)
			interrupt(t, opts, must(Build(t.Context(), whole)).Jobs)
		} else {
			interrupt(t, opts, 5)
		}
		c.change(&opts)
		report, err := Build(t.Context(), opts)
		if err != nil || report.ResumedJobs != c.resumed {
			t.Fatalf("changing %s: resumed %d jobs, %v", name, report.ResumedJobs, err)
		}
		undisturbed := opts
		undisturbed.Index = memoryIndex(t)
		must(Build(t.Context(), undisturbed))
		if must(Verify(t.Context(), VerifyOptions{Index: opts.Index})); !slices.Equal(shortcutsOf(t, opts.Index), shortcutsOf(t, undisturbed.Index)) {
			t.Errorf("changing %s: the shortcuts differ from an undisturbed build's", name)
		}
		if c.resumed > 0 && len(filesOf(t, opts.Index)) != len(filesOf(t, undisturbed.Index)) {
			t.Errorf("changing %s: files are left over among %v", name, filesOf(t, opts.Index))
		}
	}
}

func TestDamageIsReportedAndNeverChangesAnAnswer(t *testing.T) {
	opts, _ := built(t, someGraph(2, 90), BuildOptions{Shards: 2, TargetHops: 8})
	built(t, someGraph(6, 100), BuildOptions{Index: opts.Index, Shards: 2, TargetHops: 8})
	must(Build(t.Context(), updateOptions(t, opts.Index, []digraph.Arc{digraph.NewArc(1, 100), digraph.NewArc(100, 2)}, someGraph(6, 100).Arcs[:1])))
	questions := []QueryOptions{{Source: "1"}, {Source: "2", Reverse: true}, {Components: true}, {Source: "1", Snapshot: 1}}
	var want [][]Row
	for _, ask := range questions {
		ask.Index = opts.Index
		want = append(want, rows(t, ask))
	}
	random, noticed := rand.New(rand.NewPCG(1, 1)), 0
	for _, name := range filesOf(t, opts.Index) {
		for trial := range 24 {
			location := memoryIndex(t) // a new place, which no cache knows
			copyIndex(t, opts.Index, location)
			files := must(store.Open(t.Context(), location))
			data := slices.Clone(must(blob.Get(t.Context(), files, name)))
			switch trial {
			case 0:
				if name == "snapshots/00000001.json" || name == "snapshots/00000002.json" {
					continue // that is what expiring it does
				}
				check(t, files.Delete(t.Context(), name))
			case 1:
				check(t, blob.Put(t.Context(), files, name, blob.Scratch, data[:len(data)-1]))
			default:
				// The first and the last byte, and then any.
				data[[]int{0, len(data) - 1, random.IntN(len(data))}[min(trial-2, 2)]] ^= 1 << random.IntN(8)
				check(t, blob.Put(t.Context(), files, name, blob.Scratch, data))
			}
			named := func(err error) bool { return errors.Is(err, ErrCorrupt) && strings.Contains(err.Error(), name) }
			if _, err := Verify(t.Context(), VerifyOptions{Index: location}); !named(err) {
				t.Fatalf("%s, trial %d: verify gave %v", name, trial, err)
			}
			for i, ask := range questions {
				ask.Index = location
				if got, _, err := tryRows(t, ask); named(err) {
					noticed++
				} else if err != nil || !slices.Equal(got, want[i]) {
					t.Fatalf("%s, trial %d, question %d: %d rows, %v", name, trial, i, len(got), err)
				}
			}
		}
	}
	if noticed < 100 {
		t.Errorf("queries met the damage only %d times", noticed)
	}
}

func TestTheSameBuildRepairsADamagedIndex(t *testing.T) {
	for _, pattern := range []string{"data/*/edges-*", "snapshots/*.json", "snapshots/*.claim"} {
		for _, damage := range []func(string) error{os.Remove, func(path string) error { return os.Truncate(path, 9) }} {
			opts, _ := built(t, generate.Path(30), BuildOptions{Index: t.TempDir()})
			check(t, damage(must(filepath.Glob(filepath.Join(opts.Index, pattern)))[0]))
			if report := must(Build(t.Context(), opts)); report.Unchanged || report.Snapshot != 2 || countFrom0(t, opts.Index, 0) != 30 {
				t.Errorf("%s: %+v", pattern, report)
			}
			must(Expire(t.Context(), ExpireOptions{Index: opts.Index, Keep: 1}))
			must(Verify(t.Context(), VerifyOptions{Index: opts.Index}))
		}
	}
}
