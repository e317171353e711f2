package skeleton

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"

	"github.com/hopset/hopset/internal/base/coin"
	"github.com/hopset/hopset/internal/digraph"
)

const (
	// There are about as many candidate junctions as entries and exits, within these bounds.
	fewestCandidates, mostCandidates = 256, 4096
	// wordsPerArc bounds the work of choosing among them.
	wordsPerArc = 1 << 13
)

type bitSet []uint64

func (s bitSet) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(64*i + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (s bitSet) count() (count int) {
	for _, word := range s {
		count += bits.OnesCount64(word)
	}
	return count
}

// table is a bit set for each row.
type table struct {
	words bitSet
	width int
}

func newTable(rows, columns int) table {
	width := (columns + 63) / 64
	return table{make(bitSet, rows*width), width}
}

func (t table) row(i int) bitSet { return t.words[i*t.width : (i+1)*t.width] }

// junction is a vertex through which arcs can join all its entries to all its exits.
type junction struct {
	vertex         uint32
	entries, exits bitSet
	// gain is the pairs that it would cover for each arc, as last counted. It only falls, nearly always.
	gain float64
}

// coverer is greedy set cover over the pairs of an entry and an exit that it reaches.
type coverer struct {
	*region
	uncovered table
	// usedEntries and usedExits are the ends of the pairs that the junction last counted would cover.
	usedEntries []int
	usedExits   bitSet
	work        int
}

// cover joins every pair through a junction or by an arc of its own. It gives up beyond most arcs.
func (r *region) cover(most int) (arcs []digraph.Arc, ok bool) {
	candidates := r.candidates()
	forward := r.reach(digraph.Forward, r.exits, r.entries, candidates)
	reverse := r.reach(digraph.Reverse, r.entries, candidates)
	c := coverer{region: r, uncovered: forward[0], usedExits: make(bitSet, forward[0].width)}
	var junctions []junction
	for i, candidate := range candidates {
		p := junction{vertex: candidate.vertex, entries: reverse[0].row(i), exits: forward[1].row(i)}
		entries, exits := float64(p.entries.count()), float64(p.exits.count())
		if p.gain = entries * exits / (entries + exits); p.gain > 1 {
			junctions = append(junctions, p)
		}
	}
	byGain := func(a, b junction) int { return cmp.Or(cmp.Compare(a.gain, b.gain), cmp.Compare(a.vertex, b.vertex)) }
	slices.SortFunc(junctions, byGain)
	for len(junctions) > 0 && len(arcs) <= most && c.work < wordsPerArc*most {
		p := junctions[len(junctions)-1]
		junctions = junctions[:len(junctions)-1]
		switch p.gain = c.count(p); {
		case p.gain <= 1:
		case len(junctions) > 0 && p.gain < 0.9*junctions[len(junctions)-1].gain:
			at, _ := slices.BinarySearchFunc(junctions, p, byGain)
			junctions = slices.Insert(junctions, at, p)
		default:
			arcs = c.take(p, arcs)
		}
	}
	if len(arcs)+c.uncovered.words.count() > most {
		return nil, false
	}
	for i, entry := range r.entries {
		for exit := range c.uncovered.row(i).all() {
			arcs = append(arcs, digraph.NewArc(entry.vertex, r.exits[exit].vertex))
		}
	}
	return slices.DeleteFunc(digraph.SortedSet(arcs), func(arc digraph.Arc) bool { return arc.Tail() == arc.Head() }), true
}

// candidates takes, from each equal stretch of the components, the one with the most ways through it.
func (r *region) candidates() []end {
	count := min(max(len(r.entries)+len(r.exits), fewestCandidates), mostCandidates, len(r.inner))
	ways := func(e end) float64 {
		in, out := len(r.graph[digraph.Reverse].Of(e.component)), len(r.graph[digraph.Forward].Of(e.component))
		return float64(in*out) + coin.Uniform(0, uint64(e.vertex))
	}
	chosen := make([]end, count)
	for i := range chosen {
		stretch := r.inner[i*len(r.inner)/count : (i+1)*len(r.inner)/count]
		chosen[i] = slices.MaxFunc(stretch, func(a, b end) int { return cmp.Compare(ways(a), ways(b)) })
	}
	return chosen
}

func (c *coverer) count(p junction) (gain float64) {
	c.usedEntries = c.usedEntries[:0]
	clear(c.usedExits)
	pairs := 0
	for entry := range p.entries.all() {
		before := pairs
		for w, word := range c.uncovered.row(entry) {
			word &= p.exits[w]
			c.usedExits[w] |= word
			pairs += bits.OnesCount64(word)
		}
		if pairs > before {
			c.usedEntries = append(c.usedEntries, entry)
		}
		c.work += c.uncovered.width
	}
	return float64(pairs) / float64(max(len(c.usedEntries)+c.usedExits.count(), 1))
}

// take adds the arcs of the junction that was counted last.
func (c *coverer) take(p junction, arcs []digraph.Arc) []digraph.Arc {
	for _, entry := range c.usedEntries {
		arcs = append(arcs, digraph.NewArc(c.entries[entry].vertex, p.vertex))
		row := c.uncovered.row(entry)
		for w, word := range c.usedExits {
			row[w] &^= word
		}
	}
	for exit := range c.usedExits.all() {
		arcs = append(arcs, digraph.NewArc(p.vertex, c.exits[exit].vertex))
	}
	return arcs
}
