package graphfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/unpack"
)

// Options overrule what is detected. The zero value detects everything.
type Options struct {
	// Format is auto, edges, csv, tsv, adjacency, mtx, dimacs, parquet, json, jsonl, dot or webgraph.
	Format string
	// Columns is "TAIL,HEAD", each a name from the header or a number from 1, or several of
	// those joined by "+". In JSON a name is a path of keys, such as "nodes.*.id", where * is every key.
	Columns string
	// Header is auto, yes or no: whether each file starts with a row of column names.
	Header string
	// Delimiter is a punctuation character, or tab, space, comma, semicolon or pipe.
	Delimiter string
	// Undirected adds the reverse of every edge.
	Undirected bool
	// Directed keeps an append from inheriting Undirected.
	Directed bool
	// Where has a condition on each line, "COLUMN=VALUE[,VALUE…]". A row is kept if all of them hold.
	// "none" keeps an append from inheriting any.
	Where string
	// Null lists, with commas, the words that stand for no vertex besides \N and an empty field.
	// With "none", \N is a name and an empty field is an error.
	Null string
	// Encoding names the code page of text that has no byte-order mark, such as windows-1252.
	Encoding string
	// Quotes is auto, double or none. With none, a double quote is an ordinary character. With double, quotes may
	// hold what looks like further rows, without the warning that auto gives.
	Quotes string
}

// Check reports a wrong value, or values that contradict each other.
func (o Options) Check() error {
	_, err := o.parse()
	return err
}

var formatNames = map[string]layout.Format{
	"": "", "auto": "",
	"edges": layout.FormatEdges, "edgelist": layout.FormatEdges, "edge-list": layout.FormatEdges,
	"csv": layout.FormatCSV, "tsv": layout.FormatTSV, "adjacency": layout.FormatAdjacency,
	"mtx": layout.FormatMatrix, "matrix-market": layout.FormatMatrix, "matrixmarket": layout.FormatMatrix,
	"dimacs": layout.FormatDIMACS, "gr": layout.FormatDIMACS, "parquet": layout.FormatParquet,
	"jsonl": layout.FormatJSON, "ndjson": layout.FormatJSON, "json": layout.FormatJSON, "dot": layout.FormatDOT, "gv": layout.FormatDOT,
	"webgraph": layout.FormatWebGraph,
}

var quotesNames = map[string]layout.Quotes{"": "", "auto": "", "double": layout.DoubleQuotes, "none": layout.NoQuotes}

// none is the value of --null and --where that stands for an empty list.
const none = "none"

var defaultNulls = []string{"", `\N`}

func (o Options) parse() (layout.Settings, error) {
	format, formatOK := formatNames[strings.ToLower(o.Format)]
	header := strings.ToLower(o.Header)
	delimiter, delimiterOK := layout.ParseDelimiter(o.Delimiter)
	columns, columnsOK := parseColumns(o.Columns)
	nulls, nullsOK := parseNulls(o.Null)
	where, whereOK := parseWhere(o.Where)
	quotes, quotesOK := quotesNames[strings.ToLower(o.Quotes)]
	s := layout.Settings{
		Quotes: quotes, Comments: format == layout.FormatEdges,
		Format: format, HeaderYes: header == "yes" || header == "true", HeaderNo: header == "no" || header == "false",
		Delimiter: delimiter, Columns: columns, Nulls: nulls, Where: where, Undirected: o.Undirected, Encoding: o.Encoding, Width: 2,
	}
	switch {
	case !formatOK:
		return s, fmt.Errorf("--format %q: want auto, edges, csv, tsv, adjacency, mtx, dimacs, parquet, json, jsonl, dot or webgraph", o.Format)
	case !s.HeaderYes && !s.HeaderNo && header != "" && header != "auto":
		return s, fmt.Errorf("--header %q: want auto, yes or no", o.Header)
	case !quotesOK:
		return s, fmt.Errorf("--quotes %q: want auto, double or none", o.Quotes)
	case !delimiterOK:
		return s, fmt.Errorf(`--delimiter %q: want tab, space, or one punctuation character other than ", # and %%`, o.Delimiter)
	case !columnsOK:
		return s, fmt.Errorf("--columns %q: want two different names or numbers from 1, as in src,dst or 1,3", o.Columns)
	case !nullsOK:
		return s, fmt.Errorf("--null %q: want none, or words with commas between them, as in NULL,NA", o.Null)
	case !whereOK:
		return s, fmt.Errorf("--where %q: want COLUMN=VALUE, or several values with commas between them", o.Where)
	case o.Encoding != "" && !unpack.IsEncoding(o.Encoding):
		return s, fmt.Errorf("--encoding %q: want the name of a code page, such as windows-1252, latin2 or shift_jis", o.Encoding)
	case o.Undirected && o.Directed:
		return s, errors.New("--undirected is both true and false")
	}
	return s, checkAgreement(s)
}

func checkAgreement(s layout.Settings) error {
	fixed := s.Format == layout.FormatMatrix || s.Format == layout.FormatDIMACS || s.Format == layout.FormatDOT || s.Format == layout.FormatWebGraph
	titled := s.Format == layout.FormatParquet || s.Format == layout.FormatJSON
	switch {
	case s.Columns != nil && (fixed || s.Format == layout.FormatAdjacency):
		return fmt.Errorf("--columns does not apply to --format %s", s.Format)
	case s.Where != nil && (fixed || s.Format == layout.FormatAdjacency):
		return fmt.Errorf("--where does not apply to --format %s", s.Format)
	case s.Delimiter != 0 && (fixed || titled):
		return fmt.Errorf("--delimiter does not apply to --format %s", s.Format)
	case s.Quotes == layout.NoQuotes && (fixed || titled):
		return fmt.Errorf("--quotes does not apply to --format %s", s.Format)
	case s.HeaderNo && s.NamesColumns() && !titled:
		return fmt.Errorf("--columns %q needs a header; with --header no, give numbers", strings.Join(s.Columns, ","))
	}
	return nil
}

func parseColumns(text string) ([]string, bool) {
	if text == "" {
		return nil, true
	}
	columns, ok := parseList(text)
	if !ok || len(columns) != 2 {
		return nil, false
	}
	for i := range columns {
		columns[i] = strings.TrimSpace(columns[i])
		number, err := strconv.ParseInt(columns[i], 10, 32)
		if err == nil && number > 0 {
			columns[i] = strconv.FormatInt(number, 10)
		} else if err == nil || columns[i] == "" || lex.IsDigits(strings.TrimLeft(columns[i], "+-")) {
			return nil, false
		}
	}
	return columns, columns[0] != columns[1]
}

func parseNulls(text string) ([]string, bool) {
	switch text {
	case "":
		return defaultNulls, true
	case none:
		return nil, true
	}
	words, ok := parseList(text)
	return slices.Concat(defaultNulls, words), ok
}

func parseWhere(text string) (where []layout.Condition, ok bool) {
	if text == "" || text == none {
		return nil, true
	}
	for line := range strings.SplitSeq(text, "\n") {
		column, list, found := strings.Cut(line, "=")
		values, ok := parseList(list)
		column = strings.TrimSpace(column)
		if !found || !ok || column == "" || strings.HasSuffix(column, "!") {
			return nil, false
		}
		where = append(where, layout.Condition{Column: column, Values: values})
	}
	return where, true
}

// parseList reads a row of CSV, so that quotes can protect a comma.
func parseList(text string) ([]string, bool) {
	if text == "" {
		return []string{""}, true
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.TrimLeadingSpace = true
	list, err := reader.Read()
	return list, err == nil
}
