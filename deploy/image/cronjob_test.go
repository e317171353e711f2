//go:build linux

package image_test

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"
)

// standIn takes the place of hopset-job. The command that STALL names waits for SIGTERM, and then takes a
// moment to end. The command that FAIL names fails.
const standIn = `#!/bin/sh
trap 'sleep 0.1; echo cancelled >"$MARK"; exit 1' TERM
echo "$1"
if [ "$1" = "$STALL" ]; then
  for i in $(seq 200); do sleep 0.05; done
fi
[ "$1" != "$FAIL" ]
`

// cronJob gives the shell of the manual's Kubernetes example, and the file that the stand-in writes at SIGTERM.
func cronJob(t *testing.T, setting string) (shell *exec.Cmd, mark string) {
	manual, err := os.ReadFile(filepath.Join(moduleRoot, "docs/operating.md"))
	must(t, err)
	script := regexp.MustCompile(`(?s)command: \["sh", "-ec"\]\s+args:\s+- \|\n(.*?)\s+resources:`).FindSubmatch(manual)
	if script == nil {
		t.Fatal("the manual has no script for a CronJob")
	}
	folder := t.TempDir()
	must(t, os.WriteFile(filepath.Join(folder, "hopset-job"), []byte(standIn), 0o777))
	shell, mark = exec.Command("sh", "-ec", string(script[1])), filepath.Join(folder, "mark")
	shell.Env = []string{"PATH=" + folder + ":" + os.Getenv("PATH"), "MARK=" + mark, setting}
	return shell, mark
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheCronJobStopsAtTheFirstFailure(t *testing.T) {
	for failing, want := range map[string]string{"": "build\nverify\nexpire\n", "build": "build\n", "verify": "build\nverify\n"} {
		shell, _ := cronJob(t, "FAIL="+failing)
		got, err := shell.Output()
		if string(got) != want || (err == nil) != (failing == "") {
			t.Errorf("with %q failing, it ran %q and ended with %v", failing, got, err)
		}
	}
}

func TestTheCronJobPassesSIGTERMOn(t *testing.T) {
	for _, stalled := range []string{"build", "verify"} {
		shell, mark := cronJob(t, "STALL="+stalled)
		output, input, err := os.Pipe()
		must(t, err)
		defer output.Close()
		shell.Stdout = input
		must(t, shell.Start())
		must(t, input.Close())
		for lines := bufio.NewScanner(output); lines.Text() != stalled; {
			if !lines.Scan() {
				t.Fatalf("%s never began", stalled)
			}
		}
		must(t, shell.Process.Signal(syscall.SIGTERM))
		if shell.Wait() == nil {
			t.Errorf("%s was stopped, and the shell exited with 0", stalled)
		}
		// A container ends with its shell, so the command must have finished by now.
		if _, err := os.Stat(mark); err != nil {
			t.Errorf("the shell ended before %s had cancelled its job", stalled)
		}
		rest, err := io.ReadAll(output)
		if len(rest) > 0 || err != nil {
			t.Errorf("after %s was stopped, it ran %q; %v", stalled, rest, err)
		}
	}
}
