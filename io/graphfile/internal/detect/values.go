package detect

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// describeNames notes what kind of names the head has, so that later rows can be checked against them.
func (d *detector) describeNames(data sample) {
	if len(data) > 1 && !data[len(data)-1].ended {
		data = data[:len(data)-1] // It may be the half line that HashLength is to catch.
	}
	names := d.namesIn(data, d.found.Columns)
	isAlike := func(name string) bool { return len(name) == len(names[0]) && lex.IsHash(name) }
	if len(names) > 1 && every(names, isAlike) && !every(names, lex.IsDigits) {
		d.found.HashLength = len(names[0])
	}
	d.noteValues(data, names)
	isTold := d.wanted.Format == layout.FormatCSV || d.wanted.Format == layout.FormatTSV
	if !isTold && d.wanted.Delimiter == 0 && !d.wanted.IsList {
		isSingle := func(name string) bool { return lex.IsDigits(name) || lex.IsHash(name) }
		d.found.Codes = every(data.names(d.found.Columns[:1]), isSingle) &&
			every(names, func(name string) bool { return isSingle(name) || lex.IsCodeList([]byte(name)) })
	}
	switch {
	case isTold:
		d.found.Tagged = layout.TaggedIsData
	case d.wanted.Format == layout.FormatEdges, every(names, lex.IsCode) && d.wanted.Known == nil:
		d.found.Tagged = layout.TaggedIsComment
	}
}

var (
	floatName   = regexp.MustCompile(`^\d+\.0+$`)
	countryCode = regexp.MustCompile(`^[A-Z]{2}$`)
)

// noteValues records what later warnings depend on.
func (d *detector) noteValues(data sample, names []string) {
	l := &d.found
	isNullWord := func(name string) bool { return slices.Contains(lex.NullWords, name) }
	names = slices.DeleteFunc(slices.Clone(names), isNullWord)
	l.Numbers, l.Floats = every(names, lex.IsDigits), slices.ContainsFunc(names, floatName.MatchString)
	for _, column := range l.Columns {
		others := slices.DeleteFunc(data.names([]int{column}), isNullWord)
		l.CountryCodes = l.CountryCodes || every(others, countryCode.MatchString)
	}
	if len(l.Columns) < 2 || l.Format != layout.FormatEdges || d.wanted.IsList {
		return
	}
	tails, heads := data.names(l.Columns[:1]), data.names(l.Columns[1:])
	l.OneColumn = every(data, func(row sampleRow) bool { return row.count == 1 })
	l.NumbersToWords = every(tails, lex.IsDigits) && len(setOf(tails)) == len(tails) && len(heads) > 0 && !slices.ContainsFunc(heads, lex.IsCode)
	d.warnOfLists(heads, setOf(names), every(tails, lex.IsDigits))
}

// warnOfLists looks for a cell such as "b;c". observeRow finds those in brackets.
func (d *detector) warnOfLists(heads []string, names map[string]bool, amongNumbers bool) {
	l := &d.found
	isPlural := l.Columns[1] < len(l.Titles) && heading.PluralTitle.MatchString(heading.Squeeze(l.Titles[l.Columns[1]]))
	isKnown := func(part string) bool { return names[strings.TrimSpace(part)] }
	isNumber := func(part string) bool { return lex.IsDigits(strings.TrimSpace(part)) }
	for _, head := range heads {
		parts := strings.FieldsFunc(head, func(c rune) bool { return c == ',' || c == ';' || c == '|' || c == ' ' && (isPlural || amongNumbers) })
		if len(parts) > 1 && !lex.IsBracketed([]byte(head)) && (isPlural || every(parts, isKnown) || amongNumbers && every(parts, isNumber)) {
			l.Warn(lex.ListAdvice, "%s %s", lex.Excerpt(head), lex.ListAdvice)
			return
		}
	}
}

func endsInColon(name string) bool { return len(name) > 1 && strings.HasSuffix(name, ":") }

// hasColons reports rows such as "a: b c", in which a colon sets the vertex apart from its successors.
func hasColons(data sample) bool {
	divided := slices.DeleteFunc(slices.Clone(data), func(row sampleRow) bool { return len(row.fields) < 2 })
	return every(divided, func(row sampleRow) bool {
		return endsInColon(row.fields[0]) && !slices.ContainsFunc(row.fields[1:], endsInColon)
	})
}

func recursWithoutColon(data sample) bool {
	names := setOf(data.names(nil))
	return slices.ContainsFunc(data.names([]int{0}), func(tail string) bool { return endsInColon(tail) && names[tail[:len(tail)-1]] })
}

// checkAdjacency refuses the dialects that have two delimiters, such as "a -> b c" and "a<TAB>b,c".
func (d *detector) checkAdjacency(data sample) error {
	colons := hasColons(data)
	d.found.Colons = colons && (d.wanted.Delimiter == 0 || recursWithoutColon(data))
	if colons && !d.found.Colons {
		d.found.Warn("colon", "every row's first name is read with the colon that ends it; leave out --delimiter if the colon only sets it apart")
	}
	tails, seconds := data.names([]int{0}), data.names([]int{1})
	hasTrailingComma := func(name string) bool { return strings.HasSuffix(name, ",") }
	if every(seconds, lex.IsArrow) || colons && slices.ContainsFunc(seconds, hasTrailingComma) ||
		d.found.Delimiter != rows.Blanks && every(tails, func(tail string) bool { return endsInColon(tail) || strings.Contains(tail, ": ") }) && !colons {
		return d.file.ErrorAt(data[0].line, errors.New(`the rows use two delimiters; write them as "a b c" or "a: b c"`))
	}
	isList := func(second string) bool { return strings.ContainsAny(second, " ,;") }
	twoColumns := every(data, func(row sampleRow) bool { return len(row.fields) <= 2 })
	if d.wanted.Delimiter == 0 && twoColumns && slices.ContainsFunc(seconds, isList) {
		return d.file.ErrorAt(data[0].line, errors.New(
			"the rows seem to use two delimiters; use one between all names, or pass --delimiter if the other belongs to the names"))
	}
	return nil
}

// checkColons looks for an adjacency list in what is to be read as edges.
func (d *detector) checkColons(data sample) error {
	if d.wanted.IsList || !hasColons(data) {
		return nil
	}
	const advice = "if a row is a vertex, a colon and its successors, pass --format adjacency"
	if d.wanted.Format == "" && d.wanted.Columns == nil && recursWithoutColon(data) {
		return d.file.ErrorAt(data[0].line, errors.New("every row's first name ends in a colon, and comes up elsewhere without it; "+advice))
	}
	d.found.Warn("colon", "every row's first name is read with the colon that ends it; %s", advice)
	return nil
}
