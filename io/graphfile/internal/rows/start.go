package rows

import (
	"bytes"
	"errors"
	"io"
)

// Text is a file whose rows are to be found from the middle.
type Text struct {
	// Open reads length bytes from offset, or the rest if length is negative.
	Open func(offset, length int64) (io.ReadCloser, error)
	// First is the offset of the first row.
	First int64
	Syntax
}

// Start gives the offset of the first row that starts at or after cut, or the end of the text.
// With a SyntaxError it gives an offset within the faulty line.
//
// A line near the cut may start inside a quoted field or outside. Start follows both readings from
// MaxSpanBytes earlier. The wrong one nearly always breaks the grammar or the limit on a row; if it
// does not, Start reads from the first row, which is slow but certain.
func (t Text) Start(cut int64) (int64, error) {
	if cut <= t.First {
		return t.First, nil
	}
	from := max(t.First, cut-MaxSpanBytes-1)
	source, err := t.Open(from, cut-from)
	if err != nil {
		return 0, err
	}
	defer source.Close()
	window := make([]byte, cut-from)
	if _, err := io.ReadFull(source, window); err != nil {
		return 0, err
	}
	certain := from == t.First
	if t.NoQuotes || bytes.IndexByte(window, '"') < 0 {
		end := bytes.LastIndexAny(window[:len(window)-1], "\r\n")
		if end >= 0 {
			from, certain = from+int64(end)+1, true
		}
	}
	start, settled, err := t.follow(from, cut, certain)
	if err == nil && !settled {
		start, _, err = t.follow(t.First, cut, true)
	}
	return start, err
}

// follow reads lines from an offset, which is certain to start a row or may be anywhere.
func (t Text) follow(from, cut int64, certain bool) (start int64, settled bool, err error) {
	source, err := t.Open(from, -1)
	if err != nil {
		return 0, false, err
	}
	defer source.Close()
	scanner := NewScanner(source, from)
	possible := readings{outside: true}
	for {
		at := scanner.Offset
		if possible.inside && at-possible.rowStart > MaxSpanBytes {
			possible.inside = false
		}
		if !possible.inside {
			// If no reading is left the text is malformed, and the piece that holds that row says so.
			possible.outside = true
		}
		if at >= cut && possible.outside {
			return at, !possible.inside, nil
		}
		line, err := scanner.Line()
		switch {
		case errors.Is(err, io.EOF):
			return at, true, nil
		case err != nil:
			return at, false, err
		case at == from && !certain:
			possible = readings{outside: true, inside: true, rowStart: from}
		default:
			possible = possible.after(line, at, t.Syntax)
		}
	}
}

// readings says where a line may start.
type readings struct {
	outside, inside bool
	rowStart        int64 // the latest offset at which the open row may have started
}

func (r readings) after(line []byte, at int64, syntax Syntax) (next readings) {
	if r.inside {
		end := endState(line, inside, syntax)
		next = readings{outside: end == outside, inside: end == inside, rowStart: r.rowStart}
	}
	if r.outside {
		switch endState(line, outside, syntax) {
		case outside:
			next.outside = true
		case inside:
			next.inside, next.rowStart = true, at
		}
	}
	return next
}
