package extract

import (
	"fmt"
	"strconv"

	"github.com/hopset/hopset/io/graphfile/internal/webgraph"
)

func (r *reader) readWebGraph() error {
	r.tally.Start, r.tally.End = r.Start, r.End
	files := webgraph.Files{Graph: r.src.OpenFrom, Offsets: r.src.Beside(".offsets").OpenFrom}
	var tail, head []byte
	err := r.Layout.WebGraph.Read(files, r.Seek, r.Start, r.End, func(v uint32, heads []uint32) error {
		r.tally.Counts.Read++
		r.tally.Counts.Kept++
		tail = strconv.AppendUint(tail[:0], uint64(v), 10)
		if len(heads) == 0 {
			return r.emit(tail, nil)
		}
		// Intervals let a small file stand for more edges than any disk holds.
		if r.tally.Rows+int64(len(heads)) > r.Layout.WebGraph.Edges {
			return fmt.Errorf("the file has more than the %d edges that its properties declare, so one of the two is damaged", r.Layout.WebGraph.Edges)
		}
		for _, w := range heads {
			if err := r.countRow(); err != nil {
				return err
			}
			head = strconv.AppendUint(head[:0], uint64(w), 10)
			if err := r.emit(tail, head); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return r.File.Errorf("%w", err)
	}
	return nil
}
