package index

import (
	"context"
	"iter"
	"math/bits"
	"slices"
)

// EachReached names each marked vertex once for each bit of its mark, along with the source at that
// bit's position. Without sources, the first name is nil.
func (s *Snapshot) EachReached(ctx context.Context, marks interface {
	All() iter.Seq2[uint32, uint64]
}, sources []uint32, visit func(source, name []byte) error) error {
	var sourceNames [64][]byte
	err := s.EachName(ctx, sources[:min(len(sources), len(sourceNames))], func(i int, name []byte) error {
		// A copy does not keep the name's block alive.
		sourceNames[i] = slices.Clone(name)
		return nil
	})
	if err != nil {
		return err
	}
	namer := s.Namer()
	for v, mark := range marks.All() {
		name, err := namer.Name(ctx, v)
		for ; mark != 0 && err == nil; mark &= mark - 1 {
			err = visit(sourceNames[bits.TrailingZeros64(mark)], name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
