// Package sweep is one rank's part of a query's searches. A group of searches has a mark, of one
// word, on each vertex:
//
//	Close, Hop   a bit for each of 64 searches, its lanes, that has reached the vertex
//	Relax        one search's depth there, and the parent from which it came
//	Walk         the same, read as a pointer to the parent
package sweep

import (
	"iter"
	"math/bits"
	"sync"

	"github.com/hopset/hopset/internal/base/wire"
	"github.com/hopset/hopset/internal/digraph"
)

// Lanes is how many searches share a sweep.
const Lanes = 64

// Group names the searches that share marks. They run in the same direction.
type Group int

// NewGroup names the i-th group of a run.
func NewGroup(i int, d digraph.Direction) Group { return Group(2*i + int(d)) }

// Index undoes NewGroup.
func (g Group) Index() int { return int(g / 2) }

// Direction undoes NewGroup.
func (g Group) Direction() digraph.Direction { return digraph.Direction(g % 2) }

// Starts skips, among the starts of all lanes, those of earlier groups.
func (g Group) Starts(all []uint32) []uint32 { return all[min(g.Index()*Lanes, len(all)):] }

// EachLane yields the lanes that are set.
func EachLane(lanes uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		for ; lanes != 0 && yield(bits.TrailingZeros64(lanes)); lanes &= lanes - 1 {
		}
	}
}

const (
	pageBits = 11
	pageSize = 1 << pageBits
)

type page [pageSize]uint64

var pagePool = sync.Pool{New: func() any { return new(page) }}

// Marks holds a group's mark on each vertex of a range. Between supersteps its pages are run-length
// coded, and a round unpacks only those that it touches, at 8 bytes a vertex.
type Marks struct {
	first, count uint32
	open         []*page
	packed       [][]byte
}

// NewMarks gives the marks of the vertices from first up to end, as Encode wrote them. Empty data
// means that nothing is marked.
func NewMarks(first, end uint32, data []byte) (*Marks, error) {
	pages := (int(end-first) + pageSize - 1) / pageSize
	m := &Marks{first, end - first, make([]*page, pages), make([][]byte, pages)}
	in := wire.NewReader(data)
	for in.More() {
		i := in.Uvarint()
		if i >= uint64(pages) {
			return nil, wire.ErrMalformed
		}
		m.packed[i] = in.Bytes()
	}
	return m, in.Err()
}

// Encode gives the marks as bytes.
func (m *Marks) Encode() []byte {
	var out, runs wire.Buffer
	for i, packed := range m.packed {
		if m.open[i] != nil {
			runs = runs[:0]
			last := uint64(0)
			m.open[i].eachRun(func(from, to uint32, mark uint64) bool {
				runs.Uint32(to - from)
				runs.Uvarint(mark ^ last)
				last = mark
				return true
			})
			packed = runs
		}
		if len(packed) > 0 {
			out.Int(i)
			out.Bytes(packed)
		}
	}
	return out
}

func (p *page) eachRun(visit func(from, to uint32, mark uint64) bool) bool {
	from := uint32(0)
	for to := uint32(1); to < pageSize; to++ {
		if p[to] != p[to-1] {
			if !visit(from, to, p[to-1]) {
				return false
			}
			from = to
		}
	}
	return visit(from, pageSize, p[pageSize-1])
}

func eachPackedRun(packed []byte, visit func(from, to uint32, mark uint64) bool) bool {
	from, mark := uint32(0), uint64(0)
	for in := wire.NewReader(packed); in.More(); {
		to := min(from+in.Uint32(), pageSize)
		mark ^= in.Uvarint()
		if !visit(from, to, mark) {
			return false
		}
		from = to
	}
	return true
}

func (m *Marks) unpack(i uint32) *page {
	p := pagePool.Get().(*page)
	clear(p[:])
	eachPackedRun(m.packed[i], func(from, to uint32, mark uint64) bool {
		for at := from; at < to; at++ {
			p[at] = mark
		}
		return true
	})
	m.open[i] = p
	return p
}

// word gives the mark of the vertex at an offset from the first.
func (m *Marks) word(offset uint32) *uint64 {
	p := m.open[offset>>pageBits]
	if p == nil {
		p = m.unpack(offset >> pageBits)
	}
	return &p[offset%pageSize]
}

// At gives v's mark, which is 0 if no search has reached it.
func (m *Marks) At(v uint32) uint64 { return *m.word(v - m.first) }

// Set gives v a mark.
func (m *Marks) Set(v uint32, mark uint64) { *m.word(v - m.first) = mark }

// Has reports whether v is in the range.
func (m *Marks) Has(v uint32) bool { return v-m.first < m.count }

// Run is consecutive vertices with the same mark.
type Run struct {
	First, End uint32
	Mark       uint64
}

// Runs yields the marked vertices in order.
func (m *Marks) Runs() iter.Seq[Run] {
	return func(yield func(Run) bool) {
		for i, p := range m.open {
			base := m.first + uint32(i)*pageSize
			visit := func(from, to uint32, mark uint64) bool {
				return mark == 0 || yield(Run{base + from, base + to, mark})
			}
			if p != nil && !p.eachRun(visit) || p == nil && !eachPackedRun(m.packed[i], visit) {
				return
			}
		}
	}
}

// All yields each marked vertex with its mark, in order.
func (m *Marks) All() iter.Seq2[uint32, uint64] {
	return func(yield func(uint32, uint64) bool) {
		for run := range m.Runs() {
			for v := run.First; v < run.End; v++ {
				if !yield(v, run.Mark) {
					return
				}
			}
		}
	}
}

// Vertices is All without the marks.
func (m *Marks) Vertices() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for v := range m.All() {
			if !yield(v) {
				return
			}
		}
	}
}

// Intersection gives new marks, with the lanes that both have.
func (m *Marks) Intersection(other *Marks) *Marks {
	both := &Marks{m.first, m.count, make([]*page, len(m.open)), make([][]byte, len(m.open))}
	for v, lanes := range m.All() {
		if lanes &= other.At(v); lanes != 0 {
			both.Set(v, lanes)
		}
	}
	return both
}

// Unite adds the lanes that other has.
func (m *Marks) Unite(other *Marks) {
	for v, lanes := range other.All() {
		*m.word(v - m.first) |= lanes
	}
}

// Release gives back the memory. The marks must not be used again.
func (m *Marks) Release() {
	for _, p := range m.open {
		if p != nil {
			pagePool.Put(p)
		}
	}
	m.open = nil
}
