package heading

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
)

// ChooseColumns picks the columns of names from a header or a Parquet schema.
func ChooseColumns(titles []string, wanted layout.Settings) ([]int, error) {
	if wanted.Columns != nil {
		return findColumns(titles, wanted.Columns)
	}
	match, shown := Match(titles, wanted), lex.Excerpts(titles)
	if match.Strength < Sure {
		titles = withoutOtherUses(titles, wanted)
	}
	columns := match.Columns
	if match.Strength == Unmatched {
		for i, title := range titles {
			if title != "" && len(columns) < wanted.Width {
				columns = append(columns, i)
			}
		}
		if len(columns) < wanted.Width {
			return nil, fmt.Errorf("the columns are %s, and an edge needs two with titles; check --delimiter, or pass --columns with numbers", shown)
		}
	}
	if len(columns) == 1 {
		return columns, nil
	}
	if columns[0] > columns[1] && strings.Contains(Squeeze(titles[columns[0]]), "tail") {
		return nil, errors.New("edges run from tail to head in graph theory, and from head to tail in knowledge graphs; pass --columns tail,head or --columns head,tail")
	}
	isWeightColumn := func(column int) bool { return weightTitle.MatchString(Squeeze(titles[column])) }
	if match.Strength == Unmatched && slices.ContainsFunc(columns, isWeightColumn) ||
		match.Strength < Sure && !OnlyWeightsBesides(titles, columns) && (match.Strength < Compound || !saysVertex(titles[columns[0]])) {
		return nil, fmt.Errorf("it is unclear which of the columns %s hold the edge; pass --columns TAIL,HEAD", shown)
	}
	return columns, nil
}

// withoutOtherUses blanks the titles of pandas' row numbers and of the columns that --where tests.
func withoutOtherUses(titles []string, wanted layout.Settings) []string {
	kept := slices.Clone(titles)
	if len(kept) > wanted.Width && kept[0] == "Unnamed: 0" {
		kept[0] = ""
	}
	for _, condition := range wanted.Where {
		c, err := (schema{Titles: titles}).CellNamed(condition.Column)
		if err == nil && c.Column < len(kept) && len(kept) > wanted.Width {
			kept[c.Column] = ""
		}
	}
	return kept
}

// saysVertex tells "start_id" and "node1" from "from_date".
func saysVertex(title string) bool {
	word := strings.TrimRight(Squeeze(title), "1a")
	return strings.HasSuffix(word, "id") || strings.HasSuffix(word, "node") || strings.HasSuffix(word, "vertex")
}

// findColumns resolves --columns in a header, to the last column of each name.
func findColumns(titles, asked []string) (columns []int, err error) {
	from := schema{Titles: titles}
	for _, name := range asked {
		cells, err := from.cellsNamed(name)
		if err != nil {
			return nil, err
		}
		last := cells[len(cells)-1].Column
		if last >= len(titles) {
			return nil, from.unknown(name)
		}
		columns = append(columns, last)
	}
	return columns, nil
}

// Select settles l.Selection: by --columns if it was given, and otherwise by l.Columns.
func Select(l *layout.Layout, from schema, wanted layout.Settings) error {
	s := layout.Selection{Nulls: wanted.Nulls}
	names := wanted.Columns
	for _, column := range l.Columns[min(len(names), len(l.Columns)):] {
		names = append(names, strconv.Itoa(column+1))
	}
	for _, name := range names {
		cells, err := from.cellsNamed(name)
		if err != nil {
			return err
		}
		var e layout.End
		for _, c := range cells {
			c.IsName = true
			e.Cells = append(e.Cells, s.Add(c))
		}
		s.Ends = append(s.Ends, e)
	}
	if len(s.Ends) == 2 && slices.Equal(s.Ends[0].Cells, s.Ends[1].Cells) {
		return fmt.Errorf("--columns %s names one column twice", lex.Excerpt(strings.Join(wanted.Columns, ",")))
	}
	if len(s.Ends) < wanted.Width {
		// The header declares a table of vertices, and --where is about the edges.
		l.List, wanted.Where = true, nil
	}
	for _, condition := range wanted.Where {
		c, err := from.CellNamed(condition.Column)
		if err != nil {
			return err
		}
		s.Where = append(s.Where, layout.Filter{Cell: s.Add(c), Values: condition.Values})
	}
	if err := checkChangeFeed(from, s); err != nil && !l.List {
		return err
	}
	l.ColumnsTold = wanted.Columns != nil
	l.Selection, l.Titled, l.Titles = s, l.Titled || from.Titles != nil, from.Titles
	readTitles(l, from, wanted)
	return nil
}

// checkChangeFeed refuses a table of changes, as Delta's change data feed gives, unless the flags heed their kind.
func checkChangeFeed(from schema, s layout.Selection) error {
	isKind := func(title string) bool { return strings.EqualFold(title, "_change_type") }
	if !slices.ContainsFunc(from.Titles, isKind) || slices.ContainsFunc(s.Where, func(f layout.Filter) bool { return isKind(s.Cells[f.Cell].Title) }) {
		return nil
	}
	return errors.New("the column _change_type marks a change feed, whose deleted rows are not edges; take one commit at a time: " +
		"first run --remove on its own with --where _change_type=delete,update_preimage; then, for the rows that it adds, pass --where _change_type=insert,update_postimage")
}

// SelectFromSchema chooses the columns of a format whose columns always have titles. Only the first
// candidates of them are chosen unasked.
func SelectFromSchema(l *layout.Layout, from schema, candidates int, wanted layout.Settings) (err error) {
	own := slices.Clone(from.Titles[:candidates])
	all := slices.Clone(own)
	for _, title := range from.partitionTitles() {
		at := slices.Index(own, title)
		if at >= 0 && from.isTable {
			own[at] = ""
		} else {
			all = append(all, title)
		}
	}
	match := Match(all, wanted)
	if wanted.Columns == nil && match.Strength == Sure && Match(own, wanted).Strength < Sure {
		for _, column := range match.Columns { // The table is partitioned by an end of its edges.
			wanted.Columns = append(wanted.Columns, all[column])
		}
	}
	if wanted.Columns == nil {
		l.Columns, err = ChooseColumns(own, wanted)
	}
	if err != nil {
		return err
	}
	if err := Select(l, from, wanted); err != nil {
		return err
	}
	for _, c := range l.Selection.Cells {
		if c.Column >= len(from.Titles) {
			return from.unknown(strconv.Itoa(c.Column + 1))
		}
	}
	return nil
}

// schema is the columns that a file offers.
type schema struct {
	// Titles is nil for text without a header.
	Titles    []string
	partition url.Values
	// isTable says that Titles are those of a Delta table, and so include the partition columns.
	isTable bool
}

// SchemaOf adds the columns that the folders around a file give.
func SchemaOf(f infile.File, titles []string) schema {
	partition, _ := url.ParseQuery(f.Partition) // Find encoded it.
	return schema{titles, partition, f.Schema != ""}
}

func (s schema) partitionTitles() []string { return slices.Sorted(maps.Keys(s.partition)) }

func (s schema) cellAt(column int) layout.Cell {
	if column < len(s.Titles) {
		return layout.Cell{Column: column, Title: s.Titles[column]}
	}
	return layout.Cell{Column: column}
}

// CellNamed resolves a title or a number. A number is always a position, and an exact title beats
// one in another case.
func (s schema) CellNamed(name string) (layout.Cell, error) {
	number, err := strconv.ParseInt(name, 10, 32)
	if err == nil && number >= 1 && lex.IsDigits(name) {
		return s.cellAt(int(number) - 1), nil
	}
	isExact := func(title string) bool { return title == name }
	isAlike := func(title string) bool { return strings.EqualFold(strings.Trim(title, "#% "), name) }
	keys := s.partitionTitles()
	exact, alike, key := indexOfOnly(s.Titles, isExact), indexOfOnly(s.Titles, isAlike), indexOfOnly(keys, isAlike)
	switch {
	case exact >= 0:
		return s.cellAt(exact), nil
	case alike >= 0:
		return s.cellAt(alike), nil
	case key >= 0:
		return layout.Cell{Column: layout.InPartition, Title: keys[key], Value: s.partition.Get(keys[key])}, nil
	}
	return layout.Cell{}, s.unknown(name)
}

// indexOfOnly gives -1 unless exactly one title matches.
func indexOfOnly(titles []string, matches func(string) bool) int {
	at := slices.IndexFunc(titles, matches)
	if slices.ContainsFunc(titles[at+1:], matches) {
		return -1
	}
	return at
}

func (s schema) unknown(name string) error {
	if s.Titles == nil {
		return fmt.Errorf("the file has no header to find the column %s in; give its number", lex.Excerpt(name))
	}
	keys := slices.DeleteFunc(s.partitionTitles(), func(key string) bool { return slices.Contains(s.Titles, key) })
	return fmt.Errorf("%s is not exactly one of the columns %s; check --columns, --where and --delimiter",
		lex.Excerpt(name), lex.Excerpts(slices.Concat(s.Titles, keys)))
}

// cellsNamed resolves one half of --columns: a title, or several joined by "+".
func (s schema) cellsNamed(names string) (cells []layout.Cell, err error) {
	if whole, err := s.CellNamed(names); err == nil {
		return []layout.Cell{whole}, nil
	}
	for name := range strings.SplitSeq(names, "+") {
		part, err := s.CellNamed(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		cells = append(cells, part)
	}
	return cells, nil
}
