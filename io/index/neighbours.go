package index

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/hopset/hopset/internal/base/lru"
	"github.com/hopset/hopset/internal/digraph"
)

// Neighbours reads one direction's lists at random. A list comes in parts, each sorted, so that a search
// need not fetch a hub's whole list to see the vertices beside it. It is safe for concurrent use.
type Neighbours struct {
	snapshot  *Snapshot
	table     *slotTable
	direction digraph.Direction
	// shortcuts is 1 if the lists include them.
	shortcuts uint8
}

// Part is a part of a vertex's list. Every vertex has a part 0, which may be empty.
type Part struct{ Vertex, Index uint32 }

// Neighbours gives the lists of edges, with or without the shortcuts.
func (s *Snapshot) Neighbours(d digraph.Direction, shortcuts bool) *Neighbours {
	n := &Neighbours{snapshot: s, table: s.table(), direction: d}
	if shortcuts && s.Shortcuts > 0 {
		n.shortcuts = 1
	}
	return n
}

// listPage has part 0 of each list of a page.
type listPage struct {
	digraph.Range
	// long has the other parts, sorted by vertex.
	long []*longPart
}

// longPart is a large block that belongs to one vertex.
type longPart struct {
	file *File
	entry
	// removals are the layers'. What they add is in part 0.
	removals []edit
	slot     lru.Slot[digraph.Range]
}

func (e entry) isLong() bool { return e.first == e.last && e.size > 2<<10 }

func (p *listPage) longParts(v uint32) []*longPart {
	if len(p.long) == 0 {
		return nil
	}
	byVertex := func(part *longPart, v uint32) int { return cmp.Compare(part.first, v) }
	from, _ := slices.BinarySearchFunc(p.long, v, byVertex)
	to := from
	for to < len(p.long) && p.long[to].first == v {
		to++
	}
	return p.long[from:to]
}

func (n *Neighbours) slot(v uint32) *lru.Slot[listPage] {
	return &n.table.page(v).lists[n.shortcuts&1][n.direction&1]
}

// Cached returns a part, which must not be changed, and how many parts its list has. That count is 0
// if the cache lacks the part.
func (n *Neighbours) Cached(part Part) (list []uint32, parts int) {
	page := n.slot(part.Vertex).Peek()
	if page == nil {
		return nil, 0
	}
	long := page.longParts(part.Vertex)
	if part.Index == 0 {
		return page.Of(part.Vertex - page.First), 1 + len(long)
	}
	if block := long[part.Index-1].slot.Peek(); block != nil {
		return block.Neighbours, 1 + len(long)
	}
	return nil, 0
}

// Get is Cached for a part that may have to be fetched.
func (n *Neighbours) Get(ctx context.Context, part Part) (list []uint32, parts int, err error) {
	if list, parts = n.Cached(part); parts > 0 {
		return list, parts, nil
	}
	pages, err := fetch(ctx, n.snapshot, []unit[listPage]{n.pageUnit(part.Vertex)})
	if err != nil {
		return nil, 0, err
	}
	long := pages[0].longParts(part.Vertex)
	if part.Index == 0 {
		return pages[0].Of(part.Vertex - pages[0].First), 1 + len(long), nil
	}
	blocks, err := fetch(ctx, n.snapshot, []unit[digraph.Range]{long[part.Index-1].unit()})
	if err != nil {
		return nil, 0, err
	}
	return blocks[0].Neighbours, 1 + len(long), nil
}

// Fetch brings parts into the cache together: the first ones that it lacks, up to a number of pages and
// blocks. A small cache lowers that number.
func (n *Neighbours) Fetch(ctx context.Context, parts iter.Seq[Part], most int) error {
	var pages []unit[listPage]
	var blocks []unit[digraph.Range]
	most = min(most, n.snapshot.unitsAtOnce())
	for part := range parts {
		slot := n.slot(part.Vertex)
		if page := slot.Peek(); page == nil {
			if !hasSlot(pages, slot) {
				pages = append(pages, n.pageUnit(part.Vertex))
			}
		} else if part.Index > 0 {
			if long := page.longParts(part.Vertex)[part.Index-1]; long.slot.Peek() == nil && !hasSlot(blocks, &long.slot) {
				blocks = append(blocks, long.unit())
			}
		}
		if len(pages)+len(blocks) == most {
			break
		}
	}
	var group errgroup.Group
	group.Go(func() error {
		_, err := fetch(ctx, n.snapshot, blocks)
		return err
	})
	_, err := fetch(ctx, n.snapshot, pages)
	return cmp.Or(err, group.Wait())
}

func hasSlot[V any](units []unit[V], slot *lru.Slot[V]) bool {
	for _, u := range slices.Backward(units) {
		if u.slot == slot {
			return true
		}
	}
	return false
}

func (n *Neighbours) pageUnit(v uint32) unit[listPage] {
	p := n.table.page(v)
	shard := &n.snapshot.Shards[p.shard]
	kinds := []Kind{Edges}
	if n.shortcuts == 1 {
		kinds = append(kinds, NearShortcuts, FarShortcuts)
	}
	extents, edits := make([]extent, len(kinds)), make([][]edit, len(kinds))
	for i, kind := range kinds {
		extents[i] = extent{shard.fileOf(kind), kind.section(n.direction), p.first, p.end - 1, func(e entry) bool { return !e.isLong() }}
		edits[i] = n.snapshot.edits(kind, n.direction, p.first, p.end-1)
		for _, e := range edits[i] {
			extents = append(extents, e.extent)
		}
	}
	return unit[listPage]{n.slot(v), extents, func(ctx context.Context, s *Snapshot) (*listPage, int, error) {
		page := new(listPage)
		for i, x := range extents[:len(kinds)] {
			lists, err := s.decodeEdited(ctx, x, edits[i])
			if err != nil {
				return nil, 0, err
			}
			page.Range = union(page.Range, *lists)
			x.keep = entry.isLong
			long, err := s.entries(ctx, x)
			if err != nil {
				return nil, 0, err
			}
			removals := slices.DeleteFunc(slices.Clone(edits[i]), func(e edit) bool { return e.adds })
			for _, e := range long {
				page.long = append(page.long, &longPart{file: x.file, entry: e, removals: removals})
			}
		}
		slices.SortStableFunc(page.long, func(a, b *longPart) int { return cmp.Compare(a.first, b.first) })
		return page, 4*(cap(page.Starts)+cap(page.Neighbours)) + 64*len(page.long), nil
	}}
}

func (l *longPart) unit() unit[digraph.Range] {
	x := extent{l.file, l.section, l.first, l.last, func(e entry) bool { return e.offset == l.offset }}
	extents := []extent{x}
	for _, e := range l.removals {
		extents = append(extents, e.extent)
	}
	return unit[digraph.Range]{&l.slot, extents, func(ctx context.Context, s *Snapshot) (*digraph.Range, int, error) {
		lists, err := s.decodeEdited(ctx, x, l.removals)
		if err != nil {
			return nil, 0, err
		}
		return lists, 4 * cap(lists.Neighbours), nil
	}}
}

// union merges two sets of lists of the same vertices.
func union(a, b digraph.Range) digraph.Range {
	switch {
	case len(a.Neighbours) == 0:
		return b
	case len(b.Neighbours) == 0:
		return a
	}
	return digraph.Range{First: a.First, Lists: a.Merged(&b.Lists)}
}
