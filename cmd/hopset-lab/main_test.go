package main

import (
	"encoding/json"
	"fmt"
	"image/png"
	"os"
	"slices"
	"strings"
	"testing"
)

func lab(t *testing.T, line string) (status int, out, log string) {
	t.Helper()
	var outText, logText strings.Builder
	status = run(t.Context(), strings.Fields(line), console{&outText, &logText})
	return status, outText.String(), logText.String()
}

func mustLab(t *testing.T, line string) string {
	t.Helper()
	status, out, log := lab(t, line)
	if status != exitComplete {
		t.Fatalf("%s: exit %d: %s", line, status, log)
	}
	return out
}

// inFolderWith runs the test in an empty folder that holds graph.txt.
func inFolderWith(t *testing.T, graph string) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("graph.txt", []byte(graph), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestACrawlHasItsCopiesAndEdgesBetweenThem(t *testing.T) {
	const vertices, copies = 501, 4
	inFolderWith(t, mustLab(t, fmt.Sprint("generate --family path --ordered --vertices ", vertices)))
	lines, within, between := 0, map[int]bool{}, 0
	for line := range strings.Lines(mustLab(t, fmt.Sprint("generate --family crawl --input graph.txt --copies ", copies))) {
		var tail, head int
		if _, err := fmt.Sscan(line, &tail, &head); err != nil || max(tail, head) >= vertices*copies {
			t.Fatalf("the line %q: %v", line, err)
		}
		lines++
		switch {
		case tail/vertices != head/vertices:
			between++
		case head == tail+1:
			within[tail] = true
		}
	}
	if lines != 510*copies || len(within) != 500*copies || between < 10 {
		t.Errorf("%d lines have %d edges of the paths, and %d between copies", lines, len(within), between)
	}
}

func TestCongestPrintsTheReachedNamesAndAReportThatAddsUp(t *testing.T) {
	inFolderWith(t, "007 7\n7 c\nc 7\nup 007\nfar away\n")
	for _, flags := range []string{"", "--algorithm flood", "--algorithm skeleton", "--constants paper"} {
		names := strings.Fields(mustLab(t, "congest --input graph.txt --source 007 --report report.json "+flags))
		if slices.Sort(names); !slices.Equal(names, []string{"007", "7", "c"}) {
			t.Errorf("%s: reached %v", flags, names)
		}
		type cost struct{ Rounds, Messages int }
		var report struct {
			cost
			Phases []cost
		}
		text, err := os.ReadFile("report.json")
		if err != nil || json.Unmarshal(text, &report) != nil {
			t.Fatalf("%s: report %q, error %v", flags, text, err)
		}
		var sum cost
		for _, phase := range report.Phases {
			sum = cost{sum.Rounds + phase.Rounds, sum.Messages + phase.Messages}
		}
		if sum != report.cost || sum.Rounds == 0 {
			t.Errorf("%s: the phases add up to %+v, and the total is %+v", flags, sum, report.cost)
		}
	}
}

func TestCompareOnAGeneratedPath(t *testing.T) {
	inFolderWith(t, mustLab(t, "generate --family path --vertices 50"))
	out := mustLab(t, "compare --input graph.txt --constants paper")
	// The paper's rates are 1 here, which gives the closure: 49 · 48 / 2 shortcuts.
	for _, row := range []string{"bfs\t49\t0\t", "closure\t1\t1176\t", "seq\t1\t1176\t", "parallel-diam\t1\t1176\t", "fineman\t2\t"} {
		if !strings.Contains(out, "\n"+row) {
			t.Errorf("no row %q in:\n%s", row, out)
		}
	}
}

func TestFailuresExplainThemselvesAndPrintNoAnswer(t *testing.T) {
	inFolderWith(t, mustLab(t, "generate --family path --vertices 5000"))
	for _, test := range []struct {
		line   string
		status int
		want   string
	}{
		{"", exitWrongCall, "no subcommand"},
		{"draw", exitWrongCall, `unknown subcommand "draw"`},
		{"generate path", exitWrongCall, `unexpected argument "path"`},
		{"generate --family ring --vertices 9", exitWrongCall, "want one of path"},
		{"congest --source 1", exitWrongCall, "--input is required"},
		{"congest --input graph.txt", exitWrongCall, "--source is required"},
		{"congest --input graph.txt --source 1 --algorithm dfs", exitWrongCall, "want one of distr-reach"},
		{"congest --input graph.txt --source 1 --constants paper", exitWrongCall, "at most 256 vertices"},
		{"congest --input graph.txt --source nobody", exitFailure, `no vertex named "nobody"`},
		{"congest --input absent.txt --source 1", exitFailure, "absent.txt"},
		{"congest --input graph.txt --source 1 --algorithm flood --report absent/report.json", exitFailure, "absent/report.json"},
		{"compare --input graph.txt --constants mine", exitWrongCall, "want practical or paper"},
		{"compare --input graph.txt --max-shortcuts NaN", exitWrongCall, "want both above 0"},
		{"compare --input graph.txt --methods bfs,spencer", exitWrongCall, "want one of seq"},
		{"compare --input graph.txt --methods bfs,closure", exitWrongCall, "at most 4096 vertices"},
		{"compare --input graph.txt --constants paper --methods parallel-diam", exitWrongCall, "at most 512 vertices"},
		{"plots --max-vertices 10", exitWrongCall, "at least 1000"},
		{"plots --dir . --reuse", exitFailure, "shortcuts.tsv"},
	} {
		if status, out, log := lab(t, test.line); status != test.status || out != "" || !strings.Contains(log, test.want) {
			t.Errorf("%q: exit %d, output %q, log %q; want exit %d and %q", test.line, status, out, log, test.status, test.want)
		}
	}
}

func TestHelpFitsAScreenAndHasAnExample(t *testing.T) {
	lines := []string{"--help"}
	for _, command := range subcommands {
		lines = append(lines, command.name+" --help")
	}
	for _, line := range lines {
		if help := mustLab(t, line); strings.Count(help, "\n") > 24 || !strings.Contains(help, "Example") {
			t.Errorf("%s:\n%s", line, help)
		}
	}
}

func TestPlotsDrawsEveryFigure(t *testing.T) {
	t.Chdir(t.TempDir())
	mustLab(t, "plots --dir img --max-vertices 1000")
	for _, name := range []string{"recursion", "rounds", "hops", "shortcuts", "work", "depth"} {
		file, err := os.Open("img/" + name + ".png")
		if err != nil {
			t.Fatal(err)
		}
		if _, err := png.Decode(file); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		file.Close()
	}
}
