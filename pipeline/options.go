package pipeline

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/machine"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/sizes"
)

// BuildOptions says what to build. Only Input and Index are needed. A zero field takes its default.
// In an update, which is a build with Append or Remove, those from Algorithm to Seed, and Read's Columns,
// Undirected, Where and Null, take the snapshot's value.
type BuildOptions struct {
	// Input lists files, globs or folders, local or on Cloud Storage. "-" is Stdin.
	Input []string
	// Vertices lists files of further vertices, one a row.
	Vertices []string
	// Names lists files that say what the numbers in Input, Vertices and Remove stand for: rows of a number, a tab
	// and a name, or one file with a name a line, from number 0 on. The index knows the vertices by those names,
	// and each name is a vertex. An update does not inherit it.
	Names []string
	// Stdin is what "-" reads. The default is the process's standard input.
	Stdin io.Reader
	Read  ReadOptions

	// Index is a folder or gs://bucket/prefix.
	Index string
	// Append adds the input to the current snapshot.
	Append bool
	// Remove lists files, as Input does, of edges to take out of the current snapshot. It needs no Input.
	Remove []string
	// Force builds and publishes even if the input and the options have not changed.
	Force bool

	// Algorithm is "auto", "parallelsc" for ParallelDiam on the whole graph, with no trimming and no
	// regions, or "none" for no shortcuts and a numbering by hash.
	Algorithm string
	// TargetHops is the depth to bring the graph down to. The default is 32.
	TargetHops int
	// MaxShortcuts bounds the shortcuts, as an average for each vertex. The default is 16.
	MaxShortcuts *float64
	// WorkerEdges is the largest graph, region or subproblem that one worker solves alone. The default
	// follows Memory on a local runner, and suits 2 GiB on a cluster.
	WorkerEdges *int64
	// Memory bounds, in bytes, what a build on a local runner holds at once. The default is most of what
	// the machine has. Garbage comes on top, unless the program sets Go's memory limit to match.
	Memory int64
	// Shards is how many pieces the index has, and so how many ranks a query has. The default follows
	// the graph's size.
	Shards int
	// Seed decides the coins. It changes which shortcuts are found, and never an answer.
	Seed   uint64
	Tuning Tuning

	Runner Runner
	// Progress, unless nil, is told in a few words what is being done.
	Progress func(activity string)
	// Notice, unless nil, is told what an operator would want in a log, such as that a build resumed.
	Notice func(message string)
}

// ReadOptions overrule what is detected about a file. It has the fields of [graphfile.Options], and
// docs/input.md gives their values.
type ReadOptions graphfile.Options

func (o ReadOptions) check() error {
	if err := graphfile.Options(o).Check(); err != nil {
		return usage("%v", err)
	}
	return nil
}

// Tuning holds the constants of the paper's Algorithms 2 and 3. All but Passes matter only where
// ParallelSC runs.
type Tuning struct {
	// K is the paper's k: the labels expected on a vertex, and the rate's growth from level to level.
	// The default is 4.
	K float64
	// D is the search scale. The default is 2.
	D int
	// KappaLow and KappaHigh bound κ, the search radius in units of D. The defaults are 7 and 8.
	KappaLow, KappaHigh int
	// SampleRate is p_0. If it is given, level r samples at p_0·k^r, as in the paper. By default each
	// rate follows from what earlier searches reached.
	SampleRate float64
	// Repetitions is how many independent runs of ParallelSC make a pass. The default is 1.
	Repetitions int
	// Passes is the most passes. The default is 12.
	Passes int
}

const (
	algorithmAuto       = "auto"
	algorithmNone       = "none"
	algorithmParallelSC = "parallelsc"
)

func usage(format string, args ...any) error { return fault.Usage(format, args...) }

func (o *BuildOptions) check() error {
	switch {
	case len(o.Remove) > 0 && len(o.Input)+len(o.Vertices) > 0 && !o.Append:
		return usage("--remove changes the current snapshot, so --input and --vertices need --append beside it")
	case slices.Contains(o.Remove, "-") && slices.Contains(slices.Concat(o.Input, o.Vertices), "-"):
		return usage("--remove and --input cannot both be standard input")
	case slices.Contains(o.Names, "-") && slices.Contains(slices.Concat(o.Input, o.Vertices, o.Remove), "-"):
		return usage("--names and the edges cannot both be standard input")
	case len(o.Input)+len(o.Remove) == 0:
		return usage("--input is missing: give a file, a glob, a folder, or - for standard input")
	case o.Index == "":
		return usage("--index is missing: give a folder or gs://bucket/prefix")
	case !slices.Contains([]string{"", algorithmAuto, algorithmParallelSC, algorithmNone}, o.Algorithm):
		return usage("--algorithm %s is unknown; want auto, parallelsc or none", o.Algorithm)
	case o.TargetHops < 0 || o.TargetHops == 1 || o.TargetHops > 1<<20:
		return usage("--target-hops is %d; want 2 to %d", o.TargetHops, 1<<20)
	case o.MaxShortcuts != nil && !(*o.MaxShortcuts >= 0 && *o.MaxShortcuts <= math.MaxUint32):
		return usage("--max-shortcuts is %v; want a finite number, 0 or more", *o.MaxShortcuts)
	case o.Shards < 0 || o.Shards > index.MaxShards:
		return usage("--shards is %d; want 1 to %d", o.Shards, index.MaxShards)
	}
	return cmp.Or(checkWorkerEdges(o.WorkerEdges), checkMemory(o.Memory), o.Read.check(), o.Tuning.withDefaults().check(), o.Runner.check(),
		o.Runner.checkVisible("--index", o.Index), o.Runner.checkVisible("--input", o.Input...), o.Runner.checkVisible("--vertices", o.Vertices...),
		o.Runner.checkVisible("--remove", o.Remove...), o.Runner.checkVisible("--names", o.Names...))
}

func (o *BuildOptions) updates() bool { return o.Append || len(o.Remove) > 0 }

func checkWorkerEdges(edges *int64) error {
	if edges != nil && *edges < 0 {
		return usage("--worker-edges is %d; want 0 or more", *edges)
	}
	return nil
}

func checkMemory(chosen int64) error {
	if chosen != 0 && chosen < sizes.LeastMemory {
		return usage("--memory is %d bytes; want %s or more", chosen, machine.FormatSize(sizes.LeastMemory))
	}
	return nil
}

// settings fills in what the user left open, from the snapshot that an update follows or from the defaults.
func (o *BuildOptions) settings(old *index.Snapshot) index.Settings {
	base := index.Settings{Algorithm: algorithmAuto, TargetHops: 32, MaxShortcuts: 16}
	if old != nil {
		base = old.Settings
	}
	return index.Settings{
		Algorithm:    cmp.Or(o.Algorithm, base.Algorithm),
		TargetHops:   cmp.Or(o.TargetHops, base.TargetHops),
		MaxShortcuts: *cmp.Or(o.MaxShortcuts, &base.MaxShortcuts),
		Seed:         cmp.Or(o.Seed, base.Seed),
		Shards:       cmp.Or(o.Shards, base.Shards),
		WorkerEdges:  cmp.Or(o.WorkerEdges, base.WorkerEdges),
		Named:        len(o.Names) > 0 || base.Named,
	}
}

func (t Tuning) withDefaults() Tuning {
	if t.KappaLow == 0 && t.KappaHigh == 0 {
		t.KappaLow, t.KappaHigh = 7, 8
	}
	t.K, t.D = cmp.Or(t.K, 4), cmp.Or(t.D, 2)
	t.KappaLow, t.KappaHigh = cmp.Or(t.KappaLow, t.KappaHigh), cmp.Or(t.KappaHigh, t.KappaLow)
	t.Repetitions, t.Passes = cmp.Or(t.Repetitions, 1), cmp.Or(t.Passes, 12)
	return t
}

func (t Tuning) check() error {
	switch {
	case !(t.K >= 2 && t.K <= 32):
		return usage("--k is %v; want 2 to 32", t.K)
	case t.D < 1 || t.D > 1<<15:
		return usage("--search-scale is %d; want 1 to %d", t.D, 1<<15)
	case t.KappaLow < 1 || t.KappaHigh < t.KappaLow || t.KappaHigh > 1<<15:
		return usage("--kappa is %d,%d; want LOW,HIGH with 1 ≤ LOW ≤ HIGH ≤ %d", t.KappaLow, t.KappaHigh, 1<<15)
	case !(t.SampleRate >= 0 && t.SampleRate <= 1):
		return usage("--sample-rate is %v; want 0 to 1", t.SampleRate)
	case t.Repetitions < 1 || t.Repetitions > 1000:
		return usage("--repetitions is %d; want 1 to 1000", t.Repetitions)
	case t.Passes < 1:
		return usage("--passes is %d; want 1 or more", t.Passes)
	}
	return nil
}
