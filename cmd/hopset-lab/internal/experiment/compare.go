package experiment

import (
	"fmt"
	"io"
	"slices"

	"github.com/hopset/hopset/internal/digraph"
)

// DefaultPerVertex is the product's default shortcut budget.
const DefaultPerVertex = 16

// DefaultMethods lists those that take a graph of n vertices with the practical constants.
func DefaultMethods(n int) []Method { return fitting(Methods, n) }

func fitting(methods []Method, n int) []Method {
	return slices.DeleteFunc(slices.Clone(methods), func(m Method) bool { return m.Check(n, Settings{}) != nil })
}

// Compare writes a tab-separated row for each method as it finishes. If any method refuses the
// graph, none runs.
func Compare(w io.Writer, g *digraph.Graph, methods []Method, s Settings) error {
	for _, method := range methods {
		if err := method.Check(g.Vertices(), s); err != nil {
			return err
		}
	}
	if _, err := fmt.Fprintln(w, "method\thops\tshortcuts\tper_vertex\twork"); err != nil {
		return err
	}
	for _, method := range methods {
		outcome, err := method.Measure(g, s)
		if err != nil {
			return err
		}
		perVertex := float64(outcome.Shortcuts) / float64(g.Vertices())
		if _, err := fmt.Fprintf(w, "%s\t%d\t%d\t%.2f\t%d\n", method.Name, outcome.Hops, outcome.Shortcuts, perVertex, outcome.Work); err != nil {
			return err
		}
	}
	return nil
}
