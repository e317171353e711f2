// Package layout describes how a file is read: what the user asked for, and what detection found.
package layout

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
	"github.com/hopset/hopset/io/graphfile/internal/webgraph"
)

// Span is the place of a piece in its file.
type Span struct {
	// The piece is number Index of the file's Count.
	Index, Count int
	// It holds the rows that start from byte Start up to End, or those Parquet row groups or WebGraph vertices.
	Start, End int64
	Seek       webgraph.Seek `json:",omitzero"`
}

// Layout is all that detection found out about a file: how to read any row of it.
type Layout struct {
	// Format is never csv or tsv, which are edges with another Delimiter.
	Format Format
	// List says that the file lists vertices or pairs, and is not the graph.
	List bool `json:",omitzero"`
	// Whole says that the file can be read only from its start.
	Whole                 bool   `json:",omitzero"`
	Compression, Encoding string `json:",omitzero"`
	// UTF16 repeats what Encoding says, for programs written against the first release.
	UTF16     bool   `json:",omitzero"`
	Delimiter byte   `json:",omitzero"`
	Quotes    Quotes `json:",omitzero"`
	// Document says that JSON is read as a whole, and not line by line.
	Document bool `json:",omitzero"`
	// Offset is where the rows start in the decoded text: after any title and header.
	Offset     int64 `json:",omitzero"`
	Undirected bool  `json:",omitzero"`

	Selection Selection
	// Columns are the one or two columns of text, from 0, that hold names. Of a name made of several,
	// it is the last.
	Columns []int `json:",omitzero"`
	// Width is the usual number of fields in a row, and Shape says how strictly it holds.
	Width int   `json:",omitzero"`
	Shape shape `json:",omitzero"`
	// Tagged and Spaced say what lines such as "#a,b" and "# a,b" are, if they have the shape of a row.
	Tagged, Spaced MarkRule `json:",omitzero"`
	// NotAdjacency says that --format adjacency would make no sense of the head.
	NotAdjacency bool `json:",omitzero"`
	// Codes says that the head's names are numbers or hashes, so "2,3" is more likely two than one.
	Codes bool `json:",omitzero"`
	// Numbers says that they are all integers, and CountryCodes that "NA" is one of many like it.
	Numbers, CountryCodes bool `json:",omitzero"`
	// Floats says that some are like "1.0", and Pluses that some are like "a+b".
	Floats, Pluses bool `json:",omitzero"`
	// ColumnsTold says that --columns chose the edge.
	ColumnsTold bool `json:",omitzero"`
	// MayBePeriod says that columns such as from and to were chosen unasked, among others.
	MayBePeriod bool `json:",omitzero"`
	// Colons says that a colon follows the first name in an adjacency row.
	Colons bool `json:",omitzero"`
	// HashLength is the length of every name in the head, if they are all hashes.
	HashLength int `json:",omitzero"`

	// Titled says that the columns have titles, and HeaderFile that another file holds them.
	Titled     bool   `json:",omitzero"`
	HeaderFile string `json:",omitzero"`
	// Header is the header's text in Columns, and OtherTitle the first of its other titles.
	Header     []string `json:",omitzero"`
	OtherTitle string   `json:",omitzero"`
	// Doubtful is the text in Columns of a first row that is read as an edge, but is refused as a
	// likely header unless another row has one of its names.
	Doubtful     []string `json:",omitzero"`
	DoubtfulLine int64    `json:",omitzero"`

	// Vertices and Rows are what the file declares, at DeclaredLine.
	Vertices     int64 `json:",omitzero"`
	Rows         int64 `json:",omitzero"`
	DeclaredLine int64 `json:",omitzero"`
	// WebGraph is set for that format.
	WebGraph webgraph.Properties `json:",omitzero"`

	// Refused, unless empty, is a name at which the reading fails with the Refusal. That shows the name's line.
	Refused, Refusal string `json:",omitzero"`

	Warnings []warning `json:",omitzero"`
	Clues    `json:"-"`
}

// Clues serve to compare the files of an input. Workers do not get them.
type Clues struct {
	Titles []string
	// ByPosition says that only the order of two titled columns tells the tail from the head.
	ByPosition bool
	// HeaderOnly is a header with no row below it, and NoRows a file that lacks even that.
	HeaderOnly, NoRows bool
	// OneColumn and NumbersToWords describe rows such as "7" and "7 Paris".
	OneColumn, NumbersToWords bool
}

type shape int

const (
	// Weighted rows all have Width fields, and those after the names are numbers.
	// Anything else may be an adjacency row.
	Weighted shape = iota
	// Headed rows have no more fields than the header.
	Headed
	// Loose rows need only the chosen columns.
	Loose
)

// MarkRule applies to a line that starts with # or % and has the shape of a row.
type MarkRule int

const (
	MarkIsAmbiguous MarkRule = iota // The file is refused.
	MarkIsComment
	MarkIsData
	MarkIsDoubtful // The line is skipped with a warning.
)

// Syntax says how the file's text divides.
func (l *Layout) Syntax() rows.Syntax {
	return rows.Syntax{Delimiter: l.Delimiter, NoQuotes: l.Quotes == NoQuotes}
}

// ReadsLike reports whether two layouts of a file would give the same edges, where both give any.
func (l *Layout) ReadsLike(other *Layout) bool {
	if l.Format != FormatEdges || l.NoRows {
		return true // Other formats leave the flags no choice.
	}
	// Rows of two names are an adjacency list too.
	sameFormat := l.Format == other.Format || l.Width == 2 && l.Shape != Loose && !other.Colons
	return sameFormat && l.Titled == other.Titled && l.Syntax() == other.Syntax() && l.Undirected == other.Undirected &&
		slices.Equal(l.Columns, other.Columns) && l.Selection.Direction == other.Selection.Direction
}

// AllCodes reports whether the head's names are all integers, or all hashes.
func (l *Layout) AllCodes() bool { return l.Numbers || l.HashLength > 0 }

// MarkAdvice says how to settle whether a line that starts with # or % is a row.
func (l *Layout) MarkAdvice() string {
	ifRow := "if it is a row, " + l.quoteAdvice("its first name")
	switch {
	case l.Format == FormatAdjacency:
		return ifRow + "; if it is a comment, delete it"
	case l.AllCodes() || l.Tagged == MarkIsData:
		return ifRow + "; if it is a comment, pass --format edges"
	}
	return fmt.Sprintf("%s or pass --format csv --delimiter %s; if it is a comment, pass --format edges", ifRow, DelimiterName(l.Delimiter))
}

func (l *Layout) quoteAdvice(what string) string {
	if l.Quotes == NoQuotes {
		return "leave out --quotes none and quote " + what
	}
	return "quote " + what
}

// OrAdjacency continues the advice of a message, if the file may be an adjacency list.
func (l *Layout) OrAdjacency() string {
	if l.List || l.NotAdjacency || l.Titled && l.Width > 2 {
		return ""
	}
	return ", or pass --format adjacency if a row is a vertex and all its successors"
}

// Numbered reports a format that declares its vertices, 1 to n, and its number of rows.
func (l Layout) Numbered() bool {
	return l.Format == FormatMatrix || l.Format == FormatDIMACS
}

// HasLeadingColumns reports whether the names come first in a row, and in order.
func (l Layout) HasLeadingColumns() bool {
	return slices.Equal(l.Columns, []int{0, 1}) || slices.Equal(l.Columns, []int{0})
}

// warning is a doubt about how a file was read. Only the first of a kind is shown.
type warning struct{ Kind, Text string }

// Warn adds a warning.
func (l *Layout) Warn(kind, format string, values ...any) {
	l.Warnings = append(l.Warnings, warning{kind, fmt.Sprintf(format, values...)})
}

// Record is a row of a table.
type Record struct {
	Names [2][]byte
	// Fields counts all fields, and Filled leaves out the empty ones at the end.
	Fields, Filled int
	// Other is the first filled field that is not a name, and Stray the first that is no weight either.
	Other, Stray []byte
}

// CheckShape holds a row to the layout. ended says that it has a line end.
func (l *Layout) CheckShape(rec Record, ended bool) error {
	needed := l.Selection.fieldsNeeded()
	var cause, advice string
	switch {
	case !ended && rec.Fields < max(needed, l.Width):
		cause = fmt.Sprintf("the last line has %s of %d and no line end, so the file looks truncated", lex.CountFields(rec.Fields), max(needed, l.Width))
		advice = "restore the line"
	case rec.Fields < needed:
		cause = fmt.Sprintf("the row has %s, and column %d is needed", lex.CountFields(rec.Fields), needed)
		advice = "put # before a title, or pass the right --delimiter"
		if bytes.ContainsAny(rec.Names[0], " \t,;|") || l.Titled {
			return errors.New(cause + "; " + advice) // --format adjacency would misread the file.
		}
	case l.Shape == Headed && (rec.Filled > l.Width || rec.Fields < l.Width && (l.Delimiter == rows.Blanks || needed > 2)):
		cause = fmt.Sprintf("the row has %s and the first has %d", lex.CountFields(rec.Fields), l.Width)
		advice = l.quoteAdvice("names that hold the delimiter")
	case l.Shape != Weighted || rec.Filled < needed:
		return nil
	case rec.Filled != l.Width:
		cause, advice = fmt.Sprintf("the row has %s and the first has %d", lex.CountFields(rec.Filled), l.Width), lex.IgnoreColumns
	case rec.Stray != nil:
		cause, advice = lex.Excerpt(rec.Stray)+" follows two names and is not a weight", lex.IgnoreColumns
	default:
		return nil
	}
	return errors.New(cause + "; " + advice + l.OrAdjacency())
}
