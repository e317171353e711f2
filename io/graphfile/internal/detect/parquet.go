package detect

import (
	"net/url"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/delta"
	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/parquetrows"
)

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

func selectParquetColumns(l *layout.Layout, file *parquetrows.File, about infile.File, wanted layout.Settings) error {
	titles, candidates := file.Titles, file.TopLevel
	if about.Schema != "" {
		titles, candidates = tableTitles(about, file)
	}
	if candidates > wanted.Width && titles[candidates-1] == "__index_level_0__" {
		candidates-- // pandas' row numbers
	}
	if err := heading.SelectFromSchema(l, heading.SchemaOf(about, titles), candidates, wanted); err != nil {
		return err
	}
	if about.Schema != "" {
		locateCells(l.Selection.Cells, about, file)
	}
	s := &l.Selection
	// Gephi's column is a string, and comes last unless it has another use.
	last := len(s.Cells) - 1
	if s.Direction == last && last > 0 && s.Cells[last].Column != layout.InPartition && file.Check([]parquetrows.Column{{Index: s.Cells[last].Column, IsName: true}}) != nil &&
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

// tableTitles gives the columns of a file's Delta table, and how many are at the top level. After them come the
// fields of records, and whatever else the file has within those columns, such as the keys of a map.
func tableTitles(about infile.File, file *parquetrows.File) (titles []string, topLevel int) {
	columns, fields := delta.Titles(about.Schema)
	titles = slices.Concat(columns, fields)
	for _, title := range file.Titles[file.TopLevel:] {
		isWithin := func(column string) bool { return strings.HasPrefix(title, column+".") }
		if indexFold(titles, title) < 0 && slices.ContainsFunc(columns, isWithin) {
			titles = append(titles, title)
		}
	}
	return titles, len(columns)
}

// locateCells turns columns of the table into those of the file. The log gives the value of a partition column, and
// a column that was added after the file was written is null.
func locateCells(cells []layout.Cell, about infile.File, file *parquetrows.File) {
	partition, _ := url.ParseQuery(about.Partition) // Find encoded it.
	for i := range cells {
		c := &cells[i]
		c.Number, c.Column = c.Column+1, indexFold(file.Titles, c.Title)
		if c.Column < 0 || partition.Has(c.Title) {
			c.Column, c.Value = layout.InPartition, partition.Get(c.Title)
		}
	}
}

// indexFold ignores letter case, as Delta does.
func indexFold(titles []string, title string) int {
	return slices.IndexFunc(titles, func(other string) bool { return strings.EqualFold(other, title) })
}
