package webgraph

import (
	"bufio"
	"errors"
	"io"
	"math/bits"
)

// errDamaged stands for every code that no intact file has.
var errDamaged = errors.New("the file is damaged, or its properties belong to another graph")

// longestNumber is the bits of the largest number in a graph: twice a difference of two vertices.
const longestNumber = 34

// bitReader reads codes, highest bit first. After an error, every code reads as 0.
type bitReader struct {
	in *bufio.Reader
	// The highest count bits of word are the next ones, and the others are 0.
	word  uint64
	count int
	// loaded is the place in the file, in bits, of the next byte of in.
	loaded int64
	err    error
}

// Opener reads a file from a byte on.
type Opener func(offset int64) (io.ReadCloser, error)

func openBits(open Opener, bit int64) (*bitReader, io.Closer, error) {
	file, err := open(bit / 8)
	if err != nil {
		return nil, nil, err
	}
	r := &bitReader{in: bufio.NewReaderSize(file, 64<<10), loaded: bit / 8 * 8}
	r.skipTo(bit)
	return r, file, nil
}

func (r *bitReader) position() int64 { return r.loaded - int64(r.count) }

func (r *bitReader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// load adds a byte, and reports whether there was one.
func (r *bitReader) load() bool {
	if r.err != nil {
		return false
	}
	next, err := r.in.ReadByte()
	if errors.Is(err, io.EOF) {
		err = errors.New("the file ends early, so it looks truncated")
	}
	if err != nil {
		r.fail(err)
		return false
	}
	r.word |= uint64(next) << (56 - r.count)
	r.count += 8
	r.loaded += 8
	return true
}

// fixed reads a number of at most 56 bits.
func (r *bitReader) fixed(size int) int64 {
	for r.count < size {
		if !r.load() {
			return 0
		}
	}
	value := r.word >> (64 - size)
	r.word <<= size
	r.count -= size
	return int64(value)
}

func (r *bitReader) skipTo(bit int64) {
	for r.position() < bit && r.err == nil {
		r.fixed(int(min(bit-r.position(), 56)))
	}
}

// unary counts the zeros before a one, of which there may be at most so many.
func (r *bitReader) unary(most int) int {
	zeros := 0
	for r.word == 0 && zeros <= most {
		zeros, r.count = zeros+r.count, 0
		if !r.load() {
			return 0
		}
	}
	leading := bits.LeadingZeros64(r.word)
	if zeros+leading > most {
		r.fail(errDamaged)
		return 0
	}
	r.fixed(leading + 1)
	return zeros + leading
}

// gamma reads Elias's γ code.
func (r *bitReader) gamma(mostBits int) int64 {
	size := r.unary(mostBits)
	return 1<<size + r.fixed(size) - 1
}

// zeta reads Boldi and Vigna's ζ code with the parameter k.
func (r *bitReader) zeta(k int) int64 {
	shift := k * r.unary(longestNumber/k)
	least, value := int64(1)<<shift, r.fixed(shift+k-1)
	if value < least {
		return value + least - 1
	}
	return value<<1 + r.fixed(1) - 1
}

// signed turns 0, 1, 2, 3 into 0, −1, 1, −2.
func signed(code int64) int64 { return code>>1 ^ -(code & 1) }
