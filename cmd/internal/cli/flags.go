package cli

import (
	"errors"
	"runtime/debug"
	"strconv"

	"github.com/hopset/hopset/internal/base/dataflow"
	"github.com/hopset/hopset/internal/base/machine"
	"github.com/hopset/hopset/pipeline"
)

// List declares a flag that may be repeated.
func (f *Flags) List(values *[]string, name, usage string) {
	f.Func(name, usage, func(value string) error {
		*values = append(*values, value)
		return nil
	})
}

// Folder is Text for a location that must outlive the process.
func (f *Flags) Folder(value *string, name, usage string) {
	f.Text(value, name, usage)
	f.folders = append(f.folders, value)
}

// Text declares a flag that takes one value. An empty one is refused, since it is usually an unset
// shell variable, and would change the question.
func (f *Flags) Text(value *string, name, usage string) {
	f.Func(name, usage, func(text string) error {
		if *value != "" {
			return errors.New("it may be given only once")
		}
		if *value = text; text == "" {
			return errors.New("it may not be empty")
		}
		return nil
	})
}

// Positive declares a flag whose zero value, the library's default, cannot be typed.
func (f *Flags) Positive(value *int, name, usage string) {
	f.Func(name, usage, func(text string) (err error) {
		if *value, err = strconv.Atoi(text); err != nil || *value < 1 {
			return errors.New("want a whole number, 1 or more")
		}
		return nil
	})
}

// Optional declares a flag for which zero is not the default.
func Optional[T int | int64 | float64](f *Flags, value **T, name, usage string) {
	f.Func(name, usage, func(text string) error {
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || !(number >= 0) {
			return errors.New("want a number, 0 or more")
		}
		if float64(T(number)) != number {
			return errors.New("want a whole number")
		}
		*value = new(T(number))
		return nil
	})
}

// Building declares the flags of a build that both commands take, and returns the names of all but --input.
func (f *Flags) Building(b *pipeline.BuildOptions) []string {
	f.List(&b.Input, "input", "`PATH` of a file or folder, a quoted glob, gs://…, or - for standard input; may be repeated")
	f.List(&b.Vertices, "vertices", "`PATH` of a list of further vertices; may be repeated")
	f.List(&b.Names, "names", "`PATH` of the names that the input's numbers stand for: number<TAB>name rows, or a name a line from 0 on; may be repeated")
	f.StringVar(&b.Algorithm, "algorithm", "", "`NAME`: auto (the default), parallelsc for the paper's algorithm on the whole graph, or none for plain breadth-first search")
	f.Positive(&b.TargetHops, "target-hops", "add shortcuts until the graph is `N` hops deep (default 32)")
	Optional(f, &b.MaxShortcuts, "max-shortcuts", "at most `N` shortcuts a vertex, on average (default 16)")
	f.Positive(&b.Shards, "shards", "divide the index into `N` shards (default: by the graph's size)")
	f.Func("seed", "`N` for the coins; it never changes an answer", func(text string) (err error) {
		if b.Seed, err = strconv.ParseUint(text, 10, 64); err != nil {
			return errors.New("want a whole number, 0 or more")
		}
		return nil
	})
	return []string{"vertices", "names", "algorithm", "target-hops", "max-shortcuts", "shards", "seed", "undirected"}
}

// WorkerEdges declares that flag.
func (f *Flags) WorkerEdges(value **int64) {
	Optional(f, value, "worker-edges", "the largest subproblem, `N` edges, that one worker finishes alone (default: by memory)")
}

// programBytes is the resident code and data that Go's memory limit does not count.
const programBytes = 64 << 20

// Memory declares --memory. The library sizes its work by the value. Go's collector has one limit for
// the whole process, so that is set here.
func (f *Flags) Memory(value *int64) {
	f.Func("memory", "keep this process within `SIZE`, such as 2GiB (default: most of what the machine has)", func(text string) (err error) {
		if *value, err = machine.ParseSize(text); err == nil {
			debug.SetMemoryLimit(max(*value-*value/8-programBytes, programBytes))
		}
		return err
	})
}

// Runner declares the flags that choose a runner. Those with underscores are Beam's.
func (f *Flags) Runner(r *pipeline.Runner) {
	f.StringVar(&r.Name, "runner", "direct", "`NAME`: direct (the default), prism, flink or dataflow")
	f.StringVar(&r.Endpoint, "endpoint", "", "flink: `HOST:PORT` of Beam's job server")
	f.StringVar(&r.EnvironmentType, "environment_type", "", "flink: `TYPE` of worker: LOOPBACK, PROCESS, DOCKER (the default) or EXTERNAL")
	f.StringVar(&r.EnvironmentConfig, "environment_config", "", "flink: `TEXT` for that type: the worker's path, its image or its pool")
	f.Positive(&r.Parallelism, "parallelism", "flink: `N` slots for each job")
	f.StringVar(&r.WorkerBinary, "worker_binary", "", "`PATH` of a Linux build of this program, for the workers (default: this one)")
	f.BoolVar(&r.SharedFiles, "shared-files", false, "every worker has the local paths mounted in the same place")
	r.Dataflow = map[string]string{}
	for _, option := range dataflow.Flags {
		set := func(value string) error {
			r.Dataflow[option.Name] = value
			return nil
		}
		if option.Bool {
			f.BoolFunc(option.Name, "dataflow: "+option.Help, set)
		} else {
			f.Func(option.Name, "dataflow: "+option.Help, set)
		}
	}
}
