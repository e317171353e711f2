package extract

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/hopset/hopset/io/graphfile/internal/dotrows"
	"github.com/hopset/hopset/io/graphfile/internal/jsonrows"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

func (r *reader) readDOT() error {
	return r.src.ReadWhole(r.Layout.Encoding, func(text []byte) error {
		found, err := dotrows.Read(text, r.dotRow)
		r.tally.Seen.Dir, r.tally.Seen.Relabelled, r.tally.Seen.Labels = found.Dir, found.Relabelled, sampleLabels(found.Labels)
		return err
	})
}

func (r *reader) dotRow(tail, head string) error {
	r.tally.Counts.Read++
	r.tally.Counts.Kept++
	if err := cmp.Or(r.countRow(), r.checkName([]byte(tail))); err != nil {
		return err
	}
	if head == "" {
		return r.emit([]byte(tail), nil)
	}
	if err := r.checkName([]byte(head)); err != nil {
		return err
	}
	return r.emit([]byte(tail), []byte(head))
}

// sampleLabels keeps the shortest IDs, since tools that number each file's nodes afresh start with those.
func sampleLabels(labels map[string]string) string {
	// A larger sample would catch more, and swell the tally of each of many thousands of files.
	const sampled = 100
	ids := slices.SortedFunc(maps.Keys(labels), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	sample := url.Values{}
	for _, id := range ids[:min(len(ids), sampled)] {
		sample.Set(id, strconv.FormatUint(xxhash.Sum64String(labels[id]), 36))
	}
	return sample.Encode()
}

func (r *reader) readJSON() error {
	decoder := new(jsonrows.Decoder)
	for _, c := range r.Layout.Selection.Cells {
		if c.Column != layout.InPartition {
			decoder.Columns = append(decoder.Columns, jsonrows.Column{Title: c.Title, IsName: c.IsName})
		}
	}
	decoder.Row = func(cells [][]byte) error {
		r.tally.Seen.Crossed = decoder.Crossed
		err := r.storedRow(cells)
		if err == nil && !decoder.HasName && r.keeps(r.cells) {
			return errors.New("the object has none of the keys that hold the names; delete it, or keep the others with --where")
		}
		return err
	}
	if r.Layout.Document {
		return r.src.ReadWhole(r.Layout.Encoding, func(text []byte) error { return jsonrows.ParseAll(text, decoder.Decode) })
	}
	return r.readText(func(line []byte) error {
		mark := rows.MarkOf(line)
		if mark == rows.Blank || mark == rows.Spaced {
			r.skip(mark)
			return nil
		}
		record, err := jsonrows.Parse(line)
		if err != nil {
			return err
		}
		r.tally.Counts.Read-- // The line stands for the rows that it gives, and storedRow counts those.
		return decoder.Decode(record)
	})
}

func (r *reader) readParquet() error {
	// An unchanged footer has been through planParquet, so the library will not panic on it here.
	if err := r.src.CheckUnchanged(); err != nil {
		return err
	}
	r.tally.Start, r.tally.End = r.Start, r.End
	file, err := r.src.OpenParquet()
	if err == nil {
		err = file.Rows(r.Start, r.End, r.Layout.ParquetColumns(), func(number int64, cells [][]byte) error {
			r.line = number
			switch err := r.storedRow(cells); {
			case errors.Is(err, lex.ErrNotUTF8):
				return fmt.Errorf("row %d: a name is neither UTF-8 nor a hash as long as the others; cast the column to strings", number)
			case err != nil:
				return fmt.Errorf("row %d: %w", number, err)
			}
			return nil
		})
	}
	if err != nil {
		return r.File.Errorf("%w", err)
	}
	return nil
}
