// Package graphfile reads graphs from the files that other tools write: edge lists, CSV and TSV,
// adjacency lists, Matrix Market, DIMACS, Parquet, Delta tables, JSON, DOT and WebGraph's BV format.
//
// A driver calls [Find] and [Plan], workers call [Read] on the pieces in any order, and the driver
// then calls [Check]. The edges can be trusted only once Check has passed.
//
// Under internal, package infile finds the files, detect works out the layout of each, and extract reads
// its edges. [Summarize] says what they chose.
//
// Names are exact strings of UTF-8. Where a file can be read in two ways, it is refused with an error
// of the form "LABEL:LINE: cause; the flag that settles it", or is read the likelier way with a warning.
//
// Deprecated: only Hopset itself should use this. Programs should use package pipeline.
package graphfile

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/hopset/hopset/io/graphfile/internal/detect"
	"github.com/hopset/hopset/io/graphfile/internal/extract"
	"github.com/hopset/hopset/io/graphfile/internal/infile"
	"github.com/hopset/hopset/io/graphfile/internal/layout"
	"github.com/hopset/hopset/io/graphfile/internal/lex"
	"github.com/hopset/hopset/io/graphfile/internal/rows"
)

const (
	// MaxNameBytes is the length of the longest vertex name.
	MaxNameBytes = lex.MaxNameBytes
	// MaxLineBytes is the length of the longest line: room for a million SHA-256 hashes.
	MaxLineBytes = rows.MaxLineBytes
)

// File is an input file: Name within Folder, of Size bytes. Errors call it by its Label.
type File infile.File

// Sink receives a graph, with its self-loops and repeats. Slices are valid only during the call.
type Sink interface {
	Edge(tail, head []byte)
	// Vertex declares a vertex, which may have edges too.
	Vertex(name []byte)
}

// Piece is a part of a file that one worker reads. It is opaque, and survives a trip through JSON.
type Piece struct {
	File   File
	Layout layout.Layout
	layout.Span
}

// Tally is what [Read] saw of a piece. It is opaque, and survives a trip through JSON.
type Tally extract.Tally

// ErrStream marks a pipe or device. It can be read only once, so the caller must copy it to a file.
var ErrStream = infile.ErrStream

// Find gives the files that a path, a glob or a folder stands for, locally or in a bucket, sorted.
// A path that exists is never taken as a glob. No match is an error that matches [io/fs.ErrNotExist].
//
// In a folder or under a wildcard, names that start with "." or "_" or end in ".crc" are skipped. A folder
// of Hadoop's part files must have its _SUCCESS marker. A Delta table gives the files of its newest version.
func Find(ctx context.Context, pattern string) ([]File, error) {
	files, err := infile.Find(ctx, pattern)
	return convertFiles[File](files), err
}

func convertFiles[To, From File | infile.File](files []From) (converted []To) {
	for _, file := range files {
		converted = append(converted, To(file))
	}
	return converted
}

// Plan detects how to read each file from its head, and cuts the files into pieces of about
// pieceBytes. A file that is compressed, not UTF-8, DOT or a JSON document is one piece, Parquet is
// cut between row groups, and WebGraph only if it has its offsets. The same files always give the same pieces.
func Plan(ctx context.Context, files []File, opts Options, pieceBytes int64) ([]Piece, error) {
	return PlanGraph(ctx, files, nil, opts, new(Conventions), pieceBytes)
}

// PlanVertices is [Plan] for lists of vertices, whose names are in the first column.
// It takes the options of the graph, and uses only Header, Delimiter, Quotes, Encoding, Null, and a Format of csv, tsv or edges.
func PlanVertices(ctx context.Context, files []File, opts Options, pieceBytes int64) ([]Piece, error) {
	return PlanGraph(ctx, nil, files, opts, new(Conventions), pieceBytes)
}

// Conventions are what some files of a graph settle for the rest.
type Conventions struct {
	// Titles are those of the tail and the head, where only their order said which is which.
	Titles []string
	// Spaces are the declared ID spaces. If there are several, names have theirs as a prefix.
	Spaces []string
	// Unprefixed says that the earlier files were read without ID spaces, so names must stay as they are.
	Unprefixed bool
	// Format, Header and Quotes are the options with which the earlier files were read. Where one is left out now,
	// and a file is read otherwise for that, the file gets a warning.
	Format, Header, Quotes string
}

// PlanGraph is [Plan] and [PlanVertices] together. It follows the conventions of the graph's earlier
// files, and updates them.
func PlanGraph(ctx context.Context, edges, vertices []File, opts Options, conventions *Conventions, pieceBytes int64) ([]Piece, error) {
	wanted, err := opts.parse()
	switch {
	case err != nil:
		return nil, err
	case pieceBytes < 1:
		return nil, fmt.Errorf("a piece of %d bytes: want 1 or more", pieceBytes)
	case len(edges)+len(vertices) == 0:
		return nil, errors.New("no input files")
	}
	parts, err := detect.PlanFiles(ctx, convertFiles[infile.File](edges), wanted, pieceBytes)
	if err != nil {
		return nil, err
	}
	conventions.warnOfOmissions(ctx, parts, edges, opts)
	conventions.Titles = detect.AlignColumns(parts, conventions.Titles, wanted)
	wanted.Where = nil
	lists, err := detect.PlanFiles(ctx, convertFiles[infile.File](vertices), wanted.ForList(1), pieceBytes)
	if err != nil {
		return nil, err
	}
	parts = append(parts, lists...)
	conventions.Spaces, err = detect.PrefixSpaces(parts, conventions.Spaces, conventions.Unprefixed)
	if err != nil {
		return nil, err
	}
	var pieces []Piece
	for _, p := range parts {
		for _, span := range p.Spans {
			pieces = append(pieces, Piece{File(p.File), p.Layout, span})
		}
	}
	return pieces, nil
}

// warnOfOmissions plans the files again with each earlier option that opts leaves out, and compares.
func (c *Conventions) warnOfOmissions(ctx context.Context, parts []detect.Part, files []File, opts Options) {
	for _, option := range []struct {
		flag, earlier string
		field         func(*Options) *string
	}{
		{"--format", c.Format, func(o *Options) *string { return &o.Format }},
		{"--header", c.Header, func(o *Options) *string { return &o.Header }},
		{"--quotes", c.Quotes, func(o *Options) *string { return &o.Quotes }},
	} {
		if option.earlier == "" || option.earlier == "auto" || *option.field(&opts) != "" {
			continue
		}
		with := opts
		*option.field(&with) = option.earlier
		wanted, err := with.parse()
		if err != nil {
			continue // The option does not go with the others.
		}
		for i, other := range detect.PlanEach(ctx, convertFiles[infile.File](files), wanted, math.MaxInt64) {
			l := &parts[i].Layout
			if other.Err == nil && !l.ReadsLike(&other.Layout) {
				l.Warn(option.flag, "the index has files that were read with %[1]s %[2]s, and this one is read otherwise; pass %[1]s %[2]s if it is like them, or %[1]s auto",
					option.flag, option.earlier)
			}
		}
	}
}

// Read streams the edges and vertices of a piece into sink. Its memory follows the longest line,
// the largest Parquet page, or a whole DOT file or JSON document. After an error, what sink has received must be discarded.
func Read(ctx context.Context, piece Piece, sink Sink) (Tally, error) {
	tally, err := extract.Read(ctx, infile.File(piece.File), piece.Layout, piece.Span, sink, 0)
	return Tally(tally), err
}
