package digraph

import (
	"iter"
	"math/bits"
)

// ChunkVertices is how many vertices of a VertexSet are allocated together.
const ChunkVertices = 1 << 12

type chunk [ChunkVertices / 64]uint64

// VertexSet is a bit for each vertex. It takes memory only where it has members.
type VertexSet struct {
	chunks    []*chunk
	allocated int
	count     int64
}

// NewVertexSet returns an empty set for a graph with that many vertices.
func NewVertexSet(vertices uint32) *VertexSet {
	return &VertexSet{chunks: make([]*chunk, vertices/ChunkVertices+1)}
}

// SetBytes is the most that a VertexSet can take.
func SetBytes(vertices uint32) int64 { return int64(vertices/ChunkVertices+1) * (8 + ChunkVertices/8) }

// Bytes is what the set takes now.
func (s *VertexSet) Bytes() int { return 8*len(s.chunks) + s.allocated*ChunkVertices/8 }

// Len counts the members.
func (s *VertexSet) Len() int64 { return s.count }

// Chunks counts the chunks, empty ones too.
func (s *VertexSet) Chunks() int { return len(s.chunks) }

// HasChunk reports whether a chunk has members.
func (s *VertexSet) HasChunk(i int) bool { return s.chunks[i] != nil }

// Has reports whether v is a member.
func (s *VertexSet) Has(v uint32) bool {
	c := s.chunks[v/ChunkVertices]
	return c != nil && c[v%ChunkVertices/64]>>(v%64)&1 != 0
}

// Add reports whether v is new.
func (s *VertexSet) Add(v uint32) bool {
	c := s.chunks[v/ChunkVertices]
	if c == nil {
		c = new(chunk)
		s.chunks[v/ChunkVertices] = c
		s.allocated++
	}
	word, bit := &c[v%ChunkVertices/64], uint64(1)<<(v%64)
	if *word&bit != 0 {
		return false
	}
	*word |= bit
	s.count++
	return true
}

// In gives the members in one chunk, in order.
func (s *VertexSet) In(i int) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		if s.chunks[i] == nil {
			return
		}
		for at, word := range s.chunks[i] {
			for ; word != 0; word &= word - 1 {
				if !yield(uint32(i*ChunkVertices + at*64 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// All gives the members in order.
func (s *VertexSet) All() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for i := range s.chunks {
			for v := range s.In(i) {
				if !yield(v) {
					return
				}
			}
		}
	}
}

// Intersect removes the members that another set of the same graph lacks.
func (s *VertexSet) Intersect(other *VertexSet) {
	for i, c := range s.chunks {
		if c == nil || other.chunks[i] == nil {
			s.DropChunk(i)
			continue
		}
		for at, word := range other.chunks[i] {
			s.count -= int64(bits.OnesCount64(c[at] &^ word))
			c[at] &= word
		}
		if *c == (chunk{}) {
			s.DropChunk(i)
		}
	}
}

// DropChunk removes the members in one chunk.
func (s *VertexSet) DropChunk(i int) {
	if c := s.chunks[i]; c != nil {
		for _, word := range c {
			s.count -= int64(bits.OnesCount64(word))
		}
		s.chunks[i] = nil
		s.allocated--
	}
}
