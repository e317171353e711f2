// Package nametable reads the files that say what a graph's numbers stand for. A file has one of two forms:
//
//	rows    number TAB name, and perhaps further columns     Common Crawl's vertices
//	a list  a name on each line, for the numbers from 0 on   the .urls and .ids of the Laboratory for Web Algorithmics
//
// Neither form has quotes, since a URL may hold any character.
package nametable

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"regexp"

	"github.com/hopset/hopset/internal/blob"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// Piece is the lines of a file that start from byte Start up to End.
type Piece struct {
	File       infile.File
	Start, End int64
	// HeaderEnd is where a header ends, or 0.
	HeaderEnd int64
	// List says that the lines have no numbers.
	List bool
	// Whole says that the file can be read only from its start.
	Whole    bool
	Encoding string
}

// Plan cuts the files into pieces of about pieceBytes. encoding is the code page of those that mark none.
func Plan(ctx context.Context, files []infile.File, encoding string, pieceBytes int64) ([]Piece, error) {
	wholes := make([]*Piece, len(files))
	for i, file := range files {
		wholes[i] = &Piece{File: file, End: math.MaxInt64, Encoding: encoding}
	}
	if err := blob.Each(wholes, func(p *Piece) error { return p.detect(ctx) }); err != nil {
		return nil, err
	}
	var pieces []Piece
	for _, rest := range wholes {
		if rest.List && len(files) > 1 {
			return nil, rest.File.Errorf("the file has names without numbers, so it must be the only one of --names, which has %d; "+
				"join the lists into one file, or write rows of a number, a tab and a name", len(files))
		}
		for !rest.Whole && rest.File.Size-rest.Start > pieceBytes {
			first := *rest
			first.End = first.Start + pieceBytes
			rest.Start = first.End
			pieces = append(pieces, first)
		}
		pieces = append(pieces, *rest)
	}
	return pieces, nil
}

// headLines is how many lines decide a file's form. A few comments may precede the first row.
const headLines = 16

// otherRow matches a row with some other delimiter. As part of a list, it would give a vertex a wrong name.
var otherRow = regexp.MustCompile(`^"?\d+"?[,;| ]`)

func (p *Piece) detect(ctx context.Context) error {
	src, err := infile.Open(ctx, p.File)
	if err != nil {
		return err
	}
	text, err := src.OpenText(p.Encoding)
	if err != nil {
		return err
	}
	defer text.Close()
	p.Whole = text.Compression != "" || text.Encoding != ""
	lines, otherRows := 0, 0
	for scanner := rows.NewScanner(text, 0); scanner.Lines < headLines; {
		line, err := scanner.Line()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return p.File.ErrorAt(scanner.Lines+1, err)
		}
		line = rows.Trim(line)
		if isSkipped(line) {
			continue
		}
		lines++
		number, _, hasTab := bytes.Cut(line, []byte("\t"))
		if hasTab && lines == 1 && !lex.IsDigits(number) {
			p.HeaderEnd = scanner.Offset
		}
		if hasTab {
			return nil
		}
		if otherRow.Match(line) {
			otherRows++
		}
	}
	// One line may be a header.
	if otherRows >= max(lines-1, 2) {
		return p.File.Errorf("the lines start with numbers, but have no tabs; write rows of a number, a tab and a name")
	}
	p.List, p.Whole = lines > 0, true
	return nil
}
