package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/ball"
	"github.com/hopset/hopset/internal/digraph"
)

// knownAnswer is a row of answers.tsv.
type knownAnswer struct {
	graph, source string
	reverse       bool
	count         int
}

// readAnswers reads a folder's answers.tsv: a header, then rows that start with a graph, a source, a direction and a count.
func readAnswers(folder string) ([]knownAnswer, error) {
	if folder == "" {
		return nil, nil
	}
	path := filepath.Join(folder, "answers.tsv")
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var answers []knownAnswer
	for i, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		var answer knownAnswer
		var direction string
		_, err := fmt.Sscan(line, &answer.graph, &answer.source, &direction, &answer.count)
		if answer.reverse = direction == "reverse"; err != nil || !answer.reverse && direction != "forward" {
			return nil, fmt.Errorf("%s, line %d: want a graph, a source, forward or reverse, and a count", path, i+2)
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

// search is the plain breadth-first search that every tool must agree with.
func search(lists *digraph.Lists, source uint32) ball.Ball {
	return ball.NewSearcher(&digraph.Graph{digraph.Forward: *lists}).From(source, digraph.Forward, ball.Unlimited)
}

// Where a count stands in a tool's output.
var (
	countAlone = regexp.MustCompile(`(?m)^(\d+)$`)
	countOfGAP = regexp.MustCompile(`BFS Tree has (\d+) nodes`)
)

func expectCount(pattern *regexp.Regexp, want int) func(string) error {
	return func(output string) error {
		match := pattern.FindStringSubmatch(output)
		if match == nil {
			return fmt.Errorf("%w: no count in %.80q", errWrongAnswer, output)
		}
		if match[1] != strconv.Itoa(want) {
			return fmt.Errorf("%w: %s vertices; want %d", errWrongAnswer, match[1], want)
		}
		return nil
	}
}

// expectRows takes the rows in any order.
func expectRows(rows []string) func(string) error {
	want := slices.Sorted(slices.Values(rows))
	return func(output string) error {
		got := strings.Split(strings.TrimSuffix(output, "\n"), "\n")
		if len(got) != len(want) {
			return fmt.Errorf("%w: %d rows; want %d", errWrongAnswer, len(got), len(want))
		}
		slices.Sort(got)
		for i := range want {
			if got[i] != want[i] {
				return fmt.Errorf("%w: row %q; want %q", errWrongAnswer, got[i], want[i])
			}
		}
		return nil
	}
}
