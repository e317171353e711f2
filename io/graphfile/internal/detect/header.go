package detect

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// titleRows is how far down a header may be.
const titleRows = 10

// findHeader divides the sample into a header, if there is one, and the data below it.
func (d *detector) findHeader(all sample) (header *sampleRow, data sample, err error) {
	if d.wanted.HeaderNo || len(all) == 0 {
		return nil, all, nil
	}
	at, err := d.searchHeader(all)
	if err != nil {
		return nil, nil, err
	}
	if at < 0 && d.wanted.HeaderFile != "" {
		return d.borrowHeader(all)
	} else if at < 0 {
		commented, ok := d.commentedHeader(all[0])
		if ok {
			return &commented, all, d.takeColumns(commented)
		}
		if !d.wanted.HeaderYes && !d.wanted.NamesColumns() && !d.filtersByTitle() {
			return nil, all, d.judgeFirstRow(all.untagged())
		}
		at = d.toldHeader(all)
		if at < 0 {
			return nil, all, nil
		}
	} else {
		d.warnOfHeader(all[at], all[at+1:])
	}
	row, data := all[at], all[at+1:]
	d.found.Offset, d.found.Titled = row.end, true
	if !d.isProse(row, data) && d.found.Format != layout.FormatAdjacency {
		header, err = &row, d.takeColumns(row)
	}
	return header, data, cmp.Or(err, d.checkBelowHeader(data.untagged()))
}

// filtersByTitle reports whether --where refers to a header.
func (d *detector) filtersByTitle() bool {
	return slices.ContainsFunc(d.wanted.Where, func(c layout.Condition) bool {
		_, err := heading.SchemaOf(d.file.File, nil).CellNamed(c.Column)
		return err != nil
	})
}

// borrowHeader takes the header from another file, if the rows have its width.
func (d *detector) borrowHeader(all sample) (header *sampleRow, data sample, err error) {
	titles := d.wanted.HeaderTitles
	first := all.untagged()[0]
	if first.count < len(titles) || len(first.fields) > len(titles) {
		return nil, all, nil
	}
	header = &sampleRow{line: all[0].line, fields: titles, count: len(titles)}
	d.found.HeaderFile = d.wanted.HeaderFile
	return header, all, cmp.Or(d.takeColumns(*header), d.checkBelowHeader(all.untagged()))
}

// titlesIndex reports the header that pandas writes: an untitled column of row numbers, and then
// words, or the numbers of the columns.
func (d *detector) titlesIndex(row sampleRow, below sample) bool {
	if len(row.fields) <= d.wanted.Width || row.fields[0] != "" || row.hasNull || d.found.Format == layout.FormatAdjacency {
		return false
	}
	titles, index := row.fields[1:], below.names([]int{0})
	isIndex := len(index) == len(below) && every(index, lex.IsDigits) && len(setOf(index)) == len(index)
	values := setOf(below.names(nil))
	isValue := func(title string) bool { return lex.IsCode(title) || values[title] }
	return isIndex && (countsFromZero(titles) || !slices.ContainsFunc(titles, isValue))
}

func countsFromZero(fields []string) bool {
	for i, field := range fields {
		if field != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

func countsFromOne(fields []string) bool { return countsFromZero(append([]string{"0"}, fields...)) }

// checkBelowHeader catches a row of units, or the true header after a title was taken for it.
func (d *detector) checkBelowHeader(data sample) error {
	if len(data) < 2 || d.wanted.Known != nil {
		return nil
	}
	names := data[0].names(d.found.Columns)
	if every(names, lex.IsWords) && every(data[1:].names(d.found.Columns), lex.IsCode) {
		return d.file.ErrorAt(data[0].line, fmt.Errorf(
			"%s looks like a second header above the numbers; put # before all rows above them but one header, or if it is data, move it down", lex.Excerpt(names[0])))
	}
	return nil
}

// isProse reports a row such as "Links from pages to pages", whose words are not its columns.
func (d *detector) isProse(row sampleRow, below sample) bool {
	return d.found.Delimiter == rows.Blanks && len(below) > 0 && row.count != below[0].count && !d.wanted.NamesColumns() &&
		!slices.Equal(heading.Match(row.fields, d.wanted).Columns, []int{0, 1}[:d.wanted.Width])
}

func (d *detector) takeColumns(header sampleRow) (err error) {
	if d.wanted.Columns == nil || d.wanted.NamesColumns() {
		d.found.Columns, err = heading.ChooseColumns(header.fields, d.wanted)
	}
	if err != nil {
		if !d.wanted.HeaderYes && heading.Match(header.fields, d.wanted).Strength == heading.Compound {
			err = fmt.Errorf("%w, or --header no if the row is an edge", err)
		}
		return d.file.ErrorAt(header.line, err)
	}
	// A header of numbers, as pandas writes, may well be an edge too.
	titles := header.names(d.found.Columns)
	if every(titles, func(title string) bool {
		return title != "" && !lex.IsCode(title) && lex.CheckName([]byte(title)) == nil
	}) {
		d.found.Header = titles
		for i, title := range header.fields {
			if !slices.Contains(d.found.Columns, i) && title != "" {
				d.found.OtherTitle = title[:min(len(title), commentBytes)]
				break
			}
		}
	}
	return nil
}

// searchHeader gives the row that is a header by its own words, or -1.
func (d *detector) searchHeader(all sample) (int, error) {
	reach := titleRows
	if d.found.Format == layout.FormatAdjacency {
		reach = 1 // A title could not be told from a row.
	}
	for at, row := range all[:min(len(all), reach)] {
		match := heading.Match(row.fields, d.wanted)
		above, below := all[:at], all[at+1:].untagged()
		if at == 0 && match.Strength == heading.Unmatched && d.titlesWeights(row, below) {
			return at, nil
		}
		if at == 0 && match.Strength < heading.Compound && d.titlesIndex(row, below) {
			if d.wanted.Columns == nil && !d.wanted.HeaderYes && !d.wanted.IsList {
				d.found.Warn("index", "the first row and column look like pandas' header and index, and are skipped; pass --columns 2,3 to say so")
			}
			return at, nil
		}
		if match.Strength == heading.Unmatched || d.isProse(row, below) {
			continue
		}
		// Among vertices of the index, a vertex called "name" is no header.
		known := d.wanted.Known
		if known != nil && at > 0 && every(all[:at+1].names(d.found.Columns), known) {
			continue
		}
		isHeader, err := d.judgeMatch(row, match, below)
		if err != nil {
			return -1, err
		} else if !isHeader {
			continue
		}
		isTitle := func(title sampleRow) bool { return d.isTitle(title, row, match.Columns, below) }
		switch {
		case count(above, isTitle) == len(above), match.Strength == heading.Requested, d.wanted.HeaderYes && match.Strength == heading.Sure:
			return at, nil
		case match.Strength == heading.Sure:
			doubt := lex.HeaderOrData(row.names(match.Columns), "the rows above it would be a title")
			return -1, d.file.ErrorAt(row.line, fault.New(fault.ErrUnknownAtTop, "%v", doubt))
		}
	}
	return -1, nil
}

// titlesWeights reports a row with a word such as "weight" where the rows below have numbers.
func (d *detector) titlesWeights(row sampleRow, below sample) bool {
	return d.wanted.Width == 2 && d.found.Format != layout.FormatAdjacency && len(row.fields) > 2 &&
		heading.OnlyWeightsBesides(row.fields, []int{0, 1}) && every(row.fields[:2], lex.IsWords) && every(below.names([]int{2}), lex.IsCode)
}

// judgeMatch weighs a row's words against the rows below it.
func (d *detector) judgeMatch(row sampleRow, match heading.Rating, below sample) (isHeader bool, err error) {
	titles := row.names(match.Columns)
	if match.Strength == heading.Requested || d.wanted.HeaderYes && match.Strength > heading.Guessed {
		return true, nil
	}
	below = below.withoutCopiesOf(row)
	names := d.namesIn(below, match.Columns)
	areVertices := slices.ContainsFunc(titles, func(title string) bool { return slices.Contains(names, title) })
	if d.wanted.Known != nil {
		areVertices = every(titles, d.wanted.Known)
		if areVertices && len(below) == 0 {
			return false, nil
		}
	}
	hasOtherTitles := d.found.Format != layout.FormatAdjacency && len(row.fields) > len(titles) &&
		!slices.ContainsFunc(row.fields, func(field string) bool { return field != "" && lex.IsWeight([]byte(field)) })
	switch {
	case hasOtherTitles && (match.Strength > heading.Guessed || heading.OnlyWeightsBesides(row.fields, match.Columns)):
		return true, nil
	case areVertices && match.Strength == heading.Sure:
		return false, d.file.ErrorAt(row.line, lex.HeaderOrData(titles, "it looks like a header and holds the name of a vertex"))
	case areVertices:
		return false, nil
	case match.Strength == heading.Compound:
		hasStem := func(name string) bool { _, ok := heading.CutRole(heading.Squeeze(name), match.Stem); return ok }
		// Among several tables, one with no other row is a header file or an empty part.
		return (len(names) > 0 || d.wanted.HasParts && d.found.Delimiter != rows.Blanks) && !slices.ContainsFunc(names, hasStem), nil
	}
	return match.Strength == heading.Sure || every(names, lex.IsCode), nil
}

// isTitle reports whether a row above the header cannot be data.
func (d *detector) isTitle(row, header sampleRow, columns []int, below sample) bool {
	names := row.names(columns)
	switch {
	case row.tagged || slices.Contains(names, ""):
		return true
	case d.wanted.Known != nil:
		return !slices.ContainsFunc(names, d.wanted.Known) && (len(names) > 1 || strings.Contains(names[0], " "))
	case every(names, lex.IsCode):
		return false
	}
	return len(row.fields) != len(header.fields) || every(below.names(columns), lex.IsCode)
}

// commentedHeader gives the comment above the first row, such as NumPy's "# target,source", where it matters.
func (d *detector) commentedHeader(first sampleRow) (sampleRow, bool) {
	if len(d.head.comments) == 0 || d.found.Format == layout.FormatAdjacency {
		return sampleRow{}, false
	}
	row := d.lastComment()
	match := heading.Match(row.fields, d.wanted)
	if match.Strength < heading.Sure || len(row.fields) != len(first.fields) {
		return row, false
	}
	return row, match.Strength == heading.Requested || d.wanted.HeaderYes && every(first.names(match.Columns), lex.IsCode) ||
		!d.wanted.HeaderYes && !slices.Equal(match.Columns, d.found.Columns)
}

// toldHeader gives the row that the flags must mean by the header, or -1.
func (d *detector) toldHeader(all sample) int {
	at := max(0, slices.IndexFunc(all, func(row sampleRow) bool { return !row.tagged }))
	if at > 0 && all[at-1].count == all[at].count && (d.found.Delimiter != rows.Blanks || every(all[at].fields, lex.IsCode)) {
		return at - 1
	}
	// The flag also applies to the graph, and must not cost a list of numbered vertices its first one.
	if d.wanted.Width == 1 && d.wanted.Known == nil && every(all[at].fields, lex.IsCode) {
		return -1
	}
	if d.found.Delimiter != rows.Blanks && d.found.Format != layout.FormatAdjacency {
		isFull := func(row sampleRow) bool { return len(row.fields) >= d.wanted.Width }
		at += max(0, slices.IndexFunc(all[at:min(len(all), at+titleRows)], isFull))
	}
	return at
}
