package bench

import "github.com/hopset/hopset/cmd/hopset-lab/internal/chart"

type figure struct {
	name, caption string
	panels        []chart.Panel
}

func peersFigures(s Section) []figure {
	times := chart.Dots{Title: "One query", XLabel: "seconds"}
	memory := chart.Dots{Title: "Its peak memory", XLabel: "MB"}
	for _, graph := range s.Graphs {
		times.Rows = append(times.Rows, graph.Name)
	}
	memory.Rows = times.Rows
	for style, r := range append([]rival{ours}, rivals...) {
		var seconds, megabytes []quantity
		for _, graph := range s.Graphs {
			m := s.find(graph.Name, r.query)
			seconds, megabytes = append(seconds, m.seconds()), append(megabytes, m.bytes().over(exactly(1e6)))
		}
		times.Series = appendSeries(times.Series, r.query, style, seconds)
		memory.Series = appendSeries(memory.Series, r.query, style, megabytes)
	}
	var totals []chart.Panel
	for _, graph := range []string{commitsRails, layered, powerLaw} {
		if panel := totalCost(s, graph); len(panel.Lines) > 0 {
			totals = append(totals, panel)
		}
	}
	return []figure{
		{"peers", "Time and memory of one query", []chart.Panel{times, memory}},
		{"payback", "Total time against the number of queries", totals},
	}
}

// appendSeries leaves out a series that has nothing to show.
func appendSeries(all []chart.Series, title string, style int, values []quantity) []chart.Series {
	series := chart.Series{Label: title, Style: style}
	for row, value := range values {
		if value.absent == "" && value.low > 0 {
			series.Dots = append(series.Dots, chart.Dot{Row: row, X: value.low, AtLeast: !value.exact()})
		}
	}
	if len(series.Dots) == 0 {
		return all
	}
	return append(all, series)
}

// totalCost leaves out a tool that was killed, since its line would be an estimate.
func totalCost(s Section, graph string) chart.LogLog {
	panel := chart.LogLog{Title: graph, XLabel: "queries", YLabel: "seconds, with the setup"}
	for style, r := range append([]rival{ours}, rivals...) {
		spent := s.cost(graph, r)
		if !spent.setup.exact() || !spent.query.exact() {
			continue
		}
		line := chart.Line{Label: r.query, Style: style, X: []float64{1, 3, 10, 30, 100, 300, 1000}}
		for _, queries := range line.X {
			line.Y = append(line.Y, spent.setup.low+queries*spent.query.low)
		}
		panel.Lines = append(panel.Lines, line)
	}
	return panel
}

func gainFigures(s Section) []figure {
	supersteps := chart.Dots{Title: "Supersteps, by graph and shards", XLabel: "supersteps"}
	times := chart.Dots{Title: "Time of the query", XLabel: "seconds"}
	var queries []map[string]*Measurement
	for _, graph := range s.Graphs {
		for _, shards := range shardCounts {
			row := map[string]*Measurement{}
			for _, x := range ingredients(graph, shards) {
				row[x.has] = s.find(graph.Name, x.queryName())
			}
			queries, times.Rows = append(queries, row), append(times.Rows, graph.Name+", "+commas(shards))
		}
	}
	supersteps.Rows = times.Rows
	// Neither and both keep the markers that none and Hopset have beside the peers.
	styles := []int{1, 3, 5, 0}
	for i, x := range ingredients(Graph{}, fewShards) {
		steps, seconds := make([]quantity, len(queries)), make([]quantity, len(queries))
		for row, byIngredient := range queries {
			if m := byIngredient[x.has]; m != nil {
				steps[row], seconds[row] = m.supersteps(), m.seconds()
			}
		}
		supersteps.Series = appendSeries(supersteps.Series, x.has, styles[i], steps)
		times.Series = appendSeries(times.Series, x.has, styles[i], seconds)
	}
	return []figure{{"gain", "A query with and without shortcuts and the numbering", []chart.Panel{supersteps, times}}}
}
