package detect

import (
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// A line that starts with # or % may be a comment, or a row whose first name starts so. Package extract judges
// each such line by the rules that are chosen here.

func (d *detector) chooseMarkRules(amongCodes bool) {
	l := &d.found
	l.Tagged, l.Spaced = layout.MarkIsAmbiguous, layout.MarkIsDoubtful
	switch {
	case d.wanted.Format == layout.FormatCSV, d.wanted.Format == layout.FormatTSV:
		l.Tagged = layout.MarkIsData
		// Among numbers, "# 3,4" is a row that someone has commented out.
		if !l.AllCodes() && !d.lacksColumns() {
			l.Spaced = layout.MarkIsData
		}
	case d.wanted.Comments:
		l.Tagged, l.Spaced = layout.MarkIsComment, layout.MarkIsComment
	case amongCodes, d.wanted.Known != nil:
		l.Tagged = layout.MarkIsDoubtful
	}
}

// lacksColumns reports a file of nothing but comments, in which the flags ask for a header or for certain columns.
func (d *detector) lacksColumns() bool {
	return d.found.NoRows && (d.wanted.HeaderYes || d.wanted.Columns != nil || d.wanted.Where != nil)
}

// delimiterOfComments serves a file in which every line may be a comment.
func (d *detector) delimiterOfComments() byte {
	if d.wanted.Width == 1 && !d.isCSV() {
		return '\t'
	}
	for _, delimiter := range []byte("\t,;|") {
		if slices.ContainsFunc(d.head.comments, func(c comment) bool { return strings.IndexByte(c.text, delimiter) >= 0 }) {
			return delimiter
		}
	}
	if d.isCSV() {
		return ','
	}
	return rows.Blanks
}

// lastComment gives the comment above the first row as a row of titles.
func (d *detector) lastComment() sampleRow {
	last := d.head.comments[len(d.head.comments)-1]
	row := sampleRow{line: last.line}
	row.fields, row.count = d.head.splitFields([]byte(strings.TrimLeft(last.text, "#% \t")), d.found.Delimiter)
	return row
}

// reviewComments looks again at the comments that open the file, now that the shape of a row is known.
// They are left to package extract, unless a header or the numbers below show that they are no rows.
func (d *detector) reviewComments(data sample) {
	l := &d.found
	if len(d.head.comments) == 0 {
		return
	}
	last := d.lastComment()
	isHeader := func(titles []string) bool { return heading.Match(titles, d.wanted).Strength >= heading.Compound }
	switch {
	case l.Titled && l.HeaderFile == "":
		if l.Spaced != layout.MarkIsComment && l.Delimiter != rows.Blanks && last.count > 1 && last.count == len(l.Titles) && !isHeader(l.Titles) {
			l.Warn("comment", "line %d is skipped as a comment, and the next row is the header; if the line is the header, quote its first title; if it is a comment, pass --format edges", last.line)
		}
	case len(last.fields) > 1 && isHeader(last.fields):
	case every(d.namesIn(data, l.Columns), lex.IsCode) && !slices.ContainsFunc(d.head.comments, d.fitsAmongCodes):
	default:
		l.Offset = d.head.comments[0].offset
		if l.NoRows {
			l.Shape = layout.Loose
		}
	}
}

// fitsAmongCodes reports a comment such as "# of orders,5", or one that starts with a vertex of the index.
func (d *detector) fitsAmongCodes(c comment) bool {
	fields, _ := d.head.splitFields([]byte(c.text), d.found.Delimiter)
	if len(fields) == 0 {
		return false
	}
	return d.found.Delimiter != rows.Blanks && slices.ContainsFunc(fields[1:], lex.IsCode) || d.wanted.Known != nil && d.wanted.Known(fields[0])
}
