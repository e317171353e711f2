package answer

import (
	"context"
	"math/bits"

	"github.com/hopset/hopset/internal/sweep"
)

// Dictionary is the part of a snapshot that names many vertices at once.
type Dictionary interface {
	EachName(ctx context.Context, vertices []uint32, visit func(i int, name []byte) error) error
}

// NamesOf gives the vertices' names. They are copies, so that a few do not keep many blocks alive.
func NamesOf(ctx context.Context, dictionary Dictionary, vertices []uint32) ([][]byte, error) {
	names := make([][]byte, len(vertices))
	return names, dictionary.EachName(ctx, vertices, func(i int, name []byte) error {
		names[i] = append([]byte{}, name...)
		return nil
	})
}

// Namer names vertices that come in order.
type Namer interface {
	Name(ctx context.Context, v uint32) ([]byte, error)
}

// EachReached names each marked vertex once for each of its lanes, along with the lane's source. sources
// has those of all groups, and without it the source's name is nil.
func EachReached(ctx context.Context, dictionary Dictionary, namer Namer, group sweep.Group, marks *sweep.Marks, sources []uint32, visit func(source, name []byte) error) error {
	sourceNames := [][]byte{nil}
	if len(sources) > 0 {
		sources = sources[group.Index()*sweep.Lanes:]
		var err error
		sourceNames, err = NamesOf(ctx, dictionary, sources[:min(len(sources), sweep.Lanes)])
		if err != nil {
			return err
		}
	}
	for run := range marks.Runs() {
		for v := run.First; v < run.End; v++ {
			name, err := namer.Name(ctx, v)
			for lanes := run.Mark; lanes != 0 && err == nil; lanes &= lanes - 1 {
				err = visit(sourceNames[bits.TrailingZeros64(lanes)], name)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
