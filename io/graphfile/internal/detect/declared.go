package detect

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

const (
	// maxDeclaredVertices is what 32-bit numbers allow.
	maxDeclaredVertices = 1 << 32
	// maxIsolatedVertices bounds the vertices that exist only because a size line says so.
	maxIsolatedVertices = 100_000_000
)

// matrixBanner gives the words after "%%MatrixMarket", or nil for another line.
func matrixBanner(line string) []string {
	words := strings.Fields(strings.ToLower(line))
	if len(words) == 0 || words[0] != "%%matrixmarket" && words[0] != "%matrixmarket" {
		return nil
	}
	return words[1:]
}

func (h head) banner() []string {
	if len(h.comments) == 0 {
		return nil
	}
	return matrixBanner(h.comments[0].text)
}

// detectNumbered reads the start of a Matrix Market or DIMACS file, and reports whether it is one.
func (d *detector) detectNumbered() (bool, error) {
	asked := d.wanted.Format
	if asked == "" {
		asked = map[string]layout.Format{".mtx": layout.FormatMatrix, ".gr": layout.FormatDIMACS}[d.file.Extension()]
	}
	data := d.head.split(rows.Blanks)
	problem := slices.IndexFunc(data, func(row sampleRow) bool { return row.count > 0 && row.names([]int{0})[0] != "c" })
	isDIMACS := problem >= 0 && len(data[problem].fields) == 4 && data[problem].fields[0] == "p" &&
		!lex.IsDigits(data[problem].fields[1]) && every(data[problem].fields[2:], lex.IsDigits)

	var err error
	switch {
	case d.head.banner() != nil && d.wanted.Format == layout.FormatEdges && slices.Contains(d.head.banner(), "coordinate") && !d.hasSizeLine(data):
		d.takeMatrixAsEdges()
		return false, nil
	case d.head.banner() != nil:
		err = d.detectMatrix(data)
	case asked == layout.FormatMatrix:
		return false, d.file.ErrorAt(1, errors.New("the file does not start with %%MatrixMarket; if it is an edge list with no size line, pass --format edges"))
	case isDIMACS && (asked == "" && d.wanted.Known == nil || asked == layout.FormatDIMACS):
		err = d.detectDIMACS(data[problem])
	case asked == layout.FormatDIMACS:
		return false, d.file.ErrorAt(d.head.lines+1, errors.New(`the file has no DIMACS line "p sp VERTICES EDGES" before its edges; pass the right --format`))
	default:
		return false, nil
	}
	d.found.Delimiter = rows.Blanks
	return true, cmp.Or(err, d.checkNoColumns())
}

// hasSizeLine reports a first row of three integers. Below a size in a comment, it must be that of a square.
func (d *detector) hasSizeLine(data sample) bool {
	isCommented := commentedSize.MatchString(d.head.comments[len(d.head.comments)-1].text)
	return len(data) > 0 && len(data[0].fields) == 3 && every(data[0].fields, lex.IsDigits) && (!isCommented || data[0].fields[0] == data[0].fields[1])
}

// commentedSize is how Network Repository's files give their size line.
var commentedSize = regexp.MustCompile(`^%\s*\d+\s+\d+\s+(\d+)$`)

// takeMatrixAsEdges keeps the symmetry and the count that a matrix without a size line declares.
func (d *detector) takeMatrixAsEdges() {
	banner := d.head.banner()
	d.found.Undirected = d.found.Undirected || len(banner) == 4 && banner[3] != "general"
	last := d.head.comments[len(d.head.comments)-1]
	size := commentedSize.FindStringSubmatch(last.text)
	if size != nil {
		d.found.Rows, _ = lex.ParseCount(size[1])
		d.found.DeclaredLine = last.line
	}
}

func (d *detector) detectMatrix(data sample) error {
	banner, bannerLine := d.head.banner(), d.head.comments[0].line
	if d.wanted.Format != "" && d.wanted.Format != layout.FormatMatrix {
		return d.file.ErrorAt(bannerLine, fmt.Errorf("the file is Matrix Market, whose size line --format %s would misread; pass --format mtx", d.wanted.Format))
	}
	widths := map[string]int{"pattern": 2, "integer": 3, "real": 3, "double": 3, "complex": 4}
	mirrored := []string{"symmetric", "skew-symmetric", "hermitian"}
	if len(banner) != 4 || banner[0] != "matrix" || banner[1] != "coordinate" || widths[banner[2]] == 0 ||
		banner[3] != "general" && !slices.Contains(mirrored, banner[3]) {
		return d.file.ErrorAt(bannerLine, fmt.Errorf(`the banner says %s; want "matrix coordinate", a type of value and a symmetry`, lex.Excerpt(strings.Join(banner, " "))))
	}
	last := d.head.comments[len(d.head.comments)-1]
	if commentedSize.MatchString(last.text) && !d.hasSizeLine(data) {
		return d.file.ErrorAt(last.line, errors.New("the size line is in a comment; remove its %, or pass --format edges to read the entries as edges"))
	}
	if !d.hasSizeLine(data) {
		return d.file.ErrorAt(d.head.lines+1, errors.New(`the size line "ROWS COLUMNS ENTRIES" is missing; the file is truncated or damaged`))
	}
	size := data[0]
	if size.fields[0] != size.fields[1] {
		return d.file.ErrorAt(size.line, fmt.Errorf("the matrix is %.20s by %.20s, and that of a graph is square", size.fields[0], size.fields[1]))
	}
	d.found.Format, d.found.Width = layout.FormatMatrix, widths[banner[2]]
	d.found.Undirected = d.found.Undirected || banner[3] != "general"
	return d.declare(size)
}

func (d *detector) detectDIMACS(problem sampleRow) error {
	d.found.Format, d.found.Width = layout.FormatDIMACS, 2
	switch problem.fields[1] {
	case "sp", "max":
		d.found.Width = 3
	case "edge", "edges", "col":
		d.found.Undirected = true
	}
	return d.declare(problem)
}

// declare takes the numbers of vertices and entries from the end of a row.
func (d *detector) declare(size sampleRow) error {
	vertices, verticesFit := lex.ParseCount(size.fields[len(size.fields)-2])
	entries, entriesFit := lex.ParseCount(size.fields[len(size.fields)-1])
	if !verticesFit || !entriesFit || vertices > maxDeclaredVertices {
		return d.file.ErrorAt(size.line, fmt.Errorf("the declared size is too large; the limit is %d vertices", int64(maxDeclaredVertices)))
	}
	d.found.Vertices, d.found.Rows, d.found.DeclaredLine, d.found.Offset = vertices, entries, size.line, size.end
	// A size line must not make vertices by the billion out of a few bytes.
	if !d.found.Whole {
		entries = min(entries, d.file.Size/int64(len("1 2\n")))
	}
	isolated := vertices - 2*entries
	if isolated > maxIsolatedVertices {
		return d.file.ErrorAt(size.line, fmt.Errorf(
			"the file declares %d vertices, of which its entries can name at most %d; each of the rest would take room in the index, and the limit is %d such vertices; correct the size line",
			vertices, 2*entries, maxIsolatedVertices))
	}
	return nil
}

var (
	snapCounts     = regexp.MustCompile(`^# Nodes: \d+\s+Edges: (\d+)`)
	snapUndirected = regexp.MustCompile(`^# Undirected graph( \(.*\))?:`)
	konectKind     = regexp.MustCompile(`^% (sym|asym|bip) [a-z]+$`)
	konectCounts   = regexp.MustCompile(`^% (\d+) \d+ \d+$`)
)

// readDeclarations heeds the comments with which SNAP and KONECT describe an edge list.
// With --format edges, what they say of direction is ignored.
func (d *detector) readDeclarations() error {
	if d.wanted.IsList {
		return nil
	}
	isKONECT, heed := false, d.wanted.Format == ""
	for i, c := range d.head.comments {
		counts := snapCounts.FindStringSubmatch(c.text)
		if isKONECT && i == 1 {
			counts = konectCounts.FindStringSubmatch(c.text)
		}
		if counts != nil {
			d.found.Rows, _ = lex.ParseCount(counts[1])
			d.found.DeclaredLine = c.line
		}
		undirected := snapUndirected.MatchString(c.text)
		kind := konectKind.FindStringSubmatch(c.text)
		if i == 0 && kind != nil {
			if kind[1] == "bip" && heed {
				return d.file.ErrorAt(c.line, errors.New(
					"the graph is bipartite, and its two columns use the same numbers for different vertices; rename one side, or pass --format edges to merge them"))
			}
			// Its weights and times are optional row by row.
			isKONECT, undirected, d.found.Shape = true, kind[1] == "sym", layout.Loose
			d.wanted.Comments = true
		}
		d.found.Undirected = d.found.Undirected || undirected && heed
	}
	return nil
}
