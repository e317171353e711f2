package digraph

const (
	// slotBits is no more than the size of a page, so that a slot seldom has to serve two.
	slotBits = 8
	// heldArcs bounds what a Pager keeps alive beyond the cache that it draws on.
	heldArcs = 1 << 25
	// After a run of adjacent pages, a Pager fetches the next ones on another core, a bounded number at a time.
	steadyRun, pagesAhead = 3, 32
)

// Pager gives the lists of a graph that is fetched a page at a time. After a failed fetch it gives
// empty lists, so that a hot loop needs one check at its end. It is not safe for concurrent use.
type Pager struct {
	fetch      func(v uint32) (*Range, error)
	current    Range
	first, end uint32
	slots      []*Range
	held       int
	err        error

	// latest is the page fetched last, and run counts those before it that it continues.
	latest *Range
	run    int
	ahead  chan *Range
}

// NewPager serves the vertices from first up to end. fetch gives a range that includes v.
func NewPager(first, end uint32, fetch func(v uint32) (*Range, error)) *Pager {
	return &Pager{fetch: fetch, first: first, end: end, slots: make([]*Range, (end-first)>>slotBits+1)}
}

// Keep hides each neighbour w of a vertex v that keep refuses. It must be called before Of.
func (p *Pager) Keep(keep func(v, w uint32) bool) {
	fetch := p.fetch
	p.fetch = func(v uint32) (*Range, error) {
		page, err := fetch(v)
		if err != nil {
			return nil, err
		}
		kept := &Range{page.First, Lists{make([]uint32, 1, len(page.Starts)), make([]uint32, 0, page.ArcCount())}}
		for i := range uint32(page.Vertices()) {
			for _, w := range page.Of(i) {
				if keep(page.First+i, w) {
					kept.Neighbours = append(kept.Neighbours, w)
				}
			}
			kept.Starts = append(kept.Starts, uint32(len(kept.Neighbours)))
		}
		return kept, nil
	}
}

// Of gives v's neighbours.
func (p *Pager) Of(v uint32) []uint32 {
	if i := int(v - p.current.First); i+1 < len(p.current.Starts) {
		return p.current.Neighbours[p.current.Starts[i]:p.current.Starts[i+1]]
	}
	return p.turnTo(v)
}

func (p *Pager) turnTo(v uint32) []uint32 {
	slot := &p.slots[(v-p.first)>>slotBits]
	if *slot == nil || !(*slot).Has(v) {
		page := p.next(v)
		if page == nil {
			return nil
		}
		*slot = page
	}
	p.current = **slot
	return p.current.Of(v - p.current.First)
}

func (p *Pager) next(v uint32) (page *Range) {
	if p.ahead != nil && p.err == nil && p.borders(v) {
		if page = <-p.ahead; page == nil {
			p.ahead = nil
		} else if p.latest = page; p.hold(page).Has(v) {
			return page
		}
	}
	if p.err == nil {
		page, p.err = p.fetch(v)
	}
	if p.err != nil {
		return nil
	}
	if p.ahead == nil {
		p.follow(page, v)
	}
	return p.hold(page)
}

// borders reports whether v is within a page's length of the latest page.
func (p *Pager) borders(v uint32) bool {
	if p.latest == nil {
		return false
	}
	size, offset := int64(p.latest.Vertices()), int64(v)-int64(p.latest.First)
	return offset >= -size && offset < 2*size
}

// follow starts to fetch ahead once the pages come in order. An error there is dropped: it recurs if
// the page is needed after all.
func (p *Pager) follow(page *Range, v uint32) {
	if p.run++; !p.borders(v) {
		p.run = 0
	}
	ascending := p.latest == nil || page.First > p.latest.First
	if p.latest = page; p.run < steadyRun {
		return
	}
	p.ahead = make(chan *Range, pagesAhead)
	go func(ahead chan<- *Range) {
		defer close(ahead)
		for range pagesAhead {
			v := page.First - 1
			if ascending {
				v = page.First + uint32(page.Vertices())
			}
			if v-p.first >= p.end-p.first {
				return
			}
			next, err := p.fetch(v)
			if err != nil {
				return
			}
			page = next
			ahead <- page
		}
	}(p.ahead)
}

func (p *Pager) hold(page *Range) *Range {
	if p.held += page.ArcCount() + page.Vertices(); p.held > heldArcs {
		clear(p.slots)
		p.held = 0
	}
	from := int(max(page.First, p.first)-p.first) >> slotBits
	for i := from; i < min(from+page.Vertices()>>slotBits, len(p.slots)); i++ {
		p.slots[i] = page
	}
	return page
}

// FirstError reports a failed fetch in any of the pagers.
func FirstError(pagers []*Pager) error {
	for _, p := range pagers {
		if p.err != nil {
			return p.err
		}
	}
	return nil
}
