// Package layout describes how a file is read: what the user asked for, and what detection found.
package layout

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/parquetrows"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// Span is the place of a piece in its file.
type Span struct {
	// The piece is number Index of the file's Count.
	Index, Count int
	// It holds the rows that start from byte Start up to End, or those Parquet row groups.
	Start, End int64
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
	UTF16     bool `json:",omitzero"`
	Delimiter byte `json:",omitzero"`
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
	// Tagged says what a row such as "#a b" is.
	Tagged taggedRule `json:",omitzero"`
	// Codes says that the head's names are numbers or hashes, so "2,3" is more likely two than one.
	Codes bool `json:",omitzero"`
	// Numbers says that they are all integers, and CountryCodes that "NA" is one of many like it.
	Numbers, CountryCodes bool `json:",omitzero"`
	// Floats says that some are like "1.0".
	Floats bool `json:",omitzero"`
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

// taggedRule applies to a row that starts with # or % and is otherwise shaped like data.
type taggedRule int

const (
	taggedIsAmbiguous taggedRule = iota
	TaggedIsComment
	TaggedIsData
)

// Numbered reports a format that declares its vertices, 1 to n, and its number of rows.
func (l Layout) Numbered() bool {
	return l.Format == FormatMatrix || l.Format == FormatDIMACS
}

func (l Layout) HasLeadingColumns() bool {
	return slices.Equal(l.Columns, []int{0, 1}) || slices.Equal(l.Columns, []int{0})
}

// warning is a doubt about how a file was read. Only the first of a kind is shown.
type warning struct{ Kind, Text string }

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
		advice = "quote names that hold the delimiter"
	case l.Shape != Weighted || rec.Filled < needed:
		return nil
	case rec.Filled != l.Width:
		cause, advice = fmt.Sprintf("the row has %s and the first has %d", lex.CountFields(rec.Filled), l.Width), lex.IgnoreColumns
	case rec.Stray != nil:
		cause, advice = lex.Excerpt(rec.Stray)+" follows two names and is not a weight", lex.IgnoreColumns
	default:
		return nil
	}
	if !l.List && (l.Width <= 2 || !l.Titled) {
		advice += lex.OrAdjacency
	}
	return errors.New(cause + "; " + advice)
}

// Selection says how a row becomes an edge, in any format. A decoder gives the text of Cells, and
// the other fields refer to those by position.
type Selection struct {
	Cells []Cell `json:",omitzero"`
	// Ends are the tail and the head, or only a vertex.
	Ends  []End    `json:",omitzero"`
	Where []Filter `json:",omitzero"`
	// Nulls stand for no vertex. Unless the empty string is among them, an empty name is an error.
	Nulls []string `json:",omitzero"`
	// Direction is the cell of Gephi's Type column, or 0.
	Direction int `json:",omitzero"`
}

// Cell is a column of the file, or one whose value is the same in all its rows.
type Cell struct {
	// Column counts from 0. It is InPartition if Value is the value.
	Column int
	Title  string `json:",omitzero"`
	Value  string `json:",omitzero"`
	IsName bool   `json:",omitzero"`
	// Hex says that a Parquet column holds binary hashes.
	Hex bool `json:",omitzero"`
}

// InPartition is the Column of a cell that a folder's name or a table's log gives.
const InPartition = -1

// End is one end of an edge. Its name is Prefix, and then its cells joined by colons.
type End struct {
	Cells []int
	// Space is the ID space that its title declares.
	Space  string `json:",omitzero"`
	Prefix string `json:",omitzero"`
	// IsParent marks the parent in a table such as id,parent_id.
	IsParent bool `json:",omitzero"`
}

// Filter keeps the rows whose cell has one of the values.
type Filter struct {
	Cell   int
	Values []string
}

// Last is the cell that identifies the vertex, which earlier ones only qualify.
func (e End) Last() int { return e.Cells[len(e.Cells)-1] }

// Titles gives the title of each end's last cell.
func (s Selection) Titles() (titles []string) {
	for _, e := range s.Ends {
		titles = append(titles, s.Cells[e.Last()].Title)
	}
	return titles
}

// fieldsNeeded is how many fields a row of text must have.
func (s *Selection) fieldsNeeded() (needed int) {
	for i := range s.Cells {
		if i != s.Direction || i == 0 { // Gephi's column may be left out.
			needed = max(needed, s.Cells[i].Column+1)
		}
	}
	return needed
}

// Add gives the position of a cell, which is decoded once however often it is used.
func (s *Selection) Add(c Cell) int {
	at := slices.IndexFunc(s.Cells, func(other Cell) bool { return other.Column == c.Column && other.Title == c.Title })
	if at < 0 {
		at, s.Cells = len(s.Cells), append(s.Cells, c)
	}
	return at
}

func (l *Layout) ParquetColumns() (columns []parquetrows.Column) {
	for _, c := range l.Selection.Cells {
		if c.Column != InPartition {
			columns = append(columns, parquetrows.Column{Index: c.Column, IsName: c.IsName, Hex: c.Hex})
		}
	}
	return columns
}

// DescribeEnd names the columns of the tail (0) or the head (1).
func (l *Layout) DescribeEnd(side int) string {
	var parts []string
	e := l.Selection.Ends[side]
	if e.Prefix != "" {
		parts = append(parts, lex.Excerpt(e.Prefix))
	}
	for _, at := range e.Cells {
		parts = append(parts, l.DescribeCell(at))
	}
	return strings.Join(parts, " + ")
}

// DescribeCell leaves out the number of a column that has no fixed place.
func (l *Layout) DescribeCell(at int) string {
	c := l.Selection.Cells[at]
	title := strings.Trim(lex.Excerpt(c.Title), `"`)
	switch {
	case c.Column == InPartition:
		return "partition " + title
	case l.Format == FormatJSON:
		return "key " + title
	case c.Title == "":
		return fmt.Sprint("column ", c.Column+1)
	}
	return fmt.Sprintf("column %d (%s)", c.Column+1, title)
}
