package pipeline

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/hopset/hopset/internal/answer"
	"github.com/hopset/hopset/internal/digraph"
	"github.com/hopset/hopset/internal/names"
	"github.com/hopset/hopset/io/index"
	"github.com/hopset/hopset/pipeline/internal/jobs"
)

// ExportOptions says what to export.
type ExportOptions struct {
	Index string
	// Snapshot picks one by its number. The default is the newest.
	Snapshot int
	// Edges and Shortcuts choose the arcs. With both, the edges come first.
	Edges, Shortcuts bool
	// Vertices, instead of arcs, writes every name.
	Vertices bool
	// JSON writes JSON Lines instead of "tail<TAB>head" or a name.
	JSON bool
}

// Export writes a line for each edge, shortcut or vertex. It runs in this process, in bounded memory.
func Export(ctx context.Context, opts ExportOptions, w io.Writer) (Report, error) {
	started := time.Now()
	if !opts.Edges && !opts.Shortcuts && !opts.Vertices {
		return Report{}, usage("give --shortcuts, --edges or --vertices")
	}
	err := givenFlag{"--vertices", opts.Vertices}.firstClash(givenFlag{"--edges", opts.Edges}, givenFlag{"--shortcuts", opts.Shortcuts})
	if err != nil {
		return Report{}, err
	}
	files, err := jobs.OpenIndex(ctx, opts.Index)
	if err != nil {
		return Report{}, err
	}
	snapshot, err := index.Open(ctx, files, opts.Snapshot)
	if err != nil {
		return Report{}, err
	}
	e := exporter{snapshot, answer.Format{Shape: answer.Arcs}, bufio.NewWriterSize(w, 1<<16)}
	if opts.JSON {
		e.format.Encoding = answer.JSON
	}
	if opts.Vertices {
		if err := e.vertices(ctx); err != nil {
			return Report{}, err
		}
	}
	var kinds []index.Kind
	if opts.Edges {
		kinds = append(kinds, index.Edges)
	}
	if opts.Shortcuts {
		kinds = append(kinds, index.NearShortcuts, index.FarShortcuts)
	}
	for _, kind := range kinds {
		for shard := range snapshot.Shards {
			if err := e.shard(ctx, shard, kind); err != nil {
				return Report{}, err
			}
		}
	}
	err = e.out.Flush()
	return Report{Snapshot: snapshot.Snapshot, Seconds: time.Since(started).Seconds()}, err
}

type exporter struct {
	snapshot *index.Snapshot
	format   answer.Format
	out      *bufio.Writer
}

// vertices writes every name.
func (e exporter) vertices(ctx context.Context) error {
	format, namer := answer.Format{Shape: answer.Names, Encoding: e.format.Encoding}, e.snapshot.Namer()
	for v := range e.snapshot.Vertices {
		name, err := namer.Name(ctx, v)
		if err != nil {
			return err
		}
		_, err = e.out.Write(format.Append(e.out.AvailableBuffer(), answer.Row{Names: [2][]byte{name}}))
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// What an export holds at once: arcs take 24 bytes each while they are sorted.
const exportArcs, exportNameBytes = 1 << 20, 8 << 20

// shard writes a shard's arcs, some consecutive tails at a time.
func (e exporter) shard(ctx context.Context, shard int, kind index.Kind) error {
	first, end := e.snapshot.Bounds()[shard], e.snapshot.Bounds()[shard+1]
	var (
		tails = new(names.List)
		arcs  []digraph.Arc // from a head to its tail's place in tails
	)
	namer := e.snapshot.Namer()
	for v := first; v < end; {
		page, err := e.snapshot.Page(ctx, kind, digraph.Forward, v)
		if err != nil {
			return err
		}
		for ; page.Has(v); v++ {
			for heads := range slices.Chunk(page.Of(v-page.First), exportArcs/16) {
				name, err := namer.Name(ctx, v)
				if err != nil {
					return err
				}
				for _, head := range heads {
					arcs = append(arcs, digraph.NewArc(head, uint32(tails.Len())))
				}
				tails.Append(name)
				if len(arcs) < exportArcs && tails.Bytes() < exportNameBytes {
					continue
				}
				if err := e.write(ctx, tails, arcs); err != nil {
					return err
				}
				tails, arcs = new(names.List), arcs[:0]
			}
		}
	}
	return e.write(ctx, tails, arcs)
}

// write goes by head, so that it reads each block of names once.
func (e exporter) write(ctx context.Context, tails *names.List, arcs []digraph.Arc) error {
	namer := e.snapshot.Namer()
	for _, arc := range digraph.SortedSet(arcs) {
		head, err := namer.Name(ctx, arc.Tail())
		if err != nil {
			return err
		}
		row := answer.Row{Names: [2][]byte{tails.At(int(arc.Head())), head}}
		if _, err := e.out.Write(e.format.Append(e.out.AvailableBuffer(), row)); err != nil {
			return err
		}
	}
	return ctx.Err()
}
