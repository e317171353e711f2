// Package answer writes the rows of an answer.
package answer

import (
	"context"
	"strconv"

	"github.com/hopset/hopset/internal/answer/rowtext"
	"github.com/hopset/hopset/internal/base/wire"
)

// Shape is the columns that an answer has.
type Shape int

// The shapes.
const (
	Names Shape = iota
	SourceNames
	Depths
	SourceDepths
	Count
	SourceCounts
	Pairs
	Paths
	Components
	Cycles
	Arcs
)

// columns gives the JSON keys of a shape's names, and of the figure and the path after them if it has those.
var columns = [...]struct {
	names        []string
	figure, path string
}{
	Names:        {names: []string{"name"}},
	SourceNames:  {names: []string{"source", "name"}},
	Depths:       {names: []string{"name"}, figure: "depth"},
	SourceDepths: {names: []string{"source", "name"}, figure: "depth"},
	Count:        {figure: "count"},
	SourceCounts: {names: []string{"source"}, figure: "count"},
	Pairs:        {names: []string{"from", "to"}, figure: "reachable"},
	Paths:        {names: []string{"from", "to"}, figure: "reachable", path: "path"},
	Components:   {names: []string{"name", "representative"}},
	Cycles:       {path: "cycle"},
	Arcs:         {names: []string{"tail", "head"}},
}

// Encoding is how rows are written.
type Encoding int

// Binary is for a caller that takes rows as values. DOT is for Arcs only.
const (
	Text Encoding = iota
	JSON
	Binary
	DOT
)

// Row has as many names as its shape takes, then perhaps a count, a depth or 1 for true, and then
// perhaps the names along a path or a cycle.
type Row struct {
	Names  [2][]byte
	Figure int64
	Path   [][]byte
}

// Format is a shape in an encoding.
type Format struct {
	Shape    Shape
	Encoding Encoding
}

// Extension ends the name of a file in the format.
func (f Format) Extension() string {
	switch f.Encoding {
	case JSON:
		return ".jsonl"
	case DOT:
		return ".dot"
	}
	return ".tsv"
}

// Frame gives what comes before the first row and after the last.
func (f Format) Frame() (header, footer string) {
	if f.Encoding == DOT {
		return "digraph {\n", "}\n"
	}
	return "", ""
}

// Append writes a row.
func (f Format) Append(dst []byte, row Row) []byte {
	switch f.Encoding {
	case Binary:
		return appendBinary(dst, row)
	case JSON:
		return f.appendJSON(dst, row)
	case DOT:
		dst = rowtext.AppendDOTString(append(dst, "  "...), row.Names[0])
		dst = rowtext.AppendDOTString(append(dst, " -> "...), row.Names[1])
		return append(dst, ";\n"...)
	}
	c := &columns[f.Shape]
	if c.figure == "" && c.path == "" {
		return rowtext.AppendRow(dst, row.Names[:len(c.names)]...)
	}
	var room [3][]byte
	var digits [20]byte
	fields := append(room[:0], row.Names[:len(c.names)]...)
	if c.figure != "" {
		fields = append(fields, f.appendFigure(digits[:0], row.Figure))
	}
	return rowtext.AppendRow(dst, append(fields, row.Path...)...)
}

func (f Format) appendJSON(dst []byte, row Row) []byte {
	c, opener := &columns[f.Shape], byte('{')
	for i, key := range c.names {
		dst = rowtext.AppendJSONString(appendKey(dst, opener, key), row.Names[i])
		opener = ','
	}
	if c.figure != "" {
		dst = f.appendFigure(appendKey(dst, opener, c.figure), row.Figure)
	}
	if c.path != "" {
		dst = append(appendKey(dst, opener, c.path), '[')
		for i, name := range row.Path {
			if i > 0 {
				dst = append(dst, ',')
			}
			dst = rowtext.AppendJSONString(dst, name)
		}
		dst = append(dst, ']')
	}
	return append(dst, '}', '\n')
}

func appendKey(dst []byte, opener byte, key string) []byte {
	return append(append(append(dst, opener, '"'), key...), '"', ':')
}

func (f Format) appendFigure(dst []byte, figure int64) []byte {
	if f.Shape == Pairs || f.Shape == Paths {
		return strconv.AppendBool(dst, figure != 0)
	}
	return strconv.AppendInt(dst, figure, 10)
}

func appendBinary(out wire.Buffer, row Row) []byte {
	out.Bytes(row.Names[0])
	out.Bytes(row.Names[1])
	out.Uvarint(uint64(row.Figure))
	out.Int(len(row.Path))
	for _, name := range row.Path {
		out.Bytes(name)
	}
	return out
}

// ReadBinary undoes Append, for the Binary encoding.
func ReadBinary(in *wire.Reader) Row {
	row := Row{Names: [2][]byte{in.Bytes(), in.Bytes()}, Figure: int64(in.Uvarint())}
	for range in.Len() {
		row.Path = append(row.Path, in.Bytes())
	}
	return row
}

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
