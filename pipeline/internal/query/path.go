package query

// Shortcuts cut out what lies between a path's ends in a few rounds. If that fits a worker, one rank
// finds the path in it, however often the path changes shard.

import (
	"context"
	"errors"
	"slices"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/engine"
	"github.com/hopset/hopset/internal/frontier"
	"github.com/hopset/hopset/internal/sweep"
	"github.com/hopset/hopset/pipeline/internal/jobs"
	"github.com/hopset/hopset/pipeline/internal/output"
	"github.com/hopset/hopset/pipeline/internal/search"
	"github.com/hopset/hopset/pipeline/internal/sizes"
	"github.com/hopset/hopset/reach"
)

func init() {
	bsp.RegisterAs[search.Work](keepLists{})
	bsp.Register(askForLists{}, sendLists{}, tracePath{})
}

const (
	// betweenSize counts the vertices that both searches have reached, and the edges that leave them.
	betweenSize bsp.Counter = "between"

	betweenSizeChannel bsp.Channel = "path/size"   // a rank, and its part of those two figures
	wholeSizeChannel   bsp.Channel = "path/whole"  // their sums, if those fit one worker
	keptListsChannel   bsp.Channel = "path/lists"  // what a rank will send on betweenListsChannel
	wantedChannel      bsp.Channel = "path/wanted" // a request for the lists
)

// path answers PathTo.
func (q *query) path(ctx context.Context) error {
	known, err := q.knowsEnds(ctx, q.opts.PathTo)
	if err != nil || !known {
		return err
	}
	if q.reader != nil {
		path, err := q.reader.Path(ctx, q.opts.Source, q.opts.PathTo)
		for i := 0; i < len(path) && err == nil; i++ {
			err = q.sink.Add(ctx, answer.Row{Names: [2][]byte{[]byte(path[i])}})
		}
		if len(path) > 0 || !errors.Is(err, reach.ErrMemory) {
			return err
		}
	}
	ends, err := q.arcs(ctx, reach.Pair{From: q.opts.Source, To: q.opts.PathTo})
	if err != nil || q.barriers.Avoids(ends[0].Tail()) {
		return err
	}
	path, err := q.searchPath(ctx, ends[0])
	if err != nil {
		return err
	}
	const namesAtOnce = 1 << 18
	for vertices := range slices.Chunk(path, namesAtOnce) {
		names, err := answer.NamesOf(ctx, q.Snapshot, vertices)
		for i := 0; i < len(names) && err == nil; i++ {
			err = q.sink.Add(ctx, answer.Row{Names: [2][]byte{names[i]}})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// searchPath has one worker search what lies between the ends, if that fits, and otherwise all of them.
func (q *query) searchPath(ctx context.Context, ends digraph.Arc) (path []uint32, err error) {
	// tracePath takes at most 16 bytes for a vertex or an edge.
	limit := min(q.workerEdges()*(sizes.BytesPerEdge/16), sizes.MaxWorkerEdges)
	if q.Driver.Config.Local() {
		limit = min(limit, q.WorkingBytes()/16)
	}
	result, err := q.searchBetween(ctx, ends, nil, keepLists{limit}, askForLists{limit}, sendLists{}, tracePath{ends.Tail(), ends.Head()})
	if err != nil || result.Sums[betweenSize] == 0 {
		return nil, err
	}
	walks, err := q.takeWalks(ctx, result)
	if err != nil {
		return nil, err
	}
	if len(walks) > 0 {
		_, path = walks.Next()
		return path, nil
	}
	err = q.walkPaths(ctx, []digraph.Arc{ends}, func(found []uint32) error {
		path = found
		return nil
	})
	return path, err
}

// searchPaths is walkPaths, by names.
func (q *query) searchPaths(ctx context.Context, pairs []reach.Pair, visit func(path [][]byte) error) error {
	arcs, err := q.arcs(ctx, pairs...)
	if err != nil {
		return err
	}
	return q.walkPaths(ctx, arcs, func(path []uint32) error {
		names, err := answer.NamesOf(ctx, q.Snapshot, path)
		if err != nil {
			return err
		}
		return visit(names)
	})
}

// walkPaths gives visit a shortest path for each arc in turn, whose tail must reach its head. It
// searches for depths from one end, and walks back from the other.
func (q *query) walkPaths(ctx context.Context, arcs []digraph.Arc, visit func(path []uint32) error) error {
	d := q.divideForDepths()
	for batch := range slices.Chunk(arcs, q.GroupsPerSweep(d)*search.DepthsPerGroup) {
		l, questions := search.FromFewerEnds(batch), bsp.Outbox{}
		l.Depths = true
		for i, arc := range batch {
			start, goal := l.Ends(arc)
			group, _ := l.Of(start)
			sweep.AppendArrivals(questions.To(d.Ranks.Owner(goal)), group, []sweep.Arrival{sweep.WalkStart(uint32(i), goal)})
		}
		result, err := q.SearchFrom(ctx, q.measuring(d, l.Direction, sweep.NoLimit, true), jobs.Messages{frontier.Arriving: l.Frontier(d.Ranks), walkStartsChannel: questions})
		if err != nil {
			return err
		}
		s := q.walking(d, false)
		s.Start, s.Answer = []engine.Composite{engine.Local(startWalks{})}, engine.Local(writeLegs{})
		result, err = q.Search(ctx, s, result.Messages)
		if err != nil {
			return err
		}
		walks, err := q.takeWalks(ctx, result)
		if err != nil {
			return err
		}
		for _, arc := range batch {
			_, path := walks.Next()
			if l.Direction == digraph.Forward {
				slices.Reverse(path)
			}
			if digraph.NewArc(path[0], path[len(path)-1]) != arc {
				return q.Snapshot.Corrupt("its shortcuts join two vertices that its edges do not")
			}
			if err := visit(path); err != nil {
				return err
			}
		}
	}
	return nil
}

// keepLists tells rank 0 the size of the rank's lists between the ends. It keeps them, as far as they are within Limit.
type keepLists struct{ Limit int64 }

func (step keepLists) Run(ctx context.Context, r search.Rank) error {
	between, err := takeBetween(r)
	if err != nil {
		return err
	}
	defer between.Release()
	var (
		lists, sizes    wire.Buffer
		vertices, edges int64
		last            uint32
	)
	err = eachListBetween(ctx, r, between, func(v uint32, heads []uint32) error {
		vertices, edges = vertices+1, edges+int64(len(heads))
		if vertices+edges > step.Limit {
			return nil
		}
		if len(lists) >= frontier.MessageBytes {
			r.Store(keptListsChannel, lists)
			lists, last = nil, 0
		}
		lists.Uint32(v - last)
		lists.Int(len(heads))
		for _, w := range heads {
			lists.Delta(w, v)
		}
		last = v
		return nil
	})
	sizes.Int(r.ID)
	sizes.Uvarint(uint64(vertices))
	sizes.Uvarint(uint64(edges))
	r.Keep(keptListsChannel, lists)
	r.Send(0, betweenSizeChannel, sizes)
	return err
}

// askForLists does so only if all together are within Limit.
type askForLists struct{ Limit int64 }

func (step askForLists) Run(_ context.Context, r *bsp.Rank) error {
	var ranks []int
	var vertices, edges uint64
	err := r.Read(betweenSizeChannel, func(in *wire.Reader) {
		ranks = append(ranks, in.Int())
		vertices += in.Uvarint()
		edges += in.Uvarint()
	})
	r.Add(betweenSize, int64(vertices+edges))
	if err != nil || vertices == 0 || int64(vertices+edges) > step.Limit {
		return err
	}
	for _, rank := range ranks {
		r.Send(rank, wantedChannel, []byte{1})
	}
	var size wire.Buffer
	size.Uvarint(vertices)
	size.Uvarint(edges)
	r.Keep(wholeSizeChannel, size)
	return nil
}

type sendLists struct{}

func (sendLists) Run(_ context.Context, r *bsp.Rank) error {
	if len(r.Take(wantedChannel)) == 0 {
		r.Drop(keptListsChannel)
	}
	return r.Each(keptListsChannel, func(lists []byte) error {
		r.Send(0, betweenListsChannel, lists)
		return nil
	})
}

// tracePath holds 16 bytes for each vertex between the ends, and 4 for each edge.
type tracePath struct{ From, To uint32 }

func (step tracePath) Run(ctx context.Context, r *bsp.Rank) error {
	var vertices, edges uint64
	err := r.Read(wholeSizeChannel, func(in *wire.Reader) { vertices, edges = in.Uvarint(), in.Uvarint() })
	if err != nil || vertices == 0 {
		return err
	}
	g := sparseGraph{make([]uint32, 0, vertices), digraph.Lists{Starts: make([]uint32, 1, vertices+1), Neighbours: make([]uint32, 0, edges)}}
	if err := r.Each(betweenListsChannel, g.read); err != nil {
		return err
	}
	path, scanned := g.shortestPath(step.From, step.To)
	r.Add(bsp.EdgesScanned, scanned)
	if path == nil {
		return nil
	}
	var legs wire.Buffer
	sweep.NewLeg(0, 0, path).Append(&legs)
	return output.Save(ctx, r, legs)
}

// sparseGraph has the lists of some vertices, by their places in order. A head may be none of them.
type sparseGraph struct {
	vertices []uint32
	lists    digraph.Lists
}

func (g *sparseGraph) read(message []byte) error {
	in := wire.NewReader(message)
	for v := uint32(0); in.More(); {
		v += in.Uint32()
		for range in.Len() {
			g.lists.Neighbours = append(g.lists.Neighbours, in.Delta(v))
		}
		g.vertices = append(g.vertices, v)
		g.lists.Starts = append(g.lists.Starts, uint32(len(g.lists.Neighbours)))
	}
	return in.Err()
}

// place finds v. It first tries where v would be if no vertex were missing between it and the one at near.
func (g *sparseGraph) place(v, near uint32) (uint32, bool) {
	guess := near + v - g.vertices[near]
	if int(guess) < len(g.vertices) && g.vertices[guess] == v {
		return guess, true
	}
	at, found := slices.BinarySearch(g.vertices, v)
	return uint32(at), found
}

// shortestPath searches breadth first, and gives nil if there is no path.
func (g *sparseGraph) shortestPath(from, to uint32) (path []uint32, scanned int64) {
	start, found := g.place(from, 0)
	if !found {
		return nil, 0
	}
	// parents holds a place plus 1.
	parents, queue := make([]uint32, len(g.vertices)), append(make([]uint32, 0, len(g.vertices)), start)
	parents[start] = start + 1
	for ; len(queue) > 0 && g.vertices[queue[0]] != to; queue = queue[1:] {
		for _, w := range g.lists.Of(queue[0]) {
			scanned++
			at, found := g.place(w, queue[0])
			if found && parents[at] == 0 {
				parents[at] = queue[0] + 1
				queue = append(queue, at)
			}
		}
	}
	if len(queue) == 0 {
		return nil, scanned
	}
	for at := queue[0]; at != start; at = parents[at] - 1 {
		path = append(path, g.vertices[at])
	}
	path = append(path, from)
	slices.Reverse(path)
	return path, scanned
}
