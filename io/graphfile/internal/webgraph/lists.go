package webgraph

// The vertices' lists follow each other without padding. A list is:
//
//	γ       its length; if that is 0, nothing follows
//	unary   how many lists back its reference is, or 0                       if Window is not 0
//	γ, γ…   a count of blocks of the reference, to copy and to skip in turn  if it has a reference
//	γ, γ…   a count of intervals, each a gap and a length                    if MinInterval is not 0
//	ζ…      the gaps between the remaining successors
//
// A part is left out once the list is full. The first gap of each kind is signed, and starts from the vertex.

import (
	"errors"
	"fmt"
	"slices"
)

// maxHeld bounds the successors in a window, at 4 bytes each. An interval lets a few bits stand for billions.
const maxHeld = 1 << 26

// errNoReference says that a list copies from one that lies before the point at which decoding began.
var errNoReference = errors.New("a list copies from further back than the properties allow")

type decoder struct {
	Properties
	in *bitReader
	// window has the latest lists, by vertex modulo its length. A list is nil if it is not known.
	window [][]uint32
	held   int64
}

func newDecoder(p Properties, in *bitReader) *decoder {
	return &decoder{Properties: p, in: in, window: make([][]uint32, p.Window+1)}
}

func (d *decoder) number() int64 { return d.in.gamma(longestNumber) }

// next decodes the list of v, which must follow the vertex of the last call.
func (d *decoder) next(v int64) ([]uint32, error) {
	slot := &d.window[v%int64(len(d.window))]
	d.held -= int64(len(*slot))
	*slot = nil
	length := d.number()
	switch {
	case length > min(d.Vertices, d.Edges):
		return nil, errDamaged
	case d.held+length > maxHeld:
		return nil, fmt.Errorf("its list and the %d before it have more than the limit of %d edges", d.Window, maxHeld)
	}
	list, err := d.appendCopied(make([]uint32, 0, length), v)
	if err != nil {
		return nil, err
	}
	list = d.appendResiduals(d.appendIntervals(list, v), v)
	slices.Sort(list)
	if len(slices.Compact(list)) < len(list) {
		d.in.fail(errDamaged)
	}
	*slot = list
	d.held += int64(len(list))
	return list, d.in.err
}

// room is how many successors a list still lacks.
func room(list []uint32) int64 { return int64(cap(list) - len(list)) }

func (d *decoder) appendCopied(list []uint32, v int64) ([]uint32, error) {
	if room(list) == 0 || d.Window == 0 {
		return list, nil
	}
	back := int64(d.in.unary(int(min(d.Window, v))))
	if back == 0 {
		return list, nil
	}
	reference := d.window[(v-back)%int64(len(d.window))]
	if reference == nil {
		return nil, errNoReference
	}
	blocks := d.number()
	for i := int64(0); i <= blocks && d.in.err == nil; i++ {
		// The last block is not coded. It is the rest of the reference.
		size, isCopied := int64(len(reference)), i%2 == 0
		if i < blocks {
			size = d.number() + min(i, 1)
		}
		if size > int64(len(reference)) || isCopied && size > room(list) {
			return nil, errDamaged
		}
		if isCopied {
			list = append(list, reference[:size]...)
		}
		reference = reference[size:]
	}
	return list, nil
}

func (d *decoder) appendIntervals(list []uint32, v int64) []uint32 {
	if room(list) == 0 || d.MinInterval == 0 {
		return list
	}
	count, end := d.number(), int64(0)
	for i := int64(0); i < count && d.in.err == nil; i++ {
		gap := d.number()
		start := end + gap + 1
		if i == 0 {
			start = v + signed(gap)
		}
		end = start + d.number() + d.MinInterval
		list = d.appendRange(list, start, end)
	}
	return list
}

func (d *decoder) appendResiduals(list []uint32, v int64) []uint32 {
	for i, w := 0, v; room(list) > 0 && d.in.err == nil; i++ {
		gap := d.in.zeta(int(d.Zeta))
		if i == 0 {
			w += signed(gap)
		} else {
			w += gap + 1
		}
		list = d.appendRange(list, w, w+1)
	}
	return list
}

func (d *decoder) appendRange(list []uint32, start, end int64) []uint32 {
	if start < 0 || end > d.Vertices || end-start > room(list) {
		d.in.fail(errDamaged)
		return list
	}
	for w := start; w < end; w++ {
		list = append(list, uint32(w))
	}
	return list
}
