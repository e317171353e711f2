package transforms

import (
	"cmp"
	"iter"
	"slices"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/bsp"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/partition"
)

const (
	// visitsChannel says where each search arrives in this round.
	visitsChannel bsp.Channel = "search/visits"
	// visitedChannel says where each search has been, by distance.
	visitedChannel bsp.Channel = "search/visited"
)

// searchID names one search: a shortcutter of a subproblem, and a direction. Within a subproblem
// searches sort by their shortcutter's priority.
type searchID struct {
	subproblem, priority uint64
	shortcutter          uint32
	direction            digraph.Direction
}

func newSearchID(subproblem uint64, shortcutter uint32, d digraph.Direction) searchID {
	return searchID{subproblem, partition.Subproblem{Key: subproblem}.Priority(shortcutter), shortcutter, d}
}

func (a searchID) compare(b searchID) int {
	switch {
	case a.subproblem != b.subproblem:
		return cmp.Compare(a.subproblem, b.subproblem)
	case a.priority != b.priority:
		return cmp.Compare(a.priority, b.priority)
	}
	return cmp.Compare(a.direction, b.direction)
}

type searchRecord struct {
	searchID
	data []byte
}

// searchWriter builds one message of records. Most are a few bytes long, so a subproblem's key is
// written only when it changes.
type searchWriter struct {
	message    wire.Buffer
	subproblem uint64
	spare      wire.Buffer
}

func (w *searchWriter) add(s searchRecord) {
	header := uint64(s.shortcutter)<<2 | uint64(s.direction)<<1
	if len(w.message) > 0 && s.subproblem == w.subproblem {
		w.message.Uvarint(header)
	} else {
		w.message.Uvarint(header | 1)
		w.message.Word(s.subproblem)
		w.subproblem = s.subproblem
	}
	w.message.Bytes(s.data)
}

// searchRecords are sorted by search, and consumed from the front.
type searchRecords []searchRecord

// searchCursor reads the records of one message.
type searchCursor struct {
	searchRecord
	in   *wire.Reader
	done bool
}

func newSearchCursor(message []byte) *searchCursor {
	c := &searchCursor{in: wire.NewReader(message)}
	c.advance()
	return c
}

func (c *searchCursor) advance() {
	c.done = !c.in.More()
	if c.done {
		return
	}
	header, subproblem := c.in.Uvarint(), c.subproblem
	if header&1 != 0 {
		subproblem = c.in.Word()
	}
	c.searchRecord = searchRecord{newSearchID(subproblem, uint32(header>>2), digraph.Direction(header>>1&1)), c.in.Bytes()}
}

func readSearchRecords(messages [][]byte) (searchRecords, error) {
	size := 0
	for _, message := range messages {
		size += len(message)
	}
	records := make(searchRecords, 0, min(size/8, 1<<16))
	for _, message := range messages {
		c := newSearchCursor(message)
		for ; !c.done; c.advance() {
			records = append(records, c.searchRecord)
		}
		if err := c.in.Err(); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(records, func(a, b searchRecord) int { return a.compare(b.searchID) })
	return records, nil
}

// next removes and returns the leading records that match.
func (s *searchRecords) next(match func(searchID) bool) searchRecords {
	size := 0
	for size < len(*s) && match((*s)[size].searchID) {
		size++
	}
	run := (*s)[:size]
	*s = (*s)[size:]
	return run
}

// of returns a subproblem's records, and drops those of the subproblems before it.
func (s *searchRecords) of(key uint64) searchRecords {
	s.next(func(id searchID) bool { return id.subproblem < key })
	return s.next(func(id searchID) bool { return id.subproblem == key })
}

// addVisited writes the vertices that a search has reached at one distance.
func (w *searchWriter) addVisited(id searchID, distance int, sorted []visit) {
	data, last := w.spare[:0], uint32(0)
	data.Int(distance)
	for _, v := range sorted {
		data.Uint32(v.vertex() - last)
		last = v.vertex()
	}
	w.add(searchRecord{id, data})
	w.spare = data
}

// distances undoes addVisited.
func (s searchRecord) distances() iter.Seq2[uint32, int] {
	return func(yield func(uint32, int) bool) {
		in := wire.NewReader(s.data)
		for distance, v := in.Int(), uint32(0); in.More(); {
			v += in.Uint32()
			if !yield(v, distance) {
				return
			}
		}
	}
}

// visit is a vertex that a search arrives at, and its anchor: the last vertex on the way there whose
// depth the stride divides. Visits sort by vertex and then by anchor.
type visit uint64

func newVisit(vertex, anchor uint32) visit { return visit(vertex)<<32 | visit(anchor) }

func (v visit) vertex() uint32 { return uint32(v >> 32) }
func (v visit) anchor() uint32 { return uint32(v) }

func (w *searchWriter) addVisits(id searchID, sorted []visit) {
	data := w.spare[:0]
	var last visit
	for _, v := range sorted {
		data.Uint32(v.vertex() - last.vertex())
		data.Delta(v.anchor(), last.anchor())
		last = v
	}
	w.add(searchRecord{id, data})
	w.spare = data
}

func (s searchRecord) visits() iter.Seq[visit] {
	return func(yield func(visit) bool) {
		var v visit
		for in := wire.NewReader(s.data); in.More(); {
			v = newVisit(v.vertex()+in.Uint32(), in.Delta(v.anchor()))
			if !yield(v) {
				return
			}
		}
	}
}
