package layout

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// Format is a value of --format.
type Format string

const (
	FormatEdges     Format = "edges"
	FormatCSV       Format = "csv"
	FormatTSV       Format = "tsv"
	FormatAdjacency Format = "adjacency"
	FormatMatrix    Format = "mtx"
	FormatDIMACS    Format = "dimacs"
	FormatParquet   Format = "parquet"
	FormatJSON      Format = "jsonl"
	FormatDOT       Format = "dot"
	FormatWebGraph  Format = "webgraph"
)

// Quotes is the value of --quotes. If it is empty, double quotes enclose fields, and doubtful ones get a warning.
type Quotes string

const (
	DoubleQuotes Quotes = "double"
	NoQuotes     Quotes = "none"
)

// Settings are checked options, and what the caller wants from the file.
type Settings struct {
	Format              Format
	Columns             []string
	HeaderYes, HeaderNo bool
	Delimiter           byte
	Undirected          bool
	Where               []Condition
	// Nulls start with "" and \N, unless there are none.
	Nulls    []string
	Encoding string
	Quotes   Quotes
	// Comments says that a line which starts with # or % is a comment, whatever its shape.
	Comments bool

	// Width is the number of names to take from a row.
	Width int
	// IsList says that the file lists vertices or pairs, and is not the graph.
	IsList bool
	// Known is set where the names should be vertices of an index.
	Known func(name string) bool
	// HasParts says that the input has several files, and HeaderFile is the one that holds this file's HeaderTitles.
	HasParts     bool
	HeaderFile   string
	HeaderTitles []string
}

// Condition is one --where.
type Condition struct {
	Column string
	Values []string
}

var columnNumbers = regexp.MustCompile(`^\d+(\+0*[1-9]\d{0,8})*$`)

// NamesColumns reports whether --columns refers to a header.
func (s Settings) NamesColumns() bool {
	return slices.ContainsFunc(s.Columns, func(column string) bool { return !columnNumbers.MatchString(column) })
}

// ColumnNumbers gives the columns, from 0, that apply until a header says otherwise.
func (s Settings) ColumnNumbers() []int {
	numbers := []int{0, 1}[:s.Width]
	if !s.NamesColumns() {
		for i, column := range s.Columns {
			number, _ := lex.ParseCount(column[strings.LastIndexByte(column, '+')+1:])
			numbers[i] = int(number) - 1
		}
	}
	return numbers
}

// ForList drops the settings that can only describe a graph.
func (s Settings) ForList(width int) Settings {
	s.Width, s.IsList, s.Undirected = width, true, false
	if width == 1 {
		s.Columns = nil
	}
	if width == 1 && s.Nulls != nil {
		s.Nulls = s.Nulls[1:] // An empty first column suggests that the names are in another.
	}
	if s.Format != FormatCSV && s.Format != FormatTSV {
		s.Format = ""
	}
	return s
}

var delimiterNames = map[string]byte{
	"": 0, "auto": 0,
	"tab": '\t', `\t`: '\t', "\t": '\t', "space": rows.Blanks, "whitespace": rows.Blanks, " ": rows.Blanks,
	"comma": ',', "semicolon": ';', "pipe": '|',
}

// ParseDelimiter reads the value of --delimiter. It gives 0 for auto.
func ParseDelimiter(text string) (byte, bool) {
	delimiter, ok := delimiterNames[strings.ToLower(text)]
	if ok {
		return delimiter, true
	}
	// Hive separates fields with the control character 1.
	return text[0], len(text) == 1 && strings.Contains("!$&'()*+,-./:;<=>?@[\\]^_`{|}~\x01\x1f", text)
}

// DelimiterName spells a delimiter as --delimiter takes it.
func DelimiterName(delimiter byte) string {
	name, ok := map[byte]string{'\t': "tab", ',': "comma", ';': "semicolon", '|': "pipe", rows.Blanks: "space"}[delimiter]
	if ok {
		return name
	}
	return lex.ShellWord(string(delimiter))
}
