package extract

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
)

// row turns the cells that a decoder gives into an edge, a vertex or nothing.
func (r *reader) row(cells [][]byte) error {
	s := &r.Layout.Selection
	if err := r.countRow(); err != nil {
		return err
	}
	if !r.keeps(cells) {
		r.tally.Counts.Filtered++
		return nil
	}
	var names [2][]byte
	for i := range s.Ends {
		name, err := r.name(i, cells)
		if err != nil {
			return err
		}
		names[i] = name
	}
	tail, head := names[0], names[1]
	if len(s.Ends) == 2 {
		r.observeRow(tail, head)
	}
	if tail == nil {
		tail, head = head, nil
	}
	if tail == nil {
		r.tally.Counts.Empty++
		return nil
	}
	r.tally.Counts.Kept++
	if err := r.emit(tail, head); err != nil {
		return err
	}
	if s.Direction > 0 && head != nil && !r.Layout.Undirected && bytes.EqualFold(cells[s.Direction], []byte("undirected")) {
		r.sink.Edge(head, tail)
	}
	return nil
}

// countRow looks at the context only now and then, since that takes a lock.
func (r *reader) countRow() error {
	r.tally.Rows++
	if r.tally.Rows%1024 != 0 {
		return nil
	}
	return r.src.Ctx.Err()
}

// storedRow is row for a decoder that gives only the cells that the file itself stores.
func (r *reader) storedRow(stored [][]byte) error {
	r.tally.Counts.Read++
	for i := range r.Layout.Selection.Cells {
		if r.Layout.Selection.Cells[i].Column != layout.InPartition {
			r.cells[i], stored = stored[0], stored[1:]
		}
	}
	return r.row(r.cells)
}

func (r *reader) keeps(cells [][]byte) bool {
	return !slices.ContainsFunc(r.Layout.Selection.Where, func(f layout.Filter) bool { return !contains(f.Values, cells[f.Cell]) })
}

func contains(words []string, text []byte) bool {
	return slices.ContainsFunc(words, func(word string) bool { return word == string(text) })
}

// name gives the name at one end, or nil if any part of it is null.
func (r *reader) name(side int, cells [][]byte) ([]byte, error) {
	s := &r.Layout.Selection
	e := &s.Ends[side]
	for _, at := range e.Cells {
		if contains(s.Nulls, cells[at]) {
			last := cells[e.Last()]
			if !contains(s.Nulls, last) {
				keepFirst(&r.tally.Seen.PartlyNull, last)
			}
			return nil, nil
		}
		if len(cells[at]) == 0 {
			return nil, fmt.Errorf("%s is empty or null; delete the row, or choose other --columns", r.Layout.DescribeCell(at))
		}
	}
	name := cells[e.Last()]
	r.observeName(side, name)
	if e.Prefix != "" || len(e.Cells) > 1 {
		joined := append(r.joined[side][:0], e.Prefix...)
		for _, at := range e.Cells[:len(e.Cells)-1] {
			joined = append(append(joined, cells[at]...), ':')
		}
		r.joined[side] = append(joined, name...)
		name = r.joined[side]
	}
	return name, r.checkName(name)
}

// errEnough ends a sample.
var errEnough = errors.New("enough rows were read")

// emit passes on an edge, or a vertex if head is nil.
func (r *reader) emit(tail, head []byte) error {
	if r.limit > 0 && r.tally.Kept == r.limit {
		return errEnough
	}
	r.tally.Kept++
	refused := r.Layout.Refused
	switch {
	case refused != "" && (string(tail) == refused || string(head) == refused):
		return errors.New(r.Layout.Refusal)
	case r.visit != nil:
		names := []string{string(tail), string(head)}
		if err := r.visit(r.line, names[:len(r.Layout.Selection.Ends)]); err != nil {
			return visitError{err}
		}
	case head == nil:
		r.sink.Vertex(tail)
	default:
		keepFirst(&r.tally.FirstTail, tail)
		keepFirst(&r.tally.FirstHead, head)
		r.sink.Edge(tail, head)
	}
	return nil
}

// keepFirst saves the start of a value for a message, unless one is saved already.
func keepFirst(kept *string, value []byte) {
	if *kept == "" {
		*kept = fmt.Sprintf("%.200s", value)
	}
}

func (r *reader) checkName(name []byte) error {
	l := &r.Layout
	switch {
	case !r.ended && len(name) < l.HashLength:
		return fmt.Errorf("%s is shorter than the other hashes and has no line end, so the file looks truncated; if it is whole, end the line", lex.Excerpt(name))
	case l.Codes && lex.IsCodeList(name):
		return fmt.Errorf("%s may be one name or several; use one delimiter between all names, or pass --delimiter if it is one", lex.Excerpt(name))
	case l.Encoding != "" && bytes.Contains(name, []byte("\uFFFD")):
		// The decoder writes this for every broken character, which would make two names one.
		return fmt.Errorf("the name %s is not valid %s; the file is damaged or truncated, or has another encoding", lex.Excerpt(name), l.Encoding)
	}
	return lex.CheckName(name)
}
