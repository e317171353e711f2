package webgraph

import (
	"bytes"
	"io"
	"slices"
	"testing"
)

func opener(data []byte) Opener {
	return func(offset int64) (io.ReadCloser, error) {
		return io.NopCloser(bytes.NewReader(data[min(offset, int64(len(data))):])), nil
	}
}

func FuzzRead(f *testing.F) {
	const start = "graphclass=it.unimi.dsi.webgraph.BVGraph\nnodes=7\narcs=8\nwindowsize=1\nmaxrefcount=1\nminintervallength=2\n"
	graph, offsets := []byte{0x2d, 0x34, 0x94, 0x8a, 0x7a, 0xf5, 0xc0}, []byte{0x85, 0xc2, 0x69, 0x24, 0x24}
	f.Add(graph, offsets, "")
	f.Add(graph, offsets, "windowsize=0\nzetak=16\nminintervallength=0")
	f.Fuzz(func(t *testing.T, graph, offsets []byte, properties string) {
		p, err := ParseProperties(start + properties)
		if err != nil || p.Vertices > 8*int64(len(graph)) {
			return
		}
		files, lists := Files{opener(graph), opener(offsets)}, map[uint32][]uint32{}
		wholeErr := p.Read(files, Seek{}, 0, p.Vertices, func(v uint32, heads []uint32) error {
			if !slices.IsSorted(heads) || len(heads) > 0 && int64(heads[len(heads)-1]) >= p.Vertices {
				t.Errorf("vertex %d of %d has the list %v", v, p.Vertices, heads)
			}
			lists[v] = heads
			return nil
		})
		cuts, err := p.Cuts(files.Offsets, 1)
		for i := 0; i < len(cuts) && err == nil; i++ {
			end := p.Vertices
			if i+1 < len(cuts) {
				end = cuts[i+1].Vertex
			}
			err = p.Read(files, cuts[i].Seek, cuts[i].Vertex, end, func(v uint32, heads []uint32) error {
				if wholeErr == nil && cuts[0].Seek.GraphBit == 0 && !slices.Equal(heads, lists[v]) {
					t.Errorf("vertex %d has %v in a piece, and %v in the whole", v, heads, lists[v])
				}
				return nil
			})
		}
	})
}
