package server

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hopset/hopset/internal/base/gcstest"
	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/store"
	"github.com/hopset/hopset/pipeline"
)

func TestTheServerMovesOnButNotToDamage(t *testing.T) {
	location := build(t, t.TempDir(), "a,b\n")
	s := start(t, Options{Index: location}, nil)
	before := must(filepath.Glob(location + "/data/*/edges-*"))
	build(t, location, "a,b\nb,c\n")
	for _, path := range must(filepath.Glob(location + "/data/*/edges-*")) {
		if !slices.Contains(before, path) {
			data := must(os.ReadFile(path))
			data[10] ^= 1
			if err := os.WriteFile(path, data, 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	s.snapshots.refresh(t.Context(), s.snapshots.current.Load())
	s.expect("GET /v1/count?source=a", 200, `{"count":2,"snapshot":1}`)
	if _, metrics, _ := s.send("GET /metrics"); !strings.Contains(metrics, "hopset_refresh_failures_total 1") {
		t.Error("the metrics do not show the damage")
	}
	build(t, location, "a,b\nb,c\nc,d\n")
	go s.snapshots.follow(t.Context(), time.Millisecond)
	for s.snapshots.current.Load().Snapshot() == 1 {
		time.Sleep(time.Millisecond)
	}
	s.expect("GET /v1/count?source=a", 200, `{"count":4,"snapshot":3}`)
}

func TestAnIdleServerOnlyLists(t *testing.T) {
	gcstest.Start(t, "bucket")
	for _, location := range []string{t.TempDir(), "gs://bucket/index"} {
		s := start(t, Options{Index: build(t, location, "a,b\n")}, nil)
		poll := func() { s.snapshots.refresh(t.Context(), s.snapshots.current.Load()) }
		wantOnlyListings := func(when string) {
			var lists, others atomic.Int32
			defer blob.Intercept(location, func(op, _ string) error {
				if op == "list" {
					lists.Add(1)
				} else {
					others.Add(1)
				}
				return nil
			})()
			poll()
			if lists.Load() != 1 || others.Load() != 0 {
				t.Errorf("%s, %s: %d listings and %d other calls", location, when, lists.Load(), others.Load())
			}
		}
		wantOnlyListings("at the start")

		files := must(store.Open(t.Context(), location))
		for _, file := range must(files.List(t.Context(), "snapshots")) {
			check(t, blob.Put(t.Context(), files, file.Name, blob.Durable, must(blob.Get(t.Context(), files, file.Name))))
		}
		poll()
		wantOnlyListings("after the manifest was copied over itself")

		check(t, blob.DeleteFolder(t.Context(), files, ""))
		build(t, location, "a,b\nb,c\n")
		poll()
		s.expect("GET /v1/count?source=a", 200, `{"count":3,"snapshot":1}`)
		wantOnlyListings("after another index took the place of the first")
	}
}

func TestExpiryFailsNoRequest(t *testing.T) {
	gcstest.Start(t, "bucket")
	for location, want := range map[string]string{
		// Local files stay readable while they are open. In a bucket the request moves the server on.
		t.TempDir():         `{"count":2,"snapshot":1}`,
		"gs://bucket/index": `{"count":3,"snapshot":2}`,
	} {
		s := start(t, Options{Index: build(t, location, "a,b\n")}, nil)
		build(t, location, "a,b\nb,c\n")
		must(pipeline.Expire(t.Context(), pipeline.ExpireOptions{Index: location, Keep: 1}))
		s.expect("GET /v1/count?source=a", 200, want)
	}
}
