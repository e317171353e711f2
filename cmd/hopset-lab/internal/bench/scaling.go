package bench

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/hopset/hopset/internal/diam/goal"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order"
	"github.com/hopset/hopset/internal/seq"
)

func (s *session) measureScale(ctx context.Context) error {
	return s.each(ctx, s.shuffled, []string{layered, tenfold}, func(w *workload) error {
		return s.measure(ctx, w, s.build(w, defaultIndex), s.query(w, defaultIndex), s.prepare(w, boundedIndex), s.query(w, boundedIndex, boundedIndex.flags...))
	})
}

var boundedIndex = index{title: "within 1 GiB", tool: hopsetTool, flags: []string{"--memory", "1GiB"}}

func scaleTables(s Section) string {
	build := func(graph string) *Measurement { return s.find(graph, defaultIndex.buildName()) }
	perEdge := func(graph string) quantity { return build(graph).bytes().over(exactly(float64(s.graph(graph).Edges))) }
	t := newTable("Graph", "Edges", "Build", "Peak memory", "Bytes an edge", "Build within 1 GiB", "Its peak memory")
	for _, graph := range s.Graphs {
		bounded := s.find(graph.Name, boundedIndex.buildName())
		t.row(graph.Name, commas(graph.Edges), build(graph.Name).time(), build(graph.Name).memory(), perEdge(graph.Name).in(""), bounded.time(), bounded.memory())
	}
	return t.String()
}

var coreCounts = []int{1, 2}

func seqName(cores int) string { return fmt.Sprintf("Seq, GOMAXPROCS=%d", cores) }

func indexOnCores(cores int) index {
	return index{title: fmt.Sprintf("GOMAXPROCS=%d", cores), tool: hopsetTool}
}

func (s *session) measureCores(ctx context.Context) error {
	if !s.has(hopsetTool) {
		return nil
	}
	return s.each(ctx, s.shuffled, []string{layered}, func(w *workload) error {
		var trials []trial
		for _, cores := range coreCounts {
			build, query := s.build(w, indexOnCores(cores)), s.query(w, indexOnCores(cores))
			build.Env, query.once = []string{fmt.Sprintf("GOMAXPROCS=%d", cores)}, true
			trials = append(trials, build, query)
		}
		if err := s.measure(ctx, w, trials...); err != nil {
			return err
		}
		return s.measureSeq(ctx, w)
	})
}

// measureSeq times one pass of Seq with the default options, in this process.
func (s *session) measureSeq(ctx context.Context, w *workload) error {
	arcs, _, err := s.arcs(ctx, w.Name)
	if err != nil {
		return err
	}
	lists := digraph.NewLists(arcs.Vertices, arcs.Shuffled(seed).Arcs)
	graph := digraph.FromLists(lists.Renumbered(order.Topological(&lists)))
	const targetHops, perVertex = 32, 16
	slack := goal.Goal{TargetHops: targetHops}.Slack(1, graph.Vertices(), perVertex)

	var measurements []*Measurement
	for _, cores := range coreCounts {
		m := &Measurement{Graph: w.Name, Name: seqName(cores)}
		measurements = append(measurements, m)
		s.record(w, m)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for run := 0; run < s.Runs && ctx.Err() == nil; run++ {
		for i, m := range measurements {
			runtime.GOMAXPROCS(coreCounts[i])
			runtime.GC()
			started := time.Now()
			result := seq.Run(graph, seq.Options{Seed: seed, Slack: slack, PerVertex: perVertex})
			m.Seconds, m.Report.Shortcuts = append(m.Seconds, time.Since(started).Seconds()), 0
			for _, batch := range result.Shortcuts {
				m.Report.Shortcuts += int64(len(batch))
			}
		}
	}
	if one, two := measurements[0], measurements[1]; one.Report != two.Report {
		s.fail(two, fmt.Errorf("%w: %d shortcuts, but %d on one core", errWrongAnswer, two.Report.Shortcuts, one.Report.Shortcuts))
	}
	return ctx.Err()
}

func coresTables(s Section) string {
	t := newTable("On the layered graph", "One core", "Two cores", "Speed-up")
	compare := func(title, nameOnOne, nameOnTwo string) {
		one, two := s.find(layered, nameOnOne), s.find(layered, nameOnTwo)
		t.row(title, one.time(), two.time(), one.seconds().over(two.seconds()).in("×"))
	}
	compare("Seq", seqName(1), seqName(2))
	compare("The whole build", indexOnCores(1).buildName(), indexOnCores(2).buildName())
	return t.String()
}
