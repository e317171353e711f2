package detect

import (
	"errors"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

func endsInColon(name string) bool { return len(name) > 1 && strings.HasSuffix(name, ":") }

func isDivided(row sampleRow) bool { return len(row.fields) > 1 }

// mayBeAdjacency reports whether the rows could each be a vertex and its successors: a vertex has one
// row, and a colon ends either all first names or no name at all.
func mayBeAdjacency(data sample) bool {
	tails := data.names([]int{0})
	return len(setOf(tails)) == len(tails) && (hasColons(data) || !slices.ContainsFunc(data.names(nil), endsInColon))
}

// hasColons reports rows such as "a: b c", in which a colon sets the vertex apart from its successors.
func hasColons(data sample) bool {
	divided := slices.DeleteFunc(slices.Clone(data), func(row sampleRow) bool { return !isDivided(row) })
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
	names := data.names(nil)
	at := slices.IndexFunc(names, endsInColon)
	if at >= 0 && !colons && slices.ContainsFunc(data, isDivided) {
		d.found.Warn("colon", "%s is read with its colon, because not every row has one after its first name and nowhere else; write each row as \"a: b c\"", lex.Excerpt(names[at]))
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
	advice := "if a row is a vertex, a colon and its successors, pass --format adjacency"
	if d.found.NotAdjacency {
		advice = "if the colon only sets the name apart, delete it"
	}
	if d.wanted.Format == "" && d.wanted.Columns == nil && recursWithoutColon(data) {
		return d.file.ErrorAt(data[0].line, errors.New("every row's first name ends in a colon, and comes up elsewhere without it; "+advice))
	}
	d.found.Warn("colon", "every row's first name is read with the colon that ends it; %s", advice)
	return nil
}
