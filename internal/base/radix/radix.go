// Package radix sorts words in linear time. Sorting arcs is the hot path of most supersteps, and
// this is several times faster there than slices.Sort.
package radix

import (
	"math/bits"
	"slices"
)

const (
	digitBits = 11
	digitMask = 1<<digitBits - 1
)

// Sort orders words, ascending. Bits in which all words agree cost nothing.
func Sort[W ~uint32 | ~uint64](words []W) { SortBits(words, ^W(0)) }

// SortBits orders words by the bits in mask, which must be a run of the highest bits. Words that
// agree in those end in an order that is unspecified, but repeatable.
func SortBits[W ~uint32 | ~uint64](words []W, mask W) {
	if len(words) < 512 {
		slices.Sort(words)
		return
	}
	var varying W
	for _, word := range words {
		varying |= word ^ words[0]
	}
	varying &= mask
	from, to := words, make([]W, len(words))
	for varying != 0 {
		shift := bits.TrailingZeros64(uint64(varying))
		varying &^= digitMask << shift
		var next [1 << digitBits]int
		for _, word := range from {
			next[word>>shift&digitMask]++
		}
		total := 0
		for digit, count := range next {
			next[digit] = total
			total += count
		}
		for _, word := range from {
			digit := word >> shift & digitMask
			to[next[digit]] = word
			next[digit]++
		}
		from, to = to, from
	}
	if &from[0] != &words[0] {
		copy(words, from)
	}
}
