package detect

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// division is the head under one guess at the delimiter.
type division struct {
	delimiter byte
	rows      sample
}

// split counts the rows that the delimiter divides.
func (r division) split() int {
	return count(r.rows, func(row sampleRow) bool { return row.count > 1 })
}

// isTable reports whether all rows are equally wide, and wide enough for an edge.
func (r division) isTable() bool {
	return every(r.rows, func(row sampleRow) bool { return len(row.fields) > 1 && len(row.fields) == len(r.rows[0].fields) })
}

// isEdgeList reports whether the rows are a table of two names and their weights,
// with no sign that the blanks only pad another delimiter.
func (r division) isEdgeList() bool {
	return r.isTable() && every(r.rows, func(row sampleRow) bool {
		isPadded := func(field string) bool { return strings.Trim(field, ",;|") != field }
		isStray := func(field string) bool { return !lex.IsWeight([]byte(field)) }
		return !slices.ContainsFunc(row.fields, isPadded) && !slices.ContainsFunc(row.fields[2:], isStray)
	})
}

// showsEdges reports whether the first two columns are IDs rather than words, or form a path.
func (r division) showsEdges() bool {
	tails := setOf(r.rows.names([]int{0}))
	return r.split() > 0 && !slices.ContainsFunc(r.rows.names([]int{0, 1}), lex.IsWords) ||
		r.isTable() && len(r.rows[0].fields) == 2 && slices.ContainsFunc(r.rows.names([]int{1}), func(head string) bool { return tails[head] })
}

func (d *detector) chooseDelimiter() (byte, error) {
	told := cmp.Or(d.wanted.Delimiter, d.head.delimiter)
	if told == 0 && d.wanted.Format == layout.FormatTSV {
		told = '\t'
	}
	if d.wanted.Width == 1 && d.showsKnownNames(division{'\t', d.head.split('\t')}, every[sampleRow]) {
		return '\t', nil // The flags may be meant for the graph, and must not split these names.
	}
	if told != 0 {
		return told, nil
	}
	if d.head.text == nil {
		return d.delimiterOfComments(), nil
	}
	var divisions []division
	for _, delimiter := range []byte{'\t', ',', ';', '|', rows.Blanks} {
		all := d.head.split(delimiter)
		if d.showsHeader(all, delimiter) || hasAttributes(all) {
			return delimiter, nil
		}
		divisions = append(divisions, division{delimiter, all.untagged()})
	}
	if d.wanted.Width == 1 {
		return d.chooseForNames(divisions)
	}
	known := slices.DeleteFunc(slices.Clone(divisions), func(r division) bool { return !d.showsKnownNames(r, slices.ContainsFunc) })
	if len(known) == 1 {
		return known[0].delimiter, nil
	}
	return d.chooseForEdges(divisions[0], divisions[1:4], divisions[4])
}

// showsHeader reports whether the delimiter divides a well-known header.
func (d *detector) showsHeader(all sample, delimiter byte) bool {
	for i, row := range all[:min(len(all), titleRows)] {
		if row.count < 2 || heading.Match(row.fields, d.wanted).Strength < heading.Sure {
			continue
		}
		// Blanks would also divide a title such as "Links from A to B".
		if delimiter != rows.Blanks || i == 0 && (len(all) == 1 || all[1].count == row.count) {
			return true
		}
	}
	return false
}

// showsKnownNames reports whether the first few rows, all or any, hold vertices of the index.
func (d *detector) showsKnownNames(r division, quantifier func([]sampleRow, func(sampleRow) bool) bool) bool {
	const asked = 4
	return d.wanted.Known != nil && quantifier(r.rows[:min(len(r.rows), asked)], func(row sampleRow) bool {
		return every(row.names(d.found.Columns), d.wanted.Known)
	})
}

func (d *detector) isCSV() bool {
	return d.wanted.Format == layout.FormatCSV || d.wanted.Format == "" && d.file.Extension() == ".csv"
}

func (d *detector) chooseForEdges(tabs division, marks []division, blanks division) (byte, error) {
	others := append([]division{tabs}, marks...)
	widest := max(tabs.split(), blanks.split(), marks[0].split(), marks[1].split(), marks[2].split())
	marks = slices.DeleteFunc(slices.Clone(marks), func(r division) bool { return 2*r.split() <= widest })
	if 2*tabs.split() > widest && (tabs.isTable() || !slices.ContainsFunc(marks, division.isTable)) {
		return d.chooseTabsOrBlanks(tabs, blanks)
	}
	if slices.ContainsFunc(marks, division.isTable) {
		marks = slices.DeleteFunc(marks, func(r division) bool { return !r.isTable() })
	}
	// "a;b;0,5" has a decimal comma.
	if len(marks) == 2 && marks[1].delimiter == ';' && marks[1].isEdgeList() && len(marks[1].rows[0].fields) > 2 {
		marks = marks[1:]
	}
	switch {
	case len(marks) > 1:
		return 0, d.ambiguousDelimiter(marks[0], marks[1])
	case len(marks) == 1 && (d.isCSV() || !blanks.isEdgeList()):
		return marks[0].delimiter, nil
	case len(marks) == 1 && marks[0].split() == len(marks[0].rows):
		return 0, d.ambiguousDelimiter(marks[0], blanks)
	case d.isCSV() && !every(blanks.rows.names(nil), lex.IsCode) && (d.wanted.Format == layout.FormatCSV || !blanks.showsEdges()):
		return ',', nil // One column of names with spaces is not a list of edges.
	}
	// In an adjacency list, few rows may be divided and the others be lone names with spaces.
	rare := slices.IndexFunc(others, func(r division) bool { return r.split() > 0 })
	if d.found.Format == layout.FormatAdjacency && rare >= 0 && !every(blanks.rows.names(nil), lex.IsCode) {
		return 0, d.ambiguousDelimiter(others[rare], blanks)
	}
	return rows.Blanks, nil
}

// chooseTabsOrBlanks prefers tabs, under which a name may hold spaces and an empty field is noticed.
func (d *detector) chooseTabsOrBlanks(tabs, blanks division) (byte, error) {
	hasSpace := slices.ContainsFunc(tabs.rows.names(nil), func(field string) bool { return strings.Contains(field, " ") })
	isNumeric := every(blanks.rows.names(nil), lex.IsCode)
	isAligned := blanks.isTable() && len(blanks.rows[0].fields) == 2 && !every(tabs.rows, func(row sampleRow) bool { return len(row.fields) == 2 })
	switch {
	case hasSpace && isNumeric, isAligned && (!tabs.isTable() || len(tabs.rows.names([]int{1})) == 0):
		return rows.Blanks, nil
	case hasSpace && blanks.isEdgeList() && d.file.Extension() != ".tsv":
		return 0, d.ambiguousDelimiter(tabs, blanks) // as in "a b<TAB>5"
	}
	return '\t', nil
}

// chooseForNames takes a whole line as the name, unless the file is a table.
func (d *detector) chooseForNames(divisions []division) (byte, error) {
	tabs, blanks := divisions[0], divisions[4]
	if tabs.split() > 0 {
		return '\t', nil
	}
	for _, r := range divisions[1:4] {
		isTable := every(r.rows, func(row sampleRow) bool { return row.count > 1 })
		if isTable && d.isCSV() || isTable && r.split() > 0 && every(tabs.rows, func(row sampleRow) bool { return row.count == 0 }) {
			return r.delimiter, nil
		}
		if isTable && d.wanted.Known == nil {
			return 0, d.ambiguousDelimiter(r, tabs)
		}
	}
	if d.isCSV() {
		return ',', nil
	}
	if d.wanted.Known == nil && blanks.split() == len(blanks.rows) && every(blanks.rows.names([]int{0}), lex.IsCode) {
		return 0, d.ambiguousDelimiter(blanks, tabs)
	}
	return '\t', nil
}

func (d *detector) ambiguousDelimiter(one, other division) error {
	cause := fmt.Sprintf("the rows can be divided in two ways; pass --delimiter %s or --delimiter %s", layout.DelimiterName(one.delimiter), layout.DelimiterName(other.delimiter))
	if d.wanted.Width == 1 {
		cause = fmt.Sprintf("a line may be one name or several columns; pass --delimiter %s for its first column, or --delimiter tab for all of it", layout.DelimiterName(one.delimiter))
	}
	return d.file.ErrorAt(one.rows[0].line, errors.New(cause))
}
