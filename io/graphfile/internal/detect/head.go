package detect

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// The bounds of what detection sees. Every later row is held to the layout that the head shows.
const (
	headLines    = 1000
	headBytes    = 256 << 10
	keptComments = 100
	commentBytes = 1 << 10
)

// head is the start of a text file.
type head struct {
	// comments are the first lines that come before text, and the last.
	comments []comment
	// text starts at the first row, which is at offset and follows that many lines.
	text          []byte
	offset, lines int64
	// end is the offset after text's last line, of which text may hold only the start.
	end int64
	// longLine is the whole of that line, if it is JSON and text has only its start.
	longLine []byte
	// complete says that the file ends with text.
	complete bool
	// delimiter is what Excel's "sep=" line gives.
	delimiter byte
	// noQuotes is for --quotes none.
	noQuotes bool
}

type comment struct {
	text         string
	line, offset int64
}

func readHead(file infile.File, text io.Reader, wanted layout.Settings) (head, error) {
	h := head{noQuotes: wanted.Quotes == layout.NoQuotes}
	scanner := rows.NewScanner(text, 0)
	isDIMACS := wanted.Format == layout.FormatDIMACS || wanted.Format == "" && file.Extension() == ".gr"
	for len(h.text) < headBytes && scanner.Lines-h.lines < headLines {
		number := scanner.Lines + 1
		line, err := scanner.Line()
		if errors.Is(err, io.EOF) {
			h.complete = true
			break
		} else if err != nil {
			return h, file.ErrorAt(number, err)
		}
		h.end = scanner.Offset
		if h.text != nil || !h.takePreamble(rows.Trim(line), number, isDIMACS) {
			h.text = append(h.text, line[:min(len(line), headBytes)]...)
			if len(line) > headBytes && jsonLineStart.Match(rows.Trim(line[:commentBytes])) {
				h.longLine = bytes.Clone(line)
			}
			continue
		}
		h.offset, h.lines = scanner.Offset, number
		if h.offset > rows.MaxLineBytes {
			return h, file.ErrorAt(number, errors.New("the file starts with over 64 MiB of comments and blank lines"))
		}
	}
	return h, nil
}

// firstLine gives the first line after the comments, without its end.
func (h head) firstLine() []byte {
	end := bytes.IndexAny(h.text, "\r\n")
	if end >= 0 {
		return rows.Trim(h.text[:end])
	}
	if h.longLine != nil {
		return rows.Trim(h.longLine)
	}
	return rows.Trim(h.text)
}

// takePreamble keeps a line that comes before the rows, and reports whether it is one.
func (h *head) takePreamble(line []byte, number int64, isDIMACS bool) bool {
	text := strings.TrimSpace(string(line[:min(len(line), commentBytes)]))
	hint, ok := strings.CutPrefix(string(line[:min(len(line), 6)]), "sep=")
	if ok && len(hint) == 1 && number == 1 {
		delimiter, ok := layout.ParseDelimiter(hint)
		if ok {
			h.delimiter = delimiter
		}
		return ok
	}
	mark := rows.MarkOf(line)
	isMatrix := h.banner() != nil || h.comments == nil && matrixBanner(text) != nil
	if mark != rows.Blank && mark != rows.Spaced && (mark != rows.Tagged || !isMatrix) && (!isDIMACS || !strings.HasPrefix(text, "c")) {
		return false
	}
	if text != "" {
		h.comments = append(h.comments[:min(len(h.comments), keptComments)], comment{text, number, h.offset})
	}
	return true
}

// sampleRow is a row of the head, under one guess at the delimiter.
type sampleRow struct {
	line, end int64
	// fields leave out the empty ones at the end, which count includes. A malformed row has none.
	fields        []string
	count         int
	tagged, ended bool
	// hasNull says that a word such as \N was replaced by an empty field.
	hasNull bool
}

// sample is the rows of the head, without comments and empty rows.
type sample []sampleRow

func (h head) split(delimiter byte) sample {
	var all sample
	scanner := rows.NewScanner(bytes.NewReader(h.text), h.offset)
	for {
		line := h.lines + scanner.Lines + 1
		text, err := scanner.Row(rows.Syntax{Delimiter: delimiter, NoQuotes: h.noQuotes})
		if err != nil {
			return all // The reader reports a quote that never closes.
		}
		mark := rows.MarkOf(rows.Trim(text))
		if mark == rows.Blank || mark == rows.Spaced {
			continue
		}
		row := sampleRow{line: line, end: scanner.Offset, tagged: mark == rows.Tagged, ended: rows.Ended(text)}
		if row.end == h.offset+int64(len(h.text)) {
			row.end = h.end
		}
		row.fields, row.count = h.splitFields(rows.Trim(text), delimiter)
		if len(row.fields) > 0 || row.count == 0 {
			all = append(all, row)
		}
	}
}

func (h head) splitFields(text []byte, delimiter byte) (filled []string, count int) {
	fields := rows.Split(text, rows.Syntax{Delimiter: delimiter, NoQuotes: h.noQuotes})
	for field, ok := fields.Next(); ok; field, ok = fields.Next() {
		filled = append(filled, string(field))
	}
	if fields.Err != nil {
		return nil, 0
	}
	count = len(filled)
	for len(filled) > 0 && filled[len(filled)-1] == "" {
		filled = filled[:len(filled)-1]
	}
	return filled, count
}

// blankNulls keeps the words that stand for no vertex from being judged as names.
func (s sample) blankNulls(nulls []string) {
	for i, row := range s {
		for j, field := range row.fields {
			if field != "" && slices.Contains(nulls, field) {
				row.fields[j], s[i].hasNull = "", true
			}
		}
	}
}

// names gives the row's text in the columns, empty where it has none.
func (r sampleRow) names(columns []int) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		if column < len(r.fields) {
			names[i] = r.fields[column]
		}
	}
	return names
}

// untagged leaves out the rows that may be comments, unless there are no others.
func (s sample) untagged() sample {
	kept := slices.DeleteFunc(slices.Clone(s), func(r sampleRow) bool { return r.tagged })
	if len(kept) > 0 {
		return kept
	}
	return s
}

// withoutCopiesOf leaves out the rows that repeat one, as joined parts repeat their header.
func (s sample) withoutCopiesOf(row sampleRow) sample {
	return slices.DeleteFunc(slices.Clone(s), func(other sampleRow) bool { return slices.Equal(other.fields, row.fields) })
}

// namesIn gives the names in the columns, or in an adjacency list all names.
func (d *detector) namesIn(s sample, columns []int) []string {
	if d.found.Format == layout.FormatAdjacency {
		return s.names(nil)
	}
	return s.names(columns)
}

// names gives every name in the columns, or in all of them if columns is nil.
func (s sample) names(columns []int) []string {
	var names []string
	for _, row := range s {
		if columns == nil {
			names = append(names, row.fields...)
		} else {
			names = append(names, row.names(columns)...)
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// every reports whether there are items, and all of them pass.
func every[Item any](items []Item, passes func(Item) bool) bool {
	return len(items) > 0 && count(items, passes) == len(items)
}

func count[Item any](items []Item, passes func(Item) bool) int {
	n := 0
	for _, item := range items {
		if passes(item) {
			n++
		}
	}
	return n
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}
