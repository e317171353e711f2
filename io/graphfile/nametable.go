package graphfile

import (
	"context"

	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/nametable"
)

// TablePiece is a part of a file that names a graph's numbers. One worker reads it, with its method Read.
// It survives a trip through JSON.
type TablePiece = nametable.Piece

// TableRow is a number and its name.
type TableRow = nametable.Row

// PlanTable cuts such files into pieces of about pieceBytes. A file that is compressed, is not UTF-8 or has
// no numbers is one piece. Of the options, PlanTable uses only Encoding.
func PlanTable(ctx context.Context, files []File, opts Options, pieceBytes int64) ([]TablePiece, error) {
	return nametable.Plan(ctx, convertFiles[infile.File](files), opts.Encoding, max(pieceBytes, 1))
}
