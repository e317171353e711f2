package detect

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// judgeFirstRow refuses a first row that may be a header in words that matchHeader does not know,
// or marks it as doubtful until the whole file has been seen.
func (d *detector) judgeFirstRow(data sample) error {
	first, below, columns := data[0], data[1:], d.found.Columns
	titles := first.names(columns)
	if len(below) == 0 || first.tagged {
		return nil
	}
	if slices.Contains(titles, "") {
		d.judgeLoneName(first, below)
		return nil
	}
	refuse := func(reason string) error { return d.file.ErrorAt(first.line, lex.HeaderOrData(titles, reason)) }
	known := d.wanted.Known
	if known != nil {
		if every(titles, lex.IsWords) && !slices.ContainsFunc(titles, known) && every(below[0].names(columns), known) {
			return d.file.ErrorAt(first.line, fault.New(fault.ErrUnknownAtTop, "the graph has no vertex %s; if the row is a header, pass --header yes", lex.Excerpt(titles[0])))
		}
		return nil
	}
	below = below.withoutCopiesOf(first)
	names := d.namesIn(below, columns)
	const fewest = 5 // rows that show what the names are like
	standsOut := !resemble(titles, names) && !slices.ContainsFunc(titles, lex.IsCode) &&
		(len(below) >= fewest || heading.Match(titles, d.wanted).Strength > heading.Unmatched)
	isTitleLike := every(titles, lex.IsWords) || standsOut
	recurs := slices.ContainsFunc(titles, func(title string) bool { return slices.Contains(names, title) })
	isCaption := func(title string) bool {
		return heading.IsTitleWord(title) || title != strings.ToLower(title) && len(title) > 1
	}
	switch {
	case recurs && !slices.ContainsFunc(titles, isCaption):
		return nil // "root 1" is an edge, and "Graph 1" may not be.
	case every(names, lex.IsCode) && !every(titles, lex.IsCode) && !every(titles, lex.IsShortHash):
		return refuse("the rows below it are numbers or hashes")
	case !isTitleLike || len(names) == 0 || recurs:
		return nil
	case every(titles, heading.IsTitleWord):
		return refuse("its words are common in headers")
	case d.wanted.Width == 1 || d.found.Format == layout.FormatAdjacency:
		return nil // Here it is ordinary for a name to come only once.
	case d.isShortList(data) && resemble(titles, names) && !slices.ContainsFunc(titles, heading.IsTitleWord):
		return nil
	}
	if err := errors.Join(lex.CheckName([]byte(titles[0])), lex.CheckName([]byte(titles[1]))); err == nil {
		d.found.Doubtful, d.found.DoubtfulLine = titles, first.line
	}
	return nil
}

// judgeLoneName marks as doubtful a first row with an empty end, which may be a root or a title.
func (d *detector) judgeLoneName(first sampleRow, below sample) {
	names := first.names(d.found.Columns)
	name := strings.Join(names, "")
	if name == "" || first.hasNull || d.wanted.IsList || d.found.Format == layout.FormatAdjacency || lex.CheckName([]byte(name)) != nil {
		return
	}
	if !lex.IsCode(name) || !every(below.names(d.found.Columns), lex.IsCode) {
		d.found.Doubtful, d.found.DoubtfulLine = names, first.line
	}
}

// commonStem is what follows "from" in a title that is hardly the name of a vertex.
var commonStem = regexp.MustCompile(`(airport|station|stop|table|column|address|addr|ip|domain|host|service|country|state|term|concept|paper|code|id|name|node)s?$`)

// warnOfHeader doubts a header that was recognised by two words alone, above names that are words too.
func (d *detector) warnOfHeader(row sampleRow, below sample) {
	match := heading.Match(row.fields, d.wanted)
	names := below.names(match.Columns)
	if d.wanted.HeaderYes || d.wanted.IsList || len(match.Columns) < 2 || every(names, lex.IsCode) || heading.MatchDeclared(row.fields, 2).Strength > heading.Unmatched {
		return
	}
	// A third title settles it, unless it is more like a weight or a label of the rows below.
	for i, field := range row.fields {
		if !slices.Contains(match.Columns, i) && !lex.IsCode(field) && !slices.Contains(below.names([]int{i}), field) {
			return
		}
	}
	// Lists between blanks seldom have a header, and headers seldom put the head first.
	blanks, reversed := d.found.Delimiter == rows.Blanks, match.Columns[0] > match.Columns[1]
	rest, _ := heading.CutRole(heading.Squeeze(row.fields[match.Columns[0]]), match.Stem)
	isShared := slices.ContainsFunc(names, func(name string) bool { return rest != "" && strings.Contains(heading.Squeeze(name), rest) })
	isCommon := heading.Filler.MatchString(match.Stem) || (commonStem.MatchString(rest) || heading.IsTitleWord(rest)) && (!isShared || heading.Filler.MatchString(rest))
	if match.Strength == heading.Sure && blanks && reversed && len(names) > 0 || match.Strength == heading.Compound && (blanks || !isCommon) {
		d.found.Warn("header", "the row %s is read as a header, with the tail in column %d; pass --header no if it is an edge, or --header yes",
			lex.Excerpts(row.fields), match.Columns[0]+1)
	}
}

// isShortList reports a few rows between blanks, which seldom have a header and often have a lone edge.
func (d *detector) isShortList(data sample) bool {
	const mostRows = 20
	isTable := d.found.Delimiter != rows.Blanks && (d.found.Delimiter != '\t' || d.file.Extension() == ".tsv" || d.isCSV())
	return d.head.complete && len(data) <= mostRows && !isTable
}

// resemble reports whether each title is made of the same kinds of character as some name.
func resemble(titles, names []string) bool {
	return every(titles, func(title string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return characterKinds(name) == characterKinds(title) })
	})
}

func characterKinds(name string) [3]bool {
	return [3]bool{strings.ContainsAny(name, "0123456789"), strings.ContainsAny(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ"), strings.Contains(name, "_")}
}
