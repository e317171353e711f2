package extract

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/hopset/hopset/io/graphfile/internal/dotrows"
	"github.com/hopset/hopset/io/graphfile/internal/jsonrows"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

func (r *reader) tableRow(row []byte) error {
	mark := rows.MarkOf(row)
	if mark == rows.Comment || mark == rows.Tagged && r.Layout.Tagged == layout.TaggedIsComment {
		return nil
	}
	rec, err := r.split(row)
	if mark == rows.Tagged {
		if isData, err := r.isTaggedData(rec, err == nil); !isData {
			return err
		}
	}
	if err != nil || rec.Filled == 0 {
		return err
	}
	isTitle := func(title string, name []byte) bool { return title == string(name) }
	if slices.EqualFunc(r.Layout.Header, rec.Names[:len(r.Layout.Columns)], isTitle) {
		if rec.Other != nil && string(rec.Other) == r.Layout.OtherTitle {
			return nil // Joined parts each bring their header, and a third column name settles it.
		}
		return errors.New("the row repeats the header; delete it, or if it is data, delete the header and pass --header no")
	}
	if err := r.Layout.CheckShape(rec, r.ended); err != nil {
		return err
	}
	if doubtful := r.Layout.Doubtful; doubtful != nil && !r.tally.Vouched {
		r.tally.Vouched = sharesName(doubtful, string(rec.Names[0]), string(rec.Names[1]))
	}
	return r.row(r.cells)
}

// split puts the row's selected fields in r.cells.
func (r *reader) split(row []byte) (layout.Record, error) {
	var rec layout.Record
	l, cells, selected := &r.Layout, r.cells, r.Layout.Selection.Cells
	fields := rows.Split(row, l.Delimiter)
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
		if i := slices.Index(l.Columns, rec.Fields); i >= 0 {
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

func (r *reader) isTaggedData(rec layout.Record, wellFormed bool) (bool, error) {
	l := &r.Layout
	first := rec.Names[0]
	switch {
	case l.Tagged == layout.TaggedIsData && rec.Fields > slices.Max(l.Columns):
		return true, nil
	case !wellFormed || l.CheckShape(rec, true) != nil:
		return false, nil
	case r.known != nil:
		return r.known(string(first)), nil
	}
	return false, fmt.Errorf("the row with %s may be data or a comment; if it is a name, quote it or pass --format csv --delimiter %s; "+
		"if it is a comment, put a space after the mark or pass --format edges", lex.Excerpt(first), layout.DelimiterName(l.Delimiter))
}

// sharesName reports whether a row has a name of the first row, without being a copy of it.
func sharesName(first []string, tail, head string) bool {
	isCopy := tail == first[0] && head == first[1]
	return !isCopy && (tail != "" && slices.Contains(first, tail) || head != "" && slices.Contains(first, head))
}

func (r *reader) adjacencyRow(row []byte) error {
	switch mark := rows.MarkOf(row); {
	case mark == rows.Comment, mark == rows.Tagged && r.Layout.Tagged == layout.TaggedIsComment:
		return nil
	case mark == rows.Tagged:
		return fmt.Errorf("the row %s may be data or a comment; quote the name, or put a space after the mark", lex.Excerpt(row))
	}
	fields := rows.Split(row, r.Layout.Delimiter)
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
	if rows.MarkOf(row) != rows.Unmarked {
		return nil
	}
	fields := rows.Split(row, rows.Blanks)
	if r.Layout.Format == layout.FormatDIMACS {
		switch kind, _ := fields.Next(); string(kind) {
		case "a", "e":
		case "c", "n":
			return fields.Err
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
		if number, ok := lex.ParseCount(names[i]); !ok || number > r.Layout.Vertices {
			return fmt.Errorf("%s is not a vertex: the file declares those from 1 to %d", lex.Excerpt(name), r.Layout.Vertices)
		}
	}
	r.tally.Rows++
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

func (r *reader) readDOT() error {
	text, err := r.src.OpenText(r.Layout.Encoding)
	if err != nil {
		return err
	}
	defer text.Close()
	err = dotrows.Read(text, func(tail, head string) error {
		if err := cmp.Or(r.countRow(), r.checkName([]byte(tail))); err != nil {
			return err
		}
		if head == "" {
			return r.emit([]byte(tail), nil)
		}
		if err := r.checkName([]byte(head)); err != nil {
			return err
		}
		return r.emit([]byte(tail), []byte(head))
	})
	if fault, ok := errors.AsType[dotrows.Error](err); ok && fault.Line > 0 {
		return r.File.ErrorAt(fault.Line, err)
	} else if err != nil {
		return r.File.Errorf("%w", err)
	}
	return nil
}

// jsonRows gives the function that reads a line.
func (r *reader) jsonRows() func(line []byte) error {
	decoder := new(jsonrows.Decoder)
	for _, c := range r.Layout.Selection.Cells {
		if c.Column != layout.InPartition {
			decoder.Columns = append(decoder.Columns, jsonrows.Column{Title: c.Title, IsName: c.IsName})
		}
	}
	decoder.Row = func(cells [][]byte) error {
		err := r.storedRow(cells)
		if err == nil && !decoder.HasName && r.keeps(r.cells) {
			return errors.New("the object has none of the keys that hold the names; delete the line, or keep the others with --where")
		}
		return err
	}
	return func(line []byte) error {
		if rows.MarkOf(line) == rows.Comment {
			return nil
		}
		record, err := jsonrows.Parse(line)
		if err != nil {
			return err
		}
		return decoder.Decode(record)
	}
}

func (r *reader) readParquet() error {
	// An unchanged footer has been through planParquet, so the library will not panic on it here.
	if err := r.src.CheckUnchanged(); err != nil {
		return err
	}
	r.tally.Start, r.tally.End = r.Start, r.End
	file, err := r.src.OpenParquet()
	if err == nil {
		err = file.Rows(r.Start, r.End, r.Layout.ParquetColumns(), func(number int64, cells [][]byte) error {
			r.line = number
			switch err := r.storedRow(cells); {
			case errors.Is(err, lex.ErrNotUTF8):
				return fmt.Errorf("row %d: a name is neither UTF-8 nor a hash as long as the others; cast the column to strings", number)
			case err != nil:
				return fmt.Errorf("row %d: %w", number, err)
			}
			return nil
		})
	}
	if err != nil {
		return r.File.Errorf("%w", err)
	}
	return nil
}
