package graphfile_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hopset/hopset/internal/base/notice"
	"github.com/hopset/hopset/io/graphfile"
)

func TestLinesThatMayBeComments(t *testing.T) {
	long, _ := chain("%d,%d\n")
	csv, tsv := options{Format: "csv"}, options{Format: "tsv"}
	checkExamples(t, []example{
		{about: "below a header", files: one("g", "src,dst\na,# b\n# b,c\n"), warns: `"# b,c"`, want: "# b>c a># b"},
		{about: "in the first line", files: one("g", "% of x,a\na,b\nb,c\n"), warns: "% of x", want: "% of x>a a>b b>c"},
		{about: "in the only line", files: one("g", "# of x,a\n"), refuses: "# of x", want: "# of x>a"},
		{about: "in a part of its own", files: files{"0": "# of x\ta\n", "1": "a\tb\n"}, warns: "# of x", want: "# of x>a a>b"},
		{about: "between blanks", files: one("g", "a %\n% b\n"), warns: `"% b"`, want: "%>b a>%"},
		{about: "with an open quote", files: one("g", "src,dst\n#a,\"b\nc\"\n"), opts: csv, refuses: "g:2: "},
		{about: "far down among numbers", files: one("g", long+"# of x,y\n"), warns: "# of x"},
		{about: "above numbers", files: one("g", "# of x,5\n1,2\n"), opts: csv, warns: "# of x", want: "1>2"},
		{about: "commented out", files: one("g", "1 2\n#2 3\n"), warns: "#2 3", want: "1>2"},
		{about: "in an adjacency list", files: one("g", "a,b,c\n# of x,a\n"), opts: adjacency, warns: "# of x"},
		{about: "above an unknown header", files: one("g", "# of x,n\na,b\nb,c\n"), opts: options{Header: "yes"}, warns: "line 1", want: "b>c"},
		{about: "of another shape", files: one("g", "# one\nsrc,dst\n# one, two, three\na,b\n"), opts: csv, want: "a>b"},
		{about: "a remark", files: one("g", "# edges\na b\n# more\nb c\n"), want: "a>b b>c"},
		{about: "above a header", files: one("g", "# by me, today\nsrc,dst\na,b\n"), opts: csv, want: "a>b"},
		{about: "a header", files: one("g", "# source\ttarget\na\tb\n"), opts: tsv, want: "a>b"},
		{about: "titles above numbers", files: one("g", "# boss\tclerk\n1\t2\n"), opts: tsv, want: "1>2"},
		{about: "KONECT", files: one("g", "% asym posweighted\n% 1 2 2\n1 2 3\n"), want: "1>2"},
	})
}

func TestListsWithMarks(t *testing.T) {
	known := func(name string) bool { return isCity(name) || name == "# of x" }
	for _, c := range []struct {
		text        string
		width       int
		opts        options
		want, warns string
	}{
		{"# of x\nReno\n# of x\n", 1, options{}, "# of x/Reno/# of x", ""},
		{"# of x\n", 1, options{}, "# of x", ""},
		{"# of x\n7\n", 1, options{}, "# of x/7", ""},
		{"Reno\n# of y\n", 1, options{}, "Reno", "# of y"},
		{"Reno\n# of y\n", 1, options{Format: "edges"}, "Reno", ""},
		{"Reno\n# of y\n", 1, options{Format: "tsv"}, "Reno/# of y", ""},
		{"# of x,Reno\nReno,7\n", 2, options{}, "# of x>Reno/Reno>7", ""},
		{"# of x,Reno\n", 2, options{}, "# of x>Reno", ""},
		{"Reno,7\n# of y,Reno\n", 2, options{}, "Reno>7", "# of y"},
		{"\"a\nReno\n12\"\n", 1, options{Quotes: "none", Header: "no"}, `"a/Reno/12"`, ""},
	} {
		var rows, warnings []string
		ctx := notice.With(t.Context(), func(warning string) { warnings = append(warnings, warning) })
		err := graphfile.ReadNames(ctx, put(t, "s", c.text), c.opts, c.width, func(_ int64, names []string) error {
			rows = append(rows, strings.Join(names, ">"))
			return nil
		}, known)
		said := strings.Join(warnings, "\n")
		if err != nil || strings.Join(rows, "/") != c.want || (said == "") != (c.warns == "") || !strings.Contains(said, c.warns) {
			t.Errorf("%q: got %q, %q, %v; want %q, %q", c.text, rows, said, err, c.want, c.warns)
		}
	}
}

func TestQuotes(t *testing.T) {
	checkExamples(t, []example{
		{about: "text after one", files: one("g.tsv", "src\tdst\n\"A\" side\tb\n"), refuses: "--quotes", want: `"A" side>b`},
		{about: "one that never closes", files: one("g.tsv", "src\tdst\na\t\"b\nc\td\n"), refuses: "--quotes", want: `a>"b c>d`},
		{about: "two that enclose rows", files: one("g.tsv", "src\tdst\na\t\"b\nc\t12\"\n"), warns: "--quotes", want: `a>"b c>12"`},
		{about: "in another column", files: one("g.csv", "src,dst,note\na,b,\"x\nc,d,y\ne,f,3\"\n"), warns: "c,d,y", want: "a>b c>d e>f"},
		{about: "in an adjacency list", files: one("g", "a b \"c\nd e f\"\n"), opts: adjacency, warns: "--quotes", want: `a>"c a>b d>e d>f"`},
		{about: "a note of two lines", files: one("g.csv", "src,dst,note\na,b,\"x\ny, z\"\n"), want: "a>b"},
		{about: "N-Triples", files: one("g.nt", "<a> <is> <b> .\n<a> <says> \"x y\"@en .\n"), opts: options{Columns: "1,3", Where: "2=<is>"}, refuses: "--quotes", want: "<a>><b>"},
		{about: "part of a literal", files: one("g.nt", "<a> <is> <b> .\n<a> <says> \"x y\"@en .\n"), opts: options{Columns: "1,3", Quotes: "none"}, warns: "first word"},
		{about: "advice without them", files: one("g", "src\tdst\na\tb\tc\n"), opts: options{Quotes: "none"}, refuses: "leave out --quotes none"},
	})
}

func TestNamesThatAreArtefacts(t *testing.T) {
	words, _ := chain("v%d v%d\n")
	checkExamples(t, []example{
		{about: "a bar", files: one("g", "a\t|\tb\n"), opts: options{Columns: "1,2"}, warns: "delimiter", want: "a>|"},
		{about: "an arrow", files: one("g", "a -> b\n"), opts: options{Columns: "1,2"}, warns: "delimiter"},
		{about: "a continued line", files: one("g", "a b \\\n c d\n"), opts: adjacency, warns: "continued"},
		{about: "one far down", files: one("g", words+"v1 \\\n"+words), warns: "continued"},
		{about: "a rounded number", files: one("g.csv", "src,dst\n1.23457E+11,1.2E+15\n"), warns: "rounded"},
		{about: "another far down", files: one("g", words+"v1 1E+15\n"+words), warns: "rounded"},
		{about: "a typed bar", files: one("g", `{"src":"|","dst":"1E+5x"}`), want: "|>1E+5x"},
	})
}

func TestFormatsThatAreNoAdjacencyLists(t *testing.T) {
	checkExamples(t, []example{
		{about: "TGF", files: one("g", "1 web app\n2 core\n#\n1 2\n"), refuses: "TGF"},
		{about: "TGF by name", files: one("g.tgf", "1 web\n2 core\n"), refuses: "TGF"},
		{about: "a lone mark", files: one("g", "1 2\n2 1\n#\n1 2\n"), want: "1>2 2>1"},
		{about: "OBO", files: one("g", "[Term]\nid: A:1\nis_a: A:2 ! b\n"), refuses: "OBO"},
		{about: "continued rules", files: one("g", "a.o: a.c \\\n b.h\n"), refuses: "Makefile"},
		{about: "recipes", files: one("g", "CC = cc\nall: a b\n\tcc a b\n"), refuses: "Makefile"},
		{about: "some colons", files: one("g", "all: a b\ncc a b\n"), opts: adjacency, warns: `"all:"`},
		{about: "two targets", files: one("g", "a.o b.o: c.h\n"), opts: adjacency, warns: `"b.o:"`},
	})
	for _, text := range []string{"id: 1\nname: a b\nid: 2\n", "all: a b\ncc -o a\n", "a.o b.o: c.h\n", "1 2\n1 3\n1 4 x\n"} {
		if got := readPath(t, one("g", text).write(t), options{}, uncut); !got.refused || strings.Contains(got.message, "--format adjacency") {
			t.Errorf("%q: got %+v; want a refusal that does not advise --format adjacency", text, got)
		}
	}
}

func TestJSONPairsValuesByTheirRecord(t *testing.T) {
	columns := func(names string) options { return options{Columns: names} }
	const dbt = "{\n\"nodes\": {\n\"m.a\": {\"id\": \"a\", \"on\": {\"nodes\": [\"b\", \"c\"]}},\n\"m.b\": {\"id\": \"b\", \"on\": {}}}}"
	checkExamples(t, []example{
		{about: "one value in a list", files: one("g", `{"n":[{"id":"a"},{"id":"b","on":["a"]},{"id":"c","on":[]}]}`), opts: columns("n.id,n.on"), want: "a b>a c"},
		{about: "lists within lists", files: one("g", `{"n":[{"id":1,"d":[{"p":2,"k":"x"},{"p":3,"k":"y"}]},{"id":2,"d":[{"p":3,"k":"x"}]}]}`),
			opts: options{Columns: "n.id,n.d.p", Where: "n.d.k=x"}, want: "1>2 2>3"},
		{about: "a joined name", files: one("g", `{"to":"t","in":[{"s":"a","t":"x"},{"s":"b","t":"y"}]}`), opts: columns("in.s+in.t,to"), want: "a:x>t b:y>t"},
		{about: "separate lists", files: one("g", `{"i":[{"n":1},{"n":2}],"o":[{"n":3},{"n":4}]}`+"\n"+`{"i":[],"o":[]}`), opts: columns("i.n,o.n"), want: "1>3 1>4 2>3 2>4"},
		{about: "every key", files: one("g", dbt), opts: columns("nodes.*.id,nodes.*.on.nodes"), want: "a>b a>c b"},
		{about: "keys as names", files: one("g", dbt), opts: columns("nodes.*,nodes.*.on.nodes"), want: "m.a>b m.a>c m.b"},
		{about: "a key with a dot", files: one("g", dbt), opts: columns("nodes.m.a.id,nodes.m.a.on.nodes"), want: "a>b a>c"},
		{about: "a map of lists", files: one("g", `{"a":["b","c"],"b":[],"c":{"d":"^1.0"},"d":"e"}`), opts: columns("*,*.*"), want: "a>b a>c b c>d d>e"},
		{about: "half a character in a key", files: one("g", `{"\ud83d":["b"]}`), opts: columns("*,*.*"), refuses: "surrogate"},
		{about: "a wrong path", files: one("g", dbt), opts: columns("nodes.*.id,nodes.*.of"), refuses: `"nodes.*.of"`},
		{about: "no path", files: one("g", dbt), refuses: "--columns"},
		{about: "node-link", files: one("g", "{\"directed\": false,\n\"links\": [{\"source\": 1, \"target\": 2}]}"), opts: columns("links.source,links.target"), warns: "--undirected"},
		{about: "several documents", files: one("g", "\uFEFF{\n\"src\":1,\"dst\":2}\n{\n\"src\":2,\"dst\":3}\n[]"), want: "1>2 2>3"},
		{about: "an empty list", files: files{"0": "[]", "1": `[{"src":1,"dst":2}]`}, want: "1>2"},
		{about: "a wrong value", files: one("g", "[{\"src\":1,\"dst\":2},\n\n{\"src\":1.5,\"dst\":2}]"), refuses: "g:3: "},
		{about: "malformed", files: one("g", "[{\"src\":1,\"dst\":2},\n{\"src\":1,\n\"dst\" 2}\n]"), refuses: "g:3: the JSON is malformed"},
		{about: "no comma", files: one("g", "[{\"src\":1,\"dst\":2}\n{\"src\":1,\"dst\":2}]"), refuses: "g:2: the JSON is malformed"},
		{about: "below a comment", files: one("g.json", "// made today\n{\n\"src\":1,\"dst\":2}"), refuses: "g.json:1: the JSON is malformed"},
		{about: "a list of lists", files: one("g", `[[1,2]]`), refuses: "not objects"},
	})
	const document = "[{\"src\":1,\"dst\":2},\n{\"src\":2,\"dst\":3}]"
	for length := len(`[{"`); length < len(document); length++ {
		_, err := load(t, options{}, uncut, put(t, "g", document[:length]))
		wantError(t, err, "g:", "truncated")
	}
	endless := gzipped(t, "[{\"src\":1,\"dst\":2}"+strings.Repeat("\n", 1000)) + strings.Repeat(gzipped(t, strings.Repeat(" ", 1<<20)), 65)
	_, err := load(t, options{}, uncut, put(t, "g", endless))
	wantError(t, err, "g: ", "64 MiB")
}

func TestDOTStringsAndAttributes(t *testing.T) {
	checkExamples(t, []example{
		{about: "joined", files: one("g", "digraph { \"a\" /* + */ +\n\"b\\\\\" + // \"\n\"c\" -> \"+\" /**/ \"d\" }"), want: `ab\\c>+ d`},
		{about: "a line after a joint", files: one("g", "digraph { \"a\" +\n\"b\"\n-> -> }"), refuses: "g:3: "},
		{about: "comments in the opening", files: one("g", "strict /* a */ digraph // b\n\"G\" + \"H\" /* c */ { a -> b }"), want: "a>b"},
		{about: "a code page", files: one("g", "digraph {\n\"\xe9\" -> b }"), refuses: "g:2: ", want: "é>b"},
		{about: "drawn backwards", files: one("g", `digraph { a -> b [dir="back"] }`), warns: "dir=back"},
		{about: "all drawn both ways", files: one("g", `digraph { edge [dir=both] a -> b }`), warns: "dir=both"},
		{about: "drawn one way", files: one("g", `graph { a -- b [dir=forward] }`), warns: "dir=forward"},
		{about: "drawn as written", files: one("g", `digraph { a -> b [dir=forward] } graph { c -- d [dir=none] }`), want: "a>b c>d d>c"},
		{about: "labels in two files", files: files{"a": `digraph { n1 [label=x] }`, "b": `digraph { n1 [label=y] }`}, warns: `b: the ID "n1"`},
		{about: "labels in two graphs", files: one("g", `digraph { n1 [label=x] } digraph { n1 [label=y] }`), warns: `"n1"`},
		{about: "equal labels", files: files{"a": `digraph { n1 [label=x] }`, "b": `digraph { "n1" [label=y] n1 [label="x"] }`}, want: "n1"},
	})
}

func TestDeltaSchema(t *testing.T) {
	type node struct {
		ID string `parquet:"id"`
	}
	type early struct {
		To   string `parquet:"to"`
		From node   `parquet:"from"`
	}
	type late struct {
		Kind string `parquet:"kind"`
		From node   `parquet:"from"`
		To   string `parquet:"to"`
		// Spark writes this column in the data files of a table that has a change feed.
		Change string `parquet:"_change_type"`
	}
	const schema = `{"type":"struct","fields":[{"name":"day","type":"string"},{"name":"from","type":{"type":"struct","fields":[{"name":"id","type":"string"}]}},` +
		`{"name":"to","type":"string"},{"name":"kind","type":"string"}]}`
	withSchema := func(schema string) files {
		return files{
			"day=1/a.parquet": parquetOf(t, []early{{"b", node{"a"}}}),
			"day=2/b.parquet": parquetOf(t, []late{{"is", node{"b"}, "c", ""}}),
			fmt.Sprintf("_delta_log/%020d.json", 0): `{"protocol":{"minReaderVersion":1}} {"metaData":{"id":"x","schemaString":` + asJSON(schema) + "}}" +
				`{"add":{"path":"day=1/a.parquet","partitionValues":{"day":"1"}}} {"add":{"path":"day=2/b.parquet","partitionValues":{"day":"2"}}}`,
		}
	}
	table := withSchema(schema)
	checkExamples(t, []example{
		{about: "numbers", files: table, opts: options{Columns: "1,3"}, want: "1>b 2>c"},
		{about: "a later column", files: table, opts: options{Columns: "from.id,to", Where: "kind=is"}, want: "b>c"},
		{about: "its nulls", files: table, opts: options{Columns: "from.id,to", Where: "4="}, want: "a>b"},
		{about: "a later name", files: table, opts: options{Columns: "to,kind"}, want: "b c>is"},
		{about: "no such column", files: table, opts: options{Columns: "to,sort"}, refuses: `"day", "from", "to", "kind", "from.id";`},
		{about: "a damaged schema", files: withSchema(schema[:50]), refuses: "schema is damaged"},
		{about: "a change feed", files: one("g.csv", "src,dst,_change_type\na,b,insert\nb,c,delete\nc,d,update_preimage\nc,e,update_postimage\n"), refuses: "_change_type", want: "a>b c>e"},
		{about: "one in Parquet", files: one("g", table["day=2/b.parquet"]), opts: options{Columns: "from.id,to"}, refuses: "change feed"},
	})
	example{opts: options{Columns: "1,3"}, want: "2>c"}.check(t, table.write(t)+"/day=2")
}

func TestFlagsOfEarlierFiles(t *testing.T) {
	for _, c := range []struct {
		earlier graphfile.Conventions
		text    string
		opts    options
		warns   string
	}{
		{graphfile.Conventions{Format: "adjacency"}, "5 4 3\n", options{}, "--format adjacency"},
		{graphfile.Conventions{Format: "adjacency"}, "5 4 3\n", options{Format: "auto"}, ""},
		{graphfile.Conventions{Format: "adjacency"}, "5 4\n", options{}, ""},
		{graphfile.Conventions{Format: "adjacency"}, `{"src":1,"dst":2}`, options{}, ""},
		{graphfile.Conventions{Format: "edges"}, "% sym unweighted\n1 2\n", options{}, "--format edges"},
		{graphfile.Conventions{Format: "csv"}, "src,dst\na,b\n", options{}, ""},
		{graphfile.Conventions{Header: "yes"}, "0,1\n5,6\n", options{}, "--header yes"},
		{graphfile.Conventions{Header: "yes"}, "src,dst\n5,6\n", options{}, ""},
		{graphfile.Conventions{Header: "no"}, "src,dst\na,b\n", options{}, "--header no"},
		{graphfile.Conventions{Quotes: "none"}, "\"a\"\tb\n", options{}, "--quotes none"},
	} {
		pieces, err := graphfile.PlanGraph(t.Context(), []graphfile.File{put(t, "g", c.text)}, nil, c.opts, &c.earlier, uncut)
		must(t, err)
		summary, err := graphfile.Peek(t.Context(), pieces, new(graph))
		must(t, err)
		says := func(warning string) bool { return strings.Contains(warning, "read with "+c.warns) }
		if slices.ContainsFunc(summary.Warnings, says) != (c.warns != "") {
			t.Errorf("%q after %+v: got %q; want %q", c.text, c.earlier, summary.Warnings, c.warns)
		}
	}
}
