package nametable

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// Row is a number and its name, which are valid only until the next row.
type Row struct {
	Number, Name []byte
	// At is for Place. It is the line in a Whole file, and otherwise the offset, since a piece does not know
	// how many lines precede it.
	At int64
}

// Read calls visit with each row, until it returns false.
func (p Piece) Read(ctx context.Context, visit func(Row) bool) error {
	src, err := infile.Open(ctx, p.File)
	if err != nil {
		return err
	}
	scanner, text, err := p.open(src)
	if err != nil {
		return err
	}
	defer text.Close()
	parse := parseRow
	if p.List {
		parse = new(listParser).parse
	}
	for scanner.Offset < p.End {
		row := Row{At: scanner.Offset}
		if p.Whole {
			row.At = scanner.Lines + 1
		}
		line, err := scanner.Line()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil && scanner.Offset > p.HeaderEnd {
			row.Number, row.Name, err = parse(rows.Trim(line))
		}
		if err == nil && row.Number != nil {
			err = p.checkName(row.Name)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", p.Place(ctx, row.At), err)
		}
		if row.Number != nil && !visit(row) {
			break
		}
	}
	return src.CheckUnchanged()
}

// open gives a scanner at the piece's first line.
func (p Piece) open(src infile.Source) (*rows.Scanner, io.Closer, error) {
	if p.Start == 0 {
		text, err := src.OpenText(p.Encoding)
		return rows.NewScanner(text, 0), text, err
	}
	// The line that has the byte before the start belongs to an earlier piece.
	text, err := src.OpenFrom(p.Start - 1)
	if err != nil {
		return nil, nil, err
	}
	scanner := rows.NewScanner(text, p.Start-1)
	if _, err := scanner.Line(); err != nil {
		text.Close()
		return nil, nil, p.File.Errorf("at byte %d: %w", p.Start, err)
	}
	return scanner, text, nil
}

func (p Piece) checkName(name []byte) error {
	// A decoder writes this for every broken character.
	if p.Encoding != "" && bytes.Contains(name, []byte("\uFFFD")) {
		return fmt.Errorf("the name %s is not valid %s; the file is damaged, or has another encoding", lex.Excerpt(name), p.Encoding)
	}
	return lex.CheckName(name)
}

// Place gives "FILE:LINE" for a row's At. It may have to read the file up to there.
func (p Piece) Place(ctx context.Context, at int64) string {
	if p.Whole {
		return fmt.Sprintf("%s:%d", p.File.Label, at)
	}
	before, err := p.linesBefore(ctx, at)
	if err != nil {
		return fmt.Sprintf("%s, at byte %d", p.File.Label, at)
	}
	return fmt.Sprintf("%s:%d", p.File.Label, before+1)
}

func (p Piece) linesBefore(ctx context.Context, offset int64) (int64, error) {
	src, err := infile.Open(ctx, p.File)
	if err != nil {
		return 0, err
	}
	text, err := src.Open(0, offset)
	if err != nil {
		return 0, err
	}
	defer text.Close()
	return rows.CountLines(text)
}

func isSkipped(line []byte) bool { return len(line) == 0 || line[0] == '#' }

// parseRow reads a line with a number. Like listParser, it gives no number for a line that it skips.
func parseRow(line []byte) (number, name []byte, err error) {
	if isSkipped(line) {
		return nil, nil, nil
	}
	number, rest, hasTab := bytes.Cut(line, []byte("\t"))
	if !hasTab || !lex.IsDigits(number) {
		return nil, nil, fmt.Errorf("the line is %s; want a number, a tab and a name", lex.Excerpt(line))
	}
	name, _, _ = bytes.Cut(rest, []byte("\t"))
	return number, name, nil
}

// listParser numbers the lines.
type listParser struct {
	next   int64
	number []byte
	// ended says that a line was blank.
	ended bool
}

func (l *listParser) parse(line []byte) (number, name []byte, err error) {
	switch {
	case len(line) == 0:
		l.ended = true
		return nil, nil, nil
	case l.ended:
		return nil, nil, fmt.Errorf("a blank line comes before this name, so it is unclear whether its number is %d; delete the blank line, or put a name there", l.next)
	case bytes.IndexByte(line, '\t') >= 0:
		return nil, nil, fmt.Errorf("the line %s has a tab, unlike the first lines; give every line a number, or none", lex.Excerpt(line))
	}
	l.number = strconv.AppendInt(l.number[:0], l.next, 10)
	l.next++
	return l.number, line, nil
}
