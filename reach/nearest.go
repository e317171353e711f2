package reach

// The nearest common vertices are found as git finds merge bases, with the topological numbering in place
// of its generation numbers. Each start has a colour, and colours flow along the edges. Strong components
// are taken in order, so each has all its colours when its turn comes. The first to have every colour is
// nearest, and makes all that it reaches stale. The search ends as soon as some colour is left only on
// stale vertices, so it seldom goes far beyond the answer.

import (
	"context"

	"github.com/hopset/hopset/internal/bfs"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/order/label"
	"github.com/hopset/hopset/io/index"
)

// colours has a bit for each start, and the bit stale.
type colours uint32

const (
	maxColours         = 31
	stale      colours = 1 << maxColours
)

// nearest finds the common vertices that no other common strong component reaches.
func (x *Index) nearest(ctx context.Context, memory *reservation, starts []uint32, d digraph.Direction) (*digraph.VertexSet, error) {
	if x.paints(len(starts), d) {
		return x.paint(ctx, memory, starts, d)
	}
	common, err := x.common(ctx, memory, starts, Search{Reverse: d == digraph.Reverse})
	if err != nil {
		return nil, err
	}
	g, err := x.readInduced(ctx, memory, common, d)
	if err != nil {
		return nil, err
	}
	nearest := digraph.NewVertexSet(x.snapshot.Vertices)
	for _, v := range g.Nearest(x.barriers.Along(d)) {
		nearest.Add(v)
	}
	return nearest, nil
}

// paints reports whether each start can have a colour, and the labels hold for every walk that has entered
// the base. Under layers they do if the base has lost no edge and no walk can leave it, as when commits are
// added to a history.
func (x *Index) paints(starts int, d digraph.Direction) bool {
	if starts > maxColours {
		return false
	}
	if x.labels == nil || x.layers == nil {
		return x.isTopological()
	}
	exits := x.layers.Added.Tails
	if d == digraph.Reverse {
		exits = x.layers.Added.Heads
	}
	return x.barriers == nil && exits.End == 0 && x.layers.Removed == index.Ends{}
}

// painter is one such search.
type painter struct {
	index     *Index
	direction digraph.Direction
	lists     *walker
	all       colours
	// waiting has the colours that have reached the base's vertices, and fresh those on the layers' vertices.
	waiting queue
	fresh   map[uint32]colours
	nearest *digraph.VertexSet
	// latest is the label of the nearest component that was found last.
	latest *label.Label
}

func (x *Index) paint(ctx context.Context, memory *reservation, starts []uint32, d digraph.Direction) (*digraph.VertexSet, error) {
	p := &painter{
		index: x, direction: d, all: 1<<len(starts) - 1,
		waiting: newQueue(d), fresh: map[uint32]colours{}, nearest: digraph.NewVertexSet(x.snapshot.Vertices),
	}
	p.lists = x.newWalker(d, d, false, func() error { return memory.check(ctx, p.waiting.bytes()+p.nearest.Bytes()) }, p.waiting.vertices)
	for i, start := range starts {
		p.add(start, 1<<i)
	}
	if err := p.paintLayers(ctx, memory); err != nil {
		return nil, err
	}
	for p.mayFindMore() {
		// A look at the whole queue is paid for by as many steps as the queue is long.
		for steps := p.waiting.len(); steps > 0 && p.waiting.len() > 0; steps-- {
			if err := p.step(ctx); err != nil {
				return nil, err
			}
		}
	}
	return p.nearest, ctx.Err()
}

func (p *painter) add(v uint32, c colours) {
	if v >= p.index.base.Vertices {
		p.fresh[v] |= c
	} else {
		p.waiting.push(v, c)
	}
}

// paintLayers takes the layers' vertices, which come before all others and have no labels.
func (p *painter) paintLayers(ctx context.Context, memory *reservation) error {
	if len(p.fresh) == 0 {
		return nil
	}
	s := bfs.New(p.index.snapshot.Vertices, false)
	s.Lists = p.lists
	s.Enters = func(v uint32) bool { return v >= p.index.base.Vertices }
	for v := range p.fresh {
		s.Also(v)
	}
	if err := s.Run(ctx); err != nil {
		return err
	}
	reached := digraph.NewVertexSet(p.index.snapshot.Vertices)
	for _, v := range s.Found {
		reached.Add(v)
	}
	g, err := p.index.readInduced(ctx, memory, reached, p.direction)
	if err != nil {
		return err
	}
	for members := range g.Components() {
		var c colours
		for _, v := range members {
			c |= p.fresh[v]
		}
		for i := range members {
			if err := p.expand(ctx, members[i:i+1], c, func(uint32) bool { return false }); err != nil {
				return err
			}
		}
	}
	return nil
}

// step takes the first component of the queue.
func (p *painter) step(ctx context.Context) error {
	v := p.waiting.first()
	l := p.index.labels.cached(v)
	if l == nil {
		var err error
		l, err = p.index.labels.fetch(ctx, v)
		if err != nil {
			return err
		}
	}
	inside := func(w uint32) bool { return l.First <= w && w <= l.Last }
	var c colours
	for p.waiting.len() > 0 && inside(p.waiting.first()) {
		c |= p.waiting.pop()
	}
	if c == p.all {
		p.latest = l
	}
	for member := l.First; member <= l.Last; member++ {
		if err := p.expand(ctx, []uint32{member}, c, inside); err != nil {
			return err
		}
	}
	return nil
}

// expand passes a component's colours from one of its members to the neighbours that are not inside it.
func (p *painter) expand(ctx context.Context, member []uint32, c colours, inside func(w uint32) bool) error {
	if c == p.all {
		p.nearest.Add(member[0])
		c |= stale
	}
	return p.lists.List(ctx, member, func(list []uint32) {
		for _, w := range list {
			if !inside(w) {
				p.add(w, c)
			}
		}
	})
}

// mayFindMore reports whether every colour still waits at a vertex that is not known to be stale.
func (p *painter) mayFindMore() bool {
	var alive colours
	for v, c := range p.waiting.all {
		if c&stale == 0 && c&^alive != 0 && !p.isBeyondLatest(v) {
			alive |= c
		}
	}
	return alive == p.all
}

// isBeyondLatest asks the labels, which often know that v is stale long before the search gets there.
func (p *painter) isBeyondLatest(v uint32) bool {
	if p.latest == nil || p.index.barriers != nil {
		return false
	}
	from, to := p.latest, p.index.labels.cached(v)
	if to == nil {
		return false
	}
	if p.direction == digraph.Reverse {
		from, to = to, from
	}
	yes, _ := label.Decide(from, to)
	return yes
}
