package graphfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/extract"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// warnings gives a line for each kind of doubt, with the first file that raised it.
func warnings(files []fileTally) (lines []string) {
	// Some doubts depend on what the other files hold.
	var all extract.Tally
	for _, file := range files {
		all.Add(file.Tally)
		all.Seen.Integers = all.Seen.Integers || file.Layout.Numbers
	}
	shown := map[string]bool{}
	for _, file := range files {
		l := file.Layout
		l.Warnings = slices.Clone(l.Warnings)
		warnOfNulls(&l, file.Seen, all)
		warnOfValues(&l, file.Seen, all)
		switch hasNoEdge := all.FirstTail == "" && !all.Partial; {
		case hasNoEdge && file.Lone > 0:
			l.Warn("empty", "the input has no edge, because every row has an empty or null end; check --columns")
		case hasNoEdge && file.Rows > 0 && l.Selection.Where != nil:
			l.Warn("empty", "the input has no edge, because %s", noRowMatches)
		}
		for _, w := range l.Warnings {
			if !shown[w.Kind] {
				shown[w.Kind], lines = true, append(lines, fmt.Sprintf("warning: %s: %s", file.File.Label, w.Text))
			}
		}
	}
	return lines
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
		advice += "; if it is a name, --null none silences this"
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
	for _, doubt := range []struct{ example, text string }{
		{seen.Float, `is not the same vertex as the integer that it equals, and other names are integers; if they are all IDs, write the column as integers, in pandas with astype("Int64")`},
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
