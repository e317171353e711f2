package detect

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// hasAttributes reports whether every row has what NetworkX writes after an edge: {} or {'key': …}.
func hasAttributes(data sample) bool {
	return every(data, func(row sampleRow) bool {
		return len(row.fields) > 2 && (row.fields[2] == "{}" || strings.HasPrefix(row.fields[2], "{'"))
	})
}

func (d *detector) shapeByHeader(header sampleRow, data sample) error {
	l := &d.found
	l.Shape, l.Width = layout.Headed, len(header.fields)
	fits := func(row sampleRow) bool {
		return l.CheckShape(layout.Record{Fields: row.count, Filled: len(row.fields)}, true) == nil
	}
	// Column numbers are the way to read a table whose header is one short, as R writes it.
	if d.wanted.Columns != nil && !d.wanted.NamesColumns() && !every(data, fits) {
		l.Shape, l.Width = layout.Loose, 0
	}
	isOneLonger := func(row sampleRow) bool { return row.count == header.count+1 }
	if l.Shape == layout.Headed && !l.List && every(data, isOneLonger) && countsFromOne(data.names([]int{0})) {
		return d.file.ErrorAt(header.line, fmt.Errorf("the rows start with a number that has no title, as R writes them; pass --columns %d,%d", l.Columns[0]+2, l.Columns[1]+2))
	}
	return nil
}

// mostWeights is what KONECT has after an edge: a weight and a time.
const mostWeights = 2

func (d *detector) shapeByRows(data sample) error {
	if len(data) == 0 {
		return nil
	}
	l, first := &d.found, data[0]
	if hasAttributes(data) {
		l.Shape = layout.Loose
		return nil
	}
	if slices.ContainsFunc(l.Selection.Where, func(f layout.Filter) bool { return l.Selection.Cells[f.Cell].Column != layout.InPartition }) && d.wanted.Columns == nil {
		l.Shape = layout.Loose
		if first.count > d.wanted.Width && len(l.Selection.Cells) != first.count && !d.wanted.IsList {
			return d.file.ErrorAt(first.line, errors.New("the file has no header, so it is unclear which columns hold the edge; "+lex.IgnoreColumns))
		}
	}
	switch {
	case d.wanted.IsList && d.wanted.Columns == nil && l.Delimiter != rows.Blanks && (d.wanted.Width == 2 || l.Delimiter != '\t'):
		l.Shape, l.Width = layout.Headed, max(first.count, d.wanted.Width)
		return nil
	case d.wanted.Width == 1, d.wanted.Columns != nil, l.Shape == layout.Loose:
		l.Shape = layout.Loose
		if every(data, func(row sampleRow) bool { return row.count == first.count || !row.ended }) {
			l.Width = first.count
		}
		return nil
	}
	l.Width = max(2, len(first.fields))
	if l.Width > 2 && lex.IsArrow(first.fields[1]) {
		return d.file.ErrorAt(first.line, errors.New("the second column is an arrow; pass --columns 1,3"))
	}
	if l.Width == 2 || first.tagged || !every(data, func(row sampleRow) bool { return len(row.fields) == l.Width }) {
		return nil // The reader reports ragged rows, wherever they are.
	}
	if l.Delimiter != rows.Blanks && d.wanted.Format != layout.FormatEdges && isIndexed(data) {
		if !every(data.names([]int{2}), func(third string) bool { return lex.IsWeight([]byte(third)) }) {
			return d.file.ErrorAt(first.line, errors.New("the first column counts the rows, as pandas' index does; pass --columns 2,3 if the edge follows it"))
		}
		l.Warn("index", "the first column is read as the tail, but it counts the rows, as pandas' index does; pass --columns 2,3 if the edge follows it, or --columns 1,2")
	}
	toldWeighted := d.wanted.Format == layout.FormatEdges || d.wanted.IsList || d.file.Extension() == ".wel"
	switch {
	case !toldWeighted && (l.Width > 2+mostWeights || looksLikeAdjacency(data)):
		return d.file.ErrorAt(first.line, errors.New("the columns after the second may be weights or successors; "+lex.IgnoreColumns+l.OrAdjacency()))
	case every(data.names([]int{0, 2}), lex.IsDigits) && !slices.ContainsFunc(data.names([]int{1}), lex.IsCode):
		return d.file.ErrorAt(first.line, fmt.Errorf("%s may be a vertex or the edge's label; pass --columns 1,2 or --columns 1,3", lex.Excerpt(first.fields[1])))
	}
	return nil
}

// isIndexed reports a first column that counts the rows, before two that are alike.
func isIndexed(data sample) bool {
	seconds, thirds := data.names([]int{1}), data.names([]int{2})
	isPath := countsFromOne(seconds)
	return len(data) > 1 && countsFromZero(data.names([]int{0})) && !isPath && every(seconds, lex.IsDigits) == every(thirds, lex.IsDigits)
}

// looksLikeAdjacency reports whether rows of equal width would be as natural as an adjacency list:
// each vertex has one row, and the third column is more like the names than like weights.
func looksLikeAdjacency(data sample) bool {
	const fewest, many = 3, 100
	tails, names, thirds := setOf(data.names([]int{0})), setOf(data.names([]int{0, 1})), setOf(data.names([]int{2}))
	if len(data) < fewest || len(tails) < len(data) || 2*len(thirds) <= len(data) {
		return false
	}
	named := count(data, func(row sampleRow) bool {
		return names[row.fields[2]] && !slices.Contains(row.fields[:2], row.fields[2])
	})
	// The head of a large graph has few of its names, so compare magnitudes.
	alike := count(data, func(row sampleRow) bool {
		return lex.IsDigits(row.fields[1]) && lex.IsDigits(row.fields[2]) && len(row.fields[1]) == len(row.fields[2])
	})
	return 3*named >= len(data) || len(data) >= many && 2*alike > len(data)
}

// checkDenseMatrix looks for a square of numbers, with or without titles above it and beside it.
// --format edges says that it is none.
func (d *detector) checkDenseMatrix(all sample) error {
	if len(all) == 0 || d.wanted.Format == layout.FormatEdges || d.wanted.IsList || heading.Match(all[0].fields, d.wanted).Strength >= heading.Sure {
		return nil
	}
	const advice = "write a row for each edge, or pass --format edges if each row is one already"
	for _, skip := range []struct{ rows, columns int }{{0, 0}, {1, 0}, {0, 1}, {1, 1}} {
		square := all[skip.rows:]
		size, zeros, ones, loops := measureSquare(square, skip.columns, d.head.complete)
		labels := square.names([]int{0})
		isLabelled := skip.rows == 1 && skip.columns == 1 && (size > 2 || size == 2 && !every(labels, lex.IsCode)) && (len(all[0].fields) == size || len(all[0].fields) > size && !lex.IsCode(all[0].fields[0])) &&
			slices.Equal(labels, all[0].fields[len(all[0].fields)-size:][:len(square)])
		isPlain := size > 2 && (skip.rows == 0 || !every(all[0].fields, lex.IsCode)) && (skip.columns == 0 || !slices.ContainsFunc(labels, lex.IsCode))
		entries := size * len(square)
		switch {
		case isLabelled, isPlain && zeros+ones == entries && zeros > 0:
			return d.file.ErrorAt(all[0].line, errors.New("the file looks like a dense adjacency matrix; "+advice))
		case isPlain && zeros > 0 && (loops == 0 || 2*zeros > entries):
			if size > 2+mostWeights && d.wanted.Columns == nil {
				return d.file.ErrorAt(all[0].line, errors.New("the file looks like a dense matrix of weights; "+advice))
			}
			d.found.Warn("matrix", "the rows are as many as the columns, as in a dense matrix of weights; if it is one, %s", advice)
			return nil
		}
	}
	return nil
}

// measureSquare counts the entries that are 0 and 1, and the others on the diagonal. The size is 0
// unless the rows, less their first columns, are a square of numbers or the top of a large one.
func measureSquare(square sample, skipped int, complete bool) (size, zeros, ones, loops int) {
	if !every(square, func(row sampleRow) bool { return len(row.fields) == len(square[0].fields) }) {
		return 0, 0, 0, 0
	}
	size = len(square[0].fields) - skipped
	if size < len(square) || complete && size > len(square) {
		return 0, 0, 0, 0
	}
	for i, row := range square {
		for j, field := range row.fields[skipped:] {
			value, err := strconv.ParseFloat(field, 64)
			switch {
			case err != nil:
				return 0, 0, 0, 0
			case value == 0:
				zeros++
				continue
			case value == 1:
				ones++
			}
			if i == j {
				loops++
			}
		}
	}
	return size, zeros, ones, loops
}
