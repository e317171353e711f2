// Package cli holds what hopset-job and query-job share: flags, progress, reports and exit codes.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/hopset/hopset/cmd/internal/buildinfo"
	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/notice"
)

// The exit codes.
const (
	exitComplete  = 0
	exitFailure   = 1
	exitWrongCall = 2
)

const ballastBytes = 48 << 20

// errHelped ends a command that was only asked for its help.
var errHelped = errors.New("help was shown")

// Main runs a command, and returns its exit code. The first interrupt cancels the context, so that
// remote jobs are cancelled too; a second one ends the process at once.
func Main(name string, run func(ctx context.Context) error) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	// A closed pipe then fails the write instead of ending the process, so scratch files are removed.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	// A larger live heap makes the collector run less often, which saves a short command several
	// scans of Beam's start-up data. The ballast is never touched, so it costs no memory.
	defer runtime.KeepAlive(make([]byte, ballastBytes))
	err := run(notice.With(ctx, warn))
	if err == nil || errors.Is(err, errHelped) {
		return exitComplete
	}
	if errors.Is(err, syscall.EPIPE) && strings.Contains(err.Error(), os.Stdout.Name()) {
		return exitFailure // The reader, such as head, closed the pipe and wants no message.
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	fmt.Fprintf(os.Stderr, "%s: %s\n", name, strings.ReplaceAll(err.Error(), "\n", "; "))
	if errors.Is(err, fault.ErrUsage) {
		return exitWrongCall
	}
	return exitFailure
}

// WrongCall makes an error for which the command exits 2.
func WrongCall(format string, args ...any) error { return fault.New(fault.ErrUsage, format, args...) }

// ShowHelp prints text, and returns the error that ends the command with success.
func ShowHelp(text string) error {
	if _, err := io.WriteString(os.Stdout, text); err != nil {
		return err
	}
	return errHelped
}

// Flags is a command's flag set.
type Flags struct {
	*flag.FlagSet
	help    string
	helpAll bool
	version bool
	report  string
	folders []*string
}

// NewFlags makes a flag set that has --report. help is what --help shows, and should fit a screen.
func NewFlags(name, help string) *Flags {
	f := &Flags{FlagSet: flag.NewFlagSet(name, flag.ContinueOnError), help: help}
	f.SetOutput(io.Discard)
	f.BoolVar(&f.helpAll, "help-all", false, "list every flag")
	f.BoolVar(&f.version, "version", false, "print the version")
	f.StringVar(&f.report, "report", "", "write the run's figures to `FILE`, as JSON")
	return f
}

// singleDash finds the flag in one of package flag's messages.
var singleDash = regexp.MustCompile(`(: |for (?:flag )?)-(\w)`)

// Read parses the arguments.
func (f *Flags) Read(args []string) error {
	switch err := f.Parse(joinHeader(args)); {
	case errors.Is(err, flag.ErrHelp):
		return ShowHelp(f.help)
	case err != nil:
		return WrongCall("%s; see %s --help", singleDash.ReplaceAllString(err.Error(), "$1--$2"), f.Name())
	case f.helpAll:
		return ShowHelp(f.listing())
	case f.version:
		program, _, _ := strings.Cut(f.Name(), " ")
		return ShowHelp(buildinfo.Version(program))
	case f.NArg() > 0:
		return WrongCall("unexpected argument %q; quote a glob, and see %s --help", f.Arg(0), f.Name())
	}
	for _, folder := range f.folders {
		if strings.Contains(*folder, "://") && !strings.HasPrefix(*folder, "gs://") {
			return WrongCall("%s is neither a local path nor gs://bucket/prefix", *folder)
		}
	}
	return f.checkReport()
}

func (f *Flags) listing() string {
	var text strings.Builder
	fmt.Fprintf(&text, "The flags of %s:\n", f.Name())
	f.VisitAll(func(one *flag.Flag) {
		value, usage := flag.UnquoteUsage(one)
		fmt.Fprintf(&text, "  %-30s %s\n", strings.TrimSpace("--"+one.Name+" "+value), usage)
	})
	return text.String()
}

// Given returns the first of the flags that is on the command line, or "".
func (f *Flags) Given(names ...string) (given string) {
	f.Visit(func(one *flag.Flag) {
		if given == "" && slices.Contains(names, one.Name) {
			given = one.Name
		}
	})
	return given
}

// checkReport finds out before a long run, and not after it, that the report has nowhere to go. It
// removes an earlier run's report, which would otherwise pass for that of a run that fails.
func (f *Flags) checkReport() error {
	if f.report == "" {
		return nil
	}
	file, err := os.OpenFile(f.report, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return WrongCall("--report: %v", err)
	}
	if err := file.Close(); err != nil {
		return err
	}
	if info, err := os.Lstat(f.report); err != nil || !info.Mode().IsRegular() {
		return err
	}
	return os.Remove(f.report)
}

// WriteReport saves a report, if --report asked for one.
func WriteReport[T any](f *Flags, report T) error {
	if f.report == "" {
		return nil
	}
	data, err := json.MarshalIndent(report, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(f.report, append(data, '\n'), 0o666)
}
