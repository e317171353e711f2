package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/namedgraph"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
	"github.com/hopset/hopset/io/graphfile"
)

// The graphs that sections ask for by name.
const (
	layered      = "layered"
	tenfold      = "layered-x10"
	grid         = "grid"
	powerLaw     = "power-law"
	commitsGit   = "commits-git"
	commitsRails = "commits-rails"
)

const (
	seed      = 1
	maxShrink = 1000
)

// workload is a graph in a file, with a source and the right answer.
type workload struct {
	Graph
	file string
	// dir holds what the tools make of the file.
	dir string
	// named is set for a real graph that is read as published.
	named *namedgraph.Graph
}

func (w *workload) key(trial string) string { return w.file + "\n" + trial }

func (w *workload) path(name string) string { return filepath.Join(w.dir, name) }

func (s *session) realGraphs() []string { return graphsOf(s.answers) }

func graphsOf(answers []knownAnswer) (names []string) {
	for _, answer := range answers {
		if !slices.Contains(names, answer.graph) {
			names = append(names, answer.graph)
		}
	}
	return names
}

func (s *session) graphNames() []string {
	return append(s.realGraphs(), grid, powerLaw, layered, tenfold)
}

func (s *session) knownGraphs() []string { return append(s.graphNames(), graphsOf(s.largeAnswers)...) }

// loader gives a graph's workload in one of its two forms.
type loader func(ctx context.Context, name string) (*workload, error)

// each visits those of the named graphs that this run has.
func (s *session) each(ctx context.Context, load loader, names []string, visit func(*workload) error) error {
	for _, name := range names {
		if !chosen(s.Only, name) || !slices.Contains(s.knownGraphs(), name) {
			continue
		}
		w, err := load(ctx, name)
		if err != nil {
			return err
		}
		// Otherwise the collector would return a large graph's memory during a measurement.
		debug.FreeOSMemory()
		if err := visit(w); err != nil {
			return err
		}
	}
	return nil
}

// published is a real graph's own file. Its source is the known one that reaches most.
func (s *session) published(ctx context.Context, name string) (*workload, error) {
	dir := filepath.Join(s.scratch, name+".published")
	if w := s.workloads[dir]; w != nil {
		return w, nil
	}
	folder, answers := s.Graphs, s.answers
	if !slices.Contains(s.realGraphs(), name) {
		folder, answers = s.Large, s.largeAnswers
	}
	w := &workload{Graph: Graph{Name: name}, file: filepath.Join(folder, name+".txt.gz"), dir: dir}
	var err error
	if w.named, err = namedgraph.Load(ctx, w.file, graphfile.Options{}); err != nil {
		return nil, err
	}
	var widest knownAnswer
	for _, answer := range answers {
		if answer.graph == name && !answer.reverse && answer.count > widest.count {
			widest = answer
		}
	}
	source, err := w.named.Number(widest.source)
	if err != nil {
		return nil, fmt.Errorf("%s needs a forward row in answers.tsv: %w", name, err)
	}
	w.describe(&w.named.Graph[digraph.Forward], source, widest.source)
	if w.Reached != widest.count {
		return nil, fmt.Errorf("%s: %s reaches %d vertices, but answers.tsv says %d", name, w.Source, w.Reached, widest.count)
	}
	s.workloads[dir] = w
	return w, os.Mkdir(dir, 0o777)
}

// shuffled is a graph in the one form that every peer reads: plain lines of decimal names.
func (s *session) shuffled(ctx context.Context, name string) (*workload, error) {
	dir := filepath.Join(s.scratch, name)
	if w := s.workloads[dir]; w != nil {
		return w, nil
	}
	graph, source, err := s.arcs(ctx, name)
	if err != nil {
		return nil, err
	}
	w := &workload{Graph: Graph{Name: name}, file: dir + ".el", dir: dir}
	lists := digraph.NewLists(graph.Vertices, graph.Arcs)
	w.describe(&lists, source, strconv.Itoa(int(generate.Permutation(graph.Vertices, seed)[source])))
	file, err := os.Create(w.file)
	if err != nil {
		return nil, err
	}
	s.workloads[dir] = w
	return w, errors.Join(graph.Shuffled(seed).WriteText(file), file.Sync(), file.Close(), os.Mkdir(dir, 0o777))
}

func (s *session) arcs(ctx context.Context, name string) (graph generate.Graph, source uint32, err error) {
	const layers, width, degree, side = 10_000, 100, 3, 1000
	switch name {
	case layered:
		return generate.Layered(layers/s.Shrink, width, degree, seed), 0, nil
	case tenfold:
		return generate.Layered(10*(layers/s.Shrink), width, degree, seed), 0, nil
	case powerLaw:
		return generate.PowerLaw(side*side/s.Shrink, degree, seed), 0, nil
	case grid:
		graph, err = generate.Spec{Family: "grid", Vertices: side * side / s.Shrink}.Build()
		return graph, 0, err
	}
	w, err := s.published(ctx, name)
	if err != nil {
		return graph, 0, err
	}
	source, err = w.named.Number(w.Source)
	return generate.Graph{Vertices: w.Vertices, Arcs: w.named.Arcs()}, source, err
}

func (w *workload) describe(lists *digraph.Lists, source uint32, sourceName string) {
	found := search(lists, source)
	w.Vertices, w.Edges = lists.Vertices(), lists.ArcCount()
	w.Source, w.Reached, w.Depth = sourceName, len(found.Visits), int(found.Farthest().Depth)
}

// vertexNames lists a published graph's names in the order of their numbers.
func (w *workload) vertexNames() ([]string, error) {
	all := make([]uint32, w.Vertices)
	for v := range all {
		all[v] = uint32(v)
	}
	var text strings.Builder
	err := w.named.WriteNames(&text, all)
	return strings.Split(text.String(), "\n"), err
}
