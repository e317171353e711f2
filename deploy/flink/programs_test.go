//go:build unix

// These tests run hopset-job and query-job as a user does. Those that need Java and Maven run only
// with HOPSET_FLINK=1, and those on a real graph only with HOPSET_FLINK=all.
package flink_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/store"
)

const moduleRoot = "../.."

var programFolder string

func TestMain(m *testing.M) {
	var err error
	if programFolder, err = os.MkdirTemp("", "hopset-programs-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(programFolder)
	m.Run()
}

var compile = sync.OnceValue(func() error {
	// Listing the sources makes go test drop its cached result when one of them changes.
	for _, folder := range []string{"cmd", "deploy", "internal", "io", "partition", "pipeline", "transforms"} {
		if err := filepath.WalkDir(filepath.Join(moduleRoot, folder), func(_ string, _ fs.DirEntry, err error) error { return err }); err != nil {
			return err
		}
	}
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", programFolder, "./cmd/hopset-job", "./cmd/query-job")
	build.Dir = moduleRoot
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, output)
	}
	return nil
})

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// call is a command line: a program's name, and its arguments.
type call []string

func (c call) with(flags ...string) call { return slices.Concat(c, flags) }

// process is a call that has started.
type process struct {
	call           call
	command        *exec.Cmd
	stdout, stderr bytes.Buffer
	ended          chan struct{}
}

func (c call) start(t *testing.T) *process {
	t.Helper()
	must(t, compile())
	return c.startAs(t, exec.CommandContext(t.Context(), filepath.Join(programFolder, c[0]), c[1:]...))
}

func (c call) startAs(t *testing.T, command *exec.Cmd) *process {
	t.Helper()
	p := &process{call: c, command: command, ended: make(chan struct{})}
	p.command.Stdout, p.command.Stderr = &p.stdout, &p.stderr
	must(t, p.command.Start())
	go func() {
		defer close(p.ended)
		_ = p.command.Wait() // The exit code tells.
	}()
	t.Cleanup(func() { <-p.ended })
	return p
}

func (p *process) wantExit(t *testing.T, code int) {
	t.Helper()
	<-p.ended
	if got := p.command.ProcessState.ExitCode(); got != code {
		t.Fatalf("%v exited with %d; want %d\n%s", p.call, got, code, &p.stderr)
	}
}

// await waits for something that must happen before the process ends.
func (p *process) await(t *testing.T, event <-chan struct{}) {
	t.Helper()
	select {
	case <-event:
	case <-p.ended:
		t.Fatalf("%v ended too early\n%s", p.call, &p.stderr)
	}
}

// failure gives the one line of standard error that is neither progress nor how the input was read.
func (p *process) failure(t *testing.T, code int) string {
	t.Helper()
	p.wantExit(t, code)
	lines := slices.DeleteFunc(slices.Collect(strings.Lines(p.stderr.String())), func(line string) bool {
		return strings.HasPrefix(line, " ") || strings.HasPrefix(line, "Read ") || strings.HasPrefix(line, "Rows: ")
	})
	if len(lines) != 1 || p.stdout.Len() > 0 {
		t.Fatalf("%v: want one line of error and no answer; got %q and %q", p.call, &p.stderr, &p.stdout)
	}
	return strings.TrimSpace(lines[0])
}

// answer gives the sorted lines that a successful call prints.
func (c call) answer(t *testing.T) []string {
	t.Helper()
	return c.start(t).answer(t)
}

func (p *process) answer(t *testing.T) []string {
	t.Helper()
	p.wantExit(t, 0)
	return slices.Sorted(strings.Lines(p.stdout.String()))
}

func shortcutsOf(t *testing.T, index string) []string {
	t.Helper()
	return call{"hopset-job", "export", "--index", index, "--shortcuts"}.answer(t)
}

func wantLines(t *testing.T, what string, got, want []string) {
	t.Helper()
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("%s: got %d lines, which are not the %d wanted", what, len(got), len(want))
	}
}

func wantMention(t *testing.T, message string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(message, part) {
			t.Errorf("%q does not mention %q", message, part)
		}
	}
}

func wantNoSnapshot(t *testing.T, index string) {
	t.Helper()
	if files, err := open(t, index).List(t.Context(), "snapshots"); len(files) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%s: want no snapshot; got %v, %v", index, files, err)
	}
}

func open(t *testing.T, location string) blob.Store {
	t.Helper()
	files, err := store.Open(t.Context(), location)
	must(t, err)
	return files
}

// upload puts a file in the emulator's bucket, and gives its location.
func upload(t *testing.T, name string, data []byte) string {
	t.Helper()
	bucket := open(t, "gs://bucket")
	must(t, blob.Put(t.Context(), bucket, name, blob.Durable, data))
	return bucket.URL(name)
}
