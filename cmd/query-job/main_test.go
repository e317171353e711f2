package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/pipeline"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// ask runs the command in this process, and returns what it printed.
func ask(t *testing.T, args ...string) (out, log string) {
	t.Helper()
	stdout, stderr := os.Stdout, os.Stderr
	os.Stdout, os.Stderr = must(os.Create(write(t, ""))), must(os.Create(write(t, "")))
	err := query(t.Context(), args)
	out, log = string(must(os.ReadFile(os.Stdout.Name()))), string(must(os.ReadFile(os.Stderr.Name())))
	os.Stdout.Close()
	os.Stderr.Close()
	os.Stdout, os.Stderr = stdout, stderr
	if err != nil {
		t.Fatalf("%v: %v", args, err)
	}
	return out, log
}

func TestOnlyATypedRunnerMakesPairsAJob(t *testing.T) {
	index, report := t.TempDir(), write(t, "")
	must(pipeline.Build(t.Context(), pipeline.BuildOptions{Input: []string{write(t, "1 2\n")}, Index: index}))
	for flag, jobs := range map[string]string{"--json=false": `"jobs": 0`, "--runner=direct": `"jobs": 1`} {
		out, log := ask(t, "--index", index, "--pairs", write(t, "1 2\n1 3\n"), "--skip-unknown", "--report", report, flag)
		if figures := string(must(os.ReadFile(report))); out != "1\t2\ttrue\n1\t3\tfalse\n" || !strings.HasPrefix(log, "warning: ") || !strings.Contains(figures, jobs) {
			t.Errorf("%s: got %q, %q, %s", flag, out, log, figures)
		}
	}
}

func TestOnlyTheWarningsOfATemporaryBuildAreShown(t *testing.T) {
	out, log := ask(t, "--input", write(t, "source,target\na,b\nb,NULL\nc,NULL\n"), "--source", "c", "--count")
	if out != "2\n" || !strings.HasPrefix(log, "warning:") || !strings.Contains(log, "NULL") {
		t.Errorf("got %q, %q", out, log)
	}
	var shown []string
	notice := warningsOnly(func(line string) { shown = append(shown, line) })
	for _, line := range []string{"Resuming an earlier run.", "warning: NULL is a vertex", "No warning: none"} {
		notice(line)
	}
	if !slices.Equal(shown, []string{"warning: NULL is a vertex"}) {
		t.Errorf("got %q", shown)
	}
}

type repository string

func (r repository) git(stdin string, args ...string) string {
	cmd := exec.Command("git", args...)
	cmd.Dir, cmd.Stdin = string(r), strings.NewReader(stdin)
	cmd.Env = append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1")
	return string(must(cmd.Output()))
}

func (r repository) list(args ...string) []string {
	return slices.Sorted(slices.Values(strings.Fields(r.git("", args...))))
}

// newHistory has branches and merges, all of which the branch "tip" contains.
func newHistory(t *testing.T, commits int) repository {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip(err)
	}
	var script strings.Builder
	random := rand.New(rand.NewPCG(3, 3))
	for i := 1; i <= commits; i++ {
		fmt.Fprintf(&script, "commit refs/heads/tip\nmark :%d\ncommitter A <a@example.com> %d +0000\ndata 0\n", i, 1_000_000_000+i)
		for nth, back := range random.Perm(min(i-1, 6))[:min(i-1, 1+random.IntN(3))] {
			fmt.Fprintf(&script, "%s :%d\n", []string{"from", "merge"}[min(nth, 1)], i-1-back)
		}
	}
	r := repository(t.TempDir())
	r.git("", "init", "--quiet")
	r.git(script.String(), "fast-import", "--quiet", "--force")
	return r
}

func TestDepthsEdgesAndPathsAgreeWithGit(t *testing.T) {
	r := newHistory(t, 250)
	commits, parents := strings.Fields(r.git("", "rev-list", "tip")), map[string][]string{}
	log := r.git("", "log", "--format=%H %P", "tip")
	for line := range strings.Lines(log) {
		fields := strings.Fields(line)
		parents[fields[0]] = fields[1:]
	}
	tip, old := commits[0], commits[len(commits)/3]
	// A clone of depth n+1 has the commits within n edges.
	const limit = 9
	clone := repository(t.TempDir())
	clone.git("", "clone", "--quiet", "--bare", "--branch=tip", fmt.Sprint("--depth=", limit+1), "file://"+string(r), ".")
	between := append(r.list("rev-list", "--ancestry-path", old+"..tip"), old)
	var edges []string
	for _, child := range between {
		for _, parent := range parents[child] {
			if slices.Contains(between, parent) {
				edges = append(edges, child+"\t"+parent+"\n")
			}
		}
	}
	slices.Sort(edges)

	for _, build := range []pipeline.BuildOptions{{}, {WorkerEdges: new(int64(60))}, {Algorithm: "none"}} {
		build.Input, build.Index, build.Shards, build.Read.Format = []string{write(t, log)}, t.TempDir(), 4, "adjacency"
		must(pipeline.Build(t.Context(), build))
		answer := func(args ...string) string {
			out, _ := ask(t, append(args, "--index", build.Index, "--worker-edges=0")...)
			return out
		}
		if got := strings.Fields(answer("--source", tip, fmt.Sprint("--max-depth=", limit))); !slices.Equal(slices.Sorted(slices.Values(got)), clone.list("rev-list", "tip")) {
			t.Errorf("%d commits are within the depth", len(got))
		}
		if got := slices.Sorted(strings.Lines(answer("--source", tip, "--edges-to", old))); !slices.Equal(got, edges) {
			t.Errorf("%d edges between, for %d", len(got), len(edges))
		}
		for _, runner := range []string{"--json=false", "--runner=direct"} {
			path := strings.Fields(answer("--pairs", write(t, tip+" "+old+"\n"), "--paths", runner))[3:]
			for i, parent := range path[1:] {
				if !slices.Contains(parents[path[i]], parent) {
					t.Errorf("%s is no parent of %s", parent, path[i])
				}
			}
			if path[0] != tip || path[len(path)-1] != old || !strings.Contains(answer("--source", tip, "--depths"), fmt.Sprintf("%s\t%d\n", old, len(path)-1)) {
				t.Errorf("the path is %v", path)
			}
		}
		if got := answer("--cycles"); got != "" {
			t.Errorf("a history has the cycles %q", got)
		}
	}
}

func TestTheNearestCommonVerticesAreGitsMergeBases(t *testing.T) {
	r := newHistory(t, 150)
	commits := strings.Fields(r.git("", "rev-list", "--topo-order", "tip"))
	index := t.TempDir()
	// The newest commits come as a layer.
	for i, revisions := range []string{commits[8], commits[8] + "..tip"} {
		build := pipeline.BuildOptions{Input: []string{write(t, r.git("", "log", "--format=%H %P", revisions))}, Index: index, Shards: 3, Append: i > 0}
		build.Read.Format = "adjacency"
		must(pipeline.Build(t.Context(), build))
	}
	old, several := r.list("rev-list", commits[8]), 0
	for i := range len(commits) - 3 {
		pair := []string{commits[i], commits[i+1+i%3]}
		want := r.list("merge-base", "--all", pair[0], pair[1])
		ways := [][]string{{"--snapshot=2"}}
		if slices.Contains(old, pair[0]) && slices.Contains(old, pair[1]) {
			ways = append(ways, []string{"--snapshot=1"})
		}
		if len(want) > 1 {
			several++
		}
		if len(want) > 1 && several <= 4 {
			ways = append(ways, append(slices.Clone(ways[len(ways)-1]), "--runner=direct"))
		}
		for _, way := range ways {
			out, _ := ask(t, append(way, "--index", index, "--sources", write(t, strings.Join(pair, "\n")), "--intersection", "--nearest")...)
			got := slices.Sorted(slices.Values(strings.Fields(out)))
			if !slices.Equal(got, want) {
				t.Errorf("%v with %v: got %v, want %v", pair, way, got, want)
			}
		}
	}
	if several == 0 {
		t.Error("no pair has several merge bases")
	}
}

func TestAnAbbreviatedHashSuggestsTheWholeOne(t *testing.T) {
	r := newHistory(t, 50)
	commit := strings.TrimSpace(r.git("", "rev-parse", "tip~7"))
	err := query(t.Context(), []string{"--input", write(t, r.git("", "log", "--format=%H %P", "tip")), "--format=adjacency", "--source", commit[:7]})
	if err == nil || !strings.HasSuffix(err.Error(), fmt.Sprintf("(did you mean %q?)", commit)) {
		t.Errorf("got %v", err)
	}
}
