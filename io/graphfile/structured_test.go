package graphfile_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestJSONLines(t *testing.T) {
	nested := func(depth int) files {
		return one("g", `{"src":1,"dst":2,"x":`+strings.Repeat("[", depth-1)+strings.Repeat("]", depth-1)+"}\n")
	}
	checkExamples(t, []example{
		{about: "BigQuery", files: one("g.json", `{"id":"1"}`+"\n"+`{"parent_id":"1","id":"2"}`), want: "1 2>1"},
		{about: "sorted keys", files: one("g", `{"parent_id":1,"id":2}`+"\r\n\r\n"), want: "2>1"},
		{about: "numbers", files: one("g", `{"src": 12345678901234567890, "dst": 2.0}`+"\n"+`{"src":-1e3,"dst":null}`), want: "-1000 12345678901234567890>2"},
		{about: "escapes", files: one("g", `{"src":"\u00e9\"","dst":"\ud83d\ude00\/"}`+"\n"+`{"SRC":"a","dst":"\\N"}`), want: `a é">😀/`},
		{about: "lists", files: one("g", `{"src":"a","dst":["b","c"]}`+"\n"+`{"src":"d","dst":[]}`), want: "a>b a>c d"},
		{about: "records", files: one("g", `{"source":{"id":1},"target":null}`+"\n"+`{"source":{"id":2},"target":{"id":1}}`), want: "1 2>1"},
		{about: "lists of records", files: one("g", `{"sha":"a","parents":[{"sha":"b"},{"sha":"c"}]}`), opts: options{Columns: "sha,parents.sha"}, want: "a>b a>c"},
		{about: "where", files: one("g", `{"ok":false,"id":7}`+"\n"+`{"ok":true,"src":1,"dst":2}`), opts: options{Where: "ok=true"}, want: "1>2"},
		{about: "an empty part", files: files{"0": "", "1": `{"a":1,"b":2}`}, opts: options{Columns: "b,a"}, want: "2>1"},
		{about: "an empty part, told", files: files{"0": "", "1": `{"a":1,"b":2}`}, opts: options{Format: "jsonl", Columns: "b,a"}, want: "2>1"},
		{about: "a long line", files: one("g", `{"src":1,"x":"`+strings.Repeat("y", 300_000)+`","dst":2}`+"\n"), want: "1>2"},
		{about: "order alone", files: one("g", `{"parent":"a","child":"b"}`), warns: "--columns parent,child", want: "b>a"},
		{about: "a map of names", files: one("g", `{"a":"b","b":"c"}`), refuses: "may be names"},
		{about: "a fraction", files: one("g", `{"src":1,"dst":2}`+"\n"+`{"src":1.5,"dst":2}`), refuses: `g:2: "src": 1.5`},
		{about: "a rounded number", files: one("g", `{"src":1e20,"dst":2}`), refuses: "exact"},
		{about: "half a character", files: one("g", `{"src":"\ud83d","dst":2}`), refuses: "surrogate"},
		{about: "a key twice", files: one("g", `{"src":1,"dst":2,"src":3}`), refuses: "twice"},
		{about: "two lists", files: one("g", `{"src":[1,2],"dst":[3,4]}`), warns: "every pair", want: "1>3 1>4 2>3 2>4"},
		{about: "other keys", files: one("g", `{"src":1,"dst":2}`+"\n"+`{"a":1,"b":2}`), refuses: "g:2: "},
		{about: "truncated", files: one("g", `{"src":1,"dst":2}`+"\n"+`{"src":1,"ds`), refuses: "g:2: the line is not JSON"},
		{about: "a line before them", files: one("g.jsonl", "// rows\n"+`{"src":1,"dst":2}`), refuses: "g.jsonl:1: the line is not JSON"},
		{about: "a document", files: one("g", "[\n{\"src\":1,\"dst\":2}\n]\n"), want: "1>2"},
		{about: "deep", files: nested(100), want: "1>2"},
		{about: "too deep", files: nested(101), refuses: "limit of 100"},
	})
}

func TestDOT(t *testing.T) {
	nested := func(depth int) files {
		return one("g", "digraph "+strings.Repeat("{", depth)+`"{" -> b /* { */`+strings.Repeat("}", depth))
	}
	checkExamples(t, []example{
		{about: "chains and subgraphs", files: one("g", "// why\n/* x */ strict digraph G {\r\n a:n -> b -> {c; d} [w=1]; rankdir=LR; e }"), want: "a>b b>c b>d c d e"},
		{about: "undirected", files: one("g", `graph { 1 -- "2" }`), want: "1>2 2>1"},
		{about: "a subgraph again", files: one("g", `digraph { subgraph s { a } b -> subgraph s {} }`), want: "a b>a"},
		{about: "Terraform", files: one("g", `digraph {
	compound = "true"
	subgraph "root" {
		"[root] aws_vpc.é (expand)" -> "[root] provider[\"aws\"]"
	}
}`), want: `[root] aws_vpc.é (expand)>[root] provider["aws"]`},
		{about: "Bazel's merged nodes", files: one("g", `digraph mygraph { "//a:x\n//a:y" -> "@b//:z" }`), want: "//a:x>@b//:z //a:y>@b//:z"},
		{about: "Bazel's shortened nodes", files: one("g", `digraph mygraph { "//a:x\n...and 12 more items" -> "//b:z" }`), refuses: "--nograph:factored"},
		{about: "a name of two lines", files: one("g", `digraph { "a\nb" -> c }`), want: `a\nb>c`},
		{about: "truncated", files: one("g", "digraph {\na -> b\nb ->"), refuses: "truncated"},
		{about: "malformed", files: one("g", "digraph {\na -> b\n-> -> c\n}"), refuses: "g:3: "},
		{about: "deep", files: nested(100), want: "{>b"},
		{about: "too deep", files: nested(101), refuses: "limit of 100 levels"},
		{about: "a long chain", files: one("g", "digraph { a"+strings.Repeat("\n-> a", 100_001)+"}"), refuses: "limit of 100000 edges"},
		{about: "GML", files: one("g", "graph [\n node [ id 1 ]\n]\n"), refuses: "GML"},
		{about: "a vertex called graph", files: one("g", "graph a\na b\n"), opts: options{Header: "no"}, want: "a>b graph>a"},
	})
}

// The files are those that testdata/tools/make.py had pyarrow, pandas, delta-rs and Spark write.
func TestFilesFromRealTools(t *testing.T) {
	const lists = "0>1 0>2 1>2 1>3 2"
	var long graph
	for i := range 600 {
		long = append(long, fmt.Sprint(strings.Repeat("a", 1000), ">", i))
	}
	for _, c := range []example{
		// These are the MD5 sums of "a" and "b".
		{about: "pyarrow-hashes.parquet", want: "0cc175b9c0f1b6a831c399e269772661>92eb5ffee6ae2fec3ad71c777531578f"},
		{about: "pyarrow-bytes.parquet", want: "ann>bob"},
		{about: "pyarrow-lists.parquet", want: "a>b a>c b c d d>a"},
		{about: "pyarrow-records.parquet", opts: options{Columns: "source.id,target.id"}, want: "1>2 2"},
		{about: "pyarrow-records.parquet", refuses: `"source.id"`},
		{about: "pyarrow-decimals.parquet", want: "-5>7 1000000000000000000000000000000>8"},
		{about: "pyarrow-decimals.parquet", opts: options{Where: "price=1.5"}, want: "-5>7"},
		{about: "pyarrow-decimals.parquet", opts: options{Columns: "src,price"}, refuses: `row 1, column "price": the DECIMAL 1.5`},
		{about: "pyarrow-doubles.parquet", want: "1>2 2"},
		{about: "pyarrow-doubles.parquet", opts: options{Columns: "src,large"}, refuses: "exact"},
		{about: "pyarrow-roots.parquet", warns: "no edge"},
		{about: "pyarrow-flags.parquet", opts: options{Where: "active=true"}, want: "a>b"},
		{about: "pyarrow-flags.parquet", opts: options{Where: "since=2020-01-02"}, want: "b>c"},
		{about: "pyarrow-flags.parquet", opts: options{Columns: "src,since"}, refuses: "DATE"},
		{about: "pyarrow-dataset", want: "a>b b>c c>d"},
		{about: "pyarrow-dataset", opts: options{Where: "kind=is a", Columns: "kind+src,dst"}, want: "is a:a>b is a:c>d"},
		{about: "pandas-hierarchy.parquet", want: "1 2>1 3>2"},
		{about: "pandas-index.parquet", warns: "pandas' index", want: "a>b b>c"},
		{about: "pandas-row-numbers.parquet", want: "a>b b>c c>d"},
		{about: "delta", want: "c>d d>e"},
		{about: "delta", opts: options{Columns: "src,kind"}, want: "c>is a d>is a"},
		{about: "delta/*/*.parquet", refuses: "Delta"},
		{about: "delta/kind=has", refuses: "Delta"},
		{about: "spark-decimals.parquet", want: "0>1 1>2"},
		{about: "spark-lists.parquet", want: lists},
		{about: "spark-legacy-lists.parquet", want: lists},
		{about: "spark-lists.json", want: lists},
		{about: "spark-hierarchy.json", want: "0 1>0 2>1"},
		{about: "spark-hierarchy.csv", want: "0 1>0 2>1"},
		{about: "spark-quotes.csv", refuses: "backslash"},
		{about: "spark-*.snappy", want: long.sorted().String()},
		{about: "spark-edges.csv.deflate", want: "0>1 1>2"},
		{about: "spark-edges.csv.bz2", want: "0>1 1>2"},
		{about: "spark-edges.csv.lz4", refuses: "lz4"},
		{about: "spark-edges.orc", refuses: "ORC"},
	} {
		t.Run(c.about, func(t *testing.T) { c.check(t, "testdata/tools/"+c.about) })
	}
}

func TestTableFormats(t *testing.T) {
	type row struct{ Src, Dst string }
	const start = `{"protocol":{"minReaderVersion":1}}` + "\n" + `{"metaData":{"id":"x"}}` + "\n" + `{"add":{"path":"old.parquet"}}` + "\n"
	const replace = `{"add":{"path":"new%20one.parquet"}}` + "\n" + `{"remove":{"path":"old.parquet"}}` + "\n"
	// table has the two data files, and the given files of a log.
	table := func(log files) files {
		all := files{"t/old.parquet": parquetOf(t, []row{{"a", "b"}}), "t/new one.parquet": parquetOf(t, []row{{"c", "d"}})}
		for name, content := range log {
			all["t/"+name] = content
		}
		return all
	}
	version := func(number int) string { return fmt.Sprintf("_delta_log/%020d", number) }
	then := func(commit string) files {
		return table(files{version(0) + ".json": start, version(1) + ".json": commit})
	}
	type vector struct {
		StorageType string `parquet:"storageType"`
	}
	type add struct {
		Path   string  `parquet:"path"`
		Vector *vector `parquet:"deletionVector,optional"`
	}
	type added struct {
		Add *add `parquet:"add,optional"`
	}
	iceberg := files{"t/data/0.parquet": parquetOf(t, []row{{"a", "b"}}), "t/metadata/v1.metadata.json": "{}"}
	checkExamples(t, []example{
		{about: "replaced", files: then(replace), want: "c>d"},
		{about: "added again", files: then(`{"add":{"path":"old.parquet"}}{"remove":{"path":"old.parquet"}}`), want: "a>b"},
		{about: "half a checkpoint", files: table(files{
			version(0) + ".json": start, version(1) + ".json": replace, version(1) + ".checkpoint.0000000001.0000000002.parquet": "",
		}), want: "c>d"},
		{about: "a sidecar", files: table(files{
			version(7) + ".checkpoint.80a083e8-7026-4e79-81be-64bd76c43a11.json": start + `{"sidecar":{"path":"s.parquet"}}`,
			"_delta_log/_sidecars/s.parquet":                                     parquetOf(t, []added{{&add{Path: "new%20one.parquet"}}}),
		}), want: "a>b c>d"},
		{about: "unused deletion vectors", files: then(`{"protocol":{"minReaderVersion":3,"readerFeatures":["deletionVectors"]}}`), want: "a>b"},
		{about: "a deletion vector", files: then(`{"add":{"path":"old.parquet","deletionVector":{"storageType":"u"}}}`), refuses: "deletion vectors"},
		{about: "one in a checkpoint", files: table(files{
			version(0) + ".checkpoint.parquet": parquetOf(t, []added{{&add{"new%20one.parquet", &vector{"i"}}}}), version(1) + ".json": start,
		}), refuses: "deletion vectors"},
		{about: "column mapping", files: then(`{"metaData":{"id":"x","configuration":{"delta.columnMapping.mode":"name"}}}`), refuses: "column mapping"},
		{about: "a new feature", files: then(`{"protocol":{"minReaderVersion":3,"readerFeatures":["catalogManaged"]}}`), refuses: "catalogManaged"},
		{about: "a clone", files: then(`{"add":{"path":"s3://b/x.parquet"}}`), refuses: "outside"},
		{about: "a lost file", files: then(`{"add":{"path":"lost.parquet"}}`), refuses: "lost.parquet"},
		{about: "a lost commit", files: table(files{version(0) + ".json": start, version(2) + ".json": replace}), refuses: "lacks version 1"},
		{about: "half a commit", files: then(replace[:50]), refuses: "damaged"},
		{about: "Iceberg", files: iceberg, refuses: "Iceberg"},
		{about: "Hudi", files: table(files{".hoodie/hoodie.properties": ""}), refuses: "Hudi"},
		{about: "Arrow", files: one("g", "ARROW1\x00\x00"), refuses: "Arrow"},
		{about: "Avro", files: one("g", "Obj\x01\x04\x00"), refuses: "Avro"},
	})
	delta := then(replace).write(t)
	example{refuses: "give the table's folder"}.check(t, delta+"/t/*.parquet")
	example{warns: "deleted rows"}.check(t, delta+"/t/old.parquet")
	example{want: "c>d"}.check(t, delta+"/t/new*")
	example{refuses: "Iceberg"}.check(t, iceberg.write(t)+"/t/data")
}
