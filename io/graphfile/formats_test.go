package graphfile_test

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/hopset/hopset/io/graphfile"
)

type options = graphfile.Options

var adjacency = options{Format: "adjacency"}

// readable files, and their graphs in the order of reading. They also seed the fuzzer.
var readable = []struct {
	about, name, text string
	opts              options
	want              string
}{
	{"plain", "g", "1 2\n2 3\n", options{}, "1>2 2>3"},
	{"exact names, loops, repeats", "g", "007 7\n7 7\n007 7\n", options{}, "007>7 7>7 007>7"},
	{"ragged blanks", "g", "  a \t b  \n\n \t\nb\tc\nc   d", options{}, "a>b b>c c>d"},
	{"aligned with tabs", "g", "a\t\tb\nb\t\tc\n", options{}, "a>b b>c"},
	{"comments", "g", "# it's \"odd\n%\n1 2 # why\n#3 4\n% more\n2 3\n", options{}, "1>2 2>3"},
	{"weights and times", "g", "1 2 -.5 1300000000\n1 3 1e-3 2020-01-31\n2 3 NaN 0\n", options{}, "1>2 1>3 2>3"},
	{"integer weights on a path", "g", "1 2 10\n2 3 20\n3 4 15\n", options{}, "1>2 2>3 3>4"},
	{"weights after a tab", "g", "1 2\t5\n2 3\t70\n", options{}, "1>2 2>3"},
	{"weights that may be successors", "g", "1 2 3\n2 3 4\n3 4 1\n", options{Format: "edges"}, "1>2 2>3 3>4"},
	{"NetworkX", "g", "a b {}\nb c {'weight': 3, 'say': \"x y\"}\n", options{}, "a>b b>c"},
	{"quotes between blanks", "g", "\"New York\" Reno\nReno \"a \"\"b\"\"\"\n", options{}, `New York>Reno Reno>a "b"`},
	{"one edge", "g.csv", "alice,bob\n", options{}, "alice>bob"},
	{"two lone edges", "g", "alice bob\ncarol dave\n", options{}, "alice>bob carol>dave"},
	{"lone hashes", "g", "e991fa0 deadbee\n1234567 7654321\n", options{}, "e991fa0>deadbee 1234567>7654321"},
	{"vertices like titles", "g", "node1 node2\nnode3 node4\n", options{}, "node1>node2 node3>node4"},
	{"one word among numbers", "g", "root 1\n1 2\n", options{}, "root>1 1>2"},
	{"u and v as vertices", "g", "u v\nv w\n", options{}, "u>v v>w"},
	{"paths like titles", "g", "src/a.go dst/a.go\nlib/b.go lib/c.go\n", options{}, "src/a.go>dst/a.go lib/b.go>lib/c.go"},
	{"text like a magic number", "g", "PAR1 PAR2\nPAR2 BZh\n", options{}, "PAR1>PAR2 PAR2>BZh"},
	{"undirected", "g", "1 2\n", options{Undirected: true}, "1>2 2>1"},

	{"spaces between tabs", "g", "New York\tSan Jose, CA\nSan Jose, CA\tReno\n", options{}, "New York>San Jose, CA San Jose, CA>Reno"},
	{"spaces between commas", "g", "New York,Reno\nReno,San Jose\nReno,Boston\n", options{}, "New York>Reno Reno>San Jose Reno>Boston"},
	{"padded commas", "g", "1, 2\n2, 3\n", options{}, "1>2 2>3"},
	{"decimal commas", "g.csv", "a;b;0,5\nb;c;1,25\n", options{}, "a>b b>c"},
	{"pipes", "g", "Person.id|Person.id|since\n1|2|x\n", options{Header: "yes", Columns: "1,2"}, "1>2"},
	{"Excel's hint", "g.csv", "sep=;\r\na,1;b,1\r\n", options{}, "a,1>b,1"},
	{"told delimiter", "g", "0,0 0,1\n0,1 1,1\n", options{Delimiter: "space"}, "0,0>0,1 0,1>1,1"},
	{"empty cells", "g.csv", "source,target,\n1,2,\n,,\n,,\n", options{}, "1>2"},
	{"quoted fields", "g.csv", "from,to\n\"a,\"\"1\"\"\",\"b\n# 2\r\n\"\n\"\"\"\",x\"y\n", options{}, "a,\"1\">b\n# 2\r\n \">x\"y"},
	{"rows inside quotes", "g.csv", "from,to,note\na,b,\"\nc,d,e\nf,g,\"\nh,i,\"\"\n", options{}, "a>b h>i"},
	{"hashtags", "g", "#go,#zig\n#zig,c\n", options{Format: "csv"}, "#go>#zig #zig>c"},
	{"tagged comments", "g", "#my graph\na b\n", options{Format: "edges"}, "a>b"},

	{"header between blanks", "g", "FromNodeId ToNodeId\n1 2\n", options{}, "1>2"},
	{"header in words", "g.csv", "Source Node, Target Node\na b, c d\n", options{}, "a b>c d"},
	{"header out of order", "g.csv", ",DST,kind,SRC\n0,b,knows,a\n", options{}, "a>b"},
	{"header among other pairs", "g.csv", "from_date,to_date,src,dst\n1,2,a,b\n", options{}, "a>b"},
	{"header of Neo4j", "g.csv", ":START_ID,role,:END_ID\na,x,b\n", options{}, "a>b"},
	{"header with a stem", "g.csv", "from_airport,to_airport\nJFK,LAX\n", options{}, "JFK>LAX"},
	{"header above numbers", "g", "u v w\n1 2 3\n", options{}, "1>2"},
	{"header shown by its weight", "g.csv", "employee,boss,weight\nann,bob,1\n", options{}, "ann>bob"},
	{"header with a mark", "g.csv", "#source,target\na,b\n", options{}, "a>b"},
	{"header in a comment", "g.csv", "# target,source\n2,1\n", options{}, "1>2"},
	{"header flag on SNAP", "g", "# FromNodeId\tToNodeId\n1\t2\n", options{Header: "yes"}, "1>2"},
	{"title", "g.csv", "\"Roads\" of 2020,\n,\nsource,target\na,b\n", options{}, "a>b"},
	{"title between blanks", "g", "My graph\n\nsource target\n1 2\n", options{}, "1>2"},
	{"title with from and to", "g", "Links from pages to pages\nsrc dst\na b\n", options{}, "a>b"},
	{"joined parts", "g.csv", "src,dst,w\n1,2,5\n\uFEFFsrc,dst,w\n2,3,5\n", options{}, "1>2 2>3"},
	{"told header", "g.csv", "Report\nboss,clerk\nann,bob\n", options{Header: "yes"}, "ann>bob"},
	{"told header of counts", "g", "3 2\n1 2\n3 2\n", options{Header: "yes"}, "1>2 3>2"},
	{"told header in prose", "g", "The first and second\n1 2\n", options{Header: "yes"}, "1>2"},
	{"told header with a mark", "g.csv", "#id,boss\n1,2\n", options{Header: "yes"}, "1>2"},
	{"told no header", "g", "source target\ntarget x\n", options{Header: "no"}, "source>target target>x"},
	{"named columns", "g.csv", "id;Boss;Clerk\n1;ann;bob\n", options{Columns: "clerk, boss"}, "bob>ann"},
	{"numbered columns", "g", "a -> b\nb -> c ;\n", options{Columns: "1,3"}, "a>b b>c"},
	{"row names of R", "g", "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n", options{Columns: "2,3"}, "a>b"},

	{"adjacency", "g", "a b c\nb c\nc \nd", adjacency, "a>b a>c b>c c d"},
	{"adjacency from a spreadsheet", "g.csv", "node,neighbors\na,b,\"c,d\"\nb,,\n,,\n", adjacency, "a>b a>c,d b"},
	{"symmetric matrix", "g", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n02 1\n", options{}, "2>1 1>2 1 2 3"},
	{"matrix without entries", "g", "%%matrixmarket MATRIX coordinate real general\n%x\n\n2 2 0\n", options{}, "1 2"},
	{"DIMACS colouring", "g", "c x\np edge 2 1\ne 1 2\n", options{}, "1>2 2>1 1 2"},
	{"DIMACS flow", "g", "p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", options{}, "1>2 1 2"},
	{"edges like DIMACS", "g", "c d\np q\na c\n", options{}, "c>d p>q a>c"},
	{"symmetric KONECT", "g", "% sym unweighted\n% 1 2 2\n1 2\n", options{}, "1>2 2>1"},
	{"undirected SNAP", "g", "# Undirected graph: x\n1\t2\n", options{}, "1>2 2>1"},
	{"direction overruled", "g", "% sym unweighted\n1 2\n", options{Format: "edges"}, "1>2"},
	{"SNAP with both directions", "g", "# Nodes: 2 Edges: 1\n1\t2\n2\t1\n", options{}, "1>2 2>1"},
}

func TestReadableFilesUnderEveryCut(t *testing.T) {
	for _, c := range readable {
		t.Run(c.about, func(t *testing.T) {
			file := put(t, c.name, c.text)
			whole, err := load(t, c.opts, uncut, file)
			if err != nil || whole.String() != c.want {
				t.Fatalf("got %q, %v; want %q", whole, err, c.want)
			}
			for size := int64(1); size < file.Size; size++ {
				if cut, err := load(t, c.opts, size, file); err != nil || cut.sorted().String() != whole.sorted().String() {
					t.Fatalf("in pieces of %d bytes, got %q, %v; want %q", size, cut, err, c.want)
				}
			}
		})
	}
}

func TestResavedFiles(t *testing.T) {
	lineEnds := func(end string) func(string) string {
		return func(text string) string { return strings.ReplaceAll(text, "\n", end) }
	}
	forms := map[string]func(string) string{
		"BOM":             func(text string) string { return "\uFEFF" + text },
		"UTF-16LE":        func(text string) string { return asUTF16(binary.LittleEndian, "\uFEFF"+text) },
		"UTF-16BE":        func(text string) string { return asUTF16(binary.BigEndian, "\uFEFF"+text) },
		"unmarked UTF-16": func(text string) string { return asUTF16(binary.LittleEndian, text) },
		"CRLF":            lineEnds("\r\n"),
		"CR":              lineEnds("\r"),
		"blank rows":      lineEnds("\n\r\n  \n"),
		"no last newline": func(text string) string { return strings.TrimSuffix(text, "\n") },
		"gzip":            func(text string) string { return gzipped(t, text) },
		"two gzips":       func(text string) string { return gzipped(t, text[:3]) + gzipped(t, text[3:]) },
		"xz":              func(text string) string { return xzed(t, text) },
		"Hadoop's snappy": func(text string) string { return hadoopBlock(text[:1]) + hadoopBlock(text[1:2], text[2:]) },
		"zstd":            func(text string) string { return zstded(t, text) },
		"gzipped UTF-16":  func(text string) string { return gzipped(t, asUTF16(binary.LittleEndian, "\uFEFF"+text)) },
	}
	for form, resave := range forms {
		for _, c := range readable {
			if strings.Contains(c.want, "\n") || strings.Contains(c.text, "\r") {
				continue
			}
			for _, size := range []int64{uncut, 1} {
				got, err := load(t, c.opts, size, put(t, c.name, resave(c.text)))
				if want := graph(strings.Split(c.want, " ")); err != nil || graph(strings.Split(got.String(), " ")).sorted().String() != want.sorted().String() {
					t.Errorf("%s as %s in pieces of %d: got %q, %v; want %q", c.about, form, size, got, err, c.want)
				}
			}
		}
	}
}

func TestFixtures(t *testing.T) {
	const edges = "1>2 2>3 3>1 3>4"
	for name, want := range map[string]string{
		"snap.txt": edges, "out.konect": edges, "table.csv": edges, "lists.adj": edges + " 4",
		"matrix.mtx": edges + " 1 2 3 4 5", "roads.gr": edges + " 1 2 3 4 5",
	} {
		files, err := graphfile.Find(t.Context(), "testdata/"+name)
		must(t, err)
		var opts options
		if name == "lists.adj" {
			opts = adjacency
		}
		if got, err := load(t, opts, uncut, files...); err != nil || got.String() != want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, want)
		}
	}
}

func TestOptionsCheck(t *testing.T) {
	for _, good := range []options{{}, {Format: "CSV", Header: "auto", Delimiter: `\t`, Columns: `"a,b",2`}, {Delimiter: ":"}} {
		if err := good.Check(); err != nil {
			t.Errorf("%+v: %v", good, err)
		}
	}
	for bad, flag := range map[options]string{
		{Format: "xml"}: "--format", {Quotes: "single"}: "--quotes", {Quotes: "none", Format: "dot"}: "--quotes", {Header: "maybe"}: "--header",
		{Delimiter: ",,"}: "--delimiter", {Delimiter: `"`}: "--delimiter", {Delimiter: "x"}: "--delimiter",
		{Columns: "1"}: "--columns", {Columns: "0,1"}: "--columns", {Columns: "2,02"}: "--columns", {Columns: "a,"}: "--columns",
		{Columns: "1,2", Format: "adjacency"}: "--columns", {Columns: "a,b", Header: "no"}: "--columns",
		{Delimiter: ",", Format: "mtx"}: "--delimiter",
		{Where: "kind"}:                 "--where", {Where: "kind!=x"}: "--where", {Where: "a=b", Format: "dot"}: "--where",
		{Null: `"`}: "--null", {Encoding: "ansi-ish"}: "--encoding", {Undirected: true, Directed: true}: "--undirected",
	} {
		wantError(t, bad.Check(), flag)
	}
}
