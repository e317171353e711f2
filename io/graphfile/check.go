package graphfile

import (
	"fmt"

	"github.com/hopset/hopset/internal/base/fault"
	"github.com/hopset/hopset/io/graphfile/internal/extract"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
)

// Check looks for the faults that no single piece shows: fewer rows than a file declares, a first row
// that was a header after all, pieces that do not meet, and an input without a vertex.
// tallies[i] must be what [Read] returned for pieces[i]. The pieces of several plans may be joined.
func Check(pieces []Piece, tallies []Tally) error {
	if len(pieces) == 0 || len(pieces) != len(tallies) {
		return fmt.Errorf("%d pieces of input have %d tallies", len(pieces), len(tallies))
	}
	if err := checkPieces(pieces, tallies); err != nil {
		return err
	}
	files := sumFiles(pieces, tallies)
	var edges, kept int64
	var filtered bool
	for _, file := range files {
		if err := checkFile(file.File, file.Layout, file.Tally); err != nil {
			return err
		}
		kept += file.Kept + file.Layout.Vertices
		if !file.Layout.List {
			edges += file.Rows
		}
		filtered = filtered || file.Layout.Selection.Where != nil && file.Rows > 0
	}
	switch err := checkClaims(files, edges); {
	case err != nil || kept > 0:
		return err
	case filtered:
		return fault.New(fault.ErrEmptyInput, "%s: %s", files[0].File.Label, noRowMatches)
	case files[0].Seen.Comment != "":
		return fault.New(fault.ErrEmptyInput, "%s: the file is empty but for comments such as %s; %s", files[0].File.Label, lex.Excerpt(files[0].Seen.Comment), files[0].Layout.MarkAdvice())
	case len(files) == 1:
		return fault.New(fault.ErrEmptyInput, "%s: the file is empty: it has no edges and no vertices", files[0].File.Label)
	}
	return fault.New(fault.ErrEmptyInput, "%s: all %d input files are empty: they have no edges and no vertices", files[0].File.Label, len(files))
}

const noRowMatches = "no row meets --where; values must match exactly, in letter case too"

// checkClaims checks the counts in SNAP and KONECT comments. One may cover the parts after it or be
// repeated in each part, and some files list each counted edge both ways. So only a shortfall of the
// whole input is sure to be a fault.
func checkClaims(files []fileTally, edges int64) error {
	var declared int64
	counted := map[int64]bool{}
	for _, claim := range files {
		if !claim.Layout.Numbered() && !counted[claim.Layout.Rows] {
			declared, counted[claim.Layout.Rows] = declared+claim.Layout.Rows, true
		}
		if declared > edges {
			return claim.File.ErrorAt(claim.Layout.DeclaredLine, fmt.Errorf(
				"the input declares %d edges and has %d, so it looks truncated; if it was cut on purpose, delete this comment", declared, edges))
		}
	}
	return nil
}

// checkPieces makes sure that every file's pieces are all there, in order, and meet.
func checkPieces(pieces []Piece, tallies []Tally) error {
	for len(pieces) > 0 {
		first, file, end := pieces[0], infile.File(pieces[0].File), pieces[0].Start
		for i := range max(1, first.Count) {
			if i >= len(pieces) || pieces[i].Index != i || pieces[i].File != first.File || first.Count < 1 {
				return file.Errorf("piece %d of %d is missing or out of order", i+1, first.Count)
			}
			if tallies[i].Start != end {
				return file.Errorf("pieces %d and %d do not meet, so rows were lost or misread; look for a stray quote, or gzip the file to have it read whole", i, i+1)
			}
			end = tallies[i].End
		}
		if !first.Layout.Whole && end != pieces[first.Count-1].End {
			return file.Errorf("the file was not read to its end")
		}
		pieces, tallies = pieces[first.Count:], tallies[first.Count:]
	}
	return nil
}

// fileTally is the sum of a file's pieces.
type fileTally struct {
	File   infile.File
	Layout layout.Layout
	extract.Tally
}

func sumFiles(pieces []Piece, tallies []Tally) (files []fileTally) {
	for i, p := range pieces {
		if p.Index == 0 {
			files = append(files, fileTally{File: infile.File(p.File), Layout: p.Layout})
		}
		files[len(files)-1].Add(extract.Tally(tallies[i]))
	}
	return files
}

func checkFile(file infile.File, l layout.Layout, whole extract.Tally) error {
	switch {
	case l.Numbered() && whole.Rows < l.Rows:
		return file.ErrorAt(l.DeclaredLine, fmt.Errorf("the file declares %d entries and has %d; it looks truncated", l.Rows, whole.Rows))
	case l.Numbered() && whole.Rows > l.Rows:
		return file.ErrorAt(l.DeclaredLine, fmt.Errorf("the file declares %d entries and has %d; correct the count", l.Rows, whole.Rows))
	case l.Format == layout.FormatWebGraph && whole.Rows != l.WebGraph.Edges:
		return file.Errorf("the file has %d edges and its properties declare %d, so one of the two is damaged", whole.Rows, l.WebGraph.Edges)
	case l.Doubtful != nil && !whole.Vouched:
		return file.ErrorAt(l.DoubtfulLine, lex.HeaderOrData(l.Doubtful, "no other row has these names"))
	}
	return nil
}
