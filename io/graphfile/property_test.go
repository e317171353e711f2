package graphfile_test

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/io/graphfile"
)

// textFormat writes edges as a tool would, which knows nothing of what Hopset takes for a comment or a header.
type textFormat struct {
	about, name string
	opts        options
	// cannotHold lists the characters that the format has no way to write in a name.
	cannotHold string
	write      func(edges [][]string) string
	// extraRows is how many rows it writes besides one for each edge.
	extraRows int64
	// exact says that the flags leave no doubt about which lines are rows, so no message excuses a lost edge.
	exact bool
}

func writeCSV(delimiter rune, header ...string) func([][]string) string {
	return func(edges [][]string) string {
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma = delimiter
		if header != nil {
			edges = slices.Concat([][]string{header}, edges)
		}
		_ = w.WriteAll(edges) // A builder does not fail.
		return text.String()
	}
}

func writeEach(open, rowFormat, between, end string, spell func(string) string) func([][]string) string {
	return func(edges [][]string) string {
		var rows []string
		for _, edge := range edges {
			rows = append(rows, fmt.Sprintf(rowFormat, spell(edge[0]), spell(edge[1])))
		}
		return open + strings.Join(rows, between) + end
	}
}

func asItIs(name string) string { return name }

func asJSON(name string) string {
	text, _ := json.Marshal(name)
	return string(text)
}

// betweenBlanks quotes only what the syntax itself would take for something else.
func betweenBlanks(name string) string {
	if name == "#" || strings.ContainsAny(name, " \t\r\n\"") {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

func asDOT(name string) string { return `"` + strings.ReplaceAll(name, `"`, `\"`) + `"` }

var textFormats = []textFormat{
	{about: "CSV", name: "g.csv", write: writeCSV(',', "source", "target"), extraRows: 1},
	{about: "CSV, told", name: "g", opts: options{Format: "csv", Delimiter: "comma", Header: "no"}, write: writeCSV(',')},
	{about: "CSV without a header", name: "g.csv", write: writeCSV(',')},
	{about: "TSV", name: "g.tsv", write: writeCSV('\t', "source", "target"), extraRows: 1},
	{about: "TSV, told", name: "g", opts: options{Format: "tsv", Header: "no"}, write: writeCSV('\t')},
	{about: "TSV without quotes", name: "g", opts: options{Format: "tsv", Quotes: "none"}, cannotHold: "\t\r\n",
		write: writeEach("source\ttarget\n", "%s\t%s", "\n", "\n", asItIs), extraRows: 1},
	// Unless the delimiter is told, "a, b" is a padded row of CSV.
	{about: "edge list", name: "g", cannotHold: ",;|", write: writeEach("", "%s %s", "\n", "\n", betweenBlanks)},
	{about: "edge list, told", name: "g", opts: options{Delimiter: "space", Header: "no"}, write: writeEach("", "%s %s", "\n", "\n", betweenBlanks)},
	{about: "adjacency", name: "g", opts: options{Format: "adjacency", Delimiter: "space", Header: "no"}, write: writeEach("", "%s %s", "\n", "\n", betweenBlanks)},
	{about: "JSON Lines", name: "g", write: writeEach("", `{"src":%s,"dst":%s}`, "\n", "\n", asJSON), exact: true},
	{about: "JSON", name: "g", write: writeEach("[\n", "{\"src\": %s,\n\"dst\": %s}", ",\n", "]", asJSON), exact: true},
	{about: "JSON keys", name: "g", opts: options{Columns: "all.*,all.*.*"}, write: writeEach("{\"all\":\n[", "{%s: [%s]}", ",", "]}", asJSON), exact: true},
	{about: "DOT", name: "g", cannotHold: `\`, write: writeEach("digraph {\n", "%s -> %s", "\n", "}", asDOT), exact: true},
}

// randomEdges draws names from pieces that have a meaning in some format. No name has blanks at its ends, which
// are dropped unless they are quoted.
func randomEdges(random *rand.Rand, cannotHold string) (edges [][]string) {
	pieces := []string{"a", "b", "oak", "1", "2", "é", "#", "%", "# ", "% ", " ", `"`, ",", ";", "|", "\t", "\n", `\`, "'", "{", "-", ".", "+", "source"}
	names := make([]string, 2+random.IntN(6))
	for i := range names {
		for names[i] == "" || strings.ContainsAny(names[i], cannotHold) {
			var name string
			for range 1 + random.IntN(3) {
				name += pieces[random.IntN(len(pieces))]
			}
			names[i] = strings.Trim(name, " \t")
		}
	}
	for range 1 + random.IntN(6) {
		edges = append(edges, []string{names[random.IntN(len(names))], names[random.IntN(len(names))]})
	}
	return edges
}

// TestRandomNamesComeBackOrGetAMessage also holds the counts of rows to what was written.
func TestRandomNamesComeBackOrGetAMessage(t *testing.T) {
	const seeds = 300
	for _, format := range textFormats {
		same := 0
		for seed := range uint64(seeds) {
			random := rand.New(rand.NewPCG(seed, 22))
			edges := randomEdges(random, format.cannotHold)
			var want graph
			for _, edge := range edges {
				want.Edge([]byte(edge[0]), []byte(edge[1]))
			}
			text := format.write(edges)
			got, summary, err := summarize(t, format.opts, 1+random.Int64N(100), put(t, format.name, text))
			rows, isSame := summary.Rows, err == nil && slices.Equal(got, want)
			switch {
			case !isSame && (format.exact || err == nil && summary.Warnings == nil):
				t.Errorf("%s, seed %d: %q gave %q, %v", format.about, seed, text, got, err)
			case rows.Read != rows.Kept+rows.Skipped, isSame && (rows.Kept != int64(len(edges)) || rows.Skipped != format.extraRows):
				t.Errorf("%s, seed %d: %q gave %v", format.about, seed, text, rows)
			case isSame:
				same++
			}
		}
		// A reader that refused everything would have passed so far.
		if same < seeds/2 {
			t.Errorf("%s: only %d of %d files came back", format.about, same, seeds)
		}
	}
}

func summarize(t *testing.T, opts options, pieceBytes int64, files ...graphfile.File) (g graph, _ graphfile.Summary, _ error) {
	pieces, err := graphfile.Plan(t.Context(), files, opts, pieceBytes)
	if err != nil {
		return nil, graphfile.Summary{}, err
	}
	tallies, err := readTallies(t.Context(), pieces, &g)
	if err != nil {
		return nil, graphfile.Summary{}, err
	}
	return g, graphfile.Summarize(pieces, tallies), nil
}

func TestRowsAreCounted(t *testing.T) {
	long, _ := chain("%d %d\n")
	type row struct {
		Src string
		Dst []string
	}
	for _, c := range []struct {
		text string
		opts options
		want string
	}{
		{"1 2\n", options{}, "1 read, 1 kept, 0 skipped."},
		{"# Nodes: 9\n\n" + long + "# end\n", options{}, "1503 read, 1500 kept, 3 skipped (2 as comments, 1 as empty)."},
		{"sep=;\nRoads\n#src;dst;ok\na;b;1\n;;\n\\N;;1\nb;c;0\nc;;1\n#src;dst;ok\n", options{Format: "csv", Where: "ok=1"},
			"9 read, 2 kept, 7 skipped (4 as headers, 2 as empty, 1 by --where)."},
		{"a b c\n\\N\n# x\nd\n", adjacency, "4 read, 2 kept, 2 skipped (1 as comments, 1 as empty)."},
		{matrixBanner + "% x\n2 2 1\n1 2 1\n\n", options{}, "5 read, 1 kept, 4 skipped (1 as headers, 2 as comments, 1 as empty)."},
		{"p max 2 1\nn 1 s\nc x\na 1 2 9\n", options{}, "4 read, 1 kept, 3 skipped (2 as headers, 1 as comments)."},
		{`{"src":1,"dst":[2,3]}` + "\n\n" + `{"src":null,"dst":[]}`, options{}, "4 read, 2 kept, 2 skipped (2 as empty)."},
		{"digraph { a -> b -> c; d }", options{}, "3 read, 3 kept, 0 skipped."},
		{parquetOf(t, []row{{"a", []string{"b", "c"}}, {"b", nil}}), options{Where: "src=a"}, "3 read, 2 kept, 1 skipped (1 by --where)."},
	} {
		for _, pieceBytes := range []int64{uncut, 1 + int64(len(c.text))/9} {
			_, summary, err := summarize(t, c.opts, pieceBytes, put(t, "g", c.text))
			if got := summary.Rows.String(); err != nil || got != "Rows: "+c.want {
				t.Errorf("%.80q in pieces of %d: got %q, %v; want %q", c.text, pieceBytes, got, err, c.want)
			}
		}
	}
}
