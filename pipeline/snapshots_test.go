package pipeline

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hopset/hopset/internal/base/gcstest"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/io/store"
)

func onBothBackEnds(t *testing.T, test func(t *testing.T, location string)) {
	gcstest.Start(t, "bucket")
	t.Run("local", func(t *testing.T) { test(t, t.TempDir()) })
	t.Run("gcs", func(t *testing.T) { test(t, "gs://bucket/some/index") })
}

// before runs an action once, just ahead of the first matching storage call.
func before(location, op, suffix string, action func()) (restore func()) {
	var done atomic.Bool
	return blob.Intercept(location, func(called, name string) error {
		if called == op && strings.HasSuffix(name, suffix) && done.CompareAndSwap(false, true) {
			action()
		}
		return nil
	})
}

func TestUnchangedInputPublishesNothing(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, location string) {
		g := generate.Path(30)
		built(t, g, BuildOptions{Index: location})
		files := filesOf(t, location)
		for _, opts := range []BuildOptions{{}, {TargetHops: 32}, {Append: true}, {Append: true, WorkerEdges: new(int64(5))}} {
			opts.Index = location
			if _, report := built(t, g, opts); !report.Unchanged || report.Vertices != 30 || !slices.Equal(filesOf(t, location), files) {
				t.Errorf("%+v: %+v, %v", opts, report, filesOf(t, location))
			}
		}
		for i, opts := range []BuildOptions{{Force: true}, {Seed: 1}} {
			opts.Index = location
			if _, report := built(t, g, opts); report.Unchanged || report.Snapshot != i+2 {
				t.Errorf("%+v: %+v", opts, report)
			}
		}
	})
}

func TestARebuildForgetsTheShortcutsOverARemovedEdge(t *testing.T) {
	g := generate.Path(200)
	opts, _ := built(t, g, BuildOptions{Shards: 4})
	g.Arcs = slices.Delete(g.Arcs, 99, 100)
	built(t, g, opts)
	if now, then := countFrom0(t, opts.Index, 0), countFrom0(t, opts.Index, 1); now != 100 || then != 200 {
		t.Errorf("got %d, and %d from the older snapshot", now, then)
	}
}

func TestTheLoserOfARaceSaysSoAndDamagesNothing(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, root string) {
		for i, c := range []struct {
			moment       string
			winnerLength int
		}{{".json", 50}, {".claim", 50}, {"checkpoint", 50}, {".json", 40}, {"edges-3-00000", 40}} {
			location := fmt.Sprint(root, "/", i)
			built(t, generate.Path(35), BuildOptions{Index: location})
			raced := false
			restore := before(location, "write", c.moment, func() {
				// With the same input, the winner goes on from the loser's checkpoint.
				built(t, generate.Path(c.winnerLength), BuildOptions{Index: location})
				raced = true
			})
			_, err := Build(t.Context(), BuildOptions{Input: []string{graphFile(t, generate.Path(40))}, Index: location})
			if restore(); !raced || !errors.Is(err, ErrLostRace) {
				t.Fatalf("%+v: raced %v, and the loser gave %v", c, raced, err)
			}
			must(Verify(t.Context(), VerifyOptions{Index: location}))
			// Each snapshot has a manifest, a claim and three shard files.
			if countFrom0(t, location, 0) != int64(c.winnerLength) || len(filesOf(t, location)) != 10 {
				t.Errorf("%+v: the index has %v", c, filesOf(t, location))
			}
		}
	})
}

func TestExpireRemovesOnlyWhatIsOldOrAbandoned(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, location string) {
		for length := 20; length <= 40; length += 10 {
			built(t, generate.Path(length), BuildOptions{Index: location})
		}
		interrupt(t, BuildOptions{Input: []string{graphFile(t, generate.Path(99))}, Index: location}, 2)
		files := must(store.Open(t.Context(), location))
		oldRun := must(index.Open(t.Context(), files, 1)).Run
		foreign := []string{"README", "data/" + oldRun + "/notes.txt", "data/mine/edges-1-00000", "scratch/0123456789abcdef/diary", "snapshots/00000001.json.bak"}
		for _, name := range foreign {
			check(t, blob.Put(t.Context(), files, name, blob.Scratch, []byte("mine")))
		}
		report := must(Expire(t.Context(), ExpireOptions{Index: location, Keep: 2, Grace: 1}))
		left := filesOf(t, location)
		if !slices.Equal(report.Expired, []int{1}) || len(left) != 10+len(foreign) {
			t.Errorf("%+v, leaving %v", report, left)
		}
		for _, name := range foreign {
			if !slices.Contains(left, name) {
				t.Errorf("%s was removed", name)
			}
		}
		if must(Verify(t.Context(), VerifyOptions{Index: location})); countFrom0(t, location, 2) != 30 {
			t.Error("a kept snapshot changed")
		}
	})
}

func TestExpireSparesARunningBuild(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, location string) {
		built(t, generate.Path(20), BuildOptions{Index: location})
		opts := BuildOptions{
			Input: []string{graphFile(t, generate.Path(60))}, Index: location, Append: true,
			WorkerEdges: new(int64(10)), Shards: 2, Tuning: quickPasses,
		}
		interrupt(t, opts, 3)
		expire := func() { must(Expire(t.Context(), ExpireOptions{Index: location, Keep: 1})) }
		opts.Progress = func(string) { expire() }
		defer before(location, "write", ".json", expire)()
		if report := must(Build(t.Context(), opts)); report.ResumedJobs != 2 || countFrom0(t, location, 0) != 60 {
			t.Errorf("%+v", report)
		}
		must(Verify(t.Context(), VerifyOptions{Index: location}))
	})
}

func TestExpireKeepsEverythingIfAKeptSnapshotIsDamaged(t *testing.T) {
	for lost := range 2 {
		opts, _ := built(t, generate.Path(20), BuildOptions{})
		built(t, generate.Path(30), opts)
		files := must(store.Open(t.Context(), opts.Index))
		newest := must(index.Open(t.Context(), files, 0))
		check(t, files.Delete(t.Context(), []string{newest.Ref.Path, newest.Shards[0].Edges.Path}[lost]))
		if _, err := Expire(t.Context(), ExpireOptions{Index: opts.Index, Keep: 1}); !errors.Is(err, ErrCorrupt) || countFrom0(t, opts.Index, 1) != 20 {
			t.Errorf("got %v", err)
		}
	}
}

func TestAQueryKeepsItsSnapshotOrSaysThatItExpired(t *testing.T) {
	for _, expire := range []bool{false, true} {
		opts, _ := built(t, generate.Path(20), BuildOptions{Index: t.TempDir()})
		got, _, err := tryRows(t, QueryOptions{Index: opts.Index, Source: "0", Progress: func(string) {
			if built(t, generate.Path(30), opts); expire {
				must(Expire(t.Context(), ExpireOptions{Index: opts.Index, Keep: 1}))
			}
		}})
		if expire && (!errors.Is(err, ErrNoSnapshot) || !strings.Contains(err.Error(), "expired")) || !expire && (err != nil || len(got) != 20) {
			t.Errorf("expire %v: %d rows, %v", expire, len(got), err)
		}
	}
}

func TestQueriesDuringRebuildsAndExpiryAreExact(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, location string) {
		// Snapshot i is a path of 100+i vertices.
		built(t, generate.Path(101), BuildOptions{Index: location, Shards: 3})
		var finished atomic.Bool
		var answers atomic.Int64
		var others sync.WaitGroup
		others.Go(func() {
			for !finished.Load() {
				got, report, err := tryRows(t, QueryOptions{Index: location, Source: "0"})
				if err == nil && slices.Equal(sortedNames(got), newOracle(generate.Path(100+report.Snapshot)).names()) {
					answers.Add(1)
				} else if !errors.Is(err, ErrNoSnapshot) {
					t.Errorf("snapshot %d: %d rows, %v", report.Snapshot, len(got), err)
				}
			}
		})
		others.Go(func() {
			for !finished.Load() {
				if _, err := Expire(t.Context(), ExpireOptions{Index: location, Keep: 1}); err != nil {
					t.Errorf("expire: %v", err)
				}
			}
		})
		defer others.Wait()
		defer finished.Store(true)
		for length := 102; length < 120 || answers.Load() == 0 && !t.Failed(); length++ {
			built(t, generate.Path(length), BuildOptions{Index: location, Shards: 3, Append: length%2 == 0})
		}
	})
}
