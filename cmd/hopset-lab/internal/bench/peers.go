package bench

import (
	"context"
	"slices"
	"strings"
)

// rival is a way to answer without Hopset's index. Its setup is empty if it reads the text each time.
type rival struct{ setup, query string }

var (
	ours   = rival{defaultIndex.buildName(), defaultIndex.queryName()}
	rivals = []rival{
		{noneIndex.buildName(), noneIndex.queryName()},
		{"", gapText}, {gapConvert, gapBinary},
		{"", duckDBText}, {duckDBLoad, duckDBStored},
		{"", graphFrames},
	}
)

func (s Section) cost(graph string, r rival) cost {
	c := cost{query: s.find(graph, r.query).seconds()}
	if r.setup != "" {
		c.setup = s.find(graph, r.setup).seconds()
	}
	return c
}

func (s *session) measurePeers(ctx context.Context) error {
	return s.each(ctx, s.shuffled, s.graphNames(), func(w *workload) error {
		trials := slices.Concat(
			[]trial{s.build(w, defaultIndex), s.query(w, defaultIndex), s.build(w, noneIndex), s.query(w, noneIndex)},
			s.gapTrials(w), s.duckDBTrials(w), []trial{s.graphFramesTrial(w)})
		if w.Name == tenfold {
			trials = slices.DeleteFunc(trials, s.tooSlowForTenfold)
		}
		return s.measure(ctx, w, trials...)
	})
}

// tooSlowForTenfold holds for a rival whose query took over a tenth of the limit on the layered graph.
func (s *session) tooSlowForTenfold(t trial) bool {
	task := strings.TrimSuffix(t.name, oneThread)
	return slices.ContainsFunc(rivals, func(r rival) bool {
		return (task == r.setup || task == r.query) && s.section.find(layered, r.query).seconds().low > s.Limit.Seconds()/10
	})
}

func peersTables(s Section) string {
	var queries, setups []string
	for _, r := range append([]rival{ours}, rivals...) {
		if queries = append(queries, r.query); r.setup != "" {
			setups = append(setups, r.setup)
		}
	}
	speedUp := func(graph string, r rival) string {
		return s.cost(graph, r).query.over(s.cost(graph, ours).query).in("×")
	}
	paidBack := func(graph string, r rival) string { return payback(s.cost(graph, ours), s.cost(graph, r)) }
	return paragraphs(
		"The graphs, and Hopset's default index of each:", graphsTable(s),
		"One query:", s.matrix(queries, (*Measurement).time),
		"Each rival's time over that of Hopset's query; below 1 the rival is faster:", rivalsTable(s, speedUp),
		"Work before the first query:", s.matrix(setups, (*Measurement).time),
		"Peak memory:", s.matrix(append([]string{ours.setup, noneIndex.buildName()}, queries...), (*Measurement).memory),
		"Queries after which Hopset's build has paid for itself:", rivalsTable(s, paidBack),
	)
}

func graphsTable(s Section) string {
	t := newTable("Graph", "Vertices", "Edges", "Source reaches", "Its depth", "Shards", "Shortcuts a vertex", "Hops reported")
	for _, graph := range s.Graphs {
		build := s.find(graph.Name, ours.setup)
		t.row(graph.Name, commas(graph.Vertices), commas(graph.Edges), commas(graph.Reached), commas(graph.Depth),
			build.reported(float64(build.Report.Shards)), build.shortcutsPerVertex(graph), build.reported(float64(build.Report.Hops)))
	}
	return t.String()
}

func (m *Measurement) reported(figure float64) string { return m.ifFinished(figure).in("") }

func (m *Measurement) shortcutsPerVertex(graph Graph) string {
	return m.reported(float64(m.Report.Shortcuts) / float64(graph.Vertices))
}

// matrix has a row for each graph, and a column for each of the named trials that was run on any.
func (s Section) matrix(names []string, cell func(*Measurement) string) string {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !s.ran(name) })
	t := newTable(append([]string{"Graph"}, names...)...)
	for _, graph := range s.Graphs {
		cells := []string{graph.Name}
		for _, name := range names {
			cells = append(cells, cell(s.find(graph.Name, name)))
		}
		t.row(cells...)
	}
	return t.String()
}

func (s Section) ran(name string) bool {
	return slices.ContainsFunc(s.Measurements, func(m *Measurement) bool { return m.Name == name })
}

func rivalsTable(s Section, cell func(graph string, r rival) string) string {
	byQuery := map[string]rival{}
	var queries []string
	for _, r := range rivals {
		byQuery[r.query], queries = r, append(queries, r.query)
	}
	return s.matrix(queries, func(m *Measurement) string { return cell(m.Graph, byQuery[m.task()]) })
}
