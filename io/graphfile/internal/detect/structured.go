package detect

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/jsonrows"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/parquetrows"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// dotStart is the opening of a graph, after any comments.
var dotStart = regexp.MustCompile(`^(?:\s|//.*|#.*|/\*(?s:.*?)\*/)*(?i:(?:strict\s+)?(?:di)?graph)\b\s*(?:"(?:[^"\\]|\\.)*"|[^\s"{]+)?\s*\{`)

// showsDOT goes by the name where comments fill the start.
func (d *detector) showsDOT(start []byte) bool {
	isNamed := d.file.Extension() == ".dot" || d.file.Extension() == ".gv"
	return dotStart.Match(start) || isNamed && (bytes.HasPrefix(start, []byte("/*")) || bytes.HasPrefix(start, []byte("// ")))
}

// jsonLineStart is an object that opens with a key. Whether it also ends on that line is seen later.
var jsonLineStart = regexp.MustCompile(`^[ \t]*\{[ \t]*"([^"\\\r\n]|\\.)*"[ \t]*:`)

// showsJSONLines also goes by the name, so that a stray first line gets the right error.
func (d *detector) showsJSONLines(start []byte) bool {
	isNamed := d.file.Extension() == ".jsonl" || d.file.Extension() == ".ndjson"
	return jsonLineStart.Match(start) && bytes.HasSuffix(bytes.TrimSpace(d.head.firstLine()), []byte("}")) ||
		isNamed && bytes.Contains(start, []byte("\n{")) && start[0] != '['
}

// mostKeys bounds the columns of a file that uses names as keys.
const mostKeys = 4096

// detectJSON takes the columns from all the lines of the head, since BigQuery and Spark leave out null keys.
func (d *detector) detectJSON() error {
	l := &d.found
	l.Format, l.Delimiter = layout.FormatJSON, rows.WholeLines
	var titles []string
	records, widest := 0, 0
	scanner := rows.NewScanner(bytes.NewReader(d.head.text), 0)
	for line, err := scanner.Line(); err == nil; line, err = scanner.Line() {
		isLast := scanner.Offset == int64(len(d.head.text))
		if isLast && d.head.longLine != nil {
			line = d.head.longLine
		}
		if rows.MarkOf(rows.Trim(line)) == rows.Comment {
			continue
		}
		record, err := jsonrows.Parse(rows.Trim(line))
		if err != nil {
			return d.file.ErrorAt(d.head.lines+scanner.Lines, err)
		}
		own := record.Titles()
		records, widest = records+1, max(widest, len(own))
		for _, title := range own {
			if len(titles) < mostKeys && !slices.ContainsFunc(titles, func(other string) bool { return strings.EqualFold(title, other) }) {
				titles = append(titles, title)
			}
		}
	}
	if records == 0 {
		l.NoRows = true
		return nil
	}
	if err := d.selectKeys(titles, records > 1 && widest == len(titles)); err != nil {
		return d.file.ErrorAt(d.head.lines+1, err)
	}
	return nil
}

// selectKeys cannot rely on the order of the keys, which many tools sort.
func (d *detector) selectKeys(titles []string, isTable bool) error {
	l := &d.found
	// A record that is null in some lines is not a column itself.
	titles = slices.DeleteFunc(slices.Clone(titles), func(title string) bool {
		return slices.ContainsFunc(titles, func(other string) bool { return strings.HasPrefix(other, title+".") })
	})
	if d.wanted.Columns == nil && !isTable && heading.Match(titles, d.wanted).Strength == heading.Unmatched {
		return errors.New("the JSON's keys " + lex.Excerpts(titles) + " may be names or columns; if each line is a row, pass --columns TAIL,HEAD")
	}
	if err := heading.SelectFromSchema(l, heading.SchemaOf(d.file, titles), len(titles), d.wanted); err != nil {
		return err
	}
	switch ends := l.Selection.Ends; {
	case !l.ByPosition || d.wanted.Columns != nil:
	case ends[0].IsParent:
		slices.Reverse(ends)
	case !ends[1].IsParent:
		warnOfOrder(l, "the keys come in that order")
	}
	return nil
}

// planParquet chooses the columns, and gives the row groups at which pieces start and end.
func planParquet(l *layout.Layout, src infile.Source, wanted layout.Settings, pieceBytes int64) (cuts []int64, err error) {
	file, err := src.OpenParquet()
	if err == nil {
		err = selectParquetColumns(l, file, src.File, wanted)
	}
	if err == nil {
		cuts, err = file.Cuts(l.ParquetColumns(), pieceBytes)
	}
	if err != nil {
		return nil, src.Errorf("%w", err)
	}
	return cuts, nil
}

func selectParquetColumns(l *layout.Layout, file *parquetrows.File, label infile.File, wanted layout.Settings) error {
	candidates := file.TopLevel
	if candidates > wanted.Width && file.Titles[candidates-1] == "__index_level_0__" {
		candidates-- // pandas' row numbers
	}
	if err := heading.SelectFromSchema(l, heading.SchemaOf(label, file.Titles), candidates, wanted); err != nil {
		return err
	}
	s := &l.Selection
	// Gephi's column is a string, and comes last unless it has another use.
	if last := len(s.Cells) - 1; s.Direction == last && last > 0 && file.Check([]parquetrows.Column{{Index: s.Cells[last].Column, IsName: true}}) != nil &&
		!s.Cells[last].IsName && !slices.ContainsFunc(s.Where, func(f layout.Filter) bool { return f.Cell == last }) {
		s.Cells, s.Direction = s.Cells[:last], 0
	}
	for i, c := range s.Cells {
		s.Cells[i].Hex = c.Column != layout.InPartition && file.HoldsHashes(c.Column)
	}
	if titles := s.Titles(); l.ByPosition && wanted.Columns == nil && slices.Contains(file.PandasIndex(), titles[1]) && !slices.Contains(file.PandasIndex(), titles[0]) {
		warnOfOrder(l, "pandas' index is saved last, though it is shown first")
	}
	return file.Check(l.ParquetColumns())
}
