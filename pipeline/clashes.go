package pipeline

import (
	"cmp"
	"slices"

	"github.com/hopset/hopset/pipeline/internal/query"
)

// givenFlag is the flag that stands for an option, and whether that option is set.
type givenFlag struct {
	name  string
	given bool
}

// firstClash names the first of the others that is given together with f.
func (f givenFlag) firstClash(others ...givenFlag) error {
	for _, other := range others {
		if f.given && other.given {
			return usage("%s cannot go with %s", f.name, other.name)
		}
	}
	return nil
}

// checkClashes checks the options that narrow an answer or put it in order.
func (o *QueryOptions) checkClashes(q *query.Question) error {
	var (
		source       = givenFlag{"--source", o.Source != ""}
		pairs        = givenFlag{"--pairs", q.AsksPairs()}
		pathTo       = givenFlag{"--path-to", o.PathTo != ""}
		edgesTo      = givenFlag{"--edges-to", o.EdgesTo != ""}
		components   = givenFlag{"--components", o.Components}
		cycles       = givenFlag{"--cycles", o.Cycles}
		union        = givenFlag{"--union", o.Union}
		count        = givenFlag{"--count", o.Count}
		depths       = givenFlag{"--depths", o.Depths}
		maxDepth     = givenFlag{"--max-depth", o.MaxDepth != nil}
		avoid        = givenFlag{"--avoid", o.Avoid != nil || o.AvoidFile != ""}
		stopAt       = givenFlag{"--stop-at", o.StopAt != nil || o.StopAtFile != ""}
		intersection = givenFlag{"--intersection", o.Intersection}
		nearest      = givenFlag{"--nearest", o.Nearest}
		ordered      = givenFlag{"--ordered", o.Ordered}
	)
	if o.Intersection && source.given && !pathTo.given && !edgesTo.given {
		return usage("--intersection cannot go with --source; list the sources in a file, for --sources")
	}
	err := cmp.Or(
		avoid.firstClash(components, cycles),
		stopAt.firstClash(components, cycles),
		intersection.firstClash(pairs, pathTo, edgesTo, components, cycles, union, depths),
		nearest.firstClash(pairs, pathTo, edgesTo, components, cycles, union, depths, maxDepth),
		ordered.firstClash(pairs, pathTo, edgesTo, components, cycles, count),
	)
	if err == nil && o.Nearest && !o.Intersection {
		return usage("--nearest needs --intersection, with --sources")
	}
	return cmp.Or(err, o.checkStdin())
}

// checkStdin refuses to read standard input twice, since the second list would seem to be empty.
func (o *QueryOptions) checkStdin() error {
	readers := []givenFlag{
		{"--avoid -", o.AvoidFile == "-"},
		{"--stop-at -", o.StopAtFile == "-"},
		{"--sources -", o.SourcesFile == "-"},
		{"--pairs -", o.PairsFile == "-"},
		{"--input -", o.Build != nil && slices.Contains(o.Build.Input, "-")},
		{"--vertices -", o.Build != nil && slices.Contains(o.Build.Vertices, "-")},
	}
	err := cmp.Or(readers[0].firstClash(readers[1:]...), readers[1].firstClash(readers[2:]...))
	if err != nil {
		return usage("%v: only one of them can read standard input", err)
	}
	return nil
}
