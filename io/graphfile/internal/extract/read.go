// Package extract reads a piece of a file by its layout, and turns its rows into edges.
package extract

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// Sink is graphfile.Sink.
type Sink interface {
	Edge(tail, head []byte)
	Vertex(name []byte)
}

// Read stops after limit edges and vertices, unless that is 0.
func Read(ctx context.Context, file infile.File, l layout.Layout, span layout.Span, sink Sink, limit int64) (Tally, error) {
	if l.Undirected {
		sink = bothWays{sink}
	}
	return (&reader{File: file, Layout: l, Span: span, sink: sink, limit: limit}).run(ctx)
}

// List reads a list, and gives each row to visit. known may be nil.
func List(ctx context.Context, file infile.File, l layout.Layout, span layout.Span, visit func(line int64, names []string) error, known func(name string) bool) (Tally, error) {
	l.Whole = true // Reading from the very start keeps the line numbers true.
	return (&reader{File: file, Layout: l, Span: span, visit: visit, known: known}).run(ctx)
}

type bothWays struct{ Sink }

func (b bothWays) Edge(tail, head []byte) {
	b.Sink.Edge(tail, head)
	b.Sink.Edge(head, tail)
}

// reader reads one piece.
type reader struct {
	File   infile.File
	Layout layout.Layout
	layout.Span
	src   infile.Source
	sink  Sink
	tally Tally
	limit int64

	// cells and joined are buffers for the current row and its names.
	cells   [][]byte
	joined  [2][]byte
	watched rows.Filter
	syntax  rows.Syntax
	// ended says that the current row has a line end, and endsInDelimiter that it stops at an empty field instead.
	ended, endsInDelimiter bool

	// line is the current row's line, counted from where the scanner started, or its Parquet row.
	line int64
	// visit, if set, takes each row's names in place of sink.
	visit func(line int64, names []string) error
	known func(name string) bool
}

// visitError carries an error of reader.visit, which is not a fault of the file.
type visitError struct{ error }

func (r *reader) run(ctx context.Context) (Tally, error) {
	src, err := infile.Open(ctx, r.File)
	if err != nil {
		return Tally{}, err
	}
	r.src, r.watched, r.syntax, r.ended = src, r.watchedNames(), r.Layout.Syntax(), true
	for _, c := range r.Layout.Selection.Cells {
		r.cells = append(r.cells, []byte(c.Value))
	}
	switch r.Layout.Format {
	case layout.FormatParquet:
		err = r.readParquet()
	case layout.FormatDOT:
		err = r.readDOT()
	case layout.FormatWebGraph:
		err = r.readWebGraph()
	case layout.FormatJSON:
		err = r.readJSON()
	case layout.FormatMatrix, layout.FormatDIMACS:
		err = r.readText(r.numberedRow)
	case layout.FormatAdjacency:
		err = r.readText(r.adjacencyRow)
	default:
		err = r.readText(r.tableRow)
	}
	if errors.Is(err, errEnough) {
		r.tally.Partial, err = true, nil
	}
	if ctx.Err() != nil {
		return Tally{}, ctx.Err()
	}
	visit, ok := errors.AsType[visitError](err)
	if ok {
		return Tally{}, visit.error
	}
	changed := r.src.CheckUnchanged()
	if changed != nil {
		return Tally{}, changed
	}
	// A compressed file shows only now whether it has the entries that made its size credible.
	if err != nil || r.limit > 0 || r.Layout.Whole && r.tally.Rows < r.Layout.Rows {
		return r.tally, err
	}
	return r.tally, r.declareVertices()
}

func (r *reader) readText(readRow func(row []byte) error) error {
	scanner, text, err := r.openRows()
	if err != nil {
		return err
	}
	defer text.Close()
	plain, edge := r.plainPath()
	r.tally.Start = scanner.Offset
	for {
		// The first edge takes the slow path, which records it.
		if plain != nil && r.tally.FirstTail != "" {
			count := plain.Visit(scanner, r.End, edge)
			if count > 0 {
				r.tally.Add(Tally{Rows: count, Kept: count, Counts: Counts{Read: count, Kept: count}})
			}
		}
		r.tally.End, r.line = scanner.Offset, scanner.Lines+1
		if scanner.Offset >= r.End {
			return nil
		}
		row, err := scanner.Row(r.syntax)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			r.ended = rows.Ended(row)
			r.endsInDelimiter = len(row) > 0 && row[len(row)-1] == r.Layout.Delimiter && !r.ended
			if scanner.Lines > r.line {
				r.observeSpan(row)
			}
			r.tally.Counts.Read++
			err = readRow(rows.Trim(row))
		}
		if err != nil {
			return r.locate(r.tally.End, err)
		}
	}
}

// plainPath gives the fast reader, if a row of two plain names needs no further checks.
func (r *reader) plainPath() (*rows.Plain, func(tail, head []byte)) {
	l, s := r.Layout, r.Layout.Selection
	weights := 0
	if l.Shape != layout.Loose && l.HashLength == 0 && l.Width > 2 {
		weights = l.Width - 2
	}
	isPairs := l.Format == layout.FormatEdges && (l.Width == 2 || weights > 0) && len(l.Columns) == 2 && l.HasLeadingColumns()
	if !isPairs || l.Doubtful != nil || r.visit != nil || r.limit > 0 || l.Refused != "" {
		return nil, nil
	}
	if s.Where != nil || slices.ContainsFunc(s.Ends, func(e layout.End) bool { return e.Prefix != "" || len(e.Cells) > 1 }) {
		return nil, nil
	}
	excluded := ""
	if l.Numbers || l.Floats {
		excluded = ".+" // so that observeName sees 1.0 and 1e+20
	} else if !l.Pluses {
		excluded = "+"
	}
	plain := rows.NewPlain(l.Delimiter, excluded)
	plain.Except, plain.Weights = r.watched, weights
	return plain, r.sink.Edge
}

// openRows gives a scanner at the piece's first row.
func (r *reader) openRows() (*rows.Scanner, io.Closer, error) {
	if r.Layout.Whole || r.Index == 0 {
		return r.openFirstRow()
	}
	start, err := rows.Text{Open: r.src.Open, First: r.Layout.Offset, Syntax: r.syntax}.Start(r.Start)
	_, inText := errors.AsType[rows.SyntaxError](err)
	if inText {
		return nil, nil, r.locate(start, err)
	} else if err != nil {
		return nil, nil, r.File.Errorf("%w", err)
	}
	text, err := r.src.Open(start, -1)
	return rows.NewScanner(text, start), text, err
}

// openFirstRow reads the file from its start, and counts the lines above the rows.
func (r *reader) openFirstRow() (*rows.Scanner, io.Closer, error) {
	text, err := r.src.OpenText(r.Layout.Encoding)
	if err != nil {
		return nil, nil, err
	}
	scanner := rows.NewScanner(text, 0)
	for scanner.Offset < r.Start {
		line, err := scanner.Line()
		if err != nil {
			text.Close()
			return nil, nil, r.File.ErrorAt(scanner.Lines+1, err)
		}
		r.tally.Counts.Read++
		mark := rows.MarkOf(rows.Trim(line))
		if mark == rows.Unmarked || r.Layout.Titled && scanner.Offset == r.Start && mark == rows.Tagged {
			r.tally.Counts.Headers++
		} else {
			r.skip(mark)
		}
	}
	return scanner, text, nil
}

// skip counts a blank line or a comment.
func (r *reader) skip(mark rows.Mark) {
	if mark == rows.Blank {
		r.tally.Counts.Empty++
	} else {
		r.tally.Counts.Comments++
	}
}

// locate names the line at an offset. A piece does not know how many lines precede it, so it counts them now.
func (r *reader) locate(offset int64, cause error) error {
	if r.Layout.Whole {
		return r.File.ErrorAt(r.line, cause)
	}
	before, err := r.src.Open(0, offset)
	if err == nil {
		defer before.Close()
		lines, err := rows.CountLines(before)
		if err == nil {
			return r.File.ErrorAt(lines+1, cause)
		}
	}
	return r.File.Errorf("at byte %d: %w", offset, cause)
}
