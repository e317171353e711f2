package graphfile

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/extract"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// warnings gives a line for each kind of doubt, with the first file that raised it.
// Some doubts depend on all, the sum of the files.
func warnings(files []fileTally, all extract.Tally) []string {
	for _, file := range files {
		all.Seen.Integers = all.Seen.Integers || file.Layout.Numbers
	}
	files = slices.Clone(files)
	labels := map[string]string{}
	for i := range files {
		file, l := &files[i], &files[i].Layout
		l.Warnings = slices.Clone(l.Warnings)
		file.warnOfLostRows()
		warnOfNulls(l, file.Seen, all)
		warnOfValues(l, file.Seen, all)
		warnOfAttributes(l, file.Seen, labels)
		hasNoEdge := all.FirstTail == "" && !all.Partial
		switch {
		case hasNoEdge && file.Lone > 0:
			l.Warn("empty", "the input has no edge, because every row has an empty or null end; check --columns")
		case hasNoEdge && file.Rows > 0 && l.Selection.Where != nil:
			l.Warn("empty", "the input has no edge, because %s", noRowMatches)
		}
	}
	return warningLines(files)
}

func warningLines(files []fileTally) (lines []string) {
	shown := map[string]bool{}
	for _, file := range files {
		for _, w := range file.Layout.Warnings {
			if !shown[w.Kind] {
				shown[w.Kind], lines = true, append(lines, fmt.Sprintf("warning: %s: %s", file.File.Label, w.Text))
			}
		}
	}
	return lines
}

// warnOfLostRows tells of lines that have the shape of a row and were not read as one.
func (f *fileTally) warnOfLostRows() {
	if f.Seen.Comment != "" {
		f.Layout.Warn("comment", "the line %s is skipped as a comment, but has the shape of a row; %s", lex.Excerpt(f.Seen.Comment), f.Layout.MarkAdvice())
	}
	if f.Seen.Quoted != "" {
		f.Layout.Warn("quotes", "the line %s has the shape of a row, but is read as part of a quoted field that starts above it; "+
			"if a quote is an ordinary character, pass --quotes none; if the field does span lines, pass --quotes double", lex.Excerpt(f.Seen.Quoted))
	}
}

// warnOfAttributes doubts a DOT file. labels are those of the files before it, and gain its own.
func warnOfAttributes(l *layout.Layout, seen extract.Sightings, labels map[string]string) {
	if seen.Dir != "" {
		l.Warn("dir", "%s is ignored, so edges run as they are written and not as they are drawn; write an edge for each way that is meant", lex.Excerpt(seen.Dir))
	}
	own, _ := url.ParseQuery(seen.Labels) // Read encoded it.
	for _, id := range slices.Sorted(maps.Keys(own)) {
		earlier, ok := labels[id]
		if ok && earlier != own.Get(id) {
			seen.Relabelled = cmp.Or(seen.Relabelled, id)
		}
		labels[id] = own.Get(id)
	}
	if seen.Relabelled != "" {
		l.Warn("label", "the ID %s has another label in an earlier graph, and both are read as one vertex; if each graph numbers its own nodes, write the labels as IDs", lex.Excerpt(seen.Relabelled))
	}
}

func warnOfNulls(l *layout.Layout, seen extract.Sightings, all extract.Tally) {
	if len(l.Selection.Nulls) == 0 {
		return // The user has said that every word is a name.
	}
	wordsOf := func(seen extract.Sightings) []string {
		words := wordsIn(lex.NullWords, seen.NullWords)
		if all.Partial {
			return words
		}
		return append(words, wordsIn(lex.RootWords, seen.Parents&^all.Seen.Children)...)
	}
	here := wordsOf(seen)
	if len(here) == 0 {
		return
	}
	given := l.Selection.Nulls[slices.Index(l.Selection.Nulls, `\N`)+1:]
	list := strings.Join(slices.Concat(given, wordsOf(all.Seen)), ",")
	if list == none {
		list += ",NONE" // Alone, it would be the keyword.
	}
	advice := "if it stands for no vertex, pass --null " + lex.ShellWord(list)
	if all.Lone == 0 {
		advice += "; if it is a name, pass --null none"
	}
	l.Warn("null", "%s is read as a vertex, which joins all the rows that have it; %s", lex.Excerpt(here[0]), advice)
}

func wordsIn(words []string, bits uint32) (found []string) {
	for i, word := range words {
		if bits>>i&1 != 0 {
			found = append(found, word)
		}
	}
	return found
}

func warnOfValues(l *layout.Layout, seen extract.Sightings, all extract.Tally) {
	if !all.Seen.Integers || all.Seen.Fractions {
		seen.Float = "" // They may be versions.
	}
	if all.Lone > 1 {
		seen.CutShort = "" // It is one root of several.
	}
	if len(l.Selection.Nulls) == 0 {
		seen.Punctuation = "" // The user has said that every word is a name.
	}
	punctuation := "is read as a vertex, but looks like a delimiter; choose other --columns or another --delimiter, or if it is a name, pass --null none"
	if seen.Punctuation == `\` {
		punctuation = "is read as a vertex, but looks like the mark of a continued line; join such lines into one, or if it is a name, pass --null none"
	}
	if seen.Crossed && !l.ColumnsTold {
		l.Warn("lists", "two lists in a record give an edge for every pair of their elements; if that is meant, pass --columns %s; if they are parallel, write a record for each edge",
			lex.ShellWord(strings.Join(l.Selection.Titles(), ",")))
	}
	for _, doubt := range []struct{ example, text string }{
		{seen.Float, `is not the same vertex as the integer that it equals, and other names are integers; if they are all IDs, write the column as integers, in pandas with astype("Int64")`},
		{seen.Rounded, "looks like a long number that a spreadsheet has rounded, so different vertices may have become one; export the column as text"},
		{seen.Punctuation, punctuation},
		{seen.FirstWord, "is read as a vertex, but looks like the first word of a quoted text; leave such rows out with --where"},
		{seen.List, lex.ListAdvice},
		{seen.Date, "looks like a date, so the chosen columns may be a period and not the edge; pass --columns TAIL,HEAD"},
		{seen.Backslash, "is read with its backslash; if that escapes the quote, note that " + rows.BackslashAdvice},
		{seen.PartlyNull, "makes no vertex, because another column of its name is null; fill that column, or leave it out of --columns"},
		{seen.Footer, "is alone in the last row, and is read as a vertex; delete the row if it is a footer"},
		{seen.CutShort, "is read as a vertex without an edge, but its line has no end, so the file may be truncated; if it is whole, end the line"},
	} {
		if doubt.example != "" {
			l.Warn(doubt.text, "%s %s", lex.Excerpt(doubt.example), doubt.text)
		}
	}
}
