//go:build unix

package manualtest

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hopset/hopset/internal/base/longtest"
)

// pagesWithExamples leaves out the pages whose commands need a cluster.
var pagesWithExamples = []string{
	"README.md", "docs/tutorial.md", "docs/recipes.md",
	"docs/commands.md", "docs/input.md", "docs/operating.md", "docs/questions.md", "docs/serving.md",
}

// shownAddress is the server's default. The test puts a free port in its place.
const shownAddress = "127.0.0.1:8080"

// example is a block of commands, and what the page says that they print.
type example struct {
	line            int
	commands, shown string
}

func (p page) examples(address string) (examples []example) {
	text := func(b block) string {
		return strings.ReplaceAll(strings.Join(b.lines, "\n"), shownAddress, address)
	}
	for i, b := range p.blocks {
		switch {
		case b.kind == "sh":
			examples = append(examples, example{line: b.line, commands: text(b)})
		case b.kind == "text" && b.follows && p.blocks[i-1].kind == "sh":
			examples[len(examples)-1].shown = text(b)
		}
	}
	return examples
}

func TestTheExamplesPrintWhatThePagesShow(t *testing.T) {
	longtest.Require(t)
	bin := t.TempDir()
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", bin, "./cmd/hopset-job", "./cmd/query-job", "./cmd/hopset-serve")
	build.Dir = root
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	for _, name := range pagesWithExamples {
		t.Run(filepath.Base(name), func(t *testing.T) { checkExamples(t, readPage(t, name), bin) })
	}
}

func checkExamples(t *testing.T, p page, bin string) {
	address := freeAddress(t)
	examples := p.examples(address)
	if len(examples) == 0 {
		t.Fatalf("%s has no example", p.name)
	}
	outputs := t.TempDir()
	failure := runShell(t, script(t, p, examples), "PATH="+bin+":"+os.Getenv("PATH"), "ADDRESS="+address, "OUTPUTS="+outputs)
	for i, e := range examples {
		stdout, err := os.ReadFile(filepath.Join(outputs, fmt.Sprint(i, ".out")))
		if err != nil {
			t.Fatalf("%s:%d: the example did not start: %v", p.name, e.line, failure)
		}
		stderr, err := os.ReadFile(filepath.Join(outputs, fmt.Sprint(i, ".err")))
		must(t, err)
		if _, err := os.Stat(filepath.Join(outputs, fmt.Sprint(i, ".done"))); err != nil {
			t.Fatalf("%s:%d: %v\n%s\n-- standard error:\n%s", p.name, e.line, failure, e.commands, stderr)
		}
		if !shows(splitLines(e.shown), splitLines(string(stdout)), splitLines(string(stderr))) {
			t.Errorf("%s:%d:\n%s\n-- the page shows:\n%s\n-- standard output:\n%s-- standard error:\n%s", p.name, e.line, e.commands, e.shown, stdout, stderr)
		}
	}
}

// script keeps what each example prints in files of its own.
func script(t *testing.T, p page, examples []example) string {
	setUp := []string{"testdata/setup.sh"}
	if p.name == "docs/tutorial.md" {
		setUp = append(setUp, "testdata/history.sh")
	}
	var text strings.Builder
	for _, file := range setUp {
		commands, err := os.ReadFile(file)
		must(t, err)
		text.Write(commands)
	}
	for i, e := range examples {
		fmt.Fprintf(&text, "{\n%s\n} >\"$OUTPUTS/%d.out\" 2>\"$OUTPUTS/%[2]d.err\"\n", e.commands, i)
		if strings.HasSuffix(e.commands, "&") {
			text.WriteString("await_server\n")
		}
		fmt.Fprintf(&text, "touch \"$OUTPUTS/%d.done\"\n", i)
	}
	return text.String()
}

// runShell runs a script in a new folder. It passes on none of the user's variables, which could send git to
// another repository, or curl to a proxy.
func runShell(t *testing.T, script string, variables ...string) error {
	testdata, err := filepath.Abs(filepath.Join(root, "testdata"))
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-c", script)
	shell.Dir = t.TempDir()
	shell.Env = append(variables, "HOME="+t.TempDir(), "TMPDIR="+t.TempDir(), "LC_ALL=C")
	shell.Stderr = os.Stderr
	must(t, os.Symlink(testdata, filepath.Join(shell.Dir, "testdata")))
	// A group of its own lets the test stop a server that the page has left running.
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(t, shell.Start())
	defer func() { _ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) }()
	return shell.Wait()
}

func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}
