package baseline

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/hopset/hopset/cmd/hopset-lab/internal/ball"
	"github.com/hopset/hopset/internal/digraph"
)

// MaxClosureVertices is the most vertices that Closure is offered for: its work is cubic.
const MaxClosureVertices = 4096

// Closure adds every shortcut there is, by squaring the adjacency matrix until it stops changing.
// That leaves 1 hop after O(log n) squarings. Its work counts operations on 64-bit words.
func Closure(g *digraph.Graph, f *ball.Hopset) {
	reaches := newMatrix(g.Vertices())
	for _, arc := range g.Arcs() {
		reaches.set(int(arc.Tail()), int(arc.Head()))
	}
	f.Work += reaches.close()
	for tail := range uint32(g.Vertices()) {
		for head := range reaches.ones(int(tail)) {
			if head != int(tail) && !g.Has(digraph.NewArc(tail, uint32(head))) {
				f.Add(digraph.NewArc(tail, uint32(head)))
			}
		}
	}
}

// matrix is a square Boolean matrix, a bit an entry.
type matrix struct {
	size, rowWords int
	words          []uint64
}

func newMatrix(size int) *matrix {
	rowWords := (size + 63) / 64
	return &matrix{size, rowWords, make([]uint64, size*rowWords)}
}

func (m *matrix) row(i int) []uint64 { return m.words[i*m.rowWords:][:m.rowWords] }

func (m *matrix) set(i, j int) { m.row(i)[j/64] |= 1 << (j % 64) }

// ones yields the columns that are set in a row.
func (m *matrix) ones(i int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range m.row(i) {
			for ; word != 0; word &= word - 1 {
				if !yield(w*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// close replaces M by M + M² until nothing changes, and returns the word operations that took.
func (m *matrix) close() (work int) {
	for {
		squared := matrix{m.size, m.rowWords, slices.Clone(m.words)}
		for i := range m.size {
			into := squared.row(i)
			for j := range m.ones(i) {
				for w, word := range m.row(j)[:len(into)] {
					into[w] |= word
				}
				work += m.rowWords
			}
		}
		if slices.Equal(squared.words, m.words) {
			return work
		}
		*m = squared
	}
}
