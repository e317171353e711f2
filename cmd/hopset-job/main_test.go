package main

// These tests run both commands as processes.

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/base/longtest"
)

var binaries string

func TestMain(m *testing.M) {
	code, err := buildAndRun(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func buildAndRun(m *testing.M) (code int, err error) {
	if binaries, err = os.MkdirTemp("", "hopset-bin"); err != nil {
		return 0, err
	}
	if out, err := exec.Command("go", "build", "-o", binaries, ".", "../query-job").CombinedOutput(); err != nil {
		return 0, errors.Join(fmt.Errorf("go build: %w\n%s", err, out), os.RemoveAll(binaries))
	}
	return m.Run(), os.RemoveAll(binaries)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type outcome struct {
	out, log string
	code     int
}

// command takes a line whose words have no spaces.
func command(dir, line string) *exec.Cmd {
	words := strings.Fields(line)
	cmd := exec.Command(filepath.Join(binaries, words[0]), words[1:]...)
	cmd.Dir = dir
	return cmd
}

func run(t *testing.T, dir, stdin, line string) outcome {
	t.Helper()
	var out, log bytes.Buffer
	cmd := command(dir, line)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &out, &log
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{out.String(), log.String(), cmd.ProcessState.ExitCode()}
}

func succeed(t *testing.T, dir, stdin, line string) outcome {
	t.Helper()
	got := run(t, dir, stdin, line)
	if got.code != 0 {
		t.Fatalf("%s: exit %d: %s", line, got.code, got.log)
	}
	return got
}

func sortedLines(text string) []string { return slices.Sorted(strings.Lines(text)) }

const diamond = "a b\na c\nb d\nc d\nd e\ne d\n"

func TestTheCommandLine(t *testing.T) {
	dir := t.TempDir()
	if got := succeed(t, dir, diamond, "hopset-job build --input - --index ix --header no"); got.out != "" || !strings.Contains(got.log, "5 vertices, 6 edges") {
		t.Errorf("%+v", got)
	}
	for _, c := range []struct{ stdin, line, want string }{
		{"", "query-job --index ix --source b", "b\nd\ne\n"},
		{"", "query-job --index ix --source d --reverse --count", "5\n"},
		{"b\nd\n", "query-job --index ix --sources - --count", "b\t3\nd\t2\n"},
		{"d\n", "query-job --index ix --sources -", "d\td\nd\te\n"},
		{"b\nc\n", "query-job --index ix --sources - --union", "b\nc\nd\ne\n"},
		{"a e\ne a\n", "query-job --index ix --pairs -", "a\te\ttrue\ne\ta\tfalse\n"},
		{"", "query-job --index ix --source b --path-to e", "b\nd\ne\n"},
		{"", "query-job --index ix --source e --count --json", `{"count":2}` + "\n"},
		{"b\n", "query-job --index ix --source a --avoid -", "a\nc\nd\ne\n"},
		{"d\n", "query-job --index ix --source b --stop-at - --ordered", "b\nd\n"},
		{"b\nc\n", "query-job --index ix --sources - --intersection --nearest", "d\ne\n"},
		{diamond, "query-job --input - --source e --undirected --count", "5\n"},
		{"", "hopset-job export --index ix --vertices", "a\nb\nc\nd\ne\n"},
		{"", "hopset-job export --index ix --edges", strings.ReplaceAll(diamond, " ", "\t")},
	} {
		if got := succeed(t, dir, c.stdin, c.line); !slices.Equal(sortedLines(got.out), sortedLines(c.want)) || got.log != "" {
			t.Errorf("%s: %+v", c.line, got)
		}
	}
	for _, c := range []struct{ stdin, line, want string }{
		{"", "query-job --index ix --source e --path-to a", "No path"},
		{"", "query-job --index ix --components --output answer", "Wrote 5 rows"},
		{diamond, "hopset-job build --input - --index ix --header=no", "Unchanged"},
		{"e f\n", "hopset-job build --input - --index ix --append", "Published snapshot 2"},
		{"", "hopset-job --version", "index format 2"},
		{"", "query-job --version", "index format 2"},
		{"", "hopset-job inspect --index ix", "6 vertices"},
		{"e f\nf e\n", "hopset-job build --remove - --index ix", "Removed 1 edge. Listed for removal but not there: 1."},
		{"", "hopset-job inspect --index ix", "/layer-"},
		{"", "hopset-job verify --index ix", "Intact: 3 snapshots"},
		{"", "hopset-job expire --index ix --keep 2", "Expired 1 snapshot"},
		{"1 2\n2 3\n3 4\n", "hopset-job build --input - --index ix --target-hops 2 --max-shortcuts 0", "target of 2 hops was not reached"},
		{"", "hopset-job verify --index ix", "warning: snapshot 4 is at least 3 hops deep, which passes its target of 2."},
		{"1 2\n2 3\n3 4\n", "hopset-job build --input - --index ix", "Proved at most 3 hops, within the target of 32."},
		{"", "hopset-job inspect --index ix --json", `"hops_proven": 3`},
	} {
		if got := succeed(t, dir, c.stdin, c.line); !strings.Contains(got.out+got.log, c.want) {
			t.Errorf("%s: %+v", c.line, got)
		}
	}
}

func TestTheCommandLineOnPrism(t *testing.T) {
	longtest.Require(t) // Prism listens on every interface
	dir := t.TempDir()
	succeed(t, dir, diamond, "hopset-job build --input - --index ix --header no")
	if got := succeed(t, dir, "", "query-job --index ix --source d --count --runner prism"); got.out != "2\n" || got.log != "" {
		t.Errorf("%+v", got)
	}
	if got := run(t, dir, "1 2\n2 3\n4\n", "hopset-job build --input - --index ix --runner prism"); got.code != 1 || !strings.Contains(got.log, "standard input:3") {
		t.Errorf("%+v", got)
	}
}

func TestReportsHaveTheirFields(t *testing.T) {
	dir, costs := t.TempDir(), "supersteps jobs edges_scanned bytes_shuffled seconds"
	succeed(t, dir, diamond, "hopset-job build --input - --index ix --report build.json")
	succeed(t, dir, "", "query-job --index ix --source a --report query.json")
	for fields, text := range map[string][]byte{
		costs: must(os.ReadFile(filepath.Join(dir, "query.json"))),
		costs + " vertices edges shortcuts hops_measured hops_proven passes levels fringe_subproblems largest_local_edges": must(os.ReadFile(filepath.Join(dir, "build.json"))),
		"vertices edges shortcuts snapshot format_version snapshots":                                                       []byte(succeed(t, dir, "", "hopset-job inspect --index ix --json").out),
	} {
		var report map[string]json.RawMessage
		err := json.Unmarshal(text, &report)
		for field := range strings.FieldsSeq(fields) {
			if report[field] == nil {
				t.Errorf("no %s in %s: %v", field, text, err)
			}
		}
	}
}

func TestAFailureIsOneLineAndAnExitCode(t *testing.T) {
	dir := t.TempDir()
	succeed(t, dir, diamond, "hopset-job build --input - --index ix")
	for _, c := range []struct {
		stdin, line string
		code        int
		want        string
	}{
		{"", "hopset-job", 2, "no command"},
		{"", "hopset-job bild", 2, `"bild"`},
		{"", "hopset-job build --index ix", 2, "--input"},
		{"", "hopset-job build --input a b --index ix", 2, "quote a glob"},
		{"", "hopset-job build --input a --index ix --shards 0", 2, "--shards"},
		{"", "hopset-job build --input a --index ix --worker-edges 1.5", 2, "whole number"},
		{"", "hopset-job build --input a --index ix --colour", 2, "--colour"},
		{"", "hopset-job build --input a --index ix --report no/such/folder", 2, "--report"},
		{"", "hopset-job build --input a --index gs://b/ix --runner dataflow", 2, "project"},
		{"", "hopset-job export --index ix", 2, "--shortcuts"},
		{"", "hopset-job export --index ix --vertices --edges", 2, "--vertices cannot go with --edges"},
		{"", "query-job --index ix --source A", 1, `(did you mean "a"?)`},
		{"", "hopset-job expire --index ix", 2, "--keep"},
		{"", "hopset-job build --input a --index mem://ix", 2, "neither"},
		{"", "hopset-job build --input a --index gs:/b/ix", 2, "local folder"},
		{"", "query-job --index ix --source a --output o\xe9", 2, "UTF-8"},
		{"", "query-job --index ix --source a --path-to=", 2, "empty"},
		{"", "query-job --index ix --source a --source b", 2, "only once"},
		{"", "query-job --index ix --source a --avoid b", 1, "b: no such file or folder; --avoid takes a file, or - for standard input"},
		{"", "query-job --index ix", 2, "question"},
		{"", "query-job --index ix --source a --shards 4", 2, "--input only"},
		{"", "hopset-job build --input absent.txt --index ix", 1, "absent.txt"},
		{"1 2\n2 3\n4\n", "hopset-job build --input - --index ix", 1, "standard input:3"},
		{"1 2\n2 3\n4\n", "hopset-job build --input - --index ix", 1, "standard input:3"},
		{"", "hopset-job inspect --index nowhere", 1, "no index"},
		{"", "query-job --index ix --source z", 1, `unknown vertex "z"`},
		{"a b\nb z\n", "query-job --index ix --pairs -", 1, `standard input:2: unknown vertex "z"`},
	} {
		got := run(t, dir, c.stdin, c.line)
		lines := slices.DeleteFunc(slices.Collect(strings.Lines(got.log)), func(line string) bool { return strings.HasSuffix(line, "(job: read)\n") })
		if got.code != c.code || got.out != "" || len(lines) != 1 || !strings.Contains(lines[0], c.want) {
			t.Errorf("%s: %+v", c.line, got)
		}
	}
}

func TestAHeaderThatIsAVertexIsNotSkippedInSilence(t *testing.T) {
	dir := t.TempDir()
	succeed(t, dir, diamond, "hopset-job build --input - --index ix")
	if err := os.WriteFile(filepath.Join(dir, "avoid.csv"), []byte("model\nc\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	const line = "query-job --index ix --sources - --avoid avoid.csv --header yes --count"
	got := succeed(t, dir, "a\nb\n", line)
	if !strings.Contains(got.log, `warning: standard input:1: the row "a" is skipped as a header`) {
		t.Errorf("a list without a header: %+v", got)
	}
	got = succeed(t, dir, "model\na\nb\n", line)
	if got.log != "" {
		t.Errorf("a list with a header: %+v", got)
	}
}

func TestAnAnswerThatCannotBeWrittenIsAFailure(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip(err)
	}
	defer full.Close()
	for _, line := range []string{"query-job --source 007", "query-job --source 007 --count", "hopset-job export --edges", "hopset-job inspect"} {
		cmd := command("../../testdata", line+" --index index-v1")
		if cmd.Stdout = full; cmd.Run() == nil || cmd.ProcessState.ExitCode() != 1 {
			t.Errorf("%s: %v", line, cmd.ProcessState)
		}
	}
}

func TestHelpFitsAScreenAndHasAnExample(t *testing.T) {
	lines := []string{"hopset-job", "query-job"}
	for name := range commands {
		lines = append(lines, "hopset-job "+name)
	}
	for _, line := range lines {
		text := succeed(t, ".", "", line+" --help").out
		tooWide := slices.ContainsFunc(strings.Split(text, "\n"), func(line string) bool { return len([]rune(line)) > 100 })
		if strings.Count(text, "\n") > 24 || tooWide || !strings.Contains(text, "Example") {
			t.Errorf("%s --help:\n%s", line, text)
		}
	}
	if text := succeed(t, ".", "", "hopset-job build --help-all").out; !strings.Contains(text, "--kappa LOW,HIGH") {
		t.Error(text)
	}
}
