// Command hopset-serve answers questions about an index over HTTP.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"regexp"
	"runtime/debug"
	"syscall"

	"github.com/hopset/hopset/cmd/hopset-serve/internal/server"
	"github.com/hopset/hopset/cmd/internal/buildinfo"
	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/machine"
)

const help = `Usage: hopset-serve --index DIR|gs://BUCKET/PREFIX [FLAGS]

Answers questions about an index over HTTP, and moves to each new snapshot by itself.

  --listen HOST:PORT   default 127.0.0.1:8080; port 0 takes a free one
  --token-file FILE    ask for this bearer token; needed unless HOST is loopback
  --memory SIZE        keep this process within SIZE, such as 2GiB (default: half the machine's)
  --version            print the version

Routes:
  GET  /v1/reaches?from=A&to=B
  POST /v1/reaches             {"pairs": [["A", "B"], ...]}
  GET  /v1/count?source=A      and &reverse=true, &max_depth=N
  GET  /v1/reach?source=A      the same, with a line for each name; and &ordered=true
  GET  /v1/reach?source=A&source=B&intersection=true   what all reach; and &nearest=true
  GET  /v1/path?from=A&to=B
  GET  /healthz, /readyz, /metrics, /openapi.json
Every question also takes &avoid=NAME and &stop_at=NAME, as often as needed.

Example:
  hopset-serve --index graph.index &
  curl 'http://127.0.0.1:8080/v1/reaches?from=0&to=19999'
`

const (
	exitFailure   = 1
	exitWrongCall = 2
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "hopset-serve:", err)
		if errors.Is(err, fault.ErrUsage) {
			os.Exit(exitWrongCall)
		}
		os.Exit(exitFailure)
	}
}

// singleDash finds the flag in one of package flag's messages.
var singleDash = regexp.MustCompile(`(: |for flag )-(\w)`)

func run(args []string) error {
	opts := server.Options{Memory: max(machine.Memory()/2, server.LeastMemory), Log: slog.Default()}
	flags := flag.NewFlagSet("hopset-serve", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&opts.Index, "index", "", "")
	flags.StringVar(&opts.Listen, "listen", "127.0.0.1:8080", "")
	flags.StringVar(&opts.TokenFile, "token-file", "", "")
	flags.Func("memory", "", func(text string) (err error) {
		opts.Memory, err = machine.ParseSize(text)
		return err
	})
	showVersion := flags.Bool("version", false, "")
	err := flags.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		_, err = io.WriteString(os.Stdout, help)
		return err
	case err != nil:
		return fault.New(fault.ErrUsage, "%s; see hopset-serve --help", singleDash.ReplaceAllString(err.Error(), "$1--$2"))
	case *showVersion:
		_, err = io.WriteString(os.Stdout, buildinfo.Version("hopset-serve"))
		return err
	case flags.NArg() > 0:
		return fault.New(fault.ErrUsage, "unexpected argument %q; see hopset-serve --help", flags.Arg(0))
	}
	// The first signal starts a graceful end, and a second ends the process at once.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	opts.Ready = func(url string) { fmt.Fprintln(os.Stderr, "listening on", url) }
	s, err := server.Listen(ctx, opts)
	if err != nil {
		return err
	}
	debug.SetMemoryLimit(min(server.HeapBytes(opts.Memory), debug.SetMemoryLimit(-1)))
	return s.Serve(ctx)
}
