package rows

import (
	"bytes"
	"errors"
)

const (
	// Blanks is the delimiter that stands for any run of spaces and tabs.
	Blanks = ' '
	// WholeLines is the delimiter of a format whose lines have a syntax of their own.
	WholeLines = '\n'
)

// Syntax is how text divides into rows and fields.
type Syntax struct {
	Delimiter byte
	// NoQuotes makes a double quote an ordinary character, so that every line is a row.
	NoQuotes bool
}

// Fields walks over the fields of a row, so that a row of millions costs no memory.
//
// A field that starts with a double quote runs to the closing quote, and holds a quote as two.
// Blanks around a field are dropped. Where blanks delimit, a lone # starts a comment, and the
// attributes that NetworkX writes after an edge, {} or {'key': …}, are skipped.
type Fields struct {
	// Err is why Next stopped early, if it did.
	Err error

	rest      []byte
	delimiter byte
	noQuotes  bool
	count     int
	done      bool
}

// Split starts at the first field of a trimmed row.
func Split(row []byte, syntax Syntax) Fields {
	return Fields{rest: row, delimiter: syntax.Delimiter, noQuotes: syntax.NoQuotes}
}

// Next gives the next field. It undoubles quotes in place, so a row can be walked only once.
func (f *Fields) Next() (field []byte, ok bool) {
	field, quoted, ok := f.nextRaw()
	if !quoted || bytes.IndexByte(field, '"') < 0 {
		return field, ok
	}
	kept := 0
	for i := 0; i < len(field); i, kept = i+1, kept+1 {
		field[kept] = field[i]
		if field[i] == '"' {
			i++
		}
	}
	return field[:kept], ok
}

func (f *Fields) nextRaw() (field []byte, quoted, ok bool) {
	f.skipPadding()
	if f.done || f.delimiter == Blanks && f.atRemark() {
		return nil, false, false
	}
	f.count++
	if len(f.rest) > 0 && f.rest[0] == '"' && !f.noQuotes {
		f.rest = f.rest[1:]
		return f.closeQuote(), true, f.Err == nil
	}
	end := 0
	for end < len(f.rest) && !f.delimits(f.rest[end]) {
		end++
	}
	field, f.rest = f.rest[:end], f.rest[end:]
	f.skipDelimiter()
	for len(field) > 0 && isBlank(field[len(field)-1]) {
		field = field[:len(field)-1]
	}
	return field, false, true
}

// closeQuote reads the rest of a field whose opening quote is behind.
func (f *Fields) closeQuote() []byte {
	opened, end := f.rest, 0
	for {
		i := bytes.IndexByte(f.rest[end:], '"')
		if i < 0 {
			f.Err, f.done = errOpenQuote, true
			return nil
		}
		end += i
		if end+1 == len(f.rest) || f.rest[end+1] != '"' {
			break
		}
		end += 2
	}
	field := f.rest[:end]
	f.rest = f.rest[end+1:]
	if f.delimiter != Blanks {
		f.skipPadding()
	}
	if len(f.rest) > 0 && !f.delimits(f.rest[0]) {
		f.Err, f.done = blameBackslash(opened[:end+1], errAfterQuote), true
		return nil
	}
	f.skipDelimiter()
	return field
}

// blameBackslash gives the likelier cause of a fault in quoted text.
func blameBackslash(text []byte, fault SyntaxError) SyntaxError {
	if bytes.Contains(text, []byte(`\"`)) {
		return errBackslash
	}
	return fault
}

func (f *Fields) atRemark() bool {
	switch {
	case len(f.rest) == 0:
		return true
	case f.rest[0] == '#':
		return len(f.rest) == 1 || isBlank(f.rest[1])
	case f.rest[0] == '{' && f.count >= 2:
		rest := bytes.TrimRight(f.rest, " \t")
		return string(rest) == "{}" || bytes.HasPrefix(rest, []byte("{'")) && bytes.HasSuffix(rest, []byte("}"))
	}
	return false
}

func (f *Fields) skipPadding() {
	for len(f.rest) > 0 && isBlank(f.rest[0]) && (f.delimiter == Blanks || f.rest[0] != f.delimiter) {
		f.rest = f.rest[1:]
	}
}

func (f *Fields) skipDelimiter() {
	f.done = len(f.rest) == 0
	if !f.done {
		f.rest = f.rest[1:]
	}
}

func (f *Fields) delimits(c byte) bool {
	return c == f.delimiter || c == '\t' && f.delimiter == Blanks
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// Mark says how a trimmed row starts.
type Mark int

const (
	// Unmarked rows are data.
	Unmarked Mark = iota
	// Blank rows hold nothing but blanks.
	Blank
	// Spaced rows start like "# word", which is more often a comment than a name. They never span lines.
	Spaced
	// Tagged rows start like "#word", which is as often a name. They never span lines either.
	Tagged
)

// MarkOf classifies a trimmed row.
func MarkOf(row []byte) Mark {
	for len(row) > 0 && isBlank(row[0]) {
		row = row[1:]
	}
	if len(row) == 0 {
		return Blank
	}
	if row[0] != '#' && row[0] != '%' {
		return Unmarked
	}
	rest := bytes.TrimLeft(row, "#%")
	if len(rest) == 0 || isBlank(rest[0]) {
		return Spaced
	}
	return Tagged
}

// quoteState says where a line starts or ends.
type quoteState int

const (
	outside quoteState = iota
	inside
	malformed
)

func endState(line []byte, start quoteState, syntax Syntax) quoteState {
	if syntax.NoQuotes || syntax.Delimiter == WholeLines {
		return outside
	}
	if bytes.IndexByte(line, '"') < 0 {
		return start
	}
	fields := Split(Trim(line), syntax)
	if start == inside {
		fields.count = 1
		fields.closeQuote()
	} else if MarkOf(fields.rest) != Unmarked {
		return outside
	}
	for more := true; more; {
		_, _, more = fields.nextRaw()
	}
	switch {
	case fields.Err == nil:
		return outside
	case errors.Is(fields.Err, errOpenQuote):
		return inside
	}
	return malformed
}
