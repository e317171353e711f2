package detect

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
	"github.com/hopset/hopset/io/graphfile/internal/unpack"
)

// detector works out the layout of one text file from its head.
type detector struct {
	file   infile.File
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
	d := detector{file: src.File, wanted: wanted, found: layout.Layout{List: wanted.IsList, Undirected: wanted.Undirected}}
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
	case asked == layout.FormatJSON, mayDetect && d.showsJSONLines(start):
		return d.detectJSON()
	case asked == layout.FormatDOT, mayDetect && d.showsDOT(start):
		d.found.Format, d.found.Whole, d.found.Offset = layout.FormatDOT, true, 0
		return d.checkNoColumns()
	}
	if done, err := d.detectNumbered(); done || err != nil {
		return err
	}
	for _, foreign := range foreignTexts {
		if asked == "" && d.wanted.Known == nil && foreign.start.Match(start) {
			return d.file.ErrorAt(d.head.lines+1, fmt.Errorf("the file looks like %s; pass --format only if it is not", foreign.advice))
		}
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

// These would otherwise be read as nonsense, or refused for the wrong cause.
var (
	foreignFiles = []struct{ start, advice string }{
		{"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
		{"\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"},
		{"\x04\x22\x4d\x18", "compressed with lz4; unpack it, or use gzip or zstd"},
		{"\x1f\x8b", "compressed twice; unpack it once"},
		{"ORC", "ORC" + saveAsParquet},
		{"ARROW1", "Arrow or Feather" + saveAsParquet},
		{"FEA1", "Arrow or Feather" + saveAsParquet},
		{"\xff\xff\xff\xff", "an Arrow stream" + saveAsParquet},
		{"Obj\x01", "Avro" + saveAsParquet},
		{"SEQ\x06", "a Hadoop sequence file" + saveAsParquet},
		{"PARE", "encrypted Parquet, which is not supported; save it unencrypted"},
		{"SQLite format 3", "an SQLite database; export the table as CSV"},
	}
	foreignTexts = []struct {
		start  *regexp.Regexp
		advice string
	}{
		{regexp.MustCompile(`^(\[\s*)?\{\s*"|^\[\s*(\[|"|\d+,)`), "JSON, but not one whole object a line; convert it to JSON Lines, as jq -c '.[]' does for a list of objects"},
		{regexp.MustCompile(`^(?i:<\?xml|<!doctype|<html|<graphml|<gexf)`), "XML or a web page" + convertToCSV},
		{regexp.MustCompile(`^graph\b[^\r\n]*\s*\[\s`), "GML" + convertToCSV},
		{regexp.MustCompile(`^(?i:\*(vertices|network)\s)`), "Pajek" + convertToCSV},
		{regexp.MustCompile(`^version https://git-lfs`), "a Git LFS pointer; fetch the file that it stands for"},
	}
)

const (
	saveAsParquet = ", which is not supported; save it as Parquet"
	convertToCSV  = ", which is not supported; convert it to CSV"
)

// detectContainer tells Parquet from text, and refuses other binary files.
func (d *detector) detectContainer(text *unpack.Text) (isParquet bool, err error) {
	start, extension, isBinary := text.Start, d.file.Extension(), text.IsBinary()
	isParquet = strings.HasPrefix(start, "PAR1") && (isBinary || extension == ".parquet")
	switch {
	case isParquet && text.Compression != "":
		return false, fmt.Errorf("the file is Parquet inside %s; unpack it", text.Compression)
	case isParquet && d.wanted.Format != "" && d.wanted.Format != layout.FormatParquet && !d.wanted.IsList:
		return false, fmt.Errorf("the file is Parquet, not %s; leave out --format", d.wanted.Format)
	case isParquet:
		return true, nil
	case text.Compression == "" && unpack.TrimExtension(d.file.Name) != d.file.Name && len(start) < len("a b\n"):
		return false, errors.New("the file is too short to be compressed; it is empty or truncated")
	case isBinary && len(start) > 262 && start[257:262] == "ustar":
		return false, errors.New("the file is a tar archive; unpack it")
	case isBinary && (extension == ".lz4" || extension == ".lzo"):
		return false, fmt.Errorf("the file is compressed with %s; unpack it, or use gzip or zstd", extension[1:])
	}
	for _, foreign := range foreignFiles {
		// Text in a code page is not UTF-8 either, and may start with "ORC".
		if isBinary && strings.HasPrefix(start, foreign.start) && strings.ContainsAny(start, "\x00\x01\x02\x03\x04\x08\x1f") {
			return false, errors.New("the file is " + foreign.advice)
		}
	}
	if d.wanted.Format == layout.FormatParquet || d.wanted.Format == "" && extension == ".parquet" {
		return false, errors.New("the file does not start as Parquet does; it is truncated, or needs another --format")
	}
	return false, nil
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
	d.describeNames(data)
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
	from, line := heading.SchemaOf(d.file, nil), d.head.lines+1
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
