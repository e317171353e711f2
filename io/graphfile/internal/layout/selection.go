package layout

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/parquetrows"
)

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
	// Number is the column's place in its Delta table, from 1, which may not be its place in the file.
	Number int    `json:",omitzero"`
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

// ParquetColumns gives the cells that the file stores.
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
	case c.Number > 0:
		return fmt.Sprintf("column %d (%s)", c.Number, title)
	case c.Column == InPartition:
		return "partition " + title
	case l.Format == FormatJSON:
		return "key " + title
	case c.Title == "":
		return fmt.Sprint("column ", c.Column+1)
	}
	return fmt.Sprintf("column %d (%s)", c.Column+1, title)
}
