package detect

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
	"github.com/hopset/hopset/io/graphfile/internal/unpack"
)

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
		{regexp.MustCompile(`^\[\s*(\[|"|\d+,)`), "a JSON list whose elements are not objects" + convertToCSV},
		{regexp.MustCompile(`^format-version: |(?m:^\[Term\]\r?\nid: )`), "OBO" + convertToCSV},
		{regexp.MustCompile(`(?m)^[^\s:]+:( [^\t\r\n]*)?( \\\r?\n|\r?\n\t\S)`), "Makefile rules with continued lines or recipes; write each rule on one line, without its recipe"},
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

// foreignText says what format the text has, and what to do about it, if it is one that cannot be read.
func (d *detector) foreignText(start []byte) string {
	for _, foreign := range foreignTexts {
		if foreign.start.Match(start) {
			return foreign.advice
		}
	}
	if d.file.Extension() == ".tgf" || d.showsTGF() {
		return "TGF" + convertToCSV
	}
	return ""
}

var tgfDivider = regexp.MustCompile(`(?m)^#\r?$`)

// showsTGF reports rows that declare vertices, then a lone #, and then edges among those vertices.
func (d *detector) showsTGF() bool {
	at := tgfDivider.FindIndex(d.head.text)
	if at == nil {
		return false
	}
	above, below := head{text: d.head.text[:at[0]], noQuotes: true}.split(rows.Blanks), head{text: d.head.text[at[1]:], noQuotes: true}.split(rows.Blanks)
	declared := setOf(above.names([]int{0}))
	isDeclared := func(name string) bool { return declared[name] }
	return len(declared) == len(above) && every(below.names([]int{0, 1}), isDeclared) && !every(above.names([]int{1}), isDeclared)
}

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
	case isBinary && extension == ".graph" && d.wanted.Encoding == "":
		return false, fmt.Errorf("the file is not text; if it is in WebGraph's format, leave out --format, and put %s beside it", d.file.Beside(".properties").Label)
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
