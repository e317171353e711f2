package pipeline

import (
	"cmp"
	"io"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/pipeline/internal/query"
)

// QueryOptions holds one question, the graph to ask, and where the answer goes.
type QueryOptions struct {
	// Index is a folder or gs://bucket/prefix.
	Index string
	// Snapshot picks one by its number. The default is the newest.
	Snapshot int
	// Build, instead of Index, builds a temporary index to ask. Its own Index, Runner and Progress are ignored.
	Build *BuildOptions

	// Source asks what one vertex reaches, itself included.
	Source string
	// Sources, or the file that lists them, asks the same of each. A repeated source is answered once.
	Sources     []string
	SourcesFile string
	// Pairs, or the file that lists them, asks of each whether From reaches To.
	Pairs     []Pair
	PairsFile string
	// PathTo, with Source, asks for a shortest path of original edges. The answer is empty if there is none.
	PathTo string
	// EdgesTo, with Source, asks for every original edge on some walk from one to the other, self-loops aside.
	EdgesTo string
	// Components asks for each vertex's strong component.
	Components bool
	// Cycles asks for one cycle of each strong component that has any. A self-loop is one.
	Cycles bool

	// Reverse asks what reaches the sources.
	Reverse bool
	// Union gives one answer for all sources together.
	Union bool
	// Intersection gives one answer too: the vertices that every one of the sources reaches.
	Intersection bool
	// Nearest keeps, of an Intersection, the vertices that no other strong component in it reaches. In a
	// history these are git's merge bases.
	Nearest bool
	// Ordered lists what each source reaches in topological order, with the members of a strong component
	// together. The tail of an edge comes before its head, with Reverse too.
	Ordered bool
	// Avoid, and the file that lists more, has vertices that no walk starts at or enters. They go with every
	// question but Components and Cycles.
	Avoid     []string
	AvoidFile string
	// StopAt and StopAtFile are the same for vertices that a walk may reach, and does not leave.
	StopAt     []string
	StopAtFile string
	// Count gives the number of vertices reached, instead of their names.
	Count bool
	// MaxDepth keeps to the vertices within that many original edges of the sources.
	MaxDepth *int
	// Depths gives each vertex with the fewest original edges that lead to it.
	Depths bool
	// Paths gives each of the pairs with a shortest path, if it has one.
	Paths bool
	// SkipUnknown lets a name that the graph lacks reach nothing, and a file of names be empty.
	SkipUnknown bool

	// Read applies to the files of names. Stdin is what the file "-" reads.
	Read  ReadOptions
	Stdin io.Reader

	// Exactly one of Each, Writer and Output takes the answer. Each is called from one goroutine, and
	// an error from it ends the query. Output is a folder or gs://bucket/prefix, which gets part files
	// and then _SUCCESS.
	Each   func(Row) error
	Writer io.Writer
	Output string
	// JSON writes JSON Lines instead of tab-separated text, and DOT the answer to EdgesTo for Graphviz.
	JSON, DOT bool

	// WorkerEdges is the most edges that one worker searches alone for components, cycles, depths and
	// paths. The default follows the build and Memory.
	WorkerEdges *int64
	// Memory is as in BuildOptions, and is the default for Build too.
	Memory int64
	// Temp holds scratch files, and the index of Build. Workers in this process use memory or the
	// system's temporary folder by default. Others use the index's own scratch folder.
	Temp string
	// Runner, if it has a Name, runs every search. Otherwise Pairs, PathTo and Nearest are answered without
	// a job, unless the pairs are so many that a job is quicker.
	Runner Runner
	// Progress, unless nil, is told in a few words what is being done.
	Progress func(activity string)
	// Notice, unless nil, is warned of the names that SkipUnknown has skipped, and of lines in a file
	// of names that look like rows and were not read as rows.
	Notice func(message string)
}

// Pair is a question: does From reach To?
type Pair struct{ From, To string }

// Row is one line of an answer. The fields that a question does not mention are zero.
//
//	Source, or Union   Name, in no particular order; with Count, one row of Count
//	Intersection       the same
//	Sources            Source and Name; with Count, Source and Count, in the sources' order
//	… with Depths      Depth too
//	Pairs              Source, Name and Reachable, in the pairs' order; with Paths, Path too
//	PathTo             Name, from the path's start to its end
//	EdgesTo            an edge from Source to Name
//	Components         Name and Representative, one member that stands for the whole component
//	Cycles             Path, whose last vertex has an edge to its first
type Row struct {
	Source, Name   string
	Count          int64
	Reachable      bool
	Representative string
	Depth          int64
	Path           Path
}

// Path is a list of names. Unlike a slice, it leaves a Row comparable.
type Path struct{ packed string }

// Names gives the vertices in order.
func (p Path) Names() (names []string) {
	for in := wire.NewReader([]byte(p.packed)); in.More(); {
		names = append(names, string(in.Bytes()))
	}
	return names
}

func publicRow(shape answer.Shape, row answer.Row) Row {
	first, second := string(row.Names[0]), string(row.Names[1])
	var path wire.Buffer
	for _, name := range row.Path {
		path.Bytes(name)
	}
	switch shape {
	case answer.Names:
		return Row{Name: first}
	case answer.Depths:
		return Row{Name: first, Depth: row.Figure}
	case answer.Count, answer.SourceCounts:
		return Row{Source: first, Count: row.Figure}
	case answer.SourceDepths:
		return Row{Source: first, Name: second, Depth: row.Figure}
	case answer.Components:
		return Row{Name: first, Representative: second}
	case answer.Pairs, answer.Paths, answer.Cycles:
		return Row{Source: first, Name: second, Reachable: row.Figure != 0, Path: Path{string(path)}}
	}
	return Row{Source: first, Name: second}
}

func (o *QueryOptions) question() query.Question {
	q := query.Question{
		Source: o.Source, PathTo: o.PathTo, EdgesTo: o.EdgesTo, Sources: o.Sources, SourcesFile: o.SourcesFile, PairsFile: o.PairsFile,
		Components: o.Components, Cycles: o.Cycles, Reverse: o.Reverse, Union: o.Union, Count: o.Count,
		Depths: o.Depths, MaxDepth: o.MaxDepth, Paths: o.Paths, SkipUnknown: o.SkipUnknown,
		Intersection: o.Intersection, Nearest: o.Nearest, Ordered: o.Ordered,
		Avoid: o.Avoid, AvoidFile: o.AvoidFile, StopAt: o.StopAt, StopAtFile: o.StopAtFile,
		Read: graphfile.Options(o.Read), Stdin: o.Stdin, WorkerEdges: o.WorkerEdges, Memory: o.Memory, Notice: o.Notice, Temporary: o.Build != nil,
	}
	if o.Pairs != nil {
		q.Pairs = make([]string, 0, 2*len(o.Pairs))
	}
	for _, pair := range o.Pairs {
		q.Pairs = append(q.Pairs, pair.From, pair.To)
	}
	return q
}

func countTrue(conditions ...bool) (count int) {
	for _, condition := range conditions {
		if condition {
			count++
		}
	}
	return count
}

func (o *QueryOptions) check(q *query.Question) error {
	switch {
	case countTrue(o.Index != "", o.Build != nil) != 1:
		return usage("give either --index or --input")
	case countTrue(o.Each != nil, o.Writer != nil, o.Output != "") != 1:
		return usage("give exactly one of Each, Writer and Output")
	case o.Snapshot < 0 || o.Snapshot > 0 && o.Build != nil:
		return usage("--snapshot is %d; want the number of a snapshot of --index", o.Snapshot)
	}
	return cmp.Or(o.checkEnds(), o.checkQuestion(q), o.checkClashes(q), checkWorkerEdges(o.WorkerEdges), checkMemory(o.Memory), o.Read.check(), o.Runner.check(),
		o.Runner.checkVisible("--index", o.Index), o.Runner.checkVisible("--output", o.Output), o.Runner.checkVisible("--temp", o.Temp))
}

// checkEnds checks the questions that lead from one vertex to another.
func (o *QueryOptions) checkEnds() error {
	flag := "--path-to"
	if o.PathTo == "" {
		flag = "--edges-to"
	}
	switch {
	case o.PathTo == "" && o.EdgesTo == "":
		return nil
	case o.PathTo != "" && o.EdgesTo != "":
		return usage("--path-to and --edges-to are two questions; ask one")
	case o.Source == "":
		return usage("%s needs --source", flag)
	case o.Reverse:
		return usage("%s cannot go with --reverse; to ask the other way, swap the names of --source and %[1]s", flag)
	}
	return nil
}

func (o *QueryOptions) checkQuestion(q *query.Question) error {
	reaches := q.AsksSources() || o.Source != "" && o.PathTo == "" && o.EdgesTo == ""
	const only = "%s with --source or --sources only, and not with --path-to or --edges-to"
	switch {
	case countTrue(o.Source != "", o.Sources != nil, o.SourcesFile != "", o.Pairs != nil, o.PairsFile != "", o.Components, o.Cycles) != 1:
		return usage("ask exactly one question: --source, --sources, --pairs, --components or --cycles")
	case !reaches && (o.Reverse || o.Count):
		return usage(only, "--reverse and --count go")
	case !reaches && (o.Depths || o.MaxDepth != nil):
		return usage(only, "--depths and --max-depth go")
	case o.MaxDepth != nil && *o.MaxDepth < 0:
		return usage("--max-depth is %d; want 0 or more", *o.MaxDepth)
	case o.Depths && o.Count:
		return usage("--depths lists vertices, so it cannot go with --count")
	case o.Union && !q.AsksSources():
		return usage("--union goes with --sources only")
	case o.Paths && !q.AsksPairs():
		return usage("--paths goes with --pairs only; for one path, use --path-to")
	case o.DOT && o.EdgesTo == "":
		return usage("--dot goes with --edges-to only")
	case o.DOT && o.JSON:
		return usage("--dot and --json are two formats; give one")
	}
	return nil
}

func (o *QueryOptions) format(shape answer.Shape) answer.Format {
	f := answer.Format{Shape: shape}
	switch {
	case o.Each != nil:
		f.Encoding = answer.Binary
	case o.JSON:
		f.Encoding = answer.JSON
	case o.DOT:
		f.Encoding = answer.DOT
	}
	return f
}
