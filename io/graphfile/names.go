package graphfile

import (
	"context"
	"fmt"
	"math"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/io/graphfile/internal/detect"
	"github.com/hopset/hopset/io/graphfile/internal/extract"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
)

// ReadNames is [List.Read] without its warnings.
func ReadNames(ctx context.Context, file File, opts Options, width int,
	visit func(line int64, names []string) error, known func(name string) bool,
) error {
	_, err := List{Width: width, Known: known}.Read(ctx, file, opts, visit)
	return err
}

// List describes a file that lists names, or pairs of names.
type List struct {
	// Width is 1 for names, and 2 for pairs.
	Width int
	// Known reports whether a name is a vertex. It is asked about a few rows, to tell a header, a comment
	// or a delimiter from a name. It may be nil.
	Known func(name string) bool
	// SomeUnknown says that the list may hold names that are not vertices, so that such a name is no sign of a header.
	SomeUnknown bool
}

// Read calls visit with each row of a list, in order. The slice is visit's to keep, and an error from visit is
// returned as it is. For Parquet, line is the number of the row. A file without rows is an error.
// The warnings, which may come with that error too, are of lines that look like rows and were not read as such.
//
// Of the options, Read uses Header, Delimiter, Quotes, Encoding, Where, a Format of csv, tsv or edges, and for pairs Columns.
func (list List) Read(ctx context.Context, file File, opts Options, visit func(line int64, names []string) error) (warnings []string, err error) {
	if list.Width != 1 && list.Width != 2 {
		return nil, fmt.Errorf("rows of %d names: want 1 or 2", list.Width)
	}
	wanted, err := opts.parse()
	if err != nil {
		return nil, err
	}
	wanted = wanted.ForList(list.Width)
	wanted.Known, wanted.SomeUnknown = list.Known, list.SomeUnknown
	wanted.Nulls = nil // Every row of a question must get an answer.
	planned := detect.PlanFile(ctx, infile.File(file), wanted, math.MaxInt64)
	if planned.Err != nil {
		return nil, planned.Err
	}
	if len(planned.Layout.Selection.Ends) < list.Width && !planned.Layout.NoRows {
		return nil, planned.File.Errorf("the file is a table of vertices, not of pairs")
	}
	if _, err := detect.PrefixSpaces([]detect.Part{planned}, nil, false); err != nil {
		return nil, err
	}
	tally, err := extract.List(ctx, planned.File, planned.Layout, planned.Spans[0], visit, list.Known)
	if err != nil {
		return nil, err
	}
	read := fileTally{planned.File, planned.Layout, tally}
	read.Layout.Warnings = nil // The index settles the other doubts.
	read.warnOfLostRows()
	warnings = warningLines([]fileTally{read})
	if tally.Kept == 0 {
		return warnings, fault.New(fault.ErrEmptyInput, "%s: the file is empty: it has no names", file.Label)
	}
	return warnings, checkFile(planned.File, planned.Layout, tally)
}
