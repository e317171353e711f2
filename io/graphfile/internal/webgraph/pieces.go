package webgraph

// NAME.offsets has a γ code for each vertex, and one more: the bits from the start of the list before to the
// start of its own. With it, decoding can begin anywhere, a few vertices early, since lists copy from each other.

import (
	"cmp"
	"errors"
	"fmt"
)

const (
	// maxLead is the most vertices that a piece decodes before its own. A graph that needs more is read whole.
	maxLead = 1 << 12
	// MaxPieces bounds the plan, which damaged properties or offsets could otherwise give a piece for each vertex.
	MaxPieces = 1 << 14
	// longestOffset is the bits of the longest list's length in bits.
	longestOffset = 40
)

// Seek is where the decoding of a piece begins: at a Vertex, whose list starts at GraphBit. The length of that
// list stands at OffsetsBit, which is 0 if the offsets are not used.
type Seek struct{ Vertex, GraphBit, OffsetsBit int64 }

// Cut is the start of a piece.
type Cut struct {
	Vertex int64
	Seek   Seek
}

// Files opens NAME.graph and NAME.offsets.
type Files struct{ Graph, Offsets Opener }

// Cuts divides a graph into pieces of about that many bits. It reads only the offsets.
func (p Properties) Cuts(offsets Opener, pieceBits int64) ([]Cut, error) {
	if p.Window > 0 && (p.MaxChain < 0 || p.MaxChain > maxLead/p.Window) {
		return []Cut{{}}, nil
	}
	in, file, err := openBits(offsets, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var cuts []Cut
	lead, bit, nextCut := p.Window*p.MaxChain, int64(0), int64(0)
	for v := int64(0); v <= p.Vertices && in.err == nil; v++ {
		bit += in.gamma(longestOffset)
		switch {
		case v == 0:
			cuts = append(cuts, Cut{0, Seek{0, bit, in.position()}})
		case bit >= nextCut && v+lead < p.Vertices && len(cuts) < MaxPieces:
			cuts = append(cuts, Cut{v + lead, Seek{v, bit, in.position()}})
		default:
			continue
		}
		nextCut = bit + pieceBits
	}
	return cuts, in.err
}

// Read gives visit the list of each vertex from first up to end. An error of visit is returned as it is.
func (p Properties) Read(files Files, seek Seek, first, end int64, visit func(v uint32, heads []uint32) error) error {
	graph, file, err := openBits(files.Graph, seek.GraphBit)
	if err != nil {
		return err
	}
	defer file.Close()
	var offsets *bitReader
	if seek.OffsetsBit > 0 {
		offsets, file, err = openBits(files.Offsets, seek.OffsetsBit)
		if err != nil {
			return err
		}
		defer file.Close()
	}
	d := newDecoder(p, graph)
	for v := seek.Vertex; v < end; v++ {
		start := graph.position()
		heads, err := d.next(v)
		// What was read after the file failed means nothing.
		err = cmp.Or(graph.err, err)
		if offsets != nil {
			listEnd := start + offsets.gamma(longestOffset)
			switch {
			case v < first && errors.Is(err, errNoReference):
				graph.skipTo(listEnd)
				continue
			case err == nil && (offsets.err != nil || graph.position() != listEnd):
				err = errors.New("its list does not end where the offsets say, so one of the two files is damaged")
			}
		}
		if err != nil {
			return fmt.Errorf("vertex %d, at byte %d: %w", v, start/8, err)
		}
		if v < first {
			continue
		}
		if err := visit(uint32(v), heads); err != nil {
			return err
		}
	}
	return nil
}
