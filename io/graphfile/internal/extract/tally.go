package extract

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"

	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// Tally is what was seen of a piece.
type Tally struct {
	// Start and End bound what was read, in the piece's units.
	Start, End int64
	// Rows counts the rows of data, Kept the edges and vertices that they gave, and Lone the
	// rows with one null end.
	Rows, Kept, Lone int64
	// Counts accounts for every row of the piece, whatever it holds.
	Counts Counts `json:",omitzero"`
	// Partial says that the piece was not read to its end, on purpose.
	Partial bool `json:",omitzero"`
	// Vouched says that a name of the layout's doubtful first row came up in another row.
	Vouched              bool      `json:",omitzero"`
	FirstTail, FirstHead string    `json:",omitzero"`
	Seen                 Sightings `json:",omitzero"`
}

// Counts says what became of the rows. Each is counted once as read, and once more by what was done with it.
type Counts struct {
	Read, Kept, Headers, Comments, Empty, Filtered int64 `json:",omitzero"`
}

func (c *Counts) add(next Counts) {
	c.Read += next.Read
	c.Kept += next.Kept
	c.Headers += next.Headers
	c.Comments += next.Comments
	c.Empty += next.Empty
	c.Filtered += next.Filtered
}

// Add takes in the tally of the piece that follows.
func (t *Tally) Add(next Tally) {
	t.End = next.End
	t.Rows += next.Rows
	t.Kept += next.Kept
	t.Lone += next.Lone
	t.Counts.add(next.Counts)
	t.Partial, t.Vouched = t.Partial || next.Partial, t.Vouched || next.Vouched
	if t.FirstTail == "" {
		t.FirstTail, t.FirstHead = next.FirstTail, next.FirstHead
	}
	if next.Rows == 0 { // The last row of data is still the same.
		next.Seen.Footer, next.Seen.CutShort = t.Seen.Footer, t.Seen.CutShort
	}
	t.Seen.add(next.Seen)
}

// Sightings are the values in a piece that give grounds for a warning. A string is the first example.
type Sightings struct {
	// NullWords has a bit for each of lex.NullWords, and Parents and Children one for each of lex.RootWords.
	NullWords, Parents, Children uint32 `json:",omitzero"`
	// Integers and Fractions say that there were names like 7 and like 7.5.
	Integers, Fractions bool `json:",omitzero"`
	// Float is like 7.0 or 7e+20.
	Float                             string `json:",omitzero"`
	List, Date, Backslash, PartlyNull string `json:",omitzero"`
	// Rounded is like 1.23457E+11, and Punctuation is one of lex.Punctuation.
	Rounded, Punctuation string `json:",omitzero"`
	// FirstWord is a name that opens a quote and stops at a blank, as the start of an N-Triples literal does.
	FirstWord string `json:",omitzero"`
	// Comment is a line that was skipped though it has the shape of a row, and Quoted one that lies within quotes.
	Comment, Quoted string `json:",omitzero"`
	// Crossed says that two lists in a JSON record gave every pair.
	Crossed bool `json:",omitzero"`
	// Dir and Relabelled are those of dotrows.Attributes. Labels is a sample of its labels, as a URL query.
	Dir, Relabelled, Labels string `json:",omitzero"`
	// Footer is the last row's only name, if it may be no vertex, and CutShort if its line may be truncated.
	Footer, CutShort string `json:",omitzero"`
}

// watchedNames gives the names that the fast path must leave to row.
func (r *reader) watchedNames() (watched rows.Filter) {
	l := &r.Layout
	words := slices.Concat(lex.NullWords, lex.Punctuation, l.Selection.Nulls, l.Header)
	if slices.ContainsFunc(l.Selection.Ends, func(e layout.End) bool { return e.IsParent }) {
		words = append(words, lex.RootWords...)
	}
	for _, word := range words {
		if word != "" {
			watched.Add(word[0], len(word))
		}
	}
	// A list of several has a comma or a space, which are not plain anyway.
	const longestListOfOne = 24
	for length := range longestListOfOne {
		watched.Add('[', length)
		watched.Add('{', length)
	}
	return watched
}

func (r *reader) observeName(side int, name []byte) {
	seen := &r.tally.Seen
	if r.watched.MayHave(name) {
		ends := r.Layout.Selection.Ends
		is := func(word string) bool { return word == string(name) }
		at := slices.IndexFunc(lex.NullWords, is)
		if at >= 0 && (!r.Layout.CountryCodes || lex.NullWords[at] != "NA") {
			seen.NullWords |= 1 << at
		}
		if at := slices.IndexFunc(lex.RootWords, is); at >= 0 && side < len(ends) && ends[side].IsParent {
			seen.Parents |= 1 << at
		} else if at >= 0 {
			seen.Children |= 1 << at
		}
		if r.isDelimited() && slices.ContainsFunc(lex.Punctuation, is) {
			keepFirst(&seen.Punctuation, name)
		}
	}
	whole, rest := lex.CutDigits(name)
	switch {
	case len(whole) == 0:
	case len(rest) == 0:
		seen.Integers = true
	case len(rest) == 1 || rest[0] != '.' && rest[0]|0x20 != 'e':
	case bytes.IndexByte(rest, 'E') >= 0 && roundedNumber.Match(name):
		keepFirst(&seen.Rounded, name)
	case rest[0] == '.' && len(bytes.TrimLeft(rest[1:], "0")) == 0, bytes.IndexByte(rest, '+') >= 0 && lex.IsNumber(name):
		keepFirst(&seen.Float, name)
	case rest[0] == '.' && lex.IsDigits(rest[1:]):
		seen.Fractions = true
	}
	if r.Layout.Format == layout.FormatEdges && !r.syntax.NoQuotes && bytes.IndexByte(name, '"') > 0 && bytes.Contains(name, []byte(`\"`)) {
		keepFirst(&seen.Backslash, name)
	}
	if r.syntax.NoQuotes && r.Layout.Shape == layout.Loose && r.Layout.Delimiter == rows.Blanks && bytes.LastIndexByte(name, '"') == 0 {
		keepFirst(&seen.FirstWord, name)
	}
}

func (r *reader) isDelimited() bool {
	return r.Layout.Format == layout.FormatEdges || r.Layout.Format == layout.FormatAdjacency
}

// observeSpan looks within a row of several lines for one that would be a row on its own, as after a stray quote.
func (r *reader) observeSpan(row []byte) {
	if r.Layout.Quotes != "" || r.tally.Seen.Quoted != "" {
		return
	}
	lines := bytes.FieldsFunc(row, func(c rune) bool { return c == '\r' || c == '\n' })
	for _, line := range lines[min(1, len(lines)):] {
		count := countFields(line, rows.Syntax{Delimiter: r.Layout.Delimiter, NoQuotes: true})
		if count == r.Layout.Width || r.Layout.Width == 0 && count >= len(r.Layout.Columns) {
			keepFirst(&r.tally.Seen.Quoted, line)
		}
	}
}

var (
	// roundedNumber is how a spreadsheet shows a number of twelve digits or more.
	roundedNumber = regexp.MustCompile(`^[1-9](\.\d+)?E\+\d\d$`)
	footerWord    = regexp.MustCompile(`^(?i:(grand )?totals?|sum):?$`)
	dateOrYear    = regexp.MustCompile(`^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?:\d\d|(19|20)\d\d([01]\d[0-3]\d)?$|1\d{9}(\d{3})?$)`)
	listInside    = regexp.MustCompile(`^\d*$|[,'"]|^[\d ]+$`)
)

// observeRow takes both ends of a row, which are nil where they are null.
func (r *reader) observeRow(tail, head []byte) {
	seen := &r.tally.Seen
	seen.Footer, seen.CutShort = "", ""
	switch {
	case tail == nil && head == nil:
	case tail == nil || head == nil:
		r.tally.Lone++
		name := slices.Concat(tail, head)
		if footerWord.Match(name) || seen.Integers && bytes.ContainsRune(name, ' ') {
			keepFirst(&seen.Footer, name)
		} else if r.endsInDelimiter {
			keepFirst(&seen.CutShort, name)
		}
	case lex.IsBracketed(tail) != lex.IsBracketed(head):
		if lex.IsBracketed(tail) {
			head = tail
		}
		if seen.List == "" && listInside.Match(head[1:len(head)-1]) {
			keepFirst(&seen.List, head)
		}
	case r.Layout.MayBePeriod && r.tally.FirstTail == "" && dateOrYear.Match(tail) && dateOrYear.Match(head):
		keepFirst(&seen.Date, tail)
	}
}

// add takes in the sightings of the rows that follow.
func (s *Sightings) add(next Sightings) {
	s.NullWords |= next.NullWords
	s.Parents |= next.Parents
	s.Children |= next.Children
	s.Integers, s.Fractions = s.Integers || next.Integers, s.Fractions || next.Fractions
	s.Float, s.List, s.Date = cmp.Or(s.Float, next.Float), cmp.Or(s.List, next.List), cmp.Or(s.Date, next.Date)
	s.Backslash, s.PartlyNull = cmp.Or(s.Backslash, next.Backslash), cmp.Or(s.PartlyNull, next.PartlyNull)
	s.FirstWord = cmp.Or(s.FirstWord, next.FirstWord)
	s.Rounded, s.Punctuation = cmp.Or(s.Rounded, next.Rounded), cmp.Or(s.Punctuation, next.Punctuation)
	s.Comment, s.Quoted, s.Crossed = cmp.Or(s.Comment, next.Comment), cmp.Or(s.Quoted, next.Quoted), s.Crossed || next.Crossed
	s.Dir, s.Relabelled, s.Labels = cmp.Or(s.Dir, next.Dir), cmp.Or(s.Relabelled, next.Relabelled), cmp.Or(s.Labels, next.Labels)
	s.Footer, s.CutShort = next.Footer, next.CutShort
}
