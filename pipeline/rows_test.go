package pipeline

import (
	"cmp"
	"errors"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// inSteps runs the builds on one index, and gives its edges, and the report and the notices of the last.
func inSteps(t *testing.T, steps ...BuildOptions) (edges string, report BuildReport, notices string, err error) {
	t.Helper()
	location := memoryIndex(t)
	for _, opts := range steps {
		notices = ""
		opts.Index, opts.Notice = location, func(line string) { notices += line + "\n" }
		report, err = Build(t.Context(), opts)
		if err != nil {
			return "", report, notices, err
		}
		rows := report.InputRows
		if rows.Read == 0 || rows.Read != rows.Kept+rows.Skipped || strings.Count(notices, "Rows: ") != 1 {
			t.Errorf("%+v: the rows are %+v, and the notices %q", opts, rows, notices)
		}
	}
	lines := exported(t, ExportOptions{Index: location, Edges: true})
	return strings.NewReplacer("\t", ">", "\n", "").Replace(strings.Join(lines, " | ")), report, notices, nil
}

func TestEveryBuildCountsItsRows(t *testing.T) {
	file := func(text string) []string { return []string{writeFile(t, "g.csv", text)} }
	first := BuildOptions{Input: file("# a remark\nsrc,dst,ok\na,b,1\n\nb,c,0\nc,d,1\n"), Read: ReadOptions{Where: "ok=1"}}
	distributed := first
	distributed.WorkerEdges = new(int64(0))
	large := BuildOptions{Input: file(strings.Repeat("1,2\n", 20_000))}
	all := RowCounts{Read: 6, Kept: 2, Skipped: 4, Headers: 1, Comments: 1, Empty: 1, Filtered: 1}
	for _, c := range []struct {
		steps []BuildOptions
		want  RowCounts
		says  string
	}{
		{[]BuildOptions{first}, all, "Rows: 6 read, 2 kept, 4 skipped (1 as headers, 1 as comments, 1 as empty, 1 by --where)."},
		{[]BuildOptions{distributed}, all, "Rows: 6 read"},
		{[]BuildOptions{first, first}, all, "Rows: 6 read"},
		{[]BuildOptions{first, {Append: true, Input: file("src,dst,ok\nd,e,1\n"), Remove: file("src,dst,ok\na,b,1\n")}},
			RowCounts{Read: 4, Kept: 2, Skipped: 2, Headers: 2}, "Rows: 4 read"},
		{[]BuildOptions{large}, RowCounts{Read: 20_000, Kept: 20_000}, "Rows: 20000 read"},
		{[]BuildOptions{large, large}, RowCounts{Read: 10_001, Kept: 10_001}, "only its start"},
	} {
		_, report, notices, err := inSteps(t, c.steps...)
		if err != nil || report.InputRows != c.want || !strings.Contains(notices, c.says) {
			t.Errorf("got %+v, %q, %v; want %+v, %q", report.InputRows, notices, err, c.want, c.says)
		}
	}
}

func TestAnUpdateLosesNothingInSilence(t *testing.T) {
	add := func(text string, read ReadOptions) BuildOptions {
		return BuildOptions{Input: []string{writeFile(t, "g", text)}, Read: read, Append: true}
	}
	build := func(text string, read ReadOptions) BuildOptions {
		return BuildOptions{Input: []string{writeFile(t, "g", text)}, Read: read}
	}
	remove := func(text string, read ReadOptions) BuildOptions {
		return BuildOptions{Remove: []string{writeFile(t, "gone", text)}, Read: read}
	}
	const titles, feed = "src,dst,ok\n", "src,dst,_change_type\na,b,update_preimage\na,b,update_postimage\nb,c,delete\nc,d,insert\n"
	none, adjacency := ReadOptions{}, ReadOptions{Format: "adjacency"}
	grants, history := build(titles+"a,b,1\nb,c,1\n", ReadOptions{Where: "ok=1"}), build("3 2 1\n", adjacency)
	both := add(titles+"c,d,1\n", none)
	both.Remove = remove(titles+"a,b,0\n", none).Remove
	type steps = []BuildOptions
	for _, c := range []struct {
		about       string
		steps       steps
		want, warns string
	}{
		{"where, with an append", steps{grants, both}, "a>b | b>c | c>d", "skips 1 of its rows"},
		{"following the advice", steps{grants, both, remove(titles+"a,b,0\n", ReadOptions{Where: "none"})}, "b>c | c>d", ""},
		{"where, inherited by a removal", steps{grants, remove(titles+"a,b,0\nb,c,1\n", none)}, "a>b", "--where none"},
		{"where, given to a removal", steps{grants, remove(titles+"a,b,0\nb,c,1\n", ReadOptions{Where: "ok=0"})}, "b>c", ""},
		{"where, on the added rows", steps{grants, add(titles+"c,d,0\n", none)}, "a>b | b>c", "no row meets"},
		{"one of two rows", steps{build(titles+"a,b,1\na,b,2\nb,c,1\n", none), remove(titles+"a,b,2\n", none)}, "b>c", ""},
		{"a name like a comment", steps{build("\"# of x\",a\na,b\n", none), remove("# of x,a\n", none)}, "# of x>a | a>b", "# of x"},
		{"the same as CSV", steps{build("\"# of x\",a\na,b\n", none), remove("# of x,a\n", ReadOptions{Format: "csv"})}, "a>b", ""},
		{"adjacency, left out", steps{history, add("5 4 3\n", none)}, "3>1 | 3>2 | 5>4", "--format adjacency"},
		{"adjacency, given again", steps{history, add("5 4 3\n", adjacency)}, "3>1 | 3>2 | 5>3 | 5>4", ""},
		{"adjacency, declined", steps{history, add("5 4 3\n", ReadOptions{Format: "auto"})}, "3>1 | 3>2 | 5>4", ""},
		{"adjacency, two updates on", steps{history, add("4,3\n", ReadOptions{Format: "csv"}), remove("3 2 1\n", none)}, "3>1 | 4>3", "--format adjacency"},
		{"adjacency, first in an append", steps{build("2 1\n", none), add("3 2 1\n", adjacency), add("5 4 3\n", none)}, "2>1 | 3>1 | 3>2 | 5>4", "--format adjacency"},
		{"adjacency, after a full build", steps{history, build("2 1\n", none), add("5 4 3\n", none)}, "2>1 | 5>4", ""},
		{"a header", steps{build("0,1\n5,6\n", ReadOptions{Header: "yes"}), add("0,1\n6,7\n", none)}, "0>1 | 5>6 | 6>7", "--header yes"},
		{"quotes", steps{build("a\tb\n", ReadOptions{Quotes: "none"}), add("b\t\"c\"\n", none)}, "a>b | b>c", "--quotes none"},
		{"a change feed, as advised", steps{build("a b\nb c\n", none), remove(feed, ReadOptions{Where: "_change_type=delete,update_preimage"}),
			add(feed, ReadOptions{Where: "_change_type=insert,update_postimage"})}, "a>b | c>d", ""},
	} {
		edges, report, notices, err := inSteps(t, c.steps...)
		warnings := report.InputWarnings
		if err != nil || unquoted(edges) != c.want || (warnings == "") != (c.warns == "") || !strings.Contains(warnings, c.warns) || !strings.Contains(notices, warnings) {
			t.Errorf("%s: got %q, %q, %v; want %q, %q", c.about, edges, warnings, err, c.want, c.warns)
		}
	}
}

func unquoted(text string) string { return strings.ReplaceAll(text, `"`, "") }

func TestListsOfAQuestionLoseNothingInSilence(t *testing.T) {
	location := memoryIndex(t)
	must(Build(t.Context(), BuildOptions{Index: location, Input: []string{writeFile(t, "g.csv", "src,dst\n\"# of x\",main.go\n")}}))
	for _, c := range []struct{ sources, pairs, want, warns string }{
		{sources: "README\nmain.go\n", want: "main.go\tmain.go\n", warns: `"README"`},
		{sources: "my notes.txt\ndocs/a, b.md\nmain.go\n", want: "main.go\tmain.go\n", warns: "2 names"},
		{sources: "main.go\nsrc\nREADME\n", want: "main.go\tmain.go\n", warns: `"src"`},
		{sources: "README\nsrc\nmain.go\n", want: "main.go\tmain.go\n", warns: "2 names"},
		{sources: "name\nmain.go\n", want: "main.go\tmain.go\n"},
		{sources: "# of x\n", want: "# of x\t# of x\n# of x\tmain.go\n"},
		{sources: "main.go\n# of y\n", want: "main.go\tmain.go\n", warns: "# of y"},
		{pairs: "here,there\n# of x,main.go\n", want: "# of x\tmain.go\ttrue\nhere\tthere\tfalse\n", warns: "2 names"},
	} {
		var notices []string
		ask := QueryOptions{Index: location, SkipUnknown: true, Stdin: strings.NewReader(c.sources + c.pairs)}
		ask.Notice = func(line string) { notices = append(notices, line) }
		if c.sources != "" {
			ask.SourcesFile = "-"
		} else {
			ask.PairsFile = "-"
		}
		got := strings.Join(sortedLines(unquoted(printed(t, ask))), "")
		if got != c.want || len(notices) != min(1, len(c.warns)) || !strings.Contains(strings.Join(notices, ""), c.warns) {
			t.Errorf("%q: got %q after %q; want %q after %q", c.sources+c.pairs, got, notices, c.want, c.warns)
		}
	}
}

// TestSharedUpdates holds updates to the table of those that were once misread, where it is at hand.
func TestSharedUpdates(t *testing.T) {
	folder := filepath.Join(sharedFolder, "inputs/more")
	table, err := os.ReadFile(filepath.Join(folder, "updates.tsv"))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip(err)
	}
	check(t, err)
	parse := func(args string) (opts BuildOptions) {
		flags := flag.NewFlagSet("build", flag.ContinueOnError)
		for name, list := range map[string]*[]string{"input": &opts.Input, "remove": &opts.Remove} {
			flags.Func(name, "", func(path string) error {
				*list = append(*list, filepath.Join(folder, path))
				return nil
			})
		}
		for name, value := range map[string]*string{"columns": &opts.Read.Columns, "where": &opts.Read.Where, "format": &opts.Read.Format, "header": &opts.Read.Header} {
			flags.StringVar(value, name, "", "")
		}
		flags.BoolVar(&opts.Append, "append", false, "")
		check(t, flags.Parse(strings.Fields(args)))
		return opts
	}
	for _, line := range slices.Collect(strings.Lines(string(table)))[1:] {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		build, update, expect, value := parse("--input "+fields[0]+" "+fields[1]), parse(fields[2]), fields[3], fields[4]
		if _, _, _, err := inSteps(t, build); err != nil {
			t.Fatal(err)
		}
		edges, report, _, err := inSteps(t, build, update)
		message := cmp.Or(err, errors.New(report.InputWarnings)).Error()
		if expect == "message" && !strings.Contains(message, value) || expect == "edges" && edges != value {
			t.Errorf("%s: got %q and the message %q", line, edges, message)
		}
	}
}
