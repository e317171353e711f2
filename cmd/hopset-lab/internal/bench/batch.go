package bench

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/ball"
	"github.com/hopset/hopset/internal/base/parallel"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
)

const (
	batchSources = 64
	batchPairs   = 10_000
)

func sourcesName(x index) string { return x.String() + " sources" }

func pairsName(x index) string { return x.String() + " pairs" }

func (s *session) measureBatch(ctx context.Context) error {
	return s.each(ctx, s.published, []string{commitsRails}, func(w *workload) error {
		names, err := w.vertexNames()
		if err != nil {
			return err
		}
		lists := &w.named.Graph[digraph.Forward]
		sources, pairs := w.path("sources.txt"), w.path("pairs.txt")
		counts, err := writeQuestions(sources, sourceQuestions(lists, names))
		if err != nil {
			return err
		}
		verdicts, err := writeQuestions(pairs, pairQuestions(lists, names))
		if err != nil {
			return err
		}
		var trials []trial
		for _, x := range defaultAndSharded {
			// The single query gets a name of its own, so that it takes turns with the batches.
			single := s.query(w, x)
			single.name = singleName(x)
			trials = append(trials, s.prepare(w, x), single,
				s.ask(sourcesName(x), w, x, expectRows(counts), "--sources", sources, "--count"),
				s.ask(pairsName(x), w, x, expectRows(verdicts), "--pairs", pairs))
		}
		return s.measure(ctx, w, trials...)
	})
}

func singleName(x index) string { return x.String() + " one source" }

// question is a line of a file of sources or pairs, and what the answer adds to that line.
type question struct{ line, answer string }

func sourceQuestions(lists *digraph.Lists, names []string) []question {
	var questions []question
	for _, v := range generate.Permutation(lists.Vertices(), seed)[:min(batchSources, lists.Vertices())] {
		questions = append(questions, question{names[v], fmt.Sprint(len(search(lists, v).Visits))})
	}
	return questions
}

func pairQuestions(lists *digraph.Lists, names []string) []question {
	pairs := generate.Random(lists.Vertices(), batchPairs, seed).Arcs
	questions := make([]question, len(pairs))
	parallel.For(len(pairs), func(i int) {
		from, to := pairs[i].Tail(), pairs[i].Head()
		reached := slices.ContainsFunc(search(lists, from).Visits, func(v ball.Visit) bool { return v.Vertex == to })
		questions[i] = question{names[from] + "\t" + names[to], fmt.Sprint(reached)}
	})
	return questions
}

// writeQuestions returns the rows of the right answer.
func writeQuestions(path string, questions []question) (rows []string, err error) {
	var text strings.Builder
	for _, q := range questions {
		text.WriteString(q.line + "\n")
		rows = append(rows, q.line+"\t"+q.answer)
	}
	return rows, os.WriteFile(path, []byte(text.String()), 0o666)
}

func batchTables(s Section) string {
	t := newTable("Index of commits-rails", "One source", "64 sources", "10,000 pairs")
	for _, x := range defaultAndSharded {
		one, sources, pairs := s.find(commitsRails, singleName(x)), s.find(commitsRails, sourcesName(x)), s.find(commitsRails, pairsName(x))
		t.row(x.String(), one.time(), sources.time(), pairs.time())
	}
	return t.String()
}
