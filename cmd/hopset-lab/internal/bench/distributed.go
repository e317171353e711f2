package bench

import (
	"context"
	"slices"
	"strconv"
)

// workersToAGraph is how many workers it takes to hold a graph's edges in this section.
const workersToAGraph = 16

const distributedTitle = "distributed"

func (s *session) measureDistributed(ctx context.Context) error {
	measure := func(w *workload) error {
		x := index{title: distributedTitle, tool: hopsetTool, flags: []string{"--worker-edges", strconv.Itoa(w.Edges / workersToAGraph)}}
		builds := []trial{s.build(w, defaultIndex), s.build(w, x)}
		for i := range builds {
			builds[i].limit = patience * s.Limit
		}
		return s.measure(ctx, w, append(builds, s.query(w, x))...)
	}
	if err := s.each(ctx, s.published, slices.Concat(s.realGraphs(), graphsOf(s.largeAnswers)), measure); err != nil {
		return err
	}
	return s.each(ctx, s.shuffled, []string{layered, powerLaw}, measure)
}

func distributedTables(s Section) string {
	t := newTable("Graph", "Edges", "CPU time", "Over one worker's", "Bytes an edge", "Supersteps", "Jobs",
		"Hops reported", "Shortcuts a vertex", "One worker's", "Bytes written, over one worker's", "Supersteps of a query")
	x := index{title: distributedTitle}
	for _, graph := range s.Graphs {
		one, many := s.find(graph.Name, defaultIndex.buildName()), s.find(graph.Name, x.buildName())
		r := many.Report
		t.row(graph.Name, commas(graph.Edges), many.cpuSeconds().in(" s"), many.cpuSeconds().over(one.cpuSeconds()).in("×"),
			many.reported(float64(r.BytesShuffled+r.BytesSpilled)/float64(graph.Edges)), many.supersteps().in(""), many.reported(float64(r.Jobs)),
			many.reported(float64(r.Hops)), many.shortcutsPerVertex(graph), one.shortcutsPerVertex(graph),
			many.bytesWritten().over(one.bytesWritten()).in("×"), s.find(graph.Name, x.queryName()).supersteps().in(""))
	}
	return t.String()
}

func (m *Measurement) cpuSeconds() quantity { return m.ifFinished(m.CPUSeconds...) }

func (m *Measurement) bytesWritten() quantity { return m.ifFinished(float64(m.Report.BytesWritten)) }
