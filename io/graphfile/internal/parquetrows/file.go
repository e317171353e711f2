// Package parquetrows decodes chosen columns of a Parquet file into rows of text. A list gives a row
// for each of its elements.
package parquetrows

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// File is an open Parquet file.
type File struct {
	file *parquet.File
	// Titles are the top-level columns, and then the fields of records, as in "source.id".
	Titles []string
	// TopLevel is the number of top-level columns.
	TopLevel int
	columns  []*parquet.Column
}

// Open reads the footer. Pages are later read in steps of bufferBytes.
func Open(source io.ReaderAt, size int64, bufferBytes int) (f *File, err error) {
	defer recoverDamage(&err)
	file, err := parquet.OpenFile(source, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(bufferBytes))
	if err != nil {
		return nil, fmt.Errorf("cannot read it as Parquet, so it may be truncated: %w", err)
	}
	f = &File{file: file, TopLevel: len(file.Root().Columns())}
	f.addFields("", file.Root())
	for i := 0; i < len(f.columns); i++ {
		f.addFields(f.Titles[i]+".", f.columns[i])
	}
	return f, nil
}

func (f *File) addFields(prefix string, record *parquet.Column) {
	for _, field := range record.Columns() {
		f.Titles, f.columns = append(f.Titles, prefix+field.Name()), append(f.columns, elementOf(field))
	}
}

// elementOf skips the one or two groups that wrap the elements of a list.
func elementOf(column *parquet.Column) *parquet.Column {
	inner := column.Columns()
	if len(inner) == 1 && inner[0].Repeated() {
		column = inner[0]
		if len(column.Columns()) == 1 && column.Name() != "array" {
			return column.Columns()[0]
		}
	}
	return column
}

// recoverDamage turns into an error the panic with which the library meets some damaged files.
func recoverDamage(err *error) {
	cause := recover()
	if cause != nil {
		*err = fmt.Errorf("the Parquet file is damaged: %v", cause)
	}
}

// PandasIndex gives the titles that pandas saved from a data frame's index. It saves them last.
func (f *File) PandasIndex() (titles []string) {
	var saved struct {
		Columns []json.RawMessage `json:"index_columns"`
	}
	text, ok := f.file.Lookup("pandas")
	if !ok || json.Unmarshal([]byte(text), &saved) != nil {
		return nil
	}
	for _, column := range saved.Columns {
		var title string
		if json.Unmarshal(column, &title) == nil { // A range of numbers is an object, and has no column.
			titles = append(titles, title)
		}
	}
	return titles
}

// Column is a column to decode.
type Column struct {
	// Index is its place among the titles.
	Index int
	// IsName admits only values that have one obvious spelling.
	IsName bool
	// Hex spells bytes in hexadecimal.
	Hex bool
}

// Check reports a column that cannot be decoded.
func (f *File) Check(columns []Column) (err error) {
	defer recoverDamage(&err)
	list := -1
	for _, c := range columns {
		if _, err := f.spellerFor(c); err != nil {
			return err
		}
		if f.isList(c) && list >= 0 {
			return fmt.Errorf("columns %.60q and %.60q are both lists, and only one may be; choose other --columns", f.Titles[list], f.Titles[c.Index])
		} else if f.isList(c) {
			list = c.Index
		}
	}
	return nil
}

func (f *File) isList(c Column) bool { return f.columns[c.Index].MaxRepetitionLevel() > 0 }

// Cuts gives the row groups at which pieces of about pieceBytes start, and lastly the number of groups.
func (f *File) Cuts(columns []Column, pieceBytes int64) (cuts []int64, err error) {
	defer recoverDamage(&err)
	groups := f.file.Metadata().RowGroups
	cuts = []int64{0}
	var size int64
	for i, group := range groups {
		if size >= pieceBytes {
			cuts, size = append(cuts, int64(i)), 0
		}
		for _, c := range columns {
			size += group.Columns[f.columns[c.Index].Index()].MetaData.TotalUncompressedSize
		}
	}
	return append(cuts, int64(len(groups))), nil
}

// Rows passes on the rows of the groups from first up to end, each with its number in the file.
// A null is an empty cell. An error from row is returned as it is.
func (f *File) Rows(first, end int64, columns []Column, row func(number int64, cells [][]byte) error) error {
	var before int64
	for i, group := range f.file.RowGroups()[:end] {
		if int64(i) >= first {
			if err := f.readGroup(group, before, columns, row); err != nil {
				return err
			}
		}
		before += group.NumRows()
	}
	return nil
}

func (f *File) readGroup(group parquet.RowGroup, before int64, columns []Column, row func(int64, [][]byte) error) error {
	cursors, cells := make([]cursor, len(columns)), make([][]byte, len(columns))
	for i, c := range columns {
		spell, err := f.spellerFor(c)
		if err != nil {
			return err
		}
		cursors[i] = cursor{spell: spell, pages: group.ColumnChunks()[f.columns[c.Index].Index()].Pages()}
		defer cursors[i].pages.Close()
	}
	list := slices.IndexFunc(columns, f.isList)
	for number := before + 1; number <= before+group.NumRows(); number++ {
		// After the first element of a list, only that column moves on.
		for from, to := 0, len(columns); ; from, to = list, list+1 {
			for i := from; i < to; i++ {
				var err error
				cells[i], err = cursors[i].next(cells[i][:0])
				if err != nil {
					return fmt.Errorf("row %d, column %.60q: %w", number, f.Titles[columns[i].Index], err)
				}
			}
			if err := row(number, cells); err != nil {
				return err
			}
			if list < 0 || !cursors[list].continuesList() {
				break
			}
		}
	}
	for i := range cursors {
		// A page that failed in the middle of the last list would otherwise go unnoticed.
		if err := cursors[i].err; err != nil && err != io.EOF { //nolint:errorlint // The cursor stores it bare.
			return fmt.Errorf("column %.60q: %w", f.Titles[columns[i].Index], err)
		}
	}
	return nil
}

// cursor walks over the values of one column of a row group.
type cursor struct {
	spell  speller
	pages  parquet.Pages
	page   parquet.Page
	values parquet.ValueReader
	batch  [256]parquet.Value
	unread []parquet.Value
	// err is why there are no more values.
	err error
}

// next appends the next value's text, which for a null is nothing.
func (c *cursor) next(text []byte) (_ []byte, err error) {
	defer recoverDamage(&err)
	if !c.more() {
		if errors.Is(c.err, io.EOF) {
			return nil, errors.New("the column ends early; the file is damaged")
		}
		return nil, c.err
	}
	value := c.unread[0]
	c.unread = c.unread[1:]
	if value.IsNull() {
		return text, nil
	}
	return c.spell(text, value)
}

// continuesList reports whether the next value belongs to the same row as the last.
func (c *cursor) continuesList() bool {
	return c.more() && c.unread[0].RepetitionLevel() > 0
}

func (c *cursor) more() bool {
	for len(c.unread) == 0 && c.err == nil {
		c.err = c.fill()
	}
	return len(c.unread) > 0
}

func (c *cursor) fill() (err error) {
	defer recoverDamage(&err)
	if c.values == nil {
		parquet.Release(c.page)
		c.page, err = c.pages.ReadPage()
		if err != nil {
			return err
		}
		c.values = c.page.Values()
	}
	n, err := c.values.ReadValues(c.batch[:])
	c.unread = c.batch[:n]
	if errors.Is(err, io.EOF) {
		c.values = nil
		return nil
	}
	if n == 0 && err == nil {
		return io.ErrNoProgress
	}
	return err
}
