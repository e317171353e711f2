// Package query answers questions about a snapshot. Each kind has a file, with its driver, its messages and its ranks' work.
package query

import (
	"cmp"
	"context"
	"io"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/barrier"
	"github.com/hopset/hopset/io/graphfile"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/pipeline/internal/sizes"
	"github.com/hopset/hopset/reach"
)

// Question has the fields of pipeline.QueryOptions that say what is asked.
type Question struct {
	Source, PathTo, EdgesTo string
	Sources, Pairs          []string // Pairs has two names for each
	SourcesFile, PairsFile  string
	Components, Cycles      bool

	Avoid, StopAt         []string
	AvoidFile, StopAtFile string

	Intersection, Nearest, Ordered bool

	Reverse, Union, Count, Depths, Paths, SkipUnknown bool
	MaxDepth                                          *int

	Read        graphfile.Options
	Stdin       io.Reader
	WorkerEdges *int64
	Memory      int64
	Notice      func(message string)
	// Temporary says that the index was built for this question, so the user does not know its name.
	Temporary bool
}

// AsksSources and AsksPairs hold for a list and for a file alike.
func (o *Question) AsksSources() bool { return o.Sources != nil || o.SourcesFile != "" }
func (o *Question) AsksPairs() bool   { return o.Pairs != nil || o.PairsFile != "" }

// Apart reports whether each source has an answer of its own.
func (o *Question) Apart() bool { return o.AsksSources() && !o.Union && !o.Intersection }

// Shape gives the columns of the answer.
func (o *Question) Shape() answer.Shape {
	switch {
	case o.Components:
		return answer.Components
	case o.Cycles:
		return answer.Cycles
	case o.EdgesTo != "":
		return answer.Arcs
	case o.Paths:
		return answer.Paths
	case o.AsksPairs():
		return answer.Pairs
	case o.Count && o.Apart():
		return answer.SourceCounts
	case o.Count:
		return answer.Count
	case o.Depths && o.Apart():
		return answer.SourceDepths
	case o.Depths:
		return answer.Depths
	case o.Apart():
		return answer.SourceNames
	}
	return answer.Names
}

// query is the state of one Answer.
type query struct {
	*search.Session
	opts Question
	sink *output.Sink
	// reader is nil if every search is to be a job.
	reader   *reach.Index
	barriers *barrier.Set
}

// Answer gives all rows to the sink.
func Answer(ctx context.Context, session *search.Session, o Question, sink *output.Sink) error {
	session.Output, sink.Scratch = sink.Folder, session.Driver.Scratch
	q := &query{Session: session, opts: o, sink: sink}
	if err := q.openReader(ctx); err != nil {
		return err
	}
	if err := q.setBarriers(ctx); err != nil {
		return err
	}
	switch {
	case o.Intersection:
		return q.intersection(ctx)
	case o.Components:
		return q.components(ctx)
	case o.Cycles:
		return q.cycles(ctx)
	case o.PathTo != "":
		return q.path(ctx)
	case o.EdgesTo != "":
		return q.edgesBetween(ctx)
	case o.AsksPairs():
		return q.pairs(ctx)
	}
	return q.reach(ctx)
}

// workerEdges is the largest subproblem of ParallelSC that one worker finishes alone.
func (q *query) workerEdges() int64 {
	edges := sizes.WorkerEdges(q.Driver.Config, cmp.Or(q.opts.WorkerEdges, q.Snapshot.Settings.WorkerEdges))
	if q.Driver.Config.Local() && (q.opts.WorkerEdges == nil || q.opts.Memory > 0) {
		return min(edges, q.Memory/sizes.BytesPerEdge)
	}
	return edges
}

// plainEdges is the most edges that one worker takes in a plain search.
func (q *query) plainEdges() int64 {
	if !q.Driver.Config.Local() {
		return q.workerEdges()
	}
	edges := q.WorkingBytes() / search.PlainEdgeBytes
	return min(edges, *cmp.Or(q.opts.WorkerEdges, &edges))
}

// divideForDepths counts a vertex as an edge if there are more of them.
func (q *query) divideForDepths() search.Division {
	return q.DivideUpTo(min(q.plainEdges(), search.CachedEdges), max(q.Snapshot.Edges, int64(q.Snapshot.Vertices)))
}
