package graphfile

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/extract"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
)

// Reading says how some files of an input were read.
type Reading struct {
	// File is the first of the Files that were read this way.
	File  string `json:"file"`
	Files int    `json:"files"`
	// Format is a value of Options.Format. Compression and Encoding are empty for plain UTF-8.
	Format      string `json:"format"`
	Compression string `json:"compression"`
	Encoding    string `json:"encoding"`
	// Delimiter is empty in a format that has none.
	Delimiter string `json:"delimiter"`
	// NoQuotes says that a double quote is an ordinary character.
	NoQuotes bool `json:"no_quotes,omitzero"`
	// Header says that the columns have titles. HeaderFile is set if they come from another file.
	Header     bool   `json:"header"`
	HeaderFile string `json:"header_file"`
	// Tail and Head describe the columns, as in "column 2 (parent_id)". A list of vertices has no Head.
	Tail string `json:"tail"`
	Head string `json:"head"`
	// Where describes the rows that are kept, if not all are.
	Where      string `json:"where"`
	Undirected bool   `json:"undirected"`
	// FirstTail and FirstHead are the first edge, if there is one, cut to 200 characters.
	FirstTail string `json:"first_tail"`
	FirstHead string `json:"first_head"`
}

// String gives the reading as one line.
func (r Reading) String() string {
	var text strings.Builder
	add := func(applies bool, format string, values ...any) {
		if applies {
			fmt.Fprintf(&text, format, values...)
		}
	}
	add(true, "Read %s", r.File)
	add(r.Files > 1, " and %d more", r.Files-1)
	add(true, " as %s", r.Format)
	add(r.Compression != "", ", %s", r.Compression)
	add(r.Encoding != "", ", %s", r.Encoding)
	add(r.Delimiter != "", ", delimiter %s", r.Delimiter)
	add(r.NoQuotes, ", no quotes")
	add(r.Delimiter != "" && !r.Header, ", no header")
	add(r.Delimiter != "" && r.Header && r.HeaderFile == "", ", with a header")
	add(r.HeaderFile != "", ", with the header in %s", r.HeaderFile)
	add(r.Head == "", "; the vertex is %s", r.Tail)
	add(r.Head != "", "; the tail is %s and the head is %s", r.Tail, r.Head)
	add(r.Where != "", "; only where %s", r.Where)
	add(r.Undirected, "; every edge runs both ways")
	add(r.FirstTail != "", "; the first edge is %q -> %q", r.FirstTail, r.FirstHead)
	return text.String() + "."
}

// Summary is what a user should know about how an input was read.
type Summary struct {
	// Readings has an entry for each different way, in the order of the files.
	Readings []Reading
	// Warnings are lines that start with "warning:".
	Warnings []string
	// LoneVertices counts the rows that made a vertex and no edge, because one end was null.
	LoneVertices int64
	Rows         RowCounts
	// Partial says that only the start of the input was read.
	Partial bool
}

// RowCounts says what became of an input's rows. Read is Kept plus Skipped, and the other fields add up to Skipped.
// Where a record of JSON or Parquet holds a list, each element is a row.
type RowCounts struct {
	Read int64 `json:"read"`
	// Kept rows gave an edge or a vertex, which other rows may give too.
	Kept    int64 `json:"kept"`
	Skipped int64 `json:"skipped"`
	// Headers include the titles above them, and the lines that declare a size.
	Headers  int64 `json:"headers"`
	Comments int64 `json:"comments"`
	// Empty rows are blank, or have only nulls for names.
	Empty int64 `json:"empty"`
	// Filtered rows do not meet Options.Where.
	Filtered int64 `json:"filtered"`
}

// String gives the counts as one line.
func (c RowCounts) String() string {
	var reasons []string
	for _, reason := range []struct {
		count int64
		why   string
	}{{c.Headers, "as headers"}, {c.Comments, "as comments"}, {c.Empty, "as empty"}, {c.Filtered, "by --where"}} {
		if reason.count > 0 {
			reasons = append(reasons, fmt.Sprint(reason.count, " ", reason.why))
		}
	}
	text := fmt.Sprintf("Rows: %d read, %d kept, %d skipped", c.Read, c.Kept, c.Skipped)
	if reasons != nil {
		text += " (" + strings.Join(reasons, ", ") + ")"
	}
	return text + "."
}

func rowCounts(c extract.Counts) RowCounts {
	return RowCounts{c.Read, c.Kept, c.Headers + c.Comments + c.Empty + c.Filtered, c.Headers, c.Comments, c.Empty, c.Filtered}
}

// Summarize takes pieces and tallies that have passed [Check].
func Summarize(pieces []Piece, tallies []Tally) Summary {
	files := sumFiles(pieces, tallies)
	var all extract.Tally
	for _, file := range files {
		all.Add(file.Tally)
	}
	s := Summary{Warnings: warnings(files, all), Rows: rowCounts(all.Counts), Partial: all.Partial}
	// An empty part shows nothing about how the others are read.
	isEmpty := func(f fileTally) bool { return (f.Layout.NoRows || f.Layout.HeaderOnly) && f.Kept == 0 }
	filled := slices.DeleteFunc(slices.Clone(files), isEmpty)
	if len(filled) > 0 {
		files = filled
	}
	places := map[Reading]int{}
	for _, file := range files {
		way := readingOf(file.Layout)
		_, known := places[way]
		if !known {
			places[way], s.Readings = len(s.Readings), append(s.Readings, way)
		}
		r := &s.Readings[places[way]]
		r.Files++
		if r.File == "" || r.FirstTail == "" && file.FirstTail != "" {
			r.File, r.FirstTail, r.FirstHead = file.File.Label, file.FirstTail, file.FirstHead
		}
		s.LoneVertices += file.Lone
	}
	return s
}

// Peek reads the start of the first few files into sink. It makes the checks of [Check] only if that
// was the whole input, and gives the summary even if they fail.
func Peek(ctx context.Context, pieces []Piece, sink Sink) (Summary, error) {
	const mostFiles, rowsOfEach = 20, 10_000
	tallies, files, whole := make([]Tally, len(pieces)), 0, true
	for i, p := range pieces {
		if p.Index == 0 {
			files++
		}
		if p.Index > 0 || files > mostFiles {
			tallies[i].Partial, whole = true, false
			continue
		}
		tally, err := extract.Read(ctx, infile.File(p.File), p.Layout, p.Span, sink, rowsOfEach)
		if err != nil {
			return Summary{}, err
		}
		tallies[i], whole = Tally(tally), whole && !tally.Partial
	}
	var err error
	if whole {
		err = Check(pieces, tallies)
	}
	return Summarize(pieces, tallies), err
}

func readingOf(l layout.Layout) Reading {
	r := Reading{Format: string(l.Format), Compression: l.Compression, Encoding: l.Encoding, Header: l.Titled, HeaderFile: l.HeaderFile, Undirected: l.Undirected}
	r.NoQuotes = l.Quotes == layout.NoQuotes && (l.Format == layout.FormatEdges || l.Format == layout.FormatAdjacency)
	s := l.Selection
	switch l.Format {
	case layout.FormatMatrix:
		r.Tail, r.Head = "an entry's row", "its column"
	case layout.FormatWebGraph:
		r.Tail, r.Head = "a vertex's number", "each of its successors"
	case layout.FormatDIMACS, layout.FormatDOT:
		r.Tail, r.Head = "an edge's first name", "its second"
	case layout.FormatAdjacency:
		r.Delimiter, r.Tail, r.Head = layout.DelimiterName(l.Delimiter), "column 1", "each later column"
		if l.Colons {
			r.Tail += " without its colon"
		}
		return r
	case layout.FormatJSON:
		if l.Document {
			r.Format = "json"
		}
	case layout.FormatEdges:
		r.Delimiter = layout.DelimiterName(l.Delimiter)
		name, ok := map[byte]layout.Format{',': layout.FormatCSV, ';': layout.FormatCSV, '\t': layout.FormatTSV}[l.Delimiter]
		if ok {
			r.Format = string(name)
		}
	}
	for i, end := range []*string{&r.Tail, &r.Head}[:len(s.Ends)] {
		*end = l.DescribeEnd(i)
	}
	var conditions []string
	for _, f := range s.Where {
		conditions = append(conditions, fmt.Sprintf("%s is %s", l.DescribeCell(f.Cell), strings.Join(f.Values, " or ")))
	}
	r.Where = strings.Join(conditions, " and ")
	return r
}
