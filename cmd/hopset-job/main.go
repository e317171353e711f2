// Command hopset-job builds a reachability index, and looks after it.
package main

import (
	"context"
	"os"

	"github.com/hopset/hopset/cmd/internal/buildinfo"
	"github.com/hopset/hopset/cmd/internal/cli"
	"github.com/hopset/hopset/pipeline"
)

const help = `hopset-job builds a reachability index for query-job, and looks after it.

  hopset-job build   --input PATH --index DIR   read a graph, add shortcuts, publish a snapshot
  hopset-job peek    --input PATH               show how an input is read, and its first edges
  hopset-job inspect --index DIR [--json]       describe the snapshots
  hopset-job export  --index DIR --shortcuts|--edges|--vertices
  hopset-job verify  --index DIR                check every byte, and measure the hops
  hopset-job expire  --index DIR --keep N       remove old snapshots and abandoned files

Example:
  hopset-job build --input edges.txt.gz --index graph.index
  query-job --index graph.index --source alice --count

hopset-job COMMAND --help gives a command's flags, and hopset-job --version the version.
Exit 0 is success, 1 a failure, 2 a wrong call.
`

var commands = map[string]func(ctx context.Context, args []string) error{
	"build": build, "peek": peek, "inspect": inspect, "export": export, "verify": verify, "expire": expire,
}

func main() {
	pipeline.ServeIfWorker()
	os.Exit(cli.Main("hopset-job", func(ctx context.Context) error { return dispatch(ctx, os.Args[1:]) }))
}

func dispatch(ctx context.Context, args []string) error {
	if len(args) == 0 {
		return cli.WrongCall("no command; want build, peek, inspect, export, verify or expire; see hopset-job --help")
	}
	switch name := args[0]; {
	case commands[name] != nil:
		return commands[name](ctx, args[1:])
	case name == "help" && len(args) == 2 && commands[args[1]] != nil:
		return commands[args[1]](ctx, []string{"--help"})
	case name == "help" || name == "--help" || name == "-help" || name == "-h":
		return cli.ShowHelp(help)
	case name == "version" || name == "--version" || name == "-version":
		return cli.ShowHelp(buildinfo.Version("hopset-job"))
	}
	return cli.WrongCall("unknown command %q; want build, peek, inspect, export, verify or expire", args[0])
}

// newFlags declares what every command takes, so that a script can give them all the same runner flags.
func newFlags(command, help string, index *string, runner *pipeline.Runner) *cli.Flags {
	flags := cli.NewFlags("hopset-job "+command, help)
	flags.Folder(index, "index", "the index: `DIR` or gs://bucket/prefix")
	flags.Runner(runner)
	return flags
}
