package extract

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

func (r *reader) tableRow(row []byte) error {
	if isData, err := r.isData(row); !isData {
		return err
	}
	rec, err := r.split(row, r.syntax)
	if err != nil {
		return err
	}
	if rec.Filled == 0 {
		r.tally.Counts.Empty++
		return nil
	}
	isTitle := func(title string, name []byte) bool { return title == string(name) }
	if slices.EqualFunc(r.Layout.Header, rec.Names[:len(r.Layout.Columns)], isTitle) {
		if rec.Other != nil && string(rec.Other) == r.Layout.OtherTitle {
			r.tally.Counts.Headers++ // Joined parts each bring their header, and a third column name settles it.
			return nil
		}
		return errors.New("the row repeats the header; delete it, or if it is data, delete the header and pass --header no")
	}
	if err := r.Layout.CheckShape(rec, r.ended); err != nil {
		return err
	}
	doubtful := r.Layout.Doubtful
	if doubtful != nil && !r.tally.Vouched {
		r.tally.Vouched = sharesName(doubtful, string(rec.Names[0]), string(rec.Names[1]))
	}
	return r.row(r.cells)
}

// split puts the row's selected fields in r.cells.
func (r *reader) split(row []byte, syntax rows.Syntax) (layout.Record, error) {
	var rec layout.Record
	l, cells, selected := &r.Layout, r.cells, r.Layout.Selection.Cells
	fields := rows.Split(row, syntax)
	for i := range selected {
		if selected[i].Column != layout.InPartition {
			cells[i] = nil
		}
	}
	for field, ok := fields.Next(); ok; field, ok = fields.Next() {
		for i := range selected {
			if selected[i].Column == rec.Fields {
				cells[i] = field
			}
		}
		i := slices.Index(l.Columns, rec.Fields)
		if i >= 0 {
			rec.Names[i] = field
		} else if len(field) > 0 {
			if rec.Other == nil {
				rec.Other = field
			}
			// Among hashes, digits of the same length are one more hash.
			if l.Shape == layout.Weighted && rec.Stray == nil && (!lex.IsWeight(field) || len(field) == l.HashLength && lex.IsDigits(field)) {
				rec.Stray = field
			}
		}
		rec.Fields++
		if len(field) > 0 {
			rec.Filled = rec.Fields
		}
	}
	return rec, fields.Err
}

// sharesName reports whether a row has a name of the first row, without being a copy of it.
func sharesName(first []string, tail, head string) bool {
	isCopy := tail == first[0] && head == first[1]
	return !isCopy && (tail != "" && slices.Contains(first, tail) || head != "" && slices.Contains(first, head))
}

func (r *reader) adjacencyRow(row []byte) error {
	if isData, err := r.isData(row); !isData {
		return err
	}
	fields := rows.Split(row, r.syntax)
	first, _ := fields.Next()
	if r.Layout.Colons && len(first) > 1 {
		first = bytes.TrimSuffix(first, []byte(":"))
	}
	tail, err := r.listedName(0, first)
	if err != nil {
		return err
	}
	r.tally.Rows++
	lone := tail != nil
	if lone {
		r.tally.Counts.Kept++
	} else {
		r.tally.Counts.Empty++
	}
	for field, ok := fields.Next(); ok; field, ok = fields.Next() {
		head, err := r.listedName(1, field)
		switch {
		case err != nil:
		case head == nil: // Spreadsheets pad short rows.
		case tail == nil:
			err = errors.New("the row has successors and no vertex in its first column; check --delimiter")
		default:
			r.observeRow(tail, head)
			lone, err = false, r.emit(tail, head)
		}
		if err != nil {
			return err
		}
	}
	if lone && fields.Err == nil {
		return r.emit(tail, nil)
	}
	return fields.Err
}

// listedName gives nil for a field that is empty or null.
func (r *reader) listedName(side int, field []byte) ([]byte, error) {
	if len(field) == 0 || contains(r.Layout.Selection.Nulls, field) {
		return nil, nil
	}
	r.observeName(side, field)
	return field, r.checkName(field)
}

// numberedRow reads "i j [value…]" of Matrix Market, or "a i j weight" or "e i j" of DIMACS.
func (r *reader) numberedRow(row []byte) error {
	mark := rows.MarkOf(row)
	if mark != rows.Unmarked {
		r.skip(mark)
		return nil
	}
	fields := rows.Split(row, r.syntax)
	if r.Layout.Format == layout.FormatDIMACS {
		kind, _ := fields.Next()
		switch string(kind) {
		case "a", "e":
		case "c":
			r.tally.Counts.Comments++
			return nil
		case "n":
			r.tally.Counts.Headers++
			return nil
		default:
			return fmt.Errorf("the DIMACS line %s starts with none of a, e, n and c; check --format", lex.Excerpt(row))
		}
	}
	var names [2][]byte
	count := 0
	for field, ok := fields.Next(); ok; field, ok = fields.Next() {
		if count < len(names) {
			names[count] = field
		}
		count++
	}
	if fields.Err != nil {
		return fields.Err
	}
	if count < r.Layout.Width {
		return fmt.Errorf("the entry has %s of %d; the file looks truncated", lex.CountFields(count), r.Layout.Width)
	}
	for i, name := range names {
		names[i] = bytes.TrimLeft(name, "0")
		number, ok := lex.ParseCount(names[i])
		if !ok || number > r.Layout.Vertices {
			return fmt.Errorf("%s is not a vertex: the file declares those from 1 to %d", lex.Excerpt(name), r.Layout.Vertices)
		}
	}
	r.tally.Rows++
	r.tally.Counts.Kept++
	return r.emit(names[0], names[1])
}

// declareVertices passes on this piece's share of the vertices 1 to n.
func (r *reader) declareVertices() error {
	share := (r.Layout.Vertices + int64(r.Count) - 1) / int64(max(1, r.Count))
	first := share*int64(r.Index) + 1
	var name []byte
	for vertex := first; vertex < first+share && vertex <= r.Layout.Vertices; vertex++ {
		if vertex%1024 == 0 && r.src.Ctx.Err() != nil {
			return r.src.Ctx.Err()
		}
		name = strconv.AppendInt(name[:0], vertex, 10)
		r.sink.Vertex(name)
	}
	return nil
}

// isData counts and turns away a line that is blank or a comment. A line with the shape of a row is a comment
// only if the flags say so, or with a warning.
func (r *reader) isData(row []byte) (bool, error) {
	mark, rule := rows.MarkOf(row), r.Layout.Spaced
	switch mark {
	case rows.Unmarked:
		return true, nil
	case rows.Blank:
		r.skip(mark)
		return false, nil
	case rows.Tagged:
		rule = r.Layout.Tagged
	}
	first, isShaped := r.firstOfRow(row, mark == rows.Tagged && rule == layout.MarkIsData)
	switch {
	case !isShaped:
	case rule == layout.MarkIsData, r.known != nil && r.known(string(first)):
		return true, nil
	case rule == layout.MarkIsAmbiguous:
		return false, fmt.Errorf("the line %s may be a row or a comment; %s", lex.Excerpt(row), r.Layout.MarkAdvice())
	case rule == layout.MarkIsDoubtful:
		keepFirst(&r.tally.Seen.Comment, row)
	}
	r.skip(mark)
	return false, nil
}

// firstOfRow gives a line's first field, and whether the line has the shape of a row. If anyWidth is set, it is
// enough to have the chosen columns.
func (r *reader) firstOfRow(line []byte, anyWidth bool) (first []byte, isShaped bool) {
	l, syntax := &r.Layout, r.syntax
	// Walking over quoted fields changes them, and a line whose quotes do not close may be a row all the same.
	if countFields(bytes.Clone(line), syntax) < 0 {
		syntax.NoQuotes = true
	}
	rec, _ := r.split(bytes.Clone(line), syntax)
	fields := rows.Split(line, syntax)
	first, _ = fields.Next()
	switch {
	case rec.Filled == 0:
		return first, false
	case l.Format == layout.FormatAdjacency:
		return first, rec.Fields > 1 || rows.MarkOf(line) == rows.Tagged
	}
	return first, l.CheckShape(rec, true) == nil || anyWidth && rec.Fields > slices.Max(l.Columns)
}

// countFields gives -1 for a malformed row.
func countFields(row []byte, syntax rows.Syntax) (count int) {
	fields := rows.Split(row, syntax)
	for _, ok := fields.Next(); ok; _, ok = fields.Next() {
		count++
	}
	if fields.Err != nil {
		return -1
	}
	return count
}
