package detect

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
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
	d.chooseMarkRules(every(names, lex.IsCode))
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
	l.Pluses = slices.ContainsFunc(names, func(name string) bool { return strings.Contains(name, "+") })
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
