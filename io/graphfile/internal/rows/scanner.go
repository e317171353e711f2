// Package rows splits text into lines, rows and fields. A line ends at LF, CRLF or a bare CR.
// A row is one line, or several if a quoted field holds a line end.
package rows

import (
	"bytes"
	"errors"
	"io"
)

const (
	// MaxLineBytes bounds a line, and with it the memory of a Scanner.
	MaxLineBytes = 64 << 20
	// MaxSpanBytes bounds a row of several lines, and with it how far Start must look back.
	MaxSpanBytes = 1 << 20

	firstBufferBytes  = 4 << 10
	steadyBufferBytes = 256 << 10
)

// BackslashAdvice says what to do about a file that has \" for a quote.
const BackslashAdvice = `CSV writes a quote twice instead; write the file as Parquet, or in Spark with .option("escape", "\"")`

// A SyntaxError is a fault in the text, as opposed to a failure to read it.
type SyntaxError string

func (e SyntaxError) Error() string { return string(e) }

const orNoQuotes = "; if a quote is an ordinary character, pass --quotes none"

const (
	errLongLine   = SyntaxError("the line is longer than the limit of 64 MiB")
	errLongSpan   = SyntaxError("a quote opens here and the row does not end within 1 MiB" + orNoQuotes)
	errOpenQuote  = SyntaxError("a quote opens here and never closes; the file may be truncated" + orNoQuotes)
	errAfterQuote = SyntaxError("text follows a closing quote; double a quote inside a name, or pass the right --delimiter" + orNoQuotes)
	errBackslash  = SyntaxError("a quote follows a backslash, and " + BackslashAdvice + orNoQuotes)
)

// Scanner reads lines and rows. What it returns is valid until its next call, and may be overwritten.
type Scanner struct {
	// Offset is the position of the first unread byte.
	Offset int64
	// Lines counts the lines read.
	Lines int64

	source io.Reader
	buffer []byte
	unread []byte // the part of buffer that is filled and not yet returned
	err    error  // what source returned last
	joined []byte
}

// NewScanner reads from source, whose first byte is at offset.
func NewScanner(source io.Reader, offset int64) *Scanner {
	return &Scanner{Offset: offset, source: source}
}

// Line returns the next line with its line end, or io.EOF.
func (s *Scanner) Line() ([]byte, error) {
	for searched := 0; ; s.fill() {
		searched += indexLineEnd(s.unread[searched:])
		rest := s.unread[searched:]
		switch {
		case searched > MaxLineBytes:
			return nil, errLongLine
		case len(rest) > 1 && rest[0] == '\r' && rest[1] == '\n':
			return s.take(searched + 2), nil
		case len(rest) > 1, len(rest) == 1 && rest[0] == '\n':
			return s.take(searched + 1), nil
		case s.err == io.EOF && len(s.unread) > 0: //nolint:errorlint // Readers return it bare.
			return s.take(len(s.unread)), nil
		case s.err != nil:
			return nil, s.err
		}
	}
}

// Row returns the next row with its line end, or io.EOF.
func (s *Scanner) Row(syntax Syntax) ([]byte, error) {
	line, err := s.Line()
	if err != nil || endState(line, outside, syntax) != inside {
		return line, err
	}
	s.joined = append(s.joined[:0], line...)
	for state := inside; state == inside; state = endState(line, inside, syntax) {
		line, err = s.Line()
		if errors.Is(err, io.EOF) {
			return nil, blameBackslash(s.joined, errOpenQuote)
		} else if err != nil {
			return nil, err
		}
		if len(s.joined)+len(line) > MaxSpanBytes {
			return nil, blameBackslash(s.joined, errLongSpan)
		}
		s.joined = append(s.joined, line...)
	}
	return s.joined, nil
}

func (s *Scanner) take(length int) []byte {
	line := s.unread[:length:length]
	s.unread = s.unread[length:]
	s.Offset += int64(length)
	s.Lines++
	return line
}

// fill reads more. The buffer starts small because most files are, and outgrows its steady size
// only for a long line.
func (s *Scanner) fill() {
	if len(s.unread) == cap(s.unread) {
		if len(s.buffer) < steadyBufferBytes || len(s.unread) > len(s.buffer)/2 {
			size := max(4*len(s.buffer), firstBufferBytes)
			if size >= MaxLineBytes {
				size = MaxLineBytes + len("\r\n")
			}
			if size > len(s.buffer) {
				s.buffer = make([]byte, size)
			}
		}
		s.unread = s.buffer[:copy(s.buffer, s.unread)]
	}
	var n int
	n, s.err = s.source.Read(s.unread[len(s.unread):cap(s.unread)])
	s.unread = s.unread[:len(s.unread)+n]
}

// indexLineEnd gives the position of the first CR or LF, or len(text). It looks in short steps,
// so that text without one of the two is not searched to its end for every line.
func indexLineEnd(text []byte) int {
	const step = 256
	for at := 0; at < len(text); at += step {
		part := text[at:min(at+step, len(text))]
		lf := bytes.IndexByte(part, '\n')
		if lf >= 0 {
			part = part[:lf]
		}
		cr := bytes.IndexByte(part, '\r')
		if cr >= 0 {
			return at + cr
		}
		if lf >= 0 {
			return at + lf
		}
	}
	return len(text)
}

// Trim drops the line end, and the byte-order mark that starts a file or a file joined to another.
func Trim(row []byte) []byte {
	row = bytes.TrimSuffix(bytes.TrimSuffix(row, []byte("\n")), []byte("\r"))
	return bytes.TrimPrefix(row, []byte("\uFEFF"))
}

// Ended reports whether a row has a line end. Only the last one of a file may not.
func Ended(row []byte) bool {
	return len(row) > 0 && (row[len(row)-1] == '\n' || row[len(row)-1] == '\r')
}

// CountLines counts the line ends in source.
func CountLines(source io.Reader) (int64, error) {
	var count int64
	var previous byte
	buffer := make([]byte, 32<<10)
	for {
		n, err := source.Read(buffer)
		for _, c := range buffer[:n] {
			if c == '\r' || c == '\n' && previous != '\r' {
				count++
			}
			previous = c
		}
		if errors.Is(err, io.EOF) {
			return count, nil
		} else if err != nil {
			return 0, err
		}
	}
}
