package detect

import (
	"cmp"
	"fmt"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
	"github.com/hopset/hopset/io/graphfile/internal/unpack"
)

// detector works out the layout of one text file from its head.
type detector struct {
	file   infile.Source
	wanted layout.Settings
	head   head
	found  layout.Layout
}

// detect finds all of a text file's layout, but only the format of a Parquet file.
func detect(src infile.Source, wanted layout.Settings) (layout.Layout, error) {
	text, err := src.OpenText(wanted.Encoding)
	if err != nil {
		return layout.Layout{}, err
	}
	defer text.Close()
	d := detector{file: src, wanted: wanted, found: layout.Layout{List: wanted.IsList, Undirected: wanted.Undirected, Quotes: wanted.Quotes}}
	if isParquet, err := d.detectContainer(text); err != nil {
		return layout.Layout{}, src.Errorf("%w", err)
	} else if isParquet {
		d.found.Format = layout.FormatParquet
		return d.found, nil
	}
	d.head, err = readHead(src.File, text, wanted)
	if err != nil {
		return layout.Layout{}, err
	}
	d.found.Compression, d.found.Encoding, d.found.UTF16 = text.Compression, text.Encoding, text.Encoding == unpack.UTF16
	d.found.Whole, d.found.Offset = text.Compression != "" || text.Encoding != "", d.head.offset
	if wanted.Encoding != "" && text.Encoding == wanted.Encoding && text.LooksLikeUTF8() {
		d.found.Warn("encoding", "the file is read as %s, but it starts as valid UTF-8; leave out --encoding, or give this file a byte-order mark", wanted.Encoding)
	}
	err = d.detectText()
	return d.found, err
}

func (d *detector) detectText() error {
	const shown = 16 << 10
	start, asked := rows.Trim(d.head.text[:min(len(d.head.text), shown)]), d.wanted.Format
	// A list may hold any names, so the index must not know the first.
	mayDetect := asked == "" && (d.wanted.Known == nil || !d.wanted.Known(string(d.head.firstLine())))
	switch {
	case (mayDetect || asked == layout.FormatJSON) && d.showsJSONLines(start):
		return d.detectJSON(d.eachLine)
	case (mayDetect && d.wanted.Known == nil || asked == layout.FormatJSON) && (documentStart.Match(start) || d.hidesDocument(start)):
		d.found.Document, d.found.Whole, d.found.Offset = true, true, 0
		return d.detectJSON(d.eachDocument)
	case asked == layout.FormatJSON:
		return d.detectJSON(d.eachLine)
	case asked == layout.FormatDOT, mayDetect && d.showsDOT(start):
		d.found.Format, d.found.Whole, d.found.Offset = layout.FormatDOT, true, 0
		return d.checkNoColumns()
	}
	done, err := d.detectNumbered()
	if done || err != nil {
		return err
	}
	advice := d.foreignText(start)
	if advice != "" && asked == "" && d.wanted.Known == nil {
		return d.file.ErrorAt(d.head.lines+1, fmt.Errorf("the file looks like %s; give --format only if it is not", advice))
	}
	return d.detectRows()
}

// checkNoColumns refuses the options that need a table.
func (d *detector) checkNoColumns() error {
	if d.wanted.IsList || d.wanted.Columns != nil || d.wanted.Where != nil {
		return d.file.Errorf("the file is a graph in the format %s, not a list of names or a table for --columns and --where", d.found.Format)
	}
	return nil
}

// detectRows handles edge lists, tables, adjacency lists and lists of names.
func (d *detector) detectRows() (err error) {
	l := &d.found
	l.Format, l.Columns = layout.FormatEdges, d.wanted.ColumnNumbers()
	if d.wanted.Format == layout.FormatAdjacency {
		l.Format = layout.FormatAdjacency
	} else if err := d.readDeclarations(); err != nil {
		return err
	}
	l.Delimiter, err = d.chooseDelimiter()
	if err != nil {
		return err
	}
	all := d.head.split(l.Delimiter)
	if err := d.checkDenseMatrix(all); err != nil {
		return err
	}
	all.blankNulls(d.wanted.Nulls)
	header, data, err := d.findHeader(all)
	if err != nil {
		return err
	}
	l.NoRows, l.HeaderOnly = d.head.complete && len(all) == 0, d.head.complete && header != nil && len(data) == 0
	if err := d.selectFields(header); err != nil {
		return err
	}
	data = data.untagged()
	l.NotAdjacency = !mayBeAdjacency(data)
	d.describeNames(data)
	d.reviewComments(data)
	switch {
	case l.Format == layout.FormatAdjacency:
		return d.checkAdjacency(data)
	case header != nil:
		return d.shapeByHeader(*header, data)
	}
	return cmp.Or(d.checkColons(data), d.shapeByRows(data))
}

func (d *detector) selectFields(header *sampleRow) error {
	l, wanted := &d.found, d.wanted
	from, line := heading.SchemaOf(d.file.File, nil), d.head.lines+1
	if header != nil {
		from.Titles, line = header.fields, header.line
	} else if l.NoRows {
		wanted.Columns, wanted.Where = nil, nil // An empty part has no header to find them in.
	}
	if err := heading.Select(l, from, wanted); err != nil {
		return d.file.ErrorAt(line, err)
	}
	return nil
}
