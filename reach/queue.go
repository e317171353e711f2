package reach

import (
	"math"

	"github.com/hopset/hopset/internal/digraph"
)

// queue gives vertices with their colours, in the order in which a search in one direction meets a
// topological numbering. A vertex may wait several times. It is a binary heap of plain words, since
// container/heap would allocate for each.
type queue struct {
	// A word has a vertex XOR flip, and then colours.
	words []uint64
	flip  uint32
}

func newQueue(d digraph.Direction) queue {
	if d == digraph.Reverse {
		return queue{flip: math.MaxUint32}
	}
	return queue{}
}

func (q *queue) len() int   { return len(q.words) }
func (q *queue) bytes() int { return 8 * cap(q.words) }

func (q *queue) vertex(word uint64) uint32 { return uint32(word>>32) ^ q.flip }

func (q *queue) first() uint32 { return q.vertex(q.words[0]) }

func (q *queue) push(v uint32, c colours) {
	word, at := uint64(v^q.flip)<<32|uint64(c), len(q.words)
	q.words = append(q.words, word)
	for ; at > 0 && q.words[(at-1)/2] > word; at = (at - 1) / 2 {
		q.words[at] = q.words[(at-1)/2]
	}
	q.words[at] = word
}

// pop removes the first vertex, and gives its colours.
func (q *queue) pop() colours {
	first, size := q.words[0], len(q.words)-1
	word, at := q.words[size], 0
	for child := 1; child < size; child = 2*at + 1 {
		if child+1 < size && q.words[child+1] < q.words[child] {
			child++
		}
		if q.words[child] >= word {
			break
		}
		q.words[at] = q.words[child]
		at = child
	}
	q.words[at] = word
	q.words = q.words[:size]
	return colours(first)
}

// all and vertices go through the queue in about its order.
func (q *queue) all(yield func(uint32, colours) bool) {
	for _, word := range q.words {
		if !yield(q.vertex(word), colours(word)) {
			return
		}
	}
}

func (q *queue) vertices(yield func(uint32) bool) {
	q.all(func(v uint32, _ colours) bool { return yield(v) })
}
