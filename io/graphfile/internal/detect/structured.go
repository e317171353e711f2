package detect

import (
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/heading"
	"github.com/hopset/hopset/io/graphfile/internal/jsonrows"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

// dotGap is what may stand between two words of DOT.
const dotGap = `(?:\s|//.*|#.*|/\*(?s:.*?)\*/)*`

// dotStart is the opening of a graph.
var dotStart = regexp.MustCompile(`^` + dotGap + `(?i:(?:strict\b` + dotGap + `)?(?:di)?graph)\b` + dotGap +
	`(?:(?:"(?:[^"\\]|\\.)*"` + dotGap + `\+?` + dotGap + `)+|[^\s"{]+)?` + dotGap + `\{`)

// showsDOT goes by the name where comments fill the start.
func (d *detector) showsDOT(start []byte) bool {
	isNamed := d.file.Extension() == ".dot" || d.file.Extension() == ".gv"
	return dotStart.Match(start) || isNamed && (bytes.HasPrefix(start, []byte("/*")) || bytes.HasPrefix(start, []byte("// ")))
}

var (
	// jsonLineStart is an object that opens with a key. Whether it also ends on that line is seen later.
	jsonLineStart = regexp.MustCompile(`^[ \t]*\{[ \t]*"([^"\\\r\n]|\\.)*"[ \t]*:`)
	// documentStart is an object or a list of objects, with any line ends, or an empty list.
	documentStart = regexp.MustCompile(`^\s*((\[\s*)?\{\s*"|\[\s*\]\s*$)`)
)

// showsJSONLines also goes by the name, so that a stray first line gets the right error.
func (d *detector) showsJSONLines(start []byte) bool {
	isNamed := d.file.Extension() == ".jsonl" || d.file.Extension() == ".ndjson"
	first := bytes.TrimSpace(d.head.firstLine())
	return jsonLineStart.Match(start) && bytes.HasSuffix(first, []byte("}")) && json.Valid(first) ||
		isNamed && bytes.Contains(start, []byte("\n{")) && start[0] != '['
}

// hidesDocument reports a .json file that has something else, such as a comment, above its object or list.
func (d *detector) hidesDocument(start []byte) bool {
	return d.file.Extension() == ".json" && (bytes.Contains(start, []byte("\n{")) || bytes.Contains(start, []byte("\n[")))
}

// mostKeys bounds the columns of a file that uses names as keys.
const mostKeys = 4096

// eachLine visits the records in the head of a file of JSON Lines.
func (d *detector) eachLine(visit func(jsonrows.Record) error) error {
	scanner := rows.NewScanner(bytes.NewReader(d.head.text), 0)
	for line, err := scanner.Line(); err == nil; line, err = scanner.Line() {
		isLast := scanner.Offset == int64(len(d.head.text))
		if isLast && d.head.longLine != nil {
			line = d.head.longLine
		}
		mark := rows.MarkOf(rows.Trim(line))
		if mark == rows.Blank || mark == rows.Spaced {
			continue
		}
		record, err := jsonrows.Parse(rows.Trim(line))
		if err == nil {
			err = visit(record)
		}
		if err != nil {
			return d.file.ErrorAt(d.head.lines+scanner.Lines, err)
		}
	}
	return nil
}

// eachDocument visits all the records of a file that is read whole.
func (d *detector) eachDocument(visit func(jsonrows.Record) error) error {
	return d.file.ReadWhole(d.wanted.Encoding, func(text []byte) error { return jsonrows.ParseAll(text, visit) })
}

// detectJSON takes the columns from many records, since BigQuery and Spark leave out null keys.
func (d *detector) detectJSON(each func(visit func(jsonrows.Record) error) error) error {
	l := &d.found
	l.Format, l.Delimiter = layout.FormatJSON, rows.WholeLines
	var titles, asked []string
	seen, unseen := map[string]bool{}, d.askedPaths()
	records, widest := 0, 0
	err := each(func(record jsonrows.Record) error {
		own := record.Titles(mostKeys)
		records, widest = records+1, max(widest, len(own))
		for _, title := range own {
			key := strings.ToLower(title)
			if len(titles) < mostKeys && !seen[key] {
				seen[key], titles = true, append(titles, title)
			}
		}
		unseen = slices.DeleteFunc(unseen, func(path string) bool {
			found := record.Has(path)
			if found {
				asked = append(asked, path)
			}
			return found
		})
		if record.IsUndirected() && !l.Undirected && !l.List && records == 1 {
			l.Warn("undirected", `the JSON says "directed": false, but each edge is read one way only; pass --undirected`)
		}
		return nil
	})
	if err != nil || records == 0 {
		l.NoRows = true
		return err
	}
	isTable := records > 1 && widest == len(titles)
	// A record that is null in some lines is not a column itself.
	titles = slices.DeleteFunc(slices.Clone(titles), func(title string) bool {
		return slices.ContainsFunc(titles, func(other string) bool { return strings.HasPrefix(other, title+".") })
	})
	titles = append(titles, slices.DeleteFunc(asked, func(path string) bool { return seen[strings.ToLower(path)] })...)
	if err := d.selectKeys(titles, isTable); err != nil {
		return d.file.ErrorAt(d.head.lines+1, err)
	}
	return nil
}

// askedPaths gives the paths in --columns and --where. One that has a * is among no record's titles.
func (d *detector) askedPaths() (paths []string) {
	for _, column := range d.wanted.Columns {
		for path := range strings.SplitSeq(column, "+") {
			paths = append(paths, strings.TrimSpace(path))
		}
	}
	for _, condition := range d.wanted.Where {
		paths = append(paths, condition.Column)
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// selectKeys cannot rely on the order of the keys, which many tools sort.
func (d *detector) selectKeys(titles []string, isTable bool) error {
	l := &d.found
	if d.wanted.Columns == nil && !isTable && heading.Match(titles, d.wanted).Strength == heading.Unmatched {
		advice := "pass --columns TAIL,HEAD, with * for keys that are names"
		if d.wanted.Width == 1 {
			advice = "write a name on each line" // Such a list takes no --columns.
		}
		return errors.New("the JSON's keys " + lex.Excerpts(titles) + " may be names or columns; " + advice)
	}
	if err := heading.SelectFromSchema(l, heading.SchemaOf(d.file.File, titles), len(titles), d.wanted); err != nil {
		return err
	}
	ends := l.Selection.Ends
	switch {
	case !l.ByPosition || d.wanted.Columns != nil:
	case ends[0].IsParent:
		slices.Reverse(ends)
	case !ends[1].IsParent:
		warnOfOrder(l, "the keys come in that order")
	}
	return nil
}
