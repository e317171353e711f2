package bench

import (
	"compress/gzip"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/digraph/generate"
)

const (
	changedEdges, changedLayers, layerWidth = 100, 50, 100
	replayedAppends                         = 100

	appendName, removeName, compactName = "100 new edges at the end", "100 edges out of 50 layers", "A compaction"
	replayName                          = "The newest tenth, in 100 appends"
)

// updatedIndex is kept apart from the default one, which other sections ask.
var updatedIndex = index{title: "updated", tool: hopsetTool}

func (s *session) measureUpdates(ctx context.Context) error {
	if !s.has(hopsetTool) {
		return nil
	}
	if err := s.each(ctx, s.shuffled, []string{tenfold}, func(w *workload) error { return s.updateLayered(ctx, w) }); err != nil {
		return err
	}
	return s.each(ctx, s.published, []string{commitsRails}, func(w *workload) error { return s.replayHistory(ctx, w) })
}

func (s *session) update(w *workload, name string, flags ...string) trial {
	t := s.job("hopset-job", name, w, updatedIndex, append([]string{"build"}, flags...)...)
	t.once, t.limit = true, patience*s.Limit
	return t
}

// updateLayered changes one index three times, and checks an answer after each.
func (s *session) updateLayered(ctx context.Context, w *workload) error {
	g, source, err := s.arcs(ctx, w.Name)
	if err != nil {
		return err
	}
	n, random := uint32(g.Vertices), rand.New(rand.NewPCG(seed, 0))
	var added, removed []digraph.Arc
	for i := range uint32(changedEdges) {
		added = append(added, digraph.NewArc(n-1-i, n+i))
	}
	middle := g.Arcs[len(g.Arcs)/2:][:min(changedLayers*layerWidth*len(g.Arcs)/g.Vertices, len(g.Arcs)/2)]
	for _, i := range random.Perm(len(middle))[:changedEdges] {
		removed = append(removed, middle[i])
	}
	names := generate.Permutation(g.Vertices, seed)
	for v := range uint32(changedEdges) {
		names = append(names, n+v)
	}
	if err := errors.Join(writeArcs(w.path("added"), added, names), writeArcs(w.path("removed"), removed, names)); err != nil {
		return err
	}
	ask := func(after string, arcs []digraph.Arc) trial {
		lists := digraph.NewLists(len(names), arcs, added)
		return s.ask("query after "+after, w, updatedIndex, expectCount(countAlone, len(search(&lists, source).Visits)), "--source", w.Source, "--count")
	}
	rest := digraph.Without(digraph.SortedSet(slices.Clone(g.Arcs)), digraph.SortedSet(removed))
	for _, trials := range [][]trial{
		{s.build(w, defaultIndex), s.query(w, defaultIndex), s.prepare(w, updatedIndex)},
		{s.update(w, appendName, "--append", "--input", w.path("added")), ask(appendName, g.Arcs)},
		{s.update(w, removeName, "--remove", w.path("removed")), ask(removeName, rest)},
		// A new budget asks for one.
		{s.update(w, compactName, "--append", "--input", w.path("added"), "--max-shortcuts", "17"), ask(compactName, rest)},
	} {
		if err := s.measure(ctx, w, trials...); err != nil {
			return err
		}
	}
	return nil
}

func writeArcs(path string, arcs []digraph.Arc, names []uint32) error {
	var named generate.Graph
	for _, arc := range arcs {
		named.Arcs = append(named.Arcs, digraph.NewArc(names[arc.Tail()], names[arc.Head()]))
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(named.WriteText(file), file.Close())
}

// replayHistory takes a file whose newest edges come first. Each append is one run of a single measurement.
func (s *session) replayHistory(ctx context.Context, w *workload) error {
	lines, err := gzipLines(w.file)
	if err != nil {
		return err
	}
	tenth, part := len(lines)/10, w.path("part.txt")
	write := func(lines []string) error { return os.WriteFile(part, []byte(strings.Join(lines, "")), 0o666) }
	if err := write(lines[tenth:]); err != nil {
		return err
	}
	if err := s.measure(ctx, w, s.build(w, defaultIndex), s.update(w, updatedIndex.buildName(), "--input", part)); err != nil {
		return err
	}
	appends := &Measurement{Graph: w.Name, Name: replayName}
	s.record(w, appends)
	var written int64
	for i := replayedAppends; i > 0; i-- {
		if err := write(lines[(i-1)*tenth/replayedAppends : i*tenth/replayedAppends]); err != nil {
			return err
		}
		if err := s.update(w, replayName, "--append", "--input", part).run(ctx, appends, s.Limit); err != nil {
			return err
		}
		written += appends.Report.BytesWritten
	}
	appends.Report.BytesWritten = written / replayedAppends
	after := s.query(w, updatedIndex)
	after.name = "query after " + replayName
	return s.measure(ctx, w, s.query(w, defaultIndex), after)
}

func gzipLines(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(unzipped)
	return slices.Collect(strings.Lines(string(text))), err
}

func updatesTables(s Section) string {
	t := newTable("Graph", "Update", "CPU time", "Of a rebuild's", "Bytes written", "Of a rebuild's", "Query, over a fresh index's")
	percent := func(part, whole quantity) string { return part.over(whole).over(exactly(0.01)).in("%") }
	for _, m := range s.Measurements {
		if !slices.Contains([]string{appendName, removeName, compactName, replayName}, m.Name) {
			continue
		}
		rebuild := s.find(m.Graph, defaultIndex.buildName())
		// A mean, since the appends that merge layers or compact are few.
		cpu := m.ifFinished(floats.Sum(m.CPUSeconds) / float64(len(m.CPUSeconds)))
		t.row(m.Graph, m.Name, cpu.in(" s"), percent(cpu, rebuild.cpuSeconds()), m.bytesWritten().in(""), percent(m.bytesWritten(), rebuild.bytesWritten()),
			s.find(m.Graph, "query after "+m.Name).seconds().over(s.find(m.Graph, defaultIndex.queryName()).seconds()).in("×"))
	}
	return t.String()
}
