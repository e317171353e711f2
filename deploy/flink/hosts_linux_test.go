package flink_test

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/traverse"

	"github.com/hopset/hopset/internal/digraph/generate"
)

func TestAcrossHosts(t *testing.T) {
	distribution := os.Getenv("HOPSET_FLINK_DIST")
	if distribution == "" {
		t.Skip("needs root, iproute2 and some minutes; set HOPSET_FLINK_DIST to the folder of Flink 1.20")
	}
	s := startSite(t, distribution)
	g := generate.Layered(500, 8, 2, 1)
	var numbers, names strings.Builder
	must(t, g.WriteText(&numbers))
	for v := range g.Digraph().Vertices() {
		fmt.Fprintln(&names, siteName(int64(v)))
	}
	var edges []string
	forward, reverse := simple.NewDirectedGraph(), simple.NewDirectedGraph()
	for _, arc := range g.Arcs {
		tail, head := simple.Node(arc.Tail()), simple.Node(arc.Head())
		edges = append(edges, siteName(tail.ID())+"\t"+siteName(head.ID())+"\n")
		forward.SetEdge(simple.Edge{F: tail, T: head})
		reverse.SetEdge(simple.Edge{F: head, T: tail})
	}
	edges = slices.Compact(slices.Sorted(slices.Values(edges)))

	// Either TaskManager has slots for a whole job.
	flags := append(onFlink("localhost:8099"), "--parallelism", "2")
	build := call{"hopset-job", "build", "--input", s.upload(t, "edges.txt", numbers.String()), "--names", s.upload(t, "names.txt", names.String()),
		"--worker-edges", "1000", "--shards", "4", "--target-hops", "64", "--passes", "1"}.with(flags...)
	query := call{"query-job", "--source", siteName(2001)}.with(flags...)
	export := func(t *testing.T, index, what string) []string {
		return s.start(t, call{"hopset-job", "export", "--index", index, what}).answer(t)
	}
	const index, survivor = "gs://bucket/index", "gs://bucket/survivor"

	t.Run("no folder is shared", func(t *testing.T) {
		const script = `test -d /tmp/flink && ! test -e /tmp/scripts && ! test -e "$1" && ! test -w /var/tmp`
		must(t, s.taskManagers[0].command(t.Context(), "sh", "-c", script, "sh", s.driver.disk).Run())
	})
	t.Run("a build", func(t *testing.T) {
		s.onBoth(t, build.with("--index", index))
		wantLines(t, "edges", export(t, index, "--edges"), edges)
	})
	t.Run("a query", func(t *testing.T) {
		wantLines(t, "forward", s.onBoth(t, query.with("--index", index)), reachedIn(forward, 2001))
	})
	t.Run("a build loses a host", func(t *testing.T) {
		s.cuttingOff(t, build.with("--index", survivor), http.MethodPost)
		wantLines(t, "edges", export(t, survivor, "--edges"), edges)
		wantLines(t, "shortcuts", export(t, survivor, "--shortcuts"), export(t, index, "--shortcuts"))
		s.start(t, call{"hopset-job", "verify", "--index", survivor}).answer(t)
	})
	t.Run("a query loses a host", func(t *testing.T) {
		wantLines(t, "reverse", s.cuttingOff(t, query.with("--index", survivor, "--reverse"), http.MethodGet), reachedIn(reverse, 2001))
	})
}

func siteName(v int64) string { return fmt.Sprintf("site-%x.example", v) }

func reachedIn(g *simple.DirectedGraph, source simple.Node) (lines []string) {
	search := traverse.BreadthFirst{Visit: func(v graph.Node) { lines = append(lines, siteName(v.ID())+"\n") }}
	search.Walk(g, source, nil)
	slices.Sort(lines)
	return lines
}

// onBoth gives the answer of a call, in which workers on both TaskManagers must take part.
func (s site) onBoth(t *testing.T, c call) []string {
	var clients sync.Map
	s.storage.setWatch(func(client string, _ *http.Request) { clients.Store(client, true) })
	answer := s.start(t, c).answer(t)
	for _, h := range s.taskManagers {
		_, seen := clients.Load(h.address)
		if !seen {
			t.Errorf("no worker on %s used the storage", h.name)
		}
	}
	return answer
}

// cuttingOff gives the answer of a call that loses a TaskManager's host. The link goes down while a worker there
// waits for its request for a shard's file, by that method. It comes back once the call has ended.
func (s site) cuttingOff(t *testing.T, c call, method string) []string {
	s.awaitTaskManagers(t, 2)
	var victim host
	var choose sync.Once
	chosen, cut := make(chan struct{}), make(chan struct{})
	release := sync.OnceFunc(func() { close(cut) })
	defer release()
	s.storage.setWatch(func(client string, r *http.Request) {
		i := slices.IndexFunc(s.taskManagers, func(h host) bool { return h.address == client })
		if i < 0 || r.Method != method || !strings.Contains(r.URL.Path+r.URL.Query().Get("name"), "/data/") {
			return
		}
		choose.Do(func() {
			victim = s.taskManagers[i]
			close(chosen)
		})
		<-cut
	})
	p := s.start(t, c)
	p.await(t, chosen)
	victim.setLink(t, "down")
	defer victim.setLink(t, "up")
	release()
	answer := p.answer(t)
	s.awaitTaskManagers(t, 1)
	return answer
}
