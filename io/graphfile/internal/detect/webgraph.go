package detect

import (
	"errors"
	"io"
	"io/fs"

	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/webgraph"
)

// textEdgeBytes is about what an edge takes as text. A piece gets as many edges as a piece of text would have.
const textEdgeBytes = 16

// isWebGraph needs the properties to be there, since other tools call their text files NAME.graph too.
func isWebGraph(src infile.Source, wanted layout.Settings) bool {
	if wanted.Format != "" || src.Extension() != ".graph" {
		return wanted.Format == layout.FormatWebGraph
	}
	_, err := readProperties(src)
	return !errors.Is(err, fs.ErrNotExist)
}

func readProperties(graph infile.Source) (string, error) {
	file, err := graph.Beside(".properties").OpenFrom(0)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, webgraph.MaxPropertiesBytes))
	return string(text), err
}

func planWebGraph(src infile.Source, wanted layout.Settings, pieceBytes int64) (layout.Layout, []layout.Span, error) {
	d := detector{file: src, wanted: wanted, found: layout.Layout{Format: layout.FormatWebGraph, Undirected: wanted.Undirected}}
	if err := d.checkNoColumns(); err != nil {
		return d.found, nil, err
	}
	text, err := readProperties(src)
	if err != nil {
		return d.found, nil, src.Errorf("a graph in WebGraph's format needs its properties beside it: %w", err)
	}
	p, err := webgraph.ParseProperties(text)
	if err != nil {
		return d.found, nil, src.Beside(".properties").Errorf("%w", err)
	}
	if p.Vertices > 8*src.Size {
		return d.found, nil, src.Errorf("the file has %d bytes, too few for the %d vertices that its properties declare, so it looks truncated", src.Size, p.Vertices)
	}
	d.found.WebGraph = p

	offsets, share := src.Beside(".offsets"), float64(pieceBytes)/textEdgeBytes/float64(max(p.Edges, 1))
	share = min(max(share, 1.0/webgraph.MaxPieces), 1)
	cuts, err := p.Cuts(offsets.OpenFrom, int64(share*8*float64(src.Size)))
	if errors.Is(err, fs.ErrNotExist) {
		cuts, err = []webgraph.Cut{{}}, nil
	}
	if err != nil {
		return d.found, nil, offsets.Errorf("%w; restore it, or delete it to have one worker read the graph", err)
	}
	spans := make([]layout.Span, len(cuts))
	for i, cut := range cuts {
		spans[i] = layout.Span{Index: i, Count: len(cuts), Start: cut.Vertex, End: p.Vertices, Seek: cut.Seek}
		if i > 0 {
			spans[i-1].End = cut.Vertex
		}
	}
	return d.found, spans, nil
}
