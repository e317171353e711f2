//go:build unix

package reach_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hopset/hopset/pipeline"
	"github.com/hopset/hopset/reach"
)

// history is a commit graph, and a repository of empty commits that has the same shape.
type history struct {
	dir     string
	parents map[string][]string
	// commits has parents before their children, and hashes what git calls each.
	commits []string
	hashes  map[string]string
}

// git gives a command's output, and its CPU time. Exit 1 is merge-base finding nothing.
func (h *history) git(stdin string, args ...string) (string, time.Duration) {
	command := exec.Command("git", append([]string{"--git-dir", h.dir}, args...)...)
	command.Stdin = strings.NewReader(stdin)
	command.Env = append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1")
	out, err := command.Output()
	if err != nil && command.ProcessState.ExitCode() != 1 {
		panic(err)
	}
	return string(out), command.ProcessState.UserTime() + command.ProcessState.SystemTime()
}

// recreate takes "child parent" lines, newest first. The commits' dates keep that order where it is topological.
func recreate(dir, edges string) *history {
	h := &history{dir: dir, parents: map[string][]string{}, hashes: map[string]string{}}
	ends := strings.Fields(edges)
	for pair := range slices.Chunk(ends, 2) {
		h.parents[pair[0]] = append(h.parents[pair[0]], pair[1])
	}
	var script strings.Builder
	marks := map[string]int{}
	var add func(commit string)
	add = func(commit string) {
		if marks[commit] > 0 {
			return
		}
		for _, parent := range h.parents[commit] {
			add(parent)
		}
		h.commits = append(h.commits, commit)
		marks[commit] = len(h.commits)
		fmt.Fprintf(&script, "reset refs/heads/tip\ncommit refs/heads/tip\nmark :%d\ncommitter A <a@example.com> %d +0000\ndata 0\n", marks[commit], 1e9+marks[commit])
		for i, parent := range h.parents[commit] {
			fmt.Fprintf(&script, "%s :%d\n", []string{"from", "merge"}[min(i, 1)], marks[parent])
		}
	}
	for child := len(ends) - 2; child >= 0; child -= 2 {
		add(ends[child])
	}
	for _, commit := range h.commits {
		fmt.Fprintf(&script, "get-mark :%d\n", marks[commit])
	}
	h.git("", "init", "--quiet", "--bare")
	hashes, _ := h.git(script.String(), "fast-import", "--quiet", "--force")
	for i, hash := range strings.Fields(hashes) {
		h.hashes[h.commits[i]] = hash
	}
	h.git("", "commit-graph", "write", "--reachable")
	return h
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It fails only for wrong arguments.
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkMergeBase gives the mean CPU time of a merge base in git's own history, from an open index and
// from git. It also compares the answers. Run it with -benchtime 1x.
func BenchmarkMergeBase(b *testing.B) {
	path := filepath.Join(sharedFolder, "graphs/commits-git.txt.gz")
	file, err := os.Open(path)
	if err != nil {
		b.Skip(err)
	}
	defer file.Close()
	h := recreate(b.TempDir(), string(must(io.ReadAll(must(gzip.NewReader(file))))))
	merges := slices.DeleteFunc(slices.Clone(h.commits), func(commit string) bool { return len(h.parents[commit]) != 2 })
	random := rand.New(rand.NewPCG(1, 1))
	pick := func(commits []string) string { return commits[random.IntN(len(commits))] }
	kinds := []struct {
		name string
		pair func() []string
	}{
		{"one commit twice", func() []string { return slices.Repeat([]string{pick(h.commits)}, 2) }},
		{"a merge's parents", func() []string { return h.parents[pick(merges)] }},
		{"any two", func() []string { return []string{pick(h.commits), pick(h.commits)} }},
	}
	indexes := map[string]*reach.Index{}
	for name, workerEdges := range map[string]*int64{"index": nil, "distributed": new(int64(20_000))} {
		location := b.TempDir()
		must(pipeline.Build(b.Context(), pipeline.BuildOptions{Input: []string{path}, Index: location, WorkerEdges: workerEdges}))
		indexes[name] = must(reach.Open(b.Context(), location, reach.Options{}))
	}
	for _, kind := range kinds {
		pairs := make([][]string, 100)
		for i := range pairs {
			pairs[i] = kind.pair()
		}
		b.Run(kind.name, func(b *testing.B) { h.measure(b, indexes, pairs) })
	}
}

func (h *history) measure(b *testing.B, indexes map[string]*reach.Index, pairs [][]string) {
	report := func(who string, total time.Duration) {
		b.ReportMetric(total.Seconds()*1e6/float64(len(pairs)), who+"-µs")
	}
	want := make([][]string, len(pairs))
	for who, setting := range map[string]string{"git": "core.commitGraph=false", "commit-graph": "core.commitGraph=true"} {
		var total time.Duration
		for i, pair := range pairs {
			bases, spent := h.git("", "-c", setting, "merge-base", "--all", h.hashes[pair[0]], h.hashes[pair[1]])
			want[i] = slices.Sorted(strings.FieldsSeq(bases))
			total += spent
		}
		report(who, total)
	}
	for who, x := range indexes {
		askAll := func() {
			for i, pair := range pairs {
				var got []string
				for base, err := range x.Intersection(b.Context(), pair, reach.Search{Nearest: true}) {
					got = append(got, h.hashes[must(base, err)])
				}
				slices.Sort(got)
				if !slices.Equal(got, want[i]) {
					b.Fatalf("%v: got %v, and git %v", pair, got, want[i])
				}
			}
		}
		// The first time fills the cache. The others are many, since the clock is coarse.
		const times = 50
		askAll()
		runtime.GC()
		started := cpuTime()
		for range times {
			askAll()
		}
		report(who, (cpuTime()-started)/times)
	}
	b.ReportMetric(0, "ns/op")
}
