package graphfile

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/internal/base/notice"
	"github.com/hopset/hopset/io/graphfile/internal/detect"
	"github.com/hopset/hopset/io/graphfile/internal/extract"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
)

// ReadNames calls visit with each row of a list of names (width 1) or of pairs (width 2), in order.
// The slice is visit's to keep, and an error from visit is returned as it is. A file without rows is
// an error. For Parquet, line is the number of the row. A line that looks like a row, and is not read
// as one, gets a warning in slog's default logger.
//
// known reports whether a name is a vertex. It is asked about a few rows, to tell a header, a comment
// or a delimiter from a name; it may be nil. Of the options, ReadNames uses Header, Delimiter, Quotes,
// Encoding, Where, a Format of csv, tsv or edges, and for pairs Columns.
func ReadNames(ctx context.Context, file File, opts Options, width int,
	visit func(line int64, names []string) error, known func(name string) bool,
) error {
	if width != 1 && width != 2 {
		return fmt.Errorf("rows of %d names: want 1 or 2", width)
	}
	wanted, err := opts.parse()
	if err != nil {
		return err
	}
	wanted = wanted.ForList(width)
	wanted.Known = known
	wanted.Nulls = nil // Every row of a question must get an answer.
	planned := detect.PlanFile(ctx, infile.File(file), wanted, math.MaxInt64)
	if planned.Err != nil {
		return planned.Err
	}
	if len(planned.Layout.Selection.Ends) < width && !planned.Layout.NoRows {
		return planned.File.Errorf("the file is a table of vertices, not of pairs")
	}
	if _, err := detect.PrefixSpaces([]detect.Part{planned}, nil, false); err != nil {
		return err
	}
	tally, err := extract.List(ctx, planned.File, planned.Layout, planned.Spans[0], visit, known)
	if err != nil {
		return err
	}
	read := fileTally{planned.File, planned.Layout, tally}
	read.Layout.Warnings = nil // The index settles the other doubts.
	read.warnOfLostRows()
	for _, line := range warningLines([]fileTally{read}) {
		notice.Warn(ctx, "%s", strings.TrimPrefix(line, "warning: "))
	}
	if tally.Kept == 0 {
		return fault.New(fault.ErrEmptyInput, "%s: the file is empty: it has no names", file.Label)
	}
	return checkFile(planned.File, planned.Layout, tally)
}
